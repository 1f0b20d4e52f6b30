"""Who is who, under headers that the code does not know. The truth is a pandas count."""

import numpy as np
import pandas as pd
import pytest
from made_up_trees import ACRES, tree_list, true_densities
from pytest import approx

import standsurv_cli as standsurv


def tally(trees, **options):
    return standsurv.tally(trees, plot_size=ACRES, **options)


def densities(table):
    return approx(sorted(table.tpa[table.tpa > 0]))


def with_decoys(trees, seed=0):
    """Columns that differ within a plot, and name nothing."""
    random, count = np.random.default_rng(seed), len(trees)
    decoys = {
        "Zork": random.choice(["a", "b", "c"], count),
        "Lean": random.integers(20, 60, count),
        "crew": random.choice(["north", "south"], count),
    }
    return trees.assign(**decoys, Serial=np.arange(count) + 1)


@pytest.mark.parametrize("header", ["Study Site", "FARM_ID", "tractNo", "Gemarkung", "xq"])
@pytest.mark.parametrize("ages", [(10,), (10, 15)])
def test_a_column_within_which_trees_start_anew_tells_plots_apart(header, ages):
    trees = tree_list(ages=ages)
    shuffled = with_decoys(trees).sample(frac=1, random_state=1).rename(columns={"place": header})
    table = tally(shuffled)
    assert true_densities(trees) == densities(table)
    assert (table.plot_key.nunique(), set(table.plot_id), set(table.notes)) == (
        9,
        {"1", "2", "3"},
        {""},
    )


def test_two_columns_may_be_needed():
    trees = tree_list(places=("Elm north", "Elm south", "Oak north", "Oak south"))
    parts = trees.place.str.split(expand=True).set_axis(["xq", "xr"], axis=1)
    assert true_densities(trees) == densities(tally(parts.join(trees.drop(columns="place"))))


@pytest.mark.parametrize("header", ["Census", "xq"])
def test_the_same_trees_again_are_visits(header):
    trees = tree_list(places=["Elm"], ages=(10, 15, 20))
    table = tally(
        trees.drop(columns="place").assign(age=trees.age // 5).rename(columns={"age": header})
    )
    assert true_densities(trees) == densities(table)
    assert "plot_key" not in table
    assert table.survivor_tpa.notna().sum() == 12


def test_what_may_be_plots_or_parts_of_one_is_asked(cli, write):
    trees = tree_list(trees=12)
    path = write(trees.drop(columns="place").assign(xq=trees.place))
    said = cli("tally", path, "--plot-size 0.1", code=1).err
    assert all(way in said for way in ("--plot-key xq", "--visit-key xq", "--column subplot=xq"))
    assert true_densities(trees) == densities(
        cli("tally", path, "--plot-size 0.1 --plot-key xq").table
    )
    assert true_densities(trees.assign(place=1)) == densities(
        cli("tally", path, "--plot-size 0.1 --column subplot=xq").table
    )


@pytest.mark.parametrize("header", ["Row", "quadrant", "SubPlot"])
def test_parts_of_a_plot_are_one_plot(header):
    trees = tree_list(trees=12)
    table = tally(trees.drop(columns="place").assign(**{header: trees.place}))
    assert (true_densities(trees.assign(place=1)), set(table.notes)) == (densities(table), {""})


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("ids", [True, False])
def test_a_clean_list_gets_no_question_whatever_else_it_holds(seed, ids):
    trees = tree_list(seed, places=["Elm"], ages=(10, 15))
    trees.loc[3, "tree"] = 5  # a slip of the pen
    table = tally(with_decoys(trees, seed).drop(columns=["place"] + ["tree"] * (not ids)))
    assert true_densities(trees) == densities(table)
    assert not table.notes.str.contains("unused_column").any()


@pytest.mark.parametrize("layout", [["xq", "plot"], ["plot", "xq"]])
def test_with_no_tree_ids_blocks_of_rows_are_asked_about(layout):
    trees = tree_list().rename(columns={"place": "xq"})[[*layout, "species", "status", "dbh_in"]]
    with pytest.raises(standsurv.StandsurvError, match="--plot-key xq"):
        tally(trees)


def test_a_stand_that_is_one_prism_point_is_asked_about():
    trees = (
        tree_list(trees=12).rename(columns={"place": "stand", "plot": "xq"}).drop(columns="tree")
    )
    with pytest.raises(standsurv.StandsurvError, match="--plot-key xq"):
        standsurv.tally(trees, baf=10)


def test_a_named_key_overrules_ours(cli, write):
    path = write("site,plot,age,tpa\nElm,1,10,660\nOak,1,12,480\n")
    ran = cli("forecast", path, "--years 5 --plot-key plot")
    assert (ran.row.start_age, "site differs within plots too" in ran.err) == (12, True)


def test_a_blank_key_rejects_the_rows_that_it_leaves_in_doubt(cli, write):
    path = write("site,plot,dbh_in\nElm,1,6\n,1,6\nOak,1,6\nElm,2,6\n,2,6\n")
    ran = cli("tally", path, "--plot-size 0.1", code=3)
    assert (list(ran.table.tpa), "line 3" in ran.err) == ([10, 10, 20], True)


def plot_visits(ages):
    """Three places, each with plots 1 to 4."""
    rows = [
        {"xq": place, "plot": plot, "age": age, "tpa": start - 20 * plot - 9 * age}
        for place, start in [("Elm", 700), ("Oak", 900), ("Ash", 1100)]
        for plot in range(1, 5)
        for age in ages[place]
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(
    "ages",
    [
        dict.fromkeys(["Elm", "Oak", "Ash"], (8, 12)),
        {"Elm": (8, 14), "Oak": (9, 15), "Ash": (10, 16)},
    ],
)
def test_visits_that_contradict_each_other_find_their_key(ages):
    visits = plot_visits(ages)
    plain = visits.assign(plot=visits.xq + visits["plot"].astype(str)).drop(columns="xq")
    assert list(standsurv.forecast(visits, years=5).tpa) == approx(
        list(standsurv.forecast(plain, years=5).tpa)
    )
    assert set(standsurv.evaluate(visits).n) == {12}


def test_a_column_that_only_counts_the_visits_explains_no_ingrowth():
    visits = pd.DataFrame(
        {"xq": [1, 2] * 6, "plot": np.repeat(range(6), 2), "age": [5, 9] * 6, "tpa": [400, 520] * 6}
    )
    assert list(standsurv.forecast(visits, years=5).start_age) == [9] * 6


def test_counts_before_and_after_a_thinning_are_two_visits():
    visits = pd.DataFrame(
        {
            "plot": 1,
            "age": [10, 15, 15, 20],
            "stage": ["pre", "pre", "post", "pre"],
            "tpa": [600, 560, 300, 290],
        }
    )
    assert standsurv.evaluate(visits, model="rose2004-1b").n.item() == 2


def test_plot_key_is_read_back_and_passed_on():
    plots = tally(tree_list(ages=(10, 15)).rename(columns={"place": "site"}), crop="loblolly")
    assert list(standsurv.forecast(plots.drop(columns="site"), years=5).plot_key) == list(
        plots.plot_key[::2]
    )
    assert list(standsurv.hazard(plots, years=5).plot_key) == list(plots.plot_key)


def test_tree_numbers_are_found_under_any_header():
    trees = tree_list(places=["Elm"], ages=(5, 10, 15)).drop(columns="place")
    assert standsurv.lifetable(trees.rename(columns={"tree": "xq"})).equals(
        standsurv.lifetable(trees)
    )


def test_row_numbers_do_not_make_visits_into_cored_trees():
    trees = tree_list(places=["Elm"], ages=(10, 15))
    assert true_densities(trees) == densities(tally(trees.assign(tree=range(len(trees)))))


def test_two_trips_in_one_year_are_two_visits_and_two_days_are_one():
    trees = tree_list(places=["Elm"], ages=(10, 11))
    day = pd.to_timedelta((trees.age - 10) * 200 + trees.tree % 2, "D")
    dated = trees.assign(date=(pd.Timestamp("2020-03-01") + day).dt.strftime("%m/%d/%Y")).drop(
        columns="age"
    )
    assert true_densities(trees) == densities(tally(dated))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Fate", "alive alive dead"),
        ("Vigor", "good poor dead"),
        ("Surv", "Y Y N"),
        ("xq", "Live Live Dead"),
        ("Mortality", "0 0 1"),
        ("State", "alive alive dead"),
    ],
)
def test_a_status_is_found_by_its_header_and_values(header, cells):
    assert tally(pd.DataFrame({"dbh_in": 6, header: cells.split()})).tpa.item() == 20


@pytest.mark.parametrize("header", ["Tree Status Code", "xq"])
def test_bare_codes_under_another_header_are_asked_about(header):
    trees = pd.DataFrame({"dbh_in": 6, header: list("LLD")})
    with pytest.raises(standsurv.StandsurvError, match="--dead-value D"):
        tally(trees)
    assert tally(trees, dead_value="D").tpa.item() == 20


@pytest.mark.parametrize("header", ["Freq", "No. of trees", "TREES", "n_trees", "Tally", "N"])
def test_a_count_is_found(header):
    assert (
        tally(pd.DataFrame({"plot": 1, "dbh_in": [6, 7, 8, 9], header: [4, 9, 9, 2]})).tpa.item()
        == 240
    )


@pytest.mark.parametrize(
    ("header", "values"), [("No", [1, 2, 3, 4]), ("Trees", [4, 4, 4, 4]), ("xq", [38, 44, 49, 55])]
)
def test_a_numbering_a_total_or_a_height_is_no_count(header, values):
    row = tally(pd.DataFrame({"plot": 1, "dbh_in": [6, 7, 8, 9], header: values})).iloc[0]
    assert (row.tpa, row.notes) == (40, "")


def test_a_possible_count_is_asked_about_or_noted():
    trees = pd.DataFrame({"plot": 1, "dbh_in": [6, 7, 8, 9], "N": [4, 19, 9, 2]})
    with pytest.raises(standsurv.StandsurvError, match="--column count=N"):
        tally(trees)
    assert tally(trees.rename(columns={"N": "xq"})).notes.item() == "unused_column"


def test_an_expansion_may_already_allow_for_the_count():
    trees = pd.DataFrame({"dbh_in": [6, 7, 8], "count": [4, 9, 2]})
    assert standsurv.tally(trees.assign(expansion=10)).tpa.item() == 150
    assert standsurv.tally(trees.assign(expansion=10 * trees["count"])).tpa.item() == 150


def test_the_columns_not_used_are_named_in_one_line(cli, write):
    ran = cli("tally", write(with_decoys(tree_list(places=["Elm"]))), "--plot-size 0.1 -v")
    assert "Note: did not use columns place, Zork, Lean, crew and Serial.\n" in ran.err


def test_a_doubt_goes_on_through_a_pipe(cli, write):
    cli(
        "tally",
        write("plot,age,status,dbh_in\n1,9,A,5\n1,9,G,5\n1,9,D,\n"),
        "--plot-size 0.01 --dead-value D -o plots2.csv",
    )
    assert "unknown_status" in cli("hazard plots2.csv --years 3 --quiet").row.notes
    assert cli("hazard plots2.csv --years 3 --quiet --summary").row.notes == "unknown_status"


def test_a_total_among_the_plots_is_noted(cli, write):
    path = write("plot,age,tpa\n1,9,500\nTotal,9,500\n2,9,400\n")
    assert list(cli("hazard", path, "--years 3 --quiet").table.notes) == ["", "total_row", ""]


def test_a_bad_optional_cell_costs_only_the_models_that_need_it(cli, write):
    table = cli(
        "forecast", write("plot,age,tpa,qmd\n1,12,500,6\n2,12,500,oops\n"), "--years 3"
    ).table
    assert ["cao1994" in models for models in table.models] == [True, False]
    assert "bad_cell" in table.notes[1]


def test_ids_that_are_spelled_alike_are_noted():
    assert list(tally(pd.DataFrame({"plot": ["a1", "A1", "b"], "dbh_in": 6})).notes) == [
        "similar_ids"
    ] * 2 + [""]
