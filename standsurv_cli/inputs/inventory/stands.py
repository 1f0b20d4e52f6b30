"""Stands: the visits that their plots share, and whose area a row gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.errors import UsageError
from standsurv_cli.groups import known, ranks
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.reading.columns import loosely
from standsurv_cli.tables import as_text, group_codes
from standsurv_cli.wording import assumed

_OWN_HEADERS = ("area", "area_acres", "area_ha", "area_hectares")  # under which it is each row's
_OVERRULED = "(--area-of plot overrules)"
_MERGED = "\x01"  # starts the name of an owner that is a merged cell


def check_area_of(choice: str | None) -> None:
    if choice not in (None, "stand", "plot"):
        raise UsageError(f"--area-of is {choice}; expected stand or plot.")


def stand_names(cells: Cells) -> Arrow:
    """What tells stands apart: stand 1 of one tract is not stand 1 of another. Blank for none."""
    layout = cells.layout
    if (index := layout.stand_column) is None:
        return arrays.blanks(len(cells))
    outer = layout.outer_places
    layout.used |= {index, *outer}
    own = as_text(cells.rows.columns[index])
    outers = [as_text(cells.rows.columns[at]) for at in outer]
    names = arrays.join(*outers, own, between="/") if outers else own
    codes, distinct = arrays.distinct(names)
    names = arrays.take(arrays.join("/", loosely(distinct)), codes)
    blank = arrays.first_bytes(own) == 0
    return arrays.put(names, blank, arrays.blanks(int(blank.sum()))) if blank.any() else names


def area_owners(cells: Cells, area_of: str | None, of_trees: bool = False) -> Arrow:
    """For each row, the name of what its area may be shared within. Blank if it is its own."""
    layout = cells.layout
    if (binding := layout.bindings.get("area")) is None:
        return arrays.blanks(len(cells))
    merged = (cells.rows.merged or {}).get(-1 if binding.index is None else binding.index)
    if area_of == "plot":
        return arrays.blanks(len(cells))
    if merged is not None:
        return arrays.join(_MERGED, layout.source.name, arrays.wrap(merged).cast(pa.string()))
    if area_of == "stand":
        whole = layout.stand_column is None
        return (
            cells.plot_ids()
            if whole and rows_are_stands(layout)
            else arrays.join("all", arrays.blanks(len(cells)))
            if whole
            else stand_names(cells)
        )
    own = binding.index is None or (has_own_area_header(layout) and not of_trees)
    return arrays.blanks(len(cells)) if own else stand_names(cells)


def has_own_area_header(layout: Layout) -> bool:
    """Whether the area is named as our commands write it, for each row its own share."""
    binding = layout.columns.get("area")
    return binding is not None and "_".join(header_words.words(binding.label)) in _OWN_HEADERS


def rows_are_stands(layout: Layout) -> bool:
    return "plot_id" in layout.columns and header_words.is_stand(layout.columns["plot_id"].label)


@dataclass(frozen=True)
class Owners:
    """For each owner of an area: its name, its plots, and whether they all give the same."""

    names: Arrow
    plots: Array
    alike: Array

    def sharing(self, area_of: str | None, intake: Intake) -> Array:
        """Those whose area is shared among their plots. Says what was decided."""
        owned = arrays.first_bytes(self.names) > 0
        merged = arrays.matches(self.names, f"^{_MERGED}")
        several = owned & (self.plots > 1)
        alike = several & self.alike
        if area_of == "stand" and (several & ~alike).any():
            intake.say(
                "the plots of some stands give different areas, so each such stand takes their mean"
            )
        if area_of == "stand" or (several & merged).any():
            if not area_of:
                full = "an area in a merged cell is shared among its rows"
                intake.say(assumed("a merged area counts once", f"{full} {_OVERRULED}"))
            return several
        if several.any() and alike[several].all():
            full = "the area is the same on all plots of each stand, so it counts once"
            intake.say(assumed("each stand's area counts once", f"{full} {_OVERRULED}"))
            return several
        if alike.sum() > several.sum() / 2:
            intake.doubt(
                "area_repeated",
                "most stands give one area on all their plots, but some do not, so each plot "
                "counts its own; if it is the stand's, pass --area-of stand",
            )
        return np.zeros(len(self.plots), bool)


def say_spare_area(intake: Intake) -> None:
    """For a summary with no area: a column that might have given one."""
    for layout in intake.layouts:
        for at in layout.spare():
            header, values = layout.source.header[at], layout.sample_numbers(at)
            if (
                header_words.says_area(header)
                and "area" not in layout.refused
                and len(values)
                and (values > 0).mean() > 0.8
            ):
                names = (
                    ["area_ft2", "area_m2"]
                    if np.nanmedian(values) > 5000
                    else ["area_acres", "area_ha"]
                )
                ways = " or ".join(mapping(name, header) for name in names)
                intake.doubt(
                    "unused_column",
                    f"column {header} may be an area, but its unit is unknown, so all plots weigh "
                    f"alike; pass {ways}",
                )
                return


def shared_visits(group: Array, plot: Array, year: Array, age: Array) -> Array:
    """For visits to plots, a code for the visit to their whole group.

    A cruise can run into the next year, and ages differ a little within a stand. So times that
    are close are one visit, unless some plot was seen at two of them.
    """
    dated = ~np.isnan(year)
    when, slack = known(np.where(dated, year, age)), np.where(dated, 1, 2.5)
    order = np.lexsort((when, group))
    starts = (np.diff(group[order], prepend=-1) != 0) | (
        np.diff(when[order], prepend=0) > slack[order]
    )
    close = np.empty(len(order), np.int64)
    close[order] = np.cumsum(starts)
    again = group_codes(close, plot)[0]
    exact = np.bincount(group, np.bincount(again)[again] > 1)[group] > 0
    codes = group_codes(close, np.where(exact, when, 0))[0]
    twice = group_codes(codes, plot)[0]  # within one year
    turn = np.where(np.bincount(twice)[twice] > 1, ranks(twice, known(age)), 0)
    return group_codes(codes, turn)[0]
