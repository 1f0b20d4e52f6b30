"""The files of the Forest Service's cruising program, FScruiser, as a tree list.

Their schema is that of FMSC-Measurements/CruiseDAL. Each tree's ExpansionFactor is there only
after processing, so trees are expanded by their stratum's design instead.
"""

from standsurv_cli.inputs.inventory.layouts.fscruiser.tables import holds_cruise
from standsurv_cli.inputs.inventory.layouts.fscruiser.tree_list import trees_of

__all__ = ["holds_cruise", "trees_of"]
