"""`standsurv selfthin`."""

from typing import Any

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start

EXAMPLES = """
  standsurv selfthin sample_inputs/plots.csv --years 10
  standsurv selfthin --age 12 --tpa 700 --qmd 5.5 --to-age 28 --every 4 \\
    --thin 16:300
"""
THIN = options.option(
    "--thin",
    "AGE:DENSITY",
    "Thin at random to this density, in the input's units. Repeatable.",
    multiple=True,
)
FIELDS = options.fields("species age year planting_year density qmd basal_area")


@options.command(
    "selfthin",
    EXAMPLES,
    options.TARGET,
    [THIN, options.COEFFICIENTS],
    FIELDS,
    options.OUTLOOK,
    first="--to-age --years --every --thin -o",
)
def command(**given: Any) -> None:
    """Density, diameter and stocking under self-thinning.

    Needs age, density, and quadratic mean diameter or basal area. The model is for loblolly
    pine.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.projection.selfthin import SelfThin

    start(Run, SelfThin, given)
