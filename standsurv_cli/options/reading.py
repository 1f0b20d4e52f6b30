"""The options that say how the input is read. Every command that reads rows has them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from standsurv_cli.errors import UsageError
from standsurv_cli.option_checks import several
from standsurv_cli.options.declaration import Options, option
from standsurv_cli.options.kinds import File, Parsed, Text

if TYPE_CHECKING:
    from standsurv_cli.inputs.fields.bindings import Overrides

_MARKS = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "bar": "|",
    "pipe": "|",
    "space": " ",
    "point": ".",
    "dot": ".",
    "period": ".",
}


def _headers_by_field(given: Any) -> dict[str, Any]:
    """Parse --column: FIELD=HEADER, a list of such, or a mapping."""
    if isinstance(given, Mapping):
        return dict(given)
    headers = {}
    for text in several(given):
        field, _, header = str(text).partition("=")
        if not field.strip() or not header.strip():
            raise UsageError(f"--column is {text}; expected FIELD=HEADER, as in tph=nfustes.")
        headers[field.strip()] = header.strip()
    return headers


def _as_given(given: Any) -> Any:
    return given


class _DecimalMark(Text):
    def read(self, name: str, value: Any) -> str:
        mark = _MARKS.get(str(value).lower(), value)
        if mark not in (".", ","):
            raise UsageError("--decimal is the input's mark, . or , (to round, use --decimals).")
        return mark


class _Delimiter(Text):
    def read(self, name: str, value: Any) -> str:
        mark = _MARKS.get(value.lower(), value)
        if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
            raise UsageError(f"--delimiter is {mark}; expected one character, or `tab`.")
        return mark


class _Encoding(Text):
    def read(self, name: str, value: Any) -> str:
        from standsurv_cli.inputs.files.text.encodings import check_encoding

        check_encoding(value)
        return value


def _reading(kind: Any, metavar: str, help: str, **details: Any) -> Any:
    return option(kind, metavar, help, "Reading", **details)


@dataclass(frozen=True, kw_only=True)
class ReadingOptions(Options):
    settings: str | None = _reading(
        File(),
        "FILE",
        "Take options from a TOML file. What you type wins.",
        python_help="A TOML file of options. The keywords that you pass win over it.",
    )
    column: Mapping[str, Any] = _reading(
        Parsed(_headers_by_field, "Names | Mapping[str, str]"),
        "FIELD=HEADER",
        "Take a field from this column.",
        repeat=True,
        python_help='The header that holds each field, as in `{"tph": "stems"}`.',
    )
    where: Any = _reading(
        Parsed(_as_given, "Names | Mapping[str, Any]"),
        "COLUMN=VALUE",
        "Keep only these rows; also !=, <, <=, > and >=, in quotes.",
        repeat=True,
        python_help='Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.',
    )
    plot_key: Sequence[str] = _reading(
        Text(), "COLUMN", "A further column that tells plots apart.", repeat=True
    )
    visit_key: Sequence[str] = _reading(
        Text(), "COLUMN", "A further column that tells visits apart.", repeat=True
    )
    sheet: Sequence[str] = _reading(
        Text(), "NAME", "Sheet of a workbook, by name or number.", repeat=True, only="command line"
    )
    table: Sequence[str] = _reading(
        Text(), "NAME", "Table of a database, or file in a zip.", repeat=True, only="command line"
    )
    require: Sequence[str] = _reading(  # `inspect --save` writes it
        Text(), "COLUMN", "Stop if the input lacks this column.", repeat=True, hidden=True
    )
    encoding: str | None = _reading(
        _Encoding(), "NAME", "Text encoding, such as cp1252.", only="command line"
    )
    delimiter: str | None = _reading(
        _Delimiter(), "CHAR", "Separator of cells, or `tab`.", only="command line"
    )
    decimal: str | None = _reading(
        _DecimalMark(),
        ".|,",
        "Decimal mark of the input.",
        python_help='The decimal mark of numbers that are held as text: "." or ",".',
    )

    def overrides(self, field_values: Mapping[str, Any]) -> Overrides:
        """Gather what the readers are told, with the values of fields that hold for every row."""
        from standsurv_cli.inputs.fields.bindings import Overrides
        from standsurv_cli.inputs.inventory.where import conditions

        file_options = {
            "sheet": self.sheet,
            "table": self.table,
            "encoding": self.encoding,
            "delimiter": self.delimiter,
        }
        return Overrides(
            self.column,
            field_values,
            self.decimal,
            conditions(self.where),
            self.plot_key,
            self.visit_key,
            self.require,
            file_options,
        )
