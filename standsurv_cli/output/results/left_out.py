"""Telling of the stands that a result leaves out: in its columns, its answer and its report."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.inputs.fields.definitions import column_name
from standsurv_cli.inputs.stands.identity import some_names
from standsurv_cli.inputs.stands.left_out import NAMES_COLUMN, Ledger, LeftOut, area_column
from standsurv_cli.output.results.doubts import with_code
from standsurv_cli.output.results.plain_speech import plain_speech
from standsurv_cli.output.results.report import Exhibit, Report
from standsurv_cli.tables import Column, Table, concatenate, measure, row_count
from standsurv_cli.units import unit_of
from standsurv_cli.wording import Remark, capitalized, warning, with_noun

TOTALS_LEAVE_OUT = "the totals leave out"
_NO_REASON = "its record could not be used"
_HELD_ROWS = 100_000  # of a result, while it is not yet known whether anything is left out


def before_notes(table: Table, added: Table) -> Table:
    """Return a table with more columns, which go just before its notes. Its own ones stay."""
    added = {name: column for name, column in added.items() if name not in table}
    if list(table)[-1] != "notes":
        return table | added
    others = {name: column for name, column in table.items() if name != "notes"}
    return others | added | {"notes": table["notes"]}


def passing_on(tables: Iterable[Table], ledger: Ledger, system: str) -> Iterator[Table]:
    """Yield a result's rows and, if it leaves stands out, two more columns that list those.

    A rejected stand gets no row, so its name and area ride on one of the last rows, for the next
    command to find. The columns must be in the header, so the first rows wait until that is known.
    """
    remaining = iter(tables)
    first: list[Table] = []
    is_short = True
    for table in remaining:
        first.append(table)
        if sum(map(row_count, first)) > _HELD_ROWS:
            is_short = False
            break
    if len(ledger.close()) if is_short else ledger.expects_any:
        yield from _with_stands_left_out(chain(first, remaining), ledger, system)
        return
    yield from _without_room(chain(_drained(first), remaining), ledger)


def _drained(tables: list[Table]) -> Iterator[Table]:
    while tables:
        yield tables.pop(0)


def _with_last_marked(tables: Iterable[Table]) -> Iterator[tuple[Table, bool]]:
    remaining = iter(tables)
    table = next(remaining, None)
    while table is not None:
        following = next(remaining, None)
        yield table, following is None
        table = following


def _with_stands_left_out(tables: Iterable[Table], ledger: Ledger, system: str) -> Iterator[Table]:
    for table, is_last in _with_last_marked(tables):
        left_out = ledger.close() if is_last else LeftOut.joined([])
        areas, names = _one_to_a_row(left_out, row_count(table))
        yield before_notes(
            table, {area_column(system): measure(areas), NAMES_COLUMN: Column(names)}
        )


def _one_to_a_row(left_out: LeftOut, rows: int) -> tuple[Array, Arrow]:
    """Return an area and a name for each row. The last takes all that the others cannot."""
    if not rows:
        return np.zeros(0), arrays.blanks(0)
    if len(left_out) <= rows:
        spare = rows - len(left_out)
        names = concatenate([arrays.blanks(spare), left_out.names])
        return np.append(np.zeros(spare), left_out.areas), names
    last = rows - 1
    names = concatenate(
        [left_out.names[:last], arrays.strings([some_names(left_out.names[last:])])]
    )
    return np.append(left_out.areas[:last], np.nansum(left_out.areas[last:])), names


def _without_room(tables: Iterable[Table], ledger: Ledger) -> Iterator[Table]:
    """Yield rows whose header has no place for what is left out. If any is, the last say so."""
    for table, is_last in _with_last_marked(tables):
        if is_last and len(ledger.close()):
            table = with_code(table, "left_out_untold", np.ones(row_count(table), bool))
        yield table


def left_out_remark(left_out: LeftOut, system: str) -> Remark:
    """Return the warning that goes with a summary whose totals are of only part of the land."""
    return warning(f"{TOTALS_LEAVE_OUT} {_named(left_out, system, 'stand')}")


def with_left_out(report: Report, left_out: LeftOut, system: str) -> Report:
    """Return a report that says what its figures leave out, and lists each such stand."""
    if not len(left_out):
        return report
    table = {report.noun: Column(left_out.names)}
    if not np.isnan(left_out.areas).all():
        table[column_name("area", system)] = measure(left_out.areas)
    reasons = Labels.of(left_out.reasons)
    in_words = [capitalized(plain_speech(reason) or _NO_REASON) for reason in reasons.names]
    table["reason"] = Column(reasons.renamed(in_words))
    named = _named(left_out, system, report.noun)
    return replace(
        report,
        overview=[*report.overview, f"That leaves out {named}."],
        left_out=Exhibit("Left out", table, "No figure includes these."),
    )


def _named(left_out: LeftOut, system: str, noun: str) -> str:
    """Return the stands and their area, as in "136 acres (S02 and S05)"."""
    names = some_names(
        pc.filter(left_out.names, arrays.wrap(arrays.first_bytes(left_out.names) > 0))
    )
    names = with_noun(names, noun, len(left_out))
    if not left_out.total_area:
        return names
    area = f"{round(left_out.total_area, 2):,.10g} {unit_of('area', system).label}"
    if np.isnan(left_out.areas).any():
        area = f"over {area}"
    return f"{area} ({names})" if names else area
