"""The stands that add nothing to the timber: those left out, and those too young to sell."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.commands.stock.appraisal import AppraisedTrees, GroupEstimates
from standsurv_cli.commands.stock.groups import Grouping
from standsurv_cli.commands.stock.options import StockOptions
from standsurv_cli.commands.stock.rows import StockTable, names_of
from standsurv_cli.forest.cruise.premerchantable import OLDEST, Costs
from standsurv_cli.groups import mean_known
from standsurv_cli.inputs.cruise.lost_stands import UNSAMPLED, LostStands
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.stands.left_out import area_column
from standsurv_cli.tables import Column, concatenate, group_codes, measure, stack, take_rows

NO_HEIGHTS = "none of its trees has a height"
_TOO_YOUNG = "it is too young to cruise"


@dataclass(frozen=True)
class OtherStands:
    """Each attribute but `costs` has a value for each such stand.

    Attributes:
        stands: Their names, areas and ages, and why each adds nothing.
        visit: A visit to one of its plots, or -1 if it has none in the sample.
        is_left_out: Whether its area is in no total. A cruised young stand's is in them.
        is_young: Whether it is too young to sell.
        costs: What a young stand costs, if the options say.
    """

    stands: LostStands
    visit: Array
    is_left_out: Array
    is_young: Array
    costs: Costs | None

    @classmethod
    def of(cls, appraisal: AppraisedTrees, options: StockOptions) -> OtherStands:
        sample = appraisal.sample
        costs = None
        is_whole_tract = bool(sample.chosen.all())  # a young stand is no part of a sale
        if is_whole_tract and options.planting_cost is not None and options.rate is not None:
            annual = options.annual_cost or 0
            land = options.land_value or 0
            costs = Costs(options.planting_cost, options.rate / 100, annual, land)

        listed = LostStands.of(sample)
        is_young = (np.array(listed.reasons, str) == UNSAMPLED) & (listed.age <= OLDEST)
        reasons = np.where(is_young, _TOO_YOUNG, np.array(listed.reasons, str)).tolist()

        unweighed = appraisal.is_unweighed_visit & sample.visits.seen
        age = mean_known(sample.visits.age, sample.stands.cruise)[sample.stands.cruise]
        unsold = np.zeros(len(unweighed), bool)
        if costs is not None:
            unsold = _has_nothing_to_sell(appraisal) & (age <= OLDEST) & sample.visits.seen
        visits = np.flatnonzero(unweighed | unsold)
        visits = visits[group_codes(sample.stands.cruise[visits]).first_rows]

        stands = replace(
            listed,
            names=[*listed.names, *_stand_names(appraisal, visits)],
            reasons=[*reasons, *np.where(unweighed[visits], NO_HEIGHTS, _TOO_YOUNG).tolist()],
            area=np.append(listed.area, _areas(appraisal)[visits]),
            age=np.append(listed.age, age[visits]),
            year=np.append(listed.year, sample.visits.year[visits]),
            rows=np.append(listed.rows, sample.visits.first[visits]),
        )
        return cls(
            stands,
            visit=np.append(np.full(len(listed), -1), visits),
            is_left_out=np.append(np.ones(len(listed), bool), unweighed[visits]),
            is_young=np.append(is_young, unsold[visits]),
            costs=costs,
        )

    @property
    def is_valued(self) -> Array:
        """Tell which stands are valued by their cost."""
        return ~np.isnan(self.value)

    @property
    def value(self) -> Array:
        """Return the compounded cost of each young stand's whole area, and NaN for the others."""
        if self.costs is None:
            return np.full(len(self.stands), np.nan)
        value = self.costs.compounded(self.stands.age) * self.stands.area
        return np.where(self.is_young, value, np.nan)

    @property
    def unvalued(self) -> LostStands:
        """Return the stands that are in no figure at all."""
        lost = self.stands.where(self.is_left_out & ~self.is_valued)
        return replace(lost, names=[f"stand {n}" if n.isdigit() else n for n in lost.names])

    def added_to(self, rows: StockTable, estimates: GroupEstimates, totalled: bool) -> WithOthers:
        """Return a result with these stands' areas and values, and rows for those that lack one."""
        system = estimates.appraisal.system
        group, names = self._groups(estimates)
        row_group = estimates.cruise.units.series[estimates.unit][rows.source]
        rowless = np.setdiff1d(group, row_group)
        if estimates.grouping.of_trees or estimates.by_class or "product" in rows.table:
            # An uncruised stand's value belongs to none of its group's species, sizes or products.
            rowless = np.union1d(rowless, group[self.is_valued & (self.visit < 0)])
        table = rows.table
        if len(rowless):
            table = stack([table, _blank_rows(rows, estimates, names, rowless)])
        row_group = np.append(row_group, rowless)
        is_added = np.arange(len(row_group)) >= len(rows.source)

        def of_rows(values: Array) -> Array:
            return np.bincount(group, values, row_group.max(initial=0) + 1)[row_group] * 1.0

        area = np.nan_to_num(self.stands.area)
        if (name := column_name("area", system)) in table:
            added_area = np.where(of_rows(area) > 0, of_rows(area), np.nan)
            whole = np.where(is_added, added_area, table[name].values)
            table = table | {name: replace(table[name], values=whole)}
            if totalled:
                table[area_column(system)] = measure(of_rows(area * self.is_left_out))
        is_last = np.zeros(len(row_group), bool)  # so that the column can be added up
        is_last[len(row_group) - 1 - group_codes(row_group[::-1]).first_rows] = True
        is_valued = is_last & (of_rows(self.is_valued) > 0)
        if is_valued.any():
            value = np.where(is_valued, of_rows(np.nan_to_num(self.value)), np.nan)
            table = table | {"premerchantable_value": measure(value)}
        is_lacking = of_rows(self.is_left_out & ~self.is_valued & (totalled | (self.visit < 0))) > 0
        notes = {"left_out": is_lacking, "premerchantable": is_valued}
        source = np.append(rows.source, np.full(len(rowless), -1))
        return WithOthers(StockTable(table, source), notes)

    def _groups(self, estimates: GroupEstimates) -> tuple[Array, Mapping[str, Arrow]]:
        """Return each stand's group, and the names of all groups, with any that only these have."""
        grouping = estimates.grouping
        layout = estimates.appraisal.intake.layouts[0]
        sampled = int(grouping.of_visit.max()) + 1
        names = {}
        for header, text in grouping.names.items():
            if header == "stand" and layout.stand_column is not None:
                more = self.stands.names_by(layout.source.header[layout.stand_column])
            elif layout.position(header) is not None:
                more = self.stands.names_by(header)
            else:
                more = arrays.strings(self.stands.names)
            names[header] = concatenate([text, more])
        keys = [arrays.distinct(text)[0] for text in names.values()]
        alike, first = group_codes(np.zeros(sampled + len(self.stands), np.int8), *keys)
        by_name = first[alike[sampled:]]
        return np.where(self.visit < 0, by_name, grouping.of_visit[self.visit]), names


@dataclass(frozen=True)
class WithOthers:
    """A result in which an added row has a `source` of -1, and the notes that its rows gain."""

    rows: StockTable
    notes: Mapping[str, Array]


def _blank_rows(
    rows: StockTable, estimates: GroupEstimates, names: Mapping[str, Arrow], groups: Array
) -> dict[str, Column]:
    """Return a row for each of these groups, with nothing in it but its name."""
    table = {}
    for header, column in take_rows(rows.table, np.zeros(0, np.int64)).items():
        named = names.get(header) if header in names_of(estimates) else None
        if named is not None:
            values = arrays.take(named, groups)
        elif column.numeric:
            values = np.full(len(groups), np.nan)
        elif isinstance(column.values, Labels):
            values = Labels.repeat("", len(groups))
        else:
            values = arrays.blanks(len(groups))
        table[header] = replace(column, values=values)
    return table


def _has_nothing_to_sell(appraisal: AppraisedTrees) -> Array:
    """Tell which visits are to a stand in which no tree is large enough for any product."""
    sample = appraisal.sample
    stands = sample.stands.cruise
    stand = stands[sample.visits.of_row[appraisal.stems.rows]]
    least = min(product.least_dbh for product in appraisal.market.products)
    is_large = appraisal.trees.tally.dbh >= least
    return (np.bincount(stand, is_large, stands.max() + 1) == 0)[stands]


def _areas(appraisal: AppraisedTrees) -> Array:
    """Return the area of each visit's stand, or NaN if the file gives none."""
    sample = appraisal.sample
    if "area" not in sample.trees.gathered.columns or not sample.areas.is_land:
        return np.full(len(sample.visits), np.nan)
    stands = sample.stands.cruise
    return np.bincount(stands, np.where(sample.visits.seen, sample.areas.of_visit, 0))[stands]


def _stand_names(appraisal: AppraisedTrees, visits: Array) -> list[str]:
    if not len(visits):
        return []
    stands = Grouping.stands(appraisal.sample)
    names = [text for header, text in stands.names.items() if header != "plot_key"]
    return arrays.take(arrays.join(*names, between="/"), stands.of_visit[visits]).to_pylist()
