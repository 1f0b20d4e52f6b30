"""What a forecast carries on for `grow`: whether each stand was thinned, and its own trees."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.forecast.forecaster import Outlook
from standsurv_cli.forest.plots import Plots, converted, survival
from standsurv_cli.forest.systems import by_system, system_codes
from standsurv_cli.forest.timber import moving
from standsurv_cli.forest.timber.trees import TREE_AREA, Trees
from standsurv_cli.inputs.stands.carried import with_carried
from standsurv_cli.inputs.stands.stand_tables import as_cells
from standsurv_cli.models.base import Schedule
from standsurv_cli.models.growth_system import FIRST_SIZE_AGE
from standsurv_cli.tables import Column, Table


def carried_columns(plots: Plots, schedule: Schedule, outlook: Outlook) -> Table:
    table = {}
    if "thinned" in plots.values:
        thinned = schedule.spread(plots["thinned"]).astype(np.int32)
        table["thinned"] = Column(Labels(thinned, ("no", "yes")))
    if "stand_table" in plots.values:
        with np.errstate(all="ignore"):
            table["stand_table"] = Column(as_cells(_trees(plots, schedule, outlook), plots.system))
    return table


def _trees(plots: Plots, schedule: Schedule, outlook: Outlook) -> Trees:
    """Moved to match the forecast's density, basal area and rust. Seedlings' are dropped."""

    def in_us(density: Array, qmd: Array) -> tuple[Array, Array]:
        density = converted("density", density, plots.system, "us")
        return density, TREE_AREA * density * converted("qmd", qmd, plots.system, "us") ** 2

    systems = np.maximum(system_codes(plots), 0)  # any other species moves as loblolly does
    trees = with_carried(plots, systems)["trees"]
    trees = moving.with_understorey_aside(
        trees.entries(plots["age"][trees.stand] >= FIRST_SIZE_AGE)
    )
    trees = moving.matched(trees, *in_us(plots["density"], plots["qmd"])).take(schedule.plot)
    left = survival(outlook.density, schedule.spread(plots["density"]))
    area = in_us(outlook.density, outlook.qmd)[1] - left * trees.total(trees.area * ~trees.crop)

    ages = np.array([schedule.spread(plots["age"]), schedule.age])
    heights = np.ones(ages.shape)
    for system, rows in by_system(schedule.spread(systems)):
        heights[:, rows] = system.height(1, np.maximum(ages[:, rows], 1))
    now, then = map(moving.Moment, ages, heights)
    trees = moving.moved(trees, now, then, left, area, np.zeros(len(trees)))[0]
    return moving.with_rust(trees, moving.galled_share(trees), outlook.infected / outlook.density)
