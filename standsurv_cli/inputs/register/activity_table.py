"""Reading --activities: a table of what was done or is arranged."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.history import DatedEvents
from standsurv_cli.forest.regimes import ANNUAL_COST, Activity
from standsurv_cli.inputs.fields.bindings import Overrides
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.dates import parse_dates
from standsurv_cli.inputs.fields.header_words import has_word
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.numbers import parse_money
from standsurv_cli.inputs.fields.work_words import AMOUNTS, activity_named
from standsurv_cli.inputs.files.side_tables import open_side_table
from standsurv_cli.inputs.inventory import row_names
from standsurv_cli.inputs.inventory.stands import place_columns, place_names
from standsurv_cli.tables import Rows, Source, as_text
from standsurv_cli.units import factor, squeezed
from standsurv_cli.wording import listing, shortened

_HEADERS = {
    "activity": "activity activities activitytype treatment operation practice work action event "
    "type description",
    "year": "year date when yr activityyear activitydate yeardone datedone completed "
    "datecompleted yearcompleted",
    "amount": "amount quantity qty residualba residual",
    "cost": "cost costs costperacre costac costacre costperha costha expense",
    "income": "income incomeperacre incomeac incomeacre incomeperha incomeha",
    "status": "status state activitystatus progress",
    "stand": "standno standnum standnumber standnbr standname standcode compartment cpt "
    "subcompartment unit block",
}
_CALLED_OFF = (
    r"(?i)^(cancel+(ed)?|void(ed)?|deleted|dropped|abandoned|withdrawn|rejected|declined|"
    r"called off|not done)$"
)
_PUT_OFF = r"(?i)^(postponed|deferred|on hold|suspended)$"
_WORK_PLAN_COLUMNS = {"total_revenue", "total_cost", "total_net"}
_UNCLEAR_CUT = r"(timber )?(harvest(ed|ing)?|cut(ting)?|logg(ed|ing)|sale|fell(ed|ing)?)"
_PLAIN_WORDS = ("thinning", "thin", "clearcut", "plant", "fertilize")


@dataclass(frozen=True)
class ActivityTable:
    """The lines of one table.

    Attributes:
        source: The table, for messages.
        events: Its lines in order. Their `stand` is a position among `keys`, and their `age` is
            still their year.
        keys: The distinct names of its stands, each within its tract if the table gives one. The
            lines of a whole tract are under its `tract_key`.
        ids: The same names without the tract.
        called_off: The number of lines that were left out because their status says so.
        unused: The headers of the columns that were not read.
        unused_numbers: Those of them that hold numbers, which may be amounts or money.
    """

    source: Source
    events: DatedEvents
    keys: Arrow
    ids: Arrow
    called_off: int
    unused: Sequence[str]
    unused_numbers: Sequence[str]

    def place(self, line: int) -> str:
        """Name a line of the table, as in "done.csv line 4"."""
        return f"{self.source.name} {self.source.place} {line}"

    def idle_words(self) -> list[str]:
        """List the activities that change no stand and carry no money, and so do nothing."""
        events = self.events
        is_idle = (
            (events.activity == Activity.OTHER) & np.isnan(events.cost) & np.isnan(events.income)
        )
        return events.name[np.flatnonzero(is_idle)].present()


def tract_key(tracts: Arrow) -> Arrow:
    """Return the key of each tract as a whole, which is no stand's."""
    return arrays.join(tracts, "/")


def read_activity_table(given: Any, system: str) -> ActivityTable:
    """Read the table whole. A line that cannot be read stops the run.

    Args:
        given: The name of a file, or a DataFrame.
        system: The units of the stand list, which hold unless the table has an area in others.
    """
    source = open_side_table(given, "the activities", _is_known_header, _has_needed_headers)
    table = _ActivityCells(source, system)
    names = table.text("activity")
    is_read = (arrays.first_bytes(names) > 0) | (arrays.first_bytes(table.ids) > 0)
    is_read &= ~arrays.matches(names, f"(?i)^{ANNUAL_COST}$")
    is_called_off = is_read & table.has_status(_CALLED_OFF)
    is_read &= ~is_called_off
    put_off = "give the work its new year and another status, or mark it cancelled"
    table.require(is_read & table.has_status(_PUT_OFF), put_off, "status")
    table.require(is_read & (arrays.first_bytes(names) == 0), "the line names no activity")

    words = Labels.of(names)
    activity = table.activities(words, is_read)
    acres = table.cells.if_usable(lambda: table.cells.number("area"))
    owners = table.owners(is_read, is_only_money=(activity == Activity.OTHER) & np.isnan(acres))
    year = table.years(is_read)
    rows = np.flatnonzero(is_read)
    stand, keys = arrays.distinct(arrays.take(owners, rows))
    names_of_money = [name if activity_named(name) is None else "" for name in words.names]
    an_acre = factor("area", "us", table.system)
    events = DatedEvents(
        stand=stand.astype(np.int64),
        age=year[rows],
        activity=activity[rows],
        amount=table.amounts(activity, is_read)[rows],
        cost=table.numbers("cost", is_read)[rows] * an_acre,
        income=table.numbers("income", is_read)[rows] * an_acre,
        name=words.renamed(names_of_money)[rows],
        year=year[rows],
        line=table.cells.rows.lines[rows],
        acres=acres[rows],
    )
    first_lines = rows[np.unique(stand, return_index=True)[1]]
    unused = table.unused_columns()
    return ActivityTable(
        source=source,
        events=events.in_order(),
        keys=keys,
        ids=arrays.take(table.ids, first_lines),
        called_off=int(is_called_off.sum()),
        unused=[source.header[index] for index in unused],
        unused_numbers=[source.header[index] for index in unused if table.holds_numbers(index)],
    )


class _ActivityCells:
    """The cells of the table, under our names for its columns."""

    def __init__(self, source: Source, system: str) -> None:
        self.source = source
        self.columns = _columns(source.header)
        layout = Layout(source, Overrides())
        if "plot_id" not in layout and "plot_key" not in layout and "stand" in self.columns:
            layout = Layout(source, Overrides({"plot_id": source.header[self.columns["stand"]]}))
        lacking = [name for name in ("year", "activity") if name not in self.columns]
        if "plot_id" not in layout and "plot_key" not in layout:
            lacking.insert(0, "stand")
        if lacking:
            raise StandsurvError(
                f"{source.name} has no column {listing(lacking, 'or')} (--activities). Its header "
                "should be stand,year,activity and any of amount, cost and income."
            )
        area = layout.columns.get("area")
        self.system = (area and area.unit and area.unit.system) or system
        layout.system = self.system
        chunks = list(source.chunks(map))
        rows = Rows.concatenate(chunks) if chunks else layout.sample
        self.cells = Cells(rows, layout, "us")
        for fault in self.cells.faults:
            self.require(fault.rows, fault.cause)
        self.ids = _trimmed(self.cells.text("plot_id" if "plot_id" in layout else "plot_key"))

    def owners(self, is_read: Array, is_only_money: Array) -> Arrow:
        """Return the full name of each line's stand, or the key of its tract if it names none."""
        full_names = _trimmed(row_names.full_names(self.cells, ()))
        names_no_stand = is_read & (arrays.first_bytes(self.ids) == 0)
        if not names_no_stand.any():
            return full_names
        places = place_names(self.cells, place_columns(self.cells.layout))
        tracts = _trimmed(places[-1]) if places else arrays.blanks(len(self.cells))
        self.require(names_no_stand & (arrays.first_bytes(tracts) == 0), "the line names no stand")
        self.require(
            names_no_stand & ~is_only_money,
            "the line names no stand; one for a whole tract may give only a cost or an income an "
            "acre, and no area",
        )
        return pc.if_else(arrays.wrap(names_no_stand), tract_key(tracts), full_names)

    def has_status(self, pattern: str) -> Array:
        """Tell which lines have a status that matches a regular expression."""
        if "status" not in self.columns:
            return np.zeros(len(self.cells), bool)
        return arrays.matches(self.text("status"), pattern)

    def unused_columns(self) -> list[int]:
        """List the columns that have not been read. A work plan's totals do not count."""
        if _WORK_PLAN_COLUMNS.issubset(self.source.header):
            return []
        layout = self.cells.layout
        ids = [
            layout.columns[key].index for key in ("plot_id", "plot_key") if key in layout.columns
        ]
        read = {*self.columns.values(), *layout.used, *place_columns(layout), *ids}
        return [at for at, name in enumerate(self.source.header) if name and at not in read]

    def holds_numbers(self, index: int) -> bool:
        """Tell whether a column holds numbers and nothing else, and is no column of ids."""
        values, is_unreadable = parse_money(self.cells.rows.columns[index], self._mark(index))
        is_id = has_word(self.source.header[index], "id no num number key contract invoice")
        return not is_id and not is_unreadable.any() and not np.isnan(values).all()

    def _mark(self, index: int) -> str:
        """Return the decimal mark of a column."""
        return "," if self.source.delimiter == ";" else self.cells.layout.decimal_mark(index)

    def require(self, is_wrong: Array, problem: str, column: str = "") -> None:
        """Stop at the first line that is wrong, showing its cell in `column`."""
        for row in np.flatnonzero(is_wrong)[:1]:
            if column:
                cell = shortened(self.text(column)[int(row)].as_py()) or "blank"
                problem = f"{self.source.header[self.columns[column]]} is {cell}; {problem}"
            line = self.cells.rows.lines[row]
            raise StandsurvError(f"{self.source.name} {self.source.place} {line}: {problem}.")

    def text(self, column: str) -> Arrow:
        return _trimmed(as_text(self.cells.rows.columns[self.columns[column]]))

    def years(self, is_read: Array) -> Array:
        years = np.floor(parse_dates(self.text("year"), day_first=False).years)
        is_year = (years >= 1800) & (years <= 2400)
        self.require(is_read & ~is_year, "expected a year such as 2024, or a date", "year")
        return years

    def activities(self, words: Labels, is_read: Array) -> Array:
        """Return the `Activity` of each line. A word that may be a slip for one stops the run."""
        codes = np.zeros(len(words.names), np.int8)
        for code, name in enumerate(words.names):
            activity = activity_named(name)
            codes[code] = Activity.OTHER if activity is None else activity
            if activity is not None:
                continue
            if re.fullmatch(_UNCLEAR_CUT, name.casefold()):
                self.require(is_read & (words.codes == code), "say thin or clearcut", "activity")
            if close := get_close_matches(name.casefold(), _PLAIN_WORDS, 1, 0.8):
                problem = f"if that is {close[0]}, correct it, or else name it less like it"
                self.require(is_read & (words.codes == code), problem, "activity")
        return codes[words.codes]

    def numbers(self, column: str, is_read: Array) -> Array:
        if column not in self.columns:
            return np.full(len(self.cells), np.nan)
        index = self.columns[column]
        values, is_unreadable = parse_money(self.cells.rows.columns[index], self._mark(index))
        self.require(is_read & is_unreadable, "expected a number", column)
        self.require(is_read & (values < 0), "expected zero or more", column)
        return values

    def amounts(self, activity: Array, is_read: Array) -> Array:
        """Return each line's amount in US units. That of a clearcut or of mere money is blank."""
        given = self.numbers("amount", is_read & np.isin(activity, list(AMOUNTS)))
        amounts = np.full(len(given), np.nan)
        for kind, amount in AMOUNTS.items():
            to_us_units = factor(amount.quantity, self.system, "us")
            is_kind = is_read & (activity == kind)
            amounts[is_kind] = given[is_kind] * to_us_units
            is_outside = is_kind & ((amounts <= 0) | (amounts > amount.most))
            expected = f"{amount.meaning}, above 0 and up to {amount.most / to_us_units:,.0f}"
            self.require(is_outside, f"expected {expected}", "amount")
        return amounts


def _columns(header: Sequence[str]) -> dict[str, int]:
    """Find each of our columns under the first of its spellings that the header has."""
    words = [squeezed(re.sub(r"[(\[].*", "", name)) for name in header]
    columns = {}
    for column, spellings in _HEADERS.items():
        present = [word for word in spellings.split() if word in words]
        if present:
            columns[column] = words.index(present[0])
    return columns


def _is_known_header(name: str) -> bool:
    return bool(_columns([name])) or match_header(name) is not None


def _has_needed_headers(header: Sequence[str]) -> bool:
    return {"year", "activity"} <= _columns(header).keys()


def _trimmed(text: Arrow) -> Arrow:
    return pc.utf8_trim_whitespace(text)
