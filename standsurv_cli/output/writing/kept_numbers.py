"""Which copied text is numbers that a sheet should be able to sum, and which is names."""

import re
from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow

NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]\d\d?)?$"  # not 12E3, which may be a code
# A sheet drops leading zeros, and shows twelve digits or more as 1.2E+11.
_WOULD_CHANGE = r"^[+-]?0\d+$|^[+-]?\d{12,}(\.\d*)?$"
_ID = re.compile(r"(?i:(^|[\W_])(id|key|cn|code)$)|[a-z](ID|Id)$")


def holds_amounts(name: str, pieces: Iterable[Arrow]) -> bool:
    """Whether the numbers in a column are amounts. One that looks like an id speaks for all."""
    if _ID.search(name):
        return False
    pieces = list(pieces)
    return not any(arrays.matches(p, _WOULD_CHANGE).any() for p in pieces) and not _merge(pieces)


def _merge(pieces: list[Arrow]) -> bool:
    """Whether two labels such as 12.1 and 12.10 would become one number."""
    if not any(arrays.matches(piece, r"\.\d+0$").any() for piece in pieces):
        return False
    texts = pc.unique(pa.chunked_array(pieces))
    decimals = texts.filter(arrays.wrap(arrays.matches(texts, r"^\d+\.\d*[1-9]0*$")))
    return len(pc.unique(pc.ascii_rtrim(decimals, "0"))) < len(decimals)
