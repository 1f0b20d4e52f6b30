"""Columns of a tree list that are no field by their spelling, but look like one that matters.

A column is taken where its header and its values agree, and that is said. Where they leave a
doubt the run stops, or goes on with a note if the column is more likely something else.
"""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError
from standsurv_cli.fields import header_words
from standsurv_cli.fields.dates import parse_dates
from standsurv_cli.fields.layout import Layout
from standsurv_cli.fields.quantities import holds_trees
from standsurv_cli.fields.unit_doubts import mapping
from standsurv_cli.fields.vocabulary import PRODUCTS, SPECIES, STATES, YES_NO, meaning
from standsurv_cli.inventory.groups import distinct_within, in_turn
from standsurv_cli.inventory.identity.key_columns import KeyColumn
from standsurv_cli.inventory.intake import Gathered
from standsurv_cli.inventory.trees import StatusCodes, plain_code, state_key
from standsurv_cli.tables import as_text, group_codes

_STATE_FIELDS = ("status", "statuscd", "dead", "alive", "history", "condition")
_LETTERS = ({"a", "d"}, {"v", "m"})  # alive and dead, in several languages


def adopt_tree_columns(gathered: Gathered, codes: StatusCodes, by_plot: bool) -> None:
    for layout in gathered.intake.layouts:
        _free_misread(layout, by_plot)
        for adopt in (_adopt_year, _adopt_expansion):
            adopt(gathered, layout)
        of_plots = "density" in layout and not holds_trees(layout)
        if not (of_plots or state_key(layout) or layout.refused & set(_STATE_FIELDS)):
            _adopt_state(gathered, layout, codes)
        one_each = layout.position("tpa_unadj") is not None  # as FIA records trees
        if "count" not in layout and "count" not in layout.refused and not one_each:
            _adopt_count(gathered, layout)
        if "product" not in layout and "product" not in layout.refused:
            _adopt_product(gathered, layout)


def adopt_species(layout: Layout, crop: str) -> None:
    """The column that names the crop, where no header says species."""
    wanted = meaning(crop, SPECIES).casefold()
    for at in () if "species" in layout or "species" in layout.refused else layout.spare():
        names = arrays.distinct(as_text(layout.sample.columns[at]))[1][:200].to_pylist()
        if any(not n.isdigit() and meaning(n, SPECIES).casefold() == wanted for n in names):
            _take(layout, "species", at, "the species")
            return


def _spare(gathered: Gathered, layout: Layout) -> dict[int, KeyColumn]:
    overrides, header = gathered.intake.overrides, layout.source.header
    keys = {
        layout.find(name, "--plot-key") for name in (*overrides.plot_keys, *overrides.visit_keys)
    }
    return {at: KeyColumn(header[at], gathered) for at in layout.spare() if at not in keys}


def _take(layout: Layout, key: str, index: int, what: str) -> None:
    layout.adopt(key, index)
    name = "status" if key in _STATE_FIELDS else key
    said = f"took column {layout.source.header[index]} as {what} (--column {name}=none overrules)"
    layout.source.remarks[said] = None


def _free_misread(layout: Layout, by_plot: bool) -> None:
    """A `time` of pre and post or a `year` of 1 and 2 is a visit. A `state` may be a tree's."""
    if "time" in layout and (by_plot or layout.holds_words("time")):
        layout.drop("time")
    plot = layout.columns.get("plot_id")
    if plot and plot.label.lower() == "id" and not by_plot and "tree_id" not in layout:
        layout.adopt("tree_id", plot.index or 0)
    year, state = layout.columns.get("year"), layout.columns.get("state")
    latest = np.fmax.reduce(layout.sample_numbers(year.index or 0), initial=0) if year else 0
    if 0 < latest < 100 and "planting_year" not in layout:
        layout.drop("year")
    for key in ("dead", "alive") if by_plot and _lists_no_trees(layout) else ():
        if (
            key in layout.columns
            and (layout.sample_numbers(layout.columns[key].index or 0) > 2).any()
        ):
            layout.drop(key)  # a number of trees
    if state and state.index is not None and not state_key(layout):
        first = layout.sample.columns[state.index]
        if arrays.matches(as_text(first), "(?i)^(a?live|living|dead)$").any():
            layout.drop("state")


def _lists_no_trees(layout: Layout) -> bool:
    return not any(key in layout for key in ("tree_id", "dbh", "tree_height", "rust"))


def _adopt_year(gathered: Gathered, layout: Layout) -> None:
    for at, column in (
        {} if "year" in layout or "year" in layout.refused else _spare(gathered, layout).items()
    ):
        if column.role in ("date", "visit") and column.blank.mean() < 0.1:
            years = parse_dates(column.values, False).years
            if ((years >= 1900) & (years <= 2100)).all() and len(np.unique(years)) > 1:
                _take(layout, "year", at, "the time of the visit")
                return


def _adopt_expansion(gathered: Gathered, layout: Layout) -> None:
    """A simulator's tree list gives each record's own trees an acre."""
    density = layout.columns.get("density")
    if (
        density
        and holds_trees(layout)
        and not any(k in layout for k in ("expansion", "plot_size", "baf"))
    ):
        layout.adopt("expansion", density.index or 0, density.unit)
        layout.source.remarks[f"took column {density.label} as each tree's expansion"] = None


def _adopt_product(gathered: Gathered, layout: Layout) -> None:
    """A grade of 1, 2 and 3, or a crown class with an S in it, is no call of a product."""
    for at, column in _spare(gathered, layout).items():
        if header_words.says_product(column.header) and len(column.values) <= 40:
            words = column.values.to_pylist()
            calls = [word for word in words if meaning(word, PRODUCTS) in PRODUCTS.values()]
            plain = header_words.has_word(column.header, "product products prod")
            if len(calls) > len(words) / 2 and (plain or max(map(len, calls)) > 2):
                layout.adopt("product", at)
                return


def _adopt_state(gathered: Gathered, layout: Layout, codes: StatusCodes) -> None:
    spare = {at: c for at, c in _spare(gathered, layout).items() if 0 < len(c.values) <= 12}
    for at, column in sorted(
        spare.items(), key=lambda item: not header_words.says_state(item[1].header)
    ):
        says, words = header_words.says_state(column.header), column.values.to_pylist()
        states = {meaning(word, STATES) for word in words}
        given = bool(codes.meanings.keys() & set(map(plain_code, words)))
        filled = column.blank.mean() < 0.5
        if (
            header_words.words(column.header) == ("history",)
            and column.all_match(r"^\d(\.0)?$")
            and not given
        ):
            _take(layout, "history", at, "FVS's history, in which 6 to 9 are dead")
            return
        if (
            says in ("alive", "dead")
            and filled
            and {meaning(w, YES_NO) for w in words} <= {"yes", "no"}
            and not given
        ):
            _take(layout, says, at, f"whether the tree is {says}")
            return
        if given and (says or not column.is_numeric):
            _take(layout, "status" if filled else "condition", at, "the status")
            return
        if "dead" in states and (says or column.role != "describing" or "alive" in states):
            whole = filled and states <= {"alive", "dead", "gone"}
            _take(layout, "status" if whole else "condition", at, "the status")
            return
        lettered = column.all_among(("l", "d")) or (column.all_among(("a", "d")) and bool(says))
        coded = header_words.has_word(column.header, "status stat fate") and column.all_match(
            r"^\w\w?$"
        )
        if len(words) > 1 and (lettered or coded) and column.role != "describing":
            layout.adopt("status", at)  # whose codes the user is then asked about
            return
        measured = column.is_numeric and not column.all_match(r"^\d(\.0)?$")
        counted = column.is_numeric and _lists_no_trees(layout)
        if (
            (says in ("alive", "dead") and not measured and not counted)
            or "dead" in states
            or (says and "d" in words and len(words) < 4)
            or (column.role != "describing" and set(words) in _LETTERS)
            or (header_words.hints_at_deaths(column.header) and (len(words) > 1 or not filled))
        ):
            said = (
                f"{column.shown()} may say which trees are dead, and is not used; if so, pass "
                f"{mapping('status', column.header)} --dead-value CODE"
            )
            gathered.note("unused_column", gathered.rows_of(layout), said)
        elif "out" in words and column.all_among(("in", "out", "borderline")):
            said = (
                f"{column.shown()} may say which trees are outside the plot, and is not used; if "
                f"so, pass {mapping('status', column.header)} --dead-value out"
            )
            gathered.note("unused_column", gathered.rows_of(layout), said)


def _adopt_count(gathered: Gathered, layout: Layout) -> None:
    treeless = _lists_no_trees(layout) and not state_key(layout) and "density" not in layout
    for at, column in _spare(gathered, layout).items():
        named, maybe = header_words.counts(column.header), header_words.might_count(column.header)
        living = header_words.has_word(column.header, "live alive living survivors surviving")
        named |= treeless and living and not column.role
        unknown = not column.role and (treeless or ("dbh" in layout and "tree_id" not in layout))
        if not (named or maybe or unknown):
            continue
        rows = gathered.rows_of(layout) & ~column.blank
        values = column.numbers[rows]
        if (
            not len(values)
            or np.mean((values >= 0) & (values % 1 == 0)) < 0.9
            or (values == 1).all()
        ):
            continue
        counted = _Counted(gathered, layout, rows)
        verdict = _as_count(counted, values, column, named, maybe)
        if treeless and counted.one_row_a_kind and not verdict and values.max() > 1:
            verdict = "take" if named else "ask"  # or each plot would have a single tree
        ways = f"{mapping('count', column.header)} if it does"
        if verdict == "take":
            _take(layout, "count", at, "the number of trees in each row")
            return
        if verdict == "ask":
            raise StandsurvError(
                f"{layout.source.name}: {column.shown()} may count the trees of each row. Pass "
                f"{ways}, or --column count=none if each row is one tree."
            )
        if verdict == "warn":
            said = f"{column.shown()} may count the trees of each row, and is not used; pass {ways}"
            gathered.note("unused_column", rows, said)


class _Counted:
    """The rows that a possible count stands in, by plot and time, and by kind of tree."""

    def __init__(self, gathered: Gathered, layout: Layout, rows: Array) -> None:
        def column(key: str) -> KeyColumn:
            return KeyColumn(layout.columns[key].label, gathered)

        def codes(*keys: str) -> Array:
            own = [column(key).codes[rows] for key in keys if key in layout.columns]
            return group_codes(np.zeros(int(rows.sum()), np.int8), *own)[0]

        when = ("stand", "plot_id", "year", "age", "time")
        self.plot = codes(*when) if "dbh" in layout else codes("stand", "plot_id", "year")
        kind = codes(*when, "species", "dbh", "rust", "tree_height", *_STATE_FIELDS)
        self.one_row_a_kind = kind.max() + 1 == len(kind)
        self.numbered = "tree_id" in layout
        self.dbh = column("dbh").numbers[rows] if "dbh" in layout.columns else None


def _as_count(rows: _Counted, values: Array, column: KeyColumn, named: bool, maybe: bool) -> str:
    """Whether to "take" a column of whole numbers as counts, "ask", "warn", or leave it."""
    sizes, distinct = np.bincount(rows.plot), distinct_within(rows.plot, values)
    several = sizes > 2
    if not named and (sizes[rows.plot] == values).all() and sizes.max() > 1:
        return ""
    if several.any() and (distinct[several] == 1).all():  # true of the plot, such as its total
        total = (sizes[rows.plot] == values).mean() > 0.5
        return (
            ""
            if total or not named
            else "warn"
            if rows.numbered or not rows.one_row_a_kind
            else "take"
        )
    earlier, later = in_turn(rows.plot, values)
    in_a_run = len(later) > 0 and np.mean(values[later] - values[earlier] == 1) > 0.8
    steps = np.diff(values)
    in_a_run |= len(steps) > 3 and bool(((steps == 1) | ((steps < 0) & (values[1:] == 1))).all())
    like_tags = len(steps) > 2 and bool(((steps >= 1) & (steps <= 3)).all()) and not in_a_run
    if like_tags and (values[0] > 100 or (rows.dbh is not None and (rows.dbh % 1 > 0).any())):
        return "warn" if named else ""
    if named:
        of_one_tree = rows.numbered and header_words.has_word(column.header, "stems")
        numbering = in_a_run and not header_words.has_word(
            column.header, "count freq frequency tally"
        )
        return "" if numbering else "warn" if of_one_tree else "take"
    if in_a_run:
        return ""
    if maybe:
        repeats = (distinct < sizes).any()
        return "warn" if rows.numbered or not rows.one_row_a_kind else "take" if repeats else "ask"
    if rows.dbh is None or not rows.one_row_a_kind or not several.any() or (rows.dbh % 1 > 0).any():
        return ""
    with np.errstate(all="ignore"):
        like_height = np.corrcoef(np.nan_to_num(rows.dbh), np.nan_to_num(values))[0, 1] > 0.8
    return "" if like_height else "warn"  # a stand table has a row for each diameter class
