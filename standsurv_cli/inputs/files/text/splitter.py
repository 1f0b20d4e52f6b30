"""A block of delimited lines to columns of text.

Arrow parses a regular block at once. Any other is first mended into a regular one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.inputs.files.formula_guard import unguarded
from standsurv_cli.inputs.files.text.quotes import Quoting
from standsurv_cli.inputs.files.text.ragged_lines import mend
from standsurv_cli.tables import Rows, among_blanks


@dataclass(frozen=True)
class Splitter:
    quoting: Quoting
    width: int  # cells in the header line
    usual: int  # cells in most lines: more, where each ends with a separator
    may_shift: bool  # whether a blank extra cell could be the last column, pushed along
    short_row: str = ""  # why one cannot be read, where it is not just the last cells that lack

    def split(self, block: bytes, first_line: int, count: int) -> tuple[Rows, dict[str, Array]]:
        """The rows of a block of `count` lines, and any lines whose quotes were in doubt."""
        doubts: dict[str, list[int]] = {}
        block, parsable = self.quoting.unspaced(block)
        columns = self._parse(block) if parsable else None
        starts = None if columns is None else self._starts(columns, count)
        widths = None
        overlong = np.zeros(0 if starts is None else len(starts), bool)
        if columns is None or starts is None:
            mended = mend(block, self.quoting, self.usual, self.may_shift)
            block, starts, widths, overlong, doubts = mended
            columns = self._parse(block)
            assert columns is not None
        lines = first_line + starts
        columns = _cleaned(columns, block)
        for extra in columns[self.width :]:
            filled = arrays.first_bytes(extra) > 0
            if filled.any():
                overlong |= filled
                last = columns[self.width - 1]
                longer = arrays.join(last, extra, between=self.quoting.delimiter)
                columns[self.width - 1] = pc.if_else(arrays.wrap(filled), longer, last)
        cause = (
            f"the row has more cells than the header's {self.width}; quote any cell that holds "
            f"{'a tab' if self.quoting.delimiter == chr(9) else repr(self.quoting.delimiter)}"
        )
        faults = overlong.astype(np.int32)
        short = widths if widths is not None and (widths < self.width).any() else None
        if short is not None and self.short_row:
            faults[short < self.width] = 2
            short = None
        damage = Labels(faults, ("", cause, self.short_row)) if faults.any() else None
        rows = Rows(columns[: self.width], lines, 0, short, damage)
        return rows, {doubt: first_line + np.array(at) for doubt, at in doubts.items()}

    def split_some(self, block: bytes, first_line: int, count: int, some: list[int]) -> Rows | None:
        """As `split`, with the other columns blank. None unless each line is a regular row."""
        indices = sorted({*some, *range(self.width, self.usual), self.usual - 1})
        block, parsable = self.quoting.unspaced(block)
        columns = self._parse(block, indices) if parsable else None
        if columns is None or len(columns[0]) != count or _left_open(columns):
            return None
        read = dict(zip(indices, _cleaned(columns, block), strict=True))
        if any(arrays.first_bytes(read[extra]).any() for extra in range(self.width, self.usual)):
            return None
        return Rows(among_blanks(read, self.width, count), first_line + np.arange(count))

    def _parse(self, block: bytes, indices: Sequence[int] = ()) -> list[Arrow] | None:
        names = [str(index) for index in range(self.usual)]
        some = [names[index] for index in indices]
        try:
            table = csv.read_csv(
                pa.BufferReader(block),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                csv.ParseOptions(delimiter=self.quoting.delimiter, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(some or names, pa.string()),
                    include_columns=some,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        return [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]

    def _starts(self, columns: Sequence[Arrow], count: int) -> Array | None:
        """The line of the block on which each row starts, or None if a quote may have eaten one."""
        if _left_open(columns):
            return None
        heights = np.ones(len(columns[0]), np.int64)
        for column in columns if len(heights) != count else ():
            if arrays.holds(column, b"\n"):
                breaks = arrays.unwrap(pc.count_substring(column, "\n"))
                inside = pc.count_substring(
                    arrays.take(column, np.flatnonzero(breaks)), self.quoting.delimiter
                )
                if arrays.unwrap(inside).max() >= self.width // 2:
                    return None
                heights += breaks
        return np.cumsum(heights) - heights if heights.sum() == count else None


def _left_open(columns: Sequence[Arrow]) -> bool:
    """Whether a quote on the last line took in its line end."""
    return columns[-1][-1].as_py().endswith("\n")


def _cleaned(columns: list[Arrow], block: bytes) -> list[Arrow]:
    """Without spaces around the cells, or the apostrophes that guard formulas."""
    if b" " in block or b'"' in block or b"\t" in block or not block.isascii():
        columns = [_trimmed(column) for column in columns]
    return [unguarded(column) for column in columns] if b"'" in block else columns


def _trimmed(text: Arrow) -> Arrow:
    data = arrays.parts(text)[1]
    if data.max(initial=0) > 127:
        return pc.utf8_trim_whitespace(text)
    return pc.ascii_trim_whitespace(text) if data.min(initial=127) <= ord(" ") else text
