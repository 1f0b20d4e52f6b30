"""Doubts that remain once it is settled who is who. Each is a note, and stops nothing."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.groups import distinct_within, in_turn, name_plots, runs
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.ownership import Vote
from standsurv_cli.inputs.reading.columns import loosely
from standsurv_cli.inputs.reading.evidence import SortedEvidence
from standsurv_cli.inputs.reading.findings import Finding, Warn
from standsurv_cli.inputs.reading.states import state_key
from standsurv_cli.tables import group_codes
from standsurv_cli.units import squeezed
from standsurv_cli.wording import listing, shell_quoted, shortened

_OBSERVED = ("dbh", "status", "dead", "alive", "density")


def numbered_columns(file: SortedEvidence) -> Iterator[Finding]:
    """Such as TPA and TPA2, or dbh18 and dbh23, whose numbers may or may not be times."""
    for layout in file.input.layouts:
        families = defaultdict(list)
        header = layout.source.header
        for at, name in enumerate(header):
            found = match_header(re.sub(r"[_. ]?\d\d?$", "", name))
            if found and found.field.key in _OBSERVED:
                families[found.field.key].append(at)
        spare = [at for at in layout.spare() if header[at][-1].isdigit()]
        for family in families.values():
            if len(family) > 1 and set(family) & set(spare):
                yield Warn(
                    f"columns {listing((header[at] for at in family), most=4)} may be several "
                    "visits; if so, end each with its year or age, as in _2020 or _age10",
                    file.input.rows_of(layout),
                )


def plots_come_again_in_another_type(file: SortedEvidence) -> Iterator[Finding]:
    """The file is sorted by a column such as Forest Type, and plots of one name are in several."""
    plot = file.who.plot
    for column in () if file.keys_are_given else file.unkeyed:
        typed = re.fullmatch("(forest|cover|stand|timber|veg)?type", squeezed(column.header))
        in_blocks = typed and column.before_plot and runs(column.codes) == len(column.values)
        if in_blocks and (split := column.splits(plot)).any():
            yield Warn(
                f"{column.shown()} differs within plots, and is not used; if it names stands, "
                f"pass {mapping('stand', column.header)}",
                split[plot],
            )


def stands_spelled_alike(file: SortedEvidence) -> Iterator[Finding]:
    """As Back 40 and Back40. What parts two numbers matters, since 1-11 is not 11-1."""
    if (at := file.layout.stand_column) is None:
        return
    column = file.input[file.layout.source.header[at]]
    rows = group_codes(column.codes).first_rows
    rows = rows[~column.blank[rows]]
    names = arrays.take(column.text, rows)
    bare = pc.replace_substring_regex(loosely(names), r"(\pL)[ _.-]+|[ _.-]+(\pL)", r"\1\2")
    alike = arrays.distinct(bare)[0]
    if "area" in file.values and np.bincount(alike, minlength=1).max() > 1:
        area = Vote.of(file.values["area"], column.codes + 1).agreed[rows]
        unknown = np.bincount(alike, np.isnan(area))[alike] > 0
        alike = group_codes(alike, np.where(unknown, 0, area)).codes  # other areas settle it
    if len(twins := np.flatnonzero(np.bincount(alike)[alike] > 1)):
        shown = arrays.take(names, twins[np.argsort(alike[twins], kind="stable")]).to_pylist()
        yield Warn(
            f"stands {listing(map(shortened, shown), most=4)} are spelled alike, but count as "
            "separate stands",
            np.isin(column.codes, column.codes[rows[twins]]),
            "similar_ids",
        )


def named_key_is_blank(file: SortedEvidence) -> Iterator[Finding]:
    """The user named a stand or a key, but an export has left its column empty."""
    stand = [file.column("stand")] if "stand" in file.told.columns else []
    for column in filter(None, [*stand, *file.keys.plot, *file.keys.visit]):
        if not len(column.values) and len(column.text):
            yield Warn(f"column {column.header} is empty, so plots or visits may be added up")


def one_visit_in_several_files(file: SortedEvidence) -> Iterator[Finding]:
    """Two files have trees of one plot at one time, which may be two plots or two times."""
    layouts = file.input.layouts
    visit = file.who.visit
    if len(layouts) < 2:
        return
    chunks = file.input.chunks
    source = np.concatenate([np.full(len(c.rows), layouts.index(c.layout)) for c in chunks])
    if (shared := (distinct_within(visit, source) > 1)[visit]).any():
        where = name_plots(file.values["plot_id"], np.flatnonzero(shared))
        yield Warn(
            f"several files or sheets have trees of {where}, which are added up; if those are "
            "other plots or visits, give each a stand or year column, or run them apart",
            shared,
            "several_files",
        )


def trees_stop_growing(file: SortedEvidence) -> Iterator[Finding]:
    """A code that a tree never leaves, and under which trees stop growing while others grow."""
    who = file.who
    if any(map(state_key, file.input.layouts)) or not who.when.any():
        return
    named = np.flatnonzero(who.tree >= 0)
    section = file.values["section"]
    earlier, later = (named[side] for side in in_turn(who.tree[named], who.when[named]))
    stalled = ~(section[later] > section[earlier])
    for column in file.unkeyed if stalled.any() else ():
        if len(column.values) > 12 or column.role in ("visit", "date"):
            continue
        before = column.codes[earlier]
        after = column.codes[later]
        for code in np.unique(after[(before != after) & (after >= 0)]):
            has_code = after == code
            if has_code.all() or ((before == code) & ~has_code).any():
                continue
            if stalled[has_code].mean() > 0.9 and stalled[~has_code].mean() < 0.3:
                word = shell_quoted(column.text[int(later[has_code][0])].as_py())
                yield Warn(
                    f"trees stop growing once {column.header} is {word}, but count as alive; if "
                    f"they are dead, pass {mapping('status', column.header)} --dead-value {word}"
                )
                return
