"""How some keys sort the rows into plots, visits and trees. Each part is made when asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import are_repeated, known
from standsurv_cli.inputs.inventory.identity.occasions import Times, settled
from standsurv_cli.inputs.inventory.identity.strays import VisitClues
from standsurv_cli.inputs.inventory.intake import Gathered
from standsurv_cli.inputs.reading.columns import InputColumn, Keys, refined
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class SettledKeys:
    """Once the keys are settled."""

    plot: Array
    visit: Array
    tree: Array
    when: Array


@dataclass(frozen=True)
class VisitSorting:
    """Of rows that are visits to plots. `named` holds a code for each row's id."""

    rows: Mapping[str, Any]
    named: Array
    keys: Keys

    @cached_property
    def plot(self) -> Array:
        return refined(self.named, self.keys.plot)

    @cached_property
    def visit(self) -> Array:
        """Each species apart, since each has its own row."""
        when = self.rows["species"].codes, known(self.rows["age"]), known(self.rows["year"])
        return refined(group_codes(self.plot, *when).codes, self.keys.visit)

    @property
    def tree(self) -> Array:
        return np.full(len(self.named), -1)

    @property
    def when(self) -> Array:
        return self.rows["age"]


@dataclass(frozen=True)
class TreeSorting:
    """Of rows that are trees. `by_plot` is as in `identify_trees`."""

    rows: Mapping[str, Any]
    named: Array
    by_plot: bool
    age_is_derived: bool  # from the year and the planting year
    keys: Keys

    @cached_property
    def plot(self) -> Array:
        return refined(self.named, self.keys.plot)

    @cached_property
    def within(self) -> Array:
        """The plot, and any visit keys."""
        return refined(self.plot, self.keys.visit)

    @cached_property
    def ids(self) -> Arrow:
        texts = [column.text for column in self.keys.number] or [self.rows["tree_id"]]
        return arrays.join(*texts, between="-") if texts[1:] else texts[0]

    @cached_property
    def times(self) -> Times:
        rows = self.rows
        tree = tree_codes(self.plot, id_codes(self.ids), self.keys.tree)
        times = Times(rows["year"], rows["age"], rows["day"], tree)
        if not self.by_plot:
            return times
        stand = rows["stand"].codes if "stand" in rows else np.zeros(len(tree), np.int8)
        stand = group_codes(stand, *(column.codes for column in self.keys.plot)).codes
        are_counts = "count" in rows and (rows["count"] > 1).any()
        are_single_trees = not (are_counts or np.isnan(rows["section"]).all())
        records = VisitClues(self.within, stand, tree, rows["vacant"], are_single_trees)
        return settled(times, records, rows["species"], self.age_is_derived)

    @cached_property
    def visit(self) -> Array:
        return (self.times.coarse if self.by_plot else self.times.visits)(self.within)

    @property
    def tree(self) -> Array:
        return self.times.tree

    @property
    def when(self) -> Array:
        return np.fmax(self.times.year, self.times.age)


def id_codes(ids: Arrow) -> Array:
    """Return a number for each tree id, and -1 for a blank."""
    return np.where(arrays.first_bytes(ids) > 0, arrays.distinct(ids)[0], -1)


def tree_codes(plot: Array, number: Array, parts: Sequence[InputColumn]) -> Array:
    """Return a code for each tree, where trees are numbered within a plot and its `parts`."""
    return np.where(number < 0, -1, refined(group_codes(plot, number).codes, parts))


def by_species(gathered: Gathered, tree: Array, visit: Array) -> Array:
    """Where each species has its own run of numbers, a number alone is no tree."""
    species = gathered.columns["species"]
    if (repeats := are_repeated(visit, tree, tree >= 0)).sum() < 4 or species.among("")[
        repeats
    ].any():
        return tree
    finer = np.where(tree < 0, -1, group_codes(tree, species.codes).codes)
    return finer if are_repeated(visit, finer, finer >= 0).sum() < 0.1 * repeats.sum() else tree
