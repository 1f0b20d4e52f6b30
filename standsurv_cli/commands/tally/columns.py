"""The columns of `tally`, in the order in which they were released."""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.tally.stand_table import stand_table
from standsurv_cli.inputs.cruise import measures, plot_values
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.lost_stands import LostStands
from standsurv_cli.inputs.cruise.sample.plots import stand_columns
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.quantities import has_estimated_age, provides
from standsurv_cli.inputs.inventory.survivors import fates
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.tables import Column, Table, free_name, measure, plain
from standsurv_cli.units import squeezed

# A key under one of these headers stands beside plot_id, and any other with the later columns.
_LEADING_KEYS = "stand standid tract tractid compartment installation block blockid"


class TallyColumns:
    """Builds the columns, which have a value for each group of the cruise.

    Attributes:
        notes: By code, the groups that get a note for one of the columns built so far.
    """

    def __init__(self, cruise: Cruise) -> None:
        self.cruise = cruise
        self.intake = cruise.trees.gathered.intake
        self.notes: dict[str, Array] = {}
        self._is_grouped = bool(cruise.units.names)
        names = self._names_of_groups() if self._is_grouped else self._names_of_plots()
        self._leading_names, self._later_names = names

    def leading(self) -> Table:
        """Return the columns that come before those of --keep: whose a row is, and its stocking."""
        cruise = self.cruise
        sample = self.cruise.sample
        has_crop = sample.choices.crop is not None
        table = dict(self._leading_names)
        if sample.has("species") or has_crop:
            table["species"] = Column(cruise.species[cruise.first])
        for key in ("year", "age"):
            if any(provides(layout, key) for layout in self.intake.layouts):
                table[key] = plot_values.when(cruise, key)

        has_others = sample.has("planted") or has_crop
        fields = measures.stocking(cruise, self.intake.system, sample.has("dbh"), has_others)
        if "planting_year" in cruise:
            fields["planting_year"] = plain(cruise.of_plots(cruise["planting_year"]))
        fields |= self._site_index()
        if "area" in cruise:
            fields["area"] = plot_values.area(cruise)
        fields |= self._words("treatment", "flat", "north", "county", "state")
        fields |= plot_values.thinned(cruise)
        fields |= self._flags("exclude")
        plot_values.say_mixed_treatments(cruise)
        return table | self._with_units(fields)

    def later(self) -> Table:
        """Return the columns that come after those of --keep."""
        cruise = self.cruise
        fields = measures.fia_rust(cruise)
        if fields:
            self.notes["rust_with_branches"] = fields["infected"].values > 0
        fields |= measures.rust_of_plots(cruise)
        fields |= measures.dominant_height(cruise)
        fields |= self._words("region")
        fields |= self._flags("disturbed")
        fields |= self._estimated_age()
        fields |= measures.sample_size(cruise)

        tree_fates = fates(cruise.trees, cruise.live)
        fields |= measures.survivors(cruise, tree_fates)
        if tree_fates is not None:
            self.notes["renumbered"] = cruise.unit_total(tree_fates.renumbered) > 0
        if self._is_grouped:
            fields |= measures.sampling_error(cruise, column_name("density", self.intake.system))
        if (trees := stand_table(cruise)) is not None:
            fields["stand_table"] = Column(trees)
        return self._later_names | self._with_units(fields)

    def of_left_out(self, left_out: LostStands, like: Table) -> Table:
        """Return a row for each stand that is left out: its names, time and area, and blanks."""
        layout = self.intake.layouts[0]
        headers = {name: name for name in (*self._leading_names, *self._later_names)}
        if layout.stand_column is not None:
            headers["stand"] = layout.source.header[layout.stand_column]
        texts = {
            name: left_out.names_by(header)
            for name, header in headers.items()
            if layout.position(header) is not None
        }
        own_names = arrays.strings(left_out.names)
        group_names = [texts[name] for name in self.cruise.units.names if name in texts]
        texts["plot_id"] = arrays.join(*group_names, between="/") if group_names else own_names
        texts["plot_key"] = own_names
        numbers = {
            "year": left_out.year,
            "age": left_out.age,
            column_name("area", self.intake.system): left_out.area,
        }

        def values(name: str, column: Column) -> object:
            if column.numeric:
                return numbers.get(name, np.full(len(left_out), np.nan))
            text = texts.get(name, arrays.blanks(len(left_out)))
            return Labels.of(text) if isinstance(column.values, Labels) else text

        return {name: Column(values(name, column)) for name, column in like.items()}

    def _names_of_groups(self) -> tuple[Table, Table]:
        """Return the names that lead, and those that come later because they are also fields."""
        cruise = self.cruise
        names = {
            header: arrays.take(text, cruise.own_unit)
            for header, text in cruise.units.names.items()
        }
        leading = {"plot_id": Column(arrays.join(*names.values(), between="/"))}
        later = {}
        for header, text in names.items():
            found = match_header(header)
            if found and found.field.key not in ("plot_id", "stand"):
                later[header] = Column(text)
            elif header != "plot_id":
                leading[header] = Column(text)
        return leading, later | self._visit_keys()

    def _names_of_plots(self) -> tuple[Table, Table]:
        """Return the names that lead, and those that come later."""
        cruise = self.cruise
        who = self.cruise.trees.who
        leading = {"plot_id": Column(arrays.take(cruise["plot_id"], cruise.first))}
        later = {}
        if "stand" in cruise:
            stand = stand_columns(cruise.trees, cruise.visits)[-1]
            later["stand"] = self._plots_own(stand)
        for key in who.keys.plot:
            if squeezed(key.header) in _LEADING_KEYS.split():
                leading[key.header] = self._plots_own(key)
            elif not match_header(key.header):
                later[key.header] = self._plots_own(key)
        if (lasting_names := who.plot_keys(cruise.first)) is not None:
            later["plot_key"] = Column(lasting_names)
        return leading, later | self._visit_keys()

    def _plots_own(self, column: InputColumn) -> Column:
        """Return what the trees of each group's plot say in a column of names."""
        visits = self.cruise.visits
        rows = visits.first_filled(column.blank)[visits.of_row[self.cruise.first]]
        return Column(arrays.take(column.text, rows))

    def _visit_keys(self) -> Table:
        return {
            free_name(key.header, ["notes"]): Column(arrays.take(key.text, self.cruise.first))
            for key in self.cruise.trees.who.keys.visit
        }

    def _site_index(self) -> Table:
        if "site_index" not in self.cruise:
            return {}
        index, base_age, converted = plot_values.site_index(self.cruise)
        self.notes["site_index_converted"] = converted
        fields = {"site_index": measure(index)}
        if self.cruise.sample.has("base_age") or (np.abs(base_age - 25) > 0).any():
            fields["base_age"] = plain(base_age)
        return fields

    def _estimated_age(self) -> Table:
        """FIA judges a stand's age anew at each visit, so only the years tell a pair's span."""
        has_revisits = (self.cruise.units.before() >= 0).any()
        if not (has_revisits and all(map(has_estimated_age, self.intake.layouts))):
            return {}
        return {"age_estimated": Column(Labels.repeat("yes", len(self.cruise.first)))}

    def _words(self, *keys: str) -> Table:
        cruise = self.cruise
        return {key: Column(plot_values.word(cruise, key)) for key in keys if key in cruise}

    def _flags(self, *keys: str) -> Table:
        cruise = self.cruise
        return {key: Column(plot_values.flag(cruise, key)) for key in keys if key in cruise}

    def _with_units(self, fields: Table) -> Table:
        """Return columns under the names that they are written with, such as tpa or tph."""
        return {column_name(key, self.intake.system): column for key, column in fields.items()}
