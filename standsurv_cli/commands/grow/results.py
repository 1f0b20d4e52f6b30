"""What the earlier growth code writes for `schedule`."""

from collections.abc import Sequence

from standsurv_cli import arrays
from standsurv_cli.commands.grow.timber import Appraisal
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.stands import stand_tables
from standsurv_cli.simulation.growth import memory
from standsurv_cli.tables import Column, Table


def carried_columns(found: Appraisal, layouts: Sequence[Layout], system: str) -> Table:
    """What lets a later run go on from each row."""
    count = len(found.values["density"])
    own = {"growth_state": Column(memory.as_cells(found.values, count))}
    if found.trees is not None:
        own["stand_table"] = Column(stand_tables.as_cells(found.trees, system))
    elif any("stand_table" in layout for layout in layouts):
        own["stand_table"] = Column(arrays.blanks(count))
    return own
