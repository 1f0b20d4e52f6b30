"""One pine's green weight with bark in pounds, and its height in feet, from its dbh in inches."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from standsurv_cli.models import baldwin1987
from standsurv_cli.models.base import Array, Stand

Weights: TypeAlias = Callable[[Array, Array, Array, Sequence[float]], list[Array]]
"""Gives the stem's weight up to each top, from dbh, height and age. A top of 0 is all of it."""
Heights: TypeAlias = Callable[[Array, Stand], Array]
"""Gives each tree's height from its dbh and its stand's `height`, `qmd`, `density` and `age`."""

USUAL_AGE = 25  # Baldwin's equations take this where the age is unknown.
_BALDWIN_AGES = (5, baldwin1987.OLDEST)  # Beyond these ages, the terms for age run away.


@dataclass(frozen=True, kw_only=True)
class TreeEquations:
    """The equations for single trees of one species in one region.

    Attributes:
        name: What a report calls them.
        species: The species that they are for.
        system: The name of the growth system that they go with.
        regions: The regions that they serve, where the species has several sets.
        weights: The equations for a stem's green weight.
        heights: The curve of height over diameter.
        grade: How well the weights are attested, as for `growth_system.System`.
        source: Where the coefficients come from.
        borrows_heights: Whether the height curve is loblolly's, for want of the species' own.
        needs_age: Whether the equations use the stand's age.
        height_power: The power of dominant height with which a tree's height goes.
        dominance: The β of Pienaar & Harrison, which says how fast trees' sizes draw together.
    """

    name: str
    species: str
    system: str
    regions: tuple[str, ...] = ()
    weights: Weights
    heights: Heights
    grade: str
    source: str
    borrows_heights: bool = False
    needs_age: bool = False
    height_power: float = 1.0
    dominance: float = -0.2277


def pmrc_weights(
    k: Sequence[float], dbh: Array, height: Array, age: Array, tops: Sequence[float]
) -> list[Array]:
    """Return the pounds in each stem up to each top, in the form of the PMRC.

    That is W = k1 D^k2 h^k3 - k4 (t^k5 / D^k6)(h - 4.5), for dbh D, height h and top t.
    """
    log_dbh = np.log(dbh)
    whole = k[0] * np.exp(k[1] * log_dbh + k[2] * np.log(height))
    tip = k[3] * np.exp(-k[5] * log_dbh) * np.maximum(height - 4.5, 0)
    return [np.maximum(whole - tip * top ** k[4], 0) * (dbh > top) for top in tops]


_SLASH = (0.1763, 1.9604, 0.9761, 0.1167, 3.6422, 1.5441)


def longleaf_weights(dbh: Array, height: Array, age: Array, tops: Sequence[float]) -> list[Array]:
    """Return the pounds in each longleaf stem up to each top.

    The equations stop at a 4-inch top. Above it, the stem is taken to be a slash pine's.
    """
    to_four = np.maximum(-36.83043 + 0.15608 * dbh * dbh * height, 0) * (dbh > 4)
    slash_to_four, *slash = pmrc_weights(_SLASH, dbh, height, age, [4, *tops])
    taper = 0.647787 * dbh**-4.122653
    return [
        to_four * np.maximum(1 - taper * top**4.321359, 0) * (dbh > top)
        if top > 4 + 1e-6
        else to_four + whole - slash_to_four
        for top, whole in zip(tops, slash, strict=True)
    ]


def baldwin_weights(dbh: Array, height: Array, age: Array, tops: Sequence[float]) -> list[Array]:
    """Return the pounds in each stem up to each top, by Baldwin & Feduccia (1987)."""
    log_dbh = np.log(dbh)
    r = baldwin1987.UNTHINNED_TREE.below_top
    whole = baldwin1987.pounds(log_dbh, np.log(height)) * baldwin1987.aging(_baldwin_age(age))
    taper = r[0] * np.exp(-r[2] * log_dbh)
    return [whole * np.exp(taper * top ** r[1]) * (dbh > top) for top in tops]


def pmrc_heights(c: Sequence[float], dbh: Array, stand: Stand) -> Array:
    """Return each tree's height in feet, in the form of the PMRC.

    That is h = c1 H (1 - c2 exp(-c3 D/Dq)), for dominant height H, dbh D and mean diameter Dq.
    """
    return c[0] * stand["height"] * (1 - c[1] * np.exp(-c[2] * dbh / stand["qmd"]))


def baldwin_heights(dbh: Array, stand: Stand) -> Array:
    """Return each tree's height in feet, by Baldwin & Feduccia (1987).

    Under 2 inches the curve would dive to nothing, so it is held there.
    """
    e = baldwin1987.UNTHINNED_TREE.height
    age = _baldwin_age(stand["age"])
    dbh = np.maximum(dbh, 2)
    tall = e[0] + e[1] * np.log(stand["height"]) + e[2] / age
    return np.exp(tall + e[3] * np.log(stand["density"] / dbh) + (e[4] / age + e[5]) / dbh)


def _baldwin_age(age: Array) -> Array:
    return np.clip(np.nan_to_num(age, nan=USUAL_AGE), *_BALDWIN_AGES)


_UPLAND_HEIGHTS = partial(pmrc_heights, (1.179240, 0.878092, 1.618723))
_BORDERS = "Borders et al. 1990 (PMRC), from two second-hand copies."
_UNNAMED = "From one second-hand copy, whose original we could not trace."

# The first of a system stands in where the region is unknown.
TREE_EQUATIONS = (
    TreeEquations(
        name="loblolly, Piedmont",
        species="loblolly",
        system="pmrc1996",
        regions=("piedmont",),
        weights=partial(
            pmrc_weights, (0.110069, 1.935455, 1.080621, 0.0775771, 3.439954, 1.178473)
        ),
        heights=_UPLAND_HEIGHTS,
        grade="1",
        source=_UNNAMED,
    ),
    TreeEquations(
        name="loblolly, Upper Coastal Plain",
        species="loblolly",
        system="pmrc1996",
        regions=("upper-coastal",),
        weights=partial(
            pmrc_weights, (0.141534, 1.917146, 1.038452, 0.0932063, 3.589155, 1.413061)
        ),
        heights=_UPLAND_HEIGHTS,
        grade="2",
        source=_BORDERS,
    ),
    TreeEquations(
        name="loblolly, Lower Coastal Plain",
        species="loblolly",
        system="pmrc1996",
        regions=("lower-coastal",),
        weights=partial(
            pmrc_weights, (0.0740959, 1.829983, 1.247669, 0.123329, 3.523107, 1.449947)
        ),
        heights=partial(pmrc_heights, (1.185552, 0.949316, 1.710774)),
        grade="2",
        source=_BORDERS,
        dominance=-0.0525,
    ),
    TreeEquations(
        name="loblolly, West Gulf",
        species="loblolly",
        system="baldwin1987",
        regions=("west-gulf",),
        weights=baldwin_weights,
        heights=baldwin_heights,
        grade="P",
        source="Baldwin & Feduccia 1987. USDA Forest Service Res. Pap. SO-236.",
        needs_age=True,
        height_power=baldwin1987.UNTHINNED_TREE.height[1],
    ),
    TreeEquations(
        name="slash",
        species="slash",
        system="pmrc-slash",
        weights=partial(pmrc_weights, _SLASH),
        heights=_UPLAND_HEIGHTS,
        grade="1",
        source=_UNNAMED,
        borrows_heights=True,
    ),
    TreeEquations(
        name="longleaf",
        species="longleaf",
        system="gonzalez2012",
        weights=longleaf_weights,
        heights=_UPLAND_HEIGHTS,
        grade="1",
        source=_UNNAMED,
        borrows_heights=True,
    ),
)
