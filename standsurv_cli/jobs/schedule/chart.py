"""The charts of `schedule`: forest value by cutting age, and the estate's harvests by year."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.fields.units import unit_of
from standsurv_cli.jobs.schedule.course import CLEARCUT
from standsurv_cli.jobs.schedule.rules import GAP, WINDOW
from standsurv_cli.results.chart_data import (
    PRODUCT_LOOKS,
    Chart,
    Mark,
    Panel,
    Series,
    Window,
    plot_title,
    stacked_bars,
)
from standsurv_cli.simulation.plots import Plots
from standsurv_cli.wording import per_area, shortened

_VIEW = (-0.12, 0.12)  # around the best value, so that a flat peak looks flat


def value_by_age(stands: Plots, noun: str, when: str) -> Chart:
    """A panel for each row, which stands for its whole stand. Values are as of `when`."""
    names = [plot_title(shortened(name, 24), noun) for name in stands["plot_id"].to_pylist()]
    panels = []
    for at, name in enumerate(names):
        known = ~np.isnan(stands["curve"][at])
        ages, values = stands["grid"][at, known], stands["curve"][at, known]
        cut, (first, last) = stands["ages"][at, CLEARCUT], stands["window"][at]
        best = values.max() if len(values) else 0
        panels.append(
            Panel(
                "Age at the clearcut (years)",
                f"Timber and land, {per_area(stands.system)}",
                [Series("", ages, values, 0, "line" if len(ages) > 1 else "points")],
                name * (len(names) > 1),
                from_zero=False,
                marks=[Mark(cut, f"Cut at {cut:.4g}")],
                windows=[Window(first, last, f"Within {WINDOW:.0%} of the best")],
                money=True,
                span=tuple(best + abs(best) * share for share in _VIEW),
            )
        )
    caption = (
        f"What timber and land are worth {when}, with the planned thinnings. "
        f"No clearcut comes within {GAP} years of one."
    )
    return Chart("Forest value by cutting age", panels, caption, own_scales=True)


def harvests_by_year(flows: Mapping[str, Array], year: float, system: str, caption: str) -> Chart:
    """`year` is that of the first flow, or NaN."""
    years = np.nan_to_num(year) + np.arange(len(flows["revenue"]))
    bars = stacked_bars(years, {look: flows[key] for key, look in PRODUCT_LOOKS.items()})
    across = "Years from now" if np.isnan(year) else "Year"
    panel = Panel(across, f"Harvest (green {unit_of('weight', system).suffix})", bars)
    return Chart("Harvests by year", [panel], caption)
