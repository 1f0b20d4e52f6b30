"""The forecast's chart: a few plots, each with its past visits and the band ahead."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.forecaster import Outlook
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models.base import TargetAges
from standsurv_cli.output.results.chart_data import (
    AGE,
    MOST_PANELS,
    Chart,
    Panel,
    plot_title,
    split_paths,
)
from standsurv_cli.units import unit_of
from standsurv_cli.wording import plural, shortened


@dataclass(frozen=True)
class Forecasted:
    """The finished forecast of a few plots, year by year.

    Attributes:
        plots: The plots at their last visits.
        visits: All the visits to those plots, in the same order of plots.
        targets: The ages that were forecast.
        outlook: The forecast.
        level: The share of outcomes that its interval is to hold.
        plot_count: The number of plots in the whole result.
    """

    plots: Plots
    visits: Plots
    targets: TargetAges
    outlook: Outlook
    level: float
    plot_count: int


def few_to_show(survival: Array) -> Array:
    """Return the positions of the plots that lose least and most, and of some evenly between."""
    ranks = np.linspace(0, len(survival) - 1, min(len(survival), MOST_PANELS)).round().astype(int)
    return np.sort(np.argsort(survival, kind="stable")[ranks])


def forecast_chart(forecast: Forecasted) -> Chart:
    """Chart the past visits of some plots, and the forecast of each with its interval."""
    outlook = forecast.outlook
    titles = _titles(forecast.plots)
    beyond = outlook.notes.get("outside_age", np.zeros(len(outlook.density), bool))
    values = {"density": outlook.density, **outlook.limits._asdict(), "beyond": beyond}
    ahead = split_paths(titles, forecast.targets.plot, forecast.targets.age, values)
    visits = forecast.visits
    past = split_paths(titles, visits["series"], visits["age"], {"density": visits["density"]})

    axis = f"Live trees ({unit_of('density', forecast.plots.system).label})"
    label = f"Forecast, {100 * forecast.level:g}% interval"
    panels = []
    for plot, path in enumerate(ahead.values):
        points = replace(past.line(plot, "density", "Visits", -1), kind="points")
        band = replace(ahead.line(plot, "density", label, 0), low=path["low"], high=path["high"])
        panels.append(Panel(AGE, axis, [points, band], titles[plot]))

    caption = []
    if len(titles) < forecast.plot_count:
        shown = f"{len(titles)} of {plural(forecast.plot_count, 'plot')}"
        caption.append(f"{shown}, with light to heavy losses.")
    if beyond.any():
        caption.append("Dashed: beyond the ages of some model's data.")
    caption.append("Storms, fire and beetles are outside the interval.")
    return Chart("Live trees, past and forecast", panels, " ".join(caption))


def _titles(plots: Plots) -> list[str]:
    """Name each plot, with its species if there are several."""
    names = [plot_title(shortened(name, 24), "plot") for name in plots["plot_id"].to_pylist()]
    if len(plots["species"].present()) < 2:
        return names
    species = plots["species"].text().to_pylist()
    return [
        f"{name}, {shortened(kind, 12)}" if kind else name
        for name, kind in zip(names, species, strict=True)
    ]
