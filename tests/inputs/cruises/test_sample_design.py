"""The line that says a cruise's design back, and the checks of its expansion."""

import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from made_up_cruises import SECTION, cruise
from pytest import approx

import standsurv_cli as ss

TREES = cruise(plots=(6, 8, 7)).drop(columns=["acres", "ht_ft"])
PLOTS = TREES.groupby("stand")["plot"].transform("nunique")
BY_PRISM = 1 / (SECTION * TREES.dbh_in**2)  # at a factor of 1
ONE_STAND = TREES[TREES.stand == "B"]
EXPANSIONS = {
    "at BAF 10": 10 * BY_PRISM,
    "at BAF 17": 17 * BY_PRISM,
    "of 1/20 acre": 20 + 0 * BY_PRISM,
    "at BAF 10 and of 1/100 acre": (10 * BY_PRISM).where(TREES.dbh_in > 7, 100),
}


@pytest.mark.parametrize("command", ["tally", "stock"])
def test_the_design_is_said_in_one_line(cli, command):
    live = (pd.read_csv(SAMPLES / "cruise.csv").status == "alive").sum()
    said = cli(command, SAMPLES / "cruise.csv", "--baf 10").err
    assert f"3 stands, 15 points at BAF 10, {live / 15:.1f} trees a point.\n" in said


@pytest.mark.parametrize(
    ("design", "said"),
    [("--plot-size 0.1ac", "21 plots of 1/10 acre"), ("--plot-size 1.5ac", "of 1.5 acres")],
)
def test_a_plot_is_named_as_a_cruiser_would(cli, write, design, said):
    assert said in cli("tally", write(TREES), design).err


def test_a_metric_design_is_said_in_its_units(cli, write):
    path = write(TREES.rename(columns={"dbh_in": "dbh_cm"}))
    assert "21 plots of 400 m²" in cli("tally", path, "--plot-size 0.04ha").err
    assert "21 points at BAF 2 m²/ha" in cli("tally", path, "--baf 2").err


@pytest.mark.parametrize("divided", [False, True])
@pytest.mark.parametrize("how", EXPANSIONS)
def test_an_expansion_gives_the_same_stand_whether_divided_or_not(cli, write, how, divided):
    given = (EXPANSIONS[how] / (PLOTS if divided else 1)).round(3)
    ran = cli("tally", write(TREES.assign(expansion=given)), "--by stand")
    right = (EXPANSIONS[how] / PLOTS).groupby(TREES.stand).sum()
    assert list(ran.table.tpa) == approx(list(right), rel=1e-3)
    assert how in ran.err and ("already divided" in ran.err) == divided


def test_the_user_overrules_either_way():
    trees = TREES.assign(expansion=10 * BY_PRISM / PLOTS)
    stand, plot = (ss.tally(trees, by="stand", expansion_of=of).tpa for of in ("stand", "plot"))
    assert list(stand) == approx(list(trees.groupby("stand").expansion.sum()))
    assert list(stand / plot) == approx([6, 8, 7])


def test_stock_weighs_the_undivided_trees():
    trees = cruise(plots=(6, 8, 7))
    divided = ss.stock(trees.assign(expansion=10 * BY_PRISM / PLOTS))
    assert list(divided.tons) == approx(list(ss.stock(trees, baf=10).tons))


IN_CLASSES = 10 / (SECTION * ((TREES.dbh_in / 2).round() * 2) ** 2)
ABSURD = {
    "divided by class": (TREES.assign(expansion=IN_CLASSES / PLOTS), "", "--expansion-of stand"),
    "divided and rounded": (
        TREES.assign(tree=TREES.index, expansion=np.ceil(8 * BY_PRISM / PLOTS)),
        "",
        "--expansion-of stand",
    ),
    "divided by all": (TREES.assign(expansion=10 * BY_PRISM / 21), "", "all the 21 plots"),
    "either way": (ONE_STAND.assign(expansion=20 * BY_PRISM / 8), "", "--expansion-of stand"),
    "factor divided": (TREES.assign(baf=10 / PLOTS), "", "divided by the number of points"),
    "size inverted": (TREES, "--plot-size 10ac", "10 for 1/10"),
    "millimetres": (TREES.assign(dbh_in=TREES.dbh_in * 8), "--plot-size 0.1ac", "dbh_mm=HEADER"),
    "a million": (TREES.assign(tree_count=1e6), "--plot-size 0.1ac", "Check tree_count"),
    "no points": (TREES.drop(columns="plot"), "--baf 10", "--column plot_id=HEADER"),
}


@pytest.mark.parametrize("case", ABSURD)
def test_an_absurd_result_stops_the_run_and_names_its_cause(cli, write, case):
    trees, design, cause = ABSURD[case]
    ran = cli("tally", write(trees), design, code=1)
    assert cause in ran.err and not ran.out
    assert len(cli("tally", write(trees), design, "--expansion-of plot").table)


@pytest.mark.parametrize(
    ("trees", "design"),
    [
        (TREES.groupby(["stand", "plot"]).head(1), "--baf 10"),  # seed trees
        (TREES, "--plot-size 1ac"),  # a savanna
        (TREES.assign(dbh_in=TREES.dbh_in / 10), "--plot-size 0.02ac"),  # seedlings
        (TREES.assign(expansion=IN_CLASSES), ""),
        (TREES.assign(expansion=4), ""),
    ],
)
def test_an_open_or_young_stand_is_no_absurdity(cli, write, trees, design):
    ran = cli("tally", write(trees), design)
    assert set(ran.table.notes) == {""} and "divided" not in ran.err


def test_a_prism_cannot_be_per_stand(cli, write):
    assert "Leave it out" in cli("tally", write(TREES), "--baf 10 --expansion-of stand", code=2).err


def test_real_trees_with_a_divided_expansion(field):
    trees = pd.read_csv(field / "fia_slash_trees.csv").query("STATUSCD == 1")
    plot = pd.factorize(trees.PLT_CN)[0]
    own = pd.DataFrame({"stand": plot // 12, "plot": plot, "dbh_in": trees.DIA})
    own["expansion"] = trees.TPA_UNADJ / own.groupby("stand")["plot"].transform("nunique")
    right = own.groupby("stand").expansion.sum()
    assert list(ss.tally(own, by="stand").tpa) == approx(list(right))
