"""Choosing a model for each row of a chunk, and reading what that model needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.plots import ASSUMED_SPECIES, Plots, fades_out, needs, set_codes, uses
from standsurv_cli.forest.systems import system_codes, system_of, with_site_index
from standsurv_cli.inputs.fields.definitions import FIELDS
from standsurv_cli.inputs.fields.headers import is_fia_site
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import (
    QUANTITIES,
    Quantities,
    lacking,
    name_default,
    require,
)
from standsurv_cli.inputs.fields.site_index import at_base_25, read_base_age
from standsurv_cli.inputs.fields.vocabulary import REGIONS, SPECIES, TREATMENTS
from standsurv_cli.inputs.inventory.visit_rows import NO_COUNT
from standsurv_cli.models.base import Model
from standsurv_cli.wording import listing


def read_plots(
    quantities: Quantities,
    models: Sequence[Model | None],
    needs_year: bool,
    by_height: bool = False,
) -> Plots:
    """Read every row, with the position of its model as `choice`. Reject those that fall short.

    Args:
        quantities: The chunk's cells.
        models: A row takes the first for which it has something in every input, unless that
            model `fades_out` for it. The last takes the rest. None stands for a model that the
            source has no columns for.
        needs_year: Whether a row must have its year of measurement.
        by_height: Whether a dominant height gives a missing site index.
    """
    cells = quantities.cells
    values: dict[str, Any] = {
        "density": cells.accept(quantities["density"], need=NO_COUNT),
        "age": cells.accept(quantities["age"], need="the row has no age"),
        "species": cells.words("species", SPECIES),
    }
    if needs_year:
        values["year"] = cells.accept(quantities["year"], need="--to-year needs the plot's year")
    else:
        values["year"] = cells.if_usable(lambda: quantities["year"])
    if any(model and model.by == "treatment" for model in models):
        values["treatment"] = cells.words("treatment", TREATMENTS)
    plots = Plots(values, cells.system)

    choice = np.full(len(cells), -1, np.int32)
    last_resort = models[-1] if models else None
    for index, model in enumerate(models):
        if model is None:
            continue
        sets = set_codes(model, plots)
        chosen = choice < 0
        if model is last_resort:
            _reject_unknown(quantities, model, chosen & (sets < 0))
        else:
            chosen &= sets >= 0
            for key in needs(model) if chosen.any() else ():
                # A row that lacks what even the last model needs is rejected for it below.
                if not (last_resort and key in last_resort.inputs):
                    chosen &= ~quantities[key].blank()
            if "rntb" in model.inputs and chosen.any():
                chosen &= ~fades_out(model, plots.having(rntb=quantities["rntb"].values))
        choice[chosen] = index
        for key in model.inputs:
            where = chosen & uses(model, key, sets) if model.unused else chosen
            if key == "site_index" and by_height:
                values |= read_site(quantities, plots, model, where)
            elif where.any():
                values[key] = _read_input(quantities, model, key, where)
            elif key not in values:
                values[key] = np.full(len(cells), np.nan)
    return plots.having(choice=choice)


def with_inputs(
    quantities: Quantities, plots: Plots, model: Model, where: Array, but: Sequence[str] = ()
) -> Plots:
    """Add a model's inputs, `but` for some. Reject the rows in `where` that cannot feed it."""
    if model.by == "treatment":
        plots = plots.having(treatment=quantities.cells.words("treatment", TREATMENTS))
    sets = set_codes(model, plots)
    _reject_unknown(quantities, model, where & (sets < 0))
    keys = [key for key in model.inputs if key not in but]
    return plots.having(
        **{key: _read_input(quantities, model, key, where & uses(model, key, sets)) for key in keys}
    )


def _read_input(quantities: Quantities, model: Model, key: str, where: Array) -> Array:
    what = QUANTITIES[key].what if key in QUANTITIES else key
    what = "a count or percent of infected trees" if key == "infected" else what
    need = f"the model needs {what}" if key in needs(model) else ""
    return quantities.cells.accept(quantities[key], where, need)


def name_defaults(layout: Layout, model: Model) -> None:
    """Say which of a model's inputs the source lacks, and a default stands in for."""
    for key in (model.by, *model.inputs):
        if key and FIELDS[key].default:
            name_default(layout, key)


def read_site(
    quantities: Quantities,
    plots: Plots,
    model: Model | None,
    where: Array,
    other_height: Callable[[Plots], Array] | None = None,
) -> dict[str, Array]:
    """Read `site_index` and `from_height`. Reject the rows in `where` that can be given none.

    `other_height` stands in for a dominant height that is not given.
    """
    cells = quantities.cells
    if "region" not in plots.values:
        plots = plots.having(region=cells.words("region", REGIONS))
    given = quantities["site_index"]
    assumed, at_50 = _converted_for_assumed_species(quantities, plots["species"], model)
    unnamed = ~np.isnan(assumed)
    site = np.where(unnamed, assumed, cells.accept(given, where & ~unnamed))
    height = np.full(len(cells), np.nan)
    if (blank := given.blank()).any():
        height = np.where(blank, cells.accept(cells.number("height"), where & blank), np.nan)
        if other_height:
            height = np.where(blank & np.isnan(height), other_height(plots), height)

    filled = with_site_index(
        plots.having(site_index=site, site_index_50=at_50, height=height), model
    )
    missing = where & np.isnan(filled["site_index"])
    bindings = cells.layout.bindings
    if missing.any():
        curveless = system_codes(plots, system_of(model)) < 0
        cause = "there is no height curve for this species; give site_index"
        cells.reject(missing & (height > 0) & curveless, cause, bindings.get("species"))
        cause = "at this age that height gives no possible site index; check it, or give site_index"
        cells.reject(missing & (height > 0), cause, bindings.get("height"))
        cause = "the model needs site index"
        if "height" in bindings:
            cause += " or dominant height"
        cells.reject(missing, cause, given.binding or bindings.get("height"))
    return {key: filled[key] for key in ("site_index", "from_height")}


def _converted_for_assumed_species(
    quantities: Quantities, species: Labels, model: Model | None
) -> tuple[Array, Array]:
    """Convert a site index at base age 50 in the rows that name no species.

    Returns:
        The site index at 25 of those rows, with NaN for the rest, and every row's at 50.
    """
    cells = quantities.cells
    at_50 = quantities["site_index_50"].values
    stated = cells.number("site_index")
    unnamed = species.among("") & (read_base_age(cells).values == 50)
    if stated.binding is None or not unnamed.any():
        return np.full(len(cells), np.nan), at_50
    assumed_species = model.species[0] if model and model.species else ASSUMED_SPECIES
    assumed = Labels.repeat(assumed_species, len(cells))
    at_25 = at_base_25(stated.values, assumed, is_fia_site(stated.binding.label), cells.system)
    cells.note("site_index_converted", unnamed & ~np.isnan(at_25))
    return np.where(unnamed, at_25, np.nan), np.where(unnamed, stated.values, at_50)


def require_site(layout: Layout) -> None:
    """Refuse a source that has neither a site index nor a dominant height."""
    if "site_index" not in layout and "height" not in layout:
        way_out = "Add site_index or a dominant height (height_ft), or pass --site-index."
        raise layout.lacks("site_index", "site index", way_out)


def require_inputs(layout: Layout, model: Model, but: Sequence[str] = ()) -> None:
    """Refuse a source that cannot feed a model that was asked for. Height gives site index."""
    for key in lacking(layout, model, by_height=True):
        if key == "site_index":
            require_site(layout)
        elif key not in but:
            require(layout, key)


def _reject_unknown(quantities: Quantities, model: Model, rows: Array) -> None:
    """Reject the rows of a species or treatment that the model has no coefficients for."""
    if not rows.any():
        return
    cells = quantities.cells
    known = listing(model.coefficients, "or")
    binding = cells.layout.bindings.get(model.by)
    if model.by == "treatment" and binding and binding.index is None:
        raise UsageError(f"--treatment is {binding.constant}; expected {known}.")
    if model.by == "treatment":
        cause = f"expected {known} (--treatment sets one for all rows)"
    else:
        cause = f"there are coefficients for {known} only (`standsurv fit` makes your own)"
    cells.reject(rows, cause, binding)
