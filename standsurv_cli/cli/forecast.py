"""`standsurv forecast`."""

from typing import Any

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start

EXAMPLES = """
  standsurv forecast sample_inputs/visits.csv --to-age 28
  standsurv forecast sample_inputs/visits.csv --years 5 --by-model --level 0.9
  standsurv forecast --species loblolly --age 12 --tpa 550 --site-index 65 \\
    --to-age 25
"""
OWN = [
    options.LEVEL,
    options.option("--by-model", "", "Show each model's own projection too."),
    options.MORE_COEFFICIENTS,
]
FIELDS = options.fields(
    "species region age year planting_year density infected_pct site_index height qmd basal_area "
    "treatment trees_counted"
)


@options.command(
    "forecast",
    EXAMPLES,
    options.TARGET,
    OWN,
    FIELDS,
    options.OUTLOOK,
    first="--to-age --years --every --by --level -o",
)
def command(**given: Any) -> None:
    """One best number for each plot, with an interval.

    Starts from each plot's last visit, combines the models that it can feed, and scales their
    mortality by what earlier visits show. With a size or a site, crowding sets a floor under it.
    Storms, fire and beetles are outside the interval.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.forecast.job import Forecast

    start(Run, Forecast, given)
