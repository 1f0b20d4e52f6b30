"""The usual height of a southern tree of any species, as the shape of a curve over diameter.

The form is that of Wykoff, Crookston & Stage (1982). The coefficients are those of the Southern
variant of the Forest Vegetation Simulator (`sn/sitset.f`): loblolly pine's for every softwood, and
white oak's for every hardwood. As in FVS, the curve is scaled to the heights that were measured.
"""

import numpy as np

from standsurv_cli.models.base import Array

SOURCE = "the curves of the Forest Vegetation Simulator's Southern variant"
BREAST_HEIGHT = 4.5  # feet


def above_breast_height(dbh: Array, is_softwood: Array) -> Array:
    """Return the feet of stem above breast height in a usual tree of `dbh` inches."""
    softwood = 4.6897 - 6.8801 / (dbh + 1)
    hardwood = 4.5463 - 5.2287 / (dbh + 1)
    return np.exp(np.where(is_softwood, softwood, hardwood))
