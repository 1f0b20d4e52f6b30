"""`--work-plan`: a row for each thing to do, in a form that can be read back as `--activities`."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.schedule.limits.parts import cuts_put_off
from standsurv_cli.commands.schedule.rows import PlanRows
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.forest.planning import calendar
from standsurv_cli.forest.planning.calendar import Work, YearlyTotal
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.groups import known
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.work_words import AMOUNTS
from standsurv_cli.tables import Column, Table, group_codes, measure, plain, stack, take_rows
from standsurv_cli.units import factor, unit_of


@dataclass
class WorkPlan:
    """Gathers the work of all stands, since it is listed by year.

    Attributes:
        rows: Names the stands, and knows the units and the year of the plan.
        has_areas: Whether totals are for each stand's area. Otherwise they are for one unit.
        horizon: The most years from now that may be wanted.
        has_cuts_put_off: Whether limits have put off some cuts past that, which are listed too.
    """

    rows: PlanRows
    has_areas: bool
    horizon: int
    has_cuts_put_off: bool = False
    _parts: list[Table] = field(default_factory=list)

    def add(self, planned: Planned) -> None:
        """Take in the work of some stands."""
        work = calendar.all_work(planned.plans, self.horizon)
        put_off = cuts_put_off(planned, self.horizon)
        self.has_cuts_put_off |= len(put_off) > 0
        self._parts.append(self.jobs(planned, Work.joined([work, put_off])))

    def table(self, years: int) -> Table:
        """Return the work from now until so many years on, by year and then by stand."""
        table = stack(self._parts)
        year = np.asarray(table["year"].values)
        order = np.argsort(year, kind="stable")
        if not self.has_cuts_put_off:
            order = order[year[order] <= np.nan_to_num(self.rows.year) + years]
        return take_rows(table, order)

    def remark_on_later_cuts(self) -> str:
        """Say how far a plan that `has_cuts_put_off` is complete."""
        last_year = np.nan_to_num(self.rows.year) + self.horizon
        return (
            f"the work plan adds up to --by year through {last_year:.0f}; after that it lists only "
            "the cuts of crops whose plans the limits changed, so that it can be passed back whole"
        )

    def jobs_of_whole_stands(self, planned: Planned, work: Work) -> Table:
        """Return the `jobs` as people read them: what the parts of a stand do alike is one row.

        It has no `cost` or `income` for an acre, since those may differ between the parts.
        """
        table = self.jobs(planned, work)
        del table["cost"], table["income"]
        if not planned.has_parts:
            return table
        work = work.where(work.area > 0)
        _, first = _same_jobs(work, planned.plans.estate.stand)
        jobs = work.take(first)
        part = planned.plans.estate.stand[jobs.row]
        what = (jobs.year, jobs.activity, jobs.name.codes, np.rint(known(table["amount"].values)))
        stand = planned.plots["stand"][jobs.row]
        same, kept = group_codes(stand, *what, _repeats(part, *what))

        system = self.rows.growth.system
        tons = f"total_cut_{unit_of('weight', system).suffix}"
        sums = (column_name("area", system), tons, "total_revenue", "total_cost", "total_net")
        return take_rows(table, kept) | {
            name: measure(np.bincount(same, table[name].values, len(kept))) for name in sums
        }

    def jobs(self, planned: Planned, work: Work) -> Table:
        """Return one row for each job, to which all the species of a stand add."""
        growth = self.rows.growth
        work = work.where(work.area > 0)
        job, first = _same_jobs(work, planned.plans.estate.stand)

        def summed(values: Array) -> Array:
            return np.bincount(job, values, len(first))

        jobs = work.take(first)
        share = summed(work.area)
        area = planned.plots["acres"][jobs.row] if self.has_areas else np.ones(len(jobs))
        listed_area = planned.plots.values.get("listed_acres", planned.plots["acres"])[jobs.row]
        cost = growth.per_area(summed(work.cost))
        income = growth.per_area(summed(work.income))
        revenue = growth.per_area(summed(work.amounts(YearlyTotal.REVENUE)))
        tons = summed(work.amounts(YearlyTotal.CUT_TONS)) * factor("weight", "us", growth.system)

        # Where a blank cost would be read back as the usual one, even 0 is written.
        clears = (jobs.activity == Activity.CLEARCUT) & (tons == 0)
        has_cost = (cost != 0) | (jobs.activity == Activity.PLANT) | clears
        names = self.rows.names(planned, jobs.row)
        return {
            "year": plain(np.nan_to_num(self.rows.year) + jobs.year),
            "plot_id": names.pop("plot_id"),
            "activity": Column(_activity_names(jobs)),
            "amount": plain(jobs.amount * _amount_scales(growth.system)[jobs.activity]),
            "cost": measure(np.where(has_cost, cost / share, np.nan)),
            "income": measure(np.where(income != 0, income / share, np.nan)),
            column_name("area", growth.system): measure(
                listed_area * share if self.has_areas else np.full(len(jobs), np.nan)
            ),
            f"total_cut_{unit_of('weight', growth.system).suffix}": measure(tons * area),
            "total_revenue": measure(revenue * area),
            "total_cost": measure(cost * area),
            "total_net": measure((revenue - cost) * area),
            **names,
        }


def _same_jobs(work: Work, stand_of_row: Array) -> tuple[Array, Array]:
    """Return a code for each operation that the species of a stand share, and each code's first."""
    what = (work.year, work.activity, work.name.codes)
    return group_codes(stand_of_row[work.row], *what, _repeats(work.row, *what))


def _repeats(*keys: Array) -> Array:
    """Return how many earlier items have the same keys. It is 1 for the second burn of a year."""
    codes, _ = group_codes(*keys)
    order = np.argsort(codes, kind="stable")
    repeats = np.empty(len(codes), np.int64)
    repeats[order] = np.arange(len(codes)) - np.searchsorted(codes[order], codes[order])
    return repeats


def _activity_names(work: Work) -> Labels:
    usual = Labels(work.activity.astype(np.int32), tuple(each.name.lower() for each in Activity))
    has_own_name = work.activity == Activity.OTHER
    return Labels.concatenate([usual, work.name])[np.arange(len(work)) + len(work) * has_own_name]


def _amount_scales(system: str) -> Array:
    """Return by `Activity` what turns its amount into the units of the output."""
    scales = np.ones(len(Activity))
    for activity, amount in AMOUNTS.items():
        scales[activity] = factor(amount.quantity, "us", system)
    return scales
