"""`standsurv project`."""

from typing import Any

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start

EXAMPLES = """
  standsurv project sample_inputs/plots.csv --to-age 25 --every 5
  standsurv project sample_inputs/plots.csv --years 10 --summary --by tract
  standsurv project --species slash --age 5 --tpa 500 --infected-pct 40 \\
    --to-age 30
"""
MODEL = options.option(
    "--model",
    "NAME",
    "lee-coble2002, adams1996-site or adams1996 [default: the first that each row can feed].",
)
FIELDS = options.fields("species age year planting_year density infected_pct site_index rntb")


@options.command(
    "project",
    EXAMPLES,
    options.TARGET,
    [MODEL, options.COEFFICIENTS],
    FIELDS,
    options.OUTLOOK,
    first="--to-age --years --every --by -o",
)
def command(**given: Any) -> None:
    """Survivors with and without stem rust.

    Needs species (loblolly or slash), age, density and rust. Site index, and for slash pine
    RNTB, choose a closer model. FILE may be `-` for standard input.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.projection.project import Project

    start(Run, Project, given)
