"""The `stand_table` of each row of `tally`: its pines by size, for a later command to grow."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.forest.cruise.totals import CountedTrees
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.stems import (
    StemBatch,
    Stems,
    batches,
    check_calls,
    species_for_equations,
)
from standsurv_cli.inputs.fields.vocabulary import PINES
from standsurv_cli.inputs.stands import stand_tables
from standsurv_cli.tables import concatenate


def stand_table(cruise: Cruise) -> Arrow | None:
    """Return the cell of each group, or None if no group has pines of known sizes."""
    sample = cruise.sample
    has_all_sizes = ~np.isnan(cruise.total(np.where(cruise.counted, cruise.area, 0)))
    is_pine = species_for_equations(sample).among(*PINES, "")
    pines = is_pine & cruise.counted & has_all_sizes[cruise.group]
    if not sample.has("dbh") or not (pines & cruise.live).any():
        return None
    trees = _trees_by_group(cruise, pines)
    intake = sample.trees.gathered.intake

    def cells(batch: StemBatch) -> Arrow:
        return stand_tables.as_cells(stand_tables.tabulated(batch.of(trees)), intake.system)

    return concatenate(list(intake.mapper(cells, batches(trees))))


def _trees_by_group(cruise: Cruise, rows: Array) -> Trees:
    """Return the trees of these rows, with each group of the cruise as a stand."""
    stems = Stems.of(cruise.sample, rows).with_heights()
    check_calls(stems, stems.trees.kinds[stems.trees.stand] >= 0)
    group = cruise.group[stems.rows]
    stems = stems.with_rust(group)
    kinds = np.zeros(len(cruise.first), np.int8)
    density = stems.trees.density * stems.scale(cruise)
    measured = stems.trees.having(kinds=kinds, stand=group, density=density)
    lent = [_stand_ins(stems.trees, counted) for counted in stems.counted_trees(cruise)]
    return Trees.gathered(kinds, [(np.arange(len(kinds)), measured), *lent]) if lent else measured


def _stand_ins(trees: Trees, counted: CountedTrees) -> tuple[Array, Trees]:
    """Return the groups that have counted trees, and for each the trees that stand in for them."""
    group, pool, share = counted.pooled()
    pools = np.zeros(counted.measured_pool.max() + 1, np.int8)
    lenders = trees.having(kinds=pools, stand=counted.measured_pool)
    lenders = lenders.entries(np.isin(counted.measured_pool, pool))
    lent = stand_tables.tabulated(lenders).take(pool)
    return group, lent.having(density=lent.density * share[lent.stand])
