"""Fitting a whole-stand model to an inventory's visits, and saying how it went."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.fit.fitted import Fitted
from standsurv_cli.forest.fitting.estimates import CLUSTERED_FROM, SIGNIFICANCE, Estimates
from standsurv_cli.forest.fitting.forms import FittedValues, Form, Unusable, UnusedPairs
from standsurv_cli.forest.fitting.scores import Predictions, fit_index
from standsurv_cli.forest.plots import converted
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.forest.systems import with_site_index
from standsurv_cli.inputs.coefficients.coefficient_files import RANGED
from standsurv_cli.inputs.coefficients.fitted_plots import marks_text
from standsurv_cli.inputs.fields.quantities import require
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.visits import read_visits
from standsurv_cli.inputs.stands.model_inputs import require_inputs
from standsurv_cli.models.base import Model
from standsurv_cli.units import unit_of
from standsurv_cli.wording import caveat, listing, plural

_FEW_PLOTS = caveat(
    "few plots, so the errors may be too small",
    f"with under {CLUSTERED_FROM} plots the standard errors take each pair of visits as "
    "independent, and are too small if plots differ",
)


def fit_stands(intake: Intake, model: Model, by: str, floor: float | None, pairing: str) -> Fitted:
    """Read the visits, and fit a model's curve to them.

    Args:
        intake: The run's input.
        model: The form to fit.
        by: The field whose groups get offsets, or "" for none.
        floor: The density at which the curve levels off, in the input's units, if it was given.
        pairing: "consecutive" or "all".
    """
    pairs = _read_pairs(intake, model, by, pairing)
    if floor is not None:
        floor = converted("density", floor, intake.layouts[0].system, model.system)
    form = Form(model, by, floor)
    usable, left_out = form.usable(pairs)
    for unusable in left_out:
        intake.say(f"left out {plural(unusable.count, 'pair')} of visits {_which(unusable)}")
    pairs = pairs.where(usable)
    estimates = form.fit(pairs)

    fitted = form.fitted_values(estimates, pairs)
    observed = pairs.end["density"]
    predictions = Predictions.of(fitted.density, observed)
    rows = predictions.among(np.arange(len(pairs)))
    rmse = predictions.rmse(rows)
    unit = unit_of("density", intake.system).label
    return Fitted(
        estimates,
        species=sorted(name for name in pairs.start["species"].present() if name),
        predictors=_predictors(pairs, model),
        counts={"plots": pairs.plot_count, "pairs": len(pairs)},
        rmse=converted("density", rmse, intake.system, model.system),
        fit_index=fit_index(predictions.mean_squared_error(rows), observed[rows]),
        agreement={"live trees": (observed[rows], fitted.density[rows])},
        agreement_unit=unit,
        data_in_words=f"{plural(len(pairs), 'pair')} of visits",
        rmse_in_words=f"{rmse:.2f} {unit}",
        remarks=list(_remarks(estimates)),
        warnings=list(_warnings(estimates, fitted, pairs)),
        pair_marks=marks_text(pairs.start, pairs.end),
    )


def _read_pairs(intake: Intake, model: Model, by: str, pairing: str) -> Pairs:
    for layout in intake.layouts:
        require(layout, "density", "age")
        require_inputs(layout, model)
        if by and by not in layout:
            raise layout.lacks(by, by, f"--by {by} needs one.")
    # Any species or treatment can be fitted, whether or not it has published coefficients.
    visits = read_visits(intake, [replace(model, by="")])
    visits.gathered.settle()
    return replace(visits, plots=with_site_index(visits.plots, model)).pairs(pairing)


def _predictors(pairs: Pairs, model: Model) -> dict[str, Array]:
    """Return each predictor's known values at both visits, in the model's units."""
    keys = [key for key in RANGED if key in ("age", "density", *model.inputs)]
    start = pairs.start.in_units(keys, model.system)
    end = pairs.end.in_units(keys, model.system)
    both = {key: np.append(start[key], end[key]) for key in keys}
    return {key: values[~np.isnan(values)] for key, values in both.items()}


def _which(left_out: UnusedPairs) -> str:
    if left_out.reason is Unusable.AT_FLOOR:
        return "that start at or below the floor (see --floor)"
    if left_out.reason is Unusable.TOO_YOUNG_OR_EMPTY:
        return "that start before age 1 or end with no trees"
    return "with no " + ("rust count" if left_out.quantity == "infected" else left_out.quantity)


def _remarks(estimates: Estimates) -> Iterator[str]:
    if offsets := estimates.offsets:
        remark = f"offsets are from {offsets.reference}"
        if offsets.dropped:
            remark += f"; dropped as not significant at {SIGNIFICANCE}: {listing(offsets.dropped)}"
        yield remark


def _warnings(estimates: Estimates, fitted: FittedValues, pairs: Pairs) -> Iterator[str]:
    """Say why the fit, though usable, is weak."""
    if count := int(np.isnan(fitted.density).sum()):
        yield f"the fitted curve breaks down on {plural(count, 'pair')} of visits"
    if count := int(fitted.held_level.sum()):
        yield (
            "the fitted curve would gain trees, and is held level, "
            f"on {plural(count, 'pair')} of visits"
        )
    if pairs.plot_count < CLUSTERED_FROM:
        yield _FEW_PLOTS
    if held := estimates.held:
        values = listing(f"{value:g}" for value in held.values())
        they_are = "they are" if len(held) > 1 else "it is"
        yield (
            f"the data cannot settle {listing(held)}, so {they_are} held at the published {values}"
        )
    if confounded := listing(estimates.confounded()):
        yield (
            f"the data can hardly tell {confounded} apart; trust the curve only at the ages "
            "measured"
        )
    if insignificant := listing(estimates.insignificant()):
        yield caveat(
            f"{insignificant} not significant",
            f"not significantly different from zero at {SIGNIFICANCE}: {insignificant}",
        )
