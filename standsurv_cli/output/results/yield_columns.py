"""What `grow` calls its numbers, and how a summary adds them up."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.timber.weighing import PRODUCTS
from standsurv_cli.models.westfall2024 import CO2_PER_CARBON
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.simulation.growth.interval import SHARED
from standsurv_cli.tables import Table, measure, share
from standsurv_cli.units import unit_of

_NAMES = {  # in the order of the columns
    "volume": "volume_{volume}",
    "weight": "{weight}",
    **{product: product + "_{weight}" for product in PRODUCTS},
    "infected": "infected",
    "removed": "removed_{weight}",
    "value": "value",
    "present_value": "present_value",
    "low": "{weight}_low",
    "high": "{weight}_high",
    "carbon": "carbon_tonnes",
    "co2e": "co2e_tonnes",
}
_OF_YIELD = tuple(key for key in _NAMES if key not in ("infected", "removed", "carbon", "co2e"))
_TOTALLED = ("weight", *PRODUCTS, "removed", "value", "present_value", "carbon", "co2e")
_LIMITS = {"low": -1, "high": 1}


def name_of(key: str, system: str) -> str:
    suffixes = {dimension: unit_of(dimension, system).suffix for dimension in ("volume", "weight")}
    return _NAMES[key].format(**suffixes)


def columns(values: Mapping[str, Array], system: str) -> Table:
    values = _with_co2(values)
    sizes = {key: measure(values[key]) for key in ("height", "basal_area", "qmd") if key in values}
    return sizes | {name_of(key, system): measure(values[key]) for key in _NAMES if key in values}


def _with_co2(values: Mapping[str, Array]) -> Mapping[str, Array]:
    return {**values, "co2e": values["carbon"] * CO2_PER_CARBON} if "carbon" in values else values


def terms(values: Mapping[str, Array], system: str) -> dict[str, Term]:
    """A stand that is too young for yield adds none, and `no_yield_share` says how many are."""
    summed = {
        "height": Term(measure(values["height"]), "trees"),
        "basal_area": Term(measure(values["basal_area"])),
        "qmd": Term(measure(values["qmd"]), "tree squares"),
    }
    young, values = np.isnan(values["weight"]), _with_co2(values)
    for key in (key for key in _NAMES if key in values):
        name, known = name_of(key, system), values[key]
        known = np.where(young, 0, known) if key in _OF_YIELD and young.any() else known
        summed[name] = Term(measure(known), total=f"total_{name}" * (key in _TOTALLED))
    ground = values.get("saved ground", 0)  # a plot's species err together
    own_part = (1 - SHARED) / np.where(ground > 0, ground, 1)
    for key in (key for key in _LIMITS if key in values):
        reach = np.nan_to_num(np.abs(values[key] - values["weight"]))
        summed[f"{key} shared"] = Term(measure(reach * SHARED**0.5), shown=False)
        summed[f"{key} own"] = Term(measure(reach**2 * own_part), "variance", shown=False)
    bare = values["density"] == 0
    return summed | {
        "no_yield_share": Term(share(young * 1.0), "plots"),
        "yielding": Term(share((~young & ~bare) * 1.0), shown=False),
    }


def worked_out(means: Mapping[str, Array], system: str) -> Table:
    """A summary's yields. They mean nothing for a group with only young stands."""
    unknown, table = (means["no_yield_share"] > 0) & (means["yielding"] == 0), {}
    means = {**means, **summary_limits(means, system)}
    for key in (key for key in _OF_YIELD if name_of(key, system) in means):
        name = name_of(key, system)
        table[name] = measure(np.where(unknown, np.nan, means[name]))
    return table


def summary_limits(means: Mapping[str, Any], system: str) -> dict[str, Any]:
    """The limits of the mean tons, by name. Only the stands' own errors average out."""
    tons = means[name_of("weight", system)]
    return {
        name_of(key, system): tons
        + sign * np.sqrt(means[f"{key} shared"] ** 2 + means[f"{key} own"])
        for key, sign in _LIMITS.items()
        if f"{key} own" in means
    }
