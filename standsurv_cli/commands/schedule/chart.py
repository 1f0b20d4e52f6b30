"""The charts of `schedule`: forest value by cutting age, and the estate's harvests by year."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.course import CLEARCUT
from standsurv_cli.forest.planning.rules import GAP, WINDOW
from standsurv_cli.forest.plots import Plots
from standsurv_cli.output.results.chart_data import (
    PRODUCT_LOOKS,
    Chart,
    Mark,
    Panel,
    Series,
    Window,
    plot_title,
    stacked_bars,
)
from standsurv_cli.units import unit_of
from standsurv_cli.wording import per_area, shortened

_HEADROOM = 1.5  # times the best value, so that the labels stand clear of the curve


def value_by_age(stands: Plots, noun: str, when: str) -> Chart:
    """A panel for each row, which stands for its whole stand. Values are as of `when`."""
    names = [plot_title(shortened(name, 24), noun) for name in stands["plot_id"].to_pylist()]
    panels = []
    for at, name in enumerate(names):
        known = ~np.isnan(stands["curve"][at])
        ages, values = stands["grid"][at, known], stands["curve"][at, known]
        cut, (first, last) = stands["ages"][at, CLEARCUT], stands["window"][at]
        thinnings = stands["ages"][at, :CLEARCUT]
        marks = [Mark(age, f"Thin at {age:.4g}") for age in thinnings[~np.isnan(thinnings)]]
        panels.append(
            Panel(
                "Age at the clearcut (years)",
                f"Timber and land, {per_area(stands.system)}",
                [Series("", ages, values, 0, "line" if len(ages) > 1 else "points")],
                name * (len(names) > 1),
                marks=[*marks, Mark(cut, f"Cut at {cut:.4g}")],
                windows=[Window(first, last, f"Within {WINDOW:.0%} of the best")],
                money=True,
                from_zero=not (values < 0).any(),
                span=[0, _HEADROOM * values.max(initial=0)],
            )
        )
    caption = (
        f"What timber and land are worth {when}, if cut at each age after any earlier thinning. "
        f"The shading leaves out the {GAP} years after a thinning, and ends with the search."
    )
    return Chart("Forest value by cutting age", panels, caption)


def harvests_by_year(flows: Mapping[str, Array], year: float, system: str, caption: str) -> Chart:
    """`year` is that of the first flow, or NaN."""
    years = np.nan_to_num(year) + np.arange(len(flows["revenue"]))
    bars = stacked_bars(years, {look: flows[key] for key, look in PRODUCT_LOOKS.items()})
    across = "Years from now" if np.isnan(year) else "Year"
    panel = Panel(across, f"Harvest (green {unit_of('weight', system).suffix})", bars)
    return Chart("Harvests by year", [panel], caption)
