"""`standsurv tally`."""

from typing import Any

import click

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start

EXAMPLES = """
  standsurv tally sample_inputs/trees.csv --plot-size 0.05
  standsurv tally sample_inputs/cruise.csv --baf 10 --crop loblolly \\
    --by stand | standsurv forecast - --to-age 25
"""
EXPANSION_OF = options.option(
    "--expansion-of",
    "plot|stand",
    "Whether an expansion column is per acre of the tree's plot, or already divided by the "
    "stand's plots [default: as the trees show]. `plot` accepts the design unchecked.",
    type=click.Choice(["plot", "stand"], case_sensitive=False),
)
SAMPLE = [  # what `stock` takes too
    *options.EXPANSION,
    EXPANSION_OF,
    options.option("--min-dbh", "N", "Leave out smaller trees; in the input's units.", type=float),
    *options.STATUS_VALUES,
    options.AREA_OF,
]
OWN = [
    options.option(
        "--crop", "SPECIES", "One row a plot and visit, for this species. The others give rntb."
    ),
    options.option(
        "--by",
        "COLUMN",
        "The mean over each group's plots, weighed by area, as in --by stand. Repeatable.",
        multiple=True,
    ),
    *SAMPLE,
]
FIELDS = options.fields("species age year planting_year site_index region")


@options.command(
    "tally",
    EXAMPLES,
    OWN,
    FIELDS,
    options.OUTPUT,
    [options.UNITS, options.KEEP],
    first="--plot-size --baf --crop --by -o",
)
def command(**given: Any) -> None:
    """A tree list to plot rows that the other commands read.

    Writes a row for each plot, visit and species. Trees are expanded by a column (tpa_unadj,
    expansion), by --plot-size or by --baf. Name FIA's TREE, COND and PLOT tables together, or an
    FVS database as it is.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.tally.job import Tally

    start(Run, Tally, given)
