"""The models behind a forecast, and the mean of their cumulative hazards."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import (
    ASSUMED_SPECIES,
    Plots,
    converted,
    fades_out,
    last_results,
    needs,
    run_to,
    suits,
    with_assumed_species,
)
from standsurv_cli.models import GROWTH_SYSTEMS, published
from standsurv_cli.models.base import Model, Outcome, TargetAges

ASSUMED_SITE = 60.0  # The site index, in feet at age 25, where an equation cannot do without one.
_MOST_MODEL_HAZARD = 30  # A model that leaves no tree would have an infinite hazard.

# Scripts rely on these models' columns in `forecast --by-model` and their rows in `evaluate`. Any
# other published model is added where it suits the plots, and moves none of those.
CORE_MODELS = (
    *("adams1996-site", "adams1996", "lee-coble2002", "arabatzis1991", "cao1994"),
    *("rose2004-1b", "rose2004-2b", "pmrc1996"),
)


def is_core(model: Model) -> bool:
    """Tell whether a model is always reported: it is one of `CORE_MODELS`, or a local fit."""
    return bool(model.form) or model.name in CORE_MODELS


def cumulative_hazard(start: Array, end: Array, most: float) -> Array:
    """Return ln(start / end) of two densities, up to `most`. It is 0 where no tree stood."""
    with np.errstate(all="ignore"):
        return np.where(start > 0, np.minimum(np.log(start / end), most), 0.0)


def in_region(model: Model, plots: Plots) -> Array:
    """Tell whether a model is meant for each plot's region.

    The model of a species' first growth system serves every region, and so does one of no system.
    """
    systems = [system for system in GROWTH_SYSTEMS if system.species in model.species]
    regions = [name for system in systems if system.survival is model for name in system.regions]
    if not regions or systems[0].survival is model:
        return np.ones(len(plots), bool)
    return plots["region"].among(*regions)


@dataclass(frozen=True)
class Consensus:
    """What the models say of each target. A value is NaN where no model gives it.

    Attributes:
        hazard: The mean of the models' cumulative hazards.
        densities: The live trees by each model that had a part, by the model's name.
        galled_share: The mean share of trees with a stem gall, by the models that project rust.
        basal_area: The basal area by the first model that projects it.
        notes: The results that each note applies to, by its code.
    """

    hazard: Array
    densities: dict[str, Array]
    galled_share: Array
    basal_area: Array
    notes: dict[str, Array]


class Ensemble:
    """The published models that can join a forecast, followed by any `local` fits."""

    def __init__(self, local: Sequence[Model] = ()) -> None:
        published_models = [model for model in published() if model.in_forecast]
        self.models = [*published_models, *local]
        served_without_site = {
            species for model in published_models if not needs(model) for species in model.species
        }
        self._species_needing_site = [
            system.species for system in GROWTH_SYSTEMS if system.species not in served_without_site
        ]

    @property
    def inputs(self) -> set[str]:
        """Return the quantities that `combine` reads of a plot."""
        of_models = {key for model in self.models for key in model.inputs}
        return of_models | {"age", "density", "species", "treatment", "region"}

    def combine(self, plots: Plots, targets: TargetAges) -> Consensus:
        """Project each plot by all the models that suit it, and average them.

        Args:
            plots: They have all of `inputs`, with NaN or a blank for what is unknown.
            targets: The ages to project each plot to.
        """
        needs_site = plots["species"].among(*self._species_needing_site)
        site_assumed = needs_site & np.isnan(plots["site_index"])
        assumed_site = converted("site_index", ASSUMED_SITE, "us", plots.system)
        plots = plots.having(site_index=np.where(site_assumed, assumed_site, plots["site_index"]))

        start = targets.spread(plots["density"])
        hazard = _Mean(len(start))
        galled_share = _Mean(len(start))
        basal_area = np.full(len(start), np.nan)
        densities: dict[str, Array] = {}
        notes = {"site_assumed": targets.spread(site_assumed)}
        with np.errstate(all="ignore"):
            for model, used, outcome in self._members(plots, targets):
                density = outcome.values["density"]
                hazard.add(cumulative_hazard(start, density, _MOST_MODEL_HAZARD), used)
                densities[model.name] = np.where(used, density, densities.get(model.name, np.nan))
                if "infected" in outcome.values:
                    galled_share.add(outcome.values["infected"] / density, used)
                if "basal_area" in outcome.values:
                    first_to_give = used & np.isnan(basal_area)
                    basal_area = np.where(first_to_give, outcome.values["basal_area"], basal_area)
                for code, flags in outcome.notes.items():
                    notes[code] = notes.get(code, False) | (flags & used)
            return Consensus(hazard.value(), densities, galled_share.value(), basal_area, notes)

    def _members(self, plots: Plots, targets: TargetAges) -> Iterator[tuple[Model, Array, Outcome]]:
        """Yield each model that has a part, the results that it is used for, and its outcome.

        A plot takes the first variant of each paper that suits it and can reach its target. A plot
        left with none borrows loblolly's models and the local fits, and gets a note.
        """
        stated_species = plots["species"]
        plots = with_assumed_species(plots)
        last = last_results(targets)
        served = np.zeros(len(plots), bool)
        lenders = [model for model in self.models if model.form or ASSUMED_SPECIES in model.species]
        for models, borrowing in [(self.models, False), (lenders, True)]:
            unserved = ~served
            if not unserved.any():
                return
            served_by_paper: dict[str, Array] = {}
            for model in models:
                paper = model.variant_of or model.name
                has_paper = served_by_paper.setdefault(paper, np.zeros(len(plots), bool))
                suited = suits(model, stated_species if model.form else plots["species"])
                eligible = ~suited if borrowing else suited
                eligible = eligible & in_region(model, plots) & ~fades_out(model, plots)
                offered = unserved & ~has_paper & eligible
                if not offered.any():
                    continue
                outcome = run_to(model, plots, targets, offered)
                used = ~np.isnan(outcome.values["density"][last])
                if used.any():
                    has_paper |= used
                    served |= used
                    outcome.notes["other_species"] = targets.spread(~suited)
                    yield model, targets.spread(used), outcome


class _Mean:
    """A running mean for each result, over the models that are used for it."""

    def __init__(self, size: int) -> None:
        self._total = np.zeros(size)
        self._count = np.zeros(size)

    def add(self, values: Array, used: Array) -> None:
        self._total += np.where(used, values, 0)
        self._count += used

    def value(self) -> Array:
        return self._total / self._count
