"""What goes to standard error: rejected rows, remarks and notes."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from standsurv_cli.wording import plural, printable

if TYPE_CHECKING:
    from standsurv_cli.inputs.inventory.intake import Intake
    from standsurv_cli.inputs.inventory.rejects import Rejects
    from standsurv_cli.output.display.notices import Notice

SHOWN_REJECTS = 20
_SHOWN_CAUSES = 5


def fitted(line: str, used: int = 0) -> str:
    """One line for a log; for a terminal, wrapped at words after `used` columns."""
    line = printable(line)
    if not (sys.stderr and sys.stderr.isatty()):
        return line
    width = shutil.get_terminal_size().columns
    wrapper = textwrap.TextWrapper(
        width, " " * used, "    ", break_on_hyphens=False, break_long_words=False
    )
    return wrapper.fill(line)[used:]


def say(message: str) -> None:
    """A log that fails stops no run."""
    with suppress(OSError, AttributeError):
        sys.stderr.write(fitted(message) + "\n")
        sys.stderr.flush()


class Messages:
    def __init__(self, quiet: bool, rejects_path: str | None) -> None:
        self.quiet = quiet
        self.rejects_path = rejects_path
        self._causes: Counter[str] = Counter()

    @property
    def has_room(self) -> bool:
        return self._causes.total() < SHOWN_REJECTS

    def rejected(self, rejects: Rejects) -> None:
        for message in rejects.messages(SHOWN_REJECTS - self._causes.total()):
            say(message)
        self._causes += rejects.causes

    def audible(self, said: Iterable[Notice]) -> list[Notice]:
        """Return the notices to print: with --quiet, only the Checks about the input."""
        return [notice for notice in said if notice.is_about_input or not self.quiet]

    def close(self, intake: Intake, lines: Iterable[str], failed: bool = False) -> None:
        """Say the `lines` of remarks and notes, and then sum up the rejected rows."""
        for line in lines:
            say(line)
        if not intake.rejected or (failed and intake.read == 1):
            return
        more = intake.rejected > SHOWN_REJECTS
        saved = (
            f"They are in {self.rejects_path}."
            if self.rejects_path
            else "--rejects FILE saves them."
        )
        say(
            f"Rejected {intake.rejected:,} of {plural(intake.read, 'row')}"
            f"{f' (the first {SHOWN_REJECTS} are above)' if more else ''}."
            + (f" {saved}" if intake.all_read else "")
        )
        if self.rejects_path and any("," in layout.decimals.values() for layout in intake.layouts):
            say("They keep their decimal commas, so read them back with --decimal ,")
        causes = self._causes.most_common() if more else []
        for cause, count in causes[:_SHOWN_CAUSES]:
            say(f"  {count:,} with {cause}")
        if rest := sum(count for _, count in causes[_SHOWN_CAUSES:]):
            say(f"  {rest:,} with other causes")
