"""Putting columns of text side by side as lines.

An Arrow string view is 16 bytes whatever the string's length. So the cells of a table can be laid
out row by row with NumPy, and one cast then copies their bytes end to end. That takes a third of
the time of joining string columns.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow

_VIEW = np.complex128  # any type of 16 bytes; NumPy copies this one fastest
_BLOCK = 2048  # rows, whose cells stay in the cache while their columns are filled
_INLINE = 12  # longer strings stay in a buffer, and their view holds its number


@dataclass(frozen=True)
class Texts:
    """Strings to choose from."""

    text: Arrow
    views: Array
    buffers: list[Any]

    @classmethod
    def of(cls, text: Arrow) -> Texts:
        viewed = arrays.from_parts(*arrays.parts(text)).cast(pa.string_view())
        views = np.frombuffer(viewed.buffers()[1] or b"", _VIEW, len(text))
        has_long = views.view(np.int32)[::4].max(initial=0) > _INLINE
        return cls(text, views, viewed.buffers()[2:] if has_long else [])


@dataclass(frozen=True)
class Piece:
    """A string for each row: those that `codes` choose, or else all of `texts` or its only one."""

    texts: Texts
    codes: Array | None = None

    @classmethod
    def constant(cls, text: str) -> Piece:
        return cls(Texts.of(arrays.strings([text])))

    def text(self) -> Arrow:
        return self.texts.text if self.codes is None else arrays.take(self.texts.text, self.codes)


def lines(pieces: Sequence[Piece], count: int) -> Array:
    """The bytes of `count` rows, each made of every piece in turn."""
    cells = np.empty((count, len(pieces)), _VIEW)
    buffers = list[Any]()
    columns = []
    for piece in pieces:
        views = piece.texts.views
        if piece.texts.buffers:
            views = views.copy()
            fields = views.view(np.int32).reshape(-1, 4)
            fields[fields[:, 0] > _INLINE, 2] += len(buffers)
            buffers += piece.texts.buffers
        columns.append(np.broadcast_to(views, count) if piece.codes is None else views)
    for start in range(0, count, _BLOCK):
        rows = slice(start, start + _BLOCK)
        for index, (piece, views) in enumerate(zip(pieces, columns, strict=True)):
            cells[rows, index] = (
                views[rows] if piece.codes is None else views.take(piece.codes[rows])
            )
    viewed = pa.Array.from_buffers(
        pa.binary_view(), cells.size, [None, pa.py_buffer(cells), *buffers]
    )
    return arrays.parts(viewed.cast(pa.binary()))[1]
