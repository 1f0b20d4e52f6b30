"""A total height for every tree of a cruise, from the best that the tree or its stand offers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.cruise.heights import (
    heights_by_taper,
    heights_like,
    heights_under,
    usual_heights,
)
from standsurv_cli.forest.cruise.market import Market
from standsurv_cli.forest.cruise.trees import CruisedTrees
from standsurv_cli.forest.systems import by_system
from standsurv_cli.forest.timber.heights import implied_dominant_height
from standsurv_cli.groups import mean_known, varies
from standsurv_cli.inputs.cruise.measured_heights import gives_dominant_height
from standsurv_cli.inputs.cruise.plot_values import Sites
from standsurv_cli.inputs.cruise.stems import Stems
from standsurv_cli.models.westfall2024 import TALLEST
from standsurv_cli.units import factor
from standsurv_cli.wording import plural


class Origin(IntEnum):
    """Where a tree's total height comes from."""

    MEASURED = 0
    TO_A_TOP = 1  # its own height to a known diameter, through the taper
    CURVE = 2  # the measured trees of its stand
    DOMINANT_HEIGHT = 3
    SITE_INDEX = 4
    OTHER_TREES = 5  # those of another kind, or of other stands
    LOGS = 6  # its logs alone, and the usual height of a tree of its size
    NONE = 7


@dataclass(frozen=True)
class Heights:
    """The measured trees with their total heights filled in, and the `Origin` of each height."""

    trees: CruisedTrees
    origin: Array


def total_heights(stems: Stems, trees: CruisedTrees, market: Market, group: Array) -> Heights:
    """Give a height to every tree that is to be weighed, as far as the cruise allows.

    Args:
        stems: The measured trees, by stand.
        trees: The same trees, with the cruiser's whole record.
        market: The products, whose tops say where a merchantable height ends.
        group: The row of the result for each visit to a plot. A row that is only part of a stand
            goes by its own age, site and size.
    """
    taper = heights_by_taper(trees, market)
    if taper.is_impossible.any():
        some = plural(int(taper.is_impossible.sum()), "merchantable height")
        said = f"took {some} as blank: no tree of that dbh under {TALLEST:g} ft is so long"
        stems.note("bad_cell", taper.is_impossible, said)
        trees = trees.without_merchantable_heights(taper.is_impossible)
    search = _Search(stems, trees, group)
    search.fill(taper.solved, Origin.TO_A_TOP)
    for heights, origin in search.sources():
        if not search.is_lacking:
            break
        search.fill(heights, origin)

    if search.is_lacking:
        search.fill(np.maximum(taper.least, usual_heights(trees)), Origin.LOGS)

    # No tree is shorter than its logs need, or than the break in its stem.
    is_estimate = search.origin > Origin.TO_A_TOP
    search.feet = np.where(is_estimate, np.fmax(search.feet, taper.least), search.feet)
    if search.is_lacking and (search.origin == Origin.LOGS).any():
        for heights in search.sources_from_logs():
            search.fill(heights, Origin.LOGS)
    shortest = np.fmax(trees.tally.broken_height, trees.tally.product_end)
    feet = np.where(is_estimate & (shortest > search.feet), shortest, search.feet)
    return Heights(trees.with_heights(feet), search.origin)


class _Search:
    """The heights that have been found so far, and the places left to look."""

    def __init__(self, stems: Stems, trees: CruisedTrees, group: Array) -> None:
        self.stems = stems
        self.trees = trees
        self.group = group
        self.feet = trees.tally.height
        self.origin = np.where(np.isnan(self.feet), Origin.NONE, Origin.MEASURED).astype(np.int8)
        self.is_pine = (stems.trees.kinds >= 0)[stems.trees.stand]  # one of the three

    @property
    def lacking(self) -> Array:
        return (self.origin == Origin.NONE) & (self.trees.kind >= 0)

    @property
    def is_lacking(self) -> bool:
        return bool(self.lacking.any())

    def fill(self, heights: Array, origin: Origin) -> None:
        """Give these heights to the trees that still lack one."""
        found = self.lacking & ~np.isnan(heights)
        if found.any():
            self.feet = np.where(found, heights, self.feet)
            self.origin[found] = origin

    def sources(self) -> Iterator[tuple[Array, Origin]]:
        """Yield heights to try, from the best source to the worst."""
        measured = self.feet
        if (self.lacking & self.is_pine).any():
            yield from self._for_pines(measured)
        if not self.stems.sample.choices.all_species:
            return
        is_softwood = self.trees.is_softwood
        yield self._like(measured, self.stems.trees.stand), Origin.CURVE
        yield self._like(measured, 2 * self._place + is_softwood), Origin.CURVE
        yield self._like(measured, self._place), Origin.OTHER_TREES
        dominant = _dominant_height(self.stems)[self.stems.trees.stand]
        yield heights_under(self.trees, dominant, self._place), Origin.DOMINANT_HEIGHT
        yield self._like(self.feet, self._place), Origin.OTHER_TREES
        # A plantation's height depends too much on its age to be taken from another stand.
        for pool in (is_softwood.astype(np.int8), np.zeros(len(is_softwood), np.int8)):
            yield np.where(self.is_pine, np.nan, self._like(measured, pool)), Origin.OTHER_TREES

    def sources_from_logs(self) -> Iterator[Array]:
        """Yield heights for the trees of a stand in which only logs were counted."""
        from_logs = self.feet
        yield self.stems.having(height=from_logs).with_heights().trees.height
        yield self._like(from_logs, self.stems.trees.stand)
        yield self._like(from_logs, self._place)
        yield np.where(self.is_pine, np.nan, self._like(from_logs, np.zeros_like(self._place)))

    def _for_pines(self, measured: Array) -> Iterator[tuple[Array, Origin]]:
        """Yield the heights of loblolly, slash and longleaf, which have curves of their own."""
        stems = self.stems.having(height=measured)
        yield stems.with_heights().trees.height, Origin.CURVE
        parts = [stems.having(height=self.feet)]
        if (self.lacking & self.is_pine).any() and varies(stems.place, self.group * 1.0).any():
            parts.insert(0, Stems.of(stems.sample, stems.sample.counted, self.group))
        ways = {Origin.DOMINANT_HEIGHT: _dominant_height, Origin.SITE_INDEX: _height_on_site}
        for part in parts:
            for origin, dominant_of in ways.items():
                is_needed = (self.lacking & self.is_pine).any()
                if is_needed and not np.isnan(dominant := dominant_of(part)).all():
                    yield part.with_heights(dominant).trees.height, origin
        if (self.lacking & self.is_pine).any() and not np.isnan(measured).all():
            yield stems.with_heights(_height_of_other_pines(stems)).trees.height, Origin.CURVE

    def _like(self, known: Array, pool: Array) -> Array:
        return heights_like(self.trees, known, pool)

    @cached_property
    def _place(self) -> Array:
        """Return the stand of each tree, whatever its species."""
        return self.stems.place[self.stems.sample.visits.of_row[self.stems.rows]]


def _dominant_height(stems: Stems) -> Array:
    """Return each stand's dominant height in feet, as the file or an option gives it."""
    trees = stems.sample.trees
    visits = stems.sample.visits
    intake = trees.gathered.intake
    beside_trees = any("height" in each and "tree_height" in each for each in intake.layouts)
    if not (beside_trees or any(map(gives_dominant_height, intake.layouts))):
        return np.full(len(stems.trees), np.nan)
    height = stems.of_stands(mean_known(trees["height"], visits.of_row))
    return height * factor("height", intake.system, "us")


def _height_on_site(stems: Stems) -> Array:
    """Return each stand's dominant height in feet, from its site index and age."""
    trees = stems.sample.trees
    height = np.full(len(stems.trees), np.nan)
    if "site_index" not in trees.gathered.columns:
        return height
    sites = Sites.of(trees, stems.sample.visits)
    for system, stands in by_system(stems.systems):
        site = stems.of_stands(sites.of_pine(system.species))[stands]
        height[stands] = system.height(site, stems.age[stands])
    return np.where(height > 0, height, np.nan) * factor("height", sites.system, "us")


def _height_of_other_pines(stems: Stems) -> Array:
    """Return the dominant height that the measured trees of each stand's other pines imply."""
    place = stems.place[stems.sample.visits.of_row[stems.first]]
    return mean_known(implied_dominant_height(stems.per_acre(), stems.age), place)[place]
