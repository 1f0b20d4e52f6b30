"""A stand's dated events: which are past, which are done since it was measured, and which arranged.

An event up to the year of the measurement is already in the measurement. One after it but before
the year of the plan is applied as the stand is grown forward, and its money is past. One from the
year of the plan on is arranged.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.events import fertilized
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.regimes import CUTS, THINNINGS, TREATMENTS, Activity, Regime
from standsurv_cli.forest.stands import Stands
from standsurv_cli.groups import known
from standsurv_cli.tables import group_codes

USUAL_RESIDUAL = 70  # A thinning with no amount leaves this many ft²/ac.
USUAL_NITROGEN = 200  # A dose with no amount is this many pounds an acre.
_TOO_YOUNG_TO_CUT = 10  # This is an age in years.
_SLACK = 1  # Records of one planting season, or of one crop's age, may differ by so many years.


class Timing(IntEnum):
    """Where an event lies, between the measurement and the year of the plan."""

    PAST = 0
    DONE_SINCE = 1
    ARRANGED = 2


class Fault(IntEnum):
    """Why an event cannot have happened, or cannot happen."""

    NONE = 0
    BEFORE_THE_CROP = 1  # It is a thinning or a dose, and the crop was planted later.
    CROP_OUTLIVES_CUT = 2  # It is a clearcut, but older trees were measured after it.
    CROP_OF_ANOTHER_YEAR = 3  # It is a planting, but the measured crop is not of that year.
    NO_TREES = 4  # It needs trees, and the land is bare then.
    NO_ROOM = 5  # It is a planting, and a crop still stands then.
    REPEATED = 6  # The same thing is done twice in one year.


@dataclass(frozen=True)
class DatedEvents(Regime):
    """Events as a register gives them.

    Attributes:
        year: The calendar year.
        line: Its line in a table of activities, or -1 if it is from the stand's own columns.
        acres: The area that its line gives, which marks a part of a split stand, or NaN.
    """

    year: Array
    line: Array
    acres: Array

    def regime(self) -> Regime:
        """Return the events alone, with the usual amounts of thinnings and doses filled in."""
        amount = np.where(self.lacks_amount(Activity.THIN), USUAL_RESIDUAL, self.amount)
        amount = np.where(self.lacks_amount(Activity.FERTILIZE), USUAL_NITROGEN, amount)
        return Regime(
            self.stand, self.age, self.activity, amount, self.cost, self.income, self.name
        )

    def lacks_amount(self, activity: Activity) -> Array:
        """Return whether each event is of this activity, and does not say how much."""
        return (self.activity == activity) & np.isnan(self.amount)


@dataclass(frozen=True)
class Measurements(Records):
    """What the history of each stand is held against.

    Attributes:
        year: The year of the measurement. For a stand that was never cruised it is the year of
            its planting, since nothing after that has been measured.
        age: The crop's age in that year.
        is_stocked: Whether there were trees.
        recorded: The year in which its row was written, which is `year` for a cruised stand.
    """

    year: Array
    age: Array
    is_stocked: Array
    recorded: Array

    @property
    def planting_year(self) -> Array:
        """Return the year in which each measured crop was planted."""
        return self.year - np.floor(self.age + 0.5)


def timing(events: DatedEvents, measurements: Measurements, as_of: Array | float) -> Array:
    """Return the `Timing` of each event.

    In the year that is both the row's and the plan's, a stand's own column is of the past, and a
    line of a table is arranged.

    Args:
        events: The events, in order.
        measurements: Their stands.
        as_of: The year of the plan, for all the stands or for each.
    """
    measured = measurements.take(events.stand)
    plan_year = np.broadcast_to(as_of, len(measurements))[events.stand]
    is_listed = events.line >= 0
    is_recorded_already = ~is_listed & (events.year <= measured.recorded)
    is_arranged = (events.year >= plan_year) & ~is_recorded_already

    is_optional = ~events.is_any(Activity.CLEARCUT, Activity.PLANT)
    is_in_cruise_year = (events.year == measured.year) & is_arranged & is_optional
    is_later = _follows_measurement(events, measured) | is_in_cruise_year
    later_timing = np.where(is_arranged, Timing.ARRANGED, Timing.DONE_SINCE)
    return np.where(is_later, later_timing, Timing.PAST)


def _follows_measurement(events: DatedEvents, measured: Measurements) -> Array:
    """Tell whether each event surely came after the measurement, given for each event.

    In the measurement's own year a clearcut did if older trees were found, and a planting did
    unless the trees that were found are its own.
    """
    has_older_trees = measured.is_stocked & (measured.age > _SLACK)
    cuts_them = (events.activity == Activity.CLEARCUT) & has_older_trees
    plants_anew = (events.activity == Activity.PLANT) & (has_older_trees | ~measured.is_stocked)
    same_year = events.year == measured.year
    return (events.year > measured.year) | (same_year & (cuts_them | plants_anew))


def faults(events: DatedEvents, measurements: Measurements) -> Array:
    """Return the `Fault` of each event, which must be in order.

    Events that give different areas of one stand mark its parts, each with a course of its own. So
    their order is left to be checked once the stand has been divided.
    """
    if not len(events):
        return np.zeros(0, np.int64)
    measured = measurements.take(events.stand)
    with_area = events.where((events.activity != Activity.OTHER) & ~np.isnan(events.acres))
    stand_of_part = with_area.stand[group_codes(with_area.stand, with_area.acres).first_rows]
    is_split = np.bincount(stand_of_part, minlength=len(measurements))[events.stand] > 1

    is_later = _follows_measurement(events, measured)
    found = np.where(
        is_later,
        np.where(is_split, Fault.NONE, _later_faults(events, is_later, measured.is_stocked)),
        _earlier_faults(events, measured, ~is_later),
    )

    same, first = group_codes(events.stand, known(events.acres), events.year, events.activity)
    is_repeat = (first[same] != np.arange(len(events))) & events.is_any(*THINNINGS)
    return np.where(is_repeat & np.isnan(events.acres), Fault.REPEATED, found)


def _earlier_faults(events: DatedEvents, measured: Measurements, is_earlier: Array) -> Array:
    """Hold the events before the measurement against the crop that was measured."""
    is_clearcut = events.activity == Activity.CLEARCUT
    last_clearcut = np.full(events.stand.max(initial=-1) + 1, -np.inf)
    cuts = is_clearcut & is_earlier
    np.maximum.at(last_clearcut, events.stand[cuts], events.year[cuts])
    is_planting = events.activity == Activity.PLANT
    was_cut_since = (
        np.where(is_planting, events.year + 1, events.year) <= last_clearcut[events.stand]
    )

    years_old = events.year - measured.planting_year
    of_this_crop = measured.is_stocked & ~was_cut_since
    is_tending = events.is_any(*THINNINGS, *TREATMENTS)
    return np.select(
        [
            is_tending & of_this_crop & (years_old < -_SLACK),
            is_clearcut & measured.is_stocked & (years_old > _SLACK),
            is_planting & of_this_crop & (np.abs(years_old) > _SLACK + 1),
        ],
        [Fault.BEFORE_THE_CROP, Fault.CROP_OUTLIVES_CUT, Fault.CROP_OF_ANOTHER_YEAR],
        Fault.NONE,
    )


def _later_faults(events: DatedEvents, is_later: Array, is_stocked: Array) -> Array:
    """Follow each stand through its clearcuts and plantings since the measurement."""
    activity = events.activity
    turns_over = events.is_any(Activity.CLEARCUT, Activity.PLANT) & is_later
    last_turn = np.maximum.accumulate(np.where(turns_over, np.arange(len(events)), -1))
    turn_before = np.append(-1, last_turn[:-1])
    has_turned = (turn_before >= 0) & (events.stand[turn_before] == events.stand)
    has_trees = np.where(has_turned, activity[turn_before] == Activity.PLANT, is_stocked)

    needs_trees = events.is_any(*CUTS, *TREATMENTS)
    return np.select(
        [needs_trees & ~has_trees, (activity == Activity.PLANT) & has_trees],
        [Fault.NO_TREES, Fault.NO_ROOM],
        Fault.NONE,
    )


def of_measured_crop(past: DatedEvents, measurements: Measurements) -> DatedEvents:
    """Return the past events that befell the crop which was measured, and no earlier one."""
    measured = measurements.take(past.stand)
    first_year = np.where(past.is_any(*THINNINGS), 1, -_SLACK) + measured.planting_year
    return past.where(measured.is_stocked & (past.year >= first_year))


def bare_since(events: DatedEvents, count: int, this_year: float) -> Array:
    """Return a year in which each stand was bare, if it has been planted since, or else NaN.

    It dates a row that has no trees and no year. The planting must be after the last clearcut or,
    where none is known, so recent that it cannot be that of a crop which has been cut since.
    """
    done = events.where(events.year < this_year)
    last_clearcut = _last_year(done.where(done.activity == Activity.CLEARCUT), count)
    last_planting = _last_year(done.where(done.activity == Activity.PLANT), count)
    earliest = np.where(np.isnan(last_clearcut), this_year - _TOO_YOUNG_TO_CUT, last_clearcut)
    return np.where(last_planting >= earliest, last_planting, np.nan)


def _last_year(events: DatedEvents, count: int) -> Array:
    years = np.full(count, np.nan)
    np.fmax.at(years, events.stand, events.year)
    return years


def last_thinning(events: DatedEvents, count: int) -> Array:
    """Return the year of the last thinning of each of `count` stands, or NaN."""
    return _last_year(events.where(events.is_any(*THINNINGS)), count)


def count_thinnings(events: DatedEvents, count: int) -> Array:
    """Return how many thinnings each of `count` stands has among the events."""
    return np.bincount(events.stand[events.is_any(*THINNINGS)], minlength=count)


def with_past(measured: Stands, past: DatedEvents) -> Stands:
    """Mark stands that are not yet `started` with what had been done to their crops.

    What an earlier run remembered of a stand's thinnings or fertilizer stays as it is.
    """
    thinnings = count_thinnings(past, len(measured)).astype(np.int16)
    stands = measured
    if thinnings.any():
        is_newly_known = (thinnings > 0) & (measured.thinnings == 0)
        stands = replace(
            stands,
            thinnings=np.maximum(measured.thinnings, thinnings),
            thinned=np.where(is_newly_known, 1.0, measured.thinned),
        )

    doses = past.where(past.activity == Activity.FERTILIZE).regime()
    if measured.fertilizer is not None:
        doses = doses.where(measured.fertilizer.height.impulse[doses.stand] == 0)
    for turn in doses.turns():
        rows = doses.stand[turn]
        years_ago = np.maximum(measured.age[rows] - doses.age[turn], 0)
        stands = stands.with_rows(
            rows, fertilized(stands.take(rows), doses.amount[turn], years_ago)[0]
        )
    return stands
