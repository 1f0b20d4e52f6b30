"""Least squares for whole-stand models, with offsets by group.

Two equations are fitted at once as seemingly unrelated regressions: their errors are weighted by
the inverse of their covariance, which is estimated in turn until it settles.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.fitting import estimates as shared
from standsurv_cli.forest.fitting.estimates import Estimates, NoFit, Sets
from standsurv_cli.forest.fitting.least_squares import Solution, best, screening_rows, slopes, solve
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.models.base import Curve, Model, Stand
from standsurv_cli.wording import listing

SIGNIFICANCE = 0.05
MOST_GROUPS = 12


@dataclass(frozen=True)
class _Problem:
    """The unknowns are the curve's own coordinates, then one for each of `offsets`."""

    curve: Curve
    stand: Stand
    end: Array
    observed: Array  # a row for each equation
    group: Array
    offsets: tuple[tuple[int, int], ...]  # a group and a coordinate
    whitening: Array

    @property
    def typical(self) -> Array:
        return np.abs([list(start.values()) for start in self.curve.starts]).max(axis=0)

    def take(self, rows: Array) -> _Problem:
        stand = {key: values[rows] for key, values in self.stand.items()}
        return replace(
            self,
            stand=stand,
            end=self.end[rows],
            observed=self.observed[:, rows],
            group=self.group[rows],
        )

    def coefficients(self, x: Array, group: Array | int) -> dict[str, Array]:
        keys = list(self.curve.starts[0])
        point = dict(zip(keys, x, strict=False))
        for (own, index), shift in zip(self.offsets, x[len(keys) :], strict=True):
            point[keys[index]] = point[keys[index]] + shift * (group == own)
        return {**self.curve.unpack(point), **self.curve.fixed}

    def errors(self, x: Array) -> Array:
        predicted = self.curve.predict(self.stand, self.end, self.coefficients(x, self.group))
        return np.array(predicted) - self.observed

    def residuals(self, x: Array) -> Array:
        errors = self.errors(x)
        return (errors if len(errors) == 1 else self.whitening @ errors).ravel()

    def jacobian(self, x: Array, central: bool = False) -> Array:
        """An offset's slope is that of its coordinate, within its group."""
        count = len(self.curve.starts[0])
        own = slopes(
            lambda v: self.residuals(np.append(v, x[count:])), x[:count], self.typical, central
        )
        group = np.tile(self.group, len(self.observed))
        return np.column_stack([own, *(own[:, index] * (group == g) for g, index in self.offsets)])

    def solve(self, start: Array, tolerance: float = 1e-10) -> Solution:
        return solve(self.residuals, self.jacobian, start, tolerance)

    def reweighted(self, x: Array) -> _Problem:
        errors = np.nan_to_num(self.errors(x))
        spread = errors @ errors.T / errors.shape[1]
        spread += np.eye(len(spread)) * (
            1e-9 * np.trace(spread) + (1e-6 * self.observed.mean()) ** 2
        )
        whitening = np.linalg.inv(np.linalg.cholesky(spread))
        return replace(self, whitening=whitening / np.abs(whitening).max())

    def covariance(self, x: Array, plot: Array, clustered: bool) -> tuple[Array, float, str]:
        jacobian, least = self.jacobian(x, central=True), 1e-6 * self.observed.mean(axis=1).min()
        return shared.covariance(jacobian, np.nan_to_num(self.residuals(x)), least, plot, clustered)


def fit_curve(
    curve: Curve, model: Model, pairs: Pairs, by: str, strict: bool, leads: Sequence[Array] = ()
) -> Estimates:
    """The search starts from the best of the curve's own starts and any `leads`.

    Without `strict`, coefficients that predict are enough, however poorly determined.
    """
    keys = ("age", "density", *model.inputs)
    stand, later = (side.in_units(keys, model.system) for side in (pairs.start, pairs.end))
    if "infected" in later:
        later["uninfected"] = later["density"] - later["infected"]
    groups = _groups(pairs.start[by]) if by else Labels.repeat("", len(pairs))
    observed = np.array([later[key] for key in curve.responses])
    problem = _Problem(
        curve, stand, later["age"], observed, groups.codes, (), np.eye(len(observed))
    )
    plot = pairs.plot
    smallest = min(len(np.unique(plot[groups.codes == g])) for g in range(len(groups.names)))
    clustered = plot.max() + 1 >= shared.CLUSTERED_FROM and smallest >= 5

    if strict:  # whatever the counts, do these ages and stands separate the parameters?
        anywhere = np.array(list(curve.starts[0].values()), float)
        shared.check_determined(curve.parameters, problem.jacobian(anywhere, central=True))
    few = problem.take(screening_rows(len(pairs)))
    starts = [*(np.array(list(start.values()), float) for start in curve.starts), *leads]
    if len(observed) > 1:  # weigh the equations alike from the first
        few = few.reweighted(starts[-1])
    _, found = _settled(few, best(map(few.solve, starts)).x)
    problem, found = _settled(problem, found.x)
    remarks = []
    if len(groups.names) > 1:
        offsets = tuple(
            (g, index) for g in range(1, len(groups.names)) for index in _shiftable(curve)
        )
        if len(pairs) < 2 * (len(found.x) + len(offsets)):
            raise NoFit(f"Too few pairs of visits for offsets by {by}. Fit without --by.")
        problem = replace(problem, offsets=offsets)
        start = _group_by_group(problem, found.x, starts)
        problem, found = _with_offsets(problem, start, found.x, plot, clustered)
        remarks.append(_offsets_remark(curve, groups, offsets, problem.offsets))

    names = [*curve.parameters]
    names += [f"{curve.parameters[index]}:{groups.names[g]}" for g, index in problem.offsets]
    if strict:
        shared.check_determined(names, problem.jacobian(found.x, central=True))
    if not found.converged and (strict or not np.isfinite(problem.errors(found.x)).all()):
        raise shared.no_convergence()

    def sets(x: Array) -> Sets:
        each = {name: problem.coefficients(x, g) for g, name in enumerate(groups.names)}
        return {name: {key: float(v) for key, v in b.items()} for name, b in each.items()}

    def reported(x: Array) -> Array:
        each = [[b[key] for key in curve.parameters] for b in sets(x).values()]
        return np.array(
            [*each[0], *(each[g][index] - each[0][index] for g, index in problem.offsets)]
        )

    def refit(rows: Array) -> Sets | None:
        part = problem.take(rows)
        again = part.solve(found.x, 1e-7)
        return sets(again.x) if np.isfinite(part.errors(again.x)).all() else None

    covariance, freedom, errors = problem.covariance(found.x, plot, clustered)
    typical = np.append(problem.typical, [problem.typical[index] for _, index in problem.offsets])
    change = slopes(reported, found.x, typical)
    estimates = Estimates(
        names,
        reported(found.x),
        change @ covariance @ change.T,
        freedom,
        errors,
        sets(found.x),
        by,
        remarks,
        refit,
        misfit=float(np.prod(np.mean(problem.errors(found.x) ** 2, axis=1))),
    )
    if strict:
        usual = [curve.unpack(start) for start in curve.starts]
        shared.check_bounded(
            estimates, {n: max(abs(b[n]) for b in usual) for n in curve.parameters}
        )
    return estimates


def _settled(problem: _Problem, start: Array) -> tuple[_Problem, Solution]:
    if len(problem.observed) == 1:
        return problem, problem.solve(start)
    for _ in range(30):
        problem = problem.reweighted(start)
        found = problem.solve(start, 1e-6)
        if np.allclose(found.x, start, rtol=1e-3, atol=0):
            break
        start = found.x
    return problem, found


def _group_by_group(problem: _Problem, pooled: Array, starts: Sequence[Array]) -> Array:
    """A start for the offsets, since a group's own curve may lie far from the pooled one."""
    own = []
    for group in range(problem.group.max() + 1):
        rows = np.flatnonzero(problem.group == group)
        part = replace(problem, offsets=()).take(rows[screening_rows(len(rows))])
        enough = len(rows) > 2 * len(pooled)
        own.append(best(map(part.solve, [pooled, *starts])).x if enough else pooled)
    apart = np.append(own[0], [own[g][index] - own[0][index] for g, index in problem.offsets])
    together = np.append(pooled, np.zeros(len(problem.offsets)))
    return best(map(problem.take(screening_rows(len(problem.end))).solve, [together, apart])).x


def _with_offsets(
    problem: _Problem, start: Array, pooled: Array, plot: Array, clustered: bool
) -> tuple[_Problem, Solution]:
    """Backward elimination: drop the least significant offset and refit, until all are."""
    count = len(pooled)
    while True:
        problem, found = _settled(problem, start)
        covariance, freedom, _ = problem.covariance(found.x, plot, clustered)
        chances = shared.p_values(found.x, covariance, freedom)[count:]
        if not len(chances) or chances.max() <= SIGNIFICANCE:
            return problem, found
        worst = int(chances.argmax())
        problem = replace(problem, offsets=problem.offsets[:worst] + problem.offsets[worst + 1 :])
        # Go on from here if the others can take up the slack, else from the pooled curve.
        at = count + worst
        absorbed = np.delete(found.x - covariance[at] / covariance[at, at] * found.x[at], at)
        starts = [absorbed, np.append(pooled, np.zeros(len(problem.offsets)))]
        start = min(
            starts, key=lambda x: np.nan_to_num((problem.residuals(x) ** 2).sum(), nan=np.inf)
        )


def _groups(labels: Labels) -> Labels:
    """The reference group first: the control, or else the largest."""
    counts = dict(
        zip(labels.names, np.bincount(labels.codes, minlength=len(labels.names)), strict=True)
    )
    names = sorted(labels.present())
    if len(names) > MOST_GROUPS:
        raise NoFit(f"--by makes {len(names):,} groups; the limit is {MOST_GROUPS}.")
    names.insert(
        0, names.pop(names.index("C" if "C" in names else max(names, key=counts.__getitem__)))
    )
    places = [names.index(name) if name in names else 0 for name in labels.names]
    return Labels(np.array(places).take(labels.codes), tuple(names))


def _shiftable(curve: Curve) -> list[int]:
    """The coordinates of the search that move one coefficient and no other."""
    start = curve.starts[0]
    here = np.array(list(curve.unpack(start).values()))
    moved = [list(curve.unpack({**start, key: 1.1 * start[key]}).values()) for key in start]
    return [index for index, there in enumerate(moved) if np.count_nonzero(here != there) == 1]


def _offsets_remark(
    curve: Curve,
    groups: Labels,
    tried: tuple[tuple[int, int], ...],
    kept: tuple[tuple[int, int], ...],
) -> str:
    dropped = [f"{curve.parameters[i]}:{groups.names[g]}" for g, i in tried if (g, i) not in kept]
    said = f"offsets are from {groups.names[0]}"
    return said + (
        f"; dropped as not significant at {SIGNIFICANCE}: {listing(dropped)}" if dropped else ""
    )
