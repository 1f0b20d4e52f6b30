"""Which regimes to try. What is tried for one stand never depends on another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.cases import Cases
from standsurv_cli.forest.planning.rules import MOST_THINNINGS
from standsurv_cli.forest.planning.stages import Stage

_RIVALS = 32  # regimes that may yet overtake the best, once their cutting ages are moved
_LATER = 3  # years by which one more thinning usually puts off the best cut


class Regimes(NamedTuple):
    """One for each stand, but for those in which none is possible."""

    stand: Array
    columns: Array  # of two thinnings, or -1, and of the clearcut
    lefts: Array
    value: Array


def search(cases: Cases) -> Regimes:
    """The best regime of each stand.

    Every way to thin is tried, since the rules may allow the best in only one year. Those with two
    thinnings are many, so each is cut at a likely age, and only the best are moved to their own.
    That will not do for stand tables, whose value has a peak for each class that passes a limit.
    """
    root = Stage.root(cases)
    firsts = root.thinned(root.between(cases.first_cut, root.last_cut) | root.may_thin())
    seconds = firsts.thinned(firsts.may_thin() | firsts.may_cut())
    if cases.has_tables:
        seconds.try_every_cut()
        return _best_of([root, firsts, seconds])
    nodes = np.flatnonzero(seconds.first_cut <= seconds.last_cut)

    def near(columns: Array) -> Array:
        return np.clip(columns, seconds.first_cut, seconds.last_cut)[nodes]

    guess = near(firsts.cut[seconds.parent] + _LATER)
    seconds.try_cuts(nodes, guess)
    seconds.climb(leaders := _best(seconds.stand, seconds.value, 1))
    led = np.zeros(len(cases), np.int64)
    led[seconds.stand[leaders]] = seconds.cut[leaders]
    better = near(led[seconds.stand])
    off = np.abs(better - guess) > 1
    seconds.try_cuts(nodes[off], better[off])
    seconds.climb(_best(seconds.stand, seconds.value, _RIVALS))
    return _best_of([root, firsts, seconds])


def _best(stand: Array, value: Array, count: int) -> Array:
    """The positions of each stand's highest values, from the highest down."""
    wanted = value > -np.inf
    if count == 1:  # which spares the sorting of all the others
        top = np.full(stand.max(initial=0) + 1, -np.inf)
        np.fmax.at(top, stand, value)
        wanted &= value == top[stand]
    order = np.flatnonzero(wanted)
    order = order[np.lexsort((-value[order], stand[order]))]
    place = np.arange(len(order)) - np.searchsorted(stand[order], stand[order])
    return order[place < count]


def _best_of(stages: Sequence[Stage]) -> Regimes:
    """Of equals, the one with the fewest thinnings."""
    parts = []
    for stage in stages:
        at, unused = _best(stage.stand, stage.value, 1), MOST_THINNINGS - stage.depth
        none = np.full((len(at), unused), -1)
        columns = np.column_stack([stage.columns[at], none, stage.cut[at]])
        lefts = np.column_stack([stage.lefts[at], none * np.nan])
        parts.append((stage.stand[at], columns, lefts, stage.value[at]))
    found = Regimes(*map(np.concatenate, zip(*parts, strict=True)))
    best = _best(found.stand, found.value, 1)
    return Regimes(*(values[best] for values in found))
