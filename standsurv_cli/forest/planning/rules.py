"""What a searched regime may do. The figures are ours, after southern extension guides."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.models.base import TINY

LEVELS = np.array([60.0, 70.0, 80.0, 90.0])  # ft²/ac that a thinning may leave
MOST_THINNINGS = 2
LEAST_HEIGHT = 40  # ft, dominant, to thin
MOST_SHARE = 0.45  # of the basal area, in one thinning
GAP = 5  # years between cuts
DENSE = 120  # ft²/ac, over which crowns shrink and beetles come
GRACE = 2  # years that a dense stand may wait for its first thinning
WINDOW = 0.02  # of the best forest value, within which a cutting age is as good
USUAL_LAST_AGE = 40
USUAL_LEAST_CUT = 25  # tons an acre
USUAL_REPLANT = 550  # trees an acre
SLIGHT = 0.01  # a breach of a rule that is kept or not, beside one of the share taken


@dataclass(frozen=True)
class Rules:
    """In US units."""

    thinnings: int = MOST_THINNINGS
    last_age: float = USUAL_LAST_AGE
    least_cut: float = USUAL_LEAST_CUT
    least_share: float = 0.25  # of the basal area: what the rows alone take

    def breach(self, share: Array, height: Array) -> Array:
        """How far taking this share of the basal area is from the rules, but for its tons."""
        beyond = np.maximum(self.least_share - share, share - MOST_SHARE)
        return np.where(beyond > TINY, beyond, 0) + SLIGHT * (height < LEAST_HEIGHT - TINY)

    def too_light(self, tons: Array) -> Array:
        return ~(tons >= self.least_cut - TINY)
