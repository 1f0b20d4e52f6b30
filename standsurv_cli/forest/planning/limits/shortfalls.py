"""Why some limits cannot be met: which of them fail, from when, and what could be met instead."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

from standsurv_cli.forest.planning.limits.programme import Programme
from standsurv_cli.forest.planning.limits.terms import Limit, Sense

_LEEWAY_STEPS = 1000  # in a share of 1, so that an even flow's is found to a tenth of a percent


@dataclass(frozen=True)
class Shortfall:
    """A limit that cannot be met.

    Attributes:
        limit: Its position among the limits.
        others: The positions of the limits that were kept while it was tried.
        fails_alone: Whether it could not be met even without those.
        first_period: The first period in which it cannot be met, if it is met in all before.
        nearest: The nearest figure that can be met in every period, along with the `others`. It is
            None for an even flow that no leeway would allow.
    """

    limit: int
    others: Sequence[int]
    fails_alone: bool
    first_period: int
    nearest: float | None


def shortfalls(
    programme: Programme, limits: Sequence[Limit], steps: Sequence[float]
) -> list[Shortfall]:
    """Return the limits that must be eased. With all their nearest figures, a plan exists.

    Limits are kept in their order for as long as they can be, so a later one gives way to an
    earlier. Those that cannot be met even alone are tried last.

    Args:
        programme: The estate's choices.
        limits: Limits that cannot all be met.
        steps: For each limit, the amount that counts as 1 where its figure is shown. A floor or a
            ceiling is rounded in those units, to the side on which it can be met.
    """

    def can_meet(some: Sequence[Limit]) -> bool:
        return programme.can_meet(programme.inequalities(some))

    fails_alone = [not can_meet([limit]) for limit in limits]
    kept: dict[int, Limit] = {}
    found = []
    for position in sorted(range(len(limits)), key=fails_alone.__getitem__):
        limit = limits[position]
        others = list(kept.values())
        if not fails_alone[position] and can_meet([*others, limit]):
            kept[position] = limit
            continue
        first_period = _first_failure(programme, [] if fails_alone[position] else others, limit)
        if limit.sense is Sense.EVEN:
            nearest = _least_leeway(programme, others, limit)
        else:
            nearest = _nearest_figure(programme, others, limit, steps[position])
        found.append(Shortfall(position, list(kept), fails_alone[position], first_period, nearest))
        if nearest is not None:
            kept[position] = replace(limit, figure=nearest)
    return found


def _first_failure(programme: Programme, others: Sequence[Limit], limit: Limit) -> int:
    rows = programme.inequalities([*others, limit])

    def fails_by(period: int) -> bool:
        return not programme.can_meet(
            rows.where((rows.limit < len(others)) | (rows.period <= period))
        )

    return bisect_left(range(programme.periods.count - 1), True, key=fails_by)


def _nearest_figure(
    programme: Programme, others: Sequence[Limit], limit: Limit, step: float
) -> float:
    """Return the highest floor or the lowest ceiling that can be met, to four figures."""
    rows = programme.inequalities([*others, limit])
    easing = programme.least_easing(rows, rows.limit == len(others))
    sign = -1 if limit.sense is Sense.AT_LEAST else 1
    ceiling = round((sign * limit.figure + easing) / step, 6)
    last_place = 10.0 ** (math.floor(math.log10(max(abs(ceiling), 10))) - 3)
    return sign * math.ceil(round(ceiling / last_place, 6)) * last_place * step


def _least_leeway(programme: Programme, others: Sequence[Limit], limit: Limit) -> float | None:
    """Return the narrowest even flow that can be met. The widest puts all in one period."""

    def can_meet(steps: int) -> bool:
        eased = replace(limit, figure=steps / _LEEWAY_STEPS)
        return programme.can_meet(programme.inequalities([*others, eased]))

    widest = programme.periods.count * _LEEWAY_STEPS
    steps = bisect_left(range(widest + 1), True, key=can_meet)
    return steps / _LEEWAY_STEPS if steps <= widest else None
