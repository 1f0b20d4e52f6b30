import pandas as pd
import pytest
from conftest import SAMPLES

import standsurv_cli as standsurv

PLOTS = SAMPLES / "plots.csv"


@pytest.mark.parametrize(
    ("conditions", "plots"),
    [
        ("--where tract=creek", "001 002 003"),
        ("--where tract=Creek --where age=11.0", "001 003"),
        ("--where age=11 --where age=16", "001 003 005"),
        ("--where species=111", "003 006"),
        ("--where stand=Ridge", "004 005 006"),
    ],
)
def test_where_keeps_rows_and_counts_the_rest(cli, conditions, plots):
    ran = cli("hazard", PLOTS, "--years 1", conditions)
    assert list(ran.table.plot_id) == plots.split()
    assert f"left out {6 - len(ran.table)}" in ran.err


def test_where_leaves_row_numbers_and_lines_as_they_are(cli, write):
    ran = cli(
        "hazard",
        write("kind,age,tpa\na,5,500\nb,5,400\nb,5,x\n"),
        "--years 1 --where kind=b",
        code=3,
    )
    assert (ran.row.plot_id, "line 4" in ran.err) == ("2", True)


@pytest.mark.parametrize(
    ("condition", "code", "says"),
    [
        ("tract=Hill", 1, "tract holds Creek and Ridge"),
        ("trakt=Creek", 1, "Did you mean tract"),
        ("age", 2, "COLUMN=VALUE"),
    ],
)
def test_a_where_that_cannot_be_met(cli, condition, code, says):
    assert says in cli("hazard", PLOTS, "--years 1 --where", condition, code=code).err


def test_where_on_trees_keeps_the_plots_that_it_empties(cli, write):
    path = write("stand,plot,species,dbh_in\nA,1,loblolly,10\nA,2,oak,10\n")
    row = cli("tally", path, "--plot-size 0.1ac --by stand --where species=loblolly").row
    assert (row.plots, row.tpa, row.notes) == (2, 5, "")


@pytest.mark.parametrize(
    "headers", [("TPA 2015", "TPA 2020"), ("2015_tpa", "2020_tpa"), ("tpa_age10", "tpa_age15")]
)
def test_a_column_for_each_visit_to_a_plot(headers):
    wide = pd.DataFrame(
        {"plot": ["a", "b"], "planting_year": 2005, headers[0]: [600, 580], headers[1]: [520, None]}
    )
    table = standsurv.hazard(wide, years=0)
    assert table[["plot_id", "age", "tpa"]].values.tolist() == [
        ["a", 10, 600],
        ["a", 15, 520],
        ["b", 10, 580],
    ]


def test_one_years_column_that_is_named_is_read_alone():
    wide = pd.DataFrame({"age": [15], "tpa_2015": 600, "tpa_2020": 520})
    assert standsurv.hazard(wide, years=0, column={"tpa": "tpa_2020"}).tpa.item() == 520


def test_survivors_of_several_plots_are_pooled():
    counts = pd.DataFrame(
        {"plot": [1, 1, 1, 2, 2], "age": [0, 2, 4, 0, 2], "Survivors": [100, 90, 81, 50, 30]}
    )
    table = standsurv.lifetable(counts)
    assert table[["at_risk", "dead", "censored"]].values.tolist() == [[150, 30, 30], [90, 9, 81]]
