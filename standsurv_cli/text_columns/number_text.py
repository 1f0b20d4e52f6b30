"""Columns of numbers as text with so many decimals."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.tables import Column
from standsurv_cli.text_columns.lines import Piece, Texts

_LARGEST_TABLE = 1 << 19
_ENTRIES_A_VALUE = 12  # A table that is larger than this for its column takes too long to make.


def number_text(column: Column, decimals: int | None, before: str = "", blank: str = "") -> Piece:
    """Each number after `before`. `blank` stands for a missing one."""
    values = column.values
    if column.significant and decimals is None:
        texts = [f"{before}{v:.{column.decimals}g}" if v == v else before + blank for v in values]
        return Piece(Texts.of(arrays.strings(texts)))
    places = column.decimals if decimals is None else decimals
    if values.dtype.kind == "i" or column.trim and (values == np.rint(values)).all():
        places = 0
    elif column.trim:
        places = max(places, column.decimals)
    style = (places, column.trim, before, blank)
    if len(values) > 2000:
        # Looking a number up is several times as fast as spelling it out.
        scaled = np.rint(values * 10.0**places)
        top = np.fmax.reduce(scaled)
        largest = min(_LARGEST_TABLE - 1, _ENTRIES_A_VALUE * len(values))
        if top < largest and np.fmin.reduce(scaled) >= 0:
            size = 1 << int(top + 1).bit_length()
            return Piece(_table(size, *style), np.fmin(scaled, size - 1).astype(np.intp))
    return Piece(Texts.of(_spelled(values.astype(float), *style)))


def number_pieces(column: Column, decimals: int | None, before: str) -> list[Piece]:
    """As `number_text`. Numbers too large for one table are looked up in two parts."""
    values = column.values
    places = column.decimals if decimals is None else decimals
    plain = values.dtype.kind == "f" and not (column.significant or column.trim)
    if plain and len(values) > 2000 and 0 < places <= 4:
        scaled = np.rint(values * 10.0**places)
        unit = 10**places
        fits = _LARGEST_TABLE - 1 <= np.fmax.reduce(scaled) < (_LARGEST_TABLE - 1) * unit
        if fits and np.fmin.reduce(scaled) >= 0:
            whole = np.floor(scaled / unit)
            fraction = np.fmin(scaled - whole * unit, unit).astype(np.intp)
            return [
                number_text(Column(whole, 0), None, before),
                Piece(_fractions(places), fraction),
            ]
    return [number_text(column, decimals, before)]


@lru_cache(maxsize=4)
def _fractions(places: int) -> Texts:
    return Texts.of(arrays.strings([*(f".{n:0{places}}" for n in range(10**places)), ""]))


@lru_cache(maxsize=16)
def _table(size: int, places: int, trim: bool, before: str, blank: str) -> Texts:
    """The text of each multiple of the last decimal, and a blank at the end."""
    values = np.arange(size) / 10.0**places
    values[-1] = np.nan
    return Texts.of(_spelled(values, places, trim, before, blank))


def _spelled(values: Array, places: int, trim: bool, before: str, blank: str) -> Arrow:
    missing = ~np.isfinite(values)
    size = np.abs(values)
    huge = ~missing & (size >= 1e15)
    size = np.where(missing | huge, 0, size)
    unit = 10**places
    if size.max(initial=0) * unit < 2**53:
        whole, fraction = np.divmod(np.rint(size * float(unit)).astype(np.int64), unit)
    else:
        carry, fraction = np.divmod(np.rint(size % 1 * float(unit)).astype(np.int64), unit)
        whole = size.astype(np.int64) + carry
    text = arrays.wrap(whole).cast(pa.string())
    if places:
        digits = pc.ascii_lpad(arrays.wrap(fraction).cast(pa.string()), places, "0")
        text = arrays.join(text, digits, between=".")
        if trim:
            text = pc.ascii_rtrim(pc.ascii_rtrim(text, "0"), ".")
    negative = (values < 0) & ((whole > 0) | (fraction > 0))
    if negative.any():
        text = pc.if_else(arrays.wrap(negative), arrays.join("-", text), text)
    if huge.any():
        text = arrays.put(text, huge, arrays.wrap(values[huge]).cast(pa.string()))
    if missing.any():
        text = pc.if_else(arrays.wrap(missing), arrays.literal(blank), text)
    return arrays.join(before, text) if before else text
