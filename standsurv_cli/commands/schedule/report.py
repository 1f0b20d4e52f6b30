"""What `schedule` tells a person: the answer in sentences, and the page for a landowner."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule import chart
from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.commands.schedule.stand_plans import StandPlan, stand_plans
from standsurv_cli.commands.schedule.totals import Sums, Totals
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.commands.shared.growth_setup import USUAL_ERROR, GrowthSetup
from standsurv_cli.forest.planning import rules
from standsurv_cli.forest.planning.actions import Action
from standsurv_cli.forest.planning.calendar import Flow, Quantity
from standsurv_cli.forest.planning.planner import Planner
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.stands.system_inputs import system_labels
from standsurv_cli.output.results.chart_data import MOST_PANELS, Chart, plot_title
from standsurv_cli.output.results.report import Exhibit, Report, Wanted
from standsurv_cli.units import factor, unit_of
from standsurv_cli.wording import capitalized, listing, money, per_area, plural, roughly, shortened

_SOON = 5  # years
_CUTTING = {Quantity.THINNED_AREA: "thin", Quantity.CLEARCUT_AREA: "clearcut"}
_WORK = {**_CUTTING, Quantity.PLANTED_AREA: "plant"}


@dataclass
class ScheduleReport:
    """Takes in the plans as they are made, and then tells of them.

    Attributes:
        job: The options.
        growth: The products, the prices and the sources.
        planner: What made the plans, with its rules.
        totals: The sums over all stands, which are complete by the time of `finished`.
        wanted: The parts of the report that are asked for.
        noun: What a row is called.
        few: The plan of each stand, while they are few enough to tell one by one.
        rust_cost: What rust takes from the value of all the stands, where that is worked out.
        years: The years in the calendar.
    """

    job: ScheduleSetup
    growth: GrowthSetup
    planner: Planner
    totals: Totals
    wanted: Wanted
    noun: str
    few: list[StandPlan] = field(default_factory=list)
    rust_cost: float = 0
    years: int = 0
    _stands_seen: int = 0
    _rows: list[Plots] = field(default_factory=list)

    def add(self, planned: Planned) -> None:
        """Take in some stands."""
        self._stands_seen += len(planned.plans.estate.first_rows)
        self._rows.append(planned.plots.only(["age", "system", "kind", "trees"]))
        # Under limits no stand's cut is free to move, so none is told with its range of ages.
        are_few = self._stands_seen <= MOST_PANELS and not self.job.has_limits
        rust_cost = np.zeros(len(planned))
        if self.wanted.page or are_few:  # It takes a second search.
            rust_cost = self.planner.cost_of_rust(planned.plans)
            rust_cost -= planned.limits_cost * (
                rust_cost != 0
            )  # The second search knows no limits.
            area = planned.plots["acres"] if self.totals.has_areas else 1
            self.rust_cost += float(np.sum(self.growth.per_area(rust_cost) * area))
        self.few = self.few + stand_plans(planned, rust_cost, self.system) if are_few else []

    def finished(self, years: int) -> Report:
        """Return the report, for a calendar of so many years."""
        self.years = years
        if not self.whole.stands[0]:
            return Report(noun=self.noun)
        charts = self._charts() if self.wanted.chart else []
        answer = self._first_work() if self.count > 1 or self.job.has_limits else self._one_stand()
        report = Report([*answer, self._worth()], next(iter(charts), None), noun=self.noun)
        if not self.wanted.page:
            return report
        return replace(
            report,
            rows_title=self._rows_title(),
            details=[*self._each_stand(), *self._details()],
            more_charts=charts[1:],
            more_tables=[] if self.job.by_year else self._years_table(),
            assumptions=self._assumptions(),
            sureness=self._sureness(),
            sources=self._sources(),
        )

    @cached_property
    def whole(self) -> Sums:
        """Return the one row of sums over all stands."""
        return self.totals.whole()

    @cached_property
    def flows(self) -> dict[Flow, Array]:
        """Return the flows of the whole estate in each year of the calendar."""
        return self.totals.flows(self.years)

    @property
    def system(self) -> str:
        """Return the units of the output."""
        return self.totals.system

    @property
    def count(self) -> int:
        """Return the number of stands."""
        return max(round(self.whole.stands[0]), 1)

    # The answer

    def _one_stand(self) -> list[str]:
        if not self.few:
            return []
        stand = self.few[0]
        if not stand.has_cut:
            planting = f"Plant it {self._in_years(int(np.nan_to_num(stand.years_to_action)))}."
            return [planting] if stand.action is Action.PLANT else []
        return [capitalized(stand.regime()), *self._keep_or_replant(stand)]

    def _keep_or_replant(self, stand: StandPlan) -> list[str]:
        if np.isnan(stand.keep_value):
            return []
        keep = self._money(stand.keep_value)
        replant = self._money(stand.replant_value)
        return [f"Kept, it is worth {keep} {per_area(self.system)}; started again, {replant}."]

    def _first_work(self) -> list[str]:
        busy = np.flatnonzero(sum(self.flows[flow] for flow in _WORK))
        if not len(busy):
            return []
        years = int(busy[0])

        def size(area: float) -> str:
            return self._land(area) if self.totals.has_areas else plural(round(area), self.noun)

        work = [
            f"{verb} {size(area)}"
            for flow, verb in _WORK.items()
            if (area := self.flows[flow][years])
        ]
        return [f"The first work is to {listing(work)} {self._in_years(years)}."]

    def _worth(self) -> str:
        value = float(self.whole.forest_value[0])
        area = float(self.whole.area[0])
        each = f"{self._money(value / (area or 1))} {per_area(self.system)}"
        if not self.totals.has_areas:
            mean = f", on average over {plural(self.count, self.noun)}" if self.count > 1 else ""
            return f"Timber and land are worth {each} {self._money_year}{mean}."
        total = self._money(roughly(value))
        said = f"Timber and land on {self._land(area)} are worth about {total} {self._money_year}"
        return f"{said} ({each})." if area else f"{said}."

    # The page

    def _rows_title(self) -> str:
        if self.job.work_plan:
            return "The work"
        if self.job.by_year or self.job.harvests:
            return "Year by year" if self.job.by_year else "Each harvest"
        return "Values" if self.job.summarises else "The plan"

    def _each_stand(self) -> list[str]:
        """Return what one stand started from, or else a sentence for each of a few."""
        stands = [stand for stand in self.few if stand.has_cut]
        if self.count == 1:
            return [self._start_of(stand) for stand in stands]
        sentences = []
        for stand in stands:
            name = plot_title(shortened(stand.name), self.noun)
            regime = f"{name}, now age {stand.age:.4g}: {stand.regime(self.totals.year)}"
            sentences.append(" ".join([regime, *self._keep_or_replant(stand)]))
        return sentences

    def _start_of(self, stand: StandPlan) -> str:
        rust = "no figure for rust"
        if not np.isnan(stand.galled):
            rust = f"{stand.galled:.0%} of them with stem rust"
        site = f"{stand.site_index:.3g} {unit_of('height', self.system).label}"
        return (
            f"The plan starts from {stand.density:,.0f} trees {per_area(self.system)} at age "
            f"{stand.age:.4g}, {rust}, and a site index of {site}."
        )

    def _details(self) -> list[str]:
        whole = self.whole
        has_areas = self.totals.has_areas
        divisor = 1 if has_areas else whole.area[0] or 1

        def about(total: float) -> str:
            amount = self._money(roughly(total / divisor))
            return amount if has_areas else f"{amount} {per_area(self.system)}"

        timber = whole.timber_value[0]
        land = whole.land_value[0]
        parts = [
            f"Cut at once, the timber would fetch about {about(timber)}."
            if timber
            else "There is no timber to sell yet.",
            f"The bare land is worth {about(land)} for growing pine.",
        ]
        if whole.forest_value[0] > timber + land + divisor:
            parts.append("The rest of the value comes from letting the trees grow.")
        if self.rust_cost >= divisor:
            parts.append(
                f"Rust costs about {about(self.rust_cost)}: the value would be that much higher if "
                "no tree had a stem gall now."
            )
        details = [" ".join(parts)]

        soon = {flow: values[:_SOON].sum() for flow, values in self.flows.items()}
        work = [
            f"{verb}s {self._land(soon[flow])}" for flow, verb in _CUTTING.items() if soon[flow]
        ]
        if has_areas and self.years >= _SOON - 1 and work:
            revenue = self._money(roughly(soon[Quantity.REVENUE]))
            details.append(
                f"In its first five years, the plan {listing(work)}, for about {revenue}."
            )
        return details

    def _charts(self) -> list[Chart]:
        caption = ["With no catastrophe."]
        if self.job.land_value is None:
            caption.append("Cut land is replanted where that pays.")
        if not self.totals.has_areas:
            caption.append(f"Each {self.noun} counts as {per_area(self.system)}.")
        tons = {product: self.flows[product] for product in self.growth.products}
        harvests = chart.harvests_by_year(tons, self.totals.year, self.system, " ".join(caption))
        stands = [stand for stand in self.few if stand.has_cut]
        if not stands:
            return [harvests]
        curves = chart.value_by_age(stands, self.noun, self._money_year, self.system)
        if self.job.by_year or self.job.work_plan:
            return [harvests, curves]
        return [curves, harvests] if self.count > 1 else [curves]

    def _years_table(self) -> list[Exhibit]:
        totals = self.totals
        if not totals.has_areas:
            return []
        busy = np.flatnonzero(sum(self.flows[flow] for flow in _CUTTING))
        table = totals.by_year(self.years, whole=True)
        names = list(table)
        table = {
            name: table[name].take(busy) for name in names[: names.index(totals.left_out_column)]
        }
        if np.isnan(totals.year):
            table = {"years_from_now": table.pop("year")} | table
        return [Exhibit("Harvests and income", table, "Only the years with a harvest are listed.")]

    def _assumptions(self) -> list[str]:
        return [
            *self.growth.assumptions(self._systems, self.wanted.currency),
            "Prices keep pace with inflation, and no more.",
            f"Money is discounted at {self.job.rate:g}% a year above inflation, before tax.",
            *self._costs(),
            self._risk(),
            *self._rules(),
        ]

    def _costs(self) -> list[str]:
        job = self.job
        each = per_area(self.system)
        said = []
        if job.planting_cost is not None:
            said.append(f"A new stand costs {self._money(job.planting_cost)} {each}.")
        if job.land_value is not None:
            said.append(f"Bare land is worth {self._money(job.land_value)} {each}.")
        if job.annual_cost:
            said.append(f"Keeping the land costs {self._money(job.annual_cost, 2)} {each} a year.")
        if job.clearing_cost:
            said.append(f"Clearing a young stand costs {self._money(job.clearing_cost)} {each}.")
        return said

    def _risk(self) -> str:
        if not self.job.risk:
            return "No stand is lost to storms, fire or beetles."
        said = f"Each year there is a {self.job.risk:g}% chance of losing a stand"
        if self.job.salvage:
            return f"{said}, of whose value {self.job.salvage:.0%} is then saved."
        return f"{said}."

    def _rules(self) -> list[str]:
        in_force = self.planner.methods.rules
        said = [f"Stands are cut by age {in_force.last_age:g}."]
        if not in_force.most_thinnings:
            return said
        times = "once" if in_force.most_thinnings == 1 else "twice"
        least = in_force.least_cut * factor("weight", "us", self.system)
        tons = f"{least:.0f} {unit_of('weight', self.system).suffix} {per_area(self.system)}"
        thinning = (
            f"A stand is thinned at most {times}, for at least {tons}, with "
            f"{rules.YEARS_BETWEEN_CUTS} years or more between cuts."
        )
        return [thinning, *said]

    def _sureness(self) -> list[str]:
        advice = "Let the market and the weather choose."
        if self.job.has_limits:
            advice = "But a cut that is moved may break the limits."
        return [
            f"The exact cutting age matters little: any in a stand's range is within "
            f"{rules.NEAR_BEST:.0%} of the best value. {advice}",
            f"{USUAL_ERROR} Real prices will change too, so the values are good for comparing "
            "plans, and are no appraisal.",
        ]

    def _sources(self) -> list[str]:
        return [
            *self.growth.sources(self._systems, self._rows),
            "Forest value. Faustmann 1849, with risk after Reed 1984, Journal of Environmental "
            "Economics and Management 11:180-190.",
        ]

    # Words

    @cached_property
    def _systems(self) -> set[str]:
        return {name for rows in self._rows for name in system_labels(rows["system"]).present()}

    @property
    def _money_year(self) -> str:
        return "today" if np.isnan(self.totals.year) else f"in {self.totals.year:.0f}"

    def _in_years(self, years: int) -> str:
        if not np.isnan(self.totals.year):
            return f"in {self.totals.year + years:.0f}"
        return f"in {plural(years, 'year')}" if years else "now"

    def _money(self, amount: float, decimals: int = 0) -> str:
        return money(amount, self.wanted.currency, decimals)

    def _land(self, area: float) -> str:
        decimals = 1 if area < 10 else 0
        return f"{area:,.{decimals}f} {'acres' if self.system == 'us' else 'hectares'}"
