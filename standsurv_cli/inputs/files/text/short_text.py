"""Reading a small file that a person typed, such as settings or a report's opening words."""

from __future__ import annotations

import json

from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.files.text.encodings import legacy_encoding

LARGEST = 100_000  # bytes


def read_short_text(name: str, what: str, if_too_large: str, if_not_text: str) -> str:
    """Read a file in UTF-8 or, as Windows editors save it, in UTF-16 or a code page.

    Args:
        name: The file.
        what: What messages call it, such as "settings file".
        if_too_large: The way out, for a file that is too large to have been typed.
        if_not_text: The way out, for a word processor's file or the like.
    """
    try:
        with open(name, "rb") as file:
            content = file.read(LARGEST + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise UsageError(f"Cannot read the {what} {name}: {cause}.") from error
    if len(content) > LARGEST:
        raise UsageError(
            f"{name} is over {LARGEST:,} bytes, the limit for a {what}. {if_too_large}"
        )
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.decode(legacy_encoding(content), "replace")
    if "\0" in text or text.startswith(("{\\rtf", "%PDF-")):
        raise UsageError(f"{name} is not plain text. {if_not_text}")
    return text.replace("\ufeff", "").removesuffix("\x1a")
