"""Small made-up sheets whose answers can be counted by eye. Rows are split at each bar."""

import pytest
from pytest import approx

HUNDREDTH = "--plot-size 1/100ac"  # so that a tree is 100 an acre


@pytest.fixture
def sheet(write):
    return lambda text, name="sheet.csv": write(text.replace("|", "\n") + "\n", name)


@pytest.mark.parametrize(
    ("text", "trees"),
    [
        ("Row,Col,DBH|1,1,6.5|1,2,5.1|2,1,4.2|2,2,4.1", [4]),
        ("Row,Tree,Plot,DBH|1,1,7,6|1,2,7,7|2,3,7,5|2,4,7,6", [4]),
        ("Plot,Tree,DBH,Stratum|1,1,9,Overstory|1,2,10,Overstory|1,3,3,Understory", [3]),
        ("Plot,Tree,DBH,State|1,1,9,healthy|1,2,10,healthy|1,3,3,suppressed", [3]),
        ("Plot,Tree,DBH,Site|1,1,6,Y|1,2,7,N|1,3,6,N", [3]),
        ("Plot,Tree,DBH,Period|1,1,6,AM|1,2,7,AM|1,3,6,PM|1,4,6,PM", [4]),
        ("Site,Plot,Tree,DBH|X,1,1,6|X,1,2,7|Y,1,3,5", [2, 1]),
        ("Plot,DBH,Count|1,6,2|1,8,2|2,6,1", [4, 1]),
        ("Plot,Tree,DBH,Etat|1,1,6,vivant|1,2,7,mort|1,3,6,vivant", [2]),
        ("Plot,Age,Seedlings|1,1,5|2,1,4|3,1,0", [5, 4, 0]),
        ("Plot,Age,Live,Dead|1,1,9,3|1,2,8,4", [9, 8]),
        ("Plot,Trees_in_Plot,DBH|A,2,6|A,2,7|B,1,6", [2, 1]),
        ("Plot,DBH,Cone Count|1,6,12|1,7,4|1,8,4", [3]),
        ("plot,n,dbh|1,1,6.1|1,2,7.2|1,4,8.4|2,5,6.3|2,7,6.6", [3, 2]),
        ("Plot,Tree,DBH,Snag|1,1,6,|1,2,7,X|1,3,6,", [2]),
        ("Plot,Tree,DBH,Survival|1,1,6,0.95|1,2,6,0.9", [2]),
        ("Plot,DBH,Age|1,6.1,22|1,7.0,25|1,5.2,21|1,8.3,28", [4]),
        ("Plot,Species,DBH,Count|1,LP,6,5|1,LP,8,2|1,Total,,7|2,LP,6,3|2,Total,,3", [7, 3]),
        ("plot,tree,HT_2018,HT_2019|1,1,1.2,2.5|1,2,1.1,|1,3,1.0,2.3", [3, 2]),
        ("Plot,Tree,Survey,DBH|1,1,After burn,6|1,1,Baseline,6|1,2,Baseline,7", [2, 1]),
        ('"","Row","Col","Size"|"1",1,1,NA|"2",1,2,4.2|"3",3,2,5.6', [3]),
    ],
)
def test_a_sheet_gives_its_count_with_no_doubt(cli, sheet, text, trees):
    table = cli("tally", sheet(text), HUNDREDTH).table
    assert list(table.tpa / 100) == approx(trees)
    assert set(table.notes) == {""}


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("Plot,Tree,DBH,Zq|1,1,6,A|1,2,7,D|1,3,6,A", "status=Zq"),
        ("Plot,Tree,DBH,Call|1,1,6,In|1,2,7,Out", "--dead-value out"),
        ("Plot,Tree,Year,DBH,Zq|1,1,2015,6,0|1,2,2015,7,0|1,1,2020,8,0|1,2,2020,7,9", "value 9"),
        ("plot,tree,dbh18,dbh23|1,1,12,15|1,2,11,", "may be several visits"),
        ("Zq,Plot,Tree,DBH|Elm,1,1,6|Elm,1,2,7|Oak,1,3,5|Oak,1,4,6", "--plot-key Zq"),
    ],
)
def test_a_column_that_may_matter_is_noted_and_named(cli, sheet, text, hint):
    ran = cli("tally", sheet(text), HUNDREDTH)
    assert ran.table.notes.str.contains("unused_column").all()
    assert hint in ran.err


def test_a_row_for_each_plot_is_not_one_tree(cli, sheet):
    ran = cli("tally", sheet("Plot,Pine,Oak|1,5,2|2,4,0"), HUNDREDTH, code=1)
    assert "--column count=Pine" in ran.err


def test_the_crop_shows_which_column_is_the_species(cli, sheet):
    row = cli("tally", sheet("Plot,Sp,DBH|1,LOB,6|1,LP,6|1,SG,6"), HUNDREDTH, "--crop 131").row
    assert [row.tpa, row.rntb] == approx([200, 1 / 3], abs=1e-4)


def test_one_plot_in_two_files_is_noted(cli, sheet):
    files = [sheet("Plot,DBH|1,6|1,7", name) for name in ("a.csv", "b.csv")]
    assert cli("tally", *files, HUNDREDTH).row.notes == "several_files"


def test_a_plot_named_only_on_its_first_row_is_marked_short(cli, sheet):
    ran = cli("tally", sheet("Plot,Tree,DBH|1,1,6|,2,7|2,1,6"), HUNDREDTH, code=3)
    assert list(ran.table.notes) == ["rows_rejected", ""]


def test_a_filter_on_status_may_hide_a_dead_plot(cli, sheet):
    trees = sheet("Plot,Status,DBH|1,live,6|2,dead,7")
    assert cli("tally", trees, HUNDREDTH, "--where Status=live").row.notes == "plots_filtered"


def test_a_stand_keeps_its_area_when_a_plot_misses_a_visit(cli, sheet):
    trees = sheet("Stand,Acres,Plot,Age,DBH|A,40,1,10,6|A,40,2,10,6|A,40,1,15,8")
    cli("tally", trees, HUNDREDTH, "-o plots.csv")
    assert cli("forecast plots.csv --years 5 --summary").row.area_acres == 40
    assert list(cli("tally", trees, HUNDREDTH, "--by stand").table.area_acres) == [40, 40]


@pytest.mark.parametrize(("header", "acres"), [("Unit", 50), ("Zq", 100)])
def test_repeated_acres_count_once_or_are_noted(cli, sheet, header, acres):
    rows = "|A,1,10,400,40|A,2,10,500,40|B,3,10,300,10|B,4,10,300,10"
    row = cli("hazard", sheet(f"{header},Plot,Age,TPA,Acres{rows}"), "--years 5 --summary").row
    assert (row.area_acres, row.get("notes")) == (acres, "area_repeated" if acres > 50 else None)


def test_a_summary_says_that_visits_count_as_plots(cli, sheet):
    visits = sheet("Plot,Age,TPA|1,10,500|1,15,450")
    assert cli("hazard", visits, "--years 5 --summary").row.notes == "several_visits"
    assert "notes" not in cli("hazard", visits, "--years 5 --by age").table


def test_plots_of_one_name_stay_apart_through_a_pipe(cli, sheet):
    cli("grow", sheet("Stand,Plot,Age,TPA,SI|A,1,10,500,60|B,1,12,400,60"), "--years 5 -o on.csv")
    assert list(cli("forecast on.csv --years 5").table.plot_key) == ["A/1", "B/1"]


@pytest.mark.parametrize(
    ("text", "survival"),
    [
        ("Plot,Age,Planted,Alive|1,1,100,92|1,2,100,86|2,1,100,88|2,2,100,84", 0.85),
        ("Plot,Planted,Alive_Yr1,Alive_Yr2|1,100,92,86|2,100,88,84", 0.85),
        (
            "Row,Col,Age,Status|1,1,1,live|1,2,1,live|2,1,1,live|1,1,2,live|1,2,2,dead|2,1,2,live",
            2 / 3,
        ),
    ],
)
def test_a_life_table_follows_each_tree_once(cli, sheet, text, survival):
    assert cli("lifetable", sheet(text)).table.survival.iloc[-1] == approx(survival, abs=1e-4)


def test_a_life_table_doubts_repeated_censuses_and_refuses_plots(cli, sheet):
    censuses = sheet("Age,Status,Count|1,live,90|1,dead,10|2,live,85|2,dead,15")
    assert set(cli("lifetable", censuses).table.notes) == {"repeated_trees"}
    plots = sheet("Plot,Age,TPA,Mortality|1,5,600,0|1,10,550,1")
    assert "alive-or-dead" in cli("lifetable", plots, code=1).err


def test_plant_sends_a_tree_list_to_tally(cli, sheet):
    trees = sheet("Plot,Tree,DBH,SI|1,1,6,60")
    assert "tally" in cli("plant", trees, "--want 400 --at-age 15", code=1).err
