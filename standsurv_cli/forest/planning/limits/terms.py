"""Limits on the flows of a whole estate, and the linear inequalities that they come to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.calendar import Flow, YearlyTotal
from standsurv_cli.forest.records import Records


class Sense(Enum):
    """The way in which a limit holds a flow."""

    AT_LEAST = auto()
    AT_MOST = auto()
    EVEN = auto()


@dataclass(frozen=True)
class Limit:
    """What the estate's total of one flow must keep to in every period.

    Attributes:
        flow: What is limited.
        sense: Whether the figure is a floor, a ceiling or the leeway of an even flow.
        figure: The floor or the ceiling, in tons, acres or money. For an even flow, it is the share
            of the mean of all periods by which any one may differ from that mean.
    """

    flow: Flow
    sense: Sense
    figure: float


@dataclass(frozen=True)
class Periods:
    """Spans of equal length that follow one another, the first of which starts now.

    Attributes:
        count: How many there are.
        length: The years in each.
    """

    count: int
    length: int

    @property
    def horizon(self) -> int:
        """Return the last year of the last period, in years from now."""
        return self.count * self.length - 1

    def weights(self, flows: Sequence[Flow]) -> Array:
        """Return, by flow, period and year, 1 where the year counts in the period's total.

        Flows add up over a period, but its standing tons are those of its last year.
        """
        period, year_of_period = np.divmod(np.arange(self.horizon + 1), self.length)
        within = period == np.arange(self.count)[:, None]
        at_end = within & (year_of_period == self.length - 1)
        return np.array(
            [at_end if x is YearlyTotal.STANDING_TONS else within for x in flows], float
        )

    def totals(self, yearly: Array, flows: Sequence[Flow]) -> Array:
        """Return amounts whose last axes are the flow and the year, by flow and period instead."""
        return np.einsum("...fy,fpy->...fp", yearly, self.weights(flows))


@dataclass(frozen=True)
class Inequalities(Records):
    """Rows that each hold a weighted sum of the estate's totals to a ceiling.

    Attributes:
        ceiling: The most that each sum may be.
        coefficients: By row, flow and period, the weight of that total in the sum.
        period: The period that the row is about.
        limit: The position of the limit that it comes from.
    """

    ceiling: Array
    coefficients: Array
    period: Array
    limit: Array

    @classmethod
    def of(cls, limits: Sequence[Limit], flows: Sequence[Flow], usual: Array) -> Inequalities:
        """Write out some limits, with a row for each period. An even flow has two sets of rows:
        its ceilings, and then its floors.

        Args:
            limits: At least one limit.
            flows: The flows that are followed, which include those of the limits.
            usual: By flow and period, the totals without limits. The mean of an even flow keeps
                the sign that it has in these, since a choice of signs would not be linear.
        """
        count = usual.shape[1]
        each_period = np.eye(count)
        parts = []
        for position, limit in enumerate(limits):
            flow = flows.index(limit.flow)
            if limit.sense is Sense.AT_LEAST:
                weights = -each_period
                ceiling = -limit.figure
            elif limit.sense is Sense.AT_MOST:
                weights = each_period
                ceiling = limit.figure
            else:
                above_mean = each_period - 1 / count
                leeway = np.copysign(limit.figure / count, usual[flow].sum())
                weights = np.vstack([above_mean - leeway, -above_mean - leeway])
                ceiling = 0
            rows = len(weights)
            coefficients = np.zeros((rows, *usual.shape))
            coefficients[:, flow] = weights
            period = np.arange(rows) % count
            parts.append(
                cls(np.full(rows, ceiling, float), coefficients, period, np.full(rows, position))
            )
        return cls.joined(parts)

    def excess(self, totals: Array) -> Array:
        """Return by how much each sum is over its ceiling, for totals by flow and period."""
        return np.tensordot(self.coefficients, totals, 2) - self.ceiling

    def flow_prices(self, row_prices: Array) -> Array:
        """Return, by flow and period, what a unit earns if each sum is charged at its price."""
        return -np.tensordot(row_prices, self.coefficients, 1)


def flows_of(limits: Sequence[Limit]) -> list[Flow]:
    """Return the flows that some limits are on, each once."""
    return list(dict.fromkeys(limit.flow for limit in limits))
