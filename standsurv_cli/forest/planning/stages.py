"""The tree of regimes. Those that start alike share a node, and so the work of growing it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning import rules
from standsurv_cli.forest.planning.cases import AGES, LEFTS, Cases, Wood
from standsurv_cli.forest.planning.rules import GAP, LEVELS, MOST_THINNINGS, SLIGHT
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models.base import TINY
from standsurv_cli.simulation.growth.grower import LEAST_CUT
from standsurv_cli.simulation.growth.stands import whole

_MOST_TONS = 1.25  # a thinning takes no more of the tons than this times its share of basal area


@dataclass
class Stage:
    """Nodes: stands just after the same number of thinnings. Each keeps the best cut yet tried."""

    cases: Cases
    members: Plots
    stand: Array
    parent: Array  # the node of the stage before
    columns: Array  # by node and thinning
    lefts: Array  # likewise
    income: Array  # discounted, so far
    timber: Array  # the worth of what stands
    value: Array = field(init=False)
    cut: Array = field(init=False)  # the column of that value
    tried: Array = field(init=False)  # by node and column
    first_cut: Array = field(init=False)
    last_cut: Array = field(init=False)

    def __post_init__(self) -> None:
        cases, stand = self.cases, self.stand
        self.value, self.cut = np.full(len(stand), -np.inf), np.zeros(len(stand), np.int64)
        self.tried = np.zeros((len(stand), cases.ages.shape[1]), bool)
        age = cases.fixed("cut_age")[stand]
        fixed = cases.column(stand, age)
        self.first_cut = np.maximum(
            np.where(np.isnan(age), self.rested, fixed), cases.first_cut[stand]
        )
        self.last_cut = np.where(np.isnan(age), cases.last_cut[stand], fixed)

    @classmethod
    def root(cls, cases: Cases) -> Stage:
        stands, none = np.arange(len(cases)), np.zeros((len(cases), 0))
        zeros = np.zeros(len(cases))
        return cls(cases, cases.start[0], stands, stands, none.astype(np.int64), none, zeros, zeros)

    def __len__(self) -> int:
        return len(self.stand)

    @property
    def depth(self) -> int:
        return self.columns.shape[1]

    @property
    def rested(self) -> Array:
        """The first column in which each node may be cut again."""
        if not self.depth:
            return np.zeros(len(self), np.int64)
        return self.cases.column(self.stand, self.cases.ages[self.stand, self.columns[:, -1]] + GAP)

    def between(self, first: Array, last: Array) -> Array:
        """By node and column."""
        columns = np.arange(self.tried.shape[1])
        return (columns >= first[:, None]) & (columns <= last[:, None])

    def may_cut(self) -> Array:
        return self.between(self.first_cut, self.last_cut)

    def may_thin(self) -> Array:
        """By node and column, as far as ages go."""
        cases, stand, depth = self.cases, self.stand, self.depth
        age, cut = cases.fixed(AGES[depth]), cases.fixed("cut_age")
        until = np.where(np.isnan(cut), cases.ages[np.arange(len(cases)), cases.last_cut], cut)
        if depth == 0:
            until = np.where(cases.fixed("thin2_age") > 0, cases.fixed("thin2_age"), until)
        last = (cases.ages <= (until - GAP + TINY)[:, None]).sum(axis=1) - 1
        last[(depth >= cases.planner.rules.thinnings) & ~self._owed(depth)] = -1
        fixed, free = np.where(age > 0, cases.column(slice(None), age), -1)[stand], np.isnan(age)
        first = np.maximum(self.rested, cases.first_cut[stand])
        return self.between(*(np.where(free[stand], own, fixed) for own in (first, last[stand])))

    def try_cuts(self, nodes: Array, columns: Array) -> None:
        """Each pair is in order of node. Those that were tried before are not tried again."""
        new = ~self.tried[nodes, columns]
        if new.any():
            self._grown(nodes[new], columns[new])

    def try_every_cut(self) -> None:
        """A column at a time, to hold few trees at once."""
        for column, allowed in enumerate(self.may_cut().T):
            nodes = np.flatnonzero(allowed)
            self.try_cuts(nodes, np.full(len(nodes), column))

    def climb(self, nodes: Array) -> None:
        """Move each node's cut a year at a time, for as long as that gains."""
        steps = np.array([-1, 1])
        while len(nodes := nodes[self.value[nodes] > -np.inf]):
            before = self.cut[nodes]
            near = before[:, None] + steps
            at, step = np.nonzero(
                (near >= self.first_cut[nodes, None]) & (near <= self.last_cut[nodes, None])
            )
            self.try_cuts(nodes[at], near[at, step])
            nodes, steps = nodes[self.cut[nodes] != before], np.array([-2, -1, 1, 2])

    def thinned(self, wanted: Array) -> Stage:
        """Grow the nodes to the `wanted` columns, and there try a clearcut and every thinning.

        Where the row calls for this thinning and none keeps the rules, the nearest ones stay.
        """
        cases, own_rules = self.cases, self.cases.planner.rules
        nodes, columns = np.nonzero(wanted)
        wood, income = self._grown(nodes, columns)
        grown, stand = wood.stands, self.stand[nodes]
        area = cases.mean(grown, whole(grown, "basal_area"))[:, None]
        fixed = cases.fixed(LEFTS[self.depth])[stand, None]
        lefts = np.where(np.isnan(fixed), LEVELS, np.where(LEVELS[0] == LEVELS, fixed, np.nan))
        share, forced = 1 - lefts / area, self._forced(self.depth)[stand]
        breach = own_rules.breach(share, cases.mean(grown, grown["height"])[:, None])
        most = _MOST_TONS * share * cases.total(wood.tons[1:].sum(axis=0))[:, None]
        likely = forced[:, None] | ((breach == 0) & ~own_rules.too_light(most))
        possible = self.may_thin()[nodes, columns, None] & (area > lefts + LEAST_CUT)
        at, level = np.nonzero(possible & likely)

        rows, left, nodes, columns = cases.members(at), lefts[at, level], nodes[at], columns[at]
        stays, taken, _ = cases.thinned(
            grown.take(rows), wood.held[:, rows], cases.spread(columns), left
        )
        light = own_rules.too_light(cases.total(taken[1:].sum(axis=0)))
        breach, stand = breach[at, level] + SLIGHT * light, stand[at]
        if not self.depth:
            breach += SLIGHT * self._late(
                stand, columns, (breach == 0) & (area[at, 0] > rules.DENSE)
            )
        least = np.full(len(self), np.inf)
        np.minimum.at(least, nodes, breach)
        kept = np.flatnonzero(breach <= np.where(forced[at], least[nodes], 0))

        income = income[at] + cases.reach[stand, columns] * np.nan_to_num(self._worth(taken))
        return Stage(
            cases,
            stays.stands.take(cases.members(kept)),
            stand[kept],
            nodes[kept],
            np.column_stack([self.columns[nodes[kept]], columns[kept]]),
            np.column_stack([self.lefts[nodes[kept]], left[kept]]),
            income[kept],
            np.nan_to_num(self._worth(stays.tons))[kept],
        )

    def _grown(self, nodes: Array, columns: Array) -> tuple[Wood, Array]:
        """The wood, and the income up to then. A clearcut is tried wherever it is allowed."""
        cases, stand, each = self.cases, self.stand[nodes], self.cases.spread(columns)
        wood = cases.wood(cases.grown(self.members.take(cases.members(nodes)), each)[0], each)
        timber = self._worth(wood.tons)
        income = self.income[nodes] + self._salvage(nodes, columns, np.nan_to_num(timber))
        value = cases.planner.finance.worth(
            income + cases.reach[stand, columns] * timber,
            cases.freed[stand, columns],
            None if cases.land is None else cases.land[stand],
        )
        allowed = (columns >= self.first_cut[nodes]) & (columns <= self.last_cut[nodes])
        allowed &= ~self._owed(self.depth)[stand] & (value > self.value[nodes])
        np.maximum.at(self.value, nodes[allowed], value[allowed])
        best = np.flatnonzero(allowed & (value == self.value[nodes]))[::-1]  # the first of equals
        self.cut[nodes[best]], self.tried[nodes, columns] = columns[best], True
        return wood, income

    def _salvage(self, nodes: Array, columns: Array, timber: Array) -> Array | float:
        """Up to each column. To choose among regimes, a thinned stand gains value evenly.

        An unthinned one is grown to all its columns at once, so its every year is known.
        """
        cases, stand = self.cases, self.stand[nodes]
        if cases.salvaged is None:
            return 0
        if not self.depth:
            yearly = np.zeros(cases.ages.shape)
            yearly[stand, columns] = timber
            return np.cumsum(yearly * cases.salvaged, axis=1)[stand, columns]
        since, start = self.columns[nodes, -1], self.timber[nodes]
        weight, moment = (
            sums[stand, columns] - sums[stand, since]
            for sums in np.cumsum([cases.salvaged, cases.salvaged * cases.ages], axis=2)
        )
        age = cases.ages[stand, since]
        slope = (timber - start) / np.maximum(cases.ages[stand, columns] - age, TINY)
        return start * weight + slope * (moment - age * weight)

    def _worth(self, tons: Array) -> Array:
        return self.cases.total(self.cases.planner.appraiser.worth(tons))

    def _late(self, stand: Array, columns: Array, due: Array) -> Array:
        """Whether each first thinning comes too long after the stand was first `due` for one."""
        ages, first = self.cases.ages[stand, columns], np.full(len(self.cases), np.inf)
        np.minimum.at(first, stand[due], ages[due])
        return ages > first[stand] + rules.GRACE + TINY

    def _forced(self, place: int) -> Array:
        """For each stand, whether its row calls for this thinning."""
        age, left = self.cases.fixed(AGES[place]), self.cases.fixed(LEFTS[place])
        return (age > 0) | (np.isnan(age) & ~np.isnan(left))

    def _owed(self, place: int) -> Array:
        """Likewise for this one or a later one."""
        none = np.zeros(len(self.cases), bool)
        return np.any([none, *map(self._forced, range(place, MOST_THINNINGS))], axis=0)
