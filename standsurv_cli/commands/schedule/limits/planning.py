"""Planning all the stands together, so that the estate keeps its limits."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from standsurv_cli.commands.schedule.limits.parts import planned_parts
from standsurv_cli.commands.schedule.limits.refusal import refusal
from standsurv_cli.commands.schedule.limits.request import Request
from standsurv_cli.commands.schedule.planning import Planning
from standsurv_cli.commands.schedule.windows import Planned, Window
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.planning.candidates import Candidates
from standsurv_cli.forest.planning.limits.outcome import Outcome, period_totals
from standsurv_cli.forest.planning.limits.programme import Programme
from standsurv_cli.forest.planning.limits.shortfalls import shortfalls
from standsurv_cli.forest.planning.limits.terms import Inequalities, flows_of
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.units import factor


def plan_within_limits(
    request: Request, planning: Planning, everything: Window, intake: Intake
) -> tuple[Iterable[Planned], Outcome | None]:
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
    unlimited = Outcome.unchanged(limits, value, totals)
    if (Inequalities.of(limits, flows, totals).excess(totals) <= 0).all():
        return [alone], unlimited

    on_regimes = partial(intake.on_progress, "Growing every regime")
    candidates = Candidates.of(planning.planner, alone.plans, flows, periods.horizon, on_regimes)
    programme = Programme(
        candidates, acres, periods, partial(intake.on_progress, "Meeting the limits")
    )
    rows = programme.inequalities(limits)
    optimum = programme.optimum(rows)
    if optimum is None:
        planning.holding.gathered.settle()  # The rows that were rejected may be the cause.
        unmet = shortfalls(programme, limits, [each.column_unit for each in request.stated])
        raise StandsurvError(refusal(request, unmet))
    on_parts = partial(intake.on_progress, "Laying out the plan")
    parts = planned_parts(everything, alone, candidates, optimum.parts, on_parts)
    return parts, unlimited.under(limits, rows, optimum)
