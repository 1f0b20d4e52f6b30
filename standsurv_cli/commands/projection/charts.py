"""The charts of the four projection commands, from plots that were run a step at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, converted, survival
from standsurv_cli.models import cao1994
from standsurv_cli.models.base import Model, Outcome, Schedule
from standsurv_cli.output.results.chart_data import (
    AGE,
    DASHED,
    MOST_LINES,
    MOST_PANELS,
    Chart,
    Panel,
    Paths,
    Series,
    Zone,
    plot_title,
    sample_caption,
    split_paths,
)
from standsurv_cli.units import unit_of
from standsurv_cli.wording import listing, shortened


@dataclass(frozen=True)
class Projected:
    """A finished projection, or a sample of one."""

    paths: Paths
    models: Sequence[Model]  # those that some plot took
    system: str
    seen: int  # plots in the whole result
    noun: str

    def band_caption(self, banded: bool) -> str:
        whose = sample_caption(len(self.paths), self.seen, self.noun)
        return f"Median and 10-90% band of {whose}." * banded


def paths_of(plots: Plots, schedule: Schedule, outcome: Outcome, models: Sequence[Model]) -> Paths:
    """Each plot's values, its `survival`, and whether each age is `beyond` its model's data."""
    start = schedule.spread(plots["density"])
    beyond = np.zeros(len(start), bool)
    for index, model in enumerate(models):
        for group, ranges in model.ranges.items():
            rows = (plots["choice"] == index) & (plots[model.by].among(group) if group else True)
            low, high = ranges["age"]
            beyond |= schedule.spread(rows) & ((schedule.age < low) | (schedule.age > high))
    values = {"survival": survival(outcome.values["density"], start), "beyond": beyond}
    names = [shortened(name, 24) for name in plots["plot_id"].to_pylist()]
    return split_paths(names, schedule.plot, schedule.age, outcome.values | values)


def captioned(chart: Chart, projected: Projected) -> Chart:
    dashed = any(own["beyond"].any() for own in projected.paths.values)
    return replace(
        chart,
        title=f"{chart.title} ({listing(model.name for model in projected.models)})",
        caption=f"{chart.caption} {DASHED * dashed}".strip(),
    )


def rust_classes(projected: Projected, classes: Mapping[str, tuple[str, int]]) -> Chart:
    """`classes` holds a label and a colour for each key."""
    paths, parts = projected.paths, {"density": ("All live", -1), **classes}
    trees = f"Live trees ({unit_of('density', projected.system).label})"
    if banded := len(paths) > MOST_PANELS:
        panels = [Panel(AGE, trees, [paths.band(key, *style) for key, style in parts.items()])]
    else:
        panels = [
            Panel(
                AGE,
                trees,
                [paths.line(at, key, *style) for key, style in parts.items()],
                plot_title(name, projected.noun) * (len(paths) > 1),
            )
            for at, name in enumerate(paths.names)
        ]
    return Chart("Live trees by rust class", panels, projected.band_caption(banded))


def _lines(paths: Paths, key: str) -> list[Series]:
    if len(paths) > MOST_LINES:
        return [paths.band(key, "", 0)]
    return [paths.line(at, key, name * (len(paths) > 1), at) for at, name in enumerate(paths.names)]


def bathtub(projected: Projected) -> Chart:
    paths = projected.paths
    panels = [
        Panel(
            AGE, "Survival (share of starting trees)", _lines(paths, "survival"), from_zero=False
        ),
        Panel(AGE, "Hazard (per year)", _lines(paths, "hazard")),
    ]
    return Chart(
        "Survival and hazard", panels, projected.band_caption(len(paths) > MOST_LINES), stacked=True
    )


def self_thinning(projected: Projected) -> Chart:
    paths, system = projected.paths, projected.system
    b = next(iter(projected.models[0].coefficients.values()))

    def limit_at(density: Array) -> Array:
        metric = cao1994.limit(converted("density", density, system, "metric"), b)
        return converted("qmd", metric, "metric", system)

    if banded := len(paths) > MOST_LINES:
        # Plots are compared at the same share of their way, and by how near the limit they are.
        stages = replace(paths, ages=[np.linspace(0, 20, len(ages)) for ages in paths.ages])
        density, crowding = stages.band("density", "", 0).y, stages.band("relative_density", "", 0)
        assert crowding.low is not None and crowding.high is not None
        y, low, high = (
            limit_at(density) * np.array([crowding.y, crowding.low, crowding.high]) ** -b["beta"]
        )
        series = [Series("Median path", density, y, 0, low=low, high=high, beyond=crowding.beyond)]
    else:
        both = zip(_lines(paths, "qmd"), _lines(paths, "density"), strict=True)
        series = [replace(diameter, x=trees.y) for diameter, trees in both]
    starts = np.array([[own["density"][0], own["qmd"][0]] for own in paths.values]).T
    series.append(Series("Start", starts[0], starts[1], -1, "points"))
    density = np.array([0.1, 1e5])
    limit = limit_at(density)
    series.append(Series("Self-thinning limit", density, limit, -1, "limit"))
    edges = [limit * share ** -b["beta"] for share in (1e-9, *cao1994.STOCKING_LIMITS, 1)]
    zones = [Zone(name, density, *edges[at : at + 2]) for at, name in enumerate(cao1994.STOCKING)]
    units = [unit_of(dimension, system).label for dimension in ("density", "diameter")]
    panel = Panel(
        f"Density ({units[0]})",
        f"Quadratic mean diameter ({units[1]})",
        series,
        log=True,
        zones=zones,
    )
    return Chart("Paths toward the self-thinning limit", [panel], projected.band_caption(banded))
