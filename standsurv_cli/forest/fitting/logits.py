"""Arabatzis' multinomial logits, by maximum likelihood."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import minimize
from scipy.special import log_softmax

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.estimates import Estimates, NoFit, Unsettled
from standsurv_cli.models import arabatzis1991
from standsurv_cli.models.base import Coefficients
from standsurv_cli.wording import listing

_METHOD = "maximum likelihood"
_SEPARATED = 50  # standard error of a term scaled to unit spread


@dataclass(frozen=True)
class Outcomes:
    """For each visit to a plot, the value of each term and the trees with each outcome."""

    terms: Mapping[str, Array]
    counts: Array


def fit_logits(data: Mapping[str, Outcomes], published: Coefficients) -> Estimates:
    """One logit for each origin in `data`, with the terms that `published` gives it.

    One that the trees cannot settle keeps its published values, unless that is so of all moves.
    """
    fits, failures = {}, {}
    for origin, outcomes in data.items():
        try:
            fits[origin] = _fit_origin(origin, outcomes, published)
        except Unsettled as failure:
            failures[origin] = failure
    if fits.keys() <= {"incidence"}:
        cause = list(failures.values())[-1]
        raise NoFit(f"No move between rust classes can be fitted: {cause}. More trees are needed.")
    names = [name for own in fits.values() for name in own.names]
    values = np.concatenate([own.values for own in fits.values()])
    held = {name: value for name, value in published.items() if name.split(":")[0] in failures}
    return Estimates(
        names,
        values,
        block_diag(*(own.covariance for own in fits.values())),
        np.inf,
        _METHOD,
        {"": dict(zip(names, map(float, values), strict=True)) | held},
        remarks=[remark for own in fits.values() for remark in own.remarks],
        compromise="; ".join(
            f"{failure}, so the {origin} equations are held at the published values"
            for origin, failure in failures.items()
        ),
        held=held,
    )


def _fit_origin(origin: str, outcomes: Outcomes, published: Coefficients) -> Estimates:
    ends, counts, remarks = arabatzis1991.OUTCOMES[origin], outcomes.counts, []
    if origin == "incidence" and not counts[:, -1].any():
        ends, counts = ends[:-1], counts[:, :-1]
        remarks.append("no standing dead at first visits, so --includes-dead cannot use this fit")
    for end in np.array(ends)[counts.sum(axis=0) == 0]:
        at_first = origin == "incidence"
        what = f"is {end} at a first visit" if at_first else f"went from {origin} to {end}"
        raise Unsettled(f"no tree {what}")
    seen = counts.any(axis=1)
    wanted = [t for t in arabatzis1991.TERMS if f"{origin}:{ends[1]}:{t}" in published]
    terms, design = _independent({term: outcomes.terms[term][seen] for term in wanted})
    if dropped := [term for term in wanted if term not in terms]:
        remarks.append(f"{origin}: left out {listing(dropped)}, which these plots do not vary in")
    values, covariance = _maximise(origin, design, counts[seen])
    names = [f"{origin}:{end}:{term}" for end in ends[1:] for term in terms]
    return Estimates(names, values, covariance, np.inf, _METHOD, {}, remarks=remarks)


def _independent(columns: Mapping[str, Array]) -> tuple[list[str], Array]:
    """The terms, in order, that those before them do not already give."""
    kept: dict[str, Array] = {}
    for term, values in columns.items():
        trial = np.column_stack([*kept.values(), values])
        if np.linalg.matrix_rank(trial / np.abs(trial).max(axis=0).clip(1e-300), 1e-8) > len(kept):
            kept[term] = values
    return list(kept), np.column_stack(list(kept.values()))


def _maximise(origin: str, design: Array, counts: Array) -> tuple[Array, Array]:
    # The search runs on centred, scaled terms. The first is the constant.
    scaling = np.diag(1 / np.append(1, design.std(axis=0)[1:]))
    scaling[0, 1:] = -design.mean(axis=0)[1:] * np.diag(scaling)[1:]
    x, trees, others = design @ scaling, counts.sum(axis=1), counts.shape[1] - 1

    def log_shares(b: Array) -> Array:
        return log_softmax(np.column_stack([np.zeros(len(x)), x @ b.reshape(others, -1).T]), axis=1)

    def misfit(b: Array) -> tuple[float, Array]:
        logs = log_shares(b)
        slope = (trees[:, None] * np.exp(logs) - counts)[:, 1:].T @ x
        return -(counts * logs).sum(), slope.ravel()

    def information(b: Array) -> Array:
        p = np.exp(log_shares(b))[:, 1:]
        weights = [
            [trees * p[:, i] * ((i == j) - p[:, j]) for j in range(others)] for i in range(others)
        ]
        return np.block([[(x.T * weight) @ x for weight in row] for row in weights])

    start = np.zeros(others * x.shape[1])
    found = minimize(
        misfit, start, jac=True, hess=information, method="trust-exact", options={"gtol": 1e-9}
    )
    covariance = np.linalg.pinv(information(found.x), 0, hermitian=True)
    still_to_go = np.abs(covariance @ found.jac).max()
    if not (
        still_to_go < 1e-4
        and np.diag(covariance).min() > 0
        and np.diag(covariance).max() < _SEPARATED**2
    ):
        raise Unsettled(f"some outcome is too rare to settle the {origin} logit")
    back = np.kron(np.eye(others), scaling)
    return back @ found.x, back @ covariance @ back.T
