"""Leaving out the rows of a table that are not data, and saying which."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.errors import StandsurvError
from standsurv_cli.files.heading import CONVINCING, Heading, flattened, header_score
from standsurv_cli.files.options import ReadOptions
from standsurv_cli.tables import Rows, as_text
from standsurv_cli.words import plural

_TOTAL = (
    r"(?i)^((grand|overall|stand|tract|plot) ?)?(totals?|sum|average|avg\.?|mean)"
    r"( ?/ ?(average|avg|mean)| (of|for|all)\b.*| plots| ?\(.*\))? ?:?$"
)
_SUBTOTAL = r"(?i)^sub[- ]?totals?\b|. (sub)?total:?$"
_RULE = re.compile(r"[-=_*+~`:|.—–\s]*$")
_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A|\S*\d)|//)")
_MOST_TRAILING = 50
_LABEL_COLUMNS = 3  # where the word "Total" is looked for


@dataclass
class Tidied:
    rows: Rows
    left_out: dict[str, Array] = field(default_factory=dict)  # lines, by kind


class Tidier:
    def __init__(
        self,
        name: str,
        place: str,
        heading: Heading,
        options: ReadOptions,
        remarks: dict[str, None],
    ) -> None:
        self.name, self.place, self.heading = name, place, heading
        self.options, self.remarks = options, remarks
        if heading.skipped:
            remarks[f"skipped {plural(heading.skipped, place)} above the header"] = None

    def tidy(self, rows: Rows) -> Tidied:
        """A chunk without its blank, ruled, comment, header and subtotal rows. Thread-safe."""
        texts = [as_text(column) for column in rows.columns]
        kinds: dict[str, Array] = {}
        suspects = np.flatnonzero(_wordy(texts, rows))
        if len(suspects):
            # Such rows repeat, so each distinct one is judged once.
            joined = arrays.join(*(arrays.take(text, suspects) for text in texts), between="\x1f")
            codes, distinct = arrays.distinct(joined)
            lines = rows.lines[suspects[np.unique(codes, return_index=True)[1]]]
            judged = np.array(
                [
                    self._kind(row.split("\x1f"), line)
                    for row, line in zip(distinct.to_pylist(), lines, strict=True)
                ]
            )
            kinds = {kind: suspects[(judged == kind)[codes]] for kind in sorted(set(judged) - {""})}
        keep = np.ones(len(rows), bool)
        for positions in kinds.values():
            keep[positions] = False

        leading = [arrays.parts(text)[1].tobytes() for text in texts[:_LABEL_COLUMNS]]
        if any(word[1] in data and word in data for data in leading for word in (b"otal", b"OTAL")):
            label = _label(texts)
            totals = arrays.matches(label, _SUBTOTAL)
            # A total just above a repeated header ends a table of its own.
            kept = np.flatnonzero(keep)
            above = np.searchsorted(kept, kinds.get("repeated header", kept[:0])) - 1
            ends = kept[above[above >= 0]]
            totals[ends] |= arrays.matches(arrays.take(label, ends), _TOTAL)
            kinds["total"] = np.flatnonzero(totals & keep)
            keep &= ~totals
        left_out = {
            kind: rows.lines[at] for kind, at in kinds.items() if kind != "blank" and len(at)
        }
        return Tidied(rows if keep.all() else rows.take(np.flatnonzero(keep)), left_out)

    def finish(self, chunks: Iterable[Tidied], last: bool) -> Iterator[Rows]:
        """The chunks in order, without the totals and footnotes that end the table."""
        counts: Counter[str] = Counter()
        first: dict[str, int] = {}
        held: list[tuple[Rows, str]] = []

        def leave_out(kind: str, lines: Array) -> None:
            counts[kind] += len(lines)
            first.setdefault(kind, int(lines[0]))

        for chunk in chunks:
            rows = chunk.rows
            for kind, lines in chunk.left_out.items():
                leave_out(kind, lines)
            tail = list(self._tail(rows))[::-1]
            if body := len(rows) - len(tail):
                yield from (row for row, _ in held)
                held = []
                yield rows.take(np.arange(body)) if tail else rows
            held += tail
        for row, kind in held:
            leave_out(kind, row.lines)
        for kind, count in counts.items() if last else ():
            where = f"{'from ' if count > 1 else ''}{self.place} {first[kind]}"
            self.remarks[f"left out {plural(count, kind + ' row')} ({where})"] = None

    def _tail(self, rows: Rows) -> Iterator[tuple[Rows, str]]:
        for at in range(len(rows) - 1, max(len(rows) - _MOST_TRAILING, 0) - 1, -1):
            row = rows.take(np.array([at]))
            cells = [as_text(column)[0].as_py() for column in row.columns]
            filled = [cell for cell in cells if cell]
            words = [cell for cell in cells[:_LABEL_COLUMNS] if cell][:1]
            if words and re.match(_TOTAL, words[0]):
                yield row, "total"
            elif len(filled) == 1 < len(cells) and re.search(r": |(\s\S+){2}", cells[0]):
                yield row, "footnote"
            else:
                return

    def _kind(self, cells: list[str], line: int) -> str:
        flat = flattened(cells)
        if _RULE.match(flat) and (not flat or re.search(r"[-=_*~`—]{2}", flat)):
            return "blank"
        if flat == flattened(self.heading.written):
            if [c.casefold() for c in cells if c] and not self._same_places(cells):
                self._second_table(line)
            return "repeated header"
        if flat in self.heading.titles:
            return "repeated title"
        if _COMMENT.match(cells[0]):
            return "comment"
        known = {name.casefold() for name in self.heading.written}
        shared = sum(cell.casefold() in known for cell in cells if cell)
        if shared >= 2 and header_score(cells, self.options) >= min(CONVINCING, self.heading.score):
            self._second_table(line)
        return ""

    def _same_places(self, cells: list[str]) -> bool:
        return all(bool(a) == bool(b) for a, b in zip(cells, self.heading.written, strict=False))

    def _second_table(self, line: int) -> None:
        raise StandsurvError(
            f"{self.name} {self.place} {line} is a second header, with other columns than the "
            "first. Save each table as a file of its own, and name them all."
        )


def _wordy(texts: list[Arrow], rows: Rows) -> Array:
    """Rows in which no cell starts with a digit, and short rows that start with `#`."""
    wordy = np.ones(len(rows), bool)
    for text in reversed(texts):
        wordy &= arrays.first_bytes(text) - np.uint8(ord("0")) > 9
        if not wordy.any():
            break
    if arrays.holds(texts[0], b"#"):
        wordy |= arrays.matches(texts[0], r"^#+ \D")
    return wordy


def _label(texts: list[Arrow]) -> Arrow:
    """Each row's first cell that is not blank, among the leading columns."""
    label = texts[0]
    for text in texts[1:_LABEL_COLUMNS]:
        label = pc.if_else(arrays.wrap(arrays.first_bytes(label) == 0), text, label)
    return label
