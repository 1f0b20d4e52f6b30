"""The chart of `grow`: weight by product over age, stacked, above value where there are prices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.money_year import MoneyYear
from standsurv_cli.commands.grow.timber import Appraiser
from standsurv_cli.commands.projection.charts import DASHED
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.stands.reader import of_system
from standsurv_cli.inputs.stands.system_inputs import system_labels
from standsurv_cli.models.base import TINY, Schedule
from standsurv_cli.output.results.chart_data import (
    AGE,
    MOST_PANELS,
    PRODUCT_LOOKS,
    Chart,
    Mark,
    Panel,
    Paths,
    Series,
    plot_title,
    sample_caption,
    split_paths,
)
from standsurv_cli.simulation.growth.memory import SAVED
from standsurv_cli.units import unit_of
from standsurv_cli.wording import listing, per_area, shortened

_MOST_PRICED = 3  # plots, side by side above their values
_EVE = 1e-4  # of a thinning, in years


def products_chart(
    parts: Sequence[Plots], appraiser: Appraiser, seen: int, noun: str, money: MoneyYear | None
) -> Chart:
    """Of some plots that could be grown, out of `seen`."""
    parts = [plots for plots in parts if len(plots)]
    paths = Paths.joined([_paths(plots, appraiser, money) for plots in parts])
    cuts = sorted({cut.age for cut in appraiser.thinnings})
    priced, system, said = bool(appraiser.prices), parts[0].system, []
    if len(paths) > (_MOST_PRICED if priced else MOST_PANELS):
        whose = sample_caption(len(paths), seen, noun)
        said.append(f"Mean of {whose}, whatever their areas, over those that span each age.")
        paths = _mean(paths, cuts)
    titles = [plot_title(name, noun) * (len(paths) > 1) for name in paths.names]
    each = list(zip(paths.ages, paths.values, strict=True))
    panels = [_weights(*own, cuts, system, title) for own, title in zip(each, titles, strict=True)]
    panels += [_values(*own, system, money) for own in each if priced]

    if any(np.isnan(values["weight"]).any() for values in paths.values):
        said.append("Blank at ages too young for the yield equations.")
    if any((values["beyond"] >= 0.5).any() for values in paths.values):
        said.append(DASHED)
    if priced and cuts:
        said.append("Value includes the thinnings so far.")
    if appraiser.level:
        said.append(f"The band holds {appraiser.level:.0%} of outcomes, going by loblolly plots.")
    said.append("Real weights can be far from projected ones.")
    names = dict.fromkeys(
        n for plots in parts for n in system_labels(plots["system"]).present() if n
    )
    said += [f"Grown by {listing(names)}."] * bool(names)
    title = "Timber by product" + ", and its value" * priced
    return Chart(title, panels, " ".join(said), across=len(paths) if priced else 0)


def _landmarks(cuts: Sequence[float]) -> Array:
    """Each thinning's age, and the moment before it."""
    return np.array([age - eve for age in cuts for eve in (_EVE, 0)])


def _paths(plots: Plots, appraiser: Appraiser, money: MoneyYear | None) -> Paths:
    """Each plot at its start and end, at every whole age between, and around its thinnings."""
    start, end = plots["age"][:, None], plots["end"][:, None]
    cuts = [cut.age for cut in appraiser.thinnings]
    grid = np.union1d(np.arange(np.ceil(start.min()), end.max()), _landmarks(cuts))
    ages = np.hstack([start, np.broadcast_to(grid, (len(plots), len(grid))), end])
    wanted = (ages > start + TINY) & (ages < end - TINY)
    wanted[:, 0], wanted[:, -1] = True, (end > start)[:, 0]
    schedule = Schedule(np.nonzero(wanted)[0], ages[wanted])
    names = [shortened(name, 24) for name in plots["plot_id"].to_pylist()]
    values = appraiser.appraise(plots, schedule).values
    values = {key: own for key, own in values.items() if key not in SAVED}
    if money:
        years = schedule.spread(plots["year"])
        values["present_value"] = money.moved(values["present_value"], years, money.of_sums)
    oldest = of_system(plots, lambda system, _: system.ranges.get("age", (0, np.inf))[1])
    values["beyond"] = schedule.age > oldest[schedule.plot]
    return split_paths(names, schedule.plot, schedule.age, values)


def _mean(paths: Paths, cuts: Sequence[float]) -> Paths:
    """One path, at the ages for which a quarter of the most plots have a yield."""
    first, last = min(ages[0] for ages in paths.ages), max(ages[-1] for ages in paths.ages)
    grid = np.union1d(np.arange(np.round(first), np.round(last) + 1), _landmarks(cuts))
    spans = np.array([(grid >= ages[0] - 0.5) & (grid <= ages[-1] + 0.5) for ages in paths.ages])
    each = list(zip(paths.ages, paths.values, strict=True))
    tables = {
        key: np.array([np.interp(grid, ages, own[key]) for ages, own in each])
        for key in paths.values[0]
    }
    known = spans & ~np.isnan(tables["weight"])
    counts = known.sum(axis=0)
    shown = counts >= counts.max() / 4
    means = {key: np.where(known, table, 0).sum(axis=0) / counts for key, table in tables.items()}
    return Paths([""], [grid[shown]], [{key: mean[shown] for key, mean in means.items()}])


def _weights(
    ages: Array, values: Mapping[str, Array], cuts: Sequence[float], system: str, title: str
) -> Panel:
    unit, floor, layers = unit_of("weight", system).label, np.zeros(len(ages)), []
    for key, (label, colour) in PRODUCT_LOOKS.items():
        layers.append(Series(label, ages, floor + values[key], colour, "area", low=floor))
        floor = floor + values[key]
    low, high, beyond = values.get("low"), values.get("high"), values["beyond"] >= 0.5
    total = Series("All stems", ages, values["weight"], -1, low=low, high=high, beyond=beyond)
    marks = []
    for age in cuts:
        before = np.append(0, values["removed"][ages < age - TINY])[-1]
        taken = values["removed"][np.abs(ages - age) <= TINY] - before
        if len(taken) and taken[0] > 0:
            marks.append(Mark(age, f"Thinned: {taken[0]:,.0f} {unit}"))
    return Panel(AGE, f"Green weight ({unit})", [total, *reversed(layers)], title, marks=marks)


def _values(
    ages: Array, values: Mapping[str, Array], system: str, money: MoneyYear | None
) -> Panel:
    beyond = values["beyond"] >= 0.5
    lines = [Series("Value", ages, values["value"], 0, beyond=beyond)]
    if money:
        when = "at the start" if np.isnan(money.of_sums) else f"in {money.of_sums:.0f}"
        lines.append(
            Series(f"Present value {when}", ages, values["present_value"], 1, beyond=beyond)
        )
    return Panel(AGE, f"Value {per_area(system)}", lines, money=True)
