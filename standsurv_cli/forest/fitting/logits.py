"""The multinomial logits of Arabatzis, Gregoire & Lenhart (1991), by maximum likelihood.

There is one logit for each origin: "incidence" gives a tree's rust class at a first visit, and
each class gives where a tree of that class is three years later.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.special import log_softmax

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.estimates import Covariance, Estimates
from standsurv_cli.forest.fitting.failures import (
    NoMovesSettled,
    OutcomeNotSeen,
    OutcomeTooRare,
    Unsettled,
)
from standsurv_cli.models import arabatzis1991
from standsurv_cli.models.base import Coefficients

_SEPARATED = 50  # A term scaled to unit spread is unbounded if its standard error is this large.


@dataclass(frozen=True)
class Outcomes:
    """The data of one logit, with one value or row for each visit to a plot.

    Attributes:
        terms: The value of each of the model's terms, in US units.
        counts: The trees with each outcome, in the order of `arabatzis1991.OUTCOMES`.
    """

    terms: Mapping[str, Array]
    counts: Array

    def with_trees(self) -> Outcomes:
        """Return only the visits that have some tree."""
        seen = self.counts.any(axis=1)
        terms = {term: values[seen] for term, values in self.terms.items()}
        return Outcomes(terms, self.counts[seen])

    def shares(self, origin: str, coefficients: Coefficients) -> tuple[Array, Array]:
        """Return the observed and the predicted share of each outcome, at each visit with trees."""
        visits = self.with_trees()
        outcomes = arabatzis1991.OUTCOMES[origin]
        observed = visits.counts / visits.counts.sum(axis=1, keepdims=True)
        shares = arabatzis1991.shares(origin, outcomes, visits.terms, coefficients)
        predicted = np.column_stack([shares[outcome] for outcome in outcomes])
        return observed.ravel(), predicted.ravel()


@dataclass(frozen=True)
class LogitFit:
    """The fitted logits, and how they had to be simplified.

    Attributes:
        estimates: The coefficients of all the logits.
        lacks_dead: Whether incidence was fitted without standing dead, since none were seen.
        dropped_terms: By origin, the terms in which the plots do not vary.
        unsettled: By origin, why a logit keeps its published coefficients.
    """

    estimates: Estimates
    lacks_dead: bool
    dropped_terms: Mapping[str, Sequence[str]]
    unsettled: Mapping[str, Unsettled]


@dataclass(frozen=True)
class _Logit:
    names: list[str]
    values: Array
    covariance: Array
    dropped_terms: list[str]


def fit_logits(data: Mapping[str, Outcomes], published: Coefficients) -> LogitFit:
    """Fit one logit for each origin. One that the trees cannot settle keeps its published values.

    Args:
        data: The outcomes, by origin.
        published: The species' published coefficients, which say what terms each logit has.

    Raises:
        NoMovesSettled: No logit but that of incidence can be fitted.
    """
    logits = {}
    unsettled = {}
    for origin, outcomes in data.items():
        try:
            logits[origin] = _fit_origin(origin, outcomes.with_trees(), published)
        except Unsettled as failure:
            unsettled[origin] = failure
    if logits.keys() <= {"incidence"}:
        raise NoMovesSettled(list(unsettled.values())[-1])

    names = [name for logit in logits.values() for name in logit.names]
    values = np.concatenate([logit.values for logit in logits.values()])
    matrix = block_diag(*(logit.covariance for logit in logits.values()))
    held = {name: value for name, value in published.items() if name.split(":")[0] in unsettled}
    fitted = dict(zip(names, map(float, values), strict=True))
    covariance = Covariance(matrix, np.inf, "maximum likelihood")
    return LogitFit(
        Estimates(names, values, covariance, {"": fitted | held}, held=held),
        lacks_dead="incidence" in logits and "incidence:dead:constant" not in fitted,
        dropped_terms={
            origin: logit.dropped_terms for origin, logit in logits.items() if logit.dropped_terms
        },
        unsettled=unsettled,
    )


def _fit_origin(origin: str, visits: Outcomes, published: Coefficients) -> _Logit:
    outcomes = arabatzis1991.OUTCOMES[origin]
    counts = visits.counts
    if origin == "incidence" and not counts[:, -1].any():  # There are no standing dead.
        outcomes = outcomes[:-1]
        counts = counts[:, :-1]
    for outcome, trees in zip(outcomes, counts.sum(axis=0), strict=True):
        if not trees:
            raise OutcomeNotSeen(origin, outcome)

    wanted = [term for term in arabatzis1991.TERMS if f"{origin}:{outcomes[1]}:{term}" in published]
    terms = _independent({term: visits.terms[term] for term in wanted})
    values, covariance = _maximise(origin, np.column_stack(list(terms.values())), counts)
    names = [f"{origin}:{outcome}:{term}" for outcome in outcomes[1:] for term in terms]
    return _Logit(names, values, covariance, [term for term in wanted if term not in terms])


def _independent(terms: Mapping[str, Array]) -> dict[str, Array]:
    """Keep each term that the ones before it do not already give."""
    kept: dict[str, Array] = {}
    for term, values in terms.items():
        design = np.column_stack([*kept.values(), values])
        scaled = design / np.abs(design).max(axis=0).clip(1e-300)
        if np.linalg.matrix_rank(scaled, 1e-8) > len(kept):
            kept[term] = values
    return kept


def _maximise(origin: str, design: Array, counts: Array) -> tuple[Array, Array]:
    """Return the coefficients of greatest likelihood, and their covariance.

    Args:
        origin: The name of the logit.
        design: A row for each visit and a column for each term. The first is the constant.
        counts: A row for each visit and a column for each outcome. The first is the reference.
    """
    # The search runs on centred, scaled terms.
    scaling = np.diag(1 / np.append(1, design.std(axis=0)[1:]))
    scaling[0, 1:] = -design.mean(axis=0)[1:] * np.diag(scaling)[1:]
    scaled = design @ scaling
    trees = counts.sum(axis=1)
    equations = range(counts.shape[1] - 1)

    def log_shares(point: Array) -> Array:
        log_odds = scaled @ point.reshape(len(equations), -1).T
        return log_softmax(np.column_stack([np.zeros(len(scaled)), log_odds]), axis=1)

    def negative_log_likelihood(point: Array) -> tuple[float, Array]:
        logs = log_shares(point)
        gradient = (trees[:, None] * np.exp(logs) - counts)[:, 1:].T @ scaled
        return -(counts * logs).sum(), gradient.ravel()

    def information(point: Array) -> Array:
        shares = np.exp(log_shares(point))[:, 1:]

        def block(row: int, column: int) -> Array:
            weight = trees * shares[:, row] * ((row == column) - shares[:, column])
            return (scaled.T * weight) @ scaled

        return np.block([[block(row, column) for column in equations] for row in equations])

    found = minimize(
        negative_log_likelihood,
        np.zeros(len(equations) * scaled.shape[1]),
        jac=True,
        hess=information,
        method="trust-exact",
        options={"gtol": 1e-9},
    )
    covariance = np.linalg.pinv(information(found.x), 0, hermitian=True)
    next_step = np.abs(covariance @ found.jac).max()
    variances = np.diag(covariance)
    if not (next_step < 1e-4 and variances.min() > 0 and variances.max() < _SEPARATED**2):
        raise OutcomeTooRare(origin)
    unscaling = np.kron(np.eye(len(equations)), scaling)
    return unscaling @ found.x, unscaling @ covariance @ unscaling.T
