"""What people see of `grow`: its columns, its answer in words, and its report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isclose

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.commands.grow.figures import summary_limits
from standsurv_cli.commands.grow.projector import AskedEvent, Projector
from standsurv_cli.commands.shared.growth_setup import USUAL_ERROR
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.output.results.overview import NO_CATASTROPHES, Overview, who
from standsurv_cli.output.results.report import Exhibit, Heading, Report
from standsurv_cli.tables import Column, Table, measure
from standsurv_cli.units import factor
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
    "growth_state": Heading(about="What a later run must know of the stand's past to go on"),
}
SPARE = (
    *("height_ft", "start_age", "model", "basal_area_ft2", "year", "plots", "species", "qmd_in"),
    *("co2e_tonnes", "tpa", "area_acres", "total_*_tons"),
)
_VALUE_ERROR = " Value is less sure still, since it turns on the trees' sizes and on future prices."


def shown_columns(by_class: bool, summarises: bool, products: Sequence[str]) -> Sequence[str]:
    """List the columns for people. A summary with areas shows totals in place of means."""
    if by_class:
        start = ["plot_id", "species", "age", "dbh_class", "tpa", "basal_area_ft2"]
    else:
        start = [*who(summarises), "tpa", "qmd_in", "basal_area_ft2", "height_ft"]
    amounts = [*(f"{name}_tons" for name in products), "removed_tons", "value", "present_value"]
    return [
        *start,
        *("tons", "tons_low", "tons_high", "total_tons"),
        *(f"total_{name}|{name}" for name in amounts),
        "as_of",
        *(f"total_{name}|{name}" for name in ("carbon_tonnes", "co2e_tonnes")),
    ]


@dataclass(frozen=True)
class GrowReport:
    """Puts a run into words. Amounts are for the whole area if it is known, or else for an acre."""

    whole: Overview
    projector: Projector

    def report(self, sample: Sequence[Plots]) -> Report:
        """Return all that there is to say. `sample` shows which equations weighed cruised trees."""
        whole = self.whole
        setup = self.projector.setup
        details = []
        tables = []
        if whole.mean["yielding"] or not whole.mean["no_yield_share"]:
            answer = [self._yield(), *self._present_value(), *self._too_young(), *self._range()]
            details = [self._trees(), *self._carbon()]
            tables = [self._products()]
        else:
            trees = f"{whole.who} {whole.holds} {whole.trees()} {whole.when}"
            answer = [f"{trees}, too soon for an estimate of weight."]
        return Report(
            answer,
            details=details,
            more_tables=tables,
            assumptions=[
                *self._work(),
                *setup.assumptions(whole.models, whole.currency),
                *self._money_rules(),
            ],
            sureness=self._sureness(),
            sources=setup.sources(whole.models, sample),
        )

    @property
    def _tons(self) -> str:
        """Return the output's unit of weight, which is also the name of its column."""
        return self.projector.names.tons

    @property
    def _removed(self) -> float:
        return self._mean(self.projector.names.removed)

    @property
    def _per_area(self) -> str:
        return "" if self.whole.by_area else f" {per_area(self.whole.system)}"

    @property
    def _percent(self) -> str:
        return f"{100 * (self.projector.level or 0):g}%"

    @property
    def _rate(self) -> str:
        return f"{100 * self.projector.setup.appraiser.rate:g}%"

    @property
    def _money_year(self) -> str:
        year = self.whole.mean["as_of"]
        if not np.isnan(year):
            return f"{year:.0f}"
        if self.whole.is_one:
            return f"age {self.whole.mean['start_age']:g}"
        return "the time of measurement"

    def _mean(self, column: str) -> float:
        return self.whole.mean.get(column, 0)

    def _amount(self, mean: float) -> float:
        return roughly(mean * self.whole.mean["weight"]) if self.whole.by_area else mean

    def _number(self, mean: float) -> str:
        return f"{self._amount(mean):,.0f}"

    def _money(self, mean: float) -> str:
        return self.whole.money(self._amount(mean))

    def _yield(self) -> str:
        whole = self.whole
        verb = "hold" if whole.by_area or whole.is_one else "average"
        if whole.target.years != 0:
            verb = f"will {verb}"
        elif whole.is_one:
            verb += "s"
        tons = f"{self._number(self._mean(self._tons))} {self._tons}{self._per_area}"
        sentence = f"{whole.who} {verb} {tons} {whole.when}"
        removed = self._number(self._removed)
        setup = self.projector.setup
        if setup.is_priced:
            sentence += f", worth {self._money(self._mean('value'))}"
        if not self._removed > 0:
            return f"{sentence}."
        if setup.has_dated_cuts:
            sentence += f". Cuts since the measurement take {removed} {self._tons}"
            if setup.is_priced:
                as_of = setup.reader.histories.as_of
                counted = "them" if as_of is None else f"only those from {as_of:g} on"
                sentence += f", and the value includes {counted}"
        elif setup.is_priced:
            sentence += f" with the {removed} {self._tons} thinned earlier"
        else:
            sentence += f", after thinning takes {removed}"
        return f"{sentence}."

    def _present_value(self) -> list[str]:
        present_value = self._mean("present_value")
        if not self.projector.discounts or isclose(present_value, self._mean("value")):
            return []
        worth = self._money(present_value)
        return [f"Discounted at {self._rate} to {self._money_year}, that is {worth}."]

    def _too_young(self) -> list[str]:
        share = self.whole.mean["no_yield_share"]
        if not share > 0:
            return []
        whole = "area" if self.whole.by_area else f"{self.whole.noun}s"
        return [f"That counts nothing for {max(share, 0.01):.0%} of the {whole}, as too young."]

    def _range(self) -> list[str]:
        limits = summary_limits(self.whole.mean, self.projector.names)
        if not limits or not self._mean(self._tons):
            return []
        low, high = (self._number(float(limit)) for limit in limits.values())
        return [f"The likely range is {low} to {high} {self._tons} ({self._percent} interval)."]

    def _trees(self) -> str:
        whole = self.whole
        mean = whole.mean
        if whole.target.years == 0:
            sentence = f"There are {whole.trees()}."
        else:
            sentence = (
                f"There will be {whole.trees()}, from {mean['start_density']:,.0f} at the start."
            )
        if not mean["density"]:
            return sentence
        return (
            f"{sentence} Their mean diameter is {mean['qmd']:.1f} {whole.unit('diameter')}, and "
            f"the main canopy averages {mean['height']:.0f} {whole.unit('height')} in height."
        )

    def _carbon(self) -> list[str]:
        if not self.projector.setup.carbon:
            return []
        carbon = self._number(self._mean("carbon_tonnes"))
        dioxide = self._number(self._mean("co2e_tonnes"))
        return [
            f"They hold {carbon} tonnes of carbon{self._per_area}, as much as {dioxide} tonnes of "
            "carbon dioxide."
        ]

    def _products(self) -> Exhibit:
        """Return the table of products, best first, with the rest of the wood and the total."""
        setup = self.projector.setup
        products = setup.products[::-1]
        labels = [capitalized(product.title) for product in products]
        tons = [self._mean(self.projector.names.product(product.name)) for product in products]
        prices = [setup.price_of_output(product) for product in products]
        if setup.has_own_prices:  # No one price then gives a product's value.
            prices = [np.nan] * len(products)
        values = [weight * price for weight, price in zip(tons, prices, strict=True)]

        labels.append("Tops and small trees")
        tons.append(max(self._mean(self._tons) - sum(tons), 0))
        values.append(np.nan)
        if self._removed > 0:
            labels.append("Cut earlier")
            tons.append(self._removed)
            thinned = self._mean("value") - np.nansum(values)
            values.append(np.nan if setup.has_own_prices else thinned)
        labels.append("All")
        tons.append(sum(tons))
        values.append(self._mean("value"))

        table = {"product": Column(arrays.strings(labels))} | self._with_total(self._tons, tons)
        if setup.is_priced:
            table["price"] = measure(np.array(prices + [np.nan] * (len(labels) - len(prices))))
            table |= self._with_total("value", values)
        return Exhibit(f"By product, {self.whole.when}", table, has_total=True)

    def _with_total(self, column: str, means: Sequence[float]) -> Table:
        table = {column: measure(np.array(means))}
        if self.whole.by_area:
            table[f"total_{column}"] = measure(np.array(means) * self.whole.mean["weight"])
        return table

    def _work(self) -> list[str]:
        """Say what is done to the stands in the meantime."""
        projector = self.projector
        each_stand = f"{'The' if self.whole.is_one else 'Each'} {self.whole.noun}"
        sentences = []
        if projector.thinnings:
            thinnings = listing(map(self._thinning, projector.thinnings))
            sentences.append(f"{each_stand} is thinned {thinnings}.")
        if doses := [event for event in projector.events if event not in projector.thinnings]:
            sentences.append(f"{each_stand} is fertilized {listing(map(self._dose, doses))}.")
        if projector.setup.has_dated_cuts:
            sentences.append("The work that is on record for a stand is done in its year.")
        if not projector.cuts:
            sentences.append("No trees are cut in the meantime.")
        return sentences

    def _dose(self, event: AskedEvent) -> str:
        nitrogen = event.amount * factor("nitrogen", "us", self.whole.system)
        return (
            f"at age {event.age:g} with {nitrogen:,.0f} {self.whole.unit('nitrogen')} of nitrogen"
        )

    def _thinning(self, event: AskedEvent) -> str:
        size = "basal_area" if event.activity is Activity.THIN else "density"
        left = f"{converted(size, event.amount, 'us', self.whole.system):,.4g}"
        if size == "basal_area":
            left = f"a basal area of {left}"
        return f"at age {event.age:g} to {left} {self.whole.unit(size)}"

    def _money_rules(self) -> list[str]:
        if not self.projector.setup.is_priced:
            return []
        rules = ["Prices do not change, and no costs, taxes or land are counted."]
        if self.projector.discounts:
            rules.append(
                f"A present value is each income discounted to {self._money_year}, at {self._rate} "
                "a year."
            )
        return rules

    def _sureness(self) -> list[str]:
        sentences = []
        if self.projector.level:
            sentences.append(
                f"The likely range is meant to hold the true weight {self._percent} of the time."
            )
        error = USUAL_ERROR
        if self.projector.setup.is_priced:
            error += _VALUE_ERROR
        return [*sentences, error, NO_CATASTROPHES]
