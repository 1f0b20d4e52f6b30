"""The predictions that `evaluate` compares, of survival or of growth."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from standsurv_cli.arrays import Array
from standsurv_cli.forest.fitting.scores import Predictions
from standsurv_cli.forest.remeasurements import Pairs

FORECAST = "forecast"  # The name under which the forecast is scored.


@dataclass(frozen=True)
class Comparison:
    """Several models' predictions of one quantity, on the same pairs of visits.

    Attributes:
        dimension: What was predicted, as `units.py` names it: "density", "height" and so on.
        pairs: The visits.
        observed: What was measured at the second visit of each pair.
        rows: The positions of the pairs that the models are compared on.
        predictions: Each model's predictions, by its name.
        round_rmse: Under cross-validation, the RMSE of each round, by the refitted model's name.
        fitted_to_these: For each local fit that has seen some of these plots, about what share.
        in_use: The name of the model that `forecast` or `grow` would use on these plots.
    """

    dimension: str
    pairs: Pairs
    observed: Array
    rows: Array
    predictions: Mapping[str, Predictions]
    round_rmse: Mapping[str, Array] | None = None
    fitted_to_these: Mapping[str, float] = field(default_factory=dict)
    in_use: str = FORECAST

    def rows_of(self, model: str) -> Array:
        """Return the positions of the compared pairs that a model has a prediction for."""
        return self.predictions[model].among(self.rows)
