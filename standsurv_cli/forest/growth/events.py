"""What a thinning, a clearcut, a planting and a dose of fertilizer do to a stand."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.growth import fertilizer
from standsurv_cli.forest.growth.equations import (
    as_system_reads,
    changed_by_system,
    to_system_units,
    to_us_units,
    with_changes,
)
from standsurv_cli.forest.growth.rust import USUAL_SANITATION, share_after_thinning
from standsurv_cli.forest.growth.start import crop_of, started, understorey_of
from standsurv_cli.forest.notes import Notes
from standsurv_cli.forest.planting import USUAL_FIRST_YEAR, first_age
from standsurv_cli.forest.records import Positions, same_for_all
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.forest.stands import Stands, SurvivalState
from standsurv_cli.forest.timber import moving
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.base import TINY
from standsurv_cli.models.growth_system import FULL_THINNING, System, ThinningMeasure

USUAL_ROW_SHARE = 0.25  # A thinning takes every fourth row.
USUAL_REPLANT = 550  # These are the trees an acre once a new crop is established.
LEAST_CUT = 0.03  # Fewer trees or ft² an acre than this are the rounding of a printed result.
# By position in `GROWTH_SYSTEMS`, this is the age at which its equations take over a planting.
ESTABLISHED_AT = np.array([first_age(system.survival) for system in GROWTH_SYSTEMS], float)


@dataclass(frozen=True)
class Practice:
    """How the work in a stand is done.

    Attributes:
        row_share: The share of the trees that a thinning takes in rows, before it selects.
        sanitation: The most that a thinning picks out of the galled trees between the rows.
        first_year_survival: The share of the seedlings that live through their first year.
        replant: The trees an acre that become established, where a planting gives no amount.
    """

    row_share: float = USUAL_ROW_SHARE
    sanitation: float = USUAL_SANITATION
    first_year_survival: float = USUAL_FIRST_YEAR
    replant: float = USUAL_REPLANT

    def apply(self, stands: Stands, activity: Activity, amount: Array) -> tuple[Stands, Notes]:
        """Carry out one activity in each stand, at the age that the stand has now.

        Args:
            stands: Stands that are ready to grow.
            activity: What is done to all of them.
            amount: How much for each, in the unit that the activity states.

        Returns:
            The stands just afterwards, and their notes. A stand that already has no more than a
            thinning would leave stays as it is, with the note `thin_skipped`.
        """
        match activity:
            case Activity.THIN:
                return self._thin_if_denser(stands, "basal_area", amount)
            case Activity.THIN_TO_TREES:
                return self._thin_if_denser(stands, "density", amount)
            case Activity.CLEARCUT:
                return _cleared(stands), Notes(len(stands))
            case Activity.PLANT:
                return self._planted(stands, amount)
            case Activity.FERTILIZE:
                return fertilized(stands, amount)
            case Activity.OTHER:
                return stands, Notes(len(stands))

    def _thin_if_denser(
        self, stands: Stands, measure: ThinningMeasure, residual: Array
    ) -> tuple[Stands, Notes]:
        """Thin each stand that has more than its `residual`, in ft²/ac or in trees an acre."""
        is_denser = whole_size(stands, measure) > residual + LEAST_CUT

        def thin(system: System, rows: Positions, part: Stands) -> tuple[Stands, Notes]:
            return self._thinned(system, part, measure, residual[is_denser][rows])

        thinned, thinning_notes = changed_by_system(stands.where(is_denser), thin)
        rows = np.flatnonzero(is_denser)
        notes = Notes(len(stands))
        notes.include(thinning_notes, rows)
        notes.add({"thin_skipped": ~is_denser & (stands.density > 0)})
        return stands.with_rows(rows, thinned), notes

    def _thinned(
        self, system: System, stands: Stands, measure: ThinningMeasure, residual: Array
    ) -> tuple[Stands, Notes]:
        """Take whole rows first, and then the smallest of the trees between them."""
        share_left = residual / whole_size(stands, measure)
        wanted_row_share = self.row_share * (system.has_rows | stands.has_table)
        row_share = np.minimum(wanted_row_share, 1 - share_left)

        # The stand equations say what remains, unless there are cruised trees to pick from.
        before = as_system_reads(system, stands)
        target = to_system_units(system, measure, residual)
        remaining = dict(system.left_by(before, measure, target, row_share))
        after = stands
        if stands.trees is not None:
            trees = moving.thinned(stands.trees, measure, share_left, row_share)
            understorey = None if stands.understorey is None else understorey_of(trees)
            after = replace(stands, trees=trees, understorey=understorey)
            remaining = _left_by_tables(system, after, before["basal_area"], remaining)

        trees_left = remaining["density"] / before["density"]
        # A light thinning moves a stand only part of the way to the equations for thinned stands.
        fullness = np.clip((1 - trees_left) / FULL_THINNING + TINY, 0, 1)
        after = fertilizer.with_share_left(after, remaining["basal_area"] / before["basal_area"])
        changes = {
            "density": remaining["density"],
            "basal_area": remaining["basal_area"],
            "qmd": system.qmd(remaining["basal_area"], remaining["density"]),
            **system.thin(as_system_reads(system, after), remaining, fullness),
        }
        # The target itself is kept, so that a change of units does not round it.
        exact = np.where(
            stands.has_table, to_us_units(system, measure, remaining[measure]), residual
        )
        after = with_changes(
            system,
            after,
            changes,
            thinnings=stands.thinnings + 1,
            thinned=np.minimum(stands.thinned + fullness, 1),
            **{measure: exact},
        )

        notes = Notes(len(stands))
        has_two_survivals = system.thinned_survival is not system.survival
        notes.add(
            {
                "thinned": np.ones(len(stands), bool),
                "row_share_lowered": 1 - share_left < wanted_row_share - TINY,
                "light_thinning": (after.thinned < 1) & has_two_survivals,
            }
        )
        return self._with_galled_trees_taken(after, row_share, trees_left), notes

    def _with_galled_trees_taken(
        self, stands: Stands, row_share: Array, trees_left: Array
    ) -> Stands:
        """Lower the galled share of stands whose thinning has left the share `trees_left`."""
        galled = stands.galled
        trees = stands.trees
        if self.sanitation and not np.isnan(galled).all():
            galled = share_after_thinning(stands.galled, row_share, trees_left, self.sanitation)
            if trees is not None:
                trees = moving.with_rust(trees, stands.galled, galled)
        survival = stands.survival
        if survival is not None:
            survival = _after_cut(survival, np.nan_to_num(galled / stands.galled, nan=1))
        return replace(stands, galled=galled, trees=trees, survival=survival)

    def _planted(self, stands: Stands, seedlings: Array) -> tuple[Stands, Notes]:
        """Start a new crop of the same species. It has no figure for rust."""
        density = np.where(np.isnan(seedlings), self.replant, self.survivors_of(stands, seedlings))
        return established(_cleared(stands), density)

    def survivors_of(self, land: Stands, seedlings: Array) -> Array:
        """Return the trees an acre that the equations take over from so many seedlings."""
        loses_seedlings = ESTABLISHED_AT[land.system] > 0  # Or else its equations see to that.
        return seedlings * np.where(loses_seedlings, self.first_year_survival, 1)


def established(land: Stands, density: Array) -> tuple[Stands, Notes]:
    """Plant bare land with a crop that has `density` trees an acre once it is established."""
    crop = replace(
        land,
        density=density * land.ground,
        basal_area=same_for_all(np.nan, len(land)),
        established_at=ESTABLISHED_AT[land.system],
    )
    return started(crop)


def whole_size(stands: Stands, measure: ThinningMeasure) -> Array:
    """Return the `basal_area` or the `density` of stands, with their understorey."""
    return stands.whole_density if measure == "density" else stands.whole_basal_area


def _left_by_tables(
    system: System, stands: Stands, basal_area_before: Array, remaining: dict[str, Array]
) -> dict[str, Array]:
    """Put what remains of cruised trees in place of what the stand equations would leave."""
    assert stands.trees is not None
    remaining = dict(remaining)
    for size, crop in zip(("density", "basal_area"), crop_of(stands.trees), strict=True):
        crop = to_system_units(system, size, crop / stands.ground)
        remaining[size] = np.where(stands.has_table, crop, remaining[size])
    if "share" in remaining:
        share = remaining["basal_area"] / basal_area_before
        remaining["share"] = np.where(stands.has_table, share, remaining["share"])
    return remaining


def _after_cut(state: SurvivalState, stem_galls_left: Array) -> SurvivalState:
    """Tell a survival model of a cut, which has multiplied the galled share by so much."""
    classes = dict(state.rust_classes)
    if classes and (stem_galls_left < 1).any():
        stem = classes["stem"] * stem_galls_left
        others = np.nan_to_num((1 - stem) / (1 - classes["stem"]), nan=1, posinf=1)
        classes = {name: share * others for name, share in classes.items()} | {"stem": stem}
    return replace(
        state,
        is_as_measured=same_for_all(False, len(state)),
        was_cut=same_for_all(True, len(state)),
        model_qmd=same_for_all(np.nan, len(state)),
        rust_classes=classes,
    )


def _cleared(stands: Stands) -> Stands:
    """Return the bare land that a clearcut leaves. Its age counts from the cut."""
    zeros = same_for_all(0.0, len(stands))
    land = Stands.measured(
        age=zeros,
        species=stands.species,
        system=stands.system,
        tree_equations=stands.tree_equations,
        site_index=stands.site_index,
        density=zeros,
    )
    survival = stands.survival
    if survival is not None:
        unknown = dict.fromkeys(survival.rust_classes, same_for_all(np.nan, len(stands)))
        survival = _after_cut(survival, stem_galls_left=same_for_all(1.0, len(stands)))
        survival = replace(survival, rust_classes=unknown)
    return replace(
        land,
        basal_area=zeros,
        height=zeros,
        qmd=zeros,
        competition=stands.competition,
        ground=stands.ground,
        planted_at=stands.regime_age,
        survival=survival,
    )


def fertilized(
    stands: Stands, nitrogen: Array, years_ago: Array | None = None
) -> tuple[Stands, Notes]:
    """Give stands a dose of fertilizer, and return them with their notes.

    Args:
        stands: The stands. One whose system has no equation for fertilizer only gets a note.
        nitrogen: The pounds of nitrogen an acre for each.
        years_ago: How long before its measurement each had the dose, or None for now.
    """
    ago = np.zeros(len(stands)) if years_ago is None else years_ago

    def dose(system: System, rows: Positions, part: Stands) -> tuple[Stands, Notes]:
        notes = Notes(len(part))
        if system.fertilizer is None:
            notes.add({"fertilizer_unused": np.ones(len(part), bool)})
            return part, notes
        notes.add({"fertilized": np.ones(len(part), bool)})
        return fertilizer.with_dose(part, system.fertilizer, nitrogen[rows], ago[rows]), notes

    return changed_by_system(stands, dose)
