"""Writing a reading into a settings file, beside whatever else the user keeps there."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import tomlkit
from tomlkit.items import Item

from standsurv_cli.commands.inspect.entries import Entry
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.bindings import NO_COLUMN
from standsurv_cli.options.toml_file import TomlFile
from standsurv_cli.output.writing.outputs import Output
from standsurv_cli.wording import printable

_MARK = "##"  # of the comments that the next save replaces
_ABOUT = (
    "Pass this file to any command with --settings. A run then stops if its input lacks a column "
    'that is named here. To correct a column, put another header, or "none", in its quotes. '
    "Add other options at the end, such as prices. Saving again keeps them and your corrections; "
    "delete a line to have it guessed anew."
)
_ABOUT_COLUMNS = ("column", "plot_key", "visit_key", "require")
_EXPANSIONS = {"baf", "plot_size"}
_WIDTH = 100


def save(path: str, input_names: str, entries: Sequence[Entry], remarks: Sequence[str]) -> None:
    """Write the `entries` of a reading, and `remarks` on what no entry settles.

    The user's other options and comments stay as they are, below the reading.
    """
    earlier = _earlier_settings(path)
    entries = sorted(entries, key=_place_in_file)
    # Columns are dotted keys and no table, so that a line added at the end is an option.
    assignments = [f"{entry.key} = {tomlkit.item(entry.value).as_string()}" for entry in entries]
    width = max((len(text) for text in assignments if len(text) < _WIDTH / 2), default=0)
    lines = [
        f"{assignment:{width}}  # {printable(_earlier_reason(earlier, entry) or entry.why)}"
        for assignment, entry in zip(assignments, entries, strict=True)
    ]

    replaced = {"format_version", *_ABOUT_COLUMNS, *(entry.key for entry in entries)}
    if replaced & _EXPANSIONS:
        replaced |= _EXPANSIONS
    for key in replaced:
        earlier.pop(key, None)
    parts = [
        _comment(f"How standsurv reads {input_names}. {_ABOUT}") + "\nformat_version = 1",
        "\n".join(lines),
        "\n".join(map(_comment, remarks)),
        tomlkit.dumps(earlier).strip(),
    ]
    text = "\n\n".join(part for part in parts if part) + "\n"
    with Output(path) as output:
        with output.explained():
            output.file.write(text.encode(errors="replace"))
        output.commit()


def _place_in_file(entry: Entry) -> tuple[int, str]:
    """Put the options first, by name, and then the columns in the input's order."""
    option = entry.key.partition(".")[0]
    return (_ABOUT_COLUMNS.index(option), "") if option in _ABOUT_COLUMNS else (-1, option)


def _earlier_settings(path: str) -> tomlkit.TOMLDocument:
    """Return what the file holds now, less our own comments. Any other kind of file is refused."""
    if not os.path.isfile(path):
        return tomlkit.document()
    try:
        lines = TomlFile.read(path).lines
    except UsageError as error:
        raise UsageError(
            f"--save {path} exists, and is no settings file that standsurv can read. Mend it, or "
            f"choose another name.\n{error}"
        ) from None
    return tomlkit.parse("".join(f"{line}\n" for line in lines if not line.startswith(f"{_MARK} ")))


def _earlier_reason(earlier: tomlkit.TOMLDocument, entry: Entry) -> str:
    """Return the comment beside an entry in the earlier file, if its value is still the same."""
    if entry.value == NO_COLUMN:  # the comment may be about the column that the user struck out
        return ""
    item: Any = earlier
    for part in entry.key.split("."):
        item = item.get(part) if isinstance(item, Mapping) else None
    if not isinstance(item, Item) or item.unwrap() != entry.value:
        return ""
    return item.trivia.comment.removeprefix("#").strip()


def _comment(text: str) -> str:
    mark = f"{_MARK} "
    return textwrap.fill(
        printable(text), _WIDTH, initial_indent=mark, subsequent_indent=mark, break_on_hyphens=False
    )
