"""The rows and columns that `stock` writes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.stock.appraisal import GroupEstimates
from standsurv_cli.commands.stock.market import ton_of
from standsurv_cli.commands.stock.options import StockOptions
from standsurv_cli.forest.cruise.market import Market
from standsurv_cli.forest.cruise.sampling import SamplingError
from standsurv_cli.forest.products import BY_THE_TON, USUAL_PRODUCTS, Product
from standsurv_cli.groups import distinct_within
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.models.westfall2024 import CO2_PER_CARBON
from standsurv_cli.tables import Column, Table, free_name, measure, plain, stack, take_rows
from standsurv_cli.units import tree_basal_area, unit_of

Sums = dict[str, Array]
"""By the name of its column, each row's amount as `GroupEstimates.sums` gives it."""


@dataclass(frozen=True)
class StockTable:
    """A result, without its notes.

    Attributes:
        table: Its columns.
        source: For each row, the row of the estimates that it is made from.
        later: The columns at its end that only some options add. Those of --keep go before them.
    """

    table: Table
    source: Array
    later: Sequence[str] = ()

    def with_kept(self, kept: Table) -> StockTable:
        """Return the result with the columns of --keep."""
        earlier = {name: column for name, column in self.table.items() if name not in self.later}
        return replace(self, table=earlier | kept | self.table)


def tons_word(system: str) -> str:
    """Return "tons" or "tonnes", as it stands in the names of columns."""
    return unit_of("weight", system).suffix


def names_of(estimates: GroupEstimates) -> Table:
    """Return the columns that say whose each row is: its plots, its trees and their size."""
    cruise = estimates.cruise
    names = {
        header: Column(arrays.take(text, estimates.unit))
        for header, text in cruise.units.names.items()
    }
    first_tree = cruise.first[estimates.group]
    for header, labels in estimates.grouping.of_trees.items():
        names[header] = Column(labels[first_tree])
    if estimates.dbh_class is not None:
        names["dbh_class"] = plain(estimates.dbh_class)
    return names


def group_rows(estimates: GroupEstimates, options: StockOptions) -> StockTable:
    """Return a row for each group, with a column for each product."""
    appraisal = estimates.appraisal
    system = appraisal.system
    timber = appraisal.timber
    market = appraisal.market
    tons = tons_word(system)
    trees = estimates.sums(appraisal.trees.tally.density)
    basal_area = estimates.sums(appraisal.basal_area)

    table = _counts_of_plots(estimates, options.totalled)
    table[column_name("density", system)] = measure(trees * estimates.to_mean)
    table[column_name("basal_area", system)] = measure(basal_area * estimates.to_mean)
    qmd = np.sqrt(basal_area / trees / tree_basal_area(system))
    table[column_name("qmd", system)] = measure(qmd)

    first, later = _products_in_order(market, options)
    usual: Sums = {tons: _weight(estimates, timber.tons)}
    for product in first:
        usual[f"{product.name}_{tons}"] = _weight(estimates, timber.product_tons[product.name])
    limits: Sums = {}
    if not estimates.by_class:
        error = estimates.error(timber.tons * ton_of(system))
        usual[f"{tons}_se"] = error.standard_error
        limits = _limits(tons, usual[tons], error, options.level)
    if market.prices:
        usual["value"] = _value(estimates)
    if market.prices and not estimates.by_class:
        error = estimates.error(timber.value)
        usual["value_se"] = np.where(np.isnan(usual["value"]), np.nan, error.standard_error)
        limits = _limits("value", usual["value"], error, options.level)
    if timber.carbon is not None:
        usual["carbon_tonnes"] = estimates.sums(timber.carbon)
        usual["co2e_tonnes"] = usual["carbon_tonnes"] * CO2_PER_CARBON

    added: Sums = {}
    for product in later:
        added[f"{product.name}_{tons}"] = _weight(estimates, timber.product_tons[product.name])
    if timber.product_mbf:
        added["mbf"] = estimates.sums(timber.mbf)
    if market.prices and (timber.unpriced_tons[appraisal.counts] > 0).any():
        added[f"unpriced_{tons}"] = _weight(estimates, timber.unpriced_tons)
    usual, added, limits = (_known_only(estimates, sums) for sums in (usual, added, limits))

    table |= _means(estimates, usual)
    if options.totalled:
        unweighed = estimates.sums(np.where(timber.weighed, 0, appraisal.basal_area))
        name = f"unweighed_{column_name('basal_area', system)}"
        table[name] = measure(unweighed * estimates.to_mean)
    if estimates.area is not None:
        table[column_name("area", system)] = estimates.area
    in_full = options.totalled or estimates.is_full_tally
    wanted = [name for name in usual if in_full or name in (tons, "value")]
    table |= _totals(estimates, {name: usual[name] for name in wanted})

    later_columns = _means(estimates, added)
    if estimates.is_full_tally:
        later_columns |= _totals(estimates, {"trees": trees})
    later_columns |= _totals(estimates, {n: v for n, v in added.items() if in_full or n == "mbf"})
    later_columns |= (_totals if estimates.has_totals else _means)(estimates, limits)
    table = _named(estimates, table, later_columns)
    return StockTable(table, np.arange(len(estimates)), list(later_columns))


def product_rows(estimates: GroupEstimates, options: StockOptions) -> StockTable:
    """Return a row for each product of each group, from the best product to the least."""
    appraisal = estimates.appraisal
    products = appraisal.market.products[::-1]
    tables = [_of_product(estimates, product, options) for product in products]
    has_wood = np.array([estimates.any(appraisal.timber.product_tons[p.name]) for p in products])

    # A stand with nothing to sell keeps one row, with no product.
    nothing = {name: _blanked(column, name, estimates) for name, column in tables[0].items()}
    is_bare = np.bincount(estimates.unit, has_wood.any(axis=0))[estimates.unit] == 0
    is_bare &= np.diff(estimates.unit, prepend=-1) != 0
    source, place = np.nonzero(np.vstack([has_wood, is_bare]).T)
    table = take_rows(stack([*tables, nothing]), place * len(estimates) + source)
    return StockTable(table, source)


def _of_product(estimates: GroupEstimates, product: Product, options: StockOptions) -> Table:
    """Return one product's row for every group, whether the group has any of it or not."""
    appraisal = estimates.appraisal
    system = appraisal.system
    timber = appraisal.timber
    market = appraisal.market
    tons = tons_word(system)
    nothing = np.full(len(estimates), np.nan)
    is_best = timber.is_best(product)
    trees = estimates.sums(appraisal.trees.tally.density * is_best)
    weight = timber.product_tons[product.name] * ton_of(system)

    def with_error(name: str, amounts: Array | None) -> tuple[Sums, Sums]:
        """Return the sums with their standard error, and their limits."""
        sums = nothing if amounts is None else estimates.sums(amounts)
        if estimates.by_class:
            return {name: sums}, {}
        error = SamplingError(nothing, nothing) if amounts is None else estimates.error(amounts)
        with_se = {name: sums, f"{name}_se": error.standard_error}
        return with_se, _limits(name, sums, error, options.level)

    wood, limits = with_error(tons, weight)
    wood[f"topwood_{tons}"] = estimates.sums(weight * ~is_best)
    if timber.product_mbf:
        wood |= with_error("mbf", timber.product_mbf.get(product.name))[0]
    money: Sums = {}
    if market.prices:
        value = timber.value_of(product) if product.name in market.prices else None
        money, limits = with_error("value", value)

    name = product.name if options.product_table is None else product.title
    table = {"product": Column(Labels.repeat(name, len(estimates)))}
    table |= _counts_of_plots(estimates, totalled=True)
    table[column_name("density", system)] = measure(trees * estimates.to_mean)
    table |= _means(estimates, wood)
    if market.prices:
        table["price"] = measure(np.full(len(estimates), price_of(product, market, system)))
    table["unit"] = Column(Labels.repeat(unit_of_sale(product, system), len(estimates)))
    table |= _means(estimates, money)
    if estimates.area is not None:
        table[column_name("area", system)] = estimates.area
    table |= _totals(estimates, {"trees": trees, **wood, **money})
    table |= (_totals if estimates.has_totals else _means)(estimates, limits)
    return _named(estimates, table, {})


def price_of(product: Product, market: Market, system: str) -> float:
    """Return the price of a ton or tonne of the output, or of an MBF; NaN if there is none."""
    price = market.prices.get(product.name, np.nan)
    return price / ton_of(system) if product.unit == BY_THE_TON else price


def unit_of_sale(product: Product, system: str) -> str:
    """Return what a product is sold by, as in "ton" or "MBF Doyle"."""
    if product.unit == BY_THE_TON:
        return tons_word(system).removesuffix("s")
    return f"MBF {product.unit.capitalize()}"


def _blanked(column: Column, name: str, estimates: GroupEstimates) -> Column:
    """Return a column of a product's rows as it is for no product at all."""
    is_of_the_group = name in ("stands", "plots", "plot_key") or name.startswith("area_")
    if name in ("product", "unit"):
        return Column(Labels.repeat("", len(estimates)))
    if is_of_the_group or name == "dbh_class" or not column.numeric:
        return column
    is_blank = estimates.is_unknown | (name == "price")
    return replace(column, values=np.where(is_blank, np.nan, 0))


def _products_in_order(
    market: Market, options: StockOptions
) -> tuple[list[Product], list[Product]]:
    """Return the products whose columns follow `tons`, and those whose columns come last."""
    if options.product_table is not None:
        return list(market.products[::-1]), []
    usual = [product.name for product in USUAL_PRODUCTS]
    first = [product for product in market.products if product.name in usual]
    return first, [product for product in market.products if product.name not in usual]


def _counts_of_plots(estimates: GroupEstimates, totalled: bool) -> Table:
    cruise = estimates.cruise
    table = Table()
    if totalled and cruise.sample.stands.named:
        stands = distinct_within(cruise.units.of_visit, cruise.sample.stands.stand)
        table["stands"] = plain(stands[estimates.unit])
    plots = cruise.units.plots[estimates.unit]
    table["plots"] = plain(np.full(len(plots), np.nan) if estimates.is_full_tally else plots)
    return table


def _weight(estimates: GroupEstimates, short_tons: Array) -> Array:
    return estimates.sums(short_tons) * ton_of(estimates.appraisal.system)


def _value(estimates: GroupEstimates) -> Array:
    """Return each row's value. Among all species, it is blank if all the row's wood is unpriced."""
    timber = estimates.appraisal.timber
    value = estimates.sums(timber.value)
    if not estimates.cruise.sample.choices.all_species:
        return value
    return np.where((value == 0) & estimates.any(timber.unpriced_tons), np.nan, value)


def _limits(name: str, sums: Array, error: SamplingError, level: float | None) -> Sums:
    if level is None:
        return {}
    margin = error.margin(level)
    return {f"{name}_low": np.maximum(sums - margin, 0), f"{name}_high": sums + margin}


def _known_only(estimates: GroupEstimates, sums: Sums) -> Sums:
    return {name: np.where(estimates.is_unknown, np.nan, each) for name, each in sums.items()}


def _means(estimates: GroupEstimates, sums: Mapping[str, Array]) -> Table:
    return {name: _column(name, each * estimates.to_mean) for name, each in sums.items()}


def _totals(estimates: GroupEstimates, sums: Mapping[str, Array]) -> Table:
    if not estimates.has_totals:
        return {}
    return {
        f"total_{name}": _column(name, each * estimates.to_total) for name, each in sums.items()
    }


def _column(name: str, values: Array) -> Column:
    """Thousands of board feet get three decimals, which make whole board feet."""
    return Column(values, 3) if name.startswith("mbf") else measure(values)


def _named(estimates: GroupEstimates, table: Table, later: Table) -> Table:
    """Put the rows' names before their figures, and the lasting name of an FIA plot after them."""
    names = names_of(estimates)
    lasting = {name: names.pop(name) for name in ["plot_key"] if name in names}
    taken = [*table, *later, "notes"]
    names = {free_name(name, taken): column for name, column in names.items()}
    return names | table | lasting | later
