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
    """One column that a stand table can have.

    Attributes:
        names: Its name in US units and in metric ones.
        dimension: Its kind of unit, or a blank for none.
        decimals: The places that are written. With 0, it must be a whole number.
        most: The largest value that is believed, in US units.
    """

    names: tuple[str, str]
    dimension: str
    decimals: int
    most: float


class _Meaning(NamedTuple):
    """The attribute of `Trees` that a column's name stands for, and its factor to US units."""

    key: str
    to_us: float


_COLUMNS = {  # These are under the attributes of `Trees`.
    "dbh": _Column(("dbh_in", "dbh_cm"), "diameter", 2, 200),
    "density": _Column(("tpa", "tph"), "density", 3, 40_000),
    "height": _Column(("height_ft", "height_m"), "height", 2, 400),
    "call": _Column(("product", "product"), "", 0, UNCAPPED),
    "galled": _Column(("galled", "galled"), "", 3, 1),
    "cruised_dbh": _Column(("cruised_in", "cruised_cm"), "diameter", 2, 200),
    "crop": _Column(("crop", "crop"), "", 0, 1),
}
_NAMES = {
    name: _Meaning(key, factor(column.dimension, system, "us"))
    for key, column in _COLUMNS.items()
    for name, system in zip(column.names, SYSTEMS, strict=True)
}
_NUMBER = r"^(\d+\.?\d*|\.\d+)?$"
_EXAMPLE = "as in dbh_in:tpa 7.5:120 9:85"
_UNNAMED = f"it must start with its columns, among them dbh and trees, {_EXAMPLE}"
_RAGGED = f"each class needs a number for each column, {_EXAMPLE}; is the cell cut short?"
_TOO_MANY = f"it has more than the limit of {MOST_CLASSES} classes; merge some"


def tabulated(trees: Trees) -> Trees:
    """Return measured trees in order, with those of one size and call as one entry."""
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
    """Make one entry of each stand's trees that have the same whole-number `size` and call."""
    # One key sorts faster than three: the stand, then 20 bits of size, and then 2 of the call.
    key = (trees.stand.astype(np.int64) << 20 | size.astype(np.int64)) << 2 | trees.call
    order = np.argsort(key)
    opens = np.diff(key[order], prepend=-1) != 0
    first = order[opens]
    group = np.empty(len(order), np.int64)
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
        mean(np.nan_to_num(trees.height), (trees.basal_area + 1e-12) * measured),
        trees.call[first],
        mean(trees.galled, trees.density),
    )


def as_cells(trees: Trees, system: str) -> Arrow:
    """Write each stand's table in the units of `system`. A stand with no trees gets a blank."""
    trees = trees if (trees.density > 0).all() else trees.entries(trees.density > 0)
    if not len(trees.stand):
        return arrays.blanks(len(trees))
    says_more = {
        "height": ~np.isnan(trees.height),
        "call": trees.call != UNCAPPED,
        "galled": trees.galled > 0,
        "cruised_dbh": trees.cruised_dbh != trees.dbh,
        "crop": ~trees.crop,
    }
    used = np.array([trees.total(entries) > 0 for entries in says_more.values()])
    # Each bit of a stand's number says whether it needs one of those optional columns.
    column_sets = np.where(trees.counts > 0, (1 << np.arange(len(used))) @ used, -1)
    cells = arrays.blanks(len(trees))
    for column_set in np.unique(column_sets[column_sets >= 0]):
        keys = [
            "dbh",
            "density",
            *(key for at, key in enumerate(says_more) if column_set >> at & 1),
        ]
        if (column_sets == column_set).all():
            return _written(trees, keys, system)
        some = trees.take(np.flatnonzero(column_sets == column_set))
        cells = arrays.put(cells, column_sets == column_set, _written(some, keys, system))
    return cells


def _written(trees: Trees, keys: list[str], system: str) -> Arrow:
    """Write the tables of stands that all need the columns `keys`."""
    pieces = []
    for key in keys:
        dimension = _COLUMNS[key].dimension
        decimals = _COLUMNS[key].decimals
        values = getattr(trees, key) * factor(dimension, "us", system)
        if dimension == "diameter":  # rounded down, so that no tree passes a limit by rounding
            values = _hundredths(values) / 100
        before = " " if key == "dbh" else ":"
        codes = None
        if key == "density" and trees.cruised_dbh is trees.dbh:  # as cruised, there are only a few
            codes, kinds = arrays.distinct(arrays.wrap(values))
            values = arrays.unwrap(kinds)
        piece = number_text(Column(values, decimals, trim=True), None, before)
        pieces.append(piece if codes is None else Piece(Texts.of(piece.text()), codes))
    text = lines(pieces, len(trees.stand))
    offsets = np.append(np.flatnonzero(text == ord(" "))[trees.starts], len(text))
    header = ":".join(_COLUMNS[key].names[SYSTEMS.index(system)] for key in keys)
    return arrays.join(header, arrays.from_parts(offsets, text))


def from_cells(cells: Arrow, kinds: Array) -> tuple[Trees, dict[str, Array]]:
    """Read a stand table from each cell.

    Args:
        cells: The text for each stand, which is blank if it has no table.
        kinds: The position of each stand's equations in `TREE_EQUATIONS`.

    Returns:
        The trees in US units, and under each cause a mask of the cells that cannot be read.
    """
    words = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(cells))
    codes, headers = arrays.distinct(pc.list_element(words, arrays.wrap(np.zeros(1, np.int32))[0]))
    parts = []
    faults: dict[str, Array] = {}
    for code, header in enumerate(headers.to_pylist()):
        if not header:
            continue
        rows = np.flatnonzero(codes == code)
        their_words = words if len(rows) == len(cells) else arrays.take(words, rows)
        trees, bad = _read(header.lower().split(":"), their_words, kinds[rows])
        parts.append((rows, trees))
        for cause, mask in bad.items():
            faults.setdefault(cause, np.zeros(len(cells), bool))[rows] = mask
    return Trees.gathered(kinds, parts), {c: mask for c, mask in faults.items() if mask.any()}


def _read(names: list[str], words: Arrow, kinds: Array) -> tuple[Trees, dict[str, Array]]:
    """Read cells that all have the columns `names`. A cell with a fault gets no trees."""
    keys = [_NAMES[name].key if name in _NAMES else "" for name in names]
    if "" in keys or len(set(keys)) < len(keys) or not {"dbh", "density"} <= set(keys):
        unknown = "dbh" in keys and "" in keys
        cause = f"its columns can be {listing(_NAMES, 'or', most=20)}" if unknown else _UNNAMED
        return Trees.none(kinds), {cause: np.ones(len(kinds), bool)}

    counts = arrays.unwrap(pc.list_value_length(words)) - 1
    stand = np.repeat(np.arange(len(counts)), counts)
    classes = arrays.take(pc.list_flatten(words), np.arange(len(stand)) + stand + 1)
    numbers = _numbers(pc.split_pattern(classes, ":"), len(keys))
    given = {key: numbers[:, at] * _NAMES[names[at]].to_us for at, key in enumerate(keys)}

    def stands_with(entries: Array) -> Array:
        return np.bincount(stand[entries], minlength=len(counts)) > 0

    unread = np.isnan(given["dbh"] + given["density"])
    most_entries = MOST_CLASSES * (1 + ("crop" in keys))  # growing can split a class in two
    faults = {_TOO_MANY: counts > most_entries, _RAGGED: stands_with(unread) | (counts == 0)}
    for name, key in zip(names, keys, strict=True):
        column = _COLUMNS[key]
        wrong = (given[key] > column.most * 1.001) | (given[key] < 0)
        allowed = f"0 to {column.most / _NAMES[name].to_us:,.0f}"
        if not column.decimals:
            wrong |= given[key] % 1 > 0
            allowed = f"a whole number from {allowed}"
        faults[f"its {name} must be {allowed}"] = stands_with(wrong)

    faulty = np.array(list(faults.values())).sum(axis=0) > 0
    sound = np.flatnonzero(~faulty[stand] & (given["density"] > 0))
    return _trees(kinds, stand[sound], {key: v[sound] for key, v in given.items()}), faults


def _numbers(classes: Arrow, width: int) -> Array:
    """Return a row of numbers for each class. A class that is not `width` numbers is all NaN."""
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
    """Make trees of the columns that were `given`, with the usual values for the others."""

    def filled(key: str, usual: Array | float) -> Array:
        values = given.get(key)
        if values is None:
            return np.broadcast_to(usual, len(stand))
        return np.where(np.isnan(values), usual, values)

    dbh = given["dbh"]
    height = filled("height", np.nan)
    trees = Trees(
        kinds,
        stand,
        dbh,
        given["density"],
        np.where(height > 0, height, np.nan),
        filled("call", UNCAPPED).astype(np.int8),
        np.minimum(filled("galled", 0), 1),
        filled("cruised_dbh", dbh),
        filled("crop", 1) > 0,
    )
    falls = (np.diff(trees.cruised_dbh) < 0) & (np.diff(stand) == 0)
    return trees.entries(np.lexsort((trees.cruised_dbh, stand))) if falls.any() else trees
