"""What to say of limits that cannot be met."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from standsurv_cli.commands.schedule.limits.request import Request, StatedLimit
from standsurv_cli.forest.planning.calendar import Quantity
from standsurv_cli.forest.planning.limits.shortfalls import Shortfall
from standsurv_cli.forest.planning.limits.terms import Periods, Sense
from standsurv_cli.forest.products import Product
from standsurv_cli.wording import listing

_RISE_WITH_CLEARCUTS = (Quantity.CLEARCUT_AREA, Quantity.PLANTED_AREA, Quantity.CUT_TONS)


def refusal(request: Request, unmet: Sequence[Shortfall]) -> str:
    """Name each limit that fails, the period in which it first does, and what can be met."""
    in_force = list(request.stated)
    sentences = []
    for shortfall in unmet:
        stated = request.stated[shortfall.limit]
        others = listing(str(in_force[other]) for other in shortfall.others)
        along = "" if shortfall.fails_alone else f" along with {others}"
        when = request.period_name(shortfall.first_period)
        sentences.append(f"No plan meets {stated}{along}: it first fails in {when}.")

        beside = f", beside {others}," if others and shortfall.fails_alone else ""
        if shortfall.nearest is None:
            sentences.append(f"No percent{beside} can be met, since some totals are below zero.")
        else:
            in_force[shortfall.limit] = replace(
                stated, figure=shortfall.nearest / stated.figure_unit
            )
            sentences.append(f"The nearest that can be met{beside} is {in_force[shortfall.limit]}.")

        sentences += _likely_cause(stated, shortfall, request.periods)
    if request.periods.length == 1 and request.periods.count > 1:
        sentences.append("With a longer --period, one year can make up for another.")
    return " ".join(sentences)


def _likely_cause(stated: StatedLimit, shortfall: Shortfall, periods: Periods) -> list[str]:
    """Name the rule of the calendar that stands in a limit's way, if there is one."""
    flow = stated.column.flow
    if stated.sense is Sense.AT_MOST:
        caps_cutting = isinstance(flow, Product) or flow in _RISE_WITH_CLEARCUTS
        return (
            ["A stand must be cut by --last-age."] if caps_cutting and shortfall.fails_alone else []
        )
    if flow is Quantity.GROWTH_TONS and shortfall.first_period == 0 and periods.length == 1:
        return ["No growth is counted in the first year."]
    return []
