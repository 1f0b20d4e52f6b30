"""Fitting the rust logits to an inventory's trees, and saying how it went."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.fit.fitted import Fitted
from standsurv_cli.commands.fit.rust_visits import read_rust_visits
from standsurv_cli.commands.shared.fit_failures import why_no_fit
from standsurv_cli.forest.fitting.logits import LogitFit
from standsurv_cli.forest.fitting.rust_moves import count_moves
from standsurv_cli.forest.fitting.scores import fit_index
from standsurv_cli.forest.plots import Plots
from standsurv_cli.inputs.coefficients.coefficient_files import RANGED
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import StatusCodes
from standsurv_cli.models.arabatzis1991 import CLASSES, STEP
from standsurv_cli.models.base import Model
from standsurv_cli.wording import listing, plural


def fit_rust_classes(intake: Intake, model: Model, codes: StatusCodes) -> Fitted:
    """Read the visits to trees, and fit Arabatzis' logits to their rust classes."""
    records, visits, species = read_rust_visits(intake, codes)
    moves = count_moves(records, visits)
    if count := moves.incomplete_visits:
        intake.say(f"left out {plural(count, 'visit')} with a predictor missing")
    if count := moves.recoveries:
        intake.say(
            f"left out {plural(count, 'move')} to a lighter rust class, which the model lacks"
        )
    fit = moves.fit(model.coefficients["slash" if species == ["slash"] else "loblolly"])

    coefficients = fit.estimates.sets[""]
    shares = {f"from {name}": moves.outcomes[name].shares(name, coefficients) for name in CLASSES}
    observed, predicted = np.concatenate(list(shares.values()), axis=1)
    mean_squared_error = float(np.mean((predicted - observed) ** 2))
    rmse = float(np.sqrt(mean_squared_error))
    return Fitted(
        fit.estimates,
        species=species,
        predictors=_predictors(moves.visits),
        counts={"plots": moves.plot_count, "moves": moves.move_count},
        rmse=rmse,
        fit_index=fit_index(mean_squared_error, observed),
        agreement=shares,
        agreement_unit="share of trees",
        data_in_words=f"{plural(moves.move_count, 'move')} of trees",
        rmse_in_words=f"{rmse:.4f} in shares",
        remarks=list(_remarks(fit)),
        warnings=_warnings(fit),
    )


def _predictors(visits: Plots) -> dict[str, Array]:
    """Return the predictors that every visit has. The ages reach to the end of the last step."""
    predictors = {
        key: values
        for key, values in visits.only(RANGED).values.items()
        if np.isfinite(values).all()
    }
    predictors["age"] = np.append(predictors["age"], predictors["age"].max() + STEP)
    return predictors


def _remarks(fit: LogitFit) -> Iterator[str]:
    if fit.lacks_dead:
        yield "no standing dead at first visits, so --includes-dead cannot use this fit"
    for origin, terms in fit.dropped_terms.items():
        yield f"{origin}: left out {listing(terms)}, which these plots do not vary in"


def _warnings(fit: LogitFit) -> list[str]:
    """Name the logits that are held. As in the paper, a term is kept whatever its significance."""
    held = [
        f"{why_no_fit(failure)}, so the {origin} equations are held at the published values"
        for origin, failure in fit.unsettled.items()
    ]
    return ["; ".join(held)] if held else []
