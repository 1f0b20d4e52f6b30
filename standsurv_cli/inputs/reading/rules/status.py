"""Which column says that a tree is dead, where no header spells it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.header_words import is_of_a_place, says_state
from standsurv_cli.inputs.fields.layout import KnownSource
from standsurv_cli.inputs.fields.quantities import holds_trees
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import STATES, YES_NO, entry, meaning, state_in
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence, Stage
from standsurv_cli.inputs.reading.findings import Ask, Finding, Take, Warn
from standsurv_cli.inputs.reading.states import STATE_FIELDS, plain_code, state_key
from standsurv_cli.tables import group_codes
from standsurv_cli.wording import listing, shell_quoted, shortened

_MOST_CODES = 12
_MOST_PHRASES = 200
_DIGIT = r"^\d(\.0)?$"
_SCALES = "health vigor vigour vitality condition cond"
_KNOWN = {"alive", "dead", "gone"}
_LETTERS = ({"a", "d"}, {"v", "m"})  # alive and dead, in several languages
_LEFT = {"leave", "keep", "retain", "residual"}
_TAKEN = {"cut", "take", "remove", "harvest"}
_YES = r"^(y|yes|t|true|x|1(\.0)?)$"
_NO = r"^(n|no|f|false|0(\.0)?)$"
_OUTSIDE = {  # by header, the mark of a tree that is not on the plot
    **dict.fromkeys(("offplot", "outofplot", "outside", "outsideplot", "out"), _YES),
    **dict.fromkeys(("inplot", "onplot", "inside", "insideplot"), _NO),
    "inout": "^o$",
}


def fvs_history(file: Evidence) -> Iterator[Finding]:
    """A History of single digits is FVS's code."""
    for column in _candidates(file):
        named = header_words.words(column.header) == ("history",)
        if named and column.all_match(_DIGIT) and not _holds_a_named_code(file, column):
            what = "FVS's history, in which 6 to 9 are dead"
            yield file.take("history", column, what, "it holds FVS's codes")


def yes_or_no_for_alive(file: Evidence) -> Iterator[Finding]:
    """A header such as Live or Mort stands over yes and no."""
    for column in _candidates(file):
        says = says_state(column.header)
        flags = {meaning(word, YES_NO) for word in column.words} <= {"yes", "no"}
        usable = flags and _is_filled(column) and not _holds_a_named_code(file, column)
        if says in ("alive", "dead") and usable:
            why = f"its header says {says}, and it holds yes and no"
            yield file.take(says, column, f"whether the tree is {says}", why)


def mark_on_the_dead_alone(file: Evidence) -> Iterator[Finding]:
    """Under a header such as Dead or Snag, a few trees have a tick and the others nothing."""
    named = [file.column("dead") or file.column("condition")]
    for column in filter(None, [*named, *_candidates(file)]) if file.describes_trees else ():
        says_dead = "".join(header_words.words(column.header)) in ("dead", "snag", "died", "mort")
        if says_dead and column.all_match(_YES) and column.blank.any() and not file.codes.dead:
            marks = tuple((entry(word), "dead") for word in column.words)
            yield Take(
                "only the dead have a mark in it",
                {"condition": replace(file.binding("condition", column), synonyms=marks)},
                remark=f"took a blank {column.header} as alive",
            )


def code_that_the_user_named(file: Evidence) -> Iterator[Finding]:
    """A column holds the --dead-value. Any column may hold a number, so its header must agree."""
    for column in _candidates(file):
        believable = says_state(column.header) or not column.is_numeric
        if believable and _holds_a_named_code(file, column):
            key = "status" if _is_filled(column) else "condition"
            yield file.take(key, column, "the status", "it holds the code that you named")


def word_for_dead_under_a_status_header(file: Evidence) -> Iterator[Finding]:
    """A header such as Vigor or Fate stands over a word for dead."""
    for column in _candidates(file):
        if says_state(column.header) and "dead" in _states(column):
            yield _in_words(file, column)


def letters_or_codes(file: Evidence) -> Iterator[Finding]:
    """L and D, or short codes under a header such as Fate. Their meaning is then asked."""
    for column in _candidates(file):
        lettered = column.all_among("ld") or (column.all_among("ad") and says_state(column.header))
        named = header_words.has_word(column.header, "status stat fate")
        coded = lettered or (named and column.all_match(r"^\w\w?$"))
        if coded and len(column.values) > 1 and column.role != "describing":
            yield Take("it holds codes of a status", {"status": file.binding("status", column)})


def word_for_dead_under_any_header(file: Evidence) -> Iterator[Finding]:
    """A column holds a word for dead. In remarks it may be a top that is, unless others live."""
    for column in _candidates(file):
        others_live = any(meaning(word, STATES) == "alive" for word in column.words)
        if "dead" in _states(column) and (column.role != "describing" or others_live):
            yield _in_words(file, column)


def states_in_other_words(file: Evidence) -> Iterator[Finding]:
    """As "Dead, standing". Beside Leave at a single visit, Cut is a mark on a standing tree."""
    key = state_key(file.layout) or ""
    column = file.column(key) if key in ("status", "condition") else None
    if column is None or len(column.values) > _MOST_PHRASES:
        return
    words = {word for word in column.words if plain_code(word) not in file.codes.meanings}
    states = {word: state_in(word) for word in words if state_in(word) != meaning(word, STATES)}
    marked = words & _LEFT and file.stage == Stage.CRUISE and not _has_visits(file)
    standing = sorted(words & _TAKEN) if marked else []
    if states := states | dict.fromkeys([*standing, *(words & _LEFT)], "alive"):
        synonyms = tuple(sorted((entry(word), state) for word, state in states.items()))
        said = (
            f"took {column.header} {listing(standing)} as a mark on standing trees; if they are "
            f"gone, pass {' '.join(f'--removed-value {word}' for word in standing)}"
        )
        yield Take(
            "its words say which trees are alive",
            {key: replace(file.layout.columns[key], synonyms=synonyms)},
            remark=said * bool(standing),
        )


def codes_of_unknown_meaning(file: Evidence) -> Iterator[Finding]:
    """No value of the status is a word for alive or dead, and the user named no code for dead."""
    column = file.column("status")
    layout = file.layout
    explained = file.codes.dead or isinstance(layout.source, KnownSource)
    if column is None or explained or state_key(layout) != "status":
        return
    named = file.codes.meanings
    table = STATES | dict(layout.columns["status"].synonyms)
    states = {meaning(w, table) for w in column.words if plain_code(w) not in named}
    states -= {"", *named.values()}
    if states and not states & _KNOWN:
        codes, texts = arrays.distinct(column.text.filter(arrays.wrap(~column.blank)))
        counts = Counter(dict(zip(texts.to_pylist(), np.bincount(codes).tolist(), strict=True)))
        held = listing((f"{shortened(name)} ({n:,})" for name, n in counts.most_common()), most=12)
        dead = next((name for name in counts if name.upper() == "D"), "CODE")
        yield Ask(
            f"{column.header} holds {held}. Say which code means dead with --dead-value {dead}, "
            "and any that means cut or gone with --removed-value. If all are alive, pass "
            "--column status=none."
        )


def column_that_may_mark_deaths(file: Evidence) -> Iterator[Finding]:
    """Its header or its values point to deaths, but not both."""
    for column in _candidates(file):
        if _header_points_to_deaths(file, column) or _values_point_to_deaths(column):
            yield Warn(
                f"{column.shown()} may say which trees are dead, and is not used; if so, pass "
                f"{mapping('status', column.header)} --dead-value CODE",
                file.own_rows,
            )


def dead_in_another_field(file: Evidence) -> Iterator[Finding]:
    """No column gives a status, but Dead or Snag stands in place of a crown class or species."""
    unstated = all(map(file.lacks, STATE_FIELDS))
    for column in filter(None, map(file.column, ("crown_class", "species"))) if unstated else ():
        words = column.values[:_MOST_PHRASES].to_pylist()
        if dead := [word for word in words if state_in(word) == "dead" and word != "tot"]:
            yield Warn(
                f"trees whose {column.header} is {shortened(dead[0])} count as alive; to leave "
                f"them out, pass --where {shell_quoted(f'{column.header}!={dead[0]}')}",
                file.own_rows,
            )


def trees_off_the_plot(file: Evidence) -> Iterator[Finding]:
    """A flag such as OffPlot or In_Plot marks trees that were measured outside, as site trees."""
    for column in file.spare if file.describes_trees else ():
        name = "".join(header_words.words(column.header)).removesuffix("tree")
        if (
            (mark := _OUTSIDE.get(name))
            and (rows := column.matching(mark)).any()
            and not rows.all()
        ):
            word = column.text[int(rows.argmax())].as_py()
            yield Warn(
                f"{column.shown()} may mark trees outside the plot, which are counted; to leave "
                f"them out, pass --where {shell_quoted(f'{column.header}!={word}')}",
                rows,
            )


def score_of_health_with_a_zero(file: Evidence) -> Iterator[Finding]:
    """A scale of health or vigor often marks the dead by a 0, or by a 9 that is off the scale."""
    for column in _candidates(file):
        scored = (
            header_words.has_word(column.header, _SCALES) and says_state(column.header) == "status"
        )
        if not (scored and column.all_match(r"^\d\d?(\.0)?$") and len(column.words) > 1):
            continue
        scores = sorted({int(float(word)) for word in column.words})
        off_the_scale = scores[-1] in (9, 99) and scores[-2] <= 5
        if scores[0] == 0 or off_the_scale:
            code = scores[-1] if off_the_scale else 0
            yield Warn(
                f"{column.shown()} is not used, so trees with a {code} count as alive; if they are "
                f"dead, pass {mapping('status', column.header)} --dead-value {code}",
                file.own_rows,
            )


def trees_in_or_out(file: Evidence) -> Iterator[Finding]:
    """A cruiser checked the borderline trees, and kept the rows of those that were out."""
    for column in _candidates(file):
        if "out" in column.words and column.all_among(("in", "out", "borderline")):
            yield Warn(
                f"{column.shown()} may say which trees are outside the plot, and is not used; if "
                f"so, pass {mapping('status', column.header)} --dead-value out",
                file.own_rows,
            )


def _candidates(file: Evidence) -> list[InputColumn]:
    """Spare columns of a few values, those with a telling header first. None once one is found."""
    layout = file.layout
    of_plots = "density" in layout and not holds_trees(layout)
    if of_plots or not all(map(file.lacks, STATE_FIELDS)):
        return []
    few = [
        column
        for column in file.spare
        if 0 < len(column.values) <= _MOST_CODES and not is_of_a_place(column.header)
    ]
    return sorted(few, key=lambda column: not says_state(column.header))


def _in_words(file: Evidence, column: InputColumn) -> Take:
    """As a status if every tree has a known word, and else as a condition, where a blank lives."""
    whole = _is_filled(column) and _states(column) <= _KNOWN
    key = "status" if whole else "condition"
    return file.take(key, column, "the status", "it holds a word for dead")


def _header_points_to_deaths(file: Evidence, column: InputColumn) -> bool:
    measured = not column.all_match(_DIGIT)
    quantity = column.is_numeric and (measured or not file.describes_trees)
    if says_state(column.header) in ("alive", "dead") and not quantity:
        return True
    varies = len(column.values) > 1 or not _is_filled(column)
    rots = header_words.has_word(column.header, "decay") and "class" in column.header.lower()
    return (header_words.hints_at_deaths(column.header) or rots) and varies


def _values_point_to_deaths(column: InputColumn) -> bool:
    d_among_few = says_state(column.header) and "d" in column.words and len(column.words) < 4
    lettered = column.role != "describing" and set(column.words) in _LETTERS
    return bool("dead" in _states(column) or d_among_few or lettered)


def _states(column: InputColumn) -> set[str]:
    return set(map(state_in, column.words))


def _has_visits(file: Evidence) -> bool:
    """Whether a plot has several years, ages or censuses."""
    plots = [column.codes for column in map(file.column, ("stand", "plot_id")) if column]
    plot = group_codes(np.zeros(len(file.own_rows), np.int8), *plots).codes
    times = [*map(file.column, ("year", "age"))]
    times += [
        column
        for column in file.input.possible_keys
        if column.header in file.told.visit_keys
        or (column.role in ("visit", "date") and column.could_name)
    ]
    return any(column.splits(plot).any() for column in times if column)


def _is_filled(column: InputColumn) -> bool:
    return bool(column.blank.mean() < 0.5)


def _holds_a_named_code(file: Evidence, column: InputColumn) -> bool:
    return not file.codes.meanings.keys().isdisjoint(map(plain_code, column.words))
