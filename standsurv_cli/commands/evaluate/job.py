"""Scoring models side by side on the same pairs of visits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from standsurv_cli.commands.evaluate.growth import MEASURES, GrowthScoring
from standsurv_cli.commands.evaluate.options import EvaluateOptions
from standsurv_cli.commands.evaluate.report import flattered, headings, report
from standsurv_cli.commands.evaluate.score_table import score_table
from standsurv_cli.commands.evaluate.survival import SurvivalScoring
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.output.results.doubts import with_doubts
from standsurv_cli.output.results.report import Heading, Job, Report, ReportRequest, Write
from standsurv_cli.wording import caveat

TREES = "trees"
_NOT_INDEPENDENT = caveat(
    "a plot's pairs are not independent",
    "pairs from one plot are not independent, so intervals and p-values look surer than they are",
)


@dataclass(frozen=True, kw_only=True)
class Evaluation(EvaluateOptions, Job):
    """The run of `evaluate`, which scores models against what later visits found."""

    reads: ClassVar = "visits"
    subject: ClassVar = "How the models fare on these plots"
    spare: ClassVar = ("f_p_value", "rmse_min", "rmse_max", "percent_bias", "n")

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self._scoring  # This refuses a wrong name or file before any input is read.

    @cached_property
    def _scoring(self) -> SurvivalScoring | GrowthScoring:
        return SurvivalScoring(self) if self.of == TREES else GrowthScoring(self)

    @property
    def headings(self) -> Mapping[str, Heading]:  # type: ignore[override]
        return headings("density" if self.of == TREES else MEASURES[self.of].dimension)

    @property
    def shown(self) -> Sequence[str]:
        errors = ("rmse", "rmse_m*", "bias", "percent_bias", "percent_mae")
        return ("model", "n", *errors, "f_p_value", "coverage")

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        comparison = self._scoring.compare(intake)
        for name, share in comparison.fitted_to_these.items():
            intake.say(flattered(name, share))
        intake.say(_NOT_INDEPENDENT)
        write([with_doubts(score_table(intake, self.by, comparison), intake)])
        what = "live trees" if self.of == TREES else MEASURES[self.of].what
        return report(comparison, what, self.level)
