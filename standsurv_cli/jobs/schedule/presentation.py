"""What people see of `schedule`: its columns, the answer in sentences, and the page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.fields.units import factor, unit_of
from standsurv_cli.jobs.schedule import chart, rules
from standsurv_cli.jobs.schedule.cases import Planner
from standsurv_cli.jobs.schedule.course import CLEARCUT
from standsurv_cli.jobs.schedule.estate import Estate, flow_name
from standsurv_cli.jobs.schedule.options import ScheduleOptions
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.results.chart_data import PRODUCT_LOOKS, Chart
from standsurv_cli.results.report import Exhibit, Heading, Report, Wanted
from standsurv_cli.simulation.plots import Plots
from standsurv_cli.simulation.timber.weighing import PRODUCTS
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import listing, money, per_area, plural

SUBJECT = "When to thin and cut"
_EACH = "money per area"
HEADINGS: Mapping[str, Heading] = {
    "thin_age": Heading("thin at", label="thin at age", about="The age of the first thinning"),
    "thin_to_ft2": Heading("to", label="leaving", joins=True, about="The basal area left by it"),
    "thin2_age": Heading("again at", label="thin again at", about="The age of the second thinning"),
    "thin2_to_ft2": Heading("to", label="leaving", joins=True, about="The basal area left by it"),
    "cut_age": Heading("cut at", label="clearcut at age", about="The age of the clearcut"),
    "cut_year": Heading("in", "year", joins=True, about="The year of the clearcut"),
    "cut_earliest": Heading(
        "or from", label="or from age", about="The earliest cut within 2% of the best value"
    ),
    "cut_latest": Heading("to", joins=True, about="The latest cut within 2% of the best value"),
    "value": Heading("timber now", _EACH, about="The standing timber, if it were cut now"),
    "land_value": Heading("land", _EACH, label="bare land", about="The land with no trees on it"),
    "forest_value": Heading(
        "forest value", _EACH, label="timber and land", about="Timber and land, under the plan"
    ),
    "harvest": Heading(about="Whether it is a thinning or the clearcut"),
    "revenue": Heading("revenue", _EACH, about="What the harvest fetches"),
    "rotation": Heading("crop", setting=True, about="1 for the present crop, 2 for the next"),
    "thinned_acres": Heading("thinned", about="The area that is thinned in the year"),
    "cut_acres": Heading("clearcut", about="The area that is clearcut in the year"),
    "left_out_acres": Heading("left out", about="The area of rejected rows, which no total holds"),
    "total_revenue": Heading("revenue", "money", about="What the year's harvests fetch"),
    "total_cost": Heading("cost", "money", about="Planting and annual costs of the year"),
    "total_standing_tons": Heading(
        "standing", "total weight", about="Left after the year's cuts, in stands with a yield"
    ),
}
SPARE: Sequence[str] = ("year", "land_value", "value", "species", "thin2_to_ft2", "thin_to_ft2")
_SOON = 5  # years
_TONS = ("pulp_tons", "chip_n_saw_tons", "saw_tons")


def shown(job: ScheduleOptions) -> Sequence[str]:
    if job.by_year:
        totals = (*_TONS, "revenue", "cost", "standing_tons")
        return ("year", "thinned_acres", "cut_acres", *(f"total_{name}" for name in totals))
    if job.harvests:
        return ("plot_id", "species", "year", "age", "harvest", *_TONS, "revenue", "carbon_tonnes")
    if job.summarises:
        return ("plots", "area_acres", "value", "land_value", "forest_value", "total_forest_value")
    plan = ("thin_age", "thin_to_ft2", "thin2_age", "thin2_to_ft2", "cut_age", "cut_year")
    worth = ("value", "land_value", "forest_value")
    return ("plot_id", "species", "age", *plan, "cut_earliest", "cut_latest", *worth)


@dataclass(frozen=True)
class Teller:
    job: ScheduleOptions
    estate: Estate
    years: int  # that the estate is followed for
    few: Plots | None  # all the plans, if there are few
    systems: Sequence[int]  # the places in `GROWTH_SYSTEMS` of those that were used
    planner: Planner
    wanted: Wanted
    noun: str

    def report(self) -> Report:
        if not self.whole["plots"]:
            return Report(noun=self.noun)
        charts = self._charts() if self.wanted.chart else []
        report = Report([*self._regime(), self._worth()], next(iter(charts), None), noun=self.noun)
        if not self.wanted.page:
            return report
        return replace(
            report,
            details=self._details(),
            more_charts=charts[1:],
            more_tables=[] if self.job.by_year else self._years_table(),
            assumptions=self._assumptions(),
            sureness=self._sureness(),
            sources=self._sources(),
        )

    @cached_property
    def whole(self) -> dict[str, float]:
        return self.estate.whole()

    @cached_property
    def flows(self) -> dict[str, Array]:
        return self.estate.flows(self.years)

    @cached_property
    def stocked(self) -> Plots | None:
        """The first row of each of the few stands that have trees."""
        if self.few is None:
            return None
        return (first := self.few.take(group_codes(self.few["stand"])[1])).where(
            first["density"] > 0
        )

    @property
    def system(self) -> str:
        return self.estate.system

    @property
    def count(self) -> int:
        return max(round(self.whole["plots"]), 1)

    def _money(self, amount: float, decimals: int = 0) -> str:
        return money(amount, self.wanted.currency, decimals)

    def _land(self, area: float) -> str:
        return f"{area:,.{int(area < 10)}f} {'acres' if self.system == 'us' else 'hectares'}"

    def _regime(self) -> list[str]:
        if self.count > 1 or self.stocked is None or not len(self.stocked):
            return []
        (*thinnings, cut), now = self.stocked["ages"][0], self.stocked["now"][0]
        first, last = self.stocked["window"][0]

        def when(age: float) -> str:
            return "now" if age == now else f"at {age:.4g}"

        ages = listing(when(age) for age in thinnings[:CLEARCUT] if not np.isnan(age))
        said = f"Thin {ages}; cut {when(cut)}" if ages else f"Do not thin; cut {when(cut)}"
        if not first <= cut <= last:
            return [f"{said}, though {first:.4g} to {last:.4g} would pay better."]
        return [said + f", or anywhere from {first:.4g} to {last:.4g}" * int(first < last) + "."]

    def _worth(self) -> str:
        whole, year = self.whole, self.estate.year
        when = "today" if np.isnan(year) else f"in {year:.0f}"
        each = (
            f"{self._money(whole['forest_value'] / (whole['area'] or 1))} {per_area(self.system)}"
        )
        if not self.estate.has_areas:
            mean = f", on average over {plural(self.count, self.noun)}" * (self.count > 1)
            return f"Timber and land are worth {each} {when}{mean}."
        total = self._money(float(f"{whole['forest_value']:.3g}"))
        said = f"Timber and land on {self._land(whole['area'])} are worth about {total} {when}"
        left = f", leaving out {self._land(whole['left_out'])}" * bool(whole["left_out"])
        return f"{said} ({each}){left}."

    def _details(self) -> list[str]:
        scale = 1 if self.estate.has_areas else self.whole["area"]
        each = f" {per_area(self.system)}" * (not self.estate.has_areas)
        timber, land = (self._money(self.whole[key] / scale) for key in ("value", "land_value"))
        said = [
            f"Cut at once, the timber would fetch {timber}{each}, and the bare land is worth "
            f"{land} for growing pine. The rest of the value comes from letting the trees grow."
        ]
        soon = {key: values[:_SOON].sum() for key, values in self.flows.items()}
        work = [
            f"{verb} {self._land(soon[key])}"
            for key, verb in [("thinned", "thins"), ("cut", "clearcuts")]
            if soon[key]
        ]
        if self.estate.has_areas and self.years >= _SOON - 1 and work:
            revenue = self._money(float(f"{soon['revenue']:.3g}"))
            said.append(f"In its first five years, the plan {listing(work)}, for about {revenue}.")
        return said

    def _charts(self) -> list[Chart]:
        later = "Cut land is replanted where that pays." if self.job.land_value is None else ""
        each = (
            "" if self.estate.has_areas else f"Each {self.noun} counts as {per_area(self.system)}."
        )
        caption = " ".join(filter(None, ["With no catastrophe.", later, each]))
        charts = [chart.harvests_by_year(self.flows, self.estate.year, self.system, caption)]
        if self.stocked is None or not len(self.stocked):
            return charts
        curves = chart.value_by_age(self.stocked, self.noun)
        return [*charts, curves] if self.job.by_year else [curves, *charts * (self.count > 1)]

    def _years_table(self) -> list[Exhibit]:
        if not self.estate.has_areas:
            return []
        table = self.estate.by_year(self.years, whole=True)
        busy = np.flatnonzero(self.flows["thinned"] + self.flows["cut"])
        table = {name: column.take(busy) for name, column in table.items()}
        del table[flow_name("left_out", self.system)]
        if np.isnan(self.estate.year):
            table = {"years_from_now": table.pop("year")} | table
        return [Exhibit("Harvests by year", table, "Only the years with a harvest are listed.")]

    def _assumptions(self) -> list[str]:
        finance, own, each = self.planner.finance, self.planner.rules, per_area(self.system)
        tons = unit_of("weight", self.system).suffix
        prices = [
            f"{self._money(self.planner.appraiser.prices.get(name, 0), 2)} for "
            + PRODUCT_LOOKS[name][0].lower()
            for name in PRODUCTS
        ]
        said = [
            f"A green {tons[:-1]} on the stump fetches {listing(prices)}, now and later.",
            f"Money is discounted at {100 * finance.rate:g}% a year above inflation, before tax.",
            f"A new stand costs {self._money(finance.planting_cost)} {each}."
            if finance.planting_cost is not None
            else f"Bare land is worth {self._money(finance.land_value or 0)} {each}.",
        ]
        if finance.annual_cost:
            said.append(
                f"Keeping the land costs {self._money(finance.annual_cost, 2)} {each} a year."
            )
        said.append(
            f"Each year there is a {100 * finance.risk:g}% chance of losing a stand, of whose "
            f"value {finance.salvage:.0%} is then saved."
            if finance.risk
            else "No stand is lost to storms, fire or beetles."
        )
        least = own.least_cut * factor("weight", "us", self.system)
        thinning = (
            f"A stand is thinned at most {'once' if own.thinnings == 1 else 'twice'}, for at least "
            f"{least:.0f} {tons} {each}, with {rules.GAP} years or more between cuts."
        )
        return [
            *said,
            *[thinning] * bool(own.thinnings),
            f"Stands are cut by age {own.last_age:g}.",
        ]

    def _sureness(self) -> list[str]:
        return [
            f"The best cutting age matters little: any in a stand's window is within "
            f"{rules.WINDOW:.0%} of the best value. Let the market and the weather choose.",
            "Projected tons are far less sure than that, and real prices will change. The values "
            "are good for comparing plans, and are no appraisal.",
        ]

    def _sources(self) -> list[str]:
        used = (GROWTH_SYSTEMS[code].survival.source for code in self.systems)
        value = "Forest value: Faustmann 1849, with risk after Reed 1984, Journal of Environmental "
        return [
            *dict.fromkeys(f"Growth and yield: {source}" for source in used),
            value + "Economics and Management 11:180-190.",
        ]
