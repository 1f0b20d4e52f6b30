"""Moving a plot's stand table forward, so that its trees match the forecast."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.forecaster import Outlook
from standsurv_cli.forest.plots import Plots, converted, survival
from standsurv_cli.forest.systems import by_system
from standsurv_cli.forest.timber import moving
from standsurv_cli.forest.timber.trees import TREE_AREA, Trees
from standsurv_cli.models.base import TargetAges
from standsurv_cli.models.growth_system import FIRST_SIZE_AGE


def forecast_trees(
    trees: Trees, plots: Plots, systems: Array, targets: TargetAges, outlook: Outlook
) -> Trees:
    """Return each result's trees, with the forecast's density, basal area and rust.

    Args:
        trees: Each plot's trees at the start. Those of a plot too young to have a size are dropped.
        plots: The plots at the start.
        systems: The position in `GROWTH_SYSTEMS` of the height curve that each plot follows.
        targets: The ages that were forecast.
        outlook: The forecast.
    """

    def basal_area(density: Array, qmd: Array) -> Array:
        """Return it in ft² an acre, from a density and a diameter in the plots' units."""
        tpa = converted("density", density, plots.system, "us")
        return TREE_AREA * tpa * converted("qmd", qmd, plots.system, "us") ** 2

    trees = trees.entries(plots["age"][trees.stand] >= FIRST_SIZE_AGE)
    trees = moving.with_understorey_aside(trees)
    start_tpa = converted("density", plots["density"], plots.system, "us")
    trees = moving.matched(trees, start_tpa, basal_area(plots["density"], plots["qmd"]))
    trees = trees.take(targets.plot)

    share_left = survival(outlook.density, targets.spread(plots["density"]))
    understorey_area = share_left * trees.total(trees.basal_area * ~trees.crop)
    crop_area = basal_area(outlook.density, outlook.qmd) - understorey_area
    start = _moment(targets.spread(plots["age"]), targets.spread(systems))
    end = _moment(targets.age, targets.spread(systems))
    trees = moving.moved(trees, start, end, share_left, crop_area, np.zeros(len(trees)))[0]
    return moving.with_rust(trees, moving.galled_share(trees), outlook.infected / outlook.density)


def _moment(age: Array, systems: Array) -> moving.Moment:
    """Pair each age with its dominant height as a multiple of the site index."""
    height = np.ones(len(age))
    for system, rows in by_system(systems):
        height[rows] = system.height(1, np.maximum(age[rows], 1))
    return moving.Moment(age, height)
