"""A height for every pine of a cruise, from the best that its stand offers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.systems import by_system
from standsurv_cli.forest.timber.heights import implied_dominant_height
from standsurv_cli.groups import mean_known, varies
from standsurv_cli.inputs.cruise.measured_heights import gives_dominant_height
from standsurv_cli.inputs.cruise.plot_values import Sites
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.cruise.stems import Stems
from standsurv_cli.units import factor

MEASURED, SCALED, FROM_DOMINANT, FROM_SITE, NO_HEIGHT = range(5)


@dataclass(frozen=True)
class Heights:
    stems: Stems  # with their heights
    origin: Array  # of each entry's

    @classmethod
    def of(cls, sample: Sample, group: Array) -> Heights:
        """A `group` of visits that is only part of a stand goes by its own age, site and size."""
        stems = Stems.of(sample, sample.counted)
        origin = np.where(np.isnan(stems.trees.height), NO_HEIGHT, MEASURED).astype(np.int8)
        own = cls(stems, origin).filled(stems.with_heights(), SCALED)
        if not own.lacking:
            return own
        parts = [own.stems]
        if varies(stems.place, group * 1.0).any():
            parts.insert(0, Stems.of(sample, sample.counted, group))
        for part in parts:
            for way, dominant in [(FROM_DOMINANT, _given), (FROM_SITE, _from_site)]:
                if own.lacking and not np.isnan(height := dominant(part)).all():
                    own = own.filled(part.with_heights(height), way)
        if own.lacking and (origin == MEASURED).any():
            own = own.filled(stems.with_heights(_of_other_pines(stems)), SCALED)
        return own

    @property
    def lacking(self) -> bool:
        trees = self.stems.trees
        return bool((trees.kinds >= 0)[trees.stand[self.origin == NO_HEIGHT]].any())

    def filled(self, other: Stems, way: int) -> Heights:
        trees = self.stems.trees
        new = (self.origin == NO_HEIGHT) & ~np.isnan(other.trees.height)
        stems = self.stems.having(height=np.where(new, other.trees.height, trees.height))
        return Heights(stems, np.where(new, way, self.origin))


def _given(stems: Stems) -> Array:
    """Each stand's dominant height as the file or an option gives it, in feet."""
    trees, visits = stems.sample.trees, stems.sample.visits
    intake = trees.gathered.intake
    beside_trees = any("height" in x and "tree_height" in x for x in intake.layouts)
    if not (beside_trees or any(map(gives_dominant_height, intake.layouts))):
        return np.full(len(stems.trees), np.nan)
    height = stems.of_stands(mean_known(trees["height"], visits.of_row))
    return height * factor("height", intake.system, "us")


def _from_site(stems: Stems) -> Array:
    trees, height = stems.sample.trees, np.full(len(stems.trees), np.nan)
    if "site_index" not in trees.gathered.columns:
        return height
    sites = Sites.of(trees, stems.sample.visits)
    for system, stands in by_system(stems.systems):
        site = stems.of_stands(sites.of_pine(system.species))[stands]
        height[stands] = system.height(site, stems.age[stands])
    return np.where(height > 0, height, np.nan) * factor("height", sites.system, "us")


def _of_other_pines(stems: Stems) -> Array:
    """The dominant height that the measured trees of the stand's other pines imply."""
    place = stems.place[stems.sample.visits.of_row[stems.first]]
    return mean_known(implied_dominant_height(stems.per_acre(), stems.age), place)[place]
