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
_ADDED = ("year", "age", "stand", "plot", "plot_id", "tree_id", "sampled_share")


@dataclass(frozen=True)
class Entry:
    key: str  # an option's keyword, or as in column.dbh_in
    value: Any
    why: str


def entries(given: Intake, read: Intake, options: Mapping[str, Any]) -> list[Entry]:
    """`given` is the input as the user named it, and `read` is that as a job has read it."""
    said = [Entry(key, value, _GIVEN) for key, value in _told(given, options).items()]
    made = {name for source in given.sources for name in _made(source)}
    found = [
        Entry(key, list(names), "it holds the table" if len(names) == 1 else "they belong together")
        for key, names in given.overrides.parts_found.items()
    ]
    found += [*_decimal(read), *_columns(read, made), *_keys(read, made)]
    first = read.readings[read.layouts[0]]
    found += [Entry(key, value, first.why(key)) for key, value in first.settings.items()]
    return [*said, *(entry for entry in found if all(entry.key != own.key for own in said))]


def remarks(given: Intake, read: Intake) -> list[str]:
    """The guesses and doubts that no entry settles, and that each run makes anew."""
    takes = [take for reading in read.readings.values() for take in reading.takes]
    entered = {take.remark for take in takes if not _is_left_open(take)}
    said = [
        f"Note: {remark}."
        for remark in given.remarks()
        if not remark.endswith(tuple(entered - {""})) and getattr(remark, "kind", "") != "stated"
    ]
    header = [x.source.header[at] for x in read.layouts for at in x.spare() if at not in x.used]
    return said + [f"Not used: {listing(dict.fromkeys(header), most=30)}."] * bool(header)


def _is_left_open(take: Take) -> bool:
    return bool(take.fills) or any(b and b.has_own_codes for b in take.fields.values())


def _told(intake: Intake, options: Mapping[str, Any]) -> dict[str, Any]:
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
    """As TOML can hold it, with a number that was typed as a number."""
    if isinstance(value, list | tuple):
        return [item if isinstance(item, bool) else cell_text(item) for item in value]
    text = value if isinstance(value, bool) else cell_text(value)
    if isinstance(text, str) and re.fullmatch(r"(0|[1-9]\d{0,5})(\.\d*[1-9])?", text):
        return float(text) if "." in text else int(text)
    return text


def _made(source: Source) -> set[str]:
    """The columns that a reader added, such as a year from the name of a sheet."""
    root = source
    while isinstance(root, Reshaped):
        root = root.base
    return {name for name in _ADDED if name in source.header and name not in root.header}


def _columns(intake: Intake, made: set[str]) -> Iterator[Entry]:
    """An entry serves every file, so it is only for a column that they all have."""
    first, *others = (list(_columns_of(intake, layout, made)) for layout in intake.layouts)
    theirs = [{(entry.key, squeezed(entry.value)) for entry in own} for own in others]
    return (e for e in first if all((e.key, squeezed(e.value)) in own for own in theirs))


def _columns_of(intake: Intake, layout: Layout, made: set[str]) -> Iterator[Entry]:
    reading = intake.readings[layout]
    told = {field_named(name)[0]: name for name in intake.overrides.columns}
    for key, binding in sorted(layout.columns.items(), key=lambda pair: pair[1].index or 0):
        unguessed = isinstance(layout.source, KnownSource) or binding.label in made
        if key in told or not (unguessed or binding.doubt or layout.is_option(key)):
            name, of_unit = _name(layout, binding)
            why = _GIVEN if key in told else reading.why(key) or _by_header(binding)
            yield Entry(f"column.{name}", binding.label, why + of_unit)
    if len(numbers := reading.keys.get("number", ())) == 1:
        yield Entry("column.tree_id", numbers[0], reading.why_keys("number"))
    # `time` is left open, since it is a visit to `tally` but an age to `lifetable`.
    dropped = {key for take in reading.takes for key in take.fields} - {*layout.columns, "time"}
    for key in sorted(dropped | layout.refused):
        yield Entry(f"column.{told.get(key, key)}", NO_COLUMN, reading.why(key) or _GIVEN)


def _name(layout: Layout, binding: Binding) -> tuple[str, str]:
    """The field's name, with its unit where that is sure, and what to say of a guessed unit."""
    key, unit = binding.field.key, layout.unit(binding)
    if not unit.system and unit == binding.field.units[0]:
        return key, ""
    if binding.unit:
        return name_in(key, unit), ""
    if not layout.system or layout.unit_doubt(key)[0]:
        return key, f"; add its unit to the name, as in {name_in(key, unit)}"
    return name_in(key, unit), f"; the unit ({unit.label}) is assumed"


def _by_header(binding: Binding) -> str:
    rivals = f", and is preferred to {listing(binding.rivals)}" * bool(binding.rivals)
    return f"its header is a name for that{rivals}"


def _keys(intake: Intake, made: set[str]) -> Iterator[Entry]:
    layout = intake.layouts[0]
    reading, stand = intake.readings[layout], layout.columns.get("stand")
    plot, visit = (_shared(intake, reading.keys.get(kind, ())) for kind in ("plot", "visit"))
    declined = reading.keys.get("none", ())
    # Within stands no key says "only the plot", so there a column is declined anew at each run.
    if declined and not plot and not stand and (own := layout.columns.get("plot_id")):
        why = f"not {listing(declined, 'or')}, since {reading.why_keys('none')}"
        yield Entry("plot_key", [own.label], why)
    elif plot and (declined or visit or not stand or plot != [stand.label]):  # a stand always is
        yield Entry("plot_key", plot, reading.why_keys("plot"))
    if visit:
        yield Entry("visit_key", visit, reading.why_keys("visit"))

    named = {b.index for b in layout.columns.values()} | set(map(layout.position, [*plot, *visit]))
    used = [name for at, name in enumerate(layout.source.header) if at in layout.used - named]
    used *= not isinstance(layout.source, KnownSource)
    others = dict.fromkeys([*intake.overrides.required, *used, *layout.melted])
    if needed := _shared(intake, [name for name in others if name not in made]):
        yield Entry("require", needed, "also used, so they must be there")


def _shared(intake: Intake, headers: Sequence[str]) -> list[str]:
    layouts = intake.layouts
    return [h for h in headers if all(x.position(h) is not None or h in x.melted for x in layouts)]


def _decimal(intake: Intake) -> Iterator[Entry]:
    if {mark for x in intake.layouts for mark in x.decimals.values()} - {""} == {","}:
        yield Entry("decimal", ",", "the numbers have decimal commas")
