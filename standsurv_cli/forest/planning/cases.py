"""Stands whose regimes are to be found, each with a column for every year in which it can be cut.

A plot's species are one stand, with one regime. Each is a member, with a row of its own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.timber import Appraiser, with_galls
from standsurv_cli.forest.finance import Finance
from standsurv_cli.forest.planning.rules import GAP, Rules
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import TINY, Outcome
from standsurv_cli.simulation.growth import yields
from standsurv_cli.simulation.growth.parts import flag
from standsurv_cli.simulation.growth.stands import READ, ground_of, started, whole

AGES = ("thin_age", "thin2_age", "cut_age")
LEFTS = ("thin_to", "thin2_to")
FIRST_YIELD_AGE = np.array([system.first_yield_age for system in GROWTH_SYSTEMS])


@dataclass(frozen=True)
class Planner:
    """What holds for all the stands of a run."""

    appraiser: Appraiser
    finance: Finance
    rules: Rules


class Wood(NamedTuple):
    """Members at one age each, before any cut."""

    stands: Plots
    held: Array  # as `Scale.yields` gives
    tons: Array  # an acre, in all and by product


@dataclass(frozen=True)
class Cases:
    """Every stand has `size` members, which have trees and follow one another in `plots`.

    Besides what growing reads, plots have the age `now`, and may have choices under `AGES` and
    `LEFTS` (in ft²/ac), and the `land` value of their share of the stand. Those with no `land`
    are new plantations, whose money is that of age 0. A stand goes by its first member's age.
    """

    planner: Planner
    plots: Plots
    size: int = 1

    def __len__(self) -> int:
        return len(self.plots) // self.size

    @property
    def has_tables(self) -> bool:
        """A block's stands are alike in this."""
        return "trees" in self.plots.values and bool(self.plots["trees"].counts.any())

    def members(self, stands: Array) -> Array:
        if self.size == 1:
            return stands
        return (stands[:, None] * self.size + np.arange(self.size)).ravel()

    def spread(self, values: Array) -> Array:
        """To each member, its stand's value."""
        return values if self.size == 1 else np.repeat(values, self.size, axis=0)

    def total(self, values: Array) -> Array:
        """For each stand, the sum over its members."""
        if self.size == 1:
            return values
        return values.reshape(-1, self.size, *values.shape[1:]).sum(axis=1)

    def mean(self, members: Plots, values: Array) -> Array:
        """For each stand, over the ground of its members."""
        if self.size == 1:
            return values
        ground = np.broadcast_to(ground_of(members), len(members))
        return self.total(values * ground) / self.total(ground)

    @cached_property
    def start(self) -> tuple[Plots, Outcome]:
        """The members as they are now, with the notes and failures of getting there."""
        (stands, outcome), now = started(self.plots.only(READ - {"plot"})), self.plots["now"]
        stands, on_the_way = self.planner.appraiser.grower.advanced(stands, now)
        flag(outcome, len(now), slice(None), on_the_way)
        return stands.having(member=np.arange(len(now))), outcome

    @cached_property
    def now(self) -> Array:
        return self.plots["now"][:: self.size]

    @cached_property
    def older(self) -> Array:
        """By how much each member is older than its stand."""
        return self.plots["now"] - self.spread(self.now)

    def fixed(self, key: str) -> Array:
        """A choice of each stand's row, or NaN."""
        values = self.plots.values.get(key)
        return np.full(len(self), np.nan) if values is None else values[:: self.size]

    def column(self, stands: Array | slice, age: Array) -> Array:
        """The first that is at or after each age. NaN gets 0."""
        now = self.now[stands]
        later = np.ceil(age - TINY) - np.floor(now + TINY)
        return np.where(age > now + TINY, later, 0).astype(np.int64)

    @cached_property
    def yields_from(self) -> Array:
        """The age from which each member's yield is known."""
        return FIRST_YIELD_AGE[self.plots["system"]]

    @cached_property
    def first_cut(self) -> Array:
        """The column from which all members' yields are known."""
        ages = self.yields_from - self.older
        return self.column(slice(None), ages.reshape(-1, self.size).max(axis=1))

    @cached_property
    def last_cut(self) -> Array:
        """The last column that the rules allow, unless a fixed thinning needs a later one."""
        thinned = np.fmax(*(np.where(a > 0, a, np.nan) for a in map(self.fixed, AGES[:2])))
        last = np.fmax(np.floor(self.planner.rules.last_age + TINY), thinned + GAP)
        return np.maximum(self.column(slice(None), last), self.first_cut)

    @cached_property
    def ages(self) -> Array:
        """By stand and column: now, and then each whole age, or a fixed one in its place."""
        fixed = [(self.column(slice(None), age), age) for age in map(self.fixed, AGES)]
        width = 1 + max(columns.max() for columns in [self.last_cut, *(c for c, _ in fixed)])
        ages = np.floor(self.now + TINY)[:, None] + np.arange(width)
        for columns, age in fixed:
            ages[np.arange(len(self)), columns] = age
        ages[:, 0] = self.now
        return ages

    @cached_property
    def land(self) -> Array | None:
        return self.total(self.plots["land"]) if "land" in self.plots.values else None

    @cached_property
    def years(self) -> Array:
        """By stand and column, since the year of the money."""
        return self.ages if self.land is None else self.ages - self.now[:, None]

    @cached_property
    def reach(self) -> Array:
        return self.planner.finance.reach(self.years)

    @cached_property
    def freed(self) -> Array:
        return self.planner.finance.freed(self.years)

    @cached_property
    def salvaged(self) -> Array | None:
        """By stand and column, the present value of salvage for each 1 of timber standing then."""
        finance = self.planner.finance
        if not finance.risk * finance.salvage:
            return None
        before = finance.lost(np.maximum(self.years[:, :1] - 1, 0))
        return finance.salvage * np.diff(finance.lost(self.years), prepend=before)

    @cached_property
    def rust(self) -> tuple[Array, Array, Array] | None:
        """Each member's galled share when measured, and by column that share and its doubt."""
        if not self.planner.appraiser.rust_models or "infected" not in self.plots.values:
            return None
        ages = self.spread(self.ages) + self.older[:, None]
        plots = self.plots.only(READ - {"trees"})
        each = plots.take(np.repeat(np.arange(len(ages)), ages.shape[1]))
        then, share, outside = (
            np.reshape(np.asarray(values), ages.shape)
            for values in self.planner.appraiser.rust(each, ages.ravel())
        )
        return then[:, 0], share, outside

    def grown(self, members: Plots, columns: Array) -> tuple[Plots, Outcome]:
        """`columns` are for each member, as in the methods below."""
        at = members["member"]
        end = self.ages[at // self.size, columns] + self.older[at]
        return self.planner.appraiser.grower.advanced(members, np.maximum(end, members["age"]))

    def with_galls(self, members: Plots, columns: Array) -> tuple[Plots, Array | None]:
        if self.rust is None:
            return members, None
        then, share = self.rust[0][members["member"]], self.rust[1][members["member"], columns]
        return with_galls(members, then, share), share

    def wood(self, members: Plots, columns: Array) -> Wood:
        scale, (galled, share) = self.planner.appraiser.scale, self.with_galls(members, columns)
        held = scale.yields(galled)
        return Wood(members, held, scale.products(galled, held, share))

    def thinned(
        self, before: Plots, held: Array, columns: Array, left: Array
    ) -> tuple[Wood, Array, dict[str, Array]]:
        """What stays when each stand is thinned to a basal area, the tons taken, and the notes."""
        appraiser, area = self.planner.appraiser, whole(before, "basal_area")
        own = self.spread(left) * (area / self.spread(self.mean(before, area)))
        after, notes = appraiser.grower.thinned(before, "basal_area", own)
        stays = self.wood(after, columns)
        share = None if self.rust is None else self.rust[1][before["member"], columns]
        taken = appraiser.scale.products(before, yields.removed(held, stays.held), share)
        return stays, taken, notes
