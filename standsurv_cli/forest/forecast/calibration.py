"""The two constants that an inventory's own backtests can replace."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.credibility import Record
from standsurv_cli.forest.forecast.interval import Doubt, Hazards, quantile_of

PLOT_PRIORS = (0.025, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
LEAST_SPREAD = 0.05
FEWEST_PAIRS = 30  # backtests that it takes to replace a default
FEWEST_TO_WIDEN = 10  # fewer can only show that the default is too narrow
FEWEST_PLOTS = 5


@dataclass(frozen=True)
class Calibration:
    plot_prior: float = 0.2  # expected hazard at which a plot's record and the inventory's tie
    spread: float = 0.4  # scales a plot's own errors
    crowding_rate: float = 0.025  # a year, at a stand density index of 400
    local: bool = False


@dataclass(frozen=True)
class Backtests:
    """Pairs of visits, with the cumulative hazards between them."""

    first: Array  # positions of visits
    second: Array
    plot: Array
    span: Array
    trees: Array
    observed: Array
    expected: Array  # by the models
    crowding: Array
    forced: Array  # the part of that beyond what the stand was found bearing

    def where(self, mask: Array) -> Backtests:
        return Backtests(*(values[mask] for values in vars(self).values()))

    def hazards(self, record: Record, plot_prior: float) -> Hazards:
        """Crowding is weighed over the whole span, so that no stand has to be grown again."""
        usual = record.factor(plot_prior) * self.expected
        return Hazards(usual, self.crowding, self.forced, np.maximum(usual, self.crowding))

    def spreads(self, record: Record, plot_prior: float) -> Array:
        doubt = Doubt.of(record, plot_prior, self.trees, self.span)
        return doubt.spread_to_hold(self.hazards(record, plot_prior), self.observed)


def spread_holding(needed: Array) -> float:
    """The least spread at which both the 80% and the 90% interval hold their share.

    Where most plots lose no tree, the first alone would take no notice of those that do.
    """
    levels = np.array([0.8, 0.9])
    return float(np.max(np.quantile(needed, levels, method="weibull") / quantile_of(levels)))


def calibrate(tests: Backtests, record: Record, default: Calibration) -> Calibration:
    """The prior and the spread that would have served best. `record` is of the first visits."""
    if len(tests.span) < FEWEST_TO_WIDEN or len(np.unique(tests.plot)) < FEWEST_PLOTS:
        return default

    def squared_miss(prior: float) -> float:
        return np.mean((np.exp(-tests.hazards(record, prior).total) - np.exp(-tests.observed)) ** 2)

    enough = np.count_nonzero(record.expected > 0) >= FEWEST_PAIRS
    prior = min(PLOT_PRIORS, key=squared_miss) if enough else default.plot_prior
    spread = max(spread_holding(tests.spreads(record, prior)), LEAST_SPREAD)
    if len(tests.span) < FEWEST_PAIRS and spread < default.spread:
        return default
    return replace(default, plot_prior=prior, spread=spread, local=True)
