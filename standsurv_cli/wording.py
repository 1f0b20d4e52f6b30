"""Small pieces of English for messages."""

import os
import re
from collections.abc import Iterable

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Remark(str):
    """A remark, or a note's meaning, that says how loudly it is to be told.

    The string itself is the full text, which --verbose prints. Plain text counts as a warning, so
    that nothing is hidden by oversight.

    Attributes:
        kind: How it is told. Each kind is made by the function of its name below.
        brief: The few words that are printed without --verbose.
        code: The code of the note about the input that it explains, if any.
    """

    kind = "warning"
    brief = ""
    code = ""

    def about_file(self, name: str) -> "Remark":
        """Return the same remark, led by the name of the one file that it is true of."""
        remark = _remark(self.kind, f"{name}: {self.brief}", f"{name}: {self}")
        remark.code = self.code
        return remark


def _remark(kind: str, brief: str, full: str) -> Remark:
    remark = Remark(full or brief)
    remark.kind = kind
    remark.brief = brief
    return remark


def warning(brief: str, full: str = "") -> Remark:
    """Make a remark on what may change a number. It comes first, on a line of its own."""
    return _remark("warning", brief, full)


def input_check(code: str, text: str) -> Remark:
    """Make a warning on doubtful input and the way out. It is printed even with --quiet."""
    remark = warning(getattr(text, "brief", text), text)
    remark.code = code
    return remark


def as_remark(text: str) -> Remark:
    """Return a remark as it is, and plain text as a warning."""
    return text if isinstance(text, Remark) else warning(text)


def assumed(brief: str, full: str = "") -> Remark:
    """Make a remark on a default or a guess. It shares the one line of what was assumed."""
    return _remark("assumed", brief, full)


def caveat(brief: str, full: str = "") -> Remark:
    """Make a remark on a usual limit of the method. It shares the one line of caveats."""
    return _remark("caveat", brief, full)


def stated(fact: str) -> Remark:
    """Make a remark on what the input was found to be, for the user to check at a glance."""
    return _remark("stated", fact, fact)


def unused(brief: str, full: str) -> Remark:
    """Make a remark on the columns that had no part in the result. It comes last."""
    return _remark("unused", brief, full)


def routine(full: str) -> Remark:
    """Make a remark on what cannot change a number, and so waits for --verbose."""
    return _remark("routine", full, full)


def money(amount: float, currency: str, decimals: int = 0) -> str:
    """Write money, as in -$1,200. A currency that is spelled in letters is set off by a space."""
    digits = f"{abs(amount):,.{decimals}f}"
    minus = "-" if round(amount, decimals) < 0 else ""
    space = " " if currency[-1:].isalpha() else ""
    return f"{minus}{currency}{space}{digits}"


def roughly(number: float) -> float:
    """Round to three figures, for a total that is known no more closely."""
    return float(f"{number:.3g}")


def about(number: float) -> str:
    """Write a total to three figures, as in 12,300."""
    return f"{roughly(number):,.0f}"


def per_area(system: str) -> str:
    """Return the words for a unit of area in the `system` of units, "us" or "metric"."""
    return "an acre" if system == "us" else "a hectare"


def capitalized(text: str) -> str:
    """Return text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def plural(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 plot" or "1,200 plots"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[str], last: str = "and", most: int = 12) -> str:
    """Write items as "a, b and c", cut short after `most` of them."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def with_noun(names: str, noun: str, count: int = 1) -> str:
    """Put the noun before names that start with a number, as in "stands 5 and 7"."""
    if not names[:1].isdigit():
        return names
    return f"{noun}{'' if count == 1 else 's'} {names}"


def printable(text: str) -> str:
    """Spell out the control characters in text, so that no terminal acts on them."""
    return _CONTROLS.sub(lambda found: ascii(found.group())[1:-1], text)


def shortened(text: str, width: int = 40) -> str:
    """Cut text that is longer than `width`, and end it with dots."""
    return text if len(text) <= width else text[: width - 3] + "..."


def shell_quoted(text: str) -> str:
    """Quote a word of a command line, so that sh, cmd.exe and PowerShell all read it.

    No quoting suits all three for text such as `$5` or `6"`, which gets this system's own.
    """
    if re.fullmatch(r"[\w./:=+-]+", text):
        return text
    if not re.search(r"""["$`!“”„]|\\(\\|$)|%.*%""", text):
        return f'"{text}"'
    if os.name == "nt":
        return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""') + '"'
    return "'" + text.replace("'", "'\\''") + "'"


def option(name: str) -> str:
    """Return the command-line spelling of a keyword argument."""
    return "--" + name.replace("_", "-")
