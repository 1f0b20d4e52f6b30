"""Cells to numbers: a whole column at once, and a forgiving parser for the cells that need it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.inputs.fields.vocabulary import MISSING, MISSING_NUMBERS
from standsurv_cli.tables import as_text, is_mixed, mixed_column
from standsurv_cli.units import Unit

# With a decimal point. Text that uses a decimal comma has its marks swapped first.
_NUMBER = (
    r"^(?P<number>[+-]?(?:(?:[1-9]\d{0,2}(?:[, '’]\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?)"
    r""" ?(?P<unit>[a-z%"'′/][^\n]{0,30})?$"""
)
_FRACTION = re.compile(r"/ ?([1-9]\d{0,4})(?:st|nd|rd|th)?[ -]*(.*)")
_CLASS = r"^(?:<=?|≤|under|less than|(?P<a>\d+\.?\d*) ?[-–]) ?(?P<b>\d*\.?\d+)"
_AROUND_MONEY = r"(?i) *([$€£]|usd) *| *(/|per ) *(ac|acre|ha|ton|tonne|t)\.? *$"
_SWAP_MARKS = bytes.maketrans(b",.", b".,")


@dataclass
class Numbers:
    values: Array  # NaN where missing or unreadable
    unreadable: Array = field(default_factory=lambda: np.zeros(0, np.int64))  # positions
    suffixed: Array = field(default_factory=lambda: np.zeros(0, np.int64))  # positions
    suffixes: Labels = field(default_factory=lambda: Labels.repeat("", 0))  # what followed each


def parse_numbers(column: Arrow, decimal: str) -> Numbers:
    kind = column.type
    if pa.types.is_integer(kind) or kind == pa.float64():
        numbers = Numbers(arrays.unwrap(column.cast(pa.float64(), safe=False)))
    elif is_mixed(column):
        stored = arrays.unwrap(column.field("number"))
        numbers = _parse_text(written_cells(column), decimal)
        numbers.values = np.where(np.isnan(stored), numbers.values, stored)
    else:  # through text, a 32-bit 12.3 stays 12.3
        numbers = _parse_text(as_text(column), decimal if kind == pa.string() else ".")
    if np.fmin.reduce(numbers.values, initial=0) < 0:
        numbers.values = np.where(np.isin(numbers.values, MISSING_NUMBERS), np.nan, numbers.values)
    return numbers


def without_currency(column: Arrow) -> Arrow:
    """Return a column of money without its signs, as in $1,200, or its units, as in 28/ton."""
    if is_mixed(column):
        bare = without_currency(column.field("text"))
        return mixed_column(bare, arrays.unwrap(column.field("number")))
    if column.type != pa.string():
        return column
    return pc.replace_substring_regex(column, _AROUND_MONEY, "")


def parse_money(column: Arrow, decimal: str) -> tuple[Array, Array]:
    """Return a column's amounts, and the mask of the cells that hold something else."""
    numbers = parse_numbers(without_currency(column), decimal)
    is_unreadable = np.zeros(len(column), bool)
    is_unreadable[numbers.unreadable] = True
    is_unreadable[numbers.suffixed] = True
    return numbers.values, is_unreadable


def written_cells(column: Arrow) -> Arrow:
    """The cells that were stored as text; the others are blank."""
    if is_mixed(column):
        written = pc.is_nan(column.field("number"))
        return pc.if_else(written, column.field("text"), arrays.literal(""))
    return as_text(column) if column.type == pa.string() else Labels.repeat("", len(column)).text()


def normalized(text: Arrow) -> Arrow:
    """Lower case, trimmed, with ordinary digits, spaces and minus signs."""
    if arrays.parts(text)[1].max(initial=0) > 127:
        text = pc.utf8_normalize(text, "NFKC")
        text = pc.replace_substring(pc.replace_substring(text, "−", "-"), "⁄", "/")
    text = pc.utf8_lower(text)
    return pc.utf8_trim_whitespace(text)


def _parse_text(text: Arrow, decimal: str) -> Numbers:
    offsets, data = arrays.parts(text)
    if decimal == ",":
        data = np.frombuffer(data.tobytes().translate(_SWAP_MARKS), np.uint8)
        text = arrays.from_parts(offsets, data)
    filled = offsets[1:] > offsets[:-1]
    odd = np.zeros(len(text), bool)
    if len(data) and (data.min() < ord(".") or data.max() > ord("9")):
        strays = np.flatnonzero(data - np.uint8(ord(".")) > ord("9") - ord("."))
        odd[np.searchsorted(offsets, strays.astype(np.int32), "right") - 1] = True
    try:
        values = _cast(text, filled & ~odd)
    except pa.ArrowInvalid:  # digits and points that make no number: "1.2.3", or a lone "."
        odd = filled & ~arrays.matches(text, r"^\d+\.?\d*$")
        values = _cast(text, filled & ~odd)
    if not odd.any():
        return Numbers(values)

    positions = np.flatnonzero(odd)
    codes, texts = arrays.distinct(arrays.take(text, positions))
    forgiven, unreadable, suffixes = _forgive(texts, decimal)
    values = np.array(values)
    values[positions] = forgiven.take(codes)
    suffixed = ~suffixes[codes].among("")
    return Numbers(
        values, positions[unreadable.take(codes)], positions[suffixed], suffixes[codes[suffixed]]
    )


def _cast(text: Arrow, where: Array) -> Array:
    if where.all():
        return arrays.unwrap(text.cast(pa.float64()))
    offsets, data = arrays.parts(text)
    buffers = [arrays.wrap(where).buffers()[1], pa.py_buffer(offsets), pa.py_buffer(data)]
    return arrays.unwrap(pa.Array.from_buffers(pa.string(), len(text), buffers).cast(pa.float64()))


def _forgive(texts: Arrow, decimal: str) -> tuple[Array, Array, Labels]:
    texts = normalized(texts)
    blanks = [word.replace(".", ",") for word in MISSING] if decimal == "," else MISSING
    missing = arrays.unwrap(pc.is_in(texts, value_set=arrays.strings(blanks)))
    found = pc.extract_regex(texts, _NUMBER)
    digits = pc.replace_substring_regex(pc.struct_field(found, "number"), r"^\+|[, '’]", "")
    values = arrays.unwrap(digits.cast(pa.float64()))
    return values, np.isnan(values) & ~missing, Labels.of(as_text(pc.struct_field(found, "unit")))


def with_fractions(numbers: Numbers) -> Numbers:
    """With 1/10 and "1/10th ac", which were read as 1 in a unit of "/10", as a tenth."""
    found = [_FRACTION.fullmatch(suffix) for suffix in numbers.suffixes.names]
    if not any(found):
        return numbers
    divisors = np.array([float(match[1]) if match else 1 for match in found])
    values = np.array(numbers.values)
    values[numbers.suffixed] /= divisors.take(numbers.suffixes.codes)
    units = numbers.suffixes.renamed(
        [
            m[2] if m else suffix_text
            for m, suffix_text in zip(found, numbers.suffixes.names, strict=True)
        ]
    )
    left = ~units.among("")
    return Numbers(values, numbers.unreadable, numbers.suffixed[left], units[left])


def with_classes(numbers: Numbers, column: Arrow, unit: Unit) -> tuple[Numbers, Array]:
    """Read <3, 4-6 and 14-14 as the middles of their classes, and give their positions too."""
    text = normalized(as_text(arrays.take(column, numbers.unreadable)))
    unit_pattern = "|".join([*unit.spellings, *['"', "′′"] * (unit.suffix == "in")])
    found = pc.extract_regex(
        pc.replace_substring(text, ",", "."), f"{_CLASS} ?(?:{unit_pattern})?$"
    )
    low, high = (parse_numbers(as_text(pc.struct_field(found, k)), ".").values for k in ("a", "b"))
    low = np.nan_to_num(low)
    classed = (low <= high) & (high > 0) & ((low == 0) | (high <= 2 * low + 1))
    values = np.array(numbers.values)
    values[numbers.unreadable[classed]] = (low + high)[classed] / 2
    rest = replace(numbers, values=values, unreadable=numbers.unreadable[~classed])
    return rest, numbers.unreadable[classed]
