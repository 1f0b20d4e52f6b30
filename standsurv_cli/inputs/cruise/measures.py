"""The numbers that a row's trees add up to."""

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
    return cruise.total(cruise.weight * cruise.counted)


def stocking(cruise: Cruise, system: str, sized: bool, has_others: bool) -> Table:
    """Density and, where the trees show them, size, rust and competition."""
    trees, counted = density(cruise), cruise.counted
    own = {"density": measure(trees)}
    if sized:
        area = cruise.total(np.where(counted, cruise.area, 0))
        own["basal_area"] = measure(area)
        own["qmd"] = measure(np.sqrt(area / trees / tree_basal_area(system)))
    if "rust" in cruise:
        classes = [
            cruise.total(cruise.weight * counted * (cruise["rust"] == at)) for at in range(3)
        ]
        scale = np.where(trees == 0, 0, trees / sum(classes))
        own |= {key: measure(n * scale) for key, n in zip(CLASSES, classes, strict=True)}
    if sized and has_others:
        others = cruise.unit_total(np.where(counted, 0, cruise.area))
        own["nonplanted_basal_area"] = measure(others)
        own["rntb"] = share(np.where(others == 0, 0, others / cruise.unit_total(cruise.area)))
    return own


def fia_rust(cruise: Cruise) -> Table:
    """Of the pines in which FIA looked for rust, the share that had it."""
    if "galled" not in cruise:
        return {}
    weight = cruise.weight * cruise.counted * cruise.species.among(*PINES)
    galled, seen = (
        cruise.total(weight * rows) for rows in (cruise["galled"] == 1, cruise["galled"] >= 0)
    )
    trees = density(cruise)
    return (
        {"infected": measure(np.where(trees == 0, 0, trees * galled / seen))}
        if galled.any()
        else {}
    )


def dominant_height(cruise: Cruise) -> Table:
    """As it is given for the plot, or the mean of the trees marked dominant or codominant."""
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
        own = cruise.by_plot[0]
        weight = np.where(cruise.live & cruise.counted, cruise["count"], 0)
        marked = cruise.mean_of_parts(mean_known(cruise["upper height"], own, weight))
        height = np.where(np.isnan(height), marked, height) if _is_dominant(cruise) else marked
    return {} if np.isnan(height).all() else {"height": measure(height)}


def _is_dominant(cruise: Cruise) -> bool:
    """Whether a column says that it holds dominant heights. In a tree list, height_ft does not."""
    layouts = cruise.trees.gathered.intake.layouts
    return any(map(gives_dominant_height, layouts))


def sample_size(cruise: Cruise) -> Table:
    count = cruise["count"]
    whole = np.where(count == np.floor(count), count, 1)  # or it is trees an acre
    return {"trees_counted": plain(cruise.total(np.where(cruise.live & cruise.counted, whole, 0)))}


def survivors(cruise: Cruise, known: Fates | None) -> Table:
    """Of the trees of the row before, those alive. Any not looked for fared like the rest."""
    if known is None:
        return {}
    weight = cruise.weight * cruise.counted
    start, followed = cruise.total(weight), cruise.total(weight * known.followed)
    left = np.where(start == 0, 0, start * cruise.total(weight * known.lived) / followed)

    kinds, before = len(cruise.species.names), cruise.units.before()[cruise.own_unit]
    species = cruise.species.codes[cruise.first]
    keys, wanted = cruise.own_unit * kinds + species, before * kinds + species
    found = positions_of(wanted, keys)
    return {"survivor": measure(np.where(before < 0, np.nan, np.where(found < 0, 0, left[found])))}


def sampling_error(cruise: Cruise, name: str) -> Table:
    """The number of plots, and the standard error of their mean density. Empty plots count."""
    error = cruise.standard_error(cruise.weight * cruise.counted)
    return {"plots": plain(cruise.units.plots[cruise.own_unit]), f"{name}_se": measure(error)}
