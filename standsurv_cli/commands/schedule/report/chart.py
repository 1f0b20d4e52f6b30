"""The charts of `schedule`: forest value by cutting age, and the estate's harvests by year."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.report.stand_plans import StandPlan
from standsurv_cli.commands.schedule.words import Words
from standsurv_cli.forest.planning.rules import NEAR_BEST, YEARS_BETWEEN_CUTS
from standsurv_cli.forest.products import Product
from standsurv_cli.output.results.chart_data import (
    Chart,
    Mark,
    Panel,
    Series,
    ShadedRange,
    plot_title,
    product_colours,
    stacked_bars,
)
from standsurv_cli.units import unit_of
from standsurv_cli.wording import capitalized, per_area, shortened

_HEADROOM = 1.5  # times the best value, so that the labels stand clear of the curve
_LONGEST_NAME = 24


def value_by_age(stands: Sequence[StandPlan], words: Words, has_titles: bool) -> Chart:
    """Return a panel for each stand, which `has_titles` if the estate has other stands."""
    panels = []
    for stand in stands:
        title = plot_title(shortened(stand.name, _LONGEST_NAME), words.noun) if has_titles else ""
        panels.append(_value_panel(stand, title, words.system))
    caption = (
        f"What the trees and land are worth {words.money_year}, if cut at each age after any "
        f"earlier thinning. The shading leaves out the {YEARS_BETWEEN_CUTS} years after a thinning."
    )
    return Chart("Forest value by cutting age", panels, caption)


def _value_panel(stand: StandPlan, title: str, system: str) -> Panel:
    ages = stand.cutting_ages
    values = stand.value_by_age
    series = [Series("", ages, values, 0, "line" if len(ages) > 1 else "points")]
    marks = [Mark(age, f"Thin at {age:.4g}") for age in stand.thin_ages]
    windows = []
    if not np.isnan(stand.replant_value):
        level = np.full(len(ages), stand.replant_value)
        series = [
            Series("Kept", ages, values, 0, "line"),
            Series("Started again now", ages, level, 1, "line"),
        ]
    if not stand.is_cleared_now:
        marks.append(Mark(stand.cut_age, f"Cut at {stand.cut_age:.4g}"))
        near_best = f"Within {NEAR_BEST:.0%} of the best"
        windows.append(ShadedRange(stand.earliest_cut, stand.latest_cut, near_best))
    return Panel(
        "Age at the clearcut (years)",
        f"Timber and land, {per_area(system)}",
        series,
        title,
        marks=marks,
        windows=windows,
        money=True,
        from_zero=not ((values < 0).any() or stand.replant_value < 0),
        span=[0, _HEADROOM * values.max(initial=0)],
    )


def harvests_by_year(
    tons: Mapping[Product, Array], year: float, system: str, caption: str
) -> Chart:
    """Return bars of each product's tons by year from `year`, or from now if that is NaN."""
    looks = zip(
        (capitalized(product.title) for product in tons), product_colours(tons), strict=True
    )
    years = np.nan_to_num(year) + np.arange(len(next(iter(tons.values()))))
    bars = stacked_bars(years, dict(zip(looks, tons.values(), strict=True)))
    across = "Years from now" if np.isnan(year) else "Year"
    panel = Panel(across, f"Harvest (green {unit_of('weight', system).suffix})", bars)
    return Chart("Harvests by year", [panel], caption)
