"""Trees whose year or age matches none of their plot's visits, and the visit that each is of."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import known, pairs
from standsurv_cli.tables import group_codes

_A_VISIT = 3  # rows that the usual visit must have, before a lone row is taken for a slip
_SEEN_AGAIN = 0.25  # of the plots. With fewer seen twice, the file is of a single cruise


@dataclass(frozen=True)
class VisitClues:
    """What tells of each row's visit besides its time. An array has a value for each row."""

    plot: Array
    stand: Array
    tree: Array  # -1 for a row with no id
    sure: Array  # it is a visit however few its rows, as the row of an empty plot is
    are_single_trees: bool  # each row is one measured tree, and no count of several


def visit_rows(records: VisitClues, time: Array, clue: Array) -> Array:
    """Return for each row one that holds its true time, which is itself unless it is a stray.

    The rows of one plot and time are a visit, unless they are very few beside the plot's other
    rows, and the stand's other plots were not seen again at that time. Such a row joins a visit
    that lacks its tree's number. A tree that all the visits have was truly seen once more.

    Args:
        records: The rows.
        time: The year or age of each. NaN is a time like any other.
        clue: Its other measure of time. A visit that agrees with it goes before the nearest.
    """
    rows = np.arange(len(time))
    cohort, first = group_codes(records.plot, known(time))
    stray = _are_strays(records, cohort, first, known(time))
    if not stray.any():
        return rows

    visits = np.flatnonzero(~stray)
    strays = np.flatnonzero(stray[cohort])
    which, candidate = pairs(records.plot[strays], records.plot[first[visits]])
    row = strays[which]
    visit = visits[candidate]
    trees = records.tree.max() + 2
    has_the_tree = (records.tree[row] >= 0) & np.isin(
        visit * trees + records.tree[row], cohort * trees + records.tree
    )
    row = row[~has_the_tree]
    host = first[visit[~has_the_tree]]
    distance = np.nan_to_num(np.abs(time[row] - time[host]))
    worst_first = np.lexsort((time[host], -distance, clue[row] == clue[host]))
    rows[row[worst_first]] = host[worst_first]  # the last one stays
    return rows


def _are_strays(records: VisitClues, cohort: Array, first: Array, time: Array) -> Array:
    """Which cohorts, the rows of one plot and time, are too slight to be visits."""
    plot = records.plot[first]
    size = np.bincount(cohort)
    several = np.bincount(plot)[plot] > 1
    if not several.any() or np.mean(size[cohort] >= _A_VISIT) < 0.5:
        return np.zeros(len(first), bool)

    in_stand = group_codes(records.stand[first], time[first]).codes
    strength = size + np.bincount(in_stand, size)[in_stand] / (len(cohort) + 1)  # to break ties
    strongest = np.zeros(plot.max() + 1)
    np.maximum.at(strongest, plot, strength)

    plots_seen_again = len(np.unique(plot[several]))
    if plots_seen_again <= max(_SEEN_AGAIN * len(strongest), 1) < len(strongest):
        slight = (size == 1) | (3 * size <= strongest[plot])
    else:
        slight = (size == 1) & (np.bincount(in_stand, several)[in_stand] == 1)
    return slight & (strength < strongest[plot]) & (np.bincount(cohort, records.sure) == 0)
