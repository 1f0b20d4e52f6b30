"""From trees to tons by product, and to carbon. `stock` and `grow` both weigh here."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.trees import CALLS, LEAST_DBH, Trees
from standsurv_cli.models import GROWTH_SYSTEMS, westfall2024
from standsurv_cli.models.growth_system import Limit
from standsurv_cli.models.tree_equations import TREE_EQUATIONS

PRODUCTS = CALLS[1:]
CLASS_WIDTH = 1.0  # inches over which trees of one size pass a limit, as they grow apart
_ON_THE_LIMIT = 1e-6  # inches: what a change of units can lose
_ROUNDING = 0.02  # inches that a tree can gain when its table is scaled to its row: no growth
_TONNES_A_POUND = 0.00045359237
_RUST_LOSS = {system.name: system.rust_loss for system in GROWTH_SYSTEMS}
_USUAL_LOSS = np.array([*(_RUST_LOSS[own.system] for own in TREE_EQUATIONS), 0])


def weigh(trees: Trees, age: Array, limits: Sequence[Limit], rust_loss: float | None) -> Array:
    """Each entry's green tons an acre: a row for the whole stem, and one for each of `PRODUCTS`.

    `limits` are in inches, and `age` is each stand's, or NaN. An entry with no height or no
    equations gets NaN.
    """
    return by_product(within_limits(trees, age, limits, rust_loss), 0)


def within_limits(
    trees: Trees, age: Array, limits: Sequence[Limit], rust_loss: float | None
) -> Array:
    """As `weigh`, but each product's row holds the better products too."""
    tops = [0, *(limit.top for limit in limits)]
    tons = np.full((len(tops), len(trees.stand)), np.nan)
    for equations, rows in trees.by_kind():
        dbh = np.maximum(trees.dbh[rows], LEAST_DBH)
        ages = age[trees.stand[rows]] if equations.needs_age else age[:0]
        tons[:, rows] = equations.weights(dbh, trees.height[rows], ages, tops)
    tons *= trees.density / 2000
    for place, limit in enumerate(limits, 1):
        tons[place] = np.minimum(tons[place] * _large_enough(trees, limit), tons[place - 1])
    if (trees.call < len(limits)).any():
        tons[1:] *= _best_products(trees, limits) > np.arange(len(limits))[:, None]
    if trees.galled.any():
        tons[2:] *= 1 - trees.galled * rust_losses(trees.kinds, rust_loss)[trees.stand]
    return tons


def rust_losses(kinds: Array, given: float | None) -> Array:
    """For each stand, the share of a galled tree's solid wood that falls to pulp."""
    return _USUAL_LOSS[kinds] if given is None else np.full(len(kinds), given)


def by_product(tons: Array, downgraded: Array | float) -> Array:
    """From the total and the weight within each limit, the total and the weight of each product.

    Topwood falls to the class below, and the `downgraded` share of solid wood to pulp.
    """
    total, merchantable, solid, saw = tons
    sound = 1 - downgraded
    parts = np.array([total, merchantable - solid * sound, (solid - saw) * sound, saw * sound])
    return np.maximum(parts, 0, out=parts)


def carbon(trees: Trees) -> Array:
    """Each entry's tonnes of carbon an acre, with roots."""
    pounds = np.full(len(trees.stand), np.nan)
    for equations, rows in trees.by_kind():
        dbh = np.maximum(trees.dbh[rows], LEAST_DBH)
        pounds[rows] = westfall2024.carbon(equations.species, dbh, trees.height[rows])
    return pounds * trees.density * _TONNES_A_POUND


def _large_enough(trees: Trees, limit: Limit) -> Array:
    """The share of each entry that meets a limit. As measured, that is all or none of it.

    A growing entry is spread over `CLASS_WIDTH`, and starts to pass no sooner than it has grown.
    One that was cruised near the limit is narrower, so that it does not pass late on average.
    """
    met = trees.cruised >= limit.dbh - _ON_THE_LIMIT
    if trees.cruised is trees.dbh:
        return met
    first_passes = np.maximum(trees.cruised + _ROUNDING, limit.dbh - CLASS_WIDTH / 2)
    width = np.maximum(2 * (limit.dbh - first_passes), CLASS_WIDTH / 2)
    return np.maximum(np.minimum((trees.dbh - first_passes) / width, 1), met)


def _best_products(trees: Trees, limits: Sequence[Limit]) -> Array:
    """A call holds for good if the tree was large enough for a better product.

    Otherwise it only stated the tree's size, and the tree can outgrow it.
    """
    better = np.array([0, *(limit.dbh for limit in limits[1:]), np.inf])[trees.call]
    return np.where(trees.cruised >= better - _ON_THE_LIMIT, trees.call, len(limits))
