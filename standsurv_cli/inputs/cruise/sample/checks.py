"""Putting a cruise's design to the rules, and saying it back."""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.cruise.sample.plots import PlotVisits, StandsOfPlots
from standsurv_cli.inputs.inventory import expansion
from standsurv_cli.inputs.inventory.identity.who import check_sample
from standsurv_cli.inputs.inventory.tree_list import TreeList
from standsurv_cli.inputs.inventory.trees import ALIVE
from standsurv_cli.inputs.reading.sample.design import SamplePlots, StatedDesign
from standsurv_cli.units import factor, tree_basal_area
from standsurv_cli.wording import stated

_LOOKED_AT = 20_000  # trees, spread over the file


def checked_design(
    trees: TreeList,
    visits: PlotVisits,
    stands: StandsOfPlots,
    section: Array,
    expansion_of: str | None,
) -> Array | float:
    """Says the design, and returns what turns each row's expansion into that of its own plot."""
    if not visits.seen.any():
        return 1.0
    design = _design(trees, visits, stands, section)
    if expansion_of == "stand" and (design.is_documented or design.method in ("baf", "plot_size")):
        raise UsageError(
            f"--expansion-of stand is for a column of trees an acre or hectare, but {design.label} "
            "gives each plot's own design. Leave it out."
        )
    found = check_sample(trees.gathered, trees.who, design=design, expansion_of=expansion_of)
    divided = found.reading.settings.get("expansion_of", expansion_of) == "stand"
    trees.gathered.intake.say(stated((design.undivided if divided else design).sentence()))
    return design.plots.in_stand[visits.of_row] if divided else 1.0


def _design(
    trees: TreeList, visits: PlotVisits, stands: StandsOfPlots, section: Array
) -> StatedDesign:
    intake = trees.gathered.intake
    layout = intake.layouts[0]
    system = intake.system
    methods = {expansion.method(each) or "" for each in intake.layouts}
    if "plot_size" in methods and not np.isnan(trees["baf"]).all():  # plots within the points
        methods.add("baf")
    live = (trees.state == ALIVE) & trees.gathered.good
    weight = trees["weight"]
    to_input = factor("density", system, layout.system)
    count = weight * to_input if methods == {"count"} else trees["count"]
    area = np.where(np.isnan(section), trees["baf"], weight * section)

    def of_plots(values: Array) -> Array:
        return np.bincount(visits.of_row, np.where(live & (values > 0), values, 0), len(visits))

    rows = np.flatnonzero(live & (weight > 0))
    rows = rows[:: len(rows) // _LOOKED_AT + 1]
    dbh = np.sqrt(section[rows] / tree_basal_area(system))
    ids = arrays.take(trees["plot_id"], visits.first)
    return StatedDesign(
        layout=layout,
        method=methods.pop() if len(methods) == 1 else "",
        label=layout.bindings[expansion.method(layout) or ""].label,
        plots=SamplePlots(ids, visits.plot, visits.seen, stands.stand, stands.cruise, stands.named),
        trees=of_plots(np.where(weight == 0, 0, count)),
        density=of_plots(weight) * factor("density", system, "us"),
        basal_area=of_plots(area) * factor("basal_area", system, "us"),
        visit=visits.of_row[rows],
        given=weight[rows] / count[rows] * to_input,
        dbh=dbh * factor("diameter", system, layout.system),
    )
