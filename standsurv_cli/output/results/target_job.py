"""What each job that carries plots to a target declares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields import result_notes as notes
from standsurv_cli.inputs.targets import Target
from standsurv_cli.models.base import Outcome, TargetAges
from standsurv_cli.options.rows import TargetOptions
from standsurv_cli.output.results.overview import Overview
from standsurv_cli.output.results.report import Job, Report
from standsurv_cli.tables import Table


@dataclass(frozen=True, kw_only=True)
class TargetJob(TargetOptions, Job):
    takes_one_plot: ClassVar[bool] = True
    requires: ClassVar[tuple[str, ...]] = ("density", "age")  # of every source
    usual_years: ClassVar[float | None] = None  # the target, if none is given
    groups: ClassVar[tuple[str, ...]] = ()  # its own columns that --by can name
    noun: ClassVar[str] = "plot"  # what a row is called, unless the input shows it to be a stand

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.target  # which refuses none, or several

    @cached_property
    def target(self) -> Target:
        unset = self.to_age is None and self.years is None and self.to_year is None
        years = self.usual_years if unset else self.years
        return Target(self.to_age, years, self.to_year, self.every)

    @property
    def knows_visits(self) -> bool:
        """Whether a plot's rows at several ages are taken as its visits."""
        return self.reads != "plots"

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        """Columns of a summary, by key, that are worked out from its means rather than averaged."""
        return {}

    def report(self, whole: Overview) -> Report:
        """What people are told of the whole result."""
        return Report([whole.survivors()])

    def refusals(self, outcome: Outcome, targets: TargetAges, past: Array) -> dict[str, Array]:
        """The positions of the plots to reject, by cause."""
        causes = {cause: rows & ~targets.spread(past) for cause, rows in outcome.failures.items()}
        for code, rows in sorted(outcome.notes.items()) if self.no_extrapolate else ():
            if code.startswith("outside_"):
                causes[f"{notes.COMMON[code]} ({code}), and --no-extrapolate is set"] = rows
        return {cause: targets.plot[rows] for cause, rows in causes.items() if rows.any()}
