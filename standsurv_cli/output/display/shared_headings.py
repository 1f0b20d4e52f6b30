"""What people call the columns that commands share, by their US names, and what each holds."""

from standsurv_cli.output.results.report import Heading


def _of(title: str, label: str, about: str, unit: str = "", **more: object) -> Heading:
    return Heading(title, unit, label=label, about=about, **more)  # type: ignore[arg-type]


_WHO = {
    "plot_id": Heading(about="The name of the plot or stand, as it came"),
    "stand": Heading(about="The name of the stand"),
    "plot_key": Heading(about="Tells apart plots of the same name"),
    "species": Heading(setting=True, about="The species"),
    "model": Heading(setting=True, about="The published model or local fit that was used"),
    "models": Heading(setting=True, about="The models whose results were averaged"),
    "survival_model": Heading(setting=True, about="What gave survival, in place of the system"),
    "region": Heading(setting=True, about="The physiographic region"),
    "treatment": Heading(setting=True, about="The treatment, as Rose and others (2004) code it"),
    "plots": Heading(about="The number of plots or stands behind the row"),
    "area_acres": _of("area", "area", "The area"),
    "year": _of("year", "year", "The calendar year", "year"),
    "age": Heading(about="Years since planting"),
    "start_age": _of("from age", "from age", "The age at the start", joins=True),
    "site_index_ft": _of("site index", "site index", "Dominant height at age 25"),
    "rntb": Heading("RNTB", about="The share of all basal area that is in trees not planted"),
    "notes": Heading(about="Codes that qualify the row, joined by semicolons"),
    "thinned": Heading(setting=True, about="Whether the stand has been thinned"),
    "stand_table": Heading(about="The row's trees by size, for another command to read"),
}
_TREES = {
    "tpa": _of("live", "live trees", "Live trees"),
    "start_tpa": _of("at start", "trees at start", "Live trees at the start"),
    "tpa_low": _of("low", "low", "The lower limit of live trees", joins=True),
    "tpa_high": _of("high", "high", "The upper limit of live trees", joins=True),
    "tpa_se": _of("std. error", "standard error", "The sampling error of live trees", joins=True),
    "survival": _of("survival", "survival", "The share of the starting trees alive", "share"),
    "trees": _of("all trees", "trees in all", "Live trees on the whole area", decimals=0),
    "start_trees": Heading(decimals=0, about="Live trees on the whole area at the start"),
    "infected_tpa": _of("stem gall", "with a stem gall", "Live trees with a rust gall on the stem"),
    "uninfected_tpa": _of("no gall", "with no stem gall", "Live trees with no gall on the stem"),
    "infected_pct": _of("stem gall", "with a stem gall", "Live trees with a stem gall", "%"),
    "clear_tpa": _of("clear", "free of rust", "Live trees with no gall"),
    "branch_tpa": _of(
        "branch gall", "with a branch gall", "Live trees with galls on branches only"
    ),
    "stem_tpa": _of("stem gall", "with a stem gall", "Live trees with a gall on the stem"),
    "height_ft": _of("height", "dominant height", "The height of the dominant trees"),
    "basal_area_ft2": _of("basal area", "basal area", "The cross-section of all stems at 4.5 ft"),
    "qmd_in": _of("diameter", "mean diameter", "Quadratic mean diameter at breast height"),
    "dbh_class": _of("dbh", "diameter class", "The middle of the diameter class", "diameter"),
}
_WOOD = {
    "volume_ft3": _of("volume", "volume", "Stem volume"),
    "tons": _of("timber", "timber", "Green weight of the standing stems"),
    "tons_low": _of("low", "low", "The lower limit of green weight", joins=True),
    "tons_high": _of("high", "high", "The upper limit of green weight", joins=True),
    "tons_se": _of("std. error", "standard error", "The sampling error of weight", joins=True),
    "pulp_tons": _of("pulp", "pulpwood", "Green weight of pulpwood"),
    "chip_n_saw_tons": _of("chip-n-saw", "chip-n-saw", "Green weight of small sawlogs", joins=True),
    "saw_tons": _of("saw", "sawtimber", "Green weight of sawtimber", joins=True),
    "removed_tons": _of("cut", "already cut", "Green weight that cuts on the way have taken"),
    "carbon_tonnes": _of("carbon", "carbon", "Carbon in live trees, with roots", "tonnes per area"),
    "co2e_tonnes": _of(
        "CO2e", "as CO2", "That carbon as carbon dioxide", "tonnes per area", joins=True
    ),
}
_MONEY = {
    "value": _of("value", "value", "The timber at the given prices", "money per area"),
    "present_value": _of(
        "present",
        "present value",
        "The value, discounted",
        "money per area",
        joins=True,
        dated="PV {}",
    ),
    "as_of": _of("as of", "as of", "The year to which values are discounted", "year", joins=True),
    "land_value": _of("land", "land value", "The worth of the bare land", "money per area"),
    "forest_value": _of(
        "forest value", "timber and land", "The stand and its land, discounted", "money per area"
    ),
    "revenue": _of("revenue", "revenue", "What the harvest brings", "money per area"),
    "cost": _of("cost", "cost", "What is spent", "money per area"),
}
SHARED = _WHO | _TREES | _WOOD | _MONEY
