"""The phrases for names, areas, money and years in one run's report and messages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.units import unit_of
from standsurv_cli.wording import listing, money, per_area, plural, roughly, shortened, with_noun

MOST_NAMED = 4  # stands in a sentence
MOST_LISTED = 10_000  # rows in a table


@dataclass(frozen=True)
class Words:
    """Spells out figures that are in the units of the output.

    Attributes:
        system: Those units, "us" or "metric".
        currency: The sign before money.
        noun: What a row is called.
        year: The year of the plan, or NaN.
        has_areas: Whether stands have areas. Otherwise each counts as one acre or hectare.
    """

    system: str
    currency: str
    noun: str
    year: float
    has_areas: bool

    @property
    def each(self) -> str:
        """Return "an acre" or "a hectare"."""
        return per_area(self.system)

    @property
    def money_year(self) -> str:
        """Say as of when values are."""
        return "today" if np.isnan(self.year) else f"in {self.year:.0f}"

    def when(self, years: float) -> str:
        """Say when it is, so many years from now."""
        if not np.isnan(self.year):
            return f"in {self.year + years:.0f}"
        return f"in {plural(int(years), 'year')}" if years else "now"

    def money(self, amount: float, decimals: int = 0) -> str:
        """Return an amount with its sign."""
        return money(amount, self.currency, decimals)

    def about(self, total: float, area: float) -> str:
        """Return a total over some `area` to three figures or, with no areas, for one acre."""
        if self.has_areas:
            return f"about {self.money(roughly(total))}"
        return f"{self.money(total / (area or 1))} {self.each}"

    def land(self, area: float) -> str:
        """Return an area such as "84 acres" or, where stands have none, their number."""
        if not self.has_areas:
            return plural(max(round(area), 1), self.noun)
        size = f"{area:,.{1 if area < 1000 else 0}f}".removesuffix(".0")
        unit = unit_of("area", self.system).label
        return f"{size} {unit.removesuffix('s') if size == '1' else unit}"

    def named(self, names: Sequence[str]) -> str:
        """Return a few stands by name, as in "Mill and Pond" or "stands 5 and 7"."""
        return with_noun(listing(shortened(name, 30) for name in names), self.noun, len(names))


def with_distinct_names(planned: Planned) -> Planned:
    """Return the same plans. If some stands share an id, each id has its tract before it."""
    plots = planned.plots
    if pc.count_distinct(plots["plot_id"]).as_py() >= pc.count_distinct(plots["name"]).as_py():
        return planned
    is_nameless = arrays.matches(plots["name"], r"^\x00")
    full_names = plots.values.get("plot_key", plots["name"])  # The key keeps its capitals.
    names = pc.if_else(arrays.wrap(is_nameless), plots["plot_id"], full_names)
    return replace(planned, plots=plots.having(plot_id=names))
