"""A column of Python values, as a sheet or a database gives them, to text and numbers at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.tables import as_text, cell_text, mixed_column

_NOTHING, _TEXT, _WHOLE, _REAL, _OTHER = range(5)
_KINDS = defaultdict(lambda: _OTHER, {type(None): _NOTHING, str: _TEXT, int: _WHOLE, float: _REAL})


def cell_column(values: Sequence[Any] | Array) -> Arrow:
    """Each cell's text is that of `cell_text`."""
    cells = values if isinstance(values, np.ndarray) else np.fromiter(values, object, len(values))
    kinds = np.frombuffer(bytes(map(_KINDS.__getitem__, map(type, values))), np.uint8)
    text = arrays.blanks(len(cells))
    numbers = np.full(len(cells), np.nan)
    for kind in np.flatnonzero(np.bincount(kinds)[_TEXT:]) + _TEXT:
        where = kinds == kind
        of_kind = cells if where.all() else cells[where]
        if kind == _WHOLE:
            numbers[where] = whole = of_kind.astype(np.int64)
            shown = arrays.wrap(whole).cast(pa.string())
        elif kind == _REAL:
            numbers[where] = real = of_kind.astype(float)
            shown = _fifteen_digits(real)
        else:
            shown = _strings(of_kind.tolist() if kind == _TEXT else list(map(_other_text, of_kind)))
        text = shown if of_kind is cells else arrays.put(text, where, shown)
    return mixed_column(text, numbers)


def _strings(texts: list[str]) -> Arrow:
    data = "".join(texts)
    if not data.isascii():
        return pc.utf8_trim_whitespace(arrays.strings(texts))
    offsets = np.concatenate([[0], np.cumsum(np.fromiter(map(len, texts), np.int32, len(texts)))])
    return pc.ascii_trim_whitespace(arrays.from_parts(offsets, data.encode()))


def _fifteen_digits(values: Array) -> Arrow:
    """As a sheet shows numbers: 0.1 + 0.2 is 0.3."""
    size = np.abs(values)
    fraction = values != np.rint(values)
    usual = fraction & (size >= 1e-4) & (size < 1e9)
    scale = 10.0 ** (14 - np.floor(np.log10(size[usual])))
    digits = values[usual] * scale
    rounded = values.copy()
    rounded[usual] = np.rint(digits) / scale
    usual[usual.copy()] = digits % 1 != 0.5  # the product's own rounding may have made it a tie
    text = as_text(arrays.wrap(rounded))
    if (rare := (fraction & ~usual) | (size >= 2.0**63)).any():
        text = arrays.put(text, rare, arrays.strings(list(map(cell_text, values[rare].tolist()))))
    return text


def _other_text(value: object) -> str:
    return "(binary)" if isinstance(value, bytes) else cell_text(value)
