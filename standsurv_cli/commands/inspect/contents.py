"""What an input holds: its stands, plots, visits and trees, and what each column is taken for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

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
from standsurv_cli.inputs.reading.columns import Keys, SampleRows
from standsurv_cli.inputs.reading.evidence import Stage
from standsurv_cli.inputs.reading.findings import Reading
from standsurv_cli.tables import concatenate
from standsurv_cli.wording import listing

NOT_USED = "not used"
BY_FORMAT = "as FIA or FVS defines it"


class Line(NamedTuple):
    """One line of the result, without its `kind`."""

    name: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Contents:
    """The numbers of stands, plots, visits and trees, and the columns that tell them apart."""

    counts: dict[str, int]
    keys: Keys = field(default_factory=Keys)


def are_tree_lists(intake: Intake) -> bool:
    """Tell whether every source holds trees, and not plots."""
    return all(_is_tree_list(intake, layout) for layout in intake.layouts)


def _is_tree_list(intake: Intake, layout: Layout) -> bool:
    if "density" in layout and "dbh" in layout and not holds_trees(layout):
        # The density may be each tree's expansion, which the rules for a cruise can tell.
        first_rows = [SampleRows(layout.sample, layout)]
        return bool(intake.decided(Stage.CRUISE, layout, first_rows).fields.get("expansion"))
    has_density = provides(layout, "density") or "at_risk" in layout
    has_tree_field = any(key in layout for key in ("dbh", "status", "statuscd", "alive", "dead"))
    return holds_trees(layout) or (has_tree_field and not has_density)


def contents(intake: Intake, codes: StatusCodes, crop: str | None) -> Contents:
    """Read the whole input, and count what it holds."""
    if are_tree_lists(intake):
        trees = read_tree_list(hold_trees(intake, codes, crop=crop), codes, _trees_in_record)
        tree = trees.who.tree  # -1 where a record has no tree number
        present = trees.state != ABSENT
        numbered = len(np.unique(tree[present & (tree >= 0)]))
        unnumbered = int(np.nansum(trees["count"][present & (tree < 0)]))
        counts = _counts(trees.gathered, trees.who) | {"trees": numbered + unnumbered}
        return Contents(counts, trees.who.keys)
    held = intake.hold().decide(Stage.VISITS)
    gathered = held.read(lambda cells: read_visit(cells, [], intake.layouts))
    who = identify_plots(gathered)
    return Contents(_counts(gathered, who), who.keys)


def _trees_in_record(cells: Cells, tree: Mapping[str, Any]) -> dict[str, Any]:
    """Count the trees in each record. FVS's counts may be trees an acre, so there each is one."""
    known = isinstance(cells.layout.source, KnownSource)
    return {"count": np.ones(len(cells)) if known else tree_counts(cells, False)}


def _counts(gathered: Gathered, who: Who) -> dict[str, int]:
    names = concatenate([stand_names(cells) for cells in gathered.chunks])
    stands = int((arrays.first_bytes(arrays.distinct(names)[1]) > 0).sum())
    plots = int(who.plot.max(initial=-1)) + 1
    visits = int(who.visit.max(initial=-1)) + 1
    ids = [layout.columns.get("plot_id") for layout in gathered.intake.layouts]
    if not stands and all(plot and header_words.is_stand(plot.label) for plot in ids):
        stands = plots
    return {"stands": stands, "plots": plots, "visits": visits}


def columns(layout: Layout, keys: Keys, used: set[int]) -> Iterator[Line]:
    """Give each column's header, what it is taken for, and its unit.

    `used` holds the positions of the columns that a job has read.
    """
    fields = {binding.index: binding for binding in layout.columns.values()}
    roles: dict[int | None, str] = dict.fromkeys(layout.outer_places, "tells stands apart")
    roles |= {
        layout.position(column.header): f"tells {kind}s apart"
        for kind in ("plot", "visit", "tree")
        for column in getattr(keys, kind)
    }
    if layout.stand_column is not None:
        roles.setdefault(layout.stand_column, "stand")
    for position, header in enumerate(layout.source.header):
        if binding := fields.get(position):
            yield Line(header, *_field_and_unit(layout, binding))
        elif position in roles or position in used:
            yield Line(header, roles.get(position, BY_FORMAT))
        elif header:
            yield Line(header, NOT_USED)


def guesses(reading: Reading) -> Iterator[Line]:
    """Give what each of the rules' findings is about, what it decided, and why."""
    for take in reading.takes:
        for key, binding in take.fields.items():
            if binding and binding.label.lower() == key and not binding.has_own_codes:
                continue
            yield Line(key, f"from {binding.label}" if binding else "from no column", take.why)
        for kind, headers in take.keys.items():
            role = {"none": "no key", "number": "numbers the trees"}.get(kind)
            yield Line(listing(headers), role or f"tells {kind}s apart", take.why)
        for key, value in take.settings.items():
            yield Line(key, str(value), take.why)
        if take.fills:
            yield Line(listing(take.fills), "filled down", take.why)
        if take.system and not take.fields:
            yield Line("units", take.system, take.why)


def _field_and_unit(layout: Layout, binding: Binding) -> tuple[str, str]:
    key = binding.field.key
    name = shown_name(key, binding.unit.system if binding.unit else layout.system)
    if binding.doubt:
        return f"{name}, but {binding.doubt}", ""
    if layout.is_option(key):
        return f"{name}, but {layout.bindings[key].label} overrules it", ""
    unit = layout.unit(binding)
    if not binding.field.dimension or binding.unit or not unit.system:
        return name, unit.label
    return name, f"{unit.label}, assumed" if layout.system else "unknown; pass --units"
