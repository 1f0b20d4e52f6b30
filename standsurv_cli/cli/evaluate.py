"""`standsurv evaluate`."""

from typing import Any

import click

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start

EXAMPLES = """
  standsurv evaluate sample_inputs/visits.csv
  standsurv evaluate sample_inputs/visits.csv --of basal_area
  standsurv evaluate sample_inputs/cao1994_observed.csv --pairs all --by length
  standsurv evaluate sample_inputs/visits.csv --model weibull \\
    --cross-validate 50
"""
OWN = [
    options.option(
        "--of",
        "WHAT",
        "trees (the default) scores survival; height, basal_area or tons, the growth systems.",
        type=click.Choice(["trees", "height", "basal_area", "tons"], case_sensitive=False),
        default="trees",
    ),
    options.option(
        "--model",
        "NAME",
        "Score only this model, or `forecast` or `grow`. Repeatable.",
        multiple=True,
    ),
    options.MORE_COEFFICIENTS,
    options.PAIRS,
    options.option(
        "--by",
        "COLUMN",
        "Break down by `length`, `stocking` or a column. Repeatable.",
        multiple=True,
    ),
    options.option(
        "--cross-validate",
        "N",
        "Refit each form N times on two thirds of the plots, and score it on the rest.",
        type=int,
    ),
    options.option("--seed", "N", "Seed of those splits [default: 0].", type=int, default=0),
    options.LEVEL,
]
FIELDS = options.fields("species planting_year infected_pct site_index region treatment")


@options.command(
    "evaluate",
    EXAMPLES,
    OWN,
    FIELDS,
    options.OUTPUT,
    [options.UNITS, options.CHART],
    first="--of --model --coefficients --by -o",
)
def command(**given: Any) -> None:
    """Score the models on your own plots, best first.

    Reads visits: rows with the same plot_id at several ages. Each model projects the same pairs
    of visits. Errors are predicted less observed.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.evaluate.job import Evaluation

    start(Run, Evaluation, given)
