"""The kinds of value that an option can take, each with its checks."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.option_checks import check_range, several
from standsurv_cli.wording import listing
from standsurv_cli.wording import option as flag_of

NO_PAIR = (math.nan, math.nan)


class WrongForm(Exception):
    """A value in a settings file has the wrong type. The argument says what was expected."""


class Kind:
    """The base of all kinds. It takes any value as it comes."""

    annotation = "str"  # the type of the argument in the Python functions
    plural_annotation = "Names"  # the same, when the option can be repeated
    expected = "text in quotes"  # what a settings file should hold

    def read(self, name: str, value: Any) -> Any:
        """Check a value that is not None, and return it as the job will hold it.

        It must accept its own result, since `dataclasses.replace` checks a job again.
        """
        return value

    def from_settings(self, value: Any) -> Any:
        """Turn a TOML value into one that `read` takes, or raise `WrongForm`."""
        if isinstance(value, str):
            return value
        if isinstance(value, int | float) and not isinstance(value, bool):
            return str(value).removesuffix(".0")
        raise WrongForm(self.expected)


class Text(Kind):
    """A name or other words."""


class Amount(Kind):
    """A number that may have its unit after it, as in `0.1ac`. Whoever uses it checks it."""

    annotation = "float | str"
    expected = "a number"


class Code(Kind):
    """The content of a cell, which may be text, a number, or true or false."""

    annotation = plural_annotation = "Any"

    def from_settings(self, value: Any) -> Any:
        return str(value).lower() if isinstance(value, bool) else super().from_settings(value)


class Flag(Kind):
    """A switch, which takes no value on the command line."""

    annotation = "bool"

    def read(self, name: str, value: Any) -> bool:
        if value not in (True, False):
            raise UsageError(f"{name} is {value!r}; expected True or False.")
        return bool(value)

    def from_settings(self, value: Any) -> bool:
        if not isinstance(value, bool):
            raise WrongForm("true or false, without quotes")
        return value


class YesNo(Kind):
    """A field that holds yes or no. Alone on the command line, its option means yes."""

    annotation = "bool | str"
    expected = "true or false"

    def from_settings(self, value: Any) -> Any:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return super().from_settings(value)


class Number(Kind):
    """A number from `low` to `high`, both included."""

    annotation = "float"
    expected = "a number"

    def __init__(self, low: float, high: float) -> None:
        self.low = low
        self.high = high

    def read(self, name: str, value: Any) -> Any:
        check_range(name, value, self.low, self.high)
        return value

    def from_settings(self, value: Any) -> Any:
        number = finite_number(super().from_settings(value))
        if math.isnan(number):
            raise WrongForm(self.expected)
        return number


class WholeNumber(Number):
    """A whole number from `low` to `high`, both included."""

    annotation = "int"
    expected = "a whole number"

    def read(self, name: str, value: Any) -> int:
        check_range(name, value, self.low, self.high, whole=True)
        return int(value)

    def from_settings(self, value: Any) -> int:
        number = super().from_settings(value)
        if not number.is_integer():
            raise WrongForm(self.expected)
        return int(number)


class Level(Number):
    """The probability of an interval, which is neither 0 nor 1."""

    def __init__(self) -> None:
        super().__init__(0, 1)

    def read(self, name: str, value: Any) -> Any:
        if not (isinstance(value, Real) and 0 < float(value) < 1):
            raise UsageError(
                f"{flag_of(name)} is {value}; expected a share between 0 and 1, such as 0.8."
            )
        return value


class Choice(Kind):
    """One of a few words, in capitals or not."""

    def __init__(self, *choices: str) -> None:
        self.choices = choices
        self.expected = listing((f'"{choice}"' for choice in choices), "or")

    def read(self, name: str, value: Any) -> str:
        if str(value).lower() not in self.choices:
            raise UsageError(f"{flag_of(name)} is {value}; expected {listing(self.choices, 'or')}.")
        return str(value).lower()

    def from_settings(self, value: Any) -> str:
        word = super().from_settings(value).lower()
        if word not in self.choices:
            raise WrongForm(self.expected)
        return word


class File(Kind):
    """The name of a file. In a settings file, `~` stands for the home folder."""

    annotation = "FileName"

    def read(self, name: str, value: Any) -> Any:
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    def from_settings(self, value: Any) -> str:
        if not isinstance(value, str) or not value.strip():
            raise WrongForm("the name of a file, in quotes")
        if min(value) < " ":  # "C:\temp\new.csv" is valid TOML, with a tab and a line end in it
            raise WrongForm(r"single quotes around backslashes, as in 'C:\temp\new.csv'")
        return os.path.expanduser(value)


class OutputFile(File):
    """A file that the run writes. It may be neither an input nor another output."""


class InputFile(File):
    """A file that the run reads. No output may overwrite it."""


class CoefficientFile(InputFile):
    """A file from `standsurv fit`. Python may pass its content, or the result of `fit`."""

    annotation = "Coefficients"
    plural_annotation = "Coefficients | Sequence[Coefficients]"


class TableFile(InputFile):
    """Another table to read. The job holds its path as text or, from Python, a DataFrame."""

    annotation = "FileName | pd.DataFrame"
    plural_annotation = "FileName | pd.DataFrame | Sequence[FileName | pd.DataFrame]"

    def read(self, name: str, value: Any) -> Any:
        if isinstance(value, str | os.PathLike):
            return os.fspath(value)
        import pandas as pd

        if not isinstance(value, pd.DataFrame):
            found = type(value).__name__
            raise UsageError(f"{name} is a {found}; expected the name of a file, or a DataFrame.")
        return value


class Parsed(Kind):
    """A value with a form of its own, such as `pulp=9,saw=28`.

    `parse` is given all that was passed: text, a tuple of texts if the option is repeatable, or
    any Python or TOML value. It raises `UsageError`, and must accept its own result. It is also
    called with an empty tuple, for the value of an option that was not given. If it returns a
    dict, what is typed changes a settings file's value entry by entry.
    """

    def __init__(self, parse: Callable[[Any], Any], annotation: str) -> None:
        self.parse = parse
        self.annotation = self.plural_annotation = annotation

    def read(self, name: str, value: Any) -> Any:
        return self.parse(value)

    def from_settings(self, value: Any) -> Any:
        return self.parse(value)


def finite_number(value: Any) -> float:
    """Return a value as a number, or NaN if it is not a finite one. True and false are none."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (ValueError, TypeError, OverflowError):
        return math.nan
    return number if math.isfinite(number) else math.nan


def split_pair(item: Any, between: str = ":") -> tuple[Any, Any]:
    """Return the two parts of `"15:300"` or of `(15, 300)`, or `NO_PAIR` for anything else."""
    try:
        first, second = item.split(between) if isinstance(item, str) else item
    except (ValueError, TypeError):
        return NO_PAIR
    return first, second


def listed_pairs(given: Any) -> list[Any]:
    """List the items of an option that takes pairs, each ready for `split_pair`.

    `"15:300"`, `(15, 300)`, `[(15, 300)]` and `{15: 300}` all give one item.
    """
    items = list(given.items()) if isinstance(given, Mapping) else several(given)
    is_one_pair = bool(items) and isinstance(items[0], Real)
    return [items] if is_one_pair else items
