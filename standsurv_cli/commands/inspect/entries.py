"""A reading as the entries of a settings file, under which the input is read in the same way."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from standsurv_cli.inputs.fields.bindings import NO_COLUMN, Binding, field_named
from standsurv_cli.inputs.fields.definitions import name_in
from standsurv_cli.inputs.fields.layout import KnownSource, Layout
from standsurv_cli.inputs.files.related.reshaped import Reshaped
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.reading.findings import Take
from standsurv_cli.tables import Source, cell_text
from standsurv_cli.units import squeezed
from standsurv_cli.wording import listing

_GIVEN = "as you said"
_MAY_BE_ADDED = ("year", "age", "stand", "plot", "plot_id", "tree_id", "sampled_share")


@dataclass(frozen=True)
class Entry:
    """One line of a settings file, with the reason that is written beside it."""

    key: str  # an option's keyword, or as in column.dbh_in
    value: Any
    why: str


def entries(given: Intake, read: Intake, options: Mapping[str, Any]) -> list[Entry]:
    """List what the user said about an input, and then what was guessed.

    `given` is the input as the user named it, `read` is the same after a job has read it, and
    `options` are those that say how trees are read.
    """
    said = [Entry(key, value, _GIVEN) for key, value in _told(given, options).items()]
    added = {name for source in given.sources for name in _added_columns(source)}
    found = [
        Entry(key, list(names), "it holds the table" if len(names) == 1 else "they belong together")
        for key, names in given.overrides.parts_found.items()
    ]
    found += [*_decimal(read), *_columns(read, added), *_keys(read, added)]
    first = read.readings[read.layouts[0]]
    found += [Entry(key, value, first.why(key)) for key, value in first.settings.items()]
    settled = {entry.key for entry in said}
    return [*said, *(entry for entry in found if entry.key not in settled)]


def remarks(given: Intake, read: Intake) -> list[str]:
    """List the guesses and doubts that no entry settles, and that each run makes anew."""
    takes = [take for reading in read.readings.values() for take in reading.takes]
    entered = {take.remark for take in takes if not _is_left_open(take)}
    said = [
        f"Note: {remark}."
        for remark in given.remarks()
        if not remark.endswith(tuple(entered - {""})) and getattr(remark, "kind", "") != "stated"
    ]
    unused = [
        layout.source.header[position]
        for layout in read.layouts
        for position in layout.spare()
        if position not in layout.used
    ]
    if unused:
        said.append(f"Not used: {listing(dict.fromkeys(unused), most=30)}.")
    return said


def _is_left_open(take: Take) -> bool:
    """Tell whether a finding is one that no entry can spell out."""
    bindings = take.fields.values()
    return bool(take.fills) or any(binding and binding.has_own_codes for binding in bindings)


def _told(intake: Intake, options: Mapping[str, Any]) -> dict[str, Any]:
    """Gather the options that the user gave, by name."""
    overrides = intake.overrides
    told = {
        **overrides.opening,
        "decimal": overrides.decimal,
        "units": intake.units,
        **overrides.values,
        **options,
        "where": ["".join(pair) for pair in overrides.where],
        "plot_key": overrides.plot_keys,
        "visit_key": overrides.visit_keys,
    }
    told = {key: _plain(value) for key, value in told.items() if value is not None}
    return {key: value for key, value in told.items() if value != []}


def _plain(value: Any) -> Any:
    """Return a value as TOML can hold it. A number that was typed becomes a number again."""
    if isinstance(value, list | tuple):
        return [item if isinstance(item, bool) else cell_text(item) for item in value]
    text = value if isinstance(value, bool) else cell_text(value)
    if isinstance(text, str) and re.fullmatch(r"(0|[1-9]\d{0,5})(\.\d*[1-9])?", text):
        return float(text) if "." in text else int(text)
    return text


def _added_columns(source: Source) -> set[str]:
    """Name the columns that a reader added, such as a year from the name of a sheet."""
    root = source
    while isinstance(root, Reshaped):
        root = root.base
    return {name for name in _MAY_BE_ADDED if name in source.header and name not in root.header}


def _columns(intake: Intake, added: set[str]) -> Iterator[Entry]:
    """List the columns that all the files share, since an entry serves every file."""
    first, *others = (list(_columns_of(intake, layout, added)) for layout in intake.layouts)
    in_others = [{(entry.key, squeezed(entry.value)) for entry in other} for other in others]
    for entry in first:
        if all((entry.key, squeezed(entry.value)) in other for other in in_others):
            yield entry


def _columns_of(intake: Intake, layout: Layout, added: set[str]) -> Iterator[Entry]:
    reading = intake.readings[layout]
    told = {field_named(name)[0]: name for name in intake.overrides.columns}
    for key, binding in sorted(layout.columns.items(), key=lambda pair: pair[1].index or 0):
        unguessed = isinstance(layout.source, KnownSource) or binding.label in added
        if key in told or not (unguessed or binding.doubt or layout.is_option(key)):
            name, caveat = _name_and_caveat(layout, binding)
            why = _GIVEN if key in told else reading.why(key) or _by_header(binding)
            yield Entry(f"column.{name}", binding.label, why + caveat)
    if len(numbers := reading.keys.get("number", ())) == 1:
        yield Entry("column.tree_id", numbers[0], reading.why_keys("number"))
    # `time` is left open, since it is a visit to `tally` but an age to `lifetable`.
    dropped = {key for take in reading.takes for key in take.fields} - {*layout.columns, "time"}
    for key in sorted(dropped | layout.refused):
        yield Entry(f"column.{told.get(key, key)}", NO_COLUMN, reading.why(key) or _GIVEN)


def _name_and_caveat(layout: Layout, binding: Binding) -> tuple[str, str]:
    """Return a field's name, with its unit if that is known, and what to say of a guessed unit."""
    key = binding.field.key
    unit = layout.unit(binding)
    if binding.is_girth:
        return name_in("girth", unit), ""
    if not unit.system and unit == binding.field.units[0]:
        return key, ""
    if binding.unit:
        return name_in(key, unit), ""
    if not layout.system or layout.unit_doubt(key)[0]:
        return key, f"; add its unit to the name, as in {name_in(key, unit)}"
    return name_in(key, unit), f"; the unit ({unit.label}) is assumed"


def _by_header(binding: Binding) -> str:
    if binding.rivals:
        return f"its header is a name for that, and is preferred to {listing(binding.rivals)}"
    return "its header is a name for that"


def _keys(intake: Intake, added: set[str]) -> Iterator[Entry]:
    """List the columns that tell plots and visits apart, and any others that the reading used."""
    layout = intake.layouts[0]
    reading = intake.readings[layout]
    stand = layout.columns.get("stand")
    plot_id = layout.columns.get("plot_id")
    plot_keys = _in_every_file(intake, reading.keys.get("plot", ()))
    visit_keys = _in_every_file(intake, reading.keys.get("visit", ()))
    declined = reading.keys.get("none", ())

    # A stand always tells plots apart, so it needs no entry. And since no entry can say "only the
    # stand", a column that was declined within stands is declined anew at each run.
    is_stand_alone = stand is not None and plot_keys == [stand.label]
    if declined and plot_id and not plot_keys and not stand:
        why = f"not {listing(declined, 'or')}, since {reading.why_keys('none')}"
        yield Entry("plot_key", [plot_id.label], why)
    elif plot_keys and (declined or visit_keys or not is_stand_alone):
        yield Entry("plot_key", plot_keys, reading.why_keys("plot"))
    if visit_keys:
        yield Entry("visit_key", visit_keys, reading.why_keys("visit"))

    named = {binding.index for binding in layout.columns.values()}
    named |= set(map(layout.position, [*plot_keys, *visit_keys]))
    unnamed = () if isinstance(layout.source, KnownSource) else layout.used - named
    used = [name for position, name in enumerate(layout.source.header) if position in unnamed]
    others = dict.fromkeys([*intake.overrides.required, *used, *layout.melted])
    if required := _in_every_file(intake, [name for name in others if name not in added]):
        yield Entry("require", required, "also used, so they must be there")


def _in_every_file(intake: Intake, headers: Sequence[str]) -> list[str]:
    def has(layout: Layout, header: str) -> bool:
        return layout.position(header) is not None or header in layout.melted

    return [header for header in headers if all(has(layout, header) for layout in intake.layouts)]


def _decimal(intake: Intake) -> Iterator[Entry]:
    marks = {mark for layout in intake.layouts for mark in layout.decimals.values()}
    if marks - {""} == {","}:
        yield Entry("decimal", ",", "the numbers have decimal commas")
