"""A bounded, repeatable sample of an inventory's rows, for a chart."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import lots
from standsurv_cli.inputs.fields.cells import Cells

SAMPLE_SIZE = 2000


def sampled(count: int) -> Array:
    """Return the positions of a sample from `count` things that are all at hand."""
    return np.argsort(lots(np.arange(count)))[:SAMPLE_SIZE]


class ChartRows:
    """Keeps a sample of the good rows as the chunks go by: those that drew the lowest lots.

    Attributes:
        seen: The number of good rows so far, kept or not.
    """

    def __init__(self) -> None:
        self.seen = 0
        self._parts: list[tuple[Cells, Array]] = []
        self._bar = 1.0  # A row with a higher lot cannot be in the sample.

    def add(self, cells: Cells) -> None:
        """Draw a lot for each good row of a chunk, and drop the rows that no longer qualify."""
        self.seen += int(cells.good.sum())
        drawn = np.where(cells.good, lots(cells.rows.before + np.arange(len(cells))), 2)
        if (drawn <= self._bar).any():
            self._parts.append((Cells(cells.rows, cells.layout, cells.system), drawn))
        held = np.concatenate([[], *(drawn for _, drawn in self._parts)])
        if len(held) > SAMPLE_SIZE:
            self._bar = min(np.partition(held, SAMPLE_SIZE - 1)[SAMPLE_SIZE - 1], self._bar)
            parts = [
                (cells, np.flatnonzero(drawn <= self._bar), drawn) for cells, drawn in self._parts
            ]
            self._parts = [
                (Cells(cells.rows.take(kept), cells.layout, cells.system), drawn[kept])
                for cells, kept, drawn in parts
                if len(kept)
            ]

    def chunks(self) -> list[Cells]:
        """Return the rows that are kept, chunk by chunk."""
        return [cells for cells, _ in self._parts]
