"""The exit codes, and the step from our errors to them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import click

from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.output.display.messages import fitted

SOME_REJECTED = 3
CLOSED_PIPE = 141  # as a shell reports SIGPIPE


@contextmanager
def explained() -> Iterator[None]:
    """Turn our errors into Click's, which print a message and set the exit code."""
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
