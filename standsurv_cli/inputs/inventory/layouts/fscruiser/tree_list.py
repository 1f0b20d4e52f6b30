"""Joining FScruiser's trees, plots and strata into one tree list, empty plots included."""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import distinct_within
from standsurv_cli.inputs.files.books import Book
from standsurv_cli.inputs.files.related.join import UNMATCHED, Link, brought, looked_up, matches
from standsurv_cli.inputs.files.related.lone_rows import JoinedSource, Pattern, with_lone_rows
from standsurv_cli.inputs.files.related.reshaped import HeldTable, is_filled
from standsurv_cli.inputs.inventory.layouts.fscruiser.land import (
    STAND_COLUMNS,
    Coverage,
    with_stands,
)
from standsurv_cli.inputs.inventory.layouts.fscruiser.tables import (
    DESIGN,
    FIXED_PLOTS,
    PRISM_POINTS,
    CruiseFile,
    stratum_codes,
    uses_method,
)
from standsurv_cli.inputs.inventory.layouts.fscruiser.tree_fields import tree_fields
from standsurv_cli.inputs.inventory.layouts.known import KnownTreeTable, numbers
from standsurv_cli.tables import Rows, Source
from standsurv_cli.wording import input_check, listing


def trees_of(book: Book, named: set[str]) -> list[Source]:
    """Return the trees of the strata that have fixed plots or prism points, as one source.

    `named` are the bare names of further columns that the user asked for.
    """
    file = CruiseFile(book)
    stratum = file.key("stratum")
    trees = file.trees(named)
    plots = file.table("plotstratum", "plot")
    strata = file.table("stratum")

    positions = np.arange(len(strata))
    has_plots = np.isin(positions, matches(plots, strata, stratum))
    has_trees = np.isin(positions, matches(trees, strata, stratum))
    is_read = uses_method(strata, *FIXED_PLOTS, *PRISM_POINTS) & (has_plots | has_trees)
    if not is_read.any():
        raise StandsurvError(
            f"{book.name} has no plots in a stratum of fixed plots or points (FIX, FCM, PNT or "
            "PCM), so nothing in it gives trees an acre."
        )
    if not is_read.all():
        trees.remarks[input_check("part_left_out", _left_out(file, strata.kept(~is_read)))] = None

    strata = with_stands(file, strata.kept(is_read), plots, named)
    trees.remarks.update(strata.remarks)
    strata.remarks.clear()  # or each join would repeat them under the table's name
    of_strata = {*DESIGN, *STAND_COLUMNS, "code", *named}
    trees = looked_up(trees, strata, stratum, of_strata)
    plots = looked_up(plots, strata, stratum, of_strata)

    parts = [
        _with_empty_plots(file, trees, plots, methods, named)
        for methods in (FIXED_PLOTS, PRISM_POINTS)
    ]
    listed = parts[0].having(Rows.concatenate([part.rows for part in parts]))
    return [
        KnownTreeTable(
            listed, _plot_fields(file, listed) | tree_fields(file, listed), listed.places
        )
    ]


def _left_out(file: CruiseFile, strata: HeldTable) -> str:
    names = arrays.join(stratum_codes(strata), " (", strata.text("method"), ")").to_pylist()
    said = f"left out strata {listing(names)}, which have no fixed plots or points"
    acres = Coverage.of(file, strata).acres_counted_once().sum()
    return f"{said}; their trees, on {acres:,.1f} acres, are in no total" if acres else said


def _with_empty_plots(
    file: CruiseFile, trees: HeldTable, plots: HeldTable, methods: tuple[str, ...], named: set[str]
) -> HeldTable:
    """Return the trees that these methods sampled, and a row for each such plot that has none."""
    trees = trees.kept(uses_method(trees, *methods))
    plots = plots.kept(uses_method(plots, *methods))
    link = Link(plots, [file.plot_key()], brought(plots, {"plotnumber", *named}, trees.header))
    part = JoinedSource(link, *link.whole_join(trees)).saying_unmatched(UNMATCHED)
    (joined,) = with_lone_rows([part], link.lone(), Pattern(plots.codes(file.key("stratum"))))
    return joined


def _plot_fields(file: CruiseFile, trees: HeldTable) -> dict[str, Arrow]:
    """Return each row's stand, plot, acres and design, by the names of their fields."""
    plot = trees.text("plotnumber")
    *_, unit = file.key("cuttingunit")
    numbered = trees.codes(["standofstratum", "plotnumber"])
    if (distinct_within(numbered, trees.codes([unit])) > 1).any():  # anew in each cutting unit
        plot = arrays.join(trees.text(unit), plot, between="-")
    fields = {"stand": trees.text("standofstratum"), "plot_id": plot}
    if is_filled(trees.text("standacres")).any():
        acres = numbers(trees, "standacres")
        fields["acres"] = arrays.wrap(acres, np.isnan(acres))

    weight = numbers(trees, "stratumweight")
    if (is_fixed := uses_method(trees, *FIXED_PLOTS)).any():
        plots_an_acre = numbers(trees, "fixedplotsize") * weight
        is_blank = ~(is_fixed & (plots_an_acre > 0))
        fields["plot_size_ac"] = arrays.wrap(1 / plots_an_acre.clip(1e-9), is_blank)
    if not is_fixed.all():
        factor = numbers(trees, "basalareafactor").round(4) * weight
        fields["baf_ft2"] = arrays.wrap(factor, is_fixed | ~(factor > 0))
    return fields
