"""Westfall et al. (2024), GTR WO-104: the volume, taper, weight and carbon of any eastern tree.

These are the Forest Service's national equations (NSVB), which FIA uses. Diameters are in inches
outside bark, heights in feet above the ground, volumes in cubic feet and weights in pounds.
Volumes are gross of defect. The coefficients are in `tables/`.

Green weight is not in the report. It is the volume of wood and of bark, each at the specific
gravity and moisture that FIA lists for the species.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from standsurv_cli.models.base import Array
from standsurv_cli.models.species import OTHER_HARDWOOD, SOUTHERN_PINES, Species, all_species
from standsurv_cli.models.tables import read_table

REPORT = "Westfall et al. 2024. USDA Forest Service Gen. Tech. Rep. WO-104"
SOURCE = f"{REPORT}; roots from Jenkins, Chojnacky, Heath & Birdsey 2003. For. Sci. 49:12-35."
CO2_PER_CARBON = 44 / 12
STUMP = 1.0  # feet
TALLEST = 200.0  # feet; no total height above this is inferred
SOUTHERN_DIVISION = "230"  # the ecological division of the Coastal Plain and the Piedmont

_WATER = 62.4  # pounds a cubic foot
_SECTION = 0.005454154  # square feet in a circle of 1 inch
_UNKNOWN_TREE = 999  # its bark equation runs away in large trees, so it is taken as a hardwood
_HALVINGS = 16  # of the range of heights, which leaves under 0.01 ft


@dataclass(frozen=True)
class Allometry:
    """One row of Table S1, S2, S3 or S8: an amount from a tree's dbh and total height."""

    form: int  # the report's number for the model
    a: float
    b: float
    c: float
    a1: float
    b1: float
    c1: float
    species: Species

    def __call__(self, dbh: Array, height: Array) -> Array:
        return self.a * self._of_diameter(dbh) * height**self.c

    def _of_diameter(self, dbh: Array) -> Array:
        if self.form == 2:  # the power changes where sawtimber starts
            joint = 9 if self.species.is_softwood else 11
            return joint**self.b * (dbh / joint) ** np.where(dbh < joint, self.b, self.b1)
        if self.form == 3:
            return dbh ** (self.a1 * (-np.expm1(-self.b * dbh)) ** self.c1)
        if self.form == 4:
            return dbh**self.b * np.exp(-self.b1 * dbh)
        if self.form == 5:
            return dbh**self.b * self.species.wood_gravity
        return dbh**self.b


@dataclass(frozen=True)
class Profile:
    """One row of Table S4 or S5: how a stem's volume is spread along it.

    A place on the stem is given as the share of the total height that lies above it.
    """

    a: float
    b: float

    def share_below(self, above: Array) -> Array:
        """Return the share of the stem's volume that lies below each place."""
        return (1 - above**self.a) ** self.b

    def thickness(self, above: Array) -> Array:
        """Return the cross-section at each place, over the stem's mean cross-section."""
        return self.a * self.b * above ** (self.a - 1) * (1 - above**self.a) ** (self.b - 1)

    def place_of(self, thickness: Array) -> Array:
        """Return the place at which the stem has each `thickness`.

        The curve is the same for every tree of a species, so it is tabulated once and read
        backwards. That is far faster than a search for each tree, and good to 0.001 ft.
        """
        places, thicknesses = self._tabulated
        return np.interp(thickness, thicknesses, places)

    @cached_property
    def _tabulated(self) -> tuple[Array, Array]:
        places = np.sin(np.linspace(0, np.pi / 2, 1025)[:-1]) ** 2  # closest where it bends most
        return places, self.thickness(places)


@dataclass(frozen=True)
class StemEquations:
    """The national equations of one species. `stem_equations` looks them up.

    In every method, `dbh` is in inches and `height` is the tree's total height in feet.
    """

    species: Species
    wood_volume: Allometry  # of the whole stem, from the ground to the tip
    bark_volume: Allometry
    taper_volume: Allometry  # with `taper`, it serves only to find diameters along the stem
    dry_weight: Allometry  # stem, bark and branches, without foliage
    taper: Profile
    volume_ratio: Profile
    by_group: bool  # the species has no stem equation of its own, and takes its Jenkins group's

    def green_weight(self, dbh: Array, height: Array) -> Array:
        """Return the pounds of wood and bark in the whole stem, with its stump."""
        species = self.species
        wood = self.wood_volume(dbh, height) * species.wood_gravity * (1 + species.wood_moisture)
        bark = self.bark_volume(dbh, height) * species.bark_gravity * (1 + species.bark_moisture)
        return _WATER * (wood + bark)

    def share_to(self, upper: Array, height: Array) -> Array:
        """Return the share of the whole stem that lies between the stump and `upper` feet."""
        below_upper = self.volume_ratio.share_below(np.clip(1 - upper / height, 0, 1))
        below_stump = self.volume_ratio.share_below(np.clip(1 - STUMP / height, 0, 1))
        return np.maximum(below_upper - below_stump, 0)

    def diameter_at(self, upper: Array, dbh: Array, height: Array) -> Array:
        """Return the stem's diameter outside bark at `upper` feet above the ground."""
        thickness = self.taper.thickness(np.clip(1 - upper / height, 0, 1 - 1e-9))
        return np.sqrt(thickness * self._mean_square_diameter(dbh, height))

    def height_to(self, top: Array | float, dbh: Array, height: Array) -> Array:
        """Return the height at which the stem tapers to `top` inches.

        The taper runs a little over dbh at breast height, so a top that is no smaller than dbh is
        put at the stump.
        """
        above = self.taper.place_of(top**2 / self._mean_square_diameter(dbh, height))
        return np.where(top < dbh, height * (1 - above), STUMP)

    def total_height(self, upper: Array, top: Array, dbh: Array) -> Array:
        """Return the total height of a tree that is `top` inches thick at `upper` feet.

        It is NaN where no height up to `TALLEST` fits, as when the top is close to the dbh.
        """
        low = np.array(upper, float)
        high = np.full(len(low), TALLEST)
        fits = (top < dbh) & (self.diameter_at(upper, dbh, high) >= top)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            too_short = self.diameter_at(upper, dbh, middle) < top
            low = np.where(too_short, middle, low)
            high = np.where(too_short, high, middle)
        return np.where(fits, (low + high) / 2, np.nan)

    def carbon(self, dbh: Array, height: Array) -> Array:
        """Return the pounds of carbon above ground and in coarse roots."""
        roots = root_ratio(dbh, self.species.is_softwood)
        return self.species.carbon_share * self.dry_weight(dbh, height) * (1 + roots)

    def _mean_square_diameter(self, dbh: Array, height: Array) -> Array:
        return self.taper_volume(dbh, height) / (_SECTION * height)


@cache
def stem_equations(
    code: int, planted: bool = False, division: str = SOUTHERN_DIVISION
) -> StemEquations:
    """Look up the equations of a species.

    Each table is searched on its own: for the species in its division, then for the species
    anywhere, and then for its Jenkins group.

    Args:
        code: FIA's code for the species.
        planted: Whether the tree was planted. Only loblolly and slash pine differ by it.
        division: The ecological division, such as "230" or "M220"; blank for any.
    """
    species = all_species()[code]
    stand_in = all_species()[OTHER_HARDWOOD] if code == _UNKNOWN_TREE else species

    def row(table: str) -> Mapping[str, str]:
        return _best_row(table, stand_in, planted, division)

    def allometry(table: str) -> Allometry:
        cells = row(table)
        coefficients = {name: float(cells[name] or 0) for name in ("a", "b", "c", "a1", "b1", "c1")}
        return Allometry(form=int(cells["model"]), species=stand_in, **coefficients)

    def profile(table: str) -> Profile:
        return Profile(float(row(table)["a"]), float(row(table)["b"]))

    return StemEquations(
        species=stand_in,
        wood_volume=allometry("s1_wood_volume"),
        bark_volume=allometry("s2_bark_volume"),
        taper_volume=allometry("s3_taper_volume"),
        dry_weight=allometry("s8_aboveground_weight"),
        taper=profile("s4_taper_ratio"),
        volume_ratio=profile("s5_volume_ratio"),
        by_group=not row("s1_wood_volume")["spcd"],
    )


def _best_row(table: str, species: Species, planted: bool, division: str) -> Mapping[str, str]:
    rows = _rows(table)
    for origin in ("1", "") if planted else ("",):
        for place in (division, ""):
            if found := rows.get((str(species.code), "", place, origin)):
                return found
    return rows["", str(species.jenkins_group), "", ""]


@cache
def _rows(table: str) -> Mapping[tuple[str, ...], Mapping[str, str]]:
    keys = ("spcd", "jenkins_group", "division", "planted")
    return {tuple(row[key] for key in keys): row for row in read_table(f"westfall2024_{table}")}


def root_ratio(dbh: Array, is_softwood: bool = True) -> Array:
    """Return the weight of coarse roots over that above ground (Jenkins et al. 2003).

    Under the 2.5 cm at which their data start, the ratio is held.
    """
    intercept, slope = (-1.5619, 0.6614) if is_softwood else (-1.6911, 0.8160)
    return np.exp(intercept + slope / np.maximum(2.54 * dbh, 2.5))


def carbon(pine: str, dbh: Array, height: Array) -> Array:
    """Return the pounds of carbon, with roots, in a planted loblolly, slash or longleaf pine."""
    return stem_equations(SOUTHERN_PINES[pine], planted=True).carbon(dbh, height)
