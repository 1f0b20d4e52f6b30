"""The chart of a life table."""

from collections.abc import Mapping

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.output.results.chart_data import AGE, MOST_LINES, Chart, Panel, Series
from standsurv_cli.tables import Table


def survival_chart(curves: Mapping[str, Table], level: float) -> Chart:
    series = []
    for colour, (name, curve) in enumerate(list(curves.items())[:MOST_LINES]):
        age = curve["age"].values
        step = np.diff(age).min() if len(age) > 1 else 1
        y, low, high = (_held(curve[k].values) for k in ("survival", "low", "high"))
        x = np.concatenate([[max(age[0] - step, 0)], age, [age[-1] + step / 2]])
        series.append(Series(name, x, y, colour, "steps", low=low, high=high))
    caption = f"Bands are {level:.0%} log-log limits."
    if len(curves) > MOST_LINES:
        caption += f" The first {MOST_LINES} of {len(curves):,} groups."
    panel = Panel(AGE, "Survival (share of trees)", series, from_zero=False)
    return Chart("Kaplan-Meier survival", [panel], caption)


def _held(values: Array) -> Array:
    """A curve from 1, with its last value twice so that the last step shows."""
    return np.concatenate([[1], values, values[-1:]])
