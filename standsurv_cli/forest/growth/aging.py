"""The passing of years in stands to which nothing is done.

The published equations go from one age to another in a single step. Two things break that step
up: rust beyond the ordinary, and crowding near the self-thinning limit. Both kill trees of average
size. Their steps end at fixed ages, so that a run which stops and goes on takes the same ones.

Growth by the equations alone, with neither of those, is called free.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth import fertilizer
from standsurv_cli.forest.growth.equations import (
    as_system_reads,
    resized,
    to_system_units,
    with_changes,
)
from standsurv_cli.forest.growth.rust import Rust, RustSpread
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

        grown = self._with_rust_where_deadly(Grown.untouched(stands), free, end)

        # A lightly thinned stand lies between two survival equations, and that blend of them
        # gives another answer in one step than in several. So it always goes in steps.
        has_two_survivals = self.system.thinned_survival is not self.system.survival
        is_lightly_thinned = (stands.thinned > 0) & (stands.thinned < 1) & has_two_survivals
        needs_steps = (is_lightly_thinned | self._may_be_crowded(stands, free.stands)) & (
            end > stands.age
        )
        rows = np.flatnonzero(needs_steps)
        if len(rows):
            stepped = self._in_steps(Grown.untouched(stands.take(rows)), end[rows])
            differs = stepped.was_crowded | is_lightly_thinned[rows]
            grown = grown.with_rows(rows[differs], stepped.where(differs))
        return grown, survivors.notes

    def _freely(self, stands: Stands, end: Array) -> Stands:
        """Grow stands by the published equations alone."""
        return self._by_equations(stands, end, self.survival(self.system, stands, end))

    def _by_equations(self, stands: Stands, end: Array, survivors: Survivors) -> Stands:
        """Give stands the sizes that they have at the ages `end` with these `survivors`."""
        system = self.system
        has_aged = end > stands.age
        density = np.where(has_aged, survivors.density, stands.density)
        responding = fertilizer.after_years(stands, system.fertilizer, end - stands.age)
        sizes = system.grow(
            as_system_reads(system, responding),
            end,
            to_system_units(system, "density", density),
            partial(self._density_at, stands),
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

    def _density_at(self, stands: Stands, age: Array) -> Array:
        """Return the survivors at a later age, in the units of the system."""
        density = self.survival(self.system, stands, age).density
        return to_system_units(self.system, "density", density)

    def _with_rust_where_deadly(self, start: Grown, free: Grown, end: Array) -> Grown:
        """Put the stands in which rust kills in place of their `free` growth from `start`."""
        rusty = np.flatnonzero(self.rust.is_deadly(start.stands, end))
        if not len(rusty):
            return free
        steps = _steps_between(start.stands.age[rusty], end[rusty])
        most_steps_first = np.argsort(-steps, kind="stable")
        rusty = rusty[most_steps_first]
        grown = self._through_deaths(start.take(rusty), end[rusty], steps[most_steps_first])
        stands = self._freely(grown.stands, end[rusty])
        grown = replace(grown, stands=replace(stands, galled=free.stands.galled[rusty]))
        others = [(slice(None), free)] if len(rusty) < len(free) else []
        return Grown.gathered(len(free), [*others, (rusty, grown)])

    def _through_deaths(self, grown: Grown, end: Array, steps: Array) -> Grown:
        """Take stands to the last of their deaths from rust before the ages `end`.

        Each step's deaths fall at once, at the mean of the ends of its years. The stands must be
        in falling order of their `steps`, so that those which are still going are the first rows.
        """
        spread = RustSpread.starting(grown.stands)
        # The galled share is in `spread` on the way, which spares the stands from carrying it too.
        no_rust = same_for_all(np.nan, len(end))
        grown = replace(grown, stands=replace(grown.stands, galled=no_rust))
        finished = []
        for step in range(1, steps[0] + 1):
            step_end = np.minimum(_next_stop(spread.age), end)
            time_of_death = np.minimum((spread.age + step_end + 1) / 2, step_end)
            spread, share_left = spread.until(step_end)
            stands = self._grown_and_dead(grown.stands, time_of_death, share_left)
            grown = replace(grown, spared=grown.spared * share_left, stands=stands)
            going = int(np.count_nonzero(steps > step))
            if going < len(end):
                finished.append(grown.between(going, len(end)))
                grown = grown.between(0, going)
                spread = spread.between(0, going)
                end = end[:going]
        return finished[0] if len(finished) == 1 else Grown.joined(finished[::-1])

    def _grown_and_dead(self, stands: Stands, end: Array, share_left: Array) -> Stands:
        """Grow stands to the ages `end`, where all but `share_left` of their trees then die."""
        system = self.system
        density = np.where(
            end > stands.age, self.survival(system, stands, end).density, stands.density
        )
        responding = fertilizer.after_years(stands, system.fertilizer, end - stands.age)
        changes = system.grow_and_die(
            as_system_reads(system, responding),
            end,
            to_system_units(system, "density", density),
            partial(self._density_at, stands),
            share_left,
        )
        seedlings = stands.seedlings * share_left if stands.seedlings.any() else stands.seedlings
        exact = {"age": end, "density": density * share_left, "seedlings": seedlings}
        return fertilizer.with_share_left(
            with_changes(system, responding, changes, **exact), share_left
        )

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
            free = replace(grown, stands=self._freely(before, step_end))
            grown = self._with_rust_where_deadly(grown, free, step_end)
            grown = self._held_to_limit(before, grown, allows_for_crowding=False)
            unfinished = np.flatnonzero(step_end < end)
            if not len(unfinished):
                return grown
            if len(unfinished) <= (1 - _MOST_WAITING) * len(end):
                return grown.with_rows(
                    unfinished, self._in_steps(grown.take(unfinished), end[unfinished])
                )

    def _held_to_limit(
        self, before: Stands, grown: Grown, allows_for_crowding: Array | bool
    ) -> Grown:
        """Kill the trees that must die to keep stands under the self-thinning limit.

        Past `CROWDED`, the share of its growth that a stand keeps falls evenly to none at the
        limit. A stand whose survival model already `allows_for_crowding` is only capped there.
        """
        stands = grown.stands
        unlimited = stands.whole_basal_area
        start = np.maximum(before.whole_basal_area, CROWDED)
        limit = np.maximum(start, SELF_THINNING_LIMIT)
        eased = limit - (limit - start) * np.exp(
            (start - unlimited) / (SELF_THINNING_LIMIT - CROWDED)
        )
        allowed = np.where(
            allows_for_crowding, limit, np.where(unlimited > start, eased, unlimited)
        )
        crowded = allowed < unlimited * (1 - TINY)
        if not crowded.any():
            return grown
        share_left = np.where(crowded, allowed / unlimited, 1)
        stands = resized(
            self.system, stands, stands.density * share_left, stands.basal_area * share_left
        )
        stands = fertilizer.with_share_left(stands, share_left)
        return Grown(grown.spared * share_left, grown.was_crowded | crowded, stands)


def _next_stop(age: Array) -> Array:
    """Return the age at which the step that starts at `age` ends."""
    return (np.floor(age / STEP + TINY) + 1) * STEP


def _steps_between(age: Array, end: Array) -> Array:
    """Return the number of steps from each age to its `end`, which is at least one."""
    later_steps = np.ceil((end - _next_stop(age)) / STEP)
    return (1 + np.maximum(later_steps, 0)).astype(np.int8)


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
        basal_area=after.basal_area * before.ground,
        past_losses=before.tree_losses,
        spared=grown.spared,
    )
    if not np.isnan(before.galled).all():
        trees = moving.with_rust(trees, before.galled, after.galled)
    return replace(after, trees=trees, tree_losses=losses)
