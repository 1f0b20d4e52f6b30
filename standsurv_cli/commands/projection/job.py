"""The one path of `project`, `transition`, `selfthin` and `hazard`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.projection.charts import ChartedPlots, captioned, paths_of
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
from standsurv_cli.models.base import Model, Outcome, Settings, TargetAges
from standsurv_cli.output.results.chart_data import Chart, Paths
from standsurv_cli.output.results.overview import NO_CATASTROPHES, WHO, WHO_SPARE, Overview
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.report import Report, ReportRequest, Write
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
class ProjectedChunk:
    """The good plots of a chunk, the ages that they were projected to, and what came of it."""

    plots: Plots
    targets: TargetAges
    outcome: Outcome

    def __getitem__(self, key: str) -> Array:
        """Return a quantity for each result. It is blank if no plot was left to run."""
        values = self.outcome.values
        return values[key] if key in values else np.full(len(self.targets.plot), np.nan)

    @property
    def start_density(self) -> Array:
        return self.outcome.values.get("start_density", self.targets.spread(self.plots["density"]))


@dataclass(frozen=True, kw_only=True)
class ProjectionJob(ProjectionOptions, TargetJob):
    """Projects each row by one model. A subclass names the models, the columns and the chart.

    Attributes:
        command: The command's name.
        defaults: The models to use if none is named. A row takes the first that it can feed.
        answers: The columns of the command that people are shown.
    """

    command: ClassVar[str]
    defaults: ClassVar[tuple[str, ...]]
    answers: ClassVar[tuple[str, ...]]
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
        """Tell whether height gives a missing site index. That never sways the choice of model."""
        return self.model is not None or self.coefficients is not None

    @property
    def rows_each(self) -> int:
        """Return the number of rows of output for each result."""
        return 1

    @property
    def shown(self) -> Sequence[str]:
        return (*WHO, *self.answers)

    def findings(self, whole: Overview) -> list[str]:
        """Return the sentences that follow the number of survivors."""
        raise NotImplementedError

    def report(self, whole: Overview) -> Report:
        used = whole.used(self.models)
        answer = [whole.survivors(), *self.findings(whole)]
        if not whole.is_one:
            answer.append(f"{'Models' if len(used) > 1 else 'Model'}: {listing(whole.models)}.")
        return Report(
            answer,
            details=whole.trees_in_all(),
            assumptions=[f"The model {model.name} gives {model.summary}." for model in used],
            sureness=[_NO_INTERVAL, NO_CATASTROPHES],
            sources=[model.source for model in used],
        )

    def number_columns(self, projected: ProjectedChunk) -> dict[str, Term]:
        """Return the numbers that the command adds to density and survival, by key."""
        raise NotImplementedError

    def word_columns(self, projected: ProjectedChunk) -> Table:
        """Return any columns of words, which follow the numbers."""
        return {}

    def settings(self, given: str, wanted: str) -> Settings:
        """Return the options for the model, converted from the `given` to the `wanted` units."""
        return Settings()

    def read(self, quantities: Quantities) -> Plots:
        """Read each row of a chunk with its model's inputs, and reject those that fall short."""
        layout = quantities.layout
        models = [model if feeds(layout, model, self.by_height) else None for model in self.models]
        return read_plots(quantities, models, self.target.to_year is not None, self.by_height)

    def plot_notes(self, plots: Plots) -> dict[str, Array]:
        """Flag, by the code of each note, what is true of a plot before it is projected."""
        return {"past_target": plots["past"], **site_notes(plots)}

    def quantities(self, cells: Cells) -> Quantities:
        return Quantities(cells)

    def reshaped(self, table: Table, projected: ProjectedChunk, system: str) -> Table:
        """Return the finished rows in the shape that the command writes them."""
        return table

    def draw(self, sample: ChartedPlots) -> Chart:
        raise NotImplementedError

    def check(self, layout: Layout) -> None:
        """Refuse a source that no model can run on, and say what will be assumed of it."""
        model = self.models[-1]  # This is the one that asks least.
        if model.by == "species":
            require(layout, "species")
        if self.by_height:
            require_inputs(layout, model)
        else:
            require(layout, *needs(model))
        if model.by != "species" and model.species:
            name_default(layout, "species", " or ".join(model.species))
        name_defaults(layout, model)

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        rows = TargetRows.of(self, intake, wanted)
        intake.will_run(self.models)
        for layout in intake.layouts:
            self.check(layout)
        predictors = self._predictors(intake.layouts)
        settings = self.settings(intake.layouts[0].system, intake.system)
        sample = ChartRows()

        def work(cells: Cells) -> tuple[Cells, Result]:
            projected = self._project(cells, self.target, rows, settings)
            return cells, self._result(projected, rows, predictors)

        def results() -> Iterator[Result]:
            size = max(intakes.CHUNK // (self.target.most_rows * self.rows_each), 1)
            for cells, result in intake.map(work, size):
                if wanted.chart:
                    sample.add(cells)
                yield result

        report = rows.write(results(), intake, write)
        chart = self._chart(sample, rows, settings, report.noun) if wanted.chart else None
        return replace(report, chart=chart)

    def _predictors(self, layouts: Sequence[Layout]) -> list[str]:
        """List the inputs that go on to the output: those of each model that a source can feed."""
        inputs = set()
        for model in self.models:
            if any(feeds(layout, model, self.by_height) for layout in layouts):
                inputs |= {*needs(model), model.by}
        return [key for key in FIELDS if key in inputs and key != "species"]

    def _project(
        self, cells: Cells, target: Target, rows: TargetRows, settings: Settings
    ) -> ProjectedChunk:
        """Project a chunk's plots, and reject those that cannot reach the target."""
        plots = self.read(self.quantities(cells))
        end, past = target.ages(plots["age"], plots["year"])
        cells.reject(end > MAX_AGE, f"the target is past age {MAX_AGE}, the limit")
        plots = plots.having(end=end, past=past, **rows.extras(cells))
        while True:  # Project again without any plots that the model refuses.
            good = plots.where(cells.good)
            targets = target.target_ages(good["age"], good["end"])
            outcome = run(self.models, good["choice"], good, targets, settings)
            if not (refusals := self.refusals(outcome, targets, good["past"])):
                break
            good_rows = np.flatnonzero(cells.good)
            for cause, positions in refusals.items():
                cells.reject(cells.mask(good_rows[positions]), cause)

        # Any failure that remains is of a plot past the target, which keeps its density.
        start = targets.spread(good["density"])
        as_measured: dict[str, Array | float] = {"density": start, "hazard": np.nan}
        for failed in outcome.failures.values():
            for key in outcome.values.keys() & as_measured.keys():
                outcome.values[key] = np.where(failed, as_measured[key], outcome.values[key])
        for code, flags in self.plot_notes(good).items():
            outcome.notes[code] = outcome.notes.get(code, False) | targets.spread(flags)
        return ProjectedChunk(good, targets, outcome)

    def _result(
        self, projected: ProjectedChunk, rows: TargetRows, predictors: Sequence[str]
    ) -> Result:
        plots = projected.plots
        targets = projected.targets
        start = projected.start_density
        model_names = tuple(model.name for model in self.models)
        terms = self.number_columns(projected)
        table = {
            "model": Column(Labels(targets.spread(plots["choice"]), model_names)),
            "density": measure(projected["density"]),
            "survival": share(survival(projected["density"], start)),
            **{key: term.column for key, term in terms.items()},
            **self.word_columns(projected),
        }
        table |= {key: self._predictor(key, projected) for key in predictors if key not in table}
        result = rows.result(plots, targets, projected.outcome.notes, table, terms, start)
        return replace(result, table=self.reshaped(result.table, projected, rows.system))

    def _predictor(self, key: str, projected: ProjectedChunk) -> Column:
        """Give an input as the model left it, or as it came. It is blank where it was not used."""
        plots = projected.plots
        given = plots.values.get(key, np.nan)
        if isinstance(given, Labels):
            return Column(given[projected.targets.plot])
        values = projected.outcome.values.get(key)
        if values is None:
            values = projected.targets.spread(np.where(self._reads(key, plots), given, np.nan))
        if FIELDS[key].default == "no":
            return Column(Labels(np.nan_to_num(values, nan=2).astype(np.int32), ("no", "yes", "")))
        return share(values) if FIELDS[key].dimension == "share" else measure(values)

    def _reads(self, key: str, plots: Plots) -> Array:
        """Tell whether the model of each plot reads an input."""
        reads = np.zeros(len(plots), bool)
        for index, model in enumerate(self.models):
            if key in model.inputs:
                chosen = plots["choice"] == index
                if model.unused:
                    chosen &= uses(model, key, set_codes(model, plots))
                reads |= chosen
        return reads

    def _chart(self, sample: ChartRows, rows: TargetRows, settings: Settings, noun: str) -> Chart:
        """Project a sample of the plots again, a step at a time, and draw it."""
        target = replace(self.target, every=self.models[0].step or 1)
        paths = []
        choices = set()
        with np.errstate(all="ignore"):
            for cells in sample.chunks():
                part = self._project(cells, target, rows, settings)
                if len(part.plots):
                    paths.append(paths_of(part.plots, part.targets, part.outcome, self.models))
                    choices |= set(np.unique(part.plots["choice"]).tolist())
            models = [self.models[choice] for choice in sorted(choices)]
            drawn = ChartedPlots(Paths.joined(paths), models, rows.system, sample.seen, noun)
            return captioned(self.draw(drawn), drawn)
