"""Remarks and notes, sorted by how much they matter, and put into lines."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from standsurv_cli.inputs.fields.input_notes import DOUBTS
from standsurv_cli.inputs.inventory.intake import MOST_NAMED, Intake
from standsurv_cli.output.display.note_phrases import phrased
from standsurv_cli.tables import Table
from standsurv_cli.wording import (
    Remark,
    as_remark,
    capitalized,
    listing,
    plural,
    routine,
    shortened,
    unused,
    with_noun,
)

_KINDS = (
    "stated",
    "warning",
    "assumed",
    "caveat",
    "unused",
    "routine",
)  # in the order that they are told
_MOST_UNUSED = 12
_MOST_UNUSED_IN_FULL = 60
_SHARED_LINES = {"assumed": "Assumed", "caveat": "Caveats", "unused": "Input"}


@dataclass(frozen=True)
class Notice:
    """A remark on the whole run, or a note that some rows have."""

    text: Remark
    code: str = ""  # of a note
    count: str = ""  # as in "3 stands"
    who: str = ""  # their names or their count; blank if it holds for all

    @property
    def kind(self) -> str:
        return self.text.kind

    @property
    def is_check(self) -> bool:
        """Whether it is a note that may change a number, which a table is never without."""
        return bool(self.code) and self.kind == "warning"

    @property
    def is_about_input(self) -> bool:
        """Whether it is a Check about the input, which even --quiet prints."""
        return self.code in DOUBTS

    def phrase(self, with_code: bool = False) -> str:
        """`with_code` is for a reader who has the codes in a column of data."""
        aside = [self.code, self.count] if with_code else [self.who]
        within = ", ".join(filter(None, aside))
        return f"{self.text.brief} ({within})" if within else self.text.brief


def notices(intake: Intake, noun: str = "plot", rows: Table | None = None) -> list[Notice]:
    """All that a run has to tell. With the whole result in `rows`, notes can name their plots."""
    rows = rows or {}
    remarks = [as_remark(remark) for remark in intake.remarks()]
    remarks += _unused_columns(intake)
    codes = [*dict(intake.notes.most_common()), *_codes(rows), *intake.doubts()]
    found = []
    for code in dict.fromkeys(codes):
        count = plural(intake.notes[code], noun) if intake.notes[code] else ""
        # A remark on this very input names the way out, so it replaces the code's usual words.
        texts = [remark for remark in remarks if remark.code == code]
        texts = texts or [phrased(code, intake.meanings.get(code, code))]
        if len(texts) > 1:  # and it is not known which rows go with which
            found += [Notice(text, code) for text in texts]
            continue
        some = _names_or_count(intake, code, count, noun, named=texts[0].kind == "warning")
        who = _who(code, rows, some, noun, intake.notes[code])
        found.append(Notice(texts[0], code, count, who))
    told = {notice.text for notice in found}
    found += [Notice(remark) for remark in remarks if remark not in told]
    return sorted(found, key=lambda notice: _KINDS.index(notice.kind))


def _unused_columns(intake: Intake) -> list[Remark]:
    """Return the one remark on the columns that had no part in a finished run, if there are any.

    Those that an earlier command wrote are many and expected, so they wait for --verbose.
    """
    has_result = intake.all_read and intake.rejected < intake.read
    if not has_result or intake.question.command in ("", "inspect"):
        return []
    every: dict[str, None] = {}
    users: dict[str, None] = {}
    for layout in intake.layouts:
        for index in layout.unused():
            name = shortened(layout.source.header[index])
            every[name] = None
            if index not in layout.our_results:
                users[name] = None

    def sentence(names: Collection[str], most: int) -> str:
        return (
            f"did not use {'columns' if len(names) > 1 else 'column'} {listing(names, most=most)}"
        )

    if users:
        return [unused(sentence(users, _MOST_UNUSED), sentence(every, _MOST_UNUSED_IN_FULL))]
    return [routine(sentence(every, _MOST_UNUSED_IN_FULL))] if every else []


def _names_or_count(intake: Intake, code: str, count: str, noun: str, named: bool) -> str:
    """Return which rows have a note: their names if they are few, and a blank if all have it."""
    if intake.notes[code] == intake.read - intake.rejected:
        return ""
    names = dict.fromkeys(intake.noted.get(code, ()))
    is_few = intake.notes[code] <= MOST_NAMED
    return _listed(names, noun) if named and is_few and names and all(names) else count


def row_notes(rows: Table) -> list[list[str]]:
    """The codes of each row. A summary that is grouped by notes has them first, as its groups."""
    if "notes" not in rows or rows["notes"].kept:
        return []
    return [cell.split(";") if cell else [] for cell in rows["notes"].text().to_pylist()]


def _codes(rows: Table) -> list[str]:
    return [code for codes in row_notes(rows) for code in codes]


def _who(code: str, rows: Table, count: str, noun: str, plots_noted: int) -> str:
    """Return whose a note is, by the result's own `rows` if they show that, or else `count`."""
    noted = [code in codes for codes in row_notes(rows)]
    ids = next((rows[name] for name in ("plot_id", "stand") if name in rows), None)
    if not any(noted) or ids is None:
        return count
    names = ids.text().to_pylist()
    if all(noted):  # A work plan repeats on every row what is true of only some stands.
        return count if 0 < plots_noted < len(set(names)) else ""
    noted_names = dict.fromkeys(name for name, has in zip(names, noted, strict=True) if has)
    if len(set(names)) == 1:
        return ""
    few = len(noted_names) <= MOST_NAMED and all(noted_names) and len(noted_names) < len(set(names))
    return _listed(noted_names, noun) if few else count


def _listed(names: Collection[str], noun: str) -> str:
    return with_noun(listing(shortened(name, 20) for name in names), noun, len(names))


def in_brief(said: Sequence[Notice], with_codes: bool = False) -> list[str]:
    """A line for each warning, one for all that was assumed, and one for all caveats."""
    lines = [f"{capitalized(notice.text)}." for notice in said if notice.kind == "stated"]
    for notice in (notice for notice in said if notice.kind == "warning"):
        lines.append(f"{'Check' if notice.code else 'Note'}: {notice.phrase(with_codes)}.")
    for kind, title in _SHARED_LINES.items():
        phrases = dict.fromkeys(n.phrase(with_codes) for n in said if n.kind == kind)
        if phrases:
            lines.append(f"{title}: {'; '.join(phrases)}.")
    return lines


def in_full(said: Sequence[Notice]) -> list[str]:
    """A line for each, with nothing left out."""
    return [_full_line(notice) for notice in said]


def _full_line(notice: Notice) -> str:
    if notice.kind == "stated":
        return f"{capitalized(notice.text)}."
    if not notice.code:
        return f"Note: {notice.text}."
    return notice.code + f" ({notice.count})" * bool(notice.count) + f": {notice.text}."
