"""Baldwin & Feduccia (1987): survival, growth and yield of West Gulf loblolly pine, with errata.

Trees and ft² an acre, feet, inches, ft³ and short tons. A stand is three points of its diameter
distribution: the first percentile, the quadratic mean and the 93rd percentile.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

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
from standsurv_cli.models.growth_system import DensityAtAge, SizeLimit, System, ThinningMeasure

ESTABLISHED = 10  # the age to which the authors use the planting equation
OLDEST = 45  # of the data
STEP = 5  # years, for the diameters of a thinned stand
USUAL_SHARE_LEFT = 0.65  # of the basal area, by a thinning of which nothing is known
DENSEST_THINNED = 880  # trees, from which the growth equations' second term is negative


def height(site_index: Array | float, age: Array | float) -> Array:
    """The mean of dominants and codominants."""
    return site_index * (2.14915 * (1 - np.exp(-0.025042 * age))) ** 0.755862


def planting_loss(planted: Array, site_index: Array, age: Array) -> Array:
    """-ln(N / planted), as published. It is negative under about 135 planted."""
    tall = height(site_index, age)
    return age * (0.013480 * np.log(planted) + 0.00139956 * tall - 0.01937002 * np.sqrt(tall))


def established(planted: Array, site_index: Array, age: Array) -> Array:
    """Survivors of a planting: never more than were planted, nor fewer than at a later age."""
    later = [np.maximum(age, year) for year in range(ESTABLISHED + 1)]
    loss = np.min([planting_loss(np.maximum(planted, 1), site_index, t) for t in later], axis=0)
    return planted * np.exp(-np.maximum(loss, 0))


def equations(stand: Stand, end: Array, b: Coefficients) -> Outcome:
    """N2 = 100 [(N1/100)^-b1 + (b2 - b3/S) ((A2/10)^b4 - (A1/10)^b4)]^(-1/b1)."""
    pace = b["b2"] - b["b3"] / stand["site_index"]
    power = b["b4"]
    gains = pace < 0
    pace = np.maximum(pace, 0)
    aging = (end / 10) ** power - (stand["age"] / 10) ** power
    inside = (stand["density"] / 100) ** -b["b1"] + pace * aging
    hazard = pace * power / 10 * (end / 10) ** (power - 1) / (b["b1"] * inside)
    values = {"density": 100 * inside ** (-1 / b["b1"]), "hazard": hazard}
    return Outcome(values, {"total_capped": gains})


def from_any_age(stand: Stand, end: Array, b: Coefficients) -> Outcome:
    """With the published coefficients, a plot of age 0 takes the planting equation to age 10."""
    planted = np.flatnonzero(stand["age"] == 0)
    if not len(planted) or b != UNTHINNED:
        return equations(stand, end, b)
    age = stand["age"].copy()
    density = stand["density"].copy()
    seedlings = density[planted]
    site = stand["site_index"][planted]
    age[planted] = until = np.minimum(end[planted], ESTABLISHED)
    density[planted] = alive = established(seedlings, site, until)
    outcome = equations({**stand, "age": age, "density": density}, end, b)

    moment = 1e-6
    dying = np.nan_to_num(np.log(alive / established(seedlings, site, until + moment)) / moment)
    hazard = outcome.values["hazard"]
    hazard[planted] = np.where(until < ESTABLISHED, np.maximum(dying, 0), hazard[planted])
    outcome.notes["total_capped"][planted] |= planting_loss(seedlings, site, until) < 0
    return outcome


UNTHINNED = {"b1": 0.87372, "b2": 0.01859, "b3": 0.39120, "b4": 2.11947}
THINNED = {"b1": 1.06699, "b2": 0.00941, "b3": -15.43171, "b4": 0.29683}

MODEL = Model(
    name="baldwin1987",
    command="hazard",
    summary="West Gulf loblolly by site index; from planting, at age 0",
    source=(
        "Baldwin & Feduccia 1987. Loblolly pine growth and yield prediction for managed west gulf "
        "plantations. USDA Forest Service Res. Pap. SO-236, with its errata."
    ),
    system="us",
    inputs=("site_index",),
    kernel=closed_form(from_any_age),
    species=("loblolly",),
    coefficients={"": UNTHINNED},
    ranges={"": {"age": (5, 45), "site_index": (40, 78), "density": (100, 2700)}},
    notes=TOTAL_CAPPED,
    curve=Curve(
        lambda stand, end, b: (equations(stand, end, b).values["density"],),
        [UNTHINNED, {"b1": 0.3, "b2": 0.04, "b3": 0.3912, "b4": 1.2}],
        spare={"b3": UNTHINNED["b3"]},  # it takes a spread of sites to settle
    ),
    positive=("b1", "b4"),
    from_planting=True,
)


class Tree(NamedTuple):
    """The coefficients for one tree's height, volume, and share of its weight below a top."""

    height: tuple[float, ...]
    volume: tuple[float, ...]
    below_top: tuple[float, ...]


UNTHINNED_TREE = Tree(
    (1.203241, 0.751234, -1.767749, 0.048913, 9.057581, -3.113997),
    (-5.731735, 1.896449, 1.010252),
    (-1.153726, 4.911545, 4.723876),
)
THINNED_TREE = Tree(
    (1.124364, 0.80562, -3.880531, 0.049332, 42.279443, -4.816993),
    (-5.816087, 2.036340, 0.953537),
    (-2.058914, 5.124867, 5.170415),
)
GROWTH = {  # u, v and w, after thinning
    "smallest": (529.8956, 0.59995, 3.39763),
    "qmd": (109.9872, 0.12169, 2.39998),
    "largest": (146.8410, 0.15597, 2.33778),
}
_LOG_93RD = np.log(2.65926)


def diameters(age: Array, density: Array, tall: Array) -> dict[str, Array]:
    """Of an unthinned stand. The body of the paper prints -0.45967; the errata's plus is right."""
    n = np.log(density)
    h = np.log(tall)
    per_year = 1 / np.maximum(age, 1)
    return {
        "smallest": 2.14462 * np.exp(0.70266 * h - 0.36282 * n - 1.96895 * per_year),
        "qmd": 2.14462 * np.exp(0.70266 * h - 0.25968 * n + 0.45967 * per_year),
        "largest": 2.24213 * np.exp(0.71401 * h - 0.22932 * n + 0.45967 * per_year),
    }


def diameters_left(stand: Stand, kept: Array) -> dict[str, Array]:
    """After a thinning from below that keeps this share of the basal area.

    0.06102 is ours. The errata print 0.6102, with which the smallest tree is 45 inches across.
    """
    x1, qmd, x93, tall = (stand[key] for key in ("smallest", "qmd", "largest", "height"))
    first = {
        "smallest": 1.28767 * x1 - 0.410403 * kept,
        "qmd": 1.069587 * qmd - 0.350918 * kept,
        "largest": 0.95074 * x93 + 0.017485 * tall - 0.298543 * kept,
    }
    later = {
        "smallest": 2.63243 + 0.766348 * x1 + 0.06102 * tall - 5.144246 * kept,
        "qmd": 1.278159 + 0.953873 * qmd + 0.008981 * tall - 1.265008 * kept,
        "largest": 1.084635 + 0.972118 * x93 - 0.67333 * kept,
    }
    return {key: np.where(stand["thinnings"] == 0, first[key], later[key]) for key in first}


def area_kept(trees_kept: Array, first: Array) -> Array:
    """The share of the basal area that is left with a share of the trees."""
    cut = 1 - trees_kept
    return np.where(first, (1 - cut**0.83888) ** 0.71395, (1 - cut**0.85566) ** 0.56963)


def weibull(smallest: Array, qmd: Array, largest: Array) -> tuple[Array, Array, Array]:
    """Location, scale and shape, from Dq² = a² + 2ab Γ(1 + 1/c) + b² Γ(1 + 2/c).

    Newton's method, in 1/c. Far outside the data the three points fit no Weibull; the shape is
    then held between 1 and 50. The scale is the one that gives Dq, so the classes always do.
    """
    from scipy.special import digamma, gamma

    location = 0.6 * np.clip(smallest, 0, qmd)
    reach = np.maximum(largest, qmd) - location
    excess = qmd * qmd - location * location
    x = np.full(len(qmd), 0.28)
    for _ in range(30):
        scale = reach * np.exp(-_LOG_93RD * x)
        mean = gamma(1 + x)
        square = gamma(1 + 2 * x)
        linear = 2 * location * scale * mean
        squared = scale * scale * square
        slope = linear * (digamma(1 + x) - _LOG_93RD)
        slope += 2 * squared * (digamma(1 + 2 * x) - _LOG_93RD)
        step = np.log((linear + squared) / excess) * (linear + squared) / slope
        x, before = np.clip(x - step, 0.02, 1), x
        if not (np.abs(x - before) > 1e-7).any():
            break
    half = location * mean
    return location, (np.sqrt(half * half + square * excess) - half) / square, 1 / x


def share_above(dbh: float, location: Array, scale: Array, shape: Array) -> Array:
    return np.exp(-np.exp(shape * np.log(np.maximum(dbh - location, 1e-12) / scale)))


def inch_classes(*distribution: Array) -> Iterator[tuple[int, Array, Array]]:
    """Each class's dbh, and the shares of the trees that are above its lower and upper edge."""
    location, scale, shape = distribution
    largest = np.fmax.reduce(location + scale * 21 ** (1 / shape), initial=1)  # 1 in a billion
    first = max(int(np.fmin.reduce(location, initial=largest)), 1)
    lower = np.ones(len(location))
    for dbh in range(first, int(min(largest, 1000)) + 2):
        upper = share_above(dbh + 0.5, *distribution)
        yield dbh, lower, upper
        lower = upper


def pounds(log_dbh: Array | float, log_height: Array) -> Array:
    """A stem's green weight with bark, to be multiplied by `aging`."""
    return np.exp(-2.06033 + 1.93926 * log_dbh + 1.05077 * log_height)


def aging(age: Array) -> Array:
    return np.exp(0.000061 * age * age)


def class_yields(stand: Stand, limits: Sequence[SizeLimit], tree: Tree) -> Array:
    """Volume, weight and the weight within each limit, summed over 1-inch classes."""
    age = stand["age"]
    (e, v, r) = tree
    distribution = weibull(stand["smallest"], stand["qmd"], stand["largest"])
    tall = e[0] + e[1] * np.log(stand["height"]) + e[2] / age + e[3] * np.log(stand["crowd"])
    stunting = e[4] / age + e[5]
    large_enough = [share_above(limit.dbh, *distribution) for limit in limits]
    sums = np.zeros((2 + len(limits), len(age)))
    for dbh, lower, upper in inch_classes(*distribution):
        log_dbh = np.log(dbh)
        trees = lower - upper
        log_height = tall - e[3] * log_dbh + stunting / dbh
        weight = pounds(log_dbh, log_height)
        sums[0] += trees * np.exp(v[0] + v[1] * log_dbh + v[2] * log_height)
        sums[1] += trees * weight
        for total, limit, above in zip(sums[2:], limits, large_enough, strict=True):
            if limit.dbh < dbh + 0.5:
                taken = trees if limit.dbh <= dbh - 0.5 else above - upper
                total += taken * weight * np.exp(r[0] * limit.top ** r[1] / dbh ** r[2])
    sums[1:] *= aging(age) / 2000
    return sums * stand["density"]


@dataclass(frozen=True, kw_only=True)
class Baldwin1987(System):
    """On the day of a thinning, trees keep the heights and the equations that they had.

    So a stand holds its `crowd`, the density that set those heights, and how far its trees have
    been `released`: have grown since a thinning. A thinned stand is so many years into a step
    (`stepped`), which began with `step_trees`.
    """

    memory: tuple[str, ...] = ("smallest", "largest", "crowd", "released", "stepped", "step_trees")
    flags: tuple[str, ...] = ("dense_after_thinning", "outside_thinning")

    def height(self, site_index: Array | float, age: Array | float) -> Array:
        return height(site_index, age)

    def basal_area(self, age: Array, density: Array, height: Array) -> Array:
        return self.area_of(diameters(age, density, height)["qmd"], density)

    def start(self, stand: Stand) -> Stand:
        """Ours: a measured stand keeps its ratio to the prediction, with all diameters in step."""
        age = stand["age"]
        density = stand["density"]
        measured = stand["basal_area"]
        usual = self._sized({**stand, "ratio": np.ones(len(age))}, age, density)
        ratio = np.where(np.isnan(measured), 1, measured / usual["basal_area"])
        sizes = usual | {key: usual[key] * np.sqrt(ratio) for key in GROWTH}
        sizes["basal_area"] = np.where(np.isnan(measured), usual["basal_area"], measured)
        never = np.zeros(len(age), bool)
        thinned = stand["thinnings"] > 0
        sizes |= {"released": stand["thinned"], "stepped": 0 * age, "step_trees": density}
        if thinned.any():
            once = {**sizes, "thinnings": 0 * age}
            shape = diameters_left(once, np.full(len(age), USUAL_SHARE_LEFT))
            guessed = sizes | {key: shape[key] * sizes["qmd"] / shape["qmd"] for key in GROWTH}
            for key in self.memory:
                saved = stand[key] * (sizes["qmd"] if key in GROWTH else 1)
                known = np.where(np.isnan(saved), guessed[key], saved)
                sizes[key] = np.where(thinned, known, sizes[key])
        return sizes | {"ratio": ratio} | dict.fromkeys(self.flags, never)

    def grow(self, stand: Stand, end: Array, density: Array, survivors: DensityAtAge) -> Stand:
        grown = self._sized(stand, end, density)
        weight = stand["thinned"]
        if not weight.any():
            return grown
        thinned = weight > 0
        moved = end > stand["age"] + TINY
        regrown = self._regrown(stand, np.where(thinned, end, stand["age"]), survivors)
        if (thinned & (weight < 1)).any():
            now = self._sized(stand, stand["age"], stand["density"])
            for key in GROWTH:
                unreleased = stand[key] * grown[key] / now[key]
                regrown[key] = regrown[key] + (1 - weight) * (unreleased - regrown[key])
        grown |= {k: np.where(thinned, v, grown.get(k, v)) for k, v in regrown.items()}
        return grown | {
            "basal_area": self.area_of(grown["qmd"], density),
            "crowd": np.where(moved, density, stand["crowd"]),
            "released": np.where(moved, weight, stand["released"]),
        }

    def left_by(self, stand: Stand, key: ThinningMeasure, left: Array, row_share: Array) -> Stand:
        """The trees cut are no smaller than the smallest, and on average below the mean."""
        before = stand["density"]
        kept = left / stand[key]
        share = area_kept(kept, stand["thinnings"] == 0) if key == "density" else kept
        mean_tree = self.area_of(diameters_left(stand, share)["qmd"], 1)
        least = self.area_of(0.6 * np.clip(stand["smallest"], TINY, stand["qmd"]), 1)
        if key == "density":
            most = stand["basal_area"] - least * (before - left)
            area = np.clip(mean_tree * left, kept * stand["basal_area"], most)
            return {"density": left, "basal_area": area, "share": share}
        fewest = before - (stand["basal_area"] - left) / least
        density = np.clip(left / mean_tree, fewest, kept * before)
        return {"density": density, "basal_area": left, "share": share}

    def thin(self, stand: Stand, left: Stand, weight: Array) -> Stand:
        age = stand["age"]
        density = left["density"]
        area = left["basal_area"]
        sizes = diameters_left(stand, left.get("share", area / stand["basal_area"]))
        unusual = (area < 50 - TINY) | (area > 130 + TINY) | (age < 13 - TINY) | (age > 45 + TINY)
        return {
            **{k: sizes[k] + (1 - weight) * (stand[k] - sizes[k]) for k in ("smallest", "largest")},
            "stepped": 0 * age,
            "step_trees": density,
            "dense_after_thinning": stand["dense_after_thinning"] | (density > DENSEST_THINNED),
            "outside_thinning": stand["outside_thinning"] | unusual,
        }

    def resized(self, stand: Stand, density: Array, area: Array) -> Stand:
        """An unthinned stand gets the spread of diameters that is usual for its new density."""
        sizes = super().resized(stand, density, area)
        usual = diameters(stand["age"], density, stand["height"])
        shape = {key: np.where(stand["thinned"] > 0, stand[key], usual[key]) for key in GROWTH}
        return {
            **sizes,
            **{key: shape[key] * sizes["qmd"] / shape["qmd"] for key in ("smallest", "largest")},
            "crowd": stand["crowd"] * density / stand["density"],
        }

    def pounds_a_cubic_foot(self, stand: Stand) -> Array:
        dbh = np.log(stand["qmd"])
        tall = np.log(stand["height"])
        v = UNTHINNED_TREE.volume
        weight = pounds(dbh, tall) * aging(np.minimum(stand["age"], OLDEST))
        return weight / np.exp(v[0] + v[1] * dbh + v[2] * tall)

    def yields(self, stand: Stand, limits: Sequence[SizeLimit]) -> Array:
        sums = np.zeros((2 + len(limits), len(stand["age"])))
        released = stand["released"]
        keys = ("age", "density", "height", "crowd", *GROWTH)
        for share, tree in [(1 - released, UNTHINNED_TREE), (released, THINNED_TREE)]:
            rows = np.flatnonzero(share)
            rows = rows[np.argsort(stand["largest"][rows].astype(np.int16), kind="stable")]
            # Stands of like size share their classes, and a small block stays in the cache.
            for block in np.array_split(rows, len(rows) // 8192 + 1) if len(rows) else ():
                by_class = class_yields({key: stand[key][block] for key in keys}, limits, tree)
                sums[:, block] += share[block] * by_class
        return sums

    def cautions(self, stand: Stand) -> dict[str, Array]:
        flags = {code: stand[code] for code in self.flags}
        return flags | {"later_thinning": stand["thinnings"] > 1}

    def _sized(self, stand: Stand, age: Array, density: Array) -> dict[str, Array]:
        tall = height(stand["site_index"], age)
        scale = np.sqrt(stand["ratio"])
        sizes = {key: size * scale for key, size in diameters(age, density, tall).items()}
        area = self.area_of(sizes["qmd"], density)
        return sizes | {"height": tall, "basal_area": area, "crowd": density}

    def _regrown(self, stand: Stand, end: Array, survivors: DensityAtAge) -> dict[str, Array]:
        """X2 = [g X^w + (g - 1)(u - v N1)]^(1/w) with g = A2/A1, five years at a time.

        The equation is not path invariant. No diameter shrinks.
        """
        age = stand["age"]
        powers = {key: stand[key] ** w for key, (_, _, w) in GROWTH.items()}
        stepped = stand["stepped"]
        trees = stand["step_trees"]
        while (age < end - TINY).any():
            later = np.minimum(age + STEP - stepped, end)
            gain = np.nan_to_num(later / age - 1)
            for key, (u, v, _) in GROWTH.items():
                powers[key] = powers[key] + gain * np.maximum(powers[key] + u - v * trees, 0)
            age, stepped = later, stepped + later - age
            if (done := stepped > STEP - TINY).any():
                stepped = np.where(done, 0, stepped)
                trees = np.where(done, survivors(age), trees)
        sizes = {key: powers[key] ** (1 / w) for key, (_, _, w) in GROWTH.items()}
        return sizes | {"stepped": stepped, "step_trees": trees}


SYSTEM = Baldwin1987(
    survival=MODEL,
    thinned_survival=replace(
        MODEL,
        kernel=closed_form(equations),
        coefficients={"": THINNED},
        ranges={"": {"age": (5, 45), "site_index": (40, 78)}},
    ),
    regions=("west-gulf",),
    grade="P",
    evidence="All was read in the publication, but for one coefficient of later thinnings, which "
    "is ours.",
    ranges={"age": (10, 45), "site_index": (40, 78)},
    notes={
        "later_thinning": "a second or later thinning rests on our mending of a misprint",
        "dense_after_thinning": f"over {DENSEST_THINNED} trees/ac (2170/ha) were left by a "
        "thinning, where the growth equations slow down too much",
    },
)
