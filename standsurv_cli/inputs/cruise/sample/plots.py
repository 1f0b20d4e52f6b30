"""The visits to the plots of a tree list, and the stands that they sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within, first_known, mean_known, varies
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.vocabulary import PINES
from standsurv_cli.inputs.inventory.stands import rows_are_stands, shared_visits
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.rules.header_keys import counties_last
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class PlotVisits:
    """The visits to plots. Each array has a value for each."""

    of_row: Array
    first: Array  # row
    plot: Array
    turn: Array
    year: Array
    age: Array
    seen: Array  # some row of it was good
    past: Array  # a later visit takes its place, in a job that wants only what stands today

    @classmethod
    def of(cls, trees: TreeList) -> PlotVisits:
        who = trees.who
        first = group_codes(who.visit).first_rows
        seen = np.bincount(who.visit, trees.gathered.good, len(first)) > 0
        age = who.age[first]
        if who.cored:  # the age of the pines, where there are any
            of_pines = mean_known(who.age, who.visit, trees["species"].among(*PINES))
            age = np.where(np.isnan(of_pines), mean_known(who.age, who.visit), of_pines)
        past = np.zeros(len(first), bool)
        return cls(
            who.visit, first, who.plot[first], who.turn[first], who.year[first], age, seen, past
        )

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

    def codes(self, column: InputColumn) -> Array:
        """Return each visit's code in a column of names, or -1 if all its rows are blank."""
        return column.codes[self.first_filled(column.blank)]

    def together(self, group: Array, trees: TreeList) -> Array:
        """A code for the visit to its group that each is a part of."""
        return self._shared(group, trees, self.age * (not trees.who.cored))

    def cruises(self, group: Array, trees: TreeList) -> Array:
        """As `together`, but an age tells visits apart only in a group that was seen again."""
        again = np.bincount(group, self.turn > 0)[group] > 0
        return self._shared(group, trees, self.age * (again & (not trees.who.cored)))

    def _shared(self, group: Array, trees: TreeList, age: Array) -> Array:
        keyed = group_codes(group, *(key.codes[self.first] for key in trees.who.keys.visit)).codes
        return shared_visits(keyed, self.plot, self.year, np.nan_to_num(age, nan=-1))


@dataclass(frozen=True)
class StandsOfPlots:
    """For each visit to a plot. Where the file names no stands, all its plots are of one."""

    stand: Array
    cruise: Array  # the visit to the stand
    named: bool  # by a column, which may be the plot's own

    @classmethod
    def of(cls, trees: TreeList, visits: PlotVisits) -> StandsOfPlots:
        layout = trees.gathered.intake.layouts[0]
        if layout.stand_column is None and (trees.who.from_fia or rows_are_stands(layout)):
            return cls(visits.plot, np.arange(len(visits)), rows_are_stands(layout))
        columns = stand_columns(trees, visits)
        stand = group_codes(np.zeros(len(visits), np.int8), *map(visits.codes, columns)).codes
        return cls(stand, visits.cruises(stand, trees), bool(columns))


def stand_columns(trees: TreeList, visits: PlotVisits) -> list[InputColumn]:
    """Return the columns that tell stands of one name apart, and then the stand's own."""
    gathered = trees.gathered
    layout = gathered.intake.layouts[0]
    if layout.stand_column is None:
        return []
    stand = gathered.input[layout.source.header[layout.stand_column]]
    name = group_codes(visits.codes(stand)).codes
    keys = [] if gathered.intake.overrides.plot_keys else [k.header for k in trees.who.keys.plot]
    outer = []
    for column in counties_last(gathered.input.possible_keys):
        if column.header != stand.header and (column.role == "place" or column.header in keys):
            finer = group_codes(name, visits.codes(column)).codes
            if _parts_stands(trees, visits, column, name, finer):
                outer.append(column)
                name = finer
    return [*outer, stand]


def _parts_stands(
    trees: TreeList, visits: PlotVisits, column: InputColumn, name: Array, finer: Array
) -> bool:
    """Whether stands of one `name` are several, where they differ in a column such as Tract.

    They are if their areas differ. If those are the same, a stand may lie in two counties, or
    hold several blocks, and only a tract with plots of the same numbers makes another stand.
    """
    filled = visits.codes(column) >= 0
    parts = np.bincount(
        name[filled][group_codes(finer[filled]).first_rows], minlength=name.max() + 1
    )
    split = filled & (parts[name] > 1)
    if not split.any():
        return False
    layout = trees.gathered.intake.layouts[0]
    holds_stands = header_words.holds_stands(column.header)
    area = np.full(len(visits), np.nan)
    if "area" in trees.gathered.columns:
        area = np.where(split, visits.first_known(trees["area"]), np.nan)
    if np.isnan(area).all():
        return holds_stands or layout.position(column.header) in layout.outer_places
    in_parts = Vote.of(area, finer)
    if varies(name, np.where(split, in_parts.agreed, np.nan)).any():
        return holds_stands or not in_parts.agreement < 0.5
    plot_name = group_codes(name, arrays.distinct(trees["plot_id"])[0][visits.first]).codes
    return holds_stands and bool((distinct_within(plot_name, finer) > 1).any())
