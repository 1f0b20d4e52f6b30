"""One way of growing stands, run from the first visit of each pair to the second."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.appraisal import Appraiser, Assignment
from standsurv_cli.forest.growth.grower import Grower
from standsurv_cli.forest.growth.interval import FITTED, tons_interval
from standsurv_cli.forest.growth.rust import Rust
from standsurv_cli.forest.growth.survival import survival_by
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.building import stands_of
from standsurv_cli.inputs.stands.reader import visits_as_stands
from standsurv_cli.models.base import Model
from standsurv_cli.models.growth_system import System
from standsurv_cli.units import factor

_TOO_YOUNG = "tons are not given for so young a stand"


@dataclass(frozen=True)
class Candidate:
    """One way of growing stands that is to be scored.

    Attributes:
        name: What the table of scores calls it.
        system: The growth system for all plots, or None for each plot's own.
        survival: The model that takes the place of the system's survival, if any.
    """

    name: str
    system: System | None = None
    survival: Model | None = None


@dataclass(frozen=True)
class ProjectedPairs:
    """What a model projects for every pair of visits. It is NaN where untried or failed."""

    values: Array
    interval: tuple[Array, Array] | None
    failures: Mapping[str, Array]  # by cause


def project(
    candidate: Candidate, pairs: Pairs, tried: Array, dimension: str, level: float, intake: Intake
) -> ProjectedPairs:
    """Grow the pairs in the mask `tried` from their first visit to the age of their second."""
    plots, refused = visits_as_stands(pairs.start, candidate.system, intake.layouts)
    failures = {cause: tried & rows for cause, rows in refused.items()}
    rows = np.flatnonzero(tried & ~np.any(list(failures.values()), axis=0))
    plots = plots.take(rows)
    end = pairs.end["age"][rows]
    grower = Grower()
    if candidate.survival:
        grower = Grower(survival_by(candidate.survival), Rust.beside(candidate.survival))
    stands = stands_of(plots, swaps_survival=candidate.survival is not None)
    with np.errstate(all="ignore"):
        appraisal, notes = Appraiser(grower).appraise(Assignment(stands, end))

    def for_pairs(values: Array, others: float | bool = np.nan) -> Array:
        whole = np.full(len(pairs), others)
        whole[rows] = values
        return whole

    def in_input_units(values: Array) -> Array:
        return for_pairs(values * factor(dimension, "us", plots.system))

    failures |= {cause: for_pairs(failed, False) for cause, failed in notes.failures.items()}
    if dimension == "height":
        return ProjectedPairs(in_input_units(appraisal.sizes.height), None, failures)
    if dimension == "basal_area":
        return ProjectedPairs(in_input_units(appraisal.sizes.basal_area), None, failures)
    deviation = FITTED.deviation(plots["age"], end, ~plots["from_height"])
    low, high = tons_interval(appraisal.wood.tons, deviation, level)
    failures[_TOO_YOUNG] = for_pairs(notes.has("too_young"), False)
    interval = (in_input_units(low), in_input_units(high))
    return ProjectedPairs(in_input_units(appraisal.wood.tons), interval, failures)
