"""Trees that were counted but not measured, and the measured trees that lend them a size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.reading.rules.paper import COUNTED


@dataclass(frozen=True)
class Pools:
    """A sorting of the rows, within which measured trees lend their sizes to counted ones."""

    codes: Array  # for each row
    lends_trees: bool = True  # with their heights and products; or else only their mean size


@dataclass(frozen=True)
class Loan:
    """The measured trees of each `pool` stand in for its `borrowers`."""

    pool: Array  # for each row
    borrowers: Array  # rows


@dataclass(frozen=True)
class Sized:
    """For each row, per acre of its plot: 0 unless live, and NaN if it cannot be worked out."""

    weight: Array
    area: Array
    loans: Sequence[Loan]


def sections(trees: TreeList) -> Array:
    """Each tree's cross-section, blank where a diameter of 0 says that it was only counted.

    A prism cannot take in a tree of no diameter. On a fixed plot, a column must say so.
    """
    section = trees["section"]
    if not (zero := section == 0).any():
        return section
    counted = ~np.isnan(trees["baf"])
    if mark := trees.gathered.intake.layouts[0].columns.get("count_or_measure"):
        trees.gathered.use(mark.label)
        counted = counted | trees.gathered.input[mark.label].matching(COUNTED)
    return np.where(zero & counted, np.nan, section)


def sized(weight: Array, baf: Array, section: Array, live: Array, pools: Sequence[Pools]) -> Sized:
    """A tree with no diameter is the mean tree of the first of its `pools` that has one."""
    measured = live & ~np.isnan(section)
    whole = section
    loans = []
    for each in pools:
        pool = each.codes
        unknown = live & np.isnan(whole)
        if not unknown.any():
            break
        trees = np.bincount(pool, np.where(measured, weight, 0))
        area = np.bincount(pool, np.where(measured, weight * section, 0))
        whole = np.where(unknown, (area / trees)[pool], whole)
        if each.lends_trees:
            loans.append(Loan(pool, np.flatnonzero(unknown & ~np.isnan(whole))))
    weight = np.where(live, np.where(np.isnan(weight), baf / whole, weight), 0)
    return Sized(weight, np.where(weight == 0, 0, weight * whole), loans)
