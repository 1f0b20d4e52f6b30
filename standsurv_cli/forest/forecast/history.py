"""What an inventory's past visits say of its mortality, as of any moment."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.calibration import Backtests, Calibration, calibrate
from standsurv_cli.forest.forecast.credibility import MortalityRecord
from standsurv_cli.forest.forecast.crowding import UsualRates, crowd
from standsurv_cli.forest.forecast.ensemble import Ensemble, cumulative_hazard
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.remeasurements import Remeasurements
from standsurv_cli.forest.systems import with_site_index
from standsurv_cli.groups import lots
from standsurv_cli.models.base import TargetAges

BLOCK = 20_000  # The most plots that are projected at once, which bounds the memory.
MOST_HAZARD = 3.0  # One interval counts as at most a 95% loss, since a total one has no logarithm.
_VISITS_AHEAD = (1, 2, 4, 8)  # The backtests forecast this many visits ahead.
_MOST_BACKTESTS = 10_000  # This is the limit for each of those distances.
_OTHER_INPUTS = {"qmd", "infected", "trees_counted", "plot_size", "from_height"}


def blocks(count: int, size: int = BLOCK) -> Iterator[Array]:
    """Split the positions from 0 to `count` into even blocks of at most `size`."""
    yield from np.array_split(np.arange(count), count // size + 1)


def trees_counted(plots: Plots) -> Array:
    """Return the live trees behind each density, as given or from the plot's size, or else NaN."""
    given = plots["trees_counted"]
    return np.where(given > 0, given, plots["density"] * plots["plot_size"])


class History:
    """The observed and the expected mortality between an inventory's visits.

    Attributes:
        visits: The inventory.
        ensemble: The models that say what mortality was to be expected.
        default: The constants that stand until backtests replace them.
        plots: The visits, with a site index from height where it was missing.
        inputs: The same, with only the quantities that a forecast reads.
        moments: When each visit was made: its year if all are dated, and else its age.
        interval_count: How many intervals between visits there are to learn from.
    """

    def __init__(self, visits: Remeasurements, ensemble: Ensemble, default: Calibration) -> None:
        self.visits = visits
        self.ensemble = ensemble
        self.default = default
        self.plots = with_site_index(visits.plots)
        self.inputs = self.plots.only(ensemble.inputs | _OTHER_INPUTS)
        first_of_series = np.searchsorted(visits.series, visits.series)
        self.moments = _moments(visits, first_of_series)

        first, second = self._measured_intervals()
        observed, expected = self._mortality(first, second)
        projected = ~np.isnan(expected)
        self.interval_count = int(projected.sum())

        # These arrays have two rows, the observed hazard and the expected.
        since_last_visit = np.zeros((2, len(visits)))
        since_last_visit[:, second[projected]] = observed[projected], expected[projected]
        running = np.cumsum(since_last_visit, axis=1)
        self._plot_totals = running - running[:, first_of_series]
        in_time_order = second[np.argsort(self.moments[second], kind="stable")]
        self._interval_ends = self.moments[in_time_order]
        from_zero = np.column_stack([[0, 0], since_last_visit[:, in_time_order]])
        self._inventory_totals = np.cumsum(from_zero, axis=1)

        self._backtests = self._run_backtests(*_backtest_pairs(first[projected]))

    def record(self, positions: Array, up_to: Array | float = np.inf) -> MortalityRecord:
        """Return what was known of mortality at some visits.

        Args:
            positions: The visits. Each plot's record runs up to its visit.
            up_to: The moment up to which the rest of the inventory is known, for each or for all.
        """
        intervals_ended = np.searchsorted(self._interval_ends, up_to, "right")
        intervals_ended = np.broadcast_to(intervals_ended, len(positions))
        observed, expected = self._plot_totals[:, positions]
        inventory_observed, inventory_expected = self._inventory_totals[:, intervals_ended]
        return MortalityRecord(observed, expected, inventory_observed, inventory_expected)

    def inventory_factor(self) -> float:
        """Return the death rate over the inventory's whole past, as a multiple of the models'."""
        return float(self.record(np.zeros(1, int)).inventory_factor()[0])

    def calibration(self, up_to: float = np.inf) -> Calibration:
        """Tune the constants on the backtests that had ended by the moment `up_to`."""
        tests = self._backtests.where(self.moments[self._backtests.second] <= up_to)
        return calibrate(tests, self.record(tests.first, up_to), self.default)

    def earlier_forecast_factor(self, positions: Array) -> Array:
        """Return the mortality factor of each visit that is itself a forecast, and else NaN."""
        factors = self.plots.values.get("mortality_factor")
        return np.full(len(positions), np.nan) if factors is None else factors[positions]

    def _measured_intervals(self) -> tuple[Array, Array]:
        """Return the pairs of consecutive visits of which neither is an earlier forecast."""
        first, second = self.visits.positions()
        measured = np.isnan(self.earlier_forecast_factor(first))
        measured &= np.isnan(self.earlier_forecast_factor(second))
        return first[measured], second[measured]

    def _mortality(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Return the observed and the expected cumulative hazard between pairs of visits."""
        end_age = self.visits.end_age(first, second)
        expected = np.empty(len(first))
        for block in blocks(len(first)):
            plots = self.inputs.take(first[block])
            expected[block] = self.ensemble.combine(
                plots, TargetAges.one_each(end_age[block])
            ).hazard
        survivors = self.visits.end_density(first, second)
        observed = cumulative_hazard(self.plots["density"][first], survivors, MOST_HAZARD)
        return observed, expected

    def _run_backtests(self, first: Array, second: Array) -> Backtests:
        """Work out the hazards of those pairs of visits that some model can project."""
        plots = self.inputs.take(first)
        targets = TargetAges.one_each(self.visits.end_age(first, second))
        observed, expected = self._mortality(first, second)
        no_other_deaths = UsualRates.none(plots, targets)
        crowding = crowd(plots, targets, no_other_deaths, self.default.crowding_rate)
        tests = Backtests(
            first=first,
            second=second,
            plot=self.plots["plot"][first],
            years=targets.age - plots["age"],
            trees_counted=trees_counted(plots),
            observed=observed,
            expected=expected,
            crowding=crowding.hazard,
            forced=crowding.forced,
        )
        return tests.where(~np.isnan(expected) & (tests.years > 0))


def _moments(visits: Remeasurements, first_of_series: Array) -> Array:
    """Count each visit's time on from the first of its series, so that it never runs backward."""
    age = visits.end_age(first_of_series, np.arange(len(visits)))
    planting_year = visits.planting_year[first_of_series]
    return np.round(age if np.isnan(planting_year).any() else planting_year + age, 6)


def _backtest_pairs(interval_starts: Array) -> tuple[Array, Array]:
    """Pair the visits that lie `_VISITS_AHEAD` usable intervals apart, with none missing between.

    Args:
        interval_starts: The positions of the visits at which a usable interval starts.
    """
    firsts = []
    seconds = []
    for ahead in _VISITS_AHEAD:
        last_starts = interval_starts[ahead - 1 :]
        first = interval_starts[: len(last_starts)]
        first = first[last_starts - first == ahead - 1]
        sample = np.argsort(lots(np.arange(len(first))))[:_MOST_BACKTESTS]
        first = first[np.sort(sample)]
        firsts.append(first)
        seconds.append(first + ahead)
    return np.concatenate(firsts), np.concatenate(seconds)
