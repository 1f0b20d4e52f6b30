"""Whether each command can run on an input, found by running it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from standsurv_cli.commands.evaluate.job import Evaluation
from standsurv_cli.commands.fit.job import Fit
from standsurv_cli.commands.forecast.job import Forecast
from standsurv_cli.commands.grow.job import Grow
from standsurv_cli.commands.inspect.held import HeldSources
from standsurv_cli.commands.lifetable.job import LifeTable
from standsurv_cli.commands.plant.job import Plant
from standsurv_cli.commands.projection.hazard import Hazard
from standsurv_cli.commands.projection.project import Project
from standsurv_cli.commands.projection.selfthin import SelfThin
from standsurv_cli.commands.projection.transition import Transition
from standsurv_cli.commands.schedule.job import Schedule
from standsurv_cli.commands.stock.job import Stock
from standsurv_cli.commands.tally.job import Tally
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.fields.quantities import provides
from standsurv_cli.inputs.inventory.intake import Intake, NothingLeftError
from standsurv_cli.inputs.inventory.rejects import Rejects
from standsurv_cli.output.results.report import Job, ReportRequest
from standsurv_cli.tables import Table, stack
from standsurv_cli.wording import plural

_YEARS = 3  # a span that every model takes


@dataclass(frozen=True)
class Trial:
    """What came of running one command on the input."""

    command: str
    verdict: str  # "yes", "no" or "after tally"
    detail: str
    intake: Intake  # as the command left it
    result: Table | None = None  # kept only for `tally`, whose rows the other commands read


def trials(held: HeldSources, tree_options: Mapping[str, Any], of_trees: bool) -> list[Trial]:
    """Try every command, starting with those that read the kind of rows that the input holds.

    The commands that read plots are tried on what `tally` makes of a tree list.
    """
    tally = _trial("tally", Tally.among(tree_options), held)
    lifetable = _trial("lifetable", LifeTable.among(tree_options), held)
    stock = _trial("stock", Stock.among(tree_options), held)
    tree_trials = [tally, stock, lifetable]

    jobs = _jobs_for_plots()
    if tally.result:
        plots = HeldSources.of_result(tally.result, "The tally")
        plot_trials = [_trial(name, job, plots, "after tally") for name, job in jobs.items()]
    elif of_trees:
        needs_tally = "It reads plots, which `tally` must make first."
        plot_trials = [Trial(name, "no", needs_tally, tally.intake) for name in jobs]
    else:
        plot_trials = [_trial(name, job, held) for name, job in jobs.items()]
    if of_trees:
        return [*tree_trials, *plot_trials]
    return [*plot_trials, *map(_put_plainly, tree_trials)]


def _put_plainly(trial: Trial) -> Trial:
    """Give the simple reason why a command for trees cannot run on a list of plots."""
    holds_plots = all(provides(layout, "density") for layout in trial.intake.layouts)
    if holds_plots and trial.verdict == "no":
        return replace(trial, detail="It holds plots, not trees.")
    return trial


def _jobs_for_plots() -> dict[str, Job]:
    """Make each command that reads plots, with options that ask little of it."""
    return {
        "project": Project(years=_YEARS),
        "transition": Transition(),
        "selfthin": SelfThin(years=_YEARS),
        "hazard": Hazard(years=_YEARS),
        "forecast": Forecast(years=_YEARS),
        "grow": Grow(years=_YEARS),
        "schedule": Schedule(prices={"pulp": 1}, rate=5, land_value=0, thinnings=0, last_age=10),
        "plant": Plant(want=300, at_age=15),
        "fit": Fit(model="exponential"),
        "evaluate": Evaluation(),
    }


def _trial(command: str, job: Job, held: HeldSources, success: str = "yes") -> Trial:
    rejects: list[Rejects] = []
    tables: list[Table] = []
    intake = held.intake(rejects)
    try:
        job.run(intake, tables.extend, ReportRequest())
    except StandsurvError as error:
        return Trial(command, "no", _reason(error, intake, rejects), intake)
    detail = ""
    if rejects:
        share = f"{intake.rejected:,} of {plural(intake.read, 'row')}"
        detail = f"It rejects {share}: {_usual_cause(rejects)}."
    result = stack(tables) if isinstance(job, Tally) else None
    return Trial(command, success, detail, intake, result)


def _reason(error: StandsurvError, intake: Intake, rejects: list[Rejects]) -> str:
    """Return an error's words, without the file's name or the list of its columns."""
    if isinstance(error, NothingLeftError) and rejects:
        return f"Every row is rejected: {_usual_cause(rejects)}."
    why = " ".join(str(error).partition(" Its columns are ")[0].split("\n"))
    if len(intake.sources) == 1:
        name = intake.sources[0].name
        why = why.removeprefix(f"{name}: ") if f"{name}: " in why else why.replace(name, "It", 1)
    return why[:1].upper() + why[1:]


def _usual_cause(rejects: list[Rejects]) -> str:
    causes = sum((part.causes for part in rejects[1:]), rejects[0].causes)
    commonest, _ = causes.most_common(1)[0]
    return f"{commonest}, and other causes" if len(causes) > 1 else commonest
