"""A stand table for a stand that has only a density and a mean diameter.

The distribution is the Weibull of the PMRC's web app, which credits TAUYIELD. It is for unthinned
loblolly, and second-hand from that one source.
"""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.moving import matched
from standsurv_cli.forest.timber.trees import LEAST_DBH, TREE_AREA, Trees

_SCALE = 0.74505
_SHAPE = 4.9022
_LARGEST = 1.7  # One tree in 20,000 exceeds this multiple of the mean diameter.
_FEWEST = 0.0005  # A class with a smaller share of the trees is left out.


def assumed_trees(kinds: Array, density: Array, qmd: Array, width: float) -> Trees:
    """Return classes of diameter that add up to each stand's density and basal area.

    Args:
        kinds: The position of each stand's equations in `TREE_EQUATIONS`.
        density: Each stand's trees an acre. A stand with none gets no classes.
        qmd: Each stand's quadratic mean diameter in inches.
        width: The width of a class in inches.
    """
    class_counts = np.where(density > 0, np.ceil(np.nan_to_num(qmd) * _LARGEST / width) + 1, 0)
    stand = np.repeat(np.arange(len(kinds)), class_counts.astype(np.int64))
    first_class = np.cumsum(class_counts) - class_counts
    middle = width * (np.arange(len(stand)) - first_class[stand])

    mean_dbh = np.maximum(qmd[stand], LEAST_DBH)
    shares = _share_above(middle - width / 2, mean_dbh) - _share_above(middle + width / 2, mean_dbh)
    # The first class is only half as wide as the others, since it starts at no diameter.
    dbh = np.where(middle > 0, middle, np.minimum(mean_dbh, width / 4))
    trees = Trees.of(kinds, stand, dbh, shares).entries(shares > _FEWEST)
    return matched(trees, density, TREE_AREA * density * qmd**2)


def _share_above(dbh: Array, qmd: Array) -> Array:
    """Return the share of a stand's trees that are thicker than this diameter."""
    return np.exp(-_SCALE * (np.maximum(dbh, 0) / qmd) ** _SHAPE)
