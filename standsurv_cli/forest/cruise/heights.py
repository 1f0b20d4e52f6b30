"""Total heights from merchantable ones, and from the heights of other trees. Feet and inches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.cruise.market import Market, can_make, measured_piece
from standsurv_cli.forest.cruise.trees import CruisedTrees
from standsurv_cli.models.wykoff1982 import BREAST_HEIGHT, above_breast_height

_USUAL_UPPER_DIAMETER = 4.0
_USUAL_LOG_TOPS = {True: 8.0, False: 10.0}  # by whether the tree is a softwood
# This is a share of dbh. A small tree's logs run past the product's top, and a stem that was still
# thicker than this at the end of them would have to be impossibly tall.
_THICKEST_TOP = 0.72
_DOMINANT_SIZE = 1.1  # a dominant tree's dbh, over the mean that is weighted by basal area


@dataclass(frozen=True)
class TaperHeights:
    """What the taper of its species says of each tree's total height. NaN where it says nothing.

    Attributes:
        solved: The height of a tree that was measured to a top of a known diameter.
        least: The least height of a tree whose product may end sooner, at a fork or a defect.
            That holds for logs, for feet that are all in half logs, and for every merchantable
            height of a hardwood.
        is_impossible: Whether no tree under 200 feet could have such a merchantable height.
    """

    solved: Array
    least: Array
    is_impossible: Array


def heights_by_taper(trees: CruisedTrees, market: Market) -> TaperHeights:
    """Solve the taper for the trees that have a merchantable height but no total one."""
    tally = trees.tally
    solved = np.full(len(trees), np.nan)
    least = np.full(len(trees), np.nan)
    unknown = np.isnan(tally.height)
    is_exact = not are_half_logs(tally.merch_height[trees.is_softwood])

    for kind, rows in trees.batches(unknown & ~np.isnan(tally.upper_height)):
        top = np.nan_to_num(tally.upper_diameter[rows], nan=_USUAL_UPPER_DIAMETER)
        solved[rows] = kind.stem.total_height(tally.upper_height[rows], top, tally.dbh[rows])

    for kind, rows in trees.batches(unknown & np.isnan(solved) & ~np.isnan(tally.product_end)):
        batch = tally.take(rows)
        products = market.products_of(kind.species)
        _, top = measured_piece(products, can_make(products, batch, trees.calls), batch)
        to_a_top = np.isfinite(top) & ~np.isnan(batch.merch_height)
        to_a_top &= kind.species.is_softwood and is_exact
        top = np.where(np.isfinite(top), top, _USUAL_LOG_TOPS[kind.species.is_softwood])
        top = np.minimum(top, _THICKEST_TOP * batch.dbh)
        height = kind.stem.total_height(batch.product_end, top, batch.dbh)
        solved[rows] = np.where(to_a_top, height, np.nan)
        least[rows] = np.where(to_a_top, np.nan, height)
    is_given = ~np.isnan(np.fmax(tally.product_end, tally.upper_height))
    is_impossible = unknown & is_given & np.isnan(np.fmax(solved, least)) & (trees.kind >= 0)
    return TaperHeights(solved, least, is_impossible & ~np.isnan(tally.dbh))


def are_half_logs(feet: Array) -> bool:
    """Tell whether nearly all of several heights are multiples of 8 feet. NaN is no height."""
    feet = feet[~np.isnan(feet)]
    return len(feet) >= 4 and bool(np.mean(np.round(feet, 3) % 8 == 0) >= 0.8)


def heights_like(trees: CruisedTrees, known: Array, pool: Array) -> Array:
    """Return each tree's height on the usual curve, scaled to the known heights of its pool.

    Large trees count the most, in proportion to their basal area. The result is NaN in a pool
    with no known height.

    Args:
        trees: The trees.
        known: The total heights to go by, and NaN for the other trees.
        pool: A code for each tree, from 0. Those that share it share a curve.
    """
    usual = above_breast_height(trees.tally.dbh, trees.is_softwood)
    weight = np.where((known > BREAST_HEIGHT) & (trees.kind >= 0), _basal_area(trees), 0)
    measured = np.bincount(pool, weight * np.nan_to_num(known - BREAST_HEIGHT))
    with np.errstate(all="ignore"):
        scale = measured / np.bincount(pool, weight * usual)
    return BREAST_HEIGHT + usual * scale[pool]


def heights_under(trees: CruisedTrees, dominant_height: Array, stand: Array) -> Array:
    """Return each tree's height on the usual curve, scaled to its stand's dominant height.

    Args:
        trees: The trees.
        dominant_height: For each tree, that of its stand, or NaN.
        stand: A code for each tree's stand, from 0.
    """
    dbh = trees.tally.dbh
    weight = _basal_area(trees)
    with np.errstate(all="ignore"):
        mean_dbh = np.bincount(stand, weight * dbh) / np.bincount(stand, weight)
    of_dominant = above_breast_height(_DOMINANT_SIZE * mean_dbh[stand], trees.is_softwood)
    scale = np.maximum(dominant_height - BREAST_HEIGHT, 0) / of_dominant
    return BREAST_HEIGHT + above_breast_height(dbh, trees.is_softwood) * scale


def usual_heights(trees: CruisedTrees) -> Array:
    """Return the total height of a usual southern tree of each one's diameter."""
    return BREAST_HEIGHT + above_breast_height(trees.tally.dbh, trees.is_softwood)


def _basal_area(trees: CruisedTrees) -> Array:
    """Return a weight in proportion to each tree's basal area an acre."""
    return np.nan_to_num(trees.tally.density * trees.tally.dbh**2)
