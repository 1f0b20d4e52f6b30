"""The options of `grow` that hold several numbers, as typed or as Python values."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.forest.timber.weighing import PRODUCTS
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.inputs.targets import Target
from standsurv_cli.models.growth_system import Limit, Thinning
from standsurv_cli.units import factor, squeezed, unit_of
from standsurv_cli.wording import listing

# In inches, as in the figures of Harrison & Borders (1996).
USUAL_LIMITS = {"pulp": Limit(4.5, 2), "chip_n_saw": Limit(8.5, 4), "saw": Limit(11.5, 8)}
MOST_THINNINGS = 20
_WOOD_WEIGHTS = (20, 100)  # lb/ft³
_LARGEST_DBH = 100  # inches
_SPELLINGS = {
    **dict.fromkeys(("pulp", "pulpwood"), "pulp"),
    **dict.fromkeys(("chipnsaw", "chipandsaw", "cns"), "chip_n_saw"),
    **dict.fromkeys(("saw", "sawtimber", "sawlog", "sawlogs"), "saw"),
}


def thinnings(items: Sequence[Any], target: Target) -> list[Thinning]:
    """In order of age, from AGE:N, AGE:Nba, or pairs of the same."""
    if len(items) > MOST_THINNINGS:
        raise UsageError(f"--thin is given {len(items)} times; the limit is {MOST_THINNINGS}.")
    return sorted((_thinning(item, target) for item in items), key=lambda cut: cut.age)


def _thinning(item: Any, target: Target) -> Thinning:
    age, amount = _pair(item)
    text = str(amount).strip().lower()
    key = "basal_area" if text.endswith("ba") else "density"
    cut = Thinning(_number(age), key, _number(text.removesuffix("ba")))
    how = "AGE:TREES or AGE:AREAba, as in 15:250 or 15:70ba"
    if not (0 < cut.age <= MAX_AGE and cut.left > 0):
        raise UsageError(f"--thin is {item}; expected {how}, all above zero.")
    if target.to_age is not None and cut.age > target.to_age:
        raise UsageError(f"--thin at age {cut.age:g} comes after the target age. It is {how}.")
    return cut


def named_limits(given: Any) -> dict[str, Limit]:
    limits = {}
    for product, value in _by_product(given, "--products", "saw=11.5:8,pulp=4.5:2").items():
        limits[product] = limit = Limit(*map(_number, _pair(value)))
        if not (limit.dbh >= 0 and limit.top >= 0):
            raise UsageError(
                f"--products has {product}={value}; expected the least dbh and the top diameter, "
                "as in saw=11.5:8."
            )
    return limits


def product_limits(given: Any, system: str) -> list[Limit]:
    """From pulpwood up, in the units of `system`. A product that is not named keeps its own."""
    inch, unit = factor("diameter", "us", system), unit_of("diameter", system).label
    usual = {name: Limit(dbh * inch, top * inch) for name, (dbh, top) in USUAL_LIMITS.items()}
    limits = usual | named_limits(given)
    shown = {name: f"{name}={dbh:g}:{top:g}" for name, (dbh, top) in limits.items()}
    for lesser, better in pairwise(PRODUCTS):
        if limits[better].dbh < limits[lesser].dbh or limits[better].top < limits[lesser].top:
            raise UsageError(
                f"--products: {shown[better]} is below {shown[lesser]} ({unit}). Neither dbh nor "
                "top may fall from pulp to chip_n_saw to saw."
            )
    if max(limits["saw"]) > _LARGEST_DBH * inch:
        raise UsageError(f"--products: {shown['saw']} is over {_LARGEST_DBH * inch:g} {unit}.")
    return list(limits.values())


def named_prices(given: Any) -> dict[str, float]:
    prices = {}
    for product, value in _by_product(given, "--prices", "pulp=9,chip_n_saw=20,saw=28").items():
        prices[product] = _number(str(value).strip().lstrip("$€£"))
        if not 0 <= prices[product] <= 1e12:
            raise UsageError(f"--prices has {product}={value}; expected a number, zero or more.")
    return prices


def pounds_a_cubic_foot(weight: float | None, system: str) -> float | None:
    if weight is None:
        return None
    pound, unit = factor("wood_weight", "us", system), unit_of("wood_weight", system).label
    low, high = (round(limit * pound) for limit in _WOOD_WEIGHTS)
    if not low <= weight <= high:
        raise UsageError(f"--wood-weight is {weight:g}; expected {low} to {high} {unit}.")
    return weight / pound


def _by_product(given: Any, option: str, example: str) -> dict[str, Any]:
    if given is None:
        return {}
    if isinstance(given, str):
        pairs = [part.partition("=")[::2] for part in re.split("[,;]", given) if part.strip()]
    else:
        pairs = list(given.items()) if isinstance(given, Mapping) or hasattr(given, "items") else []
    values = {_SPELLINGS.get(squeezed(str(name)), ""): value for name, value in pairs}
    if "" in values or not pairs or len(values) < len(pairs):
        raise UsageError(
            f"{option} is {given}; expected {listing(PRODUCTS, 'or')}, each at most once, as in "
            f"{example}."
        )
    return values


def _pair(item: Any) -> tuple[Any, Any]:
    try:
        first, second = item.split(":") if isinstance(item, str) else item
    except (ValueError, TypeError):
        return math.nan, math.nan
    return first, second


def _number(value: Any) -> float:
    """NaN unless it is a finite number."""
    try:
        number = float(value)
    except (ValueError, TypeError):
        return math.nan
    return number if math.isfinite(number) else math.nan
