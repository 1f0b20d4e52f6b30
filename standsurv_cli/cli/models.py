"""`standsurv models`."""

import click

from standsurv_cli.cli import options
from standsurv_cli.cli.click_classes import Command
from standsurv_cli.cli.exit_codes import explained

EXAMPLES = """
  standsurv models
  standsurv models cao1994
"""


@click.command("models", cls=Command, epilog=EXAMPLES, params=[options.SETTINGS])
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """Each model's source, coefficients, range, grade and notes.

    NAME is a model or a coefficient file. Without it, all models are listed.
    """
    from standsurv_cli.display.models import describe, overview
    from standsurv_cli.display.terminal import show
    from standsurv_cli.simulation.catalogue import model_or_file

    with explained():
        if name is None:
            show(overview())
        else:
            show(describe(model_or_file(name)))
