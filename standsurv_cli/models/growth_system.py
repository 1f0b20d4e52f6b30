"""What a growth and yield system is, and the equations that several of them share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from standsurv_cli.models.base import Array, Model, Ranges, Stand

DensityAtAge: TypeAlias = Callable[[Array], Array]
"""A function that gives the density of each stand at some later age."""

ThinningMeasure: TypeAlias = Literal["density", "basal_area"]
"""What the target of a thinning counts."""

FULL_THINNING = 0.2  # A stand that loses this share of its trees counts wholly as thinned.
FIRST_SIZE_AGE = 5  # Younger stands have too little basal area for a ratio to mean anything.
NO_NUMBER = "the growth equations give no number for this plot; check its values"
_TREE_AREA = {"us": np.pi / 576, "metric": np.pi / 40_000}
_WEIGHT_OF_A_POUND = {"us": 1 / 2000, "metric": 0.01601846337}  # a lb/ft³, in tons/ft³ and t/m³


class SizeLimit(NamedTuple):
    """A product takes trees of at least `dbh`, up to where the stem narrows to `top`."""

    dbh: float
    top: float


class DoseResponse(NamedTuple):
    """How one size of a stand responds to a dose of fertilizer.

    X pounds of nitrogen an acre add `(a_pound X + base) y exp(-fading y)` to it after `y` years.
    """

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

    The methods take stands as a mapping of arrays, and return only what changes. A stand has `age`,
    `density`, `site_index` (base age 25), `height`, `basal_area`, `qmd`, its `ratio` to the
    predicted basal area, the count of its `thinnings`, and the keys of `memory`. `thinned` is how
    far it follows the equations for thinned stands, from 0 to 1.

    Attributes:
        survival: How unthinned stands lose trees.
        thinned_survival: How thinned stands do. It may be the same model.
        grade: How well the coefficients behind its tons are attested: "P" from the publication, "2"
            from two second-hand copies, and "1" from only one.
        evidence: The same for each part of the system, in words.
        regions: The regions that it serves, where its species has several systems.
        ranges: The range of each quantity among the stands that its yields were fitted to.
        notes: The meaning of each note that it gives.
        base_age: The age at which its own site curve states the site index.
        first_yield_age: The age below which its yields are known to be wrong.
        rust_loss: The share of a galled tree's solid wood that falls to pulp. It is our figure,
            after Webb & Patterson, Phytopathology 74:980-983.
        wood_weight: The green lb/ft³ outside bark, for a system that has no weight equation.
        has_rows: Whether a thinning can take whole rows.
        fertilizer: Its response to fertilizer, or None where no equation is known.
        memory: The names of what a stand's past adds to its age, trees and basal area.
        flags: The codes of the notes that a stand keeps from one step to the next.
    """

    survival: Model
    thinned_survival: Model
    grade: str
    evidence: str
    regions: tuple[str, ...] = ()
    ranges: Ranges = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    base_age: float = 25
    first_yield_age: float = 10
    rust_loss: float = 0.4
    wood_weight: float | None = None
    has_rows: bool = False
    fertilizer: FertilizerResponse | None = None
    memory: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """Return what --model calls it."""
        return self.survival.name

    @property
    def units(self) -> str:
        """Return the units of its equations, "us" or "metric"."""
        return self.survival.system

    @property
    def species(self) -> str:
        """Return the species that it grows."""
        return self.survival.species[0]

    @property
    def too_young(self) -> str:
        """Return why a stand that is younger than the equations' first age is refused."""
        first_age = self.survival.first_age
        return f"the {self.species} equations start at age {first_age:g}, after the grass stage"

    def height(self, site_index: Array | float, age: Array | float) -> Array:
        """Return the dominant height, which in every system is in proportion to site index."""
        raise NotImplementedError

    def basal_area(self, age: Array, density: Array, height: Array) -> Array:
        """Return the basal area of an average unthinned stand."""
        raise NotImplementedError

    def start(self, stand: Stand) -> Stand:
        """Return the sizes and the memory that `grow` needs.

        The stand's `basal_area` is as measured, or NaN. Its `memory` is NaN unless it has been
        grown before.
        """
        raise NotImplementedError

    def grow(self, stand: Stand, end: Array, density: Array, survivors: DensityAtAge) -> Stand:
        """Return what has changed in stands by a later age.

        Args:
            stand: The stands now.
            end: The later age of each.
            density: The trees that are left then.
            survivors: Gives the trees at any age on the way, for a system that grows in steps.
        """
        raise NotImplementedError

    def left_by(self, stand: Stand, key: ThinningMeasure, left: Array, row_share: Array) -> Stand:
        """Return the `density` and the `basal_area` that a thinning leaves.

        Args:
            stand: The stands before the thinning.
            key: Which of the two the target counts.
            left: The target, which is how much of that is left.
            row_share: The share of the trees that is taken in whole rows.
        """
        raise NotImplementedError

    def thin(self, stand: Stand, left: Stand, weight: Array) -> Stand:
        """Return what a thinning changes besides the trees and the basal area.

        Args:
            stand: The stands before the thinning.
            left: What it leaves, as `left_by` gives that.
            weight: How far it counts as a full thinning, from 0 to 1.
        """
        raise NotImplementedError

    def resized(self, stand: Stand, density: Array, basal_area: Array) -> Stand:
        """Return the changes that give stands these trees and basal area, ready to grow on."""
        age = stand["age"]
        height = stand["height"]
        predicted_share = self.basal_area(age, density, height) / self.basal_area(
            age, stand["density"], height
        )
        ratio = stand["ratio"] * basal_area / (stand["basal_area"] * predicted_share)
        return {
            "density": density,
            "basal_area": basal_area,
            "qmd": self.qmd(basal_area, density),
            "ratio": np.where(np.isfinite(ratio), ratio, stand["ratio"]),
        }

    def grow_and_die(
        self, stand: Stand, end: Array, density: Array, survivors: DensityAtAge, left: Array
    ) -> Stand:
        """Grow stands as `grow` does, and then kill all but the share `left` of their trees.

        The trees that die are of average size. So the stand keeps its diameters, unless it is so
        young that they tell nothing of later ones. A system may leave the basal area NaN, if its
        `grow` will work that out.
        """
        grown = {**stand, **self.grow(stand, end, density, survivors)}
        grown |= {"age": end, "density": density}
        grown |= self.resized(grown, density * left, grown["basal_area"] * left)
        return {**grown, "ratio": np.where(end > FIRST_SIZE_AGE, grown["ratio"], stand["ratio"])}

    def pounds_a_cubic_foot(self, stand: Stand) -> Array | float:
        """Return the green weight of a cubic foot of stem, both with bark."""
        assert self.wood_weight
        return self.wood_weight

    def yields(self, stand: Stand, limits: Sequence[SizeLimit]) -> Array:
        """Return rows of total volume, total green weight, and the weight within each limit."""
        raise NotImplementedError

    def cautions(self, stand: Stand) -> dict[str, Array]:
        """Return, under the code of each note, the stands whose yield needs it."""
        return {"single_source": np.full(len(stand["age"]), self.grade == "1")}

    def qmd(self, basal_area: Array, density: Array) -> Array:
        """Return the quadratic mean diameter of so many trees with this basal area."""
        return np.sqrt(basal_area / (_TREE_AREA[self.units] * density))

    def area_of(self, qmd: Array, density: Array | float) -> Array:
        """Return the basal area of so many trees with this quadratic mean diameter."""
        return _TREE_AREA[self.units] * qmd * qmd * density

    def weight_of(self, volume: Array) -> Array:
        """Return the green tons or tonnes in a volume of wood, by `wood_weight`."""
        assert self.wood_weight
        return volume * (self.wood_weight * _WEIGHT_OF_A_POUND[self.units])


@dataclass(frozen=True, kw_only=True)
class WholeStand(System):
    """A system that predicts basal area, and lets a thinned stand catch up with an unthinned one.

    A measured stand keeps its `ratio` to the prediction, thinned or not. Its `lag` is the share by
    which it falls short of that after a thinning or after deaths from rust: the papers' competition
    index. A fertilized stand has an `added_height` and an `added_area`, as they are at the end of
    whatever is asked of it.

    Attributes:
        selection: Cutting the smallest share s of the trees takes s to this power of the basal
            area.
        recovery: The yearly rate at which the lag fades.
    """

    selection: float = 1.0
    recovery: float = 0.0
    memory: tuple[str, ...] = ("lag",)

    def start(self, stand: Stand) -> Stand:
        """A stand thinned before it was measured owes any shortfall to that, and makes it up."""
        age = stand["age"]
        density = stand["density"]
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
        """Return the power of density to which `basal_area` is in proportion."""
        raise NotImplementedError

    def lag_left(self, start: Array, end: Array) -> Array:
        """Return the share of a lag that remains from the age `start` to the age `end`."""
        return np.exp(-self.recovery * (end - start))

    def counterpart(self, stand: Stand, density: Array) -> dict[str, Array]:
        """Return what defines the unthinned stand with which a thinned one catches up.

        Unless a system says otherwise, that stand has the thinned one's own trees.
        """
        return {}

    def _unthinned(self, stand: Stand) -> Array:
        return stand["ratio"] * self.basal_area(stand["age"], stand["density"], stand["height"])


def merchantable(
    total: Array, stand: Stand, limits: Sequence[SizeLimit], m: Sequence[float]
) -> Array:
    """Return a row for each limit, with the part of a `total` yield that is within it.

    The form is Y exp[m1 (t/Dq)^m2 + m3 N^m4 (d/Dq)^m5], with the coefficients `m`. Y is the total,
    t and d are a limit's top and dbh, Dq is the mean diameter, and N is the density.
    """
    log_qmd = np.log(stand["qmd"])
    tops = m[0] * np.exp(-m[1] * log_qmd)
    small = m[2] * np.exp(m[3] * np.log(stand["density"]) - m[4] * log_qmd)
    return np.array([total * np.exp(tops * t ** m[1] + small * d ** m[4]) for d, t in limits])


SINGLE_SOURCE = {
    "single_source": "rests on coefficients that we have from one second-hand copy, and could not "
    "check against the publication"
}
