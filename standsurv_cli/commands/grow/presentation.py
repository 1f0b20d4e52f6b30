"""What people see of `grow`: its columns, its answer in words, and its report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isclose

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.commands.grow.timber import Appraiser
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.models.base import Model
from standsurv_cli.models.growth_system import Thinning
from standsurv_cli.output.results import growth_methods as methods
from standsurv_cli.output.results.overview import Overview, who
from standsurv_cli.output.results.report import Exhibit, Heading, Report
from standsurv_cli.output.results.timber_terms import PRODUCT_WORDS
from standsurv_cli.output.results.yield_columns import name_of, summary_limits
from standsurv_cli.tables import Column, Table, measure
from standsurv_cli.units import unit_of
from standsurv_cli.wording import capitalized, listing, per_area, roughly

SUBJECT = "Growth and yield"
HEADINGS = {
    "start_age": Heading("from age", setting=True, about="The age at the start"),
    "basal_area_ft2": Heading(joins=True, about="The cross-section of all stems at breast height"),
    "height_ft": Heading(joins=True, about="The height of the dominant trees"),
    "value": Heading(
        "value", "money per area", about="The standing timber and the thinnings so far, as priced"
    ),
    "price": Heading("price", "money", decimals=2, label="price on the stump"),
    "no_yield_share": Heading(
        "too young", "share", about="The share of the area that is too young to have a yield"
    ),
    "growth_state": Heading(about="What thinning has left behind, for a later run to go on from"),
}
SPARE = (
    *("height_ft", "start_age", "model", "basal_area_ft2", "year", "plots", "species", "qmd_in"),
    *("co2e_tonnes", "tpa", "area_acres", "total_*_tons"),
)
_SIZES = ("tpa", "qmd_in", "basal_area_ft2", "height_ft")
_PRODUCTS = tuple(f"{name}_tons" for name in PRODUCT_WORDS)


def shown(classes: bool, summarises: bool) -> Sequence[str]:
    """A summary with areas gives what the whole area holds, in place of what an acre does."""
    whose = ("plot_id", "species", "age", "dbh_class") if classes else who(summarises)
    sizes = ("tpa", "basal_area_ft2") if classes else _SIZES
    money = ("removed_tons", "value", "present_value")
    amounts = [f"total_{name}|{name}" for name in (*_PRODUCTS, *money)]
    carbon = [f"total_{name}|{name}" for name in ("carbon_tonnes", "co2e_tonnes")]
    return (
        *whose,
        *sizes,
        "tons",
        "tons_low",
        "tons_high",
        "total_tons",
        *amounts,
        "as_of",
        *carbon,
    )


@dataclass(frozen=True)
class Teller:
    """Amounts are for the whole area where it is known, and otherwise for an acre or hectare."""

    whole: Overview
    appraiser: Appraiser

    def report(self, survival: Model | None, sample: Sequence[Plots]) -> Report:
        whole, appraiser = self.whole, self.appraiser
        known = bool(whole.mean["yielding"] or not whole.mean["no_yield_share"])
        if known:
            overview = [self._yield(), *self._present(), *self._too_young(), *self._range()]
        else:
            trees = f"{whole.who} {whole.holds} {whole.trees()} {whole.when}"
            overview = [f"{trees}, too soon for an estimate of weight."]
        return Report(
            overview,
            details=[self._trees(), *self._carbon()] * known,
            more_tables=[self._products()] * known,
            assumptions=[
                self._thinnings(),
                *methods.terms(appraiser, whole.models, whole.currency),
                *self._money_rules(),
            ],
            sureness=[*self._level(), *methods.sureness(appraiser)],
            sources=methods.sources(appraiser, whole.models, survival, sample),
        )

    def _mean(self, key: str) -> float:
        return self.whole.mean.get(name_of(key, self.whole.system), 0)

    def _amount(self, mean: float) -> float:
        return roughly(mean * self.whole.mean["weight"]) if self.whole.by_area else mean

    def _number(self, mean: float) -> str:
        return f"{self._amount(mean):,.0f}"

    def _money(self, mean: float) -> str:
        return self.whole.money(self._amount(mean))

    @property
    def _tons(self) -> str:
        return unit_of("weight", self.whole.system).suffix

    @property
    def _each(self) -> str:
        return "" if self.whole.by_area else f" {per_area(self.whole.system)}"

    def _yield(self) -> str:
        whole, now = self.whole, self.whole.target.years == 0
        verb = "hold" if whole.by_area or whole.is_one else "average"
        verb = verb + "s" * whole.is_one if now else f"will {verb}"
        said = f"{whole.who} {verb} {self._number(self._mean('weight'))} {self._tons}{self._each}"
        said += f" {whole.when}"
        removed = self._number(self._mean("removed")) if self._mean("removed") > 0 else ""
        if not self.appraiser.prices:
            return said + f", after thinning takes {removed}" * bool(removed) + "."
        said += f", worth {self._money(self._mean('value'))}"
        return said + f" with the {removed} {self._tons} thinned earlier" * bool(removed) + "."

    def _present(self) -> list[str]:
        if self.appraiser.rate is None or isclose(self._mean("present_value"), self._mean("value")):
            return []
        worth = self._money(self._mean("present_value"))
        return [f"Discounted at {self.appraiser.rate:g}% to {self._money_year}, that is {worth}."]

    @property
    def _money_year(self) -> str:
        year = self.whole.mean["as_of"]
        if not np.isnan(year):
            return f"{year:.0f}"
        return (
            f"age {self.whole.mean['start_age']:g}"
            if self.whole.is_one
            else "the time of measurement"
        )

    def _too_young(self) -> list[str]:
        share, what = self.whole.mean["no_yield_share"], f"{self.whole.noun}s"
        part = f"{max(share, 0.01):.0%} of the {'area' if self.whole.by_area else what}"
        return [f"That counts nothing for {part}, as too young."] * (share > 0)

    def _range(self) -> list[str]:
        limits = summary_limits(self.whole.mean, self.whole.system)
        if not limits or not self._mean("weight"):
            return []
        low, high = (self._number(float(limit)) for limit in limits.values())
        return [f"The likely range is {low} to {high} {self._tons} ({self._percent} interval)."]

    @property
    def _percent(self) -> str:
        return f"{100 * (self.appraiser.level or 0):g}%"

    def _level(self) -> list[str]:
        said = f"The likely range is meant to hold the true weight {self._percent} of the time."
        return [said] * bool(self.appraiser.level)

    def _trees(self) -> str:
        whole, mean = self.whole, self.whole.mean
        said = f"There {'are' if whole.target.years == 0 else 'will be'} {whole.trees()}"
        if whole.target.years != 0:
            said += f", from {mean['start_density']:,.0f} at the start"
        if not mean["density"]:
            return f"{said}."
        return (
            f"{said}. Their mean diameter is {mean['qmd']:.1f} {whole.unit('diameter')}, and the "
            f"main canopy averages {mean['height']:.0f} {whole.unit('height')} in height."
        )

    def _carbon(self) -> list[str]:
        carbon, dioxide = (self._number(self._mean(key)) for key in ("carbon", "co2e"))
        said = f"They hold {carbon} tonnes of carbon{self._each}, as much as {dioxide} tonnes"
        return [f"{said} of carbon dioxide."] * self.appraiser.carbon

    def _products(self) -> Exhibit:
        whole, prices, names = self.whole, self.appraiser.prices, [*PRODUCT_WORDS][::-1]
        tons = {capitalized(PRODUCT_WORDS[name]): self._mean(name) for name in names}
        price = [prices.get(name, np.nan) for name in names]
        values = [own * each for own, each in zip(tons.values(), price, strict=True)]
        tons["Tops and small trees"] = max(self._mean("weight") - sum(tons.values()), 0)
        values.append(np.nan)
        if self._mean("removed") > 0:
            tons["Thinned earlier"] = self._mean("removed")
            values.append(self._mean("value") - np.nansum(values))
        tons["All"] = sum(tons.values())

        def with_total(name: str, means: Sequence[float]) -> Table:
            totals = {f"total_{name}": measure(np.array(means) * whole.mean["weight"])}
            return {name: measure(np.array(means))} | (totals if whole.by_area else {})

        table = {"product": Column(arrays.strings([*tons]))}
        table |= with_total(name_of("weight", whole.system), [*tons.values()])
        if prices:
            table["price"] = measure(np.array(price + [np.nan] * (len(tons) - len(price))))
            table |= with_total("value", [*values, self._mean("value")])
        return Exhibit(f"By product, {whole.when}", table, has_total=True)

    def _thinnings(self) -> str:
        def leaving(cut: Thinning) -> str:
            left = float(converted(cut.key, cut.left, "us", self.whole.system))
            what = "a basal area of " * (cut.key == "basal_area")
            return f"at age {cut.age:g} to {what}{left:,.4g} {self.whole.unit(cut.key)}"

        if not (cuts := self.appraiser.thinnings):
            return "No trees are cut in the meantime."
        which = "The" if self.whole.is_one else "Each"
        return f"{which} {self.whole.noun} is thinned {listing(map(leaving, cuts))}."

    def _money_rules(self) -> list[str]:
        said = ["Prices do not change, and no costs, taxes or land are counted."]
        if (rate := self.appraiser.rate) is not None:
            said.append(
                f"A present value is each income discounted to {self._money_year}, at {rate:g}% a "
                "year."
            )
        return said * bool(self.appraiser.prices)
