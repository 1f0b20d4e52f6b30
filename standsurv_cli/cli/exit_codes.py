"""The step from a parsed command line to the heavy code, and from its errors to exit codes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.output.display.messages import fitted

SOME_REJECTED = 3
CLOSED_PIPE = 141  # as a shell reports SIGPIPE


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except StandsurvError as error:
        message = "\n".join(fitted(line, len("Error: ")) for line in str(error).split("\n"))
        kind = click.UsageError if isinstance(error, UsageError) else click.ClickException
        raise kind(message) from error
    except BrokenPipeError:
        raise SystemExit(CLOSED_PIPE) from None
    except MemoryError as error:
        raise click.ClickException("Out of memory. Split the input, or allow more.") from error


def start(run: Callable[..., Any], job: Callable[..., Any], given: dict[str, Any]) -> None:
    """Make a run of a job from the options that were `given`, and see it through."""
    with explained():
        rejected = run(job, given).go()
    if rejected:
        raise SystemExit(SOME_REJECTED)
