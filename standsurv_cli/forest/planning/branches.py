"""The tree of a crop's regimes. Those that start alike share a branch, and the work of growing it.

The trunk is the crop as it stands. Each thinning that a branch can have starts a new branch, and
each year in which a branch can be clearcut completes one regime.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.events import LEAST_CUT
from standsurv_cli.forest.planning import rules
from standsurv_cli.forest.planning.batch import Batch
from standsurv_cli.forest.planning.choices import Choices, widened
from standsurv_cli.forest.planning.rules import SLIGHT_BREACH, YEARS_BETWEEN_CUTS
from standsurv_cli.forest.products import Wood
from standsurv_cli.forest.stands import Stands
from standsurv_cli.models.base import TINY

# No thinning takes more of the tons than this times its share of the basal area. So most of those
# that would be too light are known without being made.
_MOST_TONS_FOR_SHARE = 1.25


@dataclass(frozen=True)
class GrownBranches:
    """Some branches, each grown to one year and seen before any cut in it.

    Attributes:
        branch: The position of the branch. One branch may be visited in several years.
        year_index: The position of the year in its stand's grid.
        members: Each species of each visit, as it then stands.
        wood: The wood of those members.
        timber_value: What the whole stand's wood would fetch.
        income: The discounted income from earlier thinnings and from salvage.
        value: The value of the regime that ends with a clearcut then, before the annual cost.
        may_cut: Whether that clearcut is allowed.
    """

    branch: Array
    year_index: Array
    members: Stands
    wood: Wood
    timber_value: Array
    income: Array
    value: Array
    may_cut: Array


@dataclass(frozen=True)
class Thinnings:
    """The thinning with which each of some branches starts.

    Attributes:
        parent: The position of the branch that was thinned.
        year_index: The position of the year in its stand's grid.
        residual_basal_area: The ft²/ac that the whole stand keeps.
        harvest: The wood that is taken from each member.
        revenue: What the whole stand's harvest fetches.
        residual_tons: The green tons that the whole stand keeps.
        residual_value: What those would fetch.
    """

    parent: Array
    year_index: Array
    residual_basal_area: Array
    harvest: Wood
    revenue: Array
    residual_tons: Array
    residual_value: Array


@dataclass(frozen=True)
class Branches:
    """A batch's stands just after the same number of thinnings, in every way that is allowed.

    Attributes:
        batch: The stands, with their grids of years, their money and their fixed choices.
        stand: The position in the batch of each branch's stand, in rising order.
        members: Each species of each branch, just after its last thinning.
        income: The discounted income until then.
        parents: The branches with one thinning fewer. The trunk has none.
        thinnings: The thinnings that lead here from the parents.
    """

    batch: Batch
    stand: Array
    members: Stands
    income: Array
    parents: Branches | None = None
    thinnings: Thinnings | None = None

    @classmethod
    def trunk(cls, batch: Batch) -> Branches:
        """Make one branch for each stand, as it is at the start."""
        return cls(batch, np.arange(len(batch)), batch.crops.start, np.zeros(len(batch)))

    def __len__(self) -> int:
        return len(self.stand)

    @property
    def depth(self) -> int:
        """Return the number of thinnings that each branch has had."""
        return 0 if self.parents is None else self.parents.depth + 1

    @cached_property
    def first_cut(self) -> Array:
        """Return the first year in which each branch may be clearcut, as a `year_index`."""
        fixed = self.batch.fixed_cut[self.stand]
        earliest = np.maximum(self._first_rested, self.batch.first_after_treatments[self.stand])
        return np.where(fixed >= 0, fixed, earliest)

    @cached_property
    def last_cut(self) -> Array:
        """Return the last year in which each branch may be clearcut."""
        fixed = self.batch.fixed_cut[self.stand]
        return np.where(fixed >= 0, fixed, self.batch.last_cut[self.stand])

    def years_between(self, first: Array, last: Array) -> Array:
        """Return, by branch and year, whether the year is from its `first` to its `last`."""
        years = np.arange(self.batch.width)
        return (years >= first[:, None]) & (years <= last[:, None])

    def may_cut(self) -> Array:
        """Return, by branch and year, whether it may be clearcut."""
        return self.years_between(self.first_cut, self.last_cut)

    def may_thin(self) -> Array:
        """Return, by branch and year, whether its age allows the next thinning."""
        batch = self.batch
        if self.depth == batch.most_depth:
            return np.zeros((len(self), batch.width), bool)
        fixed_age = batch.choices.thin_ages[self.stand, self.depth]
        fixed_year = batch.year_index(self.stand, fixed_age)
        is_open = np.isnan(fixed_age)
        first = np.where(is_open, self._first_rested, fixed_year)
        last = np.where(is_open, self._last_thinning()[self.stand], fixed_year)
        return self.years_between(first, last)

    def visit(self, branch: Array, year_index: Array, every_year: bool = False) -> GrownBranches:
        """Grow branches to some years, and value a clearcut in each.

        Args:
            branch: The positions of the branches, in rising order.
            year_index: The year for each.
            every_year: Whether each branch is visited in all its years that have a yield, up to
                its last. Its salvage is then exact.
        """
        batch = self.batch
        stand = self.stand[branch]
        members = batch.grow_copies(self.members, branch, stand, year_index)
        wood = batch.methods.scale.wood(members)
        rows = batch.rows_of(stand)
        member_values = batch.crops.prices.take(rows).value(wood)
        timber_value = batch.stand_total(member_values)

        income = self.income[branch]
        if batch.salvage_weights is not None:
            salvage = self._yearly_salvage if every_year else self._estimated_salvage
            income = income + salvage(branch, year_index, timber_value, batch.salvage_weights)
        receipts = batch.stand_total(
            batch.clearcut_receipts(member_values, rows, batch.spread(year_index))
        )
        value = batch.regime_value(
            income + batch.discounts[stand, year_index] * receipts, stand, year_index
        )

        allowed = (year_index >= self.first_cut[branch]) & (year_index <= self.last_cut[branch])
        allowed &= (batch.least_thinnings[stand] <= self.depth) & ~np.isnan(value)
        return GrownBranches(
            branch, year_index, members, wood, timber_value, income, value, allowed
        )

    def thinned(self, visits: GrownBranches) -> Branches:
        """Return the branches that start with each thinning that is allowed at these visits.

        Where the owner calls for this thinning and no way of making it keeps the rules, the ways
        that come nearest are allowed.
        """
        batch = self.batch
        stand = self.stand[visits.branch]
        basal_area = batch.stand_mean(visits.members, visits.members.whole_basal_area)
        called_for = batch.choices.calls_for_thinning[stand, self.depth]
        visit, residual, breach = self._thinnings_to_try(visits, basal_area, called_for)

        rows = batch.rows_of(visit)
        after, _ = batch.thin(visits.members.take(rows), residual)
        if after.trees is not None:  # Most of the small classes are gone, and need not be grown.
            after = replace(after, trees=after.trees.entries(after.trees.density > 0))
        residual_wood = batch.methods.scale.wood(after)
        harvest = visits.wood.take(rows).less(residual_wood)

        parent = visits.branch[visit]
        year_index = visits.year_index[visit]
        stand = stand[visit]
        too_light = batch.methods.rules.is_too_light(batch.stand_total(harvest.merchantable))
        breach = breach + SLIGHT_BREACH * too_light
        if self.depth == 0:
            is_due = (breach == 0) & (basal_area[visit] > rules.DENSE_BASAL_AREA)
            breach += SLIGHT_BREACH * self._is_late(stand, year_index, is_due)

        # A thinning is kept if it breaks no rule or, where one is called for, breaks them least.
        least_breach = np.full(len(self), np.inf)
        np.minimum.at(least_breach, parent, breach)
        kept = np.flatnonzero(breach <= np.where(called_for[visit], least_breach[parent], 0))

        kept_rows = batch.rows_of(kept)
        thinnings = Thinnings(
            parent=parent[kept],
            year_index=year_index[kept],
            residual_basal_area=residual[kept],
            harvest=harvest.take(kept_rows),
            revenue=batch.stand_value(harvest, stand)[kept],
            residual_tons=batch.stand_total(np.nan_to_num(residual_wood.tons))[kept],
            residual_value=batch.stand_value(residual_wood, stand)[kept],
        )
        stand = stand[kept]
        discounts = batch.discounts[stand, thinnings.year_index]
        income = visits.income[visit[kept]] + discounts * np.nan_to_num(thinnings.revenue)
        return Branches(batch, stand, after.take(kept_rows), income, self, thinnings)

    def regimes(self, branch: Array, cut_year_index: Array) -> Choices:
        """Return the regimes that follow these branches, and end with a clearcut in these years."""
        ages = self.batch.ages
        stand = self.stand[branch]
        thin_ages = np.empty((len(branch), self.depth))
        residuals = np.empty((len(branch), self.depth))
        branches = self
        while branches.parents is not None and branches.thinnings is not None:
            thinnings = branches.thinnings
            thin_ages[:, branches.depth - 1] = ages[stand, thinnings.year_index[branch]]
            residuals[:, branches.depth - 1] = thinnings.residual_basal_area[branch]
            branch = thinnings.parent[branch]
            branches = branches.parents
        room = self.batch.choices.room
        return Choices.settled(
            ages[stand, cut_year_index], widened(thin_ages, room), widened(residuals, room)
        )

    @cached_property
    def _first_rested(self) -> Array:
        """Return the first year in which each branch has a yield, and has rested since a cut."""
        batch = self.batch
        if self.thinnings is None:
            rested_age = batch.rested_age
        else:
            rested_age = batch.ages[self.stand, self.thinnings.year_index] + YEARS_BETWEEN_CUTS
        return np.maximum(batch.year_index(self.stand, rested_age), batch.first_sale[self.stand])

    def _last_thinning(self) -> Array:
        """Return each stand's last year for a next thinning at an open age, or -1 for none."""
        batch = self.batch
        choices = batch.choices
        last_age = batch.ages[np.arange(len(batch)), batch.last_cut]
        clearcut_age = np.where(np.isnan(choices.cut_age), last_age, choices.cut_age)
        later_ages = choices.thin_ages[:, self.depth + 1 :]
        next_cut_age = np.fmin(np.fmin.reduce(later_ages, axis=1, initial=np.inf), clearcut_age)
        in_time = batch.ages <= (next_cut_age - YEARS_BETWEEN_CUTS + TINY)[:, None]
        wanted = self.depth < np.maximum(batch.most_thinnings, batch.least_thinnings)
        return np.where(wanted, in_time.sum(axis=1) - 1, -1)

    def _thinnings_to_try(
        self, visits: GrownBranches, basal_area: Array, called_for: Array
    ) -> tuple[Array, Array, Array]:
        """Return for each thinning worth making its visit, its residual ft²/ac and its breach."""
        batch = self.batch
        fixed = batch.choices.residual_basal_areas[self.stand[visits.branch], self.depth]
        is_fixed = ~np.isnan(fixed)
        residual = rules.residual_options(basal_area)
        residual[is_fixed] = np.nan
        residual[is_fixed, 0] = fixed[is_fixed]

        share_taken = 1 - residual / basal_area[:, None]
        height = batch.stand_mean(visits.members, visits.members.height)
        breach = batch.methods.rules.breach(share_taken, height[:, None])
        tons = batch.stand_total(visits.wood.merchantable)
        too_light = batch.methods.rules.is_too_light(
            _MOST_TONS_FOR_SHARE * share_taken * tons[:, None]
        )
        promising = called_for[:, None] | ((breach == 0) & ~too_light)
        in_time = self.may_thin()[visits.branch, visits.year_index]
        takes_trees = basal_area[:, None] > residual + LEAST_CUT
        visit, option = np.nonzero(promising & in_time[:, None] & takes_trees)
        return visit, residual[visit, option], breach[visit, option]

    def _is_late(self, stand: Array, year_index: Array, is_due: Array) -> Array:
        """Return whether each first thinning comes too long after its stand was due for one."""
        batch = self.batch
        age = batch.ages[stand, year_index]
        due_age = np.full(len(batch), np.inf)
        np.minimum.at(due_age, stand[is_due], age[is_due])
        is_first = batch.past_thinnings[stand] == 0
        return is_first & (age > due_age[stand] + rules.YEARS_OF_GRACE + TINY)

    def _yearly_salvage(
        self, branch: Array, year_index: Array, timber_value: Array, weights: Array
    ) -> Array:
        """Return the discounted salvage from the start of each branch until each visit."""
        yearly = np.zeros((len(self), self.batch.width))
        yearly[branch, year_index] = np.nan_to_num(timber_value)
        return np.cumsum(yearly * weights[self.stand], axis=1)[branch, year_index]

    def _estimated_salvage(
        self, branch: Array, year_index: Array, timber_value: Array, weights: Array
    ) -> Array:
        """Return the same for a stand that gains value evenly from its thinning to the visit.

        That is near enough to choose among regimes. The chosen one is then valued year by year.
        """
        assert self.thinnings is not None
        ages = self.batch.ages
        stand = self.stand[branch]
        thinned_in = self.thinnings.year_index[branch]

        def sum_since_thinning(yearly: Array) -> Array:
            running = np.cumsum(yearly, axis=1)
            return running[stand, year_index] - running[stand, thinned_in]

        thin_age = ages[stand, thinned_in]
        weight = sum_since_thinning(weights)
        weighted_years = sum_since_thinning(weights * ages) - thin_age * weight
        start_value = np.nan_to_num(self.thinnings.residual_value[branch])
        years = np.maximum(ages[stand, year_index] - thin_age, TINY)
        yearly_gain = (np.nan_to_num(timber_value) - start_value) / years
        return start_value * weight + yearly_gain * weighted_years
