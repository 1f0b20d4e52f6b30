"""The ways in which a growing stand can lose its trees, apart from rust and crowding."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.plots import Plots, run, run_between_steps
from standsurv_cli.forest.stands import Stands, SurvivalState
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.baldwin1987 import ESTABLISHED, established
from standsurv_cli.models.base import Model, Outcome, TargetAges
from standsurv_cli.models.growth_system import System

_ON_COURSE = 0.01  # A planting whose trees are this close to its equation's still follows it.


@dataclass(frozen=True)
class Survivors:
    """What a survival model says of stands at a later age.

    Attributes:
        density: The crop's trees an acre.
        notes: The model's notes and failures.
        state: What the model must know to go on from there.
        whole_basal_area: The ft²/ac with the understorey, from a model that knows of crowding.
            Where it is NaN or None, the growth system gives the basal area.
    """

    density: Array
    notes: Notes
    state: SurvivalState | None = None
    whole_basal_area: Array | None = None


Survival: TypeAlias = Callable[[System, Stands, Array], Survivors]
"""A function from the stands of one system, as they are now, and a later age for each."""


def as_plots(stands: Stands) -> Plots:
    """Return stands under the names by which the survival models take their inputs."""
    inputs: dict[str, Any] = {
        "age": stands.age,
        "species": stands.species,
        "site_index": stands.site_index,
        "density": stands.density,
        "basal_area": stands.basal_area,
        "qmd": stands.qmd,
        "infected": stands.galled * stands.density,
        "rntb": stands.competition,
    }
    if stands.survival is not None:
        inputs.update(stands.survival.inputs)
        for name, share in stands.survival.rust_classes.items():
            inputs[name] = share * stands.density
    return Plots(inputs, "us")


def system_survival(system: System, stands: Stands, end: Array) -> Survivors:
    """Apply the survival equation that was published with the stands' growth system.

    Where thinned stands have an equation of their own, a lightly thinned one lies between the two.
    """
    targets = TargetAges.one_each(end)
    if system.thinned_survival is system.survival:
        outcome = run([system.survival], np.zeros(len(end), np.int8), as_plots(stands), targets)
        return Survivors(outcome.values["density"], _notes_of(outcome), stands.survival)

    models = [system.survival, system.thinned_survival]
    choice = (stands.thinned > 0).astype(np.int8)
    outcome = run(models, choice, as_plots(_from_planting(system, stands)), targets)
    density = outcome.values["density"]
    light = (stands.thinned > 0) & (stands.thinned < 1)
    if light.any():
        unthinned = run(models, np.where(light, 0, -1), as_plots(stands), targets)
        between = density * (unthinned.values["density"] / density) ** (1 - stands.thinned)
        density = np.where(light, between, density)
    return Survivors(np.minimum(density, stands.density), _notes_of(outcome), stands.survival)


def _from_planting(system: System, stands: Stands) -> Stands:
    """Take a stand that began as seedlings back to them, until it is established."""
    if not system.survival.from_planting or not (stands.seedlings > 0).any():
        return stands
    expected = established(np.maximum(stands.seedlings, 1), stands.site_index, stands.age)
    young = (stands.seedlings > 0) & (stands.age < ESTABLISHED) & (stands.thinned == 0)
    young &= np.abs(expected / stands.density - 1) < _ON_COURSE
    return replace(
        stands,
        age=np.where(young, 0, stands.age),
        density=np.where(young, stands.seedlings, stands.density),
    )


def survival_by(model: Model) -> Survival:
    """Return the survival that `model` gives, in place of the system's.

    The stands must have a `SurvivalState`, unless the model is that of a growth system.
    """
    for home in GROWTH_SYSTEMS:
        if home.survival is model:
            return _of_system(home)

    def survival(system: System, stands: Stands, end: Array) -> Survivors:
        state = stands.survival
        assert state is not None
        outcome = run_between_steps(model, as_plots(_as_model_sees(stands, state)), end)
        density = outcome.values["density"]
        model_qmd = np.broadcast_to(np.nan, len(stands))
        if "qmd" in model.inputs and "qmd" in outcome.values:
            model_qmd = np.where(end > stands.age, outcome.values["qmd"], state.model_qmd)
        rust_classes = {
            name: outcome.values[name] / density if name in outcome.values else share
            for name, share in state.rust_classes.items()
        }
        state = replace(state, model_qmd=model_qmd, rust_classes=rust_classes)
        return Survivors(density, _notes_of(outcome), state)

    return survival


def _of_system(home: System) -> Survival:
    return lambda system, stands, end: system_survival(home, stands, end)


def _as_model_sees(stands: Stands, state: SurvivalState) -> Stands:
    """Give a model the measured sizes at the start, and later any diameter that it has grown."""

    def measured_or(measured: Array, predicted: Array) -> Array:
        return np.where(state.is_as_measured & (measured > 0), measured, predicted)

    qmd = measured_or(state.measured_qmd, stands.qmd)
    return replace(
        stands,
        qmd=np.where(np.isnan(state.model_qmd), qmd, state.model_qmd),
        basal_area=measured_or(state.measured_basal_area, stands.basal_area),
    )


def _notes_of(outcome: Outcome) -> Notes:
    notes = Notes(len(outcome.values["density"]))
    notes.add(outcome.notes)
    notes.fail(outcome.failures)
    return notes
