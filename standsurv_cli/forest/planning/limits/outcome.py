"""An estate planned within its limits: what each stand then does, and what the limits cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning import calendar
from standsurv_cli.forest.planning.limits.prices import Price
from standsurv_cli.forest.planning.limits.programme import Optimum
from standsurv_cli.forest.planning.limits.terms import Limit, Periods, flows_of
from standsurv_cli.forest.planning.plans import Plans

_MOST_CELLS = 200_000  # rows times years that are laid out at once


@dataclass(frozen=True)
class Pressure:
    """What one limit does to the estate.

    Attributes:
        unlimited: By period, the total of its flow if each stand follows its own best plan.
        limited: The same under all the limits.
        price: Where it binds and what moving it is worth, or None if it does not bind.
    """

    unlimited: Array
    limited: Array
    price: Price | None = None


@dataclass(frozen=True)
class LimitEffects:
    """What the limits do to an estate.

    Attributes:
        unlimited_value: Its forest value if each stand follows its own best plan.
        value: Its forest value under the limits.
        bound: A value that no plan within the limits can pass, or None if none of them binds.
        split_stands: How many stands follow more than one regime.
        pressures: What each limit does, in their order.
    """

    unlimited_value: float
    value: float
    bound: float | None
    split_stands: int
    pressures: Sequence[Pressure]

    @property
    def cost(self) -> float:
        """Return the value that is given up."""
        return max(self.unlimited_value - self.value, 0)

    @classmethod
    def unchanged(cls, limits: Sequence[Limit], value: float, totals: Array) -> LimitEffects:
        """Make the outcome of limits that the stands' own best plans keep, with these `totals`."""
        flows = flows_of(limits)
        of_limits = [totals[flows.index(limit.flow)] for limit in limits]
        pressures = [Pressure(each, each) for each in of_limits]
        return cls(value, value, None, 0, pressures)

    def under(
        self, limits: Sequence[Limit], optimum: Optimum, prices: Sequence[Price | None]
    ) -> LimitEffects:
        """Return the outcome of the same estate if it follows the `optimum` for these limits."""
        flows = flows_of(limits)
        pressures = [
            Pressure(before.unlimited, optimum.totals[flows.index(limit.flow)], price)
            for limit, before, price in zip(limits, self.pressures, prices, strict=True)
        ]
        split_stands = np.count_nonzero(np.bincount(optimum.parts.stand) > 1)
        return LimitEffects(
            self.unlimited_value, optimum.value, optimum.bound, int(split_stands), pressures
        )


def period_totals(plans: Plans, acres: Array, limits: Sequence[Limit], periods: Periods) -> Array:
    """Return the estate's totals by limited flow and period. `acres` are those of each stand."""
    flows = flows_of(limits)
    horizon = periods.horizon
    yearly = np.zeros((len(flows), horizon + 1))
    for stands in np.array_split(np.arange(len(acres)), len(plans) * horizon // _MOST_CELLS + 1):
        rows = plans.estate.rows_of(stands)
        of_rows = calendar.yearly_flows(plans.take(rows), horizon, flows)
        yearly += np.tensordot(acres[plans.estate.stand[rows]], of_rows, 1)
    return periods.totals(yearly, flows)
