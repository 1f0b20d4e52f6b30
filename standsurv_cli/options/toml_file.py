"""The one reader of settings files: their entries, and the line on which each stands."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import tomlkit
from tomlkit.exceptions import KeyAlreadyPresent, TOMLKitError

from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.files.text.short_text import read_short_text
from standsurv_cli.wording import shortened

FORMAT_VERSION = 1

Place: TypeAlias = tuple[str, ...]  # the keys that lead to an entry

# A key of over a hundred dotted parts, which would be slow to read. No comment or value is one.
_ENDLESS_KEY = re.compile(r"^[^.#=\n]*(\.[^.#=\n]+){100}", re.MULTILINE)
_TEXT_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|#.*""")
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")  # pasted from a page or a mail
# The usual slips on a line that is not TOML, each with its remedy.
_SLIPS = {
    "[“”„‘’]": 'Use straight quotes ("), not curly ones.',
    r'"[^"]*\\': r"Put text that has a backslash in single quotes, as in 'C:\plots\out.csv'.",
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
    r'^[^"]*("[^"]*"[^"]*)*"[^"]*$': "Close the quotes.",
    r"""[\[{].*["'\d]\s+["'\w]""": "Put a comma between the values.",
    r"^[^=\[]*$": "Each line is name = value, and a comment starts with #.",
}


@dataclass(frozen=True)
class TomlFile:
    """A settings file. Its `entries` are plain Python values, without `format_version`."""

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
        """Make an error about one entry, which gives its line."""
        return UsageError(f"{self.name} line {self.line_of(place)}: {problem}")

    def line_of(self, place: Place) -> int:
        """Find an entry's line, as the end of the shortest beginning of the file that has it."""
        named = [at for at, line in enumerate(self.lines, 1) if place[-1] in line.partition("#")[0]]
        found = bisect_left(named, True, key=lambda at: self._has(place, at))
        if found < len(named):
            return named[found]
        return self.line_of(place[:-1]) if place[1:] else 1

    def _has(self, place: Place, count: int) -> bool:
        beginning = "\n".join(self.lines[:count])
        for closing in ("", "\n]", "\n}", "\n]]", "\n]}"):  # of a list or table that goes on
            try:
                entry = tomlkit.parse(beginning + closing).unwrap()
                for key in place:
                    entry = entry[key]
            except TOMLKitError:
                continue
            except (KeyError, TypeError):
                return False
            return True
        return True


def _text(name: str) -> str:
    text = read_short_text(
        name,
        "settings file",
        if_too_large="Check that --settings names the TOML file.",
        if_not_text="Save the settings as text, in TOML.",
    )
    return _ODD_SPACES.sub(" ", text)


def _parsed(name: str, lines: list[str]) -> dict[str, Any]:
    text = "\n".join(lines) + "\n"
    too_deep = UsageError(f"{name} nests its entries too deeply to be a settings file.")
    if _ENDLESS_KEY.search(text):
        raise too_deep
    try:
        return tomlkit.parse(text).unwrap()
    except RecursionError:
        raise too_deep from None
    except (TOMLKitError, ValueError) as error:
        if "nest" in str(error):
            raise too_deep from None
        raise _not_toml(name, lines, error) from None


def _not_toml(name: str, lines: list[str], error: Exception) -> UsageError:
    """Make the error for a file that is not TOML, with the line at fault and a remedy."""
    cause = str(error).partition(" at line ")[0].rstrip(".")
    last = len("\n".join(lines).rstrip().split("\n"))
    if isinstance(error, KeyAlreadyPresent) or re.search("already exists|Redefinition", cause):
        number = _first_line_that_raises(cause, lines)
        remedy = "It is set twice; keep one. Several values go in one list, as in [1, 2]."
    elif (opened := _line_left_open(lines)) and opened <= getattr(error, "line", last):
        number = opened
        remedy = "Unclosed [ or {. Add its ] or }."
    else:
        number = min(getattr(error, "line", last), last)
        remedy = _remedy(lines[number - 1]) or f"{cause}."
    line = shortened(lines[number - 1].strip(), 60)
    return UsageError(f"{name} line {number} is not valid TOML: {line}\n{remedy}")


def _remedy(line: str) -> str | None:
    slips = (remedy for slip, remedy in _SLIPS.items() if re.search(slip, line.strip()[:500]))
    return next(slips, None)


def _first_line_that_raises(cause: str, lines: list[str]) -> int:
    """Find the line of a key that is set twice, which the parser reports late or not at all."""

    def raises(count: int) -> bool:
        try:
            tomlkit.parse("\n".join(lines[:count]) + "\n")
        except TOMLKitError as error:
            return cause in str(error)
        return False

    return min(bisect_left(range(len(lines) + 1), True, key=raises), len(lines))


def _line_left_open(lines: list[str]) -> int | None:
    """Find the line that opens a list or table which is never closed."""
    opened = []
    for number, line in enumerate(lines, 1):
        for mark in _TEXT_OR_COMMENT.sub("", line):
            if mark in "[{":
                opened.append(number)
            elif mark in "]}" and opened:
                opened.pop()
    return opened[0] if opened else None
