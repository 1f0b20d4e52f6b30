"""Fitting a model to a user's plots, and the coefficient file that comes of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from standsurv_cli.arrays import Labels
from standsurv_cli.commands.fit.fitted import Fitted
from standsurv_cli.commands.fit.options import FitOptions
from standsurv_cli.commands.fit.stand_fit import fit_stands
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.fitting.estimates import Estimates
from standsurv_cli.inputs.coefficients.catalogue import model_named
from standsurv_cli.inputs.coefficients.coefficient_files import FORMAT_VERSION
from standsurv_cli.inputs.fields.input_notes import INPUT_NOTES
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import StatusCodes
from standsurv_cli.models.base import Model
from standsurv_cli.output.results.chart_data import agreement
from standsurv_cli.output.results.report import Heading, Job, Report, Wanted, Write
from standsurv_cli.tables import Column, Table, share
from standsurv_cli.units import unit_of
from standsurv_cli.version import VERSION
from standsurv_cli.wording import listing, plural, routine


@dataclass(frozen=True, kw_only=True)
class Fit(FitOptions, Job):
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
        """The field that has offsets, if any."""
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

    def run(self, intake: Intake, write: Write, wanted: Wanted) -> Report:
        if self.form.curve:
            fitted = fit_stands(intake, self.form, self.groups, self.floor, self.pairs)
        else:
            from standsurv_cli.commands.fit.logit_fit import fit_rust_classes

            fitted = fit_rust_classes(
                intake, self.form, StatusCodes(self.dead_value, self.removed_value)
            )
        if len(fitted.species) > 1 and self.groups != "species":
            pooled = f"{listing(fitted.species)} are pooled in one set of coefficients"
            fitted = replace(fitted, warnings=[*fitted.warnings, pooled])
        fitted = replace(
            fitted, warnings=[*fitted.warnings, *(INPUT_NOTES[code] for code in intake.doubts())]
        )
        for remark in [*fitted.estimates.remarks, *fitted.warnings]:
            intake.say(remark)
        intake.say(routine(f"standard errors: {fitted.estimates.errors}"))
        write([_table(fitted.estimates)])
        chart = agreement(
            f"Observed against fitted ({self.form.name})", fitted.unit, fitted.agreement
        )
        return Report(
            self._overview(fitted),
            chart,
            self._document(fitted),
            sureness=[
                f"Standard errors: {fitted.estimates.errors}.",
                "The errors are those of the plots that were fitted. Expect more on other plots.",
            ],
            sources=[self.form.source],
        )

    def _overview(self, fitted: Fitted) -> list[str]:
        plots, index = fitted.statistics["plots"], fitted.statistics["fit_index"]
        return [
            f"{self.form.name} fits {fitted.data} on {plural(plots, 'plot')} with an RMSE of "
            f"{fitted.rmse}{'' if index is None else f' and a fit index of {index:.2f}'}.",
            f"Its coefficients are for {unit_of('density', self.form.system).label}, and serve "
            "plots in any units.",
        ]

    def _document(self, fitted: Fitted) -> dict[str, Any]:
        estimates = fitted.estimates
        return {
            "format_version": FORMAT_VERSION,
            "written_by": f"standsurv {VERSION}",
            "model": self.form.name,
            "units": self.form.system,
            "species": fitted.species,
            "by": estimates.by,
            "coefficients": {name or "all": values for name, values in estimates.sets.items()},
            "ranges": {
                key: [float(values.min()), float(values.max())]
                for key, values in fitted.ranges.items()
            },
            "parameters": estimates.names,
            "estimates": estimates.values.tolist(),
            "std_errors": estimates.std_errors.tolist(),
            "p_values": estimates.p_values.tolist(),
            "covariance": estimates.covariance.tolist(),
            "statistics": {**fitted.statistics, "std_errors": estimates.errors},
            "warnings": fitted.warnings,
            "held": dict(estimates.held),
            "pair_marks": fitted.marks,
        }


def _table(estimates: Estimates) -> Table:
    return {
        "parameter": Column(Labels(np.arange(len(estimates.names)), tuple(estimates.names))),
        "estimate": Column(estimates.values, 6, significant=True),
        "std_error": Column(estimates.std_errors, 4, significant=True),
        "p_value": share(estimates.p_values),
    }
