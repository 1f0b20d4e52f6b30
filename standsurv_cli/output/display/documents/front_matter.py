"""The user's own words at the head of a report."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from standsurv_cli.inputs.files.text.short_text import read_short_text
from standsurv_cli.options.output import OutputOptions

_WRAPPED_AT = 55  # A line of this many letters is taken to have been broken by an editor.
_LIST_ITEM = re.compile(r"([-*•]|\d+[.)]) ")


@dataclass(frozen=True)
class FrontMatter:
    """It is all plain text, and never markup.

    Attributes:
        title: The heading, or a blank for the command's own.
        byline: The lines that say who prepared the report, for whom and when.
        intro: The opening paragraphs, each as its lines.
    """

    title: str = ""
    byline: Sequence[str] = ()
    intro: Sequence[Sequence[str]] = ()

    @classmethod
    def of(cls, options: OutputOptions) -> FrontMatter:
        """Take the words from the options, and from the file that --intro names."""
        intro = ""
        if options.intro is not None:
            intro = read_short_text(
                options.intro,
                "report's introduction",
                if_too_large="Give --intro a few paragraphs of plain text.",
                if_not_text="Save the introduction as a .txt file.",
            )
        paragraphs = re.split(r"\n\s*\n", "\n".join(intro.splitlines()).strip())
        return cls(
            title=options.title or "",
            byline=_lines(options.byline or ""),
            intro=[_unwrapped(_lines(paragraph)) for paragraph in paragraphs if paragraph],
        )


def _lines(text: str) -> list[str]:
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def _unwrapped(lines: Sequence[str]) -> list[str]:
    """Join the lines that an editor broke. Those of an address or a list stay apart."""
    joined: list[str] = []
    goes_on = False
    for line in lines:
        if goes_on and not _LIST_ITEM.match(line):
            joined[-1] += f" {line}"
        else:
            joined.append(line)
        goes_on = len(line) >= _WRAPPED_AT
    return joined
