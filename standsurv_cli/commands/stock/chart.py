"""The diameter distribution, by product."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.stock.appraisal import Appraisal, Estimates
from standsurv_cli.commands.stock.market import ton_of
from standsurv_cli.forest.products import Product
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
from standsurv_cli.wording import capitalized

Look = tuple[str, int]
"""A label, and a place in the palette."""
_COLOURS = (5, 3, 2, 0, 1, 4, 7)
_BEST = "A tree is shown under the best product that it makes."


def whole_cruise(by_class: Estimates) -> Chart:
    """Return the trees and the tons of each diameter class, from the whole cruise's rows."""
    appraisal = by_class.appraisal
    layers = _Layers.of(appraisal)
    every_row = np.arange(len(by_class))
    panels = [_panel(by_class, every_row, _sums(by_class, layers.trees), "density")]
    if appraisal.counts.any():
        panels.append(_panel(by_class, every_row, _sums(by_class, layers.tons), "weight"))
    caption = f"{_BEST} Its top is weighed with the lesser products."
    return Chart("Trees and timber by diameter", panels, caption, stacked=True)


def each_stand(by_class: Estimates) -> list[Chart]:
    """Return a chart with a panel for each stand of these rows, if there are a few."""
    units = np.unique(by_class.unit)
    if not 1 < len(units) <= MOST_PANELS:
        return []
    sums = _sums(by_class, _Layers.of(by_class.appraisal).trees)
    panels = []
    for unit in units:
        name = group_name(by_class.cruise.units.names, int(unit))
        panels.append(
            _panel(by_class, np.flatnonzero(by_class.unit == unit), sums, "density", name)
        )
    return [Chart("Trees by diameter in each stand", panels, _BEST)]


@dataclass(frozen=True)
class _Layers:
    """Each tree's part in each layer of the bars, from the bottom of the stack to its top."""

    trees: Mapping[Look, Array]
    tons: Mapping[Look, Array]

    @classmethod
    def of(cls, appraisal: Appraisal) -> _Layers:
        timber, density = appraisal.timber, appraisal.trees.tally.density
        trees = {
            ("Not weighed", GREY): density * ~timber.weighed,
            ("Small or cull", GREY if timber.weighed.all() else 4): density
            * (timber.weighed & (timber.best < 0)),
        }
        tons: dict[Look, Array] = {}
        for product, look in _looks(appraisal).items():
            weight = timber.product_tons[product.name] * ton_of(appraisal.system)
            trees[look] = trees.get(look, 0) + density * timber.is_best(product)
            tons[look] = tons.get(look, 0) + weight
        return cls(trees, tons)


def _looks(appraisal: Appraisal) -> dict[Product, Look]:
    """Give each product that the cruise has a colour. If they run out, the least share one."""
    timber = appraisal.timber
    tons = {each: timber.product_tons[each.name].sum() for each in appraisal.market.products}
    present = [product for product in tons if tons[product] > 0]
    if all(product.name in PRODUCT_LOOKS for product in present):
        return {product: PRODUCT_LOOKS[product.name] for product in present}
    named = sorted(present, key=tons.__getitem__, reverse=True)
    if len(named) > len(_COLOURS):
        named = named[: len(_COLOURS) - 1]
    colours = iter(_COLOURS)
    looks = {each: (capitalized(each.title), next(colours)) for each in present if each in named}
    return looks | {each: ("Other products", _COLOURS[-1]) for each in present if each not in named}


def _sums(by_class: Estimates, layers: Mapping[Look, Array]) -> dict[Look, Array]:
    return {look: by_class.sums(amounts) for look, amounts in layers.items()}


def _panel(
    by_class: Estimates, rows: Array, sums: Mapping[Look, Array], dimension: str, title: str = ""
) -> Panel:
    system = by_class.appraisal.system
    assert by_class.dbh_class is not None
    rows = rows[~np.isnan(by_class.dbh_class[rows])]
    sizes = by_class.dbh_class[rows]
    step = 1 if system == "us" else 2
    least = sizes.min() if len(sizes) else 0
    place = ((sizes - least) // step).astype(np.int64)
    classes = least + step * np.arange(place.max(initial=0) + 1)
    heights = {look: np.bincount(place, each[rows], len(classes)) for look, each in sums.items()}

    unit = unit_of(dimension, system)
    if by_class.is_full_tally:
        label = "Live trees" if dimension == "density" else f"Products ({unit.suffix})"
    else:
        label = f"{'Live trees' if dimension == 'density' else 'Products'} ({unit.label})"
    x_label = f"Diameter at breast height ({unit_of('diameter', system).label})"
    return Panel(x_label, label, stacked_bars(classes, heights), title)
