"""The estate's linear programme with every regime listed, written plainly as a yardstick.

It is Model I of Johnson & Scheurman 1977, Forest Science Monograph 18, in one matrix for HiGHS.
"""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from standsurv_cli.forest.planning.calendar import YearlyTotal
from standsurv_cli.forest.planning.limits.terms import Sense


def whole_optimum(candidates, acres, limits, period_length=1, periods_held=None):
    """Return the highest value within the limits, or None if they cannot be met.

    With `periods_held`, the last limit holds only in so many periods from the first.
    """
    stand = np.repeat(np.arange(len(acres)), candidates.counts)
    regime = np.arange(len(stand)) - np.searchsorted(stand, stand)
    yearly = candidates.yearly_flows(stand, regime)

    # The variables are the acres under each regime, and then each limit's period totals.
    periods = yearly.shape[2] // period_length
    each_total = np.eye(len(limits) * periods)
    amounts = []
    rows = []
    for limit, totals in zip(limits, np.split(each_total, len(limits)), strict=True):
        years = yearly[:, candidates.flows.index(limit.flow)].reshape(-1, periods, period_length)
        by_period = (
            years[:, :, -1] if limit.flow is YearlyTotal.STANDING_TONS else years.sum(axis=2)
        )
        amounts.append(sparse.csr_array(by_period.T))
        mean = totals.mean(axis=0)
        for total in totals[: periods_held if limit is limits[-1] else None]:
            if limit.sense is Sense.AT_LEAST:
                rows.append((-total, -limit.figure))
            elif limit.sense is Sense.AT_MOST:
                rows.append((total, limit.figure))
            else:
                rows.append((total - (1 + limit.figure) * mean, 0))
                rows.append(((1 - limit.figure) * mean - total, 0))

    in_stand = sparse.coo_array((np.ones(len(stand)), (stand, np.arange(len(stand)))))
    on_totals = sparse.coo_array(np.array([row for row, _ in rows]))
    no_totals = np.zeros(len(each_total))
    solve = partial(
        linprog,
        np.append(-candidates.values(stand, regime), no_totals),
        A_ub=sparse.hstack([sparse.coo_array((len(rows), len(stand))), on_totals]),
        b_ub=[ceiling for _, ceiling in rows],
        A_eq=sparse.block_array([[in_stand, None], [sparse.vstack(amounts), -each_total]]),
        b_eq=np.append(acres, no_totals),
        bounds=[(0, None)] * len(stand) + [(None, None)] * len(each_total),
    )
    solved = solve(method="highs")
    if solved.status not in (0, 2):  # The simplex method may give up on limits that cannot be met.
        solved = solve(method="highs-ipm")
    assert solved.status in (0, 2), solved.message
    return -solved.fun if solved.success else None
