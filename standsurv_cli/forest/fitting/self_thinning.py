"""Cao's stages of estimation.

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
from standsurv_cli.models.base import Schedule

_NAMES = ("alpha", "gamma", "delta", "phi", "psi")
_PUBLISHED = cao1994.MODEL.coefficients[""]
_NEAREST = 0.25  # share of the pairs that stage 2 takes


def staged_estimates(pairs: Pairs) -> Array:
    few = pairs.take(screening_rows(len(pairs)))
    start, end = (
        side.in_units(("age", "density", "qmd"), "metric") for side in (few.start, few.end)
    )
    t1, t2 = start["age"], end["age"]

    def named(*values: Array) -> dict[str, float]:
        return {**_PUBLISHED, **dict(zip(_NAMES, np.concatenate(values), strict=False))}

    def gap(b: dict[str, float]) -> Array:
        return cao1994.limit(start["density"], b) - start["qmd"]

    def diameters(x: Array) -> Array:
        b = named(x)
        grown = cao1994.limit(end["density"], b) - gap(b) * cao1994.gap_left(t1, t2, b)
        return np.maximum(grown, start["qmd"]) - end["qmd"]

    densest = float((end["qmd"] * np.sqrt(end["density"])).max())
    alphas, shapes = (_PUBLISHED["alpha"], 1.1 * densest), [(-0.13, 0.56), (-0.03, 1.0)]
    growth = best(_search(diameters, alpha, *shape) for alpha in alphas for shape in shapes).x
    near = np.argsort(gap(named(growth)))[: max(int(_NEAREST * len(t1)), 3)]

    def at_limit(x: Array) -> Array:
        kept = cao1994.survival_at_limit(t1, t2, named(growth, x))
        return (start["density"] * kept - end["density"])[near]

    phi = _search(at_limit, _PUBLISHED["phi"]).x

    def densities(x: Array) -> Array:
        grown = cao1994.grow(start, Schedule.one_each(t2), named(growth, phi, x))
        return grown["density"] - end["density"]

    return np.concatenate([growth, phi, _search(densities, _PUBLISHED["psi"]).x])


def _search(errors: Function, *start: float) -> Solution:
    typical = np.abs(start)
    return solve(errors, lambda x: slopes(errors, x, typical, central=False), np.array(start))
