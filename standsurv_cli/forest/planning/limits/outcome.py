"""An estate planned within its limits: what each stand then does, and what the limits cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning import calendar
from standsurv_cli.forest.planning.limits.programme import Optimum
from standsurv_cli.forest.planning.limits.terms import Inequalities, Limit, Periods, Sense, flows_of
from standsurv_cli.forest.planning.plans import Plans

_MOST_CELLS = 200_000  # rows times years that are laid out at once
_NO_PRICE = 1e-7  # for a ton, an acre or a unit of money, which is only the solver's rounding


@dataclass(frozen=True)
class Pressure:
    """What one limit does to the estate. Costs are present values, at the margin.

    Attributes:
        unlimited: By period, the total of its flow if each stand follows its own best plan.
        limited: The same under all the limits.
        floor_costs: By period, what it would cost to need one more unit of the flow then.
        ceiling_costs: By period, what it would gain to be allowed one more unit then.
    """

    unlimited: Array
    limited: Array
    floor_costs: Array
    ceiling_costs: Array

    @property
    def binding_periods(self) -> Array:
        """Return the periods in which easing the limit would make the estate worth more."""
        return np.flatnonzero(self.floor_costs + self.ceiling_costs)

    @property
    def cost_of_a_unit(self) -> float:
        """Return what it would cost to tighten the limit by one unit in every period."""
        return float(self.floor_costs.sum() + self.ceiling_costs.sum())


@dataclass(frozen=True)
class Outcome:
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
    def unchanged(cls, limits: Sequence[Limit], value: float, totals: Array) -> Outcome:
        """Make the outcome of limits that the stands' own best plans keep, with these `totals`."""
        flows = flows_of(limits)
        no_costs = np.zeros(totals.shape[1])
        of_limits = [totals[flows.index(limit.flow)] for limit in limits]
        pressures = [Pressure(each, each, no_costs, no_costs) for each in of_limits]
        return cls(value, value, None, 0, pressures)

    def under(self, limits: Sequence[Limit], rows: Inequalities, optimum: Optimum) -> Outcome:
        """Return the outcome of the same estate if it follows the `optimum` for these rows."""
        flows = flows_of(limits)
        prices = np.where(optimum.row_prices > _NO_PRICE, optimum.row_prices, 0)
        pressures = []
        for position, (limit, before) in enumerate(zip(limits, self.pressures, strict=True)):
            by_side = prices[rows.limit == position].reshape(-1, len(before.unlimited))
            pressure = Pressure(
                unlimited=before.unlimited,
                limited=optimum.totals[flows.index(limit.flow)],
                floor_costs=before.floor_costs if limit.sense is Sense.AT_MOST else by_side[-1],
                ceiling_costs=before.ceiling_costs if limit.sense is Sense.AT_LEAST else by_side[0],
            )
            pressures.append(pressure)
        split_stands = np.count_nonzero(np.bincount(optimum.parts.stand) > 1)
        return Outcome(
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
