"""The notes of `grow` and `schedule`, besides those of its models."""

from standsurv_cli.forest.growth.aging import SELF_THINNING_LIMIT
from standsurv_cli.forest.growth.yields import FAR_FROM_TREES, FEWEST_TREES
from standsurv_cli.forest.history import USUAL_NITROGEN, USUAL_RESIDUAL
from standsurv_cli.forest.planting import USUAL_FIRST_YEAR
from standsurv_cli.inputs.stands import system_inputs
from standsurv_cli.models import GROWTH_SYSTEMS, cao1994
from standsurv_cli.models.growth_system import FIRST_SIZE_AGE
from standsurv_cli.wording import assumed, caveat, routine, warning

_LIMIT = f"the self-thinning limit of {SELF_THINNING_LIMIT} ft2/ac (54.8 m2/ha)"

NOTES = {
    **system_inputs.NOTES,
    "too_young": "yield is blank under age 10, where the equations give half the truth or less",
    "young_thinning": "a thinning came before yield is known, so its harvest is not in the value",
    "size_unused": f"a basal area or diameter measured under age {FIRST_SIZE_AGE} is not used",
    "unusual_size": "the measured basal area is under half or over twice the system's, and keeps "
    "that ratio; check its unit and the age",
    "size_from_young": "a size measured under age 10 scales the whole yield, and may overstate it",
    "thinned": routine("the stand has been thinned, and grows as a thinned one"),
    "thinned_size_unknown": warning(
        "thinned, but with no basal area, so its yield is likely too high",
        "the stand was thinned but gives no basal area or diameter, so its trees are taken to be "
        "as large as if they had always had this much room; give basal_area or qmd",
    ),
    "light_thinning": caveat(
        "a light thinning is interpolated",
        "thinning took under a fifth of the trees, so growth lies between the equations for "
        "thinned and for unthinned stands",
    ),
    "no_planting_loss": "the trees at age 0 are taken as established; deduct first-year deaths",
    "high_basal_area": warning(
        "so crowded that more trees die than the model says",
        f"basal area nears {_LIMIT}, or was measured above it, so trees die rather than let it "
        "grow past",
    ),
    "mixed_species": assumed(
        "a plot's species compete",
        "the plot's species compete as one stand, and a thinning's target is the plot's; if they "
        "are alternatives, pass --plot-key species",
    ),
    "few_trees": f"under {FEWEST_TREES} trees/ac (124/ha) before any thinning, which is no closed "
    "plantation: expect sizes and yield to be too high",
    "row_share_lowered": "the rows alone would take more than the thinning, so fewer were cut",
    "between_steps": "the survival model moves in whole steps, and was interpolated between two",
    "two_storeys": warning(
        "much of it is small trees, which are not grown",
        "over a tenth of the basal area is understorey, which keeps its size; if that is the crop, "
        "tally it without the large trees (--where)",
    ),
    "heights_assumed": assumed(
        "tree heights from a curve",
        "no tree's height was measured, so heights come from dominant height or site index",
    ),
    "borrowed_heights": caveat(
        "loblolly's height curve", "the curve of height over diameter is loblolly's"
    ),
    "tree_weights_differ": warning(
        "trees of this size would weigh a good deal more or less",
        f"the stand equation's tons are over {FAR_FROM_TREES:.0%} from what trees of this "
        "diameter and height weigh; a cruise's trees through `tally` would be surer",
    ),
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
