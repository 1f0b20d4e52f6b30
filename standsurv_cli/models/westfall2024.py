"""Westfall et al. (2024), GTR WO-104: the carbon in a live pine. Inches, feet and pounds.

The coefficients are second-hand, and alike in a copy of the report's tables and in the Forest
Service's volume library. Loblolly's and slash's are those for planted trees. The data reach 21 to
24 inches.
"""

import numpy as np

from standsurv_cli.models.base import Array

SOURCE = (
    "Westfall et al. 2024. USDA Forest Service Gen. Tech. Rep. WO-104; roots from Jenkins, "
    "Chojnacky, Heath & Birdsey 2003. For. Sci. 49:12-35."
)
CO2_PER_CARBON = 44 / 12
CARBON_SHARE = {"loblolly": 0.47655, "slash": 0.51337, "longleaf": 0.4741}  # of dry weight


def dry_weight(species: str, dbh: Array, height: Array) -> Array:
    """Stem, bark and branches, without foliage."""
    if species == "slash":
        power = 1.849604207 * (-np.expm1(-0.149984321 * dbh)) ** 0.332484731
        return 0.358815475 * dbh**power * height**0.841295541
    if species == "longleaf":
        return 0.112404906 * dbh**2.075821407 * height**0.926658282
    power = np.where(dbh < 9, 1.688933865, 2.157576692)
    return 0.078468409 * 9**1.688933865 * (dbh / 9) ** power * height**1.157707856


def root_ratio(dbh: Array) -> Array:
    """Coarse roots over the weight above ground (Jenkins et al. 2003), held under their 2.5 cm."""
    return np.exp(-1.5619 + 0.6614 / np.maximum(2.54 * dbh, 2.5))


def carbon(species: str, dbh: Array, height: Array) -> Array:
    """Above ground and in coarse roots."""
    return CARBON_SHARE[species] * dry_weight(species, dbh, height) * (1 + root_ratio(dbh))
