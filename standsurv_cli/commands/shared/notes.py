"""The notes of `grow` and `schedule`, besides those of its models."""

from standsurv_cli.forest.history import USUAL_NITROGEN, USUAL_RESIDUAL
from standsurv_cli.forest.planting import USUAL_FIRST_YEAR
from standsurv_cli.inputs.stands import system_inputs
from standsurv_cli.models import GROWTH_SYSTEMS, cao1994
from standsurv_cli.output.results import growth_notes as notes
from standsurv_cli.wording import assumed, caveat, routine, warning

NOTES = {
    **system_inputs.NOTES,
    **notes.NOTES,
    **{code: text for system in GROWTH_SYSTEMS for code, text in system.notes.items()},
    "thin_skipped": cao1994.MODEL.notes["thin_skipped"],
    "height_unused": "the dominant height is over 10% off the site index's, which is used",
    "rust_unknown": "the row gives no rust, so rust kills no extra trees and spoils no logs",
    "from_planting": caveat(
        "grown from its planting record, the least sure start",
        "the stand was never cruised, so it is grown from the seedlings planted, of which "
        f"{USUAL_FIRST_YEAR:.0%} are taken to survive the first year; no start is less sure",
    ),
    "not_grown": caveat(
        "a no_harvest stand is not grown, and only its acres count",
        "the stand is never cut, and its species, age, trees or site is none that we can grow, so "
        "it keeps its acres and has no figures",
    ),
    "residual_assumed": assumed(
        f"thinned to {USUAL_RESIDUAL} ft2/ac",
        f"a dated thinning gives no basal area, so it leaves {USUAL_RESIDUAL} ft2/ac (16 m2/ha); "
        "give thinned_to_ft2, or the activity's amount",
    ),
    "nitrogen_assumed": assumed(
        f"{USUAL_NITROGEN} lb/ac of nitrogen",
        f"a dose of fertilizer gives no amount, so it is {USUAL_NITROGEN} lb/ac (224 kg/ha) of "
        "nitrogen; give the amount in --activities",
    ),
    "cut_over": caveat(
        "clearcut, and not yet replanted", "the stand has been clearcut, and is bare"
    ),
    "fertilized": routine("the stand responds to a dose of fertilizer"),
    "fertilizer_unused": warning(
        "fertilizer does nothing in this growth system",
        "only pmrc1996 has equations for fertilizer, so the dose adds nothing here",
    ),
    "assumed_table": assumed(
        "a usual spread of diameters",
        "the row has no stand_table, so its classes come from a usual spread of diameters, scaled "
        "to add up to the row",
    ),
}
