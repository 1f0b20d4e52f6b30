"""Carrying out each crop's thinnings, as `grow` would, and valuing every year's clearcut."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth import yields
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.planning.batch import Batch
from standsurv_cli.forest.planning.choices import Choices, widened
from standsurv_cli.forest.planning.rules import NEAR_BEST, YEARS_BETWEEN_CUTS
from standsurv_cli.forest.products import Product, Wood
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.stands import Stands
from standsurv_cli.models.base import TINY


@dataclass(frozen=True)
class Cuts(Records):
    """One thinning, or the clearcut, of each crop. Amounts are for an acre of the stand.

    Attributes:
        age: The crop's age then, or NaN where it has no such cut.
        year: The whole years since now or, for a crop that is yet to be planted, since then.
        residual_basal_area: The ft²/ac that the whole stand keeps after a thinning.
        tons: The green tons of each product that are cut. They are NaN for a crop too young.
        revenue: What they fetch, undiscounted.
        cost: What it costs to clear a crop that is too young to sell.
        carbon: The tonnes of carbon in the trees that are cut, where that is wanted.
    """

    age: Array
    year: Array
    residual_basal_area: Array
    tons: Mapping[str, Array]
    revenue: Array
    cost: Array
    carbon: Array

    @classmethod
    def none(cls, count: int, products: Sequence[Product]) -> Cuts:
        """Make the cuts of crops that have none."""
        unknown = np.full(count, np.nan)
        tons = {product.name: unknown for product in products}
        return cls(unknown, unknown, unknown, tons, unknown, np.zeros(count), unknown)


@dataclass(frozen=True)
class CropPlans(Records):
    """The regime of each crop, and what it is worth. Money is before the annual cost.

    Amounts are the row's part of an acre of its stand, except where they are said to be the whole
    stand's. Values are as of now or, for a crop that is yet to be planted, as of its planting.

    Attributes:
        value: The value of crop and land under this regime, or NaN where none is possible.
        keep_value: For a crop that is too young to sell, its value if it is kept. Otherwise NaN.
        replant_value: For such a crop, the value of clearing it now.
        is_cleared_now: Whether the plan is to do that.
        cut_discount: The present value of 1 that comes with the clearcut, unless the crop is lost.
        thinnings: The first thinning of each crop under 0, the second under 1, and so on.
        clearcut: The clearcut.
        earliest_cut: The earliest age at which a clearcut is nearly as good as the best.
        latest_cut: The latest such age.
        ages: By row and year, the ages at which a clearcut was valued.
        value_by_age: The whole stand's value if it is clearcut then, after any earlier thinning.
        standing_tons: By row and whole year from 0, the green tons left after that year's cut.
    """

    value: Array
    keep_value: Array
    replant_value: Array
    is_cleared_now: Array
    cut_discount: Array
    thinnings: Mapping[int, Cuts]
    clearcut: Cuts
    earliest_cut: Array
    latest_cut: Array
    ages: Array
    value_by_age: Array
    standing_tons: Array

    @classmethod
    def none(cls, value: Array, thinnings: int, products: Sequence[Product]) -> CropPlans:
        """Make the plans of land that has no crop to cut, and is worth `value` as it is."""
        count = len(value)
        unknown = np.full(count, np.nan)
        no_cuts = Cuts.none(count, products)
        return cls(
            value=value,
            keep_value=unknown,
            replant_value=unknown,
            is_cleared_now=np.zeros(count, bool),
            cut_discount=np.ones(count),
            thinnings=dict.fromkeys(range(thinnings), no_cuts),
            clearcut=no_cuts,
            earliest_cut=unknown,
            latest_cut=unknown,
            ages=np.full((count, 1), np.nan),
            value_by_age=np.full((count, 1), np.nan),
            standing_tons=np.zeros((count, 1)),
        )

    def filled(self, parts: Sequence[tuple[Array, CropPlans]]) -> CropPlans:
        """Return these plans with some rows replaced. Each part comes with its rows' positions."""
        every_part = [(np.arange(len(self)), self), *parts]
        age_count = max(part.ages.shape[1] for _, part in every_part)
        year_count = max(part.standing_tons.shape[1] for _, part in every_part)

        def as_wide_as_any(plans: CropPlans) -> CropPlans:
            return replace(
                plans,
                ages=widened(plans.ages, age_count),
                value_by_age=widened(plans.value_by_age, age_count),
                standing_tons=widened(plans.standing_tons, year_count, filler=0),
            )

        return self.gathered(len(self), [(rows, as_wide_as_any(part)) for rows, part in every_part])


@dataclass(frozen=True)
class Detail:
    """The results that take time, and so are worked out only on request."""

    standing_tons: bool = False
    carbon: bool = False


def carry_out(batch: Batch, regimes: Choices, detail: Detail) -> tuple[CropPlans, Notes]:
    """Thin each stand as its regime says, and then choose its clearcut from every allowed year.

    A stand that is too young to sell is cleared at once instead, if that is worth more.

    Args:
        batch: The stands.
        regimes: The best regime of each, as the search gives them.
        detail: What else to work out.
    """
    plans, notes = _Walk(batch, detail).plans(regimes)
    is_better_cleared = batch.stand_total(plans.replant_value) > batch.stand_total(plans.value)
    cleared = batch.spread(batch.must_clear | (batch.may_clear & is_better_cleared))
    if cleared.any():
        rows = np.flatnonzero(cleared)
        plans = plans.with_rows(rows, _cleared_now(batch, plans).take(rows))
        notes.codes = {code: marked & ~cleared for code, marked in notes.codes.items()}
    return plans, notes


def _cleared_now(batch: Batch, kept: CropPlans) -> CropPlans:
    """Return the plans of the same crops if all are cleared now."""
    rows = np.arange(len(kept))
    now = np.zeros(len(rows), np.int64)
    start = batch.crops.start
    wood = batch.methods.scale.wood(start)
    no_cuts = Cuts.none(len(rows), batch.methods.scale.products)
    clearing = replace(
        no_cuts,
        age=start.age,
        year=now,
        tons={name: np.nan_to_num(tons) for name, tons in wood.by_product.items()},
        revenue=np.nan_to_num(batch.crops.prices.value(wood)),
        cost=batch.clearing_costs(rows, now),
        carbon=yields.carbon(start),
    )
    return replace(
        kept,
        value=kept.replant_value,
        is_cleared_now=np.ones(len(rows), bool),
        cut_discount=np.ones(len(rows)),
        thinnings=dict.fromkeys(kept.thinnings, no_cuts),
        clearcut=clearing,
        earliest_cut=no_cuts.age,
        latest_cut=no_cuts.age,
        standing_tons=np.zeros_like(kept.standing_tons),
    )


@dataclass(frozen=True)
class _Stage:
    """The members of a batch after so many thinnings.

    Attributes:
        members: All the members. Those that have had fewer thinnings are as the last left them.
        year_index: For each member, the year of this thinning, or -1 if it does not have it.
        residual_tons: The tons that the thinning left in each member that has it.
    """

    members: Stands
    year_index: Array
    residual_tons: Array


class _Walk:
    """Takes the members of a batch from one cut to the next, and keeps their notes."""

    def __init__(self, batch: Batch, detail: Detail) -> None:
        self.batch = batch
        self.detail = detail
        self.rows = np.arange(len(batch.crops))
        self.stands = np.arange(len(batch))
        self.years = np.arange(batch.width)
        self.notes = Notes(len(self.rows))
        self.members = batch.crops.start
        self.stages: list[_Stage] = []
        # By member and year, the discounted revenue of the thinnings before that year.
        self.thinning_income = np.zeros((len(self.rows), batch.width))

    def plans(self, regimes: Choices) -> tuple[CropPlans, Notes]:
        """Return the plans with every crop kept until its clearcut, and their notes."""
        batch = self.batch
        thinnings = {
            number: self._thin(
                regimes.thin_ages[:, number], regimes.residual_basal_areas[:, number]
            )
            for number in range(regimes.room)
        }
        allowed = self._allowed_cuts(np.fmax.reduce(regimes.thin_ages, axis=1))
        every_year = self.detail.standing_tons or batch.salvage_weights is not None
        timber_value, tons = self._yearly_timber(allowed | (self.years == 0) | every_year)

        # Value a clearcut in every year.
        receipts = batch.clearcut_receipts(timber_value, self.rows[:, None], self.years)
        income = self.thinning_income + batch.spread(batch.discounts) * receipts
        if batch.salvage_weights is not None:
            salvage = batch.spread(batch.salvage_weights) * np.nan_to_num(timber_value)
            income += np.cumsum(salvage, axis=1)
        member_values = batch.member_values(income)
        value_by_age = batch.stand_total(member_values)

        # Choose the best allowed year, unless one is fixed.
        upkeep = batch.stand_total(batch.crops.finance.upkeep * batch.crops.share)
        net_values = np.where(
            allowed & ~np.isnan(value_by_age), value_by_age - upkeep[:, None], -np.inf
        )
        best = net_values.argmax(axis=1)
        cut = np.where(batch.fixed_cut >= 0, batch.fixed_cut, best)
        at_limit = (cut >= batch.last_cut) | ((cut == batch.first_sale) & (cut > 0))
        self.notes.add({"cut_at_limit": batch.spread(at_limit & (cut == best))})
        earliest, latest = self._ages_near_best(net_values, allowed)

        member_cut = batch.spread(cut)
        has_regime = batch.spread(~np.isnan(regimes.cut_age))
        value = np.where(has_regime, member_values[self.rows, member_cut], np.nan)
        is_young = batch.spread(batch.is_too_young_to_sell)
        is_shown = (self.years >= batch.first_sale[:, None]) & (
            self.years <= np.maximum(batch.last_cut, cut)[:, None]
        )
        plans = CropPlans(
            value=value,
            keep_value=np.where(is_young, value, np.nan),
            replant_value=np.where(is_young, member_values[:, 0], np.nan),
            is_cleared_now=np.zeros(len(self.rows), bool),
            cut_discount=batch.spread(batch.discounts[self.stands, cut]),
            thinnings=thinnings,
            clearcut=self._clearcut(cut),
            earliest_cut=batch.spread(earliest) + batch.age_offsets,
            latest_cut=batch.spread(latest) + batch.age_offsets,
            ages=batch.spread(batch.ages) + batch.age_offsets[:, None],
            value_by_age=batch.spread(np.where(is_shown, value_by_age, np.nan)),
            standing_tons=self._standing_tons(tons, member_cut),
        )
        return plans, self.notes

    def _thin(self, age: Array, residual_basal_area: Array) -> Cuts:
        """Thin each stand at its age, unless that is NaN."""
        batch = self.batch
        no_cuts = Cuts.none(len(self.rows), batch.methods.scale.products)
        stand = np.flatnonzero(~np.isnan(age))
        if not len(stand):
            return no_cuts
        year_index = np.where(np.isnan(age), -1, batch.year_index(self.stands, age))
        rows = batch.rows_of(stand)
        before = self._grown(stand, year_index[stand])
        after, notes = batch.thin(before, residual_basal_area[stand])
        notes.add({"young_thinning": yields.too_young(before)})
        notes.codes.pop("thinned", None)  # The plan itself says so.
        self.notes.include(notes, rows)

        residual_wood = batch.methods.scale.wood(after)
        harvest = batch.methods.scale.wood(before).less(residual_wood)
        cuts = self._cuts(stand, year_index[stand], before, harvest)
        if self.detail.carbon:
            cuts = replace(cuts, carbon=np.maximum(cuts.carbon - yields.carbon(after), 0))

        member_year = batch.spread(year_index)
        discounts = batch.spread(batch.discounts[stand, year_index[stand]])
        income = np.nan_to_num(cuts.revenue) * discounts
        self.thinning_income[rows] += income[:, None] * (self.years > member_year[rows, None])
        self.members = self.members.with_rows(rows, after)
        self.stages.append(_Stage(self.members, member_year, residual_wood.tons))
        residuals = batch.spread(residual_basal_area[stand])
        return no_cuts.with_rows(rows, replace(cuts, residual_basal_area=residuals))

    def _clearcut(self, year_index: Array) -> Cuts:
        batch = self.batch
        members = self._grown(self.stands, year_index)
        wood = batch.methods.scale.wood(members)
        self.notes.add(yields.cautions(members, wood.tons))
        rust = batch.methods.grower.rust
        self.notes.add({"outside_rust": rust.is_outside_data(batch.crops.start, members.age)})
        cuts = self._cuts(self.stands, year_index, members, wood)
        return replace(cuts, cost=batch.clearing_costs(self.rows, batch.spread(year_index)))

    def _grown(self, stand: Array, year_index: Array) -> Stands:
        rows = self.batch.rows_of(stand)
        members, notes = self.batch.grow(self.members.take(rows), stand, year_index)
        self.notes.include(notes, rows)
        return members

    def _cuts(self, stand: Array, year_index: Array, before: Stands, harvest: Wood) -> Cuts:
        batch = self.batch
        zeros = np.zeros(len(before))
        return Cuts(
            age=before.age,
            year=batch.spread(batch.calendar_years[stand, year_index]).astype(float),
            residual_basal_area=np.full(len(before), np.nan),
            tons=harvest.by_product,
            revenue=batch.crops.prices.take(batch.rows_of(stand)).value(harvest),
            cost=zeros,
            carbon=yields.carbon(before) if self.detail.carbon else zeros,
        )

    def _allowed_cuts(self, last_thin_age: Array) -> Array:
        """Return, by stand and year, whether the rules allow the clearcut or it is fixed there."""
        batch = self.batch
        rested_age = np.where(
            np.isnan(last_thin_age), batch.rested_age, last_thin_age + YEARS_BETWEEN_CUTS
        )
        first = np.maximum(batch.first_sale, batch.first_after_treatments)
        allowed = batch.ages >= rested_age[:, None] - TINY
        allowed &= (self.years >= first[:, None]) & (self.years <= batch.last_cut[:, None])
        return allowed | (self.years == batch.fixed_cut[:, None])

    def _yearly_timber(self, wanted: Array) -> tuple[Array, Array]:
        """Return, by member and year, the timber's value before any thinning and its tons after.

        Both are NaN where they are not known, or not `wanted` for that stand and year.
        """
        batch = self.batch
        timber_value = np.full((len(self.rows), batch.width), np.nan)
        tons = timber_value.copy()
        first_yield = yields.FIRST_YIELD_AGE[batch.crops.start.system] - batch.age_offsets
        wanted = wanted & (
            batch.ages >= first_yield.reshape(-1, batch.size).min(axis=1)[:, None] - TINY
        )

        def weigh(members: Stands, when: Array) -> None:
            stand, year_index = np.nonzero(when)
            if len(stand):
                rows = batch.rows_of(stand)
                grown, _ = batch.grow(members.take(rows), stand, year_index)
                wood = batch.methods.scale.wood(grown)
                cells = (rows, batch.spread(year_index))
                timber_value[cells] = batch.crops.prices.take(rows).value(wood)
                tons[cells] = wood.tons

        for stage in reversed(self.stages):
            thinned_in = stage.year_index[:: batch.size, None]
            is_after = (thinned_in >= 0) & (self.years > thinned_in)
            weigh(stage.members, wanted & is_after)
            wanted = wanted & ~is_after
        weigh(batch.crops.start, wanted)
        for stage in self.stages:
            is_thinned = stage.year_index >= 0
            tons[is_thinned, stage.year_index[is_thinned]] = stage.residual_tons
        return timber_value, tons

    def _standing_tons(self, tons: Array, cut_year_index: Array) -> Array:
        """Return, by member and calendar year, the tons that are left after that year's cut."""
        batch = self.batch
        if not self.detail.standing_tons:
            return np.zeros((len(self.rows), 1))
        tons = np.where(self.years < cut_year_index[:, None], np.nan_to_num(tons), 0)
        years = np.tile(np.arange(batch.calendar_years.max() + 1), (len(batch), 1))
        return batch.by_calendar_year(tons, self.rows // batch.size, years)

    def _ages_near_best(self, values: Array, allowed: Array) -> tuple[Array, Array]:
        """Return the first and last age of each stand's unbroken run of nearly best clearcuts."""
        best = values.max(axis=1, keepdims=True)
        is_near = values >= best - NEAR_BEST * np.abs(best)
        dips_before = np.cumsum(allowed & ~is_near, axis=1)
        in_run = is_near & (dips_before == dips_before[self.stands, values.argmax(axis=1), None])
        ages = self.batch.ages
        return np.where(in_run, ages, np.inf).min(axis=1), np.where(in_run, ages, 0).max(axis=1)
