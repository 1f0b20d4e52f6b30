"""The one table of fields: their spellings, units and hard limits.

A spelling may be followed by any unit of the field's dimension (`si25` gives `SI25m` and
`SI25 (ft)`), so a new spelling is one more word here.
"""

from __future__ import annotations

from dataclasses import dataclass

from standsurv_cli.units import UNITS, Unit, unit_of

SAVED = "saved "  # This starts the key of each word of a row's `growth_state`.
MAX_AGE = 200


@dataclass(frozen=True)
class Field:
    key: str
    about: str
    spellings: str  # in order of preference, after our own names
    dimension: str = ""
    limits: tuple[float, float] | None = None  # in US units; text fields have none
    needs_unit: bool = False  # the bare word could mean a count, a density or a percentage
    default: str = ""  # stands in when the column is absent
    zero_is_blank: bool = False  # it cannot be 0, which GIS and databases write for no value
    ours: bool = False  # only our own results hold it, so only its exact names will do

    @property
    def units(self) -> tuple[Unit, ...]:
        """Those that it can be read in. Of heights, only a single tree's comes in a small one."""
        of_a_stand = self.dimension == "height" and self.key != "tree_height"
        return UNITS[self.dimension][: 2 if of_a_stand else None]

    @property
    def names(self) -> dict[str, Unit | None]:
        """Our own names for the field, each with the unit that it states."""
        if self.dimension in ("density", "height", "diameter", "basal_area", "time"):
            stated = {name_in(self.key, unit): unit for unit in UNITS[self.dimension][:2]}
            return {**stated} if self.needs_unit else {**stated, self.key: None}
        return {self.key: None}


_TREES = (0, 40_000)
_YEARS = (1800, 2400)
_BASAL_AREA = (0, 1000)
_MONEY = (0, 1e12)

# fmt: off
PLOT_FIELDS = (
    Field("plot_id", "The plot's name",
          "plot_cn plt_cn plot myplot stand_id stand id plot_no plot_number plot_name"),
    Field("species", "loblolly, slash or longleaf",
          "spcd spp species_code species_fia species_plants species_fvs"),
    Field("age", "Age now, in years", "stand_age stdage agemeas plantation_age", "time",
          (0, MAX_AGE)),
    Field("year", "Year of measurement",
          "measyear inv_year yearmeas measurement_year inventory_year date meas_date "
          "measurement_date inventory_date inv_date visit_date cruise_date invyr",
          "", _YEARS),
    Field("planting_year", "Year of planting",
          "plant_year year_planted planted_year planting_date date_planted", "", _YEARS),
    Field("density", "Live trees", "trees stems n density live_trees live total", "density",
          _TREES, True),
    Field("infected", "Trees with a stem gall", "rust", "density", _TREES, True),
    Field("uninfected", "Trees without a stem gall", "", "density", _TREES, True),
    Field("infected_pct", "Percent of trees with a stem gall",
          "rust_pct pcron pct_infected percent_infected pct_rust percent_rust infected_percent "
          "rust_percent", "percent", (0, 100)),
    Field("clear", "Trees free of rust", "", "density", _TREES, True),
    Field("branch", "Trees with branch galls only", "", "density", _TREES, True),
    Field("stem", "Trees with stem galls", "", "density", _TREES, True),
    Field("site_index", "Site index at base age 25",
          "si si25 site_index_25 si50 site_index_50 sicond", "height", (10, 200),
          zero_is_blank=True),
    Field("base_age", "Base age of the site index",
          "sibase site_index_base_age site_index_base_ag si_base_age", "", (0, 1000),
          zero_is_blank=True),
    Field("site_species", "Species that the site index is for", "sisp"),
    Field("height", "Dominant height",
          "hd hdom dominant_height dom_height dominant_ht dom_ht top_height", "height", (0, 400),
          zero_is_blank=True),
    Field("region", "piedmont, upper-coastal, lower-coastal or west-gulf", "prov"),
    Field("qmd", "Quadratic mean diameter", "dq dg quadratic_mean_diameter", "diameter", (0, 100)),
    Field("basal_area", "Basal area", "ba baa", "basal_area", _BASAL_AREA),
    Field("rntb", "Non-planted share of basal area, 0 to 1", "", "share", (0, 1)),
    Field("nonplanted_basal_area", "Basal area of trees that were not planted", "nonplanted_ba",
          "basal_area", _BASAL_AREA),
    Field("treatment", "C, F (fertilized), H (herbicide) or HF", "trt", default="C"),
    Field("flat", "On flat, poorly drained ground", "", default="no"),
    Field("north", "In north-east Texas", "", default="no"),
    Field("county", "County, which gives north", "county_name countycd"),
    Field("state", "State of the county", "statecd state_name"),
    Field("area", "Area that the plot stands for", "acres hectares stand_area", "area", (0, 1e9)),
    Field("trees_counted", "Live trees behind the density", "", "", (0, 1e12)),
)
VISIT_FIELDS = (
    Field("plot_key", "The plot's lasting name, where plot_id is not", ""),
    Field("stand", "The stand that the plot is in",
          "stand_id stand_no stand_number stand_name compartment compartment_id tract tract_id"),
    Field("age_estimated", "The age was estimated anew at this visit", ""),
    Field("mortality_factor", "Of an earlier forecast, which a new one goes on with", "", "",
          (0, 1e6)),
    Field("disturbed", "Disturbed since the visit before", ""),
    Field("thinned", "Thinned since the visit before", ""),
    Field("exclude", "Leave out the interval that ends at this visit", "excluded"),
    Field("survivor", "Of the trees at the visit before, those still alive", "survivors", "density",
          _TREES, True),
    Field("green_weight", "Green weight of the timber, as measured at the visit",
          "tons tonnes green_tons green_tonnes tons_per_acre tonnes_per_ha tgw total_green_weight",
          "weight", (0, 1000)),
    Field("stand_table", "The row's trees by size, as an earlier command wrote them", "",
          ours=True),
    Field("growth_state", "What an earlier `grow` knew of the stand's past", "", ours=True),
    Field("thin_age", "Age at the first thinning", "", "time", (0, MAX_AGE), ours=True),
    Field("thin2_age", "Age at the second thinning", "", "time", (0, MAX_AGE), ours=True),
    Field("cut_age", "Age at the clearcut", "", "time", (0, MAX_AGE), ours=True),
    Field("thin_to", "Basal area left by the first thinning", "", "basal_area", _BASAL_AREA,
          ours=True),
    Field("thin2_to", "Basal area left by the second thinning", "", "basal_area", _BASAL_AREA,
          ours=True),
)
# A text field that ends in `_year` may hold several years, or words with one.
REGISTER_FIELDS = (
    Field("thin_year", "Year of a thinning, done or arranged",
          "thin1_year thinning_year thinned_year year_thinned last_thin last_thinned last_thinning "
          "last_thin_year thin_date date_thinned"),
    Field("thin2_year", "Year of another thinning", "second_thin_year thin2_date"),
    Field("thinned_to", "Basal area left by a dated thinning",
          "residual_ba residual_basal_area thinned_to_ba ba_after_thinning", "basal_area",
          (1, 1000), zero_is_blank=True),
    Field("clearcut_year", "Year of a clearcut, done or arranged",
          "year_clearcut clearcut_date date_clearcut final_harvest_year"),
    Field("fertilized_year", "Year of a dose of fertilizer",
          "year_fertilized fertilised_year fertilizer_year fert_year date_fertilized"),
    Field("past_work", "Work and its years in words, as in: thinned 2015; fertilized 2016", ""),
    Field("planting_density", "Seedlings planted, for a row with no count of live trees",
          "planted planting initial trees_planted seedlings_planted tpa_planted tph_planted",
          "density", _TREES, True, zero_is_blank=True),
    Field("no_harvest", "The stand is never cut", "no_cut do_not_cut never_cut"),
    Field("degrade_pct", "Percent of the solid wood that falls to pulp for poor form", "degrade",
          "percent", (0, 100)),
    Field("pulp_price", "The stand's own price of pulpwood", "pulpwood_price price_pulp", "",
          _MONEY),
    Field("chip_n_saw_price", "The stand's own price of chip-n-saw",
          "cns_price chip_and_saw_price price_cns price_chip_n_saw", "", _MONEY),
    Field("saw_price", "The stand's own price of sawtimber",
          "sawtimber_price sawlog_price price_saw price_sawtimber", "", _MONEY),
    Field("planting_cost", "The stand's own cost of a new crop",
          "establishment_cost reforestation_cost replanting_cost regen_cost", "", _MONEY),
    Field("annual_cost", "The stand's own cost of a year", "yearly_cost", "", (-1e12, 1e12)),
    Field("clearing_cost", "The stand's own cost of clearing trees that cannot be sold", "", "",
          _MONEY),
    Field("risk", "The stand's own yearly chance of being lost, in percent", "", "percent",
          (0, 99)),
    Field("next_species", "Species of the stand's later crops", ""),
    Field("next_site_index", "Site index of the stand's later crops", "next_si", "height",
          (10, 200), zero_is_blank=True),
    Field("next_infected_pct", "Percent of later crops with a stem gall at age 5", "next_rust_pct",
          "percent", (0, 100)),
)
TREE_FIELDS = (
    Field("tree_id", "The tree's name",
          "tree tree_cn tree_no tree_number tree_num tag tag_id tag_no tag_number tree_tag"),
    Field("subplot", "A part of the plot, within which trees are numbered", "subp"),
    Field("dbh", "Diameter at breast height",
          "dia diameter diam dbh_ob tree_dbh tree_diameter diameter_at_breast_height "
          "diameter_breast_height dbh_class diameter_class dia_class d_class dbh_mid dbh_midpoint",
          "diameter", (0, 200)),
    Field("tree_height", "Total height of the tree",
          "height ht total_height total_ht tot_ht tht tot_height tree_ht hgt total_hgt tot_hgt "
          "ht_total height_total ht_tot total_tree_height",
          "height", (0, 400), zero_is_blank=True),
    Field("girth", "Circumference at breast height, in place of dbh",
          "circumference circ cbh gbh tree_girth girth_at_breast_height "
          "circumference_at_breast_height", "diameter", (0, 630)),
    Field("logs", "Height in 16-foot logs",
          "num_logs no_logs no_of_logs number_of_logs n_logs log_height log_ht height_logs ht_logs "
          "height_in_logs ht_in_logs merch_logs merch_height_logs merch_ht_logs sawlogs "
          "16_ft_logs 16_foot_logs 16_logs", "", (0, 10)),
    Field("merch_height", "Height from the stump to the top of the tree's product",
          "merch_ht merch_hgt merchantable_height merchantable_ht mht m_ht ht_merch height_merch "
          "merch_length merchantable_length merch_len usable_height usable_length",
          "height", (0, 300), zero_is_blank=True),
    Field("upper_stem_height", "Height above ground at which the stem is upper_stem_diameter thick",
          "upper_stem_ht", "height", (0, 400), zero_is_blank=True),
    Field("upper_stem_diameter", "Diameter outside bark at upper_stem_height; 4 inches if blank",
          "upper_stem_dob", "diameter", (0, 100), zero_is_blank=True),
    Field("broken_height", "Height above ground at which the stem is broken off",
          "broken_ht break_height break_ht actualht httopk", "height", (0, 400),
          zero_is_blank=True),
    Field("form_class", "Girard's form class, for board feet", "girard_form_class", "", (50, 100),
          zero_is_blank=True),
    Field("sample_group", "A counted tree takes its size from measured trees of its group", ""),
    Field("defect_pct", "Percent deducted from the tree's products",
          "pct_defect percent_defect defect pct_def def_pct cull_pct pct_cull percent_cull cull "
          "deduction deduct",
          "percent", (0, 100)),
    Field("cut", "Marked for cutting: yes or no, cut or leave",
          "cut_leave leave_cut cut_or_leave take_leave cut_keep marked marked_to_cut cut_tree"),
    Field("crown_class", "Dominant, codominant, intermediate or overtopped",
          "cclcd crown crown_position canopy_position dominance dominant"),
    Field("count", "Trees that the row stands for, before expansion", "tree_count", "", (0, 1e9)),
    Field("dead_count", "Dead trees on the plot, beside a count of the live", "", "", (0, 1e9)),
    Field("planted_count", "Live and dead trees on the plot together", "", "", (0, 1e9)),
    Field("infected_count", "Live trees on the plot with a stem gall", "", "", (0, 1e9)),
    Field("branch_count", "Live trees on the plot with branch galls only", "", "", (0, 1e9)),
    Field("uninfected_count", "The other live trees on the plot", "", "", (0, 1e9)),
    Field("rust", "clear, branch or stem", "rust_class rust_status"),
    Field("dead", "1 if dead; in a life table, the deaths", "deaths", "", (0, 1e12)),
    Field("alive", "1 if alive", "isalive"),
    Field("statuscd", "FIA status code", ""),
    Field("status", "Alive or dead, in words", "tree_status"),
    Field("history", "FVS's code: 6 to 9 are dead", ""),
    Field("condition", "Words for the tree's health, of which some mean dead", ""),
    Field("product", "The cruiser's call: saw, chip-n-saw, pulp or cull", ""),
    Field("planted", "Whether the tree was planted", ""),
    Field("count_or_measure", "C, where a diameter of 0 means that the tree was only counted", ""),
    Field("surveyed", "No, on a plot that was never visited", ""),
    Field("expansion", "Trees an acre or hectare that the row stands for",
          "tpa_unadj expansion_factor expf", "density", _TREES),
    Field("plot_size", "Area of the sample plot", "plot_area", "area", (1e-5, 100),
          zero_is_blank=True),
    Field("baf", "Basal area factor of the prism", "", "basal_area", (0.1, 1000)),
    Field("plots_in_stand", "Plots that a stand's trees are spread over", "", "", (0, 1e9)),
    Field("time", "Age at death or when last seen", "exit_age", "time", (0, 1e6)),
    Field("entry_age", "Age when first seen", "entry", "time", (0, 1e6)),
    Field("at_risk", "Trees alive going into the age", "n_risk", "", (0, 1e12)),
    Field("censored", "Trees lost from sight after the age", "n_censor", "", (0, 1e12)),
)
# fmt: on
FIELDS = {
    field.key: field for field in (*PLOT_FIELDS, *VISIT_FIELDS, *REGISTER_FIELDS, *TREE_FIELDS)
}

RUST_COUNTS = ("infected_count", "branch_count", "uninfected_count")  # of a plot's live trees

# Spellings that state a unit in a way of their own: (dimension, system).
IMPLIED_UNITS = {
    "tpa_unadj": ("density", "us"),
    "tpa_planted": ("density", "us"),
    "tph_planted": ("density", "metric"),
    "acres": ("area", "us"),
    "hectares": ("area", "metric"),
    **dict.fromkeys(("tons", "green_tons", "tons_per_acre"), ("weight", "us")),
    **dict.fromkeys(("tonnes", "green_tonnes", "tonnes_per_ha"), ("weight", "metric")),
}
# The codes that some sources write for no value, by header.
BLANK_CODES = {"stdage": (998, 999, 9999), "invyr": (9999,)}

# Results that are not fields but change with the system of units.
_RESULT_DIMENSIONS = {
    **dict.fromkeys(("died", "start_density", "sdi"), "density"),
    "site_index_50": "height",
}


def name_in(key: str, unit: Unit) -> str:
    return unit.suffix if key == "density" else "_".join(filter(None, [key, unit.suffix]))


def dimension_of(key: str) -> str:
    if ">" in key:  # a flow between rust classes
        return "density"
    return FIELDS[key].dimension if key in FIELDS else _RESULT_DIMENSIONS.get(key, "")


def column_name(key: str, system: str) -> str:
    """The name under which a quantity is written."""
    if key in ("sdi", "infected_pct", "count"):
        return key
    return name_in(key, unit_of(dimension_of(key), system))


def option_names(fields: tuple[Field, ...]) -> dict[str, Field]:
    """The names under which fields can be set for every row."""
    return {name: field for field in fields for name in field.names}
