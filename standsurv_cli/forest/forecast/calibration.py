"""Tuning the forecast's constants to an inventory, by forecasting its past visits."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.credibility import MortalityRecord
from standsurv_cli.forest.forecast.interval import Hazards, Uncertainty, quantile_of

PLOT_PRIORS = (0.025, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # The values that are tried.
LEAST_SPREAD = 0.05
FEWEST_TO_REPLACE = 30  # It takes this many backtests to replace a default.
FEWEST_TO_WIDEN = 10  # This many can show only that the default interval is too narrow.
FEWEST_PLOTS = 5


@dataclass(frozen=True)
class Calibration:
    """The forecast's constants. The defaults were chosen with benchmarks/forecast_skill.py.

    Attributes:
        plot_prior: The expected hazard at which a plot's record weighs as much as the inventory's.
        spread: The scale of the errors of single plots.
        crowding_rate: The yearly hazard from crowding at a stand density index of 400.
        local: Whether the inventory's backtests set the prior and the spread.
    """

    plot_prior: float = 0.2
    spread: float = 0.4
    crowding_rate: float = 0.025
    local: bool = False


@dataclass(frozen=True)
class Backtests:
    """Pairs of past visits, with the cumulative hazards between the two visits of each.

    Attributes:
        first: The position of the earlier visit.
        second: The position of the later visit.
        plot: A number that identifies the plot.
        years: The time between the visits.
        trees_counted: The live trees behind the earlier density, or NaN if unknown.
        observed: The hazard that was measured.
        expected: The hazard that the models expected.
        crowding: The hazard that crowding called for.
        forced: The part of `crowding` beyond what the stand was found bearing.
    """

    first: Array
    second: Array
    plot: Array
    years: Array
    trees_counted: Array
    observed: Array
    expected: Array
    crowding: Array
    forced: Array

    def __len__(self) -> int:
        return len(self.first)

    def where(self, mask: Array) -> Backtests:
        """Return the backtests for which `mask` is true."""
        return Backtests(**{name: values[mask] for name, values in vars(self).items()})

    def hazards(self, record: MortalityRecord, plot_prior: float) -> Hazards:
        """Return the hazards that would have been forecast from the `record` at each first visit.

        Crowding is weighed over the whole span at once, so that no stand has to be grown again.
        """
        usual = record.plot_factor(plot_prior) * self.expected
        return Hazards(usual, self.crowding, self.forced, total=np.maximum(usual, self.crowding))

    def needed_spreads(self, record: MortalityRecord, plot_prior: float) -> Array:
        """Return the least spread at which each 80% interval would have held what was observed."""
        uncertainty = Uncertainty.of(record, plot_prior, self.trees_counted, self.years)
        return uncertainty.spread_to_hold(self.hazards(record, plot_prior), self.observed)


def calibrate(tests: Backtests, record: MortalityRecord, default: Calibration) -> Calibration:
    """Find the prior and the spread that would have served the backtests best.

    Args:
        tests: The pairs of past visits.
        record: What was known of each pair's plot at its first visit.
        default: The constants that stand where the backtests are too few to replace them.
    """
    if len(tests) < FEWEST_TO_WIDEN or len(np.unique(tests.plot)) < FEWEST_PLOTS:
        return default

    def mean_squared_error(prior: float) -> float:
        forecast_survival = np.exp(-tests.hazards(record, prior).total)
        return np.mean((forecast_survival - np.exp(-tests.observed)) ** 2)

    plot_prior = default.plot_prior
    if np.count_nonzero(record.expected > 0) >= FEWEST_TO_REPLACE:
        plot_prior = min(PLOT_PRIORS, key=mean_squared_error)
    spread = max(_spread_that_holds(tests.needed_spreads(record, plot_prior)), LEAST_SPREAD)
    if len(tests) < FEWEST_TO_REPLACE and spread < default.spread:
        return default
    return replace(default, plot_prior=plot_prior, spread=spread, local=True)


def _spread_that_holds(needed_spreads: Array) -> float:
    """Return the least spread at which both the 80% and the 90% interval hold their share.

    Where most plots lose no tree, the 80% interval alone would take no notice of those that do.
    """
    levels = np.array([0.8, 0.9])
    spreads = np.quantile(needed_spreads, levels, method="weibull") / quantile_of(levels)
    return float(np.max(spreads))
