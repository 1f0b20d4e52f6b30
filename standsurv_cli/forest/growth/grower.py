"""Carrying stands through a regime: the years between its events, and the events themselves."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.aging import Aging
from standsurv_cli.forest.growth.equations import changed_by_system
from standsurv_cli.forest.growth.events import Practice
from standsurv_cli.forest.growth.rust import Rust
from standsurv_cli.forest.growth.survival import Survival, system_survival
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.records import Positions
from standsurv_cli.forest.regimes import CUTS, THINNINGS, Activity, Regime
from standsurv_cli.forest.stands import Stands
from standsurv_cli.models.base import TINY
from standsurv_cli.models.growth_system import System
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class Cut:
    """One thinning or clearcut in some stands.

    Attributes:
        activity: How they were cut.
        rows: Their positions among all the stands.
        before: The stands just before the cut.
        after: The stands just after it.
    """

    activity: Activity
    rows: Array
    before: Stands
    after: Stands


@dataclass(frozen=True)
class Course:
    """What became of stands under a regime.

    Attributes:
        stands: The stands at the end.
        cuts: The cuts on the way. Those of any one stand are in order of time.
        notes: The notes and failures on the way.
    """

    stands: Stands
    cuts: list[Cut]
    notes: Notes


@dataclass(frozen=True)
class Grower:
    """Grows and treats stands that `start.started` has made ready. They may be of any systems.

    Attributes:
        survival: How trees die, apart from rust and crowding.
        rust: How rust spreads and kills.
        practice: How stands are thinned and planted.
    """

    survival: Survival = system_survival
    rust: Rust = Rust()
    practice: Practice = Practice()

    def advance(self, stands: Stands, end: Array) -> tuple[Stands, Notes]:
        """Return the stands when their crops have reached the ages `end`, with nothing done."""

        def aged(system: System, rows: Positions, part: Stands) -> tuple[Stands, Notes]:
            return Aging(system, self.survival, self.rust).advance(part, end[rows])

        grown, notes = changed_by_system(stands, aged)
        return replace(grown, age=end), notes

    def apply(self, stands: Stands, activity: Activity, amount: Array) -> tuple[Stands, Notes]:
        """Carry out one activity in each stand. See `Practice.apply`."""
        return self.practice.apply(stands, activity, amount)

    def follow(self, stands: Stands, end: Array, regime: Regime) -> Course:
        """Carry stands through the events of a regime.

        Args:
            stands: The stands as they are now.
            end: For each, the time at which to stop, counted as the regime's ages are. An event
                at that very time is carried out.
            regime: Their events, in order. One that lies before a stand's present is passed over,
                and a thinning then gets the note `thin_skipped`.
        """
        course = Course(stands, [], Notes(len(stands)))
        regime = regime.where(regime.age <= end[regime.stand] + TINY)
        for turn in regime.turns():  # Each stand has at most one event in a turn.
            events = regime.take(turn)
            for code in np.flatnonzero(np.bincount(events.activity)):
                activity = Activity(int(code))
                course = self._through_events(
                    course, activity, events.where(events.activity == code), end
                )
        stands, notes = self._advance_to(course.stands, end)
        course.notes.include(notes)
        return replace(course, stands=stands)

    def shared_among_species(self, stands: Stands, plot: Array, regime: Regime) -> Regime:
        """Turn each thinning's target for a plot into one for each of its species.

        All give up the same share. Each can then be followed alone.

        Args:
            stands: The stands as they are now.
            plot: A code for each stand, which the species of one plot have in common.
            regime: Their events, in order.
        """
        amount = regime.amount.copy()
        done = np.zeros(len(regime), bool)
        for turn in regime.turns():
            events = regime.take(turn)
            is_due = events.is_any(*THINNINGS) & (events.age >= stands.age[events.stand])
            events = events.where(is_due)
            earlier = replace(regime, amount=amount).where(done).of_stands(events.stand)
            before = self.follow(stands.take(events.stand), events.age, earlier).stands
            by_trees = events.activity == Activity.THIN_TO_TREES
            size = np.where(by_trees, before.whole_density, before.whole_basal_area)

            together = group_codes(plot[events.stand]).codes
            plot_ground = np.bincount(together, before.ground)
            plot_size = np.bincount(together, size * before.ground) / plot_ground
            is_shared = (np.bincount(together)[together] > 1) & (size > 0)
            amount[turn[is_due]] *= np.where(is_shared, size / plot_size[together], 1)
            done[turn] = True
        return replace(regime, amount=amount)

    def _advance_to(self, stands: Stands, regime_age: Array) -> tuple[Stands, Notes]:
        """Grow stands to times that are counted as the ages of a `Regime` are."""
        return self.advance(stands, np.maximum(regime_age - stands.planted_at, stands.age))

    def _through_events(
        self, course: Course, activity: Activity, events: Regime, end: Array
    ) -> Course:
        """Take stands on through one event each, all of the same activity."""
        if activity is Activity.OTHER:
            return course
        is_past = events.age < course.stands.regime_age[events.stand] - TINY
        if activity in THINNINGS:
            has_trees = course.stands.density[events.stand] > 0
            course.notes.add({"thin_skipped": is_past & has_trees}, events.stand)
        events = events.where(~is_past)
        rows = events.stand

        when = np.minimum(events.age, end[rows])
        before, on_the_way = self._advance_to(course.stands.take(rows), when)
        after, notes = self.apply(before, activity, events.amount)
        course.notes.include(notes, rows)
        course.notes.fail(on_the_way.failures, rows)

        # A thinning that finds nothing to cut leaves no trace: its stand grows on in one step.
        happened = ~notes.has("thin_skipped")
        if activity is not Activity.PLANT:
            happened &= before.density > 0
        course.notes.add(
            {code: marked & happened for code, marked in on_the_way.codes.items()}, rows
        )
        rows = rows[happened]
        after = after.where(happened)
        cuts = course.cuts
        if activity in CUTS and len(rows):
            cuts = [*cuts, Cut(activity, rows, before.where(happened), after)]
        return Course(course.stands.with_rows(rows, after), cuts, course.notes)
