"""The repeated split of Rose et al. (2004): refit on two thirds of the plots, project the rest."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.forms import Form
from standsurv_cli.forest.fitting.scores import Predictions
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.models import MODELS
from standsurv_cli.models.base import Model

_FEWEST_TRAINING_PAIRS = 5


@dataclass(frozen=True)
class CrossValidation:
    """How a form fared on plots that it was not fitted to, in the plots' units of density.

    Attributes:
        held_out: Each pair's mean result over the rounds that held it out, or NaN if none did.
        round_rmse: The RMSE of each round that gave a usable fit.
    """

    held_out: Predictions
    round_rmse: Array


def cross_validate(
    model: Model, pairs: Pairs, rounds: int, seed: int, on_round: Callable[[], None]
) -> CrossValidation:
    """Refit a model's form on some of the plots, and project the others, many times over.

    Args:
        model: A published model or a local fit. Its floor and its groups are kept.
        pairs: The visits.
        rounds: How many times to split the plots.
        seed: The seed of the random splits.
        on_round: It is called as each round begins.

    Raises:
        NoFit: The form cannot be fitted even to all the plots.
    """
    form = _form_of(model, pairs)
    usable, _ = form.usable(pairs)
    refit = form.fit(pairs.where(usable), strict=False).refit
    assert refit
    start = pairs.start.only(("age", "density", "species", "treatment", *form.model.inputs))

    times_held_out = np.zeros(len(pairs))
    totals = Predictions(np.zeros(len(pairs)), np.zeros(len(pairs)), np.zeros(len(pairs)))
    round_rmse = []
    for held_out in _splits(pairs, rounds, seed):
        on_round()
        training = np.flatnonzero(~held_out[usable])
        with np.errstate(all="ignore"):
            sets = refit(training) if len(training) >= _FEWEST_TRAINING_PAIRS else None
        if not sets or any(map(form.model.flaw, sets.values())):
            continue
        rows = np.flatnonzero(held_out)
        predicted = form.project(sets, start.take(rows), pairs.end["age"][rows]).values["density"]
        errors = predicted - pairs.end["density"][rows]
        if np.isnan(errors).any():
            continue
        times_held_out[rows] += 1
        totals.values[rows] += predicted
        totals.absolute_error[rows] += np.abs(errors)
        totals.squared_error[rows] += errors**2
        round_rmse.append(np.sqrt(np.mean(errors**2)))

    with np.errstate(invalid="ignore"):
        means = Predictions(
            totals.values / times_held_out,
            totals.absolute_error / times_held_out,
            totals.squared_error / times_held_out,
        )
    return CrossValidation(means, np.array(round_rmse))


def _form_of(model: Model, pairs: Pairs) -> Form:
    """Give the form offsets if the model has a set for each group, and every pair has a group."""
    groups = pairs.start[model.by].present() if model.by else []
    by = model.by if len(groups) > 1 and "" not in groups else ""
    floors = (values["floor"] for values in model.coefficients.values() if "floor" in values)
    return Form(MODELS[model.form or model.name], by, next(floors, None))


def _splits(pairs: Pairs, rounds: int, seed: int) -> Iterator[Array]:
    """For each round, mark the pairs of a third of the plots, taken evenly from each treatment."""
    generator = np.random.default_rng(seed)
    plot = pairs.plot
    first_pair = np.unique(plot, return_index=True)[1]
    treatment = pairs.start["treatment"].codes[first_pair]
    for _ in range(rounds):
        shuffled = np.lexsort((generator.random(len(treatment)), treatment))
        held_out = np.zeros(len(treatment), bool)
        held_out[shuffled[generator.integers(3) :: 3]] = True
        yield held_out[plot]
