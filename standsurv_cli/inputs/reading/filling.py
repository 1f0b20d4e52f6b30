"""Filling down: a blank cell, or a ditto mark, takes the value above it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.files.related.reshaped import as_above
from standsurv_cli.tables import Rows, as_text, concatenate


def in_file_order(rows: Rows) -> Array:
    """The positions of the rows that the file has. Reshaping can move a line, or repeat it."""
    order = np.argsort(rows.lines, kind="stable")
    return order if rows.made_up is None else order[~rows.made_up[order]]


def changes(codes: Array) -> Array:
    """The rows that differ from the one above, and the first."""
    return np.append(True, codes[1:] != codes[:-1])


def origins(starts: Array) -> Array:
    """For each row, the nearest of the `starts` at or above it."""
    return np.maximum.accumulate(np.where(starts, np.arange(len(starts)), 0))


@dataclass
class FillDown:
    """Fills one source's chunks, which must come in their order. `fills` is a reading's."""

    layout: Layout
    fills: Mapping[str, tuple[str, ...]]
    _above: dict[str, Arrow] = field(default_factory=dict)  # the last row of the chunk before

    def __call__(self, rows: Rows) -> Rows:
        if not self.fills or not len(order := in_file_order(rows)):
            return rows
        columns = list(rows.columns)
        header = self.layout.source.header
        carried = bool(self._above)
        lined: dict[str, Arrow] = {}  # in the file's order, under the row before
        for name in {*self.fills, *(outer for part in self.fills.values() for outer in part)}:
            column = arrays.take(columns[header.index(name)], order)
            lined[name] = concatenate([self._above[name], column]) if carried else column
        for name, within in self.fills.items():
            starts = ~as_above(as_text(lined[name]))
            for outer in within:
                starts |= changes(arrays.distinct(as_text(lined[outer]))[0])
            lined[name] = arrays.take(lined[name], origins(starts))
            part = columns[header.index(name)]
            places = np.arange(len(rows))
            places[order] = len(rows) + carried + np.arange(len(order))
            columns[header.index(name)] = arrays.take(concatenate([part, lined[name]]), places)
        self._above = {name: column[-1:] for name, column in lined.items()}
        return replace(rows, columns=columns)
