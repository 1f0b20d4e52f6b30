"""Mending a block of delimited lines, so that every record has the same number of cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.inputs.files.text.quotes import Lines, Quoting

_MOST_TRIMMED = 32  # separators at the end of one line


class Mended(NamedTuple):
    block: bytes
    starts: Array  # each record's line in the old block
    widths: Array  # the cells that it had
    overlong: Array  # whether those were too many
    doubts: dict[str, list[int]]  # lines, by what to say of their quotes


def mend(block: bytes, quoting: Quoting, usual: int, may_shift: bool) -> Mended:
    """A block with `usual` cells in every record.

    Separators are added to short lines and taken from the ends of long ones all at once. Only
    lines with odd quotes or extra text are rewritten one by one.
    """
    data = np.frombuffer(block, np.uint8)
    separator = ord(quoting.delimiter)
    lines = Lines(block)
    offsets = lines.offsets
    widths, odd = _widths(block, offsets, quoting)
    for extra in range(1, min(widths.max() - usual, _MOST_TRIMMED) + 1):
        long = np.flatnonzero(widths - usual >= extra)
        odd[long] |= may_shift | (data[offsets[long + 1] - 1 - extra] != separator)
    odd |= widths - usual > _MOST_TRIMMED
    lacking = np.where(odd, 0, usual - widths)

    starts = np.ones(len(widths), bool)
    overlong = np.zeros(len(widths), bool)
    sizes = np.diff(offsets)
    doubts = dict[str, list[int]]()
    pieces = []
    done = 0
    for at in np.flatnonzero(odd).tolist():
        if not starts[at]:
            continue
        cells, taken, doubt = quoting.record(lines, at)
        if doubt:
            doubts.setdefault(doubt, []).append(at)
        widths[at] = len(cells)
        if len(cells) > usual:
            overlong[at] = may_shift or any(map(str.strip, cells[quoting.width :]))
            last = cells[quoting.width - 1 : None if overlong[at] else quoting.width]
            cells = [*cells[: quoting.width - 1], quoting.delimiter.join(last)]
        line = (quoting.line_of(cells + [""] * (usual - len(cells))) + "\n").encode()
        pieces += [block[done : offsets[at]], line]
        done = offsets[at + taken]
        sizes[at] = len(line)
        for column in (starts, sizes, lacking) if taken > 1 else ():
            column[at + 1 : at + taken] = 0

    data = np.frombuffer(b"".join([*pieces, block[done:]]), np.uint8)
    ends = np.cumsum(sizes) - 1
    surplus = np.maximum(-lacking, 0)
    if surplus.any():
        data = np.delete(
            data, np.repeat(ends - np.cumsum(surplus), surplus) + np.arange(surplus.sum())
        )
    data = np.insert(data, np.repeat(ends - np.cumsum(surplus), np.maximum(lacking, 0)), separator)
    return Mended(data.tobytes(), np.flatnonzero(starts), widths[starts], overlong[starts], doubts)


def _widths(block: bytes, offsets: Array, quoting: Quoting) -> tuple[Array, Array]:
    """Each line's number of cells, and whether its quotes are other than plain pairs."""
    separators = np.flatnonzero(np.frombuffer(block, np.uint8) == ord(quoting.delimiter))
    widths = np.diff(np.searchsorted(separators, offsets)) + 1
    odd = np.zeros(len(widths), bool)
    if b'"' in block:
        quotes = np.flatnonzero(np.frombuffer(block, np.uint8) == ord('"'))
        before = np.searchsorted(quotes, offsets)
        quoted = np.flatnonzero(np.diff(before))
        lines = pc.utf8_rtrim(arrays.take(arrays.from_parts(offsets, block), quoted), "\n")
        odd[quoted] = ~arrays.matches(lines, quoting.strict_line)
        # On a line of plain pairs, a separator after an odd number of quotes is inside a cell.
        line = np.repeat(np.arange(len(widths)), widths - 1)
        inside = (np.searchsorted(quotes, separators) - before[line]) % 2
        widths -= np.bincount(line[inside > 0], minlength=len(widths))
    return widths, odd
