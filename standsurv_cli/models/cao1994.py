"""Cao (1994): survival and diameter growth under the self-thinning rule.

Trees per hectare, quadratic mean diameter in centimetres.
"""

import numpy as np

from standsurv_cli.models.base import (
    TINY,
    Array,
    Coefficients,
    Curve,
    Model,
    Outcome,
    Settings,
    Stand,
    TargetAges,
    march,
)

STOCKING = ("understocked", "well-stocked", "overstocked")
STOCKING_LIMITS = (0.25, 0.50)
FIRST_AGE = 1


def limit(density: Array, b: Coefficients) -> Array:
    """The largest mean diameter that a density allows (eq. 1)."""
    if b["beta"] == -0.5:  # a square root is several times as fast as a power
        return b["alpha"] / np.sqrt(density)
    return b["alpha"] * density ** b["beta"]


def gap_left(t1: Array, t2: Array, b: Coefficients) -> Array:
    """The share of the gap between diameter and limit that is left at `t2` (eq. 2)."""
    log1 = np.log(t1)
    log2 = np.log(t2)
    delta = b["delta"]
    aging = np.exp(delta * log2) - np.exp(delta * log1)
    return np.exp((delta - 1) * (log2 - log1) + b["gamma"] * aging)


def survival_at_limit(t1: Array, t2: Array, b: Coefficients) -> Array:
    """Survival of a stand on the self-thinning curve (eq. 4)."""
    return np.exp(b["phi"] * (t2 * t2 - t1 * t1))


def step(state: Stand, t2: Array, b: Coefficients) -> Stand:
    """One step of a year or less (eqs. 7 and 3)."""
    t1 = state["age"]
    n1 = state["density"]
    q1 = state["qmd"]
    gap = limit(n1, b) - q1
    p = np.exp(b["psi"] * np.maximum(gap, 0))  # held at 1 above the limit
    n2 = n1 * (1 - p * (1 - survival_at_limit(t1, t2, b)))
    q2 = limit(n2, b) - gap * gap_left(t1, t2, b)
    return {"age": t2, "density": n2, "qmd": np.maximum(q2, q1)}


def grow(state: Stand, targets: TargetAges, b: Coefficients) -> dict[str, Array]:
    """Whole years from the start, then any part-year. The model is not path invariant."""
    years = np.floor(targets.age - targets.spread(state["age"]) + TINY)
    end = march(state, targets.plot, years, lambda now: step(now, now["age"] + 1, b))
    short = np.flatnonzero(targets.age - end["age"] > TINY)
    last = step({name: values[short] for name, values in end.items()}, targets.age[short], b)
    for name, values in last.items():
        end[name][short] = values
    return end


def relative_density(density: Array, qmd: Array, b: Coefficients) -> Array:
    """Density over the most that the limit allows at this diameter."""
    return (qmd / limit(density, b)) ** (-1 / b["beta"])


def stocking(relative: Array) -> Array:
    """Positions in `STOCKING`."""
    low, high = STOCKING_LIMITS
    return (relative >= low).astype(np.int32) + (relative > high)


def kernel(stand: Stand, targets: TargetAges, b: Coefficients, settings: Settings) -> Outcome:
    empty = stand["density"] == 0
    young = stand["age"] < FIRST_AGE
    state: Stand = {
        "age": stand["age"],
        "density": np.where(empty, 1.0, stand["density"]),
        "qmd": stand["qmd"],
    }
    end = grow(state, targets, b)
    notes = {"above_limit": targets.spread(state["qmd"] > limit(state["density"], b))}

    # A thinning takes trees at random: density falls, diameter stays, and the years start anew.
    for age, left in sorted(settings.thinnings):
        then = grow(state, TargetAges.one_each(np.maximum(state["age"], age)), b)
        cut = (state["age"] <= age + TINY) & (then["density"] > left) & ~empty
        then["density"] = np.minimum(then["density"], left)
        state = {name: np.where(cut, then[name], state[name]) for name in state}
        reached = targets.age >= age - TINY
        changed = reached & targets.spread(cut)
        later = TargetAges(targets.plot[changed], np.maximum(targets.age[changed], age))
        for name, regrown in grow(state, later, b).items():
            end[name][changed] = regrown
        notes["thinned"] = changed | notes.get("thinned", False)
        notes["thin_skipped"] = (reached & ~changed) | notes.get("thin_skipped", False)

    stocked = targets.spread(~empty)
    density = end["density"] * stocked
    qmd = end["qmd"] * stocked
    values = {
        "density": density,
        "qmd": qmd,
        "basal_area": np.pi / 40_000 * qmd**2 * density,
        "sdi": density * (qmd / 25.4) ** 1.605,  # Reineke's index, at 10 inches
        "relative_density": relative_density(end["density"], qmd, b),
    }
    too_young = f"the self-thinning model starts at age {FIRST_AGE}; use `standsurv hazard`"
    return Outcome(values, notes, {too_young: targets.spread(young)})


def _predict(stand: Stand, end: Array, b: Coefficients) -> tuple[Array, Array]:
    grown = grow(stand, TargetAges.one_each(end), b)
    return grown["density"], grown["qmd"]


MODEL = Model(
    name="cao1994",
    command="selfthin",
    summary="survival and diameter growth under self-thinning",
    source=(
        "Cao 1994. A tree survival equation and diameter growth model for loblolly pine based on "
        "the self-thinning rule. J. Appl. Ecol. 31:693-698."
    ),
    system="metric",
    inputs=("qmd",),
    kernel=kernel,
    species=("loblolly",),
    coefficients={
        "": {  # Table 2
            "alpha": 835.47462,
            "beta": -0.5,
            "gamma": -0.12631,
            "delta": 0.56146,
            "phi": -0.00078,
            "psi": -0.24273,
        }
    },
    curve=Curve(
        _predict,
        [{"alpha": 835.0, "gamma": -0.13, "delta": 0.56, "phi": -0.0008, "psi": -0.24}],
        ("density", "qmd"),
        fixed={"beta": -0.5},
        offsets=False,
    ),
    positive=("alpha",),
    negative=("beta", "phi", "psi"),
    ranges={"": {"age": (11, 29), "density": (194, 4285), "qmd": (10.7, 42.2)}},
    notes={
        "above_limit": (
            "starts above the self-thinning limit, so mortality is held at its most; far above "
            "it (Cao's is 239 ft2/ac, 54.8 m2/ha) usually means a unit mistake"
        ),
        "thinned": "--thin took trees, and survival counts them as gone",
        "thin_skipped": "a --thin took nothing: the plot was already older or sparser",
    },
)
