"""Opening a table that an option names, beside the inventory itself."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from standsurv_cli.inputs.files.formats import open_source
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.streams import Stream
from standsurv_cli.tables import Source
from standsurv_cli.units import is_unit


def open_side_table(
    given: Any,
    name: str,
    recognises: Callable[[str], bool],
    suffices: Callable[[Sequence[str]], bool],
) -> Source:
    """Open a file in any format that we read, or a DataFrame.

    Args:
        given: The name of the file, or the DataFrame.
        name: What messages call a DataFrame.
        recognises: Tells whether a header is one of the table's, to find its header row.
        suffices: Tells whether a row of headers has all that the table needs, to find its sheet.
    """
    if not isinstance(given, str):
        from standsurv_cli.inputs.files.frames import frame_source

        return replace(frame_source(given), name=name)
    options = ReadOptions(
        recognises=recognises, is_id=lambda header: False, is_unit=is_unit, suffices=suffices
    )
    return open_source(Stream(given), options)
