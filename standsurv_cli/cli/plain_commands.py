"""The two commands that read no rows: `models` and `samples`."""

from pathlib import Path

import click

from standsurv_cli.cli.exit_codes import explained
from standsurv_cli.cli.help_pages import ClickOption, SectionedCommand
from standsurv_cli.options.output import OutputOptions
from standsurv_cli.options.reading import ReadingOptions

_SETTINGS = ClickOption(ReadingOptions.named("settings"))
_QUIET = ClickOption(OutputOptions.named("quiet"))
_MODELS_EXAMPLES = """
  standsurv models
  standsurv models cao1994
  standsurv models outside_age
"""
_SAMPLES_EXAMPLES = """
  standsurv samples
  standsurv samples practice
"""


@click.command(cls=SectionedCommand, epilog=_MODELS_EXAMPLES, params=[_SETTINGS])
@click.argument("name", required=False)
def models(name: str | None, settings: str | None) -> None:
    """The models and their sources, and what each note means.

    NAME is a model, a coefficient file, or a code from a result's notes column. `notes` lists all
    the codes, and `sources` the publications. Without NAME, the models are listed.
    """
    from standsurv_cli.commands.models.pages import page
    from standsurv_cli.output.display.terminal import show

    with explained():
        _saved_values(settings, "models")  # none is for this command, but a slip is reported
        show(page(name))


@click.command(cls=SectionedCommand, epilog=_SAMPLES_EXAMPLES, params=[_SETTINGS, _QUIET])
@click.argument("folder", default="sample_inputs")
def samples(folder: str, settings: str | None, quiet: bool) -> None:
    """Write the sample files that the examples use.

    They go into FOLDER, by default sample_inputs. A file that is already there is left as it is.
    """
    from standsurv_cli.output.display.messages import say
    from standsurv_cli.output.writing.samples import write_samples
    from standsurv_cli.wording import plural, shell_quoted

    with explained():
        saved = _saved_values(settings, "samples")
        written, kept = write_samples(Path(folder))
    if quiet or saved.get("quiet"):
        return
    done = f"Wrote {plural(len(written), 'sample file')} to {folder}"
    if kept:
        done += f", and left {len(kept)} already there as {'they were' if kept[1:] else 'it was'}"
    say(f"{done}.")
    say(f"Try: standsurv forecast {shell_quoted(str(Path(folder, 'plots.csv')))} --to-age 25")


def _saved_values(path: str | None, command: str) -> dict[str, object]:
    if path is None:
        return {}
    from standsurv_cli.settings.saved import SavedOptions

    saved = SavedOptions.read(command, {"settings": path})
    saved.protect({"standard output": "-"})
    return saved.values
