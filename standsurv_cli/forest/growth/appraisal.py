"""From measured stands and their regime to sizes, wood and value at a later time."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.finance import discount_factor
from standsurv_cli.forest.growth import yields
from standsurv_cli.forest.growth.aging import SELF_THINNING_LIMIT
from standsurv_cli.forest.growth.grower import Cut, Grower
from standsurv_cli.forest.growth.start import started
from standsurv_cli.forest.growth.yields import Scale
from standsurv_cli.forest.notes import EVERY_ROW, Notes
from standsurv_cli.forest.products import Prices, Wood
from standsurv_cli.forest.records import Positions, Records, same_for_all
from standsurv_cli.forest.regimes import Harvests, Regime
from standsurv_cli.forest.stands import Stands
from standsurv_cli.forest.timber import moving
from standsurv_cli.forest.timber.trees import TREE_AREA
from standsurv_cli.models.base import TINY
from standsurv_cli.models.growth_system import NO_NUMBER

# These doubts are about growing, and do not touch cruised trees that are only weighed.
_NOTES_ON_GROWTH = ("few_trees", "unusual_size", "size_from_young", "below_floor", "two_storeys")


@dataclass(frozen=True)
class Assignment:
    """Stands to appraise, with all that differs from one to the next.

    Attributes:
        stands: The stands as they were measured, which `start.started` takes.
        end: For each, the time to stop, counted as the ages of the regime are.
        regime: Their events, in order.
        prices: What their wood fetches.
        valued_at: For each, the time to which incomes are discounted, if not its measurement.
        money_from: For each, the time before which a harvest's money is past, and so in no value.
            With None, all harvests count.
    """

    stands: Stands
    end: Array
    regime: Regime = field(default_factory=Regime.none)
    prices: Prices = field(default_factory=Prices)
    valued_at: Array | None = None
    money_from: Array | None = None

    def years_until(self, time: Array, rows: Positions = EVERY_ROW) -> Array:
        """Return the years over which an income of the stands at `rows` is discounted."""
        return time - (self.stands.age if self.valued_at is None else self.valued_at)[rows]

    def take(self, rows: Array) -> Assignment:
        """Return the part for the stands at these positions, which may repeat."""
        return Assignment(
            stands=self.stands.take(rows),
            end=self.end[rows],
            regime=self.regime.of_stands(rows),
            prices=self.prices.take(rows),
            valued_at=None if self.valued_at is None else self.valued_at[rows],
            money_from=None if self.money_from is None else self.money_from[rows],
        )


@dataclass(frozen=True)
class Sizes(Records):
    """What a cruise would find on an acre of each stand's plot, understorey included.

    Attributes:
        density: The live trees an acre.
        height: The dominant height in feet.
        basal_area: The basal area in ft²/ac.
        qmd: The quadratic mean diameter in inches.
        galled: The share of the trees with a stem gall, or NaN.
    """

    density: Array
    height: Array
    basal_area: Array
    qmd: Array
    galled: Array

    @classmethod
    def of(cls, stands: Stands) -> Sizes:
        """Measure stands. Seedlings that are not yet established have no size."""
        density = stands.whole_density * stands.ground
        basal_area = stands.whole_basal_area * stands.ground
        qmd = stands.qmd
        galled = stands.galled
        if stands.trees is not None:
            qmd = np.sqrt(basal_area / (TREE_AREA * density))
            goes_by_table = stands.has_table & ~np.isnan(galled)
            galled = np.where(goes_by_table, moving.galled_share(stands.trees), galled)
        has_size = (density != 0) & (stands.age >= stands.established_at)
        if has_size.all():
            return cls(density, stands.height, basal_area, qmd, galled)
        return cls(
            density=density,
            height=np.where(has_size, stands.height, 0),
            basal_area=np.where(has_size, basal_area, 0),
            qmd=np.where(has_size, qmd, 0),
            galled=np.where(density != 0, galled, 0),
        )


@dataclass(frozen=True)
class Appraisal(Records):
    """Stands at the end of a projection, each for an acre of its plot.

    Attributes:
        removed: The green tons that were cut on the way.
        value: What the standing timber and those cuts fetch, undiscounted.
        present_value: The same, with each income discounted to the measurement.
        stands: The stands, from which a later run can go on.
        sizes: Their sizes.
        wood: Their standing wood.
    """

    removed: Array
    value: Array
    present_value: Array
    stands: Stands
    sizes: Sizes
    wood: Wood


@dataclass(frozen=True)
class Appraiser:
    """Grows, weighs and prices stands.

    Attributes:
        grower: How they are grown and treated.
        scale: How their wood is weighed and sorted.
        rate: The yearly discount rate, as a share.
    """

    grower: Grower = Grower()
    scale: Scale = Scale()
    rate: float = 0

    def appraise(self, assignment: Assignment) -> tuple[Appraisal, Notes]:
        """Follow stands from their measurement to a later time, and value them there."""
        codes = assignment.stands.system
        systems = np.flatnonzero(np.bincount(codes + 1)) - 1  # Bare land may have -1.
        if len(systems) <= 1:
            return self._of_one_system(assignment)

        # Sorting the stands out once spares every later step from doing so.
        notes = Notes(len(codes))
        parts = []
        for system in systems:
            rows = np.flatnonzero(codes == system)
            part, part_notes = self._of_one_system(assignment.take(rows))
            notes.include(part_notes, rows)
            parts.append((rows, part))
        return Appraisal.gathered(len(codes), parts), notes

    def harvests(self, cut: Cut, assignment: Assignment) -> Harvests:
        """Weigh and price a cut. It fetches nothing if it is past, or too young for a yield."""
        wood = self.scale.harvest(cut.before, cut.after)
        age = cut.before.regime_age
        revenue = np.nan_to_num(assignment.prices.take(cut.rows).value(wood))
        if assignment.money_from is not None:
            revenue = np.where(age < assignment.money_from[cut.rows] - TINY, 0, revenue)
        activity = same_for_all(np.int8(cut.activity), len(cut.rows))
        return Harvests(cut.rows, age, activity, wood, revenue)

    def _of_one_system(self, assignment: Assignment) -> tuple[Appraisal, Notes]:
        """Start, grow, weigh and price stands that all take the same growth system."""
        measured = assignment.stands
        end = assignment.end
        start, notes = started(measured)
        course = self.grower.follow(start, end, assignment.regime)
        notes.include(course.notes)

        wood = self.scale.wood(course.stands)
        value = assignment.prices.value(wood)
        present_value = self._discounted(value, assignment.years_until(end))
        removed = np.zeros(len(measured))
        for cut in course.cuts:
            harvests = self.harvests(cut, assignment)
            years = assignment.years_until(harvests.age, cut.rows)
            removed[cut.rows] += harvests.wood.tons
            value[cut.rows] += harvests.revenue
            present_value[cut.rows] += self._discounted(harvests.revenue, years)
            notes.add({"young_thinning": yields.too_young(cut.before)}, cut.rows)

        sizes = Sizes.of(course.stands)
        appraisal = Appraisal(removed, value, present_value, course.stands, sizes, wood)
        notes.add({"outside_rust": self.grower.rust.is_outside_data(measured, end)})
        _add_notes_on_result(notes, appraisal, is_only_weighed=end <= measured.age)
        return _with_no_trees_gained(appraisal, measured), notes

    def _discounted(self, money: Array, years: Array) -> Array:
        return money * discount_factor(self.rate, years) if self.rate else money.copy()


def _with_no_trees_gained(appraisal: Appraisal, measured: Stands) -> Appraisal:
    """Keep the rounding of units and tables from adding trees to the crop that was measured."""
    density = appraisal.sizes.density
    is_same_crop = (appraisal.stands.planted_at == 0) & (measured.density > 0)
    density = np.where(is_same_crop, np.minimum(density, measured.density), density)
    return replace(appraisal, sizes=replace(appraisal.sizes, density=density))


def _add_notes_on_result(notes: Notes, appraisal: Appraisal, is_only_weighed: Array) -> None:
    """Note what is doubtful about the stands at the end, and fail those that have no figures."""
    stands = appraisal.stands
    sizes = appraisal.sizes
    wood = appraisal.wood
    notes.add(yields.cautions(stands, wood.tons))
    notes.add({"high_basal_area": stands.whole_basal_area > SELF_THINNING_LIMIT + 1e-6})

    all_sizes = sizes.density + sizes.height + sizes.basal_area + sizes.qmd
    all_wood = np.where(notes.has("too_young"), 0, wood.volume + wood.tons + wood.merchantable)
    notes.fail({NO_NUMBER: ~np.isfinite(all_sizes + all_wood)})

    is_only_weighed = is_only_weighed & stands.has_table
    for code in _NOTES_ON_GROWTH:
        if code in notes.codes:
            notes.codes[code] = notes.codes[code] & ~is_only_weighed
