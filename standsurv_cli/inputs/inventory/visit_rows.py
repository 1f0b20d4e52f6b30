"""The row of a visit to a plot: its count, its time, and what the models take."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import needs, suits
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities, feeds, has_estimated_age
from standsurv_cli.inputs.fields.vocabulary import REGIONS, SPECIES, TREATMENTS, YES_NO
from standsurv_cli.models.base import Model
from standsurv_cli.tables import as_text

NO_COUNT = "the row has no count of live trees"
_MEASURES = ("site_index", "site_index_50", "height", "qmd", "basal_area", "infected", "rntb")


def read_barred(cells: Cells) -> Array:
    """The rows that end a thinned or excluded interval. An unclear flag also rejects its row."""
    barred = np.zeros(len(cells), bool)
    for key in ("thinned", "exclude"):
        if key in cells.layout:
            flag = cells.flag(key)
            barred |= (cells.accept(flag) != 0) & ~flag.blank()
    return barred


def read_visit(cells: Cells, models: Sequence[Model], layouts: Sequence[Layout]) -> dict[str, Any]:
    quantities = Quantities(cells)
    layout = cells.layout
    density = cells.accept(quantities["density"])
    counted = ~np.isnan(density)
    values = {
        "density": density,
        "age": cells.accept(quantities["age"], counted),
        "planting_year": cells.if_usable(lambda: cells.number("planting_year")),
        "plot_id": cells.plot_ids(),
        "species": cells.words("species", SPECIES),
        "treatment": cells.words("treatment", TREATMENTS),
        "year": cells.if_usable(lambda: quantities["year"]),
        "survivor": cells.optional(cells.number("survivor")),
        "barred": read_barred(cells),
        "region": cells.words("region", REGIONS),
        "trees_counted": cells.if_usable(lambda: cells.number("trees_counted")),
        "plot_size": cells.if_usable(lambda: cells.number("plot_size")),
    }
    if "plot_id" in layout:
        unnamed = counted & (arrays.first_bytes(values["plot_id"]) == 0)
        cells.reject(unnamed, "a visit must name its plot", layout.bindings["plot_id"])
    if any("plot_key" in x for x in layouts):
        values["plot_key"] = cells.text("plot_key")
    if "notes" in layout.source.header:  # a low count would pass for deaths
        notes = as_text(cells.kept(layout.source.header.index("notes")))
        cause = (
            "tally rejected some of its trees, so the count is low; mend them, or clear its note"
        )
        cells.reject(arrays.matches(notes, "rows_rejected"), cause)
    anew = has_estimated_age(layout) or cells.words("age_estimated", YES_NO).among("yes")
    values["estimated"] = anew & ~np.isnan(values["year"])
    dated = "year" in layout and not layout.is_option("year") and not layout.is_option("age")
    values["origin"] = values["year"] - values["age"] if dated else np.full(len(cells), np.nan)

    return values | _inputs(quantities, models, values)


def _inputs(
    quantities: Quantities, models: Sequence[Model], row: dict[str, Any]
) -> dict[str, Array]:
    """A bad cell rejects its row only if every model needs it. Else it costs those that do."""
    cells = quantities.cells
    counted = ~np.isnan(row["density"])
    values = {
        key: np.full(len(cells), np.nan)
        for model in models
        for key in model.inputs
        if key not in row
    }
    for model in (model for model in models if feeds(cells.layout, model)):
        where = counted & (suits(model, row["species"]) | (model.by != "species"))
        for key in model.inputs if where.any() else ():
            if all(key in needs(other) for other in models):
                values[key] = cells.accept(quantities[key], where)
            else:  # only the stepwise model reads some, and its absence is no news
                values[key] = cells.optional(quantities[key], where & (not model.step))
    for key in _MEASURES:  # for whatever use a job has for them
        if key not in values or np.isnan(values[key]).all():
            values[key] = cells.if_usable(partial(quantities.__getitem__, key))
    return values
