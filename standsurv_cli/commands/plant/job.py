"""`plant`: a survival model run backwards, for each site, streamed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.plant import presentation
from standsurv_cli.commands.plant.options import PlantOptions
from standsurv_cli.commands.plant.sites import SiteReader
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.planting import (
    DENSEST_KNOWN,
    USUAL_FIRST_YEAR,
    Plantings,
    plantable,
    spacing,
)
from standsurv_cli.forest.plots import Plots, converted, survival
from standsurv_cli.forest.systems import site_notes
from standsurv_cli.inputs.coefficients.catalogue import model_named
from standsurv_cli.inputs.coefficients.coefficient_files import local_model
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import MAX_AGE, column_name
from standsurv_cli.inputs.inventory import intake as intakes
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands import system_inputs
from standsurv_cli.inputs.targets import Target
from standsurv_cli.models import MODELS, published
from standsurv_cli.models.base import Outcome, TargetAges
from standsurv_cli.option_checks import check_range
from standsurv_cli.output.results.overview import Overview
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.report import Report, ReportRequest, Write
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.tables import Column, Table, measure, share
from standsurv_cli.units import Unit, factor, unit_named, unit_of
from standsurv_cli.wording import listing


@dataclass(frozen=True)
class PlantingGoal:
    """The trees that are wanted, and any width between rows, in the units of the output."""

    want: float
    row_width: float | None


@dataclass(frozen=True)
class _Plan:
    """The seedlings to plant on each site, and what becomes of them at each target age."""

    plantings: Plantings
    planted: Array
    targets: TargetAges
    outcome: Outcome


@dataclass(frozen=True, kw_only=True)
class Plant(PlantOptions, TargetJob):
    """The run of `plant`, which finds the seedlings that leave the trees wanted."""

    requires: ClassVar = ()
    groups: ClassVar = ("region", "treatment")
    noun: ClassVar = "site"
    subject: ClassVar = "How many seedlings to plant"
    headings: ClassVar = presentation.HEADINGS
    spare: ClassVar = presentation.SPARE

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self._wanted, self._reader  # These refuse a wrong option before any input is read.

    @cached_property
    def target(self) -> Target:
        ages = [age for age in (self.at_age, self.to_age, self.years) if age is not None]
        if len(ages) != 1 or self.to_year is not None:
            raise UsageError("Give --at-age once: the age at which the density is wanted.")
        check_range("at_age", ages[0], 1, MAX_AGE)
        return Target(ages[0], every=self.every)

    @cached_property
    def _wanted(self) -> tuple[float, Unit | None]:
        """Return the number in --want, and any unit typed after it."""
        found = re.fullmatch(r"\s*(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*(\D*)", str(self.want))
        unit = unit_named("density", found[2]) if found and found[2] else None
        if not found or not 0 < float(found[1]) < math.inf or (found[2] and not unit):
            given = "Give --want" if self.want is None else f"--want is {self.want}; expected"
            raise UsageError(f"{given} the trees to be left, above zero, as in 500 or 1200tph.")
        return float(found[1]), unit

    @cached_property
    def _reader(self) -> SiteReader:
        choices = [model for model in published() if plantable(model)]
        model = MODELS.get(str(self.model).strip().lower())
        if self.coefficients is not None:
            model = local_model(self.coefficients)
            if self.model not in (None, model.form):
                raise UsageError(
                    f"{model.name} holds a fit of {model.form}, not {self.model}. Drop --model."
                )
        if model and not plantable(model):
            raise UsageError(
                f"{model.form or model.name} needs the size of standing trees, so it cannot start "
                f"from a planting. The choices are {listing(m.name for m in choices)}."
            )
        if self.coefficients is None and self.model is not None:
            model = model_named(self.model, choices)
        return SiteReader(model)

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        """Give the spacing of the mean planting, which is not the mean of the spacings."""
        with np.errstate(all="ignore"):
            return {_spacing_name(system): measure(self._spacing(means["closeness"]))}

    @property
    def shown(self) -> Sequence[str]:
        return presentation.SHOWN

    def report(self, whole: Overview) -> Report:
        apart = self._spacing(whole.mean["closeness"])
        return presentation.report(whole, apart, self.row_width is not None, self._reader.models)

    @property
    def _spacing_power(self) -> float:
        return 0.5 if self.row_width is None else 1

    def _closeness(self, apart: Array) -> Array:
        """Turn a spacing into a number that is in proportion to density, so it can be averaged."""
        return apart ** (-1 / self._spacing_power)

    def _spacing(self, closeness: Any) -> Any:
        return 1 / closeness**self._spacing_power

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        goal = self._goal(intake)
        rows = TargetRows.of(self, intake, wanted)
        rows = replace(rows, known=rows.known - {"year"})
        intake.will_run(self._reader.models)
        intake.meanings |= presentation.NOTES
        for layout in intake.layouts:
            self._reader.check(layout)
        regional = not self._reader.named and any("region" in layout for layout in intake.layouts)

        def work(cells: Cells) -> Result:
            sites = self._reader.read(cells).having(**rows.extras(cells))
            plan = self._plan(cells, sites, goal)
            if self.first_year_survival is not None and (plan.plantings.start_age == 0).any():
                intake.say("baldwin1987 has a planting equation, so takes no --first-year-survival")
            return self._result(plan, goal, rows, regional)

        def results() -> Iterator[Result]:
            yield from intake.map(work, max(intakes.CHUNK // self.target.most_rows, 1))

        return rows.write(results(), intake, write)

    def _goal(self, intake: Intake) -> PlantingGoal:
        want, typed_unit = self._wanted
        given = _settle_units(intake, typed_unit)
        unit = typed_unit or unit_of("density", given)
        if unit.system != intake.system and not typed_unit:
            intake.say(
                f"--want is taken in {unit.label}; write {want:g}tpa or {want:g}tph to choose"
            )
        if self.row_width and given != intake.system:
            intake.say(f"--row-width is taken in {unit_of('height', given).label}, as the input is")
        width = self.row_width and self.row_width * factor("height", given, intake.system)
        return PlantingGoal(converted("density", want, unit.system, intake.system), width)

    def _plantings(self, sites: Plots) -> Plantings:
        return Plantings(sites, self._reader.models, self.first_year_survival or USUAL_FIRST_YEAR)

    def _plan(self, cells: Cells, sites: Plots, goal: PlantingGoal) -> _Plan:
        """Plan the good rows' sites, and reject those for which there is no answer."""
        age = self.target.to_age or 0
        good_rows = np.flatnonzero(cells.good)
        plantings = self._plantings(sites.where(cells.good))
        for cause, refused in _out_of_reach(plantings, goal.want, age):
            cells.reject(cells.mask(good_rows[refused]), cause)
        while True:  # Plan again without any sites that the model refuses.
            good_rows = np.flatnonzero(cells.good)
            plantings = self._plantings(sites.where(cells.good))
            planted = plantings.needed(goal.want, age)
            start_age = np.zeros(len(planted))
            targets = self.target.target_ages(start_age, start_age + age)
            outcome = plantings.survivors(planted, targets)
            refusals = self.refusals(outcome, targets, past=np.zeros(len(planted), bool))
            if not refusals:
                return _Plan(plantings, planted, targets, outcome)
            for cause, positions in refusals.items():
                cells.reject(cells.mask(good_rows[positions]), cause)

    def _result(self, plan: _Plan, goal: PlantingGoal, rows: TargetRows, regional: bool) -> Result:
        """Make the rows of output. With `regional`, they name the region that chose the model."""
        sites = plan.plantings.sites
        models = plan.plantings.models
        targets = plan.targets
        seedlings = targets.spread(plan.planted)
        alive = plan.outcome.values["density"]
        apart = spacing(seedlings, goal.row_width, rows.system)
        choice = Labels(targets.spread(sites["choice"]), ())
        table = {
            "model": Column(choice.renamed([model.name for model in models])),
            "density": measure(alive),
            "survival": share(survival(alive, seedlings)),
            _plant_name(rows.system): measure(seedlings),
            _spacing_name(rows.system): measure(apart),
        }
        if any("site_index" in model.inputs for model in models):
            table["site_index"] = measure(targets.spread(sites["site_index"]))
        for key in ("treatment", "region") if regional else ("treatment",):
            if key in sites.values:
                table[key] = Column(sites[key][targets.plot])
        terms = {
            "start_density": Term(measure(seedlings), shown=False),
            _plant_name(rows.system): Term(measure(seedlings), total="seedlings"),
            "closeness": Term(measure(self._closeness(apart)), shown=False),
        }
        notes = {code: targets.spread(flags) for code, flags in self._notes(plan).items()}
        plots = sites.having(age=np.zeros(len(sites)), species=sites["given_species"])
        return rows.result(plots, targets, plan.outcome.notes | notes, table, terms, seedlings)

    def _notes(self, plan: _Plan) -> dict[str, Array]:
        sites = plan.plantings.sites
        start_age = plan.plantings.start_age
        return {
            **{code: sites[code] for code in system_inputs.NOTES if code in sites.values},
            **site_notes(sites),
            "first_year_assumed": (start_age > 0) & (self.first_year_survival is None),
            "grass_stage": start_age > 1,
            "dense_planting": plan.planted
            > converted("density", DENSEST_KNOWN, "us", sites.system),
        }


def _plant_name(system: str) -> str:
    return "plant_" + column_name("density", system)


def _spacing_name(system: str) -> str:
    return "spacing_" + unit_of("height", system).suffix


def _settle_units(intake: Intake, of_want: Unit | None) -> str:
    """Return the input's system of units. With no density to show it, any stated unit does."""
    first = intake.layouts[0]
    stated = [
        of_want,
        *(first.bindings[key].unit for key in ("site_index", "height") if key in first),
    ]
    given = first.system or next((unit.system for unit in stated if unit), "us")
    for layout in intake.layouts:
        layout.system = layout.system or given
    intake.system = intake.units or given
    return given


def _out_of_reach(plantings: Plantings, want: float, age: float) -> Iterator[tuple[str, Array]]:
    """Yield, by cause, the sites on which no planting leaves `want` trees at `age`."""
    for start_age in np.unique(plantings.start_age[plantings.start_age > age]):
        cause = f"the model starts at age {start_age:g}, after the grass stage; ask for a later age"
        yield cause, plantings.start_age == start_age
    outcome = plantings.densest_outcome(age)
    falls_short = outcome.values["density"] < want
    for cause, failed in outcome.failures.items():
        yield cause, failed & falls_short
    most = _down_to_three_figures(outcome.values["density"])
    unit = unit_of("density", plantings.sites.system).label
    for density in np.unique(most[falls_short]):
        cause = f"no planting leaves that many at that age; the most is {density:,.6g} {unit}"
        yield cause, falls_short & (most == density)


def _down_to_three_figures(values: Array) -> Array:
    step = 10 ** (np.floor(np.log10(np.maximum(values, 1e-9))) - 2)
    return np.floor(values / step) * step
