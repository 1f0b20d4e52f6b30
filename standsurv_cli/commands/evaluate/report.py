"""What `evaluate` says of its scores."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from standsurv_cli.commands.evaluate.comparison import Comparison
from standsurv_cli.models import MODELS
from standsurv_cli.output.results.chart_data import agreement
from standsurv_cli.output.results.report import Heading, Report
from standsurv_cli.units import unit_of
from standsurv_cli.wording import plural

_FEW_PLOTS = 10
_NEARLY_ALL = 0.9


def headings(dimension: str) -> Mapping[str, Heading]:
    """Return the headings of the scores, whose errors are in the unit of `dimension`."""

    def error(title: str, about: str, label: str = "") -> Heading:
        return Heading(title, dimension, decimals=1, label=label, about=about)

    def percent(title: str, about: str, label: str = "", joins: bool = False) -> Heading:
        return Heading(title, "%", label=label, about=about, joins=joins)

    return {
        "model": Heading(about="The model that was scored"),
        "n": Heading("pairs", about="Pairs of visits"),
        "length": Heading("span", "years", about="Years between the two visits"),
        "bias": error("bias", "The mean of predicted less observed"),
        "mae": error("mean error", "The mean error, without its sign"),
        "rmse": error("RMSE", "The root of the mean squared error"),
        "rmse_min": error("best round", "The least RMSE of a round of cross-validation"),
        "rmse_max": error("worst round", "The greatest RMSE of a round of cross-validation"),
        "fit_index": Heading(decimals=2, about="1 less the share of variance left unexplained"),
        "percent_bias": percent(
            "bias", "The mean error as a percentage of the observed", "relative bias"
        ),
        "percent_bias_low": percent("low", "Its lower 95% limit", joins=True),
        "percent_bias_high": percent("high", "Its upper 95% limit", joins=True),
        "percent_mae": percent("mean error", "The mean percentage error, without its sign"),
        "f_p_value": Heading("F-test p", decimals=3, about="A small value speaks against a model"),
        "f_p_lee_coble": Heading("Lee & Coble p", about="That test as Lee and Coble ran it"),
        "coverage": Heading("inside interval", "share", about="Outcomes that the interval held"),
    }


def flattered(name: str, share_seen: float) -> str:
    """Warn that a local fit is scored on plots of which it was fitted to this share."""
    which = "these same plots" if share_seen >= _NEARLY_ALL else "some of these same plots"
    return (
        f"{name} was fitted to {which}, so its rank flatters it. Score it on other plots, or "
        "score its survival with --cross-validate 50"
    )


def report(comparison: Comparison, what: str, level: float) -> Report:
    """Say which model comes closest. `what` names what was predicted, as in "live trees"."""
    predictions = comparison.predictions
    rows = {name: comparison.rows_of(name) for name in predictions}
    rmse = {name: predictions[name].rmse(rows[name]) for name in rows if len(rows[name])}
    ranked = sorted(rmse, key=rmse.__getitem__)
    unit = unit_of(comparison.dimension, comparison.pairs.start.system).label
    outcomes = {
        name: (comparison.observed[rows[name]], predictions[name].values[rows[name]])
        for name in ranked
    }

    # Only the models that were scored on the most pairs can fairly be called closest.
    most_pairs = max(map(len, rows.values()))
    best, *rivals = [name for name in ranked if len(rows[name]) == most_pairs]
    pairs = comparison.pairs.take(rows[best])
    verdict = f"On {plural(len(pairs), 'pair')} of visits to {plural(pairs.plot_count, 'plot')}, "
    if not rivals:
        verdict += f"{best} has an RMSE of {rmse[best]:,.1f} {unit}."
    elif best in comparison.fitted_to_these:
        verdict += f"{best} comes closest, but it was fitted to these plots."
    else:
        verdict += f"{best} comes closest."
    return Report(
        [verdict, *_on_the_model_in_use(comparison, level)],
        agreement(f"Predicted and observed {what}", unit, outcomes),
        noun="pair",
        details=[
            "Each model started from one visit to a plot and predicted a later one. Bias is the "
            "mean of predicted less observed, so a positive bias means that the model runs high. "
            "RMSE is the usual size of an error, with the large ones counted more heavily."
        ],
        sureness=list(_sureness(comparison)),
        sources=list(dict.fromkeys(MODELS[name].source for name in ranked if name in MODELS)),
    )


def _on_the_model_in_use(comparison: Comparison, level: float) -> Iterator[str]:
    """Say how the model fares that `forecast` or `grow` would use on these plots."""
    name = comparison.in_use
    if name not in comparison.predictions or not len(rows := comparison.rows_of(name)):
        return
    predictions = comparison.predictions[name]
    command = "forecast" if comparison.dimension == "density" else "grow"
    who = f"The {command} command" if name == command else f"The {command} command, with {name},"
    percent = predictions.percent_error(comparison.observed, rows)
    if not np.isnan(percent):
        yield f"{who} is off by {percent:.0f}% on average."
    if predictions.covered is not None:
        held = predictions.coverage(rows)
        yield f"Its {100 * level:g}% interval held {held:.0%} of the outcomes."


def _sureness(comparison: Comparison) -> Iterator[str]:
    plots = comparison.pairs.take(comparison.rows).plot_count
    if plots < _FEW_PLOTS:
        yield f"With only {plural(plots, 'plot')}, one odd plot can change the order of the models."
    yield "The scores hold for stands and spans like these."
