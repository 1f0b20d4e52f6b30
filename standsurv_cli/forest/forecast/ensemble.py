"""The models behind a forecast, and their mean on the cumulative-hazard scale."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.plots import (
    ASSUMED_SPECIES,
    Plots,
    converted,
    last_results,
    needs,
    run_to,
    suits,
    with_assumed_species,
)
from standsurv_cli.models import GROWTH_SYSTEMS, published
from standsurv_cli.models.base import Model, Outcome, Schedule

ASSUMED_SITE = 60.0  # feet at age 25, where an equation cannot do without one
# Scripts rely on these models' columns in `forecast --by-model` and their rows in `evaluate`. Any
# other published model is added where it suits the plots, and moves none of those.
CORE_MODELS = (
    *("adams1996-site", "adams1996", "lee-coble2002", "arabatzis1991", "cao1994"),
    *("rose2004-1b", "rose2004-2b", "pmrc1996"),
)


def is_core(model: Model) -> bool:
    """A user's own fit is always shown, too."""
    return bool(model.form) or model.name in CORE_MODELS


def cumulative_hazard(start: Array, end: Array, most: float) -> Array:
    with np.errstate(all="ignore"):
        return np.where(start > 0, np.minimum(np.log(start / end), most), 0.0)


def in_region(model: Model, plots: Plots) -> Array:
    """Whether a model is for each plot's region. That of a species' first system is for all."""
    systems = [system for system in GROWTH_SYSTEMS if system.species in model.species]
    regions = [name for system in systems if system.survival is model for name in system.regions]
    if not regions or systems[0].survival is model:
        return np.ones(len(plots), bool)
    return plots["region"].among(*regions)


@dataclass(frozen=True)
class Combined:
    """For each result of a schedule. A value is NaN where no model gives it."""

    hazard: Array
    densities: dict[str, Array]  # by model
    rust_share: Array  # the mean of the models that project it
    basal_area: Array  # of the first that does
    notes: dict[str, Array]


class Ensemble:
    def __init__(self, local: Sequence[Model] = ()) -> None:
        self.models = [*(model for model in published() if model.in_forecast), *local]
        free = {name for m in self.models if not needs(m) and not m.form for name in m.species}
        self._needing_site = [s.species for s in GROWTH_SYSTEMS if s.species not in free]

    @property
    def inputs(self) -> set[str]:
        own = {key for model in self.models for key in model.inputs}
        return own | {"age", "density", "species", "treatment", "region"}

    def combine(self, plots: Plots, schedule: Schedule) -> Combined:
        size, start = len(schedule.plot), schedule.spread(plots["density"])
        siteless = plots["species"].among(*self._needing_site) & np.isnan(plots["site_index"])
        site = converted("site_index", ASSUMED_SITE, "us", plots.system)
        plots = plots.having(site_index=np.where(siteless, site, plots["site_index"]))

        total, members, rust, rust_members = np.zeros((4, size))
        densities: dict[str, Array] = {}
        area = np.full(size, np.nan)
        notes = {"site_assumed": schedule.spread(siteless)}
        with np.errstate(all="ignore"):
            for model, rows, outcome in self._members(plots, schedule):
                density = outcome.values["density"]
                total += np.where(rows, cumulative_hazard(start, density, 30), 0)
                members += rows
                densities[model.name] = np.where(rows, density, densities.get(model.name, np.nan))
                if "infected" in outcome.values:
                    rust += np.where(rows, outcome.values["infected"] / density, 0)
                    rust_members += rows
                if "basal_area" in outcome.values:
                    area = np.where(rows & np.isnan(area), outcome.values["basal_area"], area)
                for code, flags in outcome.notes.items():
                    notes[code] = notes.get(code, False) | (flags & rows)
            return Combined(total / members, densities, rust / rust_members, area, notes)

    def _members(self, plots: Plots, schedule: Schedule) -> Iterator[tuple[Model, Array, Outcome]]:
        """The first variant of each paper that suits a plot and can reach its target.

        A plot left with none borrows loblolly's models and the user's own, with their note. Each
        comes with the results that it has a part in.
        """
        stated, last = plots["species"], last_results(schedule)
        plots, served = with_assumed_species(plots), np.zeros(len(plots), bool)
        lenders = [m for m in self.models if m.form or ASSUMED_SPECIES in m.species]
        for models, own_species in [(self.models, True), (lenders, False)]:
            wanting, taken = ~served, dict[str, Array]()
            for model in models if wanting.any() else ():
                paper = taken.setdefault(model.variant_of or model.name, np.zeros(len(plots), bool))
                suited = suits(model, stated if model.form else plots["species"])
                where = wanting & ~paper & (suited == own_species) & in_region(model, plots)
                if not where.any():
                    continue
                outcome = run_to(model, plots, schedule, where)
                used = ~np.isnan(outcome.values["density"][last])
                if used.any():
                    paper |= used
                    served |= used
                    outcome.notes["other_species"] = schedule.spread(~suited)
                    yield model, schedule.spread(used), outcome
