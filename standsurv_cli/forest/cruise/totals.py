"""Adding up a cruise's trees for the rows of a result, with the trees that were only counted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import pairs
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class CountedTrees:
    """Trees that were counted but not measured, and the measured trees that stand in for them.

    A counted tree holds as much for its basal area as the measured trees of its pool do. That is
    the cruiser's volume to basal area ratio (VBAR).

    Attributes:
        rows: The position of each counted tree in the tree list.
        group: The group of the result that each belongs to.
        pool: The pool that each borrows from.
        share: Each one's basal area in its group, over that of the pool's measured trees.
        measured_pool: The pool of each measured tree.
    """

    rows: Array
    group: Array
    pool: Array
    share: Array
    measured_pool: Array

    def pooled(self) -> tuple[Array, Array, Array]:
        """Return each pair of a group and a pool that it borrows from, and the pair's share."""
        pair, first = group_codes(self.group, self.pool)
        return self.group[first], self.pool[first], np.bincount(pair, self.share)


@dataclass(frozen=True)
class _Borrowed:
    """Where the sums of a pool's trees go. A cell is the measured trees of one pool and class."""

    cell_of_tree: Array
    cell: Array  # of each loan of a cell to a row
    row: Array
    share: Array


@dataclass(frozen=True)
class Tabulation:
    """Turns an amount for each measured tree into an amount for each row of a result.

    Attributes:
        group: The group of each row, such as a species in a stand.
        dbh_class: The diameter class of each row, or None if a row holds all sizes.
    """

    group: Array
    dbh_class: Array | None
    _row_of_tree: Array
    _scale: Array
    _borrowed: Sequence[_Borrowed]

    @classmethod
    def of(
        cls,
        group: Array,
        scale: Array,
        counted: Sequence[CountedTrees],
        group_count: int,
        dbh_class: Array | None = None,
    ) -> Tabulation:
        """Lay out the rows: one for each group, or one for each class that a group has.

        Args:
            group: The group of each measured tree.
            scale: What turns each tree's amount on an acre of its plot into its part of its group.
            counted: The trees that were only counted.
            group_count: The number of groups.
            dbh_class: Each measured tree's diameter class as a whole number, for rows by class.
        """
        classes = np.zeros(len(group), np.int8) if dbh_class is None else dbh_class
        groups_met = [group]
        classes_met = [classes]
        loans = []
        for each in counted:
            cell_of_tree, first = group_codes(each.measured_pool, classes)
            borrower, pool, share = each.pooled()
            pair, cell = pairs(pool, each.measured_pool[first])
            groups_met.append(borrower[pair])
            classes_met.append(classes[first][cell])
            loans.append((cell_of_tree, cell, share[pair]))

        row = np.concatenate(groups_met) if loans else group
        row_group = np.arange(group_count)
        row_class = None
        if dbh_class is not None:
            every_class = np.concatenate(classes_met)
            codes, first = group_codes(row, every_class)
            row_group = row[first]
            row_class = every_class[first]
            row = codes
        row_of_tree, *lent_rows = np.split(row, np.cumsum([len(met) for met in groups_met[:-1]]))
        borrowed = [
            _Borrowed(cell_of_tree, cell, rows, share)
            for (cell_of_tree, cell, share), rows in zip(loans, lent_rows, strict=True)
        ]
        return cls(row_group, row_class, row_of_tree, scale, borrowed)

    def total(self, amounts: Array) -> Array:
        """Return each row's sum of `amounts`, which are for an acre of each tree's own plot."""
        sums = np.zeros(len(self.group))
        sums += np.bincount(self._row_of_tree, self._scale * amounts, len(sums))
        for loan in self._borrowed:
            of_cells = np.bincount(loan.cell_of_tree, amounts)
            sums += np.bincount(loan.row, loan.share * of_cells[loan.cell], len(sums))
        return sums


def contributions(
    amounts: Array,
    basal_area: Array,
    scale: Array,
    measured_rows: Array,
    counted: Sequence[CountedTrees],
    row_count: int,
) -> Array:
    """Return what each tree of the list adds to its group, for working out the sampling error.

    A counted tree adds its pool's mean amount for its basal area. A measured tree also answers
    for the counted ones by how far it departs from that mean, as in double sampling.

    Args:
        amounts: The amount of each measured tree, on an acre of its plot.
        basal_area: Likewise its basal area.
        scale: What turns either into its part of its group.
        measured_rows: The position of each measured tree in the tree list.
        counted: The trees that were only counted.
        row_count: The length of the tree list.
    """
    parts = np.zeros(row_count)
    parts[measured_rows] = amounts * scale
    for each in counted:
        pool = each.measured_pool
        of_pool = np.bincount(pool, amounts)
        parts[each.rows] = each.share * of_pool[each.pool]
        with np.errstate(all="ignore"):
            departure = amounts - basal_area * (of_pool / np.bincount(pool, basal_area))[pool]
        lent = np.bincount(each.pool, each.share, len(of_pool))
        parts[measured_rows] += np.nan_to_num(lent[pool] * departure)
    return parts
