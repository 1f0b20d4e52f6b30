"""The products and prices that the options of `stock` describe."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.commands.shared.timber_options import sized_products
from standsurv_cli.commands.stock.options import StockOptions
from standsurv_cli.forest.cruise.market import POLE, Market, hardwood_products
from standsurv_cli.forest.cruise.trees import CruisedTrees
from standsurv_cli.forest.timber.trees import Grade
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.product_table import read_product_table
from standsurv_cli.models.mesavage1946 import USUAL_FORM_CLASS
from standsurv_cli.units import TONNES_PER_TON
from standsurv_cli.wording import assumed


def ton_of(system: str) -> float:
    """Return a short ton in the output's unit of weight."""
    return 1.0 if system == "us" else TONNES_PER_TON


def market_of(options: StockOptions, intake: Intake) -> Market:
    """Return the user's table of products, or else the usual products at the given prices."""
    system = intake.layouts[0].system or intake.system
    if options.product_table is not None:
        table = read_product_table(options.product_table, system, options.log_rule)
        products = list(table.products)
        prices = table.prices
        if options.prices or options.products:
            intake.say("the product table is used in place of --prices and --products")
    else:
        products = hardwood_products() if options.weighs_all_species else []
        for product in sized_products(options.products, system):
            label = f"pine {product.title}" if options.weighs_all_species else product.label
            products.append(replace(product, label=label))
        if POLE.name in options.prices:
            products.append(POLE)
        prices = {name: price * ton_of(intake.system) for name, price in options.prices.items()}
    form_class = options.form_class or USUAL_FORM_CLASS
    return Market(products, prices, options.log_rule, form_class, options.rust_loss)


def take_inches_for_board_feet(intake: Intake, market: Market) -> None:
    """Read a file that states no unit in US units, if its timber is scaled in board feet."""
    if intake.units or not any(map(market.rule_of, market.products)):
        return
    for layout in intake.layouts:
        if not layout.system:
            layout.system = "us"
            said = (
                "board feet are a US measure, so numbers with no unit are too (--units overrules)"
            )
            layout.source.remarks[assumed("inches and feet", said)] = None


def suited_to(market: Market, trees: CruisedTrees, options: StockOptions) -> Market:
    """Return the market with products for the cruise's other species, and perhaps for its poles.

    With no prices to mislead, a list of the timber shows the poles apart from the sawtimber.
    """
    lists_timber = (options.all_species or options.by_product) and options.product_table is None
    if lists_timber and not market.prices and called(trees, Grade.POLE).any():
        market = replace(market, products=[*market.products, POLE])
    return market.covering(kind.species for kind in trees.kinds)


def called(trees: CruisedTrees, grade: Grade) -> np.ndarray:
    """Tell which of the trees that are to be weighed the cruiser called this class."""
    is_that_call = np.array([call.grade == grade for call in trees.calls], bool)
    return is_that_call[trees.tally.call] & (trees.kind >= 0)
