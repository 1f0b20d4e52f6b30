"""How far real tons may be from projected ones. docs/reference/grow.md has the evidence.

The error is taken as normal in the logarithm. `benchmarks/yield_accuracy.py` fits the constants.
"""

from __future__ import annotations

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array

SURE_AGE = 10  # a younger start adds to the error
YOUNGEST = 5  # of the starts that were measured
# These two shares of a variance are our judgement, and were not measured.
SHARED = 0.5  # what an owner's stands have in common
LEFT_BY_A_KNOWN_SITE = 0.25  # of a young start's, which comes mostly from reading site off height


class Spread(NamedTuple):
    """Parts of the variance of ln(measured / projected tons)."""

    at_once: float  # of the yield equations, with no projection
    a_year: float  # for each year projected
    young: float  # for each year that the start is under `SURE_AGE`

    def deviation(self, start: Array, end: Array, site_known: Array | bool = False) -> Array:
        early = SURE_AGE - np.clip(start, YOUNGEST, SURE_AGE)
        early = early * np.where(site_known, LEFT_BY_A_KNOWN_SITE, 1)
        return np.sqrt(self.at_once + self.a_year * (end - start) + self.young * early)


FITTED = Spread(0.0147, 0.0039, 0.257)


def tons_interval(tons: Array, deviation: Array, level: float) -> tuple[Array, Array]:
    """The limits that hold the share `level` of outcomes."""
    reach = np.exp(NormalDist().inv_cdf((1 + level) / 2) * deviation)
    return tons / reach, tons * reach
