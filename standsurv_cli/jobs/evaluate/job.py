"""Scoring models side by side on the same pairs of visits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from standsurv_cli.fields.units import unit_of
from standsurv_cli.inventory.intake import Intake
from standsurv_cli.inventory.visits import check_pairs
from standsurv_cli.jobs.evaluate.own_fits import flattered
from standsurv_cli.jobs.evaluate.score_table import score_table
from standsurv_cli.jobs.evaluate.scores import Scored
from standsurv_cli.jobs.evaluate.survival import FORECAST, SurvivalScoring
from standsurv_cli.option_checks import check_level, check_range
from standsurv_cli.results.chart_data import agreement
from standsurv_cli.results.doubts import with_doubts
from standsurv_cli.results.report import Heading, Job, Report, Wanted, Write
from standsurv_cli.wording import plural


@dataclass(frozen=True, kw_only=True)
class Evaluation(Job):
    reads: ClassVar = "visits"
    headings: ClassVar = {
        "n": Heading(setting=True),
        **{name: Heading(unit="density") for name in ("bias", "rmse_min", "rmse_max")},
        "mae": Heading(unit="density", worth=4),
        "rmse": Heading(unit="density", worth=90),
        "fit_index": Heading(worth=8),
        "percent_bias": Heading("rel.\nbias", "%"),
        "percent_bias_low": Heading("95%\nlow", "%", worth=9),
        "percent_bias_high": Heading("95%\nhigh", "%", worth=9),
        "f_p_value": Heading("F-test\np"),
        "coverage": Heading("cover-\nage"),
        "f_p_lee_coble": Heading("Lee &\nCoble p", worth=3),
    }

    model: Sequence[str] = ()
    coefficients: Sequence[Any] = ()
    pairs: str = "consecutive"
    by: Sequence[str] = ()
    cross_validate: int | None = None
    seed: int = 0
    level: float = 0.8

    def __post_init__(self) -> None:
        check_pairs(self.pairs)
        check_level(self.level)
        check_range("cross_validate", self.cross_validate, 1, 1_000_000, whole=True)
        check_range("seed", self.seed, 0, 2**32 - 1, whole=True)
        _ = self._scoring  # a wrong name or file is refused before any input is read

    @cached_property
    def _scoring(self) -> SurvivalScoring:
        return SurvivalScoring(
            self.model,
            self.coefficients,
            self.pairs,
            self.by,
            self.cross_validate,
            self.seed,
            self.level,
        )

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        result = self._scoring.scored(intake)
        for name, share in result.seen.items():
            intake.say(flattered(name, share))
        intake.say(
            "pairs from one plot are not independent, so intervals and p-values look surer than "
            "they are"
        )
        write([with_doubts(score_table(intake, self.by, result), intake)])
        return self._report(result)

    def _report(self, result: Scored) -> Report:
        rows, scored, pairs = result.rows, result.predictions, result.pairs.take(result.rows)
        overall = {name: float(np.nanmean(p.squared[rows])) ** 0.5 for name, p in scored.items()}
        ranked = sorted(overall, key=overall.__getitem__)
        best, unit = ranked[0], unit_of(result.dimension, pairs.start.system).label
        own_plots = ", on plots that it was fitted to" * (best in result.seen)
        sentences = [
            f"{plural(len(pairs), 'pair')} of visits on {plural(pairs.plot_count, 'plot')}. "
            f"Best: {best}, with RMSE {overall[best]:.1f} {unit}{own_plots}."
        ]
        if FORECAST in scored and (covered := scored[FORECAST].covered) is not None:
            sentences.append(
                f"The forecast's {self.level:.0%} interval held {covered[rows].mean():.0%} of "
                "the outcomes."
            )
        results = {name: (result.observed[rows], scored[name].values[rows]) for name in ranked}
        return Report(sentences, agreement("Models on these plots", unit, results))
