"""Rose's repeated split: refit on two thirds of the plots, and project the other third."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import count

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.evaluate.scores import Predictions
from standsurv_cli.forest.fitting.estimates import NoFit
from standsurv_cli.forest.fitting.forms import Form
from standsurv_cli.forest.plots import Plots, run_to
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.models import MODELS
from standsurv_cli.models.base import Model, Schedule
from standsurv_cli.wording import plural


def refit_all(
    intake: Intake, forms: Mapping[str, tuple[Model, Pairs]], common: Array, rounds: int, seed: int
) -> tuple[dict[str, Predictions], dict[str, Array]]:
    """By name, each form's predictions for the `common` pairs, and the RMSE of its rounds."""
    done, scored, spans = count(), {}, {}

    def tick() -> None:
        intake.on_progress("cross-validating", next(done) / (rounds * len(forms)))

    for name, (model, pairs) in forms.items():
        try:
            held_out, span = cross_validate(_form(model, pairs), pairs, rounds, seed, tick)
        except NoFit as error:
            intake.say(f"no {name}: {str(error).rstrip('.')}")
            continue
        mostly_ran = 2 * len(span) >= rounds
        if failed := rounds - len(span):
            fate = "they are left out" if mostly_ran else "it is not scored"
            intake.say(f"{name} failed in {failed:,} of {plural(rounds, 'round')}; {fate}")
        if not mostly_ran:
            continue
        if np.isnan(held_out.values).any():
            intake.say(
                "some plots were never held out, so refitted rows have a lower n; add rounds"
            )
        spread = np.full((3, len(common)), np.nan)
        spread[:, common] = held_out.values, held_out.absolute, held_out.squared
        scored[name], spans[name] = Predictions(*spread), span
    return scored, spans


def _form(model: Model, pairs: Pairs) -> Form:
    groups = pairs.start[model.by].present() if model.by else []
    floors = [b["floor"] for b in model.coefficients.values() if "floor" in b]
    by = model.by if len(groups) > 1 and "" not in groups else ""
    return Form(MODELS[model.form or model.name], by, *floors[:1])


def splits(pairs: Pairs, rounds: int, seed: int) -> Iterator[Array]:
    """For each round, the pairs of a third of the plots, taken evenly from each treatment."""
    plot, generator = pairs.plot, np.random.default_rng(seed)
    treatment = pairs.start["treatment"].codes[np.unique(plot, return_index=True)[1]]
    for _ in range(rounds):
        order = np.lexsort((generator.random(len(treatment)), treatment))
        held = np.zeros(len(treatment), bool)
        held[order[generator.integers(3) :: 3]] = True
        yield held[plot]


def cross_validate(
    form: Form, pairs: Pairs, rounds: int, seed: int, tick: Callable[[], None]
) -> tuple[Predictions, Array]:
    """Each pair's mean result when held out, and the RMSE of each round that gave one."""
    usable = ~np.any([np.zeros(len(pairs), bool), *form.unusable(pairs).values()], axis=0)
    refit = form.fit(pairs.where(usable), strict=False).refit
    assert refit
    keys = ("age", "density", "species", "treatment", *form.model.inputs)
    start = Plots({key: pairs.start[key] for key in keys}, pairs.start.system)
    sums, results = np.zeros((4, len(pairs))), []
    for held in splits(pairs, rounds, seed):
        tick()
        training, rows = np.flatnonzero(~held[usable]), np.flatnonzero(held)
        with np.errstate(all="ignore"):
            sets = refit(training) if len(training) >= 5 else None
        if not sets or any(map(form.model.flaw, sets.values())):
            continue
        schedule = Schedule.one_each(pairs.end["age"][rows])
        predicted = run_to(form.with_sets(sets), start.take(rows), schedule).values["density"]
        errors = predicted - pairs.end["density"][rows]
        if not np.isnan(errors).any():
            sums[:, rows] += [np.ones(len(rows)), predicted, np.abs(errors), errors**2]
            results.append(np.sqrt(np.mean(errors**2)))
    with np.errstate(invalid="ignore"):
        return Predictions(*(sums[1:] / sums[0])), np.array(results)
