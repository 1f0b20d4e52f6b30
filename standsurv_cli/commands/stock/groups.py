"""What a row of `stock` is about: some plots, and some of the trees on them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.forest.plots import ASSUMED_SPECIES
from standsurv_cli.inputs.cruise.chosen import TREE_FIELDS, differs_by_tree, holds_tree_field
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.groups import grouping, units_of
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.vocabulary import PINES
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.tables import group_codes
from standsurv_cli.units import squeezed


@dataclass(frozen=True)
class Grouping:
    """A sorting of a cruise into rows.

    A row holds some trees of a group of plots, and is a mean over all the plots of that group,
    with those that have no such tree.

    Attributes:
        of_visit: The group of each visit to a plot.
        names: Each group's name in each of the columns that make the groups.
        of_trees: Each tree's label in each of the columns that sort the trees, such as species.
    """

    of_visit: Array
    names: Mapping[str, Arrow]
    of_trees: Mapping[str, Labels] = field(default_factory=dict)

    @classmethod
    def whole(cls, sample: Sample) -> Grouping:
        """Return the whole cruise as one group."""
        return cls(np.zeros(len(sample.visits), np.int64), {})

    @classmethod
    def stands(cls, sample: Sample) -> Grouping:
        """Return the stands. Each of FIA's conditions is one, and so is a file that names none."""
        if sample.stands.named:
            return cls(*grouping(sample.trees, sample.visits, ["stand"]))
        if not sample.trees.who.from_fia:
            return cls(sample.stands.stand, {"stand": arrays.strings(["all"])})
        first = sample.visits.first
        names = {"stand": arrays.take(sample.trees["plot_id"], first)}
        if (lasting := sample.trees.who.plot_keys(first)) is not None:
            names["plot_key"] = lasting
        return cls(np.arange(len(first)), names)

    @classmethod
    def by(cls, sample: Sample, columns: Sequence[str]) -> Grouping:
        """Return the groups of --by, whose columns may be those of plots or of trees."""
        of_trees = {}
        for name in columns:
            if squeezed(name) == "species":
                of_trees["species"] = species_labels(sample)
            elif (column := _tree_column(sample, name)) is not None:
                of_trees[name if name in TREE_FIELDS else column.header] = _labels(column)
        return replace(cls._of_plots(sample, plot_columns(sample, columns)), of_trees=of_trees)

    @classmethod
    def _of_plots(cls, sample: Sample, columns: Sequence[str]) -> Grouping:
        if not columns:
            return cls.whole(sample)
        if list(map(squeezed, columns)) == ["stand"]:
            return cls.stands(sample)
        layout = sample.trees.gathered.intake.layouts[0]
        named = {layout.find(name, "--by") for name in columns}
        plot = layout.columns.get("plot_id")
        stand = layout.stand_column
        if plot and plot.index in named and stand is not None and stand not in named:
            columns = ["stand", *columns]  # plot 1 of one stand is not that of another
        return cls(*grouping(sample.trees, sample.visits, columns))

    def and_species(self, sample: Sample) -> Grouping:
        """Return the same groups, with a row for each species."""
        return replace(self, of_trees={**self.of_trees, "species": species_labels(sample)})

    def cruise(self, sample: Sample, apart: Array) -> Cruise:
        """Sort the trees. Visits that are `apart`, or do not count, make units of their own."""
        unit = group_codes(self.of_visit, sample.visits.seen, apart).codes
        units = units_of(sample, unit, self.of_visit, dict(self.names))
        if sample.choices.full_tally and units.weights:  # its plots add up, and are not averaged
            units = replace(units, weights=replace(units.weights, scale=sample.visits.seen * 1.0))
        all_alike = np.broadcast_to(np.int32(0), len(sample.species))
        kind, first = group_codes(all_alike, *(each.codes for each in self.of_trees.values()))
        return Cruise.of(sample, units, Labels(kind, tuple(map(str, range(len(first))))))


def plot_columns(sample: Sample, columns: Sequence[str]) -> list[str]:
    """Return those of the columns of --by that sort whole plots."""
    others = [name for name in columns if squeezed(name) != "species"]
    return [name for name in others if _tree_column(sample, name) is None]


def _tree_column(sample: Sample, name: str) -> InputColumn | None:
    """Return the column of this name if it describes trees, and None if it describes plots."""
    if squeezed(name) == "stand":
        return None
    gathered = sample.trees.gathered
    visits = sample.visits
    layout = gathered.intake.layouts[0]
    index = _position(layout, name)
    column = gathered.input[layout.source.header[index]]
    if holds_tree_field(layout, index):
        is_dbh = layout.columns["dbh"].index == index  # for which --dbh-classes is the way
        return None if is_dbh else column
    is_field = index in {binding.index for binding in layout.columns.values()}
    is_written_once = not column.splits(visits.of_row).any() and bool(
        (visits.first_filled(column.blank) == visits.first).all()
    )
    if is_field or is_written_once or not differs_by_tree(visits.of_row, column.codes):
        return None
    return column


def _position(layout: Layout, name: str) -> int:
    """Find a column by its header, or by the tree field that it holds."""
    binding = layout.columns.get(name) if name in TREE_FIELDS else None
    if binding is not None and layout.position(name) is None:
        name = binding.label
    return layout.find(name, "--by")


def _labels(column: InputColumn) -> Labels:
    """Return a column's cells, with each value in the spelling that it has first."""
    codes, first = group_codes(column.codes)
    names = arrays.take(column.text, first).to_pylist()
    blank = column.blank[first]
    return Labels(
        codes, tuple("" if empty else name for name, empty in zip(names, blank, strict=True))
    )


def species_labels(sample: Sample) -> Labels:
    """Pines that were not planted stand apart, so that a crop's row is the one `grow` takes."""
    species = sample.species
    columns = sample.trees.gathered.columns
    if not any(species.present()):
        species = Labels.repeat(ASSUMED_SPECIES, len(species))
    if "planted" not in columns or sample.choices.crop is not None:
        return species
    wild = ~columns["planted"] & species.among(*PINES) & (sample.weight > 0)
    names = (*species.names, *(f"{name}, not planted" for name in species.names))
    return Labels(species.codes + wild * len(species.names), names)
