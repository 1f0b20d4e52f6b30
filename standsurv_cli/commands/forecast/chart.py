"""The forecast's chart: a few plots, each with its past visits and the band ahead."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.forecaster import Outlook
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models.base import Schedule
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
    """The finished forecast of a few plots, year by year."""

    plots: Plots  # at their last visits
    visits: Plots  # all of theirs, in the same order
    schedule: Schedule
    outlook: Outlook
    level: float
    seen: int  # plots in the whole result
    noun: str = "plot"


def few_to_show(survival: Array) -> Array:
    """The positions of the plots that lose least and most, and of some evenly between."""
    ranks = np.linspace(0, len(survival) - 1, min(len(survival), MOST_PANELS)).round().astype(int)
    return np.sort(np.argsort(survival, kind="stable")[ranks])


def forecast_chart(result: Forecasted) -> Chart:
    plots, visits, outlook = result.plots, result.visits, result.outlook
    names = _titles(plots, result.noun)
    beyond = outlook.notes.get("outside_age", np.zeros(len(outlook.density), bool))
    values = {"density": outlook.density, "low": outlook.limits.low, "high": outlook.limits.high}
    ahead = split_paths(
        names, result.schedule.plot, result.schedule.age, values | {"beyond": beyond}
    )
    past = split_paths(names, visits["series"], visits["age"], {"density": visits["density"]})

    trees = f"Live trees ({unit_of('density', plots.system).label})"
    label, panels = f"Forecast, {100 * result.level:g}% interval", []
    for at, own in enumerate(ahead.values):
        series = [
            replace(past.line(at, "density", "Visits", -1), kind="points"),
            replace(ahead.line(at, "density", label, 0), low=own["low"], high=own["high"]),
        ]
        panels.append(Panel(AGE, trees, series, names[at]))
    caption = "Dashed: beyond the ages of some model's data. " * bool(beyond.any())
    if len(plots) < result.seen:
        whose = f"{len(plots)} of {plural(result.seen, result.noun)}"
        caption = f"{whose}, with light to heavy losses. {caption}"
    caption += "Storms, fire and beetles are outside the interval."
    return Chart("Live trees, past and forecast", panels, caption)


def _titles(plots: Plots, noun: str) -> list[str]:
    names = [plot_title(shortened(name, 24), noun) for name in plots["plot_id"].to_pylist()]
    if len(plots["species"].present()) < 2:
        return names
    species = plots["species"].text().to_pylist()
    return [
        f"{name}, {shortened(kind, 12)}" if kind else name
        for name, kind in zip(names, species, strict=True)
    ]
