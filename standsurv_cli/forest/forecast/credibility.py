"""How far a plot's past, and its inventory's, scale the models' mortality.

Mortality is counted as cumulative hazard, ln(trees before / trees after).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array

INVENTORY_PRIOR = 0.3  # expected hazard at which the inventory's record and the models weigh alike


@dataclass(frozen=True)
class Record:
    """Observed and expected mortality so far, on each plot and on the whole inventory."""

    observed: Array
    expected: Array
    all_observed: Array
    all_expected: Array

    def take(self, positions: Array) -> Record:
        return Record(*(values[positions] for values in vars(self).values()))

    def inventory_factor(self) -> Array:
        observed = np.maximum(self.all_observed, 0)
        return (observed + INVENTORY_PRIOR) / (self.all_expected + INVENTORY_PRIOR)

    def factor(self, plot_prior: float) -> Array:
        """The gamma-Poisson mean: the plot toward the inventory, and that toward 1."""
        overall = self.inventory_factor()
        return (np.maximum(self.observed, 0) + plot_prior * overall) / (self.expected + plot_prior)

    def plot_unknown(self, plot_prior: float) -> Array:
        """The weight that a plot's factor leaves to the inventory: 1 with no past."""
        return plot_prior / (self.expected + plot_prior)

    def inventory_unknown(self) -> Array:
        """The weight that the inventory's factor leaves to the models."""
        return INVENTORY_PRIOR / (self.all_expected + INVENTORY_PRIOR)
