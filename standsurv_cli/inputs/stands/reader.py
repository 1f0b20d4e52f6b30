"""Reading the stands that `grow` starts from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.systems import by_system, site_notes, with_site_index
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities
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

_SIZES = ("qmd", "basal_area")  # a system predicts them for a survival model that needs them
_HEIGHT_SLACK = 0.1
NO_SITE = "the model needs site index or dominant height"


@dataclass(frozen=True)
class StandReader:
    named: System | None  # by --model
    survival: Model | None
    needs_year: bool

    def check(self, layout: Layout) -> None:
        """Refuse a source that cannot be grown, and say what will be assumed of it."""
        if not carried.tables_have_heights(layout):
            require_site(layout)
        system_inputs.check_system_fields(layout, self.named)
        if self.survival:
            require_inputs(layout, self.survival, but=_SIZES)
            name_defaults(layout, self.survival)

    def read(self, cells: Cells) -> Plots:
        """Every row. One with no trees needs nothing but its age."""
        quantities = Quantities(cells)
        plots = read_plots(quantities, [], self.needs_year)
        stocked = plots["density"] > 0
        plots = system_inputs.read_system(cells, plots, self.named, stocked)
        curve = self.named.survival if self.named else None
        plots = carried.read_carried(quantities, plots)
        as_given = plots.having(species=plots["given_species"])
        site = read_site(quantities, as_given, curve, stocked, carried.height_from_trees)
        plots = plots.having(**site)
        if self.survival:
            plots = with_inputs(quantities, plots, self.survival, stocked, ("site_index", *_SIZES))
            for key in set(_SIZES).intersection(self.survival.inputs):
                # In US units, since `growth` cannot tell the unit of a key that is no field.
                in_us = converted(key, quantities[key].values, cells.system, "us")
                plots = plots.having(**{f"measured {key}": in_us})
        optional = {
            key: cells.optional(quantities[key], stocked)
            for key in ("basal_area", "infected", "rntb")
            if key not in plots.values
        }
        height = cells.if_usable(lambda: cells.number("height"))
        return plots.having(
            **optional, height=height, height_unused=height_disagrees(plots, height)
        )


def visits_as_stands(
    visits: Plots, named: System | None, layouts: Sequence[Layout]
) -> tuple[Plots, dict[str, Array]]:
    """Visits as `StandReader` would read them, and by cause those that cannot be grown.

    They have what `carried.read_carried_text` gives.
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
    return plots.having(height_unused=height_disagrees(plots, visits["height"])), refused


def height_disagrees(plots: Plots, height: Array) -> Array:
    if np.isnan(height).all():
        return np.zeros(len(plots), bool)
    expected = of_system(
        plots, lambda s, rows: s.height(plots["site_index"][rows], plots["age"][rows])
    )
    return np.abs(height - expected) > _HEIGHT_SLACK * expected


def of_system(plots: Plots, value: Callable[[System, Array], Array | float]) -> Array:
    """For each plot, what `value` gives for its system and the positions of that system's plots."""
    values = np.full(len(plots), np.nan)
    for system, rows in by_system(plots["system"]):
        values[rows] = value(system, rows)
    return values


def stand_notes(plots: Plots) -> dict[str, Array]:
    codes = (*system_inputs.NOTES, "height_unused", "past_target", "later_rows_unused")
    return {code: plots[code] for code in codes if code in plots.values} | site_notes(plots)
