"""Projecting the same pairs of visits by each survival model."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.evaluate.own_fits import fitted_to_these
from standsurv_cli.commands.evaluate.score_table import read_groups
from standsurv_cli.commands.evaluate.scores import Predictions, Scored
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.forecast.calibration import Calibration
from standsurv_cli.forest.forecast.ensemble import Ensemble, is_core
from standsurv_cli.forest.forecast.forecaster import backtest
from standsurv_cli.forest.forecast.history import History
from standsurv_cli.forest.plots import (
    ASSUMED_SPECIES,
    Plots,
    can_feed,
    needs,
    run_to,
    suits,
    with_assumed_species,
)
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.forest.systems import with_site_index
from standsurv_cli.inputs.coefficients.catalogue import local_models, model_named
from standsurv_cli.inputs.fields.quantities import name_default, require
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.visits import Visits, read_visits
from standsurv_cli.inputs.stands.histories import NO_MODEL
from standsurv_cli.inputs.stands.model_inputs import require_inputs
from standsurv_cli.models import MODELS, published, rose2004
from standsurv_cli.models.base import Model, Schedule
from standsurv_cli.wording import assumed, caveat, listing, plural, routine

FORECAST = "forecast"
_OTHER_SPECIES = "some models are scored on species that they were not fitted to"


@dataclass(frozen=True)
class SurvivalScoring:
    """Its fields are the options of `evaluate`."""

    model: Sequence[str]
    coefficients: Sequence[Any]
    pairs: str
    by: Sequence[str]
    cross_validate: int | None
    seed: int
    level: float

    def __post_init__(self) -> None:
        _ = self._models  # a wrong name or file is refused before any input is read

    @cached_property
    def _locals(self) -> list[Model]:
        return local_models(self.coefficients)

    @cached_property
    def _named(self) -> list[Model]:
        among = None if self.cross_validate else published()
        named = [model_named(name, among) for name in dict.fromkeys(self.model) if name != FORECAST]
        return [*named, *self._locals]

    @cached_property
    def _models(self) -> list[Model]:
        everything = list(MODELS.values()) if self.cross_validate else published()
        return self._named if self.model else [*everything, *self._locals]

    @property
    def _forecasts(self) -> bool:
        return not self.model or FORECAST in self.model

    def scored(self, intake: Intake) -> Scored:
        ensemble = Ensemble([model for model in self._locals if model.in_forecast])
        for layout in intake.layouts:
            require(layout, "density", "age")
            for model in self._named:
                require_inputs(layout, model)
            name_default(layout, "species", ASSUMED_SPECIES)
            if any(model.by == "treatment" for model in self._models):
                name_default(layout, "treatment")
        readers = [*self._models, *(ensemble.models if self._forecasts else [])]
        visits = read_visits(intake, readers, lambda cells: read_groups(cells, self.by))
        visits.gathered.settle()
        pairs = visits.pairs(self.pairs)
        observed = pairs.end["density"]

        further = [model for model in self._models if self._is_further(model, pairs)]
        projected = self._project(intake, pairs, further)
        scored = {name: Predictions.of(density, observed) for name, density in projected.items()}
        if self._forecasts:
            scored |= self._forecast(intake, visits, ensemble, observed)
        common = np.all(
            [np.ones(len(pairs), bool), *(~np.isnan(p.values) for p in scored.values())], axis=0
        )
        if not common.any():
            raise StandsurvError(
                "No pair of visits feeds all these models. Name fewer with --model."
            )
        if not common.all():
            intake.say(
                f"scored on the {int(common.sum()):,} of {plural(len(pairs), 'pair')} that every "
                "model can project (--model names fewer)"
            )
        scored |= _further(intake, further, pairs, common)
        spans = None
        if self.cross_validate:
            from standsurv_cli.commands.evaluate.cross_validation import refit_all

            forms = self._forms(pairs.where(common), further, scored)
            refitted, spans = refit_all(intake, forms, common, self.cross_validate, self.seed)
            scored |= refitted
        if not scored:
            raise StandsurvError("No model can be scored on these visits.")
        seen = fitted_to_these(self._locals, pairs, projected, common)
        return Scored("density", pairs, observed, np.flatnonzero(common), scored, spans, seen)

    def _is_named(self, model: Model) -> bool:
        return any(model is other for other in self._named)

    def _is_further(self, model: Model, pairs: Pairs) -> bool:
        """Whether a model is scored only where it suits the pairs that the others settle.

        So it is with one that needs heights to give it a site index.
        """
        if not model.coefficients or self._is_named(model):
            return False
        start = with_assumed_species(pairs.start)
        fed, by_height = (can_feed(model, own) for own in (start, with_site_index(start, model)))
        return not is_core(model) or bool(fed.mean() < 0.5 <= by_height.mean())

    def _forecast(
        self, intake: Intake, visits: Visits, ensemble: Ensemble, observed: Array
    ) -> dict[str, Predictions]:
        """The forecast's row, unless it was not asked for and most pairs cannot have one."""
        history = History(visits, ensemble, Calibration())
        density, low, high = backtest(history, *visits.positions(self.pairs), self.level)
        failed = int(np.isnan(density).sum())
        if 2 * failed > len(density) and (FORECAST not in self.model or failed == len(density)):
            why = f"for {failed:,} of {plural(len(density), 'pair')}, {NO_MODEL}"
            if set(self.model) == {FORECAST} and not self._locals:
                raise StandsurvError(f"The forecast cannot be scored: {why}.")
            intake.say(f"left out the forecast: {why}")
            return {}
        slack = 1e-9 * observed
        covered = (low - slack <= observed) & (observed <= high + slack)
        return {FORECAST: Predictions.of(density, observed, covered)}

    def _project(self, intake: Intake, pairs: Pairs, further: Sequence[Model]) -> dict[str, Array]:
        """The densities from each model that can take most of the pairs."""
        schedule, projected, unfed = Schedule.one_each(pairs.end["age"]), {}, []
        start = with_assumed_species(pairs.start)
        for model in (m for m in self._models if m.coefficients and m not in further):
            asked, plots = self._is_named(model), self._with_known_treatments(intake, start, model)
            plots = with_site_index(plots, model) if asked else plots
            outcome = run_to(model, plots, schedule)
            fed = can_feed(model, plots)
            failed = int((fed & np.isnan(outcome.values["density"])).sum())
            if asked and fed.sum() == failed:
                why = [cause for cause, rows in outcome.failures.items() if rows.any()]
                wanted = [*needs(model), *([listing(model.coefficients, "or")] if model.by else [])]
                why = why or [f"it needs {listing(wanted)}"]
                raise StandsurvError(f"{model.name} can project none of these pairs: {why[0]}.")
            if asked or (fed.mean() >= 0.5 and not failed):
                projected[model.name] = outcome.values["density"]
            elif fed.mean() >= 0.5:
                why_not = "are not whole steps of it" if model.step else "it breaks down on"
                full = f"left out {model.name}, for {plural(failed, 'pair')} that {why_not}"
                intake.say(caveat(f"{model.name} left out", full))
            else:
                unfed.append(model.name)
            if model.name in projected and outcome.notes.get("other_species", fed[:0]).any():
                intake.say(_OTHER_SPECIES)
        if unfed:
            intake.say(routine(f"most of these visits cannot feed {listing(unfed, 'or')}"))
        return projected

    def _with_known_treatments(self, intake: Intake, plots: Plots, model: Model) -> Plots:
        treatment = plots["treatment"]
        foreign = [
            name for name in treatment.present() if name not in rose2004.MODEL_1B.coefficients
        ]
        if model.by != "treatment" or model.form or not foreign:
            return plots
        full = f"Rose's models take treatment {listing(n or '(blank)' for n in foreign)} as C"
        intake.say(assumed("unknown treatments are C", full))
        return plots.having(
            treatment=treatment.renamed(["C" if n in foreign else n for n in treatment.names])
        )

    def _forms(
        self, pairs: Pairs, further: Sequence[Model], scored: Collection[str]
    ) -> dict[str, tuple[Model, Pairs]]:
        """The models that can be refitted on these pairs, each with the pairs as it takes them."""
        forms = {}
        for model in self._models:
            if model in further and model.name not in scored:
                continue
            by_height = self._is_named(model) or model in further
            own = replace(pairs, start=with_site_index(pairs.start, model)) if by_height else pairs
            if not model.step and not any(np.isnan(own.start[key]).any() for key in needs(model)):
                forms[f"{model.name} refitted"] = model, own
        return forms


def _further(
    intake: Intake, models: Sequence[Model], pairs: Pairs, common: Array
) -> dict[str, Predictions]:
    """Each further model that is for most of the common pairs, and can project them all."""
    scored, start = {}, with_assumed_species(pairs.start)
    schedule = Schedule.one_each(pairs.end["age"])
    for model in models:
        if not is_core(model) and not _mostly_suits(model, start.where(common)):
            continue
        plots = with_site_index(start, model)
        density = run_to(model, plots, schedule).values["density"]
        if failed := int(np.isnan(density[common]).sum()):
            unfed = int((~can_feed(model, plots))[common].sum())
            why = f"it cannot project {plural(failed, 'pair')} (--model scores it on the rest)"
            if unfed == common.sum():
                why = f"it needs {listing(needs(model))}"
            intake.say(caveat(f"{model.name} left out", f"left out {model.name}: {why}"))
            continue
        scored[model.name] = Predictions.of(density, pairs.end["density"])
        if not suits(model, start["species"])[common].all():
            intake.say(_OTHER_SPECIES)
    return scored


def _mostly_suits(model: Model, plots: Plots) -> bool:
    return bool(suits(model, plots["species"]).mean() >= 0.5)
