"""Reading the species and region by which each row takes a growth system."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.plots import ASSUMED_SPECIES, Plots
from standsurv_cli.forest.systems import SYSTEM_NAMES, system_codes
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import name_default
from standsurv_cli.inputs.fields.vocabulary import PINES, REGIONS, meaning
from standsurv_cli.models import GROWTH_SYSTEMS, MODELS
from standsurv_cli.models.growth_system import System
from standsurv_cli.wording import listing

KNOWN_REGIONS = tuple(region for system in GROWTH_SYSTEMS for region in system.regions)
_SPECIES = listing(dict.fromkeys(system.species for system in GROWTH_SYSTEMS), "or")
NO_SYSTEM = (
    f"there are growth equations for {_SPECIES} only (mark a stand no_harvest to keep its acres; "
    "`tally --crop` or --where leaves others out)"
)
_MOST_SPELLINGS = 100
NOTES = {
    "species_assumed": "the species is blank, so loblolly (or that of --model) is assumed",
    "region_assumed": f"the region is blank or none of ours, so {KNOWN_REGIONS[0]} is assumed",
    "other_region": "not a region that the system was fitted to",
}


def system_named(name: str) -> System:
    """Return the growth system of that name, or the first if there is one for each region."""
    wanted = str(name).strip().lower()
    if wanted in SYSTEM_NAMES:
        return next(system for system in GROWTH_SYSTEMS if system.name == wanted)
    if wanted in MODELS:
        why = f"{name} gives survival alone, so pass it as --survival {wanted}."
    else:
        close = get_close_matches(wanted, SYSTEM_NAMES, 1)
        why = f"There is no system {name}." + (f" Did you mean {close[0]}?" if close else "")
    raise UsageError(f"{why} The choices for --model are {listing(SYSTEM_NAMES)}.")


def system_labels(codes: Array) -> Labels:
    """Return the name of each plot's system, or a blank where it has none."""
    return Labels(codes, ()).renamed([*(system.name for system in GROWTH_SYSTEMS), ""])


def check_system_fields(layout: Layout, named: System | None) -> None:
    """Refuse a --region that is none of ours, and say which species is assumed."""
    name_default(layout, "species", named.species if named else ASSUMED_SPECIES)
    if layout.is_option("region"):
        given = layout.bindings["region"].constant
        if meaning(str(given), REGIONS) not in KNOWN_REGIONS:
            raise UsageError(f"--region is {given}; expected {listing(KNOWN_REGIONS, 'or')}.")


def read_system(cells: Cells, plots: Plots, named: System | None, where: Array) -> Plots:
    """Do as `with_system` does, and reject the rows in the mask `where` that have no system."""
    plots = with_system(plots.having(region=cells.words("region", REGIONS)), named, [cells.layout])
    unknown = where & (plots["system"] < 0)
    binding = cells.layout.bindings.get("species")
    for name in plots["species"][np.flatnonzero(unknown)].present()[:_MOST_SPELLINGS]:
        if close := get_close_matches(name.lower(), PINES, 1, 0.85):
            cause = f"if that is {close[0]}, correct its spelling"
            cells.reject(unknown & plots["species"].among(name), cause, binding)
    cells.reject(unknown, NO_SYSTEM, binding)
    return plots


def with_system(plots: Plots, named: System | None, layouts: Sequence[Layout]) -> Plots:
    """Return the plots with their `system`, and with a mask under each code of `NOTES`.

    A blank `species` becomes the assumed one, and `given_species` keeps it as it came. What is
    assumed for want of a whole column is said once, rather than noted on each row.
    """
    given = plots["species"]
    region = plots["region"]
    assumed = named.species if named else ASSUMED_SPECIES
    plots = plots.having(species=given.renamed([name or assumed for name in given.names]))
    codes = system_codes(plots, named.name if named else None)

    placed = region.among(*KNOWN_REGIONS)
    unplaced = np.zeros(len(plots), bool)
    foreign = np.zeros(len(plots), bool)
    for code, system in enumerate(GROWTH_SYSTEMS):
        if system.regions:
            unplaced |= (codes == code) & ~placed & (KNOWN_REGIONS[0] in system.regions)
            foreign |= (codes == code) & placed & ~region.among(*system.regions)
    for layout in layouts if unplaced.any() else ():
        name_default(layout, "region", KNOWN_REGIONS[0])
    return plots.having(
        system=codes,
        given_species=given,
        species_assumed=given.among("") & any("species" in layout for layout in layouts),
        region_assumed=unplaced & any("region" in layout for layout in layouts),
        other_region=foreign,
    )
