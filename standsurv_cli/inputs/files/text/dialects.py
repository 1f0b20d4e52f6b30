"""How a text file's lines are split into cells, judged from the top of the file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

from standsurv_cli.inputs.files.header_rows import CONVINCING, HeaderRows, find_heading
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.text.aligned import tabbed
from standsurv_cli.inputs.files.text.quotes import Quoting
from standsurv_cli.inputs.files.text.splitter import Splitter

DELIMITERS = ",;\t|"
_WORD = re.compile(r"(?!NA$|NaN$)[^\W\d]")
_SHORT_ROW = "the row has fewer cells than the header, and nothing shows which is missing"


@dataclass(frozen=True)
class Dialect:
    """The top of a file, as one delimiter splits it."""

    delimiter: str
    heading: HeaderRows
    body: list[list[str]]
    starts: list[int]  # each record's line
    spacing: int = 0  # the spaces that part two cells, in text that is lined up with them
    row_names: bool = False

    def merit(self) -> tuple[bool, float, float, int]:
        width = len(self.heading.names)
        return width > 1, self.heading.score, self.fitting(), width

    def fitting(self) -> float:
        """The share of the rows that have as many cells as the header."""
        width = len(self.heading.names)
        return sum(len(cells) == width for cells in self.body) / max(len(self.body), 1)

    def remarks(self) -> list[str]:
        spaced = "read as columns lined up with spaces (--delimiter overrules)"
        named = "each row has one cell more than the header; took the first for R's row names"
        return [spaced] * bool(self.spacing) + [named] * self.row_names

    def splitter(self) -> Splitter:
        width = len(self.heading.names)
        widths = Counter(len(cells) for cells in self.body if not any(cells[width:]))
        usual = widths.most_common(1)[0][0] if widths else width
        if not (width < usual <= width + 100 and widths[usual] > 3 * widths[width]):
            usual = width
        # An unquoted 1,210 pushes a row along, and shows only as a blank extra cell if the
        # last column was blank.
        last_blank = any(len(cells) == usual and not cells[width - 1] for cells in self.body)
        may_shift = self.delimiter == "," and last_blank
        short_row = _SHORT_ROW if self.spacing or self.row_names else ""
        return Splitter(Quoting(self.delimiter, width), width, usual, may_shift, short_row)


def best_reading(lines: list[str], delimiters: str, options: ReadOptions) -> Dialect | None:
    """None if the lines are all blank."""
    usual = options.delimiter or ","
    present = [d for d in delimiters if d == usual or any(d in line for line in lines)]
    readings = [reading for d in present if (reading := _reading(lines, d, options))]
    best = max(readings, key=Dialect.merit, default=None)
    if best and (best.heading.score < 2 if delimiters == DELIMITERS else delimiters == " "):
        return max([best, *_aligned_readings(lines, options)], key=_aligned_merit)
    return best


def _aligned_readings(lines: list[str], options: ReadOptions) -> Iterator[Dialect]:
    """The readings by runs of spaces that give a header of known names, and rows to match."""
    text = "\n".join([*lines, ""]).encode()
    for spacing in (2, 1):
        reading = _reading(tabbed(text, spacing).decode().split("\n")[:-1], "\t", options)
        if reading and reading.heading.score >= 2 and reading.fitting() > 0:
            yield replace(reading, spacing=spacing)


def _aligned_merit(reading: Dialect) -> tuple[bool, float, float]:
    """Spaces also part the words of a name, so here the rows' fit counts for more than names."""
    return reading.heading.score >= 2, reading.fitting(), reading.heading.score


def _reading(lines: list[str], delimiter: str, options: ReadOptions) -> Dialect | None:
    heading = None
    for count in (60, len(lines)):  # most headers are at the top
        usual = Counter(line.count(delimiter) for line in lines[:count] if line).most_common(1)
        quoting = Quoting(delimiter, usual[0][0] + 1 if usual else 0)
        records = []
        starts = [0]
        while starts[-1] < min(count, len(lines)):
            record = quoting.record(lines, starts[-1])
            records.append([cell.strip() for cell in record.cells])
            starts.append(starts[-1] + record.lines)
        heading = find_heading(records, options)
        if heading and heading.score >= CONVINCING and heading.end + 10 < len(records):
            break
    if heading is None:
        return None
    body = [cells for cells in records[heading.end :] if any(cells)]
    reading = Dialect(delimiter, heading, body, starts)
    quoted = all(lines[at][:1] in ('"', "") for at in starts[heading.end - 1 : -1])
    if not _has_row_names(reading, quoted, options):
        return reading
    heading = replace(heading, names=["", *heading.names])
    return replace(reading, heading=heading, row_names=True)


def _has_row_names(reading: Dialect, quoted: bool, options: ReadOptions) -> bool:
    """Whether each row starts with a name of its own that has no heading, as R writes them."""
    names = reading.heading.names
    body = reading.body
    if not body or any(len(cells) != len(names) + 1 or not cells[0] for cells in body):
        return False
    if len({cells[0] for cells in body}) < len(body) or not any(cells[-1] for cells in body):
        return False
    # The extra cell may as well be a last column with no heading, or come of an unquoted 1,210.
    known = [at for at, name in enumerate(names) if options.recognises(name)]
    known = [at for at in known if not options.is_id(names[at])]
    as_is, shifted = (
        sum(any(_WORD.match(cells[at + shift]) for at in known) for cells in body)
        for shift in (0, 1)
    )
    numbered = all(cells[0].isdigit() for cells in body) and reading.delimiter != ","
    return shifted < as_is or ((numbered or quoted) and shifted - as_is <= len(body) / 2)
