"""The start of a result, which is as much as a person will read."""

from __future__ import annotations

import numpy as np

from standsurv_cli.tables import Table, row_count, stack, take_rows

SCREEN_ROWS = 40
PAGE_ROWS = 200
FILE_ROWS = 10_000


class FirstRows:
    """Takes a result in pieces, like a writer. It keeps the first rows and counts them all."""

    def __init__(self, most: int) -> None:
        self.most, self.count = most, 0
        self._tables: list[Table] = []

    def encode(self, table: Table) -> Table:
        return table

    def write(self, table: Table) -> None:
        if self.count < self.most:
            wanted = min(self.most - self.count, row_count(table))
            self._tables.append(take_rows(table, np.arange(wanted)))
        self.count += row_count(table)

    @property
    def table(self) -> Table:
        return stack(self._tables) if self._tables else {}

    @property
    def whole(self) -> Table | None:
        """The result, if none of it was left off."""
        return self.table if self.count <= self.most else None
