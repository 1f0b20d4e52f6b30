"""The choices that a user has fixed in a stand's row, and those that cannot be carried out."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.planning.cases import AGES, FIRST_YIELD_AGE, LEFTS
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import FIELDS, column_name
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.units import squeezed

_ROUNDING = 0.011  # of a printed age or basal area


def read_choices(cells: Cells) -> dict[str, Array]:
    """By the keys of `AGES` and `LEFTS`, with basal areas in ft²/ac."""
    ages = {key: cells.accept(cells.number(key)) for key in AGES}
    lefts = {key: cells.accept(cells.number(key)) for key in LEFTS}
    return ages | {key: converted(key, own, cells.system, "us") for key, own in lefts.items()}


def say_choices_not_read(intake: Intake) -> None:
    """A header such as Thin Age is as often a record of the past as a plan."""
    names = {squeezed(name): name for key in (*AGES, *LEFTS) for name in FIELDS[key].names}
    for layout in intake.layouts:
        for header in (layout.source.header[at] for at in layout.spare()):
            if name := names.get(squeezed(header)):
                intake.say(
                    f"did not use {header}; if it is your plan, pass {mapping(name, header)}"
                )


def with_stands_choices(plots: Plots) -> tuple[Plots, dict[str, Array]]:
    """Each member with the choices of its whole stand, and by cause those that are impossible.

    The members of a `stand` follow one another, and its ages are those of the first.
    """
    stand, now = plots["stand"], plots["now"]
    first = np.searchsorted(stand, stand)
    choices, differ = {}, np.zeros(len(plots), bool)
    for key in (*AGES, *LEFTS):
        own = plots[key]
        if key in AGES:
            own = np.where(np.abs(own - now) < _ROUNDING, now, own)
            own = np.where(own == 0, 0, own - (now - now[first]))
        shared = np.full(len(plots), np.nan)
        np.fmax.at(shared, first, own)
        choices[key] = shared[first]
        differ |= np.abs(own - choices[key]) > _ROUNDING
    never = (choices["thin_age"] == 0) & np.isnan(choices["thin2_age"])
    choices["thin2_to"] = np.where(never, np.nan, choices["thin2_to"])
    faults = {"the species of one plot are cut together, so their rows need one plan": differ}
    return plots.having(**choices), faults | _faults(plots, choices, now[first])


def _faults(plots: Plots, choices: dict[str, Array], now: Array) -> dict[str, Array]:
    ages = {key: np.where(choices[key] == 0, np.nan, choices[key]) for key in AGES[:2]}
    ages["cut_age"], faults = choices["cut_age"], {}
    for key, age in ages.items():
        cause = f"{key} is before the stand's age in the year of the plan; blank it"
        faults[cause + ", and mark the stand as thinned if it was" * (key != "cut_age")] = age < now
    for sooner, later in combinations(AGES, 2):
        years = [np.where(ages[k] == now, np.floor(now), np.ceil(ages[k])) for k in (sooner, later)]
        cause = f"{later} must come in a later year than {sooner}; change one, or blank it"
        faults[cause] = years[1] <= years[0]
    for when, left in zip(AGES, LEFTS, strict=False):
        cause = f"{column_name(left, plots.system)} is 0, which is a clearcut; give cut_age instead"
        faults[cause] = (choices[left] == 0) & (choices[when] != 0)
    youngest = FIRST_YIELD_AGE[plots["system"]] - (plots["now"] - now)
    bare = np.bincount(plots["stand"], plots["density"])[plots["stand"]] == 0
    return faults | {
        "thin_age is 0, for never, but thin2_age is filled; blank one": (choices["thin_age"] == 0)
        & (choices["thin2_age"] > 0),
        "the stand has no trees to cut; blank its ages": bare
        & (np.fmax.reduce([*ages.values()]) > 0),
        "cut_age is too young for the yield equations, which start at 10 (longleaf at 7)": (
            ages["cut_age"] < youngest
        ),
    }


def why_impossible(plots: Plots) -> dict[str, Array]:
    """By cause, for stands in which the search found no regime."""
    called = [
        (plots[age] > 0) | (np.isnan(plots[age]) & ~np.isnan(plots[left]))
        for age, left in zip(AGES, LEFTS, strict=False)
    ]
    return {
        "a second thinning is fixed, but the rules allow no first one before it, or it would cut "
        "nothing; fix the first as well, or blank the second": called[1] & ~called[0],
        "a fixed thinning cannot be made: the stand has too little basal area then, or no time "
        "before the clearcut; lower what it leaves, change the ages, or blank both its age and "
        "what it leaves": called[0],
    }
