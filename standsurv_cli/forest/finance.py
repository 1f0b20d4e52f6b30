"""Discounting, and the value of a crop with the land under it, when the stand may be lost.

With no risk these are Faustmann's (1849) formulas. With risk they are a yearly form of Reed's
(1984, Journal of Environmental Economics and Management 11:180-190): each year a storm, a fire or
beetles may end the rotation, and the land is then free at once. Money is real, before tax, and for
an acre. Planting is paid for at age 0, and all else falls at the end of its year.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array


def discount_factor(rate: float, years: Array | float) -> Array:
    """Return the present value of 1 that is sure to come later.

    Args:
        rate: The yearly discount rate, as a share: 0.05 for 5%.
        years: The time until the money comes. A negative time compounds past money forward.
    """
    return np.power(1.0 + rate, np.negative(years))


@dataclass(frozen=True)
class Finance:
    """The terms on which some stands are valued. Each array has a value for every stand.

    Where a method takes `years`, its first axis runs over these stands.

    Attributes:
        rate: The yearly discount rate above inflation, as a share. It is above zero.
        salvage: The share of a lost stand's timber value that is saved.
        risk: The yearly chance of losing the stand, as a share.
        annual_cost: What keeping an acre costs each year, less any yearly income.
        planting_cost: What establishing a new crop costs an acre, or NaN where it is not known.
        clearing_cost: What it costs an acre to clear a crop that is too young to sell.
    """

    rate: float
    salvage: float
    risk: Array
    annual_cost: Array
    planting_cost: Array
    clearing_cost: Array

    @classmethod
    def uniform(
        cls,
        count: int,
        rate: float,
        *,
        salvage: float = 0,
        risk: float = 0,
        annual_cost: float = 0,
        planting_cost: float = np.nan,
        clearing_cost: float = 0,
    ) -> Finance:
        """Make the same terms for `count` stands."""
        return cls(
            rate=rate,
            salvage=salvage,
            risk=np.full(count, risk, float),
            annual_cost=np.full(count, annual_cost, float),
            planting_cost=np.full(count, planting_cost, float),
            clearing_cost=np.full(count, clearing_cost, float),
        )

    def take(self, positions: Array) -> Finance:
        """Return the terms of the stands at these positions."""
        return replace(
            self,
            risk=self.risk[positions],
            annual_cost=self.annual_cost[positions],
            planting_cost=self.planting_cost[positions],
            clearing_cost=self.clearing_cost[positions],
        )

    @property
    def upkeep(self) -> Array:
        """Return the present value of paying the annual cost for ever."""
        return self.annual_cost / self.rate

    def risk_adjusted_discount(self, years: Array) -> Array:
        """Return the present value of 1 that comes after `years`, if the stand is not lost."""
        return (1 - self._risk_beside(years)) ** years * discount_factor(self.rate, years)

    def loss_discount(self, years: Array) -> Array:
        """Return the present value of 1 that comes with a loss of the stand within `years`."""
        risk = self._risk_beside(years)
        return (1 - self.risk_adjusted_discount(years)) * risk / (self.rate + risk)

    def land_release_discount(self, years: Array) -> Array:
        """Return the present value of 1 that comes at a loss, or else after `years`."""
        return self.loss_discount(years) + self.risk_adjusted_discount(years)

    def _risk_beside(self, years: Array) -> Array:
        return self.risk.reshape(-1, *[1] * (np.ndim(years) - 1))


def forest_value(income: Array, land_release: Array, land_value: Array) -> Array:
    """Return the value of a standing crop and its land together, before the annual cost.

    Args:
        income: The crop's harvests and salvage, discounted to now with their risk.
        land_release: The `Finance.land_release_discount` of the years until its clearcut.
        land_value: What the land is worth once it is bare, before the annual cost.
    """
    return income + land_release * land_value


def land_expectation_value(income: Array, land_release: Array, planting_cost: Array) -> Array:
    """Return the value of bare land that grows crops for ever, before the annual cost.

    Args:
        income: One crop's harvests and salvage, discounted to its planting with their risk.
        land_release: The `Finance.land_release_discount` of its rotation age.
        planting_cost: What each crop costs to establish.
    """
    return (income - planting_cost) / (1 - land_release)
