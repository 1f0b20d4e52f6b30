"""The visits to the plots of a tree list, and the stands that they sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import first_known, mean_known
from standsurv_cli.inputs.inventory.stands import rows_are_stands, shared_visits
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class Visits:
    """The visits to plots. Each array has a value for each."""

    of_row: Array
    first: Array  # row
    plot: Array
    turn: Array
    year: Array
    age: Array
    seen: Array  # some row of it was good

    @classmethod
    def of(cls, trees: TreeList) -> Visits:
        who = trees.who
        first = group_codes(who.visit)[1]
        seen = np.bincount(who.visit, trees.gathered.good, len(first)) > 0
        age = mean_known(who.age, who.visit) if who.cored else who.age[first]
        return cls(who.visit, first, who.plot[first], who.turn[first], who.year[first], age, seen)

    def __len__(self) -> int:
        return len(self.first)

    def first_known(self, values: Array) -> Array:
        return first_known(values, self.of_row, len(self))

    def first_filled(self, blank: Array) -> Array:
        """The first row of each that is not blank, or else its first."""
        if not blank[self.first].any():
            return self.first
        rows = self.first_known(np.where(blank, np.nan, np.arange(len(blank))))
        return np.where(np.isnan(rows), self.first, rows).astype(np.int64)

    def together(self, group: Array, trees: TreeList) -> Array:
        """A code for the visit to its group that each is a part of."""
        return self._shared(group, trees, self.age * (not trees.who.cored))

    def cruises(self, group: Array, trees: TreeList) -> Array:
        """As `together`, but an age tells visits apart only in a group that was seen again."""
        again = np.bincount(group, self.turn > 0)[group] > 0
        return self._shared(group, trees, self.age * (again & (not trees.who.cored)))

    def _shared(self, group: Array, trees: TreeList, age: Array) -> Array:
        keyed = group_codes(group, *(key.codes[self.first] for key in trees.who.keys.visit))[0]
        return shared_visits(keyed, self.plot, self.year, np.nan_to_num(age, nan=-1))


@dataclass(frozen=True)
class Stands:
    """For each visit to a plot. Where the file names no stands, all its plots are of one."""

    stand: Array
    cruise: Array  # the visit to the stand
    named: bool  # by a column, which may be the plot's own

    @classmethod
    def of(cls, trees: TreeList, visits: Visits) -> Stands:
        layout = trees.gathered.intake.layouts[0]
        index, header = layout.stand_column, layout.source.header
        if index is None and (trees.who.from_fia or rows_are_stands(layout)):
            return cls(visits.plot, np.arange(len(visits)), rows_are_stands(layout))
        codes = [np.zeros(len(visits), np.int8)]
        if index is not None:
            columns = [trees.gathered.input[header[at]] for at in (*layout.outer_places, index)]
            codes = [column.codes[visits.first_filled(column.blank)] for column in columns]
        stand = group_codes(*codes)[0]
        return cls(stand, visits.cruises(stand, trees), index is not None)
