"""Plans laid out in years from now, with no catastrophe: every cut, and each year's flows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.finance import Finance
from standsurv_cli.forest.planning.course import CLEARCUT
from standsurv_cli.forest.planning.plans import NEXT
from standsurv_cli.forest.plots import Plots

FLOWS = ("thinned", "cut", "pulp", "chip_n_saw", "saw", "revenue", "cost", "standing")


class Cuts(NamedTuple):
    """In order of row and then of time."""

    row: Array
    years: Array  # from now
    age: Array
    is_clearcut: Array
    rotation: Array  # 1 for the present crop
    goods: Array  # by cut and `GOODS`, for an acre or hectare of the stand


def years_until(plans: Plots, ages: Array) -> Array:
    """In whole years, for one or more ages of each row."""
    return np.floor(ages.T - plans["now"] + 0.5).T


def cuts_of(plans: Plots, horizon: int | None) -> Cuts:
    """Those of the present crops or, with a `horizon`, those of all crops until that year."""
    years = years_until(plans, plans["ages"])
    crops = [(years, plans["ages"], plans["goods"])]
    if horizon is not None and plans["replanted"].any():
        ages, rotation = plans[NEXT + "ages"], plans[NEXT + "age"]
        planted = np.where(plans["replanted"], _cleared(plans), np.nan)
        while (planted < horizon).any():
            crops.append(
                (
                    planted[:, None] + ages,
                    ages,
                    plans[NEXT + "goods"] * plans["share"][:, None, None],
                )
            )
            planted = planted + rotation
    years, ages, goods = (np.stack(part, axis=1) for part in zip(*crops, strict=True))
    at = row, crop, place = np.nonzero(years <= (np.inf if horizon is None else horizon))
    return Cuts(row, years[at].astype(np.int64), ages[at], place == CLEARCUT, crop + 1, goods[at])


def flows_of(plans: Plots, horizon: int, finance: Finance) -> Array:
    """By row, year and `FLOWS`, for an acre or hectare of the stand.

    Land is replanted in the year of its clearcut, and the annual cost falls at each year's end.
    """
    flows, cuts = np.zeros((len(plans), horizon + 1, len(FLOWS))), cuts_of(plans, horizon)
    share, cleared, years = plans["share"], _cleared(plans)[:, None], np.arange(horizon + 1)
    cut = np.column_stack([~cuts.is_clearcut, cuts.is_clearcut]) * share[cuts.row, None]
    np.add.at(
        flows[:, :, :6], (cuts.row, cuts.years), np.nan_to_num(np.hstack([cut, cuts.goods[:, :4]]))
    )

    cost, standing = flows[:, :, FLOWS.index("cost")], flows[:, :, FLOWS.index("standing")]
    owned = (years > 0) & ((years <= cleared) | (finance.land_value is None))
    cost += finance.annual_cost * share[:, None] * owned
    columns = years + (np.floor(plans["now"]) + 1 - plans["now"] < 0.5)[:, None]
    columns = np.minimum(columns, plans["standing"].shape[1] - 1)
    standing += np.take_along_axis(plans["standing"], columns, axis=1) * (years < cleared)
    if plans["replanted"].any():
        rotation = np.where(plans["replanted"], plans[NEXT + "age"], 1)[:, None]
        age = ((years - cleared) % rotation).astype(np.int64)
        new = (plans["replanted"] * share)[:, None] * (years >= cleared)
        cost += (finance.planting_cost or 0) * new * (age == 0)
        standing += np.nan_to_num(np.take_along_axis(plans[NEXT + "standing"], age, axis=1)) * new
    return flows


def _cleared(plans: Plots) -> Array:
    """The years until each row's land is bare."""
    return np.nan_to_num(years_until(plans, plans["ages"][:, CLEARCUT]))
