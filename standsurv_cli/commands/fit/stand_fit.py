"""Fitting a whole-stand model to an inventory's visits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.fit.fitted import Fitted, quality
from standsurv_cli.forest.fitting.estimates import CLUSTERED_FROM, NoFit
from standsurv_cli.forest.fitting.forms import Form
from standsurv_cli.forest.plots import converted, run_to
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.forest.systems import with_site_index
from standsurv_cli.inputs.coefficients.coefficient_files import RANGED
from standsurv_cli.inputs.coefficients.fitted_plots import marks_text
from standsurv_cli.inputs.fields.quantities import require
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.visits import read_visits
from standsurv_cli.inputs.stands.model_inputs import require_inputs
from standsurv_cli.models.base import Model, Schedule
from standsurv_cli.units import unit_of
from standsurv_cli.wording import caveat, plural

_FEW_PLOTS = caveat(
    "few plots, so the errors may be too small",
    f"with under {CLUSTERED_FROM} plots the standard errors take each pair of visits as "
    "independent, and are too small if plots differ",
)


def fit_stands(intake: Intake, model: Model, by: str, floor: float | None, kind: str) -> Fitted:
    """`floor` is in the input's units, and `kind` says which pairs of visits to use."""
    warnings = []
    for layout in intake.layouts:
        require(layout, "density", "age")
        require_inputs(layout, model)
        if by and by not in layout:
            raise layout.lacks(by, by, f"--by {by} needs one.")
    visits = read_visits(intake, [replace(model, by="")])
    visits.gathered.settle()
    visits = replace(visits, plots=with_site_index(visits.plots, model))
    floor = (
        None
        if floor is None
        else converted("density", floor, intake.layouts[0].system, model.system)
    )
    form, pairs = Form(model, by, floor), visits.pairs(kind)
    usable = np.ones(len(pairs), bool)
    for reason, unusable in form.unusable(pairs).items():
        if count := int((usable & unusable).sum()):
            intake.say(f"left out {plural(count, 'pair')} of visits {reason}")
        usable &= ~unusable
    pairs = pairs.where(usable)
    estimates = form.fit(pairs)

    outcome = run_to(
        form.with_sets(estimates.sets), pairs.start, Schedule.one_each(pairs.end["age"])
    )
    predicted, observed = outcome.values["density"], pairs.end["density"]
    ran = ~np.isnan(predicted)
    if ran.mean() < 0.5:
        raise NoFit(
            "The best fit cannot project most of its own plots: "
            f"{next(c for c, f in outcome.failures.items() if f.any())}."
        )
    held = outcome.notes.get("total_capped", ~ran)
    for rows, what in [
        (~ran, "breaks down"),
        (held & ran, "would gain trees, and is held level,"),
    ]:
        if rows.any():
            warnings.append(
                f"the fitted curve {what} on {plural(int(rows.sum()), 'pair')} of visits"
            )
    if pairs.plot_count < CLUSTERED_FROM:
        warnings.append(_FEW_PLOTS)
    agreement = {"live trees": (observed[ran], predicted[ran])}
    errors = converted("density", (predicted - observed)[ran], intake.system, model.system)
    statistics = {
        "plots": pairs.plot_count,
        "pairs": len(pairs),
        **quality(errors, *agreement["live trees"]),
    }
    species = sorted(name for name in pairs.start["species"].present() if name)
    unit = unit_of("density", intake.system).label
    rmse = converted("density", statistics["rmse"], model.system, intake.system)
    return Fitted(
        estimates,
        species,
        _ranges(pairs, model),
        statistics,
        agreement,
        warnings + estimates.warnings(),
        plural(len(pairs), "pair") + " of visits",
        f"{rmse:.2f} {unit}",
        unit,
        marks_text(pairs.start, pairs.end),
    )


def _ranges(pairs: Pairs, model: Model) -> dict[str, Array]:
    keys = [key for key in RANGED if key in ("age", "density", *model.inputs)]
    start, end = (side.in_units(keys, model.system) for side in (pairs.start, pairs.end))
    both = {key: np.append(start[key], end[key]) for key in keys}
    return {key: values[~np.isnan(values)] for key, values in both.items()}
