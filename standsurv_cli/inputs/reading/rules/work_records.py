"""Columns that date the work on a stand, under headers that spell no field."""

from __future__ import annotations

import re
from collections.abc import Iterator

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.work_words import NEVER, PAST_WORK, years_in
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Finding
from standsurv_cli.units import squeezed

_OF_TIME = {
    "year",
    "years",
    "yr",
    "date",
    "dates",
    "of",
    "done",
    "completed",
    "planned",
    "scheduled",
}
_OF_ORDER = {"last", "latest", "first", "1", "st", "most", "recent", "previous", "prior"}
_SECOND = {"second", "2", "nd", "next"}
_WORK = {  # These are the words for each field, and what a remark calls it.
    "thin_year": ({"thin", "thinned", "thinning", "thinnings", "thn"}, "the year of a thinning"),
    "clearcut_year": ({"clearcut", "clear", "cc", "final"}, "the year of the clearcut"),
    "fertilized_year": (
        {"fert", "fertilized", "fertilised", "fertilizer", "fertilization", "fertilize"},
        "the year of fertilizing",
    ),
}
_OF_CLEARCUTS = {"cut", "harvest", "harvested", "fell", "felled"}
_SEEDLINGS = "(planting|planted|initial|establishment)(density|stocking|rate)"
_MOST_VALUES = 500


def years_of_work(file: Evidence) -> Iterator[Finding]:
    """A header such as Yr of 2nd Thinning stands over years or dates."""
    if file.describes_trees:
        return
    taken = set(file.layout.columns) | file.layout.refused
    for column in sorted(file.spare, key=lambda column: column.header):
        words = set(header_words.words(column.header))
        for key, (names, what) in _WORK.items():
            allowed = names | _OF_TIME | _OF_ORDER | _SECOND
            if key == "clearcut_year":
                allowed |= _OF_CLEARCUTS
            if not (words & names and words <= allowed and _holds_years(column)):
                continue
            if key == "thin_year" and (key in taken or words & _SECOND):
                key = "thin2_year"
            if key not in taken:
                taken.add(key)
                yield file.take(key, column, what, "its header says so, and it holds years")


def work_in_words(file: Evidence) -> Iterator[Finding]:
    """The cells of a column say nothing but what was done and when, as in "Thinned 2024"."""
    if file.describes_trees or not file.lacks("past_work"):
        return
    for column in file.spare:
        tells_of_work = column.matching(PAST_WORK)
        if tells_of_work.any() and (tells_of_work | column.blank | column.among(NEVER)).all():
            yield file.take("past_work", column, "the work done", "it holds activities and years")
            return


def seedlings_planted(file: Evidence) -> Iterator[Finding]:
    """A header such as Planting Density has no unit, so it takes that of the live trees."""
    if file.describes_trees or not file.lacks("planting_density") or not file.layout.system:
        return
    for column in file.spare:
        if re.fullmatch(_SEEDLINGS, squeezed(column.header)):
            yield file.take(
                "planting_density", column, "the seedlings planted", "its header says so"
            )
            return


def _holds_years(column: InputColumn) -> bool:
    texts = [text for text in column.values[:_MOST_VALUES].to_pylist() if text not in NEVER]
    return bool(texts) and all(map(years_in, texts))
