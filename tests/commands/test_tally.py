import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from pytest import approx

SECTION = np.pi / 576  # square feet, for a diameter of one inch


def test_agrees_with_pandas(cli):
    live = pd.read_csv(SAMPLES / "trees.csv").query("status == 'alive'").groupby(["plot_id", "age"])
    table = cli("tally", SAMPLES / "trees.csv", "--plot-size 0.05 --decimals 6").table
    assert list(table.tpa) == list(live.size() * 20)
    assert list(table.basal_area_ft2) == approx(
        list(live.dbh_in.agg(lambda d: (d**2).sum() * SECTION * 20))
    )
    assert list(table.qmd_in) == approx(list(live.dbh_in.agg(lambda d: (d**2).mean() ** 0.5)))
    assert list(table.stem_tpa) == list(live.rust.agg(lambda rust: (rust == "stem").sum() * 20))


@pytest.mark.parametrize("command", ["selfthin", "transition", "project", "hazard", "forecast"])
def test_its_output_feeds_the_other_commands(cli, command):
    cli("tally", SAMPLES / "trees.csv", "--plot-size 0.05 -o plots.csv")
    assert len(cli(command, "plots.csv --years 3").table) == (20 if command == "forecast" else 100)


def test_no_diameter_counts_and_a_dead_plot_is_zero(cli, write):
    path = write("plot,age,dbh_in,dead\na,9,6,0\na,9,,0\na,9,8,0\na,9,30,1\nb,9,5,1\n")
    ran = cli("tally", path, "--plot-size 0.1 -o plots.json")
    table = pd.read_json("plots.json")
    assert list(table.tpa) == [30, 0]
    assert list(table.basal_area_ft2) == approx([30 * 50 * SECTION, 0], abs=0.005)
    assert "1 live tree with no diameter, in plot a" in ran.err
    assert list(cli("selfthin plots.json --years 5").table.tpa > 0) == [True, False]


def test_a_prism_cruise(cli, write):
    row = cli("tally", write("plot,dbh_in,tree_count\na,6,2\na,12,1\n"), "--baf 10").row
    assert (row.basal_area_ft2, row.tpa) == (
        30,
        approx(20 / (36 * SECTION) + 10 / (144 * SECTION), abs=0.005),
    )


def test_rntb_and_only_planted_trees_count(cli, write):
    path = write(
        "plot,species,dbh_cm,planted,expansion\na,slash,20,yes,25\na,slash,10,no,25\na,oak,10,no,50\n"
    )
    row = cli("tally", path).row
    assert (row.species, row.tph, row.qmd_cm, row.rntb) == (
        "slash",
        25,
        20,
        approx(3 / 7, abs=5e-5),
    )


def test_plots_of_one_name_in_two_stands_stay_apart(cli, write):
    table = cli("tally", write("stand,plot,dbh_in\nA,1,6\nB,1,6\nB,1,6\n"), "--plot-size 0.1").table
    assert (list(table.stand), list(table.tpa)) == (["A", "B"], [10, 20])


@pytest.mark.parametrize(
    ("header", "cells", "flags"),
    [
        ("dead", "0 0 1", ""),
        ("isalive", "TRUE TRUE FALSE", ""),
        ("statuscd", "1 1 3", ""),
        ("status", "Live alive DEAD", ""),
        ("status", "1 1 0", "--dead-value 0"),
        ("status", "L L d", "--dead-value D"),
    ],
)
def test_the_header_gives_the_states_meaning(cli, write, header, cells, flags):
    path = write(f"dbh_in,{header}\n" + "".join(f"6,{cell}\n" for cell in cells.split()))
    assert cli("tally", path, "--plot-size 1", flags).row.tpa == 2


@pytest.mark.parametrize(
    ("content", "flags", "says"),
    [
        ("dbh_in,status\n6,0\n6,1", "--plot-size 1", "--dead-value"),
        ("dbh_in,status\n6,L\n6,D", "--plot-size 1", "--dead-value"),
        ("dbh,dead\n6,0", "--plot-size 0.1", "0.04ha"),
        ("dbh_in,dead\n6,0", "", "--plot-size or --baf"),
    ],
)
def test_what_is_ambiguous_is_refused(cli, write, content, flags, says):
    assert says in cli("tally", write(content), flags, code=1).err


def test_a_rejected_tree_marks_its_plot(cli, write):
    table = cli("tally", write("plot,dbh_in\na,6\na,600\nb,6\n"), "--plot-size 0.1", code=3).table
    assert list(table.notes) == ["rows_rejected", ""]


def test_a_cut_tree_marks_the_visit_that_first_misses_it(cli, write):
    path = write(
        "tree,age,statuscd,dbh_in\n1,10,1,5\n2,10,1,6\n1,13,1,7\n2,13,3,\n1,16,1,8\n2,16,3,\n"
    )
    assert list(cli("tally", path, "--plot-size 0.01").table.thinned) == ["no", "yes", "no"]


def test_a_dead_tree_keeps_its_species(cli, write):
    path = write(
        "tree,age,species,dead,dbh_in\n1,10,slash,0,5\n2,10,LP,0,6\n1,13,,1,\n2,13,LP,0,7\n"
    )
    table = cli("tally", path, "--plot-size 0.1").table.query("age == 13")
    assert dict(zip(table.species, table.tpa, strict=True)) == {"slash": 0, "loblolly": 10}


def test_a_low_count_from_rejected_trees_never_passes_for_deaths(cli, write):
    path = write("plot,age,dbh_in\na,5,4\na,5,4\na,8,5\na,8,-1\nb,5,4\nb,,4\n")
    cli("tally", path, "--plot-size 0.004 -o visits.csv", code=3)
    ran = cli("forecast visits.csv --years 3", code=3)
    assert (ran.row.plot_id, ran.row.mortality_factor) == ("a", 1)


def test_an_unknown_rust_word_loses_no_tree(cli, write):
    row = cli("tally", write("dbh_in,rust\n5,stem\n5,7\n"), "--plot-size 0.1").row
    assert (row.tpa, row.notes) == (20, "rust_partial")


def test_plots_are_not_tallied_again_nor_trees_projected(cli):
    assert "holds plots" in cli("tally", SAMPLES / "visits.csv", "--plot-size 0.1", code=1).err
    assert "standsurv tally" in cli("forecast", SAMPLES / "trees.csv", "--years 3", code=1).err
