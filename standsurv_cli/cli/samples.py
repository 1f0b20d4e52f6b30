"""`standsurv samples`."""

from pathlib import Path

import click

from standsurv_cli.cli import options
from standsurv_cli.cli.click_classes import Command
from standsurv_cli.cli.exit_codes import explained

EXAMPLES = """
  standsurv samples
  standsurv samples practice
"""


@click.command("samples", cls=Command, epilog=EXAMPLES, params=[options.SETTINGS, options.QUIET])
@click.argument("folder", default="sample_inputs")
def command(folder: str, quiet: bool) -> None:
    """Write the sample files that the examples use.

    They go into FOLDER, by default sample_inputs. A file that is already there is left as it is.
    """
    from standsurv_cli.output.display.messages import say
    from standsurv_cli.output.writing.samples import write_samples
    from standsurv_cli.wording import plural, shell_quoted

    with explained():
        written, kept = write_samples(Path(folder))
    if quiet:
        return
    left = f", and left {len(kept)} already there as {'it was' if len(kept) == 1 else 'they were'}"
    say(f"Wrote {plural(len(written), 'sample file')} to {folder}{left * bool(kept)}.")
    say(f"Try: standsurv forecast {shell_quoted(str(Path(folder, 'plots.csv')))} --to-age 25")
