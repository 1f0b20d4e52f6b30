"""Single options about models and their intervals, for the commands that have them."""

from typing import Any

from standsurv_cli.options.declaration import option
from standsurv_cli.options.kinds import Choice, CoefficientFile, Level


def coefficients_option() -> Any:
    """Declare --coefficients, for a command that uses a local fit in place of its model."""
    return option(
        CoefficientFile(),
        "FILE",
        "Use a file from `standsurv fit`.",
        python_help="Local coefficients to use: the result of `fit`, or a file that it wrote.",
    )


def more_coefficients_option() -> Any:
    """Declare --coefficients, for a command that adds local fits to the published models."""
    return option(
        CoefficientFile(),
        "FILE",
        "Add a file from `standsurv fit`.",
        repeat=True,
        python_help="Local coefficients to add: the result of `fit`, or a file that it wrote.",
    )


def level_option() -> Any:
    """Declare --level, the share of outcomes that an interval should hold."""
    return option(
        Level(), "P", "Share of outcomes that the interval should hold [default: 0.8].", default=0.8
    )


def pairs_option() -> Any:
    """Declare --pairs, which says which of a plot's visits are compared."""
    return option(
        Choice("consecutive", "all"),
        "consecutive|all",
        "Which pairs of a plot's visits to use [default: consecutive].",
        default="consecutive",
    )
