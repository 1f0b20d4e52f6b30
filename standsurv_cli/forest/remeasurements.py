"""Plots that were measured more than once, and the pairs of visits that show their mortality."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots


@dataclass(frozen=True)
class Pairs:
    """Many pairs of visits, each an earlier and a later visit to one plot.

    Attributes:
        start: The earlier visit of each pair. Its `plot` is a number that identifies the plot.
        end: The later visit, whose `density` counts only the trees that stood at the earlier.
    """

    start: Plots
    end: Plots

    def __len__(self) -> int:
        return len(self.start)

    def take(self, positions: Array) -> Pairs:
        """Return the pairs at these positions."""
        return Pairs(self.start.take(positions), self.end.take(positions))

    def where(self, mask: Array) -> Pairs:
        """Return the pairs for which `mask` is true."""
        return Pairs(self.start.where(mask), self.end.where(mask))

    @property
    def plot(self) -> Array:
        """Return the plot of each pair, numbered from 0 with no gaps."""
        return np.unique(self.start["plot"], return_inverse=True)[1]

    @property
    def plot_count(self) -> int:
        """Return the number of different plots."""
        return len(np.unique(self.start["plot"]))


@dataclass(frozen=True)
class Remeasurements:
    """An inventory's visits, sorted by series and then by time. Each array has one value a visit.

    Attributes:
        plots: What was measured at each visit.
        series: A number for each species on each plot.
        run: A number shared by the visits of a series that have no thinned or excluded interval
            between them. Only visits of one run are paired.
        clock: The age in years or, where the age was estimated anew at each visit, the year.
        survivors: The density less any ingrowth since the visit before, in the plots' units.
        planting_year: The year of the visit less the age, or NaN if the visit is not dated.
    """

    plots: Plots
    series: Array
    run: Array
    clock: Array
    survivors: Array
    planting_year: Array

    def __len__(self) -> int:
        return len(self.plots)

    def last(self) -> Array:
        """Return the position of the last visit of each series."""
        return np.flatnonzero(np.diff(self.series, append=-1))

    def end_age(self, first: Array, second: Array) -> Array:
        """Return the age at each `second` visit, counted on from the age at the `first`."""
        age = self.plots["age"]
        counted_on = age[first] + self.clock[second] - self.clock[first]
        return np.where(self.clock[second] == age[second], age[second], counted_on)

    def end_density(self, first: Array, second: Array) -> Array:
        """Return how many of the trees at each `first` visit were alive at the `second`."""
        density = self.plots["density"]
        if (second == first + 1).all() or (self.survivors == density).all():
            return self.survivors[second]
        # Ingrowth at the visits between is taken out by each one's share of old trees.
        with np.errstate(all="ignore"):
            old_share = np.where(density > 0, self.survivors / density, 1)
            running_log = np.cumsum(np.log(np.where(old_share > 0, old_share, 1)))
        replacements = np.cumsum(old_share == 0)  # visits at which every tree was new
        before_second = np.maximum(second - 1, first)
        share = np.exp(running_log[before_second] - running_log[first])
        return self.survivors[second] * share * (replacements[before_second] == replacements[first])

    def partner_counts(self, kind: str) -> Array:
        """Count the pairs that start at each visit. None starts at a visit with no live trees.

        Args:
            kind: "consecutive" pairs each visit with the next, and "all" with every later one.
        """
        later = np.searchsorted(self.run, self.run, "right") - np.arange(len(self)) - 1
        later = np.where(self.plots["density"] > 0, later, 0)
        return np.minimum(later, 1) if kind == "consecutive" else later

    def positions(self, kind: str = "consecutive") -> tuple[Array, Array]:
        """Return the positions of the first and of the second visit of each pair of a `kind`."""
        counts = self.partner_counts(kind)
        first = np.repeat(np.arange(len(self)), counts)
        earlier_pairs = np.cumsum(counts) - counts
        visits_skipped = np.arange(len(first)) - earlier_pairs[first]
        return first, first + 1 + visits_skipped

    def paired(self, first: Array, second: Array) -> Pairs:
        """Pair the visits at these positions, leaving any ingrowth out of the second."""
        end = self.plots.take(second)
        density = self.end_density(first, second)
        stocked = end["density"] > 0
        old_share = np.divide(density, end["density"], out=np.ones(len(end)), where=stocked)
        end = end.having(
            age=self.end_age(first, second), density=density, infected=end["infected"] * old_share
        )
        return Pairs(self.plots.take(first), end)
