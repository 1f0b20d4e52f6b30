"""The limits around a forecast.

Errors are taken on the square root of the cumulative hazard, where counts of deaths vary evenly.
The distance from the forecast to a limit is the interval's reach. Each source of error adds a part
to the squared reach of an 80% interval, and the constants below are the sizes of those parts.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.credibility import MortalityRecord

# Chance deaths. This is divided by the trees counted: the root of a Poisson count reaches 1.28 / 2.
CHANCE = 0.41
UNCOUNTED_TREES = 50  # The trees assumed on a plot with no count, to say what half a death is.
LEAST_RATE = 0.002  # The yearly hazard that is allowed for where no model expects deaths.

# The errors of single plots, which `Calibration.spread` scales.
UNCOUNTED = 0.03  # This stands in for chance where the trees counted are unknown.
CLUMPS = 0.02  # Trees die in groups, which adds this much a year for `CLUMP_YEARS`.
CLUMP_YEARS = 5
PLOT_DRIFT = 0.1  # A plot's factor drifts, however well it is known today.

# The errors that all plots share, for each unit of hazard. No backtest on the same years can gauge
# them, so the spread leaves them alone.
SHARED_DRIFT = 0.025
SHARED_UNKNOWN = 0.135  # This is added in full for an inventory with no past.
LESS_CROWDING = 0.03
MORE_CROWDING = 0.08

_BELOW = -1
_ABOVE = 1


class Limits(NamedTuple):
    """The two ends of an interval."""

    low: Array
    high: Array


def quantile_of(level: Array | float) -> Array:
    """Return the reach of an interval that holds `level`, as a multiple of an 80% interval's.

    The errors are taken to be logistic, whose tails are heavy like those of real plots.
    """
    return np.log((1 + level) / (1 - level)) / np.log(9)


@dataclass(frozen=True)
class Hazards:
    """The cumulative hazards from the start to each result.

    Attributes:
        usual: The models' mean hazard, times the plot's factor.
        crowding: The hazard that crowding calls for.
        forced: What crowding would call for if nothing else killed, beyond the crowding that the
            stand was found bearing. Even a lucky plot loses this much.
        total: The larger of `usual` and `crowding`, year by year. This is the forecast.
    """

    usual: Array
    crowding: Array
    forced: Array
    total: Array


@dataclass(frozen=True)
class _Reach:
    """A hazard, and the two parts of the squared reach of an 80% interval around it."""

    hazard: Array
    fixed_part: Array
    scaled_part: Array  # This is multiplied by the square of the spread.

    def limit(self, side: int, spread: float, level: float) -> Array:
        """Return the hazard at the limit that is `_BELOW` or `_ABOVE`."""
        reach = quantile_of(level) * np.sqrt(self.fixed_part + spread**2 * self.scaled_part)
        return np.maximum(np.sqrt(self.hazard) + side * reach, 0) ** 2

    def spread_to_reach(self, side: int, observed: Array) -> Array:
        """Return the least spread at which the 80% limit on one side reaches `observed`."""
        gap = np.maximum(side * (np.sqrt(observed) - np.sqrt(self.hazard)), 0)
        return np.sqrt(np.maximum(gap**2 - self.fixed_part, 0) / self.scaled_part)


@dataclass(frozen=True)
class Uncertainty:
    """The sources of error in each result, as parts of the squared reach of an 80% interval.

    Attributes:
        chance: The part from chance deaths among the few trees counted.
        clumping: The part from trees dying in groups, and from chance where none were counted.
        plot_factor: The part from doubt about the plot's factor, for each unit of usual hazard.
        shared_factor: The same for the inventory's factor and the years ahead.
        least_hazard: The usual hazard that is allowed for even if the models expect less.
        half_death: The hazard of half a tree's death, which rounds to none.
    """

    chance: Array
    clumping: Array
    plot_factor: Array
    shared_factor: Array
    least_hazard: Array
    half_death: Array

    @classmethod
    def of(
        cls, record: MortalityRecord, plot_prior: float, trees_counted: Array, years: Array
    ) -> Uncertainty:
        """Size the errors of some results.

        Args:
            record: The past of each result's plot.
            plot_prior: As in `Calibration`.
            trees_counted: The live trees behind each starting density, or NaN if unknown.
            years: How far ahead each result lies.
        """
        first_year = np.minimum(years, 1)  # The interval opens from nothing over this year.
        counted = trees_counted > 0
        one_death = first_year / np.where(counted, trees_counted, UNCOUNTED_TREES)
        return cls(
            chance=CHANCE * one_death * counted,
            clumping=CLUMPS * np.minimum(years, CLUMP_YEARS) + UNCOUNTED * first_year * ~counted,
            plot_factor=PLOT_DRIFT + record.weight_of_inventory(plot_prior),
            shared_factor=SHARED_DRIFT + SHARED_UNKNOWN * record.weight_of_models(),
            least_hazard=LEAST_RATE * years,
            half_death=one_death / 2,
        )

    def only_shared(self) -> Uncertainty:
        """Return the errors that no number of plots averages out."""
        zero = np.zeros(len(self.shared_factor))
        return replace(self, chance=zero, clumping=zero, plot_factor=zero, half_death=zero)

    def limits(self, hazards: Hazards, spread: float, level: float) -> Limits:
        """Return the least and the most hazard of the interval that holds `level`.

        Crowding sets a floor under each. `spread` is as in `Calibration`.
        """
        usual, forced, total = self._reaches(hazards)
        least = np.maximum(usual.limit(_BELOW, spread, level), forced.limit(_BELOW, spread, level))
        most = np.maximum(usual.limit(_ABOVE, spread, level), total.limit(_ABOVE, spread, level))
        return Limits(
            low=np.clip(least - self.half_death, 0, hazards.total),
            high=np.maximum(most, hazards.total),
        )

    def spread_to_hold(self, hazards: Hazards, observed: Array) -> Array:
        """Return the least spread at which each 80% interval holds the `observed` hazard."""
        usual, forced, total = self._reaches(hazards)
        observed = np.maximum(observed, 0)
        to_reach_down = np.maximum(
            usual.spread_to_reach(_BELOW, observed + self.half_death),
            forced.spread_to_reach(_BELOW, observed + self.half_death),
        )
        to_reach_up = np.minimum(
            usual.spread_to_reach(_ABOVE, observed), total.spread_to_reach(_ABOVE, observed)
        )
        return np.maximum(to_reach_down, to_reach_up)

    def _reaches(self, hazards: Hazards) -> tuple[_Reach, _Reach, _Reach]:
        """Return the reaches around the usual, the forced and the total hazard."""
        usual = np.maximum(hazards.usual, self.least_hazard)
        return (
            _Reach(
                hazards.usual,
                fixed_part=self.chance + self.shared_factor * usual,
                scaled_part=self.clumping + self.plot_factor * usual,
            ),
            _Reach(hazards.forced, self.chance + LESS_CROWDING * hazards.forced, self.clumping),
            _Reach(hazards.total, self.chance + MORE_CROWDING * hazards.crowding, self.clumping),
        )


def split_reach(density: Array, limit: Array, shared_limit: Array) -> tuple[Array, Array]:
    """Split the distance from each forecast to one of its limits, so that plots can be averaged.

    Args:
        density: The forecast.
        limit: The low or the high limit of the density.
        shared_limit: The same limit, from only the errors that all plots share.

    Returns:
        The shared distance, and the square of the distance that is the plot's alone.
    """
    shared = np.abs(shared_limit - density)
    return shared, np.maximum((limit - density) ** 2 - shared**2, 0)


def reach_of_mean(shared: Array | float, unshared_variance: Array | float) -> Array:
    """Return the distance from the mean of many plots' forecasts to one of its limits.

    Args:
        shared: The mean of the shared distances from `split_reach`. They do not average out.
        unshared_variance: The variance that the plots' separate errors leave in the mean.
    """
    return np.sqrt(shared**2 + unshared_variance)
