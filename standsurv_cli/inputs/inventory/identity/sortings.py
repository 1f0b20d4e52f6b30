"""How some keys sort the rows into plots, visits and trees. Each part is made when asked for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import known
from standsurv_cli.inputs.inventory.identity.occasions import Times, settled
from standsurv_cli.inputs.inventory.identity.strays import Records
from standsurv_cli.inputs.inventory.identity.tree_numbers import id_codes, tree_codes
from standsurv_cli.inputs.reading.columns import Keys, refined
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class Known:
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
        return refined(group_codes(self.plot, *when)[0], self.keys.visit)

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
        rows, tree = self.rows, tree_codes(self.plot, id_codes(self.ids), self.keys.tree)
        times = Times(rows["year"], rows["age"], rows["day"], tree)
        if not self.by_plot:
            return times
        stand = rows["stand"].codes if "stand" in rows else np.zeros(len(tree), np.int8)
        stand = group_codes(stand, *(column.codes for column in self.keys.plot))[0]
        records = Records(self.within, stand, tree, sure=rows["vacant"])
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
