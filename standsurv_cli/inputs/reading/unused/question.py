"""What a run is asked. It is apart from `topics`, so that importing it loads no arrays."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Question:
    """What a run is asked, as far as that decides which columns matter."""

    command: str = ""
    has_totals: bool = False  # rows are added up
    has_prices: bool = False  # timber is valued
    kept: Sequence[str] = ()  # the columns that are only copied to the output
    saw_dbh: float | None = None  # the least that --products gives, in the input's units

    @property
    def feeds_another(self) -> bool:
        """Whether the result is mostly the input of a command that may need other columns."""
        return self.command == "tally"


NO_QUESTION = Question()
"""For a reading that serves no one command, so that no column matters."""
