"""Whose a tree list's facts are. The cases restate the sample cruise, which has 118 acres."""

import numpy as np
import pandas as pd
import pytest
from conftest import DATA, SAMPLES
from made_up_cruises import PRICED, cruise
from pytest import approx

CASES = DATA / "cases" / "counting"
SAMPLE = SAMPLES / "timber_cruise.csv"
STOCK = f"stock --baf 10 {PRICED} -q"
BY_STAND = "tally --baf 10 --crop loblolly --by stand -q"


@pytest.fixture
def trees():
    return pd.read_csv(SAMPLE, dtype=str)


@pytest.fixture
def is_as_the_sample(cli):
    expected = cli(STOCK, "--summary", SAMPLE).row.total_value
    return lambda ran: (ran.row.area_acres, ran.row.total_value) == approx((118, expected))


@pytest.mark.parametrize(
    "names", ["tract_last", "decimal_stands", "stand_NA", "older_hardwoods", "Pond Ridge Home"]
)
def test_a_restated_cruise_is_the_sample_and_is_quiet(cli, is_as_the_sample, names):
    ran = cli(STOCK, "--summary", [CASES / f"{name}.csv" for name in names.split()])
    assert is_as_the_sample(ran) and not ran.err


@pytest.mark.parametrize("names", [("01", "1", "001"), ("NA", "Nan", "null"), ("A", "a", "B")])
def test_names_are_text(cli, write, trees, is_as_the_sample, names):
    trees.stand = trees.stand.map(dict(zip(["Pond", "Ridge", "Home"], names, strict=True)))
    ran = cli(STOCK, "--summary", write(trees))
    assert is_as_the_sample(ran) and not ran.err


def test_a_name_in_another_case_is_the_same_stand(cli, write, trees, is_as_the_sample):
    trees.loc[3, "stand"] = "POND"
    assert is_as_the_sample(cli(STOCK, "--summary", write(trees)))


@pytest.mark.parametrize("name", ["acres_one_plot", "age_one_tree"])
def test_a_slip_is_a_check_on_its_stand_alone(cli, is_as_the_sample, name):
    assert is_as_the_sample(cli(STOCK, "--summary", CASES / f"{name}.csv"))
    ran = cli(BY_STAND, CASES / f"{name}.csv")
    assert list(ran.table.notes) == ["outvoted", "", ""] and "of stand Pond" in ran.err


@pytest.mark.parametrize("whole_plot", [False, True])
@pytest.mark.parametrize(
    ("column", "slip"),
    [
        ("acres", "360"),
        ("age", "41"),
        ("year", "2062"),
        ("site_index", "107"),
        ("region", "west-gulf"),
    ],
)
def test_a_slip_is_outvoted(cli, write, trees, column, slip, whole_plot):
    rows = (trees.stand == "Pond") & (trees.point == "1") if whole_plot else 0
    trees.loc[rows, column] = slip
    ran = cli(BY_STAND, write(trees))
    expected = cli(BY_STAND, SAMPLE).table.assign(notes=["outvoted", "", ""])
    pd.testing.assert_frame_equal(ran.table, expected)
    assert f"{column} is {slip} on plot 1 of stand Pond" in ran.err


@pytest.mark.parametrize(("blank", "lacking"), [("year", []), ("age", []), ("age", ["year"])])
def test_a_plot_with_no_time_has_its_stands(cli, write, trees, blank, lacking):
    trees = trees.drop(columns=lacking)
    expected = cli(BY_STAND, write(trees)).out
    trees.loc[(trees.stand == "Pond") & (trees.point == "1"), blank] = None
    assert cli(BY_STAND, write(trees)).out == expected


def test_a_stray_year_joins_the_visit_that_lacks_its_tree(cli, write):
    visits = pd.DataFrame({"plot": 1, "year": [2020] * 4 + [2025] * 4, "tree": [1, 2, 3, 4] * 2})
    visits.loc[1, "year"] = 2202
    ran = cli("tally --plot-size 0.1ac", write(visits.assign(dbh_in=8)))
    assert ran.table[["year", "tpa"]].values.tolist() == [[2020, 40], [2025, 40]]


def test_the_last_survivor_is_a_visit(cli, write):
    visits = pd.DataFrame({"plot": 1, "age": [5] * 4 + [10], "tree": [1, 2, 3, 4, 2], "dbh_in": 8})
    ran = cli("tally --plot-size 0.1ac", write(visits))
    assert list(ran.table.tpa) == [40, 10] and "outvoted" not in ran.out


def test_plots_keep_facts_that_the_file_shows_to_be_their_own(cli, write):
    trees = cruise()
    trees = trees.assign(acres=trees.acres + trees["plot"], site_index=60 + trees["plot"])
    ran = cli(BY_STAND, write(trees))
    plots = trees.groupby(["stand", "plot"]).first()
    assert list(ran.table.area_acres) == list(plots.groupby("stand").acres.sum()) and not ran.err


def test_older_hardwoods_keep_their_age(cli):
    rows = cli("tally --baf 10 --by stand", CASES / "older_hardwoods.csv").table
    given = pd.read_csv(CASES / "older_hardwoods.csv").groupby(["stand", "species"]).age.first()
    assert rows.set_index(["stand", "species"]).age.to_dict() == given.to_dict()


def test_a_tracts_area_counts_once(cli, write, trees):
    path = write(trees.assign(tract="Smith", acres=118))
    ran = cli(STOCK, "--summary", path)
    assert ran.row.area_acres == approx(118) and "tract_area" in ran.row.notes
    assert cli(STOCK, "--summary --area-of stand", path).row.area_acres == approx(354)


@pytest.mark.parametrize("header", ["Unit", "Cmpt", "Sale", "Type", "Polygon"])
def test_what_owns_the_area_is_the_stand(cli, write, trees, is_as_the_sample, header):
    backwards = trees.rename(columns={"stand": header}).iloc[:, ::-1]
    assert is_as_the_sample(cli(STOCK, "--summary", write(backwards)))


@pytest.mark.parametrize("header", ["Unit", "Owner", "Block"])
def test_stands_of_one_name_are_apart_if_their_areas_are(cli, write, is_as_the_sample, header):
    trees = pd.read_csv(CASES / "tract_last.csv").rename(columns={"tract": header})
    assert is_as_the_sample(cli(STOCK, "--summary", write(trees)))


def test_cored_trees_are_no_visits_in_any_order(cli, write, trees, is_as_the_sample):
    trees.age = trees.age.astype(int) + np.random.default_rng(0).integers(-2, 3, len(trees))
    by_age = trees.drop(columns="year").sort_values(["stand", "point", "age"])
    assert is_as_the_sample(cli(STOCK, "--summary", write(by_age)))


def test_rows_that_were_pasted_twice_are_a_check(cli, write, trees):
    ran = cli(BY_STAND, write(pd.concat([trees, trees[trees.stand == "Ridge"]])))
    assert list(ran.table.notes) == ["", "repeated_trees", ""]


def test_a_stand_may_lie_in_two_counties(cli, write, trees, is_as_the_sample):
    county = trees.point.map(lambda point: "Jones" if point < "3" else "Bibb")
    trees.point = trees.stand + trees.point
    assert is_as_the_sample(cli(STOCK, "--summary", write(trees.assign(county=county))))


@pytest.mark.parametrize(("column", "slip"), [("stand", "Pnod"), ("point", "11")])
def test_a_mistyped_name_is_a_check(cli, write, trees, column, slip):
    trees.loc[3, column] = slip
    assert "may be mistyped" in cli(STOCK, "--summary", write(trees)).err


def test_a_lost_stand_keeps_a_row_with_its_area(cli):
    home = cli(BY_STAND, CASES / "home_rejected.csv", code=3).table.iloc[-1]
    assert (home.stand, home.area_acres, home.notes) == ("Home", 24, "left_out")
    assert pd.isna(home.tpa)


@pytest.mark.parametrize("by", ["", "--by stand", "--by region"])
def test_the_next_command_counts_a_lost_stand_as_left_out(cli, by):
    cli("tally --baf 10 --crop loblolly -o rows.csv", by, CASES / "home_rejected.csv", code=3)
    row = cli("grow rows.csv --years 0 --summary").row
    assert (row.area_acres, row.left_out_acres) == approx((94, 24))


def test_a_stand_whose_plots_were_never_visited_is_left_out(cli, write):
    path = write("stand,acres,plot,dbh_in,surveyed\nA,9,1,8,y\nA,9,2,7,y\nB,5,1,,n\nB,5,2,,n\n")
    rows = cli("tally --baf 10 --by stand", path).table
    assert rows[["area_acres", "notes"]].values.tolist() == [[9, ""], [5, "left_out"]]


@pytest.fixture
def recruised(trees):
    earlier = trees.assign(year="2021", age=(trees.age.astype(int) - 5).astype(str), dbh_in="5")
    return pd.concat([earlier, trees], ignore_index=True)


def grown(cli, path, by, code=0):
    cli("tally --baf 10 --crop loblolly -o rows.csv", by, path, code=code)
    return cli("grow rows.csv --years 0 --summary").row


@pytest.mark.parametrize("by", ["", "--by stand"])
def test_an_earlier_cruise_on_other_plots_is_in_no_total(cli, write, recruised, by):
    recruised.loc[recruised.year == "2021", "point"] += "a"
    found, expected = grown(cli, write(recruised), by), grown(cli, SAMPLE, by)
    assert (found.plots, found.total_tons) == approx((expected.plots, expected.total_tons))


@pytest.mark.parametrize("by", ["", "--by stand"])
def test_an_earlier_cruise_does_not_stand_in_for_a_lost_one(cli, write, recruised, by):
    recruised.loc[(recruised.year == "2026") & (recruised.stand == "Home"), "dbh_in"] = "#REF!"
    row = grown(cli, write(recruised), by, code=3)
    assert (row.area_acres, row.left_out_acres) == approx((94, 24))


def test_one_date_among_years_changes_no_age(cli, write, recruised):
    expected = cli(BY_STAND, write(recruised)).table.age
    recruised.loc[0, "year"] = "2021-03-04"
    assert list(cli(BY_STAND, write(recruised)).table.age) == list(expected)


def test_one_of_two_plots_is_far_older(cli, write, trees):
    trees = trees[(trees.stand != "Pond") | trees.point.isin(["1", "2"])].copy()
    trees.loc[(trees.stand == "Pond") & (trees.point == "1"), "age"] = "91"
    assert "outvoted" in cli(STOCK, "--summary", write(trees)).row.notes


def test_register_fields_go_on_to_the_next_command(cli, write, trees):
    stands = pd.DataFrame(
        {"stand": ["Pond", "Ridge", "Home"], "Saw Price": [35, 40, None], "No Cut": list("nny")}
    )
    ran = cli(BY_STAND, write(trees), write(stands, "stands.csv"))
    assert list(ran.table.saw_price[:2]) == [35, 40] and list(ran.table.no_harvest) == list("nny")
    assert not ran.err


def test_what_tally_cannot_pass_on_is_a_check(cli, write, trees):
    assert "Defect %" in cli(BY_STAND, write(trees.assign(**{"Defect %": 20}))).err
    assert "differs within" in cli(BY_STAND, write(trees.assign(saw_price=trees.point))).err
    path = write(trees.drop(columns="thinned").assign(Remarks="thinned 2019"))
    assert "--keep Remarks" in cli(BY_STAND, path).err
    assert not cli(BY_STAND, path, "--keep Remarks").err


@pytest.mark.parametrize(("acres", "is_too_small"), [(120, False), (60, True)])
def test_stands_must_fit_in_their_tract(cli, write, trees, acres, is_too_small):
    tracts = write(f"tract,acres\nSmith,{acres}\n", "tracts.csv")
    ran = cli("stock --baf 10 --summary", write(trees.assign(tract="Smith")), tracts)
    assert ("add up to 118" in ran.err) == is_too_small and ran.row.area_acres == 118
    assert "did not use column tract" not in ran.err


def test_a_tract_names_its_stands_before_a_county_does(cli, write):
    trees = pd.read_csv(CASES / "tract_last.csv")
    trees.insert(0, "county", trees.tract + "ampton")
    assert cli(BY_STAND, write(trees)).table.plot_id[0] == "North/1"


def test_a_file_for_each_tract(cli, write, is_as_the_sample):
    tracts = pd.read_csv(CASES / "tract_last.csv").groupby("tract")
    files = [write(trees.drop(columns="tract"), f"{name}.csv") for name, trees in tracts]
    ran = cli(STOCK, "--summary", files)
    assert is_as_the_sample(ran) and not ran.err


def test_a_cruise_year_that_never_changes_is_the_year(cli, write, trees):
    ran = cli(BY_STAND, write(trees.rename(columns={"year": "Cruise Year"})))
    assert list(ran.table.year) == [2026] * 3


def test_messages_say_where_the_fault_is(cli, write):
    trees = pd.read_csv(CASES / "tract_last.csv")
    north = trees.tract == "North"
    assert (
        "stand North/1"
        in cli(STOCK, "--summary", write(trees.assign(acres=trees.acres.mask(north)))).err
    )
    late = trees.drop(columns="age").assign(planting_year=np.where(north, 2090, 2005))
    assert "planting_year is 2090" in cli(STOCK, write(late), code=3).err
