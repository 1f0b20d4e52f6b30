"""SciPy's Levenberg-Marquardt search, kept away from places where a model gives no number."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from standsurv_cli.arrays import Array

Function = Callable[[Array], Array]
SCREENING = 2000  # pairs on which starting values are compared
_PENALTY = 1e8


@dataclass(frozen=True)
class Solution:
    x: Array
    cost: float
    converged: bool


def slopes(function: Function, x: Array, typical: Array, central: bool = True) -> Array:
    """The Jacobian, by differences that suit each parameter's size."""
    here = None if central else function(x)
    columns = []
    for index, size in enumerate(np.maximum(np.abs(x), typical / 100)):
        step = np.zeros(len(x))
        step[index] = size * (1e-5 if central else 1e-7)
        behind = function(x - step) if here is None else here
        columns.append((function(x + step) - behind) / (step[index] * (2 if central else 1)))
    return np.nan_to_num(np.column_stack(columns), nan=0, posinf=0, neginf=0)


def solve(
    residuals: Function, jacobian: Function, start: Array, tolerance: float = 1e-10
) -> Solution:
    def finite(x: Array) -> Array:
        return np.clip(np.nan_to_num(residuals(x), nan=_PENALTY), -_PENALTY, _PENALTY)

    found = least_squares(
        finite,
        start,
        jacobian,
        method="lm",
        x_scale="jac",
        ftol=tolerance,
        xtol=tolerance,
        max_nfev=300,
    )
    sound = bool(np.abs(found.fun).max() < _PENALTY)
    return Solution(found.x, float(found.cost), found.status > 0 and sound)


def best(solutions: Iterable[Solution]) -> Solution:
    """The least cost; one that converged, if it is as good as makes no difference."""
    return min(solutions, key=lambda found: found.cost * (1 if found.converged else 1.001))


def screening_rows(count: int) -> Array:
    return np.sort(np.random.default_rng(0).permutation(count)[:SCREENING])
