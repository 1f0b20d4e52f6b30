"""How much each plot weighs in the mean of its group."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.forest.cruise.sampling import Design
from standsurv_cli.groups import mean_known
from standsurv_cli.inputs.cruise.sample.expanded import Sample
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import listing


@dataclass(frozen=True)
class Weights:
    """For each visit to a plot, but `lacks_area` for each unit."""

    unit: Array
    share: Array  # of its unit; they add up to 1
    scale: Array  # from an acre of the plot to an acre of the unit: mostly the same
    stratum: Array  # within its unit
    draw: Array  # what was drawn by chance: the plot, or the whole of an FIA plot
    lacks_area: Array  # only some of its plots have one, so all weigh alike

    @classmethod
    def of(cls, sample: Sample, unit: Array, names: dict[str, Arrow]) -> Weights:
        trees = sample.trees
        visits = sample.visits
        draw = np.arange(len(visits))
        size = visits.seen * 1.0
        filled = np.ones(len(visits))
        if trees.who.from_fia:
            whole = arrays.distinct(arrays.take(trees["plot_id"], visits.first))[0]
            draw = group_codes(unit, whole).codes
        if trees.who.from_fia and not trees.who.keys.plot:
            if "plot share" in trees.gathered.columns:
                size = size * visits.first_known(trees["plot share"])
            else:  # the conditions are per acre of the whole plot
                filled = np.maximum(np.bincount(draw, visits.seen), 1)[draw]
                size = size / filled

        stratum = unit
        lacks_area = np.zeros(unit.max() + 1, bool)
        if "area" in trees.gathered.columns and sample.areas.is_land:
            area = np.where(visits.seen, sample.areas.of_visit, 0)
            weighed = (np.bincount(unit, area) > 0)[unit]
            lacks_area = (np.bincount(unit, np.isnan(area)) > 0) & (np.bincount(unit, area > 0) > 0)
            if (weighed & visits.seen & (area == 0)).any():
                trees.gathered.intake.say("plots with an area of 0 count for nothing in a group")
            size = np.where(weighed, area, size)
            stratum = group_codes(unit, np.where(weighed, sample.areas.stratum, -1)).codes
        total = np.bincount(unit, size)[unit]
        share = np.where(total > 0, size / total, 0)
        scale = share * filled * _fewer_stated(sample, unit, names)
        return cls(unit, share, scale, group_codes(stratum).codes, draw, lacks_area)

    @property
    def design(self) -> Design:
        """Return the plots as the sampling error takes them."""
        return Design(self.unit, self.share, self.stratum, self.draw)


def _fewer_stated(sample: Sample, unit: Array, names: dict[str, Arrow]) -> Array | float:
    """FVS divides by the plots that a stand is said to have, even if more are recorded."""
    trees = sample.trees
    visits = sample.visits
    if "plots_in_stand" not in trees.gathered.columns or list(names) != ["stand"]:
        return 1.0
    stated = mean_known(visits.first_known(trees["plots_in_stand"]), unit)
    recorded = np.bincount(unit, visits.seen)
    if (fewer := (stated > 0) & (stated < recorded)).any():
        stands = listing(names["stand"].filter(arrays.wrap(fewer)).to_pylist(), most=5)
        trees.gathered.intake.say(
            f"Num_Plots is less than the plots recorded for {stands}; it is used, as in FVS"
        )
    return np.where(fewer, recorded / stated, 1)[unit]
