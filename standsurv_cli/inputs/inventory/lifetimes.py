"""From visits to trees, to the ages at which each was first seen and died or was lost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import first_known, known, repeats
from standsurv_cli.inputs.fields.quantities import has_estimated_age
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.inventory.trees import ABSENT, ALIVE, DEAD
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import listing, plural, shortened


@dataclass(frozen=True)
class Lifetimes:
    """For each tree. It is at risk after its entry, up to and including its end."""

    row: Array  # its first
    entry: Array
    end: Array
    died: Array


def name_trees(trees: TreeList, positions: Array) -> str:
    one_plot = len(arrays.distinct(trees["plot_id"])[1]) == 1
    names = [
        shortened(trees["tree_id"][int(at)].as_py())
        + ("" if one_plot else f" of plot {shortened(trees['plot_id'][int(at)].as_py())}")
        for at in positions[:8]
    ]
    more = [f"{len(positions) - 8:,} more"] * (len(positions) > 8)
    return f"tree{'s' * (len(positions) > 1)} {listing([*names, *more])}"


def tree_ages(trees: TreeList) -> Array:
    """Where ages are estimated anew at each visit, the years go on from a tree's first."""
    who = trees.who
    if not all(map(has_estimated_age, trees.gathered.intake.layouts)):
        return who.age
    order = np.argsort(known(who.year), kind="stable")
    order = order[who.tree[order] >= 0]
    planted = first_known((who.year - who.age)[order], who.tree[order], len(who.tree))[who.tree]
    return np.where((who.tree < 0) | ~(who.year >= planted), who.age, who.year - planted)


def histories(trees: TreeList, age: Array) -> tuple[Array, Array]:
    """The positions of the usable rows, by tree and age, and their states.

    Rows that disagree at one age are rejected. A tree seen alive was not dead before.
    """
    gathered = trees.gathered
    tree = trees.who.tree
    present = trees.state != ABSENT
    gathered.reject(np.flatnonzero((tree < 0) & present), "a visit must name its tree", "tree_id")
    at = np.flatnonzero(gathered.good & present)
    at = at[np.lexsort((age[at], tree[at]))]
    copies, conflict = repeats(group_codes(tree[at], age[at]).codes, trees.state[at].astype(float))
    gathered.reject(at[conflict], "the tree has another row at this age that says otherwise")
    if copies.any():
        gathered.intake.say(f"{name_trees(trees, at[copies])}: a second row at one age counts once")
    at = at[~copies & ~conflict]

    state = trees.state[at]
    seen_alive = np.where(trees.state[at] == ALIVE, age[at], np.nan)
    last_alive = first_known(seen_alive[::-1], tree[at][::-1], len(tree))[tree[at]]
    if (revived := at[(state == DEAD) & (age[at] < last_alive)]).size:
        revived = revived[np.unique(tree[revived], return_index=True)[1]]
        gathered.intake.say(
            f"{name_trees(trees, revived)}: recorded dead and later alive, so taken as alive "
            "until then"
        )
    return at, np.where(age[at] < last_alive, ALIVE, state)


def from_visits(trees: TreeList, ages: Array, entry_age: float | None) -> Lifetimes:
    """A tree dies at the visit that first finds it dead, or leaves when last seen alive.

    The trees of a plot's first visit are at risk from `entry_age`, if that is given, and any
    other from when it was first seen.
    """
    at, state = histories(trees, ages)
    tree_code, first = group_codes(trees.who.tree[at])
    age = ages[at]
    row = at[first]
    last_alive = first_known(
        np.where(state == ALIVE, age, np.nan)[::-1], tree_code[::-1], len(first)
    )
    death = first_known(np.where(state == DEAD, age, np.nan), tree_code, len(first))
    died = ~np.isnan(death)
    entry = age[first]

    opening = np.full(trees.who.plot.max(initial=0) + 1, np.inf)
    np.minimum.at(opening, trees.who.plot[row], entry)
    from_the_start = entry < opening[trees.who.plot[row]] + 0.25
    counted = ~np.isnan(last_alive)
    if entry_age is not None:
        counted |= from_the_start & died & (entry > entry_age)
        entry = np.where(from_the_start, entry_age, np.maximum(entry, entry_age))
    if not counted.all():
        found_dead = entry_age is None and (~counted & died & from_the_start).any()
        trees.gathered.intake.say(
            f"left out {plural(int((~counted).sum()), 'tree')} never seen alive"
            + "; if they were planted with the rest, --entry-age 0 counts their deaths"
            * bool(found_dead)
        )
    end = np.where(died, death, last_alive)
    return Lifetimes(row[counted], entry[counted], end[counted], died[counted])
