"""Fitting a model to a user's plots, and the coefficient file that comes of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from standsurv_cli.arrays import Labels
from standsurv_cli.commands.fit.fitted import Fitted
from standsurv_cli.commands.fit.logit_fit import fit_rust_classes
from standsurv_cli.commands.fit.options import FitOptions
from standsurv_cli.commands.fit.stand_fit import fit_stands
from standsurv_cli.commands.shared.fit_failures import why_no_fit
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.forest.fitting.estimates import Estimates
from standsurv_cli.forest.fitting.failures import NoFit
from standsurv_cli.inputs.coefficients.catalogue import model_named
from standsurv_cli.inputs.fields.input_notes import INPUT_NOTES
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import StatusCodes
from standsurv_cli.models.base import Model
from standsurv_cli.output.results.chart_data import agreement
from standsurv_cli.output.results.report import Heading, Job, Report, ReportRequest, Write
from standsurv_cli.tables import Column, Table, share
from standsurv_cli.units import unit_of
from standsurv_cli.wording import listing, plural, routine


@dataclass(frozen=True, kw_only=True)
class Fit(FitOptions, Job):
    """The run of `fit`, which fits a model's coefficients to remeasured plots."""

    reads: ClassVar = "visits"
    subject: ClassVar = "A model fitted to these plots"
    headings: ClassVar = {
        "std_error": Heading("std. error", label="standard error"),
        "p_value": Heading("p", label="p-value", decimals=4),
    }

    @cached_property
    def form(self) -> Model:
        return model_named(self.model)

    @property
    def groups(self) -> str:
        """Return the field whose groups get offsets, or "" for none."""
        return (self.by if isinstance(self.by, str) else ",".join(self.by or ())).lower()

    def __post_init__(self) -> None:
        super().__post_init__()
        curve = self.form.curve
        if self.floor is not None and not (curve and "floor" in curve.fixed):
            raise UsageError(f"{self.form.name} has no floor. Drop --floor.")
        if self.groups not in ("", "treatment", "species"):
            raise UsageError(
                f"--by is {self.groups}; expected treatment or species. For other groups, add "
                f"--column treatment={self.groups} and pass --by treatment."
            )
        if self.groups and not (curve and curve.offsets):
            raise UsageError(
                f"{self.form.name} takes no offsets. Fit each group from its own file."
            )

    def run(self, intake: Intake, write: Write, wanted: ReportRequest) -> Report:
        fitted = self._fit(intake)
        warnings = list(fitted.warnings)
        if len(fitted.species) > 1 and self.groups != "species":
            warnings.append(f"{listing(fitted.species)} are pooled in one set of coefficients")
        warnings += [INPUT_NOTES[code] for code in intake.doubts()]
        fitted = replace(fitted, warnings=warnings)
        for remark in [*fitted.remarks, *warnings]:
            intake.say(remark)
        error_method = fitted.estimates.covariance.method
        intake.say(routine(f"standard errors: {error_method}"))

        write([_table(fitted.estimates)])
        title = f"Observed against fitted ({self.form.name})"
        return Report(
            self._answer(fitted),
            agreement(title, fitted.agreement_unit, fitted.agreement),
            fitted.document(self.form),
            sureness=[
                f"Standard errors: {error_method}.",
                "The errors are those of the plots that were fitted. Expect more on other plots.",
            ],
            sources=[self.form.source],
        )

    def _fit(self, intake: Intake) -> Fitted:
        try:
            if self.form.curve:
                return fit_stands(intake, self.form, self.groups, self.floor, self.pairs)
            codes = StatusCodes(self.dead_value, self.removed_value)
            return fit_rust_classes(intake, self.form, codes)
        except NoFit as failure:
            raise StandsurvError(why_no_fit(failure)) from None

    def _answer(self, fitted: Fitted) -> list[str]:
        data = f"{fitted.data_in_words} on {plural(fitted.counts['plots'], 'plot')}"
        quality = f"an RMSE of {fitted.rmse_in_words}"
        if not np.isnan(fitted.fit_index):
            quality += f" and a fit index of {fitted.fit_index:.2f}"
        unit = unit_of("density", self.form.system).label
        return [
            f"{self.form.name} fits {data} with {quality}.",
            f"Its coefficients are for {unit}, and serve plots in any units.",
        ]


def _table(estimates: Estimates) -> Table:
    return {
        "parameter": Column(Labels(np.arange(len(estimates.names)), tuple(estimates.names))),
        "estimate": Column(estimates.values, 6, significant=True),
        "std_error": Column(estimates.std_errors, 4, significant=True),
        "p_value": share(estimates.p_values),
    }
