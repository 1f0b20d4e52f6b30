"""Plots that nobody visited. Their rows have no tree, just as those of empty plots."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.definitions import RUST_COUNTS
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import is_count_sheet
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import NO_TREE
from standsurv_cli.inputs.reading.columns import InputColumn, InputRows
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Finding, Take, Warn

_DONE = (
    "surveyed visited measured remeasured sampled cruised inventoried assessed installed "
    "completed complete done accessible located visit survey cruise taken"
)
_MISSED = "skipped skip missed dropped abandoned inaccessible unsurveyed unvisited unsampled"
_OF_STOCKING = "tree trees stocked stocking empty planted forest forested live alive present tally"
_YES = r"^(y|yes|t|true|x|1(\.0)?)$"
_NO = r"^(n|no|f|false|0(\.0)?)$"
_TO_DO = "^(planned|pending|to ?do|not started|not yet)$"  # which may also be said of a thinning
_IN_WORDS = (
    rf"\b(not|never|non|un)[ _-]?({'|'.join(_DONE.split())})\b|\b(skipped|inaccessible)\b"
    r"|(^|plot |point |[-,;:(] ?)(skip|missed|dropped|abandoned)"  # unlike an abandoned field
    r"( plot| point)?($| ?[-,;:(.]| due| because)"
    r"|\b(no access|access denied|denied access)\b"
    r"|(\bnot|n't) (be )?(visit|survey|measure|sample|cruise|reach|access)(e?d)?\b"
)


def plots_marked_as_not_visited(file: Evidence) -> Iterator[Finding]:
    """Surveyed is N, or a remark says "not visited", and only on rows that have no tree."""
    vacant = _open_to_doubt(file)
    for column in file.spare if vacant.any() else ():
        telling = header_words.has_word(column.header, f"{_DONE} {_MISSED}")
        if header_words.has_word(column.header, "tree height ht dbh age"):
            continue
        marked = _marked(column, vacant) if telling else column.matching(_IN_WORDS)
        if set(header_words.words(column.header)) <= {"plot", "point", "status", "progress"}:
            marked = marked | column.matching(_TO_DO)
        if marked.any() and not (marked & ~vacant).any():
            why = "it marks plots that were not visited, and that have no trees"
            yield Take(why, {"surveyed": file.binding("surveyed", column)})


def flag_on_every_empty_plot(file: Evidence) -> Iterator[Finding]:
    """A column of unknown meaning is no on the rows with no tree, and yes on all the others."""
    vacant = _open_to_doubt(file)
    if not vacant.any() or vacant.all():
        return
    for column in file.spare:
        if column.role == "describing" or header_words.has_word(column.header, _OF_STOCKING):
            continue
        no = column.matching(_NO)
        if no.any() and not column.is_numeric and column.matching(_YES)[~vacant].all():
            yield Warn(
                f"{column.shown()} marks plots with no trees, which count as empty; if they were "
                f"never visited, pass {mapping('surveyed', column.header)}",
                no,
            )


def no_date_on_an_empty_plot(file: Evidence) -> Iterator[Finding]:
    """Every tree has the date of its visit, but some plots with no tree have none."""
    vacant = _open_to_doubt(file)
    date = file.column("year")
    if date and (vacant & date.blank).any() and not (file.own_rows & ~vacant & date.blank).any():
        yield Warn(
            f"some plots have no trees and no {date.header}, and count as empty; if they were "
            "never visited, take their rows out",
            vacant & date.blank,
        )


def never_visited(rows: InputRows, layout: Layout) -> Iterator[tuple[str, Array]]:
    """Each column that marks rows of a file as not visited, and those rows."""
    if (flag := layout.columns.get("surveyed")) is not None:
        yield flag.label, _marked(rows[flag.label], _vacant(rows, layout)) & rows.rows_of(layout)
    species = None if "surveyed" in layout.refused else layout.columns.get("species")
    if species and layout.is_typed and rows[species.label].any_match(_IN_WORDS):
        yield species.label, rows[species.label].matching(_IN_WORDS) & _vacant(rows, layout)


def _marked(column: InputColumn, vacant: Array) -> Array:
    """Under a header such as Skipped, yes is the mark. Where all trees are ticked, a blank is."""
    if header_words.has_word(column.header, f"{_MISSED} not non"):
        return column.matching(_YES) | column.matching(_IN_WORDS)
    ticked = column.all_match(_YES) and not (column.blank & ~vacant).any()
    return column.blank if ticked else column.matching(f"{_NO}|{_TO_DO}|{_IN_WORDS}")


def _open_to_doubt(file: Evidence) -> Array:
    """The rows that tell of no tree, until a column is known to mark the unvisited."""
    if not (
        file.layout.is_typed and (file.spare or file.column("year")) and file.lacks("surveyed")
    ):
        return np.zeros_like(file.own_rows)
    return _vacant(file.input, file.layout)


def _vacant(rows: InputRows, layout: Layout) -> Array:
    keys: tuple[str, ...] = ("species", "count", "dbh")
    if is_count_sheet(layout):  # whose species is the stand's, even on an empty plot
        keys = ("count", "dead_count", "planted_count", *RUST_COUNTS)
    bindings = [layout.columns[key] for key in keys if key in layout.columns]
    nothing = f"^({'|'.join(NO_TREE)}|no (trees?|tally)|0[.,]0*)$|{_IN_WORDS}"
    vacant = rows.rows_of(layout) & bool(bindings)
    for column in (rows[binding.label] for binding in bindings):
        vacant = vacant & (column.blank | column.matching(nothing)) if vacant.any() else vacant
    return vacant
