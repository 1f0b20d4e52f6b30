"""The rows and columns that `stock` writes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.commands.stock.timber import Sums, Timber
from standsurv_cli.forest.timber.weighing import PRODUCTS
from standsurv_cli.groups import distinct_within
from standsurv_cli.inputs.cruise import plot_values
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.tables import Column, Table, free_name, measure, plain
from standsurv_cli.units import tree_basal_area, unit_of

_NAMES = {  # in the order of the columns
    "weight": "{weight}",
    **{product: product + "_{weight}" for product in PRODUCTS},
    "weight_se": "{weight}_se",
    "value": "value",
    "value_se": "value_se",
    "carbon": "carbon_tonnes",
    "co2e": "co2e_tonnes",
}
_WITH_ERRORS = ("weight", "value")


def name_of(key: str, system: str) -> str:
    return _NAMES[key].format(weight=unit_of("weight", system).suffix)


@dataclass(frozen=True)
class Rows:
    """One for each group of `cruise` that has plots, or for each diameter class of those."""

    timber: Timber
    cruise: Cruise
    by_class: bool = False

    @property
    def system(self) -> str:
        return self.cruise.trees.gathered.intake.system

    @cached_property
    def sums(self) -> Sums:
        cruise = self.cruise
        order = cruise.written()
        order = order[cruise.units.plots[cruise.own_unit[order]] > 0]
        sums = self.timber.sums(cruise, self.by_class)
        if sums.dbh_class is None:
            return sums.take(order)
        place = np.zeros(len(cruise.first), np.int64)
        place[order] = np.arange(len(order))
        return sums.take(np.lexsort((sums.dbh_class, place[sums.group])))

    def __len__(self) -> int:
        return len(self.sums.group)

    @cached_property
    def unit(self) -> Array:
        return self.cruise.own_unit[self.sums.group]

    @cached_property
    def per_area(self) -> dict[str, Array]:
        """By the keys of `_NAMES`. Blank for a row of which no tree could be weighed."""
        sums = self.sums
        values = dict(sums.values)
        for key in () if self.by_class else _WITH_ERRORS:
            if key in values:
                values[f"{key}_se"] = self.timber.standard_error(self.cruise, key)[sums.group]
        unknown = (sums["density"] > 0) & (sums["weighed trees"] == 0)
        return {key: np.where(unknown, np.nan, values[key]) for key in _NAMES if key in values}

    @cached_property
    def area(self) -> Column | None:
        """Of each row's land, if the file gives that."""
        cruise = self.cruise
        if "area" not in cruise or not cruise.sample.areas.is_land:
            return None
        return plot_values.area(cruise).take(self.sums.group)

    @cached_property
    def stands(self) -> Array:
        """How many each row covers."""
        return distinct_within(self.cruise.units.of_visit, self.cruise.sample.stands.stand)[
            self.unit
        ]

    def names(self) -> Table:
        """The columns that say whose each row is."""
        own = self.cruise.units.names
        return {name: Column(arrays.take(text, self.unit)) for name, text in own.items()}

    def table(self, by_species: bool, totalled: bool) -> Table:
        """`totalled` rows can be of several stands and species."""
        cruise, sums, system, table = self.cruise, self.sums, self.system, Table()
        if by_species:
            table["species"] = Column(cruise.species[cruise.first[sums.group]])
        if sums.dbh_class is not None:
            table["dbh_class"] = plain(sums.dbh_class)
        if totalled and cruise.sample.stands.named:
            table["stands"] = plain(self.stands)
        table["plots"] = plain(cruise.units.plots[self.unit])
        qmd = np.sqrt(sums["basal_area"] / sums["density"] / tree_basal_area(system))
        sizes = {"density": sums["density"], "basal_area": sums["basal_area"], "qmd": qmd}
        table |= {column_name(key, system): measure(values) for key, values in sizes.items()}
        table |= {name_of(key, system): measure(v) for key, v in self.per_area.items()}
        if totalled:
            table[f"unweighed_{column_name('basal_area', system)}"] = measure(sums["unweighed"])
        if self.area is not None:
            table[column_name("area", system)] = self.area
            table |= self._totals(self.area.values, totalled)

        names = self.names()
        later = {name: names.pop(name) for name in ["plot_key"] if name in names}
        taken = [*table, "notes"]
        return {free_name(name, taken): column for name, column in names.items()} | table | later

    def _totals(self, area: Array, in_full: bool) -> Table:
        return {
            f"total_{name_of(key, self.system)}": measure(values * area)
            for key, values in self.per_area.items()
            if in_full or key in _WITH_ERRORS
        }
