"""The limits around a forecast.

Errors are taken on the square root of the cumulative hazard, where counts of deaths vary evenly.
Each constant is a part of the squared reach of an 80% interval; see docs/reference/forecast.md.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.credibility import Record

CHANCE = 0.41  # over the trees counted: the root of a Poisson count reaches 1.28 / 2
UNCOUNTED_TREES = 50  # where none are counted, this many settle what half a death is
LEAST_RATE = 0.002  # a year: the interval allows for this where no model expects deaths
# A plot's own errors, which the spread scales.
UNCOUNTED = 0.03  # stands in for chance
CLUMPS = 0.02  # a year: trees die in groups
CLUMP_YEARS = 5
PLOT_DRIFT = 0.1  # of a plot's factor, however well it is known today
# Errors that plots share, for each unit of hazard. No backtest on the same years can gauge them.
SHARED_DRIFT = 0.025
SHARED_UNKNOWN = 0.135  # more, for an inventory with no past
LESS_CROWDING = 0.03
MORE_CROWDING = 0.08


def quantile_of(level: Array | float) -> Array:
    """Of logistic errors, whose tails are heavy like those of real plots. It is 1 at 80%."""
    return np.log((1 + level) / (1 - level)) / np.log(9)


@dataclass(frozen=True)
class Hazards:
    """Cumulative, from the start to each result."""

    usual: Array  # the models' mean, times the plot's factor
    crowding: Array  # what crowding calls for
    forced: Array  # of crowding's, were nothing else to kill: beyond what the stand was bearing
    total: Array  # the larger of the first two, year by year


@dataclass(frozen=True)
class Bound:
    """A hazard, and how far one side of its interval lies from it."""

    hazard: Array
    fixed: Array  # the parts of the squared reach that the spread leaves alone, and scales
    scaled: Array

    def edge(self, side: int, spread: float, level: float) -> Array:
        reach = quantile_of(level) * np.sqrt(self.fixed + spread**2 * self.scaled)
        return np.maximum(np.sqrt(self.hazard) + side * reach, 0) ** 2

    def spread_to_reach(self, side: int, hazard: Array) -> Array:
        gap = np.maximum(side * (np.sqrt(hazard) - np.sqrt(self.hazard)), 0)
        return np.sqrt(np.maximum(gap**2 - self.fixed, 0) / self.scaled)


@dataclass(frozen=True)
class Doubt:
    """What is unsure of each result."""

    chance: Array
    noise: Array
    own: Array  # for each unit of usual hazard
    shared: Array  # likewise
    least: Array  # hazard
    half_tree: Array  # the hazard of half a death, which rounds to none

    @classmethod
    def of(cls, record: Record, plot_prior: float, trees: Array, span: Array) -> Doubt:
        """`trees` is the count behind each starting density, or NaN."""
        begun, counted = np.minimum(span, 1), trees > 0
        one_tree = begun / np.where(counted, trees, UNCOUNTED_TREES)
        return cls(
            chance=CHANCE * one_tree * counted,
            noise=CLUMPS * np.minimum(span, CLUMP_YEARS) + UNCOUNTED * begun * ~counted,
            own=PLOT_DRIFT + record.plot_unknown(plot_prior),
            shared=SHARED_DRIFT + SHARED_UNKNOWN * record.inventory_unknown(),
            least=LEAST_RATE * span,
            half_tree=one_tree / 2,
        )

    def only_shared(self) -> Doubt:
        """The part that no number of plots averages out."""
        none = np.zeros(len(self.shared))
        return replace(self, chance=none, noise=none, own=none, half_tree=none)

    def limits(self, hazards: Hazards, spread: float, level: float) -> tuple[Array, Array]:
        """The least and the most hazard. Crowding sets a floor under each."""
        usual, floor, total = self._bounds(hazards)
        least = np.maximum(usual.edge(-1, spread, level), floor.edge(-1, spread, level))
        most = np.maximum(usual.edge(1, spread, level), total.edge(1, spread, level))
        return np.clip(least - self.half_tree, 0, hazards.total), np.maximum(most, hazards.total)

    def spread_to_hold(self, hazards: Hazards, observed: Array) -> Array:
        """The least spread at which each 80% interval holds the hazard that was observed."""
        usual, floor, total = self._bounds(hazards)
        observed = np.maximum(observed, 0)
        fewer = [bound.spread_to_reach(-1, observed + self.half_tree) for bound in (usual, floor)]
        more = [bound.spread_to_reach(1, observed) for bound in (usual, total)]
        return np.maximum(np.maximum(*fewer), np.minimum(*more))

    def _bounds(self, hazards: Hazards) -> tuple[Bound, Bound, Bound]:
        """Of the usual hazard, of crowding's floor under the least, and of the total."""
        usual, chance, noise = np.maximum(hazards.usual, self.least), self.chance, self.noise
        return (
            Bound(hazards.usual, chance + self.shared * usual, noise + self.own * usual),
            Bound(hazards.forced, chance + LESS_CROWDING * hazards.forced, noise),
            Bound(hazards.total, chance + MORE_CROWDING * hazards.crowding, noise),
        )
