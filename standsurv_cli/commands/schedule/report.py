"""What `schedule` tells a person: the answer in sentences, and the page for a landowner."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule import chart
from standsurv_cli.commands.schedule.estate import VALUES, Estate, flow_name
from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.forest.planning import rules
from standsurv_cli.forest.planning.cases import Planner
from standsurv_cli.forest.planning.course import CLEARCUT
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.stands.holding import Holding
from standsurv_cli.inputs.stands.system_inputs import system_labels
from standsurv_cli.output.results import growth_methods as methods
from standsurv_cli.output.results.chart_data import Chart, plot_title
from standsurv_cli.output.results.report import Exhibit, Report, Wanted
from standsurv_cli.tables import group_codes
from standsurv_cli.units import factor, unit_of
from standsurv_cli.wording import capitalized, listing, money, per_area, plural, roughly, shortened

_SOON = 5  # years
_WORK = {"thinned": "thin", "cut": "clearcut"}


@dataclass(frozen=True)
class Teller:
    job: ScheduleSetup
    estate: Estate
    years: int  # that the estate is followed for
    few: Plots | None  # all the plans, if there are few
    holding: Holding
    planner: Planner
    wanted: Wanted
    noun: str

    def report(self) -> Report:
        if not self.whole["plots"]:
            return Report(noun=self.noun)
        charts = self._charts() if self.wanted.chart else []
        answer = [*(self._first_work() if self.count > 1 else self._regimes()), self._worth()]
        report = Report(answer, next(iter(charts), None), noun=self.noun)
        if not self.wanted.page:
            return report
        return replace(
            report,
            rows_title=self._rows_title(),
            details=[*self._regimes() * (self.count > 1), *self._details()],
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

    @property
    def _money_year(self) -> str:
        return "today" if np.isnan(self.estate.year) else f"in {self.estate.year:.0f}"

    @cached_property
    def _models(self) -> list[str]:
        return system_labels(self.holding.plots["system"][self.holding.gathered.good]).present()

    def _rows_title(self) -> str:
        if self.job.by_year or self.job.harvests:
            return "Year by year" if self.job.by_year else "Each harvest"
        return "Values" if self.job.summarises else "The plan"

    def _regimes(self) -> list[str]:
        """A sentence for each of a few stands, under its name unless it is the only one."""
        if (stands := self.stocked) is None:
            return []
        plans = zip(stands["ages"], stands["window"], stands["now"], strict=True)
        if self.count == 1:
            return [capitalized(_regime(*plan)) for plan in plans]
        said = [_regime(*plan, self.estate.year) for plan in plans]
        names = (plot_title(shortened(name), self.noun) for name in stands["plot_id"].to_pylist())
        each = zip(names, stands["now"], said, strict=True)
        return [f"{name}, now age {age:.4g}: {own}" for name, age, own in each]

    def _first_work(self) -> list[str]:
        if not len(busy := np.flatnonzero(self.flows["thinned"] + self.flows["cut"])):
            return []
        years, year = int(busy[0]), self.estate.year

        def size(area: float) -> str:
            return self._land(area) if self.estate.has_areas else plural(round(area), self.noun)

        work = [f"{verb} {size(own)}" for k, verb in _WORK.items() if (own := self.flows[k][years])]
        undated = f"in {plural(years, 'year')}" if years else "now"
        when = undated if np.isnan(year) else f"in {year + years:.0f}"
        return [f"The first work is to {listing(work)} {when}."]

    def _worth(self) -> str:
        whole, when = self.whole, self._money_year
        each = (
            f"{self._money(whole['forest_value'] / (whole['area'] or 1))} {per_area(self.system)}"
        )
        if not self.estate.has_areas:
            mean = f", on average over {plural(self.count, self.noun)}" * (self.count > 1)
            return f"Timber and land are worth {each} {when}{mean}."
        total = self._money(roughly(whole["forest_value"]))
        said = f"Timber and land on {self._land(whole['area'])} are worth about {total} {when}"
        return said + f" ({each})" * bool(whole["area"]) + "."

    def _details(self) -> list[str]:
        scale = 1 if self.estate.has_areas else self.whole["area"]
        each = f" {per_area(self.system)}" * (not self.estate.has_areas)
        timber, land, forest = (self.whole[key] / (scale or 1) for key in VALUES)
        said = [
            f"Cut at once, the timber would fetch about {self._money(roughly(timber))}{each}."
            if timber
            else "There is no timber to sell yet.",
            f"The bare land is worth {self._money(roughly(land))}{each} for growing pine.",
            *["The rest of the value comes from letting the trees grow."]
            * (forest > timber + land + 1),
        ]
        said = [" ".join(said)]
        soon = {key: values[:_SOON].sum() for key, values in self.flows.items()}
        work = [f"{verb}s {self._land(soon[key])}" for key, verb in _WORK.items() if soon[key]]
        if self.estate.has_areas and self.years >= _SOON - 1 and work:
            revenue = self._money(roughly(soon["revenue"]))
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
        curves = chart.value_by_age(self.stocked, self.noun, self._money_year)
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
        return [Exhibit("Harvests and income", table, "Only the years with a harvest are listed.")]

    def _assumptions(self) -> list[str]:
        finance, own, each = self.planner.finance, self.planner.rules, per_area(self.system)
        tons = unit_of("weight", self.system).suffix
        said = [
            *methods.terms(self.planner.appraiser, self._models, self.wanted.currency),
            "Prices keep pace with inflation, and no more.",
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
            f"Each year there is a {100 * finance.risk:g}% chance of losing a stand"
            + f", of whose value {finance.salvage:.0%} is then saved" * bool(finance.salvage)
            + "."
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
            f"The exact cutting age matters little: any in a stand's range is within "
            f"{rules.WINDOW:.0%} of the best value. Let the market and the weather choose.",
            f"{methods.USUAL_ERROR} Real prices will change too, so the values are good for "
            "comparing plans, and are no appraisal.",
        ]

    def _sources(self) -> list[str]:
        appraiser, survival = self.planner.appraiser, self.job.survival_model
        return [
            *methods.sources(appraiser, self._models, survival, [self.holding.plots]),
            "Forest value. Faustmann 1849, with risk after Reed 1984, Journal of Environmental "
            "Economics and Management 11:180-190.",
        ]


def _regime(ages: Array, window: Array, now: float, year: float = np.nan) -> str:
    """With the `year` that it is now, each age is followed by its own."""
    cut, (first, last) = ages[CLEARCUT], window
    thinnings = [age for age in ages[:CLEARCUT] if not np.isnan(age)]

    def when(ages: Sequence[float]) -> str:
        later = [
            f"{age:.4g}" + f" ({np.floor(year + age - now + 0.5):.0f})" * bool(year > 0)
            for age in ages
            if age != now
        ]
        return listing(["now"] * (now in ages) + [f"at {listing(later)}"] * bool(later))

    said = f"{f'thin {when(thinnings)}' if thinnings else 'do not thin'}; cut {when([cut])}"
    if not first <= cut <= last:
        return f"{said}, though {first:.4g} to {last:.4g} would pay better."
    if last - first == 1 and cut in window:
        return f"{said}, or a year {'later' if cut == first else 'sooner'}."
    return said + f", or anywhere from {first:.4g} to {last:.4g}" * int(first < last) + "."
