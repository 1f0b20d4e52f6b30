"""The small linear programme that HiGHS solves: the best blend of the proposals made so far."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.limits.terms import Inequalities
from standsurv_cli.forest.records import Records

NO_SHORTFALL = 1e-9
"""The share of a usual total by which a plan may miss a limit, and still be said to meet it."""

_UNITS_IN_TOTAL = 1e3
_UNITS_IN_SCORE = 1e4
_MOST_ROUNDING = 10 * NO_SHORTFALL * _UNITS_IN_TOTAL
_PRICE_OF_ROUNDING = 1e4
# The first is the quickest. The others are for when it loses its way, and also end on a vertex.
_METHODS = (("highs-ds", False), ("highs-ds", True), ("highs-ipm", True))


@dataclass(frozen=True)
class Proposals(Records):
    """Ways to manage blocks of land. A block is one stand or many.

    Attributes:
        block: The position of the block.
        value: What the whole block is then worth.
        totals: By proposal, flow and period, what the whole block then yields.
    """

    block: Array
    value: Array
    totals: Array


@dataclass(frozen=True)
class Goal:
    """What a blend is to make greatest: its value, or else its nearness to the limits.

    Attributes:
        rows: The inequalities that it must keep.
        give: By how much each ceiling is raised for each unit of the blend's shortfall. With None,
            the ceilings are firm and the value counts. Otherwise only the shortfall counts.
    """

    rows: Inequalities
    give: Array | None = None

    @property
    def value_weight(self) -> float:
        """Return 1 if the value counts, and otherwise 0."""
        return float(self.give is None)


@dataclass(frozen=True)
class Blend:
    """The optimum over some proposals, which is a vertex, and so divides few blocks.

    Attributes:
        shares: The share of its block that each proposal gets.
        score: The value, or else the negative of the shortfall.
        row_prices: What the score would gain if each ceiling were higher by 1.
    """

    shares: Array
    score: float
    row_prices: Array


@dataclass(frozen=True)
class Solver:
    """Blends proposals, in units that suit the estate, since HiGHS's tolerances are absolute.

    Attributes:
        usual_totals: For each flow, the size of the estate's total in a usual period.
        usual_value: The size of the estate's value.
    """

    usual_totals: Array
    usual_value: float

    def row_sizes(self, rows: Inequalities) -> Array:
        """Return for each row the usual total of the one flow that it is about."""
        return self.usual_totals[np.abs(rows.coefficients).sum(axis=2).argmax(axis=1)]

    def score_size(self, goal: Goal) -> float:
        """Return the size against which a difference between two scores is to be judged."""
        return self.usual_value if goal.give is None else 1

    def best_blend(self, proposals: Proposals, goal: Goal) -> Blend:
        """Solve the programme. Some blend must keep the firm ceilings, to within `NO_SHORTFALL`.

        Args:
            proposals: At least one for each block.
            goal: What is sought.
        """
        from scipy import sparse
        from scipy.optimize import linprog

        rows = goal.rows
        count = len(proposals)
        blocks = proposals.block.max() + 1
        row_units = self.row_sizes(rows) / _UNITS_IN_TOTAL
        score_unit = self.score_size(goal) / _UNITS_IN_SCORE
        amounts = proposals.totals * (_UNITS_IN_TOTAL / self.usual_totals[:, None])
        amounts = amounts.reshape(count, -1)
        totals = amounts.shape[1]
        give = np.zeros(len(rows)) if goal.give is None else goal.give / row_units / _UNITS_IN_TOTAL

        # The variables are the share of each proposal, each of the estate's totals, the shortfall,
        # and a hair's breadth by which every ceiling may be passed, at a high price.
        in_block = sparse.coo_array((np.ones(count), (proposals.block, np.arange(count))))
        sums = sparse.coo_array(rows.coefficients.reshape(len(rows), totals))
        easings = sparse.coo_array(np.column_stack([give, np.ones(len(rows))]))
        matrix = sparse.block_array(
            [
                [in_block, None, None],
                [sparse.coo_array(amounts.T), -sparse.eye_array(totals), None],
                [None, sums, -easings],
            ],
            format="csr",
        )
        costs = np.concatenate(
            [
                -goal.value_weight * proposals.value / score_unit,
                np.zeros(totals),
                [_UNITS_IN_SCORE / _UNITS_IN_TOTAL, _PRICE_OF_ROUNDING],
            ]
        )
        bounds = [(0, None)] * count + [(None, None)] * totals + [(0, None), (0, _MOST_ROUNDING)]
        equations = blocks + totals
        for method, presolve in _METHODS:
            solved = linprog(
                costs,
                A_ub=matrix[equations:],
                b_ub=rows.ceiling / row_units,
                A_eq=matrix[:equations],
                b_eq=np.concatenate([np.ones(blocks), np.zeros(totals)]),
                bounds=bounds,
                method=method,
                options={"presolve": presolve},
            )
            if solved.success:
                break
        else:
            raise ArithmeticError(f"HiGHS found no blend: {solved.message}")
        return Blend(
            shares=solved.x[:count],
            score=-float(costs[:-1] @ solved.x[:-1]) * score_unit,
            row_prices=np.maximum(-solved.ineqlin.marginals, 0) * score_unit / row_units,
        )
