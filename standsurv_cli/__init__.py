"""Survival and fusiform rust of planted pines. Only what `__all__` names is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from standsurv_cli.errors import RejectedRowsError, StandsurvError
from standsurv_cli.version import VERSION

if TYPE_CHECKING:
    from standsurv_cli.api import (
        evaluate,
        fit,
        forecast,
        grow,
        hazard,
        inspect,
        lifetable,
        plant,
        project,
        samples,
        schedule,
        selfthin,
        stock,
        tally,
        transition,
    )

__version__ = VERSION
__all__ = [
    "RejectedRowsError",
    "StandsurvError",
    "evaluate",
    "fit",
    "forecast",
    "grow",
    "hazard",
    "inspect",
    "lifetable",
    "plant",
    "project",
    "samples",
    "schedule",
    "selfthin",
    "stock",
    "tally",
    "transition",
]


def __getattr__(name: str) -> Any:
    """The functions load on first use, so that `standsurv --help` needs no pandas."""
    if name in __all__:
        return getattr(import_module("standsurv_cli.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
