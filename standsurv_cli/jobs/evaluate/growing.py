"""One way of growing stands, run from the first visit of each pair to the second."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inventory.intake import Intake
from standsurv_cli.inventory.visits import Pairs
from standsurv_cli.jobs.grow import options
from standsurv_cli.models.base import Model
from standsurv_cli.models.growth_system import System
from standsurv_cli.simulation.growth import Regime, grow, own_survival, survival_by
from standsurv_cli.simulation.system_inputs import NO_SYSTEM, with_system
from standsurv_cli.simulation.systems import with_site_index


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
    named = candidate.system
    plots = with_system(pairs.start, named, intake.layouts)
    plots = with_site_index(plots, named.survival if named else None)
    failures = {
        NO_SYSTEM: tried & (plots["system"] < 0),
        "the start has no site index or dominant height": tried & np.isnan(plots["site_index"]),
    }
    rows = np.flatnonzero(tried & ~np.any(list(failures.values()), axis=0))
    regime = Regime(plots.system, (), options.product_limits(None, plots.system), 0)
    survival = survival_by(candidate.survival) if candidate.survival else own_survival
    grown = grow(plots.take(rows), pairs.end["age"][rows], regime, survival)
    values = np.full(len(pairs), np.nan)
    values[rows] = grown.standing[1] if dimension == "weight" else grown.values[dimension]
    if dimension == "weight":
        grown.failures["tons are not given for so young a stand"] = (
            grown.notes["too_young"] if "too_young" in grown.notes else np.zeros(len(rows), bool)
        )
    for cause, failed in grown.failures.items():
        failures[cause] = np.isin(np.arange(len(pairs)), rows[failed])
    return Projected(values, None, failures)
