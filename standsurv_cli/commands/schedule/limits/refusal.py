"""What to say of limits that cannot be met."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from standsurv_cli.commands.schedule.limits.causes import Causes
from standsurv_cli.commands.schedule.limits.request import LimitsRequest
from standsurv_cli.forest.planning.limits.shortfalls import Shortfall
from standsurv_cli.wording import listing


def refusal(request: LimitsRequest, unmet: Sequence[Shortfall], causes: Causes) -> str:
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

        if shortfall.fails_alone:
            sentences += causes.of(stated, shortfall.first_period)
        else:
            rest = "the other limit" if len(shortfall.others) == 1 else "the other limits"
            sentences.append(f"It can be met by itself, so easing {rest} may do instead.")
    if request.periods.length == 1 and request.periods.count > 1:
        sentences.append("With a longer --period, one year can make up for another.")
    return " ".join(sentences)
