"""The estate's linear programme with every regime listed, written plainly as a yardstick.

It is Model I of Johnson & Scheurman 1977, Forest Science Monograph 18, in one matrix for HiGHS.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from standsurv_cli.forest.planning.calendar import Quantity
from standsurv_cli.forest.planning.limits.terms import Sense


def whole_optimum(candidates, acres, limits, period_length=1, periods_held=None):
    """Return the highest value within the limits, or None if they cannot be met.

    With `periods_held`, the last limit holds only in so many periods from the first.
    """
    stand = np.repeat(np.arange(len(acres)), candidates.counts)
    regime = np.arange(len(stand)) - np.searchsorted(stand, stand)
    yearly = candidates.yearly_flows(stand, regime) * acres[stand, None, None]

    rows = []
    ceilings = []
    for limit in limits:
        years = yearly[:, candidates.flows.index(limit.flow)].reshape(len(stand), -1, period_length)
        totals = (years[:, :, -1] if limit.flow is Quantity.STANDING_TONS else years.sum(axis=2)).T
        mean = totals.mean(axis=0)
        for total in totals[: periods_held if limit is limits[-1] else None]:
            if limit.sense is Sense.AT_LEAST:
                sides = [(-total, -limit.figure)]
            elif limit.sense is Sense.AT_MOST:
                sides = [(total, limit.figure)]
            else:
                sides = [
                    (total - (1 + limit.figure) * mean, 0),
                    ((1 - limit.figure) * mean - total, 0),
                ]
            rows += [sparse.csr_array(row[None]) for row, _ in sides]
            ceilings += [ceiling for _, ceiling in sides]

    solved = linprog(
        -candidates.values(stand, regime) * acres[stand],
        A_ub=sparse.vstack(rows),
        b_ub=ceilings,
        A_eq=sparse.coo_array((np.ones(len(stand)), (stand, np.arange(len(stand))))),
        b_eq=np.ones(len(acres)),
        method="highs-ipm",
    )
    assert solved.status in (0, 2), solved.message
    return -solved.fun if solved.success else None
