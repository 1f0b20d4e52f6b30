"""The options and the help of `plant`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.model_options import (
    coefficients_option,
)
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.options.declaration import option
from standsurv_cli.options.kinds import (
    Amount,
    Number,
    Text,
    WholeNumber,
)
from standsurv_cli.options.rows import TargetOptions


@dataclass(frozen=True, kw_only=True)
class PlantOptions(TargetOptions):
    want: Any = option(
        Amount(),
        "N",
        "Trees to be left, in the input's units or as in 1200tph.",
        "Target",
        required=True,
    )
    at_age: float | None = option(
        Number(1, MAX_AGE),
        "AGE",
        "The age at which they are.",
        "Target",
        other_names=("to_age", "years"),
        python_help="The age at which `want` trees are to be left.",
        unit="years",
    )
    every: int | None = option(
        WholeNumber(1, MAX_AGE),
        "K",
        "Also give the planting, and each K years.",
        "Target",
        python_help="Also give a row for the planting, and one after each span of this many years.",
    )
    model: str | None = option(
        Text(), "NAME", "A survival model [default: `grow`'s for the species and region]."
    )
    coefficients: Any = coefficients_option()
    first_year_survival: float | None = option(
        Number(0.01, 1),
        "SHARE",
        "Of the seedlings, where the model has no planting equation [default: 0.85].",
        unit="share",
    )
    row_width: float | None = option(
        Number(0.1, 100),
        "N",
        "Between rows, in the input's ft or m; spacing is then within the row.",
    )


PLANT = Command(
    name="plant",
    about="""Seedlings and spacing for a wanted density at an age.

    Loblolly and longleaf need site index, or the dominant height and age of a stand on the site. A
    density that no planting can reach is rejected, with the most that can.
    """,
    examples="""
  standsurv plant --species loblolly --site-index 65 --want 500 --at-age 15
  standsurv plant sample_inputs/plots.csv --want 450 --at-age 15 \\
    --row-width 12 --by tract
""",
    options=PlantOptions,
    job="plant.job:Plant",
    main_options="--want --at-age --species --site-index --row-width",
    shown_fields="species region site_index treatment",
    lacks=("to_age", "years", "to_year", "chart"),
    needs_no_input=True,
)
