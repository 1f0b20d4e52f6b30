"""The heights that the cruiser took, without those that cannot be a tree's total height."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.units import factor

OWN_HEIGHT = "own height"
"""The key of each tree's total height, among the values that are read of a tree list."""
# Feet of height for each inch of dbh. Planted pines have 5 to 10; a count of logs gives under 1,
# metres read as feet 2, and feet read as metres over 20.
_OF_A_STAND = (2.8, 17)
_OF_A_TREE = (1, 35)
MOST_LOGS = 6.5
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


def height_label(listed: TreeList) -> str:
    """Return the header of the column of total heights."""
    layout = next(each for each in listed.gathered.intake.layouts if height_key(each))
    return layout.bindings[height_key(layout) or ""].label


def measured_heights(listed: TreeList, rows: Array, trees: Trees, all_species: bool) -> Array:
    """Return the total heights in feet of the entries of `trees`, which are these `rows`.

    Only the three pines' heights are checked, unless `all_species` are to be weighed.
    """
    gathered = listed.gathered
    if OWN_HEIGHT not in gathered.columns:
        return trees.height
    height = listed[OWN_HEIGHT][rows] * factor("height", gathered.intake.system, "us")
    is_pine = trees.kinds[trees.stand] >= 0
    judged = (is_pine | all_species) & (trees.dbh >= _POLE) & ~np.isnan(height)
    if not judged.any():
        return height
    layout = next(each for each in gathered.intake.layouts if height_key(each))
    binding = layout.bindings[height_key(layout) or ""]
    shape = height / trees.dbh

    low, high = _OF_A_TREE if binding.unit else _OF_A_STAND
    if (judged & is_pine).any() and not low <= np.median(shape[judged & is_pine]) <= high:
        odd = ~np.isnan(height)
        said = (
            f"{binding.label} cannot be the total height of pines of these diameters, so is not "
            f"used; {_other_meanings(binding.label, height[odd])}"
        )
    else:
        odd = judged & ((shape < _OF_A_TREE[0]) | (shape > _OF_A_TREE[1]))
        said = f"took {odd.sum():,} of {binding.label} as blank: no tree of that dbh has it"
    if odd.any():
        gathered.note("bad_cell", np.bincount(rows[odd], minlength=len(gathered)) > 0, said)
    return np.where(odd, np.nan, height)


def _other_meanings(label: str, heights: Array) -> str:
    """Return the ways to read a column that holds no total heights."""
    if heights.max() <= MOST_LOGS:
        return f"if it counts logs, pass {mapping('logs', label)}"
    units = " or ".join(mapping(f"tree_height_{unit}", label) for unit in ("ft", "m"))
    return (
        f"if it ends at the product's top, pass {mapping('merch_height', label)}, and if it is in "
        f"another unit, {units}"
    )
