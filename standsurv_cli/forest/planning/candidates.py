"""Every allowed regime of every stand, with its value and its yearly flows.

A plan for the whole estate under limits is a linear programme over these regimes (Model I of
Johnson & Scheurman 1977, Forest Science Monograph 18). They are too many to list in one matrix, so
`Candidates.best` finds each stand's best under the programme's shadow prices (column generation).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning import calendar
from standsurv_cli.forest.planning.batch import Batch
from standsurv_cli.forest.planning.calendar import Flow, YearlyTotal
from standsurv_cli.forest.planning.planner import Findings, Planner, Progress, unreported
from standsurv_cli.forest.planning.plans import Plans
from standsurv_cli.forest.planning.regime_sets import RegimeSet, Tracking

_BATCH_ROWS = 100  # Each row stands for some thousands of trial stands.
_PLANNED_ROWS = 5_000  # The calendars of so many rows are laid out at once.


@dataclass(frozen=True)
class Candidates:
    """The regimes among which each stand of an estate can choose.

    A stand is a position among the estate's stands, and its regimes are numbered from 0. All values
    and flows are for an acre of the stand, and count everything in its calendar: arranged events,
    annual costs and later crops too. The choice is that of the stand's last crop before bare
    land's regime takes over. A stand with nothing to choose has one regime.

    Attributes:
        planner: What made the plans.
        plans: Each stand's best plan by itself.
        flows: The flows that are followed.
        horizon: The last year that is followed, in years from now.
        _tracking: What is kept of each regime. These tracked flows add up to the `flows`.
        _regime_sets: The regimes of each batch of stands, after the positions of those stands.
        _discount: By stand, the present value of 1 in the money of the crop that is chosen.
        _settled_value: By stand, the value that is the same under all its regimes.
        _settled_flows: By stand, tracked flow and year, what is the same under all its regimes.
        _after_clearcut: By stand, tracked flow and years since the chosen clearcut, what follows.
    """

    planner: Planner
    plans: Plans
    flows: Sequence[Flow]
    horizon: int
    _tracking: Tracking
    _regime_sets: Sequence[tuple[Array, RegimeSet]]
    _discount: Array
    _settled_value: Array
    _settled_flows: Array
    _after_clearcut: Array

    @classmethod
    def of(
        cls,
        planner: Planner,
        plans: Plans,
        flows: Sequence[Flow],
        horizon: int,
        on_progress: Progress = unreported,
    ) -> Candidates:
        """Grow every allowed regime of each stand.

        Args:
            planner: What made the plans. To follow standing tons or growth, it needs a `horizon`.
            plans: The best plans of stands that can all be planned.
            flows: The flows to follow. Each takes memory, and standing tons and growth the most.
            horizon: The last year to follow, in years from now.
            on_progress: Is told what share of the stands is done.
        """
        estate = plans.estate
        tracking = _tracking_for(flows, horizon)
        succession = planner.succession(estate, plans.land)
        last_rotations = plans.last_rotations

        # Species that are planted anew each have a regime of their own, and keep their best.
        is_shared = np.bincount(estate.stand, estate.share > 0)[estate.stand] > 1
        is_open = succession.is_grown[succession.last_crops] & (estate.share > 0)
        is_open &= ~(is_shared & (last_rotations.number > 1))
        is_open &= ~last_rotations.plan.is_cleared_now | np.isnan(
            succession.crops.choices.cut_age[succession.last_crops]
        )
        wanted = np.zeros(len(succession.row), bool)
        wanted[succession.last_crops] = is_open

        def grow(item: tuple[Array, Batch]) -> tuple[Array, RegimeSet]:
            crops, batch = item
            first = crops[:: batch.size]
            with np.errstate(all="ignore"):
                regime_set = RegimeSet.grow(batch, succession.start_year[first], tracking)
            return estate.stand[succession.row[first]], regime_set

        regime_sets = []
        done = 0
        for grown in planner.mapper(grow, planner.batches(succession.crops, wanted, _BATCH_ROWS)):
            regime_sets.append(grown)
            done += len(grown[0])
            on_progress(done / len(estate.first_rows))

        settled_flows, after_clearcut = _flows_besides_choice(plans, is_open, tracking)
        chosen_value = np.where(is_open, last_rotations.discount * last_rotations.plan.value, 0)
        discount = np.zeros(len(estate.first_rows))
        discount[estate.stand[is_open]] = last_rotations.discount[is_open]
        return cls(
            planner=planner,
            plans=plans,
            flows=flows,
            horizon=horizon,
            _tracking=tracking,
            _regime_sets=regime_sets,
            _discount=discount,
            _settled_value=np.bincount(estate.stand, plans.forest_value - chosen_value),
            _settled_flows=settled_flows,
            _after_clearcut=after_clearcut,
        )

    def __len__(self) -> int:
        return len(self._settled_value)

    @property
    def counts(self) -> Array:
        """Return how many regimes each stand has. Those alike up to the horizon count as one."""
        counts = np.ones(len(self), np.int64)
        for stands, regime_set in self._regime_sets:
            counts[stands] = np.diff(regime_set.starts)
        return counts

    def best(self, prices: Array, value_weight: float = 1) -> tuple[Array, Array]:
        """Return the regime of each stand that has the highest score, and that score.

        A regime's score is its forest value times `value_weight`, plus each flow times its price.

        Args:
            prices: By flow and year from 0 to the horizon, what one unit adds to the score.
            value_weight: With 0, the flows alone count, as in seeking any plan that meets limits.
        """
        tracked = self._tracked_prices(prices)
        harvest_prices = np.pad(tracked[: len(self._tracking.harvest_flows)], [(0, 0), (0, 1)])
        standing_prices = tracked[-1]

        # By tracked flow, years since a clearcut, and year of that cut, the price of one unit.
        years = np.arange(self.horizon + 2)
        year_then = np.minimum(years[:-1, None] + years, self.horizon + 1)
        later_prices = np.pad(tracked, [(0, 0), (0, 1)])[:, year_then]
        after_clearcut = np.tensordot(self._after_clearcut, later_prices, 2)

        regimes = np.zeros(len(self), np.int64)
        scores = value_weight * self._settled_value + np.tensordot(self._settled_flows, tracked, 2)
        for stands, regime_set in self._regime_sets:
            discount = value_weight * self._discount[stands]
            regimes[stands], highest = regime_set.best(
                discount, harvest_prices, standing_prices, after_clearcut[stands]
            )
            scores[stands] += highest
        return regimes, scores

    def values(self, stands: Array, regimes: Array) -> Array:
        """Return the forest value of each of some stands under its regime. A stand may repeat."""
        values = self._settled_value[stands]
        for rows_in_set, regime_set, place in self._by_regime_set(stands):
            values[rows_in_set] += self._discount[stands[rows_in_set]] * regime_set.values(
                place, regimes[rows_in_set]
            )
        return values

    def yearly_flows(self, stands: Array, regimes: Array) -> Array:
        """Return the flows of the same, by regime, flow and year from 0 to the horizon."""
        tracked = self._settled_flows[stands]
        for rows_in_set, regime_set, place in self._by_regime_set(stands):
            tracked[rows_in_set] += regime_set.flows(place, regimes[rows_in_set], self.horizon)
            cut_years = regime_set.cut_years(place, regimes[rows_in_set])
            tracked[rows_in_set] += _delayed(self._after_clearcut[stands[rows_in_set]], cut_years)

        names = _tracked_flows(self._tracking)

        def yearly(flow: Flow) -> Array:
            if flow is YearlyTotal.GROWTH_TONS:
                return calendar.growth_tons(
                    yearly(YearlyTotal.STANDING_TONS), yearly(YearlyTotal.CUT_TONS)
                )
            return tracked[:, names.index(flow)]

        return np.stack([yearly(flow) for flow in self.flows], axis=1)

    def carry_out(self, stands: Array, regimes: Array) -> tuple[Array, Plans, Findings]:
        """Plan each of some stands under its regime. A stand may repeat, as the parts of one do.

        Returns:
            The position in the estate of each row that is planned, its plan, and its findings.
        """
        rows = self.plans.estate.rows_of(stands)
        estate = self.plans.estate.take(rows)
        land = self.plans.land.take(rows)
        succession = self.planner.succession(estate, land)

        choices = succession.crops.choices
        last_crops = succession.last_crops
        chosen = choices.take(last_crops[estate.first_rows])
        parts = [
            (rows_in_set, regime_set.choices(place, regimes[rows_in_set], choices.room))
            for rows_in_set, regime_set, place in self._by_regime_set(stands)
        ]
        chosen = chosen.gathered(len(stands), [(np.arange(len(stands)), chosen), *parts])
        has_choice = (self._discount[stands] > 0)[estate.stand] & succession.is_grown[last_crops]
        choices = choices.with_rows(last_crops[has_choice], chosen.take(estate.stand[has_choice]))
        succession = replace(succession, crops=replace(succession.crops, choices=choices))
        return rows, *self.planner.plan_crops(estate, land, succession)

    def _by_regime_set(self, stands: Array) -> Iterator[tuple[Array, RegimeSet, Array]]:
        """Yield each regime set, with the positions of its stands among these and in itself."""
        owner = np.full(len(self), -1)
        place = np.zeros(len(self), np.int64)
        for number, (members, _) in enumerate(self._regime_sets):
            owner[members] = number
            place[members] = np.arange(len(members))
        order = np.argsort(owner[stands], kind="stable")
        bounds = np.searchsorted(owner[stands][order], np.arange(len(self._regime_sets) + 1))
        for number in np.flatnonzero(np.diff(bounds)).tolist():
            rows_in_set = order[bounds[number] : bounds[number + 1]]
            yield rows_in_set, self._regime_sets[number][1], place[stands[rows_in_set]]

    def _tracked_prices(self, prices: Array) -> Array:
        """Return the prices of the tracked flows that come to the same as these of the `flows`."""
        names = _tracked_flows(self._tracking)
        tracked = np.zeros((len(names), self.horizon + 1))
        for flow, yearly in zip(self.flows, prices, strict=True):
            if flow is YearlyTotal.GROWTH_TONS:
                tracked[names.index(YearlyTotal.CUT_TONS), 1:] += yearly[1:]
                tracked[names.index(YearlyTotal.STANDING_TONS), 1:] += yearly[1:]
                tracked[names.index(YearlyTotal.STANDING_TONS), :-1] -= yearly[1:]
            else:
                tracked[names.index(flow)] += yearly
        return tracked


def _tracking_for(flows: Sequence[Flow], horizon: int) -> Tracking:
    """Return what must be kept of each regime. Growth comes from the tons cut and standing."""
    of_standing_timber = {YearlyTotal.STANDING_TONS, YearlyTotal.GROWTH_TONS}
    harvest_flows = [flow for flow in flows if flow not in of_standing_timber]
    if YearlyTotal.GROWTH_TONS in flows:
        harvest_flows.append(YearlyTotal.CUT_TONS)
    return Tracking(
        horizon, list(dict.fromkeys(harvest_flows)), not of_standing_timber.isdisjoint(flows)
    )


def _tracked_flows(tracking: Tracking) -> list[Flow]:
    standing = [YearlyTotal.STANDING_TONS] if tracking.standing_tons else []
    return [*tracking.harvest_flows, *standing]


def _flows_besides_choice(plans: Plans, is_open: Array, tracking: Tracking) -> tuple[Array, Array]:
    """Return each stand's flows that no choice changes, and those that follow its clearcut.

    `is_open` says of each row whether its last crop has a choice.
    """
    flows = _tracked_flows(tracking)
    horizon = tracking.horizon
    estate = plans.estate
    count = len(estate.first_rows)
    settled = np.zeros((count, len(flows), horizon + 1))
    after_clearcut = np.zeros_like(settled)
    for stands in np.array_split(np.arange(count), len(plans) // _PLANNED_ROWS + 1):
        rows = estate.rows_of(stands)
        some = plans.take(rows)
        is_chosen = is_open[rows, None, None]
        later = calendar.flows_after_clearcut(some, horizon, flows) * is_chosen
        of_choice = calendar.last_crop_flows(some, horizon, flows) * is_chosen
        of_choice += _delayed(later, some.last_rotations.end_year)
        np.add.at(
            settled, estate.stand[rows], calendar.yearly_flows(some, horizon, flows) - of_choice
        )
        np.add.at(after_clearcut, estate.stand[rows], later)
    return settled, after_clearcut


def _delayed(flows: Array, years: Array) -> Array:
    """Return flows that are by row, flow and year, with each row's put off by so many years."""
    source = np.arange(flows.shape[2]) - years[:, None, None].astype(np.int64)
    return np.take_along_axis(flows, np.maximum(source, 0), axis=2) * (source >= 0)
