"""What an inventory's past visits say of its mortality, as of any moment."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.calibration import Backtests, Calibration, calibrate
from standsurv_cli.forest.forecast.credibility import Record
from standsurv_cli.forest.forecast.crowding import UsualRates, crowd
from standsurv_cli.forest.forecast.ensemble import Ensemble, cumulative_hazard
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.remeasurements import Remeasurements
from standsurv_cli.forest.systems import with_site_index
from standsurv_cli.groups import lots
from standsurv_cli.models.base import Schedule

BLOCK = 20_000  # plots carried at once
MOST_HAZARD = 3.0  # of one observed interval: 95% lost. A plot wiped out has no logarithm.
_REACHES = (1, 2, 4, 8)  # visits ahead, in the backtests that set the interval
_MOST_BACKTESTS = 10_000  # of each reach


def blocks(count: int, size: int = BLOCK) -> Iterator[Array]:
    yield from np.array_split(np.arange(count), count // size + 1)


def trees_counted(plots: Plots) -> Array:
    """The live trees behind each density, as given or from the plot's size; else NaN."""
    given = plots["trees_counted"]
    return np.where(given > 0, given, plots["density"] * plots["plot_size"])


class History:
    """`plots` are the visits, with a site index from height where it is missing."""

    def __init__(self, visits: Remeasurements, ensemble: Ensemble, default: Calibration) -> None:
        self.visits, self.ensemble, self.default = visits, ensemble, default
        self.plots = with_site_index(visits.plots)
        wanted = ensemble.inputs | {"qmd", "infected", "trees_counted", "plot_size", "from_height"}
        self.inputs = Plots({key: self.plots[key] for key in wanted}, self.plots.system)
        series = self.plots["series"]
        opening = np.searchsorted(series, series)
        self.moments = _moments(visits, opening)

        first, second = visits.positions()
        if (factor := self.plots.values.get("mortality_factor")) is not None:
            measured = np.isnan(factor[first]) & np.isnan(factor[second])  # and not forecast
            first, second = first[measured], second[measured]
        observed, expected = self._mortality(first, second)
        known = ~np.isnan(expected)
        self.intervals = int(known.sum())
        gained = np.zeros((2, len(visits)))  # at each visit, since the one before
        gained[:, second[known]] = observed[known], expected[known]
        running = np.cumsum(gained, axis=1)
        self._own = running - running[:, opening]
        order = second[np.argsort(self.moments[second], kind="stable")]
        self._times = self.moments[order]
        self._all = np.cumsum(np.column_stack([[0, 0], gained[:, order]]), axis=1)
        self._tests = self.backtests(*_reaches(first[known]))

    def record(self, positions: Array, up_to: Array | float = np.inf) -> Record:
        """Each plot's record up to one of its visits, and the inventory's up to a moment."""
        seen = np.searchsorted(self._times, up_to, "right") + np.zeros(len(positions), int)
        return Record(*self._own[:, positions], *self._all[:, seen])

    def calibration(self, up_to: float = np.inf) -> Calibration:
        tests = self._tests.where(self.moments[self._tests.second] <= up_to)
        return calibrate(tests, self.record(tests.first, up_to), self.default)

    def backtests(self, first: Array, second: Array) -> Backtests:
        """Of the pairs of visits that some model can project."""
        plots, end = self.inputs.take(first), self.visits.end_age(first, second)
        observed, expected = self._mortality(first, second)
        schedule, rate = Schedule.one_each(end), self.default.crowding_rate
        alone = crowd(plots, schedule, UsualRates.none(plots, schedule), rate)
        pairs = first, second, self.plots["plot"][first], end - plots["age"], trees_counted(plots)
        tests = Backtests(*pairs, observed, expected, alone.hazard, alone.forced)
        return tests.where(~np.isnan(expected) & (tests.span > 0))

    def _mortality(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Observed and expected cumulative hazard between pairs of visits."""
        end, expected = self.visits.end_age(first, second), np.empty(len(first))
        for part in blocks(len(first)):
            plots, schedule = self.inputs.take(first[part]), Schedule.one_each(end[part])
            expected[part] = self.ensemble.combine(plots, schedule).hazard
        start, left = self.plots["density"][first], self.visits.end_density(first, second)
        return cumulative_hazard(start, left, MOST_HAZARD), expected


def _moments(visits: Remeasurements, opening: Array) -> Array:
    """When each visit was made: its year if all are dated, and else its age.

    Both are counted on from the `opening` visit of the series, so that they never run backward.
    """
    age, planted = visits.end_age(opening, np.arange(len(visits))), visits.plots["origin"][opening]
    return np.round(age if np.isnan(planted).any() else planted + age, 6)


def _reaches(starts: Array) -> tuple[Array, Array]:
    """Pairs of visits that lie 1, 2, 4 or 8 of these intervals apart, with none missing between."""
    firsts, seconds = [], []
    for reach in _REACHES:
        ahead = starts[reach - 1 :]
        first = starts[: len(ahead)]
        first = first[ahead - first == reach - 1]
        first = first[np.sort(np.argsort(lots(np.arange(len(first))))[:_MOST_BACKTESTS])]
        firsts.append(first)
        seconds.append(first + reach)
    return np.concatenate(firsts), np.concatenate(seconds)
