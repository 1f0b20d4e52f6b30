"""Plots that nobody visited. Their rows have no tree, just as those of empty plots."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.fields import header_words
from standsurv_cli.fields.unit_doubts import mapping
from standsurv_cli.fields.vocabulary import NO_TREE
from standsurv_cli.reading.columns import InputColumn
from standsurv_cli.reading.evidence import Evidence
from standsurv_cli.reading.findings import Finding, Take, Warn

_DONE = (
    "surveyed visited measured remeasured sampled cruised inventoried assessed installed "
    "completed complete done accessible located"
)
_MISSED = "skipped skip missed dropped abandoned inaccessible unsurveyed unvisited unsampled"
_OF_STOCKING = "tree trees stocked stocking empty planted forest forested live alive present tally"
_YES, _NO = r"^(y|yes|t|true|x|1(\.0)?)$", r"^(n|no|f|false|0(\.0)?)$"
_IN_WORDS = (
    rf"\b(not|never|non|un)[ _-]?({'|'.join(_DONE.split())})\b|\b({'|'.join(_MISSED.split())})\b"
    r"|\b(no access|access denied|denied access)\b"
)


def plots_marked_as_not_visited(file: Evidence) -> Iterator[Finding]:
    """Surveyed is N, or a remark says "not visited", and only on rows that have no tree."""
    vacant = _vacant(file)
    for column in file.spare if vacant.any() else ():
        telling = header_words.has_word(column.header, f"{_DONE} {_MISSED}")
        if header_words.has_word(column.header, "tree height ht dbh age"):
            continue
        marked = never_visited(column) if telling else column.matching(_IN_WORDS)
        if marked.any() and not (marked & ~vacant).any():
            why = "it marks plots that were not visited, and that have no trees"
            yield Take(why, {"surveyed": file.binding("surveyed", column)})


def flag_on_every_empty_plot(file: Evidence) -> Iterator[Finding]:
    """A column of unknown meaning is no on the rows with no tree, and yes on all the others."""
    vacant = _vacant(file)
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


def never_visited(column: InputColumn) -> Array:
    """The rows that a `surveyed` column marks. Under a header such as Skipped, yes does."""
    opposite = header_words.has_word(column.header, f"{_MISSED} not non")
    return column.matching(_YES if opposite else _NO) | column.matching(_IN_WORDS)


def _vacant(file: Evidence) -> Array:
    """The rows that tell of no tree, while it is still open which column marks the unvisited."""
    columns = [column for column in map(file.column, ("species", "count", "dbh")) if column]
    if not columns or not file.spare or not file.lacks("surveyed"):
        return np.zeros_like(file.own_rows)
    nothing = f"^({'|'.join(NO_TREE)}|no trees?|0[.,]0*)$"
    vacant = file.own_rows
    for column in columns:
        vacant = vacant & (column.blank | column.matching(nothing)) if vacant.any() else vacant
    return vacant
