"""What is left of some options when others are laid over them.

A command's table is laid over the top level of the file, and what was typed over both.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from standsurv_cli.inputs.fields.definitions import FIELDS, option_names
from standsurv_cli.options.declaration import Option
from standsurv_cli.output.writing.writers import EXTENSIONS
from standsurv_cli.settings.forms import ABOUT_COLUMNS, field_of

# Each line holds ways to say one thing, so that a later one replaces the others.
_RIVALS = [
    {"to_age", "years", "to_year", "at_age"},
    {"baf", "plot_size"},
    {"age", "planting_year"},
    {"qmd", "basal_area"},
    {"infected", "infected_pct"},
    {"rntb", "nonplanted_basal_area"},
    {"planting_cost", "land_value"},
    {"survival", "coefficients"},
    {"quiet", "verbose"},
    {"products", "product_table"},
    {"summary", "flows", "harvests", "dbh_classes", "work_plan"},
    {"by", "flows", "harvests", "work_plan"},
    {"dbh_classes", "by_product"},
]
_FIELD_KEYS = {name: field.key for name, field in option_names(tuple(FIELDS.values())).items()}


def overlaid(
    earlier: Mapping[str, Any], later: Mapping[str, Any], options: Mapping[str, Option]
) -> dict[str, Any]:
    """Return what remains of `earlier`. An option such as `prices` also gains the later entries."""
    said = {_subject(name) for name, value in later.items() if value is not False}
    # An option that only fills a column's blanks, such as `planting_cost`, is no rival to it.
    set_for_every_row = {_subject(name) for name, option in options.items() if option.is_field}
    replaced = {*later, *said}
    for rivals in _RIVALS:
        if rivals & said:
            replaced |= rivals
    if _runs_one_model(options) and {"model", "coefficients"} & said:
        replaced |= {"model", "coefficients"}
    if "column" in later:
        given_a_column = map(field_of, ABOUT_COLUMNS["column"].entries(later["column"]))
        replaced |= set_for_every_row.intersection(given_a_column)
    if _names_a_format(later.get("output")):
        replaced.add("format")

    left = {name: value for name, value in earlier.items() if _subject(name) not in replaced}
    for name in earlier.keys() & later.keys():
        if name in ABOUT_COLUMNS:
            left[name] = ABOUT_COLUMNS[name].merged(earlier[name], later[name])
        elif isinstance(earlier[name], dict):
            added = options[name].read(later[name])
            left[name] = earlier[name] | added if added else {}  # an empty list undoes them all
    if "column" in left:  # a value for every row needs no column
        overruled = said & set_for_every_row
        left["column"] = [entry for entry in left["column"] if field_of(entry) not in overruled]
    return left


def _subject(keyword: str) -> str:
    """Return what an option sets, which is the same for a field in any unit (`tpa`, `tph`)."""
    return _FIELD_KEYS.get(keyword, keyword)


def _runs_one_model(options: Mapping[str, Option]) -> bool:
    """Tell whether --model and --coefficients both choose the model, and do not add up."""
    return "model" in options and not options["model"].repeat and "survival" not in options


def _names_a_format(output: Any) -> bool:
    extension = os.path.splitext(str(output or "").lower().removesuffix(".gz"))[1]
    return extension in EXTENSIONS.keys() - {"", ".txt"}
