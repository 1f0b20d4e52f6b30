"""Putting present values into the money of one year."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.summary import Totals
from standsurv_cli.tables import measure

_BASE_YEAR = 2000  # of the running sums, until the latest year is known


@dataclass
class MoneyYear:
    """A row's is `as_of`, or its own. A sum's is `as_of`, or the latest of all the rows.

    A row with no year is taken to be of the year of the money.
    """

    rate: float  # percent a year
    as_of: float | None
    latest: float = np.nan

    @property
    def of_sums(self) -> float:
        return self.latest if self.as_of is None else self.as_of

    def of_rows(self, years: Array) -> Array:
        return years if self.as_of is None else np.full(len(years), float(self.as_of))

    def see(self, years: Array) -> None:
        self.latest = float(np.fmax.reduce(years, initial=self.latest))

    def moved(self, values: Array, years: Array | float, to: Array | float) -> Array:
        return values * (1 + self.rate / 100) ** np.nan_to_num(to - years)

    def terms(self, term: Term, years: Array) -> dict[str, Term]:
        """From the term of present values, each in the money of its row."""
        values, undated = term.column.values, np.isnan(years)
        dated = np.where(undated, 0, self.moved(values, years, _BASE_YEAR))
        return {
            "present_value": replace(term, column=measure(dated)),
            "undated value": Term(measure(np.where(undated, values, 0)), shown=False),
        }

    def settled(self, totals: Totals) -> Totals:
        means = dict(totals.means)
        dated = self.moved(means["present_value"], _BASE_YEAR, self.of_sums)
        means["present_value"] = dated + means["undated value"]
        return replace(totals, means=means | {"as_of": np.full(len(dated), self.of_sums)})
