"""Which rows of a plot are one tree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import (
    are_repeated,
)
from standsurv_cli.inputs.inventory.intake import Gathered
from standsurv_cli.inputs.reading.columns import InputColumn, refined
from standsurv_cli.tables import group_codes


def id_codes(ids: Arrow) -> Array:
    return np.where(arrays.first_bytes(ids) > 0, arrays.distinct(ids)[0], -1)


def tree_codes(plot: Array, number: Array, parts: Sequence[InputColumn]) -> Array:
    return np.where(number < 0, -1, refined(group_codes(plot, number)[0], parts))


def by_species(gathered: Gathered, tree: Array, visit: Array) -> Array:
    """Where each species has its own run of numbers, a number alone is no tree."""
    species = gathered.columns["species"]
    if (repeats := are_repeated(visit, tree, tree >= 0)).sum() < 4 or species.among("")[
        repeats
    ].any():
        return tree
    finer = np.where(tree < 0, -1, group_codes(tree, species.codes)[0])
    return finer if are_repeated(visit, finer, finer >= 0).sum() < 0.1 * repeats.sum() else tree
