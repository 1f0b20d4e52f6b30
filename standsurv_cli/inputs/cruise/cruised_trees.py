"""From the rows of a tree list to the trees that `forest.cruise` cuts into products."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.forest.cruise.market import Market
from standsurv_cli.forest.cruise.trees import Call, CruisedTrees, TalliedTrees, TreeKind
from standsurv_cli.forest.records import same_for_all
from standsurv_cli.forest.timber.weighing import rust_losses
from standsurv_cli.groups import mean_known
from standsurv_cli.inputs.cruise.species import require_known
from standsurv_cli.inputs.cruise.stems import Stems, check_calls
from standsurv_cli.inputs.fields.vocabulary import grade_called
from standsurv_cli.inputs.species_names import species_named
from standsurv_cli.models.species import SOUTHERN_PINES, all_species
from standsurv_cli.models.tree_equations import TREE_EQUATIONS
from standsurv_cli.models.westfall2024 import SOUTHERN_DIVISION, stem_equations
from standsurv_cli.tables import group_codes, pick
from standsurv_cli.units import factor, squeezed
from standsurv_cli.wording import assumed

# The states that lie mostly outside the South's ecological division, by the division that covers
# most of each: its FIPS code, its letters and its name.
_DIVISIONS = {
    "210": "23 me maine 26 mi michigan 27 mn minnesota 36 ny newyork 55 wi wisconsin",
    "M210": "33 nh newhampshire 50 vt vermont",
    "220": "9 ct connecticut 17 il illinois 18 in indiana 21 ky kentucky 25 ma massachusetts "
    "29 mo missouri 34 nj newjersey 39 oh ohio 42 pa pennsylvania 44 ri rhodeisland "
    "47 tn tennessee",
    "M220": "54 wv westvirginia",
}
_LARGE = 14  # inches of dbh, from which a tree seldom lacks a sawlog


def cruised_trees(stems: Stems, market: Market) -> CruisedTrees:
    """Gather the record of each measured tree, in US units.

    The run stops if a tree that is to be weighed has an unknown species.
    """
    listed = stems.sample.trees
    rows = stems.rows
    trees = stems.trees
    columns = listed.gathered.columns
    system = listed.gathered.intake.system

    def recorded(key: str, dimension: str = "", blank: float = np.nan) -> Array:
        if key not in columns:
            return same_for_all(blank, len(rows))
        values = pick(columns[key], rows)
        scale = factor(dimension, system, "us")
        return values if scale == 1 else values * scale

    kind, kinds = _kinds(stems)
    words = pick(columns["product"], rows) if "product" in columns else Labels.repeat("", len(rows))
    tally = TalliedTrees(
        dbh=trees.dbh,
        density=stems.sample.weight[rows],
        height=trees.height,
        age=stems.age[trees.stand],
        call=words.codes,
        logs=_without_blank_zeros(recorded("logs"), stems, words),
        merch_height=recorded("merch_height", "height"),
        upper_height=recorded("upper_stem_height", "height"),
        upper_diameter=recorded("upper_stem_diameter", "diameter"),
        broken_height=recorded("broken_height", "height"),
        defect=recorded("defect", blank=0.0),
        galled=trees.galled,
        degrade=_poor_form(stems),
        form_class=recorded("form_class"),
    )
    calls = [_call(word, market) for word in words.names]
    titles = [product.title for product in market.products]
    check_calls(stems, (kind >= 0) & stems.sample.chosen[rows], titles)
    return CruisedTrees(tally.with_pulp_tops_apart(), kind, kinds, calls)


def _kinds(stems: Stems) -> tuple[Array, list[TreeKind]]:
    """Return each tree's position among the kinds of the cruise, or -1, and those kinds."""
    sample = stems.sample
    rows = stems.rows
    trees = stems.trees
    columns = sample.trees.gathered.columns
    every_species = sample.choices.all_species
    species = sample.species[rows]
    if every_species:
        require_known(species[sample.chosen[rows]], sample.trees)
    regional = trees.kinds[trees.stand]
    planted = same_for_all(True, len(rows))
    if every_species and "planted" in columns:
        planted = columns["planted"][rows]
    elif "natural" in columns:
        planted = ~columns["natural"][rows]
    state = pick(columns["state"], rows) if "state" in columns else Labels.repeat("", len(rows))
    division = state.renamed([_division_of(name) for name in state.names])

    def kind_of(tree: int) -> TreeKind | None:
        place = division.names[division.codes[tree]]
        if regional[tree] >= 0:
            equations = TREE_EQUATIONS[regional[tree]]
            pine = all_species()[SOUTHERN_PINES[equations.species]]
            rust_loss = float(rust_losses(regional[tree : tree + 1], None)[0])
            if planted[tree]:
                return TreeKind(pine, stem_equations(pine.code, True), equations, rust_loss)
            return TreeKind(pine, stem_equations(pine.code, False, place), None, rust_loss)
        named = species_named(species.names[species.codes[tree]]) if every_species else None
        return None if named is None else TreeKind(named, stem_equations(named.code, False, place))

    alike, first = group_codes(species.codes, regional, planted, division.codes)
    found = [kind_of(tree) for tree in first]
    kinds = [kind for kind in found if kind is not None]
    is_weighed = np.array([kind is not None for kind in found], bool)
    return np.where(is_weighed, np.cumsum(is_weighed) - 1, -1).astype(np.int16)[alike], kinds


def _poor_form(stems: Stems) -> Array:
    """Return for each tree the share that its stand's `degrade_pct` gives."""
    columns = stems.sample.trees.gathered.columns
    if "degrade_pct" not in columns:
        return same_for_all(0.0, len(stems.rows))
    percent = stems.of_stands(mean_known(columns["degrade_pct"], stems.sample.visits.of_row))
    return np.nan_to_num(percent / 100)[stems.trees.stand]


def _division_of(state: str) -> str:
    word = squeezed(state.removesuffix(".0")).lstrip("0")
    found = (division for division, states in _DIVISIONS.items() if word in states.split())
    return next(found, SOUTHERN_DIVISION)


def _call(word: str, market: Market) -> Call:
    for product in market.products:
        if squeezed(word) == squeezed(product.title) and product.species_codes is not None:
            return Call(product.grade, product.name)
    return Call(grade_called(word))


def _without_blank_zeros(logs: Array, stems: Stems, calls: Labels) -> Array:
    """Return the logs, with NaN for each 0 that stands for a blank and not for "no sawlog".

    It does on a tree that has a call or a total height, and wherever most large trees have it.
    """
    zero = logs == 0
    if not zero.any():
        return logs
    is_blank = ~calls.among("") | ~np.isnan(stems.trees.height)
    large = ~is_blank & (stems.trees.dbh >= _LARGE) & ~np.isnan(logs)
    if large.sum() >= 4 and zero[large].mean() > 0.5:
        stems.sample.trees.gathered.intake.say(assumed("0 logs means that none were counted"))
        is_blank = zero
    return np.where(zero & is_blank, np.nan, logs)
