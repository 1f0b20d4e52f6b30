"""Growing each visit to the age of a later one, as `grow` would, to compare with what was there."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.evaluate.growing import Candidate, Projected, project
from standsurv_cli.commands.evaluate.score_table import read_groups
from standsurv_cli.commands.evaluate.scores import Predictions, Scored
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.forest.plots import ASSUMED_SPECIES
from standsurv_cli.forest.remeasurements import Pairs
from standsurv_cli.forest.systems import SYSTEM_NAMES, system_codes
from standsurv_cli.inputs.coefficients.catalogue import local_models
from standsurv_cli.inputs.coefficients.coefficient_files import LocalModel
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import Quantities, require
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.visits import read_visits
from standsurv_cli.inputs.stands.carried import read_carried_text, staying_thinned
from standsurv_cli.inputs.stands.model_inputs import require_inputs, require_site
from standsurv_cli.inputs.stands.system_inputs import NO_SYSTEM, check_system_fields, system_named
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.wording import assumed, listing, plural

GROW = "grow"  # the row of the system that `grow` picks for each plot


@dataclass(frozen=True)
class Measure:
    key: str  # of the field that holds what was measured
    dimension: str
    what: str
    columns: str


MEASURES = {
    "height": Measure("height", "height", "dominant height", "height_ft or height_m"),
    "basal_area": Measure("basal_area", "basal_area", "basal area", "basal_area_ft2 or qmd_in"),
    "tons": Measure("green_weight", "weight", "green weight", "tons or tonnes"),
}


@dataclass(frozen=True)
class GrowthScoring:
    """Its fields are the options of `evaluate`."""

    measure: Measure
    model: Sequence[str]
    coefficients: Sequence[Any]
    pairs: str
    by: Sequence[str]
    level: float

    def __post_init__(self) -> None:
        _ = self._named, self._locals  # a wrong name or file is refused before any input is read

    @cached_property
    def _named(self) -> list[Candidate]:
        names = dict.fromkeys(str(name).strip().lower() for name in self.model)
        for name in names.keys() - {GROW, *SYSTEM_NAMES}:
            choices = listing([*SYSTEM_NAMES, GROW], "or")
            raise UsageError(f"{name} is no growth system. With this --of, --model is {choices}.")
        return [Candidate(name, None if name == GROW else system_named(name)) for name in names]

    @cached_property
    def _locals(self) -> list[Candidate]:
        return [Candidate(fit.name, survival=fit) for fit in local_models(self.coefficients)]

    def scored(self, intake: Intake) -> Scored:
        pairs = self._measured_pairs(intake)
        observed = pairs.end["observed"]
        own, projected = self._own_choice(pairs), {}
        for candidate, suited in self._candidates(pairs, own):
            result = project(candidate, pairs, suited, self.measure.dimension, self.level, intake)
            projected[candidate.name] = result
        return Scored(
            self.measure.dimension,
            pairs,
            observed,
            self._common(intake, projected),
            {name: _predictions(result, observed) for name, result in projected.items()},
            seen=self._seen(pairs),
            in_use=own,
        )

    def _measured_pairs(self, intake: Intake) -> Pairs:
        for layout in intake.layouts:
            self._check(layout)
        fits = [own.survival for own in self._locals if own.survival]
        # With a system's own model beside them, a cell that only a fit needs rejects no row.
        readers = [*fits, *(own.survival for own in GROWTH_SYSTEMS if fits)]
        visits = read_visits(intake, readers, lambda cells: self._read(cells, intake.layouts))
        visits.gathered.settle()
        pairs = replace(visits, plots=staying_thinned(visits.plots)).pairs(self.pairs)
        measured = (pairs.end["observed"] > 0) | (
            (pairs.end["observed"] == 0) & (pairs.end["density"] == 0)
        )
        if not measured.any():
            raise StandsurvError(f"No later visit has a {self.measure.what} to compare with.")
        if lacking := int((~measured).sum()):
            intake.say(f"left out {plural(lacking, 'pair')} with no {self.measure.what} at the end")
        if (np.isfinite(pairs.start["site_index"]) & np.isfinite(pairs.start["height"])).any():
            intake.say(_SITE_INDEX_USED)
        return pairs.where(measured)

    def _check(self, layout: Layout) -> None:
        require(layout, "density", "age")
        key = self.measure.key
        if key not in layout and not (key == "basal_area" and "qmd" in layout):
            way_out = f"Add {self.measure.columns}, as measured at each visit."
            raise layout.lacks(key, self.measure.what, way_out)
        require_site(layout)
        check_system_fields(layout, self._named[0].system if len(self._named) == 1 else None)
        for fit in filter(None, (own.survival for own in self._locals)):
            require_inputs(layout, fit, but=("qmd", "basal_area"))

    def _read(self, cells: Cells, layouts: Sequence[Layout]) -> dict[str, Any]:
        key = self.measure.key
        measured = Quantities(cells)[key] if key == "basal_area" else cells.number(key)
        return {
            "observed": cells.optional(measured),
            **read_carried_text(cells, layouts),
            **read_groups(cells, self.by),
        }

    def _own_choice(self, pairs: Pairs) -> str:
        """The name of the system that `grow` picks, or `GROW` where it picks several."""
        codes = np.unique(system_codes(pairs.start))
        names = {GROWTH_SYSTEMS[code].name for code in codes[codes >= 0]}
        return names.pop() if len(names) == 1 else GROW

    def _candidates(self, pairs: Pairs, own: str) -> list[tuple[Candidate, Array]]:
        """Each with the pairs to try. A system that was not named takes only its own species."""
        everything = np.ones(len(pairs), bool)
        if self._named:
            return [(candidate, everything) for candidate in [*self._named, *self._locals]]
        found = [(Candidate(GROW), everything)] if own == GROW else []
        for system in map(system_named, SYSTEM_NAMES):
            unnamed = [""] if system.species == ASSUMED_SPECIES else []
            if (suited := pairs.start["species"].among(system.species, *unnamed)).any():
                found.append((Candidate(system.name, system), suited))
        return [*found, *((candidate, everything) for candidate in self._locals)]

    def _common(self, intake: Intake, projected: dict[str, Projected]) -> Array:
        """The positions of the pairs that none fails on, so that all are compared alike."""
        causes = [item for result in projected.values() for item in result.failures.items()]
        kept = np.any([~np.isnan(result.values) for result in projected.values()], axis=0)
        open_pairs, counts = np.ones(len(kept), bool), Counter[str]()
        for cause, failed in causes:
            counts[cause] += int((open_pairs & failed).sum())
            open_pairs &= ~failed
        if not (kept & open_pairs).any():
            raise StandsurvError(f"No pair of visits can be scored: {counts.most_common(1)[0][0]}.")
        for cause, count in (+counts).items():
            intake.say(f"left out {plural(count, 'pair')}: {cause}")
        if others := int((open_pairs & ~kept).sum()):
            intake.say(f"left out {plural(others, 'pair')}: {NO_SYSTEM}")
        return np.flatnonzero(kept & open_pairs)

    def _seen(self, pairs: Pairs) -> dict[str, float]:
        fits = [own.survival for own in self._locals if isinstance(own.survival, LocalModel)]
        shares = {f.name: f.fitted_to.share_of(pairs.start, pairs.end, np.zeros(0)) for f in fits}
        return {name: share for name, share in shares.items() if share}


_SITE_INDEX_USED = assumed(
    "heights follow the site index",
    "plots start from their site index and not their height, as grow has it. A site index that was "
    "worked out from later visits flatters the scores; --column site_index=none starts from height",
)


def _predictions(projected: Projected, observed: Array) -> Predictions:
    if projected.interval is None:
        return Predictions.of(projected.values, observed)
    low, high = projected.interval
    return Predictions.of(projected.values, observed, (low <= observed) & (observed <= high))
