"""What is planted after each row's crop: by default its species on its site, with no rust."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.planning.estate import NextCrops
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.systems import system_codes
from standsurv_cli.forest.timber.trees import tree_kinds
from standsurv_cli.groups import known
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.register.terms import cell_or
from standsurv_cli.inputs.stands.building import stands_of
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import caveat

_NO_SITE = (
    "its next crop is another species, whose site index differs; give next_site_index, or "
    "--next-site-index"
)
_NO_SUCH_SPECIES = "next_species is none that we can grow; give loblolly, slash or longleaf"
_SPECIES_COMPARED = caveat(
    "the equations are a poor guide to the choice of species",
    "each species has its own equations, so their land values are a poor guide to which to plant: "
    "slash's basal area stalls after age 25, and a site index that is usual for loblolly is rare "
    "for longleaf",
)


def next_crops(
    plots: Plots, setup: ScheduleSetup, intake: Intake
) -> tuple[NextCrops, dict[str, Array]]:
    """Return each row's next crop, and by cause the rows for which it is not known."""
    input_units = intake.layouts[0].system or "us"
    species = _next_species(plots, setup.next_species)
    changes_species = _names_of(species) != _names_of(plots["species"])
    changes_species &= ~plots.values.get("no_harvest", np.False_)
    own_system = system_codes(plots.having(species=species))
    system = np.where(changes_species, own_system, plots["system"])

    option_site = np.nan if setup.next_site_index is None else setup.next_site_index
    in_feet = cell_or(
        plots, "next_site_index", converted("site_index", option_site, input_units, "us")
    )
    given_site = converted("site_index", in_feet, "us", plots.system)
    lacks_site = changes_species & np.isnan(given_site)
    if lacks_site.any() and "next_species" not in plots.values:
        present = _names_of(plots["species"])[lacks_site][0]
        raise UsageError(
            f"--next-species is {setup.next_species}, and a site index for {present} does not "
            "hold for it. Give --next-site-index."
        )
    if changes_species.any():
        intake.say(_SPECIES_COMPARED)

    site_index = np.where(np.isnan(given_site), plots["site_index"], given_site)
    option_rust = np.nan if setup.next_infected_pct is None else setup.next_infected_pct
    galled = cell_or(plots, "next_infected_pct", option_rust) / 100
    zeros = np.zeros(len(plots))
    land = plots.only(["treatment"]).having(
        age=zeros,
        density=zeros,
        species=species,
        system=system,
        kind=tree_kinds(system, plots["region"]),
        site_index=site_index,
    )
    model = setup.survival_of_new_crops
    stands = stands_of(land, swaps_survival=model is not None)
    if model is not None:
        galled_at_first = zeros if "infected" in model.inputs else stands.galled
        stands = replace(stands, galled=galled_at_first, competition=zeros)

    words = [land[key].codes for key in ("species", "treatment") if key in land.values]
    kind, _ = group_codes(system, known(site_index), known(galled), *words)
    trees = setup.replanted_trees(intake)
    faults = {_NO_SUCH_SPECIES: changes_species & (system < 0), _NO_SITE: lacks_site}
    return NextCrops(kind, np.full(len(plots), trees, float), galled, stands), faults


def _next_species(plots: Plots, option: str | None) -> Labels:
    """Return the row's own next species, or else the option's, or else its present one."""
    names = _names_of(plots["species"]) if option is None else np.full(len(plots), option)
    if "next_species" in plots.values:
        cells = _names_of(plots["next_species"])
        names = np.where(cells == "", names, cells)
    distinct, codes = np.unique(names, return_inverse=True)
    return Labels(codes.astype(np.int32), tuple(distinct.tolist()))


def _names_of(labels: Labels) -> Array:
    return np.array(labels.names, str)[labels.codes]
