"""The rows of a tree list: each tree's name, state, size and time."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array, Arrow, Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.fields.cells import Cells, Readout
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.quantities import CLASSES, Quantities, is_count_sheet
from standsurv_cli.inputs.fields.vocabulary import (
    EMPTY_PLOT,
    FIA_STATES,
    FVS_STATES,
    NO_TREE,
    RUST,
    SHEET_ERROR,
    SPECIES,
    STATES,
    YES_NO,
    meaning,
)
from standsurv_cli.inputs.inventory.seedling_age import in_growing_seasons
from standsurv_cli.inputs.reading.states import (
    ABSENT,
    ALIVE,
    DEAD,
    GONE,
    UNSAMPLED,
    StatusCodes,
    blank_is_alive,
    plain_code,
    state_key,
)
from standsurv_cli.tables import as_groups
from standsurv_cli.units import squeezed, tree_basal_area
from standsurv_cli.wording import assumed, shell_quoted, shortened

__all__ = ["ABSENT", "ALIVE", "DEAD", "GONE", "UNSAMPLED", "StatusCodes", "state_key"]

_STATES = ("alive", "dead", "gone", "unsampled", "")
_TABLES = {
    "statuscd": (FIA_STATES, "expected FIA's 0, 1, 2 or 3"),
    "dead": (
        {**STATES, **{word: "dead" if said == "yes" else "alive" for word, said in YES_NO.items()}},
        "expected 1 for dead or 0 for alive",
    ),
    "alive": (
        {**STATES, **{word: "alive" if said == "yes" else "dead" for word, said in YES_NO.items()}},
        "expected 1 for alive or 0 for dead",
    ),
    "status": (STATES, "expected alive, dead or removed; or pass --dead-value"),
    "history": (FVS_STATES, "expected FVS's 0 to 9"),
    "condition": (STATES, ""),
}
_LOOKS_ALIVE = ("a", "al", "l", "li", "lv")
_TOTAL = ("total", "totals", "subtotal", "plottotal", "sum")


def expected_state(layout: Layout) -> str:
    return _TABLES[state_key(layout) or "status"][1]


def no_state(layout: Layout) -> StandsurvError:
    way_out = "Give dead (1 is dead), alive (1 is alive), statuscd, or status in words."
    return layout.lacks("status", "alive-or-dead", way_out)


def read_trees(cells: Cells, codes: StatusCodes, sized: bool = True) -> dict[str, Any]:
    """What `identify_trees` goes by. Unless the trees are `sized`, a bad diameter rejects none."""
    quantities = Quantities(cells)
    layout = cells.layout
    state = _read_state(cells, codes)
    values = {
        "plot_id": read_plot_ids(cells, needed=sized),
        "tree_id": _tree_ids(cells),
        "species": cells.words("species", SPECIES),
        "year": cells.accept(quantities["year"], sized),
        "day": cells.days("year"),
    }
    species = layout.bindings["species"].index if "species" in layout else None
    for index in (layout.stand_column, species) if sized else ():
        if index is not None:
            cells.names(index)
    if "plot_key" in layout:
        values["plot_key"] = cells.text("plot_key")
    age = cells.number("time") if "time" in layout else quantities["age"]
    dated = "year" in layout and not layout.is_option("year") and sized  # the year tells its visit
    values["age"] = cells.optional(age) if dated and "age" in layout else cells.accept(age)
    if sized:
        values["age"] = in_growing_seasons(cells, values["age"])

    dbh = cells.if_usable(lambda: cells.number("dbh"))
    if sized:
        dbh = cells.accept(cells.number("dbh"), state == ALIVE)
    values["section"] = tree_basal_area(cells.system) * dbh**2
    values["vacant"] = _vacant(cells, values, state, dbh)
    if blank_is_alive(layout) and values["vacant"].any():
        state = np.where(values["vacant"], ABSENT, state)
    if cells.rows.made_up is not None:  # by a join, for a plot that has no tree
        values["vacant"] = values["vacant"] | cells.rows.made_up
        state = np.where(cells.rows.made_up, ABSENT, state)
    return values | {"status": np.where(_totals(cells, values, dbh), ABSENT, state)}


def _tree_ids(cells: Cells) -> Arrow:
    """Trees that share a spreadsheet's error are not one tree."""
    ids = cells.text("tree_id")
    if arrays.holds(ids, b"#:") and (broken := arrays.matches(ids, SHEET_ERROR)).any():
        label = cells.layout.bindings["tree_id"].label
        cells.note("bad_cell", broken, f"took some {label} as blank: they are spreadsheet errors")
        return arrays.put(ids, broken, arrays.blanks(int(broken.sum())))
    return ids


def total_names(species: Labels) -> list[str]:
    return [name for name in species.names if squeezed(name) in _TOTAL]


def _totals(cells: Cells, values: dict[str, Any], dbh: Array) -> Array:
    """The rows that sum up a plot, with Total in place of the species."""
    species = values["species"]
    if not (names := total_names(species)):
        return np.zeros(len(cells), bool)
    totals = species.among(*names) & np.isnan(dbh) & (arrays.first_bytes(values["tree_id"]) == 0)
    if totals.any():
        cells.layout.source.remarks[f"left out the rows whose species is {names[0]}"] = None
        values["vacant"] = values["vacant"] | totals
    return totals


def _vacant(cells: Cells, values: dict[str, Any], state: Array, dbh: Array) -> Array:
    """The rows that say nothing of a tree, as is written for a plot that has none."""
    layout = cells.layout
    species = values["species"]
    if is_count_sheet(layout):  # whose every row is a plot, even with no tree
        return np.zeros(len(cells), bool)
    key = state_key(layout)
    vacant = ~(dbh > 0) & ((state == ABSENT) | (not key))
    if key and blank_is_alive(layout) and layout.is_typed:
        vacant = ~(dbh > 0) & cells.words(key, {}).among("")
    if not vacant.any() or not any(key in layout for key in ("tree_id", "species", "dbh")):
        return np.zeros(len(cells), bool)
    if not layout.is_option("species"):
        vacant &= species.among(*(name for name in species.names if squeezed(name) in NO_TREE))
    uncounted = ~(cells.if_usable(lambda: cells.number("count")) > 0)
    unnamed = (arrays.first_bytes(values["tree_id"]) == 0) | (
        arrays.matches(values["tree_id"], "^0$") & (dbh == 0)
    )
    unnamed |= species.among(*(name for name in species.names if squeezed(name) in EMPTY_PLOT))
    return vacant & uncounted & unnamed & cells.words("rust", {}).among("") & cells.good


def _read_state(cells: Cells, codes: StatusCodes) -> Array:
    """A blank is `ABSENT`. With no column for it, a `rust` of dead tells."""
    layout = cells.layout
    if (key := state_key(layout, codes)) is None:
        if not is_count_sheet(layout):
            said = "no column says which trees are dead, so all count as alive"
            layout.source.remarks[assumed("all trees alive", said)] = None
        return np.where(cells.words("rust", STATES).among("dead"), DEAD, ALIVE).astype(np.int8)

    table, expected = _TABLES[key]
    labels = cells.words(key, {})
    given = codes.meanings
    states = [
        given.get(plain_code(name)) or meaning(name, STATES if codes.dead else table)
        for name in labels.names
    ]
    unknown = [
        name for name, state in zip(labels.names, states, strict=True) if state not in _STATES
    ]
    if codes.dead or key == "condition":
        _say_taken_as_alive(cells, key, labels, unknown)
        states = [state if state in _STATES else "alive" for state in states]
    if blank_is_alive(layout):
        states = [state or "alive" for state in states]

    positions = [_STATES.index(name) if name in _STATES else np.nan for name in states]
    readout = Readout(np.array(positions, float).take(labels.codes), layout.bindings[key])
    return np.nan_to_num(cells.accept(readout, need=expected), nan=GONE).astype(np.int8)


def _counts(layout: Layout, key: str, labels: Labels) -> Counter[str]:
    """Of each code, in the first rows of the file."""
    index = layout.bindings[key].index
    labels = labels if index is None else as_groups(layout.sample.columns[index])
    counts = np.bincount(labels.codes, minlength=len(labels.names)).tolist()
    return Counter({name: n for name, n in zip(labels.names, counts, strict=True) if name and n})


def _say_taken_as_alive(cells: Cells, key: str, labels: Labels, unknown: list[str]) -> None:
    """One other code than the dead one is plainly alive. Any further one may not be."""
    layout = cells.layout
    label = cells.layout.bindings[key].label
    for name in unknown[:8]:
        layout.source.remarks[f"took {label} {shortened(name)} as alive"] = None
    counts = _counts(layout, key, labels)
    living = [
        name for name in counts if meaning(name, STATES) == "alive" or name.lower() in _LOOKS_ALIVE
    ]
    living = living or [name for name, _ in counts.most_common() if name in unknown][:1]
    if key != "condition" and (doubtful := [name for name in unknown if name not in living]):
        ways = " ".join(f"--removed-value {shell_quoted(name)}" for name in doubtful[:6])
        said = f"{label} has several codes besides the dead; if some mean cut or gone, pass {ways}"
        cells.note("unknown_status", labels.among(*doubtful), said)


def read_rust(cells: Cells, alive: Array) -> Array:
    """A live tree's position in `CLASSES`, or NaN. A word that is no class rejects no tree."""
    if "rust" not in cells.layout:
        return np.full(len(cells), np.nan)
    for word in cells.words("rust", RUST)[alive].present()[:8]:
        if word not in ("", *CLASSES):
            said = f"rust {shortened(word)} is not clear, branch or stem, so counts as not recorded"
            cells.layout.source.remarks[said] = None
    return np.where(alive, cells.choice("rust", RUST, CLASSES).values, np.nan)


def read_plot_ids(cells: Cells, needed: bool) -> Any:
    if "plot_id" not in cells.layout and not is_count_sheet(cells.layout):
        return Labels.repeat("1", len(cells)).text()
    ids = cells.plot_ids()
    blank = (arrays.first_bytes(ids) == 0) & needed
    cause = "a tree must name its plot; fill the column down"
    cells.reject(blank, cause, cells.layout.bindings.get("plot_id"))
    return ids
