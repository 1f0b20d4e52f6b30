"""How the columns of `stock` look to people, where the shared headings do not suit."""

from standsurv_cli.models.mesavage1946 import LOG_RULES
from standsurv_cli.output.results.report import Heading


def _error_of(what: str, unit: str, decimals: int | None = None) -> Heading:
    about = f"The sampling error of {what}"
    return Heading(
        "std. error", unit, decimals=decimals, label="standard error", joins=True, about=about
    )


HEADINGS = {
    "stands": Heading(about="The number of stands behind the row"),
    "plots": Heading(about="The number of sample plots behind the row"),
    "product": Heading(about="The product"),
    "unit": Heading("per", label="sold by the", about="What the product is sold by"),
    "price": Heading("price", "money", decimals=2, about="The stumpage price; blank if unpriced"),
    "tpa": Heading("live", decimals=1, label="live trees", about="Live trees"),
    "total_trees": Heading("trees", decimals=0, about="Live trees on the whole area"),
    "basal_area_ft2": Heading(
        "basal area", decimals=1, about="The cross-section of all stems at 4.5 ft"
    ),
    "unweighed_basal_area_ft2": Heading(
        "not weighed", about="The basal area of the trees that the tons and value leave out"
    ),
    "total_pulp_tons": Heading(
        "pulp", "total weight", label="pulpwood", about="All the pulpwood on the whole area"
    ),
    "topwood_tons": Heading("topwood", about="The part that comes from trees of a better product"),
    "total_topwood_tons": Heading(
        "topwood",
        "total weight",
        label="of which topwood",
        about="The part that comes from trees of a better product, over the whole area",
    ),
    "unpriced_tons": Heading("unpriced", about="Green weight of the products that have no price"),
    "mbf": Heading("MBF", "per area", decimals=2, about="Thousands of board feet"),
    "mbf_se": _error_of("the board feet", "per area", 2),
    "total_mbf": Heading(
        "scale", "MBF", decimals=1, about="Thousands of board feet, over the whole area"
    ),
    "total_mbf_se": _error_of("the board feet, over the whole area", "MBF", 1),
    "value_se": _error_of("the value", "money per area"),
    "value_low": Heading("low", "money per area", joins=True, about="The value's lower limit"),
    "value_high": Heading("high", "money per area", joins=True, about="The value's upper limit"),
    "premerchantable_value": Heading(
        "young stands",
        "money",
        label="young stands at cost",
        about="The compounded cost of the stands that are too young to sell; not in total_value",
    ),
    # Columns of the tables for people.
    "sampling_error": Heading("error", "± %", decimals=0, label="sampling error"),
    "all_tons": Heading("weight", "total weight"),
    "all_value": Heading("value", "money"),
    "all_trees": Heading("trees", decimals=0),
    "all_species_trees": Heading("all trees", decimals=0),
    **{f"total_{rule}_mbf": Heading(rule.capitalize(), "MBF", decimals=1) for rule in LOG_RULES},
    **{
        f"{rule}_mbf": Heading(f"MBF {rule.capitalize()}", "per area", decimals=2)
        for rule in LOG_RULES
    },
    "*_trees": Heading(decimals=0),
}
