"""Moving a stand's trees to match its growth, and thinning them.

The method is Pienaar & Harrison's, as in Harrison & Borders (1996). Understorey is set aside: it
keeps its size, and dies at the rate of the crop.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.heights import curve
from standsurv_cli.forest.timber.trees import TREE_AREA, Trees, crop_shares
from standsurv_cli.models.tree_equations import TREE_EQUATIONS

_DOMINANCE = np.array([*(own.dominance for own in TREE_EQUATIONS), 0])


class Moment(NamedTuple):
    """Of each stand. Only the ratio of two moments' dominant heights matters."""

    age: Array
    height: Array


def with_understorey_aside(trees: Trees) -> Trees:
    """An entry that is only partly crop becomes two."""
    share = crop_shares(trees)
    if (share == 1).all():
        return trees
    parts = np.column_stack([1 - share, share]).ravel()
    kept = np.flatnonzero(parts > 0)
    trees = trees.entries(kept // 2)
    return trees.having(density=trees.density * parts[kept], crop=kept % 2 == 1)


def matched(trees: Trees, density: Array, area: Array) -> Trees:
    """The trees, scaled to add up to each stand's own figures. Its `area` may be NaN."""
    with np.errstate(all="ignore"):
        more = density / trees.total(trees.density)
        wider = np.sqrt(np.nan_to_num(area / (more * trees.total(trees.area)), nan=1))
    return trees.having(
        density=trees.density * more[trees.stand], dbh=trees.dbh * wider[trees.stand]
    )


def moved(
    trees: Trees,
    now: Moment,
    then: Moment,
    survival: Array,
    area: Array,
    spent: Array,
    spared: Array | None = None,
) -> tuple[Trees, Array]:
    """The trees when the share `survival` of the crop is left, with this basal `area`.

    Each entry loses trees in proportion to n/D². `spent` is how far those losses have gone since
    the cruise, so that two steps equal one. It is returned as it then stands. Where crowding kills
    as well, the share `spared` of every entry's survivors is left.
    """
    stand, crop = trees.stand, trees.crop
    vigour = np.maximum(trees.cruised**2 - spent[stand], 1e-6)
    loss = _loss(trees, vigour, survival)
    kept = np.where(crop, np.maximum(1 - loss[stand] / vigour, 0), survival[stand])
    density = trees.density * (kept if spared is None else kept * spared[stand])

    power = (np.maximum(then.age, 1) / np.maximum(now.age, 1)) ** _DOMINANCE[trees.kinds]
    size = trees.dbh ** power[stand]
    scale = np.sqrt(area / (TREE_AREA * trees.total(density * crop * size * size)))
    grows = crop & ((then.age > now.age) & np.isfinite(scale))[stand]
    later = trees.having(density=density, dbh=np.where(grows, size * scale[stand], trees.dbh))

    taller = curve(later, *then, crop) / curve(trees, *now, crop)
    return later.having(height=trees.height * np.where(grows, taller, 1)), spent + loss


def _loss(trees: Trees, vigour: Array, survival: Array) -> Array:
    """The x for which Σ n max(1 - x/vigour, 0) is what survives of each crop."""
    alive = trees.density * trees.crop
    left = survival * trees.total(alive)
    while True:
        loss = np.nan_to_num((trees.total(alive) - left) / trees.total(alive / vigour))
        gone = (alive > 0) & (vigour < loss[trees.stand])
        if not gone.any():
            return loss
        alive = np.where(gone, 0, alive)


def thinned(trees: Trees, key: str, kept: Array, row_share: Array) -> Trees:
    """The trees that rows and then a thinning from below leave: `kept` of each stand's `key`."""
    amounts = trees.density if key == "density" else trees.area
    shares = amounts / trees.total(amounts)[trees.stand]
    smaller = np.cumsum(shares) - shares
    smaller -= smaller[trees.starts[trees.stand]]
    from_below = np.maximum(1 - kept / (1 - row_share), 0)[trees.stand]
    taken = np.clip(np.nan_to_num((from_below - smaller) / shares), 0, 1)
    taken[taken > 1 - 1e-9] = 1
    return trees.having(density=trees.density * (1 - row_share)[trees.stand] * (1 - taken))


def with_rust(trees: Trees, then: Array, share: Array) -> Trees:
    """The trees when the galled share of each stand has gone from `then` to `share`.

    New galls fall evenly on the clean trees. A stand whose `share` is NaN stays as it is.
    """
    with np.errstate(all="ignore"):
        new = np.where(share > then, (share - then) / (1 - then), 0)[trees.stand]
        left = np.where(share < then, share / then, 1)[trees.stand]
    return trees.having(galled=trees.galled * left + (1 - trees.galled) * new)


def galled_share(trees: Trees) -> Array:
    with np.errstate(all="ignore"):
        return trees.total(trees.density * trees.galled) / trees.total(trees.density)
