"""What a forecast says of how it was made, and of what would make it better."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.forecast.crowding import can_grow
from standsurv_cli.forest.forecast.forecaster import Forecaster
from standsurv_cli.forest.plots import ASSUMED_SPECIES, Plots, needs
from standsurv_cli.forest.systems import system_codes
from standsurv_cli.groups import name_plots
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.wording import assumed, caveat, listing, plural


def remarks(starts: Plots, used: Collection[str], forecaster: Forecaster) -> Iterator[str]:
    """Yield the remarks on the plots that were forecast. `used` names the models that took part."""
    yield from _on_models(starts, used, forecaster)
    yield from _on_crowding(starts)
    if intervals := forecaster.history.interval_count:
        factor = forecaster.history.inventory_factor()
        yield assumed(
            f"{factor:.2f} times the models' death rate, from past visits",
            f"over {plural(intervals, 'past interval')} the inventory's mortality factor is "
            f"{factor:.2f}, where 1 means that trees died at the rate that the models expect",
        )
    local = forecaster.calibration.local
    origin = "these plots' own remeasurements" if local else "a default, set on other plots"
    yield caveat(
        "storms, fire and beetles not covered",
        f"the {100 * forecaster.level:g}% interval comes from {origin}; storms, fire and beetles "
        "are outside it",
    )


def _on_models(starts: Plots, used: Collection[str], forecaster: Forecaster) -> Iterator[str]:
    models = forecaster.history.ensemble.models
    treatment = starts["treatment"]
    known = {name for model in models if model.by == "treatment" for name in model.coefficients}
    if unknown := [name or "(blank)" for name in treatment.present() if name not in known]:
        yield (
            f"Rose's model has no treatment {listing(unknown, 'or')}, so it is left out for "
            f"{_named(starts, ~treatment.among(*known))}"
        )
    for model in models:
        if model.form and model.name not in used:
            yield (
                f"{model.name} was used for no plot: it is for "
                f"{listing(model.species) or 'any species'}, "
                f"and needs {listing(['age', 'density', *needs(model)])}"
            )


def _on_crowding(starts: Plots) -> Iterator[str]:
    stocked = starts["density"] > 0
    has_system = system_codes(starts) >= 0
    grown = can_grow(starts)
    if (undescribed := stocked & has_system & ~grown).any():
        yield (
            f"with neither size nor site, crowding is left out for {_named(starts, undescribed)}; "
            "basal_area or qmd would help, as would site_index or dominant height"
        )
    if (others := stocked & ~has_system).any():
        species = listing(dict.fromkeys(system.species for system in GROWTH_SYSTEMS))
        yield f"crowding is known only for {species}, so is left out for {_named(starts, others)}"
        if (starts["qmd"][others] > 0).any():
            yield "another species' size is grown by Cao's loblolly model, so is only a rough guide"
    region: Labels = starts["region"]
    known = [name for system in GROWTH_SYSTEMS for name in system.regions]
    unplaced = grown & starts["species"].among("", ASSUMED_SPECIES) & ~region.among(*known)
    if (unplaced & region.among("")).any():
        said = f"no region given, so {known[0]} is assumed (--region sets it)"
        yield assumed(f"region {known[0]}", said)
    if (misnamed := unplaced & ~region.among("")).any():
        yield (
            f"region {listing(region[misnamed].present())} is taken as {known[0]}; expected "
            f"{listing(known, 'or')}"
        )


def _named(plots: Plots, mask: Array) -> str:
    return name_plots(plots["plot_id"], np.flatnonzero(mask), 3)
