"""FScruiser's tables. Version 2 (.cruise) links them by numbers, and version 3 (.crz3) by codes."""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.inputs.fields.numbers import normalized
from standsurv_cli.inputs.files.books import Book
from standsurv_cli.inputs.files.related.join import Key, looked_up, matches, on
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare, places
from standsurv_cli.inputs.inventory.layouts.known import numbers

FIXED_PLOTS = ("fix", "fcm")
PRISM_POINTS = ("pnt", "pcm")
DESIGN = {"method", "basalareafactor", "fixedplotsize"}

_MEASUREMENTS = {"dbh", "totalheight", "merchheightprimary", "merchheightsecondary", "formclass"}
_MEASUREMENTS |= {"upperstemheight", "upperstemdiameter", "seendefectprimary", "hiddenprimary"}
_OF_A_GROUP = {"samplegroupcode", "primaryproduct", "cutleave"}


def holds_cruise(book: Book) -> bool:
    """Say whether a database has FScruiser's tables of trees, plots and strata."""
    names = {bare(name): name for name in book.names}
    has_tables = {"tree", "stratum"} <= names.keys() and names.keys() & {"plot", "plotstratum"}
    return bool(has_tables) and places(book.header(names["stratum"])).keys() >= DESIGN


def uses_method(table: HeldTable, *methods: str) -> Array:
    """Mark the rows whose stratum was cruised by one of these methods, given in lower case."""
    return Labels.of(normalized(table.text("method"))).among(*methods)


def stratum_codes(table: HeldTable) -> Arrow:
    return table.text("stratumcode", "code")


class CruiseFile:
    """The tables of one file, by their bare names."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._names = {bare(name): name for name in book.names}
        self._tree_columns = places(book.header(self._names["tree"]))
        self.is_version_3 = "stratumcode" in self._tree_columns

    def has(self, name: str) -> bool:
        return name in self._names

    def table(self, *names: str) -> HeldTable:
        """Read the first of these tables that the file has."""
        name = next(self._names[name] for name in names if self.has(name))
        return HeldTable.of(self._book.open(name))

    def key(self, *things: str) -> Key:
        """Return the columns that name these things. Version 3 names them within a cruise."""
        ending = "code" if self.is_version_3 else "cn"
        cruise = self._tree_columns.keys() & {"cruiseid"}
        return on(*cruise, *(thing + ending for thing in things))

    def plot_key(self) -> Key:
        if self.is_version_3:
            return {**self.key("stratum", "cuttingunit"), **on("plotnumber")}
        return on("plotcn")

    def joined(self, rows: HeldTable, name: str, key: Key, wanted: set[str]) -> HeldTable:
        """Add the `wanted` columns of a table to some rows, if the file has that table."""
        return looked_up(rows, self.table(name), key, wanted) if self.has(name) else rows

    def is_southern(self) -> bool:
        """Say whether the sale is in Region 8, the South."""
        return self.has("sale") and bool((numbers(self.table("sale"), "region") == 8).any())

    def trees(self, named: set[str]) -> HeldTable:
        """Read the trees with their counts, measurements, sample groups and species.

        `named` are further columns that the user asked for.
        """
        trees = self.table("tree")
        if not self.is_version_3:
            if self.has("samplegroup"):
                groups = self.table("samplegroup")
                groups = groups.with_columns({"SampleGroupCode": groups.text("code")})
                wanted = (_OF_A_GROUP | named) - {"code"}  # which is the stratum's
                trees = looked_up(trees, groups, self.key("samplegroup"), wanted)
            return self.joined(trees, "treedefaultvalue", self.key("treedefaultvalue"), {"fiacode"})

        if self.has("tallyledger") and "treecount" not in trees.places:
            trees = _with_counts(trees, self.table("tallyledger"))
        group = self.key("stratum", "samplegroup")
        trees = self.joined(trees, "samplegroup", group, _OF_A_GROUP | named)
        trees = self.joined(trees, "treemeasurment", on("treeid"), _MEASUREMENTS | named)
        return self.joined(trees, "species", self.key("species"), {"fiacode"})


def _with_counts(trees: HeldTable, ledger: HeldTable) -> HeldTable:
    """Give each tree the sum of its entries. An entry with no tree counts others on its plot."""
    tree = matches(ledger, trees, on("treeid"))
    count = numbers(ledger, "treecount")
    has_tree = tree >= 0
    sums = np.bincount(tree[has_tree], np.nan_to_num(count[has_tree]), len(trees))
    entries = np.bincount(tree[has_tree], minlength=len(trees))
    trees = trees.with_columns({"TreeCount": arrays.wrap(sums.astype(float), entries == 0)})

    tallies = ledger.kept(~has_tree & (numbers(ledger, "plotnumber") > 0) & (count != 0))
    if not len(tallies):
        return trees
    only_counted = Labels.repeat("C", len(tallies)).text()
    return HeldTable.stacked([trees, tallies.with_columns({"CountOrMeasure": only_counted})])
