"""The estate's totals, by group and by year, added up a window of stands at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.schedule.windows import Planned
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.planning import calendar
from standsurv_cli.forest.planning.calendar import Flow, YearlyTotal
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.products import Product
from standsurv_cli.forest.records import Records
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.stands.left_out import LeftOut
from standsurv_cli.tables import Column, Table, as_groups, free_name, group_codes, measure, plain
from standsurv_cli.units import factor, unit_of

_MOST_CELLS = 200_000  # rows times years that are laid out at once


@dataclass(frozen=True)
class YearColumn:
    """A column of `--by year`.

    Attributes:
        name: Its header, in the units of the output.
        flow: What it holds.
        scale: Turns the flow of an acre into that of one unit of the output's area, in its units.
    """

    name: str
    flow: Flow
    scale: float


def year_columns(products: Sequence[Product], system: str) -> list[YearColumn]:
    """Return the columns of `--by year` that hold flows, in their order."""
    area = unit_of("area", system).suffix
    tons = unit_of("weight", system).suffix
    weight = factor("weight", "us", system)
    money = 1 / factor("area", "us", system)
    return [
        YearColumn(f"thinned_{area}", YearlyTotal.THINNED_AREA, 1),
        YearColumn(f"cut_{area}", YearlyTotal.CLEARCUT_AREA, 1),
        *(YearColumn(f"total_{each.name}_{tons}", each, weight) for each in products),
        YearColumn("total_revenue", YearlyTotal.REVENUE, money),
        YearColumn("total_cost", YearlyTotal.COST, money),
        YearColumn(f"total_standing_{tons}", YearlyTotal.STANDING_TONS, weight),
        YearColumn(f"planted_{area}", YearlyTotal.PLANTED_AREA, 1),
        YearColumn(f"total_cut_{tons}", YearlyTotal.CUT_TONS, weight),
        YearColumn(f"total_growth_{tons}", YearlyTotal.GROWTH_TONS, weight),
        YearColumn("total_net", YearlyTotal.NET, money),
    ]


@dataclass(frozen=True)
class GroupSums(Records):
    """The sums over some groups of stands, in the units of the output.

    Attributes:
        stands: The number of stands.
        area: Their area.
        left_out: The area that was read but is in none of these sums.
        timber_value: What their timber would fetch now.
        land_value: What their land is worth bare.
        forest_value: What timber and land are worth under the plan.
        limits_cost: How much more they would be worth with no limits on the estate.
        flows: By group, `YearColumn` and year from now, the flows.
        groups: Each group's value in each column of --by.
    """

    stands: Array
    area: Array
    left_out: Array
    timber_value: Array
    land_value: Array
    forest_value: Array
    limits_cost: Array
    flows: Array
    groups: Mapping[str, Labels]

    def merged(self) -> GroupSums:
        """Return one row for each group. With no groups that is one row, even of no stands."""
        codes, groups = _group_codes(self.groups, len(self))
        count = codes.max(initial=-1) + 1 if groups else 1

        def summed(values: Array) -> Array:
            sums = np.zeros((count, *values.shape[1:]))
            np.add.at(sums, codes, values)
            return sums

        numbers = {name: summed(values) for name, values in self._attributes() if name != "groups"}
        return GroupSums(**numbers, groups=groups)


@dataclass
class EstateTotals:
    """Adds up the stands. Its memory grows with the groups, and not with the stands.

    Attributes:
        by: The columns that make the groups, without the year.
        has_areas: Whether stands count by their areas. Otherwise each counts as one unit.
        system: The units of the output.
        year: The year of the plan, or NaN.
        columns: The yearly flows that are added up.
        horizon: For how many years from now, or None if they are not wanted.
        last_year: The years from now until the last present crop is cut, or the last event.
    """

    by: Sequence[str]
    has_areas: bool
    system: str
    year: float
    columns: Sequence[YearColumn]
    horizon: int | None
    last_year: int = 0
    _parts: list[GroupSums] = field(default_factory=list)

    def add(self, planned: Planned) -> None:
        """Count in some stands."""
        plans = planned.plans
        area = planned.plots["acres"] if self.has_areas else np.ones(len(plans))
        acres = area / factor("area", "us", self.system)
        labels = {name: _labels(planned.plots, name) for name in self.by}
        by_row = GroupSums(
            stands=plans.estate.share * planned.plots.values.get("part", 1),
            area=plans.estate.share * area,
            left_out=np.zeros(len(plans)),
            timber_value=np.nan_to_num(plans.timber_value) * acres,
            land_value=np.nan_to_num(plans.land_value) * acres,
            forest_value=plans.forest_value * acres,
            limits_cost=planned.limits_cost * acres,
            flows=np.zeros((len(plans), 0, 0)),
            groups=labels,
        )
        sums = by_row.merged()
        flows = self._no_flows(len(sums))
        if self.horizon is not None:
            codes, _ = _group_codes(labels, len(plans))
            scales = np.array([column.scale for column in self.columns])[:, None]
            stands = np.arange(len(plans.estate.first_rows))
            for some in np.array_split(stands, len(plans) * self.horizon // _MOST_CELLS + 1):
                rows = plans.estate.rows_of(some)
                wanted = [column.flow for column in self.columns]
                each = calendar.yearly_flows(plans.take(rows), self.horizon, wanted)
                np.add.at(flows, codes[rows], each * scales * area[rows, None, None])
        self._parts.append(replace(sums, flows=flows))
        self.last_year = max(self.last_year, calendar.last_year(plans))

    def leave_out(self, left_out: LeftOut) -> None:
        """Count in the area of stands that have no plan."""
        rows = np.flatnonzero(left_out.areas > 0)
        if len(rows):
            zeros = np.zeros(len(rows))
            groups = {name: left_out.groups[name][rows] for name in self.by}
            no_flows = np.zeros((len(rows), 0, 0))
            areas = left_out.areas[rows]
            sums = GroupSums(
                zeros, zeros, areas, zeros, zeros, zeros, zeros, no_flows, groups
            ).merged()
            self._parts.append(replace(sums, flows=self._no_flows(len(sums))))

    def whole(self) -> GroupSums:
        """Return one row with the sums over all groups."""
        return replace(self._by_group(), groups={}).merged()

    def flows(self, years: int) -> dict[Flow, Array]:
        """Return each flow of the whole estate, from now until so many years on."""
        flows = self.whole().flows[0, :, : years + 1]
        return {column.flow: each for column, each in zip(self.columns, flows, strict=True)}

    def summary(self, has_limits: bool) -> Table:
        """Return the table of `--summary`, or of `--by` without the year."""
        sums = self._by_group()
        values = {
            "value": sums.timber_value,
            "land_value": sums.land_value,
            "forest_value": sums.forest_value,
        }
        table = {"plots": plain(np.maximum(np.rint(sums.stands), sums.stands > 0))}
        if self.has_areas:
            table[column_name("area", self.system)] = measure(sums.area)
        table["year"] = plain(np.full(len(sums), self.year))
        with np.errstate(all="ignore"):
            table |= {name: measure(total / sums.area) for name, total in values.items()}
        if self.has_areas:
            table |= {f"total_{name}": Column(total) for name, total in values.items()}
        table |= self._left_out(sums.left_out)
        if has_limits:
            table["limits_cost"] = Column(np.maximum(sums.limits_cost, 0))
        return _with_groups(sums.groups, table)

    def by_year(self, years: int, whole: bool = False) -> Table:
        """Return a row for each group and year or, for the `whole` estate, for each year."""
        sums = self.whole() if whole else self._by_group()
        group, year = np.divmod(np.arange(len(sums) * (years + 1)), years + 1)
        table = {"year": plain(np.nan_to_num(self.year) + year)}
        for column, values in zip(self.columns, sums.flows[group, :, year].T, strict=True):
            table[column.name] = measure(values)
            if column.flow is YearlyTotal.STANDING_TONS:  # The released columns end here.
                table |= self._left_out(sums.left_out[group])
        return _with_groups({name: labels[group] for name, labels in sums.groups.items()}, table)

    @property
    def left_out_column(self) -> str:
        """Return the header of the area that is in no total."""
        return f"left_out_{unit_of('area', self.system).suffix}"

    def _left_out(self, area: Array) -> Table:
        return {self.left_out_column: measure(area)} if self.has_areas else {}

    def _no_flows(self, groups: int) -> Array:
        return np.zeros((groups, len(self.columns), 1 + (self.horizon or 0)))

    def _by_group(self) -> GroupSums:
        if len(self._parts) > 1:
            self._parts = [GroupSums.joined(self._parts).merged()]
        return self._parts[0]


def _labels(plots: Plots, name: str) -> Labels:
    found = plots.values.get(f"by {name}", plots.values.get(name.lower()))
    if found is None or isinstance(found, np.ndarray):
        raise UsageError(f"The input has no column {name} (--by).")
    return found if isinstance(found, Labels) else as_groups(found)


def _group_codes(labels: Mapping[str, Labels], rows: int) -> tuple[Array, dict[str, Labels]]:
    """Return the group of each row, and the labels of each group."""
    if not labels:
        return np.zeros(rows, np.int64), {}
    codes, first_rows = group_codes(*(each.codes for each in labels.values()))
    return codes, {name: each[first_rows] for name, each in labels.items()}


def _with_groups(groups: Mapping[str, Labels], table: Table) -> Table:
    return {free_name(name, table): Column(labels) for name, labels in groups.items()} | table
