"""A table with a set of columns for each of several occasions or classes, as a row for each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.tables import Rows, as_text, concatenate, is_mixed, mixed_column


@dataclass(frozen=True)
class Melt:
    """Its rows have the `shared` columns, then the label, then a column for each of `groups`."""

    shared: Sequence[int]
    labels: Sequence[str]
    groups: Sequence[Mapping[str, int]]  # the column for each label that has one
    says_something: Callable[[Arrow], Array]  # of cells. A label whose cells do not gets no row
    keeps_silent: bool = False  # a row that says nothing is kept, under the first label

    def __call__(self, rows: Rows) -> Rows:
        count = len(rows)
        labels = self.labels
        stacked = [
            _stack([rows.columns[at[n]] if n in at else arrays.blanks(count) for n in labels])
            for at in self.groups
        ]
        said = np.any([self.says_something(as_text(column)) for column in stacked], axis=0)
        said = said.reshape(len(labels), count)
        sound = np.ones(count, bool) if rows.damage is None else rows.damage.among("")
        said[0] |= ~said.any(axis=0) & (self.keeps_silent | ~sound)
        row, label = np.nonzero(said.T)
        kept = rows.take(row)
        columns = [kept.columns[at] for at in self.shared]
        columns.append(Labels(label, tuple(labels)).text())
        columns += [arrays.take(column, label * count + row) for column in stacked]
        merged = {n: (kept.merged or {}).get(at) for n, at in enumerate(self.shared)}
        starts = {n: lines for n, lines in merged.items() if lines is not None}
        return replace(kept, columns=columns, widths=None, merged=starts or None)


def _stack(columns: list[pa.Array]) -> pa.Array:
    """Numbers that were stored as such stay so, whatever decimal mark the text has."""
    if len({column.type for column in columns}) > 1 and any(map(is_mixed, columns)):
        columns = [
            c if is_mixed(c) else mixed_column(as_text(c), np.full(len(c), np.nan)) for c in columns
        ]
    return concatenate(columns)
