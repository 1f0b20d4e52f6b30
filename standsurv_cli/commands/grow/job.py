"""`grow`: each stand's size, yield, products and value at a target, streamed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow import presentation
from standsurv_cli.commands.grow.chart import products_chart
from standsurv_cli.commands.grow.forecast_survival import forecast_survival, last_stands
from standsurv_cli.commands.grow.money_year import MoneyYear
from standsurv_cli.commands.grow.options import GrowOptions
from standsurv_cli.commands.grow.results import Grown, Results
from standsurv_cli.commands.grow.timber import Appraiser
from standsurv_cli.commands.shared.growth_job import GrowthJob
from standsurv_cli.commands.shared.growth_options import FORECAST
from standsurv_cli.forest.forecast.forecaster import Forecaster, read_history
from standsurv_cli.forest.forecast.history import BLOCK, blocks
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.inputs.fields.quantities import provides
from standsurv_cli.inputs.inventory import intake as intakes
from standsurv_cli.inputs.inventory.intake import Intake, NothingLeftError
from standsurv_cli.inputs.inventory.visits import Visits
from standsurv_cli.inputs.stands import neighbours
from standsurv_cli.inputs.stands.carried import read_carried_text
from standsurv_cli.inputs.stands.reader import StandReader
from standsurv_cli.models.growth_system import Thinning
from standsurv_cli.output.results import yield_columns as columns
from standsurv_cli.output.results.overview import Overview
from standsurv_cli.output.results.report import Report, Wanted, Write
from standsurv_cli.output.results.rust_share import rust_percent
from standsurv_cli.output.results.sample import SAMPLE_SIZE, lots
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.simulation.growth.stands import with_shared_ground
from standsurv_cli.tables import Table
from standsurv_cli.units import unit_of
from standsurv_cli.wording import assumed, caveat

_TOO_OLD = f"the target is past age {MAX_AGE}, the limit"
_CLASSES_A_ROW = 20  # about
_INTERVAL = caveat(
    "the interval rests on ten loblolly plots",
    "the interval on tons was measured on ten unthinned loblolly plots, and on no other pine",
)


@dataclass(frozen=True, kw_only=True)
class Grow(GrowOptions, GrowthJob, TargetJob):
    groups: ClassVar = ("region",)
    noun: ClassVar = "stand"
    subject: ClassVar = presentation.SUBJECT
    headings: ClassVar = presentation.HEADINGS
    spare: ClassVar = presentation.SPARE

    @property
    def shown(self) -> Sequence[str]:
        return presentation.shown(self.dbh_classes, self.summarises)

    @property
    def knows_visits(self) -> bool:
        return self.forecasts

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        rust = rust_percent(means["infected"], means["density"]) if "infected" in means else {}
        return columns.worked_out(means, system) | rust

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        rows = TargetRows.of(self, intake, wanted, passes_area=not self.dbh_classes)
        reader, appraiser = self.prepare(intake, self.target.to_year is not None)
        appraiser = self._with_own_options(appraiser, intake)
        money = None if self.rate is None else MoneyYear(self.rate, self.as_of)
        name = self.survival_model.name if self.survival_model else FORECAST * self.forecasts
        results = Results(rows, appraiser, money, name, self.dbh_classes, intake.layouts)
        if self.forecasts:
            visits = read_history(intake, lambda cells: _extras(cells, rows, intake))
            forecaster = Forecaster.of(visits, self.level)
            grower = replace(appraiser.grower, survival=forecast_survival(forecaster))
            results = replace(results, appraiser=replace(appraiser, grower=grower))
            parts = self._from_histories(visits, forecaster, results)
        else:
            parts = self._row_by_row(intake, reader, results)

        sample = _Sample()

        def each() -> Iterator[Result]:
            for grown in parts:
                if money:
                    money.see(grown.plots["year"])
                if wanted.chart:
                    sample.add(grown.plots)
                yield grown.result

        def tell(whole: Overview) -> Report:
            return presentation.Teller(whole, appraiser).report(self.survival_model, sample.parts)

        settled = money.settled if money else lambda own: own
        report = rows.write(each(), intake, write, settled, tell, results.completed)
        if money and self.summarises and self.as_of is None and not np.isnan(money.latest):
            said = f"present values are in the money of {money.latest:.0f}, the latest year given"
            intake.say(assumed(f"money of {money.latest:.0f}", f"{said} (--as-of sets it)"))
        if not sample.parts:
            return report
        with np.errstate(all="ignore"):
            chart = products_chart(sample.parts, results.appraiser, sample.seen, report.noun, money)
        return replace(report, chart=chart)

    def _with_own_options(self, appraiser: Appraiser, intake: Intake) -> Appraiser:
        given = intake.layouts[0].system or "us"
        if given != intake.system and self.thin:
            trees, area = (unit_of(each, given).label for each in ("density", "basal_area"))
            intake.say(f"--thin is taken in {trees} or {area}, as the input is")
        if self.as_of is not None and self.rate is None:
            intake.say("--as-of does nothing without --rate")
        elif self.as_of is not None and not all(provides(x, "year") for x in intake.layouts):
            said = (
                f"the rows give no year, so they are taken to be of {self.as_of} (--year sets it)"
            )
            intake.say(assumed(f"measured in {self.as_of}", said))
        if bounded := (self.interval or self.forecasts) and not self.dbh_classes:
            intake.say(_INTERVAL)
        thinnings = [
            Thinning(cut.age, cut.key, converted(cut.key, cut.left, given, "us"))
            for cut in self.thin
        ]
        return replace(appraiser, thinnings=thinnings, level=self.level if bounded else None)

    def _row_by_row(self, intake: Intake, reader: StandReader, results: Results) -> Iterator[Grown]:
        def read(cells: Cells) -> Plots:
            plots = self._with_target(reader.read(cells))
            cells.reject(plots["end"] > MAX_AGE, _TOO_OLD)
            return plots.having(**results.rows.extras(cells))

        def tasks() -> Iterator[tuple[neighbours.Batch, Plots, Array]]:
            for batch in neighbours.batches(intake, read):
                with np.errstate(all="ignore"):
                    plots = results.appraiser.with_own_targets(batch.plots)
                for positions in blocks(len(batch.rows), self._plots_at_once(plots)):
                    yield batch, plots, positions

        def work(task: tuple[neighbours.Batch, Plots, Array]) -> tuple[Any, Array, Grown]:
            batch, plots, positions = task
            return batch, positions, results.of(plots, positions)

        for batch, positions, grown in intake.mapper(work, tasks()):
            for cause, refused in grown.refused.items():
                batch.reject(refused, cause)
            if not len(positions) or positions[-1] == len(batch.rows) - 1:
                neighbours.finish(batch, intake)
            yield grown
        intake.check_any_left()

    def _from_histories(
        self, visits: Visits, forecaster: Forecaster, results: Results
    ) -> Iterator[Grown]:
        """The whole input has been read, since a plot's earlier visits are its history."""
        intake, done = visits.gathered.intake, 0
        with np.errstate(all="ignore"):
            starts = results.appraiser.with_own_targets(self._starts(visits, forecaster))
        parts = blocks(len(starts), min(self._plots_at_once(starts), BLOCK))
        for grown in intake.mapper(lambda positions: results.of(starts, positions), parts):
            for cause, refused in grown.refused.items():
                visits.gathered.reject(starts["row"][refused], cause)
            done += len(grown.plots)
            yield grown
        visits.gathered.settle()
        if intake.read and not done:
            raise NothingLeftError("Every plot was rejected, so there is no result.")

    def _starts(self, visits: Visits, forecaster: Forecaster) -> Plots:
        """Each plot's last usable visit. The row of one that cannot go on is rejected."""
        plots, refused = last_stands(visits, forecaster, self.named_system)
        plots = self._with_target(plots)
        refused["--to-year needs the year of the plot's last visit"] = np.isnan(plots["end"])
        refused[_TOO_OLD] = plots["end"] > MAX_AGE
        if self.summarises and "area" in plots.values:
            refused["the summary weighs each plot by its area"] = np.isnan(plots["area"])
        for cause, mask in refused.items():
            visits.gathered.reject(plots["row"][mask], cause)
        plots = plots.where(~np.any(list(refused.values()), axis=0))
        plot = neighbours.same_plots(plots, plots["plot"], plots["own area"])
        plots = plots.only(plots.values.keys() - {"plot"})
        return plots if plot is None else with_shared_ground(plots, plot)

    def _plots_at_once(self, plots: Plots) -> int:
        """As many as make a chunk of results or, with tables, twice as many classes."""
        trees = plots.values.get("trees")
        classes = 1 if trees is None else max(len(trees.stand) // max(2 * len(trees), 1), 1)
        classes = max(classes, _CLASSES_A_ROW * self.dbh_classes)
        return max(intakes.CHUNK // (self.target.most_rows * classes), 1)

    def _with_target(self, plots: Plots) -> Plots:
        end, past = self.target.ages(plots["age"], plots["year"])
        return plots.having(end=end, past_target=past)


def _extras(cells: Cells, rows: TargetRows, intake: Intake) -> dict[str, Any]:
    area = {"own area": cells.if_usable(lambda: cells.number("area"))}
    return read_carried_text(cells, intake.layouts) | area | rows.extras(cells, False)


class _Sample:
    """The plots with the lowest lots, for a chart."""

    def __init__(self) -> None:
        self.seen = 0
        self.parts: list[Plots] = []

    def add(self, plots: Plots) -> None:
        parts = [*self.parts, plots.having(lot=lots(self.seen + np.arange(len(plots))))]
        self.seen += len(plots)
        drawn = np.sort(np.concatenate([part["lot"] for part in parts]))[:SAMPLE_SIZE]
        parts = [part.where(part["lot"] <= drawn.max(initial=0)) for part in parts]
        self.parts = [part for part in parts if len(part)]
