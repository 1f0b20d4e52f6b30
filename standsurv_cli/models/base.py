"""What a model is, and the plumbing that kernels share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Stand: TypeAlias = Mapping[str, Array]
"""Plots by quantity (`age`, `density` and the model's inputs), in the model's own units."""
Coefficients: TypeAlias = Mapping[str, Any]
"""By name. A value is a number or, while a fit compares groups, an array with one for each row."""
Ranges: TypeAlias = Mapping[str, tuple[float, float]]

TINY = 1e-9
"""Slack for comparing values that have been through a change of units."""


@dataclass(frozen=True)
class TargetAges:
    """The results wanted: for each, a plot's position and an age. Positions never fall."""

    plot: Array
    age: Array

    @classmethod
    def one_each(cls, age: Array) -> TargetAges:
        return cls(np.arange(len(age)), age)

    def spread(self, values: Array) -> Array:
        """A value for each plot, as one for each result."""
        same = len(values) == len(self.plot) and self._no_plot_repeats
        return values if same else values.take(self.plot)

    @cached_property
    def _no_plot_repeats(self) -> bool:
        return bool((self.plot[1:] > self.plot[:-1]).all())


@dataclass(frozen=True)
class Settings:
    """Choices that belong to the run rather than to a plot."""

    thinnings: Sequence[tuple[float, float]] = ()  # age, and density left
    includes_dead: bool = False
    basal_area_growth: float = 0.0  # a year
    flows: bool = False


@dataclass
class Outcome:
    """A kernel's answer, with one element for each target."""

    values: dict[str, Array]
    notes: dict[str, Array] = field(default_factory=dict)  # by code
    failures: dict[str, Array] = field(default_factory=dict)  # by reason


Kernel: TypeAlias = Callable[[Stand, TargetAges, Coefficients, Settings], Outcome]


@dataclass(frozen=True)
class Curve:
    """How least squares fits a model: its bare equations, and where to start."""

    predict: Callable[[Stand, Array, Coefficients], Sequence[Array]]
    starts: Sequence[Mapping[str, float]]
    responses: tuple[str, ...] = ("density",)
    fixed: Mapping[str, float] = field(default_factory=dict)
    offsets: bool = True  # whether a coefficient may be an array, with one for each row
    spare: Mapping[str, float] = field(default_factory=dict)  # held if the data cannot settle them
    # Where coefficients trade off along a curved valley, the search runs in other
    # coordinates (those of `starts`), and this turns them into coefficients.
    unpack: Callable[[Coefficients], Coefficients] = dict

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.unpack(self.starts[0]))


@dataclass(frozen=True)
class Model:
    """A form and its coefficients, published or local."""

    name: str
    command: str
    summary: str
    source: str
    system: str  # "us" or "metric"
    inputs: tuple[str, ...]  # besides age and density
    kernel: Kernel
    # One set for each species or treatment, as `by` says; else one set under "".
    coefficients: Mapping[str, Coefficients] = field(default_factory=dict)
    by: str = ""
    species: tuple[str, ...] = ()
    ranges: Mapping[str, Ranges] = field(default_factory=dict)  # by species, or under ""
    our_ranges: tuple[str, ...] = ()  # the keys of those that the source does not give
    unused: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # inputs, by set
    notes: Mapping[str, str] = field(default_factory=dict)  # meanings of the kernel's own codes
    cautions: Callable[[Stand], dict[str, Array]] | None = None  # of the published fit alone
    curve: Curve | None = None
    step: int = 0  # years in a step, where only whole steps are allowed
    first_age: float = 0  # younger plots are refused
    from_planting: bool = False  # at age 0, it takes the density as seedlings planted
    variant_of: str = ""  # `forecast` runs the first model of a paper that a row can feed
    in_forecast: bool = True
    form: str = ""  # for local coefficients, the name of the model that was fitted
    warnings: tuple[str, ...] = ()  # of a local fit
    positive: tuple[str, ...] = ()  # coefficients that mean nothing at zero or below
    negative: tuple[str, ...] = ()

    def flaw(self, b: Coefficients) -> str:
        """Why a set of coefficients cannot be used, if it cannot."""
        for names, sign, side in [(self.positive, 1, "above"), (self.negative, -1, "below")]:
            for name in names:
                if not sign * b[name] > 0:
                    return f"{name} is {b[name]:.4g}, and must be {side} zero"
        return "the floor is below zero" if b.get("floor", 0) < 0 else ""


def closed_form(equations: Callable[[Stand, Array, Coefficients], Outcome]) -> Kernel:
    """A kernel from equations that go from the start to any age at once."""

    def kernel(stand: Stand, targets: TargetAges, b: Coefficients, settings: Settings) -> Outcome:
        return equations({k: targets.spread(v) for k, v in stand.items()}, targets.age, b)

    return kernel


def march(
    state: Stand, plot: Array, steps: Array, step: Callable[[Stand], Stand]
) -> dict[str, Array]:
    """The state of plot `plot[i]` after `steps[i]` steps, for each i.

    Each plot is stepped once, however many results it has. Plots are sorted by how far they
    go, so those still going are always a leading slice.
    """
    steps = steps.astype(np.int16)
    reach = np.zeros(len(state["age"]), np.int16)
    np.maximum.at(reach, plot, steps)
    order = np.argsort(-reach, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    going = len(reach) - np.cumsum(np.bincount(reach))
    due = np.split(np.argsort(steps, kind="stable"), np.cumsum(np.bincount(steps))[:-1])

    state = {name: values.take(order) for name, values in state.items()}
    results = {name: np.empty(len(plot), values.dtype) for name, values in state.items()}
    for count, ready in zip(going, due, strict=False):
        places = rank.take(plot.take(ready))
        for name, values in state.items():
            results[name][ready] = values.take(places)
        if count:
            state = {name: values[:count] for name, values in state.items()}
            state = {**state, **step(state)}
    return results


def above_floor(start: Array, floor: float, density: Array, hazard: Array) -> Outcome:
    """The outcome of a curve that levels off at `floor`. A plot already there is held."""
    low = start <= floor * (1 + TINY)
    values = {"density": np.where(low, start, density), "hazard": np.where(low, 0.0, hazard)}
    return Outcome(values, {"below_floor": low & (start > 0)})


PLANTATIONS: Ranges = {"age": (0, 40), "site_index": (35, 110), "density": (0, 2000)}
"""Ours, in US units, where a source gives no range: what southern pine plantations span."""
BELOW_FLOOR = {"below_floor": "at or below the density where the model levels off, so held there"}
TOTAL_CAPPED = {"total_capped": "the equations would add trees here, so the total is held level"}
