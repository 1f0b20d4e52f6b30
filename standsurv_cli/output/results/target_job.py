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
    """A job that carries each plot to a later age or year, which is its target.

    Attributes:
        requires: The fields that every source must give.
        usual_years: The years to the target if the user gives none, or None if one must be given.
        groups: The columns of its result that --by can name.
        noun: What a row is called, unless the input shows it to be a stand.
    """

    takes_one_plot: ClassVar[bool] = True
    requires: ClassVar[tuple[str, ...]] = ("density", "age")
    usual_years: ClassVar[float | None] = None
    groups: ClassVar[tuple[str, ...]] = ()
    noun: ClassVar[str] = "plot"

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.target  # This refuses a missing target, or several.

    @cached_property
    def target(self) -> Target:
        unset = self.to_age is None and self.years is None and self.to_year is None
        years = self.usual_years if unset else self.years
        return Target(self.to_age, years, self.to_year, self.every)

    @property
    def knows_visits(self) -> bool:
        """Tell whether a plot's rows at several ages are taken as its visits."""
        return self.reads != "plots"

    def summary_columns(self, means: Mapping[str, Array], system: str) -> Table:
        """Return by key a summary's columns that come from its means, and are not averaged."""
        return {}

    def report(self, whole: Overview) -> Report:
        """Return what people are told of the whole result."""
        return Report([whole.survivors()])

    def refusals(self, outcome: Outcome, targets: TargetAges, past: Array) -> dict[str, Array]:
        """Return the positions of the plots to reject, by cause.

        A plot that is already `past` its target is not projected, so no model's failure counts.
        """
        causes = {cause: rows & ~targets.spread(past) for cause, rows in outcome.failures.items()}
        for code, rows in sorted(outcome.notes.items()) if self.no_extrapolate else ():
            if code.startswith("outside_"):
                causes[f"{notes.COMMON[code]} ({code}), and --no-extrapolate is set"] = rows
        return {cause: targets.plot[rows] for cause, rows in causes.items() if rows.any()}
