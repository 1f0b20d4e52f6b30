"""What passes between the layers: rows as they were read, and tables of results."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels

Mapper: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""`map`, or a stand-in that keeps the order while it uses several threads."""


@dataclass(frozen=True)
class Rows:
    """A run of input rows. Each array has a value for each row.

    Attributes:
        columns: Each is text, a typed Arrow array, or `mixed_cells` where the format types each
            cell.
        lines: Where each row is in its source.
        before: The number of rows that came earlier in the run.
        widths: The number of cells that each row had, where some were short.
        damage: Why a row's cells cannot be trusted, or a blank.
        merged: By column, the line on which each of its merged cells starts.
        totals: Whether a row is named like a total, but is read as data.
        made_up: Whether a row is in no file, as that of an empty plot is not.
        doubt: The code of a note that a row's results should carry, or a blank.
    """

    columns: Sequence[Arrow]
    lines: Array
    before: int = 0
    widths: Array | None = None
    damage: Labels | None = None
    merged: Mapping[int, Array] | None = None
    totals: Array | None = None
    made_up: Array | None = None
    doubt: Labels | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def is_made_up(self) -> Array:
        """Return whether each row is one that no file has."""
        return np.zeros(len(self), bool) if self.made_up is None else self.made_up

    def take(self, positions: Array) -> Rows:
        """Return the rows at these positions. Columns that were one array stay one."""
        taken = {key: arrays.take(c, positions) for key, c in _distinct(self.columns).items()}
        return Rows(
            columns=[taken[id(column)] for column in self.columns],
            lines=self.lines[positions],
            before=self.before + (int(positions[0]) if len(positions) else 0),
            widths=None if self.widths is None else self.widths[positions],
            damage=None if self.damage is None else self.damage[positions],
            merged=self.merged and {at: starts[positions] for at, starts in self.merged.items()},
            totals=None if self.totals is None else self.totals[positions],
            made_up=None if self.made_up is None else self.made_up[positions],
            doubt=None if self.doubt is None else self.doubt[positions],
        )

    def slimmed(self) -> Rows:
        """Return the same rows in less memory."""
        slim = {key: arrays.slimmed(column) for key, column in _distinct(self.columns).items()}
        return replace(self, columns=[slim[id(column)] for column in self.columns])

    def only(self, indices: Collection[int] | None) -> Rows:
        """Return the rows with all columns blank but these. None keeps all the columns."""
        if indices is None:
            return self
        kept = {index: self.columns[index] for index in indices}
        return replace(self, columns=among_blanks(kept, len(self.columns), len(self)))

    @classmethod
    def concatenate(cls, pieces: Sequence[Rows]) -> Rows:
        """Put runs of one source's rows end to end. A column that all share stays shared."""
        first = pieces[0]
        if len(pieces) == 1:
            return first
        across = list(zip(*(piece.columns for piece in pieces), strict=True))
        keys = [tuple(map(id, parts)) for parts in across]
        joined = {
            k: concatenate(parts) for k, parts in dict(zip(keys, across, strict=True)).items()
        }

        def filled(name: str, default: Callable[[int], Any]) -> Any:
            given = [(getattr(piece, name), len(piece)) for piece in pieces]
            if all(values is None for values, _ in given):
                return None
            return concatenate([default(size) if v is None else v for v, size in given])

        merged = {
            at: concatenate([(piece.merged or {}).get(at, piece.lines) for piece in pieces])
            for at in first.merged or ()
        }
        return cls(
            [joined[key] for key in keys],
            np.concatenate([piece.lines for piece in pieces]),
            first.before,
            filled("widths", lambda size: np.full(size, len(keys))),
            filled("damage", lambda size: Labels.repeat("", size)),
            merged or None,
            filled("totals", lambda size: np.zeros(size, bool)),
            filled("made_up", lambda size: np.zeros(size, bool)),
            filled("doubt", lambda size: Labels.repeat("", size)),
        )

    def split(self, size: int) -> Iterator[Rows]:
        """Yield the rows in nearly equal parts of at most `size`."""
        if len(self) <= size:
            yield self
            return
        for positions in np.array_split(np.arange(len(self)), -(-len(self) // size)):
            yield self.take(positions)


def _distinct(columns: Sequence[Arrow]) -> dict[int, Arrow]:
    return {id(column): column for column in columns}


def among_blanks(read: Mapping[int, Arrow], width: int, count: int) -> list[Arrow]:
    """Put the columns that were read in their places, with one blank column for all the others."""
    blank = arrays.blanks(count)
    return [read.get(index, blank) for index in range(width)]


class Source(Protocol):
    """A table to read: a file, a DataFrame, or the one plot that options describe.

    Attributes:
        name: What messages call it.
        header: The name of each column.
        place: What `Rows.lines` counts: "line", "row", or a blank for nothing.
        delimiter: What separates its cells, or a blank unless it is delimited text.
        remarks: What its reader guessed or left out, in order.
    """

    name: str
    header: list[str]
    place: str
    delimiter: str
    remarks: dict[str, None]

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        """Yield the rows from the top, for a look ahead, in chunks of a fixed size.

        With `holding`, chunks that have none of those characters may be skipped.
        """

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        """Yield all the rows. The source cannot be read again after this."""

    def only(self, indices: Collection[int], again: bool = False) -> None:
        """Let all other columns come blank from now on. `again` says that `whole` will be used."""

    def whole(self, rows: Rows) -> Rows:
        """Return rows from `chunks` with all their cells. It is quickest in rising order."""


class AllColumns:
    """The part of a `Source` that gains nothing by leaving columns out."""

    def only(self, indices: Collection[int], again: bool = False) -> None:
        """Every column is read all the same."""

    def whole(self, rows: Rows) -> Rows:
        return rows


@dataclass(eq=False)
class MemorySource(AllColumns):
    """A source whose rows are already in memory."""

    name: str
    header: list[str]
    rows: Rows
    remarks: dict[str, None]
    place: str = "row"
    delimiter: str = ""

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        yield self.rows

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        yield self.rows


def mixed_cells(text: Sequence[str], numbers: Sequence[float]) -> Arrow:
    """Return a column with each cell's text and, where it was stored as one, its number."""
    return mixed_column(arrays.strings(text), np.array(numbers, float))


def mixed_column(text: Arrow, numbers: Array) -> Arrow:
    """Return `mixed_cells` from whole columns. A cell that was stored as text has NaN."""
    return pa.StructArray.from_arrays([text, arrays.wrap(numbers)], ["text", "number"])


def cell_text(value: object) -> str:
    """Return the text that a stored value shows."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**63 else f"{value:.15g}"
    return "" if value is None else str(value)


def plain_type(column: Arrow) -> Arrow:
    """Return a typed column with one kind of string, and no dictionary or decimal type."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_decimal(column.type):
        return _decimal_cells(column)
    textual = column.type in (pa.large_string(), pa.string_view(), pa.null())
    return column.cast(pa.string()) if textual else column


def _decimal_cells(column: Arrow) -> Arrow:
    """Return decimals with all their digits, but without the zeros that pad them to the scale."""
    digits = column.cast(pa.string())
    numbers = digits.cast(pa.float64())
    digits = as_text(digits)
    trimmed = pc.replace_substring_regex(digits, r"\.0*$|(\.\d*[1-9])0+$", r"\1")
    scientific = pc.match_substring(digits, "E")  # as Arrow spells 0E-10
    return mixed_column(pc.if_else(scientific, as_text(numbers), trimmed), arrays.unwrap(numbers))


def is_mixed(column: Arrow) -> bool:
    """Tell whether a column is one of `mixed_cells`."""
    return pa.types.is_struct(column.type) and [f.name for f in column.type] == ["text", "number"]


def as_text(column: Arrow) -> Arrow:
    """Return any column as strings, blank for nulls. Whole numbers get no point or exponent."""
    if is_mixed(column):
        return column.field("text")
    if pa.types.is_floating(column.type):
        values = arrays.unwrap(column.cast(pa.float64()))
        whole = (values == np.rint(values)) & (np.abs(values) < 2.0**63)
        digits = arrays.wrap(values[whole].astype(np.int64)).cast(pa.string())
        column = arrays.put(column.cast(pa.string()), whole, digits)
        column = pc.if_else(arrays.wrap(np.isnan(values)), arrays.literal(""), column)
    elif column.type != pa.string():
        try:
            column = column.cast(pa.string())
        except pa.ArrowException:
            column = arrays.strings(["" if v is None else str(v) for v in column.to_pylist()])
    return pc.fill_null(column, arrays.literal("")) if column.null_count else column


def as_groups(column: Arrow) -> Labels:
    """Return a column as names of groups. Spellings that look alike on a screen are one group."""
    labels = Labels.of(as_text(column))
    return labels.renamed([unicodedata.normalize("NFC", name.strip()) for name in labels.names])


@dataclass(frozen=True)
class Column:
    """A column of a result.

    Attributes:
        values: NumPy numbers with NaN for a blank, `Labels`, or a user's cells in Arrow.
        decimals: The decimal places that are shown.
        trim: Whether zeros at the end are dropped, to show 25 rather than 25.00.
        significant: Whether `decimals` counts digits from the first that is not zero.
        kept: Whether it was copied from the input, so that its text may be numbers.
    """

    values: Any
    decimals: int = 0
    trim: bool = False
    significant: bool = False
    kept: bool = False

    @property
    def numeric(self) -> bool:
        return isinstance(self.values, np.ndarray)

    def take(self, positions: Array) -> Column:
        return replace(self, values=pick(self.values, positions))

    def text(self) -> Arrow:
        """Return a column that is not `numeric` as strings."""
        return self.values.text() if isinstance(self.values, Labels) else as_text(self.values)

    def arrow(self) -> Arrow:
        """Return the values as an Arrow array, with nulls for NaN."""
        if self.numeric:
            return arrays.wrap(self.values, np.isnan(self.values))
        return (
            self.text() if isinstance(self.values, Labels) or is_mixed(self.values) else self.values
        )


Table: TypeAlias = dict[str, Column]
"""The columns of a result under their names, in order."""


def measure(values: Array) -> Column:
    """Return a column of sizes or amounts, which are shown to two places."""
    return Column(values, 2)


def share(values: Array) -> Column:
    """Return a column of shares from 0 to 1, which are shown to four places."""
    return Column(values, 4)


def plain(values: Array) -> Column:
    """Return a column of ages, years or counts, which are mostly whole."""
    return Column(values, 2, trim=True)


def row_count(table: Table) -> int:
    return len(next(iter(table.values())).values)


def take_rows(table: Table, positions: Array) -> Table:
    return {name: column.take(positions) for name, column in table.items()}


def free_name(name: str, taken: Iterable[str]) -> str:
    """Return a name for a user's column that no other column has."""
    names = set(taken)
    while name in names:
        name = "input_" + name
    return name


def pick(values: Any, positions: Array) -> Any:
    """Return rows of a NumPy array, `Labels` or an Arrow array. One value for all stays one."""
    if isinstance(values, np.ndarray) and values.strides == (0,) and len(values):
        return np.broadcast_to(values[0], len(positions))
    if isinstance(values, Labels):
        return Labels(pick(values.codes, positions), values.names)
    if isinstance(values, np.ndarray):
        return values[positions]
    return arrays.take(values, positions)


def concatenate(pieces: Sequence[Any]) -> Any:
    """Put NumPy arrays, `Labels` or Arrow arrays end to end."""
    if isinstance(pieces[0], np.ndarray):
        return np.concatenate(pieces)
    if isinstance(pieces[0], Labels):
        return Labels.concatenate(pieces)
    if len({piece.type for piece in pieces}) > 1:
        pieces = [as_text(piece) for piece in pieces]
    return pa.concat_arrays(pieces)


def stack(tables: Sequence[Table]) -> Table:
    """Put tables that have the same columns end to end."""
    return {
        name: replace(column, values=concatenate([table[name].values for table in tables]))
        for name, column in tables[0].items()
    }


class Grouped(NamedTuple):
    """Rows that have been put into groups.

    Attributes:
        codes: For each row, the number of its group. They count from 0, by first appearance.
        first_rows: For each group, the position of its first row.
    """

    codes: Array
    first_rows: Array


def group_codes(*keys: Array) -> Grouped:
    """Put the rows that agree in all their keys into one group."""
    count = len(keys[0])
    if not count:
        return Grouped(np.zeros(0, np.int64), np.zeros(0, np.int64))
    keys = tuple(key for key in keys if key.strides != (0,)) or keys  # one value splits nothing
    changes = reduce(np.logical_or, (key[1:] != key[:-1] for key in keys))
    if 1 < np.count_nonzero(changes) < count / 3:  # rows come in runs, as a plot's trees do
        starts = np.flatnonzero(np.append(True, changes))
        codes, first = group_codes(*(key[starts] for key in keys))
        return Grouped(np.repeat(codes, np.diff(starts, append=count)), starts[first])
    combined = np.zeros(count, np.int64)
    size = 1
    for key in keys:
        numbers, kinds = _small_numbers(key)
        if size * kinds * count >= 2**62:
            combined = _first_rows(combined, size)  # This keeps the numbers from overflowing.
            size = count
        combined = combined * kinds + numbers
        size *= kinds
    first = _first_rows(combined, size)
    opens = first == np.arange(count)
    return Grouped((np.cumsum(opens) - 1)[first], np.flatnonzero(opens))


def _small_numbers(key: Array) -> tuple[Array, int]:
    """Return a key as whole numbers from 0, and a number that is above them all."""
    if key.dtype.kind in "iub":
        low = int(key.min())
        high = int(key.max())
        if high - low < 4 * len(key):
            return key.astype(np.int64, copy=False) - low, high - low + 1
    codes, values = arrays.distinct(arrays.wrap(key))
    return codes, len(values)


def _first_rows(key: Array, size: int) -> Array:
    """Return for each row the first with its key. A table or a sort is faster than hashing."""
    count = len(key)
    rows = np.arange(len(key))
    if size <= 4 * count:
        first = np.empty(size, np.int64)
        first[key[::-1]] = rows[::-1]
        return first[key]
    if size * count >= 2**62:
        key = arrays.distinct(arrays.wrap(key))[0].astype(np.int64)
    key, order = np.divmod(np.sort(key * count + rows), count)
    starts = np.flatnonzero(np.diff(key, prepend=-1))
    first = np.empty(count, np.int64)
    first[order] = np.repeat(order[starts], np.diff(starts, append=count))
    return first
