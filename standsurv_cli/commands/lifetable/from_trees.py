"""A life table from a row for each tree, or for each visit to one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.lifetable.grouped import GroupCounts, group_of, read_groups, require_age
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.life_tables import count_lifetimes
from standsurv_cli.groups import by_group, distinct_within, in_turn, known
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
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
) -> GroupCounts:
    """Count each group's deaths by age from the records of its trees."""
    held = hold_trees(intake, codes, by_plot=False)
    for layout in intake.layouts:
        _check(layout)

    def read_more(cells: Cells, tree: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "count": tree_counts(cells, tree["status"] != ABSENT),
            "entry": cells.accept(cells.number("entry_age")),
            **read_groups(cells, by),
        }

    tree_list = read_tree_list(held, codes, read_more, by_plot=False)
    gathered = tree_list.gathered
    age = lifetimes.tree_ages(tree_list)
    ageless = np.isnan(age) & (tree_list.state != ABSENT)
    gathered.reject(np.flatnonzero(ageless), "the row has no age", "age")
    group = group_of(gathered, by)
    if _are_visits(tree_list, age):
        full = "trees have several rows, so the rows are read as visits"
        intake.say(assumed("a tree's rows are its visits", full))
        lives = lifetimes.from_visits(tree_list, age, entry_age)
        named = tree_list.who.tree >= 0
        if (distinct_within(tree_list.who.tree[named], group[named]) > 1).any():
            intake.say("some trees change group between visits; each stays in that of its first")
    else:
        lives = _one_row_each(tree_list, age, entry_age)

    followed = lives.end > lives.entry
    if not followed.all():
        intake.say(f"left out {plural(int((~followed).sum()), 'tree')} seen at one age only")
    tree_count = tree_list["count"][lives.row]
    counts = {}
    for members in by_group(group[lives.row], np.flatnonzero(followed)):
        counts[int(lives.row[members[0]])] = count_lifetimes(
            lives.entry[members], lives.end[members], lives.died[members], tree_count[members]
        )
    return GroupCounts(gathered, counts)


def _check(layout: Layout) -> None:
    require_age(layout)
    if not trees.state_key(layout):
        raise trees.no_state(layout)
    if "alive" in layout and "dead" in layout and "tree_id" not in layout:
        raise StandsurvError(
            f"{layout.source.name} has both alive and dead. If they are counts by age, give the "
            "trees alive going into each age as at_risk; if not, drop one."
        )


def _are_visits(tree_list: TreeList, age: Array) -> bool:
    """Tell whether rows are visits to trees, and not a tree each. Say so where that is unsure."""
    intake = tree_list.gathered.intake
    named = tree_list.who.tree >= 0
    tree = tree_list.who.tree[named]
    age_counts = distinct_within(tree, known(age[named]))[tree]
    has_lifetimes = any("time" in layout or "entry_age" in layout for layout in intake.layouts)
    if not has_lifetimes and np.count_nonzero(age_counts > 1) > len(tree) / 10:
        return True

    if np.bincount(tree).max(initial=0) > 1:
        remark = "some tree ids repeat, but each row is counted as a tree"
        if not has_lifetimes and len(np.unique(tree)) < 0.7 * len(tree):
            intake.doubt("repeated_trees", f"{remark}; if they are visits, give each its own age")
        else:
            intake.say(remark)
    if not has_lifetimes and not named.any() and _looks_remeasured(tree_list, age):
        remark = (
            "no column names the trees, so each row is a tree; if they were seen at several "
            "ages, pass --column tree_id=HEADER, or give only the number alive at each age"
        )
        intake.doubt("repeated_trees", remark)
    return False


def _looks_remeasured(tree_list: TreeList, age: Array) -> bool:
    """Tell whether most plots have the same number of trees at one age as at the next."""
    plot = tree_list.who.plot
    visit, first_row = group_codes(plot, known(age))
    sizes = np.bincount(visit, np.nan_to_num(tree_list["count"]))
    earlier, later = in_turn(plot[first_row], known(age[first_row]))
    same_size = (sizes[earlier] == sizes[later]) & (sizes[later] > 3)
    return len(same_size) > 0 and bool(same_size.mean() > 0.8)


def _one_row_each(tree_list: TreeList, age: Array, entry_age: float | None) -> Lifetimes:
    """Take each row as a tree's whole life. One with no entry age is at risk from the first."""
    entry = tree_list["entry"]
    dead = tree_list.state == DEAD
    too_late = (entry > age) | (dead & (entry == age))
    cause = "expected an age before the tree's last"
    tree_list.gathered.reject(np.flatnonzero(too_late), cause, "entry_age")
    rows = np.flatnonzero(tree_list.gathered.good & (tree_list.state != ABSENT))
    return Lifetimes(rows, np.nan_to_num(entry[rows], nan=entry_age or -1), age[rows], dead[rows])
