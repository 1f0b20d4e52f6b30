"""Putting a joined table's unmatched rows among the others, where the table has them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.groups import pairs
from standsurv_cli.inputs.files.related.join import Link, doubted
from standsurv_cli.inputs.files.related.reshaped import HeldTable, bare, is_filled
from standsurv_cli.tables import Rows, among_blanks, group_codes

_FILLED_IN = 2  # cells besides its key


@dataclass(frozen=True)
class JoinedSource:
    """One of several sources that the same table was joined to."""

    link: Link
    joined: HeldTable
    found: Array

    @property
    def own_header(self) -> list[str]:
        return self.joined.base.header

    def saying_unmatched(self, doubt: str) -> JoinedSource:
        table = self.joined
        lost = self.link.lost(table.rows, table.header, self.found)
        if lost.any():
            self.link.say_unmatched(table, table.rows.take(np.flatnonzero(lost)))
        return replace(self, joined=table.having(doubted(table.rows, lost, doubt)))


def look_alike(link: Link) -> Array:
    """Which of a table's rows are like those that were matched.

    A word among numbers is not, as at the foot of a sheet. Nor is a row at the end that has only
    its key, where the matched ones are all filled in: that is a form's unused line.
    """
    table = link.table
    key = list(link.keys[0].values())
    alike = np.ones(len(table), bool)
    if not link.matched.any():
        return alike
    numbered = arrays.matches(arrays.join(*map(table.text, key)), r"\d")
    alike &= numbered | ~numbered[link.matched].all()
    others = [is_filled(table.text(name)) for name in table.places if name not in key]
    filled = np.sum([np.zeros(len(table), int), *others], axis=0)
    at_end = np.arange(len(table)) > np.flatnonzero(filled > 0).max(initial=0)
    return alike & ~(at_end & (filled[link.matched].min() >= _FILLED_IN))


def unmatched_rows(link: Link, header: Sequence[str]) -> Rows:
    """Return the rows of a joined table that nothing matched, under the header of the join."""
    lone = link.lone()
    lone = lone[look_alike(link)[lone]]
    theirs = {name: name for name in link.table.places}
    theirs |= {bare(joined): name for name, joined in link.brings.items()}
    theirs |= link.keys[0]
    cells = {
        index: arrays.take(link.table.text(theirs[bare(name)]), lone)
        for index, name in enumerate(header)
        if bare(name) in theirs
    }
    return Rows(among_blanks(cells, len(header), len(lone)), link.table.rows.lines[lone])


def _neighbours(matched: Array, group: Array) -> Array:
    """For each row of a table, the nearest matched one: above it in its group, if there is one."""
    order = np.argsort(group, kind="stable")
    row = np.arange(len(group))
    known = matched[order]
    above = order[np.maximum.accumulate(np.where(known, row, known.argmax()))]
    last = len(row) - 1 - known[::-1].argmax()
    below = order[np.minimum.accumulate(np.where(known, row, last)[::-1])[::-1]]
    takes_below = (group[above] != group[order]) & (group[below] == group[order])
    nearest = np.empty(len(row), np.int64)
    nearest[order] = np.where(takes_below, below, above)
    return nearest


@dataclass(frozen=True)
class Pattern:
    """How made-up rows follow their neighbours. Columns go by their bare names.

    In any other column that both tables have, they hold the joined table's own cell.
    """

    group: Array  # of each of the table's rows. Its neighbour is sought there first
    times: Collection[str] = ()  # there is a row for each of the neighbour's values in these
    copied: Collection[str] = ()  # the neighbour's, where the table has no such column
    blank: Collection[str] = ()
    doubts: Array | None = None  # a note's code or a blank, for each of the table's rows


def with_lone_rows(parts: Sequence[JoinedSource], lone: Array, pattern: Pattern) -> list[HeldTable]:
    """The joined sources, with the table's `lone` rows made up, each beside its neighbour's."""
    tables = [part.joined for part in parts]
    matched = np.any([part.link.matched for part in parts], axis=0)
    if not len(lone):
        return tables
    if not matched.any():
        made = parts[0].link.made_up(parts[0].own_header, lone, pattern.blank)
        return [tables[0].having(Rows.concatenate([tables[0].rows, made])), *tables[1:]]

    nearest = _neighbours(matched, pattern.group)[lone]
    seen: set[tuple[int, str]] = set()  # a neighbour's rows may lie in several of the sources
    for at, (part, table) in enumerate(zip(parts, tables, strict=True)):
        occasion, first = group_codes(part.found, table.codes(pattern.times))
        last = np.zeros(len(first), np.int64)
        last[occasion] = np.arange(len(table))
        which, beside = pairs(nearest, part.found[first])
        times = [arrays.take(table.text(name), first[beside]) for name in pattern.times]
        when = arrays.join(arrays.blanks(len(which)), *times, between="/").to_pylist()
        occasions = list(zip(which.tolist(), when, strict=True))
        fresh = np.array([pair not in seen for pair in occasions], bool)
        seen.update(occasions)
        which = which[fresh]
        beside = beside[fresh]

        made = _made_up(part, lone[which], first[beside], pattern)
        place = np.where(lone[which] < nearest[which], first[beside] - 0.25, last[beside] + 0.25)
        order = np.argsort(np.append(np.arange(len(table)), place), kind="stable")
        tables[at] = table.having(Rows.concatenate([table.rows, made]).take(order))
    return tables


def _made_up(part: JoinedSource, positions: Array, neighbours: Array, pattern: Pattern) -> Rows:
    """`neighbours` are rows of the joined source."""
    table = part.joined
    made = part.link.made_up(part.own_header, positions, pattern.blank)
    columns = list(made.columns)
    lacking = set(pattern.copied) - part.link.table.places.keys()
    for name in {*pattern.times, *lacking - part.link.keys[0].keys()} & table.places.keys():
        columns[table.places[name]] = arrays.take(table.text(name), neighbours)
    doubts = [""] * len(made) if pattern.doubts is None else pattern.doubts[positions].tolist()
    return replace(made, columns=columns, doubt=Labels.of(arrays.strings(doubts)))
