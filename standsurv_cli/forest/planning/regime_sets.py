"""Every allowed regime of a batch's stands, grown once and kept so as to be priced many times.

Regimes that start alike share their branches, so a regime itself costs only a few bytes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.batch import Batch
from standsurv_cli.forest.planning.branches import Branches, GrownBranches
from standsurv_cli.forest.planning.calendar import Flow, Operations
from standsurv_cli.forest.planning.choices import Choices
from standsurv_cli.forest.products import Wood
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.regimes import Activity


@dataclass(frozen=True)
class Tracking:
    """What is kept of each regime besides its value.

    Attributes:
        horizon: The last year that is followed, in years from now.
        harvest_flows: The flows to which a cut adds.
        standing_tons: Whether the tons that stand in each year are kept too.
    """

    horizon: int
    harvest_flows: Sequence[Flow]
    standing_tons: bool


@dataclass(frozen=True)
class _Forks(Records):
    """The branches of all depths. The trunks come first, and every other after its parent.

    Attributes:
        parent: The position of the branch that was thinned. A trunk is its own parent.
        depth: The number of thinnings up to and including this one.
        stand: The position of the stand in its batch.
        year: The years from now until this thinning, but at most one past the horizon.
        age: The age at this thinning.
        residual_basal_area: The ft²/ac that it leaves.
        amounts: By branch and harvest flow, what it adds.
        standing_tons: By branch and year from now, the tons if it is not cut again.
    """

    parent: Array
    depth: Array
    stand: Array
    year: Array
    age: Array
    residual_basal_area: Array
    amounts: Array
    standing_tons: Array | None


@dataclass(frozen=True)
class _Clearcuts(Records):
    """The last cut of each regime.

    Attributes:
        fork: The position of the branch that is cut.
        year: The years from now, but at most one past the horizon.
        year_index: The position of the age in its stand's grid.
        value: The value of the whole regime, in the money of its crop.
        amounts: By regime and harvest flow, what the clearcut adds.
    """

    fork: Array
    year: Array
    year_index: Array
    value: Array
    amounts: Array


@dataclass(frozen=True)
class RegimeSet:
    """The regimes of some stands. A regime goes by its stand and by its number in that stand.

    Of those that differ only beyond the horizon, only the best is kept.

    Attributes:
        forks: Their branches, each with the thinning that starts it.
        clearcuts: The clearcut that ends each regime, in order of stand.
        starts: The position among the clearcuts of each stand's first, and then their count.
        ages: The stands' grids of ages.
    """

    forks: _Forks
    clearcuts: _Clearcuts
    starts: Array
    ages: Array

    @classmethod
    def grow(cls, batch: Batch, start_year: Array, tracking: Tracking) -> RegimeSet:
        """Try every regime of a batch, whose crops start so many years from now."""
        forks, clearcuts = _Listing(batch, start_year, tracking).everything()
        forks, clearcuts = _best_beyond_horizon(forks, clearcuts, tracking.horizon)
        stand = forks.stand[clearcuts.fork]
        order = np.argsort(stand, kind="stable")
        starts = np.searchsorted(stand[order], np.arange(len(batch) + 1))
        return cls(forks, clearcuts.take(order), starts, batch.ages)

    def best(
        self, discount: Array, harvest_prices: Array, standing_prices: Array, after_clearcut: Array
    ) -> tuple[Array, Array]:
        """Return the number of each stand's best regime when flows have prices, and its score.

        Args:
            discount: For each stand, the present value of 1 in the money of its crop.
            harvest_prices: By harvest flow and year, the price of a unit. The last year is the
                one past the horizon, and its prices are 0.
            standing_prices: By year up to the horizon, the price of a ton that stands.
            after_clearcut: By stand and year, the score of all that follows a clearcut then.
        """
        forks = self.forks
        clearcuts = self.clearcuts
        counts = np.diff(self.starts)
        scores = clearcuts.value * np.repeat(discount, counts)
        cell = np.repeat(np.arange(len(counts)) * after_clearcut.shape[1], counts) + clearcuts.year
        scores += after_clearcut.take(cell)
        fork_scores = np.zeros(len(forks))
        for flow, prices in enumerate(harvest_prices):
            fork_scores += forks.amounts[:, flow] * prices.take(forks.year)
            scores += clearcuts.amounts[:, flow] * prices.take(clearcuts.year)

        if forks.standing_tons is not None:
            # By branch and year, the score of its standing tons in the years before that one.
            held = np.zeros((len(forks), len(standing_prices) + 1))
            np.cumsum(forks.standing_tons * standing_prices, axis=1, out=held[:, 1:])
            fork_scores += held[forks.parent, forks.year] * (forks.depth > 0)
            scores += held[clearcuts.fork, clearcuts.year]
        for depth in range(2, forks.depth.max() + 1):
            level = slice(*np.searchsorted(forks.depth, [depth, depth + 1]))
            fork_scores[level] += fork_scores[forks.parent[level]]
        scores += fork_scores.take(clearcuts.fork)

        highest = np.maximum.reduceat(scores, self.starts[:-1])
        winners = np.flatnonzero(scores == np.repeat(highest, counts))
        return winners[np.searchsorted(winners, self.starts[:-1])] - self.starts[:-1], highest

    def values(self, stand: Array, number: Array) -> Array:
        """Return the values of some regimes, in the money of their crops."""
        return self.clearcuts.value[self.starts[stand] + number]

    def cut_years(self, stand: Array, number: Array) -> Array:
        """Return the years from now until their clearcuts, but at most one past the horizon."""
        return self.clearcuts.year[self.starts[stand] + number]

    def flows(self, stand: Array, number: Array, horizon: int) -> Array:
        """Return their crops' flows, by regime, tracked flow and year. Standing tons come last."""
        forks = self.forks
        clearcuts = self.clearcuts.take(self.starts[stand] + number)
        regime = np.arange(len(stand))
        years = np.arange(horizon + 1)
        harvests = np.zeros((len(stand), forks.amounts.shape[1], horizon + 2))
        harvests[regime, :, clearcuts.year] += clearcuts.amounts
        standing_tons = np.zeros((len(stand), 1, horizon + 1))

        fork = clearcuts.fork
        next_cut = clearcuts.year
        for _ in range(forks.depth.max() + 1):
            harvests[regime, :, forks.year[fork]] += forks.amounts[fork]
            if forks.standing_tons is not None:
                standing_tons[:, 0] += forks.standing_tons[fork] * (years < next_cut[:, None])
            next_cut = np.where(forks.depth[fork] > 0, forks.year[fork], 0)
            fork = forks.parent[fork]
        if forks.standing_tons is None:
            return harvests[:, :, :-1]
        return np.concatenate([harvests[:, :, :-1], standing_tons], axis=1)

    def choices(self, stand: Array, number: Array, room: int) -> Choices:
        """Return the choices that make them, with places for `room` thinnings."""
        forks = self.forks
        clearcuts = self.clearcuts.take(self.starts[stand] + number)
        thin_ages = np.full((len(stand), room), np.nan)
        residuals = np.full((len(stand), room), np.nan)
        fork = clearcuts.fork
        while len(thinned := np.flatnonzero(forks.depth[fork] > 0)):
            turn = forks.depth[fork[thinned]] - 1
            thin_ages[thinned, turn] = forks.age[fork[thinned]]
            residuals[thinned, turn] = forks.residual_basal_area[fork[thinned]]
            fork = forks.parent[fork]
        return Choices.settled(self.ages[stand, clearcuts.year_index], thin_ages, residuals)


@dataclass(frozen=True)
class _Listing:
    """Visits every branch of a batch in every year that matters."""

    batch: Batch
    start_year: Array
    tracking: Tracking

    def everything(self) -> tuple[_Forks, _Clearcuts]:
        batch = self.batch
        every_year = self.tracking.standing_tons or batch.salvage_weights is not None
        forks: list[_Forks] = []
        clearcuts = []
        branches = Branches.trunk(batch)
        first_parent = 0
        first_fork = 0
        while True:
            wanted = branches.may_cut() | branches.may_thin()
            if branches.thinnings is None:
                wanted |= branches.years_between(np.zeros(len(batch), int), branches.last_cut)
            elif every_year:
                wanted |= branches.years_between(
                    branches.thinnings.year_index + 1, branches.last_cut
                )
            branch, year_index = np.nonzero(wanted)
            visits = branches.visit(branch, year_index, every_year=True)
            forks.append(self._forks(branches, visits, first_parent))
            clearcuts.append(self._clearcuts(branches, visits, first_fork))
            if branches.depth == batch.most_depth:
                return _Forks.joined(forks), _Clearcuts.joined(clearcuts)
            first_parent = first_fork
            first_fork += len(branches)
            branches = branches.thinned(visits)

    def _forks(self, branches: Branches, visits: GrownBranches, first_parent: int) -> _Forks:
        count = len(branches)
        stand = branches.stand
        trunks = _Forks(
            parent=np.arange(count, dtype=np.int32),
            depth=np.full(count, branches.depth, np.int8),
            stand=stand.astype(np.int32),
            year=np.zeros(count, np.int16),
            age=np.full(count, np.nan),
            residual_basal_area=np.full(count, np.nan),
            amounts=np.zeros((count, len(self.tracking.harvest_flows)), np.float32),
            standing_tons=self._standing_tons(branches, visits),
        )
        if (thinnings := branches.thinnings) is None:
            return trunks
        return replace(
            trunks,
            parent=(first_parent + thinnings.parent).astype(np.int32),
            year=self._years(stand, thinnings.year_index),
            age=self.batch.ages[stand, thinnings.year_index],
            residual_basal_area=thinnings.residual_basal_area,
            amounts=self._amounts(Activity.THIN, thinnings.harvest, stand, thinnings.year_index),
        )

    def _clearcuts(self, branches: Branches, visits: GrownBranches, first_fork: int) -> _Clearcuts:
        batch = self.batch
        stand = branches.stand[visits.branch]
        clears_now = (visits.year_index == 0) & batch.may_clear[stand]
        cut = np.flatnonzero(visits.may_cut | clears_now)
        stand = stand[cut]
        year_index = visits.year_index[cut]
        wood = visits.wood.take(batch.rows_of(cut))
        return _Clearcuts(
            fork=(first_fork + visits.branch[cut]).astype(np.int32),
            year=self._years(stand, year_index),
            year_index=year_index.astype(np.int16),
            value=visits.value[cut].astype(np.float32),
            amounts=self._amounts(Activity.CLEARCUT, wood, stand, year_index),
        )

    def _years(self, stand: Array, year_index: Array) -> Array:
        years = self.start_year[stand] + self.batch.calendar_years[stand, year_index]
        return np.minimum(years, self.tracking.horizon + 1).astype(np.int16)

    def _amounts(self, activity: Activity, wood: Wood, stand: Array, year_index: Array) -> Array:
        """Return, by cut and harvest flow, what cutting this wood from the members adds."""
        batch = self.batch
        rows = batch.rows_of(stand)
        zeros = np.zeros(len(rows))
        is_clearcut = activity is Activity.CLEARCUT
        cuts = Operations(
            activity=np.full(len(rows), activity, np.int8),
            area=batch.crops.share[rows],
            tons=wood.by_product,
            revenue=batch.crops.prices.take(rows).value(wood),
            cost=batch.clearing_costs(rows, batch.spread(year_index)) if is_clearcut else zeros,
            income=zeros,
        )
        amounts = np.empty((len(stand), len(self.tracking.harvest_flows)), np.float32)
        for position, flow in enumerate(self.tracking.harvest_flows):
            amounts[:, position] = batch.stand_total(cuts.amounts(flow))
        return amounts

    def _standing_tons(self, branches: Branches, visits: GrownBranches) -> Array | None:
        if not self.tracking.standing_tons:
            return None
        batch = self.batch
        tons = np.zeros((len(branches), batch.width), np.float32)
        tons[visits.branch, visits.year_index] = batch.stand_total(np.nan_to_num(visits.wood.tons))
        if (thinnings := branches.thinnings) is not None:
            tons[np.arange(len(branches)), thinnings.year_index] = thinnings.residual_tons
        years = np.arange(self.tracking.horizon + 1) - self.start_year[:, None]
        return batch.by_calendar_year(tons, branches.stand, years)


def _best_beyond_horizon(
    forks: _Forks, clearcuts: _Clearcuts, horizon: int
) -> tuple[_Forks, _Clearcuts]:
    """Keep only the best of the regimes that are alike up to the horizon, and the forks in use."""
    last_seen = np.arange(len(forks))
    while (unseen := forks.year[last_seen] > horizon).any():
        last_seen[unseen] = forks.parent[last_seen[unseen]]
    beyond = np.flatnonzero(clearcuts.year > horizon)
    alike = last_seen[clearcuts.fork[beyond]]
    highest = np.full(len(forks), -np.inf, np.float32)
    np.maximum.at(highest, alike, clearcuts.value[beyond])
    is_kept = np.ones(len(clearcuts), bool)
    is_kept[beyond] = clearcuts.value[beyond] == highest[alike]
    clearcuts = clearcuts.where(is_kept)

    is_used = forks.depth == 0
    is_used[clearcuts.fork] = True
    for _ in range(forks.depth.max()):
        is_used[forks.parent[is_used]] = True
    new_position = (np.cumsum(is_used) - 1).astype(np.int32)
    return (
        replace(forks, parent=new_position[forks.parent]).where(is_used),
        replace(clearcuts, fork=new_position[clearcuts.fork]),
    )
