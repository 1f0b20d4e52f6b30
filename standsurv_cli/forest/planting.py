"""Running a survival model from the day of planting, and backwards to the number to plant."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, converted, run
from standsurv_cli.models.base import Model, Outcome, TargetAges

MOST_SEEDLINGS = 40_000  # The densest planting that is tried, in seedlings an acre.
USUAL_FIRST_YEAR = 0.85  # The share of seedlings that survive their first year, unless it is given.
DENSEST_KNOWN = 2700  # The most seedlings an acre in Baldwin & Feduccia's (1987) data.
_SQUARES = {"us": 43_560, "metric": 10_000}  # The ft² in an acre, and the m² in a hectare.


def plantable(model: Model) -> bool:
    """Tell whether a model can start from a planting, which has no diameter or basal area."""
    return not {"qmd", "basal_area"}.intersection(model.inputs)


def first_age(model: Model) -> float:
    """Return the age from which a model takes over a planting."""
    return 0 if model.from_planting else max(model.first_age, 1)


def spacing(planted: Array, row_width: float | None, system: str) -> Array:
    """Return the distance between seedlings, in feet or metres.

    Args:
        planted: The seedlings an acre or a hectare.
        row_width: The distance between rows, in feet or metres, or None for a square spacing.
        system: "us" or "metric".
    """
    room = _SQUARES[system] / planted
    return np.sqrt(room) if row_width is None else room / row_width


@dataclass(frozen=True)
class Plantings:
    """Sites to be planted. Densities are in the sites' units.

    Attributes:
        sites: Each has the position of its model as `choice`, and that model's inputs.
            `infected_pct`, at the model's `first_age`, stands in for the count of galled trees.
        models: The survival models that the sites take.
        first_year_survival: The share of seedlings that live until their model takes over.
    """

    sites: Plots
    models: Sequence[Model]
    first_year_survival: float

    @property
    def start_age(self) -> Array:
        """Return the age from which each site's model takes over."""
        return np.array([first_age(model) for model in self.models], float)[self.sites["choice"]]

    @property
    def densest(self) -> float:
        """Return the most seedlings that are tried."""
        return converted("density", MOST_SEEDLINGS, "us", self.sites.system)

    def survivors(self, planted: Array, targets: TargetAges) -> Outcome:
        """Project the seedlings `planted` on each site to its target ages."""
        start_age = self.start_age
        density = planted * np.where(start_age > 0, self.first_year_survival, 1)
        galled = density * self.sites.values.get("infected_pct", np.nan) / 100
        plots = self.sites.having(age=start_age, density=density, infected=galled)
        ages = np.maximum(targets.age, targets.spread(start_age))
        outcome = run(self.models, plots["choice"], plots, TargetAges(targets.plot, ages))
        alive = outcome.values["density"]
        outcome.values["density"] = np.where(targets.age > 0, alive, targets.spread(planted))
        return outcome

    def densest_outcome(self, age: float) -> Outcome:
        """Project the `densest` planting to an age. No planting leaves more trees than it does."""
        return self._at_age(np.full(len(self.sites), self.densest), age)

    def needed(self, want: float, age: float) -> Array:
        """Find the seedlings to plant on each site, so that `want` trees are alive at `age`.

        `want` must be no more than the `densest_outcome` leaves.
        """

        def surplus(log_planted: Array) -> Array:
            return self._at_age(np.exp(log_planted), age).values["density"] / want - 1

        fewest = np.full(len(self.sites), np.log(want))
        most = np.full(len(self.sites), np.log(self.densest))
        return np.exp(_root(surplus, fewest, most))

    def _at_age(self, planted: Array, age: float) -> Outcome:
        return self.survivors(planted, TargetAges.one_each(np.full(len(planted), float(age))))


def _root(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Find where a rising function is zero, by the Illinois method on whole arrays."""
    far_end = high
    far_value = function(high)
    latest = low
    latest_value = function(low)
    for _ in range(200):
        unsolved = np.abs(latest_value) > 1e-12
        if not unsolved.any():
            break
        secant = latest - latest_value * (latest - far_end) / (latest_value - far_value)
        guess = np.where(unsolved, secant, latest)
        guess_value = function(guess)
        crossed = guess_value * latest_value < 0
        far_end = np.where(crossed, latest, far_end)
        far_value = np.where(crossed, latest_value, far_value / 2)
        latest = guess
        latest_value = guess_value
    return latest
