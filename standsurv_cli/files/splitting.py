"""A block of delimited lines to columns of text.

Arrow parses a regular block at once. Any other is first mended, line by line where it must be,
into a regular one.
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
from standsurv_cli.files.formulas import unguarded
from standsurv_cli.files.quoting import Quoting
from standsurv_cli.tables import Rows


@dataclass(frozen=True)
class Splitter:
    quoting: Quoting
    width: int  # cells in the header line
    usual: int  # cells in most lines: more, where each ends with a separator
    may_shift: bool  # whether a blank extra cell could be the last column, pushed along

    def split(self, block: bytes, first_line: int, count: int) -> Rows:
        """The rows of a block of `count` lines."""
        lines, widths = np.arange(first_line, first_line + count), None
        overlong = np.zeros(count, bool)
        spaced = (self.quoting.delimiter + ' "').encode()
        columns = None if b'"' in block and spaced in block else self._parse(block)
        if columns is None or len(columns[0]) != count or self._swallows(columns):
            block, kept, widths, overlong = self._mend(block)
            lines, columns = lines[kept], self._parse(block)
            assert columns is not None

        plain = block.isascii()
        if not plain or b" " in block or b'"' in block or b"\t" in block:
            columns = [_trimmed(column, plain) for column in columns]
        if b"'" in block:
            columns = [unguarded(column) for column in columns]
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
        damage = Labels(overlong.astype(np.int32), ("", cause)) if overlong.any() else None
        short = widths if widths is not None and (widths < self.width).any() else None
        return Rows(columns[: self.width], lines, 0, short, damage)

    def _parse(self, block: bytes) -> list[Arrow] | None:
        names = [str(index) for index in range(self.usual)]
        try:
            table = csv.read_csv(
                pa.BufferReader(block),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                csv.ParseOptions(delimiter=self.quoting.delimiter, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None
        return [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]

    def _swallows(self, columns: Sequence[Arrow]) -> bool:
        """Whether a quote left open on the block's last line took in its line end."""
        return columns[-1][-1].as_py().endswith("\n")

    def _mend(self, block: bytes) -> tuple[bytes, Array, Array, Array]:
        """A regular block; and its records' first lines, numbers of cells, and overlong ones."""
        delimiter = self.quoting.delimiter
        data = np.frombuffer(block, np.uint8)
        offsets = np.concatenate([[0], np.flatnonzero(data == ord("\n")) + 1])
        lines = arrays.from_parts(offsets, block)
        separators = data == ord(delimiter)
        irregular = np.zeros(len(lines), bool)
        widths = np.diff(np.searchsorted(np.flatnonzero(separators), offsets)) + 1
        if b'"' in block:
            quoted = np.flatnonzero(arrays.unwrap(pc.match_substring(lines, '"')))
            some = pc.utf8_rtrim(arrays.take(lines, quoted), "\n")
            irregular[quoted] = ~arrays.matches(some, self.quoting.strict_line)
            bare = pc.replace_substring_regex(some, self.quoting.quoted_cell, "")
            widths[quoted] = arrays.unwrap(pc.count_substring(bare, delimiter)) + 1

        starts, overlong = np.ones(len(lines), bool), np.zeros(len(lines), bool)
        rewritten: dict[int, str] = {}
        odd = np.flatnonzero(irregular | (widths != self.usual))
        texts = _Lines(block, offsets)
        for at in odd.tolist():
            if not starts[at]:
                rewritten[at] = ""
                continue
            cells, taken = self.quoting.record(texts, at)
            starts[at + 1 : at + taken], widths[at] = False, len(cells)
            rewritten |= dict.fromkeys(range(at + 1, at + taken), "")
            if len(cells) > self.usual:
                overlong[at] = self.may_shift or any(map(str.strip, cells[self.width :]))
                last = delimiter.join(
                    cells[self.width - 1 :] if overlong[at] else [cells[self.width - 1]]
                )
                cells = [*cells[: self.width - 1], last]
            rewritten[at] = self.quoting.line_of(cells + [""] * (self.usual - len(cells))) + "\n"

        pieces, done = [], 0
        for at in sorted(rewritten):
            pieces += [block[done : offsets[at]], rewritten[at].encode()]
            done = offsets[at + 1]
        return b"".join([*pieces, block[done:]]), starts, widths[starts], overlong[starts]


class _Lines(Sequence[str]):
    """A block's lines, decoded only when asked for."""

    def __init__(self, block: bytes, offsets: Array) -> None:
        self.block, self.offsets = block, offsets

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, at):  # type: ignore[no-untyped-def]
        if isinstance(at, slice):
            return [self[position] for position in range(*at.indices(len(self)))]
        return self.block[self.offsets[at] : self.offsets[at + 1] - 1].decode()


def _trimmed(text: Arrow, plain: bool) -> Arrow:
    data = arrays.parts(text)[1]
    if not plain and data.max(initial=0) > 127:
        return pc.utf8_trim_whitespace(text)
    return pc.ascii_trim_whitespace(text) if data.min(initial=127) <= ord(" ") else text
