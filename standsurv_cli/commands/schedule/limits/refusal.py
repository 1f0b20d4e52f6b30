"""What to say of limits that cannot be met."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from standsurv_cli.commands.schedule.limits.request import Request
from standsurv_cli.forest.planning.calendar import Flow, Quantity
from standsurv_cli.forest.planning.limits.shortfalls import Shortfall
from standsurv_cli.forest.planning.limits.terms import Sense
from standsurv_cli.wording import listing

_START_IN_SECOND_YEAR: dict[Flow, str] = {
    Quantity.GROWTH_TONS: "No growth is counted in the first year",
    Quantity.COST: "No annual cost is counted in the first year",
}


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

        is_first_year = shortfall.first_period == 0 and request.periods.length == 1
        cause = _START_IN_SECOND_YEAR.get(stated.column.flow)
        if cause and is_first_year and stated.sense is not Sense.AT_MOST:
            sentences.append(f"{cause}.")
    if request.periods.length == 1 and request.periods.count > 1:
        sentences.append("A longer --period leaves more room.")
    return " ".join(sentences)
