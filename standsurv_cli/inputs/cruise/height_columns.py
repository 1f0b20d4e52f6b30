"""Each tree's heights, sorted out of the columns in which cruisers mix their kinds.

One column often holds logs for sawtimber and feet for pulpwood, or total heights for pines and logs
for hardwoods. No tree of sawlog size is under 7 feet tall, and none has 12 logs, so the numbers
tell which is which. A column such as Ht Type may also say so.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inputs.cruise.measured_heights import MOST_LOGS, height_key
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.cells import Cells, Readout
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.numbers import parse_numbers
from standsurv_cli.tables import as_groups
from standsurv_cli.units import factor
from standsurv_cli.wording import assumed

_LOGS_IN_WORDS = re.compile(r"(?i)(\d(?:\.5)?(?!/))?[ -]*(½|1/2)? *(?:l|logs?)?")
_LEAST_SAWLOG = 9  # inches of dbh
_FEET = (12, 130)  # the merchantable heights that a column of logs may also hold


@dataclass(frozen=True)
class TreeHeights:
    """The heights of a chunk's trees, in the units of the output. NaN where there is none."""

    total: Array
    merchantable: Array
    logs: Array

    @classmethod
    def read_total(cls, cells: Cells, wanted: Array) -> TreeHeights:
        """Read only the total heights. A bad cell is noted on the `wanted` rows."""
        nothing = np.full(len(cells), np.nan)
        key = height_key(cells.layout) if wanted.any() else None
        heights = cls(optional_number(cells, key, wanted), nothing, nothing)
        return heights._sorted_by_kind_column(cells)

    @classmethod
    def read(cls, cells: Cells, wanted: Array, dbh: Array, all_species: bool) -> TreeHeights:
        """Read heights of every kind.

        Args:
            cells: The rows.
            wanted: The trees that are to be weighed, on which a bad cell is noted.
            dbh: Their diameters in inches.
            all_species: Whether every species is weighed. Only then are logs looked for among
                total heights, since it is hardwoods that cruisers measure so.
        """
        layout = cells.layout
        heights = cls.read_total(cells, wanted)
        merchantable = optional_number(cells, "merch_height", wanted)
        logs, feet = _logs_and_feet(cells, wanted)
        heights = replace(
            heights,
            merchantable=_first_known(merchantable, feet, heights.merchantable),
            logs=_first_known(logs, heights.logs),
        )
        if layout.system != "us":
            return heights
        if "merch_height" in layout:
            is_logs, logs = _logs_among(cells, "merch_height", merchantable, dbh > 0)
            merchantable = np.where(is_logs, np.nan, heights.merchantable)
            heights = cls(heights.total, merchantable, _first_known(heights.logs, logs))
        if all_species and (key := height_key(layout)):
            is_logs, logs = _logs_among(cells, key, heights.total, dbh >= _LEAST_SAWLOG)
            total = np.where(is_logs, np.nan, heights.total)
            heights = cls(total, heights.merchantable, _first_known(heights.logs, logs))
        return heights

    def _sorted_by_kind_column(self, cells: Cells) -> TreeHeights:
        """Move the total heights that another column calls merchantable, or logs."""
        layout = cells.layout
        key = height_key(layout)
        index = _kind_column(layout)
        if key is None or index is None:
            return self
        kinds = as_groups(cells.kept(index))
        is_merchantable = _matching(kinds, "^m|saw|top") & ~np.isnan(self.total)
        is_logs = _matching(kinds, "^l") & ~np.isnan(self.total)
        label = layout.bindings[key].label
        header = layout.source.header[index]
        said = f"read {label} as merch_height or logs where {header} says so"
        cells.note("merchantable_heights", is_merchantable | is_logs, said)
        return TreeHeights(
            total=np.where(is_merchantable | is_logs, np.nan, self.total),
            merchantable=np.where(is_merchantable, self.total, np.nan),
            logs=np.where(is_logs, _as_written(cells, self.total), np.nan),
        )


def optional_number(cells: Cells, key: str | None, wanted: Array) -> Array:
    """Return a field, which is blank if it is absent or cannot be read. A bad cell is noted."""
    if key is None:
        return np.full(len(cells), np.nan)
    return cells.if_usable(lambda: Readout(cells.optional(cells.number(key), wanted)))


def _first_known(first: Array, *others: Array) -> Array:
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first


def _as_written(cells: Cells, heights: Array) -> Array:
    return np.round(heights * factor("height", cells.system, cells.layout.system or "us"), 6)


def _logs_among(cells: Cells, key: str, heights: Array, could_be: Array) -> tuple[Array, Array]:
    """Return which of a column's heights are counts of logs, and those counts."""
    written = _as_written(cells, heights)
    is_logs = could_be & (written <= MOST_LOGS) & (written % 0.5 == 0)
    if is_logs.any():
        said = f"a {cells.layout.bindings[key].label} under 7 is in logs"
        cells.layout.source.remarks[assumed(said)] = None
    return is_logs, np.where(is_logs, written, np.nan)


def _logs_and_feet(cells: Cells, wanted: Array) -> tuple[Array, Array]:
    """Return the logs, which may be written as in 2 1/2, and any feet that stand among them."""
    readout = cells.number("logs")
    feet = np.full(len(cells), np.nan)
    binding = readout.binding
    if not readout.problems or binding is None or binding.index is None:
        return cells.optional(readout, wanted), feet

    written = cells.words("logs", {})
    logs = np.array([_spelled_logs(name) for name in written.names])[written.codes]
    logs = _first_known(readout.values, logs)
    first = cells.layout.sample_numbers(binding.index)
    if ((first > 0) & (first <= MOST_LOGS)).any():  # or 25 may as well mean two and a half
        numbers = parse_numbers(cells.kept(binding.index), ".").values
        feet = np.where((numbers >= _FEET[0]) & (numbers <= _FEET[1]), numbers, np.nan)
    if not np.isnan(feet).all():
        cells.layout.source.remarks[assumed(f"a {binding.label} of 12 or more is in feet")] = None
    problems = readout.problems_in(np.isnan(logs) & np.isnan(feet))
    logs = cells.optional(Readout(logs, binding, problems), wanted)
    return logs, feet * factor("height", "us", cells.system)


def _spelled_logs(text: str) -> float:
    """Return the logs in a cell such as 2 1/2, 2½ or 2 logs, or NaN."""
    found = _LOGS_IN_WORDS.fullmatch(text)
    if found is None or not any(found.groups()):
        return np.nan
    return float(found[1] or 0) + (0.5 if found[2] else 0)


def _matching(labels: Labels, pattern: str) -> Array:
    return labels.among(*(name for name in labels.names if re.search(pattern, name.lower())))


def _kind_column(layout: Layout) -> int | None:
    """Return the position of a column such as Ht Type, which says how each height was taken."""
    for index in layout.spare():
        header = layout.source.header[index]
        of_heights = header_words.has_word(header, "ht height hgt")
        if of_heights and header_words.has_word(header, "type kind basis"):
            kinds = as_groups(layout.sample.columns[index])
            is_of_methods = _matching(kinds, "^(meas|est|mod)").any()
            if _matching(kinds, "^(merch|logs?$|tot|t$)").any() and not is_of_methods:
                return index
    return None
