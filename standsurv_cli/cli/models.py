"""`standsurv models`."""

import os

import click

from standsurv_cli.cli import options
from standsurv_cli.cli.click_classes import Command
from standsurv_cli.cli.exit_codes import explained

EXAMPLES = """
  standsurv models
  standsurv models cao1994
  standsurv models outside_age
"""


@click.command("models", cls=Command, epilog=EXAMPLES, params=[options.SETTINGS])
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """The models and their sources, and what each note means.

    NAME is a model, a coefficient file, or a code from a result's notes column. `notes` lists all
    the codes, and `sources` the publications. Without NAME, the models are listed.
    """
    from standsurv_cli.commands.models.pages import page
    from standsurv_cli.output.display.terminal import show

    with explained():
        show(page(name, for_a_person=os.isatty(1)))
