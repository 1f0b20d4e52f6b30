"""Planning a window of stands, and saying why some of them cannot be planned."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.windows import Planned, StandWindow
from standsurv_cli.forest.planning.crops import Conflict
from standsurv_cli.forest.planning.planner import Findings, Planner, Progress
from standsurv_cli.inputs.fields import result_notes
from standsurv_cli.inputs.stands.holding import HeldStands
from standsurv_cli.models.growth_system import NO_NUMBER

_NO_LAND = (
    "a new plantation cannot be grown on this row's species and site; give them, or --land-value"
)
_CONFLICTS = {
    Conflict.NO_HARVEST: "it is marked no_harvest, but a cut or a planting is arranged for it; "
    "remove one or the other",
    Conflict.NO_TREES: "a thinning, a clearcut or fertilizer is arranged for a year when it has no "
    "trees; change the year, or arrange a planting before it",
    Conflict.NOT_CLEARED: "a planting is arranged for a year when its trees still stand; arrange "
    "their clearcut by then, or remove the planting",
    Conflict.TWO_CLEARCUTS: "one crop is to be clearcut in two different years; remove one, or "
    "arrange a planting between them",
}
_NO_FIRST_THINNING = (
    "a second thinning is fixed, but the rules allow no first one before it, or it would cut "
    "nothing; fix the first as well, or blank the second"
)
_NO_SUCH_THINNING = (
    "a fixed thinning cannot be made: the stand has too little basal area then, or no time "
    "before the clearcut; lower what it leaves, change the ages, or blank both its age and "
    "what it leaves"
)


@dataclass(frozen=True)
class Planning:
    """Plans windows of stands.

    Attributes:
        planner: What finds the plans.
        holding: The input, to which the rows that cannot be planned are reported.
        no_extrapolate: Whether a stand that leaves the data of its equations is rejected.
    """

    planner: Planner
    holding: HeldStands
    no_extrapolate: bool

    def best_plans(self, window: StandWindow, on_progress: Progress) -> Planned:
        """Return the stands that can be planned, each with its best plan. Reject the others."""
        plans, findings = self.planner.plan(window.estate, on_progress)
        notes = dict(window.notes)
        for code, marked in findings.notes.codes.items():
            notes[code] = marked | notes.get(code, False)
        planned = Planned(window.plots, plans, notes)
        refused = self.holding.reject(window.plots, self._faults(planned, findings))
        return planned.take(np.flatnonzero(~refused)) if refused.any() else planned

    def _faults(self, planned: Planned, findings: Findings) -> dict[str, Array]:
        """Return by cause the rows that have no plan. A row is reported under its first cause."""
        first_is_fixed = findings.calls_for_thinnings[:, 0]
        faults = {
            **{cause: findings.conflicts[conflict] for conflict, cause in _CONFLICTS.items()},
            _NO_LAND: findings.has_no_land_value,
            **findings.notes.failures,
            _NO_FIRST_THINNING: findings.calls_for_thinnings.any(axis=1) & ~first_is_fixed,
            _NO_SUCH_THINNING: first_is_fixed,
        }
        faults[NO_NUMBER] = findings.has_no_regime | faults.get(NO_NUMBER, False)
        if self.no_extrapolate:
            for code in sorted(planned.notes):
                if code.startswith("outside_"):
                    cause = f"{result_notes.COMMON[code]} ({code}), and --no-extrapolate is set"
                    faults[cause] = planned.notes[code]
        return faults
