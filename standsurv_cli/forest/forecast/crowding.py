"""Growing a stand's diameter alongside its forecast, so that crowding can set a floor under deaths.

Trees and ft² an acre, feet and inches.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.ensemble import ASSUMED_SITE, Ensemble
from standsurv_cli.forest.plots import Plots, converted, last_results
from standsurv_cli.forest.systems import by_system, system_codes
from standsurv_cli.models.base import TINY, Schedule, Stand, march
from standsurv_cli.models.growth_system import System
from standsurv_cli.units import tree_basal_area

REFERENCE_SDI = 400
POWER = 7
MOST_MULTIPLE = 3  # of the rate: a stand measured far past the limit evidently can live there
FADE = 0.04  # a year, of the logarithm of a stand's ratio to its system's basal area
MOST_RATIO = 1.5  # any more is kept but does not grow: seedlings can have many times their due
GRACE = 5  # years: the time scale on which a stand may go on bearing the crowding it was found in
PERIOD = 5  # years over which the models' hazard is taken as even, to weigh crowding against it
_TREE_AREA = tree_basal_area("us")


@dataclass(frozen=True)
class Crowding:
    """For each result. Hazards are cumulative, and 0 for a stand that is not grown."""

    hazard: Array  # that crowding calls for
    forced: Array  # the part of it beyond what the stand was found bearing
    excess: Array  # over the usual hazard, in the years when crowding's is the larger
    qmd: Array  # NaN for a stand that is not grown


@dataclass(frozen=True)
class UsualRates:
    """The yearly hazard that each plot has without crowding, in periods from its start."""

    first: Array  # the position in `rates` of each plot's first period
    rates: Array

    @classmethod
    def of(cls, ensemble: Ensemble, plots: Plots, schedule: Schedule, factor: Array) -> UsualRates:
        counts = np.where(can_grow(plots), _periods(plots, schedule), 1)
        first, plot = np.cumsum(counts) - counts, np.repeat(np.arange(len(plots)), counts)
        ends = plots["age"][plot] + PERIOD * (np.arange(len(plot)) - first[plot] + 1)
        so_far = ensemble.combine(plots, Schedule(plot, ends)).hazard
        gained = np.diff(so_far, prepend=0)
        gained[first] = so_far[first]
        return cls(first, factor[plot] * np.fmax(gained, 0) / PERIOD)

    @classmethod
    def none(cls, plots: Plots, schedule: Schedule) -> UsualRates:
        return cls(np.zeros(len(plots), int), np.zeros(_periods(plots, schedule).max(initial=0)))


def can_grow(plots: Plots) -> Array:
    """The plots that have trees of a species with a growth system, and a size or a site."""
    described = ~np.isnan(plots["qmd"]) | ~np.isnan(plots["site_index"])
    return described & (plots["density"] > 0) & (system_codes(plots) >= 0)


def crowd(plots: Plots, schedule: Schedule, usual: UsualRates, rate: float) -> Crowding:
    """`rate` is the yearly hazard from crowding at the reference index."""
    hazard, forced, excess = np.zeros((3, len(schedule.plot)))
    qmd = np.full(len(schedule.plot), np.nan)
    for system, rows in by_system(np.where(can_grow(plots), system_codes(plots), -1)):
        results, own = _part_of(schedule, rows, len(plots))
        step = partial(_step, system=system, usual=usual.rates, rate=rate)
        with np.errstate(all="ignore"):
            start = {**_start(system, plots, rows), "period": usual.first[rows]}
            start["borne"] = _crowding_rate(start, rate)
            span = own.age - own.spread(start["age"])
            end: Stand = march(start, own.plot, np.floor(span + TINY), partial(step, years=1.0))
            if (part_year := np.maximum(own.age - end["age"], 0)).any():
                end = step(end, years=part_year)
        hazard[results], excess[results] = end["hazard"], end["excess"]
        forced[results] = end["forced"]
        qmd[results] = converted("qmd", end["qmd"], "us", plots.system)
    return Crowding(hazard, forced, excess, qmd)


def _crowding_rate(stand: Stand, rate: float) -> Array:
    sdi = stand["density"] * (stand["qmd"] / 10) ** 1.605  # Reineke's stand density index
    return rate * np.minimum((sdi / REFERENCE_SDI) ** POWER, MOST_MULTIPLE)


def _start(system: System, plots: Plots, rows: Array) -> Stand:
    given = plots.in_units(("age", "density", "qmd", "site_index"), "us")
    age, density, qmd, site = (values[rows] for values in given.values())
    site, none = np.nan_to_num(site, nan=ASSUMED_SITE), np.zeros(len(rows))
    average = _average_area(system, age, density, site)
    qmd = np.where(np.isnan(qmd), np.sqrt(average / (_TREE_AREA * density)), qmd)
    stand = {"age": age, "density": density, "qmd": qmd, "site": site, "average": average}
    return stand | {"years": none, "hazard": none, "forced": none, "excess": none}


def _step(stand: Stand, years: Array | float, system: System, usual: Array, rate: float) -> Stand:
    """A year or less, at the larger of the usual hazard and crowding's. No diameter shrinks."""
    crowded = years * _crowding_rate(stand, rate)
    otherwise = years * usual.take(stand["period"] + stand["years"].astype(np.int64) // PERIOD)
    dying = np.maximum(crowded, otherwise)
    age, density = stand["age"] + years, stand["density"] * np.exp(-dying)

    area = _TREE_AREA * stand["density"] * stand["qmd"] ** 2
    ratio = np.minimum(area / stand["average"], MOST_RATIO)
    average = _average_area(system, age, density, stand["site"])
    surplus = (area - stand["average"] * ratio) * (density / stand["density"])
    area = average * ratio ** np.exp(-FADE * years) + surplus
    return {
        "age": age,
        "density": density,
        "qmd": np.fmax(np.sqrt(area / (_TREE_AREA * density)), stand["qmd"]),
        "average": average,
        "years": stand["years"] + years,
        "hazard": stand["hazard"] + crowded,
        "forced": stand["forced"] + np.maximum(crowded - years * stand["borne"], 0),
        "borne": stand["borne"] * np.exp(-years / GRACE),
        "excess": stand["excess"] + (dying - otherwise),
    }


def _average_area(system: System, age: Array, density: Array, site: Array) -> Array:
    age = np.maximum(age, 1)
    height = system.height(converted("site_index", site, "us", system.units), age)
    area = system.basal_area(age, converted("density", density, "us", system.units), height)
    return converted("basal_area", area, system.units, "us")


def _periods(plots: Plots, schedule: Schedule) -> Array:
    span = schedule.age[last_results(schedule)] - plots["age"]
    return np.floor(span + TINY).astype(np.int64) // PERIOD + 1


def _part_of(schedule: Schedule, rows: Array, count: int) -> tuple[Array, Schedule]:
    """The positions of some plots' results, and those results as a schedule of their own."""
    rank = np.full(count, -1)
    rank[rows] = np.arange(len(rows))
    results = np.flatnonzero(rank[schedule.plot] >= 0)
    return results, Schedule(rank[schedule.plot[results]], schedule.age[results])
