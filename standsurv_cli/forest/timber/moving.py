"""Keeping a stand's cruised trees in step with the stand as it grows, dies and is thinned.

The stand's equations say how many trees live and how much basal area they have. This module says
which trees those are, by the method of Pienaar & Harrison as given in Harrison & Borders (1996).
Understorey is set aside: it keeps its size, and dies at the rate of the crop.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.heights import curve
from standsurv_cli.forest.timber.trees import TREE_AREA, Trees, crop_shares
from standsurv_cli.models.growth_system import ThinningMeasure
from standsurv_cli.models.tree_equations import TREE_EQUATIONS

# The last entry serves the stands that have no equations, whose kind is -1.
_DOMINANCE = np.array([*(equations.dominance for equations in TREE_EQUATIONS), 0])
_LEAST_VIGOUR = 1e-6
_ALL_BUT_ROUNDING = 1 - 1e-9


class Moment(NamedTuple):
    """The stands at one time.

    Attributes:
        age: Each stand's age in years.
        height: Its dominant height, in any unit, since only the ratio of two moments' is used.
    """

    age: Array
    height: Array


def with_understorey_aside(trees: Trees) -> Trees:
    """Mark each entry as crop or as understorey. An entry that is partly each becomes two."""
    crop_share = crop_shares(trees)
    if (crop_share == 1).all():
        return trees
    # Each entry gets two places side by side: the even for understorey, and the odd for crop.
    shares = np.column_stack([1 - crop_share, crop_share]).ravel()
    places = np.flatnonzero(shares > 0)
    trees = trees.entries(places // 2)
    return trees.having(density=trees.density * shares[places], crop=places % 2 == 1)


def matched(trees: Trees, density: Array, basal_area: Array) -> Trees:
    """Scale the trees so that they add up to their stand's figures.

    Args:
        trees: The trees as they were listed.
        density: Each stand's trees an acre.
        basal_area: Each stand's basal area in ft² an acre. Where it is NaN, diameters are kept.
    """
    with np.errstate(all="ignore"):
        count_factor = density / trees.total(trees.density)
        area_factor = basal_area / (count_factor * trees.total(trees.basal_area))
    dbh_factor = np.sqrt(np.nan_to_num(area_factor, nan=1))
    return trees.having(
        density=trees.density * count_factor[trees.stand],
        dbh=trees.dbh * dbh_factor[trees.stand],
    )


def moved(
    trees: Trees,
    start: Moment,
    end: Moment,
    survival: Array,
    basal_area: Array,
    past_losses: Array,
    spared: Array | None = None,
) -> tuple[Trees, Array]:
    """Take the trees to a later age.

    Small trees die first: each entry loses trees in proportion to its number over its squared
    diameter at the cruise. The survivors then grow until they have the stand's basal area.

    Args:
        trees: The trees at the start.
        start: The stands at the start.
        end: The stands at the later age.
        survival: The share of each stand's crop that the survival model leaves alive.
        basal_area: The crop's basal area at the later age, in ft² an acre.
        past_losses: How far each stand's deaths have gone since the cruise, as the squared
            diameter in inches² below which no tree is left. It makes two steps equal one.
        spared: The share of those survivors that rust and crowding leave, which kill all sizes
            alike. None means that they kill none.

    Returns:
        The trees at the later age, and the `past_losses` for the next step.
    """
    stand = trees.stand
    vigour = np.maximum(trees.cruised_dbh**2 - past_losses[stand], _LEAST_VIGOUR)
    losses = _losses(trees, vigour, survival)
    share_alive = np.where(trees.crop, np.maximum(1 - losses[stand] / vigour, 0), survival[stand])
    if spared is not None:
        share_alive = share_alive * spared[stand]
    density = trees.density * share_alive

    # With age the trees' sizes draw together, which a power of their diameters describes.
    power = (np.maximum(end.age, 1) / np.maximum(start.age, 1)) ** _DOMINANCE[trees.kinds]
    relative_size = trees.dbh ** power[stand]
    unscaled_area = TREE_AREA * trees.total(density * trees.crop * relative_size * relative_size)
    dbh_factor = np.sqrt(basal_area / unscaled_area)
    grows = trees.crop & ((end.age > start.age) & np.isfinite(dbh_factor))[stand]
    dbh = np.where(grows, relative_size * dbh_factor[stand], trees.dbh)
    later = trees.having(density=density, dbh=dbh)

    # Each tree stays as far above or below the height curve as it was.
    curve_before = curve(trees, start.age, start.height, trees.crop)
    curve_after = curve(later, end.age, end.height, trees.crop)
    height = trees.height * np.where(grows, curve_after / curve_before, 1)
    return later.having(height=height), past_losses + losses


def _losses(trees: Trees, vigour: Array, survival: Array) -> Array:
    """Find each stand's x, such that entries which keep 1 - x / vigour of their trees add up.

    An entry cannot lose more trees than it has. So those that x would empty are taken out, and x is
    found again for the rest.
    """
    alive = trees.density * trees.crop
    survivors = survival * trees.total(alive)
    while True:
        losses = np.nan_to_num((trees.total(alive) - survivors) / trees.total(alive / vigour))
        emptied = (alive > 0) & (vigour < losses[trees.stand])
        if not emptied.any():
            return losses
        alive = np.where(emptied, 0, alive)


def thinned(trees: Trees, measure: ThinningMeasure, share_left: Array, row_share: Array) -> Trees:
    """Return the trees that are left after whole rows are taken, and then the smallest trees.

    Args:
        trees: The trees before the thinning, in order of diameter within each stand.
        measure: What the thinning's target counts: "density" or "basal_area".
        share_left: The share of that measure which each stand keeps.
        row_share: The share of each stand that goes with the rows, whatever the trees' size.
    """
    amounts = trees.density if measure == "density" else trees.basal_area
    shares = amounts / trees.total(amounts)[trees.stand]
    share_smaller = np.cumsum(shares) - shares
    share_smaller -= share_smaller[trees.starts[trees.stand]]
    share_from_below = np.maximum(1 - share_left / (1 - row_share), 0)[trees.stand]
    taken = np.clip(np.nan_to_num((share_from_below - share_smaller) / shares), 0, 1)
    taken[taken > _ALL_BUT_ROUNDING] = 1
    return trees.having(density=trees.density * (1 - row_share)[trees.stand] * (1 - taken))


def with_rust(trees: Trees, old_share: Array, new_share: Array) -> Trees:
    """Return the trees after each stand's galled share has gone from the old to the new.

    New galls fall evenly on the clean trees, and lost ones evenly on the galled. A stand whose new
    share is NaN stays as it is.
    """
    with np.errstate(all="ignore"):
        newly_galled = np.where(new_share > old_share, (new_share - old_share) / (1 - old_share), 0)
        still_galled = np.where(new_share < old_share, new_share / old_share, 1)
    galled = trees.galled * still_galled[trees.stand]
    return trees.having(galled=galled + (1 - trees.galled) * newly_galled[trees.stand])


def galled_share(trees: Trees) -> Array:
    """Return the share of each stand's trees that have a stem gall, or NaN where it has no tree."""
    with np.errstate(all="ignore"):
        return trees.total(trees.density * trees.galled) / trees.total(trees.density)
