"""What a fit gives, and the statistics that all methods share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr, stdtr

from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError
from standsurv_cli.wording import caveat, listing

Sets = dict[str, dict[str, float]]
CLUSTERED_FROM = 10  # plots; with fewer, cluster-robust errors are themselves too noisy
_SINGULAR = 1e-7  # smallest singular value of a Jacobian with columns of length 1
_HOPELESS = 20  # standard error over a parameter's size


class NoFit(StandsurvError):
    """The data cannot give coefficients that are fit to use."""


class Unsettled(NoFit):
    """The data lead to no one best curve. `names` are the parameters at fault, if known."""

    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = names


@dataclass
class Estimates:
    names: list[str]
    values: Array
    covariance: Array
    freedom: float  # of the t-tests; infinite for maximum likelihood
    errors: str  # how the standard errors were made
    sets: Sets  # whole sets of coefficients, by group or under ""
    by: str = ""
    remarks: list[str] = field(default_factory=list)
    # The same form on some of the pairs, starting from these values. None if that fails.
    refit: Callable[[Array], Sets | None] | None = None
    compromise: str = ""  # how the form had to be simplified
    held: Mapping[str, float] = field(default_factory=dict)  # at their published values
    misfit: float = 0.0  # compares fits of one model to the same pairs; less is closer

    @property
    def std_errors(self) -> Array:
        return np.sqrt(np.abs(np.diag(self.covariance)))

    @property
    def p_values(self) -> Array:
        return p_values(self.values, self.covariance, self.freedom)

    def warnings(self) -> list[str]:
        """Why the fit, though usable, is weak."""
        said = [self.compromise] if self.compromise else []
        names, errors = np.array(self.names), self.std_errors
        correlation = np.abs(np.triu(self.covariance / np.outer(errors, errors), 1))
        vague = self.p_values > 0.05
        tied = np.argwhere((correlation > 0.99) & (vague[:, None] | vague))
        if len(tied):
            said.append(
                f"the data can hardly tell {listing(names[np.unique(tied)])} apart; trust the "
                "curve only at the ages measured"
            )
        if vague.any():
            full = f"not significantly different from zero at 0.05: {listing(names[vague])}"
            said.append(caveat(f"{listing(names[vague])} not significant", full))
        return said


def p_values(values: Array, covariance: Array, freedom: float) -> Array:
    ratio = -np.abs(values) / np.sqrt(np.maximum(np.abs(np.diag(covariance)), 1e-300))
    return np.nan_to_num(2 * (ndtr(ratio) if np.isinf(freedom) else stdtr(freedom, ratio)), nan=1)


def inverse(matrix: Array) -> Array:
    """Of normal matrices. What the data do not determine comes out huge, not as an error."""
    size = np.sqrt(np.maximum(np.einsum("...ii->...i", matrix), 1e-200))
    scale = size[..., None] * size[..., None, :]
    return np.linalg.inv(matrix / scale + 1e-14 * np.eye(size.shape[-1])) / scale


def covariance(
    jacobian: Array, residuals: Array, least: float, plot: Array, clustered: bool
) -> tuple[Array, float, str]:
    """Of least-squares estimates, with its degrees of freedom and its name.

    There is a residual for each pair and equation. No error is taken to be below `least`, so
    that data without noise give finite tests.
    """
    rows, count = jacobian.shape
    bread, plots = inverse(jacobian.T @ jacobian), plot.max() + 1
    if not clustered:
        return (
            bread * (residuals @ residuals / (rows - count) + least**2),
            rows - count,
            "classical",
        )
    # The jackknife over plots: how far the estimates would move without each, to first order.
    owner = np.tile(plot, rows // len(plot))
    members = csr_array((np.ones(rows), (owner, np.arange(rows))))
    own = np.stack([members @ (jacobian * column[:, None]) for column in jacobian.T], axis=1)
    scores = members @ (jacobian * residuals[:, None])
    moves = np.einsum("gij,gj->gi", inverse(own.sum(axis=0) - own), scores)
    return moves.T @ moves * (plots - 1) / plots + bread * least**2, plots - 1, "clustered by plot"


def check_determined(names: Sequence[str], jacobian: Array) -> None:
    lengths = np.sqrt((jacobian**2).sum(axis=0))
    unit = jacobian / np.where(lengths > 0, lengths, 1)
    _, sizes, directions = np.linalg.svd(np.linalg.qr(unit, mode="r"))
    if not np.isfinite(sizes).all() or sizes[-1] < _SINGULAR:
        tied = [n for n, part in zip(names, directions[-1], strict=True) if abs(part) > 0.02]
        raise undetermined(tied)


def check_bounded(estimates: Estimates, typical: Mapping[str, float]) -> None:
    """Refuse a search that ran off along a flat valley, or a fit with nothing significant."""
    rows = zip(estimates.names, estimates.values, estimates.std_errors, strict=True)
    loose = [
        n
        for n, v, error in rows
        if not 0 < error <= _HOPELESS * max(abs(v), typical.get(n, np.inf))
    ]
    if len(estimates.names) > 1 and (estimates.p_values > 0.05).all():
        loose = estimates.names
    if loose:
        raise undetermined(loose)


def undetermined(names: Sequence[str]) -> NoFit:
    what = f"tell {listing(names)} apart" if len(names) > 1 else f"determine {listing(names)}"
    return Unsettled(
        f"The data cannot {what}. Add plots of other ages and kinds, or fit a form with fewer "
        "parameters (exponential has one).",
        names,
    )


def no_convergence() -> NoFit:
    return Unsettled(
        "The search did not converge: the data do not settle on one curve of this form. Try one "
        "with fewer parameters (exponential has one)."
    )
