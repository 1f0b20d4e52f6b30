"""What `schedule` tells a person: the answer in sentences, and the page for a landowner."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.report import chart
from standsurv_cli.commands.schedule.report.stand_plans import StandPlan, stand_plans
from standsurv_cli.commands.schedule.report.stands import StandsSection
from standsurv_cli.commands.schedule.report.terms import Terms
from standsurv_cli.commands.schedule.report.work import WorkSection
from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.commands.schedule.totals import EstateTotals, GroupSums
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.commands.schedule.words import MOST_LISTED, Words, with_distinct_names
from standsurv_cli.commands.schedule.work_plan import WorkPlan
from standsurv_cli.forest.planning.calendar import Flow, YearlyTotal
from standsurv_cli.forest.planning.planner import Planner
from standsurv_cli.forest.plots import Plots
from standsurv_cli.output.results.chart_data import MOST_PANELS, Chart
from standsurv_cli.output.results.report import Exhibit, Report, ReportRequest
from standsurv_cli.tables import row_count
from standsurv_cli.units import unit_of
from standsurv_cli.wording import capitalized, plural

_FOR_TIMBER = "For growing timber, the trees and land"
_JOBS_BESIDE_OTHER_VIEWS = 200  # rows of work, on a page that is not of the work plan


class ScheduleReport:
    """Takes in the plans as they are made, and then tells of them.

    Args:
        job: The options.
        planner: What makes the plans, with its rules.
        totals: The sums over all stands, which are complete by the time of `finished`.
        work_plan: Makes the rows of the work.
        wanted: The parts of the report that are asked for.
        noun: What a row is called.
    """

    def __init__(
        self,
        job: ScheduleSetup,
        planner: Planner,
        totals: EstateTotals,
        work_plan: WorkPlan,
        wanted: ReportRequest,
        noun: str,
    ) -> None:
        self._job = job
        self._growth = work_plan.rows.growth
        self._planner = planner
        self._totals = totals
        self._wanted = wanted
        self._words = Words(totals.system, wanted.currency, noun, totals.year, totals.has_areas)
        self._stands = StandsSection(self._growth, self._words, wants_records=wanted.page)
        most_jobs = MOST_LISTED if job.work_plan else _JOBS_BESIDE_OTHER_VIEWS
        self._work = WorkSection(work_plan, self._words, most_jobs)
        self._few: list[StandPlan] = []  # all the stands, while each can have a panel
        self._rows: list[Plots] = []
        self._stands_seen = 0
        self._years = 0

    def add(self, planned: Planned) -> None:
        """Take in some stands."""
        planned = with_distinct_names(planned)
        self._stands_seen += len(planned.plans.estate.first_rows)
        self._rows.append(planned.plots.only(["age", "system", "kind", "trees"]))
        # Under limits no stand's cut is free to move, so none is told with its range of ages.
        are_few = self._stands_seen <= MOST_PANELS and not self._job.has_limits
        rust_cost = np.full(len(planned), np.nan)
        if self._wanted.page or are_few:  # It takes a second search.
            rust_cost = self._planner.cost_of_rust(planned.plans)
            rust_cost -= planned.limits_cost * (rust_cost != 0)  # That search knows no limits.
        self._stands.add(planned, rust_cost)
        self._work.add(planned)
        self._few = self._few + stand_plans(planned, self._words.system) if are_few else []

    def finished(self, years: int) -> Report:
        """Return the report, for a calendar that runs so many years from now."""
        self._years = years
        if not self._whole.stands[0]:
            return Report(noun=self._words.noun)
        charts = self._charts() if self._wanted.chart else []
        report = Report(
            next_step=self._next_step(),
            overview=self._overview(),
            chart=next(iter(charts), None),
            noun=self._words.noun,
            table=self._work.by_stand(self._flows) if self._job.work_plan else None,
        )
        if not self._wanted.page:
            return report
        terms = Terms(self._job, self._growth, self._planner.methods.rules, self._words, self._rows)
        return replace(
            report,
            rows_title=self._rows_title(),
            opening_table=self._work.by_year(self._flows, self._is_one_stand),
            details=self._details(),
            more_charts=charts[1:],
            more_tables=self._more_tables(),
            assumptions=terms.assumptions(),
            sureness=terms.sureness(has_ranges=self._shows_stands or bool(self._few)),
            sources=terms.sources(),
        )

    @cached_property
    def _whole(self) -> GroupSums:
        """Return the one row of sums over all stands."""
        return self._totals.whole()

    @cached_property
    def _flows(self) -> dict[Flow, Array]:
        """Return the flows of the whole estate in each year of the calendar."""
        return self._totals.flows(self._years)

    @property
    def _is_one_stand(self) -> bool:
        return self._stands_seen == 1

    @property
    def _shows_stands(self) -> bool:
        """Tell whether the result has a row for each stand."""
        return not (self._job.has_calendar or self._job.summarises)

    @property
    def _only_plan(self) -> StandPlan | None:
        """Return the plan of the one stand, if there is no other and it can be told alone."""
        return self._few[0] if self._is_one_stand and self._few else None

    @property
    def _by_the_end(self) -> str:
        """Say how far the calendar runs."""
        if np.isnan(self._words.year):
            return f"within {plural(max(self._years, 1), 'year')}"
        return f"by the end of {self._words.year + self._years:.0f}"

    # The answer

    def _next_step(self) -> str:
        if self._only_plan:
            return self._only_plan.next_step(self._words)
        if step := self._work.next_step():
            return step
        if self._job.to_year is None and not self._job.has_limits:
            return "There is nothing to cut or plant."
        return f"There is nothing to cut or plant {self._by_the_end}."

    def _overview(self) -> list[str]:
        job = self._job
        stand = self._only_plan
        said = []
        if stand and stand.has_cut and not stand.is_cleared_now:
            said.append(capitalized(stand.regime()))
        if self._is_one_stand or self._shows_stands:
            said += self._stands.keep_or_replant()
        if self._is_one_stand or (self._few and not self._wanted.page):
            said += self._stands.rust()
        if (job.has_calendar or self._wanted.page) and self._words.has_areas:
            said += self._net()
        return [*said, *self._worth()]

    def _net(self) -> list[str]:
        words = self._words
        if not (self._flows[YearlyTotal.REVENUE].any() or self._flows[YearlyTotal.COST].any()):
            return []
        net = float(self._flows[YearlyTotal.NET].sum())
        amount = words.about(abs(net), 1)
        outcome = f"nets {amount}" if net >= 0 else f"costs {amount} more than it brings in"
        return [f"{capitalized(self._by_the_end)} the plan {outcome}."]

    def _worth(self) -> list[str]:
        """Say what the land that may be cut is worth, and then what the rest does to that."""
        words = self._words
        facts = self._stands.facts
        value = float(self._whole.forest_value[0])
        area = float(self._whole.area[0])
        worth = f"worth {words.about(value, area)} {words.money_year}"
        if words.has_areas:
            each = f" ({words.money(value / area)} {words.each})" if area else ""
            said = [f"{_FOR_TIMBER} on {words.land(area)} are {worth}{each}."]
        else:
            mean = "" if self._is_one_stand else f", on average over {words.land(area)}"
            said = [f"{_FOR_TIMBER} are {worth}{mean}."]
        if facts.no_harvest.any():
            reserved = words.land(facts.area[facts.no_harvest].sum())
            said.append(f"This counts no timber on {reserved} never to be cut.")
        return said

    # The page

    def _rows_title(self) -> str:
        job = self._job
        if job.by_year or job.harvests:
            return "The timber by year" if job.by_year else "Each harvest"
        return "Values" if job.summarises else "The plan"

    def _details(self) -> list[str]:
        if self._is_one_stand:
            return [self._start(), *self._parts_of_the_value()]
        return [*self._parts_of_the_value(), *self._stands.rust()]

    def _start(self) -> str:
        """Say what the one stand's plan started from."""
        words = self._words
        facts = self._stands.facts
        known = self._stands.record_of_first()
        site = f"a site index of {facts.site_index[0]:.3g} {unit_of('height', words.system).label}"
        if not facts.density[0] > 0:
            return known if facts.no_harvest[0] else f"{known} The land has {site}."
        rust = "no figure for rust"
        if not np.isnan(facts.galled[0]):
            rust = f"{facts.galled[0]:.0%} of them with stem rust"
        return (
            f"The plan starts from {facts.density[0]:,.0f} trees {words.each} at age "
            f"{facts.age[0]:.4g}, {rust}, and {site}. {known}"
        )

    def _parts_of_the_value(self) -> list[str]:
        words = self._words
        facts = self._stands.facts
        may_be_cut = facts.where(~facts.no_harvest)
        if not len(may_be_cut):
            return []
        area = float(may_be_cut.area.sum())
        where = f" on the {words.land(area)} that may be cut" if facts.no_harvest.any() else ""
        timber = may_be_cut.total(may_be_cut.timber_value)
        land = float(self._whole.land_value[0])
        parts = [f"There is no timber to sell yet{where}."]
        if timber:
            parts = [f"Cut at once, the timber{where} would fetch {words.about(timber, area)}."]
        bare_land = "That land, bare," if where else "The bare land"
        parts.append(f"{bare_land} is worth {words.about(land, area)} for growing pine.")
        if may_be_cut.total(may_be_cut.forest_value) > timber + land + area:
            parts.append("The rest of the value is yet to be grown or earned.")
        return [" ".join(parts)]

    def _more_tables(self) -> list[Exhibit]:
        tables = []
        work = self._work.by_stand(self._flows)
        says_more = self._words.has_areas or not self._is_one_stand  # than the work by year
        if says_more and row_count(work.table) and not self._job.work_plan:
            tables.append(work)
        if self._is_one_stand:
            return tables
        return [*self._stands.young_exhibit(), *tables, self._stands.exhibit()]

    def _charts(self) -> list[Chart]:
        words = self._words
        caption = ["With no catastrophe."]
        if self._job.land_value is None:
            caption.append("Cut land is replanted where that pays.")
        if not words.has_areas:
            caption.append(f"Each {words.noun} counts as {words.each}.")
        tons = {product: self._flows[product] for product in self._growth.products}
        harvests = chart.harvests_by_year(tons, words.year, words.system, " ".join(caption))
        stands = [stand for stand in self._few if stand.has_cut]
        if not stands and self._wanted.page and not self._flows[YearlyTotal.CUT_TONS].any():
            return []
        if not stands:
            return [harvests]
        curves = chart.value_by_age(stands, words, has_titles=not self._is_one_stand)
        if self._job.by_year or self._job.work_plan:
            return [harvests, curves]
        return [curves] if self._is_one_stand else [curves, harvests]
