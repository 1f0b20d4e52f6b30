"""Which growth system a plot takes, and the site index that the system gives it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.plots import ASSUMED_SPECIES, Plots, converted
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import Model
from standsurv_cli.models.growth_system import System

SYSTEM_NAMES = tuple(dict.fromkeys(system.name for system in GROWTH_SYSTEMS))
SOUND_HEIGHT_AGE = 10  # years; a site index from the height of a younger stand is noted
POSSIBLE_SITE_INDEX = (10, 200)  # feet at age 25


def system_codes(plots: Plots, name: str | None = None) -> Array:
    """Return the position in `GROWTH_SYSTEMS` of each plot's system, or -1 if it has none.

    Args:
        plots: They have a `species`, and may have a `region`.
        name: A system for every plot to take, whatever its species.
    """
    species = plots["species"]
    regions = plots.values.get("region") or Labels.repeat("", len(plots))
    codes = [
        [_system_code(name, species_name, region) for region in regions.names]
        for species_name in species.names
    ]
    table = np.array(codes, np.int8).reshape(len(species.names), len(regions.names))
    return table[species.codes, regions.codes]


def _system_code(name: str | None, species: str, region: str) -> int:
    """Prefer the system of the plot's region to the first that suits it."""
    suited = [
        code
        for code, system in enumerate(GROWTH_SYSTEMS)
        if (system.name == name if name else system.species == (species or ASSUMED_SPECIES))
    ]
    regional = [code for code in suited if region in GROWTH_SYSTEMS[code].regions]
    return next(iter(regional or suited), -1)


def by_system(codes: Array) -> Iterator[tuple[System, Array]]:
    """Yield each system that is among the `system_codes`, with the positions of its plots."""
    for code, system in enumerate(GROWTH_SYSTEMS):
        rows = np.flatnonzero(codes == code)
        if len(rows):
            yield system, rows


def system_of(model: Model | None) -> str | None:
    """Name the growth system that a survival model belongs to, or is a local fit of."""
    if model is None:
        return None
    name = model.form or model.name
    return name if name in SYSTEM_NAMES else None


def with_site_index(plots: Plots, model: Model | None = None) -> Plots:
    """Work out each missing site index from the plot's dominant height and age.

    A height that implies an impossible site index gives none. Where the height curve is at base
    age 50, it also converts a `site_index_50`.

    Args:
        plots: They may have any of `site_index`, `height` and `site_index_50`.
        model: If it belongs to a growth system, that system's height curve serves every plot.
            Otherwise the curve goes by species and region.

    Returns:
        The plots with `site_index` at base age 25, and `from_height` true where height gave it.
    """
    blank = np.full(len(plots), np.nan)
    site_index = plots.values.get("site_index", blank).copy()
    height = plots.values.get("height", blank)
    site_index_50 = plots.values.get("site_index_50", blank)
    from_height = np.zeros(len(plots), bool)

    needs_curve = (np.isnan(site_index) & ~np.isnan(height)) | ~np.isnan(site_index_50)
    if needs_curve.any():
        low, high = converted("height", np.array(POSSIBLE_SITE_INDEX), "us", plots.system)
        codes = np.where(needs_curve, system_codes(plots, system_of(model)), -1)
        for system, rows in by_system(codes):
            if system.base_age == 50:
                at_25 = site_index_50[rows] / system.height(1, 50)
                site_index[rows] = np.where(np.isnan(at_25), site_index[rows], at_25)
            missing = rows[np.isnan(site_index[rows])]
            with np.errstate(all="ignore"):
                implied = height[missing] / system.height(1, plots["age"][missing])
            possible = (implied >= low) & (implied <= high)
            from_height[missing] = possible
            site_index[missing] = np.where(possible, implied, np.nan)
    return plots.having(site_index=site_index, from_height=from_height)


def site_notes(plots: Plots) -> dict[str, Array]:
    """Flag, by the code of its note, each plot whose site index `with_site_index` worked out."""
    if "from_height" not in plots.values:
        return {}
    from_height = plots["from_height"]
    young = plots["age"] < SOUND_HEIGHT_AGE
    return {
        "site_index_from_height": from_height & ~young,
        "site_index_from_young": from_height & young,
    }
