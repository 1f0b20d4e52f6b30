"""Telling when a coefficient file is scored on the plots that it was fitted to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import converted
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.inputs.coefficients.coefficient_files import LocalModel
from standsurv_cli.models.base import Model

_NEARLY_ALL = 0.9


def fitted_to_these(
    models: Sequence[Model], pairs: Pairs, projected: Mapping[str, Array], scored: Array
) -> dict[str, float]:
    """For each local fit that has seen some of the `scored` pairs, about what share of plots."""
    shares, some = {}, pairs.where(scored)
    for model in (own for own in models if isinstance(own, LocalModel)):
        errors = projected[model.name] - pairs.end["density"]
        errors = converted("density", errors, pairs.start.system, model.system)
        if share := model.fitted_to.share_of(some.start, some.end, errors):
            shares[model.name] = share
    return shares


def flattered(name: str, share: float) -> str:
    which = "these same plots" if share >= _NEARLY_ALL else "some of these same plots"
    return (
        f"{name} was fitted to {which}, so its rank flatters it. Score it on other plots, or "
        "score its survival with --cross-validate 50"
    )
