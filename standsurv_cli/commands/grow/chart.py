"""The chart of `grow`: weight by product over age, stacked, above value where there are prices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.money_year import MoneyYear
from standsurv_cli.commands.grow.projector import ManagedRows, Projector
from standsurv_cli.forest.regimes import CUTS
from standsurv_cli.groups import lots
from standsurv_cli.inputs.stands.system_inputs import system_labels
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import TINY, TargetAges
from standsurv_cli.output.results.chart_data import (
    AGE,
    DASHED,
    MOST_PANELS,
    Chart,
    Mark,
    Panel,
    Paths,
    Series,
    plot_title,
    product_colours,
    sample_caption,
    split_paths,
)
from standsurv_cli.output.results.sample import SAMPLE_SIZE
from standsurv_cli.units import unit_of
from standsurv_cli.wording import capitalized, listing, per_area, shortened

_MOST_PRICED = 3  # So many stands fit side by side above their values.
_MOST_CUTS = 20  # More ages of cutting than this are not drawn as steps.
_EVE = 1e-4  # A stand is weighed this part of a year before each cut.
_OLDEST_DATA = np.array([system.ranges.get("age", (0, np.inf))[1] for system in GROWTH_SYSTEMS])


class ChartedStands:
    """The stands that drew the lowest lots, of all those that have been grown."""

    def __init__(self) -> None:
        self.seen = 0
        self.parts: list[ManagedRows] = []
        self._lots: list[Array] = []

    def add(self, rows: ManagedRows) -> None:
        """Offer some more stands."""
        offered = [*zip(self.parts, self._lots, strict=True)]
        offered.append((rows, lots(self.seen + np.arange(len(rows)))))
        self.seen += len(rows)
        highest = np.sort(np.concatenate([drawn for _, drawn in offered]))[:SAMPLE_SIZE]
        self.parts = []
        self._lots = []
        for part, drawn in offered:
            kept = np.flatnonzero(drawn <= highest.max(initial=0))
            if len(kept):
                self.parts.append(part.take(kept))
                self._lots.append(drawn[kept])


@dataclass(frozen=True)
class GrowChart:
    """Draws a sample of the stands, each at every age from its start to its end."""

    sample: ChartedStands
    projector: Projector
    money: MoneyYear | None
    noun: str

    def chart(self) -> Chart:
        """Return a panel for each of a few stands, or one for the mean of many."""
        paths = Paths.joined([self._paths(rows) for rows in self.sample.parts])
        is_priced = self.projector.setup.is_priced
        caption = []
        if len(paths) > (_MOST_PRICED if is_priced else MOST_PANELS):
            whose = sample_caption(len(paths), self.sample.seen, self.noun)
            caption.append(f"Mean of {whose}, whatever their areas, over those that span each age.")
            paths = self._mean(paths)

        panels = []
        for name, ages, values in zip(paths.names, paths.ages, paths.values, strict=True):
            title = plot_title(name, self.noun) if len(paths) > 1 else ""
            panels.append(self._weights(ages, values, title))
        if is_priced:
            panels += map(self._values, paths.ages, paths.values)
        title = "Timber by product, and its value" if is_priced else "Timber by product"
        caption += self._remarks(paths)
        return Chart(title, panels, " ".join(caption), across=len(paths) if is_priced else 0)

    def _remarks(self, paths: Paths) -> list[str]:
        remarks = []
        if any(np.isnan(values["tons"]).any() for values in paths.values):
            remarks.append("Blank at ages too young for the yield equations.")
        if any((values["beyond"] >= 0.5).any() for values in paths.values):
            remarks.append(DASHED)
        if self.projector.setup.is_priced and len(self._cutting_ages):
            remarks.append("Value includes the thinnings so far.")
        if level := self.projector.level:
            remarks.append(f"The band holds {level:.0%} of outcomes, going by loblolly plots.")
        remarks.append("Real weights can be far from projected ones.")
        labels = (system_labels(rows.plots["system"]) for rows in self.sample.parts)
        systems = dict.fromkeys(name for each in labels for name in each.present() if name)
        if systems:
            remarks.append(f"Grown by {listing(systems)}.")
        return remarks

    @property
    def _cutting_ages(self) -> Array:
        ages = [rows.regime.age[rows.regime.is_any(*CUTS)] for rows in self.sample.parts]
        distinct = np.unique(np.concatenate(ages))
        return distinct if len(distinct) <= _MOST_CUTS else distinct[:0]

    def _ages(self, first: float, last: float) -> Array:
        """Return every whole age in a span, with the age of each cut and the moment before it."""
        around_cuts = np.append(self._cutting_ages - _EVE, self._cutting_ages)
        return np.union1d(np.arange(first, last), around_cuts)

    def _paths(self, rows: ManagedRows) -> Paths:
        plots = rows.plots
        start = plots["age"][:, None]
        end = plots["end"][:, None]
        grid = self._ages(np.ceil(start.min()), end.max())
        ages = np.hstack([start, np.broadcast_to(grid, (len(plots), len(grid))), end])
        wanted = (ages > start + TINY) & (ages < end - TINY)
        wanted[:, 0] = True
        wanted[:, -1] = (end > start)[:, 0]
        targets = TargetAges(np.nonzero(wanted)[0], ages[wanted])

        figures = self.projector.project(rows, targets).figures
        present_value = figures.present_value
        if self.money and present_value is not None:
            measured = targets.spread(plots["year"])
            present_value = self.money.moved(present_value, measured, self.money.of_sums)
        drawn = {
            "tons": figures.tons,
            "low": figures.tons_low,
            "high": figures.tons_high,
            "removed": figures.removed,
            "value": figures.value,
            "present_value": present_value,
            "beyond": targets.age > _OLDEST_DATA[plots["system"]][targets.plot],
            **{f"product {name}": tons for name, tons in figures.by_product.items()},
        }
        names = [shortened(name, 24) for name in plots["plot_id"].to_pylist()]
        values = {key: each for key, each in drawn.items() if each is not None}
        return split_paths(names, targets.plot, targets.age, values)

    def _mean(self, paths: Paths) -> Paths:
        """Return one path, at the ages for which a quarter of the most stands have a yield."""
        first = min(ages[0] for ages in paths.ages)
        last = max(ages[-1] for ages in paths.ages)
        grid = self._ages(np.round(first), np.round(last) + 1)
        spans = np.array(
            [(grid >= ages[0] - 0.5) & (grid <= ages[-1] + 0.5) for ages in paths.ages]
        )

        def on_grid(key: str) -> Array:
            each = zip(paths.ages, paths.values, strict=True)
            return np.array([np.interp(grid, ages, values[key]) for ages, values in each])

        known = spans & ~np.isnan(on_grid("tons"))
        counts = known.sum(axis=0)
        shown = counts >= counts.max() / 4
        means = {
            key: (np.where(known, on_grid(key), 0).sum(axis=0) / counts)[shown]
            for key in paths.values[0]
        }
        return Paths([""], [grid[shown]], [means])

    def _weights(self, ages: Array, values: Mapping[str, Array], title: str) -> Panel:
        products = self.projector.setup.products
        layers: list[Series] = []
        floor = np.zeros(len(ages))
        for product, colour in zip(products, product_colours(products), strict=True):
            top = floor + values[f"product {product.name}"]
            layers.append(Series(capitalized(product.title), ages, top, colour, "area", low=floor))
            floor = top
        all_stems = Series(
            "All stems",
            ages,
            values["tons"],
            colour=-1,
            low=values.get("low"),
            high=values.get("high"),
            beyond=values["beyond"] >= 0.5,
        )
        unit = unit_of("weight", self.projector.setup.system).label
        series = [all_stems, *reversed(layers)]
        marks = self._marks(ages, values, unit)
        return Panel(AGE, f"Green weight ({unit})", series, title, marks=marks)

    def _marks(self, ages: Array, values: Mapping[str, Array], unit: str) -> Sequence[Mark]:
        marks = []
        for age in self._cutting_ages:
            removed_before = np.append(0, values["removed"][ages < age - TINY])[-1]
            at_cut = np.abs(ages - age) <= TINY
            taken = values["removed"][at_cut] - removed_before
            if len(taken) and taken[0] > 0:
                verb = "Thinned" if values["tons"][at_cut][0] > 0 else "Cut"
                marks.append(Mark(age, f"{verb}: {taken[0]:,.0f} {unit}"))
        return marks

    def _values(self, ages: Array, values: Mapping[str, Array]) -> Panel:
        beyond = values["beyond"] >= 0.5
        lines = [Series("Value", ages, values["value"], 0, beyond=beyond)]
        if self.money:
            year = self.money.of_sums
            label = (
                "Present value at the start" if np.isnan(year) else f"Present value in {year:.0f}"
            )
            lines.append(Series(label, ages, values["present_value"], 1, beyond=beyond))
        return Panel(AGE, f"Value {per_area(self.projector.setup.system)}", lines, money=True)
