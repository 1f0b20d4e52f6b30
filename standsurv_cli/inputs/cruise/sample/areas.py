"""The area of land that each plot of a cruise stands for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.groups import mean_known, varies
from standsurv_cli.inputs.cruise.sample.plots import Visits
from standsurv_cli.inputs.inventory.stands import Owners, has_own_area_header
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class Areas:
    """For each visit to a plot."""

    of_visit: Array  # a stand's area is shared among the plots seen at that time
    of_plot: Array  # among all the plots that it ever had, so that their last visits add up to it
    stratum: Array  # the stand whose area it is, or -1 where plots have their own
    is_land: bool  # or the column holds the size of the sample plot

    @classmethod
    def of(
        cls,
        trees: TreeList,
        visits: Visits,
        area_of: str | None,
        one_stand: Array | None,
        at_one_time: bool,
    ) -> Areas:
        """`one_stand` groups the plots of a file that names no stand, if they are taken as one."""
        given, is_land = visits.first_known(trees["area"]), not _is_plot_size(trees)
        given = np.where(visits.seen | (not at_one_time), given, np.nan)
        codes, names = arrays.distinct(arrays.take(trees["area owner"], visits.first))
        if one_stand is not None and is_land and area_of != "plot" and not trees.who.from_fia:
            codes, names = one_stand, arrays.strings(["all"])
        elif area_of is None and _is_each_plots_own(trees, given, codes, names, visits):
            codes, names = np.zeros(len(visits), np.int64), arrays.blanks(1)
        owner, first = group_codes(codes if at_one_time else visits.together(codes, trees))
        plots = np.bincount(owner, visits.seen)
        owners = Owners(arrays.take(names, codes[first]), plots, ~varies(owner, given)[first])
        shared = owners.sharing(area_of, trees.gathered.intake)
        whole = mean_known(given, owner)

        once = group_codes(codes, visits.plot)[1]
        seen = np.bincount(visits.plot, visits.seen)[visits.plot[once]] > 0
        ever_shared = (np.bincount(codes[first], shared) > 0)[codes]
        ever = np.bincount(codes[once], seen)[codes]
        return cls(
            np.where(shared[owner], (whole / plots)[owner], given),
            np.where(ever_shared, whole[owner] / ever, given),
            np.where(ever_shared, codes, -1),
            is_land,
        )


def _is_plot_size(trees: TreeList) -> bool:
    """Whether a tree stands for as many as its plot would go into an acre or hectare."""
    ratio = trees["area"] * trees["weight"] / trees["count"]
    known = np.count_nonzero(np.isfinite(ratio) & (ratio > 0))
    return bool(np.count_nonzero(np.abs(ratio - 1) < 0.02) > known / 2)


def _is_each_plots_own(
    trees: TreeList, given: Array, owner: Array, names: Arrow, visits: Visits
) -> bool:
    """Under our own headers it is, unless it changes from stand to stand and only so."""
    intake = trees.gathered.intake
    if not has_own_area_header(intake.layouts[0]) or arrays.matches(names, "^\x01").any():
        return False
    if varies(owner, given).any():
        return True
    if varies(np.zeros(len(given), np.int64), given).any():
        return False
    several = (arrays.first_bytes(names) > 0)[owner] & varies(owner, visits.plot * 1.0)
    trees.gathered.note(
        "area_repeated",
        several[visits.of_row] & (not _is_plot_size(trees)),
        "every plot gives one area, and each counts it in full; if it is the stand's, pass "
        "--area-of stand",
    )
    return True
