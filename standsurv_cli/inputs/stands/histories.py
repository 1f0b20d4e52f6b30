"""Reading the visits that a forecast learns from, and the words for what it finds in them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from standsurv_cli.forest.forecast.ensemble import Ensemble
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.visits import Visits, read_visits

NO_MODEL = "no model can project it: Rose's needs treatment C, F, H or HF (--treatment sets one)"
NOTES = {
    "crowding": "the stand closes in, so crowding kills more than the models and its past would",
    "from_forecast": "starts from an earlier forecast and keeps its factor; the interval leaves "
    "out that forecast's error",
    "no_history": "no earlier visit to learn from, so the plot takes the inventory's factor",
    "later_rows_unused": "a later row was rejected, so it starts from an earlier visit",
    "site_assumed": "no site index or dominant height, so 60 ft (18.3 m) at age 25 is assumed",
}


def read_history(
    intake: Intake,
    extras: Callable[[Cells], Mapping[str, Any]] = lambda cells: {},
    ensemble: Ensemble | None = None,
) -> Visits:
    """Read the visits, with all that a forecast uses. The caller settles `visits.gathered`.

    Args:
        intake: The run's input.
        extras: Reads any further columns that the caller wants of each chunk.
        ensemble: The models that will be run, if they are not only the published ones.
    """
    models = (ensemble or Ensemble()).models
    intake.will_run(models)
    intake.meanings |= NOTES
    holds_forecasts = any("mortality_factor" in layout for layout in intake.layouts)

    def read(cells: Cells) -> dict[str, Any]:
        columns = {}
        if holds_forecasts:
            columns["mortality_factor"] = cells.accept(cells.number("mortality_factor"))
        return {**columns, **extras(cells)}

    return read_visits(intake, models, read, every_plot_answers=True)
