"""The stages in which Cao (1994) estimated his self-thinning model.

1. alpha, gamma and delta from diameter growth, given the observed densities (eq. 3).
2. phi from the stands nearest the limit (eq. 4).
3. psi from all stands, stepping a year at a time (eq. 7).

Stage 2 takes its stands to be on the limit, which none is, so it understates phi; and stage 1
takes the later count as exact, so errors in it bias alpha. The stages therefore give the start of
a last search over both equations at once.
"""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.least_squares import (
    Function,
    Solution,
    best,
    screening_rows,
    slopes,
    solve,
)
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.models import cao1994
from standsurv_cli.models.base import TargetAges

_NAMES = ("alpha", "gamma", "delta", "phi", "psi")
_PUBLISHED = cao1994.MODEL.coefficients[""]
_NEAREST = 0.25  # Stage 2 takes this share of the pairs.
_GAP_SHAPES = ((-0.13, 0.56), (-0.03, 1.0))  # Stage 1 starts from these values of gamma and delta.


def staged_estimates(pairs: Pairs) -> Array:
    """Estimate alpha, gamma, delta, phi and psi, for trees a hectare and centimetres."""
    sample = pairs.take(screening_rows(len(pairs)))
    start = sample.start.in_units(("age", "density", "qmd"), "metric")
    end = sample.end.in_units(("age", "density", "qmd"), "metric")

    def coefficients(*stages: Array) -> dict[str, float]:
        """Name the estimates of the stages so far. The rest keep their published values."""
        return {**_PUBLISHED, **dict(zip(_NAMES, np.concatenate(stages), strict=False))}

    def gap_to_limit(b: dict[str, float]) -> Array:
        return cao1994.limit(start["density"], b) - start["qmd"]

    def diameter_errors(trial: Array) -> Array:
        b = coefficients(trial)
        later_gap = gap_to_limit(b) * cao1994.gap_left(start["age"], end["age"], b)
        grown = cao1994.limit(end["density"], b) - later_gap
        return np.maximum(grown, start["qmd"]) - end["qmd"]

    most_crowded = float((end["qmd"] * np.sqrt(end["density"])).max())
    alphas = (_PUBLISHED["alpha"], 1.1 * most_crowded)
    growth = best(
        _search(diameter_errors, alpha, *shape) for alpha in alphas for shape in _GAP_SHAPES
    ).point

    nearest_count = max(int(_NEAREST * len(sample)), 3)
    nearest = np.argsort(gap_to_limit(coefficients(growth)))[:nearest_count]

    def errors_at_limit(trial: Array) -> Array:
        survival = cao1994.survival_at_limit(start["age"], end["age"], coefficients(growth, trial))
        return (start["density"] * survival - end["density"])[nearest]

    phi = _search(errors_at_limit, _PUBLISHED["phi"]).point

    def density_errors(trial: Array) -> Array:
        grown = cao1994.grow(
            start, TargetAges.one_each(end["age"]), coefficients(growth, phi, trial)
        )
        return grown["density"] - end["density"]

    psi = _search(density_errors, _PUBLISHED["psi"]).point
    return np.concatenate([growth, phi, psi])


def _search(errors: Function, *start: float) -> Solution:
    def jacobian(point: Array) -> Array:
        return slopes(errors, point, np.abs(start), central=False)

    return solve(errors, jacobian, np.array(start))
