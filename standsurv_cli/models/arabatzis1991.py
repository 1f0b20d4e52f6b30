"""Arabatzis, Gregoire & Lenhart (1991): rust incidence and three-year transitions.

Trees per acre, site index in feet, basal area in square feet per acre. A coefficient is named
`origin:outcome:term`, where the origin is `incidence` or the class that a tree starts in.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from standsurv_cli.models.base import (
    TINY,
    Array,
    Coefficients,
    Model,
    Outcome,
    Settings,
    Stand,
    TargetAges,
    march,
)

STEP = 3
CLASSES = ("clear", "branch", "stem")
OUTCOMES = {  # the first is the reference class
    "incidence": ("clear", "branch", "stem", "dead"),
    "clear": ("clear", "branch", "stem", "dead"),
    "branch": ("branch", "stem", "dead"),
    "stem": ("stem", "dead"),
}
FLOWS = [(origin, outcome) for origin in CLASSES for outcome in OUTCOMES[origin]]
TERMS = ("constant", "north", "flat", "age", "site_index", "basal_area", "basal_area_flat", "op")

_: None = None
# fmt: off
LOBLOLLY = {
    #                    constant    NORTH     FLAT      AGE       SI       BA  BA.FLAT        OP
    "incidence:branch": (-2.7123, -0.5050, -1.6731,  0.0320,  0.0036, -0.0112,  0.0176,        _),
    "incidence:stem":   (-3.0140, -0.4167, -0.3874,  0.0930,  0.0094, -0.0107,  0.0049,        _),
    # Eq. 5 is missing from the scan. These terms are those of the paper's worked example,
    # whose result needs a plus before BA.
    "incidence:dead":   (-5.5961,       _,       _,  0.0352,  0.0034,  0.0156,       _,        _),
    "clear:branch":     ( 0.7657, -0.6040, -1.8551, -0.0961,  0.0015, -0.0063,  0.0178,  -2.3303),
    "clear:stem":       ( 2.1661, -0.7026, -0.6422, -0.0156,  0.0039, -0.0187,  0.0098,  -4.3641),
    "clear:dead":       (-7.6082, -0.2626, -0.1266,  0.0914,  0.0031,  0.0124,  0.0084,   1.3891),
    "branch:stem":      ( 2.3465,       _,  0.8494, -0.1038, -0.0176,       _,       _,   3.1156),
    "branch:dead":      (-14.4421,      _,  1.8264,  0.3412,  0.0962,       _,       _, -10.2581),
    "stem:dead":        (-5.0577,       _,  0.9932,  0.0761,  0.0176,       _,       _,        _),
}
SLASH = {
    "incidence:branch": (-1.9983,       _, -0.0599,  0.0543, -0.0139,  0.0144,       _,        _),
    "incidence:stem":   (-3.8697,       _, -0.2944,  0.2478,  0.0406, -0.0261,       _,        _),
    "incidence:dead":   (-6.6413,       _,  0.0449,  0.2879,  0.0412, -0.0267,       _,        _),
    "clear:branch":     (-6.1697,       _,  0.2169,  0.1287,  0.0182,  0.0027,       _,   2.0773),
    "clear:stem":       (-3.1762,       _,  0.2305, -0.0710,  0.0201, -0.0062,       _,   0.7542),
    "clear:dead":       (-4.0027,       _, -0.0229,  0.0346, -0.0056,  0.0169,       _,  -0.9425),
    "branch:stem":      ( 3.3829,       _, -0.6711, -0.1341,  0.0168,       _,       _,  -3.4127),
    "branch:dead":      (-5.3000,       _,  0.1900, -0.0435,  0.0823,       _,       _,  -9.3939),
    "stem:dead":        (-1.9572,       _,  0.2917, -0.0060, -0.0116,       _,       _,   1.5364),
}
# fmt: on


def predictors(stand: Stand) -> dict[str, Any]:
    """The value of each term but OP, which depends on the class."""
    measured = {term: stand[term] for term in TERMS[1:6]}
    return {"constant": 1.0, **measured, "basal_area_flat": stand["basal_area"] * stand["flat"]}


def shares(
    origin: str, outcomes: tuple[str, ...], x: Mapping[str, Any], b: Coefficients
) -> dict[str, Array]:
    """Each outcome's share under a multinomial logit (eq. 2)."""
    odds: dict[str, Any] = {outcomes[0]: 1.0}
    for outcome in outcomes[1:]:
        equation = f"{origin}:{outcome}:"
        eta = sum(b[equation + term] * x[term] for term in TERMS if equation + term in b)
        odds[outcome] = np.exp(
            np.minimum(eta, 600)
        )  # short of overflow; the share is 1 long before
    total = sum(odds.values())
    return {outcome: value / total for outcome, value in odds.items()}


def kernel(stand: Stand, targets: TargetAges, b: Coefficients, settings: Settings) -> Outcome:
    total = stand["density"]
    estimated = np.isnan(stand["clear"])
    knows_dead = "incidence:dead:constant" in b
    counted_in = OUTCOMES["incidence"] if settings.includes_dead and knows_dead else CLASSES
    incidence = shares("incidence", counted_in, predictors(stand), b)
    start = {name: np.where(estimated, total * incidence[name], stand[name]) for name in CLASSES}

    # Trees are followed as one cohort or, for flows, as one for each starting class.
    none = np.zeros(len(total))
    if settings.flows:
        trees = {f"{a}>{to}": start[a] if a == to else none for a, to in FLOWS}
    else:
        trees = {**{f">{name}": start[name] for name in CLASSES}, ">dead": none}

    def in_class(state: Stand, name: str) -> Array:
        first, *others = (state[key] for key in trees if key.endswith(f">{name}"))
        return sum(others, first)

    def step(state: Stand) -> Stand:
        x = predictors(state)
        classes = {name: in_class(state, name) for name in CLASSES}
        count = state["density"] if settings.includes_dead else sum(classes.values())
        count = np.maximum(count, 1e-300)
        moves = {a: shares(a, OUTCOMES[a], {**x, "op": classes[a] / count}, b) for a in CLASSES}
        after: dict[str, Any] = {key: state[key] if key.endswith("dead") else 0.0 for key in trees}
        for key in trees:
            cohort, now = key.split(">")
            for outcome, part in moves.get(now, {}).items():
                after[f"{cohort}>{outcome}"] = after[f"{cohort}>{outcome}"] + state[key] * part
        grown = np.maximum(state["basal_area"] + STEP * settings.basal_area_growth, 0)
        return {**after, "age": state["age"] + STEP, "basal_area": grown}

    span = targets.age - targets.spread(stand["age"])
    steps = np.rint(span / STEP)
    setting = {name: stand[name] for name in ("density", *TERMS[1:6])}
    end = march({**setting, **trees}, targets.plot, steps, step)

    values = {name: in_class(end, name) for name in CLASSES}
    values |= {
        "density": values["clear"] + values["branch"] + values["stem"],
        "died": in_class(end, "dead"),
        "basal_area": end["basal_area"],
        "start_density": targets.spread(start["clear"] + start["branch"] + start["stem"]),
    }
    if settings.flows:
        values |= {key: end[key] for key in trees}
    notes = {"beyond_one_step": steps > 1}
    failures = {
        f"the target is not a whole number of {STEP}-year steps away; use --years {STEP} or a "
        "multiple": np.abs(span - STEP * steps) > 1e3 * TINY
    }
    if settings.includes_dead and not knows_dead:
        reason = "these coefficients do not estimate standing dead; drop --includes-dead"
        failures[reason] = targets.spread(estimated)
    elif settings.includes_dead and "incidence:stem:flat" in b and "incidence:dead:flat" not in b:
        unknown_terms = estimated & (stand["flat"] + stand["north"] > 0)
        notes["approximate_dead"] = targets.spread(unknown_terms)
    return Outcome(values, notes, failures)


def _named(table: Mapping[str, tuple[float | None, ...]]) -> dict[str, float]:
    return {
        f"{equation}:{term}": value
        for equation, row in table.items()
        for term, value in zip(TERMS, row, strict=True)
        if value is not None
    }


MODEL = Model(
    name="arabatzis1991",
    command="transition",
    summary="rust incidence, and moves between rust classes in 3 years",
    source=(
        "Arabatzis, Gregoire & Lenhart 1991. Fusiform rust incidence in loblolly and slash pine "
        "plantations in East Texas. South. J. Appl. For. 15:79-84."
    ),
    system="us",
    inputs=("site_index", "basal_area", "flat", "north", *CLASSES),
    kernel=kernel,
    by="species",
    species=("loblolly", "slash"),
    coefficients={"loblolly": _named(LOBLOLLY), "slash": _named(SLASH)},
    unused={"slash": ("north",)},
    ranges={
        "loblolly": {
            "age": (5, 20),
            "site_index": (29, 101),
            "density": (139, 749),
            "basal_area": (0, 140),
        },
        "slash": {
            "age": (5, 19),
            "site_index": (27, 99),
            "density": (112, 1002),
            "basal_area": (0, 129),
        },
    },
    notes={
        "beyond_one_step": "more than one 3-year step, which the authors warn against",
        "approximate_dead": "standing dead are estimated without the unknown flat and north terms",
    },
    step=STEP,
    in_forecast=False,
)
