"""`plant`: a survival model run backwards, for each site, streamed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.plant import presentation
from standsurv_cli.commands.plant.notes import DENSEST_KNOWN, NOTES, USUAL_FIRST_YEAR
from standsurv_cli.commands.plant.options import PlantOptions
from standsurv_cli.commands.plant.sites import SiteReader
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.planting import Plantings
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
from standsurv_cli.models.base import Model, Outcome, Schedule
from standsurv_cli.option_checks import check_range
from standsurv_cli.output.results.overview import Overview
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.report import Report, Wanted, Write
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.tables import Column, Table, measure, share
from standsurv_cli.units import Unit, factor, unit_named, unit_of
from standsurv_cli.wording import listing

_SQUARES = {"us": 43_560, "metric": 10_000}  # ft² in an acre, and m² in a hectare
_OF_STANDING_TREES = {"qmd", "basal_area"}


def plantable(model: Model) -> bool:
    return not _OF_STANDING_TREES.intersection(model.inputs)


def spacing(planted: Array, row_width: float | None, system: str) -> Array:
    """Square, or within rows that are `row_width` apart."""
    room = _SQUARES[system] / planted
    return np.sqrt(room) if row_width is None else room / row_width


@dataclass(frozen=True)
class Goal:
    """The options that have units, in those of the output."""

    want: float
    row_width: float | None


@dataclass(frozen=True, kw_only=True)
class Plant(PlantOptions, TargetJob):
    requires: ClassVar = ()
    groups: ClassVar = ("region", "treatment")
    noun: ClassVar = "site"
    subject: ClassVar = "How many seedlings to plant"
    headings: ClassVar = presentation.HEADINGS
    spare: ClassVar = presentation.SPARE

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self._wanted, self._reader

    @cached_property
    def target(self) -> Target:
        ages = [age for age in (self.at_age, self.to_age, self.years) if age is not None]
        if len(ages) != 1 or self.to_year is not None:
            raise UsageError("Give --at-age once: the age at which the density is wanted.")
        check_range("at_age", ages[0], 1, MAX_AGE)
        return Target(ages[0], every=self.every)

    @cached_property
    def _wanted(self) -> tuple[float, Unit | None]:
        """The number, and the unit typed after it."""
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
                held = f"{model.name} holds a fit of {model.form}"
                raise UsageError(f"{held}, not {self.model}. Drop --model.")
        if model and not plantable(model):
            raise UsageError(
                f"{model.form or model.name} needs the size of standing trees, so it cannot start "
                f"from a planting. The choices are {listing(m.name for m in choices)}."
            )
        if self.coefficients is None and self.model is not None:
            model = model_named(self.model, choices)
        return SiteReader(model)

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        """The spacing of the mean planting, from `closeness`, which is in proportion to density."""
        with np.errstate(all="ignore"):
            return {_spacing_name(system): measure(1 / means["closeness"] ** self._spacing_power)}

    @property
    def shown(self) -> Sequence[str]:
        return presentation.SHOWN

    def report(self, whole: Overview) -> Report:
        apart = 1 / whole.mean["closeness"] ** self._spacing_power
        return presentation.report(whole, apart, self.row_width is not None, self._reader.models)

    @property
    def _spacing_power(self) -> float:
        return 0.5 if self.row_width is None else 1

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        goal = self._goal(intake)
        rows = TargetRows.of(self, intake, wanted)
        rows = replace(rows, known=rows.known - {"year"})
        intake.will_run(self._reader.models)
        intake.meanings |= NOTES
        for layout in intake.layouts:
            self._reader.check(layout)
        regional = not self._reader.named and any("region" in x for x in intake.layouts)

        def work(cells: Cells) -> Result:
            sites = self._reader.read(cells).having(**rows.extras(cells))
            plantings, planted, schedule, outcome = self._plan(cells, sites, goal)
            if self.first_year_survival is not None and (plantings.start_age == 0).any():
                intake.say("baldwin1987 has a planting equation, so takes no --first-year-survival")
            return self._result(plantings, planted, schedule, outcome, goal, rows, regional)

        def results() -> Iterator[Result]:
            yield from intake.map(work, max(intakes.CHUNK // self.target.most_rows, 1))

        return rows.write(results(), intake, write)

    def _goal(self, intake: Intake) -> Goal:
        want, unit = self._wanted
        given = _settle_units(intake, unit)
        unit = unit or unit_of("density", given)
        if unit.system != intake.system and not self._wanted[1]:
            intake.say(
                f"--want is taken in {unit.label}; write {want:g}tpa or {want:g}tph to choose"
            )
        if self.row_width and given != intake.system:
            intake.say(f"--row-width is taken in {unit_of('height', given).label}, as the input is")
        width = self.row_width and self.row_width * factor("height", given, intake.system)
        return Goal(converted("density", want, unit.system, intake.system), width)

    def _plantings(self, sites: Plots) -> Plantings:
        share_left = self.first_year_survival or USUAL_FIRST_YEAR
        return Plantings(sites, self._reader.models, share_left)

    def _plan(
        self, cells: Cells, sites: Plots, goal: Goal
    ) -> tuple[Plantings, Array, Schedule, Outcome]:
        """Of the good rows. Those for which there is no answer are rejected."""
        age = self.target.to_age or 0
        offered, plantings = np.flatnonzero(cells.good), self._plantings(sites.where(cells.good))
        for cause, refused in _out_of_reach(plantings, goal.want, age):
            cells.reject(cells.mask(offered[refused]), cause)
        while True:  # again, without any sites that the model refused
            plantings = self._plantings(sites.where(cells.good))
            planted, start = plantings.needed(goal.want, age), np.zeros(len(plantings.sites))
            schedule = self.target.schedule(start, start + age)
            outcome = plantings.survivors(planted, schedule)
            if not (refusals := self.refusals(outcome, schedule, start > 0)):
                return plantings, planted, schedule, outcome
            offered = np.flatnonzero(cells.good)
            for cause, positions in refusals.items():
                cells.reject(cells.mask(offered[positions]), cause)

    def _result(
        self,
        plantings: Plantings,
        planted: Array,
        schedule: Schedule,
        outcome: Outcome,
        goal: Goal,
        rows: TargetRows,
        regional: bool,
    ) -> Result:
        sites, system, each = plantings.sites, rows.system, schedule.spread
        names, seedlings = [model.name for model in plantings.models], each(planted)
        apart = spacing(seedlings, goal.row_width, system)
        own = {
            "model": Column(Labels(each(sites["choice"]), ()).renamed(names)),
            "density": measure(outcome.values["density"]),
            "survival": share(survival(outcome.values["density"], seedlings)),
            _plant_name(system): measure(seedlings),
            _spacing_name(system): measure(apart),
        }
        if any("site_index" in model.inputs for model in plantings.models):
            own["site_index"] = measure(each(sites["site_index"]))
        for key in ("treatment", *["region"] * regional):
            if key in sites.values:
                own[key] = Column(sites[key][schedule.plot])
        terms = {
            "start_density": Term(measure(seedlings), shown=False),
            _plant_name(system): Term(measure(seedlings), total="seedlings"),
            "closeness": Term(measure(apart ** (-1 / self._spacing_power)), shown=False),
        }
        notes = {code: each(flags) for code, flags in self._notes(plantings, planted).items()}
        plots = sites.having(age=np.zeros(len(sites)), species=sites["given_species"])
        return rows.result(plots, schedule, outcome.notes | notes, own, terms, seedlings)

    def _notes(self, plantings: Plantings, planted: Array) -> dict[str, Array]:
        sites, start = plantings.sites, plantings.start_age
        return {
            **{code: sites[code] for code in system_inputs.NOTES if code in sites.values},
            **site_notes(sites),
            "first_year_assumed": (start > 0) & (self.first_year_survival is None),
            "grass_stage": start > 1,
            "dense_planting": planted > converted("density", DENSEST_KNOWN, "us", sites.system),
        }


def _plant_name(system: str) -> str:
    return "plant_" + column_name("density", system)


def _spacing_name(system: str) -> str:
    return "spacing_" + unit_of("height", system).suffix


def _settle_units(intake: Intake, of_want: Unit | None) -> str:
    """The input's system. With no density to set it, a site's or --want's stated unit does."""
    first = intake.layouts[0]
    stated = [of_want, *(first.bindings[k].unit for k in ("site_index", "height") if k in first)]
    given = first.system or next((unit.system for unit in stated if unit), "us")
    for layout in intake.layouts:
        layout.system = layout.system or given
    intake.system = intake.units or given
    return given


def _out_of_reach(plantings: Plantings, want: float, age: float) -> Iterator[tuple[str, Array]]:
    """The sites on which no planting leaves `want` at `age`, by cause."""
    early = plantings.start_age > age
    for start in np.unique(plantings.start_age[early]):
        cause = f"the model starts at age {start:g}, after the grass stage; ask for a later age"
        yield cause, plantings.start_age == start
    densest = np.full(len(early), plantings.densest)
    outcome = plantings.survivors(densest, Schedule.one_each(np.full(len(early), float(age))))
    most = outcome.values["density"]
    short = most < want
    yield from ((cause, failed & short) for cause, failed in outcome.failures.items())
    step = 10 ** (np.floor(np.log10(np.maximum(most, 1e-9))) - 2)  # three figures, rounded down
    most, unit = np.floor(most / step) * step, unit_of("density", plantings.sites.system).label
    for value in np.unique(most[short]):
        cause = f"no planting leaves that many at that age; the most is {value:,.6g} {unit}"
        yield cause, short & (most == value)
