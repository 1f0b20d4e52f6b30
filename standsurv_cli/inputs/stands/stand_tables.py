"""The text of a `stand_table` cell, as in `dbh_in:tpa:height_ft 7.5:120:52 9:85.5:58`.

Its first word names the columns, and each further word is a class of trees.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow
from standsurv_cli.forest.timber.trees import UNCAPPED, Trees
from standsurv_cli.tables import Column
from standsurv_cli.text_columns.lines import Piece, Texts, lines
from standsurv_cli.text_columns.number_text import number_text
from standsurv_cli.units import SYSTEMS, factor
from standsurv_cli.wording import listing

MOST_CLASSES = 200
# Trees are merged into ever wider classes (inches) while a stand has more than so many.
_MERGING = ((50, 0.25), (50, 0.5), (100, 1), (100, 2), (100, 4), (100, 10))


class _Column(NamedTuple):
    names: tuple[str, str]  # US and metric
    dimension: str
    decimals: int
    most: float  # in US units


_COLUMNS = {  # by field of `Trees`
    "dbh": _Column(("dbh_in", "dbh_cm"), "diameter", 2, 200),
    "density": _Column(("tpa", "tph"), "density", 3, 40_000),
    "height": _Column(("height_ft", "height_m"), "height", 2, 400),
    "call": _Column(("product", "product"), "", 0, UNCAPPED),
    "galled": _Column(("galled", "galled"), "", 3, 1),
    "cruised": _Column(("cruised_in", "cruised_cm"), "diameter", 2, 200),
    "crop": _Column(("crop", "crop"), "", 0, 1),
}
_NAMES = {
    name: (key, factor(column.dimension, system, "us"))
    for key, column in _COLUMNS.items()
    for name, system in zip(column.names, SYSTEMS, strict=True)
}
_NUMBER = r"^(\d+\.?\d*|\.\d+)?$"
_EXAMPLE = "as in dbh_in:tpa 7.5:120 9:85"
_UNNAMED = f"it must start with its columns, among them dbh and trees, {_EXAMPLE}"
_RAGGED = f"each class needs a number for each column, {_EXAMPLE}; is the cell cut short?"
_TOO_MANY = f"it has more than the limit of {MOST_CLASSES} classes; merge some"


def tabulated(trees: Trees) -> Trees:
    """Measured trees in order, with those of one size and call as one entry."""
    trees = trees.entries(np.flatnonzero(trees.density > 0))
    trees = _merged(trees, _hundredths(trees.dbh))
    for most, width in _MERGING:
        if not (crowded := trees.counts > most).any():
            break
        classes = np.floor((trees.dbh + 0.5) / width + 1e-9)  # edges fall on the usual limits
        trees = _merged(trees, np.where(crowded[trees.stand], classes, _hundredths(trees.dbh)))
    return trees


def _hundredths(dbh: Array) -> Array:
    return np.floor(dbh * 100 + 1e-6)


def _merged(trees: Trees, size: Array) -> Trees:
    key = (trees.stand.astype(np.int64) << 20 | size.astype(np.int64)) << 2 | trees.call
    order = np.argsort(key)
    opens = np.diff(key[order], prepend=-1) != 0
    first, group = order[opens], np.empty(len(order), np.int64)
    group[order] = np.cumsum(opens) - 1

    def mean(values: Array, weight: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.bincount(group, values * weight) / np.bincount(group, weight)

    measured = ~np.isnan(trees.height)
    return Trees.of(
        trees.kinds,
        trees.stand[first],
        np.sqrt(mean(trees.dbh**2, trees.density)),
        np.bincount(group, trees.density),
        mean(np.nan_to_num(trees.height), (trees.area + 1e-12) * measured),
        trees.call[first],
        mean(trees.galled, trees.density),
    )


def as_cells(trees: Trees, system: str) -> Arrow:
    """Each stand's table, in the units of `system`. Blank for a stand with no trees."""
    trees = trees if (trees.density > 0).all() else trees.entries(trees.density > 0)
    if not len(trees.stand):
        return arrays.blanks(len(trees))
    says_more = {
        "height": ~np.isnan(trees.height),
        "call": trees.call != UNCAPPED,
        "galled": trees.galled > 0,
        "cruised": trees.cruised != trees.dbh,
        "crop": ~trees.crop,
    }
    used = np.array([trees.total(entries) > 0 for entries in says_more.values()])
    shapes = np.where(trees.counts > 0, (1 << np.arange(len(used))) @ used, -1)
    cells = arrays.blanks(len(trees))
    for shape in np.unique(shapes[shapes >= 0]):
        keys = ["dbh", "density", *(key for at, key in enumerate(says_more) if shape >> at & 1)]
        if (shapes == shape).all():
            return _written(trees, keys, system)
        some = trees.take(np.flatnonzero(shapes == shape))
        cells = arrays.put(cells, shapes == shape, _written(some, keys, system))
    return cells


def _written(trees: Trees, keys: list[str], system: str) -> Arrow:
    pieces = []
    for key in keys:
        _, dimension, decimals, _ = _COLUMNS[key]
        values = getattr(trees, key) * factor(dimension, "us", system)
        if dimension == "diameter":  # rounded down, so that no tree passes a limit by rounding
            values = _hundredths(values) / 100
        before = " " if key == "dbh" else ":"
        codes = None
        if key == "density" and trees.cruised is trees.dbh:  # as cruised, there are only a few
            codes, kinds = arrays.distinct(arrays.wrap(values))
            values = arrays.unwrap(kinds)
        piece = number_text(Column(values, decimals, trim=True), None, before)
        pieces.append(piece if codes is None else Piece(Texts.of(piece.text()), codes))
    text = lines(pieces, len(trees.stand))
    offsets = np.append(np.flatnonzero(text == ord(" "))[trees.starts], len(text))
    header = ":".join(_COLUMNS[key].names[SYSTEMS.index(system)] for key in keys)
    return arrays.join(header, arrays.from_parts(offsets, text))


def from_cells(cells: Arrow, kinds: Array) -> tuple[Trees, dict[str, Array]]:
    """The trees of each cell, and by cause the mask of those that cannot be read."""
    words = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(cells))
    codes, headers = arrays.distinct(pc.list_element(words, arrays.wrap(np.zeros(1, np.int32))[0]))
    parts, faults = [], dict[str, Array]()
    for code, header in enumerate(headers.to_pylist()):
        if not header:
            continue
        rows = np.flatnonzero(codes == code)
        own = words if len(rows) == len(cells) else arrays.take(words, rows)
        trees, bad = _read(header.lower().split(":"), own, kinds[rows])
        parts.append((rows, trees))
        for cause, mask in bad.items():
            faults.setdefault(cause, np.zeros(len(cells), bool))[rows] = mask
    return Trees.gathered(kinds, parts), {c: mask for c, mask in faults.items() if mask.any()}


def _read(names: list[str], words: Arrow, kinds: Array) -> tuple[Trees, dict[str, Array]]:
    """Cells that have the same columns. One with a fault gets no trees."""
    keys = [_NAMES.get(name, ("", 1))[0] for name in names]
    if "" in keys or len(set(keys)) < len(keys) or not {"dbh", "density"} <= set(keys):
        unknown = "dbh" in keys and "" in keys
        cause = f"its columns can be {listing(_NAMES, 'or', most=20)}" if unknown else _UNNAMED
        return Trees.none(kinds), {cause: np.ones(len(kinds), bool)}

    counts = arrays.unwrap(pc.list_value_length(words)) - 1
    stand = np.repeat(np.arange(len(counts)), counts)
    classes = arrays.take(pc.list_flatten(words), np.arange(len(stand)) + stand + 1)
    numbers = _numbers(pc.split_pattern(classes, ":"), len(keys))
    given = {key: numbers[:, at] * _NAMES[names[at]][1] for at, key in enumerate(keys)}

    def stands_with(entries: Array) -> Array:
        return np.bincount(stand[entries], minlength=len(counts)) > 0

    unread = np.isnan(given["dbh"] + given["density"])
    most_entries = MOST_CLASSES * (1 + ("crop" in keys))  # growing can split a class in two
    faults = {_TOO_MANY: counts > most_entries, _RAGGED: stands_with(unread) | (counts == 0)}
    for name, key in zip(names, keys, strict=True):
        most, whole = _COLUMNS[key].most, not _COLUMNS[key].decimals
        wrong = (given[key] > most * 1.001) | (given[key] < 0)
        wrong |= given[key] % 1 > 0 if whole else False
        cause = f"its {name} must be{' a whole number from' * whole} 0 to "
        faults[f"{cause}{most / _NAMES[name][1]:,.0f}"] = stands_with(wrong)

    faulty = np.array(list(faults.values())).sum(axis=0) > 0
    sound = np.flatnonzero(~faulty[stand] & (given["density"] > 0))
    return _trees(kinds, stand[sound], {key: v[sound] for key, v in given.items()}), faults


def _numbers(classes: Arrow, width: int) -> Array:
    """A row for each class. It is all NaN if it is of another width, or holds what is no number."""
    whole = arrays.unwrap(pc.list_value_length(classes)) == width
    texts = pc.list_flatten(classes if whole.all() else classes.filter(arrays.wrap(whole)))
    bad = np.zeros(len(texts), bool)
    try:
        values = arrays.unwrap(texts.cast(pa.float64()))
        bad = ~np.isfinite(values)
    except pa.ArrowInvalid:
        bad = ~arrays.matches(texts, _NUMBER)
        readable = ~bad & (arrays.first_bytes(texts) > 0)
        values = np.full(len(texts), np.nan)
        values[readable] = arrays.unwrap(texts.filter(arrays.wrap(readable)).cast(pa.float64()))
    if whole.all() and not bad.any():
        return values.reshape(-1, width)
    numbers = np.full((len(whole), width), np.nan)
    spoiled = bad.reshape(-1, width).any(axis=1, keepdims=True)
    numbers[whole] = np.where(spoiled, np.nan, values.reshape(-1, width))
    return numbers


def _trees(kinds: Array, stand: Array, given: dict[str, Array]) -> Trees:
    def filled(key: str, usual: Array | float) -> Array:
        values = given.get(key)
        if values is None:
            return np.broadcast_to(usual, len(stand))
        return np.where(np.isnan(values), usual, values)

    dbh, height = given["dbh"], filled("height", np.nan)
    trees = Trees(
        kinds,
        stand,
        dbh,
        given["density"],
        np.where(height > 0, height, np.nan),
        filled("call", UNCAPPED).astype(np.int8),
        np.minimum(filled("galled", 0), 1),
        filled("cruised", dbh),
        filled("crop", 1) > 0,
    )
    falls = (np.diff(trees.cruised) < 0) & (np.diff(stand) == 0)
    return trees.entries(np.lexsort((trees.cruised, stand))) if falls.any() else trees
