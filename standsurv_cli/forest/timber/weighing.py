"""The weight and carbon of planted pines, and the cutting of any stem into products."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.trees import LEAST_DBH, UNCAPPED, Grade, Trees
from standsurv_cli.models import GROWTH_SYSTEMS, westfall2024
from standsurv_cli.models.growth_system import SizeLimit
from standsurv_cli.models.tree_equations import TREE_EQUATIONS

USUAL_GRADES = (Grade.PULP, Grade.CHIP_N_SAW, Grade.SAW)
POUNDS_A_TON = 2000
TONNES_A_POUND = 0.00045359237
CLASS_WIDTH = 1.0  # inches over which trees of one size pass a limit, as they grow apart
ON_THE_LIMIT = 1e-6  # inches: what a change of units can lose
_ROUNDING = 0.02  # inches that a tree can gain when its table is scaled to its row: no growth
_RUST_LOSS = {system.name: system.rust_loss for system in GROWTH_SYSTEMS}
_USUAL_LOSS = np.array([*(_RUST_LOSS[equations.system] for equations in TREE_EQUATIONS), 0])


def within_limits(
    trees: Trees,
    age: Array,
    limits: Sequence[SizeLimit],
    rust_loss: float | None,
    grades: Sequence[Grade] = USUAL_GRADES,
) -> Array:
    """Weigh planted pines, and find how much of each is good enough for each product.

    Args:
        trees: The trees, as they were cruised or as they have grown.
        age: Each stand's age in years, or NaN.
        limits: The products' sizes in inches, from the least product to the best.
        rust_loss: The share of a galled tree's solid wood that falls to pulp, or None for the
            species' usual share.
        grades: The class of each product.

    Returns:
        Green tons an acre, with a column for each entry. The first row is the whole stem. Each
        other row is a product together with all better ones. An entry with no height or no
        equations gets NaN.
    """
    tops = [0, *(limit.top for limit in limits)]
    tons = np.full((len(tops), len(trees.stand)), np.nan)
    for equations, rows in trees.by_kind():
        dbh = np.maximum(trees.dbh[rows], LEAST_DBH)
        ages = age[trees.stand[rows]] if equations.needs_age else age[:0]
        tons[:, rows] = equations.weights(dbh, trees.height[rows], ages, tops)
    tons *= trees.density / POUNDS_A_TON

    grades = grades[: len(limits)]
    makes = [_large_enough(trees, limit) for limit in limits]
    if (trees.call < UNCAPPED).any():
        best = _best_grades(trees, limits, grades)
        makes = [share * (grade <= best) for share, grade in zip(makes, grades, strict=True)]
    degraded = None
    if trees.galled.any():
        degraded = trees.galled * rust_losses(trees.kinds, rust_loss)[trees.stand]
    cut_stems(tons, makes, grades, degraded)
    return tons


def cut_stems(
    tons: Array, makes: Sequence[Array], grades: Sequence[Grade], degraded: Array | None
) -> None:
    """Cut stems into products, in place. Every species goes through this, cruised or grown.

    A tree makes the best product that it can, and its top falls to the lesser ones that it can.

    Args:
        tons: A column for each tree. The first row is the whole stem, and the others are the stem
            up to each product's top, from the least product to the best. Each of those becomes
            the wood that goes to its product or to a better one.
        makes: For each product, the share of each tree that is large and good enough for it.
        grades: The class of each product.
        degraded: The share of each tree's solid wood that falls to pulp, or None if none does.
    """
    whole = tons[0]
    within = tons[1:]
    for place in reversed(range(len(within))):
        within[place] *= makes[place]
        if place + 1 < len(within):
            np.maximum(within[place], within[place + 1], out=within[place])
    np.minimum(within, whole, out=within)
    if degraded is not None:
        for place, grade in enumerate(grades):
            if grade > Grade.PULP:
                within[place] *= 1 - degraded


def rust_losses(kinds: Array, given: float | None) -> Array:
    """Return the share of a galled tree's solid wood that falls to pulp, in each stand.

    Args:
        kinds: Each stand's position in `TREE_EQUATIONS`.
        given: The user's share for all stands, or None for each species' usual one.
    """
    return _USUAL_LOSS[kinds] if given is None else np.full(len(kinds), given)


def carbon(trees: Trees) -> Array:
    """Return each entry's tonnes of carbon an acre, with roots."""
    pounds = np.full(len(trees.stand), np.nan)
    for equations, rows in trees.by_kind():
        dbh = np.maximum(trees.dbh[rows], LEAST_DBH)
        pounds[rows] = westfall2024.carbon(equations.species, dbh, trees.height[rows])
    return pounds * trees.density * TONNES_A_POUND


def _large_enough(trees: Trees, limit: SizeLimit) -> Array:
    """Return the share of each entry that meets a limit. As measured, that is all or none.

    A growing entry is spread over `CLASS_WIDTH`, and starts to pass no sooner than it has grown.
    One that was cruised near the limit is narrower, so that it does not pass late on average.
    """
    met = trees.cruised_dbh >= limit.dbh - ON_THE_LIMIT
    if trees.cruised_dbh is trees.dbh:
        return met
    first_passes = np.maximum(trees.cruised_dbh + _ROUNDING, limit.dbh - CLASS_WIDTH / 2)
    width = np.maximum(2 * (limit.dbh - first_passes), CLASS_WIDTH / 2)
    return np.maximum(np.minimum((trees.dbh - first_passes) / width, 1), met)


def _best_grades(trees: Trees, limits: Sequence[SizeLimit], grades: Sequence[Grade]) -> Array:
    """Return the best class of product that each entry may make.

    A call holds for good if the tree was large enough for a better product. Otherwise it only
    stated the tree's size, and the tree can outgrow it.
    """
    least_of_better = np.full(UNCAPPED + 1, np.inf)
    for limit, grade in zip(limits, grades, strict=True):
        lower_calls = least_of_better[: min(grade, UNCAPPED)]
        np.minimum(lower_calls, limit.dbh, out=lower_calls)
    least_of_better[Grade.CULL] = 0
    holds = trees.cruised_dbh >= least_of_better[trees.call] - ON_THE_LIMIT
    return np.where(holds, trees.call, max(Grade))
