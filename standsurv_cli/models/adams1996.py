"""Adams, Lenhart, Vaughn & Lapongan (1996): survival with and without stem rust.

Trees per acre, site index in feet.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from standsurv_cli.models.base import (
    TINY,
    TOTAL_CAPPED,
    Array,
    Coefficients,
    Curve,
    Model,
    Outcome,
    Stand,
    closed_form,
)

SOURCE = (
    "Adams, Lenhart, Vaughn & Lapongan 1996. Predicting survival of East Texas loblolly and "
    "slash pine plantations infected with fusiform rust. South. J. Appl. For. 20:30-35."
)


def survivors(
    uninfected: Array, infected: Array, exposure: Array, b: Coefficients
) -> tuple[Array, Array]:
    """Trees without and with a stem gall after `exposure` (eq. 2).

    b1 is the rate at which trees leave the clean class and b3 the death rate of galled trees.
    """
    clean = uninfected * np.exp(-b["b1"] * exposure)
    galled = (infected - b["b2"] * uninfected) * np.exp(-b["b3"] * exposure) + b["b2"] * clean
    return clean, galled


def rust_system(pace: Callable[[Stand], Any], typical_pace: float) -> dict[str, Any]:
    """The kernel and curve of eq. 2, where exposure is `pace` times the years that pass."""

    def predict(stand: Stand, end: Array, b: Coefficients) -> tuple[Array, Array]:
        exposure = pace(stand) * (end - stand["age"])
        return survivors(stand["density"] - stand["infected"], stand["infected"], exposure, b)

    def equations(stand: Stand, end: Array, b: Coefficients) -> Outcome:
        clean, galled = predict(stand, end, b)
        # The slash coefficients imply a negative death rate for clean trees.
        room = stand["density"] - clean
        capped = galled > room + TINY
        galled = np.maximum(np.minimum(galled, room), 0)
        values = {"density": clean + galled, "uninfected": clean, "infected": galled}
        return Outcome(values, {"total_capped": capped})

    starts = [
        {"b1": b1 / typical_pace, "b2": b2, "b3": b3 / typical_pace}
        for b1, b2, b3 in [(0.02, 0.3, 0.06), (0.05, -0.3, 0.02)]
    ]
    curve = Curve(predict, starts, ("uninfected", "infected"))
    return {"kernel": closed_form(equations), "curve": curve, "positive": ("b1", "b3")}


RANGES = {
    "loblolly": {"age": (5, 24), "site_index": (27, 125), "density": (87, 998)},
    "slash": {"age": (5, 22), "site_index": (14, 101), "density": (90, 1002)},
}

WITH_SITE = Model(
    name="adams1996-site",
    command="project",
    summary="survival with and without stem rust, by site index",
    source=SOURCE,
    system="us",
    inputs=("infected", "site_index"),
    by="species",
    species=("loblolly", "slash"),
    coefficients={
        "loblolly": {"b1": 0.00016137, "b2": 0.12177, "b3": 0.00059553},  # eq. 4
        "slash": {"b1": 0.00045821, "b2": 0.84777, "b3": 0.0010643},  # eq. 6
    },
    ranges=RANGES,
    notes=TOTAL_CAPPED,
    variant_of="adams1996",
    **rust_system(lambda stand: stand["site_index"], typical_pace=70),
)

WITHOUT_SITE = Model(
    name="adams1996",
    command="project",
    summary="survival with and without stem rust",
    source=SOURCE,
    system="us",
    inputs=("infected",),
    by="species",
    species=("loblolly", "slash"),
    coefficients={
        "loblolly": {"b1": 0.01298, "b2": 0.13072, "b3": 0.04839},  # eq. 3
        "slash": {"b1": 0.03465, "b2": 0.89135, "b3": 0.07625},  # eq. 5
    },
    ranges=RANGES,
    notes=TOTAL_CAPPED,
    **rust_system(lambda stand: 1.0, typical_pace=1),
)
