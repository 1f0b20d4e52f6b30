"""A field's origin, a column or an option, and what the user said of the input."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.definitions import FIELDS, PLOT_FIELDS, Field, column_name
from standsurv_cli.inputs.fields.headers import match_header
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.fields.vocabulary import YES_NO, meaning
from standsurv_cli.units import Unit, squeezed, unit_of
from standsurv_cli.wording import listing, option

COUNTS = ("density", "infected", "uninfected", "clear", "branch", "stem")
_NO_CHOICE = ("pltcnplot", "measyearinvyr")  # FIA has both, and means the first
NO_COLUMN = "none"  # as in --column count=none
# What an unused column may be about, besides a field. --column NAME=none silences that Check.
TOPIC_NAMES = ("thinnings", "clearcuts", "reserves", "marks", "defects", "prices", "costs")


@dataclass(frozen=True)
class Binding:
    """One field's origin."""

    field: Field
    label: str  # the header or the option, for messages
    unit: Unit | None = None
    index: int | None = None  # of the column
    constant: Any = None
    rivals: tuple[str, ...] = ()  # headers that it won over
    doubt: str = ""  # why it cannot be used
    blanks: tuple[float, ...] = ()  # numbers that stand for no value in this column
    if_blank: float | None = None  # what a blank stands for, beside a diameter
    synonyms: tuple[tuple[str, str], ...] = ()  # its own words, each with ours

    @property
    def has_own_codes(self) -> bool:
        """Whether some of its cells mean something else than they usually do."""
        return bool(self.blanks or self.synonyms or self.if_blank)

    @property
    def is_girth(self) -> bool:
        """Whether a dbh is read from a girth, in a unit that allows for π."""
        return self.field.key == "dbh" and self.unit not in (None, *self.field.units)

    def limits(self, unit: Unit) -> tuple[float, float]:
        low, high = self.field.limits or (-math.inf, math.inf)
        scale = unit_of(self.field.dimension, "us").size / unit.size
        return low * scale, high * scale

    def expected(self, unit: Unit) -> str:
        low, high = (f"{float(f'{limit:.4g}'):,.10g}" for limit in self.limits(unit))
        if self.field.key.endswith("year"):
            low = low.replace(",", "")
            high = high.replace(",", "")
        return f"expected {low} to {high} {unit.label}".strip()


@dataclass(frozen=True)
class Overrides:
    """What the user said about the input."""

    columns: Mapping[str, str] = field(default_factory=dict)  # field name to header
    values: Mapping[str, Any] = field(default_factory=dict)  # field name to its value in every row
    decimal: str | None = None
    where: Sequence[tuple[str, str]] = ()  # a column, and a value to keep
    plot_keys: Sequence[str] = ()
    visit_keys: Sequence[str] = ()
    required: Sequence[str] = ()  # columns that the input must have
    opening: Mapping[str, Any] = field(default_factory=dict)  # sheet, encoding and the like
    parts_found: Mapping[str, Sequence[str]] = field(default_factory=dict)  # if none was named

    @property
    def named(self) -> list[str]:
        """The columns that these name."""
        return [*self.columns.values(), *dict(self.where), *self.plot_keys, *self.visit_keys]

    def recognises(self, header: str) -> bool:
        return match_header(header) is not None or any(
            squeezed(header) == squeezed(name) != "" for name in self.columns.values()
        )

    def is_id(self, header: str) -> bool:
        mapped = [
            name
            for name, mapped_header in self.columns.items()
            if squeezed(mapped_header) == squeezed(header)
        ]
        found = match_header(mapped[0] if mapped else header)
        if found is None and not mapped:
            return header_words.role(header) == "point"
        return bool(
            found and found.field.key in ("plot_id", "tree_id") and squeezed(header) != "stand"
        )

    def suffices(self, header: list[str]) -> bool:
        """Whether a header is that of a table of plots or trees, rather than of notes on them."""
        keys = {found.field.key for found in map(match_header, header) if found}
        mapped = {squeezed(name) for name in self.columns.values()} - {NO_COLUMN}
        counts = {*COUNTS, "tree_id", "dbh", "at_risk", "time"}
        return (
            mapped <= set(map(squeezed, header))
            and bool(mapped or keys & counts)
            and len(keys | mapped) > 1
        )


def shown_name(key: str, system: str) -> str:
    return column_name(key, system or "us") if key in COUNTS else key


def field_named(name: str) -> tuple[str, Unit | None]:
    """Return the key of the field that --column names, and the unit that the name states."""
    if name in TOPIC_NAMES:
        return name, None
    for entry in FIELDS.values():
        if name in entry.names and not entry.needs_unit:
            return entry.key, entry.names[name]
    found = match_header(name)
    if found is None:
        names = [spelling for entry in FIELDS.values() for spelling in entry.names]
        close = get_close_matches(name.lower(), names, 2)
        plot_names = [next(iter(entry.names)) for entry in PLOT_FIELDS]
        hint = (
            f"Did you mean {listing(close, 'or')}?"
            if close
            else f"Try {listing(plot_names, 'or', 30)}."
        )
        raise UsageError(f"--column: there is no field {name}. {hint}")
    return found.field.key, found.unit


def recognise(header: list[str], mapped: Mapping[str, str]) -> dict[str, Binding]:
    """Each field's best column. One that the user mapped to a field is no other field's."""
    claimed = {squeezed(name) for name in mapped.values()}
    found = [
        (match_header(name), at) for at, name in enumerate(header) if squeezed(name) not in claimed
    ]
    ranked = sorted(((match, at) for match, at in found if match), key=lambda pair: pair[0].rank)
    bindings = {}
    for key in dict.fromkeys(match.field.key for match, _ in ranked):
        (best, index), *rest = [pair for pair in ranked if pair[0].field.key == key]
        name = header[index]
        doubt = ""
        twins = [
            header[at] for match, at in rest if (match.rank, match.unit) == (best.rank, best.unit)
        ]
        if name in twins:
            doubt = f"two columns are named {name}. Rename or remove one."
        elif twins:
            field_name = shown_name(key, best.unit.system if best.unit else "")
            doubt = (
                f"{listing([name, *twins])} could each be {field_name}. Choose, as in "
                f"{mapping(field_name, name)}."
            )
        elif best.doubt:
            field_name = listing(
                [mapping(field_name, name) for field_name in list(best.field.names)[:2]], "or"
            )
            doubt = (
                f"column {name} cannot be used: {best.doubt}. To take it anyway, pass {field_name}."
            )
        rivals = tuple(
            header[at] for _, at in rest if squeezed(name + header[at]) not in _NO_CHOICE
        )
        bindings[key] = Binding(best.field, name, best.unit, index, None, rivals, doubt)
    return bindings


def stand_binding(header: list[str], plot: Binding | None) -> Binding | None:
    """The column that names the stand, apart from that of the plot. Its spellings overlap."""
    entry = FIELDS["stand"]
    squeezed_headers = [squeezed(name) for name in header]
    spelled = [squeezed(word) for word in (entry.key, *entry.spellings.split())]
    found = [squeezed_headers.index(word) for word in spelled if word in squeezed_headers]
    found += [at for at, name in enumerate(header) if header_words.is_stand(name)]
    found.sort(key=lambda at: header_words.is_polygon(header[at]))  # a stand may have several
    if plot and header_words.is_stand(plot.label):  # each row is a stand, whatever holds it
        return None
    return next((Binding(entry, header[at], index=at) for at in found), None)


def constants(values: Mapping[str, Any]) -> dict[str, Binding]:
    bindings: dict[str, Binding] = {}
    for name, value in values.items():
        key, unit = field_named(name)
        entry = FIELDS[key]
        if key in bindings:
            raise UsageError(f"Give {bindings[key].label} or {option(name)}, not both.")
        if entry.limits:
            value, stated = _number(name, value, entry)
            if unit and stated and unit != stated and key != "age":
                raise UsageError(f"{option(name)} is in {unit.label}, not {stated.label}.")
            unit = stated or unit
        elif entry.default == "no" and meaning(str(value), YES_NO) not in ("yes", "no"):
            raise UsageError(f"{option(name)} is {value}; expected yes or no.")
        bindings[key] = Binding(entry, option(name), unit, constant=value)
    return bindings


def _number(name: str, value: Any, entry: Field) -> tuple[float, Unit | None]:
    """An option's number, and the unit typed after it, as in `0.16ha`."""
    text = str(value).strip().lower()
    spelled: list[tuple[str, Unit | None]] = [("", None)]
    for unit in entry.units:
        spelled += [(w, unit) for w in (unit.label, *unit.spellings) if w and not w[0].isdigit()]
    for word, stated in spelled:
        try:
            if text.endswith(word) and math.isfinite(number := _value(text.removesuffix(word))):
                return number, stated
        except (ValueError, ZeroDivisionError):
            continue
    raise UsageError(f"{option(name)} is {value}; expected a number such as 12.5.")


def _value(text: str) -> float:
    """A number, or a fraction such as the 1/10 of a plot size."""
    return 1 / float(text[2:]) if text.startswith("1/") else float(text)
