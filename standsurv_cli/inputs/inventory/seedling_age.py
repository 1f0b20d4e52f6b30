"""The age of seedlings that comes from dates, which foresters count in growing seasons."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.quantities import is_count_sheet

_AFTER_THE_SEASON = 9  # From September on, a year's growing season counts as over.


def in_growing_seasons(cells: Cells, age: Array) -> Array:
    """Return the ages of a cruise, with those of seedlings in growing seasons.

    Args:
        cells: The rows, whose own ages are left as they are.
        age: Each row's own age, or else the time in years from its planting to its visit.
    """
    layout = cells.layout
    if not ("year" in layout and "planting_year" in layout):
        return age
    month_counted = cells.months("year")
    month_planted = cells.months("planting_year")
    years = cells.number("year").values - cells.number("planting_year").values
    seasons = years + (month_counted >= _AFTER_THE_SEASON) - (month_planted >= _AFTER_THE_SEASON)

    # Without both months, only the first season is sure. A survival count waits for its end.
    is_survey = is_count_sheet(layout)
    is_dated = ~np.isnan(month_counted + month_planted)
    seasons = np.where(np.isnan(month_counted) & (years == 0), is_survey, seasons)
    in_first_season = (age < 1) & (seasons >= 1)
    from_dates = cells.number("age").blank() & ~np.isnan(age)
    is_replaced = from_dates & (in_first_season | (is_dated & is_survey))
    return np.where(is_replaced, seasons, age)
