"""What a timber cruise records under headers of its own: girths, logs, lengths and marks."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.definitions import FIELDS
from standsurv_cli.inputs.fields.headers import bracketed_unit
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import MARKS
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Ask, Finding, Take
from standsurv_cli.units import squeezed, unit_of
from standsurv_cli.wording import assumed

_HEIGHT_WORDS = "ht hgt height heights length len"
_MOST_LOGS = 7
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
    """A header such as Ht (logs), Saw Ht or Ht to 4 in top stands over numbers."""
    for column in file.spare if "dbh" in file.layout and file.layout.is_typed else ():
        header = column.header
        largest = np.fmax.reduce(column.numbers, initial=0)
        if not header_words.has_word(header, f"{_HEIGHT_WORDS} logs") or not largest:
            continue
        if header_words.has_word(header, "logs") and largest <= _MOST_LOGS:
            is_other = header_words.has_word(header, "8 12 cull defect grade pulp")
            key, what = "" if is_other else "logs", "the height in 16-foot logs"
        elif re.search(r"(?i)\bto\W*(an? )?\d", header.replace("_", " ")):
            key, what = "upper_stem_height", "the height to the diameter that it names"
        elif header_words.has_word(header, "merch merchantable saw sawlog sawtimber usable"):
            key, what = "merch_height", "the height to the top of each tree's product"
        else:
            continue
        if key and file.lacks(key) and (key == "logs" or largest > _MOST_LOGS):
            take = file.take(key, column, what, "its header says so")
            unit = bracketed_unit(FIELDS[key], header)[0] if key == "merch_height" else None
            yield replace(take, fields={key: file.binding(key, column, unit)})


def marks_under_another_header(file: Evidence) -> Iterator[Finding]:
    """A column such as Fate holds Cut and Leave, or one headed C/L holds C and L."""
    for column in file.spare if file.lacks("cut") and "dbh" in file.layout else ():
        if not column.all_among(MARKS):
            continue
        words = set(map(squeezed, column.words))
        is_named = squeezed(column.header) in ("cl", "lc", "mark", "marking", "take", "paint")
        if (words & _TO_CUT and words & _TO_STAY) or is_named:
            yield Take("it marks trees to cut or leave", {"cut": file.binding("cut", column)})
