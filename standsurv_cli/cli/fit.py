"""`standsurv fit`."""

from typing import Any

import click

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start

EXAMPLES = """
  standsurv fit sample_inputs/visits.csv --model weibull -o local.json
  standsurv hazard sample_inputs/plots.csv --coefficients local.json --years 8
  standsurv fit sample_inputs/visits.csv --model adams1996 -o rust.json
"""
OWN = [
    options.option(
        "--model", "NAME", "The form to fit; `standsurv models` lists them.", required=True
    ),
    options.FLOOR,
    options.option("--by", "FIELD", "treatment or species: add the offsets that are significant."),
    options.PAIRS,
    *options.STATUS_VALUES,
    *options.EXPANSION,
]
OUTPUT = [
    options.option(
        "-o --output", "FILE", "Write the coefficient file (.json), or a report (.html).", "Output"
    ),
    options.option(
        "--format",
        "table|json|html",
        "What standard output gets [default: table, or json in a pipe without -o].",
        "Output",
        type=click.Choice(["table", "json", "html"]),
    ),
    options.UNITS,
    options.CHART,
    options.TITLE,
]
FIELDS = options.fields("species planting_year site_index treatment")


@options.command("fit", EXAMPLES, OWN, FIELDS, OUTPUT, first="--model -o --by --chart")
def command(**given: Any) -> None:
    """Estimate a model's coefficients from your own plots.

    Reads visits: rows with the same plot_id at several ages. arabatzis1991 reads a tree list
    with rust classes three years apart. What the plots cannot settle is held at its published
    value. A fit that still cannot be trusted is refused, and no file is written.
    """
    from standsurv_cli.cli.fit_run import FitRun
    from standsurv_cli.commands.fit.job import Fit

    start(FitRun, Fit, given)
