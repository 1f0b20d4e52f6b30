"""`grow`: each stand's size, yield, products and value at a target, streamed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow import report
from standsurv_cli.commands.grow.chart import ChartedStands, GrowChart
from standsurv_cli.commands.grow.figures import ColumnNames, summary_yields
from standsurv_cli.commands.grow.money_year import MoneyYear
from standsurv_cli.commands.grow.options import GrowOptions
from standsurv_cli.commands.grow.projector import AskedEvent, Projector
from standsurv_cli.commands.grow.reading import from_last_visits, row_by_row
from standsurv_cli.commands.grow.rows import RowMaker
from standsurv_cli.commands.shared.growth_job import GrowthJob
from standsurv_cli.commands.shared.growth_options import FORECAST
from standsurv_cli.commands.shared.growth_setup import GrowthSetup
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.plots import converted
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.inputs.fields.quantities import provides
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.output.results.overview import Overview
from standsurv_cli.output.results.report import Report, ReportRequest, Write
from standsurv_cli.output.results.summary import rust_percent
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.target_rows import Result, TargetRows
from standsurv_cli.tables import Table
from standsurv_cli.units import factor, unit_of
from standsurv_cli.wording import assumed, caveat

_INTERVAL = caveat(
    "the interval rests on ten loblolly plots",
    "the interval on tons was measured on ten unthinned loblolly plots, and on no other pine",
)
_THINNING_TO = {"basal_area": Activity.THIN, "density": Activity.THIN_TO_TREES}


@dataclass(frozen=True, kw_only=True)
class Grow(GrowOptions, GrowthJob, TargetJob):
    """The run of `grow`."""

    groups: ClassVar = ("region",)
    requires: ClassVar = ()  # The stands' reader knows what a row can do without.
    plans_stands: ClassVar = False
    noun: ClassVar = "stand"
    subject: ClassVar = report.SUBJECT
    headings: ClassVar = report.HEADINGS
    spare: ClassVar = report.SPARE

    @property
    def shown(self) -> Sequence[str]:
        return report.shown_columns(self.dbh_classes, self.summarises, self.product_names)

    @property
    def knows_visits(self) -> bool:
        return self.forecasts

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        columns = summary_yields(means, ColumnNames(system), self.product_names)
        if "infected" in means:
            columns |= rust_percent(means["infected"], means["density"])
        return columns

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        shape = TargetRows.of(self, intake, wanted, passes_area=not self.dbh_classes)
        needs_age = self.target.years is not None and self.as_of is None
        setup = self.set_up(intake, self.target.to_year, needs_age)
        if self.rate is not None and not setup.is_priced:
            raise UsageError("--rate needs --prices, as in --prices pulp=9,chip_n_saw=20,saw=28.")
        projector = self._projector(setup, intake)
        money_year = None if self.rate is None else MoneyYear(setup.appraiser.rate, self.as_of)
        rows = RowMaker(shape, projector, money_year, self._survival_name, self.dbh_classes)
        if self.forecasts:
            rows, parts = from_last_visits(intake, rows, self.level)
        else:
            parts = row_by_row(intake, rows)
        sample = ChartedStands()

        def results() -> Iterator[Result]:
            for part in parts:
                if money_year:
                    money_year.see(part.grown.plots["year"])
                if wanted.chart:
                    sample.add(part.grown)
                yield part.result

        def tell(whole: Overview) -> Report:
            return report.GrowReport(whole, projector).report([part.plots for part in sample.parts])

        settled = money_year.settled if money_year else lambda totals: totals
        told = shape.write(results(), intake, write, settled, tell, rows.completed)
        if (
            money_year
            and self.summarises
            and self.as_of is None
            and not np.isnan(money_year.latest)
        ):
            full = (
                f"present values are in the money of {money_year.latest:.0f}, the latest year given"
            )
            intake.say(assumed(f"money of {money_year.latest:.0f}", f"{full} (--as-of sets it)"))
        if not sample.parts:
            return told
        with np.errstate(all="ignore"):
            return replace(
                told, chart=GrowChart(sample, rows.projector, money_year, told.noun).chart()
            )

    @property
    def _survival_name(self) -> str:
        if self.survival_model:
            return self.survival_model.name
        return FORECAST if self.forecasts else ""

    def _projector(self, setup: GrowthSetup, intake: Intake) -> Projector:
        """Add the options that only `grow` has, and say how they are taken."""
        input_units = intake.layouts[0].system or "us"
        if input_units != intake.system and self.thin:
            trees = unit_of("density", input_units).label
            basal_area = unit_of("basal_area", input_units).label
            intake.say(f"--thin is taken in {trees} or {basal_area}, as the input is")
        if self.as_of is not None and self.rate is None and not setup.has_dated_cuts:
            intake.say("--as-of does nothing without --rate")
        elif self.as_of is not None and not all(provides(each, "year") for each in intake.layouts):
            full = (
                f"the rows give no year, so they are taken to be of {self.as_of} (--year sets it)"
            )
            intake.say(assumed(f"measured in {self.as_of}", full))
        has_interval = (self.interval or self.forecasts) and not self.dbh_classes
        if has_interval:
            intake.say(_INTERVAL)

        events = [
            AskedEvent(
                cut.age, _THINNING_TO[cut.key], converted(cut.key, cut.left, input_units, "us")
            )
            for cut in self.thin
        ]
        pounds = factor("nitrogen", input_units, "us")
        for dose in self.fertilize:
            events.append(AskedEvent(dose.age, Activity.FERTILIZE, dose.nitrogen * pounds))
        return Projector(
            setup=setup,
            events=sorted(events, key=lambda event: event.age),
            level=self.level if has_interval else None,
            discounts=self.rate is not None,
        )
