"""The options and the help of `evaluate`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from standsurv_cli.commands.shared.command import Command
from standsurv_cli.commands.shared.model_options import (
    level_option,
    more_coefficients_option,
    pairs_option,
)
from standsurv_cli.errors import UsageError
from standsurv_cli.options.declaration import Options, option
from standsurv_cli.options.kinds import (
    Choice,
    Text,
    WholeNumber,
)


@dataclass(frozen=True, kw_only=True)
class EvaluateOptions(Options):
    of: str = option(
        Choice("trees", "height", "basal_area", "tons"),
        "WHAT",
        "trees (the default) scores survival; height, basal_area or tons, the growth systems.",
        default="trees",
    )
    model: Sequence[str] = option(
        Text(), "NAME", "Score only this model, or `forecast` or `grow`.", repeat=True
    )
    coefficients: Sequence[Any] = more_coefficients_option()
    pairs: str = pairs_option()
    by: Sequence[str] = option(
        Text(), "COLUMN", "Break down by `length`, `stocking` or a column.", repeat=True
    )
    cross_validate: int | None = option(
        WholeNumber(1, 1_000_000),
        "N",
        "Refit each form N times on two thirds of the plots, and score it on the rest.",
        python_help="Refit each form this often on two thirds of the plots; score it on the rest.",
    )
    seed: int = option(
        WholeNumber(0, 2**32 - 1),
        "N",
        "Seed of those splits [default: 0].",
        default=0,
        python_help="The seed of the random splits for `cross_validate`.",
    )
    level: float = level_option()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cross_validate is not None and self.of != "trees":
            raise UsageError("--cross-validate refits survival models, so it needs --of trees.")


EVALUATE = Command(
    name="evaluate",
    about="""Score the models on your own plots, best first.

    Reads visits: rows with the same plot_id at several ages. Each model projects the same pairs of
    visits. Errors are predicted less observed.
    """,
    examples="""
  standsurv evaluate sample_inputs/visits.csv
  standsurv evaluate sample_inputs/visits.csv --of basal_area
  standsurv evaluate sample_inputs/cao1994_observed.csv --pairs all --by length
  standsurv evaluate sample_inputs/visits.csv --model weibull \\
    --cross-validate 50
""",
    options=EvaluateOptions,
    job="evaluate.job:Evaluation",
    main_options="--of --model --coefficients --by -o",
    shown_fields="species planting_year infected_pct site_index region treatment",
)
