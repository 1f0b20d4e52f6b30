"""The errors that users are meant to see. Any other exception is a bug."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class StandsurvError(ValueError):
    """Nothing usable came of the input. The message names the cause and the way out."""


class UsageError(StandsurvError):
    """The options are wrong, whatever the data."""


class RejectedRowsError(StandsurvError):
    """Some rows of a DataFrame were bad. `rejected` holds them as they came, with a `reason`."""

    def __init__(self, message: str, rejected: pd.DataFrame) -> None:
        super().__init__(message)
        self.rejected = rejected

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.rejected)
