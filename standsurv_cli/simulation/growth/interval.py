"""How far real tons may be from projected ones. docs/reference/grow.md has the evidence.

The error is taken as normal in the logarithm. `benchmarks/yield_accuracy.py` fits the constants.
"""

from __future__ import annotations

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array

SURE_AGE = 10  # a younger start adds to the error
SHARED = 0.5  # of the variance: the part that an owner's stands have in common


class Spread(NamedTuple):
    """Parts of the variance of ln(measured / projected tons)."""

    at_once: float  # of the yield equations, with no projection
    a_year: float  # for each year projected
    young: float  # for each year that the start is under `SURE_AGE`

    def deviation(self, start: Array, end: Array) -> Array:
        early = np.maximum(SURE_AGE - start, 0)
        return np.sqrt(self.at_once + self.a_year * (end - start) + self.young * early)


FITTED = Spread(0.012, 0.004, 0.04)


def tons_interval(
    tons: Array, start: Array, end: Array, level: float, spread: Spread = FITTED
) -> tuple[Array, Array]:
    """The limits that hold the share `level` of outcomes, for stands grown between two ages."""
    reach = np.exp(NormalDist().inv_cdf((1 + level) / 2) * spread.deviation(start, end))
    return tons / reach, tons * reach
