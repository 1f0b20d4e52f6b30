"""Each stand's own prices, costs, risk and next crop, and the columns that hand them on.

A stand's cell wins, and the option fills the blanks. Cells are in the input's units.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.products import Prices
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.vocabulary import SPECIES
from standsurv_cli.units import factor

PRICE_FIELDS = {"pulp": "pulp_price", "chip_n_saw": "chip_n_saw_price", "saw": "saw_price"}
COST_FIELDS = ("planting_cost", "annual_cost", "clearing_cost")
PLAN_FIELDS = (*COST_FIELDS, "risk", "next_species", "next_site_index", "next_infected_pct")
"""These matter only to a plan."""


def to_us_units(key: str, system: str) -> float:
    """Return what turns a field of `system` into money a short ton, money an acre, or feet."""
    if key in PRICE_FIELDS.values():
        return factor("weight", "us", system) * factor("area", "us", system)
    if key in COST_FIELDS:
        return factor("area", "us", system)
    return factor("height", system, "us") if key == "next_site_index" else 1


def present(layout: Layout, keys: Collection[str]) -> list[str]:
    """List those of the fields that a source has. A `risk` of High and Low is no percent."""
    found = [key for key in keys if key in layout]
    return [key for key in found if key != "risk" or not layout.holds_words(key)]


def read_terms(cells: Cells, keys: Collection[str]) -> dict[str, Any]:
    """Return those of the fields that the source has, in US units, and NaN or blank where empty.

    `risk` and `next_infected_pct` stay in percent, and `next_species` is `Labels`.
    """
    terms: dict[str, Any] = {}
    for key in present(cells.layout, keys):
        if key == "next_species":
            terms[key] = cells.words(key, SPECIES)
            continue
        # A height comes in the output's units, and money as it was written.
        system = cells.system if key == "next_site_index" else cells.layout.system or "us"
        terms[key] = cells.accept(cells.number(key)) * to_us_units(key, system)
    return terms


def cell_or(plots: Plots, key: str, option: float) -> Array:
    """Return each row's own value of a field, or `option` where it has none."""
    if key not in plots.values:
        return np.broadcast_to(float(option), len(plots))
    return np.where(np.isnan(plots[key]), option, plots[key])


def own_prices(plots: Plots, usual: Prices) -> Prices:
    """Return the prices of each row, for a short ton. The `usual` ones fill the blanks."""
    by_product = dict(usual.by_product)
    for product, key in PRICE_FIELDS.items():
        if key in plots.values:
            by_product[product] = cell_or(plots, key, float(usual.by_product.get(product, 0)))
    return Prices(by_product)


def reject_unpriced(cells: Cells, plots: Plots, priced_by_option: Sequence[str]) -> None:
    """Reject each row that leaves a price blank, where no option gives one in its place."""
    for product, key in PRICE_FIELDS.items():
        if key in plots.values and product not in priced_by_option:
            cause = f"give a price, or pass --prices {product}=N for the rows that have none"
            is_blank = np.isnan(plots[key]) & ~plots.values.get("not_grown", np.False_)
            cells.reject(is_blank, cause, cells.layout.bindings.get(key))
