"""The sheet of a rust survey, which counts the galled trees of each plot or gives their percent."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.bindings import Binding
from standsurv_cli.inputs.fields.definitions import RUST_COUNTS
from standsurv_cli.inputs.fields.header_words import has_word
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Ask, Finding, Take, Warn
from standsurv_cli.inputs.reading.rules import seedlings
from standsurv_cli.wording import listing

_GALLED = "gall galls galled rust rusty rusted infected canker cankers cankered fusiform"
_CLEAN = "clean clear healthy uninfected ungalled noninfected rustfree gallfree sound"
_NEGATED = re.compile(r"(?i)\bno[ _-]*(stem[ _-]*)?(rust|galls?)\b")  # unlike No. Galled
_NO_COUNT_OF_TREES = "code class score rating severity hazard index status type cut"
_AS_DENSITIES = {
    "infected_count": ("infected", "stem"),
    "branch_count": ("branch",),
    "uninfected_count": ("uninfected", "clear"),
}
_MOST_SLIPS = 0.1  # This share of the plots may have more galled trees than live ones by mistake.


def percent_of_rust_on_a_plot(file: Evidence) -> Iterator[Finding]:
    """No column describes a tree, and a header such as % Galled spells no field."""
    if file.describes_trees or not file.lacks("infected_pct"):
        return
    for column in file.spare:
        is_percent = "%" in column.header or has_word(column.header, "pct percent")
        if is_percent and _class_named(column.header) == "infected_count":
            what = "the percent of trees with a stem gall"
            yield file.take("infected_pct", column, what, "its header says so")


def counts_of_galled_and_clean(file: Evidence) -> Iterator[Finding]:
    """No column describes a tree, and headers such as Galled and Clean stand over whole numbers."""
    if any(key in file.layout for key in ("tree_id", "dbh", "tree_height", "status", "density")):
        return
    columns = {key: found for key in RUST_COUNTS if (found := _candidates(file, key))}
    classes = [column for rivals in columns.values() for column in rivals]
    live = [column for column in _live_counts(file) if column not in classes]
    # Beside a plain Count, Rust may be the code of a class that has a row of its own.
    is_class_code = "rust" in file.layout and len(columns) == 1 and not seedlings.live_counts(file)
    if not columns or is_class_code or not seedlings.are_several([*classes, *live]):
        return

    has_clean = "uninfected_count" in columns
    if "infected_count" not in columns:
        if has_clean and not live:
            yield _ask_for_the_live(columns["uninfected_count"][0])
        return
    for key, rivals in columns.items():
        if len(rivals) > 1:
            yield seedlings.ask_which(key, rivals)
    galled = columns["infected_count"][0]
    if not (has_clean or live or seedlings.counts_of_all(file)):
        yield Ask(
            f"{galled.shown()} counts galled trees, but no column counts the others. Name the one "
            "for all the live trees with --column count=HEADER, or for the clean ones with "
            "--column uninfected_count=HEADER."
        )
    if live and not has_clean and file.lacks("infected_count"):
        yield from _more_galled_than_live(galled, live[0])

    taken = {key: rivals[0] for key, rivals in columns.items() if file.lacks(key)}
    if len(live) == 1 and file.lacks("count"):
        taken["count"] = live[0]
    if taken:
        yield _take(file, taken)
    if live and has_clean:
        yield from _classes_miss_the_live(classes, live[0])


def _take(file: Evidence, taken: dict[str, InputColumn]) -> Take:
    fields: dict[str, Binding | None] = {"alive": None}
    fields |= {key: file.binding(key, column) for key, column in taken.items()}
    why = "each row is a plot, with a number of galled trees"
    return Take(why, fields, remark=seedlings.what_each_counts(taken))


def _ask_for_the_live(clean: InputColumn) -> Ask:
    return Ask(
        f"{clean.shown()} may count all the live trees, or only some. Pass "
        f"{mapping('count', clean.header)} if all, or name the column of the galled trees with "
        "--column infected_count=HEADER."
    )


def _more_galled_than_live(galled: InputColumn, live: InputColumn) -> Iterator[Ask]:
    if np.mean(galled.numbers > live.numbers) > _MOST_SLIPS:
        yield Ask(
            f"{galled.shown()} is more than {live.header} on some plots. Pass "
            f"{mapping('infected_pct', galled.header)} if it is a percent, "
            f"{mapping('uninfected_count', live.header)} if {live.header} leaves out the galled "
            f"trees, or {mapping('infected_count', galled.header)} if those are slips."
        )


def _classes_miss_the_live(classes: list[InputColumn], live: InputColumn) -> Iterator[Warn]:
    classed = np.nansum([column.numbers for column in classes], axis=0)
    misses = (classed != live.numbers) & ~live.blank
    if misses.any():
        yield Warn(
            f"{listing(column.header for column in classes)} do not add up to {live.header} on "
            "some plots; they give only the percent of rust",
            misses,
            "outvoted",
        )


def _candidates(file: Evidence, key: str) -> list[InputColumn]:
    """Return the column of a class, or else those of whole numbers whose headers name it."""
    if not file.lacks(key):
        return [column for column in [file.column(key)] if column]
    # The user may have named a column of counts with a field for trees an acre.
    for column in map(file.column, _AS_DENSITIES[key]):
        if column and not _states_a_unit(column.header) and seedlings.holds_counts(column):
            return [column]
    return [
        column
        for column in (*file.spare, file.column("rust"))
        if column
        and _class_named(column.header) == key
        and seedlings.may_count_the_crop(column.header)
        and seedlings.holds_counts(column)
        and not column.blank.all()
    ]


def _live_counts(file: Evidence) -> list[InputColumn]:
    """Return the columns that may count all the live trees, such as Live or Trees."""
    live = seedlings.live_counts(file)
    counts = [column for column in file.spare if header_words.counts(column.header)]
    if seedlings.dead_counts(file):  # which a Total or a Count may include
        return live
    totals = [column for column in file.spare if header_words.words(column.header) == ("total",)]
    return live or [column for column in counts or totals if seedlings.holds_counts(column)]


def _class_named(header: str) -> str:
    """Return the field for the class of live trees that a header names, or a blank."""
    if has_word(header, f"{seedlings.DEAD_WORDS} {_NO_COUNT_OF_TREES}"):
        return ""
    says_rust = has_word(header, _GALLED)
    is_negated = _NEGATED.search(header) or has_word(header, "not non free without")
    if has_word(header, _CLEAN) or (says_rust and is_negated):
        return "uninfected_count"
    words = set(header_words.words(header)) - {"no", "only", "live"}
    if "stem" not in words and (words == {"branch"} or (says_rust and words & {"branch", "limb"})):
        return "branch_count"
    return "infected_count" if says_rust or words == {"stem"} else ""


def _states_a_unit(header: str) -> bool:
    found = match_header(header)
    return bool(found and found.unit)
