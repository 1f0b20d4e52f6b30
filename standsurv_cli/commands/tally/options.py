"""The options and the help of `tally`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.cruise_options import CruiseOptions
from standsurv_cli.options.declaration import option
from standsurv_cli.options.fields import BAF, PLOT_SIZE
from standsurv_cli.options.kinds import Number, Text


@dataclass(frozen=True, kw_only=True)
class TallyOptions(CruiseOptions):
    crop: str | None = option(
        Text(), "SPECIES", "One row a plot and visit, for this species. The others give rntb."
    )
    by: Sequence[str] = option(
        Text(),
        "COLUMN",
        "The mean over each group's plots, weighed by area, as in --by stand.",
        repeat=True,
    )
    min_stocking: float | None = option(
        Number(1, 100_000),
        "N",
        "Check each stand for this many live trees an acre or hectare, in the input's units.",
        unit="trees/ac or trees/ha",
    )


TALLY = Command(
    name="tally",
    about="""A tree list to plot rows that the other commands read.

    Writes a row for each plot, visit and species. Trees are expanded by a column (tpa_unadj,
    expansion), by --plot-size or by --baf. Name FIA's TREE, COND and PLOT tables together, or an
    FVS database as it is.
    """,
    examples="""
  standsurv tally sample_inputs/trees.csv --plot-size 0.05
  standsurv tally sample_inputs/cruise.csv --baf 10 --crop loblolly \\
    --by stand | standsurv forecast - --to-age 25
""",
    options=TallyOptions,
    job="tally.job:Tally",
    main_options="--plot-size --baf --crop --by --min-stocking -o",
    shown_fields="species age year planting_year site_index region",
    more_fields=(PLOT_SIZE, BAF),
    lacks=("chart",),
)
