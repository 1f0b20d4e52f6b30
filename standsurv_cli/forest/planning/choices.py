"""The parts of a crop's regime that are settled, and so are not searched."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.rules import MOST_THINNINGS
from standsurv_cli.forest.records import Records


@dataclass(frozen=True)
class Choices(Records):
    """What is fixed for each crop. NaN leaves a choice to the search.

    The search returns its best regimes as choices too, with nothing left open. The species of one
    stand all have the same choices, and the ages in them are those of the first.

    Attributes:
        cut_age: The age of the clearcut.
        thin_ages: By crop and thinning, in order, the age of that thinning.
        residual_basal_areas: By crop and thinning, the ft²/ac that it leaves.
        most_thinnings: The number of thinnings, from now on, beyond which none is searched.
    """

    cut_age: Array
    thin_ages: Array
    residual_basal_areas: Array
    most_thinnings: Array

    @classmethod
    def open(cls, count: int, thinnings: int = MOST_THINNINGS) -> Choices:
        """Make the choices of crops for which nothing is fixed, with room for `thinnings`."""
        return cls(
            cut_age=np.full(count, np.nan),
            thin_ages=np.full((count, thinnings), np.nan),
            residual_basal_areas=np.full((count, thinnings), np.nan),
            most_thinnings=np.full(count, MOST_THINNINGS),
        )

    @classmethod
    def settled(cls, cut_age: Array, thin_ages: Array, residual_basal_areas: Array) -> Choices:
        """Make choices that leave nothing open: a thinning with no age is not made."""
        return cls(cut_age, thin_ages, residual_basal_areas, np.zeros(len(cut_age), np.int64))

    @property
    def room(self) -> int:
        """Return the number of thinnings for which each crop has a place."""
        return self.thin_ages.shape[1]

    @property
    def calls_for_thinning(self) -> Array:
        """Return, by crop and thinning, whether its age or what it leaves is fixed."""
        return ~np.isnan(self.thin_ages) | ~np.isnan(self.residual_basal_areas)

    @property
    def least_thinnings(self) -> Array:
        """Return how many thinnings each crop must have, so as to reach its last fixed one."""
        numbers = np.arange(1, self.room + 1)
        return (self.calls_for_thinning * numbers).max(axis=1)

    def trimmed(self) -> Choices:
        """Return the same choices, with no more places for thinnings than some crop can use."""
        room = self.least_thinnings.max(initial=MOST_THINNINGS)
        return replace(
            self,
            thin_ages=self.thin_ages[:, :room],
            residual_basal_areas=self.residual_basal_areas[:, :room],
        )


def widened(values: Array, width: int, filler: float = np.nan) -> Array:
    """Return a table with columns of `filler` added on the right, up to `width` columns."""
    missing = max(width - values.shape[1], 0)
    return np.pad(values, [(0, 0), (0, missing)], constant_values=filler)
