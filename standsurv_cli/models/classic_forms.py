"""Survival forms with no published coefficients, as Rose et al. (2004) give them.

They exist to be fitted. Trees per hectare.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from standsurv_cli.models.base import (
    Array,
    Coefficients,
    Curve,
    Model,
    Outcome,
    Stand,
    closed_form,
)
from standsurv_cli.models.rose2004 import SOURCE

Equations = Callable[[Stand, Array, Coefficients], tuple[Array, Array]]
"""Density at the later age, and the hazard there."""


def exponential(stand: Stand, end: Array, b: Coefficients) -> tuple[Array, Array]:
    """A constant hazard, beta."""
    return stand["density"] * np.exp(-b["beta"] * (end - stand["age"])), b["beta"] + 0 * end


def weibull(stand: Stand, end: Array, b: Coefficients) -> tuple[Array, Array]:
    """S(t) = exp(-(t/b)^c)."""
    scale = b["b"]
    shape = b["c"]
    density = stand["density"] * np.exp((stand["age"] / scale) ** shape - (end / scale) ** shape)
    return density, shape / scale * (end / scale) ** (shape - 1)


def exponential_power(stand: Stand, end: Array, b: Coefficients) -> tuple[Array, Array]:
    """S(t) = exp(1 - exp((lambda t)^alpha))."""
    rate = b["lambda"]
    shape = b["alpha"]
    before = np.exp((rate * stand["age"]) ** shape)
    after = np.exp((rate * end) ** shape)
    hazard = shape * rate * (rate * end) ** (shape - 1) * after
    return stand["density"] * np.exp(before - after), hazard


def clutter_jones(stand: Stand, end: Array, b: Coefficients) -> tuple[Array, Array]:
    """N2 = [N1^beta + eta (A2^phi - A1^phi)]^(1/beta)."""
    beta = b["beta"]
    eta = b["eta"]
    phi = b["phi"]
    inside = np.maximum(stand["density"] ** beta + eta * (end**phi - stand["age"] ** phi), 0)
    return inside ** (1 / beta), -eta * phi * end ** (phi - 1) / (beta * inside)


def _unpack_clutter_jones(x: Coefficients) -> Coefficients:
    """`loss` is the cumulative hazard to age 20 at 1000 trees/ha, whatever beta and phi are."""
    eta = -x["beta"] * x["loss"] * 1000.0 ** x["beta"] / 20.0 ** x["phi"]
    return {"beta": x["beta"], "eta": eta, "phi": x["phi"]}


def _form(
    name: str,
    summary: str,
    equations: Equations,
    starts: Sequence[Mapping[str, float]],
    positive: tuple[str, ...] = (),
    unpack: Callable[[Coefficients], Coefficients] = dict,
) -> Model:
    def guarded(stand: Stand, end: Array, b: Coefficients) -> Outcome:
        density, hazard = equations(stand, end, b)
        alive = density > 0
        values = {"density": density, "hazard": np.where(alive, hazard, 0.0)}
        gains = "these coefficients gain trees with age; fit another form"
        return Outcome(values, failures={gains: alive & (hazard < 0)})

    def predict(stand: Stand, end: Array, b: Coefficients) -> tuple[Array]:
        return equations(stand, end, b)[:1]

    return Model(
        name=name,
        command="hazard",
        summary=summary,
        source=f"The form as given in {SOURCE}",
        system="metric",
        inputs=(),
        kernel=closed_form(guarded),
        curve=Curve(predict, starts, unpack=unpack),
        positive=positive,
    )


FORMS = (
    _form("exponential", "a constant hazard", exponential, [{"beta": 0.02}], ("beta",)),
    _form(
        "weibull",
        "a hazard that only rises or only falls",
        weibull,
        [{"b": 50, "c": 2}, {"b": 100, "c": 0.8}],
        ("b", "c"),
    ),
    _form(
        "exponential-power",
        "a hazard that may fall and then rise",
        exponential_power,
        [{"lambda": 0.02, "alpha": 1.5}, {"lambda": 0.005, "alpha": 0.7}],
        ("lambda", "alpha"),
    ),
    _form(
        "clutter-jones",
        "a hazard that is a power of age and of density",
        clutter_jones,
        [{"beta": -0.7, "loss": 0.2, "phi": 2}, {"beta": 0.5, "loss": 0.2, "phi": 1}],
        unpack=_unpack_clutter_jones,
    ),
)
