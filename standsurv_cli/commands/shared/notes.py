"""The notes of `grow`, besides those of its models."""

from standsurv_cli.inputs.stands import system_inputs
from standsurv_cli.models import GROWTH_SYSTEMS, cao1994
from standsurv_cli.output.results import growth_notes as notes
from standsurv_cli.wording import assumed

NOTES = {
    **system_inputs.NOTES,
    **notes.NOTES,
    **{code: text for system in GROWTH_SYSTEMS for code, text in system.notes.items()},
    "thin_skipped": cao1994.MODEL.notes["thin_skipped"],
    "height_unused": "the dominant height is over 10% off the site index's, which is used",
    "rust_unknown": "the row gives no rust, so no solid wood is moved to pulp",
    "assumed_table": assumed(
        "a usual spread of diameters",
        "the row has no stand_table, so its classes come from a usual spread of diameters, scaled "
        "to add up to the row",
    ),
}
