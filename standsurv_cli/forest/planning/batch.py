"""Crops that are alike enough to be grown together, each on its grid of the years it can be cut in.

The species of one stand are its members. Each has a row of its own, and they share one regime.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest import finance
from standsurv_cli.forest.growth.aging import STEP
from standsurv_cli.forest.growth.grower import Grower
from standsurv_cli.forest.growth.yields import FIRST_YIELD_AGE, Scale
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.planning.choices import Choices
from standsurv_cli.forest.planning.crops import Crops, years_until
from standsurv_cli.forest.planning.rules import (
    MOST_THINNINGS,
    USUAL_LAST_AGE,
    YEARS_BETWEEN_CUTS,
    Rules,
)
from standsurv_cli.forest.products import Wood
from standsurv_cli.forest.regimes import Activity, Regime
from standsurv_cli.forest.stands import Stands
from standsurv_cli.models.base import TINY
from standsurv_cli.tables import group_codes

# Heavy rust breaks growth into many steps, whose fixed costs are less in a larger batch.
_HEAVY_RUST = 1 / 3
_RUSTY_BATCH = 2.25
BATCH_ROWS = 400  # A batch has so many rows. Each becomes some hundreds of trial stands.
_CLASSES_A_ROW = 8  # So many classes of a stand table take as much memory as one more row.
_FEWEST_FINE_CLASSES = 12  # A table's value grows smoothly with so many classes of equal area.
_COPIES_WORTH_SHARING = 4  # With more copies of each stand, it pays to share their growth.


@dataclass(frozen=True)
class Methods:
    """How crops are grown, how their wood is weighed, and what a regime may do."""

    grower: Grower
    scale: Scale
    rules: Rules


def batches(crops: Crops, methods: Methods, most_rows: int) -> Iterator[tuple[Array, Batch]]:
    """Yield crops in batches of about `most_rows`, each with the positions of its rows.

    The stands of a batch are alike in their number of species, their growth system, their having
    a fine or a coarse stand table, and the number of thinnings that they may need.
    """
    if not len(crops):
        return
    stand, first_row = group_codes(crops.stand)
    by_stand = np.argsort(stand, kind="stable")
    sizes = np.bincount(stand)
    starts = np.cumsum(sizes) - sizes
    trees = crops.start.trees
    classes = np.zeros(len(crops), int) if trees is None else trees.counts
    kinds, _ = group_codes(
        sizes,
        np.where(sizes == 1, crops.start.system[first_row], -1),
        np.bincount(stand, classes) > 0,
        np.bincount(stand, _is_coarse(crops.start)) > 0,
        np.maximum(crops.choices.least_thinnings[first_row], MOST_THINNINGS),
    )
    # A stand's regimes grow as the cube of its years: two thinnings and a clearcut are placed.
    span = np.fmax(crops.choices.cut_age, methods.rules.last_age) / USUAL_LAST_AGE
    loads = np.bincount(stand, (1 + classes / _CLASSES_A_ROW) * np.maximum(span, 1) ** 3)
    for kind in range(kinds.max() + 1):
        alike = np.flatnonzero(kinds == kind)
        is_rusty = np.nan_to_num(crops.start.galled[first_row[alike]]).mean() > _HEAVY_RUST
        room = most_rows * (_RUSTY_BATCH if is_rusty else 1)
        count = min(int(loads[alike].sum() // room) + 1, len(alike))
        for stands in np.array_split(alike, count):
            size = int(sizes[stands[0]])
            rows = by_stand[(starts[stands, None] + np.arange(size)).ravel()]
            part = crops.take(rows)
            start = part.start.compacted()
            if not classes[rows].any():
                start = replace(start, trees=None, understorey=None)
            yield rows, Batch(methods, replace(part, start=start), size)


def _is_coarse(stands: Stands) -> Array:
    """Return whether each stand has a table with most of its basal area in a few sizes."""
    trees = stands.trees
    if trees is None:
        return np.zeros(len(stands), bool)
    sizes, first_entries = group_codes(trees.stand, np.round(trees.cruised_dbh, 1))
    stand = trees.stand[first_entries]
    shares = np.bincount(sizes, trees.basal_area) / trees.total(trees.basal_area)[stand]
    return np.bincount(stand, shares**2, len(stands)) > 1 / _FEWEST_FINE_CLASSES


@dataclass(frozen=True)
class Batch:
    """Stands with `size` members each, which all have trees and follow one another in `crops`.

    A stand goes by the age of its first member. Its grid holds its present age and then each whole
    age, and a `year_index` is a position in that grid. An argument named `stand` holds positions
    among these stands, which may repeat.
    """

    methods: Methods
    crops: Crops
    size: int

    def __len__(self) -> int:
        return len(self.crops) // self.size

    # Between stands and their members

    def rows_of(self, stand: Array) -> Array:
        """Return the positions of the members of these stands."""
        if self.size == 1:
            return stand
        return (stand[:, None] * self.size + np.arange(self.size)).ravel()

    def spread(self, values: Array) -> Array:
        """Return for each member the value of its stand."""
        return values if self.size == 1 else np.repeat(values, self.size, axis=0)

    def stand_total(self, values: Array) -> Array:
        """Return for each stand the sum over its members."""
        if self.size == 1:
            return values
        return values.reshape(-1, self.size, *values.shape[1:]).sum(axis=1)

    def stand_mean(self, members: Stands, values: Array) -> Array:
        """Return for each stand the mean over the ground of its members."""
        if self.size == 1:
            return values
        return self.stand_total(values * members.ground) / self.stand_total(members.ground)

    @cached_property
    def _first_members(self) -> Crops:
        return self.crops if self.size == 1 else self.crops.take(np.arange(len(self)) * self.size)

    # What is fixed for each stand

    @property
    def has_tables(self) -> bool:
        """Return whether these stands have cruised trees."""
        return bool(self.crops.start.has_table.any())

    @property
    def has_coarse_tables(self) -> bool:
        """Return whether so much of each stand is in one class that its value grows in steps."""
        return bool(_is_coarse(self.crops.start).any())

    @cached_property
    def is_too_young_to_sell(self) -> Array:
        """Return whether each stand is there now, and has no known yield yet."""
        return self._first_members.is_standing & (self.first_sale > 0)

    @cached_property
    def must_clear(self) -> Array:
        """Return whether each stand is too young to sell, and is to be cleared now all the same."""
        return self.is_too_young_to_sell & (self._first_members.choices.cut_age == self.start_age)

    @cached_property
    def may_clear(self) -> Array:
        """Return whether each stand is too young to sell, and nothing is arranged for its crop."""
        is_open = np.isnan(self._first_members.choices.cut_age) & (self.least_thinnings == 0)
        return self.is_too_young_to_sell & is_open & np.isnan(self._last_treatment_age)

    @cached_property
    def choices(self) -> Choices:
        """Return what is fixed. A stand that must be cleared is searched too, for comparison."""
        choices = self._first_members.choices
        return replace(
            choices,
            cut_age=np.where(self.must_clear, np.nan, choices.cut_age),
            most_thinnings=np.where(self.must_clear, MOST_THINNINGS, choices.most_thinnings),
        )

    @property
    def past_thinnings(self) -> Array:
        """Return how many dated thinnings each stand had before the start."""
        return self._first_members.past_thinnings

    @property
    def rested_age(self) -> Array:
        """Return the age from which those allow each stand another cut."""
        return self._first_members.rested_age

    @cached_property
    def least_thinnings(self) -> Array:
        """Return how many thinnings each stand must have."""
        return self.choices.least_thinnings

    @cached_property
    def most_thinnings(self) -> Array:
        """Return the number of thinnings beyond which none is searched for each stand."""
        left_by_rules = self.methods.rules.most_thinnings - self.past_thinnings
        return np.minimum(self.choices.most_thinnings, left_by_rules)

    @cached_property
    def most_depth(self) -> int:
        """Return the most thinnings that any regime of the batch can have."""
        return int(self.least_thinnings.max(initial=MOST_THINNINGS))

    # The grid of years

    @property
    def start_age(self) -> Array:
        """Return the age of each stand at the start."""
        return self._first_members.start.age

    @cached_property
    def age_offsets(self) -> Array:
        """Return by how much each member is older than its stand."""
        return self.crops.start.age - self.spread(self.start_age)

    def year_index(self, stand: Array | slice, age: Array) -> Array:
        """Return the position in each grid of the first age at or after `age`, or 0 for NaN."""
        start_age = self.start_age[stand]
        later = np.ceil(age - TINY) - np.floor(start_age + TINY)
        return np.where(age > start_age + TINY, later, 0).astype(np.int64)

    @cached_property
    def first_sale(self) -> Array:
        """Return each stand's first year in which the yields of all its members are known."""
        ages = FIRST_YIELD_AGE[self.crops.start.system] - self.age_offsets
        return self.year_index(slice(None), ages.reshape(-1, self.size).max(axis=1))

    @cached_property
    def first_after_treatments(self) -> Array:
        """Return each stand's first year after all the treatments that are arranged for it."""
        return self.year_index(slice(None), np.floor(self._last_treatment_age) + 1)

    @cached_property
    def _last_treatment_age(self) -> Array:
        return np.fmax.reduce(self._first_members.treatments.age, axis=1, initial=np.nan)

    @cached_property
    def last_cut(self) -> Array:
        """Return each stand's last year for a clearcut. Other work can put off the rules' last."""
        last_thinning = np.fmax.reduce(self.choices.thin_ages, axis=1)
        rested_age = np.fmax(last_thinning + YEARS_BETWEEN_CUTS, self.rested_age)
        last_age = np.maximum(np.floor(self.methods.rules.last_age + TINY), rested_age)
        earliest = np.maximum(self.first_sale, self.first_after_treatments)
        return np.maximum(self.year_index(slice(None), last_age), earliest)

    @cached_property
    def fixed_cut(self) -> Array:
        """Return the year of each stand's fixed clearcut, or -1."""
        cut_age = self.choices.cut_age
        return np.where(np.isnan(cut_age), -1, self.year_index(slice(None), cut_age))

    @cached_property
    def width(self) -> int:
        """Return the number of years in the grids."""
        return 1 + int(np.maximum(self.last_cut, self.fixed_cut).max())

    @cached_property
    def ages(self) -> Array:
        """Return the grids, by stand and year. A fixed age replaces the next whole one."""
        ages = np.floor(self.start_age + TINY)[:, None] + np.arange(self.width)
        for fixed_age in [*self.choices.thin_ages.T, self.choices.cut_age]:
            ages[np.arange(len(self)), self.year_index(slice(None), fixed_age)] = fixed_age
        ages[:, 0] = self.start_age
        return ages

    @cached_property
    def _money_age(self) -> Array:
        return np.where(self._first_members.is_standing, self.start_age, 0)

    @cached_property
    def calendar_years(self) -> Array:
        """Return, by stand and year, the whole years since now or since the crop's planting."""
        return years_until(self.ages, self._money_age[:, None]).astype(np.int64)

    def by_calendar_year(self, values: Array, stand: Array, years: Array) -> Array:
        """Return values that are by row and `year_index` as they are at the end of calendar years.

        Args:
            values: A row for each of `stand`. The result is 0 before a stand's first year.
            stand: Whose each row is.
            years: By stand of the batch, the calendar years that are wanted.
        """
        reached = (self.calendar_years[:, None, :] <= years[:, :, None]).sum(axis=2)[stand]
        return np.take_along_axis(values, np.maximum(reached - 1, 0), axis=1) * (reached > 0)

    # Money

    @cached_property
    def _years(self) -> Array:
        return self.ages - self._money_age[:, None]

    @cached_property
    def discounts(self) -> Array:
        """Return, by stand and year, the present value of 1 from a harvest then."""
        return self._first_members.finance.risk_adjusted_discount(self._years)

    @cached_property
    def land_release(self) -> Array:
        """Return, by stand and year, the present value of 1 of land, if the clearcut is then."""
        return self._first_members.finance.land_release_discount(self._years)

    @cached_property
    def salvage_weights(self) -> Array | None:
        """Return, by stand and year, the present value of salvage from 1 of standing timber."""
        terms = self._first_members.finance
        if not terms.salvage or not terms.risk.any():
            return None
        year_before = terms.loss_discount(np.maximum(self._years[:, :1] - 1, 0))
        return terms.salvage * np.diff(terms.loss_discount(self._years), prepend=year_before)

    @cached_property
    def _land_values(self) -> Array | None:
        land_value = self.crops.land_value
        return None if land_value is None else self.stand_total(land_value)

    def stand_value(self, wood: Wood, stand: Array) -> Array:
        """Return what the wood of all the members of each stand fetches."""
        return self.stand_total(self.crops.prices.take(self.rows_of(stand)).value(wood))

    def clearing_costs(self, row: Array, year_index: Array) -> Array:
        """Return what a clearcut costs each member: nothing, unless it is too young to sell."""
        too_young = year_index < self.first_sale[row // self.size]
        return too_young * self.crops.finance.clearing_cost[row] * self.crops.share[row]

    def clearcut_receipts(self, timber_value: Array, row: Array, year_index: Array) -> Array:
        """Return what a clearcut brings each member. Timber that is too young has no value."""
        too_young = year_index < self.first_sale[row // self.size]
        if not too_young.any():
            return timber_value
        cleared = np.nan_to_num(timber_value) - self.clearing_costs(row, year_index)
        return np.where(too_young, cleared, timber_value)

    def regime_value(self, income: Array, stand: Array, year_index: Array) -> Array:
        """Return the value of crop and land, before the annual cost, with a clearcut in that year.

        `income` is all that the crop brings, discounted.
        """
        land_release = self.land_release[stand, year_index]
        if self._land_values is None:
            planting_cost = self._first_members.finance.planting_cost[stand]
            return finance.land_expectation_value(income, land_release, planting_cost)
        return finance.forest_value(income, land_release, self._land_values[stand])

    def member_values(self, income: Array) -> Array:
        """Return the same for each member and every year, from its income by member and year."""
        crops = self.crops
        land_release = self.spread(self.land_release)
        if crops.land_value is None:
            planting_cost = crops.finance.planting_cost[:, None]
            return finance.land_expectation_value(income, land_release, planting_cost)
        return finance.forest_value(income, land_release, crops.land_value[:, None])

    # Growth

    def grow(self, members: Stands, stand: Array, year_index: Array) -> tuple[Stands, Notes]:
        """Return the members of these stands grown to a year, with any fertilizer on the way."""
        return self._grow_to(members, stand, self.ages[stand, year_index])

    def grow_copies(
        self, members: Stands, copy_of: Array, stand: Array, year_index: Array
    ) -> Stands:
        """Return copies of some stands, each grown to its own year.

        Rust kills in steps that end at fixed ages, so the copies of a rusty stand share those.

        Args:
            members: The members of the stands that are copied.
            copy_of: For each copy, the position of its stand among those, in rising order.
            stand: For each copy, the position of its stand in the batch.
            year_index: The year for each copy.
        """
        age = self.ages[stand, year_index]
        has_many_copies = len(copy_of) > _COPIES_WORTH_SHARING * len(members)
        if has_many_copies and self._has_deadly_rust and self.size == 1 and not self.has_tables:
            last_stop = np.maximum(np.floor(age / STEP - TINY) * STEP, members.age[copy_of])
            is_new = (np.diff(copy_of, prepend=-1) != 0) | (np.diff(last_stop, prepend=-1) != 0)
            shared = members.take(copy_of[is_new])
            members, _ = self._grow_to(shared, stand[is_new], last_stop[is_new])
            copy_of = np.cumsum(is_new) - 1
        return self._grow_to(members.take(self.rows_of(copy_of)), stand, age)[0]

    @cached_property
    def _has_deadly_rust(self) -> bool:
        start = self.crops.start
        return bool(self.methods.grower.rust.is_deadly(start, start.age + 1).any())

    def _grow_to(self, members: Stands, stand: Array, age: Array) -> tuple[Stands, Notes]:
        rows = self.rows_of(stand)
        offsets = self.age_offsets[rows]
        end = np.maximum(self.spread(age) + offsets, members.age)
        if np.isnan(self._last_treatment_age).all():
            return self.methods.grower.advance(members, end)
        treatments = self.crops.treatments.take(rows)
        ages = treatments.age + offsets[:, None]
        on_the_way = (ages > members.age[:, None] - TINY) & (ages < end[:, None] - TINY)
        member = np.nonzero(on_the_way)[0]
        regime = Regime.of(
            member,
            ages[on_the_way] + members.planted_at[member],
            treatments.activity[on_the_way],
            treatments.amount[on_the_way],
        )
        course = self.methods.grower.follow(members, end + members.planted_at, regime)
        return course.stands, course.notes

    def thin(self, members: Stands, residual_basal_area: Array) -> tuple[Stands, Notes]:
        """Return members after each stand is thinned to so many ft²/ac. All lose the same share."""
        basal_area = members.whole_basal_area
        relative = basal_area / self.spread(self.stand_mean(members, basal_area))
        residual = self.spread(residual_basal_area) * relative
        return self.methods.grower.apply(members, Activity.THIN, residual)
