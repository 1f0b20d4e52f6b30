"""Fusiform rust in a growing stand: how it spreads, whom it kills, and what a thinning removes.

The growth systems were fitted to stands with ordinary rust, so only rust beyond that adds deaths.
The rates are those of Adams et al. (1996) by site index. Putting them under the yield is ours.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.growth.survival import as_plots
from standsurv_cli.forest.plots import can_feed, fades_out, run
from standsurv_cli.forest.records import Records
from standsurv_cli.forest.stands import Stands
from standsurv_cli.models import adams1996, lee_coble2002
from standsurv_cli.models.base import TINY, Model, Outcome, TargetAges

ORDINARY_SHARE = 0.10  # An ordinary stand has this share of its trees galled at `ORDINARY_AGE`.
ORDINARY_AGE = 5
USUAL_SANITATION = 0.8  # A thinning picks out up to this share of the galled trees between rows.


@dataclass(frozen=True)
class RustRates(Records):
    """The coefficients of Adams et al. (1996, eq. 2) for each stand, with its site index put in.

    All three are 0 for a species that has none, so that its rust neither spreads nor kills.

    Attributes:
        leaving: The yearly rate at which clean trees are galled or die.
        galling: How much of that loss turns up among the galled trees.
        dying: The yearly rate at which galled trees die.
    """

    leaving: Array
    galling: Array
    dying: Array

    @classmethod
    def of(cls, species: Labels, site_index: Array) -> RustRates:
        """Look up the rates for each stand's species and site index, in feet."""
        by_species = adams1996.WITH_SITE.coefficients

        def coefficient(name: str) -> Array:
            known = [
                by_species[each][name] if each in by_species else 0.0 for each in species.names
            ]
            return np.array(known).take(species.codes)

        return cls(
            coefficient("b1") * site_index, coefficient("b2"), coefficient("b3") * site_index
        )

    def course(self, galled: Array | float, years: Array) -> tuple[Array, Array]:
        """Return the share of the trees that live after `years`, and the galled share of those."""
        galled = np.asarray(galled)
        clean, infected = adams1996.survivors(1 - galled, galled, years, self._as_published)
        # The slash coefficients would create trees in a stand with little rust.
        infected = np.minimum(np.maximum(infected, 0), 1 - clean)
        alive = clean + infected
        return alive, infected / alive

    def share_before(self, galled: Array, years: Array) -> Array:
        """Return the galled share that becomes `galled` in `years`, or 0 if none is so low."""
        clean, gained = adams1996.survivors(
            np.ones(len(self)), 0 * years, years, self._as_published
        )
        galled_left = np.exp(-self.dying * years)
        # Both counts at the end are linear in the share at the start.
        surplus = galled * clean - (1 - galled) * gained
        return np.maximum(surplus / (surplus + (1 - galled) * galled_left), 0)

    @property
    def _as_published(self) -> dict[str, Array]:
        return {"b1": self.leaving, "b2": self.galling, "b3": self.dying}

    def ordinary_share(self, age: Array) -> Array:
        """Return the galled share of an ordinary stand at this age."""
        return self.course(ORDINARY_SHARE, np.maximum(age - ORDINARY_AGE, 0))[1]

    def ordinary_survival(self, age: Array) -> Array:
        """Return the trees of an ordinary stand at this age, for each one at `ORDINARY_AGE`."""
        survival = self.course(ORDINARY_SHARE, np.maximum(age - ORDINARY_AGE, 0))[0]
        years_younger = np.maximum(ORDINARY_AGE - age, 0)
        if years_younger.any():
            survival = survival / self.course(ORDINARY_SHARE, np.ones(len(age)))[0] ** years_younger
        return survival


@dataclass(frozen=True)
class RustSpread(Records):
    """The rust of stands at one age each, beside that of ordinary stands.

    Attributes:
        age: The age in years.
        galled: The galled share at that age.
        ordinary: The survival of an ordinary stand at that age, by `RustRates.ordinary_survival`.
        rates: The rates of each stand.
    """

    age: Array
    galled: Array
    ordinary: Array
    rates: RustRates

    @classmethod
    def starting(cls, stands: Stands) -> RustSpread:
        """Begin with stands as they are now."""
        rates = RustRates.of(stands.species, stands.site_index)
        return cls(stands.age, stands.galled, rates.ordinary_survival(stands.age), rates)

    def until(self, age: Array) -> tuple[RustSpread, Array]:
        """Return the rust at a later age, and the share of the trees that its excess leaves."""
        survival, galled = self.rates.course(self.galled, age - self.age)
        ordinary = self.rates.ordinary_survival(age)
        left = np.fmin(survival * self.ordinary / ordinary, 1)
        return RustSpread(age, galled, ordinary, self.rates), left


@dataclass(frozen=True)
class Rust:
    """How a run treats rust.

    Attributes:
        kills: Whether rust beyond the ordinary adds deaths. It does not where the user has named
            a survival model, which then sets the deaths alone.
        models: The models that carry the galled share, of which each stand takes the first that
            it can feed. With none, the rates that set the deaths carry it too.
    """

    kills: bool = True
    models: Sequence[Model] = ()

    @classmethod
    def beside(cls, survival: Model | None) -> Rust:
        """Return the rust that goes with a survival which the user has named.

        A model that knows of rust carries the share itself. For any other, and for the forecast,
        which is None, the models of `project` do so, in its order.
        """
        if survival and "infected" in survival.inputs:
            return cls(kills=False, models=[survival])
        return cls(False, [lee_coble2002.MODEL, adams1996.WITH_SITE, adams1996.WITHOUT_SITE])

    def share_at(self, stands: Stands, end: Array) -> Array:
        """Return each stand's galled share at the age `end`. It is held where no model serves."""
        if np.isnan(stands.galled).all():
            return stands.galled
        if not self.models:
            rates = RustRates.of(stands.species, stands.site_index)
            return rates.course(stands.galled, end - stands.age)[1]
        values = self._run(stands, end).values
        share = values.get("infected", np.nan) / values["density"]
        return np.where(np.isnan(share), stands.galled, share)

    def is_deadly(self, stands: Stands, end: Array) -> Array:
        """Return whether rust will kill more of each stand than its growth system allows for."""
        if not self.kills or np.isnan(stands.galled).all():
            return np.zeros(len(stands), bool)
        rates = RustRates.of(stands.species, stands.site_index)
        # From `ORDINARY_AGE` on, a stand with less rust than an ordinary one never overtakes it.
        may_overtake = (stands.age < ORDINARY_AGE) & (stands.galled >= 0)
        has_more = stands.galled > rates.ordinary_share(stands.age) + TINY
        return (has_more | may_overtake) & (rates.dying > 0) & (end > stands.age)

    def is_outside_data(self, stands: Stands, end: Array) -> Array:
        """Return whether carrying each stand's rust to the age `end` leaves its model's data."""
        outside = np.zeros(len(stands), bool)
        if np.isnan(stands.galled).all():
            return outside
        for code, marked in self._run(stands, end).notes.items():
            if code.startswith(("outside_", "low_competition")):
                outside |= marked
        return outside & (end > stands.age)

    def _run(self, stands: Stands, end: Array) -> Outcome:
        models = self.models or [adams1996.WITH_SITE]
        plots = as_plots(stands)
        choice = np.full(len(stands), -1, np.int8)
        for index, model in reversed(list(enumerate(models))):
            suited = can_feed(model, plots) & (stands.density > 0)
            if model is not models[-1]:
                suited &= ~fades_out(model, plots)
            choice[suited] = index
        return run(models, choice, plots, TargetAges.one_each(np.maximum(end, stands.age)))


def share_after_thinning(
    galled: Array, row_share: Array, share_left: Array, sanitation: float
) -> Array:
    """Return the galled share of the trees that a thinning leaves.

    Rows take galled and clean trees alike. The selection then takes galled trees first, and
    never fewer than their share.

    Args:
        galled: The galled share before the thinning.
        row_share: The share of the trees that the rows take.
        left: The share of the trees that is left at the end.
        sanitation: The most that the selection takes of the galled trees between the rows.
    """
    between_rows = 1 - row_share
    selected = np.maximum(between_rows - share_left, 0)
    picked_out = np.minimum(sanitation * galled * between_rows, selected)
    galled_left = galled * between_rows - picked_out
    return np.minimum(galled_left / np.minimum(share_left, between_rows), galled)
