"""Fitting the rust logits to an inventory's trees."""

from __future__ import annotations

import numpy as np

from standsurv_cli.commands.fit.fitted import Fitted, quality
from standsurv_cli.commands.fit.rust_visits import read_rust_visits
from standsurv_cli.forest.fitting.logits import fit_logits
from standsurv_cli.inputs.coefficients.coefficient_files import RANGED
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.trees import StatusCodes
from standsurv_cli.models import arabatzis1991
from standsurv_cli.models.base import Model
from standsurv_cli.wording import plural


def fit_rust_classes(intake: Intake, model: Model, codes: StatusCodes) -> Fitted:
    data = read_rust_visits(intake, codes)
    published = model.coefficients["slash" if data.species == ["slash"] else "loblolly"]
    estimates = fit_logits(data.outcomes, published)
    agreement, moves = {}, 0
    for origin in arabatzis1991.CLASSES:
        outcomes, ends = data.outcomes[origin], arabatzis1991.OUTCOMES[origin]
        seen = outcomes.counts.any(axis=1)
        terms = {term: values[seen] for term, values in outcomes.terms.items()}
        shares = arabatzis1991.shares(origin, ends, terms, estimates.sets[""])
        observed = outcomes.counts[seen] / outcomes.counts[seen].sum(axis=1, keepdims=True)
        predicted = np.column_stack([shares[end] for end in ends])
        agreement[f"from {origin}"] = (observed.ravel(), predicted.ravel())
        moves += int(outcomes.counts.sum())
    observed, predicted = (np.concatenate(side) for side in zip(*agreement.values(), strict=True))
    ranges = {
        k: data.visits[k]
        for k in RANGED
        if k in data.visits.values and np.isfinite(data.visits[k]).all()
    }
    ranges["age"] = np.append(ranges["age"], ranges["age"].max() + arabatzis1991.STEP)
    statistics = {
        "plots": data.plot_count,
        "moves": moves,
        **quality(predicted - observed, observed, predicted),
    }
    # Every published term is kept, as in the paper, so none is warned of.
    return Fitted(
        estimates,
        sorted(data.species),
        ranges,
        statistics,
        agreement,
        [estimates.compromise] if estimates.compromise else [],
        plural(moves, "move") + " of trees",
        f"{statistics['rmse']:.4f} in shares",
        "share of trees",
    )
