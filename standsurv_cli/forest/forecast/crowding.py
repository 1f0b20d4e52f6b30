"""Growing a stand's diameter alongside its forecast, so that crowding can set a least death rate.

The yearly hazard from crowding rises steeply with Reineke's stand density index. Stands are grown
in US units: trees and ft² an acre, heights in feet and diameters in inches.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.forecast.ensemble import ASSUMED_SITE, Ensemble
from standsurv_cli.forest.plots import Plots, converted, last_results, part_of_targets
from standsurv_cli.forest.systems import by_system, system_codes
from standsurv_cli.models.base import TINY, Stand, TargetAges, march
from standsurv_cli.models.growth_system import System
from standsurv_cli.units import tree_basal_area

REFERENCE_SDI = 400  # At this stand density index the hazard is `Calibration.crowding_rate`.
POWER = 7
# The hazard stops at this multiple of the rate: a stand found far past the limit can live there.
MOST_MULTIPLE = 3
# Each year a stand closes this share of its gap, in logarithms, to its system's basal area.
FADE = 0.04
# Basal area beyond this multiple of the average is kept, but does not grow. Seedlings can have many
# times the average.
MOST_RATIO = 1.5
GRACE_YEARS = 5  # The time scale on which a stand may go on bearing the crowding it was found in.
PERIOD_YEARS = 5  # The models' hazard is taken as even over so long, to weigh crowding against it.
_TREE_AREA = tree_basal_area("us")


@dataclass(frozen=True)
class Crowding:
    """What crowding does up to each result. Hazards are cumulative, and 0 for a plot not grown.

    Attributes:
        hazard: The hazard that crowding calls for.
        forced: The part of it beyond what the stand was found bearing.
        excess: What it adds to the usual hazard, in the years when it is the larger of the two.
        qmd: The quadratic mean diameter in the plots' units, or NaN for a plot not grown.
    """

    hazard: Array
    forced: Array
    excess: Array
    qmd: Array


@dataclass(frozen=True)
class UsualRates:
    """The yearly hazard that each plot has without crowding, in periods from its start.

    Attributes:
        first_period: The position in `rates` of each plot's first period.
        rates: The yearly hazard in each period, one plot after another.
    """

    first_period: Array
    rates: Array

    @classmethod
    def of(cls, ensemble: Ensemble, plots: Plots, targets: TargetAges, factor: Array) -> UsualRates:
        """Take the rates from the models, times each plot's mortality `factor`."""
        period_counts = np.where(can_grow(plots), _period_counts(plots, targets), 1)
        first_period = np.cumsum(period_counts) - period_counts
        plot = np.repeat(np.arange(len(plots)), period_counts)
        periods_passed = np.arange(len(plot)) - first_period[plot] + 1
        end_age = plots["age"][plot] + PERIOD_YEARS * periods_passed
        cumulative = ensemble.combine(plots, TargetAges(plot, end_age)).hazard
        in_period = np.diff(cumulative, prepend=0)
        in_period[first_period] = cumulative[first_period]
        return cls(first_period, factor[plot] * np.fmax(in_period, 0) / PERIOD_YEARS)

    @classmethod
    def none(cls, plots: Plots, targets: TargetAges) -> UsualRates:
        """Make rates of zero, to see what crowding would do if nothing else killed."""
        longest = _period_counts(plots, targets).max(initial=0)
        return cls(np.zeros(len(plots), int), np.zeros(longest))


def can_grow(plots: Plots) -> Array:
    """Tell whether each plot has live trees, a growth system, and either a size or a site."""
    described = ~np.isnan(plots["qmd"]) | ~np.isnan(plots["site_index"])
    return described & (plots["density"] > 0) & (system_codes(plots) >= 0)


def crowd(plots: Plots, targets: TargetAges, usual: UsualRates, rate: float) -> Crowding:
    """Grow the plots a year at a time, at the larger of the usual hazard and crowding's.

    Args:
        plots: They have `age`, `density`, `species`, `qmd` and `site_index`.
        targets: The ages to grow each plot to.
        usual: The plots' hazards without crowding.
        rate: The yearly hazard from crowding at `REFERENCE_SDI`.
    """
    count = len(targets.plot)
    crowding = Crowding(np.zeros(count), np.zeros(count), np.zeros(count), np.full(count, np.nan))
    for system, rows in by_system(np.where(can_grow(plots), system_codes(plots), -1)):
        results, part = part_of_targets(targets, rows, len(plots))
        step = partial(_step, system=system, usual_rates=usual.rates, rate=rate)
        with np.errstate(all="ignore"):
            start = _start(system, plots, rows, usual, rate)
            whole_years = np.floor(part.age - part.spread(start["age"]) + TINY)
            end: Stand = march(start, part.plot, whole_years, partial(step, years=1.0))
            part_year = np.maximum(part.age - end["age"], 0)
            if part_year.any():
                end = step(end, years=part_year)
        crowding.hazard[results] = end["hazard"]
        crowding.forced[results] = end["forced"]
        crowding.excess[results] = end["excess"]
        crowding.qmd[results] = converted("qmd", end["qmd"], "us", plots.system)
    return crowding


def _crowding_rate(density: Array, qmd: Array, rate: float) -> Array:
    sdi = density * (qmd / 10) ** 1.605  # Reineke's stand density index
    return rate * np.minimum((sdi / REFERENCE_SDI) ** POWER, MOST_MULTIPLE)


def _start(system: System, plots: Plots, rows: Array, usual: UsualRates, rate: float) -> Stand:
    """Return the state that `_step` moves on. A missing size is average, and a site is assumed."""
    given = plots.in_units(("age", "density", "qmd", "site_index"), "us")
    age = given["age"][rows]
    density = given["density"][rows]
    site_index = np.nan_to_num(given["site_index"][rows], nan=ASSUMED_SITE)
    average_area = _average_basal_area(system, age, density, site_index)
    qmd = given["qmd"][rows]
    qmd = np.where(np.isnan(qmd), np.sqrt(average_area / (_TREE_AREA * density)), qmd)
    return {
        "age": age,
        "density": density,
        "qmd": qmd,
        "site_index": site_index,
        "average_area": average_area,
        "first_period": usual.first_period[rows],
        "borne_rate": _crowding_rate(density, qmd, rate),
        **dict.fromkeys(("years_grown", "hazard", "forced", "excess"), np.zeros(len(rows))),
    }


def _step(
    stand: Stand, years: Array | float, system: System, usual_rates: Array, rate: float
) -> Stand:
    """Move the stands on by a year or less. No diameter shrinks."""
    period = stand["first_period"] + stand["years_grown"].astype(np.int64) // PERIOD_YEARS
    usual_hazard = years * usual_rates.take(period)
    crowding_hazard = years * _crowding_rate(stand["density"], stand["qmd"], rate)
    hazard = np.maximum(crowding_hazard, usual_hazard)
    age = stand["age"] + years
    density = stand["density"] * np.exp(-hazard)

    start_area = _TREE_AREA * stand["density"] * stand["qmd"] ** 2
    ratio = np.minimum(start_area / stand["average_area"], MOST_RATIO)
    surplus = (start_area - stand["average_area"] * ratio) * (density / stand["density"])
    average_area = _average_basal_area(system, age, density, stand["site_index"])
    basal_area = average_area * ratio ** np.exp(-FADE * years) + surplus
    return {
        "age": age,
        "density": density,
        "qmd": np.fmax(np.sqrt(basal_area / (_TREE_AREA * density)), stand["qmd"]),
        "average_area": average_area,
        "borne_rate": stand["borne_rate"] * np.exp(-years / GRACE_YEARS),
        "years_grown": stand["years_grown"] + years,
        "hazard": stand["hazard"] + crowding_hazard,
        "forced": stand["forced"] + np.maximum(crowding_hazard - years * stand["borne_rate"], 0),
        "excess": stand["excess"] + (hazard - usual_hazard),
    }


def _average_basal_area(system: System, age: Array, density: Array, site_index: Array) -> Array:
    age = np.maximum(age, 1)
    height = system.height(converted("site_index", site_index, "us", system.units), age)
    basal_area = system.basal_area(age, converted("density", density, "us", system.units), height)
    return converted("basal_area", basal_area, system.units, "us")


def _period_counts(plots: Plots, targets: TargetAges) -> Array:
    years = targets.age[last_results(targets)] - plots["age"]
    return np.floor(years + TINY).astype(np.int64) // PERIOD_YEARS + 1
