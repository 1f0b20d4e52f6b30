"""Running a survival model from the day of planting, and backwards to the number planted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, converted, run
from standsurv_cli.models.base import Model, Outcome, Schedule

MOST_SEEDLINGS = 40_000  # an acre


def first_age(model: Model) -> float:
    """The age from which a model takes over a planting."""
    return 0 if model.from_planting else max(model.first_age, 1)


@dataclass(frozen=True)
class Plantings:
    """Sites, each with its model's position as `choice` and that model's inputs.

    `infected_pct` stands in for the count of galled trees, and is the share at `first_age`.
    """

    sites: Plots
    models: Sequence[Model]
    first_year_survival: float

    @property
    def start_age(self) -> Array:
        return np.array([first_age(model) for model in self.models], float)[self.sites["choice"]]

    @property
    def densest(self) -> float:
        """The most seedlings that are tried: the limit on any density that is read."""
        return converted("density", MOST_SEEDLINGS, "us", self.sites.system)

    def survivors(self, planted: Array, schedule: Schedule) -> Outcome:
        age = self.start_age
        density = planted * np.where(age > 0, self.first_year_survival, 1)
        galled = density * self.sites.values.get("infected_pct", np.nan) / 100
        plots = self.sites.having(age=age, density=density, infected=galled)
        later = Schedule(schedule.plot, np.maximum(schedule.age, schedule.spread(age)))
        outcome = run(self.models, plots["choice"], plots, later)
        alive = outcome.values["density"]
        outcome.values["density"] = np.where(schedule.age > 0, alive, schedule.spread(planted))
        return outcome

    def most_left(self, age: float) -> Array:
        return self._left(np.full(len(self.sites), self.densest), age)

    def needed(self, want: float, age: float) -> Array:
        """The seedlings that leave `want` at `age`, which must be within `most_left`."""
        fewest = np.full(len(self.sites), np.log(want))
        most = np.full(len(self.sites), np.log(self.densest))
        return np.exp(_root(lambda x: self._left(np.exp(x), age) / want - 1, fewest, most))

    def _left(self, planted: Array, age: float) -> Array:
        schedule = Schedule.one_each(np.full(len(planted), float(age)))
        return self.survivors(planted, schedule).values["density"]


def _root(f: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where a rising function is zero, by the Illinois method on whole arrays."""
    other, f_other, x, f_x = high, f(high), low, f(low)
    for _ in range(200):
        going = np.abs(f_x) > 1e-12
        if not going.any():
            break
        guess = np.where(going, x - f_x * (x - other) / (f_x - f_other), x)
        f_guess = f(guess)
        crossed = f_guess * f_x < 0
        other, f_other = np.where(crossed, x, other), np.where(crossed, f_x, f_other / 2)
        x, f_x = guess, f_guess
    return x
