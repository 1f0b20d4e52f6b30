"""The ages to which plots are carried."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.models.base import TINY, TargetAges


@dataclass(frozen=True)
class Target:
    """How far to carry each plot: to an age, for some years, or to a calendar year.

    With `every`, a plot also has a result at its start and after each span of so many years.
    """

    to_age: float | None = None
    years: float | None = None
    to_year: float | None = None
    every: int | None = None

    def __post_init__(self) -> None:
        if sum(value is not None for value in (self.to_age, self.years, self.to_year)) != 1:
            raise UsageError("Give one target: --to-age AGE, --years N or --to-year YEAR.")

    def __str__(self) -> str:
        if self.years == 0:
            return "today"
        if self.years is not None:
            return f"after {self.years:g} {'year' if self.years == 1 else 'years'}"
        return f"at age {self.to_age:g}" if self.to_year is None else f"in {self.to_year:g}"

    def ages(self, start: Array, year: Array) -> tuple[Array, Array]:
        """Return each plot's last age, and whether it is already past the target.

        Args:
            start: Each plot's age when it was measured.
            year: The year in which it was measured, which only `to_year` needs.
        """
        if self.to_age is not None:
            end = np.full(len(start), float(self.to_age))
        else:
            end = start + (self.years if self.to_year is None else self.to_year - year)
        return np.maximum(end, start), end < start - TINY

    def target_ages(self, start: Array, end: Array) -> TargetAges:
        """List the results wanted of plots that go from the ages `start` to the ages `end`."""
        if not self.every:
            return TargetAges.one_each(end)
        counts = np.ceil((end - start) / self.every - TINY).astype(np.int64) + 1
        plot = np.repeat(np.arange(len(start)), counts)
        first_result = np.cumsum(counts) - counts
        age = start[plot] + self.every * (np.arange(len(plot)) - first_result[plot])
        age[first_result + counts - 1] = end
        return TargetAges(plot, age)

    @property
    def most_rows(self) -> int:
        """The most results that one plot can have."""
        span = next(years for years in (self.to_age, self.years, MAX_AGE) if years is not None)
        return math.ceil(span / self.every) + 1 if self.every else 1
