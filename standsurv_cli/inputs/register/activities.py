"""Finding the stand that each line of --activities belongs to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.history import DatedEvents
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.inventory import row_names
from standsurv_cli.inputs.register.activity_table import ActivityTable, tract_key
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import listing, shortened

_LINES_A_TABLE = 2**32  # The lines of all tables are numbered as one, with each this far apart.


@dataclass(frozen=True)
class Activities:
    """All the tables of a run, and a record of the stands that have been found for their lines.

    Attributes:
        tables: The tables in the order given. Work that two of them list is as the later has it.
    """

    tables: Sequence[ActivityTable]
    _found: dict[tuple[int, int], set[str]] = field(default_factory=dict)

    def place(self, line: int) -> str:
        """Name the `line` of an event from `events_of`, as in "done.csv line 4"."""
        table, line = divmod(int(line), _LINES_A_TABLE)
        return self.tables[table].place(line)

    def keys_of(self, cells: Cells, plot_keys: Sequence[str]) -> Array:
        """Return what ties each row to its lines, for `events_of`.

        Each table has two columns: the positions among its `keys` of the row's stand and of its
        tract, or -1 where it has no such line.
        """
        full_names = pc.utf8_trim_whitespace(row_names.full_names(cells, plot_keys))
        tracts = tract_key(pc.replace_substring_regex(full_names, "^(?:.*/)?(.*)/.*$|^.*$", r"\1"))
        columns = []
        for number, table in enumerate(self.tables):
            columns.append(self._positions(number, _ways_to_name(cells, full_names, table)))
            columns.append(self._positions(number, [_Naming(tracts, table.keys, tracts)]))
        return np.column_stack(columns)

    def events_of(self, keys: Array) -> DatedEvents:
        """Return the events of the rows that have these keys. Their `age` is still their year."""
        parts = []
        for column in reversed(range(keys.shape[1])):
            number = column // 2
            events = self.tables[number].events.of_stands(keys[:, column])
            parts.append(replace(events, line=events.line + number * _LINES_A_TABLE))
        events = DatedEvents.joined(parts)
        same, first = group_codes(events.stand, events.year, events.activity, events.name.codes)
        table = events.line // _LINES_A_TABLE
        return events.where(table == table[first[same]])

    def check_all_found(self, some_rows_skipped: bool) -> None:
        """Refuse a line whose stand is not in the input, or might be either of two."""
        for number, table in enumerate(self.tables):
            for key, name in enumerate(table.keys.to_pylist()):
                found = sorted(self._found.get((number, key), ()))
                if len(found) == 1 or (not found and some_rows_skipped):
                    continue
                place = table.place(table.events.line[table.events.stand == key].min())
                noun = "tract" if name.endswith("/") else "stand"
                named = f"{noun} {shortened(name.removesuffix('/'))}"
                if found:
                    raise StandsurvError(
                        f"{place}: {named} could be {listing(found, 'or')}. Add a column for the "
                        "tract, or give the full name under plot_key."
                    )
                raise StandsurvError(
                    f"{place}: the input has no {named}. Correct the name, or remove the line."
                )

    def _positions(self, table: int, ways: Sequence[_Naming]) -> Array:
        """Find each row's key by the first way that does, with small letters as the last resort."""
        in_small_letters = [
            _Naming(pc.utf8_lower(way.names), pc.utf8_lower(way.keys), way.owners) for way in ways
        ]
        position = np.full(len(ways[0].names), -1)
        for way in [*ways, *in_small_letters]:
            found = np.nan_to_num(arrays.unwrap(pc.index_in(way.names, value_set=way.keys)), nan=-1)
            rows = np.flatnonzero((position < 0) & (found >= 0))
            position[rows] = found[rows]
            owners = arrays.take(way.owners, rows).to_pylist()
            for key, owner in zip(position[rows], owners, strict=True):
                self._found.setdefault((table, int(key)), set()).add(owner)
        return position


@dataclass(frozen=True)
class _Naming:
    """One way in which a table may name the rows.

    Attributes:
        names: What each row would be called.
        keys: What the table calls each of its stands.
        owners: The full name of what each row is part of. A key must not find two of them.
    """

    names: Arrow
    keys: Arrow
    owners: Arrow


def _ways_to_name(cells: Cells, full_names: Arrow, table: ActivityTable) -> list[_Naming]:
    """A row is known by its full name, by the end of that, or by the stand that it is a plot of."""
    ids = pc.utf8_trim_whitespace(cells.plot_ids())
    within_tract = pc.replace_substring_regex(full_names, "^.*/(.*/.*)$", r"\1")
    ways = [_Naming(names, table.keys, full_names) for names in (full_names, within_tract, ids)]
    if "stand" in cells.layout:
        stands = pc.utf8_trim_whitespace(cells.text("stand"))
        ways.append(_Naming(stands, table.keys, stands))
    if full_names.equals(ids):
        ways.append(_Naming(ids, table.ids, ids))
    return ways
