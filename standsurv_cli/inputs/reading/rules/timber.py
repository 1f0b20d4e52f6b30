"""What a timber cruise records under headers of its own: girths, logs, lengths and marks."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.definitions import FIELDS
from standsurv_cli.inputs.fields.headers import bracketed_unit, match_header
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import MARKS
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Ask, Finding, Take
from standsurv_cli.units import squeezed, unit_of
from standsurv_cli.wording import assumed

_HEIGHT_WORDS = "ht hgt height heights length len"
_HEIGHT_MEANINGS = {
    "logs": "the height in 16-foot logs",
    "merch_height": "the height to the top of each tree's product",
    "upper_stem_height": "the height to a small top",
}
_MOST_LOGS = 7
_ABOUT_AS_TALL = 0.85
_TO_CUT = {"cut", "take", "harvest"}
_TO_STAY = {"leave", "keep", "retain", "residual"}


def girth_in_place_of_dbh(file: Evidence) -> Iterator[Finding]:
    """There is no diameter, but a girth. It is read in a unit that is π times as small."""
    girth = file.layout.columns.get("girth")
    if girth is None or not file.lacks("dbh"):
        return
    system = girth.unit.system if girth.unit else file.layout.system or file.units
    if not system:
        ways = " or ".join(mapping(f"girth_{unit}", girth.label) for unit in ("in", "cm"))
        yield Ask(f"nothing says what unit {girth.label} is in. Pass {ways}.")
        return
    unit = girth.unit or unit_of("diameter", system)
    dbh = replace(girth, field=FIELDS["dbh"], unit=replace(unit, size=unit.size / math.pi))
    said = f"each dbh is {girth.label} divided by π"
    yield Take(
        "a girth gives a diameter",
        {"dbh": dbh},
        system=file.layout.system or system,
        remark=assumed(said),
    )


def merchantable_heights_in_other_words(file: Evidence) -> Iterator[Finding]:
    """A header such as Ht (logs), Saw Ht, Pulp Ht or Ht to 4 in top stands over numbers.

    So does a bare Ht beside a Total Ht, unless it is about as tall.
    """
    if "dbh" not in file.layout or not file.layout.is_typed:
        return
    yield from _height_beside_a_total_height(file)
    for column in sorted(file.spare, key=lambda column: "pulp" in column.header.lower()):
        key = _height_field(file, column)
        if key and file.lacks(key):
            take = file.take(key, column, _HEIGHT_MEANINGS[key], "its header says so")
            is_to_a_top = _names_a_top(column.header)  # whose unit is not the height's
            unit = None if is_to_a_top else bracketed_unit(FIELDS[key], column.header)[0]
            yield replace(take, fields={key: file.binding(key, column, unit)})


def _height_field(file: Evidence, column: InputColumn) -> str:
    """Return the kind of height that a column holds, or a blank if it holds none."""
    header = column.header
    if not header_words.has_word(header, f"{_HEIGHT_WORDS} logs"):
        return ""
    if not (largest := np.fmax.reduce(column.numbers, initial=0)):
        return ""
    if header_words.has_word(header, "logs") and largest <= _MOST_LOGS:
        return "" if header_words.has_word(header, "8 12 cull defect grade pulp") else "logs"
    if _names_a_top(header):
        return "upper_stem_height"
    if header_words.has_word(header, "pulp pulpwood pw"):
        # Beside logs it is the length of the trees that have none. Alone, every tree has it.
        is_beside_logs = "logs" in file.layout and file.lacks("merch_height")
        return "merch_height" if is_beside_logs else "upper_stem_height"
    is_merchantable = header_words.has_word(
        header, "merch merchantable saw sawlog sawtimber usable"
    )
    return "merch_height" if is_merchantable else ""


def _names_a_top(header: str) -> bool:
    return bool(re.search(r"(?i)\bto\W*(an? )?\d", header.replace("_", " ")))


def _height_beside_a_total_height(file: Evidence) -> Iterator[Finding]:
    """Yield the reading in which Total Ht is the total height, and a shorter Ht is merchantable."""
    binding = file.layout.columns.get("tree_height")
    other = file.column("tree_height")
    if binding is None or other is None or _says_total(binding.label):
        return
    for header in filter(_says_total, binding.rivals):
        total = file.input[header]
        match = match_header(header)
        fields = {"tree_height": file.binding("tree_height", total, match.unit if match else None)}
        in_both = (other.numbers > 0) & (total.numbers > 0)
        if in_both.any():
            share = float(np.median(other.numbers[in_both] / total.numbers[in_both]))
            is_shorter = share < _ABOUT_AS_TALL
        else:
            is_shorter = bool(((other.numbers > 0) & (other.numbers <= _MOST_LOGS)).any())
        said = f"{header} is the total height"
        if is_shorter and file.lacks("merch_height"):
            fields["merch_height"] = file.binding("merch_height", other, binding.unit)
            said += f", and {other.header} the merchantable one"
        if (total.numbers > 0).any():
            yield Take("its header says so", fields, remark=assumed(said))


def _says_total(header: str) -> bool:
    return "tot" in header.lower() or squeezed(header) == "tht"


def marks_under_another_header(file: Evidence) -> Iterator[Finding]:
    """A column such as Fate holds Cut and Leave, or one headed C/L holds C and L."""
    for column in file.spare if file.lacks("cut") and "dbh" in file.layout else ():
        if not column.all_among(MARKS):
            continue
        words = set(map(squeezed, column.words))
        is_named = squeezed(column.header) in ("cl", "lc", "mark", "marking", "take")
        if (words & _TO_CUT and words & _TO_STAY) or is_named:
            yield Take("it marks trees to cut or leave", {"cut": file.binding("cut", column)})
