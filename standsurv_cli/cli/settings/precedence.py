"""What is left of some options when others are laid over them.

A command's table is laid over the top level of the file, and what was typed over both.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import click

from standsurv_cli.cli.settings.forms import KEYED, field_of
from standsurv_cli.inputs.fields.definitions import FIELDS, option_names
from standsurv_cli.output.writing.writers import EXTENSIONS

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
    {"summary", "flows", "harvests", "dbh_classes"},
    {"by", "flows", "harvests"},
]
_FIELD_KEYS = {name: field.key for name, field in option_names(tuple(FIELDS.values())).items()}


def overlaid(
    earlier: Mapping[str, Any], later: Mapping[str, Any], options: Mapping[str, click.Option]
) -> dict[str, Any]:
    """What remains of `earlier`. The entries of an option such as `prices` gain the later ones."""
    said = {_subject(keyword) for keyword, value in later.items() if value is not False}
    rivals = [*_RIVALS, *([{"model", "coefficients"}] if _runs_one_model(options) else [])]
    replaced = {*later, *said, *(rival for group in rivals if group & said for rival in group)}
    if "column" in later:
        replaced |= set(map(field_of, KEYED["column"].entries(later["column"])))
    if _names_a_format(later.get("output")):
        replaced.add("format")

    left = {key: value for key, value in earlier.items() if _subject(key) not in replaced}
    for keyword in KEYED.keys() & earlier.keys() & later.keys():
        entries = KEYED[keyword].merged(earlier[keyword], later[keyword])
        left[keyword] = entries if options[keyword].multiple else ",".join(entries)
    if "column" in left:  # a value for every row needs no column
        left["column"] = [entry for entry in left["column"] if field_of(entry) not in said]
    return left


def _subject(keyword: str) -> str:
    """The same for a field in any unit, as for `tpa` and `tph`."""
    return _FIELD_KEYS.get(keyword, keyword)


def _runs_one_model(options: Mapping[str, click.Option]) -> bool:
    """Whether --model and --coefficients both choose the model, and do not add up."""
    return "model" in options and not options["model"].multiple and "survival" not in options


def _names_a_format(output: Any) -> bool:
    extension = os.path.splitext(str(output or "").lower().removesuffix(".gz"))[1]
    return extension in EXTENSIONS.keys() - {"", ".txt"}
