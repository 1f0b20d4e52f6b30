"""What a survival model is, and the helpers that the models' kernels share.

A kernel is the function that holds a model's equations. It takes the plots, the ages that are
wanted of them, the coefficients and the run's settings, and returns an `Outcome`.
"""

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
"""Coefficients by name. A value is a number or, while a fit compares groups, an array by row."""
Ranges: TypeAlias = Mapping[str, tuple[float, float]]

TINY = 1e-9
"""Slack for comparing values that have been through a change of units."""


@dataclass(frozen=True)
class TargetAges:
    """The results that are wanted of some plots. Each is called a target.

    Attributes:
        plot: The position of each target's plot. A plot may repeat, but the positions never fall.
        age: The age in years at which that plot is wanted.
    """

    plot: Array
    age: Array

    @classmethod
    def one_each(cls, age: Array) -> TargetAges:
        """Make one target for each plot, at these ages."""
        return cls(np.arange(len(age)), age)

    def spread(self, values: Array) -> Array:
        """Return for each target the value of its plot."""
        same = len(values) == len(self.plot) and self._no_plot_repeats
        return values if same else values.take(self.plot)

    @cached_property
    def _no_plot_repeats(self) -> bool:
        return bool((self.plot[1:] > self.plot[:-1]).all())


@dataclass(frozen=True)
class Settings:
    """The choices that belong to the whole run rather than to a plot.

    Attributes:
        thinnings: The age of each thinning, and the density that it leaves.
        includes_dead: Whether the density counts standing dead trees too.
        basal_area_growth: The basal area that a plot gains in a year.
        flows: Whether the trees that move between classes are wanted too.
    """

    thinnings: Sequence[tuple[float, float]] = ()
    includes_dead: bool = False
    basal_area_growth: float = 0.0
    flows: bool = False


@dataclass
class Outcome:
    """A kernel's answer. Each array has a value for each target.

    Attributes:
        values: The results, such as `density`, in the model's units.
        notes: The targets that have each note, under its code.
        failures: The targets that have no result, under the reason.
    """

    values: dict[str, Array]
    notes: dict[str, Array] = field(default_factory=dict)
    failures: dict[str, Array] = field(default_factory=dict)


Kernel: TypeAlias = Callable[[Stand, TargetAges, Coefficients, Settings], Outcome]


@dataclass(frozen=True)
class Curve:
    """How least squares fits a model.

    Attributes:
        predict: The bare equations. From plots, later ages and coefficients they give the
            responses.
        starts: The points from which the search starts.
        responses: The quantities that `predict` returns, in order.
        fixed: The coefficients that are not fitted, with their values.
        offsets: Whether a coefficient may be an array, with a value for each row.
        spare: The coefficients that are held at these values if the data cannot settle them.
        unpack: Turns a point of the search into coefficients. They differ where coefficients trade
            off along a curved valley, so that the search runs better in other coordinates.
    """

    predict: Callable[[Stand, Array, Coefficients], Sequence[Array]]
    starts: Sequence[Mapping[str, float]]
    responses: tuple[str, ...] = ("density",)
    fixed: Mapping[str, float] = field(default_factory=dict)
    offsets: bool = True
    spare: Mapping[str, float] = field(default_factory=dict)
    # Where coefficients trade off along a curved valley, the search runs in other
    # coordinates (those of `starts`), and this turns them into coefficients.
    unpack: Callable[[Coefficients], Coefficients] = dict

    @property
    def parameters(self) -> tuple[str, ...]:
        """Return the names of the coefficients that are fitted."""
        return tuple(self.unpack(self.starts[0]))


@dataclass(frozen=True)
class Model:
    """The equations of a survival model and their coefficients, published or fitted locally.

    Attributes:
        name: What --model calls it.
        command: The command that runs it.
        summary: What it does, in a line.
        source: The paper that it comes from.
        system: The units of its equations, "us" or "metric".
        inputs: The quantities that it needs besides age and density.
        kernel: Its equations.
        coefficients: One set for each species or treatment, or else a single set under "".
        by: The quantity that chooses among those sets, or a blank.
        species: The species that it was fitted to.
        ranges: The range of each quantity in its data, by species or else under "".
        our_ranges: The quantities whose ranges are ours, since the source gives none.
        unused: For each set of coefficients, the inputs that it does not use.
        notes: The meaning of each note that its kernel gives.
        cautions: Marks the plots that need a note under the published coefficients alone.
        curve: How least squares fits it, if it can.
        step: The years in a step where only whole steps are allowed, or else 0.
        first_age: The age below which a plot is refused.
        from_planting: Whether it takes the density at age 0 as the seedlings planted.
        variant_of: The model of the same paper that it stands beside. `forecast` runs only the
            first of a paper's models that a row can feed.
        in_forecast: Whether `forecast` uses it.
        form: For local coefficients, the name of the model that was fitted.
        warnings: What is doubtful about a local fit.
        positive: The coefficients that must be above zero.
        negative: The coefficients that must be below zero.
    """

    name: str
    command: str
    summary: str
    source: str
    system: str
    inputs: tuple[str, ...]
    kernel: Kernel
    # One set for each species or treatment, as `by` says; else one set under "".
    coefficients: Mapping[str, Coefficients] = field(default_factory=dict)
    by: str = ""
    species: tuple[str, ...] = ()
    ranges: Mapping[str, Ranges] = field(default_factory=dict)
    our_ranges: tuple[str, ...] = ()
    unused: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    cautions: Callable[[Stand], dict[str, Array]] | None = None
    curve: Curve | None = None
    step: int = 0
    first_age: float = 0
    from_planting: bool = False
    variant_of: str = ""
    in_forecast: bool = True
    form: str = ""
    warnings: tuple[str, ...] = ()
    positive: tuple[str, ...] = ()
    negative: tuple[str, ...] = ()

    def flaw(self, b: Coefficients) -> str:
        """Return why the coefficients `b` cannot be used, or a blank if they can."""
        for names, sign, side in [(self.positive, 1, "above"), (self.negative, -1, "below")]:
            for name in names:
                if not sign * b[name] > 0:
                    return f"{name} is {b[name]:.4g}, and must be {side} zero"
        return "the floor is below zero" if b.get("floor", 0) < 0 else ""


def closed_form(equations: Callable[[Stand, Array, Coefficients], Outcome]) -> Kernel:
    """Make a kernel of equations that go from the start to any age at once."""

    def kernel(stand: Stand, targets: TargetAges, b: Coefficients, settings: Settings) -> Outcome:
        by_target = {name: targets.spread(values) for name, values in stand.items()}
        return equations(by_target, targets.age, b)

    return kernel


def march(
    state: Stand, plot: Array, steps: Array, step: Callable[[Stand], Stand]
) -> dict[str, Array]:
    """Take plots forward by whole steps, and return their state at each target.

    Each plot is stepped once, however many targets it has. The plots are sorted by how far they go,
    so those that are still going are always a leading slice.

    Args:
        state: The plots at the start.
        plot: The position of each target's plot.
        steps: The number of steps to each target.
        step: Returns what changes in some plots over one step.
    """
    steps = steps.astype(np.int16)
    last_step = np.zeros(len(state["age"]), np.int16)
    np.maximum.at(last_step, plot, steps)
    order = np.argsort(-last_step, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    still_going = len(last_step) - np.cumsum(np.bincount(last_step))
    targets_by_step = np.split(np.argsort(steps, kind="stable"), np.cumsum(np.bincount(steps))[:-1])

    state = {name: values.take(order) for name, values in state.items()}
    results = {name: np.empty(len(plot), values.dtype) for name, values in state.items()}
    for count, ready in zip(still_going, targets_by_step, strict=False):
        places = rank.take(plot.take(ready))
        for name, values in state.items():
            results[name][ready] = values.take(places)
        if count:
            state = {name: values[:count] for name, values in state.items()}
            state = {**state, **step(state)}
    return results


def above_floor(start: Array, floor: float, density: Array, hazard: Array) -> Outcome:
    """Return the outcome of a curve that levels off. A plot that starts at its floor is held.

    Args:
        start: The density at the start.
        floor: The density at which the curve levels off.
        density: The density that the curve gives.
        hazard: The yearly rate of death that the curve gives.
    """
    is_held = start <= floor * (1 + TINY)
    values = {
        "density": np.where(is_held, start, density),
        "hazard": np.where(is_held, 0.0, hazard),
    }
    return Outcome(values, {"below_floor": is_held & (start > 0)})


PLANTATIONS: Ranges = {"age": (0, 40), "site_index": (35, 110), "density": (0, 2000)}
"""What southern pine plantations span, in US units. It is ours, for sources that give no range."""
BELOW_FLOOR = {"below_floor": "at or below the density where the model levels off, so held there"}
TOTAL_CAPPED = {"total_capped": "the equations would add trees here, so the total is held level"}
