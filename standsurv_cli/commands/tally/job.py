"""A tree list to a row for each plot, or group of plots, at each visit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.shared.cruise_job import CruiseJob, write_rows
from standsurv_cli.commands.tally.options import TallyOptions
from standsurv_cli.inputs.cruise import measures, plot_values
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.flags import flags
from standsurv_cli.inputs.cruise.groups import group_units, plot_units
from standsurv_cli.inputs.cruise.stems import stand_table
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.quantities import has_estimated_age, provides
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.survivors import fates
from standsurv_cli.inputs.inventory.trees import ABSENT
from standsurv_cli.output.results.report import Heading, Report, Wanted, Write
from standsurv_cli.tables import Column, Table, free_name, measure, plain, take_rows
from standsurv_cli.units import squeezed
from standsurv_cli.wording import plural

# A key under one of these headers stands beside plot_id, and any other with the later columns.
_LEADING_KEYS = (
    "stand",
    "standid",
    "tract",
    "tractid",
    "compartment",
    "installation",
    "block",
    "blockid",
)


@dataclass(frozen=True, kw_only=True)
class Tally(TallyOptions, CruiseJob):
    subject: ClassVar = "Tally of the cruise"
    headings: ClassVar = {
        "plots": Heading(about="The number of sample plots behind the row"),
        "trees_counted": Heading("trees counted", about="The live trees in the sample"),
        "survivor_tpa": Heading("survivors", about="The previous visit's trees that still live"),
        "nonplanted_basal_area_ft2": Heading(
            "other basal area", about="The basal area of the trees that are not the crop"
        ),
    }
    spare: ClassVar = ("height_ft", "year", "area_acres", "plots")

    @property
    def shown(self) -> Sequence[str]:
        whose = ("plot_id",) if self.by else ("stand", "plot_id")
        sizes = ("tpa", "tpa_se", "basal_area_ft2", "qmd_in", "height_ft")
        when = ("species", "year", "age", "plots", "area_acres")
        return (*whose, *when, *sizes, "stem_tpa", "infected_tpa")

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        with np.errstate(all="ignore"):
            sample = self.sample(intake, pooled=bool(self.by))
            units = group_units(sample, self.by) if self.by else plot_units(sample.visits)
            cruise = Cruise.of(sample, units)
            table, marked = self._columns(cruise, intake)
            marked |= flags(cruise)
        order = cruise.written()
        marked = {code: rows[order] for code, rows in marked.items()}
        write_rows(take_rows(table, order), marked, intake, write, np.arange(len(order)))
        by_stand = "stand" in units.names
        noun = "stand" if by_stand else "group" if self.by else "plot"
        return Report([_overview(cruise)] if wanted.overview else (), noun=noun)

    def _columns(self, cruise: Cruise, intake: Intake) -> tuple[Table, dict[str, Array]]:
        """The columns in their order, and the rows that get a note for one of them."""
        system, has, marked = intake.system, cruise.sample.has, {}
        table, keys = _names(cruise)
        if has("species") or self.crop is not None:
            table["species"] = Column(cruise.species[cruise.first])
        for key in ("year", "age"):
            if any(provides(layout, key) for layout in intake.layouts):
                table[key] = plot_values.when(cruise, key)

        own = measures.stocking(cruise, system, has("dbh"), has("planted") or self.crop is not None)
        if "planting_year" in cruise:
            own["planting_year"] = plain(cruise.of_plots(cruise["planting_year"]))
        if "site_index" in cruise:
            index, base, marked["site_index_converted"] = plot_values.site_index(cruise)
            own["site_index"] = measure(index)
            if has("base_age") or (np.abs(base - 25) > 0).any():
                own["base_age"] = plain(base)
        if "area" in cruise:
            own["area"] = plot_values.area(cruise)
        own |= _words(
            cruise, "treatment", "flat", "north", "county", "state"
        ) | plot_values.thinned(cruise)
        own |= _flags(cruise, "exclude")
        plot_values.say_disagreements(cruise)
        table |= {column_name(key, system): column for key, column in own.items()}
        table |= self.kept(cruise, table, intake)

        later = measures.fia_rust(cruise)
        if later:
            marked["rust_with_branches"] = later["infected"].values > 0
        later |= (
            measures.dominant_height(cruise)
            | _words(cruise, "region")
            | _flags(cruise, "disturbed")
        )
        later |= _estimated_age(cruise, intake) | measures.sample_size(cruise)
        later |= measures.survivors(cruise, known := fates(cruise.trees, cruise.live))
        if known is not None:
            marked["renumbered"] = cruise.unit_total(known.renumbered) > 0
        if self.by:
            later |= measures.sampling_error(cruise, column_name("density", system))
        if (trees := stand_table(cruise)) is not None:
            later["stand_table"] = Column(trees)
        added = keys | {column_name(key, system): column for key, column in later.items()}
        taken = set(map(squeezed, table))
        return table | {
            name: column for name, column in added.items() if squeezed(name) not in taken
        }, marked


def _names(cruise: Cruise) -> tuple[Table, Table]:
    """The columns that say whose a row is: those that lead, and those that come later."""
    who, first = cruise.trees.who, cruise.first
    if names := cruise.units.names:
        groups = {name: arrays.take(text, cruise.own_unit) for name, text in names.items()}
        table = {"plot_id": Column(arrays.join(*groups.values(), between="/"))}
        named = {name: Column(text) for name, text in groups.items() if name != "plot_id"}
        own = {
            name: column
            for name, column in named.items()
            if not (found := match_header(name))
            or name == "stand"
            or found.field.key in ("plot_id", "stand")
        }
        return table | own, {
            name: column for name, column in named.items() if name not in own
        } | _visit_keys(cruise)

    table, later = (
        {"plot_id": Column(arrays.take(cruise["plot_id"], first))},
        _words(cruise, "stand"),
    )
    for key in who.keys.plot:
        rows = cruise.visits.first_filled(key.blank)[cruise.visits.of_row[first]]
        found = match_header(key.header)
        if squeezed(key.header) in _LEADING_KEYS:
            table[key.header] = Column(arrays.take(key.text, rows))
        elif not found:
            later[key.header] = Column(arrays.take(key.text, rows))
    if (lasting := who.plot_keys(first)) is not None:
        later["plot_key"] = Column(lasting)
    return table, later | _visit_keys(cruise)


def _visit_keys(cruise: Cruise) -> Table:
    keys = cruise.trees.who.keys.visit
    return {
        free_name(key.header, ["notes"]): Column(arrays.take(key.text, cruise.first))
        for key in keys
    }


def _words(cruise: Cruise, *keys: str) -> Table:
    return {key: Column(plot_values.word(cruise, key)) for key in keys if key in cruise}


def _flags(cruise: Cruise, *keys: str) -> Table:
    return {key: Column(plot_values.flag(cruise, key)) for key in keys if key in cruise}


def _estimated_age(cruise: Cruise, intake: Intake) -> Table:
    """FIA judges a stand's age anew at each visit, so only the years tell a pair's span."""
    if not (all(map(has_estimated_age, intake.layouts)) and (cruise.units.before() >= 0).any()):
        return {}
    return {"age_estimated": Column(Labels.repeat("yes", len(cruise.first)))}


def _overview(cruise: Cruise) -> str:
    records = int((cruise.good & (cruise.trees.state != ABSENT)).sum())
    plots = len(np.unique(cruise.visits.plot[cruise.visits.seen]))
    return (
        f"{plural(records, 'tree record')}, {int(cruise.live.sum()):,} of them live, on "
        f"{plural(plots, 'plot')}."
    )
