"""Trees, plots and stands in tables of their own. On a tenth of an acre, a tree is 10 an acre."""

import pytest
from made_up_tables import archive, database, files, frame, workbook
from pytest import approx

import standsurv_cli as standsurv

TENTH = "--plot-size 0.1ac"
TREES = "Stand,Plot,Tree,Species,DBH_in|A,1,1,LP,9|A,1,2,LP,10|A,3,1,LP,8|B,1,1,LP,6"
PLOTS = "Stand,Plot,Cruiser|A,1,JS|A,2,JS|A,3,JS|B,1,MK|B,2,MK"
STANDS = "Stand,Acres,Age|A,40,18|B,20,12|C,15,3"
anywhere = pytest.mark.parametrize("saved", [files, workbook, database, archive])


@anywhere
@pytest.mark.parametrize("order", [1, -1])
def test_trees_plots_and_stands_are_joined(cli, saved, order):
    tables = dict([("Stands", STANDS), ("Plots", PLOTS), ("Trees", TREES)][::order])
    ran = cli("tally", saved(**tables), TENTH, "--by stand")
    expected = [["A", 10, 3, 18, 40], ["B", 5, 2, 12, 20]]
    assert ran.table[["stand", "tpa", "plots", "age", "area_acres"]].values.tolist()[:2] == expected
    assert ran.table.iloc[2][["stand", "area_acres", "notes"]].tolist() == ["C", 15, "left_out"]
    assert "2 plots with no tree" in ran.err
    assert "nothing matched its Stand C" in ran.err


def test_data_frames_are_joined_too():
    table = standsurv.tally([frame(TREES), frame(PLOTS)], plot_size="0.1ac")
    assert list(table.tpa) == approx([20, 0, 10, 10, 0])


@pytest.mark.parametrize(
    ("trees", "plots"),
    [
        ("Plot,DBH_in|1,9|1,10|3,8", "Plot,Stand|1,Elm|2,Elm|3,Elm"),
        ("Plot,DBH_in|1,9|1,10|3,8", "Plot|1|2|3"),
        ("Plot,DBH_in|1,9|1,10|3,8", "plot_no,Stand|001,Elm|002,|003,"),
        ("Plot,DBH_in|1,9|,10|3,8", "Plot,Stand|1.0,Elm|2.0,Elm|3.0,Elm|3.0,Elm"),
        ("Plot,DBH_in|1,9|ditto,10|3,8", "Plot,Trees|1,2|2,0|3,1"),
        ("Plot,DBH_in|1,9|1,10|3,8", "Plot,Status|1,Done|2,Done|3,Done|4,Not visited"),
        ("Plot,D13|1,9|1,10|3,8", "Plot,Stand,Age|1,A,10|2,A,10|3,A,10"),
        ("Loc,DBH_in|a,9|a,10|c,8", "Loc,Stand|a,A|b,A|c,A"),
        ("PT,DBH_in|1,9|1,10|3,8", "Point_No,Stand|1,A|2,A|3,A"),
        ("id,plot_id,dbh_in|1,11,9|2,11,10|3,13,8", "id,slope|11,5|12,0|13,5"),
        ("GlobalID,ParentGlobalID,dbh_in|d,a,9|e,a,10|f,c,8", "GlobalID,Plot|a,1|b,2|c,3"),
        ("_index,_parent_index,dbh_in|1,1,9|2,1,10|3,3,8", "plot,_index|7,1|8,2|9,3"),
    ],
)
def test_a_listed_plot_with_no_tree_is_empty(cli, trees, plots):
    assert list(cli("tally", files(trees=trees, plots=plots), TENTH).table.tpa) == [20, 0, 10]


def test_a_stand_goes_by_its_name_and_a_plot_has_its_own_prism(cli):
    path = database(
        stands="id,name,acres|1,North,40|2,South,20",
        plots="id,stand_id,baf|11,1,10|12,1,10|13,2,20",
        trees="id,plot_id,dbh_in|1,11,9|2,11,10|3,13,8",
    )
    table = cli("tally", path, "--by stand").table
    assert table[["stand", "basal_area_ft2"]].values.tolist() == [["North", 10], ["South", 20]]


def test_measurements_reach_their_plots_through_the_trees(cli):
    path = database(
        Plot="PlotID,PlotSize_ac|1,0.1|2,0.05",
        Tree="TreeID,PlotID,Species|1,1,LP|2,1,LP|3,2,LP",
        Measurement="TreeID,Year,DBH_in|1,2015,5|2,2015,5|3,2015,6|1,2020,7|3,2020,8",
    )
    assert list(cli("tally", path).table.tpa) == [20, 10, 20, 20]


def test_a_plot_is_empty_at_the_visit_that_has_no_tree(cli):
    trees = "Plot,Year,Tree,DBH_in|1,2015,1,5|1,2020,1,7|2,2015,1,5"
    plots = "Plot,Year,Age|1,2015,10|1,2020,15|2,2015,10|2,2020,15"
    table = cli("tally", files(trees=trees, plots=plots), TENTH).table
    assert table[["age", "tpa"]].values.tolist() == [[10, 10], [15, 10], [10, 10], [15, 0]]


def test_an_empty_plot_has_the_year_of_its_own_survey(cli):
    trees = "plot,eventID,year,dbh_in|1,a,2019,5|1,b,2021,6"
    table = cli("tally", files(t=trees, p="plot,eventID|1,a|1,b|2,a"), TENTH).table
    assert table[["year", "tpa"]].values.tolist() == [[2019, 10], [2021, 10], [2019, 0]]


@pytest.mark.parametrize("header", ["Plots", "Num_Plots", "No. of points", "PlotCount"])
def test_a_table_of_stands_may_count_their_plots(cli, header):
    paths = files(t="Stand,Plot,DBH_in|A,1,9|A,3,9", s=f"Stand,{header}|A,4")
    row = cli("tally", paths, TENTH, "--by stand").row
    assert (row.tpa, row.plots) == (5, 4)


@pytest.mark.parametrize("plots", [1, 9999])
def test_a_count_of_plots_that_cannot_be_right_is_doubted(cli, plots):
    paths = files(t="Stand,Plot,DBH_in|A,1,9|A,3,9", s=f"Stand,Plots|A,{plots}")
    row = cli("tally", paths, TENTH, "--by stand").row
    assert (row.tpa, row.notes) == (10, "plots_in_doubt")


def test_one_age_is_not_given_to_visits_years_apart(cli):
    trees = "Plot,Year,Tree,DBH_in|1,2015,1,5|1,2020,1,7"
    assert "age" not in cli("tally", files(trees=trees, plots="Plot,Age|1,10"), TENTH).table


def test_plots_take_their_age_from_a_table_of_stands(cli):
    paths = files(plots="stand,plot,tpa|A,1,500|B,2,400", stands=STANDS)
    assert list(cli("hazard", paths, "--to-age 25").table.start_age) == [18, 12]


def test_trees_of_an_unlisted_plot_are_kept_and_marked(cli):
    ran = cli("tally", files(t="Plot,DBH_in|1,9|7,8", p="Stand,Plot|A,1|A,2"), TENTH)
    assert dict(zip(ran.table.plot_id, ran.table.notes, strict=True))["7"] == "unmatched"
    assert "p.csv has no row for Plot 7" in ran.err


@anywhere
@pytest.mark.parametrize(
    "plots", ["Plot,Plot size (ac)|1,0.1|1,0.2|2,0.1", "Stand,Plot|A,1|A,2|B,1|B,2"]
)
def test_a_join_that_would_multiply_rows_is_refused(cli, saved, plots):
    ran = cli("tally", saved(Plots=plots, Trees="Plot,DBH_in|1,9|2,8"), TENTH, code=1)
    assert "several different rows for Plot 1" in ran.err


def test_tables_that_match_nowhere_are_refused(cli):
    paths = files(t="Plot,DBH_in|1,9|2,8", p="Plot,Age|P-1,12|P-2,12")
    assert "Spell them alike" in cli("tally", paths, TENTH, code=1).err


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ("Plot,DBH_in,Height|3,9,50", [20, 10, 10]),
        ("Plot,Species,Count|1,LP,4|2,LP,3", [60, 40]),
        ("Plot,Tree,Species,Status|3,1,LP,alive", [20, 10, 10]),
    ],
)
def test_further_trees_are_still_stacked(cli, second, expected):
    paths = files(a="Plot,Tree,Species,DBH_in|1,1,LP,9|1,2,LP,8|2,1,LP,9", b=second)
    assert list(cli("tally", paths, TENTH).table.groupby("plot_id").tpa.sum()) == expected


def test_further_plots_are_still_stacked(cli):
    paths = files(a="plot,age,tpa|1,10,500|2,10,400", b="plot,age,tpa,si|1,15,450,60")
    assert list(cli("hazard", paths, "--to-age 25").table.start_age) == [10, 10, 15]


def test_a_sheet_of_stands_is_read_without_its_plots_and_trees(cli):
    path = workbook(Stands="Stand,Age,TPA|A,18,400|B,12,500", Plots=PLOTS, Trees=TREES)
    assert list(cli("hazard", path, "--to-age 25").table.plot_id) == ["A", "B"]


def test_a_sheet_that_nobody_named_does_not_stop_the_run(cli):
    stands = "Stand,Age|A,18|A,25|B,12"
    path = workbook(Trees=TREES, Stands=stands, Photos="Plot,File|1,a.jpg|1,b.jpg")
    ran = cli("tally", path, TENTH)
    assert (list(ran.table.tpa), "It was not joined" in ran.err) == ([20, 10, 10], True)


def test_a_named_sheet_is_read_alone(cli):
    path = workbook(Plots=PLOTS, Trees=TREES)
    assert list(cli("tally", path, TENTH, "--sheet Trees").table.tpa) == [20, 10, 10]
