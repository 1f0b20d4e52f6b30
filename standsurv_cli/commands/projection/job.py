"""The one path of `project`, `transition`, `selfthin` and `hazard`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.projection.charts import Projected, captioned, paths_of
from standsurv_cli.commands.projection.options import ProjectionOptions
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.plots import Plots, needs, run, set_codes, survival, uses
from standsurv_cli.forest.systems import site_notes
from standsurv_cli.inputs.coefficients.catalogue import models_for
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import FIELDS, MAX_AGE
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities, feeds, name_default, require
from standsurv_cli.inputs.inventory import intake as intakes
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.model_inputs import name_defaults, read_plots, require_inputs
from standsurv_cli.inputs.targets import Target
from standsurv_cli.models.base import Model, Outcome, Schedule, Settings
from standsurv_cli.output.results.chart_data import Chart, Paths
from standsurv_cli.output.results.overview import NO_CATASTROPHES, WHO, WHO_SPARE, Overview
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.report import Report, Wanted, Write
from standsurv_cli.output.results.sample import ChartRows
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.tables import Column, Table, measure, share
from standsurv_cli.wording import listing

_NO_INTERVAL = (
    "These are a model's averages for stands like these, and any one stand can differ widely. "
    "standsurv's forecast command gives the likely range."
)


@dataclass(frozen=True)
class Carried:
    """The good plots of a chunk, and their results."""

    plots: Plots
    schedule: Schedule
    outcome: Outcome

    def __getitem__(self, key: str) -> Array:
        """A value for each result. It is blank if no plot was left to run."""
        values = self.outcome.values
        return values[key] if key in values else np.full(len(self.schedule.plot), np.nan)

    @property
    def start_density(self) -> Array:
        return self.outcome.values.get("start_density", self.schedule.spread(self.plots["density"]))


@dataclass(frozen=True, kw_only=True)
class Projection(ProjectionOptions, TargetJob):
    """A command says which models it runs, and declares its own columns and its chart."""

    command: ClassVar[str]
    defaults: ClassVar[tuple[str, ...]]  # a row takes the first that it has the inputs for
    answers: ClassVar[tuple[str, ...]]  # its own columns that people are shown
    spare: ClassVar[Sequence[str]] = (*WHO_SPARE, "survival")

    def __post_init__(self) -> None:
        super().__post_init__()
        step = self.models[0].step
        for name, years in [("--years", self.target.years), ("--every", self.target.every)]:
            if step and years and years % step:
                raise UsageError(
                    f"{name} is {years:g}, but the model moves in whole steps of {step} years. "
                    f"Try {name} {step * math.ceil(years / step)}."
                )

    @cached_property
    def models(self) -> list[Model]:
        return models_for(self.command, self.model, self.coefficients, self.defaults)

    @property
    def by_height(self) -> bool:
        """Whether height gives a missing site index. It never sways the choice of a model."""
        return self.model is not None or self.coefficients is not None

    @property
    def rows_each(self) -> int:
        """The rows of output for each result."""
        return 1

    @property
    def shown(self) -> Sequence[str]:
        return (*WHO, *self.answers)

    def findings(self, whole: Overview) -> list[str]:
        """What it says after the number of survivors."""
        raise NotImplementedError

    def report(self, whole: Overview) -> Report:
        used = whole.used(self.models)
        named = f"Model{'s' * (len(used) > 1)}: {listing(whole.models)}."
        return Report(
            [whole.survivors(), *self.findings(whole), *[named] * (not whole.is_one)],
            details=whole.trees_in_all(),
            assumptions=[f"The model {model.name} gives {model.summary}." for model in used],
            sureness=[_NO_INTERVAL, NO_CATASTROPHES],
            sources=[model.source for model in used],
        )

    def own_terms(self, carried: Carried) -> dict[str, Term]:
        """The command's own numbers, by key."""
        raise NotImplementedError

    def own_labels(self, carried: Carried) -> Table:
        """Its own words, which follow the numbers."""
        return {}

    def settings(self, given: str, wanted: str) -> Settings:
        """Its options for the kernel, from the input's units to those that plots are held in."""
        return Settings()

    def quantities(self, cells: Cells) -> Quantities:
        return Quantities(cells)

    def reshaped(self, table: Table, carried: Carried, system: str) -> Table:
        return table

    def draw(self, projected: Projected) -> Chart:
        raise NotImplementedError

    def check(self, layout: Layout) -> None:
        """Refuse a source that no model can run on, and say what will be assumed of it."""
        model = self.models[-1]  # the one that asks least
        require(layout, *(["species"] if model.by == "species" else []))
        if self.by_height:
            require_inputs(layout, model)
        else:
            require(layout, *needs(model))
        if model.by != "species" and model.species:
            name_default(layout, "species", " or ".join(model.species))
        name_defaults(layout, model)

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        rows = TargetRows.of(self, intake, wanted)
        intake.will_run(self.models)
        for layout in intake.layouts:
            self.check(layout)
        fed = [m for m in self.models if any(feeds(x, m, self.by_height) for x in intake.layouts)]
        inputs = {key for model in fed for key in (*needs(model), model.by)}
        predictors = [key for key in FIELDS if key in inputs - {"species"}]
        settings, sample = self.settings(intake.layouts[0].system, intake.system), ChartRows()

        def work(cells: Cells) -> tuple[Cells, Result]:
            carried = self._carry(cells, self.target, rows, settings)
            return cells, self._result(carried, rows, predictors)

        def results() -> Iterator[Result]:
            size = max(intakes.CHUNK // (self.target.most_rows * self.rows_each), 1)
            for cells, result in intake.map(work, size):
                if wanted.chart:
                    sample.add(cells)
                yield result

        report = rows.write(results(), intake, write)
        chart = self._chart(sample, rows, settings, report.noun) if wanted.chart else None
        return replace(report, chart=chart)

    def _carry(self, cells: Cells, target: Target, rows: TargetRows, settings: Settings) -> Carried:
        """Plots that cannot be carried to the target are rejected."""
        models = [m if feeds(cells.layout, m, self.by_height) else None for m in self.models]
        needs_year = target.to_year is not None
        plots = read_plots(self.quantities(cells), models, needs_year, self.by_height)
        end, past = target.ages(plots["age"], plots["year"])
        cells.reject(end > MAX_AGE, f"the target is past age {MAX_AGE}, the limit")
        plots = plots.having(end=end, past=past, **rows.extras(cells))
        while True:  # again, without any plots that the model refused
            good = plots.where(cells.good)
            schedule = target.schedule(good["age"], good["end"])
            outcome = run(self.models, good["choice"], good, schedule, settings)
            if not (refusals := self.refusals(outcome, schedule, good["past"])):
                break
            left = np.flatnonzero(cells.good)
            for cause, positions in refusals.items():
                cells.reject(cells.mask(left[positions]), cause)
        for failed in outcome.failures.values():  # past the target: its own values stand
            for key in outcome.values.keys() & {"hazard", "density"}:
                own = schedule.spread(good[key]) if key in good.values else np.nan
                outcome.values[key] = np.where(failed, own, outcome.values[key])
        for code, flags in {"past_target": good["past"], **site_notes(good)}.items():
            outcome.notes[code] = schedule.spread(flags)
        return Carried(good, schedule, outcome)

    def _result(self, carried: Carried, rows: TargetRows, predictors: Sequence[str]) -> Result:
        plots, schedule, start = carried.plots, carried.schedule, carried.start_density
        names, terms = tuple(model.name for model in self.models), self.own_terms(carried)
        own = {
            "model": Column(Labels(schedule.spread(plots["choice"]), names)),
            "density": measure(carried["density"]),
            "survival": share(survival(carried["density"], start)),
            **{key: term.column for key, term in terms.items()},
            **self.own_labels(carried),
        }
        own |= {key: self._predictor(key, carried) for key in predictors if key not in own}
        result = rows.result(plots, schedule, carried.outcome.notes, own, terms, start)
        return replace(result, table=self.reshaped(result.table, carried, rows.system))

    def _predictor(self, key: str, carried: Carried) -> Column:
        """As the model left it, or as it came. Blank for the plots whose model does not read it."""
        plots, schedule = carried.plots, carried.schedule
        if isinstance(plots.values.get(key), Labels):
            return Column(plots[key][schedule.plot])
        if (values := carried.outcome.values.get(key)) is None:
            used = np.zeros(len(plots), bool)
            for index, model in enumerate(self.models):
                if key in model.inputs:
                    reads = uses(model, key, set_codes(model, plots)) if model.unused else True
                    used |= (plots["choice"] == index) & reads
            values = schedule.spread(np.where(used, plots.values.get(key, np.nan), np.nan))
        if FIELDS[key].default == "no":
            return Column(Labels(np.nan_to_num(values, nan=2).astype(np.int32), ("no", "yes", "")))
        return share(values) if FIELDS[key].dimension == "share" else measure(values)

    def _chart(self, sample: ChartRows, rows: TargetRows, settings: Settings, noun: str) -> Chart:
        """Of a sample of the plots, run again a step at a time."""
        target = replace(self.target, every=self.models[0].step or 1)
        with np.errstate(all="ignore"):
            parts = [self._carry(cells, target, rows, settings) for cells in sample.chunks()]
            parts = [part for part in parts if len(part.plots)]
            paths = [paths_of(p.plots, p.schedule, p.outcome, self.models) for p in parts]
            chosen = sorted({int(at) for part in parts for at in np.unique(part.plots["choice"])})
            models = [self.models[at] for at in chosen]
            projected = Projected(Paths.joined(paths), models, rows.system, sample.seen, noun)
            return captioned(self.draw(projected), projected)
