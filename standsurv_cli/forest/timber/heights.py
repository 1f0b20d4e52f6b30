"""Heights for the trees that have none, from a curve over diameter."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.trees import LEAST_DBH, TREE_AREA, Trees, crop_shares
from standsurv_cli.models.tree_equations import TREE_EQUATIONS

_POWERS = np.array([*(own.height_power for own in TREE_EQUATIONS), 1])


def curve(trees: Trees, age: Array, dominant: Array, crop: Array) -> Array:
    """Each entry's height in a stand of this age and dominant height. NaN with no equations.

    The curve goes by the `crop`, so that a sapling does not change the other trees' heights.
    """
    heights = np.full(len(trees.stand), np.nan)
    with np.errstate(all="ignore"):
        density = trees.total(trees.density * crop)
        qmd = np.maximum(np.sqrt(trees.total(trees.area * crop) / (TREE_AREA * density)), LEAST_DBH)
        stands = {"age": age, "height": dominant, "density": density, "qmd": qmd}
        for equations, rows in trees.by_kind():
            own = stands if equations.needs_age else {"height": dominant, "qmd": qmd}
            at = trees.stand[rows]
            heights[rows] = equations.heights(trees.dbh[rows], {k: v[at] for k, v in own.items()})
    return heights


def implied_dominant_height(trees: Trees, age: Array) -> Array:
    """That which puts the curve through a stand's measured heights; NaN if it has none.

    Trees weigh by their basal area. Understorey says nothing of the crop's height.
    """
    crop, measured = crop_shares(trees), ~np.isnan(trees.height)
    weight = np.where(measured, trees.area * crop, 0)
    at_one_foot = curve(trees, age, np.ones(len(trees)), crop)
    with np.errstate(all="ignore"):
        scale = trees.total(weight * np.nan_to_num(trees.height)) / trees.total(
            weight * at_one_foot
        )
    return scale ** (1 / _POWERS[trees.kinds])


def with_heights(trees: Trees, age: Array, dominant: Array) -> Trees:
    """Missing heights from the curve, scaled to the stand's measured trees or else to `dominant`.

    `age` and `dominant` are for each stand, and may be NaN. With neither source, they stay missing.
    """
    missing = np.isnan(trees.height)
    if not missing.any():
        return trees
    if not missing.all():
        implied = implied_dominant_height(trees, age)
        dominant = np.where(np.isnan(implied), dominant, implied)
    usual = curve(trees, age, dominant, crop_shares(trees))
    return trees.having(height=np.where(missing, usual, trees.height))
