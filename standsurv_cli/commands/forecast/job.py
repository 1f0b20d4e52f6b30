"""One best number for each plot, with an interval."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.forecast import presentation
from standsurv_cli.commands.forecast.chart import Forecasted, few_to_show, forecast_chart
from standsurv_cli.commands.forecast.columns import (
    CHANGING,
    Columns,
    columns_for_grow,
    limit_names,
    summary_limits,
)
from standsurv_cli.commands.forecast.options import ForecastOptions
from standsurv_cli.commands.forecast.remarks import remarks
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.forecast.ensemble import Ensemble
from standsurv_cli.forest.forecast.forecaster import Forecaster
from standsurv_cli.forest.forecast.history import BLOCK, blocks
from standsurv_cli.forest.plots import ASSUMED_SPECIES, Plots, survival
from standsurv_cli.inputs.coefficients.catalogue import local_models
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import MAX_AGE, column_name
from standsurv_cli.inputs.fields.quantities import name_default
from standsurv_cli.inputs.inventory import intake as intakes
from standsurv_cli.inputs.inventory.intake import Intake, NothingLeftError
from standsurv_cli.inputs.inventory.visits import Visits
from standsurv_cli.inputs.stands.carried import read_carried_text, staying_thinned
from standsurv_cli.inputs.stands.histories import NO_MODEL, read_history
from standsurv_cli.models.base import Outcome, TargetAges
from standsurv_cli.output.results.chart_data import Chart
from standsurv_cli.output.results.overview import Overview
from standsurv_cli.output.results.report import Report, ReportRequest, Write
from standsurv_cli.output.results.sample import sampled
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.tables import Table, measure
from standsurv_cli.wording import listing


@dataclass(frozen=True)
class _Part:
    """The answer for one block of the plots.

    Attributes:
        answered: The positions, among all the starting plots, of those that were forecast.
        refused: The rows of the input that cannot be forecast, by cause.
        result: The rows of output.
        models: The names of the models that had a part.
        stale: The columns that --keep copies, in place of a value at the new age.
    """

    answered: Array
    refused: dict[str, Array]
    result: Result
    models: Sequence[str]
    stale: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Forecast(ForecastOptions, TargetJob):
    """The run of `forecast`, which combines the survival models and each plot's own past."""

    reads: ClassVar = "visits"
    groups: ClassVar = ("models",)
    subject: ClassVar = "Forecast of live trees"
    headings: ClassVar = presentation.HEADINGS
    spare: ClassVar = presentation.SPARE

    def __post_init__(self) -> None:
        super().__post_init__()
        for model in self.ensemble.models:
            if not model.in_forecast:
                raise StandsurvError(
                    f"{model.name} holds a fit of {model.form}, which moves in whole steps and "
                    f"cannot join a forecast. It is for `standsurv {model.command}`."
                )

    @cached_property
    def ensemble(self) -> Ensemble:
        return Ensemble(local_models(self.coefficients))

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        rows = TargetRows.of(self, intake, wanted, passes_area=True)
        for layout in intake.layouts:
            name_default(layout, "species", ASSUMED_SPECIES)
            name_default(layout, "treatment")
        visits = read_history(
            intake, lambda cells: self._extras(cells, rows, intake), self.ensemble
        )
        forecaster = Forecaster.of(visits, self.level, self.ensemble)
        starts = self._starts(visits, forecaster)
        columns = Columns.of(intake.layouts, starts, self.ensemble, self.by_model)
        answered: list[Array] = []
        used: set[str] = set()

        def forecast_block(positions: Array) -> _Part:
            return self._forecast(starts, positions, forecaster, rows, columns)

        def results() -> Iterator[Result]:
            size = min(max(intakes.CHUNK // self.target.most_rows, 1), BLOCK)
            for part in intake.mapper(forecast_block, blocks(len(starts), size)):
                for cause, positions in part.refused.items():
                    visits.gathered.reject(positions, cause)
                if part.stale:
                    intake.say(
                        f"--keep copies {listing(part.stale)} from the last visit, in place of the "
                        "value at the new age; leave it out to forecast or grow this result"
                    )
                answered.append(part.answered)
                used.update(part.models)
                yield part.result
            visits.gathered.settle()
            if intake.read and not sum(map(len, answered)):
                raise NothingLeftError("Every plot was rejected, so there is no result.")

        def in_order(table: Table) -> Table:
            return columns.in_order(table, self.summarises)

        report = rows.write(results(), intake, write, arranged=in_order)
        done = starts.take(np.concatenate(answered))
        for remark in remarks(done, used, forecaster):
            intake.say(remark)
        return replace(report, chart=self._chart(done, forecaster) if wanted.chart else None)

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        limits = map(measure, summary_limits(means, system))
        return dict(zip(limit_names(system), limits, strict=True))

    @property
    def shown(self) -> Sequence[str]:
        return presentation.shown(self.by_model, self.summarises)

    def report(self, whole: Overview) -> Report:
        return presentation.report(whole, self.level, self.ensemble.models)

    def _extras(self, cells: Cells, rows: TargetRows, intake: Intake) -> dict[str, Any]:
        return read_carried_text(cells, intake.layouts) | rows.extras(cells, False)

    def _starts(self, visits: Visits, forecaster: Forecaster) -> Plots:
        """Return each plot at its last usable visit. Reject the row of one that cannot go on."""
        last = visits.last()
        plots = forecaster.plots.take(last)
        if "thinned" in plots.values:
            plots = plots.having(thinned=staying_thinned(forecaster.plots)["thinned"][last])
        end, past = self.target.ages(plots["age"], plots["year"])
        later_rows_unused = visits.last_rejected_age() > plots["age"]
        refused = {
            "--to-year needs the year of the plot's last visit": np.isnan(end),
            f"the target is past age {MAX_AGE}, the limit": end > MAX_AGE,
        }
        if self.summarises and "area" in plots.values:
            cause = "the summary weighs each plot by its area, and this has none"
            refused[cause] = np.isnan(plots["area"])
        for cause, mask in refused.items():
            visits.gathered.reject(plots["row"][mask], cause)
        plots = plots.having(visit=last, end=end, past=past, later_rows_unused=later_rows_unused)
        return plots.where(~np.any(list(refused.values()), axis=0))

    def _forecast(
        self,
        starts: Plots,
        positions: Array,
        forecaster: Forecaster,
        rows: TargetRows,
        columns: Columns,
    ) -> _Part:
        refused: dict[str, Array] = {}
        while True:  # Forecast again without any plots that are refused.
            plots = starts.take(positions)
            targets = self.target.target_ages(plots["age"], plots["end"])
            outlook = forecaster.carry(plots["visit"], targets)
            outcome = Outcome({}, outlook.notes, {NO_MODEL: np.isnan(outlook.density)})
            if not (causes := self.refusals(outcome, targets, np.zeros(len(plots), bool))):
                break
            refused |= {cause: plots["row"][at] for cause, at in causes.items()}
            positions = np.delete(positions, np.concatenate(list(causes.values())))

        start = targets.spread(plots["density"])
        flags = {
            **outlook.notes,
            "past_target": targets.spread(plots["past"]),
            "later_rows_unused": targets.spread(plots["later_rows_unused"]),
        }
        before_kept = columns.before_kept(outlook, targets, start)
        after_kept = columns.after_kept(outlook, plots, targets)
        if not self.summarises:
            after_kept |= columns_for_grow(plots, targets, outlook)
        result = rows.result(plots, targets, flags, before_kept, columns.terms(outlook), start)

        # A kept column stands in place of ours of the same name.
        changing = {column_name(key, rows.system) for key in (*CHANGING, "stand_table")}
        stale = [name for name in after_kept if name in result.table and name in changing]
        added = {name: column for name, column in after_kept.items() if name not in result.table}
        result = replace(result, table=result.table | added)
        return _Part(positions, refused, result, list(outlook.by_model), stale)

    def _chart(self, done: Plots, forecaster: Forecaster) -> Chart:
        """Forecast a few of the plots again, a year at a time, and draw them."""
        sample = done.take(np.sort(sampled(len(done))))
        ends = forecaster.carry(sample["visit"], TargetAges.one_each(sample["end"])).density
        plots = sample.take(few_to_show(survival(ends, sample["density"])))
        targets = replace(self.target, every=1).target_ages(plots["age"], plots["end"])
        outlook = forecaster.carry(plots["visit"], targets)
        past = forecaster.plots.where(np.isin(forecaster.plots["series"], plots["series"]))
        return forecast_chart(Forecasted(plots, past, targets, outlook, self.level, len(done)))
