"""The options that say what the products are and what they sell for."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar

from standsurv_cli.errors import UsageError
from standsurv_cli.option_checks import several
from standsurv_cli.options.declaration import Options, option
from standsurv_cli.options.kinds import Number, Parsed, finite_number, split_pair
from standsurv_cli.units import factor, squeezed, unit_of
from standsurv_cli.wording import listing

if TYPE_CHECKING:  # These load NumPy, which --help must do without.
    from standsurv_cli.forest.products import Product
    from standsurv_cli.models.growth_system import SizeLimit

MOST_MONEY = 1e12
_WOOD_WEIGHTS = (20, 100)  # lb/ft³
_LARGEST_DBH = 100  # inches
_OTHER_SPELLINGS = {
    **dict.fromkeys(("chipandsaw", "cns"), "chip_n_saw"),
    **dict.fromkeys(("sawlog", "sawlogs"), "saw"),
}
_CRUISED_ONLY = {  # products that `stock` prices, but that no planted pine is grown into
    **dict.fromkeys(("pole", "poles"), "pole"),
    **dict.fromkeys(("hardwoodpulp", "hardwoodpulpwood"), "hardwood_pulp"),
    **dict.fromkeys(("hardwoodsaw", "hardwoodsawtimber"), "hardwood_saw"),
}


def _usual_products() -> Sequence[Product]:
    """Return the usual products."""
    from standsurv_cli.forest.products import USUAL_PRODUCTS

    return USUAL_PRODUCTS


def _spellings() -> dict[str, str]:
    """Return the name of a usual product for each way of writing one."""
    return {
        squeezed(word): product.name
        for product in _usual_products()
        for word in (product.name, product.title)
    } | _OTHER_SPELLINGS


def named_limits(given: Any) -> dict[str, SizeLimit]:
    """Parse --products, as in `saw=11.5:8,pulp=4.5:2` or `{"saw": (11.5, 8)}`."""
    from standsurv_cli.models.growth_system import SizeLimit

    limits = {}
    entries = _by_product(given, "--products", "saw=11.5:8,pulp=4.5:2", _spellings())
    for product, value in entries.items():
        limit = SizeLimit(*map(finite_number, split_pair(value)))
        if not (limit.dbh >= 0 and limit.top >= 0):
            raise UsageError(
                f"--products has {product}={value}; expected the least dbh and the top diameter, "
                "as in saw=11.5:8."
            )
        limits[product] = limit
    return limits


def named_prices(given: Any) -> dict[str, float]:
    """Parse --prices, as in `pulp=9,saw=28` or `{"pulp": 9, "saw": 28}`."""
    prices = {}
    example = "pulp=9,chip_n_saw=20,saw=28"
    entries = _by_product(given, "--prices", example, _spellings() | _CRUISED_ONLY)
    for product, value in entries.items():
        prices[product] = finite_number(str(value).strip().lstrip("$€£"))
        if not 0 <= prices[product] <= MOST_MONEY:
            raise UsageError(f"--prices has {product}={value}; expected a number, zero or more.")
    return prices


def _by_product(
    given: Any, flag: str, example: str, spellings: Mapping[str, str]
) -> dict[str, Any]:
    """Split an option's value into an entry for each product, under our name for the product."""
    if hasattr(given, "items"):
        pairs = list(given.items())
    else:
        parts = [part for text in several(given) for part in re.split("[,;]", str(text))]
        pairs = [part.partition("=")[::2] for part in parts if part.strip()]
    values = {spellings.get(squeezed(str(name)), ""): value for name, value in pairs}
    is_blank_text = isinstance(given, str) and not pairs
    if "" in values or is_blank_text or len(values) < len(pairs):
        products = listing(dict.fromkeys(spellings.values()), "or")
        raise UsageError(
            f"{flag} is {given}; expected {products}, each at most once, as in {example}."
        )
    return values


@dataclass(frozen=True, kw_only=True)
class TimberOptions(Options):
    """The options by which `grow`, `schedule` and `stock` sort wood into products and price it."""

    prices: Mapping[str, float] = option(
        Parsed(named_prices, "str | Mapping[str, float]"),
        "LIST",
        "Per green ton or tonne of the output, as in pulp=9,chip_n_saw=20,saw=28. `stock` also "
        "takes pole, hardwood_pulp and hardwood_saw.",
        "Timber",
        python_help='The price of each product, as in `{"pulp": 9, "chip_n_saw": 20, "saw": 28}`.',
        unit="money per green ton or tonne of the output",
    )
    products: Mapping[str, SizeLimit] = option(
        Parsed(named_limits, "str | Mapping[str, Any]"),
        "LIST",
        "Least dbh and top, in the input's units [default, in inches: "
        "saw=11.5:8,chip_n_saw=8.5:4,pulp=4.5:2].",
        "Timber",
        python_help='The least dbh and the top diameter of products, as in `{"saw": (12, 6)}`.',
        unit="in or cm, as the input is",
    )
    rust_loss: float | None = option(
        Number(0, 1),
        "SHARE",
        "Of a galled tree's solid wood, the share that falls to pulp [default: 0.4; slash 0.5].",
        "Timber",
    )
    grows_stands: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.grows_stands:  # the other prices are passed over, so that one file serves all
            names = [product.name for product in _usual_products()]
            grown = {name: price for name, price in self.prices.items() if name in names}
            object.__setattr__(self, "prices", grown)


def sized_products(named: Mapping[str, SizeLimit], system: str) -> list[Product]:
    """Return the usual products, with the sizes of --products for those that it names.

    The `named` sizes are in the units of `system`, and those of the products are in inches.
    """
    from standsurv_cli.models.growth_system import SizeLimit

    inch = factor("diameter", "us", system)
    unit = unit_of("diameter", system).label
    limits = {
        product.name: SizeLimit(product.least_dbh * inch, product.top * inch)
        for product in _usual_products()
    }
    limits.update(named)
    shown = {name: f"{name}={dbh:g}:{top:g}" for name, (dbh, top) in limits.items()}
    for lesser, better in pairwise(limits):
        if limits[better].dbh < limits[lesser].dbh or limits[better].top < limits[lesser].top:
            raise UsageError(
                f"--products: {shown[better]} is below {shown[lesser]} ({unit}). Neither dbh nor "
                f"top may fall from {' to '.join(limits)}."
            )
    best = _usual_products()[-1].name
    if max(limits[best]) > _LARGEST_DBH * inch:
        raise UsageError(f"--products: {shown[best]} is over {_LARGEST_DBH * inch:g} {unit}.")
    to_inches = factor("diameter", system, "us")
    return [
        replace(product, least_dbh=limit.dbh * to_inches, top=limit.top * to_inches)
        for product, limit in zip(_usual_products(), limits.values(), strict=True)
    ]


def pounds_a_cubic_foot(weight: float | None, system: str) -> float | None:
    """Check --wood-weight, which is in the units of `system`, and convert it to lb/ft³."""
    if weight is None:
        return None
    pound = factor("wood_weight", "us", system)
    low, high = (round(limit * pound) for limit in _WOOD_WEIGHTS)
    if not low <= weight <= high:
        unit = unit_of("wood_weight", system).label
        raise UsageError(f"--wood-weight is {weight:g}; expected {low} to {high} {unit}.")
    return weight / pound
