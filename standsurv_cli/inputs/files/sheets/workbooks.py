"""xlsx, xls and ods, as sources of rows. No formula is run: cells give their saved values."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import IO

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.books import Book
from standsurv_cli.inputs.files.cell_columns import cell_column
from standsurv_cli.inputs.files.header_rows import CONVINCING, HeaderRows, find_heading
from standsurv_cli.inputs.files.non_data_rows import Tidier
from standsurv_cli.inputs.files.read_options import (
    CHUNK_ROWS,
    HEADER_SEARCH,
    MAX_UNPACKED,
    ReadOptions,
)
from standsurv_cli.inputs.files.sheets.grids import Grid, SheetReader, TooLargeError
from standsurv_cli.inputs.files.sheets.sheet_legend import LEGEND_SHEET
from standsurv_cli.inputs.files.streams import Stream
from standsurv_cli.tables import AllColumns, Mapper, Rows, Source, cell_text
from standsurv_cli.wording import plural

_PREVIEW_ROWS = 2000


@dataclass(frozen=True)
class _Sheet:
    """A grid in which a cell that is merged down holds for each row, and its header."""

    grid: Grid
    starts: dict[int, Array]  # by column, the line on which each row's cell starts
    heading: HeaderRows | None
    has_rows: bool

    @classmethod
    def of(cls, grid: Grid, options: ReadOptions) -> _Sheet:
        starts = _repeat_merged(grid)
        top: list[list[str]] = []
        for line, row in zip(grid.lines[grid.lines <= HEADER_SEARCH], grid.values, strict=False):
            top += [[""] * len(row)] * (line - 1 - len(top)) + [list(map(cell_text, row))]
        heading = find_heading(top, options)
        below = top[heading.end :] if heading else []
        return cls(grid, starts, heading, any(cell[:1].isdigit() for row in below for cell in row))


class Workbook(Book):
    part = "sheet"

    def __init__(self, stream: Stream, file: IO[bytes], options: ReadOptions) -> None:
        self._stream = stream
        with _explained(stream.name):
            self._reader = _reader(stream, file)
        visible = self._reader.sheets
        names = sorted(visible, key=lambda name: not visible[name])
        if len(names) > 1:  # the sheet on which we explain a result is no data
            names = [name for name in names if name != LEGEND_SHEET]
        super().__init__(stream.name, names, options, numbered=list(visible))
        self._whole, self._top = cache(self._load), cache(self._load_top)

    def header(self, name: str) -> list[str]:
        with suppress(StandsurvError):
            if heading := self._top(name).heading:
                return heading.names
        return []

    def open(self, name: str) -> Source:
        sheet = self._whole(name)
        if sheet.heading is None:
            raise StandsurvError(f"{self.name} sheet {name} is empty.")
        return SheetSource(self._stream, sheet, sheet.heading, self.options)

    def has_rows(self, name: str) -> bool:
        return self._top(name).has_rows

    def candidates(self) -> list[str]:
        """The first sheet that holds a table of known columns."""
        best = None
        merit = (False, False, -1.0)
        for name in self.names:
            sheet = self._top(name)
            if heading := sheet.heading:
                suffices = self.options.suffices(heading.names)
                if (
                    sheet_merit := (sheet.has_rows, suffices, min(heading.score, CONVINCING))
                ) > merit:
                    best = name
                    merit = sheet_merit
                if sheet.has_rows and suffices:
                    break
        if best is None:
            raise StandsurvError(f"{self.name} is empty.")
        return [best]

    def _load(self, name: str) -> _Sheet:
        with _explained(self.name, name):
            grid = self._reader.grid(name)
        return _Sheet.of(grid, self.options)

    def _load_top(self, name: str) -> _Sheet:
        with _explained(self.name, name):
            grid = self._reader.top(name)
        return self._whole(name) if grid is None else _Sheet.of(grid, self.options)


class SheetSource(AllColumns):
    place = "row"
    delimiter = ""

    def __init__(
        self, stream: Stream, sheet: _Sheet, heading: HeaderRows, options: ReadOptions
    ) -> None:
        self.name = stream.name
        self.header = heading.names
        self.remarks: dict[str, None] = {}
        self._stream = stream
        self._grid = sheet.grid
        self._tidier = Tidier(self.name, self.place, heading, options, self.remarks)
        self._first = int(np.searchsorted(sheet.grid.lines, heading.end, "right"))
        lines = sheet.grid.lines[self._first :]
        self._starts = {
            column: starts
            for column, starts in sheet.starts.items()
            if (starts[self._first :] != lines).any()
        }
        if len(hidden := lines[np.isin(lines, sheet.grid.hidden)]):
            where = f"{'from ' * (len(hidden) > 1)}row {hidden[0]}"
            self.remarks[f"read {plural(len(hidden), 'hidden row')} like the rest ({where})"] = None

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return self._tidier.finish(map(self._tidier.tidy, self._rows(_PREVIEW_ROWS)), last=False)

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        tidied = mapper(self._tidier.tidy, self._rows(CHUNK_ROWS // 2))
        for rows in self._tidier.finish(tidied, last=True):
            self._stream.reached(self._stream.size * rows.lines[-1] / self._grid.lines[-1])
            yield rows

    def _rows(self, size: int) -> Iterator[Rows]:
        for start in range(self._first, len(self._grid.lines), size):
            part = slice(start, start + size)
            columns = [cell_column(values) for values in self._grid.values[part].T]
            merged = {column: starts[part] for column, starts in self._starts.items()}
            yield Rows(columns, self._grid.lines[part], merged=merged or None)


def _repeat_merged(grid: Grid) -> dict[int, Array]:
    """Fills in the grid, and returns where each row's cell starts in the columns concerned."""
    starts: dict[int, Array] = {}
    for column, first_line, last_line in grid.merges:
        first, end = np.searchsorted(grid.lines, [first_line, last_line + 1])
        if column < grid.values.shape[1] and end - first > 1 and grid.lines[first] == first_line:
            grid.values[first:end, column] = grid.values[first, column]
            if column not in starts:
                starts[column] = grid.lines.copy()
            starts[column][first:end] = first_line
    return starts


def _reader(stream: Stream, file: IO[bytes]) -> SheetReader:
    if stream.head(2) != b"PK":
        from standsurv_cli.inputs.files.sheets.xls import XlsReader

        return XlsReader(file)
    archive = zipfile.ZipFile(file)
    if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_UNPACKED:
        raise StandsurvError(
            f"{stream.name} unpacks to {size // 10**6:,} MB; the limit for a workbook is "
            f"{MAX_UNPACKED // 10**6:,} MB. Save the plots as CSV, which has none."
        )
    if "content.xml" in archive.namelist():
        from standsurv_cli.inputs.files.sheets.ods import OdsReader

        return OdsReader(archive)
    from standsurv_cli.inputs.files.sheets.xlsx import XlsxReader

    return XlsxReader(file, archive)


@contextmanager
def _explained(name: str, sheet: str = "") -> Iterator[None]:
    try:
        yield
    except (StandsurvError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except TooLargeError as error:
        raise StandsurvError(
            f"{name}: sheet {sheet} {error}. Delete stray cells, or save it as CSV."
        ) from error
    except BaseException as error:  # a panic in calamine is no Exception
        raise StandsurvError(
            f"{name} is not a workbook or zip archive that can be opened: it is damaged, locked "
            f"by a password or of another kind ({error}). Get a fresh copy, or save it again as "
            "xlsx or CSV."
        ) from error
