"""The charts of the four projection commands, from plots that were run a step at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, converted, survival
from standsurv_cli.models import cao1994
from standsurv_cli.models.base import Model, Outcome, TargetAges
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
class ChartedPlots:
    """The plots that a chart shows.

    Attributes:
        paths: Each plot's values at each step.
        models: The models that some of these plots took.
        system: The units of the values.
        plot_count: The number of plots in the whole result.
        noun: What a plot is called, such as "stand".
    """

    paths: Paths
    models: Sequence[Model]
    system: str
    plot_count: int
    noun: str

    def band_caption(self, banded: bool) -> str:
        """Explain the band, if the plots are drawn as one."""
        whose = sample_caption(len(self.paths), self.plot_count, self.noun)
        return f"Median and 10-90% band of {whose}." if banded else ""


def paths_of(plots: Plots, targets: TargetAges, outcome: Outcome, models: Sequence[Model]) -> Paths:
    """Split the results by plot. Add `survival`, and whether an age is `beyond` a model's data."""
    start = targets.spread(plots["density"])
    beyond = np.zeros(len(start), bool)
    for index, model in enumerate(models):
        for group, ranges in model.ranges.items():
            rows = (plots["choice"] == index) & (plots[model.by].among(group) if group else True)
            youngest, oldest = ranges["age"]
            beyond |= targets.spread(rows) & ((targets.age < youngest) | (targets.age > oldest))
    values = {"survival": survival(outcome.values["density"], start), "beyond": beyond}
    names = [shortened(name, 24) for name in plots["plot_id"].to_pylist()]
    return split_paths(names, targets.plot, targets.age, outcome.values | values)


def captioned(chart: Chart, sample: ChartedPlots) -> Chart:
    """Name the models in a chart's title, and explain any dashes in its caption."""
    title = f"{chart.title} ({listing(model.name for model in sample.models)})"
    caption = chart.caption
    if any(path["beyond"].any() for path in sample.paths.values):
        caption = f"{caption} {DASHED}".strip()
    return replace(chart, title=title, caption=caption)


def rust_classes(sample: ChartedPlots, classes: Mapping[str, tuple[str, int]]) -> Chart:
    """Draw the live trees in each class. `classes` holds a label and a colour for each key."""
    paths = sample.paths
    styles = {"density": ("All live", -1), **classes}
    axis = f"Live trees ({unit_of('density', sample.system).label})"
    banded = len(paths) > MOST_PANELS
    panels = []
    if banded:
        panels.append(Panel(AGE, axis, [paths.band(key, *style) for key, style in styles.items()]))
    else:
        for plot, name in enumerate(paths.names):
            lines = [paths.line(plot, key, *style) for key, style in styles.items()]
            title = plot_title(name, sample.noun) if len(paths) > 1 else ""
            panels.append(Panel(AGE, axis, lines, title))
    return Chart("Live trees by rust class", panels, sample.band_caption(banded))


def bathtub(sample: ChartedPlots) -> Chart:
    """Draw survival above the hazard, whose curve falls with age and then rises."""
    survival_lines = _lines(sample.paths, "survival")
    panels = [
        Panel(AGE, "Survival (share of starting trees)", survival_lines, from_zero=False),
        Panel(AGE, "Hazard (per year)", _lines(sample.paths, "hazard")),
    ]
    caption = sample.band_caption(len(sample.paths) > MOST_LINES)
    return Chart("Survival and hazard", panels, caption, stacked=True)


def self_thinning(sample: ChartedPlots) -> Chart:
    """Draw diameter against density, over the zones of stocking and the self-thinning limit."""
    paths = sample.paths
    coefficients = next(iter(sample.models[0].coefficients.values()))

    def qmd_at(density: Array, relative_density: Array | float) -> Array:
        """Return the diameter at which a density is this share of the limit."""
        tph = converted("density", density, sample.system, "metric")
        limit = converted("qmd", cao1994.limit(tph, coefficients), "metric", sample.system)
        return limit * relative_density ** -coefficients["beta"]

    banded = len(paths) > MOST_LINES
    if banded:
        # Plots are compared at the same share of their way, and by how near the limit they are.
        stages = replace(paths, ages=[np.linspace(0, 20, len(ages)) for ages in paths.ages])
        density = stages.band("density", "", 0).y
        band = stages.band("relative_density", "", 0)
        assert band.low is not None and band.high is not None
        median, low, high = qmd_at(density, np.array([band.y, band.low, band.high]))
        series = [Series("Median path", density, median, 0, low=low, high=high, beyond=band.beyond)]
    else:
        lines = zip(_lines(paths, "qmd"), _lines(paths, "density"), strict=True)
        series = [replace(diameter, x=trees.y) for diameter, trees in lines]
    start_density = np.array([path["density"][0] for path in paths.values])
    start_qmd = np.array([path["qmd"][0] for path in paths.values])
    series.append(Series("Start", start_density, start_qmd, -1, "points"))

    span = np.array([0.1, 1e5])  # These densities lie beyond both ends of any axis.
    series.append(Series("Self-thinning limit", span, qmd_at(span, 1), -1, "limit"))
    edges = [qmd_at(span, share) for share in (1e-9, *cao1994.STOCKING_LIMITS, 1)]
    zones = [
        Zone(name, span, lower, upper)
        for name, (lower, upper) in zip(cao1994.STOCKING, pairwise(edges), strict=True)
    ]
    panel = Panel(
        f"Density ({unit_of('density', sample.system).label})",
        f"Quadratic mean diameter ({unit_of('diameter', sample.system).label})",
        series,
        log=True,
        zones=zones,
    )
    return Chart("Paths toward the self-thinning limit", [panel], sample.band_caption(banded))


def _lines(paths: Paths, key: str) -> list[Series]:
    """Draw a line for each plot, or one band if they are many."""
    if len(paths) > MOST_LINES:
        return [paths.band(key, "", 0)]
    return [
        paths.line(plot, key, name if len(paths) > 1 else "", plot)
        for plot, name in enumerate(paths.names)
    ]
