"""How well predictions match observations. An error is always predicted less observed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtrit

from standsurv_cli.arrays import Array

TRIM = 0.1  # A trimmed mean leaves out this share of the values at each end.
_SHAPIRO_UP_TO = 5000  # Beyond so many values, the Shapiro-Wilk test's p-value is not accurate.


@dataclass(frozen=True)
class Predictions:
    """One model's prediction for each pair of visits, or NaN where it has none.

    Under cross-validation each array holds means over the rounds, which is why the errors are kept
    beside the values.

    Attributes:
        values: What was predicted.
        absolute_error: The size of the error.
        squared_error: The square of the error.
        covered: Whether the interval held what was observed, if the model gives an interval.
    """

    values: Array
    absolute_error: Array
    squared_error: Array
    covered: Array | None = None

    @classmethod
    def of(cls, predicted: Array, observed: Array, covered: Array | None = None) -> Predictions:
        """Work out the errors of one prediction for each pair."""
        errors = predicted - observed
        return cls(predicted, np.abs(errors), errors**2, covered)

    def among(self, rows: Array) -> Array:
        """Return those of the positions `rows` that have a prediction."""
        return rows[~np.isnan(self.values[rows])]

    def placed_at(self, mask: Array) -> Predictions:
        """Spread these predictions over the places where `mask` is true, with NaN elsewhere."""
        arrays = np.full((3, len(mask)), np.nan)
        arrays[:, mask] = self.values, self.absolute_error, self.squared_error
        return Predictions(*arrays)

    def mean_squared_error(self, rows: Array) -> float:
        """Return the mean squared error of the pairs at `rows`."""
        return float(self.squared_error[rows].mean())

    def rmse(self, rows: Array) -> float:
        """Return the root of the mean squared error of the pairs at `rows`."""
        return self.mean_squared_error(rows) ** 0.5

    def percent_error(self, observed: Array, rows: Array) -> float:
        """Return the mean size of the errors at `rows`, as a percent of what was observed.

        It leaves out observations of zero, and is NaN if there are no others.
        """
        rows = rows[observed[rows] > 0]
        if not len(rows):
            return np.nan
        return float(np.mean(100 * self.absolute_error[rows] / observed[rows]))

    def coverage(self, rows: Array) -> float:
        """Return the share of the outcomes at `rows` that the interval held, or NaN with none."""
        return np.nan if self.covered is None else float(self.covered[rows].mean())


class PercentBias(NamedTuple):
    """The mean percent error with its 95% limits, and whether it is a trimmed mean."""

    mean: float
    low: float
    high: float
    trimmed: bool


@dataclass(frozen=True)
class Score:
    """How one model fares on some pairs of visits. Errors are in the units of what was observed.

    Attributes:
        pairs: The number of pairs that it has a prediction for.
        bias: The mean error.
        mae: The mean absolute error.
        rmse: The root of the mean squared error.
        fit_index: The share of the observations' variance that the model accounts for.
        percent_bias: The mean error as a percent of each observation.
        percent_mae: The mean absolute error as a percent of each observation.
        f_p_value: The p-value of `f_test`, with observed regressed on predicted.
        f_p_lee_coble: The same with predicted on observed, as Lee and Coble (2002) ran it.
        coverage: The share of outcomes that the interval held, or NaN with no interval.
    """

    pairs: int
    bias: float
    mae: float
    rmse: float
    fit_index: float
    percent_bias: PercentBias
    percent_mae: float
    f_p_value: float
    f_p_lee_coble: float
    coverage: float


def score(predictions: Predictions, observed: Array, rows: Array) -> Score | None:
    """Score the predictions for the pairs at `rows`, or return None if there are none."""
    rows = predictions.among(rows)
    if not len(rows):
        return None
    predicted = predictions.values[rows]
    observed = observed[rows]
    positive = observed > 0
    percent_errors = 100 * (predicted[positive] / observed[positive] - 1)
    return Score(
        pairs=len(rows),
        bias=float((predicted - observed).mean()),
        mae=float(predictions.absolute_error[rows].mean()),
        rmse=predictions.rmse(rows),
        fit_index=fit_index(predictions.mean_squared_error(rows), observed),
        percent_bias=percent_bias(percent_errors),
        percent_mae=float(np.abs(percent_errors).mean()) if positive.any() else np.nan,
        f_p_value=f_test(observed, on=predicted),
        f_p_lee_coble=f_test(predicted, on=observed),
        coverage=predictions.coverage(rows),
    )


def fit_index(mean_squared_error: float, observed: Array) -> float:
    """Return 1 less the share of the observations' variance left over, or NaN if they have none."""
    variance = float(observed.var())
    if variance <= 1e-18 * float(np.mean(observed**2)):
        return np.nan
    return 1 - mean_squared_error / variance


def percent_bias(errors: Array) -> PercentBias:
    """Return the mean of some percent errors with its 95% interval, after Reynolds (1984).

    Errors that are not normal at 0.05 get a 10% trimmed mean, if there are enough to trim any.
    """
    from scipy import stats

    count = len(errors)
    if count < 2:
        return PercentBias(float(errors[0]) if count else np.nan, np.nan, np.nan, trimmed=False)
    normality_test = stats.shapiro if count <= _SHAPIRO_UP_TO else stats.normaltest
    cut = int(TRIM * count)
    not_normal = cut and np.ptp(errors) > 1e-9 and normality_test(errors).pvalue < 0.05
    return _trimmed_mean(errors, cut if not_normal else 0)


def _trimmed_mean(errors: Array, cut: int) -> PercentBias:
    """Return the mean without `cut` values at each end, and Tukey and McLaughlin's 95% interval.

    With no cut, that is Student's interval.
    """
    kept = np.sort(errors)[cut : len(errors) - cut]
    winsorized = np.clip(errors, kept[0], kept[-1])
    std_error = winsorized.std(ddof=1) * np.sqrt(len(errors)) / len(kept)
    mean = float(kept.mean())
    reach = float(stdtrit(len(kept) - 1, 0.975) * std_error)
    return PercentBias(mean, mean - reach, mean + reach, trimmed=cut > 0)


def f_test(response: Array, on: Array) -> float:
    """Return the p-value of intercept 0 and slope 1 in the regression of `response` on `on`.

    A true model passes with observed on predicted. The other way round, which is Lee and Coble's
    (2002), chance in the observations flattens the slope, and a true model fails.
    """
    if len(on) < 3 or np.ptp(on) <= 1e-9 * on.max():
        return np.nan
    errors = response - on
    if np.abs(errors).max() <= 1e-9 * on.max():
        return 1.0
    centred = on - on.mean()
    trend = errors.mean() + centred * (centred @ errors) / (centred @ centred)
    freedom = len(on) - 2
    unexplained = max(float(((errors - trend) ** 2).sum()), 1e-300)
    return float(fdtrc(2, freedom, float(trend @ trend) / 2 / (unexplained / freedom)))
