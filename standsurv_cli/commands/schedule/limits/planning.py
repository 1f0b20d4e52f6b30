"""Planning all the stands together, so that the estate keeps its limits."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from standsurv_cli.commands.schedule.limits.causes import Causes
from standsurv_cli.commands.schedule.limits.parts import planned_parts
from standsurv_cli.commands.schedule.limits.refusal import refusal
from standsurv_cli.commands.schedule.limits.request import LimitsRequest
from standsurv_cli.commands.schedule.planning import Planning
from standsurv_cli.commands.schedule.windows import Planned, StandWindow
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.planning.candidates import Candidates
from standsurv_cli.forest.planning.limits.outcome import LimitEffects, period_totals
from standsurv_cli.forest.planning.limits.prices import prices
from standsurv_cli.forest.planning.limits.programme import Programme
from standsurv_cli.forest.planning.limits.shortfalls import shortfalls
from standsurv_cli.forest.planning.limits.terms import Inequalities, flows_of
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.units import factor


def plan_within_limits(
    request: LimitsRequest, planning: Planning, everything: StandWindow, intake: Intake
) -> tuple[Iterable[Planned], LimitEffects | None]:
    """Return the plans in windows, and what the limits do, or None if no stand can be planned.

    Raises:
        StandsurvError: No plan meets the limits.
    """
    alone = planning.best_plans(everything, partial(intake.on_progress, "Planning each stand"))
    if not len(alone):
        return [alone], None
    limits = request.limits
    periods = request.periods
    flows = flows_of(limits)
    estate = alone.plans.estate
    acres = alone.plots["acres"][estate.first_rows] * factor("area", intake.system, "us")

    totals = period_totals(alone.plans, acres, limits, periods)
    value = float(alone.plans.forest_value @ acres[estate.stand])
    unlimited = LimitEffects.unchanged(limits, value, totals)
    if (Inequalities.of(limits, flows, totals).excess(totals) <= 0).all():
        return [alone], unlimited

    on_regimes = partial(intake.on_progress, "Growing every regime")
    candidates = Candidates.of(planning.planner, alone.plans, flows, periods.horizon, on_regimes)
    programme = Programme(
        candidates, acres, periods, partial(intake.on_progress, "Meeting the limits")
    )
    optimum = programme.optimum(programme.inequalities(limits))
    steps = [each.column_unit for each in request.stated]
    if optimum is None:
        planning.holding.gathered.settle()  # The rows that were rejected may be the cause.
        causes = Causes(request, programme, alone, planning.planner.methods.rules.last_age)
        raise StandsurvError(refusal(request, shortfalls(programme, limits, steps), causes))
    outcome = unlimited.under(limits, optimum, prices(programme, optimum, limits, steps))
    on_parts = partial(intake.on_progress, "Laying out the plan")
    parts = planned_parts(everything, alone, candidates, optimum.parts, on_parts)
    return parts, outcome
