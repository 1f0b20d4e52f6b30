"""`standsurv transition`."""

from typing import Any

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start

EXAMPLES = """
  standsurv transition sample_inputs/plots.csv
  standsurv transition sample_inputs/plots.csv --years 0
  standsurv transition --species loblolly --age 10 --tpa 450 --site-index 90 \\
    --basal-area 50 --flows
"""
OWN = [
    options.option("--flows", "", "List the trees that go from each class to each."),
    options.option("--includes-dead", "", "The density counts standing dead trees too."),
    options.option(
        "--basal-area-growth",
        "N",
        "Growth a year, in the input's units, for steps after the first [default: 0].",
        type=float,
        default=0.0,
    ),
    options.COEFFICIENTS,
]
FIELDS = options.fields("species age year planting_year density site_index basal_area flat north")


@options.command(
    "transition",
    EXAMPLES,
    options.TARGET,
    OWN,
    FIELDS,
    options.OUTLOOK,
    first="--years --flows --by -o",
)
def command(**given: Any) -> None:
    """Moves between rust classes, in steps of three years.

    Needs species, age, density, site index and basal area. Starts from the clear, branch and
    stem counts or, without them, from the model's estimate, which `--years 0` shows. The
    default target is one step.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.projection.transition import Transition

    start(Run, Transition, given)
