"""What a tree list's own rows show of a column whose header says nothing."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within, in_turn, known, mean_known, runs, varies
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.reading.columns import InputColumn, refined
from standsurv_cli.inputs.reading.evidence import SortedEvidence, Stage, key
from standsurv_cli.inputs.reading.findings import Finding, Take, Warn
from standsurv_cli.inputs.reading.rules.contradictions import contradicting
from standsurv_cli.inputs.reading.states import ALIVE, DEAD
from standsurv_cli.tables import group_codes
from standsurv_cli.units import factor
from standsurv_cli.wording import assumed, listing

_TOO_DENSE = 300  # ft²/ac of basal area, for the usual plot of a file
_OF_A_PLOT = ("age", "site_index", "planting_year", "area")


def numbers_that_come_once_a_visit(file: SortedEvidence) -> Iterator[Finding]:
    """With no tree id: a column, or a row and a position, that comes again at later visits."""
    if file.keys.number or any("tree_id" in (*x.bindings, *x.refused) for x in file.input.layouts):
        return
    plot = file.who.plot
    when = known(np.fmax(file.values["year"], file.values["age"]))
    visit = group_codes(plot, when).codes
    state = file.values["status"]
    if not len(visit) or visit.max() == plot.max() or len(visit) < 1.5 * (visit.max() + 1):
        return
    spare = [c for c in file.input.possible_keys if c in (*file.unkeyed, *file.keys.tree)]
    usable = list(filter(_could_number, spare))
    parts = [column for column in usable if column.role == "part"]
    for chosen in (*combinations(usable, 1), *combinations(parts, 2)):
        codes = [column.codes for column in chosen]
        if len(group_codes(visit, *codes).first_rows) < 0.98 * len(visit):
            continue
        tree = group_codes(plot, *codes).codes
        earlier, later = in_turn(tree, when)
        revived = (state[earlier] == DEAD) & (state[later] == ALIVE)
        if (distinct_within(tree, when)[tree] > 1).mean() > 0.7 and revived.mean() < 0.05:
            headers = tuple(column.header for column in chosen)
            said = f"took column {listing(headers)} as the tree's id"
            yield Take(
                "its values come once a visit, and again at later ones",
                keys={"number": headers},
                remark=assumed(
                    f"{listing(headers)} numbers the trees",
                    f"{said} (--column tree_id=none overrules)",
                ),
            )


def tree_numbers_start_anew(file: SortedEvidence) -> Iterator[Finding]:
    """Tree numbers repeat within a visit, but not within a column, or within two together."""
    if not file.unkeyed or file.keys_are_given:
        return
    fault = "tree numbers repeat within a plot"
    keys = dict[str, tuple[str, ...]]()
    for column in _resolving(file):
        kind = _kind_of(file, column)
        if file.stage == Stage.LIFETIME_KEYS:  # only the trees matter, and each has its own age
            kind = "" if kind == "visit" else "tree"
        elif not kind:
            yield file.keys.question(column, fault, of_trees=True)
        if kind:
            keys[kind] = (*keys.get(kind, ()), column.header)
    if keys:
        yield Take(f"without it {fault}", keys=keys)


def rows_come_in_blocks(file: SortedEvidence) -> Iterator[Finding]:
    """With no repeats to go by, a column cuts many visits into parts of several rows."""
    if not file.unkeyed or file.keys_are_given:
        return
    visit = file.who.visit
    for column in file.unkeyed:
        if column.role in ("describing", "part") or not column.could_name or column.blank.any():
            continue
        part, first = group_codes(visit, column.codes)
        cuts_many = column.splits(visit).mean() >= 0.3 and len(part) >= 1.5 * len(first)
        if cuts_many and (finding := _of_blocks(file, column, runs(part) == len(first))):
            yield finding
            return


def _of_blocks(file: SortedEvidence, column: InputColumn, in_runs: bool) -> Finding | None:
    """What to make of such a column, whose parts may each be one run of rows."""
    visit = file.who.visit
    dense = _too_dense(file, column)
    unnumbered = (file.who.tree >= 0).mean() <= 0.9
    if in_runs and _differ_as_plots(file, column):
        return key("plot", "the age, site index or area of a plot changes with it", column)
    if column.holds_times and unnumbered and (dense or column.all_match("^[a-z]")):
        return key("visit", "it holds times, and differs within a plot", column)

    scattered = runs(visit) > len(np.unique(visit))
    outer = (column.before_plot or scattered) and unnumbered
    if in_runs and (dense or outer or (column.is_numeric and _plots_are_stands(file))):
        too_many = "the plots have more trees than a stand can hold"
        fault = too_many if dense else "each plot's rows come in separate blocks"
        return file.keys.question(column, fault, of_trees=True)

    holds_plots = in_runs and column.before_plot and not column.is_numeric
    if dense or holds_plots or (unnumbered and (in_runs or column.before_plot or column.role)):
        ways = f"{file.keys.options(column, 'plot')} or {file.keys.options(column, 'visit')}"
        doubt = f"{column.shown()} differs within plots, and is not used"
        return Warn(
            f"{doubt}; if it names plots or visits, pass {ways}", column.splits(visit)[visit]
        )
    return None


def repeats(file: SortedEvidence, *columns: InputColumn) -> int:
    """The rows whose tree number came before in their visit, even with these columns."""
    named = file.who.tree >= 0
    codes = [file.who.visit, file.who.tree, *(column.codes for column in columns)]
    return int(named.sum()) - len(group_codes(*(each[named] for each in codes)).first_rows)


def _resolving(file: SortedEvidence) -> tuple[InputColumn, ...]:
    """The fewest columns within which tree numbers start anew."""
    if not (repeated := repeats(file)):
        return ()
    useful = [c for c in file.unkeyed if c.role != "describing" and c.could_name]
    useful = [c for c in useful if c.blank.mean() < 0.5 and repeats(file, c) < repeated]
    useful.sort(key=lambda column: (not column.role, len(column.values)))
    for chosen in (*combinations(useful, 1), *combinations(useful[:8], 2)):
        if repeats(file, *chosen) <= 0.1 * repeated:
            # A measurement separates a stray repeat too, but splits many rows for no reason.
            moved = _outside_largest_part(file.who.visit, refined(file.who.visit, chosen))
            if repeated == moved or (repeated > 1 and repeated >= moved / 2):
                return chosen
    return ()


def _kind_of(file: SortedEvidence, column: InputColumn) -> str:
    """What a column that resolves repeats tells apart: plot, visit, or blank if unclear."""
    if column.role in ("visit", "date") or (column.holds_times and not column.role):
        return "visit"
    if column.role or _differ_as_plots(file, column):
        return "plot"
    if same := _same_trees(file, column):
        return "visit"
    other_trees = same is False
    if column.before_plot and (other_trees or column.all_match(r"[a-z]{2}")):
        return "plot"
    return "plot" if other_trees and _too_dense(file, column) else ""


def _same_trees(file: SortedEvidence, column: InputColumn) -> bool | None:
    """Whether a tree number is the same tree under each value of a column, if the rows show."""
    visit = file.who.visit
    tree = file.who.tree
    section = file.values["section"]
    part = refined(visit, [column])
    named = np.flatnonzero(tree >= 0)
    tree_code = group_codes(visit[named], tree[named]).codes
    usual = mean_known(section, part)[part]
    earlier, later = (named[side] for side in in_turn(tree_code, known(usual[named]), part[named]))
    if not len(later):
        return None
    if contradicting(file.values, earlier, later).mean() >= 0.2:
        return False
    sizes = np.log([section[side] / usual[side] for side in (earlier, later)])
    sizes = sizes[:, np.isfinite(sizes).all(axis=0)]
    if sizes.shape[1] < 6 or not sizes.std(axis=1).all():
        return None
    if (likeness := np.corrcoef(sizes)[0, 1]) > 0.7:
        return True
    return False if likeness < 0.3 and sizes.shape[1] > 20 else None


def _too_dense(file: SortedEvidence, column: InputColumn) -> bool:
    """Whether the plots hold more wood than a stand can, unless a column splits them."""
    rows = file.values
    visit = file.who.visit
    if "weight" not in rows:
        return False
    area = np.nan_to_num(rows["weight"] * rows["section"]) * (rows["status"] == ALIVE)
    together, apart = (np.median(np.bincount(g, area)) for g in (visit, refined(visit, [column])))
    return bool(together > _TOO_DENSE * factor("basal_area", "us", file.system) >= apart)


def _differ_as_plots(file: SortedEvidence, column: InputColumn) -> bool:
    """Whether something true of a whole plot changes with a column, and only with it."""
    visit = file.who.visit
    part = refined(file.who.visit, [column])
    values = [file.values[name] for name in _OF_A_PLOT if name in file.values]
    return any(
        varies(visit, numbers).any() and not varies(part, numbers).any() for numbers in values
    )


def _could_number(column: InputColumn) -> bool:
    unexplained = column.role in ("", "part") and not header_words.counts(column.header)
    return unexplained and column.could_name and column.blank.mean() <= 0.1


def _plots_are_stands(file: SortedEvidence) -> bool:
    plots = [layout.columns.get("plot_id") for layout in file.input.layouts]
    return all(not plot or header_words.is_stand(plot.label) for plot in plots)


def _outside_largest_part(visit: Array, part: Array) -> int:
    sizes = np.bincount(part)
    largest = np.zeros(visit.max() + 1)
    np.maximum.at(largest, visit, sizes[part])
    return int(len(part) - largest.sum())
