"""What a report on grown stands says of its terms, its error and its sources."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from standsurv_cli.commands.grow.timber import Appraiser
from standsurv_cli.forest.plots import Plots
from standsurv_cli.models import GROWTH_SYSTEMS, westfall2024
from standsurv_cli.models.base import Model
from standsurv_cli.models.tree_equations import TREE_EQUATIONS
from standsurv_cli.output.results import timber_terms
from standsurv_cli.output.results.overview import NO_CATASTROPHES
from standsurv_cli.simulation.growth.yields import has_table

USUAL_ERROR = (  # docs/reference/grow.md has the figures
    "On real loblolly plots, projected weights were off by 17% on average, and by half "
    "for stands measured under age 10. They were mostly too low."
)


def terms(appraiser: Appraiser, models: Collection[str], currency: str) -> list[str]:
    """`models` names the growth systems that were used."""
    scale, system = appraiser.scale, appraiser.system
    said = [timber_terms.sizes(scale.limits, system)]
    losses = [own.rust_loss for own in GROWTH_SYSTEMS if own.name in models]
    if appraiser.rust_models and losses and scale.rust_loss != 0:
        said.append(timber_terms.rust([scale.rust_loss] if scale.rust_loss else losses))
    return [*said, *timber_terms.prices(appraiser.prices, system, currency)]


def sureness(appraiser: Appraiser) -> list[str]:
    value = " Value is less sure still, since it turns on the trees' sizes and on future prices."
    return [USUAL_ERROR + value * bool(appraiser.prices), NO_CATASTROPHES]


def sources(
    appraiser: Appraiser, models: Collection[str], survival: Model | None, stands: Sequence[Plots]
) -> list[str]:
    """`stands` show which equations weighed the trees of a cruise."""
    systems = [own for own in GROWTH_SYSTEMS if own.name in models]
    said = [f"Growth of {own.species}. {own.survival.source}" for own in systems]
    said += [f"Survival. {survival.source}"] if survival else []
    kinds = {kind for part in stands for kind in np.unique(part["kind"][has_table(part)])}
    weighed = [own for kind, own in enumerate(TREE_EQUATIONS) if kind in kinds]
    said += [f"Tree weights ({own.name}). {own.source}" for own in weighed]
    return said + [f"Carbon. {westfall2024.SOURCE}"] * appraiser.carbon
