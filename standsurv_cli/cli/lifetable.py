"""`standsurv lifetable`."""

from typing import Any

from standsurv_cli.cli import options
from standsurv_cli.cli.exit_codes import start

EXAMPLES = """
  standsurv lifetable sample_inputs/rose2004_life_table.csv
  standsurv lifetable sample_inputs/trees.csv --by tract
"""
OWN = [
    options.option("--by", "COLUMN", "A table for each group. Repeatable.", multiple=True),
    options.option(
        "--level", "P", "Confidence of the limits [default: 0.95].", type=float, default=0.95
    ),
    *options.STATUS_VALUES,
    options.option(
        "--entry-age",
        "AGE",
        "The age from which all trees are at risk. With 0, those found dead at the first "
        "visit count.",
        type=float,
    ),
]


@options.command(
    "lifetable", EXAMPLES, OWN, options.fields("planting_year"), options.OUTPUT, [options.CHART]
)
def command(**given: Any) -> None:
    """Kaplan-Meier survival and hazard by age, from your trees.

    Reads counts by age (age, at_risk, dead, censored), survivors by age (age, alive), one row a
    tree (age, a state and perhaps entry_age), or repeated visits to trees with a tree_id.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.lifetable.job import LifeTable

    start(Run, LifeTable, given)
