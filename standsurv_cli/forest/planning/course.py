"""Carrying out each stand's chosen thinnings, exactly as `grow` would, and valuing every cut."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.cases import Cases, Wood
from standsurv_cli.forest.planning.rules import GAP, MOST_THINNINGS, WINDOW
from standsurv_cli.forest.planning.search import Regimes
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models.base import TINY, Outcome
from standsurv_cli.simulation.growth import yields
from standsurv_cli.simulation.growth.parts import flag, with_rows
from standsurv_cli.units import factor

CLEARCUT = MOST_THINNINGS  # its place among the cuts
GOODS = ("pulp", "chip_n_saw", "saw", "revenue", "carbon")


@dataclass(frozen=True)
class Courses:
    """For each member, on an acre or hectare of its stand. NaN where a stand has no such cut."""

    ages: Array  # by member and cut
    lefts: Array  # by member and thinning: the ft²/ac that the whole stand keeps
    goods: Array  # by member, cut and `GOODS`
    timber: Array  # its worth now
    income: Array  # discounted, with salvage
    freed: Array  # as in `Finance`
    window: Array  # by member, the earliest and latest cutting age that are about as good
    grid: Array  # the age, by member and column
    curve: Array  # likewise, the whole stand's value if cut then, after any earlier thinning
    standing: Array | None  # likewise, the tons left after that year's cut
    outcome: Outcome


def carry_out(cases: Cases, regimes: Regimes, yearly: bool) -> Courses:
    """The cut is chosen anew from every age. Only `yearly` gives the tons standing."""
    walk, count = _Walk(cases), len(cases)
    columns, lefts = np.full((count, CLEARCUT + 1), -1), np.full((count, CLEARCUT), np.nan)
    columns[regimes.stand], lefts[regimes.stand] = regimes.columns, regimes.lefts
    for place in range(MOST_THINNINGS):
        walk.thin(place, columns[:, place], lefts[:, place])

    allowed = _cutting_columns(cases, columns[:, :CLEARCUT].max(axis=1))
    every = np.arange(cases.ages.shape[1])
    timber, tons = walk.years(allowed | (every == 0) | yearly | (cases.salvaged is not None))
    income = walk.income + cases.spread(cases.reach) * timber
    if cases.salvaged is not None:
        income += np.cumsum(cases.spread(cases.salvaged) * np.nan_to_num(timber), axis=1)
    finance, land = cases.planner.finance, None if cases.land is None else cases.land[:, None]
    curve = finance.worth(cases.total(income), cases.freed, land) - finance.upkeep

    ranked, fixed = np.where(allowed & ~np.isnan(curve), curve, -np.inf), cases.fixed("cut_age")
    best, stands = ranked.max(axis=1, keepdims=True), np.arange(count)
    cut = np.where(np.isnan(fixed), ranked.argmax(axis=1), cases.column(stands, fixed))
    near = ranked >= best - WINDOW * np.abs(best)
    dips = np.cumsum(allowed & ~near, axis=1)  # a lesser peak beyond one is not in the window
    good = near & (dips == dips[stands, ranked.argmax(axis=1), None])
    window = [np.where(good, cases.ages, np.inf).min(1), np.where(good, cases.ages, 0).max(1)]
    walk.clearcut(cut)
    at_limit = (cut == ranked.argmax(axis=1)) & (
        (cut >= cases.last_cut) | ((cut == cases.first_cut) & (cut > 0))
    )
    walk.outcome.notes["cut_at_limit"] = cases.spread(at_limit)

    members, own = np.arange(len(cases.plots)), cases.spread(cut)
    return Courses(
        walk.ages,
        cases.spread(lefts),
        walk.goods,
        timber[:, 0],
        np.where(cases.spread(columns[:, CLEARCUT]) < 0, np.nan, income[members, own]),
        cases.spread(cases.freed[stands, cut]),
        cases.spread(np.column_stack(window)) + cases.older[:, None],
        cases.spread(cases.ages) + cases.older[:, None],
        cases.spread(np.where(every <= np.maximum(cases.last_cut, cut)[:, None], curve, np.nan)),
        np.where(every < own[:, None], np.nan_to_num(tons), 0) if yearly else None,
        walk.outcome,
    )


def _cutting_columns(cases: Cases, thinned: Array) -> Array:
    """By stand and column: those that the rules allow after the last thinning, and a fixed one."""
    stands, fixed = np.arange(len(cases)), cases.fixed("cut_age")
    rested = np.where(thinned < 0, 0, cases.ages[stands, thinned] + GAP - TINY)
    every = np.arange(cases.ages.shape[1])
    allowed = (cases.ages >= rested[:, None]) & (every <= cases.last_cut[:, None])
    allowed[stands, cases.column(stands, fixed)] |= ~np.isnan(fixed)
    return allowed & (every >= cases.first_cut[:, None])


@dataclass
class _Walk:
    """The members of some stands, from one cut to the next."""

    cases: Cases
    # The members after each thinning, with its column, and the tons that it left.
    legs: list[tuple[Plots, Array, Array]] = field(default_factory=list)

    def __post_init__(self) -> None:
        (members, outcome), count = self.cases.start, len(self.cases.plots)
        self.members, self.outcome = members, Outcome({})
        self.income = np.zeros((count, self.cases.ages.shape[1]))  # of the thinnings before then
        flag(self.outcome, count, slice(None), outcome)
        self.ages = np.full((count, CLEARCUT + 1), np.nan)
        self.goods = np.full((count, CLEARCUT + 1, len(GOODS)), np.nan)

    def thin(self, place: int, columns: Array, left: Array) -> None:
        cases, stands = self.cases, np.flatnonzero(columns >= 0)
        if not len(stands):
            return
        rows, at = cases.members(stands), cases.spread(columns[stands])
        before = self._grown(rows, at)
        stays, taken, notes = cases.thinned(before.stands, before.held, at, left[stands])
        notes |= {"young_thinning": yields.too_young(before.stands)}
        del notes["thinned"]  # the plan says so
        flag(self.outcome, len(self.income), rows, Outcome({}, notes))
        revenue = self._record(place, rows, before, taken, stays)
        income = np.nan_to_num(revenue) * cases.reach[rows // cases.size, at]
        self.income[rows] += income[:, None] * (np.arange(self.income.shape[1]) > at[:, None])
        self.members = with_rows(self.members, rows, stays.stands)
        self.legs.append((self.members, cases.spread(columns), stays.tons[0]))

    def years(self, wanted: Array) -> tuple[Array, Array]:
        """By member and column: the timber's worth before any thinning, and its tons after."""
        cases, appraiser = self.cases, self.cases.planner.appraiser
        every, wanted = np.arange(wanted.shape[1]), cases.spread(wanted)
        timber, tons = np.full((2, *wanted.shape), np.nan)
        wanted = wanted & (
            cases.spread(cases.ages) >= (cases.yields_from - cases.older)[:, None] - TINY
        )
        for members, since, _ in [*self.legs[::-1], (cases.start[0], None, None)]:
            own = (
                wanted
                if since is None
                else wanted & (every > since[:, None]) & (since >= 0)[:, None]
            )
            rows, columns = np.nonzero(own)
            if len(rows):
                wood = cases.wood(cases.grown(members.take(rows), columns)[0], columns)
                timber[own], tons[own] = appraiser.worth(wood.tons), wood.tons[0]
            wanted = wanted & ~own
        for _, since, left in self.legs:
            tons[since >= 0, since[since >= 0]] = left
        return timber, tons * factor("weight", "us", appraiser.system)

    def clearcut(self, columns: Array) -> None:
        rows, at = np.arange(len(self.income)), self.cases.spread(columns)
        wood = self._grown(rows, at)
        self._record(CLEARCUT, rows, wood, wood.tons, None)
        notes = yields.cautions(wood.stands, wood.tons[0])
        if (rust := self.cases.rust) is not None:
            notes |= {"outside_rust": rust[2][rows, at], "rust_unknown": np.isnan(rust[0])}
        flag(self.outcome, len(rows), rows, Outcome({}, notes))

    def _grown(self, rows: Array, columns: Array) -> Wood:
        grown, outcome = self.cases.grown(self.members.take(rows), columns)
        flag(self.outcome, len(self.income), rows, outcome)
        return self.cases.wood(grown, columns)

    def _record(
        self, place: int, rows: Array, before: Wood, taken: Array, stays: Wood | None
    ) -> Array:
        """Returns the revenue."""
        appraiser, carbon = self.cases.planner.appraiser, np.zeros(len(rows))
        if appraiser.carbon:
            carbon = yields.carbon(before.stands) - (yields.carbon(stays.stands) if stays else 0)
        revenue, tons = appraiser.worth(taken), factor("weight", "us", appraiser.system)
        carbon = np.maximum(carbon, 0) / factor("area", "us", appraiser.system)
        self.ages[rows, place] = before.stands["age"]
        self.goods[rows, place] = np.column_stack([*(taken[1:] * tons), revenue, carbon])
        return revenue
