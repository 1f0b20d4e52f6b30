"""Moving columns between NumPy and Arrow.

`pyarrow.array`, `pyarrow.scalar` and `to_numpy` import pandas, which takes as long as
projecting a million plots. These helpers go through buffers and leave it unloaded.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Arrow: TypeAlias = Any

_SHARED_OFFSETS = 1 << 17  # Columns of fewer rows can share their offsets.
_WIDEST_CODE = 20  # They do so only if their strings have at most so many bytes.


def strings(texts: Sequence[str]) -> Arrow:
    """Return Python strings as an Arrow array."""
    encoded = [text.encode("utf-8", "replace") for text in texts]
    offsets = np.zeros(len(encoded) + 1, np.int32)
    np.cumsum([len(item) for item in encoded], out=offsets[1:])
    return from_parts(offsets, b"".join(encoded))


def blanks(count: int) -> Arrow:
    """Return an Arrow array of `count` empty strings."""
    return from_parts(np.zeros(count + 1, np.int32), b"")


def from_parts(offsets: Array, data: Array | bytes) -> Arrow:
    """Return a string array over UTF-8 `data`, which is cut at `offsets`."""
    buffers = [None, pa.py_buffer(offsets.astype(np.int32, copy=False)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers)


def parts(text: Arrow) -> tuple[Array, Array]:
    """Return the offsets, counted from zero, and the bytes of a string array."""
    if not len(text):
        return np.zeros(1, np.int32), np.zeros(0, np.uint8)
    _, offsets, data = text.buffers()
    ends = np.frombuffer(offsets, np.int32, len(text) + 1, text.offset * 4)
    content = np.frombuffer(data or b"", np.uint8)[ends[0] : ends[-1]]
    return (ends - ends[0] if ends[0] else ends), content


def slimmed(column: Arrow) -> Arrow:
    """Return a column in less memory, if its strings are all of one length as codes often are."""
    if column.type != pa.string() or column.null_count or not 0 < len(column) < _SHARED_OFFSETS:
        return column
    offsets, data = parts(column)
    width, rest = divmod(len(data), len(column))
    if rest or width > _WIDEST_CODE:
        return column
    shared = _even_offsets(width)[: len(offsets)]
    return from_parts(shared, data) if (offsets == shared).all() else column


@cache
def _even_offsets(width: int) -> Array:
    return np.arange(_SHARED_OFFSETS, dtype=np.int32) * width


def release_unused() -> None:
    """Give back the gaps that many small arrays have left, which no large one can use."""
    pa.default_memory_pool().release_unused()


def first_bytes(text: Arrow) -> Array:
    """Return the first byte of each string, or 0 for an empty one."""
    offsets, data = parts(text)
    if not len(data):
        return np.zeros(len(text), np.uint8)
    return data.take(offsets[:-1], mode="clip") * (offsets[1:] > offsets[:-1])


def holds(text: Arrow, characters: bytes) -> bool:
    """Tell whether any string holds any of these ASCII characters."""
    data = parts(text)[1].tobytes()
    return any(character in data for character in characters)


def literal(text: str) -> Arrow:
    """Return a string as an Arrow scalar, for Arrow's functions to take."""
    return strings([text])[0]


def wrap(values: Array, missing: Array | None = None) -> Arrow:
    """Return a NumPy array as an Arrow one, which is null where `missing` is true."""
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    valid = _bits(~missing) if missing is not None and missing.any() else None
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, data])


def unwrap(column: Arrow) -> Array:
    """Return a numeric or boolean Arrow array as a NumPy one. Nulls become NaN or False."""
    size = len(column)
    start = column.offset
    data = column.buffers()[1] or b""
    if pa.types.is_boolean(column.type):
        bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
        truth = bits[start : start + size].view(bool)
        return truth & unwrap(column.is_valid()) if column.null_count else truth
    kind = "f" if pa.types.is_floating(column.type) else "i"
    width = column.type.bit_width // 8
    values = np.frombuffer(data, f"{kind}{width}", size, start * width if size else 0)
    return np.where(unwrap(column.is_valid()), values, np.nan) if column.null_count else values


def take(column: Arrow, positions: Array) -> Arrow:
    """Return the values of an Arrow array at these positions."""
    return column.take(wrap(positions))


def put(column: Arrow, where: Array, replacements: Arrow) -> Arrow:
    """Return a column with `replacements`, in order, in the rows where the mask is true."""
    return pc.replace_with_mask(column, wrap(where), replacements)


def matches(text: Arrow, pattern: str) -> Array:
    """Return whether the regular expression is found in each string."""
    return unwrap(pc.match_substring_regex(text, pattern))


def join(*pieces: Arrow | str, between: str = "") -> Arrow:
    """Join string arrays and plain strings, row by row."""
    columns = [literal(piece) if isinstance(piece, str) else piece for piece in pieces]
    return pc.binary_join_element_wise(*columns, literal(between))


def distinct(column: Arrow) -> tuple[Array, Arrow]:
    """Return each row's code, and the distinct values in order of first appearance."""
    if not _comes_in_runs(column):
        encoded = pc.dictionary_encode(column)
        return unwrap(encoded.indices), encoded.dictionary
    starts = np.flatnonzero(np.append(True, _changes(column)))
    codes, values = distinct(take(column, starts))
    return np.repeat(codes, np.diff(starts, append=len(column))), values


def _comes_in_runs(column: Arrow) -> bool:
    """Tell whether a long text repeats from row to row, as a plot's name does among its trees.

    Comparing such text with its neighbour is quicker than hashing it.
    """
    is_long_text = len(column) > 10_000 and column.type == pa.string() and not column.null_count
    return is_long_text and _changes(column[:1000]).mean() < 0.15


def _changes(text: Arrow) -> Array:
    return unwrap(pc.not_equal(text[1:], text[:-1]))


def _bits(truth: Array) -> Arrow:
    return pa.py_buffer(np.packbits(truth, bitorder="little"))


@dataclass(frozen=True)
class Labels:
    """A text column of few distinct values.

    Attributes:
        codes: For each row, the position of its value among the names.
        names: The values. A blank is the empty name.
    """

    codes: Array
    names: tuple[str, ...]

    @classmethod
    def of(cls, text: Arrow) -> Labels:
        """Make labels of a string array."""
        codes, names = distinct(text)
        return cls(codes, tuple(names.to_pylist()))

    @classmethod
    def repeat(cls, name: str, count: int) -> Labels:
        """Make `count` rows that all have one name."""
        return cls(np.zeros(count, np.int32), (name,))

    @classmethod
    def concatenate(cls, pieces: Sequence[Labels]) -> Labels:
        """Put labels end to end. Equal names become one label."""
        starts = np.cumsum([0, *(len(piece.names) for piece in pieces)])
        codes = np.concatenate([p.codes + at for p, at in zip(pieces, starts, strict=False)])
        names = tuple(name for piece in pieces for name in piece.names)
        return cls(codes, names).renamed(names)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Array | slice) -> Labels:
        return Labels(self.codes[rows], self.names)

    def renamed(self, names: Sequence[str]) -> Labels:
        """Return the labels with a new name for each old one. Equal names become one label."""
        order = {name: code for code, name in enumerate(dict.fromkeys(names))}
        return Labels(np.array([order[n] for n in names], np.int32).take(self.codes), tuple(order))

    def among(self, *wanted: str) -> Array:
        """Return whether each row has one of these names."""
        return np.array([name in wanted for name in self.names], bool).take(self.codes)

    def present(self) -> list[str]:
        """Return the names that some row has."""
        counts = np.bincount(self.codes, minlength=len(self.names))
        return [name for name, count in zip(self.names, counts, strict=True) if count]

    def text(self) -> Arrow:
        """Return each row's name, as a string array."""
        return take(strings(self.names), self.codes)
