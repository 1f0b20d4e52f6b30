"""The apostrophe that keeps a spreadsheet from running a text cell as a formula."""

import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow

_NUMBER = r"^'*[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def guarded(text: Arrow) -> Arrow:
    """Cells that already look guarded get one more, so that each reads back as it was."""
    first = arrays.first_bytes(text)
    if not any((first == byte).any() for byte in b"=+-@'"):
        return text
    risky = arrays.matches(text, r"^'*[=+\-@]") & ~arrays.matches(text, _NUMBER)
    return pc.if_else(arrays.wrap(risky), arrays.join("'", text), text)


def unguarded(text: Arrow) -> Arrow:
    if not arrays.holds(text, b"'"):
        return text
    marked = arrays.matches(text, r"^'+[=+\-@]") & ~arrays.matches(text, _NUMBER)
    return pc.if_else(arrays.wrap(marked), pc.utf8_slice_codeunits(text, 1), text)
