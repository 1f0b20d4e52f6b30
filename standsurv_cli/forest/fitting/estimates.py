"""What a fit gives, and the statistics that all the methods share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr, stdtr

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.failures import Undetermined

Sets = dict[str, dict[str, float]]
"""Whole sets of coefficients, by the name of their group, or under "" if there is one set."""
ErrorMethod = Literal["classical", "clustered by plot", "maximum likelihood"]

SIGNIFICANCE = 0.05
FEWEST_PLOTS = 5
CLUSTERED_FROM = 10  # With fewer plots than this, clustered errors are themselves too noisy.
_SINGULAR = 1e-7  # The least singular value allowed of a Jacobian whose columns have length 1.
_HOPELESS = 20  # A standard error of this many times a parameter's size leaves it undetermined.
_CONFOUNDED = 0.99  # Two estimates that correlate more closely can hardly be told apart.


class Covariance(NamedTuple):
    """The covariance matrix of some estimates, and how it was made.

    `freedom` is the degrees of freedom of their t-tests. It is infinite for maximum likelihood.
    """

    matrix: Array
    freedom: float
    method: ErrorMethod

    def p_values(self, values: Array) -> Array:
        """Return the two-sided p-value of each estimate against zero."""
        t = -np.abs(values) / np.sqrt(np.maximum(np.abs(np.diag(self.matrix)), 1e-300))
        one_tail = ndtr(t) if np.isinf(self.freedom) else stdtr(self.freedom, t)
        return np.nan_to_num(2 * one_tail, nan=1)


@dataclass(frozen=True)
class Offsets:
    """How groups, such as treatments, were allowed to differ from one of them.

    Attributes:
        reference: The group that the others are offset from.
        dropped: The offsets that were not significant, with names such as "c:F".
    """

    reference: str
    dropped: Sequence[str]


@dataclass(frozen=True)
class Estimates:
    """The fitted parameters of a model, in the model's units.

    Attributes:
        names: The parameters that were fitted.
        values: Their estimates, in the same order.
        covariance: The covariance of the estimates.
        sets: The whole sets of coefficients that they come to.
        by: The quantity whose groups have a set each, such as "treatment", or "" for none.
        offsets: How the groups differ, if there are several.
        held: The parameters that the data could not settle, at their published values.
        misfit: A measure that compares fits of one model to the same pairs. Less is closer.
        refit: Fits the same form to the pairs at some positions, starting from these values. It
            returns None if that fails.
    """

    names: list[str]
    values: Array
    covariance: Covariance
    sets: Sets
    by: str = ""
    offsets: Offsets | None = None
    held: Mapping[str, float] = field(default_factory=dict)
    misfit: float = 0.0
    refit: Callable[[Array], Sets | None] | None = None

    @property
    def std_errors(self) -> Array:
        """Return the standard error of each estimate."""
        return np.sqrt(np.abs(np.diag(self.covariance.matrix)))

    @property
    def p_values(self) -> Array:
        """Return the two-sided p-value of each estimate against zero."""
        return self.covariance.p_values(self.values)

    def insignificant(self) -> list[str]:
        """Name the parameters that do not differ significantly from zero."""
        return [self.names[index] for index in np.flatnonzero(self.p_values > SIGNIFICANCE)]

    def confounded(self) -> list[str]:
        """Name the pairs of parameters that trade off so closely that one is not significant."""
        errors = self.std_errors
        correlation = np.abs(np.triu(self.covariance.matrix / np.outer(errors, errors), 1))
        vague = self.p_values > SIGNIFICANCE
        pairs = np.argwhere((correlation > _CONFOUNDED) & (vague[:, None] | vague))
        return [self.names[index] for index in np.unique(pairs)]


def least_squares_covariance(
    jacobian: Array, residuals: Array, least_error: float, plot: Array, clustered: bool
) -> Covariance:
    """Return the covariance of least-squares estimates.

    Args:
        jacobian: The slope of each residual (a row) in each parameter (a column).
        residuals: One for each pair of visits, for each equation in turn.
        least_error: No residual error is taken to be smaller, so that data without noise still
            give finite tests.
        plot: The plot of each pair, numbered from 0.
        clustered: Whether to allow for the pairs of one plot being alike, by a jackknife.
    """
    residual_count, parameter_count = jacobian.shape
    unscaled = _inverse(jacobian.T @ jacobian)
    if not clustered:
        freedom = residual_count - parameter_count
        variance = residuals @ residuals / freedom + least_error**2
        return Covariance(unscaled * variance, freedom, "classical")

    # The jackknife over plots: how far the estimates would move without each, to first order.
    plot_count = plot.max() + 1
    plot_of_residual = np.tile(plot, residual_count // len(plot))
    sum_by_plot = csr_array(
        (np.ones(residual_count), (plot_of_residual, np.arange(residual_count)))
    )
    normal_matrices = np.stack(
        [sum_by_plot @ (jacobian * column[:, None]) for column in jacobian.T], axis=1
    )
    gradients = sum_by_plot @ (jacobian * residuals[:, None])
    without_each = _inverse(normal_matrices.sum(axis=0) - normal_matrices)
    moves = np.einsum("gij,gj->gi", without_each, gradients)
    matrix = moves.T @ moves * (plot_count - 1) / plot_count + unscaled * least_error**2
    return Covariance(matrix, plot_count - 1, "clustered by plot")


def _inverse(matrix: Array) -> Array:
    """Invert normal matrices. What the data do not determine comes out huge, and is no error."""
    size = np.sqrt(np.maximum(np.einsum("...ii->...i", matrix), 1e-200))
    scale = size[..., None] * size[..., None, :]
    return np.linalg.inv(matrix / scale + 1e-14 * np.eye(size.shape[-1])) / scale


def check_determined(names: Sequence[str], jacobian: Array) -> None:
    """Raise `Undetermined` if some change of the named parameters leaves every residual alone."""
    lengths = np.sqrt((jacobian**2).sum(axis=0))
    normalized = jacobian / np.where(lengths > 0, lengths, 1)
    _, singular_values, directions = np.linalg.svd(np.linalg.qr(normalized, mode="r"))
    if not np.isfinite(singular_values).all() or singular_values[-1] < _SINGULAR:
        flattest = zip(names, directions[-1], strict=True)
        raise Undetermined([name for name, part in flattest if abs(part) > 0.02])


def check_bounded(estimates: Estimates, typical_sizes: Mapping[str, float]) -> None:
    """Raise `Undetermined` if the search ran off along a flat valley, or nothing is significant."""
    if len(estimates.names) > 1 and (estimates.p_values > SIGNIFICANCE).all():
        raise Undetermined(estimates.names)
    rows = zip(estimates.names, estimates.values, estimates.std_errors, strict=True)
    unbounded = [
        name
        for name, value, error in rows
        if not 0 < error <= _HOPELESS * max(abs(value), typical_sizes.get(name, np.inf))
    ]
    if unbounded:
        raise Undetermined(unbounded)
