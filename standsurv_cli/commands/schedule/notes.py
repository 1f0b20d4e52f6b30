"""The notes of `schedule`, besides those of `grow`, and what it says of a whole run."""

from standsurv_cli.forest.planning.estate import LEAST_STOCKING, YOUNG_AGE
from standsurv_cli.wording import assumed, caveat, routine, warning

NOTES = {
    "cut_at_limit": warning(
        "the best cutting age is at the limit of the search",
        "the best cutting age is the last that --last-age allows, or the first with a yield, so a "
        "better one may lie beyond",
    ),
    "replanting_loses": warning(
        "replanting does not pay, so no later crop is counted",
        "a new plantation would not earn --rate on its planting cost, so the land is left bare "
        "after the cut, and is worth nothing for timber",
    ),
    "understocked": warning(
        f"the equations flatter a stand with under {LEAST_STOCKING} trees an acre free of stem "
        "galls; degrade_pct allows for poor form",
        f"the stand is under age {YOUNG_AGE} and has fewer than {LEAST_STOCKING} trees an acre "
        "(741 a hectare) free of stem galls, which extension foresters call a failure. The "
        "equations know nothing of gaps, hardwoods or limby trees, so they flatter it; degrade_pct "
        "sends a share of its solid wood to pulp",
    ),
    "planting_unpriced": warning(
        "an arranged planting has no cost",
        "a planting is arranged with no cost, and under --land-value none is known, so it is "
        "counted as free; give its cost, or the stand's planting_cost",
    ),
    "no_trees": assumed(
        "a row with no trees is bare land", "the row has no trees, so it is bare land"
    ),
    "split": routine("the row is a part of a stand that is split so as to meet the limits"),
    # Every run says so, among the limits of the method.
    "outside_age": routine("the plan reaches ages beyond the model's data"),
    "year_assumed": assumed(
        "rows with no year are of the plan's year",
        "the row gives no year, so it is taken to have been measured in the year of the plan",
    ),
}
LIMITS = caveat(
    "thinning equations unchecked; cutting ages past most data; before tax",
    "the thinning equations have not been checked against real plots, most cutting ages lie past "
    "the ages of the data, and values are before tax",
)
NO_LOSSES = caveat(
    "harvests assume no catastrophe",
    "the harvests are those of the plan with no catastrophe (--risk only sets ages and values)",
)
FIXED_AGES = assumed(
    "filled-in ages are kept",
    "the ages of thinnings and clearcuts that rows give are kept; blank them to search anew",
)
ONE_CROP = caveat(
    "only the present crop is shown",
    "under --land-value only the present crop is shown, and nothing is replanted",
)
WORK_DONE = (
    "the work plan leaves out what is already done, so to pass it back, give --activities your own "
    "table first, and then the plan"
)
