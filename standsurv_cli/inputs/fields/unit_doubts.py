"""Columns that name no unit, and whose values suggest another than the one assumed."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields.definitions import Field, name_in
from standsurv_cli.units import UNITS, Unit, factor, unit_of
from standsurv_cli.wording import listing, shell_quoted

_OLD = 24  # a plantation's usual age in years is less, and in months more
VAST_AREA = 5000  # acres or hectares, of the usual stand
_STOUT = {"in": 32, "cm": 90}  # the usual tree
_SAW_LIMITS = {"us": (6, 21), "metric": (16.5, 55)}  # in and cm: any mill's least dbh
_TOWERING = 75  # metres, likewise


def mapping(name: str, header: str) -> str:
    return "--column " + shell_quoted(f"{name}={header}")


def doubt(field: Field, header: str, values: Array, plots: Array, unit: Unit) -> tuple[str, str]:
    """A note's code and what to say, or blanks. `plots` holds a code for each value's plot."""
    known = values > 0
    if not known.any():
        return "", ""
    usual = float(np.median(values[known]))
    if field.key == "age" and _like_months(values[known], plots[known]):
        code = "age_unit"
        others = ["months"]
    elif field.key == "area" and usual > VAST_AREA:
        code = "area_unit"
        others = ["ft2", "m2"][:: 1 if unit.system == "us" else -1]
    elif field.dimension == "diameter" and usual > _STOUT[unit.suffix]:
        code = "diameter_unit"
        others = ["mm" if usual > _STOUT["cm"] else "cm"]
    elif field.key == "tree_height" and usual * unit.size > _TOWERING:
        code = "height_unit"
        others = ["cm" if unit.system == "metric" else "in"]
    else:
        return "", ""
    units = {each.suffix: each for each in UNITS[field.dimension]}
    ways = [
        f"if it is in {_SPOKEN.get(name, name)} ({usual * units[name].size / unit.size:,.1f} "
        f"{unit.label}), pass {mapping(name_in(field.key, units[name]), header)}"
        for name in others
    ]
    return code, f"{header} is typically {usual:,.10g}, read as {unit.label}; {'; '.join(ways)}"


def saw_limit_doubt(least_dbh: float, system: str) -> str:
    """Return what to say of a least dbh for sawtimber that suits only the other system's unit.

    That happens when one settings file serves both ends of a pipe that changes the units.
    """
    unit = unit_of("diameter", system)
    low, high = _SAW_LIMITS[system]
    if low <= least_dbh <= high:
        return ""
    other = "us" if system == "metric" else "metric"
    converted = least_dbh * factor("diameter", other, system)
    if not low <= converted <= high:
        return ""
    return (
        f"--products starts sawtimber at {least_dbh:g} {unit.label}, since the input is in "
        f"{unit.label}; if {least_dbh:g} {unit_of('diameter', other).label} is meant, convert all "
        f"its limits (that one is {converted:.1f}), or change units only at the end of a pipe"
    )


_SPOKEN = {"ft2": "square feet", "m2": "square metres"}


def other_units(field: Field, header: str, values: Array, unit: Unit) -> str:
    """The way out for a column that is mostly beyond its limits, if it fits in another unit."""
    values = values[values > 0]
    (low, high) = field.limits or (0, np.inf)

    def share_within(tried_unit: Unit) -> float:
        usual = values * tried_unit.size / unit_of(field.dimension, "us").size
        return float(np.mean((usual >= low) & (usual <= high))) if len(values) else 1.0

    if share_within(unit) > 0.5 and field.key != "age":
        return ""
    fitting = [each for each in field.units if share_within(each) == 1]
    fitting.sort(key=lambda each: each.system != unit.system)
    if field.key == "age" and not _like_months(values, np.arange(len(values))):
        return ""
    ways = [
        f"{mapping(name_in(field.key, each), header)} if it is in {each.label}" for each in fitting
    ]
    return f"; pass {listing(ways, 'or')}" if ways else ""


def _like_months(ages: Array, plots: Array) -> bool:
    if not len(ages) or np.median(ages) < _OLD or ages.max() > 720:
        return False
    order = np.lexsort((ages, plots))
    steps = np.diff(ages[order])[np.diff(plots[order]) == 0]
    steps = steps[steps > 0]
    yearly = len(steps) > 1 and np.mean(np.abs((steps + 6) % 12 - 6) <= 1.5) > 0.7 < np.mean(
        steps > 9
    )
    distinct = np.unique(ages)
    by_halves = len(distinct) > 2 and not (distinct % 6).any()
    return bool(yearly or by_halves or np.mean(ages * 2 % 1 != 0) > 0.5)
