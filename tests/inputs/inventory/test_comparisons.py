"""--where with !=, <, <=, > and >=. The rows expected can be read off the small tables."""

import pandas as pd
import pytest
from conftest import SAMPLES

import standsurv_cli as standsurv

PLOTS = """plot_id,species,age,tpa,qmd_in,date,slope,grade
a,loblolly,10,500,5,2023-03-01,4,<3
b,LP,12,500,12.7 cm,2024-06-30,12,3
c,slash,15,500,7.5,2024-07-01,,>8
d,131,20,500,4.9,2025-01-15,30,8
"""


@pytest.mark.parametrize(
    ("conditions", "plots"),
    [
        (["age>12"], "cd"),
        (["age >= 12"], "bcd"),
        (["age<12"], "a"),
        (["age<=12"], "ab"),
        (["age>10", "age<20"], "bc"),
        (["age=10", "age=15", "age>10"], "c"),
        (["age!=10", "age<>15.0"], "bd"),
        (["age>12,5"], "cd"),
        (["age>=144 months"], "bcd"),
        (["species!=Pinus taeda"], "c"),
        (["species<120"], "c"),
        (["qmd>=5"], "abc"),
        (["qmd>=12.7cm"], "abc"),
        (["qmd>12.7cm"], "c"),
        (["year>=2024"], "bcd"),
        (["date<=2024-06-30"], "ab"),
        (["slope<20"], "ab"),
        (["slope!=4"], "bcd"),
        (["slope!="], "abd"),
        (["grade>=3"], "bcd"),
        (["grade<=8"], "abd"),
        (["grade=<3"], "a"),
    ],
)
def test_rows_kept(cli, write, conditions, plots):
    words = [word for condition in conditions for word in ("--where", condition)]
    ran = cli("hazard", write(PLOTS), "--years 0 --model pmrc-slash", words)
    assert "".join(ran.table.plot_id) == plots


def test_blanks_that_go_are_counted(cli, write):
    said = cli("hazard", write(PLOTS), "--years 0 --where slope<20").err
    assert "left out 2 (1 with no slope)" in said


def test_a_cell_that_cannot_be_compared_is_rejected_unless_its_row_goes_anyway(cli, write):
    plots = write("plot_id,age,tpa,slope\na,9,500,4\nb,9,500,1o\nc,3,500,steep\n")
    ran = cli("hazard", plots, "--years 0 --where slope<20 --where age>5", code=3)
    assert ran.row.plot_id == "a"
    assert "line 3" in ran.err
    assert "line 4" not in ran.err


def test_decimal_commas(cli, write):
    plots = write("plot_id;age;tph;slope\na;9,5;1500;1,25\nb;10,5;1500;1,3\n")
    assert cli("hazard", plots, "--years 0 --where age>9.5").row.plot_id == "b"
    assert cli("hazard", plots, "--years 0 --where slope<=1,250").row.plot_id == "a"


@pytest.mark.parametrize(
    ("condition", "says"),
    [("age>old", "a number or a date"), ("slope>5cm", "own unit"), ("age", "needs the quotes")],
)
def test_a_comparison_that_means_nothing(cli, write, condition, says):
    assert says in cli("hazard", write(PLOTS), "--years 0 --where", condition, code=2).err


def test_a_nightly_run_leaves_out_its_hardwoods(cli, write):
    stands = write(cli("tally", SAMPLES / "cruise.csv", "--baf 10 --by stand").out)
    cli("grow", stands, "--years 5", code=3)
    table = cli("grow", stands, "--years 5 --where species!=sweetgum").table
    assert set(table.species) == {"loblolly"}


@pytest.mark.parametrize(
    "where", [{"age >": 11, "species!=": ["slash"]}, ["age>11", "species != slash"]]
)
def test_in_python(where):
    plots = pd.read_csv(SAMPLES / "plots.csv")
    expected = plots[(plots.age > 11) & (plots.species != "slash")]
    assert list(standsurv.hazard(plots, years=0, where=where).age) == list(expected.age)
