"""Writing a reading into a settings file, beside whatever else the user keeps there."""

from __future__ import annotations

import json
import os
import re
import textwrap
from collections.abc import Sequence

import tomlkit
from tomlkit.exceptions import TOMLKitError

from standsurv_cli.commands.inspect.entries import Entry
from standsurv_cli.errors import UsageError
from standsurv_cli.output.writing.outputs import Output
from standsurv_cli.wording import printable

_MARK = "##"  # of the comments that the next save replaces
_ABOUT = (
    "Pass this file to any command with --settings. A run then stops if its input lacks a column "
    'that is named here. To correct a column, put another header, or "none", in its quotes. '
    "Add other options at the end, such as prices: saving again keeps them."
)
_ALWAYS_REPLACED = ("format_version", "column", "plot_key", "visit_key", "require")
_EXPANSIONS = {"baf", "plot_size"}
_LARGEST = 100_000  # bytes, as for --settings
_WIDTH = 100


def earlier_settings(path: str) -> tomlkit.TOMLDocument:
    """What the file holds now, less our own comments. Any other kind of file is left alone."""
    if not os.path.isfile(path):
        return tomlkit.document()
    try:
        with open(path, "rb") as file:
            content = file.read(_LARGEST + 1)
        text = content.decode(json.detect_encoding(content))
        lines = [line for line in re.split("\r*\n|\r", text) if not line.startswith(f"{_MARK} ")]
        document = tomlkit.parse("\n".join(lines) + "\n")
        if len(content) <= _LARGEST and document.get("format_version", 1) == 1:
            return document
    except (OSError, UnicodeError, TOMLKitError, RecursionError):
        pass
    raise UsageError(
        f"--save {path} exists, and is no settings file that standsurv can read. Mend it, or "
        "choose another name."
    )


def save(path: str, of: str, entries: Sequence[Entry], remarks: Sequence[str]) -> None:
    """`of` names the input. The `remarks` are on what no entry settles."""
    rest, keys = earlier_settings(path), {entry.key for entry in entries}
    for key in {*_ALWAYS_REPLACED, *keys, *(_EXPANSIONS if keys & _EXPANSIONS else ())}:
        rest.pop(key, None)
    # Columns are dotted keys and no table, so that a line added at the end is an option.
    lines = [f"{entry.key} = {tomlkit.item(entry.value).as_string()}" for entry in entries]
    width = max((len(line) for line in lines if len(line) < _WIDTH / 2), default=0)
    parts = [
        _comment(f"How standsurv reads {of}. {_ABOUT}") + "\nformat_version = 1",
        "\n".join(
            f"{line:{width}}  # {printable(entry.why)}"
            for line, entry in zip(lines, entries, strict=True)
        ),
        "\n".join(map(_comment, remarks)),
        tomlkit.dumps(rest).strip(),
    ]
    with Output(path) as output:
        with output.explained():
            output.file.write(("\n\n".join(filter(None, parts)) + "\n").encode(errors="replace"))
        output.commit()


def _comment(text: str) -> str:
    indents = {"initial_indent": f"{_MARK} ", "subsequent_indent": f"{_MARK} "}
    wrapper = textwrap.TextWrapper(_WIDTH, break_on_hyphens=False, **indents)  # type: ignore[arg-type]
    return wrapper.fill(printable(text))
