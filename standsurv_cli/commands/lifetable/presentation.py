"""What people see of a life table."""

from __future__ import annotations

from collections.abc import Mapping

from standsurv_cli.commands.lifetable.chart import survival_chart
from standsurv_cli.output.results.chart_data import MOST_LINES
from standsurv_cli.output.results.report import Heading, Report
from standsurv_cli.tables import Table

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


def report(curves: Mapping[str, Table], level: float) -> Report:
    """`curves` are by the name of their group."""
    return Report(
        [_last_age(name, curve, level) for name, curve in list(curves.items())[:MOST_LINES]],
        survival_chart(curves, level),
        assumptions=[
            "A tree that was cut, or last seen alive, is censored: it counts until then, and is "
            "taken to have been as likely to die as the others."
        ],
        sureness=[
            "The limits take each tree on its own. Where trees die in patches, they are too narrow."
        ],
        sources=["Kaplan and Meier's estimate, with Greenwood's standard error."],
    )


def _last_age(name: str, curve: Table, level: float) -> str:
    last = {key: column.values[-1] for key, column in curve.items()}
    return (
        f"{name + ': s' if name else 'S'}urvival to age {last['age']:g} is "
        f"{last['survival']:.1%} ({level:.0%} limits {last['low']:.1%} to {last['high']:.1%})."
    )
