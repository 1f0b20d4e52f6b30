"""How well predictions match observations. Errors are predicted less observed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import fdtrc, stdtrit

from standsurv_cli.arrays import Array
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.output.results.fit_index import fit_index

TRIM = 0.1  # from each end
_SHAPIRO_UP_TO = 5000


@dataclass(frozen=True)
class Predictions:
    """For each pair of visits. Under cross-validation, each is a mean over the rounds."""

    values: Array
    absolute: Array  # error
    squared: Array
    covered: Array | None = None  # by the interval

    @classmethod
    def of(cls, predicted: Array, observed: Array, covered: Array | None = None) -> Predictions:
        return cls(predicted, np.abs(predicted - observed), (predicted - observed) ** 2, covered)


@dataclass(frozen=True)
class Scored:
    """Each model's predictions of one quantity, to be compared on the pairs at `rows`."""

    dimension: str
    pairs: Pairs
    observed: Array
    rows: Array
    predictions: Mapping[str, Predictions]
    spans: Mapping[str, Array] | None = None  # the RMSE of each round of cross-validation
    seen: Mapping[str, float] = field(default_factory=dict)  # by fit, the share it was fitted to
    in_use: str = "forecast"  # the row of what `forecast` or `grow` would give for these plots


def score(predictions: Predictions, observed: Array, rows: Array) -> dict[str, float]:
    rows = rows[~np.isnan(predictions.values[rows])]
    if not len(rows):
        return {"n": 0}
    predicted, observed = predictions.values[rows], observed[rows]
    mean_square = float(predictions.squared[rows].mean())
    alive = observed > 0
    percents = 100 * (predicted[alive] / observed[alive] - 1)
    percent, low, high, trimmed = percent_bias(percents)
    return {
        "n": len(rows),
        "bias": float((predicted - observed).mean()),
        "mae": float(predictions.absolute[rows].mean()),
        "rmse": mean_square**0.5,
        "fit_index": fit_index(mean_square, observed),
        "percent_bias": percent,
        "percent_bias_low": low,
        "percent_bias_high": high,
        "percent_mae": float(np.abs(percents).mean()) if alive.any() else np.nan,
        "f_p_value": f_test(observed, on=predicted),
        "f_p_lee_coble": f_test(predicted, on=observed),
        "coverage": np.nan
        if predictions.covered is None
        else float(predictions.covered[rows].mean()),
        "trimmed": trimmed,
    }


def percent_bias(errors: Array) -> tuple[float, float, float, bool]:
    """The mean with its 95% interval (Reynolds 1984), and whether it had to be trimmed.

    Errors that are not normal at 0.05 get a 10% trimmed mean, if there are enough to trim any.
    """
    from scipy import stats

    count = len(errors)
    if count < 2:
        return (float(errors[0]) if count else np.nan), np.nan, np.nan, False
    test, cut = stats.shapiro if count <= _SHAPIRO_UP_TO else stats.normaltest, int(TRIM * count)
    trimmed = bool(cut and np.ptp(errors) > 1e-9 and test(errors).pvalue < 0.05)
    return *trimmed_mean(errors, cut if trimmed else 0), trimmed


def trimmed_mean(errors: Array, cut: int) -> tuple[float, float, float]:
    """The mean without `cut` values at each end, and Tukey and McLaughlin's 95% interval.

    With no cut, that is Student's interval.
    """
    kept = np.sort(errors)[cut : len(errors) - cut]
    winsorized = np.clip(errors, kept[0], kept[-1])
    error = winsorized.std(ddof=1) * np.sqrt(len(errors)) / len(kept)
    centre, reach = float(kept.mean()), float(stdtrit(len(kept) - 1, 0.975) * error)
    return centre, centre - reach, centre + reach


def f_test(response: Array, on: Array) -> float:
    """The p-value of intercept 0 and slope 1 in response = b0 + b1 `on`.

    A true model passes with observed on predicted. The other way round, which is Lee and Coble's
    (2002), chance in the observations flattens the slope, and a true model fails.
    """
    count, errors, centred = len(on), response - on, on - on.mean()
    if count < 3 or np.ptp(on) <= 1e-9 * on.max():
        return np.nan
    if np.abs(errors).max() <= 1e-9 * on.max():
        return 1.0
    line = errors.mean() + centred * (centred @ errors) / (centred @ centred)
    left = max(float(((errors - line) ** 2).sum()), 1e-300)
    return float(fdtrc(2, count - 2, float(line @ line) / 2 / (left / (count - 2))))
