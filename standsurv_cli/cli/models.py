"""`standsurv models`."""

import click

from standsurv_cli.cli.helping import Command
from standsurv_cli.cli.starting import explained

EXAMPLES = """
  standsurv models
  standsurv models cao1994
"""


@click.command("models", cls=Command, epilog=EXAMPLES)
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """Each model's source, inputs, coefficients, range and notes.

    NAME is a model or a coefficient file. Without it, all models are listed.
    """
    import os

    from standsurv_cli.analysis.catalogue import model_named
    from standsurv_cli.analysis.coefficients import local_model
    from standsurv_cli.display.models import describe, overview
    from standsurv_cli.display.terminal import show

    with explained():
        if name is None:
            show(overview())
        else:
            is_file = name.lower().endswith(".json") or os.path.isfile(name)
            show(describe(local_model(name) if is_file else model_named(name)))
