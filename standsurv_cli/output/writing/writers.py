"""Tables to bytes, in each output format."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from functools import partial
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow, Labels
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.inputs.files.formula_guard import guarded
from standsurv_cli.inputs.files.sheets.sheet_legend import Legend
from standsurv_cli.tables import Column, Table, as_text, row_count
from standsurv_cli.text_columns.lines import Piece, Texts, lines
from standsurv_cli.text_columns.number_text import number_pieces, number_text

OnProgress = Callable[[float], None]

SHEET_ROWS = 1_048_576
EXTENSIONS = {
    **{f".{name}": name for name in ("csv", "tsv", "json", "jsonl", "parquet", "xlsx")},
    "": "csv",
    ".txt": "csv",
    ".tab": "tsv",
    ".ndjson": "jsonl",
    ".pq": "parquet",
}


def format_of(path: str, asker: str) -> str:
    """The format that a file's name asks for. Only the result itself, -o, can be a report."""
    extension = os.path.splitext(path.lower().removesuffix(".gz"))[1]
    if asker == "-o" and extension in (".html", ".htm"):
        return "html"
    if extension in EXTENSIONS or (os.path.exists(path) and not os.path.isfile(path)):
        return EXTENSIONS.get(extension, "csv")
    more = ", in .html for a report, or pass --format" * (asker == "-o")
    raise UsageError(
        f"{asker}: standsurv writes no {extension} files. End the name in .csv, .tsv, .json, "
        f".jsonl, .parquet or .xlsx{more}."
    )


def with_bom(kind: str) -> str:
    """The format that starts with a byte order mark, if there is one of this kind."""
    return f"{kind}+bom" if f"{kind}+bom" in WRITERS else kind


def _unwatched(share: float) -> None:
    """Nobody is told."""


class Writer:
    """`encode` may run on any thread; `write` takes its results in order."""

    def __init__(self, file: IO[bytes], decimals: int | None) -> None:
        self.file = file
        self.decimals = decimals
        self.started = False

    def encode(self, table: Table) -> Any:
        return table

    def write(self, encoded: Any) -> None:
        raise NotImplementedError

    def finish(self, on_progress: OnProgress = _unwatched) -> None:
        """Complete the file, telling what share is done if that is slow. Not after a failure."""

    def discard(self) -> None:
        """Let go of anything held, whether or not the file was completed."""

    def _rounded(self, column: Column) -> Column:
        if self.decimals is None or not column.numeric or column.trim:
            return column
        return Column(np.round(column.values, self.decimals))


def _cells(
    column: Column, escape: Callable[[Arrow], Arrow], before: str, after: str = ""
) -> list[Piece]:
    """A text column, escaped once for each distinct value where it has few."""
    if isinstance(column.values, Labels):
        names = arrays.join(before, escape(arrays.strings(column.values.names)), after)
        return [Piece(Texts.of(names), column.values.codes)]
    text = escape(as_text(column.values))
    if not len(arrays.parts(text)[1]):
        return [Piece.constant(before + after)]
    ends = [[Piece.constant(end)] if end else [] for end in (before, after)]
    return [*ends[0], Piece(Texts.of(text)), *ends[1]]


class DelimitedWriter(Writer):
    def __init__(
        self, file: IO[bytes], decimals: int | None, delimiter: str = ",", start: str = ""
    ) -> None:
        super().__init__(file, decimals)
        self.delimiter = delimiter
        self._start = start

    def encode(self, table: Table) -> tuple[list[str], Any]:
        pieces: list[Piece] = []
        for index, column in enumerate(table.values(), 1):
            before = self.delimiter * (index > 1)
            after = "\n" * (index == len(table))
            if column.numeric:
                pieces += number_pieces(column, self.decimals, before)
                pieces += [Piece.constant(after)] if after else []
            else:
                pieces += _cells(column, self._escaped, before, after)
        return list(table), lines(pieces, row_count(table))

    def write(self, encoded: tuple[list[str], Any]) -> None:
        names, body = encoded
        if not self.started:
            header = self.delimiter.join(self._escaped(arrays.strings(names)).to_pylist())
            self.file.write(f"{self._start}{header}\n".encode())
            self.started = True
        self.file.write(body.data)

    def _escaped(self, text: Arrow) -> Arrow:
        text = guarded(text)
        if not arrays.holds(text, f'"\r\n{self.delimiter}'.encode()):
            return text
        quoted = arrays.join('"', pc.replace_substring(text, '"', '""'), '"')
        return pc.if_else(pc.match_substring_regex(text, f'["\r\n{self.delimiter}]'), quoted, text)


class JsonLinesWriter(Writer):
    before = "{"
    after = "}\n"

    def encode(self, table: Table) -> Any:
        pieces: list[Piece] = []
        for name, column in table.items():
            key = f"{', ' if pieces else self.before}{json.dumps(name, ensure_ascii=False)}: "
            if column.numeric:
                pieces += [Piece.constant(key), number_text(column, self.decimals, blank="null")]
            else:
                pieces += _cells(column, _json_strings, key)
        return lines([*pieces, Piece.constant(self.after)], row_count(table))

    def write(self, encoded: Any) -> None:
        self.file.write(encoded.data)


class JsonWriter(JsonLinesWriter):
    before = ",\n{"
    after = "}"

    def write(self, encoded: Any) -> None:
        if len(encoded):
            self.file.write(b"," if self.started else b"[")
            self.file.write(encoded[1:].data)
            self.started = True

    def finish(self, on_progress: OnProgress = _unwatched) -> None:
        self.file.write(b"\n]\n" if self.started else b"[]\n")


def _json_strings(text: Arrow) -> Arrow:
    special = arrays.matches(text, r'["\\\x00-\x1f]')
    rare = arrays.take(text, np.flatnonzero(special)).to_pylist()
    escaped = arrays.strings([json.dumps(cell, ensure_ascii=False) for cell in rare])
    return arrays.put(arrays.join('"', text, '"'), special, escaped)


class ParquetWriter(Writer):
    _writer: Any = None

    def encode(self, table: Table) -> Any:
        return pa.Table.from_arrays([self._rounded(c).arrow() for c in table.values()], list(table))

    def write(self, encoded: Any) -> None:
        import pyarrow.parquet as pq

        self._writer = self._writer or pq.ParquetWriter(self.file, encoded.schema)
        self._writer.write_table(encoded)

    def finish(self, on_progress: OnProgress = _unwatched) -> None:
        self._writer.close()

    def discard(self) -> None:
        if self._writer is not None:
            self._writer.is_open = False  # or it would write its footer when collected


class SheetWriter(Writer):
    """Holds the tables until the end, so that too many rows are refused in seconds."""

    def __init__(self, file: IO[bytes], decimals: int | None) -> None:
        super().__init__(file, decimals)
        self.tables: list[Table] = []
        self.legend: Legend = ()  # for a second sheet, if it is set before the end
        self._rows = 0

    def write(self, encoded: Table) -> None:
        self.tables.append(encoded)
        self._rows += row_count(encoded)
        if self._rows >= SHEET_ROWS:
            raise StandsurvError(
                f"The result has more rows than a sheet holds ({SHEET_ROWS - 1:,} and the header). "
                "Write .csv or .parquet, or use --summary."
            )

    def finish(self, on_progress: OnProgress = _unwatched) -> None:
        from standsurv_cli.output.writing.xlsx import write_sheet

        rounded = [{name: self._rounded(c) for name, c in t.items()} for t in self.tables]
        write_sheet(self.file, rounded, self.decimals, on_progress, self.legend)


WRITERS: dict[str, Callable[[IO[bytes], int | None], Writer]] = {
    "csv": DelimitedWriter,
    "csv+bom": partial(DelimitedWriter, start="\ufeff"),
    "tsv": partial(DelimitedWriter, delimiter="\t"),
    "tsv+bom": partial(DelimitedWriter, delimiter="\t", start="\ufeff"),
    "json": JsonWriter,
    "jsonl": JsonLinesWriter,
    "parquet": ParquetWriter,
    "xlsx": SheetWriter,
}
