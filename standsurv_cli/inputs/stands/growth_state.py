"""The text of a `growth_state` cell: what a grown stand must remember to go on exactly.

The text is words such as `lag=0.21`, in US units. It is blank for most stands. Users store it, so
a word keeps its meaning in every release.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.forest.growth.appraisal import Sizes
from standsurv_cli.forest.records import same_for_all
from standsurv_cli.forest.stands import Fertilizer, Response, Stands
from standsurv_cli.models import GROWTH_SYSTEMS
from standsurv_cli.models.baldwin1987 import ESTABLISHED
from standsurv_cli.tables import Column
from standsurv_cli.text_columns.number_text import number_text


class _Word(NamedTuple):
    low: float
    high: float
    decimals: int


_FERTILIZED_SIZES = {"height": "height", "basal_area": "area"}
_RESPONSE_PARTS = ("gain", "impulse", "measured")
_WORDS = {
    "thinned": _Word(0, 1, 4),  # `Stands.thinned`, where thinnings were too light to count in full
    "thinnings": _Word(1, 1000, 0),  # `Stands.thinnings`, where there were several
    "ground": _Word(1e-6, 1, 6),  # `Stands.ground`
    "spent": _Word(0, 40_000, 3),  # `Stands.tree_losses`
    "galled": _Word(0, 1, 5),  # `Stands.galled`, where that of the cruised trees differs
    "planted": _Word(0, 1e9, 2),  # `Stands.seedlings`, until the stand is established
    "established": _Word(0, 100, 2),  # `Stands.established_at`, until then
    "followed": _Word(0.001, 1000, 4),  # `SurvivalState.model_qmd`
    # The growth systems' own memory comes next. The lag of an unthinned stand is due to rust.
    "lag": _Word(-1000, 0.99999, 5),
    "rust_lag": _Word(0, 0.99999, 5),
    "smallest": _Word(-100, 100, 4),  # over the mean diameter
    "largest": _Word(-100, 100, 4),  # over the mean diameter
    "crowd": _Word(0.01, 1e9, 2),
    "released": _Word(0, 1, 4),
    "stepped": _Word(0, 5, 2),
    "step_trees": _Word(0, 1e9, 2),
    # `Stands.fertilizer` takes the rest, from `height_gain` to `area_measured`.
    **{
        f"{size}_{part}": _Word(0, 1000, 4)
        for size in _FERTILIZED_SIZES.values()
        for part in _RESPONSE_PARTS
    },
}
_MEMORY = tuple(dict.fromkeys(name for system in GROWTH_SYSTEMS for name in system.memory))
_OVER_MEAN_DIAMETER = ("smallest", "largest")
_FROM_PLANTING = np.array([system.survival.from_planting for system in GROWTH_SYSTEMS])
_NUMBER = r"-?\d{1,12}(?:\.\d{1,20})?"
_WELL_FORMED = rf"^ *(?:(?:{'|'.join(_WORDS)})={_NUMBER}(?: +|$))*$"
_A_WRITTEN_ZERO = 1e-9

DAMAGED = "it is not as `grow` wrote it; blank the cell to start from the row alone"


def from_cells(cells: Arrow) -> tuple[dict[str, Array], Array]:
    """Return the numbers under each word that any cell has, and the mask of the bad cells.

    A cell that lacks a word has NaN for it.
    """
    filled = arrays.first_bytes(cells) > 0
    if not filled.any():
        return {}, filled
    words = {}
    bad = ~arrays.matches(cells, _WELL_FORMED)
    for name, word in _WORDS.items():
        rows = np.flatnonzero(arrays.matches(cells, f"(^| ){name}=") & ~bad)
        if len(rows):
            found = pc.extract_regex(arrays.take(cells, rows), f"(?:^| ){name}=(?P<n>{_NUMBER})")
            numbers = np.full(len(cells), np.nan)
            numbers[rows] = arrays.unwrap(found.field("n").cast(pa.float64()))
            bad = bad | (numbers < word.low) | (numbers > word.high)
            words[name] = numbers
    return words, bad


def restored(stands: Stands, words: Mapping[str, Array], thinned: Array) -> Stands:
    """Give measured stands what an earlier run remembered of them.

    Args:
        stands: The stands as their rows describe them.
        words: What `from_cells` found.
        thinned: Whether each row says that it was thinned. With no more to go by, it was so once.
    """
    unknown = same_for_all(np.nan, len(stands))

    def word_or(name: str, otherwise: Array) -> Array:
        return (
            np.where(np.isnan(words[name]), otherwise, words[name]) if name in words else otherwise
        )

    thinned = thinned | ~np.isnan(words.get("lag", unknown))
    thinned = thinned | ~np.isnan(words.get("smallest", unknown))
    if thinned.any():
        once = np.ones(len(stands))
        stands = replace(
            stands,
            thinned=word_or("thinned", once) * thinned,
            thinnings=(word_or("thinnings", once) * thinned).astype(np.int16),
        )
    if not words:
        return stands

    memory = {name: words[name] for name in _MEMORY if name in words}
    if "rust_lag" in words:
        memory["lag"] = word_or("lag", np.where(thinned, np.nan, words["rust_lag"]))
    # A row whose table or rust has been blanked goes by what it says itself.
    keeps_galled = stands.has_table & ~np.isnan(stands.galled)
    survival = stands.survival
    return replace(
        stands,
        ground=word_or("ground", stands.ground),
        tree_losses=word_or("spent", stands.tree_losses),
        galled=np.where(keeps_galled, word_or("galled", stands.galled), stands.galled),
        seedlings=word_or("planted", stands.seedlings),
        established_at=word_or("established", stands.established_at),
        memory=memory,
        fertilizer=_fertilizer(words, len(stands)),
        survival=survival and replace(survival, model_qmd=word_or("followed", survival.model_qmd)),
    )


def _fertilizer(words: Mapping[str, Array], count: int) -> Fertilizer | None:
    def response(size: str) -> Response:
        parts = (words.get(f"{size}_{part}", np.zeros(count)) for part in _RESPONSE_PARTS)
        return Response(*map(np.nan_to_num, parts))

    if not any(name.startswith(tuple(_FERTILIZED_SIZES.values())) for name in words):
        return None
    return Fertilizer(height=response("height"), basal_area=response("area"))


def as_cells(stands: Stands) -> Arrow:
    """Return the cell of each stand."""
    numbers = _remembered(stands)
    stocked = stands.density > 0
    pieces = []
    for name, word in _WORDS.items():
        if name not in numbers:
            continue
        is_written = (np.nan_to_num(numbers[name]) != 0) & stocked
        if is_written.any():
            values = np.clip(numbers[name][is_written], word.low, word.high)
            text = number_text(Column(values, word.decimals, trim=True), None, f" {name}=").text()
            pieces.append(arrays.put(arrays.blanks(len(stands)), is_written, text))
    return pc.ascii_ltrim(arrays.join(*pieces), " ") if pieces else arrays.blanks(len(stands))


def _remembered(stands: Stands) -> dict[str, Array]:
    """Return the numbers to write under each word. A stand with 0 or NaN does without it."""
    thinned = stands.thinnings > 0
    words = {}
    if thinned.any():
        words["thinned"] = np.where(stands.thinned < 1, stands.thinned, 0)
        words["thinnings"] = np.where(stands.thinnings > 1, stands.thinnings, 0.0)
        for name in set(_MEMORY).intersection(stands.memory):
            keeps = np.array([name in system.memory for system in GROWTH_SYSTEMS])[stands.system]
            values = stands.memory[name] / (stands.qmd if name in _OVER_MEAN_DIAMETER else 1)
            words[name] = np.where(thinned & keeps, np.where(values, values, _A_WRITTEN_ZERO), 0)
    if "lag" in stands.memory and stands.memory["lag"].any():
        words["rust_lag"] = np.where(thinned, 0, np.round(stands.memory["lag"], 5))
    if (stands.ground < 1).any():
        words["ground"] = np.where(stands.ground < 1, stands.ground, 0)
    if stands.trees is not None:
        words["spent"] = stands.tree_losses
        differs = np.abs(Sizes.of(stands).galled - stands.galled) > 1e-4
        words["galled"] = np.where(differs, stands.galled, 0)
    if stands.survival is not None:
        words["followed"] = stands.survival.model_qmd
    if stands.seedlings.any():
        follows_planting = _FROM_PLANTING[stands.system] & ~thinned & (stands.age < ESTABLISHED)
        words["planted"] = stands.seedlings * follows_planting
    if stands.established_at.any():
        words["established"] = stands.established_at * (stands.age < stands.established_at)
    if stands.fertilizer is not None:
        for attribute, size in _FERTILIZED_SIZES.items():
            for part in _RESPONSE_PARTS:
                values = getattr(getattr(stands.fertilizer, attribute), part)
                words[f"{size}_{part}"] = np.round(values, 4)
    return words
