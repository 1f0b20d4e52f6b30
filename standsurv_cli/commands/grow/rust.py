"""The share of a stand's trees that carry a stem gall at a later age."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.projection.project import Project
from standsurv_cli.forest.plots import Plots, can_feed, run
from standsurv_cli.models import MODELS
from standsurv_cli.models.base import Model, Schedule


def rust_models(survival: Model | None) -> list[Model]:
    """The survival model if it knows of rust, and else those of `project`, in its order."""
    if survival and "infected" in survival.inputs:
        return [survival]
    return [MODELS[name] for name in Project.defaults]


def galled_share(plots: Plots, end: Array, models: list[Model]) -> tuple[Array, Array]:
    """The share, NaN where rust is unknown, and where its model is outside its data.

    It is held for a species that has no model. A thinning takes galled trees in proportion, and
    the models' shares do not depend on density, so one run from the start serves throughout.
    """
    stocked, choice = plots["density"] > 0, np.full(len(plots), -1, np.int8)
    for index, model in reversed(list(enumerate(models))):
        choice[can_feed(model, plots) & stocked] = index
    outcome = run(models, choice, plots, Schedule.one_each(np.maximum(end, plots["age"])))
    held = np.where(stocked, plots["infected"] / plots["density"], 0)
    carried = outcome.values.get("infected", np.nan) / outcome.values["density"]
    doubts = [f for c, f in outcome.notes.items() if c.startswith(("outside_", "low_competition"))]
    outside = np.any([np.zeros(len(plots), bool), *doubts], axis=0) & (end > plots["age"])
    return np.where(np.isnan(carried), held, carried), outside
