"""Tables of trees, plots and stands that no known program wrote, joined on what they share.

The tables of the finest kind are the rows. Each other one is more of those rows, or is joined on.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.shapes.kinds import OF_PLOTS, PLACES, TIMES, TREE_SIGNS, Kinds
from standsurv_cli.inputs.fields.shapes.stated_plots import with_stated_plots
from standsurv_cli.inputs.files.related.keys import repeats, unrelated
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare, filled_down
from standsurv_cli.inputs.inventory.layouts.known import numbers
from standsurv_cli.inputs.inventory.layouts.relation import Relation
from standsurv_cli.tables import Source


def joined(
    given: Sequence[Source], kinds: Kinds, spare: Sequence[Source] = ()
) -> tuple[list[Source], list[Source]]:
    """The sources, and those of the `spare` ones that were found to belong with them."""
    is_one_table = len({kinds.measure(source.header) for source in given}) == 1 and not spare
    has_rows = any(kinds.may_be_rows(source.header) for source in given)
    if is_one_table or not (has_rows or (kinds.of_trees and given[1:])):
        return list(given), []
    tables, extra = (
        [_held(source, kinds) for source in some_sources] for some_sources in (given, spare)
    )
    if not has_rows and len({_has_a_row_a_plot(table, kinds) for table in tables}) == 1:
        return [*tables], []
    rows, waiting = _rows_and_others(tables, kinds)
    unread = [table for table in extra if _has_more_rows(Relation(kinds, rows, table))]
    waiting += [table for table in extra if table not in unread]
    waiting.sort(key=lambda table: (*kinds.grain(table.header), len(table)), reverse=True)

    used = []
    plots_are_listed = False
    while relations := [r for t in waiting if (r := Relation(kinds, rows, t, t in extra)).key]:
        waiting.remove((relation := relations[0]).table)
        if not relation.is_spare or relation.is_worth_joining():
            rows = relation.joined(relation.lists_plots and not plots_are_listed, unread)
            plots_are_listed |= relation.lists_plots
            used.append(relation.table.base)
    if apart := [table for table in waiting if table not in extra and len(table) and len(rows[0])]:
        raise unrelated(apart[0], rows[0])
    counts = [name for name in rows[0].places if used and kinds.field(name) == "plots_in_stand"]
    if counts and len(rows) == 1 and not plots_are_listed and kinds.are_trees(rows[0].header):
        rows = [with_stated_plots(rows[0], counts[0], kinds)]
    return [*rows], [source for source in spare if source in used]


def _held(source: Source, kinds: Kinds) -> HeldTable:
    """In a table of plots, the stand is often written only beside the first of its own."""
    table = HeldTable.of(source)
    header = source.header
    of_plots = kinds.having(header, "plot") and not kinds.may_be_rows(header)
    return filled_down(table, kinds.having(header, *PLACES) if of_plots else ())


def _has_a_row_a_plot(table: HeldTable, kinds: Kinds) -> bool:
    """Which is all that tells plots from trees, where no header does."""
    return not repeats(table, kinds.having(table.header, "plot", *PLACES))


def _rows_and_others(
    tables: Sequence[HeldTable], kinds: Kinds
) -> tuple[list[HeldTable], list[HeldTable]]:
    """Tables of one kind that are not the rows become one table."""
    groups: dict[object, list[HeldTable]] = {}
    for table in tables:
        groups.setdefault(kinds.measure(table.header), []).append(table)

    def fineness(group: Sequence[HeldTable]) -> tuple[object, ...]:
        header = group[0].header
        of_trees, of_plots = kinds.grain(header)
        is_wanted = kinds.measure(header) == "density" and not kinds.of_trees
        may_be_rows = (
            kinds.may_be_rows(header),
            kinds.of_trees and not _has_a_row_a_plot(group[0], kinds),
        )
        return of_trees, is_wanted, may_be_rows, sum(map(len, group)), of_plots

    finest, *rest = sorted(groups.values(), key=fineness, reverse=True)
    others = [g for g in rest if not _has_more_rows(Relation(kinds, finest, HeldTable.stacked(g)))]
    rows = [table for table in tables if not any(table in group for group in others)]
    return rows, [*map(HeldTable.stacked, others)]


def _has_more_rows(relation: Relation) -> bool:
    """Whether a table has further trees or plots, rather than more about the same ones."""
    kinds = relation.kinds
    table = relation.table
    base = relation.rows[0]
    if kinds.measure(table.header) == kinds.measure(base.header):
        return True
    may_list_plots = kinds.of_trees and not kinds.may_be_rows(table.header)
    if table.places.keys() <= base.places.keys() and not may_list_plots:  # it would add nothing
        return True
    found = relation.found()
    table_fields = kinds.fields(table.header)
    matched = len(np.unique(found[found >= 0]))
    if relation.noun == "tree":
        names_no_tree = relation.key.keys() <= {*kinds.having(base.header, "plot", *PLACES, *TIMES)}
        return names_no_tree or 2 * matched <= min(len(table), len(found))
    describes_plots = (table_fields - kinds.fields(base.header)) & OF_PLOTS
    if describes_plots and (matched or not table_fields & TREE_SIGNS):
        return False
    if _counts_other_trees(relation, found):
        return True
    repeated = bool(relation.key) and repeats(table, relation.key.values()) > 0
    signs_of_trees = [
        repeated,
        not matched,
        "species" in table_fields,
        bool(table_fields & TREE_SIGNS),
    ]
    return sum(signs_of_trees) >= 2


def _counts_other_trees(relation: Relation, found: Array) -> bool:
    """As a table of seedlings does. One that only sums up the rows agrees with their number."""
    table = relation.table
    rows = np.bincount(found[found >= 0], minlength=len(relation.table))
    counts = [numbers(table, bare(name)) for name in table.header if header_words.counts(name)]
    agree = [(by_row == rows)[~np.isnan(by_row)] for by_row in counts]
    is_titled_or_sums = relation.is_titled or any(
        2 * by_row.sum() >= len(by_row) for by_row in agree
    )
    return bool(counts) and relation.kinds.of_trees and not is_titled_or_sums
