"""Putting present values into the money of one year."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.finance import discount_factor
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.summary import Totals
from standsurv_cli.tables import measure

_BASE_YEAR = 2000  # Running sums are in this year's money until the latest year is known.
_UNDATED = "undated value"


@dataclass
class MoneyYear:
    """The year to which values are discounted.

    A row's is `as_of`, or else the year of its measurement. A summary's is `as_of`, or else the
    latest year of all the rows. A row with no year is taken to be of the year of the money.

    Attributes:
        rate: The yearly discount rate, as a share.
        as_of: The year that the user asked for, if any.
        latest: The latest year among the rows seen so far.
    """

    rate: float
    as_of: float | None
    latest: float = np.nan

    @property
    def of_sums(self) -> float:
        """Return the year of a summary's money."""
        return self.latest if self.as_of is None else self.as_of

    def of_rows(self, measured: Array) -> Array:
        """Return the year of the money of rows that were measured in these years."""
        return measured if self.as_of is None else np.full(len(measured), float(self.as_of))

    def see(self, measured: Array) -> None:
        """Take account of the years of some more rows."""
        self.latest = float(np.fmax.reduce(measured, initial=self.latest))

    def moved(self, values: Array, year: Array | float, new_year: Array | float) -> Array:
        """Turn values in the money of `year` into that of `new_year`."""
        return values * discount_factor(self.rate, np.nan_to_num(year - new_year))

    def terms(self, present_value: Term, measured: Array) -> dict[str, Term]:
        """Return what a summary adds up in place of values that are each of their row's year."""
        values = present_value.column.values
        undated = np.isnan(measured)
        dated = np.where(undated, 0, self.moved(values, measured, _BASE_YEAR))
        return {
            "present_value": replace(present_value, column=measure(dated)),
            _UNDATED: Term(measure(np.where(undated, values, 0)), shown=False),
        }

    def settled(self, totals: Totals) -> Totals:
        """Put the sums of `terms` into the summary's money, once all the rows have been seen."""
        means = dict(totals.means)
        dated = self.moved(means["present_value"], _BASE_YEAR, self.of_sums)
        means["present_value"] = dated + means[_UNDATED]
        means["as_of"] = np.full(len(dated), self.of_sums)
        return replace(totals, means=means)
