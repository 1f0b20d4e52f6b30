"""Crops: each is one generation of trees on a stand's land, and is planned by itself.

A stand has its present crop, and one more for each planting that is arranged. An arranged
thinning, clearcut or dose of fertilizer becomes a fixed choice of the crop that then stands.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.finance import Finance
from standsurv_cli.forest.growth.events import established
from standsurv_cli.forest.growth.grower import Grower
from standsurv_cli.forest.planning.choices import Choices
from standsurv_cli.forest.planning.estate import Estate, NextCrops
from standsurv_cli.forest.planning.rules import YEARS_BETWEEN_CUTS
from standsurv_cli.forest.products import Prices
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.regimes import TREATMENTS, Activity, Regime
from standsurv_cli.forest.stands import Stands

RUST_AGE = 5  # A next crop's galled share is given for this age.


class Conflict(Enum):
    """Why the events that are arranged for a stand cannot all be carried out."""

    NO_TREES = auto()  # A thinning, a clearcut or a dose comes when the land is bare.
    NOT_CLEARED = auto()  # A planting comes while the crop before it stands.
    TWO_CLEARCUTS = auto()  # One crop is to be clearcut in two different years.
    NO_HARVEST = auto()  # A stand that is never to be cut is to be cut.


@dataclass(frozen=True)
class CropEvents(Records):
    """Events with a row for each crop, and a column for its first, its second and so on.

    Attributes:
        age: The crop's age at each event, or NaN where it has no more events.
        activity: What is done, as an `Activity`.
        amount: How much, in the unit that the activity states.
    """

    age: Array
    activity: Array
    amount: Array

    @classmethod
    def of(cls, events: Regime, count: int) -> CropEvents:
        """Lay out the events of `count` crops, which must be in order."""
        turns = list(events.turns())
        shape = (count, len(turns))
        table = cls(np.full(shape, np.nan), np.zeros(shape, np.int8), np.full(shape, np.nan))
        for turn, positions in enumerate(turns):
            crop = events.stand[positions]
            table.age[crop, turn] = events.age[positions]
            table.activity[crop, turn] = events.activity[positions]
            table.amount[crop, turn] = events.amount[positions]
        return table


@dataclass(frozen=True)
class Crops(Records):
    """Crops to be planned, with a row for each species. Amounts are for an acre of the stand.

    Attributes:
        stand: A code that the species of one stand share.
        start: The trees at the first age from which they are followed.
        share: The share of the stand's land that the row holds.
        is_standing: Whether the crop stands now, and so has its money as of its present age. A
            crop that is yet to be planted has its money as of age 0.
        past_thinnings: How many dated thinnings it had before the start.
        rested_age: The age from which those allow another cut.
        choices: What is fixed of its thinnings and its clearcut.
        treatments: What is arranged for it besides cuts, such as doses of fertilizer.
        prices: What its wood fetches.
        finance: Its costs and its risk.
        land_value: What its share of the land is worth when bare, before the annual cost. It is
            None where that is what is sought: the crop is then repeated for ever.
    """

    stand: Array
    start: Stands
    share: Array
    is_standing: Array
    past_thinnings: Array
    rested_age: Array
    choices: Choices
    treatments: CropEvents
    prices: Prices
    finance: Finance
    land_value: Array | None

    @classmethod
    def on_bare_land(cls, plantations: Stands, prices: Prices, finance: Finance) -> Crops:
        """Make crops that are planted again and again, with nothing fixed."""
        count = len(plantations)
        return cls(
            stand=np.arange(count),
            start=plantations,
            share=np.ones(count),
            is_standing=np.zeros(count, bool),
            past_thinnings=np.zeros(count, np.int64),
            rested_age=np.zeros(count),
            choices=Choices.open(count),
            treatments=CropEvents.of(Regime.none(), count),
            prices=prices,
            finance=finance,
            land_value=None,
        )


@dataclass(frozen=True)
class Succession:
    """An estate's crops in order of row and then of time. Every row has a present crop.

    Attributes:
        row: The position in the estate of each crop's row.
        start_year: The years from now until it is planted, or 0 for a present crop.
        seedlings: The seedlings an acre that are to be planted, or NaN.
        planting_cost: What that planting costs an acre of the ground planted.
        is_grown: Whether it has trees and may be cut, and so needs a plan.
        crops: The crops. One that is yet to be planted is a stand of its own, on a whole acre.
        conflicts: The rows of the estate that have each conflict.
    """

    row: Array
    start_year: Array
    seedlings: Array
    planting_cost: Array
    is_grown: Array
    crops: Crops
    conflicts: dict[Conflict, Array]

    @property
    def last_crops(self) -> Array:
        """Return the position of each row's last crop."""
        return np.flatnonzero(np.diff(self.row, append=np.inf))


def plantations(next_crops: NextCrops, seedlings: Array, grower: Grower) -> Stands:
    """Return new crops, ready to be grown on. One that will have rust is first grown to age 5.

    Args:
        next_crops: What is planted.
        seedlings: The seedlings an acre, or NaN for the usual established trees.
        grower: What grows them.
    """
    land = next_crops.land
    # They start at age 1, since at 0 some equations would take established trees for seedlings.
    stands, _ = established(replace(land, age=np.ones(len(land))), next_crops.trees)
    if len(rows := np.flatnonzero(~np.isnan(seedlings))):
        planted, _ = grower.apply(land.take(rows), Activity.PLANT, seedlings[rows])
        planted = replace(planted, galled=land.galled[rows])
        stands = stands.with_rows(rows, planted)
    if len(rows := np.flatnonzero(next_crops.galled_at_five >= 0)):
        young = stands.take(rows)
        young, _ = grower.advance(young, np.maximum(young.age, RUST_AGE))
        stands = stands.with_rows(rows, replace(young, galled=next_crops.galled_at_five[rows]))
    return stands


def succession_of(estate: Estate, land_value: Array, grower: Grower) -> Succession:
    """Divide each row of an estate into its crops, and give each its arranged events.

    Args:
        estate: The stands.
        land_value: What an acre of each row's bare land is worth, before the annual cost.
        grower: What grows a new crop to its first age.
    """
    events = estate.arranged
    is_planting = events.activity == Activity.PLANT
    plantings = events.where(is_planting)
    # Each row has one crop, and each planting adds the next. So an event's crop comes as many
    # places after its row as there are plantings up to it.
    crop_of_event = events.stand + np.cumsum(is_planting)
    planted = crop_of_event[is_planting]
    row = np.sort(np.concatenate([np.arange(len(estate)), plantings.stand]))

    def of_plantings(values: Array, otherwise: float) -> Array:
        by_crop = np.full(len(row), otherwise, float)
        by_crop[planted] = values
        return by_crop

    start_year = of_plantings(plantings.age, 0)
    is_standing = of_plantings(np.zeros(len(planted)), 1) > 0
    new_crops = plantations(estate.next_crops.take(plantings.stand), plantings.amount, grower)
    start = estate.now.take(row).with_rows(planted, new_crops)
    share = np.where(is_standing, estate.share[row], 1)
    rested_age = start.age + YEARS_BETWEEN_CUTS - estate.years_since_thinning[row]
    finance = estate.finance.take(row)
    crops = Crops(
        stand=np.where(is_standing, estate.stand[row], len(estate) + np.arange(len(row))),
        start=start,
        share=share,
        is_standing=is_standing,
        past_thinnings=estate.past_thinnings[row] * is_standing,
        rested_age=np.where(is_standing, np.nan_to_num(rested_age), 0),
        choices=estate.choices.take(row).with_rows(
            planted, Choices.open(len(planted), estate.choices.room)
        ),
        treatments=CropEvents.of(Regime.none(), len(row)),
        prices=estate.prices.take(row),
        finance=finance,
        land_value=land_value[row] * share,
    )

    # The events come in years from now, and the search wants them by the age of their crop.
    # A stand's ages are those of its first species, and a crop's money is as of its `money_age`.
    stand_age = estate.now.age[estate.first_rows][estate.stand]
    money_age = np.where(is_standing, stand_age[row], 0)
    age = _age_after(money_age[crop_of_event], events.age - start_year[crop_of_event])
    age = np.maximum(age, np.where(is_standing, 0, start.age)[crop_of_event])
    by_crop = replace(events, stand=crop_of_event, age=age)
    with_events = _with_events(crops, by_crop, money_age)

    stocked = np.bincount(estate.stand, estate.now.density > 0)[estate.stand] > 0
    has_trees = np.where(is_standing, stocked[row], True)
    cut_year = start_year + years_until(with_events.choices.cut_age, money_age)
    conflicts = _conflicts(estate, crop_of_event, has_trees, cut_year)
    given_cost = of_plantings(plantings.cost, 0)
    return Succession(
        row=row,
        start_year=start_year.astype(np.int64),
        seedlings=of_plantings(plantings.amount, np.nan),
        planting_cost=np.where(np.isnan(given_cost), finance.planting_cost, given_cost),
        is_grown=(start.density > 0) & ~estate.no_harvest[row],
        crops=with_events,
        conflicts=conflicts,
    )


def years_until(age: Array, present_age: Array) -> Array:
    """Return the whole years in which a crop of `present_age` comes nearest to `age`."""
    return np.floor(age - present_age + 0.5)


def _age_after(present_age: Array, years: Array) -> Array:
    """Return the age at which the search would put a cut in that year: now, or a whole age."""
    return np.where(years > 0, np.ceil(present_age + years - 0.5), present_age)


def _with_events(crops: Crops, events: Regime, money_age: Array) -> Crops:
    """Return the crops with these events among their fixed choices.

    A crop whose clearcut is arranged gets no thinning but those that are fixed. An event in the
    same year as a choice that is fixed by age is the same cut.
    """
    if not len(events):
        return crops
    choices = crops.choices

    thinnings = CropEvents.of(events.where(events.is_any(Activity.THIN)), len(crops))
    years = years_until(thinnings.age, money_age[:, None])
    fixed_years = years_until(choices.thin_ages, money_age[:, None])
    repeated = (years[:, :, None] == fixed_years[:, None, :]).any(axis=2)
    is_arranged = (~np.isnan(thinnings.age) & ~repeated).any(axis=1)
    thin_ages = np.hstack([choices.thin_ages, np.where(repeated, np.nan, thinnings.age)])
    residuals = np.where(repeated, np.nan, thinnings.amount)
    residuals = np.hstack([choices.residual_basal_areas, residuals])
    order = np.argsort(np.where(is_arranged[:, None], thin_ages, 0), axis=1, kind="stable")

    clearcuts = events.where(events.is_any(Activity.CLEARCUT))
    cut_age = np.full(len(crops), np.nan)
    cut_age[clearcuts.stand] = clearcuts.age
    clearing_cost = np.array(crops.finance.clearing_cost)
    clearing_cost[clearcuts.stand[~np.isnan(clearcuts.cost)]] = 0  # The event's own cost is paid.

    return replace(
        crops,
        choices=Choices(
            cut_age=np.where(np.isnan(choices.cut_age), cut_age, choices.cut_age),
            thin_ages=np.take_along_axis(thin_ages, order, axis=1),
            residual_basal_areas=np.take_along_axis(residuals, order, axis=1),
            most_thinnings=np.where(np.isnan(cut_age), choices.most_thinnings, 0),
        ).trimmed(),
        treatments=CropEvents.of(events.where(events.is_any(*TREATMENTS)), len(crops)),
        finance=replace(crops.finance, clearing_cost=clearing_cost),
    )


def _conflicts(
    estate: Estate, crop_of_event: Array, has_trees: Array, cut_year: Array
) -> dict[Conflict, Array]:
    """Return the rows that have each conflict. The last two arguments are by crop."""
    events = estate.arranged
    is_clearcut = events.is_any(Activity.CLEARCUT)
    is_cut = events.is_any(Activity.THIN, Activity.CLEARCUT)
    needs_trees = is_cut | events.is_any(*TREATMENTS)
    cleared_in = cut_year[crop_of_event]
    is_bare = ~has_trees[crop_of_event] | (~is_clearcut & (events.age >= cleared_in))
    earlier_crop = crop_of_event - 1
    still_stands = has_trees[earlier_crop] & ~(cut_year[earlier_crop] <= events.age)
    faulty_events = {
        Conflict.NO_HARVEST: (is_cut | events.is_any(Activity.PLANT))
        & estate.no_harvest[events.stand],
        Conflict.NO_TREES: needs_trees & is_bare & ~estate.no_harvest[events.stand],
        Conflict.NOT_CLEARED: events.is_any(Activity.PLANT) & still_stands,
        Conflict.TWO_CLEARCUTS: is_clearcut & (events.age != cleared_in),
    }
    rows = np.arange(len(estate))
    return {conflict: np.isin(rows, events.stand[at]) for conflict, at in faulty_events.items()}
