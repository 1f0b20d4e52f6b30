"""The PMRC's survival, growth and yield of slash pine, as given in the R package slashGY.

Trees and ft² an acre, feet, inches and ft³. That package is the only source of nearly all of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.models.base import (
    PLANTATIONS,
    Array,
    Coefficients,
    Curve,
    Model,
    Outcome,
    Stand,
    closed_form,
)
from standsurv_cli.models.growth_system import SINGLE_SOURCE, SizeLimit, WholeStand, merchantable

# The package has +0.69, with which a part exceeds the whole. An earlier PMRC app has the minus.
PRODUCTS = (-0.52, 3.84, -0.69, -0.12, 5.72)


def equations(stand: Stand, end: Array, b: Coefficients) -> Outcome:
    """N2 = N1 exp[-b1 (A2^b2 - A1^b2)]."""
    rate = b["b1"]
    power = b["b2"]
    density = stand["density"] * np.exp(-rate * (end**power - stand["age"] ** power))
    hazard = np.where(density > 0, rate * power * end ** (power - 1), 0.0)
    return Outcome({"density": density, "hazard": hazard})


def _unpack(x: Coefficients) -> Coefficients:
    """`loss` is the cumulative hazard to age 20, whatever b2 is."""
    return {"b1": x["loss"] / 20.0 ** x["b2"], "b2": x["b2"]}


MODEL = Model(
    name="pmrc-slash",
    command="hazard",
    summary="slash pine survival by age alone; from one second-hand source",
    source=(
        "As given in the R package slashGY (Someda-Dias & Gezan, University of Florida, 2018-19). "
        "The PMRC's own report was not seen."
    ),
    system="us",
    inputs=(),
    kernel=closed_form(equations),
    species=("slash",),
    coefficients={"": {"b1": 0.0041, "b2": 1.345}},
    ranges={"": PLANTATIONS},
    our_ranges=tuple(PLANTATIONS),
    notes=SINGLE_SOURCE,
    cautions=lambda stand: {"single_source": np.ones(len(stand["age"]), bool)},
    curve=Curve(
        lambda stand, end, b: (equations(stand, end, b).values["density"],),
        [{"loss": 0.23, "b2": 1.345}],
        unpack=_unpack,
    ),
    positive=("b1", "b2"),
)


@dataclass(frozen=True, kw_only=True)
class PmrcSlash(WholeStand):
    def height(self, site_index: Array | float, age: Array | float) -> Array:
        return 1.3679 * site_index * (1 - np.exp(-0.07345 * age)) ** 1.804

    def basal_area(self, age: Array, density: Array, height: Array) -> Array:
        n = np.log(density)
        h = np.log(height)
        return np.exp(-3.394 + 1.336 * h + 0.366 * n + (-35.668 + 6.205 * h + 3.155 * n) / age)

    def crowding_power(self, age: Array) -> Array:
        return 0.366 + 3.155 / age

    def yields(self, stand: Stand, limits: Sequence[SizeLimit]) -> Array:
        """The two age terms have the signs that the package lists; its formula subtracts both."""
        n, h, b = (np.log(stand[key]) for key in ("density", "height", "basal_area"))
        volume = np.exp(0.82 * h - 0.017 * n + 1.016 * b + (0.501 * b - 0.32 * n) / stand["age"])
        weight = self.weight_of(volume)
        return np.vstack([volume, weight, merchantable(weight, stand, limits, PRODUCTS)])


SYSTEM = PmrcSlash(
    ranges={"site_index": PLANTATIONS["site_index"]},
    survival=MODEL,
    # The package adds 0.0019 to b1 once a stand is thinned, so that it would lose trees faster than
    # a crowded one. No example covers that term, and it may be another wrong sign: we leave it out.
    thinned_survival=MODEL,
    grade="1",
    evidence=(
        "Nearly all comes from one second-hand copy, and two signs of the volume equation are in "
        "doubt. There is no weight equation: tons are volume at 55.4 lb/ft³, which may be 10% low."
    ),
    notes=SINGLE_SOURCE,
    rust_loss=0.5,
    wood_weight=55.4,
    has_rows=True,
    selection=1.2248,
    recovery=0.093,
)
