"""What `stock` tells a person: the answer in sentences, and the page for a landowner."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.commands.stock import chart, heights
from standsurv_cli.commands.stock.groups import Groups
from standsurv_cli.commands.stock.rows import Rows, name_of
from standsurv_cli.commands.stock.timber import Terms, Timber
from standsurv_cli.forest.timber.weighing import PRODUCTS, rust_losses
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.models import westfall2024
from standsurv_cli.models.tree_equations import TREE_EQUATIONS
from standsurv_cli.output.results import timber_terms
from standsurv_cli.output.results.report import Exhibit, Report, Wanted
from standsurv_cli.output.results.timber_terms import PRODUCT_WORDS
from standsurv_cli.tables import Column, concatenate, take_rows
from standsurv_cli.units import unit_of
from standsurv_cli.wording import listing, money, per_area, plural, shortened

_GIVEN = {"age": "an age", "site_index": "a site index", "height": "a dominant height"}
_MOST_ROWS = 60  # of a table of totals
_CONFIDENCE = 0.9


@dataclass(frozen=True)
class Teller:
    timber: Timber
    terms: Terms
    wanted: Wanted

    def report(self, rows: Rows, totalled: bool) -> Report:
        """`rows` are those of the result, which may be `totalled` over stands and species."""
        report = Report(noun="group" if totalled else "stand")
        if self.wanted.overview:
            totals = self._totals(rows, "Totals") if totalled and not rows.by_class else None
            report = replace(report, overview=self._overview(), table=totals)
        if self.wanted.chart:
            report = replace(report, chart=chart.whole_cruise(self.timber, self.whole.cruise))
        if not self.wanted.page:
            return report
        stands = Groups.stands(self.timber.stems.sample).cruise(self.timber.stems.sample, None)
        tables = [
            None if report.table else self._totals(Rows(self.timber, stands), "Totals by stand"),
            None if rows.by_class else self._sizes(),
        ]
        return replace(
            report,
            details=self._details(),
            more_charts=chart.each_stand(self.timber, stands),
            more_tables=[table for table in tables if table],
            assumptions=self._assumptions(),
            sureness=self._sureness(),
            sources=self._sources(),
        )

    @cached_property
    def whole(self) -> Rows:
        sample = self.timber.stems.sample
        return Rows(self.timber, Groups.by(sample, []).cruise(sample, None))

    @property
    def system(self) -> str:
        return self.whole.system

    @property
    def tons(self) -> str:
        return unit_of("weight", self.system).suffix

    @cached_property
    def acres(self) -> float | None:
        """The whole area, if it is known."""
        area = self.whole.area
        return float(area.values[0]) if area is not None and area.values[0] > 0 else None

    @property
    def has_total(self) -> bool:
        """Not so for several cruises of the same land, or where nothing was weighed."""
        sample = self.timber.stems.sample
        return bool(
            self.timber.weighed.any() and (sample.at_one_time or not sample.visits.turn.any())
        )

    @property
    def each(self) -> str:
        """What follows an `_amount`."""
        return "" if self.acres else f" {per_area(self.system)}"

    def _amount(self, key: str) -> float:
        """On the whole area, or else on an acre of it."""
        return float(self.whole.per_area[key][0]) * (self.acres or 1)

    def _money(self, amount: float) -> str:
        return money(amount, self.wanted.currency)

    def _overview(self) -> list[str]:
        if not self.has_total:
            return []
        weight = self._amount("weight")
        land = f"{self.acres or 0:,.1f}".removesuffix(".0")
        land += " acres" if self.system == "us" else " hectares"
        whose = f"The {land} hold" if self.acres else "The plots average"
        said = f"{whose} {weight:,.0f} {self.tons} of pine{self.each}"
        if (error := self._amount("weight_se")) > 0:
            said += f" (standard error {error / weight:.0%})"
        if self.terms.prices:
            said += f", worth {self._money(self._amount('value'))}"
        return [f"{said}.", *self._left_out()]

    def _left_out(self) -> list[str]:
        timber, sums = self.timber, self.whole.sums
        if timber.weighed.all():
            return []
        species = timber.stems.sample.species[timber.stems.rows[~timber.weighed]]
        weighed = timber.stems.sample.species[timber.stems.rows[timber.weighed]].present()
        names = [
            f"some {name}" if name in weighed else shortened(name, 20) or "trees of no species"
            for name in species.present()
        ]
        names = [f"species {name}" if name.isdigit() else name for name in names]
        share = float((sums["unweighed"] / sums["basal_area"])[0])
        part = f", {max(share, 0.01):.0%} of the basal area" if share >= 0 else ""
        return [f"That leaves out {listing(names, most=3)}{part}."]

    def _details(self) -> list[str]:
        if not self.has_total:
            return []
        parts = [f"{self._amount(name):,.0f} are {PRODUCT_WORDS[name]}" for name in PRODUCTS[::-1]]
        rest = "The rest is tops, culls and trees too small to sell."
        said = [f"Of those {self.tons}, {listing(parts)}. {rest}"]
        if self.acres:
            mean = {key: float(values[0]) for key, values in self.whole.per_area.items()}
            worth = f", worth {self._money(mean['value'])}" if self.terms.prices else ""
            weight = f"{mean['weight']:,.0f} {self.tons} {per_area(self.system)}"
            said.append(f"On average there are {weight}{worth}.")
        if self.terms.carbon:
            carbon, dioxide = self._amount("carbon"), self._amount("co2e")
            said.append(
                f"The live pines hold {carbon:,.0f} tonnes of carbon{self.each}, as much as "
                f"{dioxide:,.0f} tonnes of carbon dioxide. That is no carbon credit."
            )
        return said

    def _totals(self, rows: Rows, title: str) -> Exhibit | None:
        """On the whole area of each of several rows, and of all."""
        if not (self.has_total and self.acres and len(rows) > 1):
            return None
        keys = (*PRODUCTS, "weight", "weight_se", "value", "carbon")
        names = [column_name("area", self.system)]
        names += [f"total_{name_of(key, self.system)}" for key in keys if key in rows.per_area]
        shown = np.arange(min(len(rows), _MOST_ROWS))
        each, whole = take_rows(rows.table(True, True), shown), self.whole.table(False, True)
        whose = take_rows(rows.names(), shown)
        if any(rows.cruise.species.present()):  # which share their land
            whose["species"], names[0] = each["species"], column_name("basal_area", self.system)
        whose.pop("plot_key", None)
        labels = arrays.join(*(column.text() for column in whose.values()), between="/")
        table = {"/".join(whose): Column(concatenate([labels, arrays.strings(["All"])]))}
        for name in names:
            values = np.append(each[name].values, whole[name].values)
            table[name] = replace(each[name], values=values)
        return Exhibit(title, table, has_total=True, more_rows=len(rows) - len(shown))

    def _sizes(self) -> Exhibit | None:
        if not self.has_total:
            return None
        table = replace(self.whole, by_class=True).table(False, False)
        names = ["dbh_class", *(column_name(key, self.system) for key in ("density", "basal_area"))]
        names += [name_of(key, self.system) for key in (*PRODUCTS, "weight", "value")]
        return Exhibit(
            "By diameter",
            {name: table[name] for name in names if name in table},
            f"The average {per_area(self.system).split()[1]} of the whole cruise.",
        )

    def _assumptions(self) -> list[str]:
        said = [timber_terms.sizes(self.terms.limits, self.system)]
        said += timber_terms.prices(self.terms.prices, self.system, self.wanted.currency)
        said += self._given()
        trees = self.timber.stems.trees
        if self.timber.stems.sample.has("product"):
            said.append("No tree makes a better product than the cruiser called it.")
        if (galled := (trees.galled > 0) & self.timber.weighed).any():
            losses = rust_losses(trees.kinds, self.terms.rust_loss)[trees.stand[galled]]
            said.append(timber_terms.rust(np.unique(losses)))
        return said

    def _given(self) -> list[str]:
        """What options said of every stand, which a reader cannot find in the cruise."""
        layout = self.timber.stems.sample.trees.gathered.intake.layouts[0]
        given = [
            f"{words} of {layout.bindings[key].constant:g}"
            for key, words in _GIVEN.items()
            if layout.is_option(key)
        ]
        return [f"Every stand is taken to have {listing(given)}."] * bool(given)

    def _sureness(self) -> list[str]:
        if not self.has_total:
            return []
        said = [self._range()] if self._amount("weight_se") > 0 else []
        origin = self.timber.origin[self.timber.weighed]
        measured = int((origin == heights.MEASURED).sum())
        said.append(
            f"Heights were measured on {measured:,} of the {plural(len(origin), 'pine')} recorded."
            if measured
            else "No heights were measured. If the trees are a tenth shorter than was assumed, "
            "they weigh about a tenth less."
        )
        return [
            *said,
            "Weights come from regional equations, whose error is not in the sampling error. "
            "They allow for no log lengths, and no defect but rust and the cruiser's calls.",
        ]

    def _range(self) -> str:
        from scipy.special import stdtrit

        weights, seen = self.whole.cruise.units.weights, self.whole.cruise.visits.seen
        assert weights is not None
        plots, strata = (len(np.unique(codes[seen])) for codes in (weights.draw, weights.stratum))
        reach = float(stdtrit(plots - strata or plots - 1, (1 + _CONFIDENCE) / 2))

        def ends(key: str) -> list[float]:
            mean, error = self._amount(key), self._amount(f"{key}_se")
            return [float(f"{max(mean + side * reach * error, 0):.3g}") for side in (-1, 1)]

        low, high = ends("weight")
        said = f"{low:,.0f} and {high:,.0f} {self.tons}{self.each}"
        if self.terms.prices:
            said += ", and the value between {} and {}".format(*map(self._money, ends("value")))
        return (
            f"The cruise is a sample of {plural(plots, 'plot')}. With {_CONFIDENCE:.0%} "
            f"confidence, measuring every tree would put the pine between {said}."
        )

    def _sources(self) -> list[str]:
        trees = self.timber.stems.trees
        kinds = np.unique(trees.kinds[trees.stand[self.timber.weighed]])
        used = [TREE_EQUATIONS[kind] for kind in kinds]
        said = [f"Tree weights ({own.name}). {own.source}" for own in used]
        filled = (self.timber.origin[self.timber.weighed] != heights.MEASURED).any()
        if filled and not all(own.needs_age for own in used):
            said.append("Heights: Harrison & Borders 1996, PMRC Technical Report 1996-1.")
        return said + [f"Carbon: {westfall2024.SOURCE}"] * self.terms.carbon
