"""Stands of planted pine, with all that must be known to grow them on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.records import Records, same_for_all
from standsurv_cli.forest.timber.trees import Trees


@dataclass(frozen=True)
class Understorey(Records):
    """The small trees that stand beneath each crop. They keep their size, and die at its rate.

    Attributes:
        density: Their number for each tree of the crop.
        basal_area: Their basal area for each tree of the crop, in ft².
    """

    density: Array
    basal_area: Array


@dataclass(frozen=True)
class Response(Records):
    """How one size responds to all the fertilizer that each stand has had.

    Attributes:
        gain: What the doses add to the size now.
        impulse: What they will yet add. In `y` years the gain is `(gain + impulse y) exp(-c y)`.
        measured: The part of the gain that was already in the stand's measurement.
    """

    gain: Array
    impulse: Array
    measured: Array

    @property
    def added(self) -> Array:
        """Return how much larger each stand is than its growth equations make it."""
        return self.gain - self.measured

    def scaled(self, share: Array) -> Response:
        """Return the response of the `share` of each stand that is left."""
        return Response(self.gain * share, self.impulse * share, self.measured * share)


@dataclass(frozen=True)
class Fertilizer(Records):
    """The responses of dominant height, in feet, and of basal area, in ft²/ac."""

    height: Response
    basal_area: Response


@dataclass(frozen=True)
class SurvivalState(Records):
    """What is kept for a survival model that takes the place of the growth system's.

    Attributes:
        is_as_measured: Whether the stand has been neither grown nor thinned.
        was_cut: Whether it has been thinned since it was measured.
        had_size: Whether a basal area or a diameter was measured.
        measured_qmd: The measured mean diameter in inches, or NaN.
        measured_basal_area: The measured basal area in ft²/ac, or NaN.
        model_qmd: The mean diameter in a model that grows its own, or NaN.
        visit: The position of the stand's last visit in a forecast's history.
        rust_classes: The shares of the trees that are `clear`, `branch` and `stem`, or NaN.
        inputs: The model's other inputs, such as `treatment`, under the names that it gives them.
    """

    is_as_measured: Array
    was_cut: Array
    had_size: Array
    measured_qmd: Array
    measured_basal_area: Array
    model_qmd: Array
    visit: Array
    rust_classes: Mapping[str, Array]
    inputs: Mapping[str, Any]


@dataclass(frozen=True)
class Stands(Records):
    """Even-aged stands, one row each, in US units.

    A species that shares its plot with others is a row of its own, and is grown as if it had the
    whole plot: its density and basal area are for an acre of its own `ground`.

    Attributes:
        age: The years since the crop was planted.
        species: The crop's species.
        system: The position of its growth equations in `models.GROWTH_SYSTEMS`.
        tree_equations: The position of its trees' equations in `models.TREE_EQUATIONS`.
        site_index: The dominant height at age 25, in feet.
        density: The crop's live trees an acre. It is 0 for bare land.
        basal_area: The crop's basal area in ft²/ac.
        height: The dominant height in feet.
        qmd: The crop's quadratic mean diameter in inches.
        galled: The share of the trees with a stem gall, or NaN where rust is unknown.
        degrade: The share of the solid wood that falls to pulp for poor form, besides rust.
        competition: The share of the basal area in trees that were not planted, or NaN.
        ground: The share of its plot that the species holds.
        thinnings: The number of times that it has been thinned.
        thinned: How far it follows the equations for thinned stands, from 0 to 1.
        ratio: Its basal area over what the equations predict, which it keeps as it grows.
        seedlings: The seedlings planted an acre, where it is followed from age 0, or else 0.
        established_at: The age from which the equations take over a new planting. Until then the
            stand has the trees and sizes of that age. It is 0 for a stand that was measured.
        planted_at: When this crop was planted, counted as ages are in a `Regime`. It is 0 for the
            crop that was measured.
        memory: What its growth system remembers of its past, under that system's names.
        tree_losses: How far deaths have gone among its cruised trees, in square inches. See
            `timber.moving.moved`.
        trees: The cruised trees by size, for an acre of the plot, if any stand has them.
        understorey: The part of those trees that is not crop, if there is any.
        fertilizer: The response to fertilizer, if any stand has had some.
        survival: What a survival model other than the system's keeps, if one is used.
    """

    age: Array
    species: Labels
    system: Array
    tree_equations: Array
    site_index: Array
    density: Array
    basal_area: Array
    height: Array
    qmd: Array
    galled: Array
    degrade: Array
    competition: Array
    ground: Array
    thinnings: Array
    thinned: Array
    ratio: Array
    seedlings: Array
    established_at: Array
    planted_at: Array
    memory: Mapping[str, Array]
    tree_losses: Array
    trees: Trees | None = None
    understorey: Understorey | None = None
    fertilizer: Fertilizer | None = None
    survival: SurvivalState | None = None

    @classmethod
    def measured(
        cls,
        *,
        age: Array,
        species: Labels,
        system: Array,
        tree_equations: Array,
        site_index: Array,
        density: Array,
    ) -> Stands:
        """Make unthinned stands of which nothing more is known.

        Put in what else was measured with `dataclasses.replace`. `growth.start.started` then
        works out the sizes that are still NaN, and makes the stands ready to grow.
        """
        count = len(age)
        unknown = same_for_all(np.nan, count)
        zeros = same_for_all(0.0, count)
        ones = same_for_all(1.0, count)
        return cls(
            age=age,
            species=species,
            system=system,
            tree_equations=tree_equations,
            site_index=site_index,
            density=density,
            basal_area=unknown,
            height=unknown,
            qmd=unknown,
            galled=unknown,
            degrade=zeros,
            competition=unknown,
            ground=ones,
            thinnings=same_for_all(np.int16(0), count),
            thinned=zeros,
            ratio=ones,
            seedlings=zeros,
            established_at=zeros,
            planted_at=zeros,
            memory={},
            tree_losses=zeros,
        )

    def __len__(self) -> int:
        return len(self.age)

    @property
    def regime_age(self) -> Array:
        """Return each stand's present time, counted as ages are in a `Regime`."""
        return self.age + self.planted_at

    @property
    def has_table(self) -> Array:
        """Return whether each stand has cruised trees."""
        if self.trees is None:
            return np.zeros(len(self), bool)
        return self.trees.counts > 0

    @property
    def whole_density(self) -> Array:
        """Return the trees an acre of the crop and its understorey together."""
        if self.understorey is None:
            return self.density
        return self.density + self.understorey.density * self.density

    @property
    def whole_basal_area(self) -> Array:
        """Return the ft²/ac of the crop and its understorey together."""
        if self.understorey is None:
            return self.basal_area
        return self.basal_area + self.understorey.basal_area * self.density
