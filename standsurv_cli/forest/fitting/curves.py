"""Least squares for whole-stand models, with offsets by group.

Two equations are fitted at once as seemingly unrelated regressions: their errors are weighted by
the inverse of their covariance, which is estimated in turn until it settles.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.fitting.estimates import (
    CLUSTERED_FROM,
    FEWEST_PLOTS,
    SIGNIFICANCE,
    Covariance,
    Estimates,
    Offsets,
    Sets,
    check_bounded,
    check_determined,
    least_squares_covariance,
)
from standsurv_cli.forest.fitting.failures import NoConvergence, TooFewForOffsets, TooManyGroups
from standsurv_cli.forest.fitting.least_squares import Solution, best, screening_rows, slopes, solve
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.models.base import Curve, Model, Stand

MOST_GROUPS = 12
_CONTROL = "C"  # This treatment is the reference group wherever it is present.


class _Offset(NamedTuple):
    """One group's departure from the reference group, in one coordinate of the search."""

    group: int
    coordinate: int


@dataclass(frozen=True)
class _Problem:
    """A curve, and the pairs of visits to fit it to, in the model's units.

    A point of the search holds the curve's coordinates, followed by a value for each offset.

    Attributes:
        curve: The equations.
        stand: The plots at the first visit of each pair.
        end_age: The age at the second visit.
        observed: What was measured at the second visit, with a row for each equation.
        groups: The group of each pair. The first name is the reference group's.
        offsets: The offsets that are being fitted.
        whitening: The matrix that makes the equations' errors independent and alike in size.
    """

    curve: Curve
    stand: Stand
    end_age: Array
    observed: Array
    groups: Labels
    offsets: tuple[_Offset, ...]
    whitening: Array

    @classmethod
    def of(cls, curve: Curve, model: Model, pairs: Pairs, by: str) -> _Problem:
        keys = ("age", "density", *model.inputs)
        start = pairs.start.in_units(keys, model.system)
        end = pairs.end.in_units(keys, model.system)
        if "infected" in end:
            end["uninfected"] = end["density"] - end["infected"]
        observed = np.array([end[key] for key in curve.responses])
        groups = _reference_first(pairs.start[by]) if by else Labels.repeat("", len(pairs))
        return cls(curve, start, end["age"], observed, groups, (), np.eye(len(observed)))

    def __len__(self) -> int:
        return len(self.end_age)

    @property
    def typical_sizes(self) -> Array:
        """Return the size of each of the curve's coordinates, going by its starting values."""
        return np.abs([list(start.values()) for start in self.curve.starts]).max(axis=0)

    def offset_name(self, offset: _Offset) -> str:
        return f"{self.curve.parameters[offset.coordinate]}:{self.groups.names[offset.group]}"

    def take(self, rows: Array) -> _Problem:
        return replace(
            self,
            stand={key: values[rows] for key, values in self.stand.items()},
            end_age=self.end_age[rows],
            observed=self.observed[:, rows],
            groups=self.groups[rows],
        )

    def coefficients(self, point: Array, group: Array | int) -> dict[str, Array]:
        """Return the coefficients of one group, or of each pair's group, at a point."""
        keys = list(self.curve.starts[0])
        coordinates = dict(zip(keys, point, strict=False))
        for offset, shift in zip(self.offsets, point[len(keys) :], strict=True):
            key = keys[offset.coordinate]
            coordinates[key] = coordinates[key] + shift * (group == offset.group)
        return {**self.curve.unpack(coordinates), **self.curve.fixed}

    def sets(self, point: Array) -> Sets:
        """Return each group's whole set of coefficients at a point."""
        return {
            name: {key: float(value) for key, value in self.coefficients(point, group).items()}
            for group, name in enumerate(self.groups.names)
        }

    def reported(self, point: Array) -> Array:
        """Return the reference group's parameters at a point, followed by the offsets."""
        by_group = [
            [coefficients[name] for name in self.curve.parameters]
            for coefficients in self.sets(point).values()
        ]
        return _with_differences(by_group, self.offsets)

    def errors(self, point: Array) -> Array:
        """Return predicted less observed, with a row for each equation."""
        coefficients = self.coefficients(point, self.groups.codes)
        return np.array(self.curve.predict(self.stand, self.end_age, coefficients)) - self.observed

    def residuals(self, point: Array) -> Array:
        """Return the weighted errors of all the equations, end to end."""
        errors = self.errors(point)
        return (errors if len(errors) == 1 else self.whitening @ errors).ravel()

    def jacobian(self, point: Array, central: bool = False) -> Array:
        """Return the residuals' slopes. An offset's is that of its coordinate, within its group."""
        count = len(self.curve.starts[0])

        def residuals(coordinates: Array) -> Array:
            return self.residuals(np.append(coordinates, point[count:]))

        of_curve = slopes(residuals, point[:count], self.typical_sizes, central)
        group = np.tile(self.groups.codes, len(self.observed))
        of_offsets = [
            of_curve[:, offset.coordinate] * (group == offset.group) for offset in self.offsets
        ]
        return np.column_stack([of_curve, *of_offsets])

    def solve(self, start: Array, tolerance: float = 1e-10) -> Solution:
        return solve(self.residuals, self.jacobian, start, tolerance)

    def reweighted(self, point: Array) -> _Problem:
        """Weight the equations by the covariance of their errors at a point."""
        errors = np.nan_to_num(self.errors(point))
        covariance = errors @ errors.T / errors.shape[1]
        least_variance = 1e-9 * np.trace(covariance) + (1e-6 * self.observed.mean()) ** 2
        covariance += np.eye(len(covariance)) * least_variance
        whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        return replace(self, whitening=whitening / np.abs(whitening).max())

    def covariance(self, point: Array, plot: Array) -> Covariance:
        """Return the covariance of a solution, clustered if every group has plots enough."""
        plots_in_group = [
            len(np.unique(plot[self.groups.codes == group]))
            for group in range(len(self.groups.names))
        ]
        return least_squares_covariance(
            self.jacobian(point, central=True),
            np.nan_to_num(self.residuals(point)),
            least_error=1e-6 * self.observed.mean(axis=1).min(),
            plot=plot,
            clustered=plot.max() + 1 >= CLUSTERED_FROM and min(plots_in_group) >= FEWEST_PLOTS,
        )


def fit_curve(
    curve: Curve,
    model: Model,
    pairs: Pairs,
    by: str,
    strict: bool,
    further_starts: Sequence[Array] = (),
) -> Estimates:
    """Fit a curve to pairs of visits by least squares.

    Args:
        curve: The model's equations, perhaps with some parameters held.
        model: It gives the inputs to read, and their units.
        pairs: The visits, all of which the model can use.
        by: The quantity whose groups get offsets where those are significant, or "" for none.
        strict: Whether each parameter must be well determined. Otherwise coefficients that
            predict are enough.
        further_starts: Points to search from, besides the curve's usual starts.

    Raises:
        NoFit: The pairs cannot settle the curve.
    """
    problem = _Problem.of(curve, model, pairs, by)
    plot = pairs.plot
    starts = [*(np.array(list(start.values()), float) for start in curve.starts), *further_starts]
    if strict:  # Whatever the counts, these ages and stands must separate the parameters.
        check_determined(curve.parameters, problem.jacobian(starts[0], central=True))

    sample = problem.take(screening_rows(len(pairs)))
    if len(problem.observed) > 1:  # The equations weigh alike from the first.
        sample = sample.reweighted(starts[-1])
    _, found = _solve_reweighting(sample, best(map(sample.solve, starts)).point)
    problem, found = _solve_reweighting(problem, found.point)

    offsets = None
    if len(problem.groups.names) > 1:
        tried = _possible_offsets(problem)
        if len(pairs) < 2 * (len(found.point) + len(tried)):
            raise TooFewForOffsets(by)
        problem = replace(problem, offsets=tried)
        start = _start_with_offsets(problem, found.point, starts)
        problem, found = _drop_insignificant_offsets(problem, start, found.point, plot)
        dropped = [problem.offset_name(offset) for offset in tried if offset not in problem.offsets]
        offsets = Offsets(problem.groups.names[0], dropped)

    names = [*curve.parameters, *map(problem.offset_name, problem.offsets)]
    if strict:
        check_determined(names, problem.jacobian(found.point, central=True))
    if not found.converged and (strict or not np.isfinite(problem.errors(found.point)).all()):
        raise NoConvergence

    def refit(rows: Array) -> Sets | None:
        part = problem.take(rows)
        point = part.solve(found.point, 1e-7).point
        return part.sets(point) if np.isfinite(part.errors(point)).all() else None

    estimates = Estimates(
        names,
        problem.reported(found.point),
        _reported_covariance(problem, found.point, plot),
        problem.sets(found.point),
        by=by,
        offsets=offsets,
        misfit=float(np.prod(np.mean(problem.errors(found.point) ** 2, axis=1))),
        refit=refit,
    )
    if strict:
        usual = [curve.unpack(start) for start in curve.starts]
        sizes = {name: max(abs(start[name]) for start in usual) for name in curve.parameters}
        check_bounded(estimates, sizes)
    return estimates


def _reported_covariance(problem: _Problem, point: Array, plot: Array) -> Covariance:
    """Carry the covariance from the search's coordinates to the parameters (the delta method)."""
    covariance = problem.covariance(point, plot)
    sizes = problem.typical_sizes
    sizes = np.append(sizes, [sizes[offset.coordinate] for offset in problem.offsets])
    change = slopes(problem.reported, point, sizes)
    return covariance._replace(matrix=change @ covariance.matrix @ change.T)


def _solve_reweighting(problem: _Problem, start: Array) -> tuple[_Problem, Solution]:
    """Solve and reweight in turn until the point settles. Return the last weighting with it."""
    if len(problem.observed) == 1:
        return problem, problem.solve(start)
    for _ in range(30):
        problem = problem.reweighted(start)
        found = problem.solve(start, 1e-6)
        if np.allclose(found.point, start, rtol=1e-3, atol=0):
            break
        start = found.point
    return problem, found


def _reference_first(labels: Labels) -> Labels:
    """Put the groups in order of name, after the reference: the control, or else the largest."""
    names = sorted(labels.present())
    if len(names) > MOST_GROUPS:
        raise TooManyGroups(len(names))
    sizes = {name: np.count_nonzero(labels.among(name)) for name in names}
    reference = _CONTROL if _CONTROL in names else max(names, key=sizes.__getitem__)
    names.remove(reference)
    names.insert(0, reference)
    new_codes = [names.index(name) if name in names else 0 for name in labels.names]
    return Labels(np.array(new_codes).take(labels.codes), tuple(names))


def _possible_offsets(problem: _Problem) -> tuple[_Offset, ...]:
    """Give each later group an offset in every coordinate that moves just one coefficient."""
    curve = problem.curve
    start = curve.starts[0]
    at_start = np.array(list(curve.unpack(start).values()))
    coordinates = []
    for coordinate, key in enumerate(start):
        moved = list(curve.unpack({**start, key: 1.1 * start[key]}).values())
        if np.count_nonzero(at_start != moved) == 1:
            coordinates.append(coordinate)
    groups = range(1, len(problem.groups.names))
    return tuple(_Offset(group, coordinate) for group in groups for coordinate in coordinates)


def _with_differences(
    by_group: Sequence[Sequence[float] | Array], offsets: Sequence[_Offset]
) -> Array:
    """Return the first group's values, followed by the difference that each offset stands for."""
    reference = by_group[0]
    differences = [by_group[group][index] - reference[index] for group, index in offsets]
    return np.array([*reference, *differences])


def _start_with_offsets(problem: _Problem, pooled: Array, starts: Sequence[Array]) -> Array:
    """Fit each group alone for a start, since its curve may lie far from the `pooled` one."""
    without_offsets = replace(problem, offsets=())
    by_group = []
    for group in range(len(problem.groups.names)):
        rows = np.flatnonzero(problem.groups.codes == group)
        if len(rows) > 2 * len(pooled):
            alone = without_offsets.take(rows[screening_rows(len(rows))])
            by_group.append(best(map(alone.solve, [pooled, *starts])).point)
        else:
            by_group.append(pooled)
    together = np.append(pooled, np.zeros(len(problem.offsets)))
    apart = _with_differences(by_group, problem.offsets)
    sample = problem.take(screening_rows(len(problem)))
    return best(map(sample.solve, [together, apart])).point


def _drop_insignificant_offsets(
    problem: _Problem, start: Array, pooled: Array, plot: Array
) -> tuple[_Problem, Solution]:
    """Drop the least significant offset and refit, until all that remain are significant."""
    while True:
        problem, found = _solve_reweighting(problem, start)
        covariance = problem.covariance(found.point, plot)
        p_values = covariance.p_values(found.point)[len(pooled) :]
        if not len(p_values) or p_values.max() <= SIGNIFICANCE:
            return problem, found
        worst = int(p_values.argmax())
        problem = replace(problem, offsets=problem.offsets[:worst] + problem.offsets[worst + 1 :])

        # Go on from here if the other parameters can take up the slack, else from the pooled curve.
        index = len(pooled) + worst
        slack = covariance.matrix[index] / covariance.matrix[index, index] * found.point[index]
        starts = [
            np.delete(found.point - slack, index),
            np.append(pooled, np.zeros(len(problem.offsets))),
        ]
        costs = [(problem.residuals(point) ** 2).sum() for point in starts]
        start = starts[int(np.argmin(np.nan_to_num(costs, nan=np.inf)))]
