"""Sorting stands into blocks that are quick to work on together."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.rules import USUAL_LAST_AGE
from standsurv_cli.forest.plots import Plots
from standsurv_cli.tables import group_codes

BLOCK = 400  # members with no table, each of which stands for some hundreds of trial stands
_CLASSES_A_MEMBER = 3  # of a table, that take as much memory


def blocks(plots: Plots, stand: Array, last_age: float) -> Iterator[tuple[Array, int]]:
    """The rows of stands that are alike in their systems, with the members that each has.

    `stand` is a code for each row, and the rows of one stand follow one another.
    """
    if not len(stand):
        return
    stand, first = group_codes(stand)
    sizes, trees = np.bincount(stand), plots.values.get("trees")
    classes = np.zeros(len(stand), int) if trees is None else trees.counts
    system = np.where(sizes == 1, plots["system"][first], -1)
    kinds = group_codes(sizes, system, np.bincount(stand, classes) > 0)[0]
    span = np.fmax(plots.values.get("cut_age", np.nan), last_age) / USUAL_LAST_AGE
    loads = np.bincount(stand, (1 + classes / _CLASSES_A_MEMBER) * np.maximum(span, 1) ** 3)
    for kind in range(kinds.max() + 1):
        own = np.flatnonzero(kinds == kind)
        for part in np.array_split(own, min(int(loads[own].sum() // BLOCK) + 1, len(own))):
            size = int(sizes[part[0]])
            yield (first[part, None] + np.arange(size)).ravel(), size
