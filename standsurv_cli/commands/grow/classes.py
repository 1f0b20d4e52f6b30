"""A stand's result, shared out among its diameter classes."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.timber import WEIGHTS, Appraiser, Lot
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.timber import weighing
from standsurv_cli.forest.timber.assumed import assumed_trees
from standsurv_cli.forest.timber.heights import with_heights
from standsurv_cli.forest.timber.trees import TREE_AREA, Trees, dbh_classes
from standsurv_cli.models.base import Outcome, Schedule
from standsurv_cli.simulation.growth import yields
from standsurv_cli.simulation.growth.grower import Cut
from standsurv_cli.simulation.growth.parts import in_units
from standsurv_cli.units import factor

_WIDTHS = {"us": 1.0, "metric": 2 / 2.54}  # inches
_SHARED_OUT = ("volume", *WEIGHTS, "infected", "removed", "value", "present_value", "carbon")
_NO_CLASS = -1


def by_class(
    appraiser: Appraiser, plots: Plots, schedule: Schedule, rows: Mapping[str, Array]
) -> tuple[Array, Outcome]:
    """The result that each class is of, and its values, which add up to those of `rows`.

    A thinning's harvest stands in the classes that its trees had when they were cut.
    """
    plots = appraiser.for_results(plots, schedule)
    stocked = np.flatnonzero(plots["density"] > 0)
    entries = [{"result": np.flatnonzero(rows["density"] == 0), "dbh_class": np.array(_NO_CLASS)}]
    assumed = np.zeros(len(plots), bool)
    if len(stocked):
        plots, end = plots.take(stocked), schedule.age[stocked]
        course = appraiser.grower.follow(plots, end, appraiser.thinnings)
        lot = appraiser.standing(course.stands, *appraiser.rust(plots, end)[:2])
        own = {key: values[stocked] for key, values in rows.items()}
        cuts = [_cut(appraiser, plots, cut) for cut in course.cuts if len(cut.rows)]
        found = [_standing(appraiser, plots, lot, own), *cuts]
        entries += [part | {"result": stocked[part["result"]]} for part in found]
        assumed[stocked] = ~yields.has_table(course.stands)

    def column(key: str) -> Array:
        return np.concatenate([np.broadcast_to(e.get(key, 0), len(e["result"])) for e in entries])

    pairs, group = np.unique([column("result"), column("dbh_class")], axis=1, return_inverse=True)
    keys = ["density", "basal_area", *(key for key in _SHARED_OUT if key in rows)]
    values = {key: np.bincount(group.ravel(), column(key), pairs.shape[1]) for key in keys}
    values["qmd"] = np.sqrt(values["basal_area"] / (TREE_AREA * values["density"]))
    values |= in_units({k: values[k] for k in ("density", "basal_area", "qmd")}, "us", plots.system)
    result = pairs[0].astype(np.int64)
    values |= {key: values[key] + 0 * rows[key][result] for key in _SHARED_OUT if key in rows}
    values["dbh_class"] = np.where(pairs[1] == _NO_CLASS, np.nan, pairs[1])
    return result, Outcome(values, {"assumed_table": assumed})


def _standing(
    appraiser: Appraiser, plots: Plots, lot: Lot, rows: Mapping[str, Array]
) -> dict[str, Array]:
    sizes = yields.sizes(lot.stands)
    trees = _trees(appraiser, lot, lot.stands.values.get("trees"), sizes["density"], sizes["qmd"])
    tons = _tons(appraiser, trees, lot)
    values = _entries(appraiser, plots, lot, trees, tons)
    values |= dict(zip(WEIGHTS, tons * factor("weight", "us", appraiser.system), strict=True))
    galled = np.where(yields.has_table(lot.stands)[trees.stand], trees.galled, 1) * trees.density
    guides = {"volume": tons[0], "infected": galled, "carbon": weighing.carbon(trees)}
    values |= {key: _shared(trees, rows[key], own) for key, own in guides.items() if key in rows}
    return values | {"density": trees.density, "basal_area": trees.area}


def _cut(appraiser: Appraiser, plots: Plots, cut: Cut) -> dict[str, Array]:
    lot, real = appraiser.harvest(plots, cut), None
    if "trees" in cut.after.values:
        before = lot.stands["trees"]
        real = before.having(density=before.density - cut.after["trees"].density)
    held, left = yields.sizes(cut.before), yields.sizes(cut.after)
    density, area = (held[key] - left[key] for key in ("density", "basal_area"))
    trees = _trees(appraiser, lot, real, density, np.sqrt(area / (TREE_AREA * density)))
    tons = np.nan_to_num(_tons(appraiser, trees, lot))
    values = _entries(appraiser, plots.take(cut.rows), lot, trees, tons)
    removed = tons[0] * factor("weight", "us", appraiser.system)
    return values | {"result": cut.rows[trees.stand], "removed": removed}


def _trees(appraiser: Appraiser, lot: Lot, real: Trees | None, density: Array, qmd: Array) -> Trees:
    """A lot's own trees, or else assumed ones."""
    stands, everyone = lot.stands, np.arange(len(density))
    density = np.where(yields.has_table(stands), 0, density)
    usual = assumed_trees(stands["kind"], density, qmd, _WIDTHS[appraiser.system])
    parts = [
        with_heights(usual, stands["age"], stands["height"]),
        *([] if real is None else [real]),
    ]
    trees = Trees.gathered(stands["kind"], [(everyone, part) for part in parts])
    return trees.entries(trees.density > 0)


def _tons(appraiser: Appraiser, trees: Trees, lot: Lot) -> Array:
    """Each product, and the rest of the stem, goes to the classes whose trees hold it."""

    def parts(tons: Array) -> Array:
        return np.array([tons[0] - tons[1:].sum(axis=0), *tons[1:]])

    scale = appraiser.scale
    own = np.maximum(
        parts(weighing.weigh(trees, lot.stands["age"], scale.limits, scale.rust_loss)), 0
    )
    shared = np.array([_shared(trees, *pair) for pair in zip(parts(lot.tons), own, strict=True)])
    return np.array([shared.sum(axis=0), *shared[1:]])


def _shared(trees: Trees, amounts: Array, guide: Array) -> Array:
    """Each stand's amount among its entries. If none has a claim, the largest takes it."""
    largest = np.diff(trees.stand, append=-1) != 0
    guide = np.where((trees.total(guide) > 0)[trees.stand], guide, largest)
    return guide * (amounts / trees.total(guide))[trees.stand]


def _entries(
    appraiser: Appraiser, plots: Plots, lot: Lot, trees: Trees, tons: Array
) -> dict[str, Array]:
    value = appraiser.worth(tons)
    return {
        "result": trees.stand,
        "dbh_class": dbh_classes(trees.dbh, appraiser.system),
        "value": value,
        "present_value": value * appraiser.discount(plots, lot.stands["age"])[trees.stand],
    }
