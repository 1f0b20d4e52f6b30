"""What it would cost or gain to move a limit by a step.

The solver's own prices show where a limit binds. Near the edge of what can be met they hold only
for a sliver of a step, or on one side of it, so each step is solved for.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.limits.programme import Optimum, Programme
from standsurv_cli.forest.planning.limits.terms import Limit, Sense

_NO_PRICE = 1e-7  # for a ton, an acre or a unit of money, which is only the solver's rounding
_LEEWAY_STEP = 0.01  # by which an even flow is widened


@dataclass(frozen=True)
class HardestPeriod:
    """The period in which an even flow has its highest price.

    Attributes:
        period: Its position.
        is_at_floor: Whether it is hard to fill. Otherwise it is hard to hold down.
        gain: What the estate would gain if that floor or ceiling alone were a step higher, or None
            if no plan would then exist.
    """

    period: int
    is_at_floor: bool
    gain: float | None


@dataclass(frozen=True)
class Price:
    """What a limit that binds is worth. Gains are present values, and a cost is one below zero.

    Attributes:
        binding_periods: The periods in which it holds the estate back.
        gain: What the estate would gain if a floor or a ceiling were a step higher in every period,
            or an even flow were one percent wider. It is None if no plan would then exist.
        hardest: For an even flow, where it presses most.
    """

    binding_periods: Array
    gain: float | None
    hardest: HardestPeriod | None = None


def prices(
    programme: Programme, optimum: Optimum, limits: Sequence[Limit], steps: Sequence[float]
) -> list[Price | None]:
    """Return the price of each limit, or None for one that does not bind.

    Args:
        programme: The estate's choices.
        optimum: Its best plan within the limits.
        limits: All the limits.
        steps: For each limit, the amount of its flow that counts as one more.
    """
    rows = optimum.rows

    def price(position: int) -> Price | None:
        binds = (rows.limit == position) & (optimum.blend.row_prices > _NO_PRICE)
        if not binds.any():
            return None
        limit = limits[position]
        is_even = limit.sense is Sense.EVEN
        step = _LEEWAY_STEP if is_even else steps[position]
        moved = list(limits)
        moved[position] = replace(limit, figure=limit.figure + step)
        return Price(
            binding_periods=np.unique(rows.period[binds]),
            gain=programme.gain(optimum, programme.inequalities(moved)),
            hardest=_hardest(programme, optimum, position, steps[position]) if is_even else None,
        )

    return [price(position) for position in range(len(limits))]


def _hardest(programme: Programme, optimum: Optimum, position: int, step: float) -> HardestPeriod:
    """Price the dearest floor of the even flow at a `position`, or else its dearest ceiling."""
    rows = optimum.rows
    row_prices = optimum.blend.row_prices
    ceilings, floors = np.flatnonzero(rows.limit == position).reshape(2, -1)
    is_at_floor = bool((row_prices[floors] > _NO_PRICE).any())
    side = floors if is_at_floor else ceilings
    row = side[row_prices[side].argmax()]
    ceiling = rows.ceiling.copy()
    ceiling[row] += -step if is_at_floor else step
    gain = programme.gain(optimum, replace(rows, ceiling=ceiling))
    return HardestPeriod(int(rows.period[row]), is_at_floor, gain)
