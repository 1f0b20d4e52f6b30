"""Where a stand's row and its dated events tell of the same work, which must count once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.schedule.choices import AGES, NEVER, RESIDUALS, THIN_AGES
from standsurv_cli.forest.history import DatedEvents
from standsurv_cli.forest.planning.crops import years_until
from standsurv_cli.forest.plots import Plots
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.inputs.register.histories import Histories, HistoryReader


def with_plantings_to_come(plots: Plots, reader: HistoryReader, year: float) -> Plots:
    """Make bare land of the uncruised rows whose planting is arranged for the plan's `year`.

    The row alone would have it planted already, and its cost past.
    """
    if reader.activities is None or "from_planting" not in plots.values:
        return plots
    lines = reader.activities.events_of(plots["activities_key"])
    is_arranged = _having(lines.where(lines.is_any(Activity.PLANT) & (lines.year == year)), plots)
    is_to_come = is_arranged & plots["from_planting"] & (plots["now"] < 0.5)
    if not is_to_come.any():
        return plots

    def where_to_come(key: str, values: Array | float) -> Array:
        return np.where(is_to_come, values, plots.values.get(key, np.nan))

    return plots.having(
        density=where_to_come("density", 0),
        from_planting=plots["from_planting"] & ~is_to_come,
        replanting_year=where_to_come("replanting_year", year),
        replanting_seedlings=where_to_come("replanting_seedlings", plots["density"]),
    )


def without_choices_done(
    plots: Plots, histories: Histories, year: float
) -> tuple[Plots, Histories]:
    """Blank the fixed ages that have passed, where a dated event says that the cut was made.

    That lets an earlier year's result be scheduled again. Its row shows the stand before any cut
    of its own year, so such a cut is done since, and is not already in the measurement.

    Args:
        plots: The rows, with their fixed choices.
        histories: Their events.
        year: The year of the plan.
    """
    row_year = np.floor(plots["year"] + 0.5)

    def fixes(key: str, activity: Activity, events: DatedEvents) -> Array:
        """Tell the events before the plan's year that are the cut which this field fixes."""
        age = np.where(plots[key] == NEVER, np.nan, plots[key])
        fixed_year = (row_year + years_until(age, plots["age"]))[events.stand]
        return events.is_any(activity) & (events.year == fixed_year) & (events.year < year)

    past = histories.past
    is_since = fixes("thin_age", Activity.THIN, past) & (past.year == row_year[past.stand])
    done = DatedEvents.joined([histories.done_since, past.where(is_since)]).in_order()
    if not len(done):
        return plots, histories

    amount = done.amount
    thinnings_made = np.zeros(len(plots), np.int64)
    for number, (age, residual) in enumerate(zip(THIN_AGES, RESIDUALS, strict=True)):
        is_made = fixes(age, Activity.THIN, done)
        amount = np.where(is_made & np.isnan(amount), plots[residual][done.stand], amount)
        thinnings_made += _having(done.where(is_made), plots) & (thinnings_made == number)
    is_cut = _having(done.where(fixes("cut_age", Activity.CLEARCUT, done)), plots)

    choices = {key: plots[key] for key in AGES}
    for keys in (THIN_AGES, RESIDUALS):  # The thinnings that are left move up.
        columns = [*(plots[key] for key in keys), *[np.full(len(plots), np.nan)] * len(keys)]
        for number, key in enumerate(keys):
            choices[key] = np.choose(number + thinnings_made, columns)
    plots = plots.having(**{key: np.where(is_cut, np.nan, cells) for key, cells in choices.items()})
    done = replace(done, amount=amount)
    return plots, replace(histories, past=past.where(~is_since), done_since=done)


def _having(events: DatedEvents, plots: Plots) -> Array:
    """Return whether each row has any of the events."""
    return np.bincount(events.stand, minlength=len(plots)) > 0
