"""Lee & Coble (2002): Adams' system, paced by site index and competition.

Trees per hectare, site index in metres. RNTB is the non-planted share of basal area.
"""

from standsurv_cli.models.adams1996 import rust_system
from standsurv_cli.models.base import TINY, TOTAL_CAPPED, Array, Model, Stand


def cautions(stand: Stand) -> dict[str, Array]:
    return {
        "low_competition": stand["rntb"] < 0.03 - TINY,  # their mean less one standard deviation
        "dense_bias": stand["density"] > 1000 + TINY,
    }


MODEL = Model(
    name="lee-coble2002",
    command="project",
    summary="slash pine survival with stem rust and competing trees",
    source=(
        "Lee & Coble 2002. Modeling survival for unthinned slash pine plantations in East Texas "
        "under the influence of non-planted tree basal area and incidence of fusiform rust. "
        "Texas J. Sci. 54:325-338."
    ),
    system="metric",
    inputs=("infected", "site_index", "rntb"),
    by="species",
    species=("slash",),
    coefficients={"slash": {"b1": 0.00541647, "b2": 0.424429, "b3": 0.021002}},  # eq. 5
    ranges={
        "slash": {
            "age": (5, 26),
            "site_index": (6.7, 29.3),
            "density": (193, 2283),
            "rntb": (0, 0.6),
        }
    },
    notes={
        **TOTAL_CAPPED,
        "low_competition": "RNTB is under 0.03, where this model's mortality fades to nothing",
        "dense_bias": "over 1000 trees/ha (405/ac), where this model predicts too many survivors",
    },
    cautions=cautions,
    **rust_system(lambda stand: stand["site_index"] * stand["rntb"], typical_pace=3),
)
