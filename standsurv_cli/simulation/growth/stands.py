"""From plots as they were read to stands that can be grown."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.timber import moving
from standsurv_cli.forest.timber.heights import with_heights
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.inputs.fields.quantities import CLASSES
from standsurv_cli.models import MODELS
from standsurv_cli.models.base import TINY, Outcome
from standsurv_cli.models.growth_system import FIRST_SIZE_AGE, System
from standsurv_cli.simulation.growth.memory import MEMORY, SAVED, saved
from standsurv_cli.simulation.growth.parts import each_system, in_own_units, in_units, in_us_units
from standsurv_cli.tables import group_codes

COUNTS = ("infected", *CLASSES)  # of trees, which a survival model may carry along
_OF_SURVIVAL = {
    *("species", "treatment", "visit", "measured qmd", "measured basal_area"),
    *(key for model in MODELS.values() for key in model.inputs),
}
_STAND = ("system", "kind", "age", "density", "site_index", "basal_area", "height", "plot")
READ = {*_STAND, *_OF_SURVIVAL, *SAVED, "thinned", "trees", "ground"}
"""All that growing reads of a plot."""
_MUCH_UNDERSTOREY = 0.1  # of the basal area


def started(plots: Plots) -> tuple[Plots, Outcome]:
    """Plots have trees, a `system`, a `kind`, a `site_index` and a `basal_area` (or NaN).

    They may have `thinned`, `trees` with a measured `height`, `ground` and `plot`, what an earlier
    run saved, and whatever a survival model reads.
    """
    given = plots.only([*_STAND, *_OF_SURVIVAL])
    stands = Plots(in_units(given.values, plots.system, "us"), "us").having(**saved(plots))
    age, measured = stands["age"], stands["basal_area"]
    sized = (age >= FIRST_SIZE_AGE) | (stands["thinnings"] > 0)
    stands = stands.having(as_given=np.ones(len(age), bool), cut=np.zeros(len(age), bool))
    notes: dict[str, Array] = {}
    if (trees := plots.values.get("trees")) is not None and len(trees.stand):
        stands, notes = _with_trees(stands, trees.entries(sized[trees.stand]))
        measured = np.where(np.isnan(measured) & (trees.counts > 0), 1, measured)
    used = (stands["basal_area"] > 0) & sized
    stands = stands.having(
        basal_area=np.where(used, stands["basal_area"], np.nan), measured=measured > 0
    )
    if {"ground", "saved ground"} & plots.values.keys():
        ground, earlier = (plots.values.get(key, np.nan) for key in ("ground", "saved ground"))
        ground = np.nan_to_num(np.where(np.isnan(earlier), ground, earlier), nan=1)
        stands = _on_own_ground(stands.having(ground=ground))
        notes["mixed_species"] = stands["ground"] < 1

    outcome = each_system(stands, _by_its_system)
    dominant = stands.values.get("height", np.nan)
    stands = stands.only(stands.values.keys() - MEMORY).having(**outcome.values)
    if "trees" in stands.values:
        tall = np.where(np.isnan(dominant), stands["height"], dominant)
        stands = stands.having(trees=with_heights(stands["trees"], age, tall))

    unthinned, ratio = stands["thinnings"] == 0, stands["ratio"]
    outcome.notes |= notes | {
        "size_unused": (measured > 0) & ~used,
        "size_from_young": used & (age < 10 - TINY) & (np.abs(np.log(ratio)) > np.log(1.2)),
        "unusual_size": ((ratio < 0.5) & unthinned) | (ratio > 2),
        "thinned": ~unthinned,
        "thinned_size_unknown": ~unthinned & ~used,
    }
    return stands, outcome


def _by_its_system(system: System, stands: Plots) -> Outcome:
    age, model = stands["age"], system.survival
    values = in_us_units(system, system.start(in_own_units(system, stands)))
    values["planted"] = np.where(age == 0, stands["density"], np.nan_to_num(stands["planted"]))
    notes = {
        "other_species": ~stands["species"].among(system.species),
        "no_planting_loss": (age == 0) & (not model.from_planting),
    }
    cause = (
        f"the {system.species} equations start at age {model.first_age:g}, after the grass stage"
    )
    return Outcome(values, notes, {cause: age < model.first_age - TINY})


def _with_trees(stands: Plots, trees: Trees) -> tuple[Plots, dict[str, Array]]:
    """Where there is a table, the system is given the crop, and not the understorey."""
    trees = trees.entries((trees.total(trees.area) > 0)[trees.stand])
    trees = moving.with_understorey_aside(trees)
    trees = moving.matched(trees, stands["density"], stands["basal_area"])
    if "infected" in stands.values:
        share = stands["infected"] / stands["density"]
        trees = moving.with_rust(trees, moving.galled_share(trees), share)
    tabled, crop = trees.counts > 0, crop_of(trees)
    counted = np.where(tabled, crop["density"] / stands["density"], 1)
    stands = stands.having(
        trees=trees,
        **({} if trees.crop.all() else understorey(trees)),
        **{key: np.where(tabled, crop[key], stands[key]) for key in crop},
        **{key: stands[key] * counted for key in COUNTS if key in stands.values},
        as_given=counted > 1 - TINY,
    )
    return stands, {
        "two_storeys": crop["basal_area"] < (1 - _MUCH_UNDERSTOREY) * trees.total(trees.area),
        "heights_assumed": tabled & (trees.total(~np.isnan(trees.height)) == 0),
    }


def _on_own_ground(stands: Plots) -> Plots:
    ground, keys = stands["ground"], ("density", "basal_area", "measured basal_area", *COUNTS)
    return stands.having(**{key: stands[key] / ground for key in keys if key in stands.values})


def crop_of(trees: Trees, ground: Array | float = 1.0) -> dict[str, Array]:
    return {
        "density": trees.total(trees.density * trees.crop) / ground,
        "basal_area": trees.total(trees.area * trees.crop) / ground,
    }


def ground_of(stands: Plots) -> Array | float:
    return stands.values.get("ground", 1.0)


def understorey(trees: Trees) -> dict[str, Array]:
    """Its trees and basal area for each tree of the crop, which growth does not change."""
    crop, aside = np.maximum(trees.total(trees.density * trees.crop), TINY), ~trees.crop
    return {
        "aside density": trees.total(trees.density * aside) / crop,
        "aside basal_area": trees.total(trees.area * aside) / crop,
    }


def whole(stands: Plots, key: str) -> Array:
    """The `density` or `basal_area` of stands with their understorey, on their own ground."""
    if f"aside {key}" not in stands.values:
        return stands[key]
    return stands[key] + stands[f"aside {key}"] * stands["density"]


def with_shared_ground(plots: Plots, plot: Array) -> Plots:
    """Each species gets its share of its `plot`'s basal area or, failing that, of its trees."""
    stocked = plots["density"] > 0
    plot = group_codes(np.where(stocked, plot, -1 - np.arange(len(plot))))[0]
    area = converted("basal_area", plots["basal_area"], plots.system, "us")
    if "trees" in plots.values:
        area = np.where(np.isnan(area), plots["trees"].total(plots["trees"].area), area)
    unsized = np.bincount(plot, ~(area > 0) | (plots["age"] < FIRST_SIZE_AGE))[plot] > 0
    held = np.where(stocked, np.where(unsized, plots["density"], area), 1)
    return plots.having(plot=plot, ground=held / np.bincount(plot, held)[plot])


def own_targets(stands: Plots, key: str, left: Array | float) -> Array:
    """What a thinning leaves of each species, when all give up the same share to leave `left`."""
    if "plot" not in stands.values:
        return np.broadcast_to(left, len(stands))
    own, plot, ground = whole(stands, key), stands["plot"], stands["ground"]
    mean = (np.bincount(plot, own * ground) / np.bincount(plot, ground))[plot]
    return np.where(np.bincount(plot)[plot] > 1, own / mean, 1) * left
