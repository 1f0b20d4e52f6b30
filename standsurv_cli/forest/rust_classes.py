"""Starting the three rust classes of Arabatzis et al. (1991) from a count of stem galls alone."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import Plots, run
from standsurv_cli.models.base import Model, Settings, TargetAges


def with_stem_galls(
    model: Model, plots: Plots, stem: Array, includes_dead: bool
) -> tuple[Plots, Array]:
    """Set the trees with a stem gall, and divide the others between clear and branch.

    The others keep the proportions of the plot's counted classes or, with none, of the model's
    estimate of incidence.

    Args:
        model: Arabatzis' model, or a local fit of it.
        plots: They have the model's inputs. `clear`, `branch` and `stem` are NaN if not counted.
        stem: The trees with a stem gall, in the plots' units, or NaN to leave a plot as it is.
        includes_dead: Whether the density counts standing dead trees, which then take their part
            of the trees without a stem gall.

    Returns:
        The plots, and whether each one's standing dead were estimated without some of their terms.
    """
    measured = ~np.isnan(stem)
    today = TargetAges.one_each(plots["age"])
    choice = np.where(measured, 0, -1)
    start = run([model], choice, plots, today, Settings(includes_dead=includes_dead))
    for failed in start.failures.values():  # The projection will refuse these, and say why.
        measured &= ~failed
    if not measured.any():
        return plots, measured

    others = plots["density"] - stem
    others_at_start = plots["density"] - start.values["stem"]
    has_proportions = others_at_start > 1e-9 * plots["density"]
    scale = others / np.where(has_proportions, others_at_start, 1)
    classes = {
        "clear": np.where(has_proportions, scale * start.values["clear"], others),
        "branch": np.where(has_proportions, scale * start.values["branch"], 0),
        "stem": stem,
    }
    classes = {name: np.where(measured, trees, plots[name]) for name, trees in classes.items()}
    return plots.having(**classes), measured & start.notes.get("approximate_dead", False)
