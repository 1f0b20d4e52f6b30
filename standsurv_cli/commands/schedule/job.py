"""`schedule`: each stand's best regime, its harvests, the work plan, or the estate's totals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from standsurv_cli.commands.schedule import notes, presentation
from standsurv_cli.commands.schedule.choices import AGES, read_choices, say_choices_not_read
from standsurv_cli.commands.schedule.limit_options import USUAL_YEARS
from standsurv_cli.commands.schedule.limits.answer import LimitsAnswer
from standsurv_cli.commands.schedule.limits.parts import first_parts
from standsurv_cli.commands.schedule.limits.planning import plan_within_limits
from standsurv_cli.commands.schedule.limits.request import LimitsRequest, stated_limits
from standsurv_cli.commands.schedule.planning import Planning
from standsurv_cli.commands.schedule.report.answer import ScheduleReport
from standsurv_cli.commands.schedule.rows import PlanRows
from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.commands.schedule.stand_records import dated_activities
from standsurv_cli.commands.schedule.totals import EstateTotals, year_columns
from standsurv_cli.commands.schedule.windows import Planned, StandWindow, whole_estate
from standsurv_cli.commands.schedule.work_plan import WorkPlan
from standsurv_cli.commands.shared.growth_setup import GrowthSetup
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.growth.yields import too_young
from standsurv_cli.forest.planning import calendar
from standsurv_cli.forest.planning.estate import Estate
from standsurv_cli.forest.planning.rules import YEARS_BETWEEN_CUTS
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.quantities import provides
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.holding import HeldStands
from standsurv_cli.output.results.doubts import with_doubts
from standsurv_cli.output.results.left_out import left_out_remark, with_left_out
from standsurv_cli.output.results.overview import row_noun
from standsurv_cli.output.results.report import Job, Report, ReportRequest, Write
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.target_rows import TargetRows
from standsurv_cli.tables import Table, row_count
from standsurv_cli.units import unit_of

_SUSPECT = ("unusual_size", "outside_site_index", "understocked")  # the notes that a total repeats
_LEAST_HORIZON = 10  # years, by which the youngest stand has a yield


@dataclass(frozen=True, kw_only=True)
class _AsRead(TargetJob):
    """Lends `schedule` the other jobs' way with ids, kept columns, groups and areas."""

    groups: ClassVar = ("region",)
    requires: ClassVar = ()  # The stands' reader knows what a row can do without.
    usual_years: ClassVar = 0


@dataclass(frozen=True, kw_only=True)
class Schedule(ScheduleSetup, Job):
    """The run of `schedule`, which reads the whole estate, plans it, and shows the plans."""

    takes_one_plot: ClassVar = True
    subject: ClassVar = presentation.SUBJECT
    headings: ClassVar = presentation.HEADINGS
    spare: ClassVar = presentation.SPARE
    money_year: ClassVar = "year"
    lists_all_on_page: ClassVar = True

    @property
    def shown(self) -> Sequence[str]:
        return presentation.shown(self)

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        shape = self._shape(intake, wanted)
        growth = self.set_up(intake)
        self.check_money(growth)
        self._check_years(any(provides(layout, "year") for layout in intake.layouts))
        self._say_what_is_assumed(intake)
        columns = year_columns(growth.products, intake.system)
        limits = stated_limits(self, columns, intake.system)
        holding = self._read(intake, growth, shape)
        years = self.years_to_follow(holding.year)
        request = LimitsRequest.of(limits, self, holding, years or 0) if limits else None
        with np.errstate(all="ignore"):
            everything = whole_estate(holding, self, growth, intake)

        is_for_people = wanted.overview or wanted.chart
        horizon = self._horizon(everything.estate, holding.year)
        yearly_horizon = horizon if self.by_year or is_for_people or limits else None
        planning = Planning(
            self.planner(growth, intake, yearly_horizon), holding, self.no_extrapolate
        )
        rows = PlanRows(
            shape=replace(shape, known=shape.known | {"species", "year"}),
            growth=growth,
            year=holding.year,
            dated_activities=dated_activities(everything.plots),
            compares_replanting=wanted.same_columns or bool(too_young(everything.estate.now).any()),
        )
        totals = EstateTotals(
            by=self.groups,
            has_areas=holding.has_areas,
            system=intake.system,
            year=holding.year,
            columns=columns,
            horizon=horizon if self.by_year or is_for_people else None,
        )
        noun = row_noun(intake.layouts[0], "stand")
        work_plan = WorkPlan(rows, holding.has_areas, horizon)
        report = ScheduleReport(self, planning.planner, totals, work_plan, wanted, noun)
        views = _Views(
            self, intake, holding, rows, totals, work_plan, report if is_for_people else None
        )

        answer = None
        all_planned: Iterable[Planned] = _best_plans(planning, everything, intake)
        if request is not None:
            all_planned, outcome = plan_within_limits(request, planning, everything, intake)
            answer = LimitsAnswer(request, outcome, wanted) if outcome else None
        tables = views.tables(all_planned)
        write(tables if self.harvests or self.work_plan else shape.passing_on(tables))
        if work_plan.has_cuts_put_off and not wanted.overview:  # People are not shown those.
            intake.say(work_plan.remark_on_later_cuts())
        if answer and not wanted.overview:
            answer.say(intake)
        if not is_for_people:
            return Report(noun=noun)
        finished = with_left_out(report.finished(views.years), shape.left_out(), intake.system)
        return answer.leading(finished) if answer else finished

    def years_to_follow(self, year: float) -> int | None:
        """Return the years from the plan's `year` until --to-year, if both are known.

        Limits run for a usual number of years otherwise, and the calendar goes with them.
        """
        if self.to_year is None or np.isnan(year):
            return USUAL_YEARS - 1 if self.has_limits else None
        if self.to_year < year:
            raise UsageError(f"--to-year is {self.to_year}, before the plan starts in {year:.0f}.")
        return int(self.to_year - year)

    def _shape(self, intake: Intake, wanted: ReportRequest) -> TargetRows:
        as_read = _AsRead(
            summary=self.summarises,
            by=self.groups,
            keep=self.keep,
            area_of=self.area_of,
            no_extrapolate=self.no_extrapolate,
        )
        return TargetRows.of(as_read, intake, replace(wanted, overview=True), plans=True)

    def _read(self, intake: Intake, growth: GrowthSetup, shape: TargetRows) -> HeldStands:
        def read_stands(cells: Cells) -> Plots:
            return growth.reader.read(cells).having(**read_choices(cells))

        holding = HeldStands.read(intake, read_stands, shape, self.as_of)
        growth.check_activities(intake)
        self._check_years(not (np.isnan(holding.year) and holding.gathered.good.any()))
        if any((holding.plots[key] >= 0).any() for key in AGES):
            intake.say(notes.FIXED_AGES)
        return holding

    def _check_years(self, input_has_years: bool) -> None:
        runs_to_year = self.to_year is not None and (self.harvests or self.has_limits)
        needs_years = self.by_year or self.work_plan or runs_to_year
        if needs_years and not input_has_years and self.as_of is None:
            raise UsageError(
                "Calendar years need the year of the stands, and the input gives none. Pass "
                "--year, or --as-of."
            )

    def _say_what_is_assumed(self, intake: Intake) -> None:
        if self.has_calendar:
            intake.say(notes.NO_LOSSES)
            if self.land_value is not None:
                intake.say(notes.ONE_CROP)
        intake.meanings |= notes.NOTES
        self.say_what_does_nothing(intake)
        say_choices_not_read(intake)
        intake.say(notes.LIMITS)

    def _horizon(self, estate: Estate, year: float) -> int:
        """Return the years until --to-year, or else a bound on those until the last clearcut."""
        if (years := self.years_to_follow(year)) is not None:
            return years
        choices = estate.choices
        last_fixed = np.fmax(np.fmax.reduce(choices.thin_ages, axis=1), choices.cut_age)
        last_age = np.fmax(last_fixed + YEARS_BETWEEN_CUTS, self.latest_cutting_age)
        last_event = estate.arranged.age.max(initial=0) + YEARS_BETWEEN_CUTS
        return int(np.max(last_age - estate.now.age, initial=max(_LEAST_HORIZON, last_event))) + 1


def _best_plans(planning: Planning, everything: StandWindow, intake: Intake) -> Iterator[Planned]:
    """Yield each stand's best plan, a window at a time."""
    done = 0
    for window in everything.in_parts():

        def on_progress(share: float, before: int = done, size: int = len(window)) -> None:
            count = before + share * size
            intake.on_progress(f"{count:,.0f} stands", count / max(len(everything), 1))

        with np.errstate(all="ignore"):
            planned = planning.best_plans(window, on_progress)
        yield planned
        done += len(window)


@dataclass(frozen=True)
class _Views:
    """Shows plans in the way that the options ask for."""

    job: Schedule
    intake: Intake
    holding: HeldStands
    rows: PlanRows
    totals: EstateTotals
    work_plan: WorkPlan
    report: ScheduleReport | None

    @property
    def years(self) -> int:
        """Return the years in the calendar, which may be known only once all is planned."""
        years = self.job.years_to_follow(self.holding.year)
        return self.totals.last_year if years is None else years

    def tables(self, all_planned: Iterable[Planned]) -> Iterator[Table]:
        """Yield the result in pieces. `all_planned` has at least one item, which may be empty."""
        job = self.job
        is_gathered = job.summarises or job.work_plan
        table = Table()
        has_written = False
        for planned in all_planned:
            with np.errstate(all="ignore"):
                table = self._take_in(planned)
            if not is_gathered and row_count(table):
                yield table
                has_written = True
        self.holding.gathered.settle()
        self._say_what_is_left_out()
        if is_gathered:
            yield self._gathered_table()
        elif not has_written:
            yield table

    def _take_in(self, planned: Planned) -> Table:
        """Count some plans into all that is gathered, and return their own rows."""
        result = self.rows.stands(planned)
        counted = self.rows.stands(first_parts(planned)) if planned.has_parts else result
        counted.count_notes(self.intake)
        self.totals.add(planned)
        if self.job.work_plan:
            self.work_plan.add(planned)
        if self.report is not None:
            self.report.add(planned)
        if not self.job.harvests:
            return result.table
        if self.job.to_year is None:
            return self.rows.harvests(planned, calendar.present_harvests(planned.plans), False)
        return self.rows.harvests(planned, calendar.crop_work(planned.plans, self.years), True)

    def _gathered_table(self) -> Table:
        intake = self.intake
        if self.job.work_plan:
            table = self.work_plan.table(self.years)
        elif self.job.by_year:
            table = self.totals.by_year(self.years)
        else:
            table = self.totals.summary(self.job.has_limits)
        return with_doubts(table, intake, [code for code in _SUSPECT if intake.notes[code]])

    def _say_what_is_left_out(self) -> None:
        job = self.job
        intake = self.intake
        left_out = self.rows.shape.left_out()
        self.totals.leave_out(left_out)
        if (job.summarises or job.work_plan) and left_out.total_area:
            intake.say(left_out_remark(left_out, intake.system))
        if (job.by_year or job.work_plan) and not self.holding.has_areas:
            unit = unit_of("area", intake.system).label
            intake.say(f"no area is given, so each stand counts as one of the {unit}")
