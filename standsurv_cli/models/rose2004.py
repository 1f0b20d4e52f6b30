"""Rose, Clutter, Shiver, Hall & Borders (2004): survival from a bathtub-shaped hazard.

Trees per hectare. The equations count trees in hundreds.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial

from standsurv_cli.models.base import (
    BELOW_FLOOR,
    TINY,
    TOTAL_CAPPED,
    Array,
    Coefficients,
    Curve,
    Model,
    Outcome,
    Stand,
    above_floor,
    closed_form,
)

SOURCE = (
    "Rose, Clutter, Shiver, Hall & Borders 2004. A generalized methodology for developing "
    "whole-stand survival models. For. Sci. 50:686-695."
)
FLOOR = 250.0


def rate(t: Array | float, w: float, a: float, b: float, c: float) -> Array | float:
    """The paper's f(t), with a weight on its first term. Trees die where it is negative."""
    return w / (1 + a * t) + b / (1 + t) + c * t


def change(t1: Array, t2: Array, w: float, a: float, b: float, c: float) -> Array:
    """The integral of `rate` from `t1` to `t2`."""
    a = a + 1e-30 * (a == 0)  # the term has a limit there
    juvenile = np.log1p(a * (t2 - t1) / (1 + a * t1))
    return w / a * juvenile + b * np.log((1 + t2) / (1 + t1)) + c / 2 * (t2 * t2 - t1 * t1)


def dying_ages(w: float, a: float, b: float, c: float) -> list[tuple[float, float]]:
    """The stretches of age over which `rate` is negative, short of its pole."""
    t = Polynomial([0, 1])
    cubic = w * (1 + t) + b * (1 + a * t) + c * t * (1 + a * t) * (1 + t)
    roots = np.asarray(cubic.roots(), complex)
    pole = -1 / a if a < 0 else np.inf
    turns = sorted(float(r.real) for r in roots if abs(r.imag) < TINY and 0 < r.real < pole)
    return [
        (low, high)
        for low, high in pairwise([0.0, *turns, pole])
        if rate(min(low + 1, (low + high) / 2), w, a, b, c) < 0
    ]


def model_1(stand: Stand, end: Array, b: Coefficients) -> tuple[Array]:
    """Eq. 1b."""
    kept = np.exp(change(stand["age"], end, 1, b["a"], b["b"], b["c"]))
    return (b["floor"] + (stand["density"] - b["floor"]) * kept,)


def bracket(stand: Stand, end: Array, b: Coefficients) -> Array:
    """The bracket of eq. 2b."""
    above = np.maximum(stand["density"] - b["floor"], 0) / 100
    return above ** b["d"] + change(stand["age"], end, b["d"], b["a"], b["b"], 2 * b["c"])


def model_2(stand: Stand, end: Array, b: Coefficients) -> tuple[Array]:
    """Eq. 2b."""
    return (b["floor"] + 100 * np.maximum(bracket(stand, end, b), 0) ** (1 / b["d"]),)


def guarded_1(stand: Stand, end: Array, b: Coefficients) -> Outcome:
    """Eq. 1b over the ages at which it loses trees: all ages, with the published coefficients."""
    start = stand["age"]
    shape = (1, b["a"], b["b"], b["c"])
    density = stand["density"]
    years = np.zeros(len(end))
    dying = np.zeros(len(end), bool)
    for low, high in dying_ages(*shape):
        t1 = start.clip(low, high)
        t2 = end.clip(low, high)
        (density,) = model_1({"age": t1, "density": density}, t2, b)
        years += t2 - t1
        dying |= end == t2
    hazard = np.where(dying, -rate(end, *shape) * (1 - b["floor"] / density), 0.0)
    outcome = above_floor(stand["density"], b["floor"], density, hazard)
    outcome.notes["total_capped"] = years < end - start - TINY
    return outcome


def guarded_2(stand: Stand, end: Array, b: Coefficients) -> Outcome:
    """Eq. 2b, refused where its hazard turns negative or its bracket runs out."""
    inside = bracket(stand, end, b)
    above = np.maximum(inside, 0) ** (1 / b["d"])
    density = b["floor"] + 100 * above
    hazard = (
        -100 * above / inside * rate(end, b["d"], b["a"], b["b"], 2 * b["c"]) / b["d"] / density
    )
    outcome = above_floor(stand["density"], b["floor"], density, hazard)

    stretches = dying_ages(1, b["a"], b["b"] / b["d"], 2 * b["c"] / b["d"])
    sound = np.zeros(len(end), bool)
    for low, high in stretches:
        sound |= (stand["age"] >= low) & (end < high)
    used = stand["density"] > b["floor"] * (1 + TINY)
    ages = " or ".join(f"{low:.3g} to {high:.3g}" for low, high in stretches) or "none"
    way_out = "use --model rose2004-1b"
    outcome.failures = {
        f"Rose's model 2 gains trees outside ages {ages}; {way_out}": used & ~sound,
        f"Rose's model 2 runs out of trees before the target age; {way_out}": used & ~(inside > 0),
    }
    return outcome


def _by_treatment(
    control: Mapping[str, float], **offsets: Mapping[str, float]
) -> dict[str, dict[str, float]]:
    """Each treatment has its own offsets from the control: HF is not H plus F."""
    return {
        treatment: {name: value + shift.get(name, 0) for name, value in control.items()}
        | {"floor": FLOOR}
        for treatment, shift in {"C": {}, **offsets}.items()
    }


MODEL_1B = Model(
    name="rose2004-1b",
    command="hazard",
    summary="survival by age and treatment, from a bathtub hazard",
    source=SOURCE,
    system="metric",
    inputs=(),
    kernel=closed_form(guarded_1),
    by="treatment",
    species=("loblolly",),
    coefficients=_by_treatment(  # Table 3
        {"a": 0.6487, "b": -1.4088, "c": -0.00140},
        F={"a": -0.1305, "b": -0.2041, "c": -0.00225},
        H={"a": 0.0991, "b": 0.1796},
        HF={"a": -0.0562, "c": -0.00270},
    ),
    ranges={"": {"age": (1, 14), "density": (0, 5000)}},
    our_ranges=("density",),
    notes={**BELOW_FLOOR, **TOTAL_CAPPED},
    curve=Curve(
        model_1,
        [{"a": a, "b": b, "c": -0.002} for a, b in [(0.65, -1.4), (0.15, -3.0), (2.5, -0.5)]],
        fixed={"floor": FLOOR},
        spare={"a": 0.6487},  # a shapes the first years, which most inventories never saw
    ),
)

MODEL_2B = Model(
    name="rose2004-2b",
    command="hazard",
    summary="as 1b, with density; breaks down from about age 18",
    source=SOURCE,
    system="metric",
    inputs=(),
    kernel=closed_form(guarded_2),
    by="treatment",
    species=("loblolly",),
    coefficients=_by_treatment(  # Table 3
        {"a": -0.03343, "b": -2.9202, "c": -0.05387, "d": 0.8372},
        F={"b": -0.4098},
        H={"a": 0.1996, "c": 0.04180, "d": 0.2240},
        HF={"a": 0.1121, "c": 0.02839, "d": 0.1135},
    ),
    ranges={"": {"age": (1, 14), "density": (0, 5000)}},
    our_ranges=("density",),
    notes=BELOW_FLOOR,
    curve=Curve(
        model_2,
        [
            {"a": a, "b": b, "c": c, "d": d}
            for a, b, c, d in [
                (0.15, -2.9, -0.012, 1.0),
                (-0.01, -2.9, -0.05, 0.84),
                (0.7, -0.8, -0.002, 0.4),
                (1.0, 0.3, 0.0002, -0.3),
            ]
        ],
        fixed={"floor": FLOOR},
    ),
    in_forecast=False,
)
