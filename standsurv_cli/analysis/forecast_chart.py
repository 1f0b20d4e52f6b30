"""The forecast's chart: past visits, and the band ahead."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.analysis.chart_data import (
    MOST_PANELS,
    Chart,
    Panel,
    Series,
    sample_caption,
    split_paths,
)
from standsurv_cli.analysis.forecast import Forecast
from standsurv_cli.analysis.projection_charts import AGE
from standsurv_cli.analysis.sampling import SAMPLE_SIZE, lots
from standsurv_cli.inventory.units import unit_of
from standsurv_cli.words import shortened


def forecast_chart(job: Forecast) -> Chart:
    plots = job.starts.take(np.sort(np.argsort(lots(np.arange(len(job.starts))))[:SAMPLE_SIZE]))
    schedule, combined, (density, low, high) = job.carry(plots, replace(job.target, every=1))
    beyond = combined.notes.get("outside_age", np.zeros(len(density), bool))
    names = [shortened(name, 24) for name in plots["plot_id"].to_pylist()]
    values = {"density": density, "low": low, "high": high, "beyond": beyond}
    ahead = split_paths(names, schedule.plot, schedule.age, values)
    visits = job.visits.plots.where(np.isin(job.visits.plots["series"], plots["series"]))
    past = split_paths(names, visits["series"], visits["age"], {"density": visits["density"]})

    trees, label = (
        f"Live trees ({unit_of('density', job.system).label})",
        f"Forecast, {job.level:.0%} interval",
    )
    caption = "Dashed: beyond the ages of some model's data. " * bool(beyond.any())
    if len(ahead) > MOST_PANELS:
        limits = {key: ahead.quantiles(key)[1][1] for key in ("low", "high")}
        shown = np.argsort(lots(np.arange(len(visits))))[:SAMPLE_SIZE]
        series = [
            Series("Visits", visits["age"][shown], visits["density"][shown], -1, "points"),
            replace(ahead.band("density", label, 0), low=limits["low"], high=limits["high"]),
        ]
        caption += (
            f"Median forecast and median limits of {sample_caption(len(ahead), len(job.starts))}."
        )
        return Chart("Forecast", [Panel(AGE, trees, series)], caption)
    panels = []
    for at, own in enumerate(ahead.values):
        series = [
            replace(past.line(at, "density", "Visits", -1), kind="points"),
            replace(ahead.line(at, "density", label, 0), low=own["low"], high=own["high"]),
        ]
        panels.append(Panel(AGE, trees, series, f"Plot {names[at]}"))
    return Chart("Forecast", panels, caption + "Storms, fire and beetles are outside the interval.")
