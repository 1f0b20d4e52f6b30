"""Cao's system, in the paper's stages.

1. alpha, gamma and delta from diameter growth, given the observed densities (eq. 3).
2. phi from the stands nearest the limit (eq. 4).
3. psi from all stands, stepping a year at a time (eq. 7).

Stage 2 takes its stands to be on the limit, which none is, so it understates phi. The values of
stages 2 and 3 are therefore the start of a last search for both at once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.analysis.fitting import estimates as shared
from standsurv_cli.analysis.fitting.estimates import Estimates, Sets
from standsurv_cli.analysis.fitting.least_squares import (
    Function,
    Solution,
    best,
    screening_rows,
    slopes,
    solve,
)
from standsurv_cli.analysis.visits import Pairs
from standsurv_cli.arrays import Array
from standsurv_cli.models import cao1994
from standsurv_cli.models.base import Schedule, Stand

NAMES = ("alpha", "gamma", "delta", "phi", "psi")
_PUBLISHED = cao1994.MODEL.coefficients[""]
_TYPICAL = np.abs([_PUBLISHED[name] for name in NAMES])
_NEAREST = 0.25  # share of the pairs that stage 2 takes


def _coefficients(x: Array) -> dict[str, float]:
    return {**_PUBLISHED, **{name: float(value) for name, value in zip(NAMES, x, strict=False)}}


@dataclass(frozen=True)
class _Data:
    start: Stand
    end: Stand

    def take(self, rows: Array) -> _Data:
        return _Data(*({k: v[rows] for k, v in side.items()} for side in (self.start, self.end)))

    def diameter_errors(self, x: Array) -> Array:
        b, start, end = _coefficients(x), self.start, self.end
        gap = (cao1994.limit(start["density"], b) - start["qmd"]) * cao1994.gap_left(
            start["age"], end["age"], b
        )
        return np.maximum(cao1994.limit(end["density"], b) - gap, start["qmd"]) - end["qmd"]

    def density_errors(self, x: Array) -> Array:
        grown = cao1994.grow(self.start, Schedule.one_each(self.end["age"]), _coefficients(x))
        return grown["density"] - self.end["density"]

    def survival(self, growth: Array, start: Array, tolerance: float = 1e-10) -> Solution:
        return _search(
            lambda v: self.density_errors(np.append(growth, v)), start, _TYPICAL[3:], tolerance
        )

    def staged(self, growth: Array) -> Array:
        """phi and psi as the paper finds them."""
        gap = cao1994.limit(self.start["density"], _coefficients(growth)) - self.start["qmd"]
        near = self.take(np.argsort(gap)[: max(int(_NEAREST * len(gap)), 3)])

        def at_limit(phi: Array) -> Array:
            kept = cao1994.survival_at_limit(near.start["age"], near.end["age"], {"phi": phi[0]})
            return near.start["density"] * kept - near.end["density"]

        phi = _search(at_limit, -_TYPICAL[3:4], _TYPICAL[3:4]).x
        psi = _search(
            lambda v: self.density_errors(np.r_[growth, phi, v]), -_TYPICAL[4:], _TYPICAL[4:]
        ).x
        return np.append(phi, psi)


def _search(errors: Function, start: Array, typical: Array, tolerance: float = 1e-10) -> Solution:
    return solve(errors, lambda x: slopes(errors, x, typical, central=False), start, tolerance)


def fit_self_thinning(pairs: Pairs, strict: bool) -> Estimates:
    keys = ("age", "density", "qmd")
    data = _Data(pairs.start.in_units(keys, "metric"), pairs.end.in_units(keys, "metric"))
    few = data.take(screening_rows(len(pairs)))
    densest = float((data.end["qmd"] * np.sqrt(data.end["density"])).max())
    starts = [
        np.array([alpha, *shape])
        for alpha in (_TYPICAL[0], 1.1 * densest)
        for shape in [(-0.13, 0.56), (-0.03, 1.0)]
    ]
    start = best(_search(few.diameter_errors, x, _TYPICAL[:3]) for x in starts).x
    growth = _search(data.diameter_errors, start, _TYPICAL[:3])
    start = best(few.survival(growth.x, x) for x in (few.staged(growth.x), -_TYPICAL[3:])).x
    survival = data.survival(growth.x, start)
    x = np.append(growth.x, survival.x)

    # The stages' equations are stacked, so that the errors of phi and psi include stage 1's.
    first, second = (
        slopes(errors, x, _TYPICAL) for errors in (data.diameter_errors, data.density_errors)
    )
    if strict:
        shared.check_determined(NAMES[:3], first[:, :3])
        shared.check_determined(NAMES[3:], second[:, 3:])
        if not (growth.converged and survival.converged):
            raise shared.no_convergence()
    own = second * (np.arange(len(x)) >= 3)
    bread = np.zeros((len(x), len(x)))
    bread[:3, :3] = shared.inverse((first.T @ first)[:3, :3])
    bread[3:, 3:] = shared.inverse((own.T @ own)[3:, 3:])
    bread[3:, :3] = -bread[3:, 3:] @ (own.T @ second)[3:, :3] @ bread[:3, :3]
    parts = [
        (first, data.diameter_errors(x), float(data.end["qmd"].mean())),
        (own, data.density_errors(x), float(data.end["density"].mean())),
    ]
    clustered = pairs.plot_count >= shared.CLUSTERED_FROM

    def refit(rows: Array) -> Sets:
        part = data.take(rows)
        again = _search(part.diameter_errors, growth.x, _TYPICAL[:3], 1e-7).x
        return {"": _coefficients(np.append(again, part.survival(again, survival.x, 1e-7).x))}

    covariance, freedom, errors = shared.sandwich(bread, parts, pairs.plot, clustered)
    estimates = Estimates(
        list(NAMES), x, covariance, freedom, errors, {"": _coefficients(x)}, refit=refit
    )
    if strict:
        shared.check_bounded(estimates, dict(zip(NAMES, _TYPICAL, strict=True)))
    return estimates
