"""The columns of `tally` that its trees add up to. Each has a value for each group."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import mean_known, positions_of, varies
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.measured_heights import gives_dominant_height
from standsurv_cli.inputs.fields.quantities import CLASSES
from standsurv_cli.inputs.fields.vocabulary import PINES
from standsurv_cli.inputs.inventory.survivors import Fates
from standsurv_cli.tables import Table, measure, plain, share
from standsurv_cli.units import tree_basal_area
from standsurv_cli.wording import routine


def density(cruise: Cruise) -> Array:
    """Return the live trees on an acre or hectare."""
    return cruise.total(cruise.weight * cruise.counted)


def stocking(cruise: Cruise, system: str, sized: bool, has_others: bool) -> Table:
    """Return the density and, where the trees show them, their size, rust and competition.

    Args:
        cruise: The trees.
        system: The units of the output.
        sized: Whether the trees have diameters.
        has_others: Whether some trees are not of the planted crop.
    """
    trees = density(cruise)
    counted = cruise.counted
    table = {"density": measure(trees)}
    if sized:
        area = cruise.total(np.where(counted, cruise.area, 0))
        table["basal_area"] = measure(area)
        table["qmd"] = measure(np.sqrt(area / trees / tree_basal_area(system)))
    if "rust" in cruise:
        classes = [
            cruise.total(cruise.weight * counted * (cruise["rust"] == at)) for at in range(3)
        ]
        scale = np.where(trees == 0, 0, trees / sum(classes))
        table |= {key: measure(n * scale) for key, n in zip(CLASSES, classes, strict=True)}
    if sized and has_others:
        others = cruise.unit_total(np.where(counted, 0, cruise.area))
        table["nonplanted_basal_area"] = measure(others)
        table["rntb"] = share(np.where(others == 0, 0, others / cruise.unit_total(cruise.area)))
    return table


def fia_rust(cruise: Cruise) -> Table:
    """Return the trees with a stem gall, going by the pines in which FIA looked for rust."""
    if "galled" not in cruise:
        return {}
    weight = cruise.weight * cruise.counted * cruise.species.among(*PINES)
    galled = cruise.total(weight * (cruise["galled"] == 1))
    seen = cruise.total(weight * (cruise["galled"] >= 0))
    trees = density(cruise)
    return (
        {"infected": measure(np.where(trees == 0, 0, trees * galled / seen))}
        if galled.any()
        else {}
    )


def rust_of_plots(cruise: Cruise) -> Table:
    """Return the percent of live trees with a stem gall, going by the plots that give theirs."""
    if "galled share" not in cruise:
        return {}
    galled = cruise["galled share"]
    examined = np.where(np.isnan(galled), 0, cruise.weight * cruise.counted)
    percent = 100 * cruise.total(examined * np.nan_to_num(galled)) / cruise.total(examined)
    return {"infected_pct": measure(np.where(density(cruise) == 0, 0, percent))}


def dominant_height(cruise: Cruise) -> Table:
    """Return the plot's dominant height, or the mean of its dominant and codominant trees."""
    height = np.full(len(cruise.first), np.nan)
    if "height" in cruise and not varies(cruise.visits.of_row, cruise["height"]).any():
        height = cruise.of_plots(cruise["height"])
    elif "height" in cruise and "upper height" not in cruise:
        if _is_dominant(cruise):
            height = cruise.units.mean(mean_known(cruise["height"], cruise.visits.of_row))[
                cruise.own_unit
            ]
        else:
            said = "heights give no dominant height without a crown_class column"
            has_site = cruise.sample.has("site_index")
            cruise.trees.gathered.intake.say(routine(said) if has_site else said)
    if "upper height" in cruise:
        part = cruise.by_plot[0]
        weight = np.where(cruise.live & cruise.counted, cruise["count"], 0)
        marked = cruise.mean_of_parts(mean_known(cruise["upper height"], part, weight))
        height = np.where(np.isnan(height), marked, height) if _is_dominant(cruise) else marked
    return {} if np.isnan(height).all() else {"height": measure(height)}


def _is_dominant(cruise: Cruise) -> bool:
    """Tell whether a column holds dominant heights. In a tree list, height_ft does not."""
    layouts = cruise.trees.gathered.intake.layouts
    return any(map(gives_dominant_height, layouts))


def sample_size(cruise: Cruise) -> Table:
    """Return the number of live trees that were recorded."""
    count = cruise["count"]
    whole = np.where(count == np.floor(count), count, 1)  # or it is trees an acre
    return {"trees_counted": plain(cruise.total(np.where(cruise.live & cruise.counted, whole, 0)))}


def survivors(cruise: Cruise, known: Fates | None) -> Table:
    """Return how many trees of the visit before live. Any not looked for fare like the rest."""
    if known is None:
        return {}
    weight = cruise.weight * cruise.counted
    start = cruise.total(weight)
    followed = cruise.total(weight * known.followed)
    left = np.where(start == 0, 0, start * cruise.total(weight * known.lived) / followed)

    kinds = len(cruise.species.names)
    before = cruise.units.before()[cruise.own_unit]
    species = cruise.species.codes[cruise.first]
    found = positions_of(before * kinds + species, cruise.own_unit * kinds + species)
    return {"survivor": measure(np.where(before < 0, np.nan, np.where(found < 0, 0, left[found])))}


def sampling_error(cruise: Cruise, name: str) -> Table:
    """Return the number of plots, empty ones too, and the standard error of their density."""
    error = cruise.standard_error(cruise.weight * cruise.counted)
    return {"plots": plain(cruise.units.plots[cruise.own_unit]), f"{name}_se": measure(error)}
