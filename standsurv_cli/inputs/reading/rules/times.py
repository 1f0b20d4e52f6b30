"""When the trees were measured, and how old they were."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields.dates import parse_dates
from standsurv_cli.inputs.fields.header_words import has_word
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Finding, Take
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import assumed

_OF_A_CRUISE = "cruise cruised meas measured measurement inv inventory survey tally sample check"
_SEEDLING = 1.5  # inches or centimetres: a smaller diameter may be taken at the ground


def years_under_another_header(file: Evidence) -> Iterator[Finding]:
    """A column such as Survey or Census holds calendar years, or dates in them."""
    for column in file.spare if file.lacks("year") else ():
        if column.role in ("date", "visit") and column.blank.mean() < 0.1:
            years = parse_dates(column.values, False).years
            is_telling = len(np.unique(years)) > 1 or has_word(column.header, _OF_A_CRUISE)
            if ((years >= 1900) & (years <= 2100)).all() and len(years) and is_telling:
                yield file.take("year", column, "the time of the visit", "it holds years or dates")


def dates_of_planting(file: Evidence) -> Iterator[Finding]:
    """Planted holds years or dates, and not yes, no or a number of seedlings."""
    column = file.column("planted")
    if column is None or not len(column.values) or "planted" in file.told.columns:
        return
    years = parse_dates(column.values, False).years
    if np.mean((years >= 1900) & (years <= 2100)) > 0.5:
        why = "it holds years or dates"
        if file.lacks("planting_year"):
            yield file.take("planting_year", column, "the time of planting", why)
        yield Take(why, {"planted": None})


def zero_for_a_tree_not_cored(file: Evidence) -> Iterator[Finding]:
    """A tree with a diameter is not 0 years old, unless the ages count from a first visit."""
    age = file.column("age")
    dbh = file.column("dbh")
    if age is None or dbh is None or file.layout.is_option("age") or not file.layout.is_typed:
        return
    if not (age.numbers == 0).any():
        return
    zero = (age.numbers == 0) & (dbh.numbers > 0)
    aged = age.numbers > 0
    grown = zero.any() and np.median(dbh.numbers[zero]) > _SEEDLING
    if grown and not _is_a_first_visit(file, zero, aged):
        said = f"took {age.header} 0 as blank, since those trees have diameters"
        yield Take(
            "0 stands for a tree that was not cored",
            {"age": replace(file.layout.columns["age"], blanks=(0,))},
            remark=assumed(f"{age.header} 0 is a blank", said),
        )


def _is_a_first_visit(file: Evidence, zero: Array, aged: Array) -> bool:
    """Whether the trees of age 0 come again: by their numbers, or as blocks of as many rows."""
    by_column = [column.codes for column in map(file.column, ("stand", "plot_id")) if column]
    plot = group_codes(np.zeros(len(zero), np.int8), *by_column).codes
    if tree := file.column("tree_id"):
        named = group_codes(plot, tree.codes).codes
        return bool(np.isin(named[zero], named[aged]).mean() > 0.5)
    both = np.isin(plot, plot[zero]) & np.isin(plot, plot[aged])
    age = file.input[file.layout.columns["age"].label]
    cohorts = np.bincount(group_codes(plot[both & aged], age.codes[both & aged]).codes)
    first = np.bincount(group_codes(plot[both & zero]).codes)
    return bool(both.any() and np.median(cohorts) >= max(2, np.median(first) / 2))
