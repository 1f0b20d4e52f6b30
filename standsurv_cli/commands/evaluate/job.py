"""Scoring models side by side on the same pairs of visits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from standsurv_cli.commands.evaluate.growth import MEASURES, GrowthScoring
from standsurv_cli.commands.evaluate.own_fits import flattered
from standsurv_cli.commands.evaluate.report import headings, report
from standsurv_cli.commands.evaluate.score_table import score_table
from standsurv_cli.commands.evaluate.survival import SurvivalScoring
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.visits import check_pairs
from standsurv_cli.option_checks import check_level, check_range
from standsurv_cli.output.results.doubts import with_doubts
from standsurv_cli.output.results.report import Heading, Job, Report, Wanted, Write
from standsurv_cli.wording import caveat, listing

TREES = "trees"
_NOT_INDEPENDENT = caveat(
    "a plot's pairs are not independent",
    "pairs from one plot are not independent, so intervals and p-values look surer than they are",
)


@dataclass(frozen=True, kw_only=True)
class Evaluation(Job):
    reads: ClassVar = "visits"
    subject: ClassVar = "How the models fare on these plots"
    spare: ClassVar = ("f_p_value", "rmse_min", "rmse_max", "percent_bias", "n")

    of: str = TREES
    model: Sequence[str] = ()
    coefficients: Sequence[Any] = ()
    pairs: str = "consecutive"
    by: Sequence[str] = ()
    cross_validate: int | None = None
    seed: int = 0
    level: float = 0.8

    def __post_init__(self) -> None:
        if self.of not in (TREES, *MEASURES):
            raise UsageError(f"--of is {self.of}; expected {listing([TREES, *MEASURES], 'or')}.")
        if self.cross_validate is not None and self.of != TREES:
            raise UsageError("--cross-validate refits survival models, so it needs --of trees.")
        check_pairs(self.pairs)
        check_level(self.level)
        check_range("cross_validate", self.cross_validate, 1, 1_000_000, whole=True)
        check_range("seed", self.seed, 0, 2**32 - 1, whole=True)
        _ = self._scoring  # a wrong name or file is refused before any input is read

    @cached_property
    def _scoring(self) -> SurvivalScoring | GrowthScoring:
        shared = self.model, self.coefficients, self.pairs, self.by
        if self.of == TREES:
            return SurvivalScoring(*shared, self.cross_validate, self.seed, self.level)
        return GrowthScoring(MEASURES[self.of], *shared, self.level)

    @property
    def headings(self) -> Mapping[str, Heading]:  # type: ignore[override]
        return headings("density" if self.of == TREES else MEASURES[self.of].dimension)

    @property
    def shown(self) -> Sequence[str]:
        errors = ("rmse", "rmse_m*", "bias", "percent_bias", "percent_mae")
        return ("model", "n", *errors, "f_p_value", "coverage")

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        result = self._scoring.scored(intake)
        for name, share in result.seen.items():
            intake.say(flattered(name, share))
        intake.say(_NOT_INDEPENDENT)
        write([with_doubts(score_table(intake, self.by, result), intake)])
        what = "live trees" if self.of == TREES else MEASURES[self.of].what
        return report(result, what, self.level)
