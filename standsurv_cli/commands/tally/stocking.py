"""The seedling check of `tally --min-stocking`: its figures for each group of plots."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.cruise.stocking import Verdict, is_stocked
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.groups import Units
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.cruise.stocking import Seedlings
from standsurv_cli.tables import Table, measure, share
from standsurv_cli.units import unit_of

LEVEL = 0.9  # of the interval, so a verdict of either kind is wrong at most one time in twenty


@dataclass(frozen=True)
class StockingCheck:
    """The check of some `units`, which are groups of plots. The arrays have a value for each.

    Attributes:
        verdict: The test of each one's mean density.
        survival: The share of its planted trees that live, or NaN if the dead were not counted.
        stocked_share: The share of its plots that reach the minimum, weighed by their areas.
        area: Its area, or NaN.
    """

    sample: Sample
    units: Units
    seedlings: Seedlings
    verdict: Verdict
    survival: Array
    stocked_share: Array
    area: Array

    @classmethod
    def of(cls, sample: Sample, units: Units, minimum: float) -> StockingCheck:
        """Check each of the units against a `minimum` density, in the units of the output."""
        assert units.weights is not None
        seedlings = Seedlings.of(sample)
        weights = units.weights
        unit = units.of_visit
        parts = seedlings.density * weights.scale
        error = weights.design.error(parts, np.arange(len(unit)), unit)
        verdict = Verdict(np.bincount(unit, parts), error.margin(LEVEL), units.plots, minimum)

        with_dead = np.where(np.isnan(seedlings.dead), 0, weights.share)
        live = np.bincount(unit, with_dead * seedlings.live)
        dead = np.bincount(unit, with_dead * np.nan_to_num(seedlings.dead))
        stocked_share = np.bincount(unit, weights.share * is_stocked(seedlings.density, minimum))

        area = np.full(len(units), np.nan)
        if "area" in sample.trees.gathered.columns and sample.areas.is_land:
            area = np.bincount(unit, np.where(sample.visits.seen, sample.areas.of_visit, 0))
        return cls(sample, units, seedlings, verdict, live / (live + dead), stocked_share, area)

    @property
    def falls_short(self) -> Array:
        """Return for each visit to a plot whether it has fewer trees than the minimum."""
        return self.sample.visits.seen & ~is_stocked(self.seedlings.density, self.verdict.minimum)

    @property
    def understocked_area(self) -> Array:
        return np.maximum(1 - self.stocked_share, 0) * self.area

    def columns(self, cruise: Cruise) -> Table:
        """Return the columns of a cruise of the same units. A hardwood's row is blank in them."""
        is_crop = cruise.total(self.seedlings.is_crop) > 0
        is_crop |= cruise.unit_total(self.seedlings.is_crop) == 0

        def of_rows(values: Array) -> Array:
            return np.where(is_crop, values[cruise.own_unit], np.nan)

        table = {}
        if not np.isnan(self.survival).all():
            table["survival"] = share(of_rows(self.survival))
        table["stocked_share"] = share(of_rows(self.stocked_share))
        if not np.isnan(self.area).all():
            suffix = unit_of("area", cruise.trees.gathered.intake.system).suffix
            table[f"understocked_{suffix}"] = measure(of_rows(self.understocked_area))
        return table
