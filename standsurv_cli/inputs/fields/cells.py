"""Reading one field from a chunk of rows, and keeping track of what is wrong with each row."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.inputs.fields.bindings import Binding
from standsurv_cli.inputs.fields.dates import Dates, parse_dates, parse_months
from standsurv_cli.inputs.fields.decimals import EITHER_WAY
from standsurv_cli.inputs.fields.definitions import BLANK_CODES, FIELDS
from standsurv_cli.inputs.fields.input_notes import DOUBTS, packed
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.numbers import (
    Numbers,
    normalized,
    parse_numbers,
    with_classes,
    with_fractions,
    without_currency,
    written_cells,
)
from standsurv_cli.inputs.fields.unit_doubts import other_units
from standsurv_cli.inputs.fields.vocabulary import SHEET_ERROR, YES_NO, meaning
from standsurv_cli.tables import Rows, as_text
from standsurv_cli.units import is_unit, squeezed, unit_named, unit_of
from standsurv_cli.wording import input_check

MAX_CELL = 10_000
_AS_A_DATE = r"^(\d\d?-[A-Za-z]{3}|[A-Za-z]{3}-\d\d?|\d{4}-\d\d-\d\d.*)$"  # as 1/10 and 4-6 become
_BROKEN = "that is a spreadsheet error; mend the formula"


@dataclass(frozen=True)
class Problem:
    """Something wrong with some rows. It rejects one only if the job needs the value."""

    rows: Array  # a mask
    binding: Binding | None
    cause: str


@dataclass(frozen=True)
class Readout:
    """A quantity for each row: NaN where it is missing or has a problem."""

    values: Array
    binding: Binding | None = None  # the cell to blame when it is missing
    problems: list[Problem] = field(default_factory=list)

    def problems_in(self, where: Array) -> list[Problem]:
        return [replace(problem, rows=problem.rows & where) for problem in self.problems]

    def blank(self) -> Array:
        """Rows that say nothing, as against something wrong."""
        blank = np.isnan(self.values)
        for problem in self.problems:
            blank &= ~problem.rows
        return blank

    def otherwise(self, other: Readout) -> Readout:
        """This readout, and `other` in the rows that it leaves blank."""
        blank = self.blank()
        return Readout(
            np.where(blank, other.values, self.values),
            self.binding or other.binding,
            self.problems + other.problems_in(blank),
        )

    def refusing(self, rows: Array, cause: str, binding: Binding | None = None) -> Readout:
        if not rows.any():
            return self
        problem = Problem(rows, binding or self.binding, cause)
        return Readout(np.where(rows, np.nan, self.values), self.binding, [*self.problems, problem])


def derived(values: Array, *origins: Readout) -> Readout:
    """A quantity worked out from others, with all their problems."""
    binding = next((origin.binding for origin in origins if origin.binding), None)
    return Readout(values, binding, [problem for origin in origins for problem in origin.problems])


def _listing_of(codes: str) -> str:
    """Return the pattern of a cell of `notes` that lists one of these codes."""
    return f"(?i)(^|;) *({codes}) *(;|$)"


class Cells:
    """A chunk of rows seen through a layout. Numbers come out in `system`."""

    def __init__(
        self, rows: Rows, layout: Layout, system: str, numbers: Array | None = None
    ) -> None:
        """`numbers` are the rows' places in the input, where some before them were left out."""
        self.numbers = numbers
        self.rows = rows
        self.layout = layout
        self.system = system
        self.good = np.ones(len(rows), bool)
        self.faults: list[Problem] = []  # the first for each rejected row
        self._notes: dict[str, Array] = {}
        self._numbers: dict[str, Readout] = {}
        if rows.totals is not None:
            self.note("total_row", rows.totals)
        if rows.doubt is not None:
            for doubt in filter(None, rows.doubt.names):
                self.note(doubt, rows.doubt.among(doubt))
        for index in layout.notes_columns:
            self._carry_notes(as_text(rows.columns[index]))
        if rows.damage is not None:
            for code, cause in enumerate(rows.damage.names):
                if cause:
                    self.reject(rows.damage.codes == code, cause)

    def __len__(self) -> int:
        return len(self.rows)

    def reject(self, rows: Array, cause: str, binding: Binding | None = None) -> None:
        fresh = rows & self.good
        if fresh.any():
            self.faults.append(Problem(fresh, binding, cause))
            self.good = self.good & ~fresh

    @property
    def notes(self) -> dict[str, Array]:
        """The mask of the rows that have each code of `INPUT_NOTES`."""
        every_row = np.broadcast_to(True, len(self))
        return self._notes | dict.fromkeys(list(self.layout.standing_notes), every_row)

    def final_notes(self) -> Array:
        """Each row's notes, packed. Call it last, since it Checks the columns that are unread."""
        with np.errstate(all="ignore"):
            self.layout.review(self)
        return packed(self.notes, len(self))

    def note(self, code: str, rows: Array | bool = True, remark: str = "") -> None:
        """Put a note on some rows and, if there are any, say `remark`."""
        rows = np.broadcast_to(rows, len(self))
        if rows.any():
            self._notes[code] = self._notes.get(code, False) | rows
            self.layout.doubts[code] = None
            if remark:
                said = input_check(code, remark) if code in DOUBTS else remark
                self.layout.source.remarks[said] = None

    def _carry_notes(self, text: Arrow) -> None:
        """A doubt about one command's result holds for the next command's too."""
        positions, earlier = arrays.distinct(text)
        if not arrays.matches(earlier, _listing_of("|".join(DOUBTS))).any():
            return
        for code in DOUBTS:
            self.note(code, arrays.matches(earlier, _listing_of(code)).take(positions))

    def optional(self, readout: Readout, where: Array | bool = True) -> Array:
        """A readout's values. One that is bad is blank and noted, and its row goes on."""
        for problem in readout.problems:
            label = problem.binding.label if problem.binding else "a value"
            said = f"took some {label} as blank: {problem.cause}"
            self.note("bad_cell", problem.rows & where & self.good, said)
        return readout.values

    def accept(self, readout: Readout, where: Array | bool = True, need: str = "") -> Array:
        """A readout's values, rejecting the rows in `where` that it has a problem with.

        With `need`, the cause to give, a missing value rejects its row too.
        """
        for problem in readout.problems:
            self.reject(problem.rows & where, problem.cause, problem.binding)
        if need:
            self.reject(np.isnan(readout.values) & where, need, readout.binding)
        return readout.values

    def if_usable(self, read: Callable[[], Readout]) -> Array:
        """Values that the job can do without: blank, rather than any complaint."""
        try:
            return read().values
        except UsageError:
            raise
        except StandsurvError:
            return np.full(len(self), np.nan)

    def forget(self) -> None:
        """Free the numbers that were read."""
        self._numbers.clear()

    def raw(self, binding: Binding) -> Arrow:
        if binding.index is None:
            value = binding.constant
            shown = f"{value:g}" if isinstance(value, float) else str(value)
            return Labels.repeat(shown, len(self)).text()
        return self.rows.columns[binding.index]

    def kept(self, index: int) -> Arrow:
        """A column that goes to the output as it came."""
        column = self.rows.columns[index]
        self.layout.used.add(index)
        if len(column) and column.nbytes > MAX_CELL and not pa.types.is_primitive(column.type):
            long = np.diff(arrays.parts(as_text(column))[0]) > MAX_CELL
            name = self.layout.source.header[index]
            self.reject(long, f"{name} is longer than the limit of {MAX_CELL:,} bytes for a cell")
        return column

    def names(self, index: int) -> Arrow:
        """A column that rows are grouped by. A spreadsheet's error names no group."""
        column = self.kept(index)
        if arrays.holds(text := as_text(column), b"#:"):
            binding = Binding(FIELDS["stand"], self.layout.source.header[index], index=index)
            self.reject(arrays.matches(text, SHEET_ERROR), _BROKEN, binding)
        return column

    def text(self, key: str) -> Arrow:
        """Blank if the field is absent."""
        if key not in self.layout:
            return Labels.repeat("", len(self)).text()
        binding = self.layout.use(key)
        return as_text(self.raw(binding) if binding.index is None else self.kept(binding.index))

    def plot_ids(self) -> Arrow:
        if "plot_id" in self.layout:
            return self.text("plot_id")
        return arrays.wrap(
            np.arange(len(self)) + self.rows.before + 1 if self.numbers is None else self.numbers
        ).cast(pa.string())

    def words(self, key: str, table: dict[str, str]) -> Labels:
        """A text field with the table's words in their one spelling."""
        if key not in self.layout or self.layout.is_option(key):
            given = self.layout.use(key).constant if key in self.layout else FIELDS[key].default
            return Labels.repeat(meaning(str(given), table), len(self))
        labels = Labels.of(self.text(key))
        table = table | dict(self.layout.bindings[key].synonyms)
        return labels.renamed([meaning(name, table) for name in labels.names])

    def choice(self, key: str, table: dict[str, str], choices: tuple[str, ...]) -> Readout:
        """A text field as positions in `choices`."""
        labels = self.words(key, table)
        positions = [choices.index(name) if name in choices else np.nan for name in labels.names]
        readout = Readout(
            np.array(positions, float).take(labels.codes), self.layout.bindings.get(key)
        )
        return readout.refusing(~labels.among("", *choices), f"expected {' or '.join(choices)}")

    def flag(self, key: str) -> Readout:
        return self.choice(key, YES_NO, ("no", "yes"))

    def number(self, key: str) -> Readout:
        if key not in self._numbers:
            self._numbers[key] = self._read_number(key)
        return self._numbers[key]

    def days(self, key: str) -> Array:
        """The days since 1970 of a year field, in the rows where it is a full date."""
        binding = self.layout.bindings.get(key)
        if binding is None or binding.index is None:
            return np.full(len(self), np.nan)
        return self._dates(binding, binding.index).days

    def months(self, key: str) -> Array:
        """The month of a year field, from 1 to 12, in the rows where it names one."""
        binding = self.layout.bindings.get(key)
        if binding is None or binding.index is None:
            return np.full(len(self), np.nan)
        return parse_months(self.rows.columns[binding.index], self._day_is_first)

    @property
    def _day_is_first(self) -> bool:
        shown = self.layout.day_first
        return self.layout.system == "metric" if shown is None else shown

    def _read_number(self, key: str) -> Readout:
        if key not in self.layout:
            return Readout(np.full(len(self), np.nan))
        binding = self.layout.use(key)
        unit = self.layout.unit(binding)
        if binding.index is None:
            self.layout.check_option(binding)
            readout = Readout(np.full(len(self), binding.constant), binding)
        else:
            readout = self._read_column(binding, binding.index)
            code, said = self.layout.unit_doubt(key)
            if code:
                self.note(code, ~readout.blank(), said)
        scale = unit.size / unit_of(binding.field.dimension, self.system).size
        return readout if scale == 1 else replace(readout, values=readout.values * scale)

    def _read_column(self, binding: Binding, index: int) -> Readout:
        unit = self.layout.unit(binding)
        column = self.rows.columns[index]
        dated = binding.field.key.endswith("year")
        if dated:
            dates = self._dates(binding, index)
            numbers = Numbers(dates.years, dates.unreadable)
        else:
            numbers = self._on_paper(self._parse(binding, index), binding, column)
        if blanks := (*BLANK_CODES.get(squeezed(binding.label), ()), *binding.blanks):
            numbers.values = np.where(np.isin(numbers.values, blanks), np.nan, numbers.values)
        readout = Readout(numbers.values, binding)

        for code, suffix in enumerate(numbers.suffixes.names):
            rows = self.mask(numbers.suffixed[numbers.suffixes.codes == code])
            named = unit_named(binding.field.dimension, suffix)
            if named and named != unit and named.label == "%":
                scaled = readout.values * named.size / unit.size
                readout = replace(readout, values=np.where(rows, scaled, readout.values))
            elif named != unit:
                contradicts = unit.label and (named or is_unit(suffix))
                cause = f"the column is in {unit.label}" if contradicts else "expected a number"
                readout = readout.refusing(rows, cause)
        if len(numbers.unreadable):
            text = as_text(arrays.take(column, numbers.unreadable))
            mark = "comma" if self.layout.decimals.get(index) == "," else "point"
            for pattern, cause in [
                ("^#", _BROKEN),
                (".", "expected a year, or a date such as 2023-01-15" if dated else ""),
                (_AS_A_DATE, "a spreadsheet took it for a date; type it again as a plain number"),
                ("^[>≥]|\\+$", "a class with no upper end has no middle; give a number"),
                (r"^[\d.,]*\d[.,]\d+$", f"expected a decimal {mark} here (see --decimal)"),
                ("", "expected a number"),
            ]:
                if cause:
                    rows = self.mask(numbers.unreadable[arrays.matches(text, pattern)])
                    readout = readout.refusing(rows, cause)
        if self.rows.widths is not None:
            short = "the row has fewer cells than the header, so the others may be out of place"
            readout = readout.refusing(self.rows.widths <= index, short)
        low, high = binding.limits(unit)
        if binding.field.zero_is_blank and not readout.values.all():
            readout = replace(readout, values=np.where(readout.values == 0, np.nan, readout.values))
        outside = (readout.values < low * (1 - 1e-3)) | (readout.values > high * (1 + 1e-12))
        way_out = ""
        if outside.any() and not binding.unit and not dated:
            first = self.layout.sample_numbers(index)
            way_out = other_units(binding.field, binding.label, first, unit)
        return readout.refusing(outside, binding.expected(unit) + way_out)

    def _on_paper(self, numbers: Numbers, binding: Binding, column: Arrow) -> Numbers:
        """With a plot's size as a fraction, and a diameter as a class."""
        if binding.field.key == "plot_size":
            return with_fractions(numbers)
        if binding.field.key == "dbh" and len(numbers.unreadable):
            numbers, classed = with_classes(numbers, column, self.layout.unit(binding))
            said = f"read a {binding.label} such as <3 or 4-6 as the middle of that class"
            self.note("diameter_class", self.mask(classed), said)
        return numbers

    def _dates(self, binding: Binding, index: int) -> Dates:
        """A bare 98 is a planting year. It is a year of measurement only beside such a one."""
        layout = self.layout
        planting = self.layout.columns.get("planting_year")
        short = binding is planting
        if planting and planting.index is not None and not short:
            short = 0 < np.fmax.reduce(layout.sample_numbers(planting.index), initial=0) < 100
        return parse_dates(self.rows.columns[index], self._day_is_first, short)

    def _parse(self, binding: Binding, index: int) -> Numbers:
        column = self.rows.columns[index]
        mark = self.layout.decimals[index]
        if binding.field.key.endswith(("_price", "_cost")):
            column = without_currency(column)
        if not mark and arrays.holds(text := written_cells(column), b".,"):
            doubtful = np.flatnonzero(arrays.matches(normalized(text), EITHER_WAY))
            if not self.layout.source.delimiter:  # a lone point in a typed table is a point
                doubtful = doubtful[arrays.matches(arrays.take(text, doubtful), ",")]
            for at in doubtful[:1]:
                source = self.layout.source
                raise StandsurvError(
                    f"{source.name} {source.place} {self.rows.lines[at]}: {binding.label} is "
                    f"{text[int(at)].as_py()}, and nothing in the file shows whether that mark "
                    "is a decimal or separates thousands. Pass --decimal . or --decimal ,"
                )
        return parse_numbers(column, mark or ".")

    def mask(self, positions: Array) -> Array:
        mask = np.zeros(len(self), bool)
        mask[positions] = True
        return mask
