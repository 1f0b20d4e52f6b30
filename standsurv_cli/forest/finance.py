"""The value of a rotation and of all that follow it, under a yearly chance of losing the stand.

With no risk this is Faustmann's formula. With risk it is a yearly form of Reed's (1984, Journal
of Environmental Economics and Management 11:180-190). Money is real, and before tax.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array


def discount_factor(rate: float, years: Array | float) -> Array:
    """The present value of 1 that is sure to come later.

    Args:
        rate: The yearly discount rate, as a share: 0.05 for 5%.
        years: The time until the money comes. A negative time compounds past money forward.
    """
    return np.power(1.0 + rate, np.negative(years))


@dataclass(frozen=True)
class Finance:
    """Rates are shares a year. Costs are for an acre or a hectare, as the output is."""

    rate: float
    risk: float = 0
    salvage: float = 0
    annual_cost: float = 0
    planting_cost: float | None = None
    land_value: float | None = None  # in place of later rotations

    @property
    def upkeep(self) -> float:
        """The present value of paying the annual cost for ever."""
        return self.annual_cost / self.rate

    def reach(self, years: Array) -> Array:
        """What 1 is worth, if it comes in so many years and only if the stand still stands."""
        return (1 - self.risk) ** years * discount_factor(self.rate, years)

    def lost(self, years: Array) -> Array:
        """What 1 is worth, if it comes when the stand is lost within so many years."""
        return (1 - self.reach(years)) * self.risk / (self.rate + self.risk)

    def freed(self, years: Array) -> Array:
        """What 1 is worth, if it comes when the land is bare: at a loss, or else at the cut."""
        return self.lost(years) + self.reach(years)

    def worth(self, income: Array, freed: Array, land: Array | None) -> Array:
        """Before upkeep, of a crop with this discounted `income` and the `land` after it.

        With no `land`, the crop is yet to be planted, and is repeated for ever.
        """
        if land is None:
            return (income - (self.planting_cost or 0)) / (1 - freed)
        return income + freed * land
