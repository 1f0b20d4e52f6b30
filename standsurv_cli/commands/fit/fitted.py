"""A finished fit, whatever the method, and the coefficient file that stores it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.estimates import Estimates
from standsurv_cli.inputs.coefficients.coefficient_files import FORMAT_VERSION
from standsurv_cli.models.base import Model
from standsurv_cli.version import VERSION


@dataclass(frozen=True)
class Fitted:
    """A fit, with what is to be said and stored of it.

    Attributes:
        estimates: The parameters.
        species: The species that the data held.
        predictors: The values that the data held of each predictor, in the model's units.
        counts: How much data there was: the plots, and the pairs or the moves.
        rmse: The root of the mean squared error, in the model's units.
        fit_index: The share of the variance that the fit accounts for, or NaN.
        agreement: The observed and the fitted values for the chart, by what they are.
        agreement_unit: The unit of those values.
        data_in_words: What it was fitted to, as in "120 pairs of visits".
        rmse_in_words: The RMSE in the input's units, as in "9.31 trees/ac".
        remarks: What is said once, of how the fit was made.
        warnings: Its weaknesses, which are stored and repeated whenever it is used.
        pair_marks: The checksums by which `evaluate` knows the pairs of visits again.
    """

    estimates: Estimates
    species: list[str]
    predictors: Mapping[str, Array]
    counts: Mapping[str, int]
    rmse: float
    fit_index: float
    agreement: Mapping[str, tuple[Array, Array]]
    agreement_unit: str
    data_in_words: str
    rmse_in_words: str
    remarks: Sequence[str]
    warnings: Sequence[str]
    pair_marks: str = ""

    def document(self, model: Model) -> dict[str, Any]:
        """Return the content of the coefficient file, as docs/reference/methods.md lays it out."""
        estimates = self.estimates
        return {
            "format_version": FORMAT_VERSION,
            "written_by": f"standsurv {VERSION}",
            "model": model.name,
            "units": model.system,
            "species": self.species,
            "by": estimates.by,
            "coefficients": {name or "all": values for name, values in estimates.sets.items()},
            "ranges": {
                key: [float(values.min()), float(values.max())]
                for key, values in self.predictors.items()
            },
            "parameters": estimates.names,
            "estimates": estimates.values.tolist(),
            "std_errors": estimates.std_errors.tolist(),
            "p_values": estimates.p_values.tolist(),
            "covariance": estimates.covariance.matrix.tolist(),
            "statistics": {
                **self.counts,
                "rmse": self.rmse,
                "fit_index": None if np.isnan(self.fit_index) else self.fit_index,
                "std_errors": estimates.covariance.method,
            },
            "warnings": list(self.warnings),
            "held": dict(estimates.held),
            "pair_marks": self.pair_marks,
        }
