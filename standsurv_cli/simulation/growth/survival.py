"""The ways in which a growing stand can lose its trees."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, run, run_between_steps
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.baldwin1987 import ESTABLISHED, established
from standsurv_cli.models.base import Model, Outcome, Schedule
from standsurv_cli.models.growth_system import System

Survival: TypeAlias = Callable[[System, Plots, Array], Outcome]
"""The `density` of a system's stands, as they are now, at a later age each.

One that knows of crowding also gives `whole_area`: their basal area then, understorey included, or
NaN to leave it to the system.
"""


def own_survival(system: System, stands: Plots, end: Array) -> Outcome:
    """A lightly thinned stand lies between the equations for unthinned and for thinned ones."""
    weight, schedule = stands["thinned"], Schedule.one_each(end)
    if system.thinned_survival is system.survival:
        return run([system.survival], np.zeros(len(end), np.int8), stands, schedule)
    models = [system.survival, system.thinned_survival]
    outcome = run(models, (weight > 0).astype(np.int8), _from_planting(system, stands), schedule)
    density = outcome.values["density"]
    if (light := (weight > 0) & (weight < 1)).any():
        unthinned = run(models, np.where(light, 0, -1), stands, schedule).values["density"]
        density = np.where(light, density * (unthinned / density) ** (1 - weight), density)
    return replace(outcome, values={"density": np.minimum(density, stands["density"])})


def _from_planting(system: System, stands: Plots) -> Plots:
    """A stand that began as seedlings follows the planting equation until it is established."""
    planted = stands.values.get("planted")
    if planted is None or not system.survival.from_planting or not (planted > 0).any():
        return stands
    on_course = established(np.maximum(planted, 1), stands["site_index"], stands["age"])
    young = (planted > 0) & (stands["age"] < ESTABLISHED) & (stands["thinned"] == 0)
    young &= np.abs(on_course / stands["density"] - 1) < 0.01
    return stands.having(
        age=np.where(young, 0, stands["age"]), density=np.where(young, planted, stands["density"])
    )


def survival_by(model: Model) -> Survival:
    """At the start, a model that takes a size takes the measured one, if there is one.

    One that grows its own diameter has `followed` it since, and goes on so until a thinning.
    """
    if home := next((system for system in GROWTH_SYSTEMS if system.survival is model), None):
        return lambda system, stands, end: own_survival(home, stands, end)  # thinned ones too

    def survival(system: System, stands: Plots, end: Array) -> Outcome:
        for key in {"qmd", "basal_area"}.intersection(model.inputs):
            measured = stands[f"measured {key}"]
            usable = stands["as_given"] & (measured > 0)
            stands = stands.having(**{key: np.where(usable, measured, stands[key])})
        followed = stands["followed"]
        stands = stands.having(qmd=np.where(np.isnan(followed), stands["qmd"], followed))
        outcome = run_between_steps(model, stands, end)
        if "qmd" in model.inputs and "qmd" in outcome.values:
            outcome.values["followed"] = np.where(
                end > stands["age"], outcome.values["qmd"], followed
            )
        causes = outcome.failures.items()
        return replace(outcome, failures={c.replace("--model", "--survival"): f for c, f in causes})

    return survival
