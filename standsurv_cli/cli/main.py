"""The `standsurv` command."""

from __future__ import annotations

import gc
import os
import signal
import sys
from contextlib import suppress
from functools import cache
from types import FrameType
from typing import NoReturn

import click

from standsurv_cli.cli.help_pages import QuestionGroup
from standsurv_cli.cli.plain_commands import models, samples
from standsurv_cli.cli.table_commands import TableCommand
from standsurv_cli.commands.catalogue import command_named
from standsurv_cli.version import VERSION

QUESTIONS = {
    "First steps": ["samples", "inspect"],
    "What stands there today?": ["stock", "tally"],
    "How many trees will live? Start with forecast, which combines the models.": [
        *("forecast", "project", "transition", "selfthin", "hazard")
    ],
    "What will they yield, and what should I do?": ["grow", "schedule", "plant"],
    "How well do the models suit my plots?": ["evaluate", "fit", "lifetable", "models"],
}
_PLAIN_COMMANDS = {"samples": samples, "models": models}


@cache
def click_command(name: str) -> click.Command:
    """Return Click's form of one of the commands."""
    return _PLAIN_COMMANDS.get(name) or TableCommand(command_named(name))


@click.group(
    cls=QuestionGroup,
    questions=QUESTIONS,
    load=click_command,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="""Examples:
  standsurv samples
  standsurv forecast sample_inputs/plots.csv --to-age 25
  standsurv grow --age 5 --tpa 600 --site-index 65 --to-age 25 --every 5

Exit codes: 0 all rows done, 1 nothing usable, 2 wrong usage, 3 rows rejected.
`standsurv COMMAND --help` tells more.""",
)
@click.version_option(VERSION, prog_name="standsurv")
def standsurv() -> None:
    """How many planted pines will live and carry rust, and what they will yield."""


def _stop(number: int, frame: FrameType | None) -> NoReturn:
    """Unwind, so that unfinished files are removed, and let no second signal cut that short."""
    for other in _signals():
        signal.signal(other, signal.SIG_IGN)
    raise SystemExit(128 + number)


def _signals() -> list[int]:
    return [
        getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
    ]


def _fill_closed_descriptors() -> None:
    """Keep a file that we open from taking the number of a closed standard stream."""
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, os.O_WRONLY if descriptor == 2 else os.O_RDONLY)


def _address_space_is_capped() -> bool:
    if sys.platform == "win32":
        return False
    import resource

    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


def main() -> NoReturn:
    """Prepare the process, before any large library loads, and run the command line."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads slow ours down
    if _address_space_is_capped():  # Arrow's own allocator reserves a gigabyte of it at once
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    gc.set_threshold(200_000)  # imports make many objects, and no garbage
    _fill_closed_descriptors()
    for stream in (sys.stdout, sys.stderr):
        if stream is not None:
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    for number in _signals():
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _stop)
    try:
        standsurv(prog_name="standsurv")
    except OSError as error:  # from printing help or a message
        with suppress(OSError):
            click.echo(f"Error: cannot write: {error.strerror}.", err=True)
        os._exit(1)
    finally:
        gc.freeze()  # nothing needs collecting on the way out
    sys.exit(0)
