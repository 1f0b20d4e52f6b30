"""What an input holds: its stands, plots, visits and trees, and what each column is taken for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.inputs.fields import header_words
from standsurv_cli.inputs.fields.bindings import Binding, shown_name
from standsurv_cli.inputs.fields.cells import Cells
from standsurv_cli.inputs.fields.layout import KnownSource, Layout
from standsurv_cli.inputs.fields.quantities import holds_trees, provides
from standsurv_cli.inputs.inventory.expansion import tree_counts
from standsurv_cli.inputs.inventory.identity.who import Who, identify_plots
from standsurv_cli.inputs.inventory.intake import Gathered, Intake
from standsurv_cli.inputs.inventory.stands import stand_names
from standsurv_cli.inputs.inventory.tree_list import hold_trees, read_tree_list
from standsurv_cli.inputs.inventory.trees import ABSENT, StatusCodes
from standsurv_cli.inputs.inventory.visit_rows import read_visit
from standsurv_cli.inputs.reading.columns import Keys, Sample
from standsurv_cli.inputs.reading.evidence import Stage
from standsurv_cli.inputs.reading.findings import Reading
from standsurv_cli.tables import concatenate
from standsurv_cli.wording import listing

NOT_USED = "not used"
BY_FORMAT = "as FIA or FVS defines it"


@dataclass(frozen=True)
class Contents:
    counts: dict[str, int]
    keys: Keys = field(default_factory=Keys)


def are_tree_lists(intake: Intake) -> bool:
    return all(_is_tree_list(intake, layout) for layout in intake.layouts)


def _is_tree_list(intake: Intake, layout: Layout) -> bool:
    if "density" in layout and "dbh" in layout and not holds_trees(layout):
        first = [Sample(layout.sample, layout)]
        return bool(intake.decided(Stage.CRUISE, layout, first).fields.get("expansion"))
    of_trees = ("dbh", "status", "statuscd", "alive", "dead")
    bare = not provides(layout, "density") and "at_risk" not in layout
    return holds_trees(layout) or (bare and any(key in layout for key in of_trees))


def contents(intake: Intake, codes: StatusCodes, crop: str | None) -> Contents:
    if are_tree_lists(intake):
        trees = read_tree_list(hold_trees(intake, codes, crop=crop), codes, _count)
        tree, present = trees.who.tree, trees.state != ABSENT
        count = len(np.unique(tree[present & (tree >= 0)])) + int(
            np.nansum(trees["count"][present & (tree < 0)])
        )
        return Contents({**_counts(trees.gathered, trees.who), "trees": count}, trees.who.keys)
    held = intake.hold().decide(Stage.VISITS)
    gathered = held.read(lambda cells: read_visit(cells, [], intake.layouts))
    who = identify_plots(gathered)
    return Contents(_counts(gathered, who), who.keys)


def _count(cells: Cells, tree: Mapping[str, Any]) -> dict[str, Any]:
    """FVS's may be trees an acre, so its records are counted."""
    known = isinstance(cells.layout.source, KnownSource)
    return {"count": np.ones(len(cells)) if known else tree_counts(cells, False)}


def _counts(gathered: Gathered, who: Who) -> dict[str, int]:
    names = concatenate([stand_names(cells) for cells in gathered.chunks])
    stands = int((arrays.first_bytes(arrays.distinct(names)[1]) > 0).sum())
    plots, visits = (int(codes.max(initial=-1)) + 1 for codes in (who.plot, who.visit))
    ids = [layout.columns.get("plot_id") for layout in gathered.intake.layouts]
    if not stands and all(plot and header_words.is_stand(plot.label) for plot in ids):
        stands = plots
    return {"stands": stands, "plots": plots, "visits": visits}


def columns(layout: Layout, keys: Keys, used: set[int]) -> Iterator[tuple[str, str, str]]:
    """Each column's header, what it is taken for, and its unit. A job has read those `used`."""
    fields = {binding.index: binding for binding in layout.columns.values()}
    roles: dict[int | None, str] = dict.fromkeys(layout.outer_places, "tells stands apart")
    roles |= {
        layout.position(column.header): f"tells {kind}s apart"
        for kind in ("plot", "visit", "tree")
        for column in getattr(keys, kind)
    }
    for at, header in enumerate(layout.source.header):
        if binding := fields.get(at):
            yield header, *_reading(layout, binding)
        elif at in roles or at in used or at == layout.stand_column:
            yield header, roles.get(at, "stand" if at == layout.stand_column else BY_FORMAT), ""
        elif header:
            yield header, NOT_USED, ""


def guesses(reading: Reading) -> Iterator[tuple[str, str, str]]:
    """What each rule's finding is about, what it decided, and why."""
    for take in reading.takes:
        for key, binding in take.fields.items():
            if binding and binding.label.lower() == key and not binding.has_own_codes:
                continue
            yield key, f"from {binding.label}" if binding else "from no column", take.why
        for kind, headers in take.keys.items():
            does = {"none": "no key", "number": "numbers the trees"}.get(kind)
            yield listing(headers), does or f"tells {kind}s apart", take.why
        for key, value in take.settings.items():
            yield key, str(value), take.why
        if take.fills:
            yield listing(take.fills), "filled down", take.why
        if take.system and not take.fields:
            yield "units", take.system, take.why


def _reading(layout: Layout, binding: Binding) -> tuple[str, str]:
    key, dimension = binding.field.key, binding.field.dimension
    name = shown_name(key, binding.unit.system if binding.unit else layout.system)
    if binding.doubt:
        return f"{name}, but {binding.doubt}", ""
    if layout.is_option(key):
        return f"{name}, but {layout.bindings[key].label} overrules it", ""
    unit = layout.unit(binding)
    if not dimension or binding.unit or not unit.system:
        return name, unit.label
    return name, f"{unit.label}, assumed" if layout.system else "unknown; pass --units"
