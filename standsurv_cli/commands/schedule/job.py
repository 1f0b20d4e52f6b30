"""`schedule`: each stand's best regime, its harvests, or the estate's totals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.timber import Appraisal
from standsurv_cli.commands.schedule import presentation
from standsurv_cli.commands.schedule.choices import read_choices, say_choices_not_read
from standsurv_cli.commands.schedule.estate import Estate
from standsurv_cli.commands.schedule.notes import NOTES
from standsurv_cli.commands.schedule.report import Teller
from standsurv_cli.commands.schedule.rows import Rows
from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.commands.schedule.windows import windows
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.planning.calendar import cuts_of
from standsurv_cli.forest.planning.cases import AGES
from standsurv_cli.forest.planning.plans import Scheduler
from standsurv_cli.forest.planning.rules import GAP
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.quantities import provides
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.holding import Holding
from standsurv_cli.inputs.stands.reader import stand_notes
from standsurv_cli.models import base
from standsurv_cli.output.results.chart_data import MOST_PANELS
from standsurv_cli.output.results.doubts import with_doubts
from standsurv_cli.output.results.left_out import left_out_remark, with_left_out
from standsurv_cli.output.results.overview import row_noun
from standsurv_cli.output.results.report import Job, Report, Wanted, Write
from standsurv_cli.output.results.target_job import TargetJob
from standsurv_cli.output.results.target_rows import TargetRows
from standsurv_cli.tables import Table, row_count
from standsurv_cli.units import unit_of
from standsurv_cli.wording import assumed, caveat

_SUSPECT = ("unusual_size", "outside_site_index")  # the notes that a mistyped number gets
_LIMITS = caveat(
    "thinning equations unchecked; cutting ages past most data; before tax",
    "the thinning equations have not been checked against real plots, most cutting ages lie past "
    "the ages of the data, and values are before tax",
)
_NO_LOSSES = caveat(
    "harvests assume no catastrophe",
    "the harvests are those of the plan with no catastrophe (--risk only sets ages and values)",
)
_FIXED = assumed(
    "filled-in ages are kept",
    "the ages of thinnings and clearcuts that rows give are kept; blank them to search anew",
)
_ONE_CROP = caveat(
    "only the present crop is shown",
    "under --land-value only the present crop is shown, and nothing is replanted",
)


@dataclass(frozen=True, kw_only=True)
class _AsRead(TargetJob):
    """Lends `schedule` the other jobs' way with ids, kept columns, groups and areas."""

    groups: ClassVar = ("region",)
    usual_years: ClassVar = 0


@dataclass(frozen=True, kw_only=True)
class Schedule(ScheduleSetup, Job):
    takes_one_plot: ClassVar = True
    subject: ClassVar = presentation.SUBJECT
    headings: ClassVar = presentation.HEADINGS
    spare: ClassVar = presentation.SPARE
    money_year: ClassVar = "year"

    @property
    def shown(self) -> Sequence[str]:
        return presentation.shown(self)

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        shared = ("keep", "area_of", "no_extrapolate")
        as_read = _AsRead(
            summary=self.summarises, by=self.groups, **{k: getattr(self, k) for k in shared}
        )
        shape = TargetRows.of(as_read, intake, replace(wanted, overview=True), plans=True)
        reader, appraiser = self.prepare(intake, False)
        self._check_years(any(provides(layout, "year") for layout in intake.layouts))
        self._say_what_harvests_assume(intake)
        intake.meanings |= NOTES
        self.say_what_does_nothing(intake)
        say_choices_not_read(intake)
        intake.say(_LIMITS)

        def read_stands(cells: Cells) -> Plots:
            return reader.read(cells).having(**read_choices(cells))

        holding = Holding.read(intake, read_stands, shape, self.as_of)
        self._check_years(not (np.isnan(holding.year) and holding.gathered.good.any()))
        if any((holding.plots[key] >= 0).any() for key in AGES):
            intake.say(_FIXED)
        planner = self.planner(appraiser, intake.layouts[0].system or "us")
        yearly = self.by_year or wanted.overview or wanted.chart
        horizon = self._horizon(holding, planner.rules.last_age) if yearly else None
        run = _Run(
            self,
            intake,
            holding,
            Scheduler(planner, self.land(planner, intake, yearly), intake.mapper, yearly),
            Rows(
                replace(shape, known=shape.known | {"species", "year"}),
                intake.layouts,
                holding.year,
            ),
            Estate(
                self.groups, holding.has_areas, intake.system, holding.year, self.finance, horizon
            ),
        )
        write(run.tables() if self.harvests else shape.passing_on(run.tables()))
        noun = row_noun(intake.layouts[0], "stand")
        if not (wanted.overview or wanted.chart):
            return Report(noun=noun)
        found = (run.estate, run.years, run.few, holding)
        report = Teller(self, *found, planner, wanted, noun).report()
        return with_left_out(report, shape.left_out(), intake.system)

    def _check_years(self, given: bool) -> None:
        dated = given or self.as_of is not None
        if not dated and (self.by_year or (self.harvests and self.to_year is not None)):
            raise UsageError(
                "Calendar years need the year of the stands, and the input gives none. Pass "
                "--year, or --as-of."
            )

    def _say_what_harvests_assume(self, intake: Intake) -> None:
        if self.by_year or self.harvests:
            for remark in [_NO_LOSSES, *[_ONE_CROP] * (self.land_value is not None)]:
                intake.say(remark)

    def _horizon(self, holding: Holding, last_age: float) -> int:
        """In years from now: --to-year, or else a bound on the last clearcut."""
        if self.to_year is not None and not np.isnan(holding.year):
            return self.years_to_follow(holding.year)
        plots = holding.plots.only(["age", "now", *AGES]).where(holding.gathered.good)
        last = np.fmax(np.fmax.reduce([plots[key] for key in AGES]) + GAP, last_age)
        return int(np.max(last - plots["now"], initial=10)) + 1

    def years_to_follow(self, year: float) -> int:
        assert self.to_year is not None
        if self.to_year < year:
            raise UsageError(f"--to-year is {self.to_year}, before the plan starts in {year:.0f}.")
        return int(np.nan_to_num(self.to_year - year))


@dataclass
class _Run:
    job: Schedule
    intake: Intake
    holding: Holding
    scheduler: Scheduler
    rows: Rows
    estate: Estate
    few: Plots | None = None  # all the plans, if there are few enough to draw

    @property
    def years(self) -> int:
        """That the estate is followed for."""
        dated = self.job.to_year is not None and not np.isnan(self.holding.year)
        return self.job.years_to_follow(self.holding.year) if dated else self.estate.last_cut

    def tables(self) -> Iterator[Table]:
        job, intake, done, table, written = self.job, self.intake, 0, Table(), False
        for plots in windows(self.holding):
            with np.errstate(all="ignore"):
                plans, now, notes = self._planned(plots, done)
                result = self.rows.stands(plans, now, notes)
                self.estate.add(plans.having(value=now.values["value"]))
                table = self._harvests(plans, notes) if job.harvests else result.table
            result.count_notes(intake)
            self.few = plans if not done and len(set(plans["stand"])) <= MOST_PANELS else None
            done += len(plots)
            if not job.summarises and row_count(table):
                yield table
                written = True
        self.holding.gathered.settle()
        self._say_what_is_left_out()
        if job.summarises:
            totals = self.estate.by_year(self.years) if job.by_year else self.estate.summary()
            yield with_doubts(totals, intake, [code for code in _SUSPECT if intake.notes[code]])
        elif not written:
            yield table

    def _planned(self, plots: Plots, done: int) -> tuple[Plots, Appraisal, Mapping[str, Array]]:
        """Those that can be scheduled, how they are now, and their notes."""

        def on_progress(share: float) -> None:
            rows = done + share * len(plots)
            self.intake.on_progress(f"{rows:,.0f} stands", rows / len(self.holding.plots))

        plans, outcome = self.scheduler.plan(plots, on_progress)
        each = base.Schedule.one_each(plans["now"])
        causes = self.rows.shape.job.refusals(outcome, each, np.zeros(len(plans), bool))
        faults = {cause: np.isin(each.plot, rows) for cause, rows in causes.items()}
        kept = ~self.holding.reject(plans, faults)
        plans = plans.where(kept)
        now = self.scheduler.planner.appraiser.appraise(plans, base.Schedule.one_each(plans["now"]))
        notes = {code: flags[kept] for code, flags in outcome.notes.items()} | stand_notes(plans)
        notes |= {"no_trees": now.notes["no_trees"], "year_assumed": plans["year_assumed"]}
        return plans, now, notes

    def _harvests(self, plans: Plots, notes: Mapping[str, Array]) -> Table:
        later = self.job.to_year is not None
        extra = ["carbon"] * self.job.carbon + ["rotation"] * later
        return self.rows.harvests(
            plans, cuts_of(plans, self.years if later else None), notes, extra
        )

    def _say_what_is_left_out(self) -> None:
        left_out = self.rows.shape.left_out()
        self.estate.leave_out(left_out)
        unit = unit_of("area", self.intake.system).label
        if self.job.summarises and left_out.total_area:
            self.intake.say(left_out_remark(left_out, self.intake.system))
        if self.job.by_year and not self.holding.has_areas:
            self.intake.say(f"no area is given, so each stand counts as one of the {unit}")
