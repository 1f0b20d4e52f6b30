"""What became of each live tree by the next visit, so that ingrowth hides no death."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import in_turn, mean_known
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.inventory.trees import ALIVE, DEAD, UNSAMPLED
from standsurv_cli.inputs.reading.rules.contradictions import contradicting
from standsurv_cli.tables import group_codes

_CONTRADICTING = 0.25  # share of the pairs of records, from which the numbers name other trees
# Of a plot's trees: the fewest and the share that must be gone, and their successors' basal area.
_FEWEST = 2
_MOST = 0.7
_LEAST_SIZE = 0.9


@dataclass(frozen=True)
class Fates:
    """For each row."""

    followed: Array  # its plot was seen again, and the tree looked for
    lived: Array  # the share of its trees that were alive then
    renumbered: Array  # the trees of its visit have other numbers than at the visit before


def fates(trees: TreeList, live: Array) -> Fates | None:
    """None unless tree numbers name the same trees from one visit to the next."""
    who = trees.who
    state = trees.state
    if not who.turn.any():
        return None
    named = np.flatnonzero((who.tree >= 0) & trees.gathered.good)
    earlier, later = (named[side] for side in in_turn(who.tree[named], who.turn[named]))
    twice = np.zeros(len(state), bool)
    twice[earlier[who.turn[later] == who.turn[earlier]]] = True
    step = (who.turn[later] == who.turn[earlier] + 1) & live[earlier]
    earlier = earlier[step]
    later = later[step]

    first = group_codes(who.visit).first_rows
    following = np.full(len(first), -1)
    before, after = in_turn(who.plot[first], who.turn[first])
    following[before] = after
    due = live & (following >= 0)[who.visit] & (who.tree >= 0) & ~twice
    found = np.zeros(len(state), bool)
    found[earlier] = True
    if not due.any() or found[due].mean() < 0.3 or not _same_trees(trees, earlier, later):
        return None

    count = trees["count"]
    lived = np.zeros(len(state))
    lived[earlier] = (state[later] == ALIVE) * np.fmin(count[later] / count[earlier], 1)
    # FIA accounts for every tree, so one with no later row was left out with its condition.
    followed = due & (found | (not (who.from_fia and (state == DEAD).any())))
    followed[earlier[state[later] == UNSAMPLED]] = False
    anew = _numbered_anew(trees, due, following, earlier, later)
    followed &= ~anew[who.visit]
    return Fates(followed, lived * followed, np.isin(who.visit, following[anew]))


def _numbered_anew(
    trees: TreeList, due: Array, following: Array, earlier: Array, later: Array
) -> Array:
    """The visits whose trees have other numbers at the `following` one.

    Either the numbers are gone and as many trees of their size appear, which ingrowth would not
    be, or the numbers come again on trees that cannot be the same.
    """
    who = trees.who
    section = trees["section"]
    if who.from_fia:
        return np.zeros(len(following), bool)

    def in_visits(rows: Array) -> Array:
        return np.bincount(who.visit[rows], minlength=len(following))

    def mean_size(rows: Array) -> Array:
        return mean_known(np.where(rows, section, np.nan), who.visit)

    missing = due.copy()
    new = (trees.state == ALIVE) & trees.gathered.good
    missing[earlier] = new[later] = False
    lost = in_visits(missing)
    most_are_gone = (lost >= _FEWEST) & (lost >= _MOST * in_visits(due))
    smaller = mean_size(new)[following] < _LEAST_SIZE * mean_size(missing)
    replaced = most_are_gone & (in_visits(new)[following] >= lost / 2) & ~smaller

    rows = {**trees.gathered.columns, "status": trees.state}
    impossible = in_visits(earlier[contradicting(rows, earlier, later)])
    shuffled = (impossible > _FEWEST) & (impossible >= _CONTRADICTING * in_visits(earlier))
    return replaced | shuffled


def _same_trees(trees: TreeList, earlier: Array, later: Array) -> bool:
    """Not so if trees were numbered anew, or are cohorts whose expansion dwindles."""
    if trees.who.from_fia:
        return True
    weight = trees["weight"]
    section = trees["section"]
    both = trees.state[later] == ALIVE
    change = (weight[later] / trees["count"][later]) / (weight[earlier] / trees["count"][earlier])
    by_prism = np.abs(change * section[later] / section[earlier] - 1) < 0.02
    dwindles = (change < 0.9999) & (change > 0.3) & ~by_prism
    rows = {**trees.gathered.columns, "status": trees.state}
    return (
        contradicting(rows, earlier, later).mean() < _CONTRADICTING
        and (dwindles & both).mean() < 0.5
    )
