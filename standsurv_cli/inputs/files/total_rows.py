"""Telling rows of totals and other statistics from rows of data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.tables import as_text

_KINDS = r"(grand|overall|weighted|stand|tract|plot)"
_SUMS = r"(totals?|sum|summe|gesamt|totaux|soma|suma)"
_MEANS = r"(averages?|avg\.?|means?|mittel(wert)?|moyenne|m[eé]dia|promedio|overall|all plots)"
_TOTAL = (
    rf"(?i)^({_KINDS} ?)?({_SUMS}|{_MEANS})"
    rf"( ?/ ?{_MEANS}| (of|for|all|geral|general)\b.*| plots| ?\(.*\))? ?:?$"
)
_SUBTOTAL = r"(?i)^sub[- ]?totals?\b|. (sub)?total:?$"
_SUBAVERAGE = r"(?i). average:?$"
# These could be the names of plots, so they go only if a total comes before them.
_STATISTIC = (
    r"(?i)(min(imum)?|max(imum)?|median|count|n|all|sd|se|cv|st(an)?d(ard)?\.? ?\w*\.?) ?[:%]?$"
)
_FOOTNOTE = r"(?i)(printed|source|notes?|prepared|exported|generated|page)\b"
_SERIAL = r"\d+[A-Za-z]?$|\b[A-Z]$"
# These stand under a total, in the column that numbers the plots.
_WORKED_OUT = (
    rf"^({_STATISTIC.removeprefix('(?i)')})|%|/ ?(ac|ha)|\b(per|percent|tp[ah]|survival)\b"
)
_PARTS_OF_LABELS = (
    b"otal",
    b"OTAL",
    b"verage",
    b"VERAGE",
    b"vg",
    b"VG",
    b"ean",
    b"EAN",
    b"Sum",
    b"SUM",
)
LABEL_COLUMNS = 3  # Such words are looked for in so many leading columns, and among the ids.


@dataclass(frozen=True)
class TotalRowFinder:
    ids: list[int]  # the columns that name a row
    known: list[int]  # the columns that a row of data fills

    def label_columns(self, width: int) -> list[int]:
        """Return the columns in which a row may be called a total, in a table of this width."""
        return sorted({*range(min(LABEL_COLUMNS, width)), *self.ids})

    def mentioned(self, texts: Sequence[Arrow]) -> bool:
        """A quick look at whether any row could be a total."""
        columns = (as_text(texts[at]) for at in self.label_columns(len(texts)))
        labels = [arrays.parts(text)[1].tobytes() for text in columns]
        return any(part[0] in data and part in data for data in labels for part in _PARTS_OF_LABELS)

    def within(self, texts: list[Arrow], ends: Array) -> tuple[Array, Array]:
        """The rows of a chunk that are totals wherever they stand, and those that only may be.

        `ends` are the last rows of tables, above a repeated header.
        """
        if not self.mentioned(texts):
            return np.zeros((2, len(texts[0])), bool)  # type: ignore[return-value]
        label = texts[0]
        named = np.zeros(len(texts[0]), bool)
        for text in texts[1:LABEL_COLUMNS]:
            label = pc.if_else(arrays.wrap(arrays.first_bytes(label) == 0), text, label)
        for index in self.ids:
            is_other = arrays.unwrap(pc.not_equal(texts[index], label))
            named |= is_other & (arrays.first_bytes(texts[index]) > 0)
        gappy = np.zeros(len(label), bool)
        for index in self.known:
            gappy |= arrays.first_bytes(texts[index]) == 0
        gappy[ends] = True
        alike = arrays.matches(label, _TOTAL) & ~named
        sure = arrays.matches(label, _SUBTOTAL) & ~named
        sure |= gappy & (alike | (arrays.matches(label, _SUBAVERAGE) & ~named))
        for index in self.ids:
            called_total, is_sure = self._in_place_of_an_id(texts, index, gappy)
            alike |= called_total
            sure |= is_sure
        return sure, alike & ~sure

    def _in_place_of_an_id(
        self, texts: list[Arrow], index: int, gappy: Array
    ) -> tuple[Array, Array]:
        """Return the rows whose only id is a word such as Total, and those that surely are no data.

        Such a row may repeat the name of its stand. It is no data if it is `gappy`, with blanks
        where data have none, or if it follows another column, such as the stand's, and the other
        rows are numbered.
        """
        ids = texts[index]
        has_no_other_id = np.ones(len(ids), bool)
        for other in set(self.ids) - {index}:
            has_no_other_id &= arrays.first_bytes(texts[other]) == 0
        called_total = arrays.matches(ids, _TOTAL) | arrays.matches(ids, _SUBTOTAL)
        called_total &= has_no_other_id
        if not called_total.any():
            return called_total, called_total

        has_number = arrays.matches(ids, r"^\d")
        is_worked_out = arrays.matches(ids, f"(?i){_WORKED_OUT}") & ~has_number & has_no_other_id
        is_numbered = has_number | called_total | is_worked_out | (arrays.first_bytes(ids) == 0)
        is_among_numbers = index > 0 and has_number.any() and is_numbered.all()
        sure = called_total & (gappy | is_among_numbers)
        # For each row this is the nearest one, itself or above, that is not such as SD or TPA.
        heading_row = np.maximum.accumulate(np.where(is_worked_out, 0, np.arange(len(ids))))
        return called_total, sure | sure[heading_row]

    def at_the_end(self, cells: list[str], above: Sequence[str] = ()) -> str:
        """What a row is if no data follow it: "total", "statistic", "footnote", or "" for data.

        `above` are the first cells of the rows before it.
        """
        label = next((cell for cell in cells[:LABEL_COLUMNS] if cell), "")
        filled = sum(map(bool, cells))
        named = any(cells[index] not in ("", label) for index in self.ids)
        if re.match(_TOTAL, label) and (not named or "total" in label.lower()):
            return "total"
        if re.match(_STATISTIC, label) and not named:
            return "statistic"
        sentence = filled == 1 and re.search(r": |(\s\S+){2}", cells[0])
        signed = filled <= 2 and re.match(_FOOTNOTE, cells[0])
        if filled == len(cells) or not (sentence or signed):
            return ""
        return "" if _is_one_of_a_series(cells[0], above) else "footnote"


def _is_one_of_a_series(name: str, others: Sequence[str]) -> bool:
    """Whether a name differs from another only in its number, as `Long Creek 7` may."""
    shape = re.sub(_SERIAL, "", name)
    alike = (other != name and re.sub(_SERIAL, "", other) == shape for other in others)
    return shape != name and not re.match(r"(?i)(note|page|source)s? ?\d|.*: ", name) and any(alike)
