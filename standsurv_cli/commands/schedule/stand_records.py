"""Bringing each stand's record up to the year of the plan, and handing it on in the result."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest import history
from standsurv_cli.forest.growth.grower import Grower
from standsurv_cli.forest.growth.start import started
from standsurv_cli.forest.history import DatedEvents
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.regimes import THINNINGS, Activity, Regime
from standsurv_cli.forest.stands import Stands
from standsurv_cli.inputs.register.event_columns import MOST_YEARS, years_key
from standsurv_cli.inputs.register.histories import Histories

_ROUNDING = 0.011  # of a printed age


@dataclass(frozen=True)
class Present:
    """Stands in the year of the plan.

    Attributes:
        now: Their trees, after all that was done since they were measured.
        notes: The notes and failures of growing them so far.
        thinnings: The dated thinnings that their present crops have had.
        arranged: The events that are yet to come.
        year: The year of the plan, or NaN.
    """

    now: Stands
    notes: Notes
    thinnings: DatedEvents
    arranged: DatedEvents
    year: float

    @classmethod
    def of(
        cls, plots: Plots, measured: Stands, histories: Histories, grower: Grower, year: float
    ) -> Present:
        """Grow stands from their measurement to the age that their rows have `now`."""
        start, notes = started(histories.marking(measured))
        done_since = histories.done_since
        # A result repeats a clearcut that is arranged for its own year, beside its `cut_age`.
        is_yet_to_be_cut = (done_since.year == year) & (done_since.activity == Activity.CLEARCUT)
        is_yet_to_be_cut &= (np.abs(plots["cut_age"] - plots["now"]) < _ROUNDING)[done_since.stand]
        done_since = done_since.where(~is_yet_to_be_cut)

        regime = done_since.regime()
        if len(regime) and (start.ground < 1).any():
            regime = grower.shared_among_species(start, plots["piece"], regime)
        course = grower.follow(start, plots["now"], regime)
        now = course.stands
        notes.include(course.notes)
        notes.add(histories.notes())
        notes.add({"outside_rust": grower.rust.is_outside_data(start, plots["now"])})
        if (now.planted_at > 0).any():  # What was said of a crop does not hold for the next.
            notes.codes = {
                code: marked & ((now.planted_at == 0) | code.endswith("_assumed"))
                for code, marked in notes.codes.items()
            }

        done = DatedEvents.joined([histories.past, done_since])
        of_present_crop = done.age > now.planted_at[done.stand]
        thinnings = done.where(done.is_any(*THINNINGS) & of_present_crop)
        return cls(now, notes, thinnings, histories.arranged, year)

    @property
    def past_thinnings(self) -> Array:
        """Return how many dated thinnings each present crop has had."""
        return history.count_thinnings(self.thinnings, len(self.now))

    @property
    def years_since_thinning(self) -> Array:
        """Return the years since the last of those, or NaN."""
        return self.year - history.last_thinning(self.thinnings, len(self.now))

    @property
    def from_now(self) -> Regime:
        """Return the arranged events, each with the years from now in place of its age."""
        return replace(self.arranged.regime(), age=self.arranged.year - self.year)

    def with_record(self, plots: Plots) -> Plots:
        """Return rows with the dates that their result must repeat, to be scheduled again alike.

        Those are the thinnings of the present crop, and what is arranged up to the next planting,
        whether they came from the row or from a table. A thinning that is arranged for this year
        is left to `thin_age`, since the row would give it as past.
        """
        arranged = self.arranged
        if not len(self.thinnings) and not len(arranged) and not self.now.planted_at.any():
            return plots
        plantings = arranged.where(arranged.is_any(Activity.PLANT))
        plantings = plantings.where(np.diff(plantings.stand, prepend=-1) > 0)
        planting_year = np.full(len(plots), np.nan)
        planting_year[plantings.stand] = plantings.year
        seedlings = np.full(len(plots), np.nan)
        seedlings[plantings.stand] = converted("density", plantings.amount, "us", plots.system)
        plots = plots.having(replanting_year=planting_year, replanting_seedlings=seedlings)

        next_planting = planting_year[arranged.stand]
        is_clearcut = arranged.is_any(Activity.CLEARCUT)
        is_of_next_crop = np.where(
            is_clearcut, arranged.year > next_planting, arranged.year >= next_planting
        )
        is_thinning_now = arranged.is_any(*THINNINGS) & (arranged.year == self.year)
        to_come = arranged.where(~is_of_next_crop & ~is_thinning_now)
        events = DatedEvents.joined([self.thinnings, to_come])

        planted_in = self.year - np.floor(self.now.age + 0.5)
        for activity in (Activity.THIN, Activity.CLEARCUT, Activity.FERTILIZE):
            key = years_key(activity)
            given = plots.values.get(key, np.full((len(plots), MOST_YEARS), np.nan))
            is_outdated = (given < planted_in[:, None] - 1) & (self.now.planted_at > 0)[:, None]
            is_kept = ~is_outdated & (activity is not Activity.THIN)
            stand, place = np.nonzero(is_kept & ~np.isnan(given))
            dated = events.where(events.activity == activity)
            years = _by_row(
                np.concatenate([stand, dated.stand]),
                np.concatenate([given[stand, place], dated.year]),
                len(plots),
            )
            plots = plots.having(**{key: years})
        return plots


def dated_activities(plots: Plots) -> set[Activity]:
    """Return the activities of which rows from `Present.with_record` have a year to hand on."""
    keys = {activity: years_key(activity) for activity in Activity}
    keys[Activity.PLANT] = "replanting_year"
    return {
        activity
        for activity, key in keys.items()
        if not np.isnan(plots.values.get(key, np.nan)).all()
    }


def _by_row(row: Array, year: Array, count: int) -> Array:
    """Return each row's first `MOST_YEARS` distinct years, rising and then NaN."""
    row, year = np.unique(np.column_stack([row, year]).astype(np.int64), axis=0).T
    place = np.arange(len(row)) - np.searchsorted(row, row)
    years = np.full((count, MOST_YEARS), np.nan)
    fits = place < MOST_YEARS
    years[row[fits], place[fits]] = year[fits]
    return years
