"""The notes of `schedule`, besides those of `grow`."""

from standsurv_cli.wording import assumed, routine, warning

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
    # Every run says so, among the limits of the method.
    "outside_age": routine("the plan reaches ages beyond the model's data"),
    "year_assumed": assumed(
        "rows with no year are of the plan's year",
        "the row gives no year, so it is taken to have been measured in the year of the plan",
    ),
}
