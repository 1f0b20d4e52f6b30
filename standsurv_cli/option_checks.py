"""Checks on the value of an option, whether it was typed or passed from Python."""

from numbers import Real
from typing import Any

from standsurv_cli.errors import UsageError
from standsurv_cli.wording import option


def check_range(
    name: str, value: float | None, low: float, high: float, whole: bool = False
) -> None:
    if value is not None and not isinstance(value, Real):
        raise UsageError(f"{option(name)} is {value!r}; expected a number.")
    if value is not None and not (low <= value <= high and (not whole or value == int(value))):
        kind = "a whole number from " if whole else ""
        raise UsageError(f"{option(name)} is {value:g}; expected {kind}{low:.10g} to {high:.10g}.")


def several(value: Any) -> list[Any]:
    """One value or many, for an option that the command line repeats."""
    if value is None:
        return []
    many = isinstance(value, list | tuple | set) or getattr(value, "ndim", 0) == 1
    return list(value) if many else [value]
