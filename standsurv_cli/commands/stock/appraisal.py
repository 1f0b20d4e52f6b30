"""A cruise with its trees weighed and priced, and its sums for the rows of a result."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.stock.groups import Grouping
from standsurv_cli.commands.stock.market import suited_to
from standsurv_cli.commands.stock.options import StockOptions
from standsurv_cli.forest.cruise.market import Market
from standsurv_cli.forest.cruise.sampling import SamplingError
from standsurv_cli.forest.cruise.timber import Timber, cut_trees
from standsurv_cli.forest.cruise.totals import CountedTrees, Tabulation, contributions
from standsurv_cli.forest.cruise.trees import CruisedTrees
from standsurv_cli.forest.timber.trees import dbh_classes
from standsurv_cli.groups import known
from standsurv_cli.inputs.cruise import plot_values
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.cruised_trees import cruised_trees
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.cruise.stand_heights import total_heights
from standsurv_cli.inputs.cruise.stems import Stems
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.tables import Column


@dataclass(frozen=True)
class AppraisedTrees:
    """The measured trees of a cruise. Each array here has a value for each of them.

    Attributes:
        stems: Their rows in the tree list, and their stands.
        trees: The cruiser's record of them, with total heights filled in.
        height_origin: Where each total height comes from, as an `Origin`.
        timber: What they yield.
    """

    stems: Stems
    trees: CruisedTrees
    height_origin: Array
    timber: Timber

    @classmethod
    def of(
        cls, sample: Sample, grouping: Grouping, market: Market, options: StockOptions
    ) -> AppraisedTrees:
        """Weigh and price a sample's trees. Plots of different groups may differ in height."""
        intake = sample.trees.gathered.intake
        stems = Stems.of(sample, sample.counted).with_stands_rust()
        trees = cruised_trees(stems, market)
        market = suited_to(market, trees, options)
        heights = total_heights(stems, trees, market, grouping.of_visit)
        timber = cut_trees(heights.trees, market, options.carbon, intake.mapper)
        return cls(stems, heights.trees, heights.origin, timber)

    @property
    def sample(self) -> Sample:
        return self.stems.sample

    @property
    def intake(self) -> Intake:
        return self.sample.trees.gathered.intake

    @property
    def system(self) -> str:
        return self.intake.system

    @property
    def market(self) -> Market:
        return self.timber.market

    @cached_property
    def basal_area(self) -> Array:
        """Return each tree's basal area on its own plot, in the units of the output."""
        return self.sample.area[self.stems.rows]

    @cached_property
    def chosen(self) -> Array:
        """Tell which trees --where keeps."""
        return self.sample.chosen[self.stems.rows]

    @cached_property
    def trees_tallied(self) -> Array:
        """Return how many trees each row of the tree list stands for, before any expansion."""
        if self.sample.choices.full_tally:
            return self.trees.tally.density
        count = self.sample.trees["count"][self.stems.rows]
        return np.where(count % 1 == 0, count, 1)  # or it is trees an acre

    def how_many(self, trees: Array) -> int:
        """Return the number of tallied trees in a mask."""
        return round(float(self.trees_tallied[trees].sum()))

    @cached_property
    def counts(self) -> Array:
        """Tell which trees are in the tons and the value."""
        return self.timber.weighed & self.chosen

    @cached_property
    def is_unweighed_visit(self) -> Array:
        """Tell which visits are to a stand whose trees have equations, but none a height."""
        stands = self.sample.stands.cruise
        stand = stands[self.sample.visits.of_row[self.stems.rows]]
        wanted = np.bincount(stand, (self.trees.kind >= 0) & self.chosen, stands.max() + 1)
        weighed = np.bincount(stand, self.timber.weighed, len(wanted))
        return ((wanted > 0) & (weighed == 0))[stands]

    def estimates(self, grouping: Grouping, by_class: bool = False) -> GroupEstimates:
        """Return the sums for each group, or for each diameter class of each."""
        apart = self.is_unweighed_visit
        others = np.bincount(grouping.of_visit, self.sample.visits.seen & ~apart)
        apart = apart & (others > 0)[grouping.of_visit]  # or its blanks would lower their mean
        return GroupEstimates(self, grouping, grouping.cruise(self.sample, apart), apart, by_class)


@dataclass(frozen=True)
class GroupEstimates:
    """The rows of a result. Each method takes an amount for each measured tree.

    Attributes:
        appraisal: The trees.
        grouping: What each row is about.
        cruise: The trees, sorted into those groups.
        apart: The visits that are in no row.
        by_class: Whether a group has a row for each diameter class.
    """

    appraisal: AppraisedTrees
    grouping: Grouping
    cruise: Cruise
    apart: Array
    by_class: bool

    def __len__(self) -> int:
        return len(self._order)

    @cached_property
    def group(self) -> Array:
        """Return each row's group in `cruise`."""
        return self._tabulation.group[self._order]

    @cached_property
    def unit(self) -> Array:
        """Return the set of plots that each row is a mean of, among `cruise.units`."""
        return self.cruise.own_unit[self.group]

    @property
    def dbh_class(self) -> Array | None:
        """Return each row's diameter class, which is NaN for trees of unknown size."""
        if (classes := self._tabulation.dbh_class) is None:
            return None
        return np.where(classes < 0, np.nan, classes)[self._order]

    @property
    def is_full_tally(self) -> bool:
        return self.cruise.sample.choices.full_tally

    @cached_property
    def area(self) -> Column | None:
        """Return the area of each row's land, if the file gives that."""
        if "area" not in self.cruise or not self.cruise.sample.areas.is_land:
            return None
        return plot_values.area(self.cruise).take(self.group)

    @property
    def has_totals(self) -> bool:
        return self.is_full_tally or self.area is not None

    def sums(self, amounts: Array) -> Array:
        """Return each row's mean an acre or hectare or, in a full tally, its total."""
        return self._tabulation.total(amounts)[self._order]

    @property
    def to_mean(self) -> Array | float:
        """Return what turns `sums` into means for an acre or hectare."""
        if not self.is_full_tally:
            return 1.0
        return np.nan if self.area is None else np.where(self._acres > 0, 1 / self._acres, np.nan)

    @property
    def to_total(self) -> Array | float:
        """Return what turns `sums` into totals for each row's whole land."""
        return 1.0 if self.is_full_tally else self._acres

    def error(self, amounts: Array) -> SamplingError:
        """Return the sampling error of `sums`. A diameter class and a full tally have none."""
        if self.by_class or self.is_full_tally:
            unknown = np.full(len(self), np.nan)
            return SamplingError(unknown, unknown)
        appraisal = self.appraisal
        parts = contributions(
            amounts,
            appraisal.basal_area,
            self._scale,
            appraisal.stems.rows,
            self._counted,
            len(self.cruise.group),
        )
        error = self.cruise.sampling_error(parts)
        return SamplingError(error.standard_error[self.group], error.degrees_of_freedom[self.group])

    def any(self, trees: Array) -> Array:
        """Tell which rows have some of these trees."""
        return self.sums(trees) > 0

    @cached_property
    def is_unknown(self) -> Array:
        """Tell which rows have trees, but none that could be weighed."""
        weighed = self.appraisal.timber.weighed
        if weighed.all():
            return np.zeros(len(self), bool)
        return self.any(~weighed) & ~self.any(weighed)

    @property
    def _acres(self) -> Array:
        return np.full(len(self), np.nan) if self.area is None else self.area.values

    @cached_property
    def _scale(self) -> Array:
        return self.appraisal.stems.scale(self.cruise)

    @cached_property
    def _counted(self) -> list[CountedTrees]:
        return self.appraisal.stems.counted_trees(self.cruise)

    @cached_property
    def _tabulation(self) -> Tabulation:
        appraisal = self.appraisal
        cruise = self.cruise
        classes = None
        if self.by_class:
            middles = dbh_classes(appraisal.trees.tally.dbh, appraisal.system)
            classes = known(middles).astype(np.int32)
        group = cruise.group[appraisal.stems.rows]
        return Tabulation.of(group, self._scale, self._counted, len(cruise.first), classes)

    @cached_property
    def _order(self) -> Array:
        """Return the positions in the tabulation of the rows that are written, in order."""
        cruise = self.cruise
        tabulation = self._tabulation
        plots = np.bincount(cruise.units.of_visit, cruise.visits.seen & ~self.apart)
        groups = cruise.written()
        groups = groups[plots[cruise.own_unit[groups]] > 0]
        if tabulation.dbh_class is None:
            return groups
        place = np.full(len(cruise.first), -1)
        place[groups] = np.arange(len(groups))
        order = np.lexsort((tabulation.dbh_class, place[tabulation.group]))
        has_trees = tabulation.total(self.appraisal.trees.tally.density) > 0
        return order[(has_trees & (place[tabulation.group] >= 0))[order]]
