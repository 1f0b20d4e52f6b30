"""The prisms and plot sizes that cruisers use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.units import factor

_ACRE, _HECTARE = 43_560, 10_000  # in ft² and m²
_FIA = (6.018046, 24.072, 74.965282, 299.86)  # four subplots, one, four microplots, one


@dataclass(frozen=True)
class Factors:
    """Basal area factors, and the plots to an acre or hectare, in one system of units."""

    prisms: Array
    plots: Array

    def __or__(self, other: Factors) -> Factors:
        return _factors([*self.prisms, *other.prisms], self.plots, other.plots)

    def converted(self, given: str, wanted: str) -> Factors:
        return Factors(
            self.prisms * factor("basal_area", given, wanted),
            self.plots * factor("density", given, wanted),
        )


def _factors(prisms: list[float], *plots: Array | tuple[float, ...]) -> Factors:
    # `np.unique` would import numpy.ma, which every run would then wait for.
    return Factors(np.array(sorted(set(prisms))), np.array(sorted(set(np.concatenate(plots)))))


COMMON = {
    "us": _factors(
        [5, 10, 15, 20, 25, 30, 40, 50, 60, 80],
        (4, 5, 10, 20, 24, 25, 40, 50, 100, 200, 250, 300, 500, 1000, *_FIA),
    ),
    "metric": _factors(
        [1, 2, 2.2957, 3, 4, 4.5914, 5, 6, 8, 9.1827, 10],
        _HECTARE / np.array([10, 20, 25, 40, 50, 100, 200, 250, 300, 400, 500, 600, 800, 1000]),
    ),
}
_RARE = {
    "us": _factors(
        [2.5, 7.5, 27.78, 33.61, 35, 37.5, 46.94, 54.44, 62.5, 70, 75, 90, 100],
        (1, 2, 2.5),
        np.arange(3, 101),
        _ACRE / (np.pi * np.arange(5, 101, 5) ** 2),  # by their radius
        _ACRE / np.arange(10, 151, 10) ** 2,  # squares
    ),
    "metric": _factors(
        [0.5, 1.15, 1.5, 2.25, 2.5, 7, 9, 12],
        _HECTARE / np.array([*range(50, 1001, 50), 1250, 1600, 2000, 2500, 5000, 10_000]),
        _HECTARE / (np.pi * np.array([*range(2, 21), 25, 30]) ** 2),
        _HECTARE / np.arange(5, 51, 5) ** 2,
    ),
}
KNOWN = {
    system: COMMON[system] | _RARE[system] | COMMON[other].converted(other, system)
    for system, other in [("us", "metric"), ("metric", "us")]
}


def is_near(values: Array, among: Array, slack: Array | float) -> Array:
    """Whether each value is within the share `slack` of one of some sorted numbers."""
    above = np.searchsorted(among, values).clip(1, len(among) - 1)
    return np.minimum(*(np.abs(values / among[at] - 1) for at in (above - 1, above))) <= slack
