"""Gonzalez-Benecke et al. (2012): survival, growth and yield of planted longleaf pine.

Trees, m² and m³ a hectare, metres and centimetres. The paper's site index is at base age 50. Like
every model's, the one passed in is at base age 25, on this paper's own curve.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.models.base import (
    TINY,
    Array,
    Coefficients,
    Curve,
    Model,
    Outcome,
    Stand,
    closed_form,
)
from standsurv_cli.models.growth_system import SINGLE_SOURCE, SizeLimit, WholeStand, merchantable

FIRST_AGE = 7
PRODUCTS = (-1.0385828, 4.2526170, -0.6266850, -0.1246646, 9.1649608)  # outside bark


def height(site_index: Array | float, age: Array | float) -> Array:
    """The mean of the tallest quarter of the trees."""
    return site_index * (np.expm1(-0.0369815 * age) / np.expm1(-0.0369815 * 25)) ** 1.2928702


def yearly_sum(term: Callable[[Array, Array], Array], start: Array, end: Array) -> Array:
    """`term` summed over whole years from the start, and then any part-year.

    The equations are not path invariant. Plots share few spans of age, so each is summed once.
    """
    spans, which = np.unique(start + 1j * end, return_inverse=True)
    first = spans.real
    last = spans.imag
    total = np.zeros(len(spans))
    for year in range(int(np.ceil(np.max(last - first, initial=0)))):
        total += term(np.minimum(first + year, last), np.minimum(first + year + 1, last))
    return total[which]


def equations(stand: Stand, end: Array, b: Coefficients) -> Outcome:
    """N2 = N1 exp[-b1 H1 (A2^b2 - A1^b2)], a year at a time."""
    rate = b["b1"] * stand["site_index"]
    power = b["b2"]
    exposure = yearly_sum(lambda t1, t2: height(1, t1) * (t2**power - t1**power), stand["age"], end)
    density = stand["density"] * np.exp(-rate * exposure)
    hazard = np.where(density > 0, rate * height(1, end) * power * end ** (power - 1), 0.0)
    young = (stand["age"] < FIRST_AGE - TINY) & (stand["density"] > 0)
    return Outcome({"density": density, "hazard": hazard}, failures={TOO_YOUNG: young})


def _unpack(x: Coefficients) -> Coefficients:
    """`rate` is the hazard at age 20 for each metre of height, whatever b2 is."""
    return {"b1": x["rate"] / (x["b2"] * 20.0 ** (x["b2"] - 1)), "b2": x["b2"]}


TOO_YOUNG = f"the longleaf equations start at age {FIRST_AGE}, after the grass stage"
_SITES = tuple(float(at_50 / height(1, 50)) for at_50 in (19.6, 30.8))

MODEL = Model(
    name="gonzalez2012",
    command="hazard",
    summary=f"longleaf survival by height, from age {FIRST_AGE}",
    source=(
        "Gonzalez-Benecke, Gezan, Leduc, Martin, Cropper & Samuelson 2012. Forests 3:1104-1132. "
        "The coefficients are second-hand, from the R package longleafGY and one other script."
    ),
    system="metric",
    inputs=("site_index",),
    kernel=closed_form(equations),
    species=("longleaf",),
    coefficients={"": {"b1": 0.0015002, "b2": 0.8635401}},
    ranges={"": {"age": (7, 73), "site_index": (_SITES[0], _SITES[1]), "density": (99, 2849)}},
    curve=Curve(
        lambda stand, end, b: (equations(stand, end, b).values["density"],),
        [{"rate": 0.00086, "b2": 0.86}],
        offsets=False,
        unpack=_unpack,
    ),
    positive=("b1", "b2"),
    first_age=FIRST_AGE,
)


@dataclass(frozen=True, kw_only=True)
class Gonzalez2012(WholeStand):
    """As in longleafGY, a thinning is at random, and its counterpart is the stand left uncut."""

    def height(self, site_index: Array | float, age: Array | float) -> Array:
        return height(site_index, age)

    def basal_area(self, age: Array, density: Array, height: Array) -> Array:
        return np.exp(-4.6484039) * density**_CROWDING * height**1.6526307

    def crowding_power(self, age: Array) -> float:
        return _CROWDING

    def lag_left(self, start: Array, end: Array) -> Array:
        return np.exp(-self.recovery * yearly_sum(lambda t1, t2: 1 - t1 / t2, start, end))

    def counterpart(self, stand: Stand, density: Array) -> dict[str, Array]:
        """Survival does not depend on density, so the uncut stand stays so many times as dense."""
        return {"ratio": stand["ratio"] * (stand["density"] / density) ** _CROWDING}

    def yields(self, stand: Stand, limits: Sequence[SizeLimit]) -> Array:
        n = np.log(stand["density"])
        b = np.log(stand["basal_area"])
        site = np.log(height(stand["site_index"], self.base_age))
        stocking = -0.1406022 * n + (1.1826310 - 2.4435259 / stand["age"]) * b
        volume = np.exp(3.1110579 + stocking - 0.0782880 * site)
        weight = self.weight_of(volume)
        return np.vstack([volume, weight, merchantable(weight, stand, limits, PRODUCTS)])


_CROWDING = 0.4452486

SYSTEM = Gonzalez2012(
    survival=MODEL,
    thinned_survival=MODEL,
    grade="1",
    evidence=(
        "Growth comes from two second-hand copies that agree, and volume and products from one. "
        "There is no weight equation: tons are volume at 54.7 lb/ft³, which may be 10% low."
    ),
    ranges={"age": (7, 73), "height": (6.7, 32.0), "basal_area": (6.6, 62.9), "qmd": (7.0, 44.3)},
    notes=SINGLE_SOURCE,
    base_age=50,
    first_yield_age=FIRST_AGE,
    wood_weight=54.7,
    recovery=1.5476196,
)
