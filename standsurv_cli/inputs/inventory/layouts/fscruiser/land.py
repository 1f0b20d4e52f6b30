"""The stands that a cruise's strata sample, so that every acre counts once.

A stratum is usually a stand. But strata can share a cutting unit, as when a prism takes the
sawlogs and a fixed plot the pulpwood. Those are one stand, and their trees add up.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.groups import by_group, distinct_within
from standsurv_cli.inputs.files.related.join import looked_up, matches, on
from standsurv_cli.inputs.files.related.reshaped import HeldTable, where
from standsurv_cli.inputs.inventory.layouts.fscruiser.tables import CruiseFile, stratum_codes
from standsurv_cli.inputs.inventory.layouts.known import numbers
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import input_check, listing, shell_quoted, stated

STAND_COLUMNS = {"standofstratum", "standacres", "stratumweight", "sharesland"}
"""The bare names of the columns that `with_stands` adds."""

_CRUISE_COLUMNS = {"cruiseid", "cruisenumber", "purpose"}
_ROUNDING = 1.01  # parts of a unit may add up to so many times its acres


@dataclass(frozen=True)
class Coverage:
    """Which cutting units the strata cover. Each array has an entry for each such pair."""

    stratum: Array  # its row among the strata
    unit: Array  # a code for the cutting unit
    unit_name: Arrow
    unit_acres: Array
    stated_acres: Array  # the part of the unit that the stratum covers, or 0 for all of it

    @classmethod
    def of(cls, file: CruiseFile, strata: HeldTable) -> Coverage:
        if not file.has("cuttingunitstratum"):
            nothing = np.zeros(0, np.int64)
            return cls(nothing, nothing, arrays.blanks(0), np.zeros(0), np.zeros(0))
        pairs = file.table("cuttingunitstratum")
        pairs = file.joined(pairs, "cuttingunit", file.key("cuttingunit"), {"area"})
        stratum = matches(pairs, strata, file.key("stratum"))
        pairs = pairs.kept(stratum >= 0)
        return cls(
            stratum=stratum[stratum >= 0],
            unit=pairs.codes(file.key("cuttingunit")),
            unit_name=pairs.text("cuttingunitcode"),
            unit_acres=np.nan_to_num(numbers(pairs, "area")).clip(0),
            stated_acres=np.nan_to_num(numbers(pairs, "stratumarea")).clip(0),
        )

    @property
    def acres(self) -> Array:
        return np.where(self.stated_acres > 0, self.stated_acres, self.unit_acres)

    def overlaps(self) -> Array:
        """Mark the pairs whose unit has several strata, unless those divide its acres."""
        has_several = self._unit_total(np.ones(len(self.unit))) > 1
        all_stated = self._unit_total(self.stated_acres == 0) == 0
        exceeds_unit = self._unit_total(self.acres) > _ROUNDING * self.unit_acres
        return has_several & (~all_stated | (exceeds_unit & (self.unit_acres > 0)))

    def acres_counted_once(self) -> Array:
        """Share each unit's acres among the strata that overlap on it."""
        claimed = self._unit_total(self.acres)
        is_excess = (claimed > self.unit_acres) & (self.unit_acres > 0) & self.overlaps()
        return self.acres * np.divide(
            self.unit_acres, claimed, out=np.ones(len(claimed)), where=is_excess
        )

    def stands(self, strata: int) -> Array:
        """Return a code for each stratum, the same for all that overlap, even through others."""
        stand = np.arange(strata)
        for pairs in by_group(self.unit, np.flatnonzero(self.overlaps())):
            joined = np.isin(stand, stand[self.stratum[pairs]])
            stand[joined] = stand[joined].min()
        return group_codes(stand).codes

    def _unit_total(self, values: Array) -> Array:
        return np.bincount(self.unit, values)[self.unit]


def with_stands(
    file: CruiseFile, strata: HeldTable, plots: HeldTable, named: set[str]
) -> HeldTable:
    """Add the `STAND_COLUMNS` to the strata: the stand's name and acres, and a weight for trees.

    The weight is 1, unless a stratum has only some of its stand's acres or plots. It makes the
    mean over all the stand's plots the sum of what each stratum finds on its own.
    """
    if file.has("cruise") and "cruiseid" in strata.places:
        wanted = _CRUISE_COLUMNS | {"saleid"}
        strata = looked_up(strata, file.table("cruise"), on("cruiseid"), wanted)
    coverage = Coverage.of(file, strata)
    stand = coverage.stands(len(strata))
    shares_land = np.bincount(stand)[stand] > 1

    stratum_acres = np.bincount(coverage.stratum, coverage.acres, len(strata))
    stand_acres = np.bincount(stand[coverage.stratum], coverage.acres_counted_once(), len(strata))
    acres = stand_acres[stand].astype(float)
    weight = np.divide(stratum_acres, acres, out=np.ones(len(strata)), where=acres > 0)
    weight = weight / _share_of_plots(file, strata, stand, plots)

    names = _stand_names(strata, stand)
    if shares_land.any():
        _say_shared(strata, names, shares_land, weight)
    is_known = acres > 0
    if named.isdisjoint(_CRUISE_COLUMNS):
        acres = np.where(_is_superseded(strata, coverage), 0, acres)
    columns = {
        "stand of stratum": names,
        "stand acres": arrays.wrap(acres.round(4), ~is_known),
        "stratum weight": arrays.wrap(np.where(shares_land, weight, 1.0)),
        "shares land": where(shares_land, "yes", ""),
    }
    return strata.with_columns(columns)


def _share_of_plots(file: CruiseFile, strata: HeldTable, stand: Array, plots: HeldTable) -> Array:
    """Return each stratum's share of its stand's plots. One number in one unit is one place."""
    stratum = matches(plots, strata, file.key("stratum"))
    place = plots.codes([*file.key("cuttingunit"), "plotnumber"])[stratum >= 0]
    stratum = stratum[stratum >= 0]
    of_stratum = np.bincount(stratum, minlength=len(strata))
    first_at_place = group_codes(stand[stratum], place).first_rows
    of_stand = np.bincount(stand[stratum[first_at_place]], minlength=len(strata))[stand]
    return np.divide(of_stratum, of_stand, out=np.ones(len(strata)), where=of_stratum > 0)


def _cruise_names(strata: HeldTable) -> Arrow:
    """Return each stratum's cruise by its number, or by its id if two cruises share a number."""
    is_shared = distinct_within(strata.codes(["cruisenumber"]), strata.codes(["cruiseid"])) > 1
    return strata.text("cruiseid") if is_shared.any() else strata.text("cruisenumber", "cruiseid")


def _stand_names(strata: HeldTable, stand: Array) -> Arrow:
    """Name a stand by its strata, as in `SAW+PULP`, and by its cruise if there are several."""
    codes = np.array(stratum_codes(strata).to_pylist(), object)
    members = by_group(stand, np.arange(len(strata)))
    names = arrays.take(arrays.strings(["+".join(codes[rows]) for rows in members]), stand)
    if strata.codes(["cruiseid"]).any():
        return arrays.join(names, " (", _cruise_names(strata), ")")
    return names


def _say_shared(strata: HeldTable, names: Arrow, shares_land: Array, weight: Array) -> None:
    stands = listing(Labels.of(names)[shares_land].present())
    said = f"strata that share a cutting unit are one stand, whose acres count once: {stands}"
    strata.remarks[stated(said)] = None
    if not np.allclose(weight[shares_land], 1):
        strata.remarks[
            "strata of one stand differ in their plots or acres, so their plot sizes and prism "
            "factors are scaled to it; the stand's mean is right, but a single plot's row is not"
        ] = None


def _is_superseded(strata: HeldTable, coverage: Coverage) -> Array:
    """Mark the strata of each cruise whose land another cruise of the same sale also covers.

    The cruise that counts is the last in the file, unless that is only a reconnaissance.
    """
    cruise = strata.codes(["cruiseid"])
    if not cruise.any() or not len(coverage.unit):
        return np.zeros(len(strata), bool)
    is_recon = arrays.matches(strata.text("purpose"), "(?i)recon")
    rank = np.where(is_recon, cruise, cruise + len(strata))[coverage.stratum]
    sale = strata.codes(["saleid"])[coverage.stratum]
    land = group_codes(sale, arrays.distinct(coverage.unit_name)[0]).codes
    best = np.zeros(land.max() + 1, np.int64)
    np.maximum.at(best, land, rank)
    superseded = np.isin(cruise, cruise[coverage.stratum[rank < best[land]]])

    if superseded.any():
        _say_superseded(strata, superseded)
    return superseded


def _say_superseded(strata: HeldTable, superseded: Array) -> None:
    names = Labels.of(_cruise_names(strata))[superseded].present()
    is_number = names[0] in strata.text("cruisenumber").to_pylist()
    choice = shell_quoted(f"{'CruiseNumber' if is_number else 'CruiseID'}={names[0]}")
    said = (
        f"the file holds several cruises of the same land, so the stands of {listing(names)} get "
        f"0 acres and are in no total; to use one of those instead, pass --where {choice}"
    )
    strata.remarks[input_check("part_left_out", said)] = None
