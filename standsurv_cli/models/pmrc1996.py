"""Harrison & Borders (1996): the PMRC's survival, growth and yield of loblolly pine.

Trees and ft² an acre, feet, inches, ft³ and short tons. The coefficients are second-hand: see
`MODEL.source`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.models.base import (
    BELOW_FLOOR,
    PLANTATIONS,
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
from standsurv_cli.models.growth_system import (
    SINGLE_SOURCE,
    DoseResponse,
    FertilizerResponse,
    SizeLimit,
    WholeStand,
    merchantable,
)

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
        "coefficients are second-hand, from two public implementations."
    ),
    system="us",
    inputs=("site_index",),
    kernel=closed_form(equations),
    species=("loblolly",),
    coefficients={"": {"b1": 0.745339, "b2": 0.0003425, "b3": 1.97472, "floor": FLOOR}},
    ranges={"": PLANTATIONS},
    our_ranges=tuple(PLANTATIONS),
    notes=BELOW_FLOOR,
    curve=Curve(
        lambda stand, end, b: (equations(stand, end, b).values["density"],),
        [{"b1": 0.75, "loss": 0.35, "b3": 2.0}, {"b1": 1.5, "loss": 0.1, "b3": 1.2}],
        fixed={"floor": FLOOR},
        unpack=_unpack,
    ),
    positive=("b1", "b3"),
)


def stand_yield(age: Array, logs: Sequence[Array], c: Sequence[float]) -> Array:
    """ln Y = c0 + c1 ln N + c2 ln H + c3 ln B + (c4 ln N + c5 ln H + c6 ln B) / A."""
    n, h, b = logs
    return np.exp(c[0] + c[1] * n + c[2] * h + c[3] * b + (c[4] * n + c[5] * h + c[6] * b) / age)


@dataclass(frozen=True, kw_only=True)
class Pmrc1996(WholeStand):
    area: tuple[float, ...]
    volume: tuple[float, ...]  # total, outside bark
    weight: tuple[float, ...]  # green, with bark
    products: tuple[float, ...]  # of that weight

    def height(self, site_index: Array | float, age: Array | float) -> Array:
        return site_index * ((1 - np.exp(-0.014452 * age)) / 0.30323) ** 0.8216

    def basal_area(self, age: Array, density: Array, height: Array) -> Array:
        """ln B = b0 + b1/A + b2 ln N + b3 ln H + b4 (ln N)/A + b5 (ln H)/A."""
        b = self.area
        n = np.log(density)
        h = np.log(height)
        return np.exp(b[0] + b[2] * n + b[3] * h + (b[1] + b[4] * n + b[5] * h) / age)

    def crowding_power(self, age: Array) -> Array:
        return self.area[2] + self.area[4] / age

    def yields(self, stand: Stand, limits: Sequence[SizeLimit]) -> Array:
        logs = [np.log(stand[key]) for key in ("density", "height", "basal_area")]
        volume, weight = (stand_yield(stand["age"], logs, c) for c in (self.volume, self.weight))
        return np.vstack([volume, weight, merchantable(weight, stand, limits, self.products)])

    def pounds_a_cubic_foot(self, stand: Stand) -> Array:
        logs = [np.log(stand[key]) for key in ("density", "height", "basal_area")]
        return 2000 * stand_yield(
            stand["age"], logs, np.subtract(self.weight, self.volume).tolist()
        )

    def cautions(self, stand: Stand) -> dict[str, Array]:
        """The Lower Coastal Plain's rate of recovery from thinning has one source, too."""
        return {"single_source": (stand["thinnings"] > 0) | (self.grade == "1")}


# To nitrogen with phosphorus. One copy has the basal area's fading for height too: likely a slip.
FERTILIZER = FertilizerResponse(
    height=DoseResponse(a_pound=0.00106, base=0.2506, fading=0.1096),
    basal_area=DoseResponse(a_pound=0.0121, base=1.3639, fading=0.2635),
)
PUCP = Pmrc1996(
    survival=MODEL,
    thinned_survival=MODEL,
    regions=("piedmont", "upper-coastal"),
    grade="1",
    evidence="The equations for green tons and products come from one second-hand copy, and the "
    "rest from two that agree.",
    ranges={"age": (10, 25)},
    notes=SINGLE_SOURCE,
    has_rows=True,
    fertilizer=FERTILIZER,
    selection=1.2345,
    recovery=0.076472,
    area=(-0.855557, -36.050347, 0.299071, 0.980246, 3.309212, 3.787258),
    volume=(0, 0, 0.268552, 1.368844, -7.466863, 8.934524, 3.553411),
    weight=(-3.818016, 0, 0.430179, 1.276768, -8.088792, 7.428472, 5.554509),
    products=(-1.007482, 3.931373, -0.518057, -0.048385, 5.660573),
)
LCP = replace(
    PUCP,
    regions=("lower-coastal",),
    grade="2",
    evidence="Recovery from thinning comes from one second-hand copy, and the rest from two that "
    "agree.",
    recovery=0.110521,
    area=(0, -42.689283, 0.367244, 0.659985, 2.012724, 7.703502),
    volume=(-1.520877, 0.200680, 1.207586, 0.703405, -5.139064, 0, 6.744164),
    weight=(-5.175922, 0.198424, 1.232028, 0.705769, -5.129853, 0, 6.731477),
    products=(-1.064132, 3.818683, -5.048319, -0.422117, 5.991728),
)
