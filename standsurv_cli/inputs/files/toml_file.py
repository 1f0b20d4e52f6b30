"""A settings file as TOML: its entries, and the line on which each stands."""

from __future__ import annotations

import json
import re
import tomllib
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.files.text.encodings import legacy_encoding
from standsurv_cli.wording import shortened

FORMAT_VERSION = 1
LARGEST = 100_000  # bytes

Place: TypeAlias = tuple[str, ...]  # the keys that lead to an entry

_ENDLESS_KEY = re.compile(r"(\.[^.,=\n]+){100}")  # which would take tomllib minutes
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")  # pasted from a page or a mail
# The usual slips on a line that is not TOML, each with its remedy.
_SLIPS = {
    "[“”„‘’]": 'Use straight quotes ("), not curly ones.',
    r'"[^"]*\\': r"Put text that has a backslash in single quotes, as in 'C:\plots\out.csv'.",
    r"\{[^}]*$": "A table in { } must end on the line where it starts.",
    r"^\s*--": "Write an option without its dashes, as in to_age = 25.",
    r"^[^=]*=\s*\d+,\d+\s*(#|$)": "Write a number with a decimal point and no comma, as in 4.5.",
    r"=\s*([$€£]\s*[\d.]|[\d.]+\s*[%$€£])": "Write the number alone, with no sign such as $ or %.",
    r"^[^=]*=\s*\.\d": "Start a number with a digit, as in 0.5.",
    r"^[^=]*=\s*(True|TRUE|False|FALSE|[Yy]es|[Nn]o)\s*(#|$)": "Write true or false.",
    r"^[^=]*=\s*(#|$)": "Give it a value, or take the line out.",
    r"""^[^="']*[<>!]=?\s*[=\w]""": 'Write a condition as in where = ["age >= 10"].',
    r"""^[^=]*=\s*\[?\s*(?!true|false|[\d.]+\s*(#|$|,))[^\s"'\[{]""": (
        'Put text in quotes, as in species = "slash".'
    ),
    r"^[^=\[]*$": "Each line is name = value, and a comment starts with #.",
}


@dataclass(frozen=True)
class TomlFile:
    name: str
    lines: list[str]
    entries: Mapping[str, Any]

    @classmethod
    def read(cls, name: str) -> TomlFile:
        lines = re.split("\r*\n|\r", _text(name))
        entries = _parsed(name, lines)
        version = entries.pop("format_version", FORMAT_VERSION)
        version = int(version) if re.fullmatch("[0-9]{1,9}", str(version)) else 0
        file = cls(name, lines, entries)
        if version < 1:
            raise file.error(("format_version",), f"format_version should be {FORMAT_VERSION}.")
        if version > FORMAT_VERSION:
            raise UsageError(
                f"{name} has format_version {version}, from a newer standsurv; this one reads up "
                f"to {FORMAT_VERSION}. Upgrade standsurv."
            )
        return file

    def error(self, place: Place, problem: str) -> UsageError:
        return UsageError(f"{self.name} line {self.line_of(place)}: {problem}")

    def line_of(self, place: Place) -> int:
        """tomllib keeps no positions, so this finds the shortest beginning that has the entry."""
        named = [at for at, line in enumerate(self.lines, 1) if place[-1] in line.partition("#")[0]]
        found = bisect_left(named, True, key=lambda at: self._has(place, at))
        if found < len(named):
            return named[found]
        return self.line_of(place[:-1]) if place[1:] else 1

    def _has(self, place: Place, count: int) -> bool:
        beginning = "\n".join(self.lines[:count])
        for closing in ("", "\n]", "\n]]", "\n]}"):  # of a list that goes on over more lines
            try:
                entry = tomllib.loads(beginning + closing)
                for key in place:
                    entry = entry[key]
            except tomllib.TOMLDecodeError:
                continue
            except (KeyError, TypeError):
                return False
            return True
        return True


def _text(name: str) -> str:
    """In UTF-8 or, as Windows editors save it, with a byte order mark, in UTF-16 or a code page."""
    try:
        with open(name, "rb") as file:
            content = file.read(LARGEST + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise UsageError(f"Cannot read the settings file {name}: {cause}.") from error
    if len(content) > LARGEST:
        raise UsageError(
            f"{name} is over {LARGEST:,} bytes, the limit for a settings file. Check that "
            "--settings names the TOML file."
        )
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.decode(legacy_encoding(content), "replace")
    if "\0" in text or text.startswith("{\\rtf"):
        raise UsageError(f"{name} is not plain text. Save the settings as text, in TOML.")
    return _ODD_SPACES.sub(" ", text.replace("\ufeff", "").removesuffix("\x1a"))


def _parsed(name: str, lines: list[str]) -> dict[str, Any]:
    text = "\n".join(lines) + "\n"
    too_deep = UsageError(f"{name} nests its entries too deeply to be a settings file.")
    if _ENDLESS_KEY.search(text):
        raise too_deep
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise _not_toml(name, lines, str(error)) from None


def _not_toml(name: str, lines: list[str], complaint: str) -> UsageError:
    cause, _, position = complaint.partition(" (at ")
    last = len("\n".join(lines).rstrip().split("\n"))
    number = min(int(found[1]), last) if (found := re.match(r"line (\d+)", position)) else last
    line = lines[number - 1].strip()
    if re.search("overwrite|twice|Duplicate", cause):
        remedy = "It is set twice; keep one. Several values go in one list, as in [1, 2]."
    else:
        slips = (remedy for slip, remedy in _SLIPS.items() if re.search(slip, line[:500]))
        remedy = f"{cause}." if not found or "Unclosed" in cause else next(slips, f"{cause}.")
    return UsageError(f"{name} line {number} is not valid TOML: {shortened(line, 60)}\n{remedy}")
