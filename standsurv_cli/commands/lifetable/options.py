"""The options and the help of `lifetable`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.cruise_options import StatusOptions
from standsurv_cli.inputs.fields.definitions import MAX_AGE
from standsurv_cli.options.declaration import option
from standsurv_cli.options.kinds import (
    Level,
    Number,
    Text,
)


@dataclass(frozen=True, kw_only=True)
class LifeTableOptions(StatusOptions):
    by: Sequence[str] = option(Text(), "COLUMN", "A table for each group.", repeat=True)
    level: float = option(Level(), "P", "Confidence of the limits [default: 0.95].", default=0.95)
    entry_age: float | None = option(
        Number(0, MAX_AGE),
        "AGE",
        "The age from which all trees are at risk. With 0, those found dead at the first "
        "visit count.",
        unit="years",
    )


LIFETABLE = Command(
    name="lifetable",
    about="""Kaplan-Meier survival and hazard by age, from your trees.

    Reads counts by age (age, at_risk, dead, censored), survivors by age (age, alive), one row a
    tree (age, a state and perhaps entry_age), or repeated visits to trees with a tree_id.
    """,
    examples="""
  standsurv lifetable sample_inputs/rose2004_life_table.csv
  standsurv lifetable sample_inputs/trees.csv --by tract
""",
    options=LifeTableOptions,
    job="lifetable.job:LifeTable",
    shown_fields="planting_year",
    lacks=("units",),
)
