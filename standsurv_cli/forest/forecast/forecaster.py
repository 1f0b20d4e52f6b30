"""Carrying plots forward with what their inventory's past has taught."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.calibration import Calibration
from standsurv_cli.forest.forecast.credibility import Record
from standsurv_cli.forest.forecast.crowding import UsualRates, can_grow, crowd
from standsurv_cli.forest.forecast.ensemble import Ensemble
from standsurv_cli.forest.forecast.history import History, blocks, trees_counted
from standsurv_cli.forest.forecast.interval import Doubt, Hazards
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.remeasurements import Remeasurements
from standsurv_cli.forest.systems import site_notes
from standsurv_cli.inputs.stands.histories import read_history  # noqa: F401
from standsurv_cli.models.base import Schedule
from standsurv_cli.units import tree_basal_area

NOTED_EXCESS = 0.01  # of hazard: crowding is noted where it takes a further 1% of the trees
_MOST_CALIBRATIONS = 60


@dataclass(frozen=True)
class Thinned:
    """Where each plot starts anew. Its basal area may be NaN."""

    age: Array
    density: Array
    basal_area: Array


@dataclass(frozen=True)
class Outlook:
    """For each result of a schedule. Densities are NaN where no model can project the plot."""

    density: Array
    low: Array
    high: Array
    shared_low: Array  # the limits from only the error that all plots have in common
    shared_high: Array
    factor: Array
    infected: Array  # NaN where it was not measured
    qmd: Array  # likewise
    by_model: dict[str, Array]  # NaN where the model has no part
    notes: dict[str, Array]


@dataclass(frozen=True)
class Forecaster:
    """The models, and what an inventory's past has taught of them."""

    history: History
    calibration: Calibration
    level: float

    @classmethod
    def of(
        cls, visits: Remeasurements, level: float = 0.8, ensemble: Ensemble | None = None
    ) -> Forecaster:
        history = History(visits, ensemble or Ensemble(), Calibration())
        return cls(history, history.calibration(), level)

    @property
    def plots(self) -> Plots:
        """The visits, with a site index from height where it is missing."""
        return self.history.plots

    def carry(
        self,
        visit: Array,
        schedule: Schedule,
        thinned: Thinned | None = None,
        up_to: Array | float = np.inf,
    ) -> Outlook:
        """From the visits at these positions, knowing the inventory `up_to` a moment for each."""
        ensemble, calibration = self.history.ensemble, self.calibration
        plots = self.history.inputs.take(visit)
        plots = _after(thinned, plots) if thinned else plots
        record = self.history.record(visit, up_to)
        carried = self._carried_factor(visit)
        factor = np.where(np.isnan(carried), record.factor(calibration.plot_prior), carried)

        combined = ensemble.combine(plots, schedule)
        rates = UsualRates.of(ensemble, plots, schedule, factor)
        crowding = crowd(plots, schedule, rates, calibration.crowding_rate)
        usual = schedule.spread(factor) * combined.hazard
        alone = crowd(plots, schedule, UsualRates.none(plots, schedule), calibration.crowding_rate)
        hazards = Hazards(usual, crowding.hazard, alone.forced, usual + crowding.excess)
        start = schedule.spread(plots["density"])
        density = start * np.exp(-hazards.total)
        limits = self._limits(plots, schedule, record, hazards)

        flags = {
            **site_notes(plots),
            "no_history": (record.expected == 0) & np.isnan(carried),
            "from_forecast": ~np.isnan(carried),
        }
        notes = combined.notes | {code: schedule.spread(rows) for code, rows in flags.items()}
        notes["site_assumed"] = notes["site_assumed"] | schedule.spread(
            can_grow(plots) & np.isnan(plots["site_index"])
        )
        notes["crowding"] = crowding.excess >= NOTED_EXCESS
        infected = _infected(plots, schedule, combined.rust_share, density)
        modelled = _diameter(combined.basal_area, density, plots.system)  # with no growth system
        qmd = _qmd(plots, schedule, np.where(np.isnan(crowding.qmd), modelled, crowding.qmd))
        return Outlook(
            density, *limits, schedule.spread(factor), infected, qmd, combined.densities, notes
        )

    def _carried_factor(self, visit: Array) -> Array:
        """The factor of each row that is itself a forecast, and NaN for a measured one."""
        factors = self.plots.values.get("mortality_factor")
        return np.full(len(visit), np.nan) if factors is None else factors[visit]

    def _limits(
        self, plots: Plots, schedule: Schedule, record: Record, hazards: Hazards
    ) -> tuple[Array, Array, Array, Array]:
        """The low and the high density: from all errors, and then from the shared ones."""
        record, spread = record.take(schedule.plot), self.calibration.spread
        start, trees = schedule.spread(plots["density"]), schedule.spread(trees_counted(plots))
        span = schedule.age - schedule.spread(plots["age"])
        doubt = Doubt.of(record, self.calibration.plot_prior, trees, span)
        high, low = start * np.exp(np.negative(doubt.limits(hazards, spread, self.level)))
        shared = doubt.only_shared().limits(hazards, spread, self.level)
        shared_high, shared_low = start * np.exp(np.negative(shared))
        return low, high, shared_low, shared_high


def backtest(history: History, first: Array, second: Array, level: float) -> Array:
    """Density, low and high at each second visit, from only what was known at the first."""
    moment, end = history.moments[first], history.visits.end_age(first, second)
    cuts = np.unique(moment)
    cuts = cuts[:: len(cuts) // _MOST_CALIBRATIONS + 1]
    era = np.searchsorted(cuts, moment, "right") - 1
    results = np.empty((3, len(first)))
    for index, cut in enumerate(cuts):
        forecaster = Forecaster(history, history.calibration(cut), level)
        due = np.flatnonzero(era == index)
        for rows in (due[part] for part in blocks(len(due))):
            outlook = forecaster.carry(
                first[rows], Schedule.one_each(end[rows]), None, moment[rows]
            )
            results[:, rows] = outlook.density, outlook.low, outlook.high
    return results


def _after(thinned: Thinned, plots: Plots) -> Plots:
    """The plots as a thinning leaves them, with the same share of rust."""
    with np.errstate(all="ignore"):
        kept = np.where(plots["density"] > 0, thinned.density / plots["density"], 0)
    return plots.having(
        age=thinned.age,
        density=thinned.density,
        qmd=_diameter(thinned.basal_area, thinned.density, plots.system),
        infected=kept * plots["infected"],
        trees_counted=kept * plots["trees_counted"],
    )


def _diameter(basal_area: Array, density: Array, system: str) -> Array:
    with np.errstate(all="ignore"):
        return np.where(density > 0, np.sqrt(basal_area / (tree_basal_area(system) * density)), 0)


def _infected(plots: Plots, schedule: Schedule, projected_share: Array, density: Array) -> Array:
    """The share of galled trees is held where no model projects it."""
    start = plots["density"]
    held = schedule.spread(plots["infected"] / np.where(start > 0, start, 1))
    return density * np.where(np.isnan(projected_share), held, projected_share)


def _qmd(plots: Plots, schedule: Schedule, grown: Array) -> Array:
    """Only a measured size goes on, lest a prediction pass for a measurement."""
    measured = schedule.spread(plots["qmd"])
    return np.where(measured > 0, np.maximum(grown, measured), measured)
