"""SciPy's Levenberg-Marquardt search, kept away from places where a model gives no number."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from standsurv_cli.arrays import Array

Function = Callable[[Array], Array]
SCREENING = 2000  # Starting values are compared on at most this many pairs of visits.
_PENALTY = 1e8  # This stands in for a residual that is not a number.


@dataclass(frozen=True)
class Solution:
    """The `point` at which a search ended, and its `cost`, half the sum of squared residuals."""

    point: Array
    cost: float
    converged: bool


def slopes(function: Function, point: Array, typical_sizes: Array, central: bool = True) -> Array:
    """Return the Jacobian of a function at a point, by finite differences.

    Args:
        function: Gives an array of values for a point.
        point: The value of each parameter.
        typical_sizes: The size of each parameter, which sets its step where it is near zero.
        central: Whether to step both ways, which is twice the work and far more exact.
    """
    at_point = None if central else function(point)
    columns = []
    for index, size in enumerate(np.maximum(np.abs(point), typical_sizes / 100)):
        step = np.zeros(len(point))
        step[index] = size * (1e-5 if central else 1e-7)
        behind = function(point - step) if at_point is None else at_point
        columns.append((function(point + step) - behind) / (step[index] * (2 if central else 1)))
    return np.nan_to_num(np.column_stack(columns), nan=0, posinf=0, neginf=0)


def solve(
    residuals: Function, jacobian: Function, start: Array, tolerance: float = 1e-10
) -> Solution:
    """Search from `start` for the point with the least sum of squared `residuals`."""

    def finite_residuals(point: Array) -> Array:
        return np.clip(np.nan_to_num(residuals(point), nan=_PENALTY), -_PENALTY, _PENALTY)

    found = least_squares(
        finite_residuals,
        start,
        jacobian,
        method="lm",
        x_scale="jac",
        ftol=tolerance,
        xtol=tolerance,
        max_nfev=300,
    )
    all_numbers = bool(np.abs(found.fun).max() < _PENALTY)
    return Solution(found.x, float(found.cost), converged=found.status > 0 and all_numbers)


def best(solutions: Iterable[Solution]) -> Solution:
    """Return the solution of least cost, preferring one that converged if it is within 0.1%."""
    return min(solutions, key=lambda found: found.cost * (1 if found.converged else 1.001))


def screening_rows(count: int) -> Array:
    """Return a repeatable sample of at most `SCREENING` positions out of `count`."""
    return np.sort(np.random.default_rng(0).permutation(count)[:SCREENING])
