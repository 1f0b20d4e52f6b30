"""What was known of each stand before it was planned, in a few phrases."""

from __future__ import annotations

import numpy as np

from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.commands.schedule.words import Words
from standsurv_cli.commands.shared.growth_setup import GrowthSetup
from standsurv_cli.forest.history import DatedEvents
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.inputs.fields.definitions import SAVED
from standsurv_cli.inputs.fields.work_words import WORK
from standsurv_cli.inputs.register import terms
from standsurv_cli.inputs.register.histories import has_events
from standsurv_cli.wording import listing

_DONE = {activity: work.done for activity, work in WORK.items()}
_COSTS = {
    "planting_cost": "Planting costs {} {each}",
    "annual_cost": "Keeping it costs {} {each} a year",
    "clearing_cost": "Clearing costs {} {each}",
}


class StandRecords:
    """Tells what the input held on some stands. A stand goes by the position of its first row."""

    def __init__(self, planned: Planned, growth: GrowthSetup, words: Words) -> None:
        self._plots = planned.plots
        self._estate = planned.plans.estate
        self._growth = growth
        self._words = words
        self._done = self._work_done()

    def of(self, row: int) -> str:
        """Return a stand's record: its cruise, its past work, and the terms that are its own."""
        phrases = [*self._start(row), *self._past_work(row)]
        if self._cell("part", row) < 1:
            phrases.insert(0, "This is a part of the stand, with a plan of its own")
        if self._estate.no_harvest[row]:
            phrases.append("Never to be cut")
        else:
            phrases += self._prices(row)
        phrases += [*self._costs(row), *self._next_crop(row)]
        return " ".join(f"{phrase}." for phrase in phrases)

    def _cell(self, key: str, row: int) -> float:
        return float(self._plots[key][row]) if key in self._plots.values else np.nan

    def _work_done(self) -> DatedEvents | None:
        if not has_events(self._plots):
            return None
        histories = self._growth.reader.histories.of(self._plots, self._words.year)
        return DatedEvents.joined([histories.past, histories.done_since]).in_order()

    def _start(self, row: int) -> list[str]:
        year = np.floor(self._cell("year", row) + 0.5)
        is_dated = not np.isnan(year) and not self._cell("year_assumed", row) > 0
        when = f" in {year:.0f}" if is_dated else ""
        trees = self._cell("density", row)
        if self._cell("not_grown", row) > 0:
            return ["Its timber is not estimated"]
        if self._cell("from_planting", row) > 0:
            return [f"Never cruised; grown from {trees:,.0f} seedlings {self._words.each}"]
        if not trees > 0:
            return [f"Bare{when}"]
        if any(self._cell(key, row) >= 0 for key in self._plots.values if key.startswith(SAVED)):
            return [f"From an earlier estimate{when.replace(' in', ' for')}"]
        return [f"Cruised{when}"] if is_dated else ["Measured, with no date"]

    def _past_work(self, row: int) -> list[str]:
        years_by_verb: dict[str, list[str]] = {}
        if (done := self._done) is not None:
            for event in range(*np.searchsorted(done.stand, [row, row + 1])):
                if verb := _DONE.get(Activity(done.activity[event])):
                    years_by_verb.setdefault(verb, []).append(f"{done.year[event]:.0f}")
        phrases = [f"{verb} in {listing(years)}" for verb, years in years_by_verb.items()]
        if self._estate.now.thinnings[row] and _DONE[Activity.THIN] not in years_by_verb:
            phrases.append("Thinned earlier")
        return phrases

    def _in_output_units(self, key: str, row: int) -> float:
        return self._cell(key, row) / terms.to_us_units(key, self._words.system)

    def _prices(self, row: int) -> list[str]:
        prices = {
            product.title: self._in_output_units(terms.PRICE_FIELDS[product.name], row)
            for product in self._growth.products
            if product.name in terms.PRICE_FIELDS
        }
        each = [f"{name} {self._money(price)}" for name, price in prices.items() if price >= 0]
        return [f"Its own prices: {', '.join(each)}"] if each else []

    def _costs(self, row: int) -> list[str]:
        phrases = [
            phrase.format(self._money(cost), each=self._words.each)
            for key, phrase in _COSTS.items()
            if not np.isnan(cost := self._in_output_units(key, row))
        ]
        if not np.isnan(risk := self._cell("risk", row)):
            phrases.append(f"Its risk of loss is {risk:g}% a year")
        return phrases

    def _next_crop(self, row: int) -> list[str]:
        traits: list[str] = []
        if "next_species" in self._plots.values:
            traits += filter(None, self._plots["next_species"][row : row + 1].present())
        if not np.isnan(site_index := self._cell("next_site_index", row)):
            traits.append(f"site index {site_index:.3g}")
        if not np.isnan(galled := self._cell("next_infected_pct", row)):
            traits.append(f"{galled:g}% stem rust")
        return [f"Next crop: {', '.join(traits)}"] if traits else []

    def _money(self, amount: float) -> str:
        return self._words.money(amount, 2).removesuffix(".00")
