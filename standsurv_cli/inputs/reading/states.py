"""The states of a tree, the fields that can give them, and what the user said of their codes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from standsurv_cli.inputs.fields.layout import Layout

# Gone is cut or lost, and unsampled is no longer looked for. A row that is absent holds no tree.
ALIVE, DEAD, GONE, UNSAMPLED, ABSENT = range(5)
STATE_FIELDS = ("statuscd", "dead", "alive", "status", "history", "condition")  # the first wins


@dataclass(frozen=True)
class StatusCodes:
    """What the user said that codes mean."""

    dead: Sequence[Any] = ()
    removed: Sequence[Any] = ()

    @property
    def meanings(self) -> dict[str, str]:
        """A value such as DS,DC is several codes."""
        return {
            plain_code(spelling): state
            for state, codes in [("gone", self.removed), ("dead", self.dead)]
            for code in map(plain_code, map(str, codes))
            for spelling in (code, *filter(None, code.split(",") if " " not in code else ()))
        }


def plain_code(code: str) -> str:
    return re.sub(r"(?<=\d)[.,]0*$", "", code.strip().casefold())


def blank_is_alive(layout: Layout) -> bool:
    """Whether no state is written down, or only trouble is."""
    return state_key(layout) in (None, "history", "condition")


def state_key(layout: Layout, codes: StatusCodes | None = None) -> str | None:
    keys = ("status", *STATE_FIELDS) if codes and codes.dead else STATE_FIELDS
    return next((key for key in keys if key in layout), None)
