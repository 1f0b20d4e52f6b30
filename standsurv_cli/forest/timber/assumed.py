"""A stand table for a stand that has only a density and a mean diameter.

The distribution is that of the PMRC's web app, which credits TAUYIELD. It is for unthinned
loblolly, and second-hand from that one source.
"""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.moving import matched
from standsurv_cli.forest.timber.trees import TREE_AREA, Trees

_SCALE, _SHAPE = 0.74505, 4.9022
_LARGEST = 1.7  # times the mean diameter, which one tree in 20,000 exceeds
_FEWEST = 0.0005  # of the trees; a class with less is left out


def share_above(dbh: Array, qmd: Array) -> Array:
    return np.exp(-_SCALE * (np.maximum(dbh, 0) / qmd) ** _SHAPE)


def assumed_trees(kinds: Array, density: Array, qmd: Array, width: float) -> Trees:
    """Classes of `width` inches, which add up to the density and basal area of each stand."""
    counts = np.where(density > 0, np.ceil(np.nan_to_num(qmd) * _LARGEST / width) + 1, 0)
    stand = np.repeat(np.arange(len(kinds)), counts.astype(np.int64))
    middle = width * (np.arange(len(stand)) - (np.cumsum(counts) - counts)[stand])
    own = np.maximum(qmd[stand], 1e-3)
    shares = share_above(middle - width / 2, own) - share_above(middle + width / 2, own)
    dbh = np.where(middle > 0, middle, np.minimum(own, width / 4))
    trees = Trees.of(kinds, stand, dbh, shares).entries(shares > _FEWEST)
    return matched(trees, density, TREE_AREA * density * qmd**2)
