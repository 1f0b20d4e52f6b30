"""From rows as they were read, in the input's units, to the forest's `Stands`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.events import ESTABLISHED_AT, Practice
from standsurv_cli.forest.growth.rust import RustRates
from standsurv_cli.forest.growth.start import shares_of_ground
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.records import same_for_all
from standsurv_cli.forest.stands import Stands, SurvivalState
from standsurv_cli.forest.timber import moving
from standsurv_cli.inputs.fields.definitions import SAVED
from standsurv_cli.inputs.fields.quantities import CLASSES
from standsurv_cli.inputs.stands import growth_state
from standsurv_cli.models import MODELS

_IN_STANDS = {"site_index", "basal_area", "qmd", "infected", "rntb", *CLASSES}
_OTHER_INPUTS = {
    "treatment",
    *(key for model in MODELS.values() for key in model.inputs),
} - _IN_STANDS


def stands_of(plots: Plots, swaps_survival: bool = False) -> Stands:
    """Return rows as measured stands, which `forest.growth.start.started` takes.

    Args:
        plots: Rows from a `StandReader`. Those that share a plot have their `ground`.
        swaps_survival: Whether they will be grown with a survival other than their system's.
    """
    stands = Stands.measured(
        age=plots["age"],
        species=plots["species"],
        system=plots["system"],
        tree_equations=plots["kind"],
        site_index=_in_us_units(plots, "site_index"),
        density=_in_us_units(plots, "density"),
    )
    galled = _share_of_trees(plots, "infected")
    trees = plots.values.get("trees")
    if trees is not None and len(trees.stand):
        trees = moving.with_rust(trees, moving.galled_share(trees), galled)
    stands = replace(
        stands,
        basal_area=_in_us_units(plots, "basal_area"),
        height=_in_us_units(plots, "height"),
        galled=galled,
        degrade=np.nan_to_num(plots["degrade_pct"]) / 100
        if "degrade_pct" in plots.values
        else stands.degrade,
        competition=plots.values.get("rntb", stands.competition),
        ground=plots.values.get("ground", stands.ground),
        trees=trees,
        survival=_survival_state(plots) if swaps_survival else None,
    )
    words = {
        key.removeprefix(SAVED): numbers
        for key, numbers in plots.values.items()
        if key.startswith(SAVED)
    }
    thinned = plots.values.get("thinned", same_for_all(False, len(plots)))
    stands = growth_state.restored(stands, words, thinned)
    if "from_planting" in plots.values and plots["from_planting"].any():
        return _back_at_planting(stands, plots["from_planting"])
    return stands


def _back_at_planting(stands: Stands, from_planting: Array) -> Stands:
    """Start the stands that were never cruised at age 0. Their density is still the seedlings.

    A figure for rust is of the row's own age, so it is taken back too.
    """
    established_at = ESTABLISHED_AT[stands.system]
    years_since = np.maximum(stands.age - established_at, 0)
    galled = RustRates.of(stands.species, stands.site_index).share_before(
        stands.galled, years_since
    )
    return replace(
        stands,
        age=np.where(from_planting, 0, stands.age),
        established_at=np.where(from_planting, established_at, stands.established_at),
        density=np.where(
            from_planting, Practice().survivors_of(stands, stands.density), stands.density
        ),
        basal_area=np.where(from_planting, np.nan, stands.basal_area),
        galled=np.where(from_planting, galled, stands.galled),
    )


def with_shared_ground(plots: Plots, plot: Array) -> Plots:
    """Give each row the code of its `plot`, and the share of that `ground` which it holds."""
    basal_area = _in_us_units(plots, "basal_area")
    if "trees" in plots.values:
        of_trees = plots["trees"].total(plots["trees"].basal_area)
        basal_area = np.where(np.isnan(basal_area), of_trees, basal_area)
    plot, ground = shares_of_ground(plot, plots["age"], plots["density"], basal_area)
    return plots.having(plot=plot, ground=ground)


def _survival_state(plots: Plots) -> SurvivalState:
    count = len(plots)
    unknown = same_for_all(np.nan, count)
    return SurvivalState(
        is_as_measured=same_for_all(True, count),
        was_cut=same_for_all(False, count),
        had_size=same_for_all(False, count),
        measured_qmd=plots.values.get("measured qmd", unknown),
        measured_basal_area=plots.values.get("measured basal_area", unknown),
        model_qmd=unknown,
        visit=plots.values.get("visit", same_for_all(0, count)),
        rust_classes={key: _share_of_trees(plots, key) for key in CLASSES if key in plots.values},
        inputs={key: plots[key] for key in _OTHER_INPUTS if key in plots.values},
    )


def _in_us_units(plots: Plots, key: str) -> Array:
    if key not in plots.values:
        return same_for_all(np.nan, len(plots))
    return converted(key, plots[key], plots.system, "us")


def _share_of_trees(plots: Plots, key: str) -> Array:
    """Return a count of trees as a share of all. It is 0 on bare land, unless it is unknown."""
    if key not in plots.values or np.isnan(plots[key]).all():
        return same_for_all(np.nan, len(plots))
    return plots[key] / np.where(plots["density"] > 0, plots["density"], np.inf)
