"""The Check on an option, such as --species, that overrules a column which says otherwise."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.inputs.fields.bindings import NO_COLUMN, Binding, shown_name
from standsurv_cli.inputs.fields.cells import Cells, Readout
from standsurv_cli.inputs.fields.quantities import QUANTITIES, Quantities
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import REGIONS, SPECIES, TREATMENTS, YES_NO, meaning
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.unused.suspects import of_other_species
from standsurv_cli.wording import listing, shell_quoted

_ROUNDING = 0.01  # the share by which two numbers can differ and still say the same
_WORDS = {"region": REGIONS, "treatment": TREATMENTS}
_RUST_COUNTS = ("infected", "uninfected", "stem")


def note_overruled_columns(cells: Cells) -> None:
    """Note the rows whose own cells differ from an option that the job has used in their place."""
    layout = cells.layout
    for key in sorted(layout.used_options.copy()):
        option = layout.bindings[key]
        columns = _columns_that_give(cells, key)
        if not columns:
            continue
        is_number = option.field.limits is not None
        rows = _other_numbers(cells, key) if is_number else _other_words(cells, key)
        cells.note("option_overrules", rows & cells.good, _remark(cells, option, columns))


def _columns_that_give(cells: Cells, key: str) -> list[Binding]:
    """Return the field's own column, or else those that it could be worked out from."""
    ways: list[tuple[str, ...]] = [(key,)]
    if key == "infected_pct":
        ways += [(count,) for count in _RUST_COUNTS]
    elif key in ("age", "qmd", "basal_area"):
        ways += QUANTITIES[key].ways
    columns = cells.layout.columns
    for way in ways:
        if all(field in columns and not columns[field].doubt for field in way):
            return [columns[field] for field in way]
    return []


def _other_numbers(cells: Cells, key: str) -> Array:
    without_option = Cells(cells.rows, cells.layout.without_option(key), cells.system)
    given = cells.number(key).values

    def read() -> Array:
        quantities = Quantities(without_option)
        if key == "infected_pct" and key not in without_option.layout:
            return 100 * quantities["infected"].values / quantities["density"].values
        if key in ("age", "qmd", "basal_area"):
            return quantities[key].values
        return without_option.number(key).values

    with np.errstate(all="ignore"):
        stated = without_option.if_usable(lambda: Readout(read()))
    slack = 0.5 if key.endswith(("year", "age")) else _ROUNDING * np.abs(given)
    return np.abs(stated - given) > slack


def _other_words(cells: Cells, key: str) -> Array:
    layout = cells.layout
    given = str(layout.bindings[key].constant)
    if key == "species":
        column = InputColumn(layout.columns[key].label, [cells], layout)
        return of_other_species(column, meaning(given, SPECIES))
    table = _WORDS.get(key, YES_NO)
    words = Cells(cells.rows, layout.without_option(key), cells.system).words(key, table)
    same = ("", meaning(given, table).casefold())
    return words.among(*(name for name in words.names if name.casefold() not in same))


def _remark(cells: Cells, option: Binding, columns: list[Binding]) -> str:
    layout = cells.layout
    headers = listing(binding.label for binding in columns)
    overruled = f"columns {headers}, which say" if columns[1:] else f"column {headers}, which says"
    silencer = mapping(shown_name(columns[-1].field.key, layout.system), NO_COLUMN)
    way_out = "leave the option out"
    if option.field.key == "species" and "dbh" in layout and "density" not in layout:
        way_out = f"pass --crop {shell_quoted(str(option.constant))} in its place"
    said = f"{option.label} overrules {overruled} otherwise"
    return f"{said}; {way_out}, or if that is meant, pass {silencer}"
