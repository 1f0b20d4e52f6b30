"""The conditions of --where, as typed or as Python values.

A condition is a column and a test, such as `("dbh", ">=5")` or `("tract", "=Creek")`. Joined, the
two can be typed again.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.option_checks import several
from standsurv_cli.tables import cell_text

COMPARISONS = ("<=", ">=", "<", ">")
_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">="}
# The first `=` belongs to the operator, so `dbh>5in=yes` and `dbh=<3` both test for equality.
_WITH_EQUALS = re.compile(r"([^=]*?)(==|[!<>] *=|=)(.*)", re.S)
_WITHOUT_EQUALS = re.compile(r"(.*?)(<>|[<>≠≤≥])(.*)", re.S)
_ENDS_WITH_OPERATOR = re.compile(r"(!=|<=|>=|<>|[<>≠≤≥]) *$")


def condition(text: str) -> tuple[str, str]:
    found = _WITH_EQUALS.fullmatch(text) or _WITHOUT_EQUALS.fullmatch(text)
    if not found or not found[1].strip():
        raise UsageError(
            f"--where is {text}; expected COLUMN=VALUE, or another test, as in "
            '"species!=oak" or "age>=10". A shell needs the quotes.'
        )
    column = found[1].strip()
    operator = found[2].replace(" ", "")
    value = found[3].strip()
    operator = _SPELLINGS.get(operator, operator)
    if operator in COMPARISONS and not re.match(r"[-+]?[.,]?\d", value):
        raise UsageError(f"--where is {text}; expected a number or a date after {operator}.")
    return column, operator + value


def conditions(where: Any) -> list[tuple[str, str]]:
    """From text, a list of texts, or a mapping such as `{"tract": ["A", "B"], "age >=": 10}`."""
    if not isinstance(where, Mapping):
        return [condition(str(text)) for text in several(where)]
    return [
        _from_entry(str(key), cell_text(value))
        for key, values in where.items()
        for value in several(values)
    ]


def _from_entry(key: str, value: str) -> tuple[str, str]:
    return condition(f"{key} {value}") if _ENDS_WITH_OPERATOR.search(key) else (key, f"={value}")


def split(test: str) -> tuple[str, str]:
    """A test's operator and value."""
    operator = next(sign for sign in ("=", "!=", *COMPARISONS) if test.startswith(sign))
    return operator, test.removeprefix(operator)
