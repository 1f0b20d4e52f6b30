"""What `stock` tells a person: the answer in sentences, and the page for a landowner or a buyer."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.shared.cruise_job import naming_left_out
from standsurv_cli.commands.stock import chart, methods
from standsurv_cli.commands.stock.appraisal import AppraisedTrees, GroupEstimates
from standsurv_cli.commands.stock.exhibits import Exhibits
from standsurv_cli.commands.stock.groups import Grouping
from standsurv_cli.commands.stock.market import ton_of
from standsurv_cli.commands.stock.options import StockOptions
from standsurv_cli.commands.stock.other_stands import OtherStands
from standsurv_cli.commands.stock.rows import tons_word
from standsurv_cli.models.westfall2024 import CO2_PER_CARBON
from standsurv_cli.output.results.report import Exhibit, Report, ReportRequest
from standsurv_cli.wording import about, listing, money, per_area, plural, roughly, shortened


@dataclass(frozen=True)
class StockReport:
    """Tells people what a cruise holds and what that is worth."""

    appraisal: AppraisedTrees
    others: OtherStands
    options: StockOptions
    wanted: ReportRequest

    def report(self, estimates: GroupEstimates) -> Report:
        """Return what there is to say of a result with these rows."""
        is_of_stands = not self.options.totalled or list(self.options.by) == ["stand"]
        report = Report(noun="stand" if is_of_stands else "group")
        if self.wanted.overview:
            report = replace(report, overview=self._overview(), table=self._main_table(estimates))
        if self.wanted.chart:
            report = replace(report, chart=chart.whole_cruise(self._by_class))
        if self.wanted.page:
            report = self._with_page(report, estimates)
        if self.wanted.overview:
            report = naming_left_out(report, self.others.unvalued, self.appraisal.system)
        return report

    def _main_table(self, estimates: GroupEstimates) -> Exhibit | None:
        """Return what people see in place of the result's own rows, if anything."""
        if not self._has_total or not self.options.totalled or estimates.by_class:
            return None
        if self.options.by_product:
            return None if self.options.by else self._exhibits.by_product()
        return self._exhibits.totals(estimates, self._totals_title)

    @property
    def _totals_title(self) -> str:
        return f"Totals by {listing(self.options.by)}" if self.options.by else "Totals"

    def _with_page(self, report: Report, estimates: GroupEstimates) -> Report:
        appraisal = self.appraisal
        exhibits = self._exhibits
        stands = Grouping.stands(appraisal.sample)
        by_product = None
        tables: list[Exhibit | None] = []
        if self._has_total:
            is_main_table = self.options.by_product and report.table is not None
            by_product = None if is_main_table else exhibits.by_product()
            tables = [
                exhibits.totals(appraisal.estimates(stands), "Totals by stand"),
                exhibits.by_stand_species_and_product(),
                exhibits.by_diameter(self._by_class),
                *exhibits.board_feet_by_diameter(self._by_class),
            ]
        main_title = report.table.title.lower() if report.table else ""
        more_tables = [table for table in tables if table and table.title.lower() != main_title]
        is_plain = not (self.options.by or estimates.by_class)
        if is_plain and not report.table and more_tables:  # the rows would only repeat the tables
            report = replace(report, table=more_tables.pop(0))
        currency = self.wanted.currency
        return replace(
            report,
            opening_table=by_product,
            details=self._details(),
            more_charts=chart.each_stand(appraisal.estimates(stands, by_class=True)),
            more_tables=more_tables,
            assumptions=methods.assumptions(appraisal, self.others, currency),
            sureness=[*self._range(), *methods.limits(appraisal)] if self._has_total else [],
            sources=methods.sources(appraisal),
        )

    @cached_property
    def _whole(self) -> GroupEstimates:
        return self.appraisal.estimates(Grouping.whole(self.appraisal.sample))

    @cached_property
    def _by_class(self) -> GroupEstimates:
        return replace(self._whole, by_class=True)

    @cached_property
    def _exhibits(self) -> Exhibits:
        return Exhibits(self._whole, self.others, self.options, on_a_page=self.wanted.page)

    @property
    def _has_total(self) -> bool:
        """Not so for several cruises of the same land, or where nothing was weighed."""
        sample = self.appraisal.sample
        is_one_cruise = sample.at_one_time or not sample.visits.turn.any()
        return bool(self.appraisal.counts.any() and is_one_cruise)

    @cached_property
    def _acres(self) -> float | None:
        """Return the area that the totals are of, if it is known."""
        area = self._whole.area
        return float(area.values[0]) if area is not None and area.values[0] > 0 else None

    @property
    def _scale(self) -> float:
        """Return what turns the whole cruise's sums into the amounts that the sentences give."""
        return 1.0 if self._whole.is_full_tally else self._acres or 1.0

    @property
    def _each(self) -> str:
        """Return what follows such an amount."""
        is_total = self._acres or self._whole.is_full_tally
        return "" if is_total else f" {per_area(self.appraisal.system)}"

    @property
    def _tons(self) -> str:
        return tons_word(self.appraisal.system)

    @property
    def _wood(self) -> str:
        return "timber" if self.options.weighs_all_species else "pine"

    def _amount(self, amounts: Array) -> float:
        return float(self._whole.sums(amounts)[0]) * self._scale

    def _weight(self, short_tons: Array) -> float:
        return self._amount(short_tons) * ton_of(self.appraisal.system)

    def _money(self, amount: float) -> str:
        return money(amount, self.wanted.currency)

    def _land(self, area: float) -> str:
        number = f"{area:,.1f}".removesuffix(".0")
        return f"{number} {'acres' if self.appraisal.system == 'us' else 'hectares'}"

    def _overview(self) -> list[str]:
        if not self._has_total:
            return self._young_stands()
        timber = self.appraisal.timber
        if self._whole.is_full_tally:
            whose = f"The {self._amount(self.appraisal.trees.tally.density):,.0f} trees hold"
        elif self._acres and self.appraisal.sample.chosen.all():
            whose = f"The {self._land(self._acres)} hold"
        elif self._acres:
            whose = f"On {self._land(self._acres)}, the chosen trees hold"
        else:
            whose = "The plots average"
        said = f"{whose} {self._weight(timber.tons):,.0f} {self._tons} of {self._wood}{self._each}"
        error = self._whole.error(timber.tons).standard_error / self._whole.sums(timber.tons)
        if error[0] > 0:
            said += f" (standard error {error[0]:.0%})"
        value = self._amount(timber.value)
        is_all_unpriced = not value and self._amount(timber.unpriced_tons) > 0
        if self.appraisal.market.prices and not is_all_unpriced:
            said += f", worth {self._money(value)}"
        return [
            f"{said}.",
            *self._products(),
            *self._unpriced(),
            *self._unweighed(),
            *self._young_stands(),
        ]

    @property
    def _leads_with_products(self) -> bool:
        """Tell whether the answer gives what a buyer gets, and not only the whole stems."""
        return self.options.weighs_all_species or bool(self.appraisal.timber.product_mbf)

    def _products(self) -> list[str]:
        if not self._leads_with_products:
            return []
        timber = self.appraisal.timber
        said = f"Its products weigh {self._weight(timber.merchantable_tons):,.0f} {self._tons}"
        scaled = [
            f"{mbf:,.1f} MBF {rule.capitalize()}"
            for rule, amounts in timber.mbf_by_rule.items()
            if (mbf := self._amount(amounts))
        ]
        if scaled:
            said += f", of which the logs scale {listing(scaled)}"
        return [f"{said}{self._each}."]

    def _unpriced(self) -> list[str]:
        if not self.appraisal.market.prices:
            return []
        tons = self._weight(self.appraisal.timber.unpriced_tons)
        said = f"No value is counted for {tons:,.0f} {self._tons}{self._each} with no price."
        return [said] if tons >= 0.5 else []

    def _unweighed(self) -> list[str]:
        appraisal = self.appraisal
        visit = appraisal.sample.visits.of_row[appraisal.stems.rows]
        lacking = ~appraisal.timber.weighed & appraisal.chosen & ~self._whole.apart[visit]
        if not lacking.any():
            return []
        species = appraisal.sample.species[appraisal.stems.rows]
        weighed = species[appraisal.counts].present()
        names = [
            f"some {name}" if name in weighed else shortened(name, 20) or "trees of no species"
            for name in species[lacking].present()
        ]
        names = [f"species {name}" if name.isdigit() else name for name in names]
        basal_area = appraisal.basal_area
        share = self._amount(np.where(lacking, basal_area, 0)) / self._amount(basal_area)
        part = f", {max(share, 0.01):.0%} of the basal area" if share >= 0 else ""
        return [f"That leaves out {listing(names, most=3)}{part}."]

    def _young_stands(self) -> list[str]:
        valued = self.others.is_valued
        if not valued.any():
            return []
        land = self._land(float(self.others.stands.area[valued].sum()))
        value = self._money(float(self.others.value[valued].sum()))
        return [f"Besides, {land} of young trees are valued at their cost, {value}."]

    def _details(self) -> list[str]:
        if not self._has_total:
            return []
        timber = self.appraisal.timber
        market = self.appraisal.market
        rest = "stumps, tops, defect and trees too small to sell"
        if self._leads_with_products:
            said = [f"The rest of the timber's weight is {rest}."]
        else:
            sold = f"{self._weight(timber.merchantable_tons):,.0f} {self._tons}{self._each}"
            said = [f"The products weigh {sold}. The rest is {rest}."]
        if timber.mbf_by_rule:
            said[0] += " An MBF is a thousand board feet."
        if self._acres:
            mean = f"{self._weight(timber.tons) / self._acres:,.0f} {self._tons}"
            worth = f", worth {self._money(self._amount(timber.value) / self._acres)}"
            worth = worth if market.prices else ""
            said.append(f"On average there are {mean} {per_area(self.appraisal.system)}{worth}.")
        if timber.carbon is not None:
            carbon = self._amount(timber.carbon)
            said.append(
                f"These trees hold {carbon:,.0f} tonnes of carbon{self._each}, as much as "
                f"{carbon * CO2_PER_CARBON:,.0f} tonnes of carbon dioxide. That is no carbon "
                "credit."
            )
        return said

    def _range(self) -> list[str]:
        """Return the sentence on the sampling error."""
        if self._whole.is_full_tally:
            return ["Every tree was tallied, so there is no sampling error."]
        timber = self.appraisal.timber
        level = self._exhibits.level
        weight = timber.tons * ton_of(self.appraisal.system)
        error = self._whole.error(weight)
        if not error.standard_error[0] > 0:
            return []

        def ends(amounts: Array) -> tuple[float, float, float]:
            amount = self._amount(amounts)
            margin = float(self._whole.error(amounts).margin(level)[0]) * self._scale
            return max(amount - margin, 0), amount + margin, margin / amount if amount else 0

        low, high, share = ends(weight)
        said = f"{about(low)} and {about(high)} {self._tons}{self._each} (±{share:.0%})"
        if self.appraisal.market.prices:
            low, high, share = ends(timber.value)
            limits = f"{self._money(roughly(low))} and {self._money(roughly(high))}"
            said += f", and the value between {limits} (±{share:.0%})"
        cruise = self._whole.cruise
        assert cruise.units.weights is not None
        plots = len(np.unique(cruise.units.weights.draw[cruise.visits.seen & ~self._whole.apart]))
        freedom = round(float(error.degrees_of_freedom[0]))
        return [
            f"The cruise is a sample of {plural(plots, 'plot')}. With {level * 100:g}% confidence, "
            f"measuring every tree would put the {self._wood} between {said}. The weight's error "
            f"has {plural(freedom, 'degree')} of freedom, by Satterthwaite's formula."
        ]
