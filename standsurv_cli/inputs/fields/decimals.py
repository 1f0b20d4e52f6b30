"""Whether a table writes 12.5 or 12,5, decided once for the file or a column.

Most numbers can be read only one way, and vote for it. `1,210` and `1.210` can be read both
ways, unless one reading breaks the field's hard limit.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Arrow
from standsurv_cli.inputs.fields.numbers import normalized, written_cells
from standsurv_cli.tables import Source

MARKS = (".", ",")
_END = r"""(e[+-]?\d+)? ?([a-z%"'/].*)?$"""
EITHER_WAY = r"""^[+-]?[1-9]\d{0,2}[.,]\d{3} ?([a-df-z%"'/].*)?$"""


@dataclass
class _Ballot:
    votes: Counter[str] = field(default_factory=Counter)
    filled: int = 0
    thousands: str = ""  # an example of a cell like 1,210
    doubtful: set[str] = field(default_factory=set)  # marks that cells use either way

    def count(self, column: Arrow, most: float) -> None:
        text = written_cells(column)
        if not arrays.holds(text, b".,"):
            return
        self.filled += int(np.count_nonzero(arrays.first_bytes(text)))
        codes, texts = arrays.distinct(text)
        texts = normalized(texts)
        weights = np.bincount(codes)
        either = arrays.matches(texts, EITHER_WAY)
        # As thousands, would it break the limit?
        whole = pc.extract_regex(texts, r"(?P<whole>\d{1,3})")
        large = arrays.unwrap(pc.struct_field(whole, "whole").cast("float64")) * 1000 > most
        for mark, other in (MARKS, MARKS[::-1]):
            grouped = rf"[1-9]\d{{0,2}}([{other} '’]\d{{3}})"
            fraction = arrays.matches(texts, rf"^[+-]?(\d*|{grouped}+)[{mark}]\d+{_END}")
            millions = arrays.matches(texts, rf"^[+-]?{grouped}{{2,}}{_END}") & ~either
            millions &= arrays.matches(texts, f"[{other}]")
            self.votes[mark] += int(weights[(fraction & (~either | large)) | millions].sum())
            if (either & ~large & arrays.matches(texts, f"[{mark}]")).any():
                self.doubtful.add(mark)
        commas = np.flatnonzero(either & ~large & arrays.matches(texts, ","))
        if len(commas) and not self.thousands:
            self.thousands = texts[int(commas[0])].as_py()


def _leader(votes: Counter[str]) -> str:
    return "" if votes["."] == votes[","] else max(MARKS, key=lambda mark: votes[mark])


def decide_decimals(source: Source, most: Mapping[int, float], others: list[int]) -> dict[int, str]:
    """The decimal mark of each column in `most`, or "" where nothing in the file settles it.

    `most` holds the upper limits of the numeric fields' columns. The `others` vote only if
    those are silent.
    """
    ballots = {index: _Ballot() for index in most}
    bystanders = _Ballot()
    votes: Counter[str] = Counter()
    for seen, rows in enumerate(source.preview(b"" if source.delimiter == "," else b".,")):
        if rows.damage is not None:
            rows = rows.take(np.flatnonzero(rows.damage.among("")))
        for index, ballot in ballots.items():
            ballot.count(rows.columns[index], most[index])
        votes = sum((ballot.votes for ballot in ballots.values()), Counter())
        if not votes and (seen < 4 or any(ballot.doubtful for ballot in ballots.values())):
            for index in others:
                bystanders.count(rows.columns[index], np.inf)
        # A list such as "3,4" in a column that we do not know is too weak to outvote commas
        # that separate the cells.
        if source.delimiter == ",":
            bystanders.votes[","] = 0
        votes = votes or +bystanders.votes
        doubtful = any(ballot.thousands for ballot in ballots.values())
        if votes or (source.delimiter in (",", "") and not doubtful):
            break

    mark = _leader(votes)
    if not mark and source.delimiter == ",":
        mark = "."
        for example in [b.thousands for b in ballots.values() if b.thousands][:1]:
            read = example.replace(",", "")
            source.remarks[
                f"read {example} as {read}; if that is a decimal comma, pass --decimal ,"
            ] = None
    decided = {}
    for index, ballot in ballots.items():
        column_mark = _leader(ballot.votes)
        unanimous = column_mark and ballot.votes[column_mark] == ballot.votes.total()
        stands = unanimous and (not mark or 2 * ballot.votes[column_mark] >= ballot.filled)
        decided[index] = column_mark if stands else mark
        # Nor is such a column enough to make 1.210 trees out of what may be 1210.
        hearsay = not any(other.votes.total() for other in ballots.values())
        if hearsay and mark in ballot.doubtful and source.delimiter not in (",", ""):
            decided[index] = ""
    if "," in decided.values():
        source.remarks["read commas in numbers as decimal marks (--decimal overrules)"] = None
    return decided
