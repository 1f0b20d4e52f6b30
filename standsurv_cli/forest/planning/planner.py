"""Planning an estate: first its bare land, then each crop, and then the value of each stand."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.finance import discount_factor
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.planning.batch import BATCH_ROWS, Batch, Methods, batches
from standsurv_cli.forest.planning.choices import Choices
from standsurv_cli.forest.planning.crop_plans import CropPlans, Detail, carry_out
from standsurv_cli.forest.planning.crops import (
    Conflict,
    Crops,
    Succession,
    plantations,
    succession_of,
)
from standsurv_cli.forest.planning.estate import Estate
from standsurv_cli.forest.planning.plans import BareLand, Plans, Rotations
from standsurv_cli.forest.planning.rules import MOST_THINNINGS
from standsurv_cli.forest.planning.search import best_regimes
from standsurv_cli.forest.regimes import TREATMENTS, Activity
from standsurv_cli.forest.timber import moving
from standsurv_cli.groups import known
from standsurv_cli.tables import Mapper, group_codes

Progress = Callable[[float], None]
"""A function that is told what share of some work has been done."""

OLDEST_AGE = 100  # A stand that is never cut is taken to grow no more after this age.
_FOLLOWED_ROWS = 2_000  # So many rows are carried through their regimes at once.
_MOST_CELLS = 50_000  # So many rows times years of uncut stands are grown at once.


def unreported(share: float) -> None:
    """Ignore the progress of some work."""


@dataclass(frozen=True)
class Findings:
    """What is to be said of the rows of a plan.

    Attributes:
        notes: Their notes, and the failures of the growth equations.
        conflicts: The rows whose arranged events cannot all be carried out, by the reason.
        has_no_land_value: Whether no new plantation can be grown on the row's land.
        has_no_regime: Whether some crop of the row has no regime that keeps its fixed choices.
        calls_for_thinnings: By row and thinning, whether that crop has it fixed.
    """

    notes: Notes
    conflicts: Mapping[Conflict, Array]
    has_no_land_value: Array
    has_no_regime: Array
    calls_for_thinnings: Array


@dataclass(frozen=True)
class Planner:
    """Finds the plan that makes each stand and its land worth the most.

    Attributes:
        methods: How the crops that stand now are grown and weighed, and the rules.
        methods_for_new_crops: The same for those that are yet to be planted.
        land_value: What an acre of bare land is worth after the annual cost, in place of later
            crops. With None, it is found from the best regime for a new plantation.
        horizon: The years from now for which standing tons are wanted, or None for none.
        wants_carbon: Whether the carbon in each harvest is wanted.
        mapper: Runs a function on each of some items, in order. It may use threads.
    """

    methods: Methods
    methods_for_new_crops: Methods
    land_value: float | None = None
    horizon: int | None = None
    wants_carbon: bool = False
    mapper: Mapper = map

    def plan(self, estate: Estate, on_progress: Progress = unreported) -> tuple[Plans, Findings]:
        """Return the best plan of each row, and what is to be said of it."""
        share_for_land = 0.5 if self.land_value is None else 0
        land = self.bare_land(estate, lambda done: on_progress(done * share_for_land))
        return self.plan_crops(
            estate,
            land,
            self.succession(estate, land),
            lambda done: on_progress(share_for_land + done * (1 - share_for_land)),
        )

    def bare_land(self, estate: Estate, on_progress: Progress = unreported) -> BareLand:
        """Value each row's land. Rows with the same next crop and the same money share the work.

        Land on which a new plantation would lose money is left bare, and is worth 0.
        """
        finance = estate.finance
        if self.land_value is not None:
            return BareLand(self.land_value + finance.upkeep, None)
        prices = [
            price for price in estate.prices.by_product.values() if isinstance(price, np.ndarray)
        ]
        money = map(known, [finance.risk, finance.planting_cost, *prices])
        kind, first_rows = group_codes(estate.next_crops.kind, *money)
        new_crops = plantations(
            estate.next_crops.take(first_rows),
            np.full(len(first_rows), np.nan),
            self.methods_for_new_crops.grower,
        )
        crops = Crops.on_bare_land(
            new_crops, estate.prices.take(first_rows), finance.take(first_rows)
        )
        can_grow = (new_crops.system >= 0) & (new_crops.site_index > 0)
        products = self.methods.scale.products
        no_plans = CropPlans.none(np.full(len(crops), np.nan), MOST_THINNINGS, products)
        plans, notes = self._search(crops, can_grow, no_plans, on_progress)
        value = np.maximum(plans.value, 0)
        for failed in notes.failures.values():
            value[failed] = np.nan
        return BareLand(value, plans).take(kind)

    def succession(self, estate: Estate, land: BareLand) -> Succession:
        """Divide each row into its present crop and those that are arranged after it."""
        land_value = np.where(estate.share > 0, land.value, 0)
        return succession_of(estate, land_value, self.methods_for_new_crops.grower)

    def plan_crops(
        self,
        estate: Estate,
        land: BareLand,
        succession: Succession,
        on_progress: Progress = unreported,
    ) -> tuple[Plans, Findings]:
        """Find the best regime of each crop in a succession, and add up each row's value."""
        crops = succession.crops
        assert crops.land_value is not None
        has_no_land_value = np.isnan(land.value) & (estate.share > 0) & ~estate.no_harvest
        is_planned = succession.is_grown & ~np.isnan(crops.land_value)
        for has_conflict in succession.conflicts.values():
            is_planned &= ~has_conflict[succession.row]
        # The species of a stand are grown together, so one that cannot be keeps back the others.
        is_planned &= ~np.isin(crops.stand, crops.stand[succession.is_grown & ~is_planned])

        never_cut = estate.no_harvest[succession.row]
        no_plans = CropPlans.none(
            np.where(never_cut, 0, crops.land_value),
            crops.choices.room,
            self.methods.scale.products,
        )
        if self.horizon is not None and never_cut.any():
            tons = np.zeros((len(crops), self.horizon + 1))
            rows = np.flatnonzero(never_cut & (crops.start.density > 0))
            tons[rows] = self._tons_left_uncut(estate.take(succession.row[rows]), self.horizon)
            no_plans = replace(no_plans, standing_tons=tons)
        crop_plans, crop_notes = self._search(crops, is_planned, no_plans, on_progress)

        rotations, value = _rotations_and_value(estate, succession, crop_plans)
        upkeep = estate.finance.upkeep * estate.share
        is_replanted = (land.value > 0) & (estate.share > 0) & ~estate.no_harvest
        plans = Plans(
            estate=estate,
            rotations=rotations,
            land=land,
            is_replanted=is_replanted & (land.crops is not None),
            timber_value=estate.prices.value(self.methods.scale.wood(estate.now)),
            land_value=np.where(
                estate.no_harvest, np.nan, crops.land_value[crops.is_standing] - upkeep
            ),
            forest_value=value + _value_of_events(estate) - upkeep,
        )

        notes = _notes_by_row(crop_notes, succession, len(estate))
        if land.crops is not None:
            is_left_bare = ~is_replanted & (estate.share > 0) & ~estate.no_harvest
            notes.add({"replanting_loses": is_left_bare})
        impossible = np.flatnonzero(is_planned & np.isnan(crop_plans.value))
        calls_for_thinnings = np.zeros((len(estate), crops.choices.room), bool)
        calls_for_thinnings[succession.row[impossible]] = crops.choices.calls_for_thinning[
            impossible
        ]
        has_no_regime = np.isin(np.arange(len(estate)), succession.row[impossible])
        findings = Findings(
            notes, succession.conflicts, has_no_land_value, has_no_regime, calls_for_thinnings
        )
        return plans, findings

    def cost_of_rust(self, plans: Plans) -> Array:
        """Return how much more each row would be worth if no tree in its stand were galled now."""
        estate = plans.estate
        cost = np.zeros(len(estate))
        rows = estate.rows_of(np.unique(estate.stand[estate.now.galled > 0]))
        if not len(rows):
            return cost
        rusty = plans.take(rows)
        now = rusty.estate.now
        no_galls = now.galled * 0
        trees = None if now.trees is None else moving.with_rust(now.trees, now.galled, no_galls)
        clean = replace(rusty.estate, now=replace(now, galled=no_galls, trees=trees))
        quick = replace(self, horizon=None, wants_carbon=False)
        clean_plans, _ = quick.plan_crops(clean, rusty.land, self.succession(clean, rusty.land))
        cost[rows] = np.nan_to_num(clean_plans.forest_value - rusty.forest_value)
        return cost

    def batches(self, crops: Crops, wanted: Array, most_rows: int) -> Iterator[tuple[Array, Batch]]:
        """Yield the `wanted` crops in batches, each with the positions of its rows."""
        for methods, is_grown_by_them in [
            (self.methods, crops.is_standing),
            (self.methods_for_new_crops, ~crops.is_standing),
        ]:
            positions = np.flatnonzero(wanted & is_grown_by_them)
            for rows, batch in batches(crops.take(positions), methods, most_rows):
                yield positions[rows], batch

    def _search(
        self, crops: Crops, wanted: Array, no_plans: CropPlans, on_progress: Progress
    ) -> tuple[CropPlans, Notes]:
        """Return `no_plans`, with the best plan in place for each crop that is `wanted`."""
        detail = Detail(standing_tons=self.horizon is not None, carbon=self.wants_carbon)

        def search(item: tuple[Array, Batch]) -> tuple[Array, Choices]:
            rows, batch = item
            with np.errstate(all="ignore"):
                regimes = best_regimes(batch)
            return rows, regimes.take(batch.spread(np.arange(len(batch))))

        # The search keeps only each regime's choices. A second pass works out their harvests.
        found = [(np.arange(len(crops)), Choices.open(len(crops), crops.choices.room))]
        done = 0
        for rows, regimes in self.mapper(search, self.batches(crops, wanted, BATCH_ROWS)):
            found.append((rows, regimes))
            done += len(rows)
            on_progress(done / wanted.sum())
        best = Choices.gathered(len(crops), found)

        def follow(item: tuple[Array, Batch]) -> tuple[Array, CropPlans, Notes]:
            rows, batch = item
            with np.errstate(all="ignore"):
                return rows, *carry_out(batch, best.take(rows[:: batch.size]), detail)

        notes = Notes(len(crops))
        parts = []
        for rows, plans, batch_notes in self.mapper(
            follow, self.batches(crops, wanted, _FOLLOWED_ROWS)
        ):
            parts.append((rows, plans))
            notes.include(batch_notes, rows)
        return no_plans.filled(parts), notes

    def _tons_left_uncut(self, estate: Estate, horizon: int) -> Array:
        """Return, by row and year from now, the tons of stands that are only left to grow."""
        now = estate.now
        treatments = estate.arranged.where(estate.arranged.is_any(*TREATMENTS))
        treatments = replace(treatments, age=treatments.age + now.regime_age[treatments.stand])
        years = np.minimum(np.arange(horizon + 1), np.maximum(OLDEST_AGE - now.age, 0)[:, None])
        tons = np.zeros(years.shape)
        for rows in np.array_split(np.arange(len(now)), years.size // _MOST_CELLS + 1):
            each_year = np.repeat(rows, horizon + 1)
            end = now.regime_age[each_year] + years[rows].ravel()
            events = treatments.of_stands(each_year)
            grown = self.methods.grower.follow(now.take(each_year), end, events).stands
            tons[rows] = self.methods.scale.wood(grown).tons.reshape(len(rows), horizon + 1)
        return np.nan_to_num(tons)


def _rotations_and_value(
    estate: Estate, succession: Succession, plans: CropPlans
) -> tuple[Rotations, Array]:
    """Return the crops in the calendar, and what each row's crops and land are worth together.

    Each crop has been valued as if bare land followed it. So a crop that is arranged after it adds
    its own value less its planting, and takes away the bare land's.
    """
    row = succession.row
    crops = succession.crops
    assert crops.land_value is not None
    number = np.arange(len(row)) - np.searchsorted(row, row) + 1
    rotations = Rotations(
        row=row,
        number=number,
        start_year=succession.start_year,
        seedlings=succession.seedlings,
        planting_cost=np.nan_to_num(succession.planting_cost),
        most_thinnings=crops.choices.most_thinnings,
        weight=np.where(crops.is_standing, 1, estate.share[row]),
        discount=np.ones(len(row)),
        plan=plans,
    )
    value = plans.value[crops.is_standing]
    for turn in range(2, number.max(initial=1) + 1):
        crop = np.flatnonzero(number == turn)
        before = crop - 1
        at_clearcut = rotations.discount[before] * plans.cut_discount[before]
        years_bare = rotations.start_year[crop] - rotations.end_year[before]
        rotations.discount[crop] = at_clearcut * discount_factor(estate.finance.rate, years_bare)
        gain = rotations.discount[crop] * (plans.value[crop] - rotations.planting_cost[crop])
        value[row[crop]] += rotations.weight[crop] * (gain - at_clearcut * crops.land_value[crop])
    return rotations, value


def _value_of_events(estate: Estate) -> Array:
    """Return the present value of each row's arranged costs and incomes, but for its plantings.

    Work on a crop is not paid for if the crop has been lost. A lease or a burn goes on regardless.
    """
    events = estate.arranged
    cost = np.where(events.is_any(Activity.PLANT), 0, np.nan_to_num(events.cost))
    discounts = np.where(
        events.is_any(Activity.OTHER),
        discount_factor(estate.finance.rate, events.age),
        estate.finance.take(events.stand).risk_adjusted_discount(events.age),
    )
    value = (np.nan_to_num(events.income) - cost) * discounts
    return np.bincount(events.stand, value, len(estate)) * estate.share


def _notes_by_row(crop_notes: Notes, succession: Succession, count: int) -> Notes:
    """Return the notes of each row's present crop, and the failures of any of its crops."""
    notes = Notes(count)
    is_standing = succession.crops.is_standing
    notes.add({code: marked[is_standing] for code, marked in crop_notes.codes.items()})
    for cause, failed in crop_notes.failures.items():
        notes.fail({cause: np.bincount(succession.row, failed, count) > 0})
    return notes
