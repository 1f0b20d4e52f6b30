"""The diameter distribution, by product."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.stock.timber import Sums, Timber
from standsurv_cli.forest.timber.weighing import PRODUCTS
from standsurv_cli.inputs.cruise.cruise import Cruise
from standsurv_cli.inputs.cruise.groups import group_name
from standsurv_cli.output.results.chart_data import (
    GREY,
    MOST_PANELS,
    PRODUCT_LOOKS,
    Chart,
    Panel,
    stacked_bars,
)
from standsurv_cli.units import unit_of

_LOOKS = {
    "other trees": ("Not weighed", GREY),
    "small trees": ("Small or cull", 4),
    **{f"{name} trees": look for name, look in PRODUCT_LOOKS.items()},
}
_BEST = "A tree is shown under the best product that it makes."


def whole_cruise(timber: Timber, cruise: Cruise) -> Chart:
    """The trees and the tons of each diameter class, for a `cruise` with one row."""
    sums, system = _sums(timber, cruise), cruise.trees.gathered.intake.system
    panels = [_panel(sums, _LOOKS, system, "density")]
    if timber.weighed.any():
        panels.append(_panel(sums, PRODUCT_LOOKS, system, "weight"))
    caption = f"{_BEST} Its top is weighed with the lesser products."
    return Chart("Trees and timber by diameter", panels, caption, stacked=True)


def each_stand(timber: Timber, cruise: Cruise) -> list[Chart]:
    """A panel for each row of `cruise`, if there are a few."""
    if not 1 < (cruise.units.plots > 0).sum() <= MOST_PANELS:
        return []
    sums, system, panels = _sums(timber, cruise), cruise.trees.gathered.intake.system, []
    for group in np.unique(sums.group):
        name = group_name(cruise.units.names, int(cruise.own_unit[group]))
        own = sums.take(np.flatnonzero(sums.group == group))
        panels.append(_panel(own, _LOOKS, system, "density", name))
    return [Chart("Trees by diameter in each stand", panels, _BEST)] if panels else []


def _sums(timber: Timber, cruise: Cruise) -> Sums:
    values, trees = timber.values, timber.values["density"]
    best = np.zeros(len(trees), np.int8) + timber.weighed
    for place, name in enumerate(PRODUCTS, 2):
        best[values[name] > 0] = place
    counts = {key: trees * (best == place) for place, key in enumerate(_LOOKS)}
    return timber.sums(cruise, True, counts | {name: values[name] for name in PRODUCTS})


def _panel(
    sums: Sums, looks: dict[str, tuple[str, int]], system: str, dimension: str, title: str = ""
) -> Panel:
    assert sums.dbh_class is not None
    known = np.flatnonzero(~np.isnan(sums.dbh_class))
    step, sizes = 1 if system == "us" else 2, sums.dbh_class[known]
    least = sizes.min() if len(sizes) else 0
    place = ((sizes - least) // step).astype(np.int64)
    classes = least + step * np.arange(place.max(initial=0) + 1)

    def heights(key: str) -> Array:
        return np.bincount(place, sums[key][known], len(classes))

    what = "Live trees" if dimension == "density" else "Products"
    return Panel(
        f"Diameter at breast height ({unit_of('diameter', system).label})",
        f"{what} ({unit_of(dimension, system).label})",
        stacked_bars(classes, {look: heights(key) for key, look in looks.items()}),
        title,
    )
