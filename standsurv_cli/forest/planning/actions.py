"""The next thing to do in each stand."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.plans import Plans


class Action(IntEnum):
    """What can come next in a stand."""

    NONE = 0
    THIN = 1
    CLEARCUT = 2
    REPLANT = 3  # A crop that is too young to sell is cleared, to start again.
    PLANT = 4


def next_actions(plans: Plans) -> tuple[Array, Array]:
    """Return each row's next `Action`, and the years until it, or NaN where there is none."""
    present = plans.present
    first_thinning = present.thinnings[0].year
    planting = np.where(plans.is_replanted, 0.0, np.nan)
    second = plans.rotations.where(plans.rotations.number == 2)
    planting[second.row] = second.start_year
    starts_again = ~np.isnan(planting) | (plans.land.crops is None)

    in_order_of_precedence = [
        (Action.REPLANT, present.is_cleared_now & starts_again, present.clearcut.year),
        (Action.THIN, ~np.isnan(first_thinning), first_thinning),
        (Action.CLEARCUT, ~np.isnan(present.clearcut.year), present.clearcut.year),
        (Action.PLANT, ~np.isnan(planting) & (plans.estate.share > 0), planting),
    ]
    actions, applies, years = zip(*in_order_of_precedence, strict=True)
    return np.select(applies, actions, Action.NONE), np.select(applies, years, np.nan)
