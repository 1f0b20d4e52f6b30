"""Which growth system a plot takes, and the site index and basal area that it gives."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.plots import ASSUMED_SPECIES, Plots, converted
from standsurv_cli.inputs.fields.definitions import FIELDS
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import Model
from standsurv_cli.models.growth_system import System

SYSTEM_NAMES = tuple(dict.fromkeys(system.name for system in GROWTH_SYSTEMS))
SOUND_HEIGHT_AGE = 10  # a site index from a younger stand is noted


def system_codes(plots: Plots, name: str | None = None) -> Array:
    """Each plot's place in `GROWTH_SYSTEMS`, by species and region; -1 if its species has none.

    With the `name` of a system, every plot takes that one.
    """
    species = plots["species"]
    regions = plots.values.get("region") or Labels.repeat("", len(plots))
    places = [[_place(name, kind, region) for region in regions.names] for kind in species.names]
    table = np.array(places, np.int8).reshape(len(species.names), len(regions.names))
    return table[species.codes, regions.codes]


def _place(name: str | None, species: str, region: str) -> int:
    suited = [
        at
        for at, system in enumerate(GROWTH_SYSTEMS)
        if (system.name == name if name else system.species == (species or ASSUMED_SPECIES))
    ]
    local = [at for at in suited if region in GROWTH_SYSTEMS[at].regions]
    return [*local, *suited, -1][0]


def by_system(codes: Array) -> Iterator[tuple[System, Array]]:
    """Each system that some plot takes, with the positions of those plots."""
    for code, system in enumerate(GROWTH_SYSTEMS):
        if len(rows := np.flatnonzero(codes == code)):
            yield system, rows


def system_of(model: Model | None) -> str | None:
    """The name of the system whose survival equation this is, or is a fit of."""
    name = model and (model.form or model.name)
    return name if name in SYSTEM_NAMES else None


def with_site_index(plots: Plots, model: Model | None = None) -> Plots:
    """The plots with a missing `site_index` worked out from `height`, as `from_height` marks.

    The curve is that of `model`'s own system if it has one, and else goes by species and region.
    Where that curve is at base age 50, it also converts a `site_index_50`. A height that gives an
    impossible site index gives none.
    """
    blank = np.full(len(plots), np.nan)
    given, height, at_50 = (
        plots.values.get(key, blank) for key in ("site_index", "height", "site_index_50")
    )
    site, from_height = given.copy(), np.zeros(len(plots), bool)
    open_rows = (np.isnan(given) & ~np.isnan(height)) | ~np.isnan(at_50)
    if open_rows.any():
        low, high = converted("height", np.array(FIELDS["site_index"].limits), "us", plots.system)
        codes = np.where(open_rows, system_codes(plots, system_of(model)), -1)
        for system, rows in by_system(codes):
            if system.base_age == 50:
                own = at_50[rows] / system.height(1, 50)
                site[rows] = np.where(np.isnan(own), site[rows], own)
            rows = rows[np.isnan(site[rows])]
            with np.errstate(all="ignore"):
                implied = height[rows] / system.height(1, plots["age"][rows])
            from_height[rows] = possible = (implied >= low) & (implied <= high)
            site[rows] = np.where(possible, implied, np.nan)
    return plots.having(site_index=site, from_height=from_height)


def site_notes(plots: Plots) -> dict[str, Array]:
    """The notes of plots that have been through `with_site_index`."""
    if "from_height" not in plots.values:
        return {}
    derived, young = plots["from_height"], plots["age"] < SOUND_HEIGHT_AGE
    return {"site_index_from_height": derived & ~young, "site_index_from_young": derived & young}


def predicted_basal_area(plots: Plots, name: str | None = None) -> Array:
    """Of an average unthinned stand like each plot. NaN with no system or no site index."""
    area = np.full(len(plots), np.nan)
    for system, rows in by_system(system_codes(plots, name)):
        own = plots.in_units(("age", "density", "site_index"), system.units)
        age, density, site = (values[rows] for values in own.values())
        with np.errstate(all="ignore"):
            predicted = system.basal_area(age, density, system.height(site, age))
        predicted = np.where((age == 0) | (density == 0), 0, predicted)
        area[rows] = converted("basal_area", predicted, system.units, plots.system)
    return area
