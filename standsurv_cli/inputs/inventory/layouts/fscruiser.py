"""The Forest Service's cruising program, FScruiser: its plots and points as a tree list.

Version 2 (.cruise) links its tables by numbers, and version 3 (.crz3) by codes. A stratum is a
stand. Each tree's ExpansionFactor is there only after processing, so the design is used instead.
"""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import distinct_within
from standsurv_cli.inputs.fields.numbers import normalized
from standsurv_cli.inputs.files.books import Book
from standsurv_cli.inputs.files.related.join import (
    UNMATCHED,
    Key,
    Link,
    brought,
    looked_up,
    matches,
    on,
)
from standsurv_cli.inputs.files.related.lone_rows import Part, Pattern, with_lone_rows
from standsurv_cli.inputs.files.related.reshaped import Held, bare, places, where
from standsurv_cli.inputs.inventory.layouts.known import Known, numbers
from standsurv_cli.tables import Source
from standsurv_cli.wording import listing

_FIXED, _PRISM = ("fix", "fcm"), ("pnt", "pcm")
_DESIGN = {"method", "basalareafactor", "fixedplotsize"}
_PRODUCTS = {"1": "saw", "2": "pulp", "7": "pulp", "18": "cull"}  # a sample group's primary one
_UNKNOWN_SPECIES = 999


def holds_cruise(book: Book) -> bool:
    names = {bare(name): name for name in book.names}
    has_tables = {"tree", "stratum"} <= names.keys() and names.keys() & {"plot", "plotstratum"}
    return bool(has_tables) and places(book.header(names["stratum"])).keys() >= _DESIGN


def trees_of(book: Book, named: set[str]) -> list[Source]:
    """One source for the strata of fixed plots, and one for those of prism points."""
    cruise = _Cruise(book)
    stratum, unit = cruise.key("stratum"), cruise.key("cuttingunit")
    trees, plots = cruise.table("tree"), cruise.table("plotstratum", "plot")
    if cruise.has("tallyledger") and cruise.by_code and "treecount" not in trees.places:
        trees = _with_counts(trees, cruise.table("tallyledger"))
    strata = cruise.strata()
    if len(others := strata.kept(~_method(strata).among(*_FIXED, *_PRISM))):
        codes = arrays.join(others.text("stratumcode", "code"), " (", others.text("method"), ")")
        said = f"left out strata {listing(codes.to_pylist())}, which have no fixed plots or points"
        trees.remarks[said] = None
    of_strata = {*_DESIGN, "code", "stratumacres", *named}
    trees, plots = (looked_up(own, strata, stratum, of_strata) for own in (trees, plots))
    trees = cruise.described(trees, named)

    sources: list[Source] = []
    to_plot = {**stratum, **unit, **on("plotnumber")} if cruise.by_code else on("plotcn")
    for methods in (_FIXED, _PRISM):
        own, listed = (table.kept(_method(table).among(*methods)) for table in (trees, plots))
        link = Link(listed, [to_plot], brought(listed, {"plotnumber", *named}, own.header))
        part = Part(link, *link.whole_join(own)).saying_unmatched(UNMATCHED)
        (joined,) = with_lone_rows([part], link.lone(), Pattern(listed.codes(stratum)))
        if len(joined):
            fields = _of_plots(joined, [*unit][-1], methods == _FIXED) | _of_trees(joined)
            sources.append(Known(joined, fields, joined.places))
    if not sources:
        raise StandsurvError(
            f"{book.name} has no plots in a stratum of fixed plots or points (FIX, FCM, PNT or "
            "PCM), so nothing in it gives trees an acre."
        )
    return sources


class _Cruise:
    def __init__(self, book: Book) -> None:
        self._book, self._names = book, {bare(name): name for name in book.names}
        self._of_trees = places(book.header(self._names["tree"]))
        self.by_code = "stratumcode" in self._of_trees

    def has(self, name: str) -> bool:
        return name in self._names

    def table(self, *names: str) -> Held:
        return Held.of(self._book.open(next(self._names[n] for n in names if n in self._names)))

    def key(self, *names: str) -> Key:
        """A file of version 3 can hold several cruises."""
        own = [name + ("code" if self.by_code else "cn") for name in names]
        return on(*self._of_trees.keys() & {"cruiseid"}, *own)

    def _with(self, base: Held, name: str, key: Key, wanted: set[str]) -> Held:
        return looked_up(base, self.table(name), key, wanted) if self.has(name) else base

    def strata(self) -> Held:
        """With the acres of their cutting units."""
        strata = self.table("stratum")
        if not self.has("cuttingunitstratum"):
            return strata
        units = self.table("cuttingunitstratum")
        units = self._with(units, "cuttingunit", self.key("cuttingunit"), {"area"})
        own = matches(units, strata, self.key("stratum")) + 1
        acres = np.bincount(
            own, np.nan_to_num(numbers(units, "stratumarea", "area")), len(strata) + 1
        )
        return strata.with_columns({"stratum_acres": arrays.wrap(acres[1:])})

    def described(self, trees: Held, named: set[str]) -> Held:
        group = self.key("stratum", "samplegroup") if self.by_code else self.key("samplegroup")
        trees = self._with(trees, "samplegroup", group, {"primaryproduct", *named})
        if not self.by_code:
            return self._with(trees, "treedefaultvalue", self.key("treedefaultvalue"), {"fiacode"})
        trees = self._with(trees, "treemeasurment", on("treeid"), {"dbh", "totalheight", *named})
        return self._with(trees, "species", self.key("species"), {"fiacode"})


def _with_counts(trees: Held, ledger: Held) -> Held:
    """A tree's count is the sum of its entries. An entry of no tree counts others on its plot."""
    tree, count = matches(ledger, trees, on("treeid")) + 1, numbers(ledger, "treecount")
    sums, entries = (np.bincount(tree, w, len(trees) + 1)[1:] for w in (np.nan_to_num(count), None))
    trees = trees.with_columns({"TreeCount": arrays.wrap(sums, entries == 0)})
    counted = (tree == 0) & (numbers(ledger, "plotnumber") > 0) & (count != 0)
    return Held.stacked([trees, ledger.kept(counted)]) if counted.any() else trees


def _method(table: Held) -> Labels:
    return Labels.of(normalized(table.text("method")))


def _measured(values: Array) -> Arrow:
    """The program stores numbers with 32 bits, and 0 for a blank."""
    return arrays.wrap(values.round(4), ~(values > 0))


def _of_plots(trees: Held, unit: str, fixed: bool) -> dict[str, Arrow]:
    plot, numbered = trees.text("plotnumber"), trees.codes(["stratumcode", "code", "plotnumber"])
    if (distinct_within(numbered, trees.codes([unit])) > 1).any():  # anew in each cutting unit
        plot = arrays.join(trees.text(unit), plot, between="-")
    fields = {"stand": trees.text("stratumcode", "code"), "plot_id": plot}
    if (acres := numbers(trees, "stratumacres")).max(initial=0) > 0:
        fields["acres"] = _measured(acres)
    if not fixed:
        return fields | {"baf_ft2": _measured(numbers(trees, "basalareafactor"))}
    inverse = numbers(trees, "fixedplotsize")
    return fields | {"plot_size_ac": arrays.wrap(1 / inverse.clip(1e-9), ~(inverse > 0))}


def _of_trees(trees: Held) -> dict[str, Arrow]:
    """One that was only counted has no diameter. Where all are measured, each counts."""
    empty, count = trees.rows.is_made_up, np.nan_to_num(numbers(trees, "treecount"), nan=1)
    count = np.where((count == 0) & _method(trees).among("fix", "pnt"), 1, count)
    has_code = numbers(trees, "fiacode") % _UNKNOWN_SPECIES > 0
    dead = arrays.matches(trees.text("livedead"), "^[Dd]")
    products = Labels.of(trees.text("primaryproduct"))
    return {
        "tree_id": trees.text("treenumber"),
        "species": where(has_code, trees.text("fiacode"), trees.text("speciescode", "species")),
        "status": where(empty, "", where(dead, "dead", "alive")),
        "dbh_in": _measured(numbers(trees, "dbh")),
        "tree_height_ft": _measured(numbers(trees, "totalheight")),
        "product": products.renamed(
            [_PRODUCTS.get(n.lstrip("0"), "") for n in products.names]
        ).text(),
        "count": arrays.wrap(count, empty),
    }
