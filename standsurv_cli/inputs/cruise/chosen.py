"""--where on a column of the trees, which must keep the plots that it empties.

A plot with no marked tree is a sample of no marked timber, and leaving it out would raise the
mean. So such a condition is not applied as the file is read. Every tree is read, and then the
condition says which of them count.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.layout import SAMPLE_ROWS, Layout
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.tree_list import HeldTrees, TreeList
from standsurv_cli.inputs.inventory.where import Where
from standsurv_cli.tables import as_text, group_codes

TREE_FIELDS = (
    *("status", "statuscd", "dead", "alive", "history", "condition"),
    *("tree_id", "species", "dbh", "girth", "tree_height", "count", "crown_class"),
    *("rust", "planted", "product", "cut", "sample_group", "defect_pct", "form_class"),
    *("logs", "merch_height", "upper_stem_height", "broken_height"),
)
"""The fields that describe a tree, even in a file where they never differ within a plot."""
_NAMING_ROLES = ("place", "zone", "point", "visit", "date")


def holds_tree_field(layout: Layout, index: int) -> bool:
    """Tell whether a column is one of `TREE_FIELDS`."""
    return any(layout.columns[key].index == index for key in TREE_FIELDS if key in layout.columns)


def differs_by_tree(plot: Array, codes: Array) -> bool:
    """Tell whether values belong to trees, and not to plots with a slip here and there.

    They do if mixed plots are at least as many as those that are wholly of some rarer value.
    """
    is_mixed = distinct_within(plot, codes) > 1
    first = group_codes(plot).first_rows
    is_pure = ~is_mixed[plot[first]] & (np.bincount(plot)[plot[first]] > 1)
    pure_plots = np.bincount(group_codes(codes[first][is_pure]).codes)
    return bool(is_mixed.any() and is_mixed.sum() >= pure_plots.sum() - pure_plots.max(initial=0))


def set_aside_tree_conditions(intake: Intake) -> Where:
    """Take from the intake the conditions that may choose trees, and not plots or visits."""
    layout = intake.layouts[0]
    columns = intake.where.columns(layout)
    return intake.where.set_aside(layout, [at for at in columns if _may_be_of_trees(intake, at)])


def _may_be_of_trees(intake: Intake, index: int) -> bool:
    """Tell whether a column is a tree's field, or is no field and names no place or time."""
    layout = intake.layouts[0]
    if holds_tree_field(layout, index):
        return True
    keys = (*intake.overrides.plot_keys, *intake.overrides.visit_keys)
    is_field = index in {binding.index for binding in layout.columns.values()}
    is_name = header_words.role(layout.source.header[index]) in _NAMING_ROLES
    if is_field or is_name or index in map(layout.position, keys) or not len(layout.sample):
        return False

    def codes(at: int) -> Array:
        return arrays.distinct(as_text(layout.sample.columns[at]))[0]

    names = [layout.columns[key].index for key in ("plot_id", "stand") if key in layout.columns]
    no_name = np.zeros(len(layout.sample), np.int8)
    plot = group_codes(no_name, *(codes(at) for at in names if at is not None)).codes
    return len(layout.sample) >= SAMPLE_ROWS or bool(
        (distinct_within(plot, codes(index)) > 1).any()
    )


def read_chosen(where: Where, held: HeldTrees, read: Callable[[HeldTrees], TreeList]) -> TreeList:
    """Read a tree list, with a column `chosen` for the rows that pass the conditions.

    Args:
        where: The conditions that were set aside.
        held: All the rows.
        read: Reads the trees of some rows.
    """
    if not where.conditions:
        return read(held)
    chosen = _passing(where, held)
    if where.seen and not where.kept:
        raise where.nothing_kept()
    held.intake.say(where.remark())

    layout = held.intake.layouts[0]
    trees = read(held)
    of_trees = any(holds_tree_field(layout, index) for index in where.columns(layout))
    of_trees = of_trees or differs_by_tree(trees.who.visit, chosen)
    # A fault in a tree that was not chosen is of no concern, and its row is not rejected.
    dropped = ~chosen & ~trees.gathered.good if of_trees else ~chosen
    if dropped.any():
        held = cast(HeldTrees, held.without(dropped))
        chosen = _passing(Where(where.conditions), held)
        trees = read(held)
    trees.gathered.columns["chosen"] = chosen
    return trees


def _passing(where: Where, held: HeldTrees) -> Array:
    """Return the rows that pass the conditions, and reject those of which that cannot be told."""
    chosen = []
    for cells in held.chunks:
        kept, positions = where.sift(cells.rows, cells.layout)
        chosen.append(cells.mask(positions))
        if kept.damage is not None:
            for cause in filter(None, kept.damage.names):
                cells.reject(cells.mask(positions[kept.damage.among(cause)]), cause)
    return np.concatenate(chosen)
