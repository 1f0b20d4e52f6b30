"""The passing of years in stands to which nothing is done.

The published equations go from one age to another in a single step. Two things break that step
up: rust beyond the ordinary, and crowding near the self-thinning limit. Both kill trees of average
size. Their steps end at fixed ages, so that a run which stops and goes on takes the same ones.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth import fertilizer
from standsurv_cli.forest.growth.equations import (
    as_system_reads,
    resized,
    to_system_units,
    with_changes,
)
from standsurv_cli.forest.growth.rust import Rust, RustRates
from standsurv_cli.forest.growth.survival import Survival, Survivors
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.records import Records, same_for_all
from standsurv_cli.forest.stands import Stands
from standsurv_cli.forest.timber import moving
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.models.base import TINY
from standsurv_cli.models.growth_system import System

SELF_THINNING_LIMIT = 239  # This is in ft²/ac, as in Cao (1994).
CROWDED = 215  # From this many ft²/ac, a stand loses trees to stay under the limit.
STEP = 5  # Steps end at the multiples of this age.
_CROWDING_POWER = 0.6  # In no system does basal area fall faster than this power of density.
_MOST_WAITING = 0.3  # While fewer stands have finished, it is quicker not to sort them out.


@dataclass(frozen=True)
class Grown(Records):
    """Stands on their way to a later age.

    Attributes:
        spared: The share of the survival model's survivors that rust and crowding have left.
        was_crowded: Whether the self-thinning limit has killed any.
        stands: The stands as they are now.
    """

    spared: Array
    was_crowded: Array
    stands: Stands

    @classmethod
    def untouched(cls, stands: Stands) -> Grown:
        """Start from stands in which neither rust nor crowding has killed."""
        return cls(same_for_all(1.0, len(stands)), same_for_all(False, len(stands)), stands)


@dataclass(frozen=True)
class Aging:
    """Takes the stands of one growth system to a later age."""

    system: System
    survival: Survival
    rust: Rust

    def advance(self, stands: Stands, end: Array) -> tuple[Stands, Notes]:
        """Return the stands at the ages `end`, with the notes and failures on the way."""
        start = replace(stands, age=np.maximum(stands.age, stands.established_at), trees=None)
        last_age = np.maximum(end, start.age)
        grown, notes = self._within_limit(start, last_age)
        notes.add({"high_basal_area": grown.was_crowded})
        later = grown.stands
        if stands.trees is not None:
            later = _with_trees_moved(stands.trees, start, grown)
        return replace(later, age=end), notes

    def _within_limit(self, stands: Stands, end: Array) -> tuple[Grown, Notes]:
        """Grow all the stands at once, and then again in steps those that prove to be crowded."""
        survivors = self.survival(self.system, stands, end)
        free = Grown.untouched(self._by_equations(stands, end, survivors))
        if survivors.whole_basal_area is not None:
            allows_for_crowding = ~np.isnan(survivors.whole_basal_area)
            return self._held_to_limit(stands, free, allows_for_crowding), survivors.notes

        rusty = np.flatnonzero(self.rust.is_deadly(stands, end))
        grown = free
        if len(rusty):
            start = Grown.untouched(stands.take(rusty))
            grown = free.with_rows(rusty, self._with_rust_deaths(start, end[rusty]))

        # A lightly thinned stand lies between two survival equations, which is not path invariant.
        switches = self.system.thinned_survival is not self.system.survival
        light = (stands.thinned > 0) & (stands.thinned < 1) & switches
        doubtful = (light | self._may_be_crowded(stands, free.stands)) & (end > stands.age)
        rows = np.flatnonzero(doubtful)
        if len(rows):
            stepped = self._in_steps(Grown.untouched(stands.take(rows)), end[rows])
            differs = stepped.was_crowded | light[rows]
            grown = grown.with_rows(rows[differs], stepped.where(differs))
        return grown, survivors.notes

    def _freely(self, stands: Stands, end: Array) -> Stands:
        """Grow stands by the published equations alone."""
        return self._by_equations(stands, end, self.survival(self.system, stands, end))

    def _by_equations(self, stands: Stands, end: Array, survivors: Survivors) -> Stands:
        """Give stands the sizes that they have at the ages `end` with these `survivors`."""
        system = self.system

        def density_at(age: Array) -> Array:
            return to_system_units(system, "density", self.survival(system, stands, age).density)

        has_aged = end > stands.age
        density = np.where(has_aged, survivors.density, stands.density)
        responding = fertilizer.after_years(stands, system.fertilizer, end - stands.age)
        sizes = system.grow(
            as_system_reads(system, responding),
            end,
            to_system_units(system, "density", density),
            density_at,
        )
        galled = self.rust.share_at(stands, end)
        grown = with_changes(system, responding, sizes, age=end, density=density, galled=galled)
        if (state := survivors.state) is not None:
            state = replace(state, is_as_measured=state.is_as_measured & ~has_aged)
            grown = replace(grown, survival=state)
        if survivors.whole_basal_area is None:
            return grown
        understorey = grown.whole_basal_area - grown.basal_area
        crop = survivors.whole_basal_area - understorey
        basal_area = np.where(has_aged & (crop > 0), crop, grown.basal_area)
        return resized(system, grown, density, basal_area)

    def _with_rust_deaths(self, start: Grown, end: Array) -> Grown:
        """Grow stands freely, but for the trees that rust kills beyond the ordinary.

        Each step's deaths fall at once, at the mean of the ends of its years.
        """
        rates = RustRates.of(start.stands.species, start.stands.site_index)
        step_start = start.stands.age
        galled = start.stands.galled
        ordinary = rates.ordinary_survival(step_start)
        # These steps carry the galled share themselves, so the stands go without it meanwhile.
        grown = replace(start, stands=replace(start.stands, galled=same_for_all(np.nan, len(end))))
        while (step_start < end).any():
            step_end = np.minimum(_next_stop(step_start), end)
            survival, galled = rates.course(galled, step_end - step_start)
            ordinary_before = ordinary
            ordinary = rates.ordinary_survival(step_end)
            left = np.minimum(survival * ordinary_before / ordinary, 1)

            time_of_death = np.minimum((step_start + step_end + 1) / 2, step_end)
            stands = self._after_deaths(self._freely(grown.stands, time_of_death), left)
            grown = replace(grown, spared=grown.spared * left, stands=stands)
            step_start = step_end
        return replace(grown, stands=replace(self._freely(grown.stands, end), galled=galled))

    def _after_deaths(self, stands: Stands, left: Array) -> Stands:
        changes = self.system.after_deaths(as_system_reads(self.system, stands), left)
        exact = {"density": stands.density * left, "seedlings": stands.seedlings * left}
        return fertilizer.with_share_left(with_changes(self.system, stands, changes, **exact), left)

    def _may_be_crowded(self, before: Stands, after: Stands) -> Array:
        """Return whether free growth passes `CROWDED` at its end, or may have on the way."""
        crowded = np.maximum(after.whole_basal_area, before.whole_basal_area) > CROWDED
        at_most = after.whole_basal_area * (before.density / after.density) ** _CROWDING_POWER
        rows = np.flatnonzero((at_most > CROWDED) & ~crowded)
        if len(rows):
            just_before = np.maximum(after.age[rows] - 0.5, before.age[rows])
            sooner = self._freely(before.take(rows), just_before)
            crowded[rows] = sooner.basal_area > after.basal_area[rows]  # It is past its peak.
        return crowded

    def _in_steps(self, grown: Grown, end: Array) -> Grown:
        """Grow stands a step at a time, and hold them to the limit after each."""
        while True:
            before = grown.stands
            step_end = np.minimum(_next_stop(before.age), end)
            if self.rust.is_deadly(before, step_end).any():
                grown = self._with_rust_deaths(grown, step_end)
            else:
                grown = replace(grown, stands=self._freely(before, step_end))
            grown = self._held_to_limit(before, grown, allows_for_crowding=False)
            going = np.flatnonzero(step_end < end)
            if not len(going):
                return grown
            if len(going) <= (1 - _MOST_WAITING) * len(end):
                return grown.with_rows(going, self._in_steps(grown.take(going), end[going]))

    def _held_to_limit(
        self, before: Stands, grown: Grown, allows_for_crowding: Array | bool
    ) -> Grown:
        """Kill the trees that must die to keep stands under the self-thinning limit.

        Past `CROWDED`, the share of its growth that a stand keeps falls evenly to none at the
        limit. A stand whose survival model already `allows_for_crowding` is only capped there.
        """
        stands = grown.stands
        free = stands.whole_basal_area
        start = np.maximum(before.whole_basal_area, CROWDED)
        limit = np.maximum(start, SELF_THINNING_LIMIT)
        eased = limit - (limit - start) * np.exp((start - free) / (SELF_THINNING_LIMIT - CROWDED))
        allowed = np.where(allows_for_crowding, limit, np.where(free > start, eased, free))
        crowded = allowed < free * (1 - TINY)
        if not crowded.any():
            return grown
        left = np.where(crowded, allowed / free, 1)
        stands = resized(self.system, stands, stands.density * left, stands.basal_area * left)
        stands = fertilizer.with_share_left(stands, left)
        return Grown(grown.spared * left, grown.was_crowded | crowded, stands)


def _next_stop(age: Array) -> Array:
    return (np.floor(age / STEP + TINY) + 1) * STEP


def _with_trees_moved(trees: Trees, before: Stands, grown: Grown) -> Stands:
    """Move cruised trees to match their stand.

    The survival model's deaths fall most on small trees, and those of rust and crowding on all.
    """
    after = grown.stands
    trees, losses = moving.moved(
        trees,
        moving.Moment(before.age, before.height),
        moving.Moment(after.age, after.height),
        survival=after.density / before.density / grown.spared,
        area=after.basal_area * before.ground,
        spent=before.tree_losses,
        spared=grown.spared,
    )
    if not np.isnan(before.galled).all():
        trees = moving.with_rust(trees, before.galled, after.galled)
    return replace(after, trees=trees, tree_losses=losses)
