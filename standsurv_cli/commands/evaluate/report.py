"""What `evaluate` says of its scores."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.evaluate.scores import Scored
from standsurv_cli.models import MODELS
from standsurv_cli.output.results.chart_data import agreement
from standsurv_cli.output.results.report import Heading, Report
from standsurv_cli.units import unit_of
from standsurv_cli.wording import plural

_FEW_PLOTS = 10


def headings(dimension: str) -> Mapping[str, Heading]:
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


def report(result: Scored, what: str, level: float) -> Report:
    """`what` was scored, in words."""
    rows = {
        name: result.rows[~np.isnan(own.values[result.rows])]
        for name, own in result.predictions.items()
    }
    rmse = {
        name: float(result.predictions[name].squared[own].mean()) ** 0.5
        for name, own in rows.items()
        if len(own)
    }
    ranked = sorted(rmse, key=rmse.__getitem__)
    unit = unit_of(result.dimension, result.pairs.start.system).label
    outcomes = {
        n: (result.observed[rows[n]], result.predictions[n].values[rows[n]]) for n in ranked
    }
    fairly_ranked = [n for n in ranked if len(rows[n]) == max(map(len, rows.values()))]
    return Report(
        [
            _verdict(result, fairly_ranked, f"{rmse[fairly_ranked[0]]:,.1f} {unit}"),
            *_in_use(result, rows, level),
        ],
        agreement(f"Predicted and observed {what}", unit, outcomes),
        noun="pair",
        details=[
            "Each model started from one visit to a plot and predicted a later one. Bias is the "
            "mean of predicted less observed, so a positive bias means that the model runs high. "
            "RMSE is the usual size of an error, with the large ones counted more heavily."
        ],
        sureness=_sureness(result),
        sources=list(dict.fromkeys(MODELS[name].source for name in ranked if name in MODELS)),
    )


def _verdict(result: Scored, ranked: list[str], rmse: str) -> str:
    tried = ~np.isnan(result.predictions[ranked[0]].values[result.rows])
    pairs = result.pairs.take(result.rows[tried])
    data = f"On {plural(len(pairs), 'pair')} of visits to {plural(pairs.plot_count, 'plot')}"
    if len(ranked) == 1:
        return f"{data}, {ranked[0]} has an RMSE of {rmse}."
    own_plots = ", but it was fitted to these plots" * (ranked[0] in result.seen)
    return f"{data}, {ranked[0]} comes closest{own_plots}."


def _in_use(result: Scored, rows: Mapping[str, Array], level: float) -> list[str]:
    """How the model fares that `forecast` or `grow` would use on these plots."""
    if not len(own := rows.get(result.in_use, ())):
        return []
    predictions, observed = result.predictions[result.in_use], result.observed[own]
    some = observed > 0
    percent = 100 * predictions.absolute[own][some] / observed[some]
    command = "forecast" if result.dimension == "density" else "grow"
    who = f"The {command} command" + f", with {result.in_use}," * (result.in_use != command)
    said = [f"{who} is off by {percent.mean():.0f}% on average."] if some.any() else []
    if predictions.covered is not None:
        held = predictions.covered[own].mean()
        said.append(f"Its {100 * level:g}% interval held {held:.0%} of the outcomes.")
    return said


def _sureness(result: Scored) -> list[str]:
    plots = result.pairs.take(result.rows).plot_count
    few = f"With only {plural(plots, 'plot')}, one odd plot can change the order of the models."
    return [*[few] * (plots < _FEW_PLOTS), "The scores hold for stands and spans like these."]
