"""The forecast under the yield: each plot grows from its last visit, with its own history."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.forecaster import Forecaster, Thinned
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.timber.trees import TREE_AREA
from standsurv_cli.inputs.inventory.visits import Visits
from standsurv_cli.inputs.stands.carried import staying_thinned
from standsurv_cli.inputs.stands.histories import NO_MODEL
from standsurv_cli.inputs.stands.reader import NO_SITE, visits_as_stands
from standsurv_cli.models.base import Outcome, Schedule
from standsurv_cli.models.growth_system import System
from standsurv_cli.simulation.growth.stands import whole
from standsurv_cli.simulation.growth.survival import Survival


def last_stands(
    visits: Visits, forecaster: Forecaster, named: System | None
) -> tuple[Plots, dict[str, Array]]:
    """Each plot at its last usable visit, and by cause those that cannot be grown."""
    last, plots = visits.last(), staying_thinned(visits.plots)
    plots, refused = visits_as_stands(plots.take(last), named, visits.gathered.intake.layouts)
    # The forecast may know a site index from the height at an earlier visit.
    earlier = forecaster.plots["site_index"][last]
    borrowed = np.isnan(plots["site_index"]) & ~np.isnan(earlier)
    refused[NO_SITE] &= ~borrowed
    plots = plots.having(
        site_index=np.where(borrowed, earlier, plots["site_index"]),
        from_height=plots["from_height"] | borrowed,
        visit=last,
        later_rows_unused=visits.last_rejected_age() > plots["age"],
    )
    return plots, refused


def forecast_survival(forecaster: Forecaster) -> Survival:
    """The forecast's trees and, for a stand that was measured, its basal area.

    A stand that this run has thinned, or that shares its plot, starts anew from how it then is.
    """
    units = forecaster.plots.system

    def survival(system: System, stands: Plots, end: Array) -> Outcome:
        density, area = np.full((2, len(stands)), np.nan)
        start = {k: converted(k, whole(stands, k), "us", units) for k in ("density", "basal_area")}
        anew = stands["cut"] | (stands.values.get("ground", 1) < 1)
        notes: dict[str, Array] = {}
        for restarts in (False, True):
            if not len(rows := np.flatnonzero(anew == restarts)):
                continue
            cut = Thinned(stands["age"][rows], *(own[rows] for own in start.values()))
            schedule = Schedule.one_each(end[rows])
            outlook = forecaster.carry(stands["visit"][rows], schedule, cut if restarts else None)
            density[rows] = outlook.density / start["density"][rows] * stands["density"][rows]
            trees, qmd = (
                converted(k, getattr(outlook, k), units, "us") for k in ("density", "qmd")
            )
            area[rows] = TREE_AREA * trees * qmd * qmd
            for code, flags in outlook.notes.items():
                notes.setdefault(code, np.zeros(len(stands), bool))[rows] = flags
        values = {
            "density": np.minimum(density, stands["density"]),
            "whole_area": np.where(stands["measured"], area, np.nan),
        }
        return Outcome(values, notes, {NO_MODEL: np.isnan(density)})

    return survival
