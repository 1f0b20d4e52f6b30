"""`standsurv schedule`."""

from typing import Any

from standsurv_cli.cli import grow, options
from standsurv_cli.cli.click_classes import Option
from standsurv_cli.cli.exit_codes import start
from standsurv_cli.cli.options import option

EXAMPLES = """
  standsurv schedule --age 12 --tpa 500 --site-index 65 \\
    --prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300
  standsurv schedule sample_inputs/estate.csv --by year --to-year 2036 \\
    --prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300
"""


def _number(name: str, metavar: str, text: str, section: str = "Money") -> Option:
    return option(name, metavar, text, section, type=float)


MONEY = [
    _number("--rate", "PERCENT", "Discount a year, above inflation. Required."),
    _number("--planting-cost", "N", "Cost of a new stand, per acre or hectare of the output."),
    _number("--land-value", "N", "Worth of bare land, in place of --planting-cost."),
    _number("--annual-cost", "N", "Cost of a year, per acre or hectare [default: 0]."),
    _number("--risk", "PERCENT", "Yearly chance of losing the stand [default: 0]."),
    _number("--salvage", "SHARE", "Of a lost stand's value, the share saved [default: 0]."),
    option(
        "--as-of",
        "YEAR",
        "Year of the plan and its money [default: the latest in the input].",
        "Money",
        type=int,
    ),
]
RULES = [
    option("--thinnings", "N", "The most thinnings, up to 2 [default: 2].", "Rules", type=int),
    option(
        "--last-age", "AGE", "The latest age for the clearcut [default: 40].", "Rules", type=int
    ),
    _number(
        "--least-cut",
        "TONS",
        "The least that a thinning must yield, in the input's units [default: 25 tons/ac].",
        "Rules",
    ),
    _number(
        "--replant",
        "N",
        "Established trees of a new stand, in the input's units [default: 550 trees/ac].",
        "Rules",
    ),
]
GROWTH = [
    grow.MODEL,
    option("--survival", "NAME", "Another survival model, or a file from `standsurv fit`."),
    options.COEFFICIENTS,
    grow.THINNED,
    grow.ROW_SHARE,
]
TIMBER = [
    grow.PRICES,
    grow.PRODUCTS,
    grow.RUST_LOSS,
    grow.WOOD_WEIGHT,
    option("--carbon", "", "With --harvests, add the carbon in the trees that are cut.", "Timber"),
]
ROWS = [
    option("--harvests", "", "Write a row for each thinning and clearcut.", "Output"),
    option(
        "--to-year",
        "YEAR",
        "Follow --by year or --harvests to this year, replanting [default: the last clearcut].",
        "Output",
        type=int,
    ),
]
FIRST = "--prices --rate --planting-cost --risk --harvests --by -o"


@options.command(
    "schedule",
    EXAMPLES,
    MONEY,
    RULES,
    GROWTH,
    TIMBER,
    options.fields(grow.SHOWN_FIELDS),
    ROWS,
    options.OUTLOOK,
    first=FIRST,
)
def command(**given: Any) -> None:
    """When to thin and cut, and the estate's harvests by year.

    Finds the regime that makes each stand and its land worth the most. It reads what `grow` reads,
    and needs --prices, --rate, and --planting-cost or --land-value. Fill in thin_age or cut_age in
    a stand's row to fix that choice. `--by year` gives the estate's harvests.
    """
    from standsurv_cli.cli.run import Run
    from standsurv_cli.commands.schedule.job import Schedule

    start(Run, Schedule, given)
