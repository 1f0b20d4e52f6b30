"""Coefficient files: a fit as JSON, and back as a model. The docs describe the format."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.coefficients.fitted_plots import FittedPlots
from standsurv_cli.models import MODELS, arabatzis1991
from standsurv_cli.models.base import Model

FORMAT_VERSION = 1
_LARGEST = 20_000_000  # bytes


@dataclass(frozen=True)
class LocalModel(Model):
    fitted_to: FittedPlots = FittedPlots()


class _Damage(Exception):
    """What is wrong with a file, in a few words."""


def as_json(document: Mapping[str, Any]) -> bytes:
    return json.dumps(document, indent=2, allow_nan=False).encode() + b"\n"


def local_model(origin: Any, name: str = "local") -> Model:
    """The model in a coefficient file, in its content, or in the DataFrame that `fit` returns."""
    origin = getattr(origin, "attrs", {}).get("coefficients", origin)
    if not isinstance(origin, Mapping):
        name = os.fspath(origin)
    try:
        document = origin if isinstance(origin, Mapping) else _load(name)
        version = _entry(document, "format_version", int)
        if version > FORMAT_VERSION:
            raise StandsurvError(
                f"{name} has format_version {version}, from a newer standsurv; this one reads up "
                f"to {FORMAT_VERSION}. Upgrade standsurv."
            )
        if version < 1:
            raise _Damage(f"format_version is {version}")
        return _model(document, os.path.basename(name))
    except _Damage as damage:
        raise StandsurvError(
            f"{name} is damaged, or is no coefficient file: {damage}. Make one with `standsurv "
            "fit`."
        ) from None


def _load(path: str) -> Any:
    try:
        with open(path, "rb") as file:
            return json.loads(file.read(_LARGEST))
    except OSError as error:
        raise StandsurvError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise _Damage("it is not valid JSON") from error


def _entry(document: Any, key: str, kind: type) -> Any:
    if not isinstance(document, Mapping) or key not in document:
        raise _Damage(f"it has no {key}")
    if not isinstance(document[key], kind) or isinstance(document[key], bool):
        raise _Damage(f"its {key} is of the wrong kind")
    return document[key]


def _number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
        raise _Damage(f"{what} is not a number")
    return float(min(max(value, -1e300), 1e300))


def _model(document: Mapping[str, Any], name: str) -> Model:
    form = MODELS.get(_entry(document, "model", str))
    if form is None:
        raise _Damage(f"this standsurv has no model {document['model']}")
    if _entry(document, "units", str) != form.system:
        raise _Damage(f"its units are not {form.system}, in which {form.name} is written")
    by = _entry(document, "by", str)
    species = _entry(document, "species", list)
    given = _entry(document, "coefficients", dict)
    if by not in ("", "species", "treatment") or not given or (not by and list(given) != ["all"]):
        raise _Damage("its sets of coefficients do not match `by`")
    if not all(isinstance(item, str) for item in species):
        raise _Damage("its species are not names")
    sets = {group if by else "": _coefficients(form, _entry(given, group, dict)) for group in given}

    ranges = {}
    for key, span in _entry(document, "ranges", dict).items():
        if key not in ("age", "density", *form.inputs) or key not in RANGED:
            raise _Damage(f"{form.name} has no range of {key}")
        if not isinstance(span, list | tuple) or len(span) != 2:
            raise _Damage(f"the range of {key} is not two numbers")
        low, high = (_number(end, f"the range of {key}") for end in span)
        if low > high:
            raise _Damage(f"the range of {key} runs backwards")
        ranges[key] = (low, high)
    if "age" not in ranges:
        raise _Damage("it has no range of age")
    unused = {
        group: tuple(k for k in ("flat", "north") if not any(term.endswith(k) for term in values))
        for group, values in sets.items()
    }
    return replace(
        LocalModel(**vars(form), fitted_to=FittedPlots.of(document)),
        name=name,
        form=form.name,
        source=f"A local fit of {form.name}.",
        coefficients=sets,
        by=by,
        species=tuple(species),
        ranges={"": ranges},
        unused=unused if form.unused else {},
        cautions=None,
        warnings=tuple(map(str, _entry(document, "warnings", list)))
        if "warnings" in document
        else (),
        variant_of="",
        from_planting=False,
        in_forecast=not form.step,
    )


RANGED = ("age", "density", "site_index", "rntb", "basal_area", "qmd")


def _coefficients(form: Model, given: Mapping[str, Any]) -> dict[str, float]:
    values = {key: _number(value, f"coefficient {key}") for key, value in given.items()}
    if form.curve:
        needed = allowed = {*form.curve.parameters, *form.curve.fixed}
    else:
        equations = [f"{a}:{b}" for a, ends in arabatzis1991.OUTCOMES.items() for b in ends[1:]]
        allowed = {f"{equation}:{term}" for equation in equations for term in arabatzis1991.TERMS}
        needed = {f"{equation}:constant" for equation in equations if equation != "incidence:dead"}
    for key in sorted(needed - set(values)):
        raise _Damage(f"coefficient {key} is missing")
    for key in sorted(set(values) - allowed):
        raise _Damage(f"{form.name} has no coefficient {key}")
    if flaw := form.flaw(values):
        raise _Damage(flaw)
    return values
