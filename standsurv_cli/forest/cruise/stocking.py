"""Whether young stands have enough trees, as far as their sample plots can tell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array

_ROUNDING = 1 - 1e-9  # so that 3 trees on a hundredth of an acre are 300


def is_stocked(density: Array, minimum: float) -> Array:
    """Return whether each density reaches the minimum, which is in the same units."""
    return density >= minimum * _ROUNDING


@dataclass(frozen=True)
class Verdict:
    """A test of each stand's mean density against the least that will do.

    A stand passes or fails only if its whole confidence interval lies on one side of the minimum.

    Attributes:
        density: The mean of its plots, in trees an acre or hectare.
        margin: Half the width of the interval, in the same units. NaN for a single plot.
        plots: The number of its sample plots.
        minimum: The least density that will do.
    """

    density: Array
    margin: Array
    plots: Array
    minimum: float

    @property
    def low(self) -> Array:
        """Return the lower limit of each confidence interval."""
        return np.maximum(self.density - self.margin, 0)

    @property
    def high(self) -> Array:
        """Return the upper limit of each confidence interval."""
        return self.density + self.margin

    @property
    def passes(self) -> Array:
        """Return whether each whole interval reaches the minimum."""
        return is_stocked(self.low, self.minimum)

    @property
    def fails(self) -> Array:
        """Return whether each whole interval is below the minimum."""
        return self.high < self.minimum * _ROUNDING

    @property
    def plots_to_tell(self) -> Array:
        """Return about how many plots would settle it, if the mean and spread stayed as they are.

        The margin shrinks with the square root of the number of plots. The result is infinite for a
        mean that is right at the minimum.
        """
        with np.errstate(all="ignore"):
            return np.ceil(self.plots * (self.margin / (self.density - self.minimum)) ** 2)
