"""The base of the forest's types, which hold one array for each attribute and one row a thing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self, TypeAlias

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.timber.trees import Trees

Positions: TypeAlias = Array | slice
"""Some rows of a set of records, by their positions."""


def same_for_all(value: Any, count: int) -> Array:
    """Return one value as an array of `count` rows, which takes no memory however it is cut up."""
    one = np.asarray(value)
    if one.ndim:
        return np.broadcast_to(value, count)
    repeated: Array = np.ndarray((count,), one.dtype, one, strides=(0,))  # This is much quicker.
    repeated.flags.writeable = False
    return repeated


@dataclass(frozen=True)
class Records:
    """Things of one kind, such as stands, with a row for each in every attribute.

    An attribute is an array, `Labels`, `Trees`, other records, a mapping of those, or None where
    no row has it. The first attribute must be an array, or records.
    """

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: Array) -> Self:
        """Return the rows at these positions, which may repeat."""
        return type(self)(**{name: _taken(values, rows) for name, values in self._attributes()})

    def between(self, start: int, stop: int) -> Self:
        """Return the rows from `start` up to `stop`, without copying. They must have no trees."""
        return type(self)(
            **{name: _sliced(values, start, stop) for name, values in self._attributes()}
        )

    def where(self, wanted: Array) -> Self:
        """Return the rows for which `wanted` is true."""
        return self if wanted.all() else self.take(np.flatnonzero(wanted))

    def compacted(self) -> Self:
        """Return the same rows, with each attribute that they all share held only once."""
        return type(self)(**{name: _compacted(values) for name, values in self._attributes()})

    def with_rows(self, rows: Array, replacements: Self) -> Self:
        """Return all the rows, with those at the rising positions `rows` replaced."""
        if len(rows) == len(self):
            return replacements
        if not len(rows):
            return self
        return self.gathered(len(self), [(slice(None), self), (rows, replacements)])

    @classmethod
    def gathered(cls, count: int, parts: Sequence[tuple[Positions, Self]]) -> Self:
        """Put parts together into `count` rows.

        Each part comes with the positions of its rows, and a later part replaces an earlier one.
        A row gets zeros for an attribute that its part lacks.
        """
        attributes = {
            field.name: _gathered(
                count, [(rows, getattr(part, field.name)) for rows, part in parts]
            )
            for field in fields(cls)
        }
        return cls(**attributes)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Put parts end to end."""
        ends = np.cumsum([len(part) for part in parts])
        placed = [
            (slice(end - len(part), end), part) for end, part in zip(ends, parts, strict=True)
        ]
        return cls.gathered(int(ends[-1]), placed)

    def _attributes(self) -> list[tuple[str, Any]]:
        return [(field.name, getattr(self, field.name)) for field in fields(self)]


def _compacted(values: Any) -> Any:
    if isinstance(values, Labels):
        return Labels(_compacted(values.codes), values.names)
    if not isinstance(values, np.ndarray) or values.ndim > 1 or not len(values):
        return values
    first = values[0]
    is_shared = (values == first).all() or (values != values).all()  # NaN differs from itself.
    return same_for_all(first, len(values)) if is_shared else values


def _taken(values: Any, rows: Array) -> Any:
    if values is None:
        return None
    if isinstance(values, np.ndarray):
        is_shared = values.strides == (0,) and len(values)
        return same_for_all(values[0], len(rows)) if is_shared else values[rows]
    if isinstance(values, Labels):
        return Labels(_taken(values.codes, rows), values.names)
    if isinstance(values, Mapping):
        return {name: _taken(each, rows) for name, each in values.items()}
    return values.take(rows)


def _sliced(values: Any, start: int, stop: int) -> Any:
    if values is None:
        return None
    if isinstance(values, np.ndarray):
        return values[start:stop]
    if isinstance(values, Labels):
        return Labels(values.codes[start:stop], values.names)
    if isinstance(values, Mapping):
        return {name: _sliced(each, start, stop) for name, each in values.items()}
    return values.between(start, stop)


def _gathered(count: int, parts: Sequence[tuple[Positions, Any]]) -> Any:
    present = [(rows, values) for rows, values in parts if values is not None]
    if not present:
        return None
    first = present[0][1]
    if isinstance(first, np.ndarray):
        return _gathered_arrays(count, parts)
    if isinstance(first, Labels):
        return _gathered_labels(count, present)
    if isinstance(first, Trees):
        return _gathered_trees(count, parts)
    if isinstance(first, Mapping):
        names = dict.fromkeys(name for _, values in present for name in values)
        return {
            name: _gathered(count, [(rows, values.get(name)) for rows, values in present])
            for name in names
        }
    attributes = {
        field.name: _gathered(
            count, [(rows, getattr(values, field.name, None)) for rows, values in parts]
        )
        for field in fields(first)
    }
    return type(first)(**attributes)


def _gathered_arrays(count: int, parts: Sequence[tuple[Positions, Array | None]]) -> Array:
    present = [values for _, values in parts if values is not None]
    if len(present) == len(parts) and _are_one_value(present):
        return same_for_all(present[0][0], count)
    whole = np.zeros((count, *present[0].shape[1:]), np.result_type(*present))
    for rows, values in parts:
        whole[rows] = 0 if values is None else values
    return whole


def _are_one_value(arrays: Sequence[Array]) -> bool:
    if not all(values.strides == (0,) and len(values) for values in arrays):
        return False
    return len({values[0].tobytes() for values in arrays}) == 1


def _gathered_labels(count: int, parts: Sequence[tuple[Positions, Labels]]) -> Labels:
    names = tuple(dict.fromkeys(name for _, labels in parts for name in labels.names))
    codes = np.zeros(count, np.int32)
    for rows, labels in parts:
        new_codes = np.array([names.index(name) for name in labels.names], np.int32)
        codes[rows] = new_codes[labels.codes]
    return Labels(codes, names)


def _gathered_trees(count: int, parts: Sequence[tuple[Positions, Trees | None]]) -> Trees:
    kinds = np.zeros(count, np.int8)
    owner = np.full(count, -1)
    for index, (rows, trees) in enumerate(parts):
        owner[rows] = index
        if trees is not None:
            kinds[rows] = trees.kinds
    pieces = []
    for index, (rows, trees) in enumerate(parts):
        if trees is not None:
            positions = np.arange(count)[rows]
            still_owned = owner[positions] == index
            pieces.append((positions, trees.entries(still_owned[trees.stand])))
    return Trees.gathered(kinds, pieces)
