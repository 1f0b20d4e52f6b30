"""The table of what matters to which command.

To watch for another kind of column, write its test in `suspects`, give it a line in `TOPICS`, and
list its name in `bindings.TOPIC_NAMES`, so that `--column NAME=none` can silence it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

from standsurv_cli.inputs.reading.columns import InputColumn
from standsurv_cli.inputs.reading.unused import suspects
from standsurv_cli.inputs.reading.unused.question import Question
from standsurv_cli.inputs.reading.unused.suspects import Suspect


@dataclass(frozen=True)
class Topic:
    """A kind of fact that would change the answer of some commands."""

    name: str
    may: str  # completes "the column may"
    judge: Callable[[InputColumn], Suspect | None]
    commands: Collection[str]
    fields: Collection[str] = ()  # a column of one of these is judged too, if it was not read
    only_with_totals: bool = False
    only_with_prices: bool = False

    def matters_to(self, question: Question) -> bool:
        if self.only_with_totals and not question.has_totals:
            return False
        if self.only_with_prices and not (question.has_prices or question.feeds_another):
            return False
        return question.command in self.commands


_PROJECTIONS = ("project", "transition", "selfthin", "hazard")
_GROWTH = ("grow", "schedule")
_VISITS = ("forecast", "fit", "evaluate")
_CRUISES = ("tally", "stock")
_ALL = (*_PROJECTIONS, *_GROWTH, *_VISITS, *_CRUISES, "plant")

# A column is reported under the first topic that it fits.
# fmt: off
TOPICS = (
    Topic("species", "give the species", suspects.species, _ALL),
    Topic("base_age", "give the base age of the site index", suspects.base_age, _ALL),
    Topic("area", "give the area", suspects.area, _ALL, only_with_totals=True),
    Topic("area", "give the area", suspects.area, ("stock", "schedule")),
    Topic("prices", "give prices", suspects.price, (*_GROWTH, *_CRUISES),
          ("pulp_price", "chip_n_saw_price", "saw_price"), only_with_prices=True),
    Topic("costs", "give costs", suspects.cost, (*_GROWTH, "tally"), only_with_prices=True),
    Topic("reserves", "mark stands that are never cut", suspects.reserve, ("schedule", "tally")),
    Topic("thinnings", "record thinnings", suspects.thinning, (*_GROWTH, *_VISITS, "tally"),
          ("thin_year", "thin2_year")),
    Topic("clearcuts", "record clearcuts", suspects.clearcut, (*_GROWTH, *_VISITS, *_PROJECTIONS),
          ("clearcut_year", "cut")),
    Topic("marks", "mark trees to cut or leave", suspects.marks, ("stock",), ("cut",)),
    Topic("treatment", "record a treatment", suspects.treatment, (*_GROWTH, "hazard", "tally"),
          ("treatment", "fertilized_year")),
    Topic("defects", "record defect", suspects.defect, (*_GROWTH, *_CRUISES),
          ("defect_pct", "degrade_pct")),
)
# fmt: on

# A hint offers one of these fields only to the commands that read it. All read any other field.
READ_BY: dict[str, Collection[str]] = {
    **dict.fromkeys(("thin_year", "thin2_year", "thinned_to", "clearcut_year"), _GROWTH),
    **dict.fromkeys(("pulp_price", "chip_n_saw_price", "saw_price"), _GROWTH),
    **dict.fromkeys(("fertilized_year", "degrade_pct", "no_harvest"), _GROWTH),
    "treatment": ("hazard",),
    "defect_pct": ("stock",),
}
# In a list of stands, these tree fields' headers may stand over anything.
VAGUE_FIELDS = ("status", "condition", "history", "tree_id")
