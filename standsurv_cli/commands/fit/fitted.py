"""A finished fit, whatever the method."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.estimates import Estimates
from standsurv_cli.output.results.fit_index import fit_index


@dataclass(frozen=True)
class Fitted:
    estimates: Estimates
    species: list[str]
    ranges: Mapping[str, Array]  # the values that the data held, by key
    statistics: dict[str, Any]
    agreement: Mapping[str, tuple[Array, Array]]  # observed and predicted, by what
    warnings: list[str]
    data: str  # what it was fitted to, in words
    rmse: str  # with its unit
    unit: str  # of `agreement`
    marks: str = ""  # of the pairs of visits


def quality(errors: Array, observed: Array, predicted: Array) -> dict[str, float | None]:
    index = fit_index(float(np.mean((predicted - observed) ** 2)), observed)
    return {
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "fit_index": None if np.isnan(index) else index,
    }
