"""Where each field of a source comes from: a column, an option, or nowhere."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from copy import copy
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.inputs.fields import header_words, unit_doubts
from standsurv_cli.inputs.fields.bindings import (
    COUNTS,
    NO_COLUMN,
    Binding,
    Overrides,
    constants,
    field_named,
    recognise,
    shown_name,
    stand_binding,
)
from standsurv_cli.inputs.fields.dates import day_comes_first
from standsurv_cli.inputs.fields.decimals import decide_decimals
from standsurv_cli.inputs.fields.definitions import FIELDS, name_in
from standsurv_cli.inputs.fields.headers import (
    bare_density,
    bracketed_unit,
    likeliest,
    match_header,
)
from standsurv_cli.inputs.fields.numbers import parse_numbers
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import could_be_states
from standsurv_cli.tables import Rows, Source, as_text, group_codes
from standsurv_cli.units import Unit, is_unit, squeezed, unit_of
from standsurv_cli.wording import as_remark, listing, shortened

SAMPLE_ROWS = 5000
_ONLY_IN_RESULTS = ("start_age", "trees_counted", "stand_table", "growth_state", "tons_se")
_SHORT = 100  # rows
_FEW = 30  # trees an acre or hectare, for the usual plot


class KnownSource:
    """A source of a layout that is known, so that its headers are not guessed at."""

    fields: Mapping[str, int]  # columns, by our own names for them
    read: Collection[int]  # those that it made them from


def _read_already(source: Source) -> Collection[int]:
    """The columns that a reader has made use of itself."""
    return getattr(source, "read", ())


class Layout:
    """The fields of one source."""

    def __init__(self, source: Source, overrides: Overrides, option_system: str = "") -> None:
        """Options with no unit are in `option_system`, or else in the source's own."""
        self.source = source
        self._option_system = option_system
        self.used = set(_read_already(source))  # columns
        self.used_options: set[str] = set()  # the fields that were read from an option
        # Takes the `Cells` of a chunk that the job has read, and Checks what it left unused.
        self.review: Callable[[Any], None] = lambda cells: None
        # A Check that the file's reader made as it opened the file holds for every row.
        checks = [code for remark in source.remarks if (code := as_remark(remark).code)]
        self.doubts = dict.fromkeys(checks)  # codes of the notes that some row got
        self.standing_notes = dict.fromkeys(checks)  # codes that every row gets
        self._unit_doubts: dict[tuple[str, int | None], tuple[str, str]] = {}
        self.refused: set[str] = set()  # fields that the user wants from no column
        self.columns: dict[str, Binding] = self._recognised(overrides.columns)
        self._map(overrides.columns)
        self.melted: Collection[str] = getattr(source, "melted", ())  # headers that became rows
        for name in overrides.required:
            if squeezed(name) not in map(squeezed, self.melted):
                self.locate(name, "--require", loosely=False)
        options = constants(overrides.values)
        self.bindings = self.columns | options

        # Numbers with no unit follow the density; a tree list may have none.
        stated_units = [
            origin[key].unit
            for keys in (COUNTS, ("planting_density", "dbh", "expansion", "plot_size", "baf"))
            for origin in (self.columns, options)
            for key in keys
            if key in origin
        ]
        self.system = next((unit.system for unit in stated_units if unit), "")
        for binding in options.values() if self.system else ():
            self.check_option(binding)
        self.decimals = self._decimals(overrides.decimal)
        self.sample = self._first_rows()  # now, since a pipe cannot be looked into later

    def __contains__(self, key: str) -> bool:
        return key in self.bindings

    def is_option(self, key: str) -> bool:
        return key in self and self.bindings[key].index is None

    def unit(self, binding: Binding) -> Unit:
        system = (binding.index is None and self._option_system) or self.system or "us"
        return binding.unit or unit_of(binding.field.dimension, system)

    def check_option(self, binding: Binding) -> None:
        low, high = binding.limits(self.unit(binding))
        if binding.field.limits and not low <= binding.constant <= high:
            expected = binding.expected(self.unit(binding))
            raise UsageError(f"{binding.label} is {binding.constant:g}; {expected}.")

    def holds_words(self, key: str) -> bool:
        """Whether a field's column starts with text and no numbers, so must mean something else."""
        index = self.bindings[key].index
        if index is None:
            return False
        rows = self.sample
        numbers = parse_numbers(rows.columns[index], self.decimals[index] or ".")
        first = arrays.first_bytes(as_text(rows.columns[index]))
        return len(numbers.unreadable) > 0 and not ((first >= ord("0")) & (first <= ord("9"))).any()

    def use(self, key: str) -> Binding:
        """A field that the job reads: refused if in doubt, and named if there was a choice."""
        binding = self.bindings[key]
        if binding.index is None:
            self.used_options.add(key)
        else:
            self.used.add(binding.index)
        if binding.doubt:
            raise StandsurvError(f"{self.source.name}: {binding.doubt}")
        if binding.rivals:
            chosen = f"took {shown_name(key, self.system)} from {binding.label}"
            self.source.remarks[f"{chosen}, not {listing(binding.rivals, 'or')}"] = None
        return binding

    def find(self, header: str, asker: str) -> int:
        """The position of a column that the user named. `stand` is the stand, by any header."""
        index = self.locate(header, asker)
        self.used.add(index)
        return index

    def position(self, *spellings: str) -> int | None:
        """The first column that has one of these headers, in any case and punctuation."""
        if spellings and spellings[0] in self.source.header:
            return self.source.header.index(spellings[0])
        squeezed_headers = [squeezed(name) for name in self.source.header]
        return next(
            (
                squeezed_headers.index(word)
                for word in map(squeezed, spellings)
                if word in squeezed_headers
            ),
            None,
        )

    @property
    def is_typed(self) -> bool:
        """Whether people may have filled it in, as they did not FIA's or a known program's."""
        is_fia = all(self.position(name) is not None for name in ("plt_cn", "statuscd"))
        return not (is_fia or isinstance(self.source, KnownSource))

    def spare(self) -> list[int]:
        """The named columns that are no field, and that a known layout does not explain."""
        if isinstance(self.source, KnownSource):
            return []
        taken = {binding.index for binding in self.columns.values()}
        taken |= set(_read_already(self.source))
        return [at for at, name in enumerate(self.source.header) if at not in taken and name]

    @cached_property
    def notes_columns(self) -> list[int]:
        """The columns that may hold the notes of an earlier command, however they are spelled."""
        return [at for at, name in enumerate(self.source.header) if squeezed(name) == "notes"]

    @cached_property
    def our_results(self) -> set[int]:
        """The columns that one of our commands wrote, if the source is such a result.

        A result ends with `notes`, so a column after that was added by hand. So was one whose
        header is not in our style.
        """
        header = self.source.header
        if self.position(*_ONLY_IN_RESULTS) is None:
            return set()
        written = range(self.notes_columns[0] + 1 if self.notes_columns else len(header))
        return {at for at in written if re.fullmatch("[a-z0-9_]+|[A-Z0-9_]+", header[at])}

    def unused(self) -> list[int]:
        """The named columns that the job has not read so far."""
        known = self.used | {b.index for b in self.columns.values() if b.field.ours}
        known |= set(self.notes_columns)
        for link in getattr(self.source, "links", ()):  # a join has used its key
            known |= set(map(self.position, link.keys[0]))
        return [at for at, name in enumerate(self.source.header) if name and at not in known]

    def without_option(self, key: str) -> Layout:
        """Return a copy that reads the columns in place of an option, and keeps no account."""
        layout = copy(self)
        layout.source = copy(self.source)
        layout.source.remarks = {}
        layout.used = set()
        layout.used_options = set()
        layout.doubts = {}
        layout.bindings = self.columns | {k: b for k, b in self.bindings.items() if k != key}
        return layout

    def follow(self, columns: Mapping[str, Binding], system: str) -> None:
        """Read the source as a reading has it, from now on. An option still outranks a column."""
        options = {key: b for key, b in self.bindings.items() if b.index is None}
        fresh = [b.index for key, b in columns.items() if b != self.columns.get(key)]
        self.decimals = self.decimals | {
            at: self.decimal_mark(at) for at in fresh if at is not None
        }
        self.columns = dict(columns)
        self.bindings = {**columns, **options}
        self.system = system

    def following(self, columns: Mapping[str, Binding], system: str) -> Layout:
        """As `follow`, on a copy."""
        layout = copy(self)
        layout.follow(columns, system)
        return layout

    @property
    def stand_column(self) -> int | None:
        """The column that groups plots into stands: the stand's own, or the nearest to it."""
        if "stand" in self.columns:
            return self.columns["stand"].index
        header = self.source.header
        plot = self.columns.get("plot_id")
        roles = {header_words.role(header[at]): at for at in reversed(self.spare())}
        if plot and header_words.is_stand(plot.label):
            return plot.index if "point" in roles else None
        standless = plot is None or squeezed(plot.label) in ("pltcn", "plotcn")  # as FIA is
        if plot is None or standless:
            return None
        zone = roles.get("zone", len(header))
        holds_plots = zone < (plot.index or 0) and header_words.may_be_stand(header[zone])
        return roles.get("place", zone if holds_plots else None)

    @property
    def outer_places(self) -> list[int]:
        """The columns that hold the stands: stand 1 of one tract or county is not another's."""
        header = self.source.header
        spare = self.spare()
        stand = self.stand_column
        if stand is None or isinstance(self.source, KnownSource):  # which names its stands in full
            return []
        plot = self.columns["plot_id"].index if "plot_id" in self.columns else None
        around = [
            at
            for at, name in enumerate(header)
            if at not in (stand, plot)
            and header_words.role(name) == "place"
            and (at < stand or header_words.holds_stands(name))
        ]
        # A field such as the county may be written only once, and is not filled down.
        return [
            a
            for a in around
            if a in spare or arrays.first_bytes(as_text(self.sample.columns[a])).all()
        ]

    @property
    def place_columns(self) -> list[int]:
        """Every column that may have a part in naming a plot: its own, its stand's and so on."""
        header = self.source.header
        fields = [self.columns[key].index for key in ("plot_id", "stand") if key in self.columns]
        spare = [at for at in self.spare() if header_words.role(header[at]) in ("place", "point")]
        return sorted({at for at in (*fields, *spare, self.stand_column) if at is not None})

    def sample_numbers(self, index: int) -> Array:
        """The first values of a column. NaN where they are no numbers."""
        numbers = parse_numbers(self.sample.columns[index], self.decimal_mark(index))
        values = np.array(numbers.values)
        units = filter(is_unit, numbers.suffixes.names)
        values[numbers.suffixed[~numbers.suffixes.among(*units)]] = np.nan  # as the 3 of 3/4/2020
        return values

    def decimal_mark(self, index: int) -> str:
        """A column's own, or else the file's."""
        return self.decimals.get(index) or ("," if "," in self.decimals.values() else ".")

    def unit_doubt(self, key: str) -> tuple[str, str]:
        """The code of a note and what to say, if a column seems to be in another unit."""
        binding = self.bindings[key]
        if (key, binding.index) not in self._unit_doubts:
            self._unit_doubts[key, binding.index] = self._unit_doubt(binding)
        return self._unit_doubts[key, binding.index]

    def _unit_doubt(self, binding: Binding) -> tuple[str, str]:
        if binding.unit or binding.index is None or not binding.field.dimension:
            return "", ""
        names = [arrays.distinct(as_text(self.sample.columns[at]))[0] for at in self.place_columns]
        plots = group_codes(np.zeros(len(self.sample), np.int8), *names).codes
        values = self.sample_numbers(binding.index)
        return unit_doubts.doubt(binding.field, binding.label, values, plots, self.unit(binding))

    @cached_property
    def day_first(self) -> bool | None:
        """Whether dates such as 03/04/2020 start with the day, if the file shows."""
        dated = [self.columns[k].index for k in ("year", "planting_year") if k in self.columns]
        return day_comes_first([self.sample.columns[at] for at in dated if at is not None])

    def _recognised(self, mapped: Mapping[str, str]) -> dict[str, Binding]:
        header = self.source.header
        if isinstance(self.source, KnownSource):
            named = {field_named(name): at for name, at in self.source.fields.items()}
            return {k: Binding(FIELDS[k], header[at], unit, at) for (k, unit), at in named.items()}
        columns = recognise(header, mapped)
        columns.pop("stand", None)
        if stand := stand_binding(header, columns.get("plot_id")):
            columns["stand"] = stand
            if plot := columns.get("plot_id"):
                rivals = tuple(name for name in plot.rivals if name != stand.label)
                columns["plot_id"] = replace(plot, rivals=rivals)
        return columns

    def _map(self, mapped: Mapping[str, str]) -> None:
        for name, header in mapped.items():
            key, unit = field_named(name)
            if header.lower() == NO_COLUMN and self.position(header) is None:
                self.columns.pop(key, None)
                self.refused.add(key)
                continue
            if key not in FIELDS:
                raise UsageError(f"--column: there is no field {name}; it takes only {NO_COLUMN}.")
            index = self.locate(header, f"--column {name}", loosely=key != "stand")
            found = self.source.header[index]
            match = match_header(found)
            alike = match and match.field.dimension == FIELDS[key].dimension and match.unit
            stated = alike or bracketed_unit(FIELDS[key], found)[0]
            if unit and stated and unit != stated and squeezed(found) != squeezed(header):
                raise StandsurvError(
                    f"{self.source.name} has no column {header} (--column {name}), and {found} is "
                    f"in another unit. To take it, pass {mapping(name_in(key, stated), found)}."
                )
            self.columns[key] = Binding(FIELDS[key], found, unit or stated, index)
        if "stand" in mapped and "stand" in self.columns and "plot_id" not in self.columns:
            self.columns["plot_id"] = replace(self.columns["stand"], field=FIELDS["plot_id"])
        plot = self.columns.get("plot_id")
        if "stand" not in mapped and plot and plot.index == self.stand_column:
            self.columns.pop("stand", None)
        if "stand" not in self.columns and "stand" not in self.refused and "plot_id" in mapped:
            self.columns |= {"stand": s} if (s := stand_binding(self.source.header, plot)) else {}

    def _first_rows(self) -> Rows:
        chunks = iter(self.source.preview())
        rows = next(chunks, None)
        if rows is not None and len(rows) < _SHORT and (last := next(chunks, None)):
            rows = Rows.concatenate([rows, last])  # a last line with no line end comes apart
        if rows is None:
            return Rows([arrays.blanks(0)] * len(self.source.header), np.zeros(0, np.int64))
        return rows.take(np.arange(SAMPLE_ROWS)) if len(rows) > SAMPLE_ROWS else rows

    def _fits(self, key: str, index: int) -> bool:
        """Whether a column's values could be those of a field."""
        text = as_text(self.sample.columns[index])
        filled = arrays.first_bytes(text) > 0
        limits = FIELDS[key].limits
        if filled.any() and key == "status":
            return could_be_states(arrays.distinct(text)[1][:9].to_pylist())
        if not filled.any() or limits is None:
            return bool(filled.any())
        values = self.sample_numbers(index)[filled]
        within = (values >= limits[0] / 4) & (values <= limits[1] * 3)  # in either system
        return bool(within.mean() > 0.8) and (key != "density" or np.median(values[within]) > _FEW)

    def locate(self, header: str, asker: str, loosely: bool = True) -> int:
        """As `find`, without counting the column as used. Only `loosely` is any stand `stand`."""
        names = self.source.header
        bare = [name.split(" (")[0] for name in names]
        for keys, wanted in [
            (names, header),
            ([squeezed(name) for name in names], squeezed(header)),
            ([squeezed(name) for name in bare], squeezed(header)),
        ]:
            if wanted and keys.count(wanted) == 1:
                return keys.index(wanted)
            if wanted and keys.count(wanted) > 1:
                raise StandsurvError(
                    f"{self.source.name} has several columns named {header} ({asker}). Rename one."
                )
        plot = self.columns.get("plot_id")
        if loosely and squeezed(header) == "stand":
            if "stand" not in self.columns and plot and header_words.is_stand(plot.label):
                return plot.index or 0
            if self.stand_column is not None:
                return self.stand_column
        close = get_close_matches(header, names, 1)
        hint = f"Did you mean {close[0]}?" if close else self._columns_are()
        if not names:
            raise UsageError(f"{asker} names a column, but no file was given.")
        raise StandsurvError(f"{self.source.name} has no column {header} ({asker}). {hint}")

    def lacks(self, key: str, what: str, way_out: str) -> StandsurvError:
        """The error for a missing column, with a guess at the one that was meant."""
        if not self.source.header:
            return UsageError(f"No {what} was given. {way_out}")
        spare = [self.source.header[at] for at in self.spare() if self._fits(key, at)]
        for name in filter(bare_density, spare if key == "density" else []):
            return StandsurvError(
                f"{self.source.name}: column {name} does not say whether it counts trees per acre "
                f"or per hectare. Pass {mapping('tpa', name)} or {mapping('tph', name)}."
            )
        names = ["tpa", "tph"] if key == "density" else [key]
        if guess := likeliest(FIELDS[key], spare):
            typed = listing([mapping(name, guess) for name in names], "or")
            hint = f"Did you mean {guess}? Then pass {typed}."
        else:
            hint = f"If it has another name, pass --column {names[0]}=HEADER. {self._columns_are()}"
        return StandsurvError(f"{self.source.name} has no {what} column. {way_out}\n{hint}")

    def _columns_are(self) -> str:
        return (
            f"Its columns are {listing(map(shortened, filter(None, self.source.header)), most=20)}."
        )

    def _decimals(self, chosen: str | None) -> dict[int, str]:
        known = {b.index: b for b in self.columns.values() if b.index is not None}
        most = {
            index: binding.limits(self.unit(binding))[1]
            for index, binding in known.items()
            if binding.field.limits and not binding.field.key.endswith("year")
        }
        if chosen:
            return dict.fromkeys(most, chosen)
        others = [at for at in range(len(self.source.header)) if at not in known]
        return decide_decimals(self.source, most, others[:100])
