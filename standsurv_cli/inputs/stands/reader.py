"""Reading the stands that `grow` and `schedule` start from."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.forest.systems import by_system, site_notes, with_site_index
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.vocabulary import means_bare_land
from standsurv_cli.inputs.register import terms
from standsurv_cli.inputs.register.event_columns import read_event_columns, years_key
from standsurv_cli.inputs.register.histories import HistoryReader
from standsurv_cli.inputs.register.rows import RegisterRows, require_trees_and_age
from standsurv_cli.inputs.stands import carried, system_inputs
from standsurv_cli.inputs.stands.model_inputs import (
    name_defaults,
    read_plots,
    read_site,
    require_inputs,
    require_site,
    with_inputs,
)
from standsurv_cli.models.base import Model
from standsurv_cli.models.growth_system import System

NO_SITE = "the model needs site index or dominant height"
_SIZES = ("qmd", "basal_area")  # A system predicts these for a survival model that needs them.
_HEIGHT_SLACK = 0.1  # A measured height may be this far from its site index's without a note.
_NOTES = (
    *system_inputs.NOTES,
    *("height_unused", "past_target", "later_rows_unused", "from_planting", "not_grown"),
)


@dataclass(frozen=True)
class StandReader:
    """Reads rows into the input's own units, and rejects those that cannot be grown.

    Attributes:
        named: The growth system that the user named, if any.
        survival: The survival model that the user named, if any.
        to_year: The calendar year to which all rows are grown, for which each must give its own.
        needs_age: Whether each row must give its present age, as it must to be grown so many years.
        histories: Finds the rows' dated events.
        term_fields: The fields of a stand's own money that the run uses.
        priced: The products for which an option gives a price.
    """

    named: System | None
    survival: Model | None
    to_year: float | None = None
    needs_age: bool = False
    histories: HistoryReader = HistoryReader()
    term_fields: Collection[str] = ()
    priced: Sequence[str] = ()

    @property
    def needs_year(self) -> bool:
        """Tell whether each row that has trees must give its calendar year."""
        return self.to_year is not None

    @property
    def _bare_year(self) -> float:
        """Return the year of a row that has neither trees nor a year, or NaN if it needs none."""
        return np.nan if self.to_year is None else min(self.histories.as_of or np.inf, self.to_year)

    def check(self, layout: Layout) -> None:
        """Refuse a source that cannot be grown, and say what will be assumed of it."""
        require_trees_and_age(layout, self.needs_year)
        if not carried.tables_have_heights(layout):
            require_site(layout)
        system_inputs.check_system_fields(layout, self.named)
        if self.survival:
            require_inputs(layout, self.survival, but=_SIZES)
            name_defaults(layout, self.survival)

    def read(self, cells: Cells) -> Plots:
        """Return every row of a chunk. `RegisterRows` tells what a row may leave blank."""
        events = read_event_columns(cells)
        clearcuts = events.get(years_key(Activity.CLEARCUT), np.full((len(cells), 1), np.nan))
        last_clearcut = np.fmax.reduce(clearcuts, axis=1)
        quantities = RegisterRows(cells, self.named, last_clearcut, self._bare_year)
        record = quantities.record()
        if self.needs_age:
            quantities.reject_undated()
        plots = read_plots(quantities, [], self.needs_year).having(**record, **events)

        plots = plots.having(species=_blank_where_bare(plots))
        will_grow = plots["density"] > 0
        if "replanting_year" in record:
            will_grow |= ~np.isnan(record["replanting_year"])
        plots = self._with_growth_inputs(quantities, plots, will_grow)
        plots = plots.having(**terms.read_terms(cells, self.term_fields))
        terms.reject_unpriced(cells, plots, self.priced)
        return self.histories.checked(cells, plots)

    def _with_growth_inputs(
        self, quantities: RegisterRows, plots: Plots, will_grow: Array
    ) -> Plots:
        """Add the system, the site, and whatever else is known of the trees."""
        cells = quantities.cells
        plots = system_inputs.read_system(cells, plots, self.named, will_grow)
        plots = carried.read_carried(quantities, plots)
        as_given = plots.having(species=plots["given_species"])
        curve = self.named.survival if self.named else None
        site = read_site(quantities, as_given, curve, will_grow, carried.height_from_trees)
        plots = plots.having(**site)

        stocked = plots["density"] > 0
        if self.survival:
            plots = with_inputs(quantities, plots, self.survival, stocked, ("site_index", *_SIZES))
            for key in set(_SIZES).intersection(self.survival.inputs):
                in_us_units = converted(key, quantities[key].values, cells.system, "us")
                plots = plots.having(**{f"measured {key}": in_us_units})
        for key in ("basal_area", "infected", "rntb"):
            if key not in plots.values:
                plots = plots.having(**{key: cells.optional(quantities[key], stocked)})
        if "degrade_pct" in cells.layout:
            plots = plots.having(degrade_pct=cells.accept(cells.number("degrade_pct"), stocked))
        height = cells.if_usable(lambda: cells.number("height"))
        return plots.having(height=height, height_unused=_height_disagrees(plots, height))


def _blank_where_bare(plots: Plots) -> Labels:
    """Return the species, less a cover type such as Cutover in the rows that have no trees."""
    species = plots["species"]
    cover_types = list(filter(means_bare_land, species.names))
    if not cover_types:
        return species
    is_bare = species.among(*cover_types) & (plots["density"] == 0)
    with_blank = Labels.concatenate([species, Labels.repeat("", 1)])
    return with_blank[np.where(is_bare, len(plots), np.arange(len(plots)))]


def visits_as_stands(
    visits: Plots, named: System | None, layouts: Sequence[Layout]
) -> tuple[Plots, dict[str, Array]]:
    """Return visits as `StandReader` would read them, and by cause those that cannot be grown.

    The visits must have what `carried.read_carried_text` gives.
    """
    plots = system_inputs.with_system(visits, named, layouts)
    plots = carried.with_carried(plots, plots["system"])
    height = np.where(np.isnan(plots["height"]), carried.height_from_trees(plots), plots["height"])
    plots = with_site_index(plots.having(height=height), named.survival if named else None)
    stocked = plots["density"] > 0
    refused = {
        system_inputs.NO_SYSTEM: stocked & (plots["system"] < 0),
        NO_SITE: stocked & np.isnan(plots["site_index"]),
    }
    return plots.having(height_unused=_height_disagrees(plots, visits["height"])), refused


def _height_disagrees(plots: Plots, height: Array) -> Array:
    """Tell whether each measured height is far from the one that its site index implies."""
    if np.isnan(height).all():
        return np.zeros(len(plots), bool)
    expected = np.full(len(plots), np.nan)
    for system, rows in by_system(plots["system"]):
        expected[rows] = system.height(plots["site_index"][rows], plots["age"][rows])
    return np.abs(height - expected) > _HEIGHT_SLACK * expected


def stand_notes(plots: Plots) -> dict[str, Array]:
    """Return the notes on how rows were read, by code."""
    return {code: plots[code] for code in _NOTES if code in plots.values} | site_notes(plots)
