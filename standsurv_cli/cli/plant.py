"""`standsurv plant`."""

from typing import Any

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start
from standsurv_cli.cli.options import option

EXAMPLES = """
  standsurv plant --species loblolly --site-index 65 --want 500 --at-age 15
  standsurv plant sample_inputs/plots.csv --want 450 --at-age 15 \\
    --row-width 12 --by tract
"""
TARGET = [
    option(
        "--want",
        "N",
        "Trees to be left, in the input's units or as in 1200tph.",
        "Target",
        required=True,
    ),
    option(
        "--at-age --to-age --years at_age",
        "AGE",
        "The age at which they are.",
        "Target",
        type=float,
    ),
    option("--every", "K", "Also give the planting, and each K years.", "Target", type=int),
]
OWN = [
    option("--model", "NAME", "A survival model [default: `grow`'s for the species and region]."),
    options.COEFFICIENTS,
    option(
        "--first-year-survival",
        "SHARE",
        "Of the seedlings, where the model has no planting equation [default: 0.85].",
        type=float,
    ),
    option(
        "--row-width",
        "N",
        "Between rows, in the input's ft or m; spacing is then within the row.",
        type=float,
    ),
]
FIELDS = options.fields("species region site_index treatment")
OUTPUT = [shared for shared in options.OUTLOOK if shared is not options.CHART]


@options.command(
    "plant",
    EXAMPLES,
    TARGET,
    OWN,
    FIELDS,
    OUTPUT,
    first="--want --at-age --species --site-index --row-width",
)
def command(**given: Any) -> None:
    """Seedlings and spacing for a wanted density at an age.

    Loblolly and longleaf need site index, or the dominant height and age of a stand on the
    site. A density that no planting can reach is rejected, with the most that can.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.plant.job import Plant

    if not given["files"] and given["field_plot_id"] is None:  # a site may need no field at all
        given["field_plot_id"] = "1"
    start(Run, Plant, given)
