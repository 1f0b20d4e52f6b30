"""The choices that a user has fixed in a stand's row, and those that cannot be carried out."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth.yields import FIRST_YIELD_AGE
from standsurv_cli.forest.planning.choices import Choices
from standsurv_cli.forest.planning.rules import MOST_THINNINGS
from standsurv_cli.forest.plots import Plots, converted
from standsurv_cli.forest.stands import Stands
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.definitions import FIELDS, column_name
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.units import squeezed

THIN_AGES = ("thin_age", "thin2_age")
RESIDUALS = ("thin_to", "thin2_to")
AGES = (*THIN_AGES, "cut_age")
NEVER = 0  # As the age of a thinning, this rules it out.
_ROUNDING = 0.011  # of a printed age or basal area


def read_choices(cells: Cells) -> dict[str, Array]:
    """Return the cells of `AGES` and `RESIDUALS` by key, with the basal areas in ft²/ac."""
    choices = {key: cells.accept(cells.number(key)) for key in (*AGES, *RESIDUALS)}
    return choices | {key: converted(key, choices[key], cells.system, "us") for key in RESIDUALS}


def say_choices_not_read(intake: Intake) -> None:
    """Point out a header such as Thin Age, which is as often a record of the past as a plan."""
    names = {squeezed(name): name for key in (*AGES, *RESIDUALS) for name in FIELDS[key].names}
    for layout in intake.layouts:
        for header in (layout.source.header[at] for at in layout.spare()):
            if name := names.get(squeezed(header)):
                intake.say(
                    f"did not use {header}; if it is your plan, pass {mapping(name, header)}"
                )


def stand_choices(plots: Plots, now: Stands) -> tuple[Choices, dict[str, Array]]:
    """Return for each row the choices of its whole stand, and by cause the rows at fault.

    Args:
        plots: The rows as they were read. Those of one `piece` of land follow one another.
        now: Their trees in the year of the plan.
    """
    first_row = np.searchsorted(plots["piece"], plots["piece"])
    stand_age = now.age[first_row]
    fixed = {}
    rows_differ = np.zeros(len(plots), bool)
    for key in (*AGES, *RESIDUALS):
        cells = plots[key]
        if key in AGES:
            cells = np.where(np.abs(cells - now.age) < _ROUNDING, now.age, cells)
            cells = np.where(cells == NEVER, NEVER, cells - now.age + stand_age)
        shared = np.full(len(plots), np.nan)
        np.fmax.at(shared, first_row, cells)
        fixed[key] = shared[first_row]
        rows_differ |= np.abs(cells - fixed[key]) > _ROUNDING

    thin_ages = np.column_stack([fixed[key] for key in THIN_AGES])
    residuals = np.column_stack([fixed[key] for key in RESIDUALS])
    is_ruled_out = np.cumsum(thin_ages == NEVER, axis=1) > 0
    choices = Choices(
        cut_age=fixed["cut_age"],
        thin_ages=np.where(is_ruled_out, np.nan, thin_ages),
        residual_basal_areas=np.where(is_ruled_out, np.nan, residuals),
        most_thinnings=MOST_THINNINGS - is_ruled_out.sum(axis=1),
    )
    faults = {
        "the species of one plot are cut together, so their rows need one plan": rows_differ,
        **_faults(choices, plots, now, stand_age),
        "thin_age is 0, for never, but thin2_age is filled; blank one": (fixed["thin_age"] == NEVER)
        & (fixed["thin2_age"] > 0),
    }
    return choices, faults


def _faults(choices: Choices, plots: Plots, now: Stands, stand_age: Array) -> dict[str, Array]:
    ages = dict(zip(AGES, [*choices.thin_ages.T, choices.cut_age], strict=True))
    faults = {}
    for key, age in ages.items():
        cause = f"{key} is before the stand's age in the year of the plan; blank it"
        if key in THIN_AGES:
            cause += ", and mark the stand as thinned if it was"
        faults[cause] = age < stand_age

    years = {
        key: np.where(age == stand_age, np.floor(age), np.ceil(age)) for key, age in ages.items()
    }
    for sooner, later in combinations(AGES, 2):
        cause = f"{later} must come in a later year than {sooner}; change one, or blank it"
        faults[cause] = years[later] <= years[sooner]
    for key, residual in zip(RESIDUALS, choices.residual_basal_areas.T, strict=True):
        cause = f"{column_name(key, plots.system)} is 0, which is a clearcut; give cut_age instead"
        faults[cause] = residual == 0

    is_bare = np.bincount(plots["piece"], now.density > 0)[plots["piece"]] == 0
    faults["the stand has no trees to cut; blank its ages"] = is_bare & (
        np.fmax.reduce([*ages.values()]) > 0
    )
    if "no_harvest" in plots.values:
        is_to_be_cut = choices.calls_for_thinning.any(axis=1) | ~np.isnan(choices.cut_age)
        cause = "the stand is no_harvest, but its row fixes a cut; blank one or the other"
        faults[cause] = is_to_be_cut & plots["no_harvest"]
    first_yield_age = FIRST_YIELD_AGE[now.system] - (now.age - stand_age)
    cause = "cut_age is too young for the yield equations, which start at 10 (longleaf at 7)"
    faults[cause] = (choices.cut_age < first_yield_age) & (choices.cut_age > stand_age)
    return faults
