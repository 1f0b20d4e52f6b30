"""Site index at base age 25, for the row's own species."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inputs.fields.cells import Cells, Readout
from standsurv_cli.inputs.fields.headers import is_fia_site, stated_base_age
from standsurv_cli.inputs.fields.vocabulary import SPECIES
from standsurv_cli.models import carmean1989
from standsurv_cli.units import factor
from standsurv_cli.wording import listing


def read_site_index(cells: Cells) -> Readout:
    site = cells.number("site_index")
    base = read_base_age(cells)
    if (binding := site.binding) is None:
        return site
    if "site_species" in cells.layout and binding.index is not None:
        site = _own_species_only(cells, site)
    if base.binding is None:
        return site

    given = ~np.isnan(site.values)
    site = replace(site, problems=site.problems + base.problems_in(given))
    at_50 = given & (base.values == 50)
    other = given & ~np.isnan(base.values) & (base.values != 25) & ~at_50
    if at_50.any():
        species = cells.words("species", SPECIES)
        from_fia = is_fia_site(binding.label)
        converted = at_base_25(site.values, species, from_fia, cells.system)
        site = replace(site, values=np.where(at_50, converted, site.values))
        cells.note("site_index_converted", at_50 & ~np.isnan(converted))
        known = listing(carmean1989.CURVES, "or")
        cause = f"base age 50 is converted only where the species is {known}"
        site = site.refusing(at_50 & np.isnan(converted), cause, base.binding)
    return site.refusing(other, "the models take site index at base age 25 or 50", base.binding)


def read_base_age(cells: Cells) -> Readout:
    """Blank stands for 25. A column of base ages says nothing of a site index set by option."""
    layout = cells.layout
    if layout.is_option("site_index") and not layout.is_option("base_age"):
        return Readout(np.full(len(cells), np.nan))
    base = cells.number("base_age")
    site = layout.bindings.get("site_index")
    if site and (stated := stated_base_age(site.label)):
        return base.otherwise(Readout(np.full(len(cells), stated), site))
    return base


def at_base_25(site_index_50: Array, species: Labels, from_fia: bool, system: str) -> Array:
    """NaN for a species that there is no curve for."""
    feet = factor("height", system, "us")
    converted = np.full(len(species), np.nan)
    for name in carmean1989.CURVES:
        rows = species.among(name)
        converted[rows] = carmean1989.at_base_25(site_index_50[rows] * feet, name, from_fia) / feet
    return np.where(converted > 0, converted, np.nan)


def is_of_another(site_species: Labels, species: Labels) -> Array:
    """The rows whose site index is known to be that of another species than theirs."""
    both = Labels.concatenate([site_species, species])
    differ = both.codes[: len(species)] != both.codes[len(species) :]
    return differ & ~site_species.among("", "0") & ~species.among("")


def _own_species_only(cells: Cells, site: Readout) -> Readout:
    foreign = is_of_another(cells.words("site_species", SPECIES), cells.words("species", SPECIES))
    foreign &= ~np.isnan(site.values)
    if foreign.any():
        said = "a site index that is for another species than the row's is not used"
        cells.layout.source.remarks[said] = None
    return replace(site, values=np.where(foreign, np.nan, site.values))
