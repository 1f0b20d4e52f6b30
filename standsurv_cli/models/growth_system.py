"""What a growth and yield system is, and the equations that several of them share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from standsurv_cli.models.base import Array, Model, Ranges, Stand

DensityAtAge: TypeAlias = Callable[[Array], Array]
"""The density of each stand at some later age."""

ThinningMeasure: TypeAlias = Literal["density", "basal_area"]
"""What the target of a thinning counts."""

FULL_THINNING = 0.2  # the share of the trees from which a stand counts wholly as thinned
FIRST_SIZE_AGE = 5  # younger stands have too little basal area for a ratio to mean anything
NO_NUMBER = "the growth equations give no number for this plot; check its values"
_TREE_AREA = {"us": np.pi / 576, "metric": np.pi / 40_000}
_WEIGHT_OF_A_POUND = {"us": 1 / 2000, "metric": 0.01601846337}  # a lb/ft³, in tons/ft³ and t/m³


class SizeLimit(NamedTuple):
    """What a product takes: trees of at least `dbh`, up to where the stem narrows to `top`."""

    dbh: float
    top: float


class DoseResponse(NamedTuple):
    """What X lb/ac of nitrogen add to a size y years on: (a_pound X + base) y exp(-fading y)."""

    a_pound: float
    base: float
    fading: float


class FertilizerResponse(NamedTuple):
    """How a system's dominant height and basal area respond to fertilizer."""

    height: DoseResponse
    basal_area: DoseResponse


@dataclass(frozen=True, kw_only=True)
class System:
    """One paper's stand equations, in the units of its survival model.

    A stand has `age`, `density`, `site_index` (base age 25), `height`, `basal_area`, `qmd`, its
    `ratio` to the predicted basal area, the count of its `thinnings`, and whatever else the system
    keeps in it. `thinned` is how far it follows the equations for thinned stands, from 0 to 1.
    """

    survival: Model
    thinned_survival: Model
    grade: str  # of the coefficients that tons rest on: P, 2 or 1
    evidence: str  # the grade of each part, in words
    regions: tuple[str, ...] = ()  # where a species has several systems
    ranges: Ranges = field(default_factory=dict)  # of the stand whose yield is given
    notes: Mapping[str, str] = field(default_factory=dict)
    base_age: float = 25  # of its own site curve
    first_yield_age: float = 10
    rust_loss: float = 0.4  # ours, after Webb & Patterson, Phytopathology 74:980-983
    wood_weight: float | None = None  # lb/ft³ outside bark, for want of a weight equation
    has_rows: bool = False  # a thinning can take whole rows
    fertilizer: FertilizerResponse | None = None  # None where no equation is known
    memory: tuple[str, ...] = ()  # what a stand's past adds to its age, trees and basal area
    flags: tuple[str, ...] = ()  # the notes that a stand keeps

    @property
    def name(self) -> str:
        return self.survival.name

    @property
    def units(self) -> str:
        return self.survival.system

    @property
    def species(self) -> str:
        return self.survival.species[0]

    @property
    def too_young(self) -> str:
        """Why a stand that is younger than the equations' first age is refused."""
        first_age = self.survival.first_age
        return f"the {self.species} equations start at age {first_age:g}, after the grass stage"

    def height(self, site_index: Array | float, age: Array | float) -> Array:
        """Dominant height, which in every system is in proportion to site index."""
        raise NotImplementedError

    def basal_area(self, age: Array, density: Array, height: Array) -> Array:
        """Of an average unthinned stand."""
        raise NotImplementedError

    def start(self, stand: Stand) -> Stand:
        """What `grow` needs, from a stand whose `basal_area` is as measured, or NaN.

        It has the keys of `memory`, which are NaN unless it has been grown before.
        """
        raise NotImplementedError

    def grow(self, stand: Stand, end: Array, density: Array, survivors: DensityAtAge) -> Stand:
        """What has changed by age `end`, when `density` trees are left."""
        raise NotImplementedError

    def left_by(self, stand: Stand, key: ThinningMeasure, left: Array, row_share: Array) -> Stand:
        """The `density` and `basal_area` after a thinning that leaves so much of one of them."""
        raise NotImplementedError

    def thin(self, stand: Stand, left: Stand, weight: Array) -> Stand:
        """What else changes with a thinning, which counts as one by its `weight`, from 0 to 1."""
        raise NotImplementedError

    def resized(self, stand: Stand, density: Array, area: Array) -> Stand:
        """The changes that give a stand these trees and this basal area, and let it grow on."""
        age, height = stand["age"], stand["height"]
        due = self.basal_area(age, density, height) / self.basal_area(age, stand["density"], height)
        ratio = stand["ratio"] * area / (stand["basal_area"] * due)
        return {
            "density": density,
            "basal_area": area,
            "qmd": self.qmd(area, density),
            "ratio": np.where(np.isfinite(ratio), ratio, stand["ratio"]),
        }

    def grow_and_die(
        self, stand: Stand, end: Array, density: Array, survivors: DensityAtAge, left: Array
    ) -> Stand:
        """As `grow`, but then trees of average size die, and the share `left` of them remains.

        The stand keeps its diameters, unless it is so young that they tell nothing of later ones.
        A system may leave the basal area NaN, if its `grow` will work that out.
        """
        grown = {**stand, **self.grow(stand, end, density, survivors)}
        grown |= {"age": end, "density": density}
        grown |= self.resized(grown, density * left, grown["basal_area"] * left)
        return {**grown, "ratio": np.where(end > FIRST_SIZE_AGE, grown["ratio"], stand["ratio"])}

    def pounds_a_cubic_foot(self, stand: Stand) -> Array | float:
        """Green weight over volume, both with bark."""
        assert self.wood_weight
        return self.wood_weight

    def yields(self, stand: Stand, limits: Sequence[SizeLimit]) -> Array:
        """Rows of total volume, total green weight, and the weight within each of `limits`."""
        raise NotImplementedError

    def cautions(self, stand: Stand) -> dict[str, Array]:
        """The stands whose yield needs a note, by its code."""
        return {"single_source": np.full(len(stand["age"]), self.grade == "1")}

    def qmd(self, basal_area: Array, density: Array) -> Array:
        return np.sqrt(basal_area / (_TREE_AREA[self.units] * density))

    def area_of(self, qmd: Array, density: Array | float) -> Array:
        return _TREE_AREA[self.units] * qmd * qmd * density

    def weight_of(self, volume: Array) -> Array:
        assert self.wood_weight
        return volume * (self.wood_weight * _WEIGHT_OF_A_POUND[self.units])


@dataclass(frozen=True, kw_only=True)
class WholeStand(System):
    """A system that predicts basal area, and lets a thinned stand catch up with an unthinned one.

    A measured stand keeps its `ratio` to the prediction, thinned or not. Its `lag` is the share
    by which it falls short of that after a thinning or after deaths from rust: the papers'
    competition index. A fertilized stand has an `added_height` and an `added_area`, as they are
    at the end of whatever is asked of it.
    """

    selection: float = 1.0  # cutting the smallest share s of the trees takes s^this of the area
    recovery: float = 0.0  # the yearly rate at which the lag fades
    memory: tuple[str, ...] = ("lag",)

    def start(self, stand: Stand) -> Stand:
        """A stand thinned before it was measured owes any shortfall to that, and makes it up."""
        age, density = stand["age"], stand["density"]
        added_area = stand.get("added_area", 0)
        measured = stand["basal_area"] - added_area
        height = self.height(stand["site_index"], age) + stand.get("added_height", 0)
        predicted = np.where(age > 0, self.basal_area(age, density, height), 0)
        lag = np.zeros(len(age))
        if stand["thinnings"].any() or not np.isnan(stand["lag"]).all():
            shortfall = np.fmax(1 - measured / predicted, 0) * (stand["thinnings"] > 0)
            lag = np.where(np.isnan(stand["lag"]), shortfall, stand["lag"])
            predicted = predicted * (1 - lag)
        area = np.where(np.isnan(measured), predicted + added_area, stand["basal_area"])
        return {
            "height": height,
            "basal_area": area,
            "qmd": self.qmd(area, density),
            "ratio": np.where(np.isnan(measured), 1, measured / predicted),
            "lag": lag,
        }

    def grow(self, stand: Stand, end: Array, density: Array, survivors: DensityAtAge) -> Stand:
        height = self.height(stand["site_index"], end) + stand.get("added_height", 0)
        lag = stand["lag"]
        if lag.any():
            lag = lag * self.lag_left(stand["age"], end)
        area = self._unthinned({**stand, "age": end, "density": density, "height": height})
        area = area * (1 - lag) + stand.get("added_area", 0)
        is_unchanged = (end <= stand["age"]) & ~np.isnan(stand["basal_area"])
        area = np.where(is_unchanged, stand["basal_area"], area)
        return {"height": height, "basal_area": area, "qmd": self.qmd(area, density), "lag": lag}

    def left_by(self, stand: Stand, key: ThinningMeasure, left: Array, row_share: Array) -> Stand:
        """Rows go first, and then the smallest of the other trees."""
        between_rows = 1 - row_share
        taken = np.maximum(1 - left / stand[key] / between_rows, 0)
        if key == "density":
            area = stand["basal_area"] * between_rows * (1 - taken**self.selection)
            return {"density": left, "basal_area": area}
        density = stand["density"] * between_rows * (1 - taken ** (1 / self.selection))
        return {"density": density, "basal_area": left}

    def thin(self, stand: Stand, left: Stand, weight: Array) -> Stand:
        after = self.counterpart(stand, left["density"])
        area = left["basal_area"] - stand.get("added_area", 0)
        return after | {"lag": 1 - area / self._unthinned({**stand, **left, **after})}

    def grow_and_die(
        self, stand: Stand, end: Array, density: Array, survivors: DensityAtAge, left: Array
    ) -> Stand:
        """The basal area falls with the trees, and recovers as it does after a row thinning."""
        # Among seedlings the power is over 1, which would make the deaths a gain.
        setback = left ** np.maximum(1 - self.crowding_power(end), 0)
        lag = stand["lag"] * self.lag_left(stand["age"], end)
        return {"lag": 1 - (1 - lag) * setback, "basal_area": np.broadcast_to(np.nan, len(end))}

    def crowding_power(self, age: Array) -> Array | float:
        """The power of density to which `basal_area` is in proportion."""
        raise NotImplementedError

    def lag_left(self, start: Array, end: Array) -> Array:
        return np.exp(-self.recovery * (end - start))

    def counterpart(self, stand: Stand, density: Array) -> dict[str, Array]:
        """What sets the stand that a thinned one catches up with: by default, its own trees."""
        return {}

    def _unthinned(self, stand: Stand) -> Array:
        return stand["ratio"] * self.basal_area(stand["age"], stand["density"], stand["height"])


def merchantable(
    total: Array, stand: Stand, limits: Sequence[SizeLimit], m: Sequence[float]
) -> Array:
    """The part of a yield within each limit: Y exp[m1 (t/Dq)^m2 + m3 N^m4 (d/Dq)^m5]."""
    log_qmd = np.log(stand["qmd"])
    tops = m[0] * np.exp(-m[1] * log_qmd)
    small = m[2] * np.exp(m[3] * np.log(stand["density"]) - m[4] * log_qmd)
    return np.array([total * np.exp(tops * t ** m[1] + small * d ** m[4]) for d, t in limits])


SINGLE_SOURCE = {
    "single_source": "rests on coefficients that we have from one second-hand copy, and could not "
    "check against the publication"
}
