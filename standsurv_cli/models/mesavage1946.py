"""Mesavage & Girard (1946): the board feet in a tree, from its dbh, logs and form class.

Their printed tables are used, since foresters check against them. Between the cells the volume
is interpolated, and cells that they left empty follow the equations that Wiant (1986) fitted to
the rest. Under 10 inches and over 40, a tree is scaled as its first log is by the log rule.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from standsurv_cli.models.base import Array
from standsurv_cli.models.tables import read_table

SOURCE = (
    "Mesavage & Girard 1946, Tables for estimating board-foot volume of timber (USDA Forest "
    "Service); for their empty cells, Wiant 1986."
)
USUAL_FORM_CLASS = 78
"""Form class is the diameter inside bark at the top of the first log, as a percent of dbh."""
LOG_LENGTH = 16.3  # feet, with trim

# Board feet are A + B D + C D². Each row is one of A, B and C, as x0 + x1 L + x2 L² for L logs.
_WIANT = {
    "doyle": (
        (-29.37337, 41.51275, 0.55743),
        (2.78043, -8.77272, -0.04516),
        (0.04177, 0.59042, -0.01578),
    ),
    "scribner": (
        (-22.50365, 17.53508, -0.59242),
        (3.02988, -4.34381, -0.02302),
        (-0.01969, 0.51593, -0.02035),
    ),
    "international": (
        (-13.35212, 9.58615, 1.52968),
        (1.79620, -2.59995, -0.27465),
        (0.04482, 0.45997, -0.00961),
    ),
}
LOG_RULES = tuple(_WIANT)
_DIAMETERS = np.arange(10.0, 41)  # of the tables, in inches
_LOGS = np.arange(0, 6.5, 0.5)  # the tables start at one log, and less is prorated
_PER_POINT = 0.03  # of the volume, for each point of form class


def board_feet(
    rule: str, dbh: Array, logs: Array, form_class: Array | float = USUAL_FORM_CLASS
) -> Array:
    """Return the gross board feet in each tree.

    Args:
        rule: One of `LOG_RULES`. International is the quarter-inch rule.
        dbh: Inches, outside bark.
        logs: The merchantable height, in 16-foot logs. More than 6 count as 6.
        form_class: Girard's form class.
    """
    tabled_dbh = np.clip(dbh, _DIAMETERS[0], _DIAMETERS[-1])
    volume = _interpolated(_table(rule), tabled_dbh, np.minimum(logs, _LOGS[-1]))
    beyond = np.flatnonzero(dbh != tabled_dbh)
    inside_bark = USUAL_FORM_CLASS / 100
    first_log = log_volume(rule, dbh[beyond] * inside_bark)
    volume[beyond] *= first_log / log_volume(rule, tabled_dbh[beyond] * inside_bark)
    return volume * (1 + _PER_POINT * (form_class - USUAL_FORM_CLASS))


def wiant(rule: str, dbh: Array, logs: Array) -> Array:
    """Return the board feet at form class 78 by Wiant's (1986) equations."""
    a, b, c = (x0 + x1 * logs + x2 * logs**2 for x0, x1, x2 in _WIANT[rule])
    return a + b * dbh + c * dbh**2


def log_volume(rule: str, diameter: Array) -> Array:
    """Return the board feet in one 16-foot log of this diameter inside bark at its small end."""
    if rule == "doyle":
        return np.maximum(diameter - 4, 0) ** 2
    if rule == "scribner":
        return np.maximum(0.79 * diameter**2 - 2 * diameter - 4, 0)
    sections = np.add.outer(diameter, [0, 0.5, 1, 1.5])  # each of 4 feet, and half an inch wider
    return np.maximum(0.905 * (0.22 * sections**2 - 0.71 * sections).sum(axis=-1), 0)


@cache
def _table(rule: str) -> Array:
    """Return the board feet by diameter and half log, with the unprinted cells filled in."""
    table = np.full((len(_DIAMETERS), len(_LOGS)), np.nan)
    for row in read_table("mesavage1946_form_class_78"):
        if row[rule]:
            place = int(row["dbh"]) - int(_DIAMETERS[0])
            table[place, round(2 * float(row["logs"]))] = float(row[rule])
    table[:, 0] = 0
    table[:, 1] = table[:, 2] / 2
    for half_logs in range(3, len(_LOGS)):
        longer = wiant(rule, _DIAMETERS, _LOGS[half_logs])
        shorter = wiant(rule, _DIAMETERS, _LOGS[half_logs - 1])
        filled = table[:, half_logs - 1] * np.maximum(longer / shorter, 1)
        table[:, half_logs] = np.where(np.isnan(table[:, half_logs]), filled, table[:, half_logs])
    return table


def _interpolated(table: Array, dbh: Array, logs: Array) -> Array:
    row = np.minimum(dbh - _DIAMETERS[0], len(_DIAMETERS) - 2).astype(np.intp)
    column = np.minimum(2 * logs, len(_LOGS) - 2).astype(np.intp)
    wider = dbh - _DIAMETERS[row]
    longer = 2 * logs - column

    def along(row: Array) -> Array:
        return table[row, column] * (1 - longer) + table[row, column + 1] * longer

    return along(row) * (1 - wider) + along(row + 1) * wider
