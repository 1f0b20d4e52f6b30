"""What a searched regime may do. The figures are ours, after southern extension guides.

A choice that the owner has fixed is not held to these rules.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.events import USUAL_ROW_SHARE
from standsurv_cli.models.base import TINY

RESIDUAL_BASAL_AREAS = np.array([60.0, 70.0, 80.0, 90.0])  # A thinning leaves one of these ft²/ac.
MOST_THINNINGS = 2
LEAST_HEIGHT = 40  # A thinning needs this dominant height, in feet.
MOST_SHARE = 0.45  # One thinning takes at most this share of the basal area.
YEARS_BETWEEN_CUTS = 5
DENSE_BASAL_AREA = 120  # Over this many ft²/ac, crowns shrink and beetles come.
YEARS_OF_GRACE = 2  # A dense stand may wait this long for its first thinning.
NEAR_BEST = 0.02  # A cutting age is as good if it loses no more than this share of the value.
USUAL_LAST_AGE = 40
USUAL_LEAST_CUT = 25  # A thinning must yield this many merchantable tons an acre.

SLIGHT_BREACH = 0.01
"""What it counts to break a rule of height, tons or timing, beside a miss in the share taken."""


@dataclass(frozen=True)
class Rules:
    """The rules that a user can set.

    Attributes:
        most_thinnings: How many times a crop may be thinned.
        last_age: The latest age for the clearcut.
        least_cut: The merchantable tons an acre that a thinning must yield.
        least_share: The share of the basal area that a thinning must take, which is what its rows
            alone remove.
    """

    most_thinnings: int = MOST_THINNINGS
    last_age: float = USUAL_LAST_AGE
    least_cut: float = USUAL_LEAST_CUT
    least_share: float = USUAL_ROW_SHARE

    def breach(self, share_taken: Array, height: Array) -> Array:
        """Return how far thinnings are from the rules of share and height, or 0 if they keep them.

        Args:
            share_taken: The share of the basal area that each thinning takes.
            height: The stand's dominant height then, in feet.
        """
        miss = np.maximum(self.least_share - share_taken, share_taken - MOST_SHARE)
        too_short = height < LEAST_HEIGHT - TINY
        return np.where(miss > TINY, miss, 0) + SLIGHT_BREACH * too_short

    def is_too_light(self, tons: Array) -> Array:
        """Return whether these merchantable tons an acre are too few for a logger, or unknown."""
        return ~(tons >= self.least_cut - TINY)


def residual_options(basal_area: Array) -> Array:
    """Return, by stand and option, the ft²/ac that a thinning from `basal_area` may leave.

    Where even the lightest thinning would take more than `MOST_SHARE`, it takes that share.
    """
    options = np.tile(RESIDUAL_BASAL_AREAS, (len(basal_area), 1))
    options[:, -1] = np.maximum(options[:, -1], (1 - MOST_SHARE) * basal_area)
    return options
