"""A life table from a row for each tree, or for each visit to one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.lifetable.grouped import Grouped, group_of, read_groups
from standsurv_cli.commands.lifetable.kaplan_meier import count_lifetimes
from standsurv_cli.errors import StandsurvError
from standsurv_cli.groups import by_group, distinct_within, in_turn, known
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import require
from standsurv_cli.inputs.inventory import lifetimes, trees
from standsurv_cli.inputs.inventory.expansion import tree_counts
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.lifetimes import Lifetimes
from standsurv_cli.inputs.inventory.tree_list import TreeList, hold_trees, read_tree_list
from standsurv_cli.inputs.inventory.trees import ABSENT, DEAD, StatusCodes
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import assumed, plural


def from_trees(
    intake: Intake, by: Sequence[str], codes: StatusCodes, entry_age: float | None
) -> Grouped:
    held = hold_trees(intake, codes, by_plot=False)
    for layout in intake.layouts:
        _check(layout)

    def more(cells: Cells, tree: Mapping[str, Any]) -> dict[str, Any]:
        count = tree_counts(cells, tree["status"] != ABSENT)
        return {
            "entry": cells.accept(cells.number("entry_age")),
            "count": count,
            **read_groups(cells, by),
        }

    listed = read_tree_list(held, codes, more, by_plot=False)
    gathered, age = listed.gathered, lifetimes.tree_ages(listed)
    gathered.reject(
        np.flatnonzero(np.isnan(age) & (listed.state != ABSENT)), "the row has no age", "age"
    )
    group = group_of(gathered, by)
    if _are_visits(listed, age):
        said = "trees have several rows, so the rows are read as visits"
        intake.say(assumed("a tree's rows are its visits", said))
        lives = lifetimes.from_visits(listed, age, entry_age)
        tree, named = listed.who.tree, listed.who.tree >= 0
        if (distinct_within(tree[named], group[named]) > 1).any():
            intake.say("some trees change group between visits; each stays in that of its first")
    else:
        lives = _one_row_each(listed, age, entry_age)

    followed = lives.end > lives.entry
    if not followed.all():
        intake.say(f"left out {plural(int((~followed).sum()), 'tree')} seen at one age only")
    weight = listed["count"][lives.row]
    tables = [
        (
            int(lives.row[at[0]]),
            count_lifetimes(lives.entry[at], lives.end[at], lives.died[at], weight[at]),
        )
        for at in by_group(group[lives.row], np.flatnonzero(followed))
    ]
    return Grouped(gathered, tables)


def _check(layout: Layout) -> None:
    require(layout, *([] if "time" in layout else ["age"]))
    if not trees.state_key(layout):
        raise trees.no_state(layout)
    if "alive" in layout and "dead" in layout and "tree_id" not in layout:
        raise StandsurvError(
            f"{layout.source.name} has both alive and dead. If they are counts by age, give the "
            "trees alive going into each age as at_risk; if not, drop one."
        )


def _are_visits(listed: TreeList, age: Array) -> bool:
    intake, named = listed.gathered.intake, listed.who.tree >= 0
    tree = listed.who.tree[named]
    ages = distinct_within(tree, known(age[named]))[tree]
    one_each = any("time" in layout or "entry_age" in layout for layout in intake.layouts)
    revisited = not one_each and np.count_nonzero(ages > 1) > len(ages) / 10
    if not revisited and np.bincount(tree).max(initial=0) > 1:
        said = "some tree ids repeat, but each row is counted as a tree"
        if not one_each and len(np.unique(tree)) < 0.7 * len(tree):
            intake.doubt("repeated_trees", f"{said}; if they are visits, give each its own age")
        else:
            intake.say(said)
    if not (revisited or one_each or named.any()) and _looks_remeasured(listed, age):
        said = (
            "no column names the trees, so each row is a tree; if they were seen at several "
            "ages, pass --column tree_id=HEADER, or give only the number alive at each age"
        )
        intake.doubt("repeated_trees", said)
    return bool(revisited)


def _looks_remeasured(listed: TreeList, age: Array) -> bool:
    """Whether a plot has much the same number of trees at each of several ages."""
    visit, first = group_codes(listed.who.plot, known(age))
    sizes = np.bincount(visit, np.nan_to_num(listed["count"]))
    earlier, later = in_turn(listed.who.plot[first], known(age[first]))
    return len(later) > 0 and bool(
        np.mean((sizes[earlier] == sizes[later]) & (sizes[later] > 3)) > 0.8
    )


def _one_row_each(listed: TreeList, age: Array, entry_age: float | None) -> Lifetimes:
    entry, dead = listed["entry"], listed.state == DEAD
    late = (entry > age) | (dead & (entry == age))
    listed.gathered.reject(
        np.flatnonzero(late), "expected an age before the tree's last", "entry_age"
    )
    at = np.flatnonzero(listed.gathered.good & (listed.state != ABSENT))
    return Lifetimes(at, np.nan_to_num(entry[at], nan=entry_age or -1), age[at], dead[at])
