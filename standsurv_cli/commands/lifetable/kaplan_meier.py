"""The Kaplan-Meier estimate."""

from statistics import NormalDist

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.tables import Table, plain, share

Counts = tuple[Array, Array, Array, Array]
"""Ages and, at each, the trees at risk, dead and censored."""


def kaplan_meier(counts: Counts, level: float) -> Table:
    """Survival with Greenwood's standard error and log-log limits."""
    age, at_risk, dead, censored = counts
    with np.errstate(all="ignore"):
        hazard = np.where(dead > 0, dead / at_risk, 0.0)
        survival = np.cumprod(1 - hazard)
        spread = np.sqrt(np.cumsum(np.where(dead > 0, dead / (at_risk * (at_risk - dead)), 0.0)))
        stretch = np.exp(NormalDist().inv_cdf((1 + level) / 2) * spread / -np.log(survival))
        between = (survival > 0) & (survival < 1)  # at either end the limits close on the curve
        return {
            "age": plain(age),
            "at_risk": plain(at_risk),
            "dead": plain(dead),
            "censored": plain(censored),
            "hazard": share(hazard),
            "survival": share(survival),
            "std_error": share(np.where(between, survival * spread, 0.0)),
            "low": share(np.where(between, survival**stretch, survival)),
            "high": share(np.where(between, survival ** (1 / stretch), survival)),
        }


def count_lifetimes(entry: Array, end: Array, died: Array, weight: Array) -> Counts:
    """A tree is at risk after its entry, up to and including its end."""
    age, place = np.unique(end, return_inverse=True)
    dead, leaving = np.bincount(place, weight * died), np.bincount(place, weight)
    joining = np.bincount(np.searchsorted(age, entry, "right"), weight, len(age))
    at_risk = np.maximum(np.cumsum(joining) - (np.cumsum(leaving) - leaving), leaving)
    return age, at_risk, dead, leaving - dead
