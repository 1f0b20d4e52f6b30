"""Growing each visit to the age of a later one, as `grow` would, to compare with what was there."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.evaluate.comparison import Comparison
from standsurv_cli.commands.evaluate.growing import Candidate, ProjectedPairs, project
from standsurv_cli.commands.evaluate.options import EvaluateOptions
from standsurv_cli.commands.evaluate.score_table import read_groups
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.forest.fitting.scores import Predictions
from standsurv_cli.forest.plots import with_assumed_species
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

GROW = "grow"  # The name under which each plot is scored by the system that `grow` picks for it.
_SITE_INDEX_USED = assumed(
    "heights follow the site index",
    "plots start from their site index and not their height, as grow has it. A site index that was "
    "worked out from later visits flatters the scores; --column site_index=none starts from height",
)


@dataclass(frozen=True)
class Measure:
    """A quantity that growth can be scored on.

    Attributes:
        key: The field that holds what was measured.
        dimension: Its dimension, as `units.py` names it.
        what: Its name in words.
        columns: The headers to suggest if the input lacks it.
    """

    key: str
    dimension: str
    what: str
    columns: str


MEASURES = {
    "height": Measure("height", "height", "dominant height", "height_ft or height_m"),
    "basal_area": Measure("basal_area", "basal_area", "basal area", "basal_area_ft2 or qmd_in"),
    "tons": Measure("green_weight", "weight", "green weight", "tons or tonnes"),
}


class GrowthScoring:
    """The growth systems that the options ask for. A wrong name or file is refused at once."""

    def __init__(self, options: EvaluateOptions) -> None:
        self._options = options
        self._measure = MEASURES[options.of]
        names = dict.fromkeys(str(name).strip().lower() for name in options.model)
        self._named = [_candidate_named(name) for name in names]
        self._local_fits = local_models(options.coefficients)

    def compare(self, intake: Intake) -> Comparison:
        """Read the visits, and grow the first of each pair to the second in each way."""
        pairs = self._measured_pairs(intake)
        observed = pairs.end["observed"]
        dimension = self._measure.dimension
        in_use = _system_in_use(pairs)
        results = {
            candidate.name: project(candidate, pairs, tried, dimension, self._options.level, intake)
            for candidate, tried in self._candidates(pairs, in_use)
        }
        return Comparison(
            dimension,
            pairs,
            observed,
            rows=_common_pairs(intake, results),
            predictions={name: _predictions(result, observed) for name, result in results.items()},
            fitted_to_these=self._fitted_to_these(pairs),
            in_use=in_use,
        )

    def _measured_pairs(self, intake: Intake) -> Pairs:
        """Read the pairs of visits whose second has the measure, as `observed`."""
        for layout in intake.layouts:
            self._check(layout)
        models = list(self._local_fits)
        if models:  # With the systems' models beside it, a cell that a fit needs rejects no row.
            models += [system.survival for system in GROWTH_SYSTEMS]
        visits = read_visits(intake, models, lambda cells: self._read(cells, intake.layouts))
        visits.gathered.settle()
        pairs = replace(visits, plots=staying_thinned(visits.plots)).pairs(self._options.pairs)

        observed = pairs.end["observed"]
        measured = (observed > 0) | ((observed == 0) & (pairs.end["density"] == 0))
        what = self._measure.what
        if not measured.any():
            raise StandsurvError(f"No later visit has a {what} to compare with.")
        if lacking := int((~measured).sum()):
            intake.say(f"left out {plural(lacking, 'pair')} with no {what} at the end")
        if (np.isfinite(pairs.start["site_index"]) & np.isfinite(pairs.start["height"])).any():
            intake.say(_SITE_INDEX_USED)
        return pairs.where(measured)

    def _check(self, layout: Layout) -> None:
        require(layout, "density", "age")
        key = self._measure.key
        if key not in layout and not (key == "basal_area" and "qmd" in layout):
            way_out = f"Add {self._measure.columns}, as measured at each visit."
            raise layout.lacks(key, self._measure.what, way_out)
        require_site(layout)
        check_system_fields(layout, self._named[0].system if len(self._named) == 1 else None)
        for fit in self._local_fits:
            require_inputs(layout, fit, but=("qmd", "basal_area"))

    def _read(self, cells: Cells, layouts: Sequence[Layout]) -> dict[str, Any]:
        key = self._measure.key
        measured = Quantities(cells)[key] if key == "basal_area" else cells.number(key)
        return {
            "observed": cells.optional(measured),
            **read_carried_text(cells, layouts),
            **read_groups(cells, self._options.by),
        }

    def _candidates(self, pairs: Pairs, in_use: str) -> Iterator[tuple[Candidate, Array]]:
        """Yield each way of growing, with the pairs to try it on.

        A system that was not named is tried only on the species that it is for.
        """
        every_pair = np.ones(len(pairs), bool)
        for candidate in self._named:
            yield candidate, every_pair
        if not self._named:
            if in_use == GROW:
                yield Candidate(GROW), every_pair
            for system in map(system_named, SYSTEM_NAMES):
                suited = with_assumed_species(pairs.start)["species"].among(system.species)
                if suited.any():
                    yield Candidate(system.name, system), suited
        for fit in self._local_fits:
            yield Candidate(fit.name, survival=fit), every_pair

    def _fitted_to_these(self, pairs: Pairs) -> dict[str, float]:
        shares = {
            fit.name: fit.fitted_to.share_of(pairs.start, pairs.end, errors=np.zeros(0))
            for fit in self._local_fits
            if isinstance(fit, LocalModel)
        }
        return {name: share for name, share in shares.items() if share}


def _candidate_named(name: str) -> Candidate:
    if name == GROW:
        return Candidate(GROW)
    if name not in SYSTEM_NAMES:
        choices = listing([*SYSTEM_NAMES, GROW], "or")
        raise UsageError(f"{name} is no growth system. With this --of, --model is {choices}.")
    return Candidate(name, system_named(name))


def _system_in_use(pairs: Pairs) -> str:
    """Name the system that `grow` picks for these plots, or return `GROW` if it picks several."""
    codes = np.unique(system_codes(pairs.start))
    names = {GROWTH_SYSTEMS[code].name for code in codes[codes >= 0]}
    return names.pop() if len(names) == 1 else GROW


def _common_pairs(intake: Intake, results: Mapping[str, ProjectedPairs]) -> Array:
    """Return the positions of the pairs that no candidate fails on, so all are compared alike."""
    grown = np.any([~np.isnan(result.values) for result in results.values()], axis=0)
    none_failed = np.ones(len(grown), bool)
    left_out = Counter[str]()
    for result in results.values():
        for cause, failed in result.failures.items():
            left_out[cause] += int((none_failed & failed).sum())
            none_failed &= ~failed
    if not (grown & none_failed).any():
        commonest_cause, _ = left_out.most_common(1)[0]
        raise StandsurvError(f"No pair of visits can be scored: {commonest_cause}.")
    for cause, count in left_out.items():
        if count:
            intake.say(f"left out {plural(count, 'pair')}: {cause}")
    if untried := int((none_failed & ~grown).sum()):
        intake.say(f"left out {plural(untried, 'pair')}: {NO_SYSTEM}")
    return np.flatnonzero(grown & none_failed)


def _predictions(projected: ProjectedPairs, observed: Array) -> Predictions:
    if projected.interval is None:
        return Predictions.of(projected.values, observed)
    low, high = projected.interval
    return Predictions.of(projected.values, observed, (low <= observed) & (observed <= high))
