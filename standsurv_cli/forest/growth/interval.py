"""How far real tons may be from projected ones. docs/reference/grow.md has the evidence.

The error is taken as normal in the logarithm. `benchmarks/yield_accuracy.py` fits the constants.
"""

from __future__ import annotations

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array

SURE_AGE = 10  # A younger start adds to the error.
YOUNGEST = 5  # No younger start was measured.

# These two shares of a variance are our judgement, and were not measured.
SHARED = 0.5  # An owner's stands have this much of their error in common.
LEFT_BY_A_KNOWN_SITE = 0.25  # A young start errs mostly by reading the site from its height.


class Spread(NamedTuple):
    """The parts of the variance of ln(measured tons / projected tons).

    Attributes:
        at_once: That of the yield equations, with no projection.
        a_year: What each projected year adds.
        young: What each year adds by which the start is under `SURE_AGE`.
    """

    at_once: float
    a_year: float
    young: float

    def deviation(self, start: Array, end: Array, site_known: Array | bool = False) -> Array:
        """Return the standard deviation for stands that are grown from age `start` to `end`."""
        years_early = SURE_AGE - np.clip(start, YOUNGEST, SURE_AGE)
        years_early = years_early * np.where(site_known, LEFT_BY_A_KNOWN_SITE, 1)
        return np.sqrt(self.at_once + self.a_year * (end - start) + self.young * years_early)


FITTED = Spread(at_once=0.0147, a_year=0.0039, young=0.257)


def tons_interval(tons: Array, deviation: Array, level: float) -> tuple[Array, Array]:
    """Return the lower and upper limits that hold the share `level` of outcomes."""
    spread = np.exp(NormalDist().inv_cdf((1 + level) / 2) * deviation)
    return tons / spread, tons * spread
