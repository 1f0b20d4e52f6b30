"""The tables that `stock` makes for people: the appraisal, or with no prices the bidders' copy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.stock.appraisal import AppraisedTrees, GroupEstimates
from standsurv_cli.commands.stock.groups import Grouping, species_labels
from standsurv_cli.commands.stock.market import ton_of
from standsurv_cli.commands.stock.options import StockOptions
from standsurv_cli.commands.stock.other_stands import OtherStands
from standsurv_cli.commands.stock.rows import (
    StockTable,
    group_rows,
    names_of,
    product_rows,
    tons_word,
)
from standsurv_cli.forest.products import BY_THE_TON
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.output.results.report import Exhibit, Heading
from standsurv_cli.tables import (
    Column,
    Table,
    concatenate,
    group_codes,
    measure,
    row_count,
    take_rows,
)
from standsurv_cli.wording import per_area

USUAL_LEVEL = 0.9
_MOST_GROUPS = 60  # rows of a table of totals
_MOST_LINES = 400  # of the table of stands, species and products
_MOST_SPECIES = 6  # columns of the table of diameters
# In these tables every figure is a total, so its heading need not say so.
_PLAIN_NAMES = {f"total_{name}": f"all_{name}" for name in ("tons", "tonnes", "value", "trees")}


@dataclass(frozen=True)
class Exhibits:
    """Makes each table. Its figures are for the whole area or, if that is unknown, for an acre.

    Attributes:
        whole: The whole cruise as one row.
        others: The stands that add nothing to the timber.
        options: Those of the run.
        on_a_page: Whether there is room for more columns than a terminal has.
    """

    whole: GroupEstimates
    others: OtherStands
    options: StockOptions
    on_a_page: bool

    @property
    def appraisal(self) -> AppraisedTrees:
        return self.whole.appraisal

    @property
    def level(self) -> float:
        return self.options.level or USUAL_LEVEL

    @cached_property
    def _board_feet(self) -> dict[str, Array]:
        """Return each tree's MBF under each log rule, by its column. Rules are never added up."""
        by_rule = self.appraisal.timber.mbf_by_rule
        return {self._name(f"{rule}_mbf"): mbf for rule, mbf in by_rule.items()}

    def totals(self, estimates: GroupEstimates, title: str) -> Exhibit | None:
        """Return the totals of each of several groups, and of all."""
        each = self._group_table(estimates)
        whole = self._group_table(self.whole)
        if not self.whole.has_totals or row_count(each) < 2:
            return None
        system = self.appraisal.system
        tons = tons_word(system)
        products = self.appraisal.market.products
        shown = [column_name("area", system)]
        if estimates.grouping.of_trees:  # whose rows share their land
            shown = [column_name("basal_area", system)]
        if self.whole.is_full_tally:
            shown.append("total_trees")
        if self.on_a_page:
            shown += [column_name(key, system) for key in ("density", "basal_area")]
        if len(products) <= 3:
            shown += [f"total_{product.name}_{tons}" for product in products]
        shown += [f"total_{tons}", *self._board_feet]
        shown += ["value", "total_value"] if self.on_a_page else ["total_value"]
        shown += ["sampling_error"]
        shown += ["premerchantable_value", "total_carbon_tonnes"]

        names = [name for name in names_of(estimates) if name != "plot_key" and name in each]
        labels = arrays.join(*(each[name].text() for name in names), between="/")
        table = {"/".join(names): Column(labels)}
        table |= {name: each[name] for name in shown if name in each}
        if (area := column_name("area", system)) in table:
            whole[area] = replace(whole[area], values=np.nansum(each[area].values, keepdims=True))
        caption = f"The weight is that of whole stems. {self._error_caption()}".strip()
        return self._exhibit(title, table, whole, _MOST_GROUPS, caption)

    def by_product(self) -> Exhibit | None:
        """Return each product of the whole cruise, with its price, value and error."""
        rows = product_rows(self.whole, replace(self.options, level=self.level))
        table = self._product_columns(rows, with_topwood=True)
        amount = "value" if self.appraisal.market.prices else tons_word(self.appraisal.system)
        mean, high = (rows.table[self._name(name)].values for name in (amount, f"{amount}_high"))
        table["sampling_error"] = measure(100 * (high - mean) / mean)
        whole = self._sums(table) | {"sampling_error": measure(self._percent_error(self.whole))}
        if not self.appraisal.market.prices:
            sold = self.appraisal.timber.merchantable_tons
            whole["sampling_error"] = measure(self._percent_error(self.whole, sold))
        caption = "Each tree is counted under its best product. Topwood is from better trees."
        caption = f"{self._per_area()}{caption} {self._error_caption()}".strip()
        return self._exhibit("Timber by product", table, whole, _MOST_LINES, caption)

    def by_stand_species_and_product(self) -> Exhibit | None:
        """Return the lines of the appraisal, unless the cruise is of one stand and species."""
        sample = self.appraisal.sample
        estimates = self.appraisal.estimates(Grouping.stands(sample).and_species(sample))
        if len(estimates) < 2:
            return None
        rows = product_rows(estimates, self.options)
        table = {name: rows.table[name] for name in names_of(estimates) if name != "plot_key"}
        if len(np.unique(estimates.unit)) == 1:
            table = {"species": table["species"]}
        table |= self._product_columns(rows, with_topwood=False)
        basal_area = estimates.sums(self.appraisal.basal_area)[rows.source]
        stand = group_codes(estimates.unit).codes[rows.source]
        order = np.lexsort((rows.source, -basal_area, stand))  # a stand's main species come first
        table = take_rows(table, order[~table["product"].values.among("")[order]])
        whole = self._sums(table) if self.whole.has_totals else None
        title = "By stand, species and product" if "stand" in table else "By species and product"
        caption = "" if self.whole.has_totals else f"Each is for {self._an_acre} of its stand."
        return self._exhibit(title, table, whole, _MOST_LINES, caption)

    def by_diameter(self, by_class: GroupEstimates) -> Exhibit | None:
        """Return the trees of the main species in each diameter class, and their timber."""
        appraisal = self.appraisal
        timber = self.appraisal.timber
        density = appraisal.trees.tally.density
        species = self._by_species(density, size=appraisal.basal_area)
        amounts = {"all_trees": density}
        if len(species) > 1:
            amounts = {f"{name}_trees": trees for name, trees in species.items()}
            amounts["all_species_trees"] = density
        amounts[self._name(tons_word(appraisal.system))] = timber.tons * ton_of(appraisal.system)
        if appraisal.market.prices:
            amounts[self._name("value")] = timber.value
        caption = f"{self._per_area()}The weight is that of whole stems."
        return self._of_classes("Trees by diameter", by_class, amounts, caption)

    def board_feet_by_diameter(self, by_class: GroupEstimates) -> list[Exhibit | None]:
        """Return for each log rule the board feet of the main species in each diameter class."""
        exhibits = []
        for rule, mbf in self.appraisal.timber.mbf_by_rule.items():
            species = self._by_species(mbf, size=mbf)
            amounts = {f"{name}_scale": each for name, each in species.items()}
            if len(species) > 1:
                amounts["all_scale"] = mbf
            unit = "MBF" if self.whole.has_totals else f"MBF {self._an_acre}"
            labels = {name: name.removesuffix("_scale") for name in amounts}
            headings = {
                name: Heading(label, unit, decimals=1 if self.whole.has_totals else 2, label=label)
                for name, label in labels.items()
            }
            title = f"Board feet by diameter, {rule.capitalize()} rule"
            exhibit = self._of_classes(title, by_class, amounts, "")
            exhibits.append(exhibit and replace(exhibit, headings=headings))
        return exhibits

    def _by_species(self, amounts: Array, size: Array) -> dict[str, Array]:
        """Part the amounts among the species with the most `size`, and the others together."""
        appraisal = self.appraisal
        species = species_labels(appraisal.sample)[appraisal.stems.rows]
        sizes = np.bincount(species.codes, np.nan_to_num(size) * appraisal.chosen)
        present = [code for code in np.argsort(-sizes, kind="stable") if sizes[code] > 0]
        main = present if len(present) <= _MOST_SPECIES else present[: _MOST_SPECIES - 1]
        parts = {species.names[code] or "unnamed": species.codes == code for code in main}
        if len(main) < len(present):
            parts["other"] = ~np.isin(species.codes, main)
        return {name: amounts * trees for name, trees in parts.items()}

    def _of_classes(
        self, title: str, by_class: GroupEstimates, amounts: Mapping[str, Array], caption: str
    ) -> Exhibit | None:
        """Return a table of these amounts for each diameter class that has any of them."""
        assert by_class.dbh_class is not None
        if not amounts:
            return None
        scale = by_class.to_total if self.whole.has_totals else 1.0
        classes = [f"{size:g}" if size >= 0 else "unknown" for size in by_class.dbh_class]
        table = {"dbh_class": Column(arrays.strings(classes))}
        sums = {name: by_class.sums(each) * scale for name, each in amounts.items()}
        table |= {name: measure(np.where(each > 0, each, np.nan)) for name, each in sums.items()}
        table = take_rows(table, np.flatnonzero(np.any([s > 0 for s in sums.values()], axis=0)))
        return self._exhibit(title, table, self._sums(table), _MOST_LINES, caption)

    @property
    def _an_acre(self) -> str:
        return per_area(self.appraisal.system)

    def _per_area(self) -> str:
        return "" if self.whole.has_totals else f"The figures are for {self._an_acre}. "

    def _name(self, name: str) -> str:
        """Return the name of an amount's column: its total, or its mean if there is no area."""
        return f"total_{name}" if self.whole.has_totals else name

    def _group_table(self, estimates: GroupEstimates) -> Table:
        rows = group_rows(estimates, replace(self.options, summary=True, keep=()))
        table = rows.table | {"sampling_error": measure(self._percent_error(estimates))}
        for name, mbf in self._board_feet.items():
            table[name] = measure(estimates.sums(mbf) * estimates.to_total)
        return self.others.added_to(replace(rows, table=table), estimates, True).rows.table

    def _percent_error(self, estimates: GroupEstimates, amounts: Array | None = None) -> Array:
        """Return half the confidence interval as a percent: of the value, or else of the tons."""
        if amounts is None:
            timber = self.appraisal.timber
            amounts = timber.value if self.appraisal.market.prices else timber.tons
        return 100 * estimates.error(amounts).margin(self.level) / estimates.sums(amounts)

    def _error_caption(self) -> str:
        if self.whole.is_full_tally:
            return ""
        what = "value" if self.appraisal.market.prices else "weight"
        return f"The sampling error is that of the {what}, at {self.level * 100:g}% confidence."

    def _product_columns(self, rows: StockTable, with_topwood: bool) -> Table:
        """Return the columns of products' rows that a buyer or a seller looks for."""
        market = self.appraisal.market
        system = self.appraisal.system
        tons = tons_word(system)
        titles = {product.name: product.title for product in market.products}
        products: Labels = rows.table["product"].values
        table = {"product": Column(products.renamed([titles.get(n, n) for n in products.names]))}
        shown = ["total_trees" if self.whole.has_totals else column_name("density", system)]
        shown += [self._name(tons)]
        if with_topwood:
            shown += [self._name(f"topwood_{tons}")]
        shown += [self._name("mbf"), "price", "unit", self._name("value")]
        table |= {name: rows.table[name] for name in shown if name in rows.table}
        table = self._with_rules_named(table, products)
        for name in (shown[0], self._name(f"topwood_{tons}")):  # a 0 here only clutters the page
            if name in table:
                values = table[name].values
                table[name] = replace(table[name], values=np.where(values > 0, values, np.nan))
        if market.prices:
            units: Labels = table["unit"].values
            codes = np.where(np.isnan(table["price"].values), len(units.names), units.codes)
            names = [name.partition(" ")[0] for name in units.names]  # its column names the rule
            table["unit"] = Column(Labels(codes, (*names, "unpriced")))
        elif all(product.unit == BY_THE_TON for product in market.products):
            del table["unit"]
        return table

    def _with_rules_named(self, table: Table, products: Labels) -> Table:
        """Return the table with a column for each log rule in place of its one of board feet."""
        market = self.appraisal.market
        rule_of = {name: market.rule_of(p) for p in market.products for name in (p.name, p.title)}
        named = {}
        for name, column in table.items():
            if name != self._name("mbf"):
                named[name] = column
                continue
            for rule in self.appraisal.timber.mbf_by_rule:
                has_it = products.among(*(n for n in products.names if rule_of.get(n) == rule))
                values = np.where(has_it, column.values, np.nan)
                named[self._name(f"{rule}_mbf")] = replace(column, values=values)
        return named

    @staticmethod
    def _sums(table: Table) -> Table:
        """Return the sums of the columns that can be added up."""
        return {
            name: replace(column, values=np.nansum(column.values, keepdims=True))
            for name, column in table.items()
            if column.numeric and name not in ("price", "sampling_error")
        }

    @staticmethod
    def _exhibit(
        title: str, table: Table, whole: Table | None, most: int, caption: str
    ) -> Exhibit | None:
        """Return the first rows of a table, with the figures of `whole` as a last one."""
        count = row_count(table)
        if not count:
            return None
        table = {_PLAIN_NAMES.get(name, name): column for name, column in table.items()}
        whole = whole and {_PLAIN_NAMES.get(name, name): column for name, column in whole.items()}
        table = take_rows(table, np.arange(min(count, most)))
        more_rows = max(count - most, 0)
        if whole is None or count == 1:
            return Exhibit(title, table, caption, more_rows=more_rows)
        for place, (name, column) in enumerate(table.items()):
            if column.numeric:
                last = whole[name].values if name in whole else np.nan
                table[name] = replace(column, values=np.append(column.values, last))
            else:
                last = arrays.strings(["" if place else "All"])
                table[name] = Column(concatenate([column.text(), last]))
        return Exhibit(title, table, caption, has_total=True, more_rows=more_rows)
