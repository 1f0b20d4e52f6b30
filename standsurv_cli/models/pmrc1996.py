"""Harrison & Borders (1996): the PMRC survival equation for loblolly pine.

Trees per acre, site index in feet. The coefficients are second-hand: see `MODEL.source`.
"""

import numpy as np

from standsurv_cli.models.base import (
    BELOW_FLOOR,
    Array,
    Coefficients,
    Curve,
    Model,
    Outcome,
    Stand,
    above_floor,
    closed_form,
)
from standsurv_cli.models.classic_forms import clutter_jones

FLOOR = 100.0


def equations(stand: Stand, end: Array, b: Coefficients) -> Outcome:
    """N2 = floor + [(N1 - floor)^-b1 + b2^2 SI (A2^b3 - A1^b3)]^(-1/b1).

    This is the Clutter-Jones form, for the trees above the floor.
    """
    start = {"age": stand["age"], "density": np.maximum(stand["density"] - b["floor"], 0)}
    shape = {"beta": -b["b1"], "eta": b["b2"] ** 2 * stand["site_index"], "phi": b["b3"]}
    above, hazard = clutter_jones(start, end, shape)
    density = b["floor"] + above
    return above_floor(stand["density"], b["floor"], density, hazard * above / density)


def _unpack(x: Coefficients) -> Coefficients:
    """`loss` is the cumulative hazard to age 20 of 500 trees on site 65, whatever b1 and b3 are."""
    squared = x["loss"] * x["b1"] * 500.0 ** -x["b1"] / (65 * 20.0 ** x["b3"])
    return {"b1": x["b1"], "b2": np.sqrt(squared), "b3": x["b3"]}


MODEL = Model(
    name="pmrc1996",
    command="hazard",
    summary="the regional standard for loblolly, by site index",
    source=(
        "Harrison & Borders 1996. PMRC Technical Report 1996-1, University of Georgia. The "
        "coefficients are second-hand, from two public implementations; one has b2 = 0.0003428."
    ),
    system="us",
    inputs=("site_index",),
    kernel=closed_form(equations),
    species=("loblolly",),
    coefficients={"": {"b1": 0.745339, "b2": 0.0003425, "b3": 1.97472, "floor": FLOOR}},
    notes=BELOW_FLOOR,
    curve=Curve(
        lambda stand, end, b: (equations(stand, end, b).values["density"],),
        [{"b1": 0.75, "loss": 0.35, "b3": 2.0}, {"b1": 1.5, "loss": 0.1, "b3": 1.2}],
        fixed={"floor": FLOOR},
        unpack=_unpack,
    ),
    positive=("b1", "b3"),
)
