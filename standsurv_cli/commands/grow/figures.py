"""The numbers of `grow` in the output's units: their columns, and how a summary adds them up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.interval import SHARED
from standsurv_cli.models.westfall2024 import CO2_PER_CARBON
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.tables import Table, measure, share
from standsurv_cli.units import unit_of

_SIDES = {"low": -1, "high": 1}


@dataclass(frozen=True)
class ColumnNames:
    """The names of the columns that change with the output's units."""

    system: str

    @property
    def volume(self) -> str:
        return f"volume_{unit_of('volume', self.system).suffix}"

    @property
    def tons(self) -> str:
        return unit_of("weight", self.system).suffix

    @property
    def removed(self) -> str:
        return f"removed_{self.tons}"

    def product(self, name: str) -> str:
        return f"{name}_{self.tons}"

    def limit(self, side: str) -> str:
        return f"{self.tons}_{side}"

    def of_yield(self, products: Sequence[str]) -> list[str]:
        """List the columns that are blank in a stand which is too young for a yield."""
        return [
            self.volume,
            self.tons,
            *map(self.product, products),
            "value",
            "present_value",
            *map(self.limit, _SIDES),
        ]


class _Amount(NamedTuple):
    values: Array | None
    is_yield: bool = True  # It is unknown in a stand that is too young.
    has_total: bool = True  # A summary multiplies it by the area.


@dataclass(frozen=True)
class Figures:
    """The numbers of each row of the result, for an acre or hectare, in the output's units.

    Those that were not asked for are None.

    Attributes:
        names: The names of their columns.
        density: The live trees.
        basal_area: Their basal area.
        qmd: Their quadratic mean diameter.
        volume: The volume of their stems outside bark.
        tons: The green weight of those stems.
        by_product: The green weight of each product, under its name.
        height: The dominant height.
        infected: The number of trees that have a stem gall.
        removed: The green weight that was cut on the way.
        value: What the standing timber and those cuts fetch.
        present_value: The same, discounted.
        tons_low: The lower limit of the interval on `tons`.
        tons_high: Its upper limit.
        carbon: The tonnes of carbon in the live trees.
    """

    names: ColumnNames
    density: Array
    basal_area: Array
    qmd: Array
    volume: Array
    tons: Array
    by_product: Mapping[str, Array]
    height: Array | None = None
    infected: Array | None = None
    removed: Array | None = None
    value: Array | None = None
    present_value: Array | None = None
    tons_low: Array | None = None
    tons_high: Array | None = None
    carbon: Array | None = None

    def columns(self) -> Table:
        """Return the columns that follow the density, in order."""
        sizes = {"height": self.height, "basal_area": self.basal_area, "qmd": self.qmd}
        amounts = {name: amount.values for name, amount in self._amounts().items()}
        return {
            name: measure(values)
            for name, values in (sizes | amounts).items()
            if values is not None
        }

    def terms(self, ground: Array) -> dict[str, Term]:
        """Return what a summary averages. A stand that is too young adds no yield to it.

        `ground` is the share of its plot that each row holds, since a plot's species err together.
        """
        assert self.height is not None
        terms = {
            "height": Term(measure(self.height), "trees"),
            "basal_area": Term(measure(self.basal_area)),
            "qmd": Term(measure(self.qmd), "tree squares"),
        }
        young = np.isnan(self.tons)
        for name, amount in self._amounts().items():
            if (values := amount.values) is None:
                continue
            if amount.is_yield and young.any():
                values = np.where(young, 0, values)
            terms[name] = Term(measure(values), total=f"total_{name}" if amount.has_total else "")

        for side, limit in zip(_SIDES, (self.tons_low, self.tons_high), strict=True):
            if limit is not None:
                error = np.nan_to_num(np.abs(limit - self.tons))
                variance = error**2 * (1 - SHARED) / ground
                terms[f"{side} shared"] = Term(measure(error * SHARED**0.5), shown=False)
                terms[f"{side} separate"] = Term(measure(variance), "variance", shown=False)

        has_yield = ~young & (self.density != 0)
        terms["no_yield_share"] = Term(share(young * 1.0), "plots")
        terms["yielding"] = Term(share(has_yield * 1.0), shown=False)
        return terms

    def _amounts(self) -> dict[str, _Amount]:
        names = self.names
        dioxide = None if self.carbon is None else self.carbon * CO2_PER_CARBON
        return {
            names.volume: _Amount(self.volume, has_total=False),
            names.tons: _Amount(self.tons),
            **{names.product(name): _Amount(tons) for name, tons in self.by_product.items()},
            "infected": _Amount(self.infected, is_yield=False, has_total=False),
            names.removed: _Amount(self.removed, is_yield=False),
            "value": _Amount(self.value),
            "present_value": _Amount(self.present_value),
            names.limit("low"): _Amount(self.tons_low, has_total=False),
            names.limit("high"): _Amount(self.tons_high, has_total=False),
            "carbon_tonnes": _Amount(self.carbon, is_yield=False),
            "co2e_tonnes": _Amount(dioxide, is_yield=False),
        }


def summary_yields(
    means: Mapping[str, Array], names: ColumnNames, products: Sequence[str]
) -> Table:
    """Return a summary's yields, which are blank for a group that has only young stands."""
    unknown = (means["no_yield_share"] > 0) & (means["yielding"] == 0)
    means = {**means, **summary_limits(means, names)}
    return {
        name: measure(np.where(unknown, np.nan, means[name]))
        for name in names.of_yield(products)
        if name in means
    }


def summary_limits(means: Mapping[str, Any], names: ColumnNames) -> dict[str, Any]:
    """Return the limits of the mean tons, by name. Only the stands' separate errors average out."""
    limits = {}
    for side, sign in _SIDES.items():
        if f"{side} separate" in means:
            error = np.sqrt(means[f"{side} shared"] ** 2 + means[f"{side} separate"])
            limits[names.limit(side)] = means[names.tons] + sign * error
    return limits
