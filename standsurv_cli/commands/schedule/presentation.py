"""The columns of `schedule` that people see, and their headings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from standsurv_cli.commands.schedule.setup import ScheduleSetup
from standsurv_cli.output.results.report import Heading

SUBJECT = "When to thin and cut"
_EACH = "money per area"
HEADINGS: Mapping[str, Heading] = {
    "thin_age": Heading("thin at", label="thin at age", about="The age of the first thinning"),
    "thin_to_ft2": Heading("to", label="leaving", joins=True, about="The basal area left by it"),
    "thin2_age": Heading("again", label="again at age", about="The age of the second thinning"),
    "thin2_to_ft2": Heading("to", label="leaving", joins=True, about="The basal area left by it"),
    "cut_age": Heading("cut at", label="clearcut at age", about="The age of the clearcut"),
    "cut_year": Heading("in", "year", joins=True, about="The year of the clearcut"),
    "cut_earliest": Heading(
        "or at", label="or at any age", about="The earliest cut within 2% of the best value"
    ),
    "cut_latest": Heading(ends_range=True, about="The latest cut within 2% of the best value"),
    "action": Heading("next", about="The next thing to do"),
    "action_year": Heading("in", "year", joins=True, about="The year in which to do it"),
    "keep_value": Heading(
        "if kept", _EACH, about="Timber and land, if a stand too young to sell is kept"
    ),
    "replant_value": Heading(
        "if replanted", _EACH, about="The same, if it is cleared and started again now"
    ),
    "plots": Heading("stands", about="The number of stands behind the row"),
    "value": Heading("timber now", _EACH, about="The standing timber, if it were cut now"),
    "land_value": Heading("land", _EACH, label="bare land", about="The land with no trees on it"),
    "forest_value": Heading(
        "worth",
        _EACH,
        label="timber and land",
        dated="worth {}",
        about="Timber and land under the plan, discounted to its year",
    ),
    "limits_cost": Heading(
        "given up", "money", label="cost of the limits", about="The value that the limits give up"
    ),
    "total_forest_value": Heading(
        "total worth", "money", label="in all", about="The same, over the whole area"
    ),
    "harvest": Heading(about="Whether it is a thinning or the clearcut"),
    "revenue": Heading("revenue", _EACH, about="What the harvest fetches"),
    "rotation": Heading("crop", setting=True, about="1 for the present crop, 2 for the next"),
    "thinned_acres": Heading("thinned", about="The area that is thinned in the year"),
    "cut_acres": Heading("clearcut", about="The area that is clearcut in the year"),
    "left_out_acres": Heading("left out", about="The area of rejected rows, which no total holds"),
    "total_pulp_tons": Heading("pulp", "total weight", label="pulpwood", about="Cut in the year"),
    "total_revenue": Heading("revenue", "money", about="What the year's harvests fetch"),
    "total_cost": Heading("cost", "money", about="Planting and annual costs of the year"),
    "planted_acres": Heading("planted", about="The area that is planted in the year"),
    "total_cut_tons": Heading("cut", "total weight", about="All products that are cut"),
    "total_growth_tons": Heading(
        "growth", "total weight", about="Net of deaths, and of the tops that a harvest leaves"
    ),
    "total_net": Heading("net", "money", about="The revenue less the cost"),
    "activity": Heading(about="What is done"),
    "amount": Heading(about="Basal area left, seedlings planted, or nitrogen spread"),
    "cost": Heading("cost", _EACH, about="What the work costs"),
    "income": Heading("income", _EACH, about="What it brings besides timber"),
    "total_standing_tons": Heading(
        "standing", "total weight", about="Left after the year's cuts, in stands with a yield"
    ),
}
SPARE: Sequence[str] = (
    *("land_value", "value", "keep_value", "replant_value", "species", "cut_year"),
    *("thin2_to_ft2", "cut_earliest", "total_net"),
)


def shown(job: ScheduleSetup) -> Sequence[str]:
    """Return the columns that people see, in order, for the view that the options ask for."""
    tons = [f"{name}_tons" for name in job.product_names]
    if job.by_year:
        totals = (*tons, "revenue", "cost", "standing_tons")
        return ("year", "thinned_acres", "cut_acres", *(f"total_{name}" for name in totals))
    if job.work_plan:
        sums = ("total_cut_tons", "total_revenue", "total_cost", "total_net")
        return ("year", "plot_id", "activity", "amount", "area_acres", *sums)
    if job.harvests:
        cut = ("plot_id", "species", "year", "age", "harvest")
        area = ["area_acres"] if job.has_limits else []
        return (*cut, *area, *tons, "revenue", "carbon_tonnes")
    worth = ("year", "value", "land_value", "forest_value")
    if job.summarises:
        return ("plots", "area_acres", *worth, "total_forest_value", "limits_cost")
    plan = ("thin_age", "thin_to_ft2", "thin2_age", "thin2_to_ft2", "cut_age", "cut_year")
    stand = ("plot_id", "species", "age", "action", "action_year")
    if job.has_limits:  # The area tells parts apart, and no cut is free to move.
        return (*stand, "area_acres", *plan, *worth)
    return (*stand, *plan, "cut_earliest", "cut_latest", *worth, "keep_value", "replant_value")
