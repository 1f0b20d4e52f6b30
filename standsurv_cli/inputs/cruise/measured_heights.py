"""The heights that the cruiser took, without those that cannot be a pine's total height."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.units import factor

# Feet of height for each inch of dbh. Planted pines have 5 to 10; a count of logs gives under 1,
# metres read as feet 2, and feet read as metres over 20.
_OF_A_STAND, _OF_A_TREE = (2.8, 17), (1, 35)
_POLE = 4  # inches; smaller trees are of any shape


def height_key(layout: Layout) -> str | None:
    """The field that holds each tree's own height. In a tree list, so does `height_ft`."""
    if "tree_height" in layout:
        return "tree_height"
    return "height" if "height" in layout and not gives_dominant_height(layout) else None


def gives_dominant_height(layout: Layout) -> bool:
    if "height" not in layout:
        return False
    named = layout.bindings["height"].label.lower()
    return layout.is_option("height") or not named.startswith("height")


def measured_heights(listed: TreeList, rows: Array, trees: Trees) -> Array:
    """In feet, for the entries of `trees`, which are these `rows`."""
    gathered = listed.gathered
    if "own height" not in gathered.columns:
        return trees.height
    height = listed["own height"][rows] * factor("height", gathered.intake.system, "us")
    judged = (trees.kinds[trees.stand] >= 0) & (trees.dbh >= _POLE) & ~np.isnan(height)
    if not judged.any():
        return height
    layout = next(x for x in gathered.intake.layouts if height_key(x))
    binding, shape = layout.bindings[height_key(layout) or ""], height / trees.dbh

    low, high = _OF_A_TREE if binding.unit else _OF_A_STAND
    if not low <= np.median(shape[judged]) <= high:
        odd = ~np.isnan(height)
        ways = " or ".join(mapping(f"tree_height_{unit}", binding.label) for unit in ("ft", "m"))
        said = (
            f"{binding.label} cannot be the total height of pines of these diameters, so is not "
            f"used; if it is in another unit, pass {ways}"
        )
    else:
        odd = judged & ((shape < _OF_A_TREE[0]) | (shape > _OF_A_TREE[1]))
        said = f"took {odd.sum():,} of {binding.label} as blank: no pine of that dbh has it"
    if odd.any():
        gathered.note("bad_cell", np.bincount(rows[odd], minlength=len(gathered)) > 0, said)
    return np.where(odd, np.nan, height)
