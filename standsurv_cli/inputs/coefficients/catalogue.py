"""Finding models by name, by command or in coefficient files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches
from itertools import count
from typing import Any

from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.inputs.coefficients.coefficient_files import local_model
from standsurv_cli.inputs.fields.result_notes import meanings
from standsurv_cli.models import MODELS, published
from standsurv_cli.models.base import Model
from standsurv_cli.wording import listing


def model_named(name: str, among: Iterable[Model] | None = None) -> Model:
    choices = {model.name: model for model in (MODELS.values() if among is None else among)}
    if (wanted := name.strip().lower()) in choices:
        return choices[wanted]
    if (model := MODELS.get(wanted)) and not model.coefficients:
        why = f"{name} has no published coefficients; `standsurv fit --model {name}` makes some."
    elif wanted in meanings(MODELS.values()):
        raise UsageError(f"{name} is a note, not a model: {meanings(MODELS.values())[wanted]}.")
    elif model:
        why = f"{name} belongs to `standsurv {model.command}`."
    else:
        close = get_close_matches(wanted, choices, 1)
        why = f"There is no model {name}." + (f" Did you mean {close[0]}?" if close else "")
    raise UsageError(f"{why} The choices here are {listing(choices, most=30)}.")


def models_for(
    command: str, name: str | None, coefficients: Any, defaults: Iterable[str]
) -> list[Model]:
    if coefficients is not None:
        model = local_model(coefficients)
        if name is not None and name != model.form:
            raise UsageError(f"{model.name} holds a fit of {model.form}, not {name}. Drop --model.")
        if model.command != command:
            raise StandsurvError(
                f"{model.name} holds a fit of {model.form}, which is for "
                f"`standsurv {model.command}`, not `standsurv {command}`."
            )
        return [model]
    if name is not None:
        return [model_named(name, [model for model in published() if model.command == command])]
    return [MODELS[default] for default in defaults]


def model_or_file(origin: Any, among: Iterable[Model] | None = None) -> Model:
    """A model by its name, or else from whatever holds local coefficients."""
    if not isinstance(origin, str):
        return local_model(origin)
    named = origin.strip().lower() in MODELS
    is_file = not named and (origin.lower().endswith(".json") or os.path.isfile(origin))
    return local_model(origin) if is_file else model_named(origin, among)


def local_models(origins: Iterable[Any]) -> list[Model]:
    """The models of several coefficient files, each under a name of its own."""
    models: dict[str, Model] = {}
    for model in map(local_model, origins):
        taken = {*models, *MODELS, "forecast"}
        name = next(n for at in count(1) if (n := model.name + f"-{at}" * (at > 1)) not in taken)
        models[name] = replace(model, name=name)
    return list(models.values())
