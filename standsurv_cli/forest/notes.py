"""What qualifies the results of some stands, and why others have none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.records import Positions

EVERY_ROW = slice(None)


@dataclass
class Notes:
    """Masks over a number of stands. A mask in which no stand is marked is left out.

    Attributes:
        count: The number of stands.
        codes: The stands that have each note, under the code that goes into the `notes` column.
        failures: The stands that have no result, under the cause that their model gives.
    """

    count: int
    codes: dict[str, Array] = field(default_factory=dict)
    failures: dict[str, Array] = field(default_factory=dict)

    def add(self, codes: Mapping[str, Array], rows: Positions = EVERY_ROW) -> None:
        """Take on notes whose masks are over the stands at `rows`."""
        self._mark(self.codes, codes, rows)

    def fail(self, failures: Mapping[str, Array], rows: Positions = EVERY_ROW) -> None:
        """Take on failures whose masks are over the stands at `rows`."""
        self._mark(self.failures, failures, rows)

    def include(self, other: Notes, rows: Positions = EVERY_ROW) -> None:
        """Take on the notes and failures of the stands at `rows`."""
        self.add(other.codes, rows)
        self.fail(other.failures, rows)

    def has(self, code: str) -> Array:
        """Return whether each stand has the note."""
        return self.codes.get(code, np.zeros(self.count, bool))

    def _mark(self, masks: dict[str, Array], more: Mapping[str, Array], rows: Positions) -> None:
        for key, marked in more.items():
            if marked.any():
                masks.setdefault(key, np.zeros(self.count, bool))[rows] |= marked
