"""Heights for the trees that have none, from a curve of height over diameter."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.trees import LEAST_DBH, TREE_AREA, Trees, crop_shares
from standsurv_cli.models.tree_equations import TREE_EQUATIONS

# The last entry serves the stands that have no equations, whose kind is -1.
_HEIGHT_POWERS = np.array([*(equations.height_power for equations in TREE_EQUATIONS), 1])


def curve(trees: Trees, age: Array, dominant: Array, crop: Array) -> Array:
    """Return each entry's usual height in feet, or NaN where its stand has no equations.

    Args:
        trees: The trees, whose measured heights are not used.
        age: Each stand's age in years, or NaN.
        dominant: Each stand's dominant height in feet.
        crop: How far each entry counts as crop, from 0 to 1. The curve goes by the crop, so that a
            sapling does not change the other trees' heights.
    """
    heights = np.full(len(trees.stand), np.nan)
    with np.errstate(all="ignore"):
        density = trees.total(trees.density * crop)
        basal_area = trees.total(trees.basal_area * crop)
        qmd = np.maximum(np.sqrt(basal_area / (TREE_AREA * density)), LEAST_DBH)
        for equations, rows in trees.by_kind():
            stand = trees.stand[rows]
            inputs = {"height": dominant[stand], "qmd": qmd[stand]}
            if equations.needs_age:
                inputs.update(age=age[stand], density=density[stand])
            heights[rows] = equations.heights(trees.dbh[rows], inputs)
    return heights


def implied_dominant_height(trees: Trees, age: Array) -> Array:
    """Return the dominant height in feet that puts each stand's curve through its measured trees.

    Trees count by their basal area, and understorey says nothing of the crop's height. A stand with
    no measured height gets NaN.
    """
    crop = crop_shares(trees)
    weight = np.where(np.isnan(trees.height), 0, trees.basal_area * crop)
    curve_at_one_foot = curve(trees, age, np.ones(len(trees)), crop)
    with np.errstate(all="ignore"):
        measured = trees.total(weight * np.nan_to_num(trees.height))
        times_taller = measured / trees.total(weight * curve_at_one_foot)
    return times_taller ** (1 / _HEIGHT_POWERS[trees.kinds])


def with_heights(trees: Trees, age: Array, dominant: Array) -> Trees:
    """Fill in the missing heights from the curve.

    The curve goes through the stand's measured trees, or else is that of its dominant height. With
    neither, the heights stay missing.

    Args:
        trees: The trees, with NaN for a height that was not measured.
        age: Each stand's age in years, or NaN.
        dominant: Each stand's dominant height in feet, or NaN.
    """
    missing = np.isnan(trees.height)
    if not missing.any():
        return trees
    if not missing.all():
        implied = implied_dominant_height(trees, age)
        dominant = np.where(np.isnan(implied), dominant, implied)
    usual = curve(trees, age, dominant, crop_shares(trees))
    return trees.having(height=np.where(missing, usual, trees.height))
