"""The sheet of a seedling check, which counts the live and dead trees of each plot."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.bindings import Binding
from standsurv_cli.inputs.fields.quantities import is_count_sheet
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Ask, Finding, Take, Warn
from standsurv_cli.inputs.reading.rules.unvisited import never_visited
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import assumed, listing

_LIVE = "live alive living surviving survivor survivors survived surv vivo vivos viva vivas"
DEAD_WORDS = "dead deaths died mort mortality morts morto mortos mortas muerto muertos muertas"
_MISSING = "missing gone absent falhas"
_PLANTED = "total planted spots"
_RUN_TOGETHER = {"l": _LIVE, "nlive": _LIVE, "nalive": _LIVE, "d": DEAD_WORDS, "ndead": DEAD_WORDS}
_OF_OTHER_TREES = "volunteer volunteers vol natural naturals wild hardwood hardwoods hdwd hw other"
_NO_COUNT = "pct percent rate ratio tpa tph acre ac ha per year yr date age cause crown"
_MAY_BE_MISREAD = ("alive", "dead", "planted", "density")  # fields that such headers spell
_MEANINGS = {
    "count": "the live trees",
    "dead_count": "the dead",
    "planted_count": "all the trees",
    "infected_count": "the live trees with a stem gall",
    "branch_count": "those with branch galls only",
    "uninfected_count": "the clean ones",
}


def counts_of_live_and_dead(file: Evidence) -> Iterator[Finding]:
    """No column describes a tree, and headers such as Live and Dead stand over whole numbers."""
    if file.describes_trees or "status" in file.layout or "count" in file.layout.refused:
        return
    live = live_counts(file)
    dead = dead_counts(file)
    planted = counts_of_all(file)
    # A plain Count may be of trees in either state, with Dead as 0 or 1 beside it.
    says_live = any(header_words.has_word(column.header, f"{_LIVE} healthy") for column in live)
    may_be_states = dead if "count" in file.layout and not says_live else [*live, *dead]
    if not (is_count_sheet(file.layout) or are_several(may_be_states)):
        return

    if live and dead:
        columns = {"count": live, "dead_count": dead}
    elif dead and "uninfected_count" in file.layout:
        columns = {"dead_count": dead}
    elif live and planted and not (planted[0].numbers < live[0].numbers).any():
        columns = {"count": live, "planted_count": planted}
    elif dead and planted:
        columns = {"dead_count": dead, "planted_count": planted}
        if file.lacks("planted_count") and header_words.has_word(planted[0].header, "planted"):
            yield Ask(
                f"{planted[0].shown()} may count the live trees, or the dead ones too. Pass "
                f"{mapping('count', planted[0].header)} if the live, or else "
                f"{mapping('planted_count', planted[0].header)}."
            )
    else:
        return
    for key, rivals in columns.items():
        if len(rivals) > 1:
            yield ask_which(key, rivals)

    taken = {key: rivals[0] for key, rivals in columns.items() if file.lacks(key)}
    if taken:
        fields: dict[str, Binding | None] = {"alive": None, "dead": None}
        fields |= {key: file.binding(key, column) for key, column in taken.items()}
        why = "each row is a plot, with numbers of live and dead trees"
        yield Take(why, fields, remark=what_each_counts(taken))


def plots_with_no_counts(file: Evidence) -> Iterator[Finding]:
    """A plot of a sheet of counts has no number at all, so it was empty or was never visited."""
    if not is_count_sheet(file.layout):
        return
    counts = [column for column in map(file.column, _MEANINGS) if column]
    uncounted = file.own_rows & np.all([column.blank for column in counts], axis=0)
    for _, rows in never_visited(file.input, file.layout):
        uncounted &= ~rows
    if uncounted.any():
        yield Warn(
            "plots with no counts are taken as empty; if they were never visited, the density is "
            "too low, so take their rows out",
            uncounted,
            "plots_in_doubt",
        )


def counts_with_no_plot_names(file: Evidence) -> Iterator[Finding]:
    """A sheet of counts names only the stand, on several rows, so each of those is a plot."""
    stand = file.column("plot_id")
    if not (is_count_sheet(file.layout) and stand and header_words.is_stand(stand.header)):
        return
    others = [column.codes for column in map(file.column, ("species", "year", "age")) if column]
    if len(group_codes(stand.codes, *others).first_rows) < len(stand.codes):
        why = f"{stand.header} is the same on several rows of counts"
        yield Take(why, {"stand": file.binding("stand", stand), "plot_id": None})


def live_counts(file: Evidence) -> list[InputColumn]:
    """Return the columns that may count the live trees."""
    return _candidates(file, "count", _LIVE)


def dead_counts(file: Evidence) -> list[InputColumn]:
    """Return the columns that may count the dead trees or, failing those, the missing."""
    return _candidates(file, "dead_count", DEAD_WORDS) or _candidates(file, "dead_count", _MISSING)


def counts_of_all(file: Evidence) -> list[InputColumn]:
    """Return the columns that may count the live and the dead together."""
    return _candidates(file, "planted_count", _PLANTED)


def ask_which(key: str, rivals: list[InputColumn]) -> Ask:
    """Return the question on several columns that could each be one of the counts."""
    return Ask(
        f"columns {listing(column.header for column in rivals)} could each count "
        f"{_MEANINGS[key]}. Add them up in one column, or name it, as in "
        f"{mapping(key, rivals[0].header)}."
    )


def what_each_counts(taken: dict[str, InputColumn]) -> str:
    """Return the remark on the columns that were taken as counts, given by their fields."""
    said = listing(f"{column.header} counts {_MEANINGS[key]}" for key, column in taken.items())
    return assumed(said, f"{said} (--column {next(iter(taken))}=HEADER overrules)")


def missing_spots(columns: list[InputColumn]) -> list[InputColumn]:
    """Return those of some columns that count the spots where a planted tree is missing."""
    return [each for each in columns if _says(each.header, _MISSING) and holds_counts(each)]


def _candidates(file: Evidence, key: str, words: str) -> list[InputColumn]:
    """The column of a field, or else those of whole numbers whose headers have one of the words."""
    if not file.lacks(key):
        return [column for column in [file.column(key)] if column]
    misread = [column for column in map(file.column, _MAY_BE_MISREAD) if column]
    return [
        column
        for column in (*file.spare, *misread)
        if _says(column.header, words) and holds_counts(column)
    ]


def may_count_the_crop(header: str) -> bool:
    """Tell whether a header is free of words for a percent, a rate, a date or other trees."""
    return not ("%" in header or header_words.has_word(header, f"{_OF_OTHER_TREES} {_NO_COUNT}"))


def _says(header: str, words: str) -> bool:
    if not may_count_the_crop(header):
        return False
    if words == _PLANTED and header_words.has_word(header, f"{_LIVE} {DEAD_WORDS}"):
        return False
    run_together = "".join(header_words.words(header))
    return header_words.has_word(header, words) or _RUN_TOGETHER.get(run_together) == words


def holds_counts(column: InputColumn) -> bool:
    """Tell whether nearly all the filled cells of a column are whole numbers."""
    numbers = column.numbers[~column.blank]
    whole = (numbers >= 0) & (numbers % 1 == 0)
    return not len(numbers) or whole.mean() >= 0.8


def are_several(columns: list[InputColumn]) -> bool:
    """Whether the rows have several trees, and so the columns are not one tree's state."""
    return bool(columns) and (np.nansum([column.numbers for column in columns], axis=0) > 1).any()
