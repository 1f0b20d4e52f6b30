"""Plans laid out in years from now, with no catastrophe: all the work, and each year's flows.

Land is replanted in the year of its clearcut, and the annual cost falls at the end of each year.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import TypeAlias

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.planning.crop_plans import Cuts
from standsurv_cli.forest.planning.plans import Plans, Rotations
from standsurv_cli.forest.planning.rules import MOST_THINNINGS
from standsurv_cli.forest.products import Product
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.regimes import ANNUAL_COST, TREATMENTS, Activity
from standsurv_cli.tables import group_codes


class YearlyTotal(Enum):
    """Something that an estate has in each year, besides the tons of each product."""

    THINNED_AREA = auto()
    CLEARCUT_AREA = auto()
    PLANTED_AREA = auto()
    CUT_TONS = auto()  # These are the tons of all products together.
    REVENUE = auto()  # This is from timber and from any other income.
    COST = auto()
    NET = auto()
    STANDING_TONS = auto()  # These are whole stems, after the year's cuts.
    GROWTH_TONS = auto()  # This is what balances the standing tons. It is 0 in the first year.


Flow: TypeAlias = YearlyTotal | Product
"""One of those quantities, or the tons of one product that are cut."""

_AREAS = {
    YearlyTotal.THINNED_AREA: Activity.THIN,
    YearlyTotal.CLEARCUT_AREA: Activity.CLEARCUT,
    YearlyTotal.PLANTED_AREA: Activity.PLANT,
}


@dataclass(frozen=True)
class Operations(Records):
    """Things that are done. Amounts are for an acre of the stand, and money is undiscounted.

    Attributes:
        activity: What is done, as an `Activity`.
        area: The share of the stand that it is done on.
        tons: The green tons of each product that are cut. They are NaN for a crop too young.
        revenue: What those fetch.
        cost: What the work costs.
        income: What it brings besides timber.
    """

    activity: Array
    area: Array
    tons: Mapping[str, Array]
    revenue: Array
    cost: Array
    income: Array

    def amounts(self, flow: Flow) -> Array:
        """Return what each operation adds to a flow. That cannot be standing tons or growth."""
        if isinstance(flow, Product):
            return np.nan_to_num(self.tons[flow.name])
        match flow:
            case YearlyTotal.CUT_TONS:
                return sum(map(np.nan_to_num, self.tons.values()), np.zeros(len(self)))
            case YearlyTotal.REVENUE:
                return np.nan_to_num(self.revenue) + self.income
            case YearlyTotal.COST:
                return self.cost
            case YearlyTotal.NET:
                return self.amounts(YearlyTotal.REVENUE) - self.cost
        return self.area * (self.activity == _AREAS[flow])


@dataclass(frozen=True)
class Work(Operations):
    """Operations in the calendar of an estate.

    Attributes:
        row: The position in the estate of the row that it is done in.
        year: The whole years from now.
        age: The crop's age at a thinning or a clearcut, or else NaN.
        rotation: The number of the crop that is cut or planted, from 1 for the present one, or 0.
        amount: How much is done, in the unit that the activity states, or NaN.
        carbon: The tonnes of carbon in the trees that are cut.
        name: The word for work that is only money.
    """

    row: Array
    year: Array
    age: Array
    rotation: Array
    amount: Array
    carbon: Array
    name: Labels

    @classmethod
    def of(cls, plans: Plans, row: Array, year: Array, activity: Array | Activity) -> Work:
        """Make work that cuts nothing and has no money, on all the land of some rows."""
        count = len(row)
        zeros = np.zeros(count)
        unknown = np.full(count, np.nan)
        return cls(
            activity=np.full(count, activity, np.int8),
            area=plans.estate.share[row],
            tons=dict.fromkeys(plans.rotations.plan.clearcut.tons, zeros),
            revenue=zeros,
            cost=zeros,
            income=zeros,
            row=row,
            year=year.astype(np.int64),
            age=unknown,
            rotation=np.zeros(count, np.int64),
            amount=unknown,
            carbon=zeros,
            name=Labels.repeat("", count),
        )

    def in_order(self) -> Work:
        """Return the work by row, then by year, and then in the order of `Activity`."""
        return self.take(np.lexsort((self.activity, self.year, self.row)))


def last_year(plans: Plans) -> int:
    """Return the years from now until the last clearcut of a present crop or arranged event."""
    present = plans.rotations.where(plans.rotations.number == 1)
    return int(max(present.end_year.max(initial=0), plans.estate.arranged.age.max(initial=0)))


def present_harvests(plans: Plans) -> Work:
    """Return the thinnings and the clearcut of each present crop, in order."""
    present = plans.rotations.where(plans.rotations.number == 1)
    return Work.joined(list(_work_of_rotations(plans, present))).in_order()


def all_work(plans: Plans, horizon: int) -> Work:
    """Return all that is done, paid and earned from now until `horizon` years on, in order."""
    work = Work.joined([*_work_on_crops(plans, horizon), _annual_costs(plans, horizon)])
    return work.where(work.year <= horizon).in_order()


def crop_work(plans: Plans, horizon: int) -> Work:
    """Return the work of `all_work` without the annual costs."""
    work = Work.joined(_work_on_crops(plans, horizon))
    return work.where(work.year <= horizon).in_order()


def yearly_flows(plans: Plans, horizon: int, flows: Sequence[Flow]) -> Array:
    """Return each row's part of an acre of its stand, by row, flow and year from 0 to `horizon`."""
    later = _later_rotations(plans, plans.last_rotations.end_year, horizon)
    standing = _standing_tons(plans, [plans.rotations, *later], horizon)
    return _by_year(all_work(plans, horizon), standing, flows)


def last_crop_work(plans: Plans) -> Work:
    """Return the thinnings and the clearcut of each row's last crop before the later ones."""
    work = Work.joined(list(_work_of_rotations(plans, plans.last_rotations)))
    return work.where(work.activity != Activity.PLANT)


def last_crop_flows(plans: Plans, horizon: int, flows: Sequence[Flow]) -> Array:
    """Return the part of `yearly_flows` that is the cuts and the trees of each row's last crop."""
    work = last_crop_work(plans)
    standing = _standing_tons(plans, [plans.last_rotations], horizon)
    return _by_year(work.where(work.year <= horizon), standing, flows)


def flows_after_clearcut(plans: Plans, horizon: int, flows: Sequence[Flow]) -> Array:
    """Return what each row's last clearcut sets off, by row, flow and years since that cut.

    That is the later crops or, where the land's value is given, the end of the annual cost.
    """
    now = np.zeros(len(plans), np.int64)
    later = _later_rotations(plans, now, horizon)
    years_saved = horizon if plans.land.crops is None else 0
    annual_costs = _annual_costs_until(plans, now + years_saved)
    parts = [replace(annual_costs, cost=-annual_costs.cost)]
    for rotations in later:
        parts += _work_of_rotations(plans, rotations)
    work = Work.joined(parts)
    return _by_year(work.where(work.year <= horizon), _standing_tons(plans, later, horizon), flows)


def growth_tons(standing_tons: Array, cut_tons: Array) -> Array:
    """Return the growth that leads to each year's standing tons. Years are the last axis."""
    growth = np.zeros(standing_tons.shape)
    growth[..., 1:] = np.diff(standing_tons) + cut_tons[..., 1:]
    return growth


def _by_year(work: Work, standing_tons: Array, flows: Sequence[Flow]) -> Array:
    """Return the flows by row, flow and year, for the rows and years of `standing_tons`."""
    rows, years = standing_tons.shape
    cell = work.row * years + work.year

    def yearly(flow: Flow) -> Array:
        if flow is YearlyTotal.STANDING_TONS:
            return standing_tons
        if flow is YearlyTotal.GROWTH_TONS:
            return growth_tons(standing_tons, yearly(YearlyTotal.CUT_TONS))
        return np.bincount(cell, work.amounts(flow), rows * years).reshape(rows, years)

    return np.stack([yearly(flow) for flow in flows], axis=1)


def _work_on_crops(plans: Plans, horizon: int) -> list[Work]:
    """Return in parts all the work but the annual costs. Some of it may lie past the horizon."""
    arranged = Work.joined(list(_work_of_rotations(plans, plans.rotations)))
    parts = [_with_money_of_events(plans, arranged), _other_events(plans)]
    for rotations in _later_rotations(plans, plans.last_rotations.end_year, horizon):
        parts += _work_of_rotations(plans, rotations)
    return parts


def _later_rotations(plans: Plans, bare_year: Array, horizon: int) -> list[Rotations]:
    """Return the crops that follow bare land's regime from each row's `bare_year`, turn by turn."""
    if plans.land.crops is None:
        return []
    estate = plans.estate
    row = np.flatnonzero(plans.is_replanted)
    rotations = Rotations(
        row=row,
        number=plans.last_rotations.number[row] + 1,
        start_year=bare_year[row],
        seedlings=np.full(len(row), np.nan),
        planting_cost=estate.finance.planting_cost[row],
        most_thinnings=np.full(len(row), MOST_THINNINGS),
        weight=estate.share[row],
        discount=np.full(len(row), np.nan),
        plan=plans.land.crops.take(row),
    )
    turns = []
    while len(rotations := rotations.where(rotations.start_year <= horizon)):
        turns.append(rotations)
        rotations = replace(rotations, number=rotations.number + 1, start_year=rotations.end_year)
    return turns


def _work_of_rotations(plans: Plans, rotations: Rotations) -> Iterator[Work]:
    """Yield the plantings of some crops, each turn of their thinnings, and their clearcuts."""
    planted = np.flatnonzero(rotations.number > 1)
    plantings = Work.of(
        plans, rotations.row[planted], rotations.start_year[planted], Activity.PLANT
    )
    yield replace(
        plantings,
        cost=rotations.planting_cost[planted] * plantings.area,
        rotation=rotations.number[planted],
        amount=rotations.seedlings[planted],
    )
    for thinnings in rotations.plan.thinnings.values():
        yield _harvests(plans, rotations, thinnings, Activity.THIN)
    yield _harvests(plans, rotations, rotations.plan.clearcut, Activity.CLEARCUT)


def _harvests(plans: Plans, rotations: Rotations, cuts: Cuts, activity: Activity) -> Work:
    crop = np.flatnonzero(~np.isnan(cuts.age))
    cuts = cuts.take(crop)
    weight = rotations.weight[crop]
    return replace(
        Work.of(plans, rotations.row[crop], rotations.start_year[crop] + cuts.year, activity),
        tons={name: tons * weight for name, tons in cuts.tons.items()},
        revenue=cuts.revenue * weight,
        cost=cuts.cost * weight,
        age=cuts.age,
        rotation=rotations.number[crop],
        amount=cuts.residual_basal_area,
        carbon=cuts.carbon * weight,
    )


def _with_money_of_events(plans: Plans, work: Work) -> Work:
    """Return work with the costs and incomes that the owner gave when arranging it."""
    events = plans.estate.arranged
    same_work, first = group_codes(
        np.concatenate([work.row, events.stand]),
        np.concatenate([work.year, events.age.astype(np.int64)]),
        np.concatenate([work.activity, events.activity]),
    )

    def for_work(money: Array) -> Array:
        sums = np.bincount(same_work[len(work) :], np.nan_to_num(money), len(first))
        return sums[same_work[: len(work)]] * work.area

    cost = np.where(events.is_any(Activity.PLANT), 0, events.cost)  # A crop has its planting's.
    return replace(work, cost=work.cost + for_work(cost), income=for_work(events.income))


def _other_events(plans: Plans) -> Work:
    """Return the arranged work that neither cuts nor plants."""
    events = plans.estate.arranged
    events = events.where(events.is_any(*TREATMENTS, Activity.OTHER))
    work = Work.of(plans, events.stand, events.age, events.activity)
    return replace(
        work,
        cost=np.nan_to_num(events.cost) * work.area,
        income=np.nan_to_num(events.income) * work.area,
        amount=events.amount,
        name=events.name,
    )


def _annual_costs(plans: Plans, horizon: int) -> Work:
    """Return each year's cost. Land whose value is given is followed only until it is bare."""
    last = np.full(len(plans), horizon)
    if plans.land.crops is None:
        bare_year = np.minimum(plans.last_rotations.end_year, horizon)
        last = np.where(plans.estate.no_harvest, horizon, bare_year)
    return _annual_costs_until(plans, last)


def _annual_costs_until(plans: Plans, last: Array) -> Work:
    estate = plans.estate
    cost = estate.finance.annual_cost * estate.share
    years = np.arange(last.max(initial=0) + 1)
    row, year = np.nonzero((cost != 0)[:, None] & (years > 0) & (years <= last[:, None]))
    work = Work.of(plans, row, year, Activity.OTHER)
    return replace(work, cost=cost[row], name=Labels.repeat(ANNUAL_COST, len(row)))


def _standing_tons(plans: Plans, parts: Sequence[Rotations], horizon: int) -> Array:
    """Return, by row and year from now, the tons that stand in these crops."""
    standing = np.zeros((len(plans), horizon + 1))
    for rotations in parts:
        tons = rotations.plan.standing_tons * rotations.weight[:, None]
        year = rotations.start_year[:, None] + np.arange(tons.shape[1])
        crop, age = np.nonzero((year <= horizon) & (tons > 0))
        np.add.at(standing, (rotations.row[crop], year[crop, age]), tons[crop, age])
    return standing
