"""The work of a plan as people read it: by year with the running net, and stand by stand."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.commands.schedule.words import MOST_NAMED, Words
from standsurv_cli.commands.schedule.work_plan import WorkPlan
from standsurv_cli.forest.planning import calendar
from standsurv_cli.forest.planning.calendar import Flow, YearlyTotal
from standsurv_cli.groups import known
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.output.results.report import Exhibit, Heading
from standsurv_cli.tables import Column, Table, group_codes, measure, stack, take_rows
from standsurv_cli.units import unit_of
from standsurv_cli.wording import capitalized, listing

_YEARLY_COSTS = "Yearly costs"
_CENT = 0.005
# The activities that change a crop, in their order, each with the phrase for its amount.
_ON_CROPS = {
    "clearcut": "",
    "thin": " to {amount:,.0f} {basal_area}",
    "plant": " {amount:,.0f} {each}",
    "fertilize": ", {amount:,.0f} {nitrogen} N",
}
_HEADINGS = {
    "work": Heading("work"),
    "total_cut_tons": Heading("cut", "total weight", label="timber cut"),
    "total_revenue": Heading("revenue", "money"),
    "running_net": Heading("running net", "money"),
}


@dataclass
class _Job:
    """One activity in one year, over all the stands that have it."""

    area: float = 0
    cost: float = 0
    names: dict[str, None] = field(default_factory=dict)  # the first few stands


@dataclass
class WorkSection:
    """Gathers the work of all stands. Its memory does not grow with their number.

    Attributes:
        work_plan: Makes the rows of the work, as the result has them.
        words: Spells out the figures.
        most_rows: How many jobs are listed stand by stand, from the earliest on.
    """

    work_plan: WorkPlan
    words: Words
    most_rows: int
    _by_year: dict[int, dict[str, _Job]] = field(default_factory=dict)  # by years from now
    _rows_in_year: dict[int, int] = field(default_factory=dict)
    _earliest: list[Table] = field(default_factory=list)

    def add(self, planned: Planned) -> None:
        """Take in the work of some stands, without their yearly costs."""
        work = calendar.crop_work(planned.plans, self.work_plan.horizon)
        table = self.work_plan.jobs_of_whole_stands(planned, work)
        years = (table["year"].values - self._first_year).astype(int)
        activities = table["activity"].values
        names = Labels.of(table["plot_id"].text())
        area = np.nan_to_num(table[self._area_column].values, nan=1)
        job_of_row, first_rows = group_codes(years, activities.codes)
        for code, first in enumerate(first_rows):
            rows = np.flatnonzero(job_of_row == code)
            year = int(years[first])
            activity = activities.names[activities.codes[first]]
            job = self._by_year.setdefault(year, {}).setdefault(activity, _Job())
            job.area += area[rows].sum()
            job.cost += table["total_cost"].values[rows].sum()
            job.names |= dict.fromkeys(names[rows].present()[: MOST_NAMED + 1])
            self._rows_in_year[year] = self._rows_in_year.get(year, 0) + len(rows)

        table = stack([*self._earliest, table])
        order = np.argsort(table["year"].values, kind="stable")
        self._earliest = [take_rows(table, order[: self.most_rows])]

    def next_step(self) -> str:
        """Say what is first to be done to any crop, where and when, or return a blank."""
        for years in sorted(self._by_year):
            jobs = self._by_year[years]
            verbs_by_place: dict[str, list[str]] = {}
            for verb in [verb for verb in _ON_CROPS if verb in jobs]:
                verbs_by_place.setdefault(self._place(jobs[verb]), []).append(verb)
            steps = [f"{listing(verbs)} {place}" for place, verbs in verbs_by_place.items()]
            if steps:
                return f"{capitalized(self.words.when(years))}, {listing(steps)}."
        return ""

    def by_year(self, flows: Mapping[Flow, Array], is_one_stand: bool) -> Exhibit | None:
        """Return each year that has work or money, and the total. `flows` has all the years."""
        net = flows[YearlyTotal.NET]
        has_money = (flows[YearlyTotal.REVENUE] != 0) | (flows[YearlyTotal.COST] != 0)
        years = np.flatnonzero(has_money | np.isin(np.arange(len(net)), list(self._by_year)))
        if not len(years):
            return None

        def with_total(flow: Flow) -> Column:
            return _blank_for_zero(np.append(flows[flow][years], flows[flow].sum()))

        work = [self._year_in_words(year, is_one_stand) for year in years.tolist()]
        year_names = [f"{year:.0f}" for year in years + self._first_year]
        table = {
            self._year_column: _text([*year_names, "All"]),
            "work": _text([*work, ""]),
            self._tons_column: with_total(YearlyTotal.CUT_TONS),
            "total_revenue": with_total(YearlyTotal.REVENUE),
            "total_cost": with_total(YearlyTotal.COST),
            "total_net": with_total(YearlyTotal.NET),
            "running_net": measure(np.append(np.cumsum(net)[years], np.nan)),
        }
        caption = ["Money is before tax, and is not discounted."]
        if self._yearly_costs(flows).any():
            caption.append("The costs include those of keeping the land, at the end of each year.")
        if not self.words.has_areas:
            whose = "The figures are for" if is_one_stand else f"Each {self.words.noun} counts as"
            caption.append(f"{whose} {self.words.each}.")
        return Exhibit("The work by year", table, " ".join(caption), True, headings=_HEADINGS)

    def by_stand(self, flows: Mapping[Flow, Array]) -> Exhibit:
        """Return a line for each job in the years of `flows`, and one for each year's upkeep."""
        yearly_costs = self._yearly_costs(flows)
        (jobs,) = self._earliest
        in_calendar = jobs["year"].values < self._first_year + len(yearly_costs)
        jobs = self._for_people(take_rows(jobs, np.flatnonzero(in_calendar)))
        table = stack([jobs, self._yearly_cost_rows(jobs, yearly_costs)])
        order = np.argsort(table["year"].values, kind="stable")[: self.most_rows]
        rows = np.count_nonzero(yearly_costs)
        rows += sum(self._rows_in_year.get(year, 0) for year in range(len(yearly_costs)))
        table = {self._year_column: table.pop("year")} | table
        return Exhibit(
            f"The work in each {self.words.noun}",
            take_rows(table, order),
            more_rows=int(rows) - len(order),
            headings=_HEADINGS,
        )

    @property
    def _first_year(self) -> float:
        return float(np.nan_to_num(self.words.year))

    @property
    def _year_column(self) -> str:
        return "years_from_now" if np.isnan(self.words.year) else "year"

    @property
    def _area_column(self) -> str:
        return column_name("area", self.words.system)

    @property
    def _tons_column(self) -> str:
        return f"total_cut_{unit_of('weight', self.words.system).suffix}"

    def _place(self, job: _Job) -> str:
        """Return a job's area, and its stands if they are few."""
        words = self.words
        if len(job.names) > MOST_NAMED:
            return words.land(job.area)
        names = words.named(list(job.names))
        return f"{words.land(job.area)} ({names})" if words.has_areas else names

    def _year_in_words(self, year: int, is_one_stand: bool) -> str:
        jobs = self._by_year.get(year, {})
        in_order = [*(verb for verb in _ON_CROPS if verb in jobs), *sorted(jobs.keys() - _ON_CROPS)]
        if not is_one_stand:
            in_order = [
                f"{activity}{'' if activity in _ON_CROPS else ' on'} "
                + self.words.land(jobs[activity].area)
                for activity in in_order
            ]
        return capitalized("; ".join(in_order)) or _YEARLY_COSTS

    def _yearly_costs(self, flows: Mapping[Flow, Array]) -> Array:
        """Return what each year costs besides its jobs."""
        costs = flows[YearlyTotal.COST].copy()
        for year in range(len(costs)):
            costs[year] -= sum(job.cost for job in self._by_year.get(year, {}).values())
        return np.where(np.abs(costs) < _CENT, 0, costs)

    def _for_people(self, jobs: Table) -> Table:
        """Put each job's amount into its words, and blank the figures that it does not have."""
        figures = (self._tons_column, "total_revenue", "total_cost", "total_net")
        return {
            "year": jobs["year"],
            "plot_id": Column(Labels.of(jobs["plot_id"].text())),
            "work": Column(self._descriptions(jobs["activity"].values, jobs["amount"].values)),
            self._area_column: jobs[self._area_column],
            **{name: _blank_for_zero(jobs[name].values) for name in figures},
            **{name: Column(column.text(), kept=True) for name, column in self._kept(jobs).items()},
        }

    @staticmethod
    def _kept(jobs: Table) -> Table:
        """Return the columns of --keep, which follow the work plan's own."""
        names = list(jobs)
        later = names[names.index("total_net") + 1 :]
        return {name: jobs[name] for name in later if name != "plot_key"}

    def _descriptions(self, activities: Labels, amounts: Array) -> Labels:
        system = self.words.system
        units = {key: unit_of(key, system).label for key in ("basal_area", "nitrogen")}
        codes, first_rows = group_codes(activities.codes, known(amounts))
        phrases = []
        for row in first_rows:
            activity = activities.names[activities.codes[row]]
            how_much = "" if np.isnan(amounts[row]) else _ON_CROPS.get(activity, "")
            how_much = how_much.format(amount=amounts[row], each=self.words.each, **units)
            phrases.append(capitalized(activity) + how_much)
        return Labels(codes.astype(np.int32), tuple(phrases))

    def _yearly_cost_rows(self, like: Table, costs: Array) -> Table:
        years = np.flatnonzero(costs)
        count = len(years)

        def blank(column: Column) -> Column:
            if isinstance(column.values, Labels):
                return Column(Labels.repeat("", count))
            return Column(np.full(count, np.nan) if column.numeric else arrays.blanks(count))

        return {name: blank(column) for name, column in like.items()} | {
            "year": Column(years + self._first_year),
            "work": Column(Labels.repeat(_YEARLY_COSTS, count)),
            "total_cost": Column(costs[years]),
            "total_net": Column(-costs[years]),
        }


def _text(cells: list[str]) -> Column:
    return Column(arrays.strings(cells))


def _blank_for_zero(values: Array) -> Column:
    return measure(np.where(values == 0, np.nan, values))
