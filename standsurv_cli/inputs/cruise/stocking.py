"""The live and dead trees of each plot of a seedling check."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.vocabulary import PINES
from standsurv_cli.inputs.inventory.trees import ALIVE, DEAD
from standsurv_cli.inputs.reading.rules.seedlings import missing_spots
from standsurv_cli.inputs.reading.states import state_key


@dataclass(frozen=True)
class Seedlings:
    """The trees that count toward stocking: the crop, or else the pines, or else all.

    Attributes:
        is_crop: For each row of the input, whether it is of those trees.
        density: For each visit to a plot, the live ones an acre or hectare.
        live: For each visit, the number of live ones on the plot.
        dead: Likewise the dead and missing. NaN where those were not counted.
    """

    is_crop: Array
    density: Array
    live: Array
    dead: Array

    @classmethod
    def of(cls, sample: Sample) -> Seedlings:
        trees = sample.trees
        visit = sample.visits.of_row
        is_crop = sample.counted & sample.chosen & trees.gathered.good
        if sample.species.among(*PINES).any():
            is_crop = is_crop & sample.species.among(*PINES, "")
        # The species of a dead tree is often not written down.
        nameless = trees["species"].among("") & sample.chosen & trees.gathered.good
        count = np.nan_to_num(trees["count"])
        return cls(
            is_crop,
            density=np.bincount(visit, sample.weight * is_crop),
            live=np.bincount(visit, count * (is_crop & (trees.state == ALIVE))),
            dead=np.bincount(visit, np.where(is_crop | nameless, _dead_trees(sample), 0)),
        )


def _dead_trees(sample: Sample) -> Array:
    """The number of dead or missing trees in each row, or NaN if its file does not tell."""
    gathered = sample.trees.gathered
    count = sample.trees["count"]
    dead = []
    for cells in gathered.chunks:
        rows = slice(cells.rows.before, cells.rows.before + len(cells))
        dead.append(_dead_in(cells, count[rows], sample.trees.state[rows]))

    layout = gathered.intake.layouts[0]
    spare = [gathered.input[layout.source.header[at]] for at in layout.spare()]
    missing = np.zeros(len(gathered))
    for column in missing_spots(spare) if "dead_count" in layout else ():
        gathered.use(column.header)
        missing += np.nan_to_num(column.numbers)
    return np.concatenate(dead) + missing


def _dead_in(cells: Cells, count: Array, state: Array) -> Array:
    if "dead_count" in cells.layout:
        dead = cells.number("dead_count")
        return np.where(dead.blank(), 0, cells.optional(dead))
    if "planted_count" in cells.layout:
        dead_trees = cells.optional(cells.number("planted_count")) - count
        return np.where(dead_trees >= 0, dead_trees, np.nan)
    if state_key(cells.layout):
        return np.where(state == DEAD, np.nan_to_num(count, nan=1), 0)
    return np.full(len(cells), np.nan)
