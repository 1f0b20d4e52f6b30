"""Reading the years of a stand's thinnings, clearcut and fertilizer from its own row."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.plots import converted
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.vocabulary import YES_NO, meaning
from standsurv_cli.inputs.fields.work_words import NEVER, work_in, years_in
from standsurv_cli.tables import as_text

YEAR_FIELDS = {
    "thin_year": Activity.THIN,
    "thin2_year": Activity.THIN,
    "clearcut_year": Activity.CLEARCUT,
    "fertilized_year": Activity.FERTILIZE,
}
MOST_YEARS = 4  # A row can give so many years for each activity.
_NO_YEAR = "expected a year such as 2024, or a date"
_TOO_MANY = f"that is more than {MOST_YEARS} years; list them in a table for --activities"


def dates_events(layout: Layout, activity: Activity) -> bool:
    """Tell whether a source has a column that gives the years of an activity."""
    keys = [key for key, dated in YEAR_FIELDS.items() if dated is activity]
    if any(key in layout for key in (*keys, "past_work")):
        return True
    thinned = layout.columns.get("thinned")
    if activity is not Activity.THIN or thinned is None or thinned.index is None:
        return False
    return bool(arrays.matches(as_text(layout.sample.columns[thinned.index]), r"\d{4}|\d/\d").any())


def most_years(layout: Layout, activity: Activity) -> int:
    """Return the most years that any of a source's first rows gives for an activity."""
    sample = Cells(layout.sample, layout, layout.system or "us")
    years = read_event_columns(sample).get(years_key(activity))
    return 0 if years is None else int((~np.isnan(years)).sum(axis=1).max())


def years_key(activity: Activity) -> str:
    """Return the key under which `read_event_columns` gives the years of an activity."""
    return f"{activity.name.lower()} years"


def read_event_columns(cells: Cells) -> dict[str, Array]:
    """Return the years of each activity that some row has, and reject the rows that are unclear.

    Each array has `MOST_YEARS` columns, rising and then NaN. `thinned_to` is in ft²/ac, and
    `thinned_undated` marks the rows that say yes in place of a year.
    """
    found: dict[Activity, list[Array]] = {}
    values: dict[str, Array] = {}
    for key, activity in YEAR_FIELDS.items():
        if key in cells.layout:
            labels = Labels.of(cells.text(key))
            years = _table(labels, years_in)
            says_yes = labels.renamed([meaning(name, YES_NO) for name in labels.names]).among("yes")
            if activity is Activity.THIN:
                values["thinned_undated"] = says_yes | values.get("thinned_undated", False)
            is_unclear = np.isnan(years[:, 0]) & ~_says_never(labels)
            is_unclear &= ~says_yes | (activity is not Activity.THIN)
            cells.reject(is_unclear, _NO_YEAR, cells.layout.bindings[key])
            found.setdefault(activity, []).append(years)
    if "thinned" in cells.layout:
        in_place_of_yes = _table(Labels.of(cells.text("thinned")), years_in)
        found.setdefault(Activity.THIN, []).append(in_place_of_yes)
    if "past_work" in cells.layout:
        labels = Labels.of(cells.text("past_work"))
        for activity in dict.fromkeys(YEAR_FIELDS.values()):
            found.setdefault(activity, []).append(_table(labels, _years_of(activity)))

    for activity, tables in found.items():
        tables = [table for table in tables if not np.isnan(table[:, 0]).all()]
        if not tables:
            continue
        years = _distinct(np.hstack(tables))
        cells.reject(~np.isnan(years[:, MOST_YEARS]), _TOO_MANY)
        values[years_key(activity)] = years[:, :MOST_YEARS]
    if "thinned_to" in cells.layout:
        residual = cells.accept(cells.number("thinned_to"))
        values["thinned_to"] = converted("basal_area", residual, cells.system, "us")
    return values


def _years_of(activity: Activity) -> Callable[[str], list[float]]:
    return lambda text: [year for done, year in work_in(text) if done is activity]


def _table(labels: Labels, read: Callable[[str], list[float]]) -> Array:
    """Read each distinct cell once, and give every row its years, with room for one more."""
    years = np.full((len(labels.names), MOST_YEARS + 1), np.nan)
    for row, name in zip(years, labels.names, strict=True):
        found = read(name)[: len(row)]
        row[: len(found)] = found
    if np.isnan(years).all():
        return np.broadcast_to(np.nan, (len(labels), MOST_YEARS + 1))
    return years[labels.codes]


def _says_never(labels: Labels) -> Array:
    """Tell the cells that are blank, say none, or hold a spreadsheet's empty date."""
    empty_dates = ("1/0/1900", "1900-01-00", "1899-12-30", "1899-12-31", "0.0")
    lowered = labels.renamed([name.strip().lower().split(" 00:")[0] for name in labels.names])
    return lowered.among(*NEVER, *empty_dates)


def _distinct(years: Array) -> Array:
    """Sort each row's years, and blank those that repeat."""
    years = np.sort(years, axis=1)
    years[:, 1:][years[:, 1:] == years[:, :-1]] = np.nan
    return np.sort(years, axis=1)
