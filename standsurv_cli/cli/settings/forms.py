"""The forms that an option's value may take in a file, each turned into what one would type."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, time
from typing import Any

import click

from standsurv_cli.commands.shared.timber_options import named_limits, named_prices
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.bindings import field_named
from standsurv_cli.inputs.inventory.where import condition, conditions
from standsurv_cli.option_checks import several
from standsurv_cli.units import squeezed
from standsurv_cli.wording import listing, shortened


class WrongForm(Exception):
    """Its argument is what was expected."""


def shown(value: Any) -> str:
    if isinstance(value, date | time):
        return str(value)
    return shortened(json.dumps(value, default=str, ensure_ascii=False))


def as_typed(keyword: str, option: click.Option, value: Any) -> Any:
    """Raises `WrongForm` or `UsageError`."""
    if keyword in KEYED:
        entries = KEYED[keyword].entries(value)
        return entries if option.multiple else ",".join(entries)
    if keyword == "thin":
        return _thinnings(value)
    if option.multiple:
        return [_one(option, item) for item in several(value)]
    if isinstance(value, list) and len(value) == 1:  # as `by` for fit, beside commands with several
        return _one(option, value[0])
    return _one(option, value)


def _one(option: click.Option, value: Any) -> Any:
    if option.is_flag:
        if not isinstance(value, bool):
            raise WrongForm("true or false, without quotes")
        return value
    if isinstance(value, bool) and option.metavar == "[yes|no]":
        return "yes" if value else "no"
    if isinstance(value, bool) and option.name in ("dead_value", "removed_value"):
        return str(value).lower()
    if option.metavar == "FILE":
        return _path(value)
    is_number = not isinstance(value, bool) and isinstance(value, int | float)
    if not is_number and not isinstance(value, str):
        raise WrongForm(_expected(option))
    try:
        typed = option.type.convert(str(value).removesuffix(".0" * is_number), option, None)
    except click.BadParameter:
        raise WrongForm(_expected(option)) from None
    if isinstance(typed, float) and not math.isfinite(typed):
        raise WrongForm("a number")
    return typed


def _expected(option: click.Option) -> str:
    kind = option.type
    if isinstance(kind, click.Choice):
        return listing((f'"{choice}"' for choice in kind.choices), "or")
    if isinstance(kind, click.IntRange):
        return f"a whole number from {kind.min} to {kind.max}"
    if kind is click.INT:
        return "a whole number"
    if kind is click.FLOAT or option.metavar in ("N", "AREA"):
        return "a number"
    if option.metavar == "[yes|no]":
        return "true or false"
    return "text in quotes" + ", or a list of such" * option.multiple


def _path(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise WrongForm("the name of a file, in quotes")
    if min(value) < " ":  # "C:\temp\new.csv" is valid TOML, with a tab and a line end in it
        raise WrongForm(r"single quotes around backslashes, as in 'C:\temp\new.csv'")
    return os.path.expanduser(value)


def _thinnings(value: Any) -> list[str]:
    items = list(value.items()) if isinstance(value, Mapping) else several(value)
    if items and isinstance(items[0], int | float):  # one pair alone
        items = [items]
    texts = [item if isinstance(item, str) else _pair(item) for item in items]
    if not all(text.count(":") == 1 for text in texts):
        raise WrongForm('ages with what is left, as in [[15, 300], [22, "70ba"]] or "15:300"')
    return texts


def _pair(item: Any) -> str:
    parts = several(item)
    return ":".join(map(str, parts)) if all(map(_is_plain, parts)) else ""


def _is_plain(value: Any) -> bool:
    return not isinstance(value, Mapping | list)


@dataclass(frozen=True)
class Keyed:
    """An option whose entries are set one by one: a later entry replaces one of its subjects."""

    entries: Callable[[Any], list[str]]
    subjects: Callable[[str], set[str]]

    def merged(self, earlier: Any, later: Any) -> list[str]:
        new = self.entries(later)
        if not new:  # an empty list undoes the earlier ones
            return []
        replaced = {subject for entry in new for subject in self.subjects(entry)}
        return [old for old in self.entries(earlier) if not self.subjects(old) & replaced] + new


def _columns(value: Any) -> list[str]:
    if isinstance(value, Mapping) and all(isinstance(header, str) for header in value.values()):
        value = [f"{field}={header}" for field, header in value.items()]
    entries = several(value)
    for entry in entries:
        if not isinstance(entry, str) or not all(map(str.strip, entry.partition("="))):
            raise WrongForm('fields with their headers in quotes, as in { dbh = "Diam" }')
        field_of(entry)
    return entries


def field_of(entry: str) -> str:
    """The key of the field that an entry of `column` is for."""
    return field_named(entry.partition("=")[0].strip())[0]


def _column_subjects(entry: str) -> set[str]:
    header = squeezed(entry.partition("=")[2])
    return {field_of(entry), f"header {header}"} - {"header none"}


def _conditions(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        lists = list(map(several, value.values()))
        well_formed = all(items and all(map(_is_plain, items)) for items in lists)
    else:
        well_formed = all(isinstance(item, str) for item in several(value))
    if not well_formed:
        raise WrongForm('conditions, as in ["tract = Creek", "age >= 10"] or { tract = "Creek" }')
    return ["".join(pair) for pair in conditions(value)]


def _by_product(read: Callable[[Any], Mapping[str, Any]]) -> Keyed:
    def entries(value: Any) -> list[str]:
        if isinstance(value, list):
            value = ",".join(map(str, value))
        if isinstance(value, Mapping) and any(isinstance(item, bool) for item in value.values()):
            raise UsageError("true and false are no numbers.")
        return [f"{product}={_pair(own)}" for product, own in read(value).items()] if value else []

    return Keyed(entries, lambda entry: {entry.partition("=")[0]})


KEYED = {
    "column": Keyed(_columns, _column_subjects),
    "where": Keyed(_conditions, lambda entry: {squeezed(condition(entry)[0])}),
    "prices": _by_product(named_prices),
    "products": _by_product(named_limits),
}
