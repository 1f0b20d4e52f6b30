"""Remeasured plots: reading untidy visits, and pairing them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.remeasurements import Pairs, Remeasurements
from standsurv_cli.groups import (
    carried,
    first_known,
    known,
    name_plots,
    repeats,
    sole_species,
)
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.inputs.fields.quantities import require
from standsurv_cli.inputs.inventory.identity.who import identify_plots
from standsurv_cli.inputs.inventory.intake import Gathered, Intake
from standsurv_cli.inputs.inventory.visit_rows import NO_COUNT, read_visit
from standsurv_cli.inputs.reading.columns import InputColumn, refined
from standsurv_cli.inputs.reading.evidence import Stage
from standsurv_cli.inputs.reading.rules.contradictions import LARGE_RISE, YEAR_SLACK
from standsurv_cli.models.base import Model
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import plural

MOST_PAIRS = 20_000_000
_RISE = 0.5  # trees; less is rounding
_LASTING = ("site_index", "site_index_50", "region", "treatment", "flat", "north", "area")


@dataclass(frozen=True)
class Visits(Remeasurements):
    """The usable visits of an input, together with all the rows that were `gathered` from it.

    `plots["row"]` is each visit's position among those rows.
    """

    gathered: Gathered

    def last_rejected_age(self) -> Array:
        """Return the age of each series' latest rejected row: -1 if none, infinite if unknown."""
        rows = self.gathered.columns
        last = self.last()
        rejected = np.flatnonzero(~self.gathered.good)
        series = rows["series"][rejected]
        planting_year = np.full(len(rows["age"]), np.nan)
        planting_year[self.series[last]] = self.planting_year[last]
        # A dated row may have been rejected for its age, so its year is the better guide.
        stated_age = np.nan_to_num(rows["age"][rejected], nan=np.inf)
        age_by_year = rows["year"][rejected] - planting_year[series]
        age = np.where(np.isnan(rows["origin"][rejected]), stated_age, age_by_year)
        latest = np.full(len(rows["age"]), -1.0)
        np.fmax.at(latest, series, age)
        return latest[self.series[last]]

    def pairs(self, kind: str) -> Pairs:
        """Pair the visits as --pairs says, and refuse an input that gives none or too many."""
        count = self.partner_counts(kind).sum()
        if count > MOST_PAIRS:
            raise StandsurvError(
                f"That makes {count:,} pairs; the limit is {MOST_PAIRS:,}. Use --pairs consecutive."
            )
        if not count:
            raise StandsurvError(
                "No plot has two usable visits. Remeasurements are rows with the same plot_id at "
                "different ages; `standsurv tally` makes them from a tree list."
            )
        return self.paired(*self.positions(kind))


def read_visits(
    intake: Intake,
    models: Sequence[Model],
    extras: Callable[[Cells], Mapping[str, Any]] = lambda cells: {},
    every_plot_answers: bool = False,
) -> Visits:
    """The visits, with what any of `models` reads. The caller settles `gathered`.

    Rows with no count are skipped, unless `every_plot_answers` and their plot has no other.
    """
    for layout in intake.layouts:
        require(layout, "density", "age")
    held = intake.hold().decide(Stage.VISITS)
    for layout in intake.layouts:
        if "plot_id" not in layout and "plot_key" not in layout and not every_plot_answers:
            raise layout.lacks("plot_id", "plot_id", "Visits to one plot share a plot_id.")
    gathered = held.read(
        lambda cells: {**read_visit(cells, models, intake.layouts), **extras(cells)}
    )
    rows = gathered.columns
    who = identify_plots(gathered)
    rows["plot"] = who.plot
    rows["input_notes"] = gathered.notes
    if who.names is not None:
        rows["plot_key"] = who.plot_keys(np.arange(len(who.plot)))
    rows["species"] = sole_species(rows["species"], rows["plot"])
    series = rows["series"] = group_codes(rows["plot"], rows["species"].codes).codes
    rows["row"] = np.arange(len(series))

    counted = ~np.isnan(rows["density"])
    _fill_ages(gathered, counted)
    if every_plot_answers:
        bare = np.bincount(series, counted & gathered.good)[series] == 0
        gathered.reject(np.flatnonzero(bare), NO_COUNT, "density")
    if skipped := int((~counted & gathered.good).sum()):
        intake.say(f"skipped {plural(skipped, 'row')} with no count of live trees")
    estimated = rows.pop("estimated")
    _reject_contradictions(gathered, np.flatnonzero(counted & gathered.good & ~estimated))
    clock = rows["clock"] = np.where(estimated, rows["year"], rows["age"])

    # A thinning recorded on a row that is of no other use still breaks its interval.
    order = np.lexsort((-np.nan_to_num(rows["density"], nan=-1), clock, series))
    order = order[~np.isnan(clock[order])]
    usable = (counted & gathered.good)[order]
    usable[usable] = _single(gathered, order[usable], who.keys.visit)
    breaks = _breaks(rows, order, usable)
    lasting = {k: carried(rows[k][order], series[order])[usable] for k in _LASTING if k in rows}
    survivors = _survivors(rows, order, usable)
    plots = Plots(rows, intake.system).take(order[usable]).having(**lasting)
    return Visits(
        plots,
        series=plots["series"],
        run=_runs(intake, plots, survivors, breaks),
        clock=plots["clock"],
        survivors=survivors,
        planting_year=plots["origin"],
        gathered=gathered,
    )


def _fill_ages(gathered: Gathered, counted: Array) -> None:
    """A planting year on one visit, or an estimated age, holds for the plot's others."""
    rows = gathered.columns
    if (blank := np.isnan(rows["age"])).any():
        judged = np.where(rows["estimated"], rows["year"] - rows["age"], np.nan)
        planted = np.where(np.isnan(rows["planting_year"]), judged, rows["planting_year"])
        planted = first_known(planted, rows["series"], len(blank))[rows["series"]]
        age = rows["year"] - planted
        rows["age"] = np.where(blank & (age >= 0) & (age <= MAX_AGE), age, rows["age"])
    gathered.reject(np.flatnonzero(np.isnan(rows["age"]) & counted), "the row has no age", "age")


def _reject_contradictions(gathered: Gathered, usable: Array) -> None:
    """Year less age is the same at each visit. The majority stands, or on a tie the latest."""
    rows = gathered.columns
    at = usable[~np.isnan(rows["origin"][usable])]
    series = rows["series"][at]
    origin = rows["origin"][at]
    key = series * 1e4 + origin
    ordered = np.sort(key)
    support = np.searchsorted(ordered, key + YEAR_SLACK, "right")
    support -= np.searchsorted(ordered, key - YEAR_SLACK)
    order = np.lexsort((rows["year"][at], support, series))
    agreed = np.zeros(len(rows["series"]))
    agreed[series[order]] = origin[order]  # the last of each series stays
    wrong = at[np.abs(origin - agreed[series]) > YEAR_SLACK]
    if len(wrong):
        gathered.reject(wrong, "that contradicts the year, going by the plot's other visits", "age")
        plots = name_plots(rows["plot_id"], wrong)
        gathered.intake.say(f"ages contradict the years in {plots}; those visits are rejected")


def _single(gathered: Gathered, at: Array, keys: Sequence[InputColumn]) -> Array:
    """Which of these sorted rows stay: one for each series and age, if they all agree."""
    rows = gathered.columns
    copies, conflict = repeats(
        refined(group_codes(rows["series"], known(rows["clock"])).codes, keys)[at],
        rows["density"][at],
    )
    gathered.reject(
        at[conflict],
        "the plot has another row at this age, with another count (see --plot-key)",
        "age",
    )
    for mask, fate in [(conflict, "differ, and are rejected"), (copies, "count once")]:
        if mask.any():
            plots = name_plots(rows["plot_id"], at[mask])
            gathered.intake.say(f"an age is repeated in {plots}; the rows {fate}")
    return ~copies & ~conflict


def _breaks(rows: Mapping[str, Any], order: Array, usable: Array) -> Array:
    """For each usable visit, whether a row since the one before, or at its age, is barred."""
    series = rows["series"][order]
    age = rows["clock"][order]
    moment = np.cumsum((np.diff(series, prepend=-1) != 0) | (np.diff(age, prepend=-1) != 0))
    so_far = np.cumsum(np.bincount(moment, rows["barred"][order]))[moment][usable]
    at_once = np.diff(moment[usable], prepend=0) == 0  # before a thinning, and after it
    return (np.diff(so_far, prepend=0) > 0) | at_once


def _survivors(rows: Mapping[str, Any], order: Array, usable: Array) -> Array:
    """Survivors are those of the row before, so they count only if that is usable too."""
    survivors = rows["survivor"][order]
    density = rows["density"][order]
    fits = np.roll(usable, 1) & (survivors <= np.roll(density, 1) + _RISE)
    return np.where(fits & (np.diff(rows["series"][order], prepend=-1) == 0), survivors, density)[
        usable
    ]


def _runs(intake: Intake, plots: Plots, survivors: Array, breaks: Array) -> Array:
    follows = np.diff(plots["series"], prepend=-1) == 0
    before = np.roll(plots["density"], 1)
    rises = follows & ~breaks & (survivors > before + _RISE)
    large = rises & (survivors > before * LARGE_RISE)
    for mask, fate in [
        (large, "by over 10%, so those intervals are left out"),
        (rises & ~large, "by up to 10%; those intervals are used as they are"),
    ]:
        if mask.any():
            named = name_plots(plots["plot_id"], np.flatnonzero(mask))
            intake.say(f"counts rise with age in {named}, {fate}")
    if barred := int((follows & breaks).sum()):
        intake.say(f"left out {plural(barred, 'thinned or excluded interval')}")
    return np.cumsum(~follows | breaks | large)
