"""--full-tally: a list of every tree, which needs no plot."""

from __future__ import annotations

import numpy as np

from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.bindings import Binding
from standsurv_cli.inputs.fields.definitions import FIELDS
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.units import unit_of
from standsurv_cli.wording import assumed

_FEET_AN_INCH = (2, 15)  # of a tree's height and diameter. In metres a centimetre it is about 1.


def count_each_tree_once(intake: Intake) -> None:
    """Give every tree an expansion of 1, so that a sum over the trees is a total."""
    once = Binding(
        FIELDS["expansion"], "--full-tally", unit_of("density", intake.system), None, 1.0
    )
    for layout in intake.layouts:
        for key in ("plot_size", "baf"):
            if layout.is_option(key):
                label = layout.bindings[key].label
                raise UsageError(f"--full-tally lists every tree, so it takes no {label}.")
        layout.bindings["expansion"] = once
        if not layout.system and not intake.units and _is_in_feet(layout):
            layout.system = "us"
            said = "read numbers with no unit as inches and feet (--units overrules)"
            layout.source.remarks[assumed("inches and feet", said)] = None


def _is_in_feet(layout: Layout) -> bool:
    """Tell whether the first trees' heights are to their diameters as feet are to inches."""
    dbh = layout.columns.get("dbh")
    height = layout.columns.get("tree_height") or layout.columns.get("merch_height")
    if dbh is None or height is None or dbh.index is None or height.index is None:
        return False
    with np.errstate(all="ignore"):
        ratios = layout.sample_numbers(height.index) / layout.sample_numbers(dbh.index)
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return len(ratios) > 0 and _FEET_AN_INCH[0] < float(np.median(ratios)) < _FEET_AN_INCH[1]
