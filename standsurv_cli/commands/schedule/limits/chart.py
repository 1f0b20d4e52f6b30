"""The chart of each limited flow, with and without the limits."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.limits.request import LimitsRequest, StatedLimit
from standsurv_cli.forest.planning.limits.outcome import LimitEffects, Pressure
from standsurv_cli.forest.planning.limits.terms import Sense
from standsurv_cli.output.results.chart_data import GREY, MOST_PANELS, Chart, Panel, Series
from standsurv_cli.wording import capitalized


def flows_with_and_without(request: LimitsRequest, outcome: LimitEffects) -> Chart:
    """Return a panel for each column that is limited."""
    limits = list(zip(request.stated, outcome.pressures, strict=True))
    columns = list(dict.fromkeys(stated.column for stated in request.stated))
    panels = [
        _panel(
            request, [(stated, pressure) for stated, pressure in limits if stated.column == column]
        )
        for column in columns[:MOST_PANELS]
    ]
    caption = "With no catastrophe."
    if request.periods.length > 1:
        caption = f"Each step is a period of {request.periods.length} years. {caption}"
    return Chart("With and without the limits", panels, caption, stacked=True)


def _panel(request: LimitsRequest, limits: list[tuple[StatedLimit, Pressure]]) -> Panel:
    """Return the panel of one column, from all the limits that are on it."""
    stated, pressure = limits[0]
    periods = request.periods
    edges = np.nan_to_num(request.year) + np.arange(periods.count + 1) * periods.length - 0.5

    def steps(label: str, totals: Array, colour: int) -> Series:
        return Series(
            label, edges, np.append(totals, totals[-1]) / stated.column_unit, colour, "steps"
        )

    levels = [level for limit in limits for level in _levels(*limit)]
    # One series draws all the levels, with a gap after each.
    level_x = np.tile([edges[0], edges[-1], np.nan], len(levels))
    series = [
        steps("Without limits", pressure.unlimited, GREY),
        steps("With limits", pressure.limited, 0),
        Series(
            "Limit", level_x, np.repeat(levels, 3), 1, "line", beyond=np.ones(len(level_x), bool)
        ),
    ]
    unit = f" ({stated.unit_name})" if stated.unit_name else ""
    return Panel(
        "Years from now" if np.isnan(request.year) else "Year",
        f"{capitalized(stated.subject)}{unit}",
        series,
        money=stated.is_money,
        from_zero=min(*levels, pressure.unlimited.min(), pressure.limited.min()) >= 0,
    )


def _levels(stated: StatedLimit, pressure: Pressure) -> list[float]:
    """Return the totals that a limit marks off, in the units of its column."""
    if stated.sense is not Sense.EVEN:
        return [stated.figure]
    mean = float(pressure.limited.mean()) / stated.column_unit
    return [mean * (1 - stated.figure / 100), mean * (1 + stated.figure / 100)]
