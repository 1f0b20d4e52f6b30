"""Leaving out the rows of a table that are not data, and saying which."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.header_rows import CONVINCING, HeaderRows, flattened, header_score
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.total_rows import LABEL_COLUMNS, TotalRowFinder
from standsurv_cli.tables import Rows, as_text
from standsurv_cli.wording import listing, plural, routine

_RULE = re.compile(r"[-=_*+~`:|.—–\s]*$")
_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A|\S*\d)|//)")
_MOST_TRAILING = 50
_NAMED_TOTAL = "named like a total, but filled in like data, so read as data"


@dataclass
class Tidied:
    rows: Rows
    left_out: dict[str, Array]  # lines, by kind
    tail: list[str]  # what each of the last rows is if no data follow it
    doubts: Mapping[str, Array]  # lines that were read in one of two ways, by what to say of them


class Tidier:
    def __init__(
        self,
        name: str,
        place: str,
        heading: HeaderRows,
        options: ReadOptions,
        remarks: dict[str, None],
    ) -> None:
        self.name = name
        self.place = place
        self.heading = heading
        self.options = options
        self.remarks = remarks
        self._totals = TotalRowFinder(
            [at for at, name in enumerate(heading.names) if options.is_id(name)],
            [at for at, name in enumerate(heading.names) if options.recognises(name)],
        )
        self.label_columns = self._totals.label_columns(len(heading.names))
        if heading.skipped:
            remarks[routine(f"skipped {plural(heading.skipped, place)} above the header")] = None

    def as_it_is(self, rows: Rows) -> Tidied | None:
        """A chunk that is all data, or None if in doubt.

        It needs only the `label_columns`: more cells never make a row less like data.
        """
        texts = [as_text(column) for column in rows.columns[:LABEL_COLUMNS]]
        if self._totals.mentioned(rows.columns) or _wordy(rows.columns, rows).any():
            return None
        last = [text[-1].as_py() for text in texts] + [""]
        return None if TotalRowFinder([], []).at_the_end(last) else Tidied(rows, {}, [], {})

    def tidy(self, rows: Rows, doubts: Mapping[str, Array] | None = None) -> Tidied:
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

        ends = kinds.get("repeated header", suspects[:0])
        if len(ends):
            kept = np.flatnonzero(keep)
            above = np.searchsorted(kept, ends) - 1
            ends = kept[above[above >= 0]]
        totals, doubtful = self._totals.within(texts, ends)
        kinds["total"] = np.flatnonzero(totals & keep)
        keep &= ~totals
        left_out = {
            kind: rows.lines[at] for kind, at in kinds.items() if kind != "blank" and len(at)
        }
        rows = replace(rows, totals=doubtful) if doubtful.any() else rows
        data = rows if keep.all() else rows.take(np.flatnonzero(keep))
        return Tidied(data, left_out, list(self._tail(data))[::-1], doubts or {})

    def finish(self, chunks: Iterable[Tidied], last: bool) -> Iterator[Rows]:
        """The chunks in order, without the totals and footnotes that end the table."""
        counts: Counter[str] = Counter()
        first: dict[str, int] = {}
        held: list[tuple[Rows, str]] = []

        def leave_out(kind: str, lines: Array) -> None:
            counts[kind] += len(lines)
            first.setdefault(kind, int(lines[0]))

        doubts: dict[str, list[int]] = {_NAMED_TOTAL: []}
        for chunk in chunks:
            rows = chunk.rows
            named = {} if rows.totals is None else {_NAMED_TOTAL: rows.lines[rows.totals]}
            for doubt, lines in {**named, **chunk.doubts}.items():
                known = doubts.setdefault(doubt, [])
                known += lines[: _MOST_TRAILING - len(known)].tolist()
            for kind, lines in chunk.left_out.items():
                leave_out(kind, lines)
            if rows.widths is not None and (rows.widths < len(rows.columns)).any():
                short = "some rows have fewer cells than the header; the last are taken as blank"
                self.remarks[short] = None
            body = len(rows) - len(chunk.tail)
            tail = [(rows.take(np.array([at])), kind) for at, kind in enumerate(chunk.tail, body)]
            if body or len(held) > _MOST_TRAILING:
                yield from (row for row, _ in held)
                held = []
            if body:
                yield rows.take(np.arange(body)) if tail else rows
            held += tail
        for row, kind in held:
            if kind == "statistic" and not counts["total"]:
                yield row
            else:
                leave_out("total" if kind == "statistic" else kind, row.lines)
                doubts[_NAMED_TOTAL] = [n for n in doubts[_NAMED_TOTAL] if n != row.lines[0]]
        for kind, count in counts.items() if last else ():
            where = f"{'from ' if count > 1 else ''}{self.place} {first[kind]}"
            self.remarks[f"left out {plural(count, kind + ' row')} ({where})"] = None
        for doubt, numbers in doubts.items() if last else ():
            if numbers:
                shown = [*map(str, numbers[:5]), *["more"] * (len(numbers) > 5)]
                self.remarks[f"{self.place} {listing(shown)}: {doubt}"] = None

    def _tail(self, rows: Rows) -> Iterator[str]:
        """What the last rows would be at the end of the table, from the bottom up."""
        texts = [as_text(column[-2 * _MOST_TRAILING :]) for column in rows.columns]
        names = texts[0].to_pylist()
        for at in range(len(names))[::-1][:_MOST_TRAILING]:
            kind = self._totals.at_the_end([text[at].as_py() for text in texts], names[:at])
            if not kind:
                return
            yield kind

    def _kind(self, cells: list[str], line: int) -> str:
        flat = flattened(cells)
        if _RULE.match(flat) and (not flat or re.search(r"[-=_*~`—]\s?[-=_*~`—]", flat)):
            return "blank"
        if flat == flattened(self.heading.written):
            if not self._same_places(cells):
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


def _wordy(texts: Sequence[Arrow], rows: Rows) -> Array:
    """Rows in which no cell starts with a digit, and those that start like a comment."""
    wordy = np.ones(len(rows), bool)
    for text in reversed({id(text): text for text in texts}.values()):
        wordy &= arrays.first_bytes(text) - np.uint8(ord("0")) > 9
        if not wordy.any():
            break
    if arrays.holds(texts[0], b"#"):
        wordy |= arrays.matches(texts[0], r"^#+ \D")
    return wordy
