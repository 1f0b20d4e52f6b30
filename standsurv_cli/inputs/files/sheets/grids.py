"""What a reader makes of a sheet: only the rows that hold something, with their numbers."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.files.read_options import MAX_CELLS, MAX_COLUMNS

NEVER_CALCULATED = "#NEVER-CALCULATED!"
SPARE_CELLS = 100_000  # blank ones that cost less to load than to close up


class Merge(NamedTuple):
    """A cell that is merged down."""

    column: int
    first_line: int
    last_line: int


@dataclass(frozen=True)
class Grid:
    lines: Array  # each row's number in the sheet, from 1
    values: Array  # Python objects by row and column, with percentages and errors as text
    merges: Sequence[Merge]
    hidden: Sequence[int]  # lines

    @classmethod
    def of(
        cls, rows: Mapping[int, list[Any]], merges: Sequence[Merge], hidden: Sequence[int]
    ) -> Grid:
        """From rows of any lengths, by line."""
        lengths = sorted(map(len, rows.values())) or [0]
        usual = lengths[len(lengths) // 2]
        far = {at for row in rows.values() for at in range(usual, len(row)) if row[at] != ""}
        columns = kept_columns(np.array([*range(usual), *sorted(far)], np.int64), len(rows))
        check_extent(len(rows), len(columns))
        values = np.full((len(rows), len(columns)), "", object)
        for at, row in enumerate(rows.values()):
            row_cells = row if len(row) <= usual else [row[c] for c in columns if c < len(row)]
            values[at, : len(row_cells)] = row_cells
        return cls(np.array(list(rows), np.int64), values, moved(merges, columns), hidden)


class SheetReader(ABC):
    sheets: dict[str, bool]  # whether each is visible

    @abstractmethod
    def grid(self, sheet: str) -> Grid:
        """A whole sheet."""

    def top(self, sheet: str) -> Grid | None:
        """A sheet's first rows, where those are much quicker to get than all of it."""
        return None


class TooLargeError(Exception):
    """A sheet is past a limit."""


def kept_columns(filled: Array, rows: int) -> Array:
    """All up to the last that is `filled`; but only the first of each blank run, if those are dear.

    So a stray cell far to the right costs two columns.
    """
    width = int(filled.max(initial=-1)) + 1
    if (width - len(filled)) * rows <= max(SPARE_CELLS, len(filled) * rows):
        return np.arange(width)
    return np.unique(np.concatenate([[0], filled, filled[:-1] + 1]))


def moved(merges: Sequence[Merge], columns: Array) -> list[Merge]:
    """With their places among the columns that are kept."""
    places = {column: at for at, column in enumerate(columns.tolist())}
    return [m._replace(column=places[m.column]) for m in merges if m.column in places]


def check_extent(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise TooLargeError(
            f"fills {rows:,} rows and spans {columns:,} columns; the limit is {MAX_COLUMNS:,} "
            f"columns and {MAX_CELLS:,} cells"
        )


def is_percent(code: str) -> bool:
    """Whether a number format multiplies by 100. A quoted or escaped sign does not."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code)


def as_percent(share: Any) -> Any:
    if type(share) not in (float, int):
        return share
    text = f"{share * 100:.15g}"
    # A fourth decimal keeps 12.125% from looking like twelve thousand.
    return text + "0" * (len(text.partition(".")[2]) == 3) + "%"
