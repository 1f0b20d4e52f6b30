"""Whether each command can run on an input, found by running it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from standsurv_cli.commands.evaluate.job import Evaluation
from standsurv_cli.commands.fit.job import Fit
from standsurv_cli.commands.forecast.job import Forecast
from standsurv_cli.commands.grow.job import Grow
from standsurv_cli.commands.inspect.held import Held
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
from standsurv_cli.output.results.report import Job, Wanted
from standsurv_cli.tables import Table, stack
from standsurv_cli.wording import plural

_YEARS = 3  # a span that every model takes


@dataclass(frozen=True)
class Trial:
    command: str
    verdict: str  # "yes", "no" or "after tally"
    detail: str
    intake: Intake
    result: Table | None = None


def trials(held: Held, said: Mapping[str, Any], of_trees: bool) -> Iterator[Trial]:
    """The commands that read plots are tried on what `tally` makes of a tree list.

    `said` holds the options that the user gave for trees.
    """
    codes = {key: said[key] for key in ("dead_value", "removed_value")}
    tally = _trial("tally", Tally(**said), held)
    lifetable = _trial("lifetable", LifeTable(**codes), held)
    stock = _trial("stock", Stock(**said), held)
    plots = Held.of_result(tally.result, "The tally") if tally.result else held
    yield from (tally, stock, lifetable) if of_trees else ()
    for command, job in _of_plots().items():
        if of_trees and not tally.result:
            yield Trial(
                command, "no", "It reads plots, which `tally` must make first.", tally.intake
            )
        else:
            yield _trial(command, job, plots, "after tally" if tally.result else "yes")
    for trial in () if of_trees else (tally, stock, lifetable):
        holds_plots = all(provides(layout, "density") for layout in trial.intake.layouts)
        plain = holds_plots and trial.verdict == "no"
        yield replace(trial, detail="It holds plots, not trees.") if plain else trial


def _of_plots() -> dict[str, Job]:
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


def _trial(command: str, job: Job, held: Held, success: str = "yes") -> Trial:
    rejects: list[Rejects] = []
    intake, tables = held.intake(rejects), list[Table]()
    try:
        job.run(intake, tables.extend, Wanted())
    except StandsurvError as error:
        return Trial(command, "no", _reason(error, intake, rejects), intake)
    detail = (
        f"It rejects {intake.rejected:,} of {plural(intake.read, 'row')}: {_usual_cause(rejects)}."
        if rejects
        else ""
    )
    return Trial(
        command, success, detail, intake, stack(tables) if isinstance(job, Tally) else None
    )


def _reason(error: StandsurvError, intake: Intake, rejects: list[Rejects]) -> str:
    """An error's words, without the file's name or the list of its columns."""
    if isinstance(error, NothingLeftError) and rejects:
        return f"Every row is rejected: {_usual_cause(rejects)}."
    why = " ".join(str(error).partition(" Its columns are ")[0].split("\n"))
    if len(intake.sources) == 1:
        name = intake.sources[0].name
        why = why.removeprefix(f"{name}: ") if f"{name}: " in why else why.replace(name, "It", 1)
    return why[:1].upper() + why[1:]


def _usual_cause(rejects: list[Rejects]) -> str:
    causes = sum((part.causes for part in rejects[1:]), rejects[0].causes)
    return causes.most_common(1)[0][0] + ", and other causes" * (len(causes) > 1)
