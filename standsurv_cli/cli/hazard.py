"""`standsurv hazard`."""

from typing import Any

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start

EXAMPLES = """
  standsurv hazard sample_inputs/plots.csv --years 5 --treatment HF
  standsurv hazard --age 1 --tph 1600 --to-age 14 --every 1
  standsurv hazard --model pmrc1996 --age 5 --tpa 700 --site-index 60 \\
    --to-age 25
"""
MODEL = options.option(
    "--model",
    "NAME",
    "rose2004-1b (the default), rose2004-2b, pmrc1996, baldwin1987, pmrc-slash or gonzalez2012.",
)
FIELDS = options.fields("species age year planting_year density treatment site_index height")


@options.command(
    "hazard",
    EXAMPLES,
    options.TARGET,
    [MODEL, options.COEFFICIENTS],
    FIELDS,
    options.OUTLOOK,
    first="--to-age --years --every --model -o",
)
def command(**given: Any) -> None:
    """Survival and the yearly death rate, from age and density.

    Rose's models also take a treatment. pmrc1996, baldwin1987 and gonzalez2012 need site index
    or dominant height. pmrc-slash is for slash pine, gonzalez2012 for longleaf, and the rest for
    loblolly.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.projection.hazard import Hazard

    start(Run, Hazard, given)
