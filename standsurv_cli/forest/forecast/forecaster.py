"""Carrying plots forward with what their inventory's past has taught."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.calibration import Calibration
from standsurv_cli.forest.forecast.credibility import MortalityRecord
from standsurv_cli.forest.forecast.crowding import Crowding, UsualRates, can_grow, crowd
from standsurv_cli.forest.forecast.ensemble import Consensus, Ensemble
from standsurv_cli.forest.forecast.history import History, blocks, trees_counted
from standsurv_cli.forest.forecast.interval import Hazards, Limits, Uncertainty
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.remeasurements import Remeasurements
from standsurv_cli.forest.systems import site_notes
from standsurv_cli.models.base import TargetAges
from standsurv_cli.units import tree_basal_area

NOTED_EXCESS = 0.01  # Crowding gets a note where it takes a further 1% of the trees.
_MOST_CALIBRATIONS = 60  # A backtest tunes the constants anew at no more moments than this.


@dataclass(frozen=True)
class Thinned:
    """The state from which each plot starts anew after a thinning, in the plots' units.

    The basal area is NaN where it is unknown.
    """

    age: Array
    density: Array
    basal_area: Array


@dataclass(frozen=True)
class Outlook:
    """The forecast for each target, in the plots' units.

    Attributes:
        density: The live trees, or NaN where no model can project the plot.
        limits: The interval around the density.
        shared_limits: The interval from only the errors that all plots have in common.
        factor: The plot's death rate as a multiple of the models'.
        infected: The live trees with a stem gall, or NaN if rust was not measured.
        qmd: The quadratic mean diameter, or NaN if no size was measured.
        by_model: The live trees by each model, by its name, or NaN where it has no part.
        notes: The results that each note applies to, by its code.
    """

    density: Array
    limits: Limits
    shared_limits: Limits
    factor: Array
    infected: Array
    qmd: Array
    by_model: dict[str, Array]
    notes: dict[str, Array]


@dataclass(frozen=True)
class Forecaster:
    """The models, and what an inventory's past has taught of them.

    Attributes:
        history: The inventory's past.
        calibration: The constants to forecast with.
        level: The share of outcomes that the interval is to hold, such as 0.8.
    """

    history: History
    calibration: Calibration
    level: float

    @classmethod
    def of(
        cls, visits: Remeasurements, level: float = 0.8, ensemble: Ensemble | None = None
    ) -> Forecaster:
        """Learn from all of an inventory's visits. The default ensemble is the published models."""
        history = History(visits, ensemble or Ensemble(), Calibration())
        return cls(history, history.calibration(), level)

    @property
    def plots(self) -> Plots:
        """Return the visits, with a site index from height where it was missing."""
        return self.history.plots

    def carry(
        self,
        visit: Array,
        targets: TargetAges,
        thinned: Thinned | None = None,
        up_to: Array | float = np.inf,
    ) -> Outlook:
        """Forecast from some of the inventory's visits.

        Args:
            visit: The positions of the visits to start from.
            targets: The ages to forecast each of them to.
            thinned: The state to start from instead, if the plots were thinned after the visit.
            up_to: The moment up to which the inventory's past is known, for each visit or for all.
        """
        plots = self.history.inputs.take(visit)
        if thinned:
            plots = _after_thinning(plots, thinned)
        record = self.history.record(visit, up_to)
        earlier_factor = self.history.earlier_forecast_factor(visit)
        from_forecast = ~np.isnan(earlier_factor)
        learned_factor = record.plot_factor(self.calibration.plot_prior)
        factor = np.where(from_forecast, earlier_factor, learned_factor)

        consensus = self.history.ensemble.combine(plots, targets)
        usual_hazard = targets.spread(factor) * consensus.hazard
        usual_rates = UsualRates.of(self.history.ensemble, plots, targets, factor)
        rate = self.calibration.crowding_rate
        crowding = crowd(plots, targets, usual_rates, rate)
        crowding_alone = crowd(plots, targets, UsualRates.none(plots, targets), rate)
        hazards = Hazards(
            usual=usual_hazard,
            crowding=crowding.hazard,
            forced=crowding_alone.forced,
            total=usual_hazard + crowding.excess,
        )
        start = targets.spread(plots["density"])
        density = start * np.exp(-hazards.total)
        uncertainty = self._uncertainty(plots, targets, record)

        plot_notes = {
            **site_notes(plots),
            "no_history": (record.expected == 0) & ~from_forecast,
            "from_forecast": from_forecast,
        }
        notes = consensus.notes | {code: targets.spread(rows) for code, rows in plot_notes.items()}
        grown_without_site = can_grow(plots) & np.isnan(plots["site_index"])
        notes["site_assumed"] = notes["site_assumed"] | targets.spread(grown_without_site)
        notes["crowding"] = crowding.excess >= NOTED_EXCESS
        return Outlook(
            density=density,
            limits=self._density_limits(start, hazards, uncertainty),
            shared_limits=self._density_limits(start, hazards, uncertainty.only_shared()),
            factor=targets.spread(factor),
            infected=density * _galled_share(plots, targets, consensus),
            qmd=_later_qmd(plots, targets, density, consensus, crowding),
            by_model=consensus.densities,
            notes=notes,
        )

    def _uncertainty(
        self, plots: Plots, targets: TargetAges, record: MortalityRecord
    ) -> Uncertainty:
        return Uncertainty.of(
            record.take(targets.plot),
            self.calibration.plot_prior,
            trees_counted=targets.spread(trees_counted(plots)),
            years=targets.age - targets.spread(plots["age"]),
        )

    def _density_limits(self, start: Array, hazards: Hazards, uncertainty: Uncertainty) -> Limits:
        hazard = uncertainty.limits(hazards, self.calibration.spread, self.level)
        return Limits(low=start * np.exp(-hazard.high), high=start * np.exp(-hazard.low))


class Hindcast(NamedTuple):
    """The density that would have been forecast for each of some past visits, with its limits."""

    density: Array
    low: Array
    high: Array


def backtest(history: History, first: Array, second: Array, level: float) -> Hindcast:
    """Forecast past visits from earlier ones, with only what was known at the time.

    Args:
        history: The inventory's past.
        first: The positions of the visits to start from.
        second: The positions of the visits to forecast.
        level: The share of outcomes that the interval is to hold.
    """
    moment = history.moments[first]
    end_age = history.visits.end_age(first, second)
    tuning_moments = np.unique(moment)
    tuning_moments = tuning_moments[:: len(tuning_moments) // _MOST_CALIBRATIONS + 1]
    latest_tuning = np.searchsorted(tuning_moments, moment, "right") - 1

    hindcast = Hindcast(np.empty(len(first)), np.empty(len(first)), np.empty(len(first)))
    for index, tuning_moment in enumerate(tuning_moments):
        forecaster = Forecaster(history, history.calibration(tuning_moment), level)
        due = np.flatnonzero(latest_tuning == index)
        for block in blocks(len(due)):
            rows = due[block]
            targets = TargetAges.one_each(end_age[rows])
            outlook = forecaster.carry(first[rows], targets, up_to=moment[rows])
            hindcast.density[rows] = outlook.density
            hindcast.low[rows] = outlook.limits.low
            hindcast.high[rows] = outlook.limits.high
    return hindcast


def _after_thinning(plots: Plots, thinned: Thinned) -> Plots:
    """Return the plots as a thinning leaves them, with the same share of rust."""
    with np.errstate(all="ignore"):
        share_left = np.where(plots["density"] > 0, thinned.density / plots["density"], 0)
    return plots.having(
        age=thinned.age,
        density=thinned.density,
        qmd=_qmd_from(thinned.basal_area, thinned.density, plots.system),
        infected=share_left * plots["infected"],
        trees_counted=share_left * plots["trees_counted"],
    )


def _qmd_from(basal_area: Array, density: Array, system: str) -> Array:
    with np.errstate(all="ignore"):
        return np.where(density > 0, np.sqrt(basal_area / (tree_basal_area(system) * density)), 0)


def _galled_share(plots: Plots, targets: TargetAges, consensus: Consensus) -> Array:
    """Take the models' share of galled trees, or hold the measured one where none projects it."""
    start = plots["density"]
    measured = targets.spread(plots["infected"] / np.where(start > 0, start, 1))
    return np.where(np.isnan(consensus.galled_share), measured, consensus.galled_share)


def _later_qmd(
    plots: Plots, targets: TargetAges, density: Array, consensus: Consensus, crowding: Crowding
) -> Array:
    """Take the diameter from the growth system, or else from a model that projects basal area.

    Only a measured size goes on, so that a prediction never passes for a measurement.
    """
    by_model = _qmd_from(consensus.basal_area, density, plots.system)
    grown = np.where(np.isnan(crowding.qmd), by_model, crowding.qmd)
    measured = targets.spread(plots["qmd"])
    return np.where(measured > 0, np.maximum(grown, measured), measured)
