"""The value of a stand that is too young to sell: what it has cost, with interest.

This is the cost approach of Bullard & Monaghan (1999). It values the trees alone, and is never
added to the stumpage of the same stand.
"""

from __future__ import annotations

from dataclasses import dataclass

from standsurv_cli.arrays import Array

OLDEST = 15  # A stand of more years has timber to sell, and needs a cruise.


@dataclass(frozen=True)
class Costs:
    """What a young stand costs, for an acre or a hectare. Money is real, and before tax.

    Attributes:
        planting: Spent at age 0.
        rate: The interest, as a share a year.
        annual: Spent at the end of each year.
        land_value: The worth of the bare land. The interest on it is the stand's rent.
    """

    planting: float
    rate: float
    annual: float = 0.0
    land_value: float = 0.0

    def compounded(self, age: Array) -> Array:
        """Return all the costs up to each `age` in years, with interest to that age."""
        growth = (1 + self.rate) ** age
        yearly = self.annual + self.rate * self.land_value
        annuity = (growth - 1) / self.rate if self.rate else age
        return self.planting * growth + yearly * annuity
