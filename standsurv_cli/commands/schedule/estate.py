"""The estate's totals, by group and by year, added up a window of stands at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.finance import Finance
from standsurv_cli.forest.planning.calendar import FLOWS, flows_of, years_until
from standsurv_cli.forest.planning.course import CLEARCUT
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.stands.left_out import LeftOut
from standsurv_cli.tables import Column, Table, as_groups, free_name, group_codes, measure, plain
from standsurv_cli.units import unit_of

VALUES = ("value", "land_value", "forest_value")
_SUMS = ("plots", "area", "left_out", *VALUES)
_CELLS = 200_000  # rows times years, laid out at once


@dataclass
class Estate:
    """Its memory grows with the groups, and not with the stands."""

    by: Sequence[str]  # not the year
    has_areas: bool
    system: str
    year: float  # of the plan
    finance: Finance
    horizon: int | None  # years to follow, at the most; None for none
    last_cut: int = 0  # in years from now
    _parts: list[tuple[Mapping[str, Labels], Array, Array]] = field(default_factory=list)

    def add(self, plans: Plots) -> None:
        """Plans have the `value` of their timber."""
        acres = plans["acres"] if self.has_areas else np.ones(len(plans))
        sums = [plans["share"], plans["share"] * acres, 0 * acres]
        sums += [np.nan_to_num(plans[key]) * acres for key in VALUES]
        cleared = years_until(plans, plans["ages"][:, CLEARCUT])
        self.last_cut = int(np.fmax.reduce(cleared, initial=self.last_cut))
        groups = {name: _labels(plans, name) for name in self.by}
        codes, flows = self._begin(groups, np.column_stack(sums))
        if self.horizon is not None:
            parts = len(plans) * self.horizon // _CELLS + 1
            for rows in np.array_split(np.arange(len(plans)), parts):
                own = flows_of(plans.take(rows), self.horizon, self.finance)
                np.add.at(flows, codes[rows], own * acres[rows, None, None])

    def leave_out(self, left_out: LeftOut) -> None:
        if len(rows := np.flatnonzero(left_out.areas > 0)):
            sums = np.zeros((len(rows), len(_SUMS)))
            sums[:, _SUMS.index("left_out")] = left_out.areas[rows]
            self._begin({name: left_out.groups[name][rows] for name in self.by}, sums)

    def whole(self) -> dict[str, float]:
        """The sums over all groups: `plots`, `area`, `left_out` and the totals of `VALUES`."""
        return dict(zip(_SUMS, self._merged()[1].sum(axis=0).tolist(), strict=True))

    def flows(self, years: int) -> dict[str, Array]:
        """Over all groups, each of `FLOWS` from now until so many years on."""
        return dict(zip(FLOWS, self._merged()[2].sum(axis=0)[: years + 1].T, strict=True))

    def summary(self) -> Table:
        groups, sums, _ = self._merged()
        own = dict(zip(_SUMS, sums.T, strict=True))
        table = {"plots": plain(np.maximum(np.rint(own["plots"]), own["plots"] > 0))}
        if self.has_areas:
            table[column_name("area", self.system)] = measure(own["area"])
        table["year"] = plain(np.full(len(sums), self.year))
        with np.errstate(all="ignore"):
            table |= {key: measure(own[key] / own["area"]) for key in VALUES}
        if self.has_areas:
            table |= {f"total_{key}": Column(own[key]) for key in VALUES}
        return _grouped(groups, table | self._left_out(own["left_out"]))

    def by_year(self, years: int, whole: bool = False) -> Table:
        """A row for each group and year or, for the `whole` estate, for each year."""
        groups, sums, flows = self._merged()
        if whole:
            groups, sums, flows = {}, sums.sum(0, keepdims=True), flows.sum(0, keepdims=True)
        group, year = np.divmod(np.arange(len(flows) * (years + 1)), years + 1)
        table = {"year": plain(np.nan_to_num(self.year) + year)}
        for key, values in zip(FLOWS, flows[group, year].T, strict=True):
            table[flow_name(key, self.system)] = measure(values)
        table |= self._left_out(sums[group, _SUMS.index("left_out")])
        return _grouped({name: labels[group] for name, labels in groups.items()}, table)

    def _left_out(self, acres: Array) -> Table:
        return {flow_name("left_out", self.system): measure(acres)} if self.has_areas else {}

    def _begin(self, labels: Mapping[str, Labels], sums: Array) -> tuple[Array, Array]:
        """Take in the sums, and return each row's group and the groups' empty flows."""
        groups, codes, count = _coded(labels, len(sums))
        flows = np.zeros((count, 1 + (self.horizon or 0), len(FLOWS)))
        self._parts.append((groups, _summed(sums, codes, count), flows))
        return codes, flows

    def _merged(self) -> tuple[Mapping[str, Labels], Array, Array]:
        if len(self._parts) > 1:
            names, *numbers = zip(*self._parts, strict=True)
            each = {name: Labels.concatenate([own[name] for own in names]) for name in self.by}
            groups, codes, count = _coded(each, sum(map(len, numbers[0])))
            sums, flows = (_summed(np.concatenate(own), codes, count) for own in numbers)
            self._parts = [(groups, sums, flows)]
        return self._parts[0]


def flow_name(key: str, system: str) -> str:
    if key in ("thinned", "cut", "left_out"):
        return f"{key}_{unit_of('area', system).suffix}"
    weighed = key not in ("revenue", "cost")
    return f"total_{key}" + f"_{unit_of('weight', system).suffix}" * weighed


def _labels(plots: Plots, name: str) -> Labels:
    found = plots.values.get(f"by {name}", plots.values.get(name.lower()))
    if found is None or isinstance(found, np.ndarray):
        raise UsageError(f"The input has no column {name} (--by).")
    return found if isinstance(found, Labels) else as_groups(found)


def _coded(each: Mapping[str, Labels], rows: int) -> tuple[dict[str, Labels], Array, int]:
    if not each:
        return {}, np.zeros(rows, np.int64), 1
    codes, first = group_codes(*(labels.codes for labels in each.values()))
    return {name: labels[first] for name, labels in each.items()}, codes, len(first)


def _summed(values: Array, codes: Array, count: int) -> Array:
    sums = np.zeros((count, *values.shape[1:]))
    np.add.at(sums, codes, values)
    return sums


def _grouped(groups: Mapping[str, Labels], table: Table) -> Table:
    return {free_name(name, table): Column(labels) for name, labels in groups.items()} | table
