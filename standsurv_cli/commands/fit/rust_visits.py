"""Reading the visits to trees with rust classes that the logits are fitted to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from standsurv_cli.forest.fitting.rust_moves import DEAD, RustRecords
from standsurv_cli.forest.plots import Plots
from standsurv_cli.groups import first_known
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities, name_default, require
from standsurv_cli.inputs.inventory import expansion, lifetimes, trees
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.tree_list import hold_trees, read_tree_list
from standsurv_cli.inputs.inventory.visit_rows import read_barred
from standsurv_cli.tables import group_codes
from standsurv_cli.units import unit_of

_OF_THE_SITE = ("site_index", "flat", "north")  # One row's value serves its plot at every visit.


class RustVisits(NamedTuple):
    """The visits to trees, the visits to their plots in US units, and the species among them."""

    records: RustRecords
    visits: Plots
    species: list[str]


def read_rust_visits(intake: Intake, codes: trees.StatusCodes) -> RustVisits:
    """Read a tree list with rust classes at several visits, and settle its rejected rows."""
    held = hold_trees(intake, codes)
    for layout in intake.layouts:
        _check(intake, layout)
    tree_list = read_tree_list(held, codes, _read)
    gathered = tree_list.gathered
    columns = gathered.columns | {"age": lifetimes.tree_ages(tree_list)}
    gathered.reject(np.flatnonzero(np.isnan(columns["age"])), "the row has no age", "age")
    positions, status = lifetimes.histories(tree_list, columns["age"])
    gathered.settle()

    rows = Plots(columns, intake.system).take(positions)
    plot = tree_list.who.plot[positions]
    visit, first_row = group_codes(plot, rows["age"])
    alive = status == trees.ALIVE
    with np.errstate(all="ignore"):
        tree_expansion, tree_basal_area = expansion.completed(dict(rows.values), alive, visit)
    records = RustRecords(
        tree=tree_list.who.tree[positions],
        plot=plot,
        visit=visit,
        age=rows["age"],
        state=np.where(alive, rows["rust"], np.where(status == trees.DEAD, DEAD, np.nan)),
        expansion=tree_expansion,
        excluded=rows["barred"],
    )

    stated_area = first_known(rows["basal_area"], visit, len(first_row))
    tallied_area = np.bincount(visit, tree_basal_area)
    values = {
        "age": rows["age"][first_row],
        "basal_area": np.where(np.isnan(stated_area), tallied_area, stated_area),
        "density": np.bincount(visit, tree_expansion),
    }
    for key in _OF_THE_SITE:
        values[key] = first_known(rows[key], plot, len(columns["age"]))[plot[first_row]]
    visits = Plots(Plots(values, intake.system).in_units(values, "us"), "us")
    return RustVisits(records, visits, sorted(name for name in rows["species"].present() if name))


def _check(intake: Intake, layout: Layout) -> None:
    """Refuse a source that cannot be fitted, settle its units, and say what is assumed of it."""
    for key in ("plot_id", "tree_id", "rust"):
        if key not in layout:
            raise layout.lacks(key, key, "arabatzis1991 is fitted to visits to trees.")
    require(layout, "age", "site_index")
    if "basal_area" not in layout:
        if "dbh" not in layout:
            raise layout.lacks("basal_area", "basal area", "Give the plot's basal_area, or dbh.")
        expansion.require_expansion(intake, layout)
    units = [layout.bindings[key].unit for key in ("site_index", "basal_area") if key in layout]
    layout.system = layout.system or next((unit.system for unit in units if unit), "")
    if not layout.system:
        layout.source.remarks[f"site index is read in {unit_of('height', 'us').label}"] = None
    for key in ("flat", "north"):
        name_default(layout, key)


def _read(cells: Cells, tree: Mapping[str, Any]) -> dict[str, Any]:
    quantities = Quantities(cells)
    alive = tree["status"] == trees.ALIVE
    values = {
        "rust": trees.read_rust(cells, alive),
        "basal_area": cells.accept(cells.number("basal_area")),
        "barred": read_barred(cells),
        **{key: cells.accept(quantities[key]) for key in _OF_THE_SITE},
    }
    if expansion.method(cells.layout) and cells.layout.system:
        return values | expansion.read_expansion(cells, alive, tree["section"])
    return values | dict.fromkeys(("weight", "baf"), np.full(len(cells), np.nan))
