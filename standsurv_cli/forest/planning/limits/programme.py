"""The plan that is worth the most among those that keep an estate within limits.

This is Model I of Johnson & Scheurman (1977, Forest Science Monograph 18): each stand gives a share
of its area to each of its regimes. An estate has millions of those, so the programme is decomposed
as by Dantzig & Wolfe (1960, Operations Research 8:101-111):

1. The stands are dealt into blocks. HiGHS blends the proposals that each block has made so far,
   which puts a price on each limit.
2. At those prices, every stand picks the best of all its regimes. That makes a new proposal for
   each block, and proves a bound that no plan within the limits can pass.
3. When the blend has reached the bound, the stands on which its proposals disagree are solved one
   by one, which leaves at most one more part for each inequality that binds.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.calendar import Flow
from standsurv_cli.forest.planning.candidates import Candidates
from standsurv_cli.forest.planning.limits.blending import (
    NO_SHORTFALL,
    Blend,
    Goal,
    Proposals,
    Solver,
)
from standsurv_cli.forest.planning.limits.terms import Inequalities, Limit, Periods
from standsurv_cli.forest.planning.planner import Progress, unreported
from standsurv_cli.forest.records import Records

_BLOCKS = 200  # More would take fewer rounds, but make each slower.
_SPARE_PROPOSALS = 2  # that are kept for each that a blend can use
_STEADINESS = 0.5  # the weight of the best prices yet, beside the latest
_GAP = 1e-8  # of the score's size, within which a blend has reached the bound
_LEAST_GAIN = 1e-11  # of that size, for a proposal to be worth taking in
_PRICE_ERROR = 2e-3  # of what moving a limit gains, within which that is found
_USUAL_ROTATION = 30  # years. A flow that is nil is sized by the acres that a year would cut.
_SLIVER = 1e-6  # of a stand, which is only the solver's rounding


@dataclass(frozen=True)
class Parts(Records):
    """The regimes that stands follow, in order of stand. A stand that is split has several.

    Attributes:
        stand: The position of the stand.
        regime: The number of its regime among the `Candidates`.
        share: The share of its area that follows that regime.
    """

    stand: Array
    regime: Array
    share: Array


@dataclass(frozen=True)
class Optimum:
    """The best plan within some limits.

    Attributes:
        rows: The inequalities that it keeps.
        parts: What each stand does.
        value: What the estate is then worth.
        totals: Its flows then, by flow and period.
        bound: A value that no plan within the limits can pass.
        blend: The blend that it was made from. Its prices may hold only for a very small change.
    """

    rows: Inequalities
    parts: Parts
    value: float
    totals: Array
    bound: float
    blend: Blend


class Programme:
    """The choices of one estate. What is learnt under some limits speeds the next question."""

    def __init__(
        self,
        candidates: Candidates,
        acres: Array,
        periods: Periods,
        on_progress: Progress = unreported,
    ) -> None:
        """Start from each stand's best regime by itself.

        Args:
            candidates: The regimes, with every flow that will be limited, to the periods' horizon.
            acres: The area of each stand.
            periods: Those in which limits hold.
            on_progress: Is told, in each round, how near the plan has come to its bound.
        """
        self.periods = periods
        self._candidates = candidates
        self._acres = acres
        self._on_progress = on_progress
        self._block_starts = np.linspace(0, len(acres), min(_BLOCKS, len(acres)) + 1).astype(int)

        no_prices = np.zeros((len(candidates.flows), periods.horizon + 1))
        self._unlimited, scores = candidates.best(no_prices)
        self._proposals, self._regimes = self._proposed(self._unlimited)
        self._usual = self._proposals.totals.sum(axis=0)
        self._solver = Solver(
            usual_totals=np.maximum(
                np.abs(self._usual).mean(axis=1), acres.sum() / _USUAL_ROTATION
            ),
            usual_value=max(float(np.abs(scores) @ acres), float(acres.sum())),
        )

    def inequalities(self, limits: Sequence[Limit]) -> Inequalities:
        """Return the rows that some limits come to on this estate."""
        return Inequalities.of(limits, self._candidates.flows, self._usual)

    def can_meet(self, rows: Inequalities) -> bool:
        """Return whether any plan keeps all these rows."""
        for blend, bound in self._rounds(Goal(rows, self._solver.row_sizes(rows))):
            if blend.score >= -NO_SHORTFALL:
                return True
            if bound < -NO_SHORTFALL:
                break
            self._on_progress(0)
        return False

    def least_easing(self, rows: Inequalities, is_eased: Array) -> float:
        """Return the least by which the ceilings of some rows must all rise for a plan to exist.

        Args:
            rows: The inequalities. Those that are not eased must be such as can be met.
            is_eased: Whether each row's ceiling may rise. Those rows are all about one flow.
        """
        if not is_eased.all():
            self.can_meet(rows.where(~is_eased))  # This makes the proposals that meet them.
        size = float(self._solver.row_sizes(rows)[is_eased][0])
        blend, _ = self._converged(Goal(rows, size * is_eased))
        return -blend.score * size

    def optimum(self, rows: Inequalities) -> Optimum | None:
        """Return the best plan that keeps these rows, or None if there is none."""
        if not self.can_meet(rows):
            return None
        goal = Goal(rows)
        blend, bound = self._converged(goal)
        parts = self._by_stand(blend, goal)
        each = self._of_stands(parts.stand, parts.regime)
        totals = np.tensordot(parts.share, each.totals, 1)
        return Optimum(rows, parts, float(parts.share @ each.value), totals, bound, blend)

    def gain(self, optimum: Optimum, moved: Inequalities) -> float | None:
        """Return what the estate would gain under other rows, or None if no plan keeps those.

        Args:
            optimum: The last that this programme found.
            moved: The same rows, with some eased or tightened. A loss is a gain below zero.
        """
        trial = copy(self)  # The proposals of the optimum are kept for the next question.
        if not trial.can_meet(moved):
            return None
        before = optimum.blend
        rise = moved.ceiling - optimum.rows.ceiling
        only_ceilings_move = np.array_equal(moved.coefficients, optimum.rows.coefficients)
        most_gain = float(before.row_prices @ rise) if only_ceilings_move else np.inf
        gap_before = max(optimum.bound - before.score, _LEAST_GAIN * self._solver.usual_value)
        for blend, bound in trial._rounds(Goal(moved)):
            gain = blend.score - before.score
            gap = min(bound, optimum.bound + most_gain) - blend.score
            if gap <= gap_before + _PRICE_ERROR * abs(gain):
                break
        if not only_ceilings_move:
            return gain
        # One ton can be lost in the rounding of a large estate's value. The true gain lies between
        # those at the prices before and after, since the value is concave in the ceilings.
        return min(max(gain, float(blend.row_prices @ rise)), most_gain)

    def least_of_each_stand(self, flow: Flow, periods: range) -> Array:
        """Return the least of a flow that each stand can have, in all, over some periods."""
        flows = self._candidates.flows
        weights = self.periods.weights(flows)
        prices = np.zeros((len(flows), self.periods.horizon + 1))
        prices[flows.index(flow)] = -weights[flows.index(flow), periods].sum(axis=0)
        _, scores = self._candidates.best(prices, value_weight=0)
        return -scores * self._acres

    def _converged(self, goal: Goal) -> tuple[Blend, float]:
        """Return the best blend of all regimes, and the bound on its score."""
        for blend, bound in self._rounds(goal):
            gap = (bound - blend.score) / self._solver.score_size(goal)
            if gap <= _GAP:
                break
            self._on_progress(max(np.log(gap) / np.log(_GAP), 0))
        return blend, bound

    def _rounds(self, goal: Goal) -> Iterator[tuple[Blend, float]]:
        """Yield ever better blends until none could be better, each with the lowest bound yet.

        The last blend that was yielded is always one of the present proposals.
        """
        bound = np.inf
        best_prices = np.zeros(len(goal.rows))
        blend = self._solver.best_blend(self._proposals, goal)
        yield blend, bound
        score_before = -np.inf
        while True:
            # To drop proposals while the score stands still could lead round in a circle.
            has_gained = blend.score > score_before + _GAP * self._solver.score_size(goal)
            score_before = blend.score
            # Prices swing widely from round to round, so steadier ones are tried first.
            for steadiness in (_STEADINESS, 0):
                prices = steadiness * best_prices + (1 - steadiness) * blend.row_prices
                regimes, new_bound = self._best_at(prices, goal)
                if new_bound < bound:
                    bound = new_bound
                    best_prices = prices
                if self._take_in(regimes, blend, goal, may_drop=has_gained):
                    break
            else:
                yield blend, bound
                return
            blend = self._solver.best_blend(self._proposals, goal)
            yield blend, bound

    def _best_at(self, row_prices: Array, goal: Goal) -> tuple[Array, float]:
        """Return each stand's best regime at these prices, and the bound that they prove."""
        weights = self.periods.weights(self._candidates.flows)
        yearly_prices = np.einsum("fp,fpy->fy", goal.rows.flow_prices(row_prices), weights)
        regimes, scores = self._candidates.best(yearly_prices, goal.value_weight)
        bound = float(scores @ self._acres + row_prices @ goal.rows.ceiling)
        return np.where(self._acres > 0, regimes, self._unlimited), bound

    def _take_in(self, regimes: Array, blend: Blend, goal: Goal, may_drop: bool) -> bool:
        """Add the proposals that beat all of their block's at a blend's prices, if there are any.

        With `may_drop`, they take the place of the least promising, so that HiGHS stays quick.
        """
        flow_prices = goal.rows.flow_prices(blend.row_prices)

        def scores(proposals: Proposals) -> Array:
            return goal.value_weight * proposals.value + np.tensordot(
                proposals.totals, flow_prices, 2
            )

        old = self._proposals
        new, new_regimes = self._proposed(regimes)
        to_beat = np.full(len(new), -np.inf)
        np.maximum.at(to_beat, old.block, scores(old))
        better = np.flatnonzero(scores(new) - to_beat > _LEAST_GAIN * self._solver.score_size(goal))
        if not len(better):
            return False

        kept = np.arange(len(old))
        if may_drop:
            behind = np.where(blend.shares > 0, -np.inf, to_beat[old.block] - scores(old))
            room = (1 + _SPARE_PROPOSALS) * (_BLOCKS + self._usual.size)
            kept = np.sort(np.argsort(behind, kind="stable")[:room])
        self._proposals = Proposals.joined([old.take(kept), new.take(better)])
        self._regimes = [self._regimes[at] for at in kept] + [new_regimes[at] for at in better]
        return True

    def _proposed(self, regimes: Array) -> tuple[Proposals, list[Array]]:
        """Return each block's proposal if every stand follows its regime, and its regimes."""
        each = self._of_stands(np.arange(len(regimes)), regimes)
        starts = self._block_starts[:-1]
        proposals = Proposals(
            block=np.arange(len(starts)),
            value=np.add.reduceat(each.value, starts),
            totals=np.add.reduceat(each.totals, starts),
        )
        return proposals, [some.astype(np.int32) for some in np.split(regimes, starts[1:])]

    def _of_stands(self, stand: Array, regime: Array) -> Proposals:
        """Return proposals in which each block is one stand."""
        candidates = self._candidates
        acres = self._acres[stand]
        totals = self.periods.totals(candidates.yearly_flows(stand, regime), candidates.flows)
        value = candidates.values(stand, regime)
        return Proposals(stand, value * acres, totals * acres[:, None, None])

    def _by_stand(self, blend: Blend, goal: Goal) -> Parts:
        """Return a plan that is as good as a blend, and splits as few stands as a vertex does."""
        starts = self._block_starts
        offered = []
        for at in np.flatnonzero(blend.shares > 0):
            block = self._proposals.block[at]
            stands = np.arange(starts[block], starts[block + 1])
            offered.append(np.column_stack([stands, self._regimes[at]]))
        stand, regime = np.unique(np.vstack(offered), axis=0).T
        each = self._of_stands(stand, regime)

        # All the stands that are offered only one regime make one block.
        is_open = np.bincount(stand)[stand] > 1
        settled = each.where(~is_open)
        open_ones = each.where(is_open)
        as_one = Proposals(
            np.zeros(1, int), settled.value.sum(keepdims=True), settled.totals.sum(axis=0)[None]
        )
        block = 1 + np.unique(open_ones.block, return_inverse=True)[1]
        choices = Proposals.joined([as_one, replace(open_ones, block=block)])
        share = np.ones(len(stand))
        share[is_open] = self._solver.best_blend(choices, goal).shares[1:]

        parts = Parts(stand, regime, share).where(share > _SLIVER)
        return replace(
            parts, share=parts.share / np.bincount(parts.stand, parts.share)[parts.stand]
        )
