"""Choosing the survival models to compare, and projecting the same pairs of visits by each.

The core models, and any that were named, settle which pairs are compared: those that all of them
can project. The other published models are extras. An extra is scored only if it can project all
of those pairs, so that it never changes another model's score.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.evaluate.comparison import FORECAST, Comparison
from standsurv_cli.commands.evaluate.options import EvaluateOptions
from standsurv_cli.commands.evaluate.score_table import read_groups
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.fitting.failures import NoFit
from standsurv_cli.forest.fitting.scores import Predictions
from standsurv_cli.forest.forecast.calibration import Calibration
from standsurv_cli.forest.forecast.ensemble import Ensemble, is_core
from standsurv_cli.forest.forecast.forecaster import backtest
from standsurv_cli.forest.forecast.history import History
from standsurv_cli.forest.plots import (
    ASSUMED_SPECIES,
    Plots,
    can_feed,
    converted,
    needs,
    run_to,
    suits,
    with_assumed_species,
)
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.forest.systems import with_site_index
from standsurv_cli.inputs.coefficients.catalogue import local_models, model_named
from standsurv_cli.inputs.coefficients.coefficient_files import LocalModel
from standsurv_cli.inputs.fields.quantities import name_default, require
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.visits import Visits, read_visits
from standsurv_cli.inputs.stands.histories import NO_MODEL
from standsurv_cli.inputs.stands.model_inputs import require_inputs
from standsurv_cli.models import MODELS, published, rose2004
from standsurv_cli.models.base import Model, Outcome, TargetAges
from standsurv_cli.wording import assumed, caveat, listing, plural, routine

_OTHER_SPECIES = "some models are scored on species that they were not fitted to"


class SurvivalScoring:
    """The survival models that the options ask for. A wrong name or file is refused at once."""

    def __init__(self, options: EvaluateOptions) -> None:
        self._options = options
        # A form with no published coefficients can be scored only by refitting it.
        available = list(MODELS.values()) if options.cross_validate else published()
        names = [name for name in dict.fromkeys(options.model) if name != FORECAST]
        named = [model_named(name, available) for name in names]
        self._local_fits = local_models(options.coefficients)
        self._asked_for = [*named, *self._local_fits]
        self._models = self._asked_for if options.model else [*available, *self._local_fits]
        self._scores_forecast = not options.model or FORECAST in options.model

    def compare(self, intake: Intake) -> Comparison:
        """Read the visits, and predict the density at the end of each pair by each model."""
        ensemble = Ensemble([model for model in self._local_fits if model.in_forecast])
        visits = self._read(intake, ensemble)
        pairs = visits.pairs(self._options.pairs)
        observed = pairs.end["density"]

        extras = [model for model in self._models if self._is_extra(model, pairs)]
        leading = [model for model in self._models if model.coefficients and model not in extras]
        predictions = self._predict(intake, leading, pairs)
        if self._scores_forecast:
            predictions |= self._predict_by_forecast(intake, visits, ensemble, observed)
        common = _common_pairs(intake, predictions, len(pairs))
        predictions |= _predict_by_extras(intake, extras, pairs, common)

        round_rmse = None
        if self._options.cross_validate:
            scored_extras = [model for model in extras if model.name in predictions]
            forms = self._refittable(pairs.where(common), extras, scored_extras)
            refitted, round_rmse = self._cross_validate(intake, forms, common)
            predictions |= refitted
        if not predictions:
            raise StandsurvError("No model can be scored on these visits.")
        seen = _fitted_to_these(self._local_fits, pairs, predictions, common)
        rows = np.flatnonzero(common)
        return Comparison("density", pairs, observed, rows, predictions, round_rmse, seen)

    def _read(self, intake: Intake, ensemble: Ensemble) -> Visits:
        for layout in intake.layouts:
            require(layout, "density", "age")
            for model in self._asked_for:
                require_inputs(layout, model)
            name_default(layout, "species", ASSUMED_SPECIES)
            if any(model.by == "treatment" for model in self._models):
                name_default(layout, "treatment")
        models = [*self._models, *(ensemble.models if self._scores_forecast else [])]
        visits = read_visits(intake, models, lambda cells: read_groups(cells, self._options.by))
        visits.gathered.settle()
        return visits

    def _was_asked_for(self, model: Model) -> bool:
        return any(model is other for other in self._asked_for)

    def _is_extra(self, model: Model, pairs: Pairs) -> bool:
        """Tell whether a model is an extra. A core one is, if it needs heights for a site index."""
        if not model.coefficients or self._was_asked_for(model):
            return False
        if not is_core(model):
            return True
        start = with_assumed_species(pairs.start)
        by_height = with_site_index(start, model)
        return not _is_most(can_feed(model, start)) and _is_most(can_feed(model, by_height))

    def _predict(
        self, intake: Intake, models: Sequence[Model], pairs: Pairs
    ) -> dict[str, Predictions]:
        """Project by each model that was asked for, or that most of the pairs can feed."""
        targets = TargetAges.one_each(pairs.end["age"])
        start = with_assumed_species(pairs.start)
        predictions = {}
        unfed = []
        for model in models:
            asked_for = self._was_asked_for(model)
            plots = _with_known_treatments(intake, start, model)
            if asked_for:
                plots = with_site_index(plots, model)
            outcome = run_to(model, plots, targets)
            density = outcome.values["density"]
            fed = can_feed(model, plots)
            failed = int((fed & np.isnan(density)).sum())
            if asked_for and failed == fed.sum():
                why = _why_none(model, outcome)
                raise StandsurvError(f"{model.name} can project none of these pairs: {why}.")
            if asked_for or (_is_most(fed) and not failed):
                predictions[model.name] = Predictions.of(density, pairs.end["density"])
                if np.any(outcome.notes.get("other_species", False)):
                    intake.say(_OTHER_SPECIES)
            elif _is_most(fed):
                why = "are not whole steps of it" if model.step else "it breaks down on"
                full = f"left out {model.name}, for {plural(failed, 'pair')} that {why}"
                intake.say(caveat(f"{model.name} left out", full))
            else:
                unfed.append(model.name)
        if unfed:
            intake.say(routine(f"most of these visits cannot feed {listing(unfed, 'or')}"))
        return predictions

    def _predict_by_forecast(
        self, intake: Intake, visits: Visits, ensemble: Ensemble, observed: Array
    ) -> dict[str, Predictions]:
        """Backtest the forecast. Unless it was named, it is left out if it fails on most pairs."""
        history = History(visits, ensemble, Calibration())
        first, second = visits.positions(self._options.pairs)
        hindcast = backtest(history, first, second, self._options.level)
        failed = int(np.isnan(hindcast.density).sum())
        named = FORECAST in self._options.model
        if failed == len(first) or (2 * failed > len(first) and not named):
            why = f"for {failed:,} of {plural(len(first), 'pair')}, {NO_MODEL}"
            if named and not self._asked_for:
                raise StandsurvError(f"The forecast cannot be scored: {why}.")
            intake.say(f"left out the forecast: {why}")
            return {}
        slack = 1e-9 * observed
        covered = (hindcast.low - slack <= observed) & (observed <= hindcast.high + slack)
        return {FORECAST: Predictions.of(hindcast.density, observed, covered)}

    def _refittable(
        self, pairs: Pairs, extras: Sequence[Model], scored_extras: Sequence[Model]
    ) -> list[tuple[Model, Pairs]]:
        """List the models that can be refitted, each with the pairs as it takes them."""
        refittable = []
        for model in self._models:
            if model.step or (model in extras and model not in scored_extras):
                continue
            start = pairs.start
            if self._was_asked_for(model) or model in extras:
                start = with_site_index(start, model)
            if not any(np.isnan(start[key]).any() for key in needs(model)):
                refittable.append((model, replace(pairs, start=start)))
        return refittable

    def _cross_validate(
        self, intake: Intake, forms: Sequence[tuple[Model, Pairs]], common: Array
    ) -> tuple[dict[str, Predictions], dict[str, Array]]:
        """Return each form's predictions for the `common` pairs, and the RMSE of its rounds."""
        # These bring SciPy's optimizers with them.
        from standsurv_cli.commands.shared.fit_failures import why_no_fit
        from standsurv_cli.forest.fitting.cross_validation import cross_validate

        rounds = self._options.cross_validate or 0
        rounds_begun = count()

        def show_progress() -> None:
            intake.on_progress("cross-validating", next(rounds_begun) / (rounds * len(forms)))

        predictions = {}
        round_rmse = {}
        for model, pairs in forms:
            name = f"{model.name} refitted"
            try:
                result = cross_validate(model, pairs, rounds, self._options.seed, show_progress)
            except NoFit as failure:
                intake.say(f"no {name}: {why_no_fit(failure).rstrip('.')}")
                continue
            failed = rounds - len(result.round_rmse)
            failures = f"{name} failed in {failed:,} of {plural(rounds, 'round')}"
            if 2 * failed > rounds:
                intake.say(f"{failures}; it is not scored")
                continue
            if failed:
                intake.say(f"{failures}; they are left out")
            if np.isnan(result.held_out.values).any():
                intake.say(
                    "some plots were never held out, so refitted rows have a lower n; add rounds"
                )
            predictions[name] = result.held_out.placed_at(common)
            round_rmse[name] = result.round_rmse
        return predictions, round_rmse


def _is_most(mask: Array) -> bool:
    return bool(mask.mean() >= 0.5)


def _why_none(model: Model, outcome: Outcome) -> str:
    for reason, failed in outcome.failures.items():
        if failed.any():
            return reason
    wanted = needs(model)
    if model.by:
        wanted.append(listing(model.coefficients, "or"))
    return f"it needs {listing(wanted)}"


def _with_known_treatments(intake: Intake, plots: Plots, model: Model) -> Plots:
    """For Rose's published models, take any treatment that they lack as the control."""
    treatment = plots["treatment"]
    unknown = [name for name in treatment.present() if name not in rose2004.MODEL_1B.coefficients]
    if model.by != "treatment" or model.form or not unknown:
        return plots
    full = f"Rose's models take treatment {listing(name or '(blank)' for name in unknown)} as C"
    intake.say(assumed("unknown treatments are C", full))
    names = ["C" if name in unknown else name for name in treatment.names]
    return plots.having(treatment=treatment.renamed(names))


def _common_pairs(intake: Intake, predictions: Mapping[str, Predictions], pair_count: int) -> Array:
    """Mark the pairs that every model can project."""
    common = np.ones(pair_count, bool)
    for predicted in predictions.values():
        common &= ~np.isnan(predicted.values)
    if not common.any():
        raise StandsurvError("No pair of visits feeds all these models. Name fewer with --model.")
    if not common.all():
        intake.say(
            f"scored on the {int(common.sum()):,} of {plural(pair_count, 'pair')} that every "
            "model can project (--model names fewer)"
        )
    return common


def _predict_by_extras(
    intake: Intake, extras: Sequence[Model], pairs: Pairs, common: Array
) -> dict[str, Predictions]:
    """Project by each extra that is meant for most of the common pairs, and can project all."""
    targets = TargetAges.one_each(pairs.end["age"])
    start = with_assumed_species(pairs.start)
    predictions = {}
    for model in extras:
        suited = suits(model, start["species"])[common]
        if not is_core(model) and not _is_most(suited):
            continue
        plots = with_site_index(start, model)
        density = run_to(model, plots, targets).values["density"]
        if failed := int(np.isnan(density[common]).sum()):
            if can_feed(model, plots)[common].any():
                why = f"it cannot project {plural(failed, 'pair')} (--model scores it on the rest)"
            else:
                why = f"it needs {listing(needs(model))}"
            intake.say(caveat(f"{model.name} left out", f"left out {model.name}: {why}"))
            continue
        predictions[model.name] = Predictions.of(density, pairs.end["density"])
        if not suited.all():
            intake.say(_OTHER_SPECIES)
    return predictions


def _fitted_to_these(
    fits: Sequence[Model], pairs: Pairs, predictions: Mapping[str, Predictions], common: Array
) -> dict[str, float]:
    """For each local fit that has seen some of the common pairs, estimate what share of plots."""
    compared = pairs.where(common)
    shares = {}
    for fit in fits:
        assert isinstance(fit, LocalModel)
        errors = predictions[fit.name].values - pairs.end["density"]
        errors = converted("density", errors, pairs.start.system, fit.system)
        if share := fit.fitted_to.share_of(compared.start, compared.end, errors):
            shares[fit.name] = share
    return shares
