"""Holding the parameters that the data cannot settle at their published values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

from standsurv_cli.forest.fitting.estimates import Estimates, NoFit, Unsettled
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models.base import Coefficients, Curve, Model
from standsurv_cli.wording import listing


def published_for(model: Model, plots: Plots) -> Coefficients:
    """The set for the commonest species or treatment that has one. Empty if there is none."""
    groups = plots[model.by] if model.by else None
    counts = {name: int(groups.among(name).sum()) if groups else 0 for name in model.coefficients}
    return model.coefficients[max(counts, key=counts.__getitem__)] if counts else {}


def fit_holding(
    curve: Curve, published: Coefficients, failure: Unsettled, fit: Callable[[Curve], Estimates]
) -> Estimates:
    """The closest fit that holds as few parameters as will do. With none, `failure` stands."""
    for choices in _choices(curve, published, failure):
        fits = []
        for held in choices:
            with suppress(NoFit):
                fits.append((fit(_holding(curve, held)), held))
        if fits:
            estimates, held = min(fits, key=lambda found: found[0].misfit)
            return replace(estimates, held=held, compromise=_said(held))
    raise failure


def _choices(
    curve: Curve, published: Coefficients, failure: Unsettled
) -> Iterator[list[dict[str, float]]]:
    """In turn: the curve's spare ones, and then ever more, those that `failure` blames first."""
    if curve.spare:
        yield [dict(curve.spare)]
    # A coordinate of the search that is no coefficient sets the curve's level, and stays free.
    holdable = [name for name in curve.parameters if name in curve.starts[0] and name in published]
    for count in range(1, len(curve.parameters)):
        choices = [{n: published[n] for n in names} for names in combinations(holdable, count)]
        blamed = [held for held in choices if held.keys() <= set(failure.names)]
        yield blamed
        yield [held for held in choices if held not in blamed]


def _holding(curve: Curve, held: Mapping[str, float]) -> Curve:
    def free(values: Coefficients) -> dict[str, float]:
        return {name: value for name, value in values.items() if name not in held}

    return replace(
        curve,
        starts=[free(start) for start in curve.starts],
        fixed={**curve.fixed, **held},
        unpack=lambda point: free(curve.unpack({**point, **held})),
    )


def _said(held: Mapping[str, float]) -> str:
    values = listing(f"{value:g}" for value in held.values())
    they_are = "they are" if len(held) > 1 else "it is"
    return f"the data cannot settle {listing(held)}, so {they_are} held at the published {values}"
