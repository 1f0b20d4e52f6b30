"""What people see of a life table: its columns, its answer in words, and its chart."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.life_tables import SurvivalCurve
from standsurv_cli.output.results.chart_data import AGE, MOST_LINES, Chart, Panel, Series
from standsurv_cli.output.results.report import Heading, Report
from standsurv_cli.tables import Table, plain, share

HEADINGS = {
    "at_risk": Heading(decimals=0, about="Trees that were alive and followed up to this age"),
    "dead": Heading(decimals=0, about="Trees that were found dead at this age"),
    "censored": Heading(decimals=0, about="Trees that were last seen alive at this age"),
    "hazard": Heading("hazard", "share", decimals=2, about="The dead, of the trees at risk"),
    "std_error": Heading(
        "std. error", "share", decimals=2, label="standard error", about="That of survival"
    ),
    "low": Heading("low", "share", about="The lower limit of survival"),
    "high": Heading("high", "share", about="The upper limit of survival"),
}


def curve_table(curve: SurvivalCurve) -> Table:
    """Return the columns of one survival curve, with a row for each age."""
    return {
        "age": plain(curve.counts.age),
        "at_risk": plain(curve.counts.at_risk),
        "dead": plain(curve.counts.dead),
        "censored": plain(curve.counts.censored),
        "hazard": share(curve.hazard),
        "survival": share(curve.survival),
        "std_error": share(curve.std_error),
        "low": share(curve.low),
        "high": share(curve.high),
    }


def report(curves: Mapping[str, SurvivalCurve], level: float) -> Report:
    """Give each group's survival to its last age. The `curves` are by the name of their group."""
    return Report(
        [_last_age(name, curve, level) for name, curve in list(curves.items())[:MOST_LINES]],
        _chart(curves, level),
        assumptions=[
            "A tree that was cut, or last seen alive, is censored: it counts until then, and is "
            "taken to have been as likely to die as the others."
        ],
        sureness=[
            "The limits take each tree on its own. Where trees die in patches, they are too narrow."
        ],
        sources=["Kaplan and Meier's estimate, with Greenwood's standard error."],
    )


def _last_age(group: str, curve: SurvivalCurve, level: float) -> str:
    subject = f"{group}: survival" if group else "Survival"
    return (
        f"{subject} to age {curve.counts.age[-1]:g} is {curve.survival[-1]:.1%} "
        f"({level:.0%} limits {curve.low[-1]:.1%} to {curve.high[-1]:.1%})."
    )


def _chart(curves: Mapping[str, SurvivalCurve], level: float) -> Chart:
    series = []
    for colour, (group, curve) in enumerate(list(curves.items())[:MOST_LINES]):
        age = curve.counts.age
        step = np.diff(age).min() if len(age) > 1 else 1
        ages = np.concatenate([[max(age[0] - step, 0)], age, [age[-1] + step / 2]])
        low = _steps(curve.low)
        high = _steps(curve.high)
        series.append(
            Series(group, ages, _steps(curve.survival), colour, "steps", low=low, high=high)
        )
    caption = f"Bands are {level:.0%} log-log limits."
    if len(curves) > MOST_LINES:
        caption += f" The first {MOST_LINES} of {len(curves):,} groups."
    panel = Panel(AGE, "Survival (share of trees)", series, from_zero=False)
    return Chart("Kaplan-Meier survival", [panel], caption)


def _steps(values: Array) -> Array:
    """Start a curve from 1, and repeat its last value so that the last step shows."""
    return np.concatenate([[1], values, values[-1:]])
