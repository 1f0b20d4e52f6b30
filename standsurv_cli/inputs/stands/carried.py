"""Reading what a row carries from earlier commands: its trees, its thinning and its past."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.timber.heights import implied_dominant_height
from standsurv_cli.forest.timber.trees import Trees, tree_kinds
from standsurv_cli.inputs.fields.cells import Cells, Readout
from standsurv_cli.inputs.fields.definitions import SAVED
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities, provides
from standsurv_cli.inputs.fields.vocabulary import MISSING, YES_NO
from standsurv_cli.inputs.fields.work_words import years_in
from standsurv_cli.inputs.stands import growth_state, stand_tables
from standsurv_cli.tables import as_text
from standsurv_cli.units import tree_basal_area

_ROUNDING = 0.6  # trees or ft² an acre, as in a row written with no decimals
_LONGEST_BLANK = max(map(len, MISSING))
_SLACK = {"density": 0.01, "basal_area": 0.02}
_WHAT = {"density": "trees", "basal_area": "basal area"}


def read_carried(quantities: Quantities, plots: Plots) -> Plots:
    """Add each plot's `kind` and, where the source has them, its `thinned`, `trees` and memory."""
    cells = quantities.cells
    values: dict[str, Any] = {"kind": tree_kinds(plots["system"], plots["region"])}
    if "thinned" in cells.layout:
        values["thinned"] = _read_thinned(cells, is_dated=True)
    if "thinned_undated" in plots.values:
        values["thinned"] = plots["thinned_undated"] | values.get("thinned", False)
    if "stand_table" in cells.layout:
        values["trees"] = _read_trees(quantities, values["kind"])
    return _with_memory(plots.having(**values), _read_memory(cells))


def read_carried_text(cells: Cells, layouts: Sequence[Layout]) -> dict[str, Any]:
    """Check what visits carry, and keep it as text, since their systems are not yet known.

    `with_carried` reads that text once they are.
    """
    values: dict[str, Any] = {}
    if any("thinned" in layout for layout in layouts):
        values["thinned"] = _read_thinned(cells)
    if any("growth_state" in layout for layout in layouts):
        _read_memory(cells)
        values["growth_state"] = _text(cells, "growth_state")
    if any("stand_table" in layout for layout in layouts):
        trees = _read_trees(Quantities(cells), np.zeros(len(cells), np.int8))
        values["stand_table"] = _text(cells, "stand_table")
        if not provides(cells.layout, "qmd"):
            mean_tree = trees.total(trees.basal_area) / trees.total(trees.density)
            qmd = np.sqrt(mean_tree / tree_basal_area("us"))
            values["qmd"] = converted("qmd", qmd, "us", cells.system)
    return values


def with_carried(plots: Plots, systems: Array) -> Plots:
    """Turn the text that `read_carried_text` kept into trees and memory."""
    values: dict[str, Any] = {"kind": tree_kinds(systems, plots["region"])}
    if "stand_table" in plots.values:
        values["trees"] = stand_tables.from_cells(plots["stand_table"], values["kind"])[0]
    saved = {}
    if "growth_state" in plots.values:
        saved = growth_state.from_cells(plots["growth_state"])[0]
    return _with_memory(plots.having(**values), saved)


def staying_thinned(visits: Plots) -> Plots:
    """Mark a plot as thinned from the first visit that says so. The visits must be in order."""
    if "thinned" not in visits.values:
        return visits
    marked = np.where(visits["thinned"], visits["series"], -1)
    return visits.having(thinned=np.maximum.accumulate(marked) == visits["series"])


def height_from_trees(plots: Plots) -> Array:
    """Return the dominant height that the measured heights of each table imply, or NaN."""
    if "trees" not in plots.values:
        return np.full(len(plots), np.nan)
    height = implied_dominant_height(plots["trees"], plots["age"])
    return converted("height", height, "us", plots.system)


def tables_have_heights(layout: Layout) -> bool:
    """Tell whether the stand tables near the top of a source give heights."""
    binding = layout.columns.get("stand_table")
    if binding is None or binding.index is None:
        return False
    return bool(arrays.matches(as_text(layout.sample.columns[binding.index]), ":height").any())


def _with_memory(plots: Plots, words: dict[str, Array]) -> Plots:
    return plots.having(**{SAVED + word: numbers for word, numbers in words.items()})


def _text(cells: Cells, key: str) -> Arrow:
    """Return the text of a field, with a blank for NA and the like, which R writes for one."""
    text = cells.text(key)
    lengths = np.diff(arrays.parts(text)[0])
    if not (short := (lengths > 0) & (lengths <= _LONGEST_BLANK)).any():
        return text
    words = Labels.of(arrays.take(text, np.flatnonzero(short)))
    short[short] = words.renamed([name.strip().lower() for name in words.names]).among(*MISSING)
    return arrays.put(text, short, arrays.blanks(int(short.sum())))


def _read_thinned(cells: Cells, is_dated: bool = False) -> Array:
    """Return whether each row says that it was thinned. A count or a year of thinning means yes.

    With `is_dated`, a year is left to the stand's history, since it may lie after the measurement.
    """
    words = cells.words("thinned", YES_NO)
    gives_year = np.array([bool(years_in(name)) for name in words.names], bool).take(words.codes)
    says_yes = [name == "yes" or name.replace(".", "", 1).isdigit() for name in words.names]
    thinned = np.array(says_yes, bool).take(words.codes) | gives_year
    reading = Readout(np.zeros(len(cells)), cells.layout.bindings.get("thinned"))
    is_unclear = ~thinned & ~words.among("", "no")
    cells.accept(reading.refusing(is_unclear, "expected no or yes, or the year of the thinning"))
    return thinned & ~(gives_year & is_dated)


def _read_memory(cells: Cells) -> dict[str, Array]:
    if "growth_state" not in cells.layout:
        return {}
    values, bad = growth_state.from_cells(_text(cells, "growth_state"))
    cells.reject(bad, growth_state.DAMAGED, cells.layout.bindings["growth_state"])
    return values


def _read_trees(quantities: Quantities, kinds: Array) -> Trees:
    """Read each row's table. One that is malformed, or contradicts its row, rejects the row."""
    cells = quantities.cells
    trees, faults = stand_tables.from_cells(_text(cells, "stand_table"), kinds)
    for key, amounts in [("density", trees.density), ("basal_area", trees.basal_area)]:
        stated = converted(key, cells.if_usable(lambda k=key: quantities[k]), cells.system, "us")  # type: ignore[misc]
        off = np.abs(trees.total(amounts) - stated) > _SLACK[key] * stated + _ROUNDING
        cause = (
            f"it does not add up to the row's {_WHAT[key]}; mend one, or blank the table "
            "(--column stand_table=none does so for all rows)"
        )
        faults[cause] = off & (trees.counts > 0)
    for cause, rows in faults.items():
        cells.reject(rows, cause, cells.layout.bindings.get("stand_table"))
    return trees
