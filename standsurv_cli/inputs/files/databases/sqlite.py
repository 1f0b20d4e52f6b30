"""The tables and views of SQLite and GeoPackage files, as sources of rows."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.books import Book
from standsurv_cli.inputs.files.cell_columns import cell_column
from standsurv_cli.inputs.files.databases.connections import Connection, quoted
from standsurv_cli.inputs.files.read_options import CHUNK_ROWS, ReadOptions
from standsurv_cli.inputs.files.second_pass import narrowed
from standsurv_cli.inputs.files.streams import Stream
from standsurv_cli.tables import (
    Mapper,
    Rows,
    Source,
    among_blanks,
)

_HOUSEKEEPING = re.compile(
    r"(?i)sqlite_|gpkg(ext)?_|rtree_|(views_|virts_)?geometry_columns|spatial_ref_sys"
    r"|(spatialite_history|sql_statements_log|layer_styles|qgis_projects|android_metadata)$"
)
_BINARY = re.compile(
    r"(?i)blob|geom|(multi)?(point|linestring|polygon|curve|surface)|(compound|circular)"
)
_RTREE = r"(?is)^create\s+virtual.*using\s+rtree"
_CHUNK_CELLS = 500_000
_PREVIEW_ROWS = 2000


@dataclass(frozen=True)
class _Table:
    name: str
    is_view: bool
    columns: list[str]  # but for geometry and other binary ones
    numbered: bool  # whether each row has a rowid, by which to find it again


class Database(Book):
    part = "table"

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self._stream = stream
        self._connection = Connection(stream, options.encoding)
        with self._connection.explained():
            self._entries = {
                name: (kind, definition or "")
                for name, kind, definition in self._connection.execute(
                    "SELECT name, type, sql FROM sqlite_master WHERE type IN ('table', 'view')"
                )
            }
        indexes = [name for name, (_, sql) in self._entries.items() if re.search(_RTREE, sql)]
        hidden = {name + end for name in indexes for end in ("", "_node", "_parent", "_rowid")}
        names = [n for n in self._entries if n not in hidden and not _HOUSEKEEPING.match(n)]
        super().__init__(stream.name, names, options)

    def header(self, name: str) -> list[str]:
        try:
            return [column.strip() for column in self._table(name).columns]
        except StandsurvError:
            return []

    def has_rows(self, name: str) -> bool:
        if self._entries[name][0] == "view":  # which may take any time to run
            return True
        with self._connection.explained():
            query = f"SELECT 1 FROM {quoted(name)} LIMIT 1"
            return self._connection.execute(query).fetchone() is not None

    def open(self, name: str) -> Source:
        table = self._table(name)
        if not table.columns:
            raise StandsurvError(f"{self.name}: table {name} has only geometry or binary columns.")
        return TableSource(self._stream, self._connection, table)

    def _table(self, name: str) -> _Table:
        kind, definition = self._entries[name]
        with self._connection.explained():
            declared = self._connection.execute(
                "SELECT name, type FROM pragma_table_xinfo(?) WHERE hidden != 1", name
            ).fetchall()
            columns = [
                column
                for column, stated in declared
                if not _BINARY.match(stated)
                and (stated or kind == "view" or not self._starts_binary(name, column))
            ]
        numbered = (
            kind == "table"
            and not re.search(r"(?i)without\s+rowid|create\s+virtual", definition)
            and all(column.lower() != "_rowid_" for column, _ in declared)
        )
        return _Table(name, kind == "view", columns, numbered)

    def _starts_binary(self, table: str, column: str) -> bool:
        query = f"SELECT typeof({quoted(column)}) FROM {quoted(table)} LIMIT 20"
        return {kind for (kind,) in self._connection.execute(query)} - {"null"} == {"blob"}


class TableSource:
    place = "row"
    delimiter = ""

    def __init__(self, stream: Stream, connection: Connection, table: _Table) -> None:
        self.name = f"{stream.name} table {table.name}"
        self.header = [column.strip() for column in table.columns]
        self.remarks: dict[str, None] = {}
        if connection.rolled_back:
            self.remarks[
                "a write to the database was never finished, so it is read as before it"
            ] = None
        self._stream = stream
        self._connection = connection
        self._table = table
        self._wanted: list[int] | None = None
        self._rowids: list[Array] = []  # of each chunk, while only some columns are read
        with self._guarded():
            self._count = connection.execute(
                f"SELECT count(*) FROM {quoted(table.name)}"
            ).fetchone()[0]

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return (rows for rows, _ in self._batches(_PREVIEW_ROWS))

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        self._rowids = []
        for rows, rowids in self._batches(CHUNK_ROWS):
            self._rowids.append(rowids)
            self._stream.reached(self._stream.size * rows.lines[-1] / max(self._count, 1))
            yield rows

    def only(self, indices: Collection[int], again: bool = False) -> None:
        if self._table.numbered:
            self._wanted = narrowed(indices, len(self.header))

    def whole(self, rows: Rows) -> Rows:
        if self._wanted is None or not len(rows):
            return rows
        rowids = np.concatenate(self._rowids)[rows.lines - 1]
        records = []
        with self._guarded():
            for some in np.array_split(rowids, len(rowids) // 900 + 1):
                among = f"WHERE _rowid_ IN ({', '.join('?' * len(some))})"
                query = self._query(range(len(self.header)), among)
                records += self._connection.execute(query, *some.tolist()).fetchall()
        return replace(rows, columns=list(map(cell_column, list(zip(*records, strict=True))[1:])))

    def _batches(self, most: int) -> Iterator[tuple[Rows, Array]]:
        """Chunks of rows, each with its rowids if some columns were left out."""
        indices = self._wanted or range(len(self.header))
        done = 0
        size = max(min(most, _CHUNK_CELLS // len(indices)), 1)
        with self._guarded():
            cursor = self._connection.execute(self._query(indices))
        while True:
            with self._guarded():
                records = cursor.fetchmany(size)
            if not records:
                return
            rowids, *values = zip(*records, strict=True)
            read = dict(zip(indices, map(cell_column, values), strict=True))
            columns = among_blanks(read, len(self.header), len(records))
            lines = np.arange(len(records)) + done + 1
            yield Rows(columns, lines), np.array(rowids if self._wanted else [], np.int64)
            done += len(records)

    def _query(self, indices: Sequence[int], condition: str = "") -> str:
        """A rowid or 0, then the columns. The order keeps an index from shuffling the rows."""
        cells = ", ".join(quoted(self._table.columns[index]) for index in indices)
        rowid, order = ("_rowid_", "ORDER BY _rowid_") if self._table.numbered else ("0", "")
        return f"SELECT {rowid}, {cells} FROM {quoted(self._table.name)} {condition} {order}"

    def _guarded(self) -> AbstractContextManager[None]:
        table = self._table
        connection = self._connection
        return connection.limited(table.name) if table.is_view else connection.explained()
