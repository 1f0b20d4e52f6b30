"""One way of growing stands, run from the first visit of each pair to the second."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.grow.timber import Appraiser
from standsurv_cli.commands.shared import timber_options as options
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.reader import visits_as_stands
from standsurv_cli.models.base import Model, Schedule
from standsurv_cli.models.growth_system import Limit, System
from standsurv_cli.simulation.growth.grower import Grower
from standsurv_cli.simulation.growth.survival import own_survival, survival_by
from standsurv_cli.simulation.growth.yields import Scale

_TOO_YOUNG = "tons are not given for so young a stand"


@dataclass(frozen=True)
class Candidate:
    name: str
    system: System | None = None  # None for each plot's own
    survival: Model | None = None  # in place of the system's


@dataclass(frozen=True)
class Projected:
    """For every pair. NaN where it was not tried or failed."""

    values: Array
    interval: tuple[Array, Array] | None
    failures: Mapping[str, Array]  # by cause


def project(
    candidate: Candidate, pairs: Pairs, tried: Array, dimension: str, level: float, intake: Intake
) -> Projected:
    plots, refused = visits_as_stands(pairs.start, candidate.system, intake.layouts)
    failures = {cause: tried & rows for cause, rows in refused.items()}
    rows = np.flatnonzero(tried & ~np.any(list(failures.values()), axis=0))
    grower = Grower(survival_by(candidate.survival) if candidate.survival else own_survival)
    scale = Scale([Limit(*limit) for limit in options.USUAL_LIMITS.values()])
    with np.errstate(all="ignore"):
        found = Appraiser(grower, scale, plots.system, level=level).appraise(
            plots.take(rows), Schedule.one_each(pairs.end["age"][rows])
        )

    def for_pairs(values: Array, others: float | bool = np.nan) -> Array:
        whole = np.full(len(pairs), others)
        whole[rows] = values
        return whole

    failures |= {cause: for_pairs(failed, False) for cause, failed in found.failures.items()}
    if dimension != "weight":
        return Projected(for_pairs(found.values[dimension]), None, failures)
    tons, low, high = (for_pairs(found.values[key]) for key in ("weight", "low", "high"))
    young = for_pairs(found.notes.get("too_young", np.zeros(len(rows), bool)), False)
    return Projected(tons, (low, high), failures | {_TOO_YOUNG: young})
