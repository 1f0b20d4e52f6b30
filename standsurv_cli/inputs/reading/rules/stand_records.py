"""Facts in a table of stands or plots, under headers that spell no field."""

from __future__ import annotations

from collections.abc import Iterator

from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.evidence import Evidence
from standsurv_cli.inputs.reading.findings import Finding, Take, Warn
from standsurv_cli.tables import group_codes
from standsurv_cli.units import squeezed

_OTHER_PINE = r"^(slash|longleaf)( pine)?$|^pinus (elliottii|palustris)$"
_ANY_PINE = r"^(planted )?(loblolly|slash|longleaf)|^pinus "
_OF_THE_CROP = {"type", "kind", "cover", "forest", "stand", "timber", "pine", "crop"}
_YEAR = {"year", "yr", "date", "of"}
_YEARS = {  # by field, what it is called, and the words that go with one for a year
    "planting_year": ("the planting year", "plant planted planting est estab established origin"),
    "year": ("the year measured", "cruise cruised meas measured inv inventory survey"),
}
_OUR_CELLS = {"stand_table": r"^dbh_(in|cm):", "growth_state": r"^[a-z_]+=-?\d"}
_NEARLY_ALL = 0.75  # of the rows
_DBF_HEADER = 10  # letters, at most


def our_columns_respelled(file: Evidence) -> Iterator[Finding]:
    """A database or a GIS has made stand_table into STAND_TABLE, Stand Table or stand_tabl."""
    for key, pattern in _OUR_CELLS.items():
        for column in file.spare if file.lacks(key) else ():
            named = squeezed(column.header) in (squeezed(key), squeezed(key[:_DBF_HEADER]))
            if named and (column.blank.all() or column.any_match(pattern)):
                why = "its header and cells are as in our own results"
                yield Take(why, {key: file.binding(key, column)})


def stand_that_names_the_rows(file: Evidence) -> Iterator[Finding]:
    """No column names the rows, and one such as Stand No has a row for each species and visit."""
    stand = file.column("stand")
    is_stand_list = "density" in file.layout.columns and not file.describes_trees
    if (
        stand is None
        or not is_stand_list
        or not file.lacks("plot_id")
        or "stand" in file.told.columns
    ):
        return
    roles = [column.role for column in file.spare]
    if "point" in roles or header_words.has_word(stand.header, "tract") or stand.blank.all():
        return
    places = [column for column in file.spare if column.role == "place"]
    facts = [column for key in ("species", "year", "age") if (column := file.column(key))]
    kinds_of_row = group_codes(*(column.codes for column in [stand, *places, *facts])).first_rows
    if len(kinds_of_row) > _NEARLY_ALL * len(stand.codes):
        fields = {"plot_id": file.binding("plot_id", stand), "stand": None}
        yield Take("it names the stands, and each row is one", fields)


def species_as_a_type(file: Evidence) -> Iterator[Finding]:
    """A column such as Cover Type names pines, and not only the loblolly that we would assume."""
    for column in _spare(file) if file.lacks("species") else ():
        if not column.any_match(_OTHER_PINE):
            continue
        if _words(column) <= _OF_THE_CROP or header_words.says_species(column.header):
            yield file.take("species", column, "the species", "it holds the names of pines")
        elif column.matching(_ANY_PINE).mean() > 0.5:
            yield Warn(
                f"{column.shown()} may give the species, and is not used; if so, pass "
                f"{mapping('species', column.header)}, and if not, --column species=none"
            )


def years_that_give_the_age(file: Evidence) -> Iterator[Finding]:
    """No column gives the age, but headers such as Yr Planted and Cruise Yr stand over years."""
    for key, (what, words) in _YEARS.items() if file.lacks("age") else ():
        for column in _spare(file) if file.lacks(key) else ():
            other_words = _words(column) - _YEAR
            if (
                other_words
                and other_words <= set(words.split())
                and column.all_match(r"^(19|20)\d\d(\.0)?$")
            ):
                yield file.take(key, column, what, "its header says so, and it holds years")


def _spare(file: Evidence) -> list[InputColumn]:
    of_stands = "density" in file.layout.columns or "basal_area" in file.layout.columns
    return file.spare if of_stands and not file.describes_trees else []


def _words(column: InputColumn) -> set[str]:
    return set(header_words.words(column.header))
