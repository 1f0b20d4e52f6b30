"""The trees of a list, expanded and sorted into the rows that `tally` writes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.cruise.sampling import SamplingError
from standsurv_cli.groups import mean_known
from standsurv_cli.inputs.cruise.groups import Units
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.cruise.sample.plots import PlotVisits
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.inventory.trees import ABSENT
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class Cruise:
    """A sample whose trees are sorted into groups. A group is a species in one of the `units`.

    Attributes:
        sample: The trees, each expanded to an acre of its own plot.
        trees: The tree list of the sample.
        visits: The visits to its plots.
        units: What the rows of the result are about: plots, or groups of plots.
        good: For each row of the tree list, whether it is not rejected. The next four, and the
            last two, also have a value for each row.
        species: As it is written in the result.
        counted: Whether the tree is planted, of the crop, and large enough.
        unit: The number of its unit.
        group: The number of its group.
        first: For each group, its first row.
        weight: The trees an acre of its unit that a row stands for; 0 unless it is live and good.
        area: The basal area of those trees.
    """

    sample: Sample
    trees: TreeList
    visits: PlotVisits
    units: Units
    good: Array
    species: Labels
    counted: Array
    unit: Array
    group: Array
    first: Array
    weight: Array
    area: Array

    @classmethod
    def of(cls, sample: Sample, units: Units, species: Labels | None = None) -> Cruise:
        """Sort a sample's trees. To put several species in one group, give them one name."""
        trees = sample.trees
        visits = sample.visits
        species = sample.species if species is None else species
        unit = units.of_visit[visits.of_row]
        share = units.weights.scale[visits.of_row] if units.weights else 1.0
        group, first = group_codes(unit, species.codes)
        counted = sample.counted
        if "chosen" in trees.gathered.columns:
            share = share * sample.chosen
            counted = counted & sample.chosen
        return cls(
            sample=sample,
            trees=trees,
            visits=visits,
            units=units,
            good=trees.gathered.good,
            species=species,
            counted=counted,
            unit=unit,
            group=group,
            first=first,
            weight=sample.weight * share,
            area=sample.area * share,
        )

    def __getitem__(self, key: str) -> Any:
        return self.trees[key]

    def __contains__(self, key: str) -> bool:
        return key in self.trees.gathered.columns

    @cached_property
    def live(self) -> Array:
        return self.weight > 0

    @cached_property
    def own_unit(self) -> Array:
        """The number of each group's unit."""
        return self.unit[self.first]

    @cached_property
    def by_plot(self) -> tuple[Array, Array]:
        """A code for each group's part on each plot, and its first row."""
        return (
            group_codes(self.visits.of_row, self.group)
            if self.units.weights
            else (self.group, self.first)
        )

    def total(self, values: Array) -> Array:
        """Return each group's sum of a value of its rows."""
        return _totals(self.group, values, len(self.first))

    def unit_total(self, values: Array) -> Array:
        """For each group, the total over all species in its unit."""
        return _totals(self.unit, values, len(self.units))[self.own_unit]

    def of_plots(self, values: Array) -> Array:
        """For each group, the mean over its plots of what their trees say of them."""
        return self.units.mean(self.visits.first_known(values))[self.own_unit]

    def mean_of_parts(self, values: Array) -> Array:
        """For each group, the mean of what is known of its parts, as `by_plot` numbers them."""
        first = self.by_plot[1]
        weights = self.units.weights
        share = weights.share[self.visits.of_row[first]] if weights else 1.0
        return mean_known(values, self.group[first], share)

    def sampling_error(self, values: Array) -> SamplingError:
        """Return the error of each group's `total` of these values. It is NaN for a single plot."""
        if (weights := self.units.weights) is None:
            unknown = np.full(len(self.first), np.nan)
            return SamplingError(unknown, unknown)
        part, first = self.by_plot
        totals = np.bincount(part, values, len(first))
        return weights.design.error(totals, self.visits.of_row[first], self.group[first])

    def standard_error(self, values: Array) -> Array:
        return self.sampling_error(values).standard_error

    def written(self) -> Array:
        """The groups that get a row, in order. A unit with no tree to count gets one of zero."""
        counted = self.good & self.counted & (self.trees.state != ABSENT)
        has_row = self.total(counted) > 0
        bare = np.flatnonzero((self.total(self.good) > 0) & (self.unit_total(counted) == 0))
        has_row[bare[np.unique(self.own_unit[bare], return_index=True)[1]]] = True
        order = np.lexsort((self.units.turn[self.own_unit], self.units.series[self.own_unit]))
        return order[has_row[order]]


def _totals(codes: Array, values: Array, count: int) -> Array:
    if values.dtype == bool:  # and mostly false
        return np.bincount(codes[values], minlength=count)
    return np.bincount(codes, values, count)
