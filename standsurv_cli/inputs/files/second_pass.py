"""Going back for the cells of a few rows, after a pass that read only some columns."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError
from standsurv_cli.tables import Rows


def narrowed(indices: Collection[int], width: int) -> list[int] | None:
    """The columns to read, in order, or None for all of them."""
    wanted = sorted(set(indices)) or [0]
    return wanted if len(wanted) < width else None


@dataclass(frozen=True)
class Stretch:
    """A part of a table, which is loaded only if a row in it is wanted."""

    last_line: int
    load: Callable[[], Rows]

    @classmethod
    def of(cls, rows: Rows) -> Stretch:
        return cls(int(rows.lines[-1]), lambda: rows)

    @cached_property
    def rows(self) -> Rows:
        return self.load()

    def at_lines(self, lines: Array) -> Rows:
        return self.rows.take(np.searchsorted(self.rows.lines, lines))


class SecondPass:
    def __init__(self, start: Callable[[], Iterator[Stretch]]) -> None:
        """`start` begins a pass over all the columns."""
        self._start = start
        self._stretches: Iterator[Stretch] = iter(())
        self._current: Stretch | None = None
        self._passed = 0  # the last line that lies behind

    def whole(self, rows: Rows) -> Rows:
        lines = rows.lines
        pieces = []
        while len(lines):
            stretch = self._holding(int(lines[0]))
            count = np.searchsorted(lines, stretch.last_line, "right")
            pieces.append(stretch.at_lines(lines[:count]))
            lines = lines[count:]
        return replace(rows, columns=Rows.concatenate(pieces).columns) if pieces else rows

    def _holding(self, line: int) -> Stretch:
        if self._current is None or line <= self._passed:
            self._stretches = self._start()
            self._passed = 0
            self._current = next(self._stretches, None)
        while self._current is not None and self._current.last_line < line:
            self._passed, self._current = self._current.last_line, next(self._stretches, None)
        if self._current is None:
            raise StandsurvError("An input changed while it was being read. Run again.")
        return self._current
