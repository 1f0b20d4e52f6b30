"""Quotes in delimited text: which open a cell, and which are strays that must swallow no row."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.files.read_options import MAX_LINE

STRAY = "a quote that opens no cell was kept as text, and each line read as a row"
ROWS_IN_A_CELL = "a quoted cell goes on over lines that could be rows; they were read as its text"
_MOST_LINES = 5000  # of one record
_MOST_SPACES = 40
_NUMERIC = re.compile(r'[\s"]*\d')


class Record(NamedTuple):
    cells: list[str]
    lines: int = 1
    doubt: str = ""  # what to say of how it was read


class Lines(Sequence[str]):
    """A block's lines, decoded only when asked for."""

    def __init__(self, block: bytes) -> None:
        self.block = block
        ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")) + 1
        self.offsets: Array = np.concatenate([[0], ends])

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[position] for position in range(*at.indices(len(self)))]
        return self.block[self.offsets[at] : self.offsets[at + 1] - 1].decode()


class Quoting:
    def __init__(self, delimiter: str, width: int = 0) -> None:
        """`width` is the header's number of cells, or 0 while that is unknown."""
        self.delimiter = delimiter
        self.width = width
        d = f"\\x{ord(delimiter):02x}"
        spaces = "" if delimiter == " " else " *"
        # In the syntax that Python and Arrow share.
        cell = rf'(?:"(?:[^"]|"")*"|[^"{d}]*)'
        self.strict_line = rf"^{cell}(?:{d}{cell})*$"
        self._cell = re.compile(rf'{spaces}"((?:[^"]++|"")*+)"{spaces}(?={d}|\Z)|([^{d}]*)')
        self._closing = re.compile(rf'(?:[^"]++|"")*+"{spaces}(?={d}|\Z)')
        self._unclosed = re.compile(rf'{spaces}"(?:[^"]++|"")*+\Z')

    def cells(self, line: str) -> tuple[list[str], bool]:
        """A record's cells, and whether one of them opens a quote that runs to the end."""
        if '"' not in line:
            return line.split(self.delimiter), False
        cells = []
        at = 0
        is_open = False
        while at <= len(line):
            found = self._cell.match(line, at)
            assert found  # the second branch matches anything
            quoted, bare = found.groups()
            cells.append(bare if quoted is None else quoted.replace('""', '"'))
            is_open = is_open or (quoted is None and bool(self._unclosed.match(line, at)))
            at = found.end() + 1
        return cells, is_open

    def record(self, lines: Sequence[str], start: int) -> Record:
        """The record that starts at `lines[start]`.

        A quote that closes properly takes in the lines up to there, unless each is a whole row.
        """
        alone, is_open = self.cells(lines[start])
        if not is_open:
            return Record(alone)
        end = self._closing_line(lines, start)
        if end is None or end == len(lines):
            return Record(alone, 1, STRAY)
        span = lines[start : end + 1]
        cells = self.cells("\n".join(span))[0]
        below = [self.cells(line)[0] for line in span[1:] if line.strip()]
        rows = [
            row_cells
            for row_cells in below
            if self._fits(row_cells) and any(map(_NUMERIC.match, row_cells))
        ]
        if not rows:
            return Record(cells, len(span))
        starts_whole = len(alone) >= self.width
        all_rows = len(rows) == len(below) and starts_whole
        if (
            all_rows and not any(_unlike(row_cells, alone) for row_cells in rows)
        ) or not self._fits(cells):
            return Record(alone, 1, STRAY)
        return Record(cells, len(span), ROWS_IN_A_CELL if starts_whole else "")

    def _fits(self, cells: list[str]) -> bool:
        return 1 < self.width <= len(cells) and not any(map(str.strip, cells[self.width :]))

    def _closing_line(self, lines: Sequence[str], start: int) -> int | None:
        """Where a record that is open at the end of `lines[start]` ends.

        None if it cannot be a record, and `len(lines)` if later lines must tell.
        """
        size = cells = 0
        for end in range(start + 1, len(lines)):
            line = lines[end]
            size += len(line)
            if size > MAX_LINE or end - start > _MOST_LINES or cells > self.width + 100:
                return None
            if '"' in line.replace('""', ""):
                if not self._closing.match(line):
                    return None
                if not self.cells('"' + line)[1]:
                    return end
                cells += 1
        return len(lines)

    def line_of(self, cells: Sequence[str]) -> str:
        """Cells as a line that any parser reads back."""
        return self.delimiter.join('"' + cell.replace('"', '""') + '"' for cell in cells)

    def unspaced(self, block: bytes) -> tuple[bytes, bool]:
        """A block without the spaces before opening quotes, and whether that took all of them.

        Arrow takes a quote after a space for a plain character.
        """
        if self.delimiter == " " or b'"' not in block or b" " not in block:
            return block, True
        data = np.frombuffer(block, np.uint8)
        quotes = np.flatnonzero(data == ord('"'))
        spaced = np.flatnonzero(data[quotes - 1] == ord(" "))
        before = quotes[spaced] - 1
        for _ in range(_MOST_SPACES):
            if not (more := data[before] == ord(" ")).any():
                break
            before -= more
        opens = np.isin(data[before], [ord(self.delimiter), ord("\n"), ord(" ")])
        if not opens.any():
            return block, True
        if (spaced[opens] % 2).any() or (data[before] == ord(" ")).any():  # or they close one
            return block, False
        first = before[opens] + 1
        counts = (quotes[spaced] - before - 1)[opens]
        spaces = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        return np.delete(data, spaces).tobytes(), True

    def safe_end(self, block: bytes) -> int:
        """The end of the last record in a block of lines that no later line can change."""
        settled = self._settled(block)
        if settled == len(block):
            return settled
        lines = Lines(block[settled:])
        at = 0
        while at < len(lines):
            if self.cells(lines[at])[1] and self._closing_line(lines, at) == len(lines):
                break
            at += self.record(lines, at).lines
        return settled + int(lines.offsets[at])

    def _settled(self, block: bytes) -> int:
        """A late place in a block that is outside any quoted cell, whatever came before it."""
        settled = end = len(block)
        while (quote := block.rfind(b'"', 0, end)) >= 0:
            end = block.rfind(b"\n", 0, quote) + 1
            line = block[end : block.index(b"\n", quote)].decode()
            if '"' in line.replace('""', ""):  # it may open a cell, or close one, or both
                reopens = self._closing.match(line) and self.cells('"' + line)[1]
                if not reopens and not self.cells(line)[1]:
                    break
                settled = end
        return settled


def _unlike(cells: list[str], row: list[str]) -> bool:
    """Whether a line with a row's number of cells is rather a list within that row's remark."""
    if any(cell.strip() == '"' for cell in cells):  # a ditto mark
        return False
    spaced = all(cell[:1].isspace() for cell in cells[1:]) and not row[1][:1].isspace()
    return spaced or (cells[0].strip().isdigit() and row[0].strip().isalpha())
