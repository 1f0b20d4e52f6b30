"""How far a plot's past, and its inventory's, scale the mortality that the models expect.

Each factor is the mean of a gamma-Poisson model: observed over expected hazard, with a prior
added to both. A short record therefore moves the factor little, and a long one decides it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array

# The expected hazard at which the inventory's record weighs as much as the models do.
INVENTORY_PRIOR = 0.3


@dataclass(frozen=True)
class MortalityRecord:
    """The cumulative hazard between past visits, with one value for each plot.

    Attributes:
        observed: What was measured on the plot.
        expected: What the models expected on the plot over the same years.
        inventory_observed: The sum of `observed` over all the inventory's plots.
        inventory_expected: The sum of `expected` over all the inventory's plots.
    """

    observed: Array
    expected: Array
    inventory_observed: Array
    inventory_expected: Array

    def take(self, positions: Array) -> MortalityRecord:
        """Return the records of the plots at these positions."""
        return MortalityRecord(**{name: values[positions] for name, values in vars(self).items()})

    def inventory_factor(self) -> Array:
        """Return the inventory's death rate as a multiple of the models'. It is 1 with no past."""
        observed = np.maximum(self.inventory_observed, 0)
        return (observed + INVENTORY_PRIOR) / (self.inventory_expected + INVENTORY_PRIOR)

    def plot_factor(self, plot_prior: float) -> Array:
        """Return each plot's death rate as a multiple of the models'.

        Args:
            plot_prior: The expected hazard at which a plot's record weighs as much as the
                inventory's factor.
        """
        observed = np.maximum(self.observed, 0)
        return (observed + plot_prior * self.inventory_factor()) / (self.expected + plot_prior)

    def weight_of_inventory(self, plot_prior: float) -> Array:
        """Return the share of a plot's factor that rests on the inventory. With no past it is 1."""
        return plot_prior / (self.expected + plot_prior)

    def weight_of_models(self) -> Array:
        """Return the share of the inventory's factor that rests on the models."""
        return INVENTORY_PRIOR / (self.inventory_expected + INVENTORY_PRIOR)
