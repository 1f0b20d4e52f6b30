"""The diameter distribution, by product."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.stock.appraisal import AppraisedTrees, GroupEstimates
from standsurv_cli.commands.stock.market import ton_of
from standsurv_cli.forest.products import Product
from standsurv_cli.forest.timber.trees import Grade
from standsurv_cli.inputs.cruise.groups import group_name
from standsurv_cli.models.species import all_species
from standsurv_cli.output.results.chart_data import (
    GREY,
    MOST_PANELS,
    PRODUCT_LOOKS,
    Chart,
    Panel,
    plot_title,
    stacked_bars,
)
from standsurv_cli.units import unit_of
from standsurv_cli.wording import capitalized

Look = tuple[str, int]
"""A label, and a place in the palette."""
_COLOURS = (5, 3, 2, 0, 1, 4, 7)
_CLASS_WORDS = {
    Grade.PULP: "pulpwood",
    Grade.CHIP_N_SAW: "chip-n-saw",
    Grade.SAW: "sawtimber",
    Grade.VENEER: "veneer",
    Grade.POLE: "poles",
}
_BEST = "A tree is shown under the best product that it makes."


def whole_cruise(by_class: GroupEstimates) -> Chart:
    """Return the trees and the tons of each diameter class, from the whole cruise's rows."""
    appraisal = by_class.appraisal
    layers = _Layers.of(appraisal)
    every_row = np.arange(len(by_class))
    panels = [_panel(by_class, every_row, _sums(by_class, layers.trees), "density")]
    if appraisal.counts.any():
        panels.append(_panel(by_class, every_row, _sums(by_class, layers.tons), "weight"))
    caption = f"{_BEST} Its top is weighed with the lesser products."
    return Chart("Trees and timber by diameter", panels, caption, stacked=True)


def each_stand(by_class: GroupEstimates) -> list[Chart]:
    """Return a chart with a panel for each stand of these rows, if there are a few."""
    units = np.unique(by_class.unit)
    if not 1 < len(units) <= MOST_PANELS:
        return []
    sums = _sums(by_class, _Layers.of(by_class.appraisal).trees)
    panels = []
    for unit in units:
        name = plot_title(group_name(by_class.cruise.units.names, int(unit)), "stand")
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
    def of(cls, appraisal: AppraisedTrees) -> _Layers:
        timber = appraisal.timber
        density = appraisal.trees.tally.density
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


def _looks(appraisal: AppraisedTrees) -> dict[Product, Look]:
    """Give each product that the cruise has a label and a colour.

    If the colours would run out, products of one class share theirs, as hardwood sawtimber.
    """
    timber = appraisal.timber
    present = [each for each in timber.market.products if timber.product_tons[each.name].any()]
    if all(product.name in PRODUCT_LOOKS for product in present):
        return {product: PRODUCT_LOOKS[product.name] for product in present}
    labels = {product: capitalized(product.title) for product in present}
    if len(present) > len(_COLOURS):
        classes = {product: _class_of(product) for product in present}
        sharing = Counter(classes.values())
        labels |= {product: name for product, name in classes.items() if sharing[name] > 1}
    names = list(dict.fromkeys(labels.values()))
    if len(names) >= len(_COLOURS):  # the last colour is black, and goes to the least wood
        least = min(present, key=lambda product: timber.product_tons[product.name].sum())
        names.sort(key=lambda name: name == labels[least])
    colours = dict(zip(names, cycle(_COLOURS), strict=False))
    return {product: (label, colours[label]) for product, label in labels.items()}


def _class_of(product: Product) -> str:
    """Return what a product is in general, as in "Hardwood sawtimber"."""
    takes_hardwoods = any(product.takes(s) for s in all_species().values() if not s.is_softwood)
    return f"{'Hardwood' if takes_hardwoods else 'Softwood'} {_CLASS_WORDS[product.grade]}"


def _sums(by_class: GroupEstimates, layers: Mapping[Look, Array]) -> dict[Look, Array]:
    return {look: by_class.sums(amounts) for look, amounts in layers.items()}


def _panel(
    by_class: GroupEstimates,
    rows: Array,
    sums: Mapping[Look, Array],
    dimension: str,
    title: str = "",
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
