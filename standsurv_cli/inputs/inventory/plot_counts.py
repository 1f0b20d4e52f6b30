"""The live and the galled trees of a sheet that has a row of counts for each plot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields.cells import Cells, Readout, derived
from standsurv_cli.inputs.fields.definitions import RUST_COUNTS
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.wording import assumed


def live_trees(cells: Cells) -> Readout:
    """Return the number of live trees on each plot. With no count of any kind it is 0."""
    if "count" in cells.layout:
        has_classes = "uninfected_count" in cells.layout
        live = cells.number("count")
        return live.otherwise(_with_a_rust_class(cells)) if has_classes else _count(cells, "count")
    if "uninfected_count" in cells.layout or "planted_count" not in cells.layout:
        return _with_a_rust_class(cells)
    planted = _count(cells, "planted_count")
    dead = _count(cells, "dead_count")
    live = derived(planted.values - dead.values, planted, dead)
    return live.refusing(live.values < 0, "that is fewer than the dead")


def gives_rust(layout: Layout) -> bool:
    """Tell whether a file gives the rust of whole plots, as against that of single trees."""
    of_trees = any(key in layout for key in ("tree_id", "dbh", "tree_height", "rust"))
    return "infected_count" in layout or ("infected_pct" in layout and not of_trees)


def galled_share(cells: Cells) -> Array:
    """Return the share of each plot's live trees that have a stem gall, or NaN if it is unknown."""
    if "infected_count" not in cells.layout:
        return _share_from_percent(cells)
    galled = _count(cells, "infected_count")
    examined = (
        _with_a_rust_class(cells) if "uninfected_count" in cells.layout else live_trees(cells)
    )
    galled = galled.refusing(galled.values > examined.values, "that is more than the live trees")
    return cells.optional(galled) / np.where(examined.values > 0, examined.values, np.nan)


def _share_from_percent(cells: Cells) -> Array:
    """No plot has trees enough for a percent under 1, so a column of such numbers holds shares."""
    percent = cells.optional(cells.number("infected_pct"))
    binding = cells.layout.bindings.get("infected_pct")
    if binding and binding.index is not None:
        first = cells.layout.sample_numbers(binding.index)
        if ((first > 0) & (first < 1)).any() and not (first > 1).any():
            said = f"0.5 under {binding.label} is 50%"
            cells.layout.source.remarks[assumed(said, f"{said}, as none is over 1")] = None
            return percent
    return percent / 100


def _with_a_rust_class(cells: Cells) -> Readout:
    counts = [_count(cells, key) for key in RUST_COUNTS]
    return derived(np.sum([count.values for count in counts], axis=0), *counts)


def _count(cells: Cells, key: str) -> Readout:
    """Return a number of trees. Crews leave a blank or a dash where there are none."""
    count = cells.number(key)
    return replace(count, values=np.where(count.blank(), 0, count.values))
