"""How many trees an acre or hectare each tree of a sample stands for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.errors import StandsurvError, UsageError
from standsurv_cli.inputs.fields.cells import Cells, Readout
from standsurv_cli.inputs.fields.layout import KnownSource, Layout
from standsurv_cli.inputs.fields.numbers import parse_numbers
from standsurv_cli.inputs.fields.quantities import is_count_sheet
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.inventory.plot_counts import live_trees
from standsurv_cli.units import factor, squeezed, unit_of


def method(layout: Layout) -> str | None:
    """The field that expands the trees. An option outranks a column."""
    if layout.is_option("plot_size") and layout.is_option("baf"):
        raise UsageError("Give --plot-size or --baf, not both.")
    keys = ["expansion", "plot_size", "baf", "count"]  # a count alone is trees an acre
    return next(
        (k for k in sorted(keys, key=lambda k: not layout.is_option(k)) if k in layout), None
    )


def tree_counts(cells: Cells, where: Array | bool) -> Array:
    """The trees that each row stands for, before expansion."""
    if is_count_sheet(cells.layout):
        return cells.accept(live_trees(cells), where)
    if "count" not in cells.layout:
        return np.ones(len(cells))
    count = cells.number("count")
    if (usual := cells.layout.bindings["count"].if_blank) is not None:
        single = count.blank() & (cells.number("dbh").values > 0)
        count = replace(count, values=np.where(single, usual, count.values))
    return cells.accept(count, where, "expected a number of trees")


def require_expansion(intake: Intake, layout: Layout) -> None:
    key = method(layout)
    if key is None or (key == "count" and squeezed(layout.bindings[key].label) != "treecount"):
        way_out = "Pass --plot-size or --baf, or give tpa_unadj, tree_count or expansion."
        raise layout.lacks("expansion", "expansion", way_out)
    if not layout.system and not intake.units:
        raise StandsurvError(
            f"{layout.source.name}: nothing says whether it is in inches and acres or in "
            "centimetres and hectares. Pass --column dbh_in=HEADER or --column dbh_cm=HEADER, "
            "a plot size with its unit (0.1ac, 0.04ha), or --units."
        )
    if not layout.system:
        layout.system = intake.system
        layout.source.remarks[f"numbers with no unit are read as {layout.system} (--units)"] = None
    binding = layout.bindings[key]
    if key == "plot_size" and binding.unit is None:
        layout.source.remarks[f"{binding.label} is in {unit_of('area', layout.system).label}"] = (
            None
        )
    if key == "count":
        unit = unit_of("density", layout.system).label
        layout.source.remarks[f"with no plot size or prism factor, {binding.label} is {unit}"] = (
            None
        )
    if key == "baf" and "dbh" not in layout:
        raise layout.lacks("dbh", "dbh", "A prism cruise needs each tree's diameter.")


def read_expansion(cells: Cells, alive: Array, section: Array) -> dict[str, Array]:
    """Each live tree's `count`, and its `weight` or, in a prism cruise with no diameter, `baf`."""
    layout = cells.layout
    nothing = np.full(len(cells), np.nan)
    key = method(layout) or ""
    count = tree_counts(cells, alive)
    if key == "count":
        weight = count * factor("density", layout.system, cells.system)
        return {"count": np.ones(len(cells)), "weight": weight, "baf": nothing}

    reading = cells.number(key)
    if squeezed(layout.bindings[key].label) == "tpaunadj":  # blank outside FIA's present sample
        reading = replace(reading, values=np.where(reading.blank(), 0, reading.values))
    if is_nested(layout):
        return _nested(cells, reading, count, alive & (count > 0), section)
    given = cells.accept(reading, alive & (count > 0), "a live tree needs it")
    if key == "baf":
        weight = count * given / np.where(section == 0, np.nan, section)
        return {"count": count, "weight": np.where(count == 0, 0, weight), "baf": count * given}
    if key == "plot_size":
        weight = count / given
    else:
        sampled = share_in(cells, "sampled_share", "condprop_unadj")
        weight = given / sampled * (1 if _includes_count(layout) else count)
        per_acre = np.abs(given * factor("density", cells.system, "us") - 1) < 1e-9
        count = np.where(per_acre & (count > 0), 1, count)  # FVS then holds trees an acre in it
    return {"count": count, "weight": np.where(count == 0, 0, weight), "baf": nothing}


def is_nested(layout: Layout) -> bool:
    """Whether some rows may give a plot size, and the others a prism's factor."""
    return method(layout) == "plot_size" and all(
        key in layout and not layout.is_option(key) for key in ("plot_size", "baf", "dbh")
    )


def _nested(
    cells: Cells, size: Readout, count: Array, live: Array, section: Array
) -> dict[str, Array]:
    """The prism expands the trees whose plot size is blank or 0."""
    prism = cells.if_usable(lambda: cells.number("baf"))
    by_prism = size.blank() & (prism > 0)
    weight = count / cells.accept(size, live & ~by_prism, "a live tree needs it, or a baf")
    baf = np.where(by_prism, count * prism, np.nan)
    weight = np.where(by_prism, baf / np.where(section == 0, np.nan, section), weight)
    return {"count": count, "weight": np.where(count == 0, 0, weight), "baf": baf}


def share_in(cells: Cells, *headers: str) -> Array | float:
    """FIA expands a tree to an acre of the whole plot, and a condition is a share of that."""
    if (index := cells.layout.position(*headers)) is None:
        return 1.0
    share = parse_numbers(cells.kept(index), cells.layout.decimal_mark(index)).values
    return np.where((share > 0) & (share <= 1), share, 1)


def _includes_count(layout: Layout) -> bool:
    """Whether an expansion is that of the whole row, going by how it varies with the count."""
    indices = [
        layout.columns[k].index if k in layout.columns else None
        for k in ("expansion", "count", "dbh")
    ]
    if indices[0] is None or indices[1] is None or isinstance(layout.source, KnownSource):
        return False
    with np.errstate(all="ignore"):
        given, count, dbh = (
            np.zeros(len(layout.sample)) if at is None else np.log(layout.sample_numbers(at))
            for at in indices
        )
        spreads = [
            min(_spread(each), _spread(each + 2 * dbh))
            for each in (given, given - count)  # a plot's, or a prism's
        ]
    includes = spreads[1] < spreads[0] - 1e-6
    labels = [layout.columns[key].label for key in ("expansion", "count")]
    how = "already allows for" if includes else "is multiplied by"
    layout.source.remarks[f"{labels[0]} {how} {labels[1]}"] = None
    return includes


def _spread(logs: Array) -> float:
    """How many different values there are, to a percent."""
    return len(np.unique(np.round(logs[np.isfinite(logs)], 2))) or np.inf


def completed(rows: dict[str, Array], live: Array, group: Array) -> tuple[Array, Array]:
    """Each tree's weight and basal area, 0 unless live. NaN where it cannot be worked out.

    A tree with no diameter is taken to be the mean tree of its group.
    """
    weight = rows["weight"]
    section = np.where((rows["section"] == 0) & ~np.isnan(rows["baf"]), np.nan, rows["section"])
    measured = live & ~np.isnan(section)
    trees = np.bincount(group, np.where(measured, weight, 0))
    area = np.bincount(group, np.where(measured, weight * section, 0))
    section = np.where(np.isnan(section), (area / trees)[group], section)
    weight = np.where(live, np.where(np.isnan(weight), rows["baf"] / section, weight), 0)
    return weight, np.where(weight == 0, 0, weight * section)
