"""The forecast under the yield: each plot loses trees as its own history suggests."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.forecaster import Forecaster, Thinned
from standsurv_cli.forest.growth.survival import Survival, Survivors
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.plots import converted
from standsurv_cli.forest.stands import Stands
from standsurv_cli.forest.timber.trees import TREE_AREA
from standsurv_cli.models.base import TargetAges
from standsurv_cli.models.growth_system import System


def forecast_survival(forecaster: Forecaster, no_model: str) -> Survival:
    """Return the forecast's trees and, for a stand whose size was measured, its basal area.

    A stand that this run has cut, or that shares its plot, starts anew from how it then is.

    Args:
        forecaster: It knows the visits, among which each stand's `SurvivalState` has its last.
        no_model: The failure of a stand that none of the forecast's models can take.
    """
    units = forecaster.plots.system

    def survival(system: System, stands: Stands, end: Array) -> Survivors:
        state = stands.survival
        assert state is not None
        start_density = converted("density", stands.whole_density, "us", units)
        start_basal_area = converted("basal_area", stands.whole_basal_area, "us", units)
        starts_anew = state.was_cut | (stands.ground < 1)

        density = np.full(len(stands), np.nan)
        basal_area = np.full(len(stands), np.nan)
        notes = Notes(len(stands))
        for anew in (False, True):
            rows = np.flatnonzero(starts_anew == anew)
            if not len(rows):
                continue
            now = Thinned(stands.age[rows], start_density[rows], start_basal_area[rows])
            targets = TargetAges.one_each(end[rows])
            outlook = forecaster.carry(state.visit[rows], targets, now if anew else None)
            density[rows] = outlook.density / start_density[rows] * stands.density[rows]
            trees = converted("density", outlook.density, units, "us")
            qmd = converted("qmd", outlook.qmd, units, "us")
            basal_area[rows] = TREE_AREA * trees * qmd * qmd
            notes.add(outlook.notes, rows)

        notes.fail({no_model: np.isnan(density)})
        basal_area = np.where(state.had_size, basal_area, np.nan)
        return Survivors(np.minimum(density, stands.density), notes, state, basal_area)

    return survival
