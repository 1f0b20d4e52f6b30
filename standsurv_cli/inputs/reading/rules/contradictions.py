"""Visits that contradict each other, and the column that would make them several plots."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within, in_turn, known
from standsurv_cli.inputs.reading.columns import InputColumn, refined
from standsurv_cli.inputs.reading.evidence import SortedEvidence, key
from standsurv_cli.inputs.reading.findings import Finding
from standsurv_cli.inputs.reading.states import ALIVE, DEAD
from standsurv_cli.tables import group_codes

YEAR_SLACK = 1.5  # years: visits fall at any time of year, and ages are rounded
LARGE_RISE = 1.1  # more than a recount explains

Faults = Callable[[Array], Array]
"""From a code for each row's plot, the rows that contradict the visit before."""


def visits_contradict_each_other(file: SortedEvidence) -> Iterator[Finding]:
    """A plot has two counts at one age, or gains trees, but not within some column."""
    if file.unkeyed and not (file.keys_are_given or file.keys.visit or file.plots_are_named):
        fault = "a plot's visits contradict each other"
        yield from _separating(file, faults_of_visits(file), fault)


def trees_contradict_each_other(file: SortedEvidence) -> Iterator[Finding]:
    """A plot's trees shrink, revive or change species, but not within some column."""
    if file.unkeyed and not file.keys_are_given:
        fault = "a plot's trees contradict each other between visits"
        yield from _separating(file, _faults_of_trees(file), fault)


def faults_of_visits(file: SortedEvidence) -> Faults:
    """Two counts at one age, a count that rises, or another year of planting."""
    rows = file.values
    age = known(rows["age"])
    density = rows["density"]
    origin = rows["origin"]
    at = np.flatnonzero(file.good & ~np.isnan(density))

    def faults(plot: Array) -> Array:
        series = group_codes(plot[at], rows["species"].codes[at]).codes
        earlier, later = (at[side] for side in in_turn(series, age[at]))
        clash = (age[later] == age[earlier]) & (density[later] != density[earlier])
        rise = (density[later] > LARGE_RISE * density[earlier]) & np.isnan(rows["survivor"][later])
        replanted = np.abs(origin[later] - origin[earlier]) > YEAR_SLACK
        return np.bincount(later, clash | rise | replanted, len(plot)) > 0

    return faults


def contradicting(rows: Mapping[str, Any], earlier: Array, later: Array) -> Array:
    """For pairs of records of one tree number, whether they cannot be of one tree."""
    species = rows["species"]
    state = rows["status"]
    section = rows["section"]
    named = ~species.among("")
    other = (species.codes[earlier] != species.codes[later]) & named[earlier] & named[later]
    shrunk = (section[later] < 0.85 * section[earlier]) & (state[later] == ALIVE)
    return other | shrunk | ((state[earlier] == DEAD) & (state[later] == ALIVE))


def _faults_of_trees(file: SortedEvidence) -> Faults:
    """The rows of plots on which a quarter of the trees contradict their own earlier records."""
    tree = file.who.tree
    when = known(file.who.when)
    at = np.flatnonzero(tree >= 0)

    def faults(plot: Array) -> Array:
        tree_code = group_codes(plot[at], tree[at]).codes
        earlier, later = (at[side] for side in in_turn(tree_code, when[at]))
        wrong = contradicting(file.values, earlier, later)
        pairs = np.bincount(plot[later], minlength=plot.max() + 1)
        many = np.bincount(plot[later], wrong, len(pairs)) >= 0.25 * np.maximum(pairs, 1)
        return many[plot]

    return faults


def _separating(file: SortedEvidence, faults: Faults, fault: str) -> Iterator[Finding]:
    """What to make of each column under which the contradictions go."""
    plot = file.who.plot
    columns = [c for c in file.unkeyed if c.role not in ("describing", "part", "visit")]
    faulty = np.bincount(plot, faults(plot)) > 0 if columns else np.zeros(0, bool)
    for column in columns if faulty.any() else ():
        if not column.could_name or column.blank.any():
            continue
        split = column.splits(plot)
        part = refined(plot, [column])
        if not split.any() or faulty[split].mean() < 0.3:
            continue
        resolved = (np.bincount(plot, faults(part)) > 0).sum() <= 0.1 * faulty.sum()
        if resolved and not _differs_in_every_row(column, plot, part):
            yield from _plots_or_visits(file, column, part, split[plot], fault)


def _differs_in_every_row(column: InputColumn, plot: Array, part: Array) -> bool:
    """As a measurement or a row's number does, which would end any contradiction."""
    numbers_rows = column.is_numeric and len(column.values) == len(plot) > 2
    return numbers_rows or len(column.values) > 2 * distinct_within(plot, part).max() + 1


def _plots_or_visits(
    file: SortedEvidence, column: InputColumn, part: Array, split: Array, fault: str
) -> Iterator[Finding]:
    """Plots are followed side by side. If one comes after the other, they may be one plot."""
    when = known(file.who.when)
    why = f"without it {fault}"
    followed = (distinct_within(part, when)[part] > 1)[split].mean() >= 0.5
    first = np.full(part.max() + 1, np.inf)
    last = np.zeros(part.max() + 1)
    np.minimum.at(first, part, when)
    np.maximum.at(last, part, when)
    earlier, later = in_turn(file.who.plot[group_codes(part).first_rows], first)
    side_by_side = (first[later] <= last[earlier]).mean() >= 0.3
    like_a_place = column.before_plot and not column.is_numeric
    if column.holds_times or column.role == "date":
        if side_by_side and not followed:
            yield key("visit", why, column)
    elif side_by_side and (followed or like_a_place):
        yield key("plot", why, column)
    elif side_by_side or like_a_place:
        yield file.keys.question(column, fault, of_trees="status" in file.values)
