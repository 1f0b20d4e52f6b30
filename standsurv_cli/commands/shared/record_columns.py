"""The cells of a stand's own record that a result repeats, so that the next run has them too."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.register import terms
from standsurv_cli.inputs.register.event_columns import (
    MOST_YEARS,
    dates_events,
    most_years,
    years_key,
)
from standsurv_cli.inputs.register.rows import has_later_plantings
from standsurv_cli.tables import Column, Table, group_codes, pick, plain
from standsurv_cli.units import unit_of

_MONEY_DECIMALS = 4


def record_columns(
    plots: Plots,
    rows: Array,
    years: Array,
    layouts: Sequence[Layout],
    system: str,
    dated: Collection[Activity] = (),
) -> Table:
    """Return the columns, which are the same ones for every chunk of a run.

    They repeat what the rows themselves gave, and never the value of an option.

    Args:
        plots: The rows as they were read.
        rows: The position among them of each row of the result.
        years: The calendar year of each row of the result. A planting up to then is in its age.
        layouts: The columns of each source.
        system: The units of the output.
        dated: Activities whose years get a column even if no source has one.
    """

    def is_column(key: str) -> bool:
        return any(key in layout.columns for layout in layouts)

    def cells(key: str) -> Array:
        return plots[key][rows] if key in plots.values else np.full(len(rows), np.nan)

    table: Table = {}
    for activity, keys in [
        (Activity.THIN, ("thin_year", "thin2_year")),
        (Activity.CLEARCUT, ("clearcut_year",)),
        (Activity.FERTILIZE, ("fertilized_year",)),
    ]:
        if activity in dated or any(dates_events(layout, activity) for layout in layouts):
            given = plots.values.get(years_key(activity), np.full((len(plots), MOST_YEARS), np.nan))
            names = keys if is_column(keys[-1]) else keys[:1]
            if any(most_years(layout, activity) > len(names) for layout in layouts):
                table[keys[0]] = Column(_as_lists(given[rows]))
            else:
                table |= _year_columns(given[rows], names)
    if is_column("thinned_to"):
        residual = converted("basal_area", cells("thinned_to"), "us", system)
        table[column_name("thinned_to", system)] = plain(residual)
    if Activity.PLANT in dated or any(map(has_later_plantings, layouts)):
        is_to_come = cells("replanting_year") > years
        table["planting_year"] = plain(np.where(is_to_come, cells("replanting_year"), np.nan))
        seedlings = np.where(is_to_come, cells("replanting_seedlings"), np.nan)
        table[f"planted_{unit_of('density', system).suffix}"] = plain(seedlings)
    if is_column("no_harvest"):
        table["no_harvest"] = Column(
            Labels((cells("no_harvest") == 1).astype(np.int32), ("no", "yes"))
        )
    if any("degrade_pct" in layout for layout in layouts):
        table["degrade_pct"] = plain(cells("degrade_pct"))

    for key in (*terms.PRICE_FIELDS.values(), *terms.PLAN_FIELDS):
        if not any(terms.present(layout, [key]) for layout in layouts):
            continue
        if key == "next_species":
            blank = Labels.repeat("", len(plots))
            table[key] = Column(pick(plots.values.get(key, blank), rows))
        else:
            values = cells(key) / terms.to_us_units(key, system)
            name = column_name(key, system) if key == "next_site_index" else key
            table[name] = Column(values, _MONEY_DECIMALS, trim=True)
    return table


def _year_columns(years: Array, names: Sequence[str]) -> Table:
    """Put the latest years of each row under the names, one each."""
    first = np.maximum((~np.isnan(years)).sum(axis=1) - len(names), 0)
    rows = np.arange(len(years))
    return {name: plain(years[rows, first + place]) for place, name in enumerate(names)}


def _as_lists(years: Array) -> Labels:
    """Put all the years of each row into one cell."""
    years = np.nan_to_num(years)
    codes, first = group_codes(*years.T)
    names = [" ".join(f"{year:.0f}" for year in row if year) for row in years[first]]
    return Labels(codes.astype(np.int32), tuple(names) or ("",))
