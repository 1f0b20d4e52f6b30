"""What a reader is told: the user's overrulings, and how to know a header when it sees one."""

from collections.abc import Callable
from dataclasses import dataclass

MAX_LINE = 1 << 20  # bytes
MAX_COLUMNS = 4096
MAX_UNPACKED = 1_000_000_000  # bytes of a workbook
MAX_CELLS = 25_000_000  # of a sheet
HEADER_SEARCH = 1000  # lines
CHUNK_ROWS = 50_000


@dataclass(frozen=True)
class ReadOptions:
    recognises: Callable[[str], bool]
    is_id: Callable[[str], bool]
    is_unit: Callable[[str], bool]
    suffices: Callable[[list[str]], bool]  # whether a header is that of a table of plots or trees
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
