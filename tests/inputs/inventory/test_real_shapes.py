"""Small made-up files in the shapes of real inventories. Each expected value is a closed form,
such as two trees on a hundredth of an acre, or a published model's value for that stand."""

import pytest
from conftest import DATA
from pytest import approx

from standsurv_cli.inputs.fields.input_notes import DOUBTS

PRISM = 10 / 0.005454154 / 64  # trees an acre for one 8-inch tree, at a factor of 10
FIA = 6.018046


@pytest.fixture
def case(cli):
    def run(line, code=0):
        """The file's name stands after the command. What follows a bar reads the result."""
        first, _, second = line.partition(" | ")
        command, name, *options = first.split()
        ran = cli(
            command,
            DATA / "cases" / name,
            options,
            ["-o", "piped.csv"] * bool(second),
            code=0 if second else code,
        )
        return (
            cli(
                second.replace(" - ", " piped.csv ").removesuffix(" -"),
                ["piped.csv"] * second.endswith(" -"),
                code=code,
            )
            if second
            else ran
        )

    return run


RIGHT = [
    (
        "tally site_plot_trees.csv --plot-size 0.01ac",
        {"tpa": [200, 300], "plot_key": ["Elm/1", "Oak/1"], "plot_id": ["1", "1"]},
    ),
    ("forecast site_plot_visits.csv --years 5", {"start_age": [10, 12]}),
    ("tally stand_point.csv --baf 10 --units us", {"tpa": [2 * PRISM] * 3, "stand": ["A"] * 3}),
    (
        "tally stand_plot_number.csv --baf 10 --units us",
        {"tpa": [2 * PRISM] * 3, "plot_id": ["1", "2", "3"]},
    ),
    (
        "tally stand_point.csv --baf 10 --units us --by stand",
        {"tpa": [2 * PRISM], "plots": [3], "tpa_se": [0]},
    ),
    ("tally invyr_visits.csv", {"tpa": [2 * FIA, FIA], "year": [2012, 2017]}),
    ("tally prepost_visits.csv", {"tpa": [400, 200], "time": ["pre", "post"]}),
    ("tally new_year_visit.csv --plot-size 0.01ac", {"tpa": [600], "age": [10]}),
    ("tally tree_age_sampled.csv --plot-size 0.01ac", {"tpa": [400], "age": [14.5]}),
    ("lifetable tag_visits.csv", {"survival": [0.5, 0.5]}),
    ("lifetable multi_stem.csv", {"survival": [2 / 3]}),
    ("lifetable dead_at_first_visit.csv", {"survival": [2 / 3]}),
    ("lifetable dead_at_first_visit.csv --entry-age 0", {"survival": [0.75, 0.5], "age": [1, 3]}),
    (
        "tally mixed_species_cruise.csv | hazard - --years 5 --summary",
        {"plots": [3], "area_acres": [40], "start_trees": [16_000]},
    ),
    (
        "tally mixed_species_cruise.csv --crop loblolly | hazard - --years 5 --summary",
        {"start_tpa": [300], "start_trees": [12_000]},
    ),
    (
        "tally mixed_species_cruise.csv --crop LP",
        {"tpa": [500, 400, 0], "rntb": [1 / 21, 1 / 33, 1]},
    ),
    (
        "tally mixed_species_cruise.csv --by stand",
        {"tpa": [300, 100], "plots": [3, 3], "area_acres": [40, 40], "tpa_se": [152.75, 28.87]},
    ),
    (
        "hazard stand_acres_repeated.csv --years 5 --summary",
        {"area_acres": [50], "start_tpa": [420], "start_trees": [21_000]},
    ),
    ("hazard stand_acres_repeated.csv --years 5 --summary --area-of plot", {"area_acres": [130]}),
    (
        "forecast stand_acres_repeated.csv --years 5 --by stand",
        {"area_acres": [40, 10], "plots": [3, 1]},
    ),
    ("hazard merged_area.xlsx --years 1 --summary", {"area_acres": [90], "start_tpa": [450]}),
    ("tally empty_plot.csv --plot-size 0.01ac", {"tpa": [200, 0], "notes": ["", ""]}),
    ("tally blank_status.csv --plot-size 0.01ha", {"tph": [100, 200], "notes": ["", ""]}),
    ("tally count_column.csv --plot-size 0.1ac", {"tpa": [400], "trees_counted": [40]}),
    ("tally count_column.csv --plot-size 0.1ac --column count=none", {"tpa": [30]}),
    ("lifetable freq_lifetable.csv", {"survival": [0.95, 0.85, 0.85]}),
    ("tally live_column.csv", {"tpa": [300]}),
    (
        "tally gone_codes.csv --plot-size 0.01ha --dead-value D --removed-value G "
        "--removed-value P",
        {"tph": [100], "notes": [""]},
    ),
    ("hazard gis_area_sqft.csv --years 5 --summary --column area_ft2=AREA", {"area_acres": [30]}),
    ("tally dbh_mm.csv --baf 4 --units metric --column dbh_mm=Dbh", {"qmd_cm": [23.1]}),
    ("tally plot_area_m2.csv --units metric --column plot_size_m2=PLOT_AREA", {"tph": [50, 20]}),
    ("project arcgis_null.csv --years 5", {"tpa": [455.25] * 3}),
    ("hazard dates_age.csv --to-age 15", {"start_age": [1112 / 365.25, 1089 / 365.25]}),
    ("tally wide_years.csv --plot-size 0.01ha", {"tph": [200, 100], "year": [2020, 2023]}),
    ("forecast sheet_a_year.xlsx --years 5", {"start_age": [15, 15], "year": [2025, 2025]}),
    (
        "hazard sheet_a_year.xlsx --years 5 --sheet 2015 --sheet 2020",
        {"start_age": [10, 10, 15, 15]},
    ),
    ("lifetable counts_alive.csv", {"survival": [0.9, 0.85], "at_risk": [100, 90]}),
    ("hazard stand_table.dbf --years 5", {"tpa": [476.57]}),
    ("lifetable fia_prev_tree.csv", {"survival": [0.5, 0.5]}),
    ("tally fia_plot_two_counties.csv", {"tpa": [10 * FIA] * 2}),
    ("tally fia_condition.csv", {"tpa": [48.14, 8.02], "age": [14, 40]}),
    ("tally fia_no_age_conds.csv | forecast - --to-age 25", {"start_age": [12, 20]}),
    ("transition fia_countycd.csv --years 3", {"north": ["yes"], "stem_tpa": [58.67]}),
    ("tally fvs_history.csv --units us", {"tpa": [300]}),
    ("tally fvs_book.xlsx", {"tpa": [10 * PRISM, 8 * PRISM], "age": [14, 14]}),
    ("tally fvs_input.db", {"tpa": [10 * PRISM, 8 * PRISM], "age": [14, 14]}),
    ("tally fvs_input.db --by stand", {"tpa": [9 * PRISM], "basal_area_ft2": [90]}),
    ("project fvs_stand.csv --to-age 25", {"site_index_ft": [66.99], "tpa": [435.76]}),
    ("tally fvs_treelist.csv", {"tpa": [150], "species": ["loblolly"]}),
    ("hazard epoch_dates.json --years 1", {"start_age": [12], "tpa": [495.21]}),
    ("hazard two_digit_year.csv --years 5", {"start_age": [13], "tpa": [468.18]}),
]


@pytest.mark.parametrize(("line", "expected"), RIGHT, ids=[line for line, _ in RIGHT])
def test_the_right_numbers(case, line, expected):
    table = case(line).table
    for name, values in expected.items():
        assert list(table[name]) == approx(
            values, abs=1e-4 if name in ("survival", "rntb") else 0.011
        ), name


WARNED = [
    (
        "tally gone_codes.csv --plot-size 0.01ha --dead-value D",
        "unknown_status",
        "--removed-value G --removed-value P",
    ),
    ("hazard gis_area_sqft.csv --years 5 --summary", "area_unit", "--column area_ft2=AREA"),
    ("tally dbh_mm.csv --baf 4 --units metric", "diameter_unit", "--column dbh_mm=Dbh"),
    ("hazard months_as_age.csv --years 2", "age_unit", "--column age_months=age"),
    ("tally zero_dbh.csv --plot-size 0.01ac", "zero_diameter", "2 live trees with a diameter of 0"),
    ("project fvs_stand.csv --to-age 25", "site_index_converted", "base age 50"),
]


@pytest.mark.parametrize(("line", "note", "says"), WARNED, ids=[line for line, *_ in WARNED])
def test_a_doubt_is_said_and_quiet_cannot_hide_it(case, line, note, says):
    assert says in case(line).err
    quiet = case(line + " --quiet")
    assert quiet.err.startswith("Check: ") == (note in DOUBTS)
    assert note in quiet.table.notes[0]


REFUSED = [
    ("tally excel_ids.csv", "Excel has rounded ids such as 4.12345E+14", "Did you mean"),
    ("tally plot_area_m2.csv --units metric", "--column plot_size_m2=PLOT_AREA", "Did you mean"),
    ("tally hint_dead_value.csv", "LI (3) and DS (1)", "--dead-value LI"),
    ("hazard hint_balive.csv --years 5", "no density column", "=BALIVE"),
    ("lifetable hint_agentcd.csv", "no age column", "=AGENTCD"),
    ("hazard fvs_treelist.csv --age 10 --to-age 20", "standsurv tally", "Did you mean"),
]


@pytest.mark.parametrize(("line", "says", "not_this"), REFUSED, ids=[line for line, *_ in REFUSED])
def test_a_refusal_gives_only_hints_that_fit(case, line, says, not_this):
    said = case(line, code=1).err
    assert says in said
    assert not_this not in said


def test_seedlings_that_are_left_out_are_offered_back(case):
    assert "--entry-age 0" in case("lifetable dead_at_first_visit.csv").err


def test_fia_visits_are_linked(case):
    assert case("lifetable fia_remeasured.csv").table.survival.iloc[-1] == approx(0.512)
    assert set(case("tally fia_remeasured.csv | evaluate -").table.n) == {3}
    plots = case("tally fia_no_age_conds.csv | forecast - --to-age 25").table
    assert all("no_history" in notes for notes in plots.notes)


def test_ingrowth_hides_no_death(case):
    table = case("tally fia_ingrowth.csv").table
    assert list(table.tpa) == approx([40 * FIA, 42 * FIA], abs=0.005)
    assert table.survivor_tpa[1] == approx(32 * FIA, abs=0.005)


def test_a_tree_out_of_the_sample_is_no_thinning(case):
    assert "thinned" not in case("tally fia_status0.csv").table


def test_sheets_for_years_are_a_history(case):
    ran = case("forecast sheet_a_year.xlsx --years 5")
    assert "each sheet's year from its name" in ran.err
    assert "no_history" not in ran.out
