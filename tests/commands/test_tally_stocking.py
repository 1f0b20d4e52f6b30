"""The seedling check. Expected values are counted by hand, and intervals come from SciPy."""

import pandas as pd
import pytest
from conftest import DATA
from made_up_cruises import PRICED
from pytest import approx
from scipy import stats

SEED = DATA / "cases" / "young" / "seed.csv"
CHECK = "--plot-size 0.01ac --age 1 --by stand --min-stocking 300"
FIGURES = ["tpa", "survival", "stocked_share", "understocked_acres"]
OF_SEED = approx([11200 / 30, 112 / 183, 22 / 30, 26 * 8 / 30], abs=0.005)


def sheet(**live):
    """Stands of 10 acres, with six seedlings planted on each plot."""
    rows = [
        (stand, 10, plot + 1, count, 6 - count)
        for stand, counts in live.items()
        for plot, count in enumerate(counts)
    ]
    return pd.DataFrame(rows, columns=["stand", "acres", "plot", "live", "dead"])


def test_the_figures_of_a_stand(cli):
    ran = cli("tally", SEED, CHECK.replace("0.01ac", "0.01"))
    assert list(ran.row[FIGURES]) == OF_SEED
    assert list(ran.table)[-4:] == [*FIGURES[1:], "notes"]
    assert "all trees alive" not in ran.err


def test_the_verdict_gives_students_interval_and_names_the_plots(cli):
    trees = pd.read_csv(SEED).Live * 100
    low, high = stats.t.interval(0.9, 29, trees.mean(), trees.sem())
    said = cli("tally", SEED, CHECK).err
    assert f"Stand 5 passes: 373 live trees an acre (90% range {low:.0f} to {high:.0f})" in said
    assert "112 of 183" in said and "22, 23, 24, 25, 26, 28, 29 and 30" in said


@pytest.mark.parametrize(
    ("live", "verdict"),
    [
        ([5, 6, 5, 4, 6], "passes"),
        ([3, 3, 3, 3], "passes"),
        ([6, 1, 5, 2, 4], "is too close to call"),
        ([5, 0, 1, 4, 2], "is too close to call"),
        ([1, 2, 1, 0, 2], "fails"),
        ([0, 0, 0], "fails"),
        ([6], "has only one plot"),
    ],
)
def test_a_verdict_respects_the_sampling_error(cli, write, live, verdict):
    assert f"Stand A {verdict}" in cli("tally", write(sheet(A=live)), CHECK).err


def test_many_stands_get_one_sentence_and_a_report_of_their_plots(cli, write, tmp_path):
    stands = sheet(A=[5, 6, 5], B=[1, 0, 1], C=[6, 1, 4], D=[6, 6, 5])
    said = cli("tally", write(stands), CHECK, "--area-of stand").err
    assert "2 pass, 1 fails (B) and 1 is too close to call (C). In all, 4 of the 12 plots" in said
    cli("tally", write(stands), CHECK, "-o check.html")
    page = (tmp_path / "check.html").read_text()
    assert "Verdicts" in page and page.split("Plots that fall short")[1].count(">B<") == 3


@pytest.mark.parametrize(
    "headers",
    [
        ("Alive", "Dead"),
        ("Live Trees", "Dead Trees"),
        ("# Live", "# Dead"),
        ("live_count", "dead_count"),
        ("Survivors", "Mortality"),
        ("Live Seedlings", "Missing"),
        ("No. Living", "No. Dead/Missing"),
        ("L", "D"),
        ("NLIVE", "NDEAD"),
        ("Planted Live", "Planted Dead"),
    ],
)
def test_other_headers(cli, write, headers):
    counts = pd.read_csv(SEED).rename(columns=dict(zip(["Live", "Dead"], headers, strict=True)))
    assert list(cli("tally", write(counts), CHECK).row[FIGURES]) == OF_SEED


def _a_row_a_tree(counts):
    long = counts.melt(["Stand", "Acres", "Plot"], ["Live", "Dead"], "Status")
    return long.loc[long.index.repeat(long.value)].drop(columns="value")


RESTATED = {
    "planted and live": lambda c: c.assign(Planted=c.Live + c.Dead).drop(columns="Dead"),
    "total and dead": lambda c: c.assign(Total=c.Live + c.Dead).drop(columns="Live"),
    "all three": lambda c: c.assign(Total=c.Live + c.Dead, **{"Survival %": 50}),
    "dead and missing": lambda c: c.assign(Dead=c.Dead // 2, Missing=c.Dead - c.Dead // 2),
    "blanks for none": lambda c: c.replace({"Live": {0: None}, "Dead": {0: None}}),
    "live hardwoods too": lambda c: c.rename(columns={"Volunteer": "Live Hardwood"}),
    "no plot numbers": lambda c: c.drop(columns="Plot"),
    "stand written once": lambda c: c.astype(str).mask(
        pd.DataFrame(dict.fromkeys(["Stand", "Acres"], c.index > 0)).reindex(
            columns=c.columns, fill_value=False
        )
    ),
    "a row a tree": _a_row_a_tree,
    "a row a status": lambda c: c.melt(
        ["Stand", "Acres", "Plot"], ["Live", "Dead"], "Status", "Count"
    ),
}


@pytest.mark.parametrize("how", RESTATED)
def test_other_sheets(cli, write, how):
    ran = cli("tally", write(RESTATED[how](pd.read_csv(SEED))), CHECK)
    assert list(ran.row[FIGURES]) == OF_SEED


def test_one_dead_tree_does_not_make_its_plot_dead(cli, write):
    assert cli("tally", write(sheet(A=[5, 6, 5])), CHECK).row.survival == approx(16 / 18, abs=1e-4)


def test_with_no_count_of_the_dead_there_is_no_survival(cli, write):
    ran = cli("tally", write(pd.read_csv(SEED).drop(columns="Dead")), CHECK)
    assert "survival" not in ran.table and ran.row.stocked_share == approx(22 / 30, abs=1e-4)


@pytest.mark.parametrize(
    ("header", "way_out"),
    [("Planted,Dead", "planted_count=Planted"), ("Live A,Live B,Dead", "count=Live A")],
)
def test_an_ambiguous_sheet_is_asked_about(cli, write, header, way_out):
    cells = ",".join(["4"] * len(header.split(",")))
    path = write(f"Stand,Plot,{header}\nA,1,{cells}\nA,2,{cells}\n")
    assert way_out in cli("tally", path, CHECK, code=1).err


def test_the_verdict_is_on_the_latest_of_yearly_counts(cli, write):
    years = [sheet(A=[6 - age, 5 - age, 6 - age]).assign(age=age) for age in (3, 1, 4, 2)]
    ran = cli("tally", write(pd.concat(years)), CHECK.replace("--age 1", ""))
    assert list(ran.table.age) == [1, 2, 3, 4]
    assert "Stand A fails: 167" in ran.err and "passes" not in ran.err


def test_a_plot_number_that_comes_twice_is_a_check(cli, write):
    ran = cli("tally", write(pd.read_csv(SEED).replace({"Plot": {12: 21}})), CHECK)
    assert ran.row.notes == "stray_name" and "plot 21 of stand 5 has several rows" in ran.err


def test_metric_output_converts_the_minimum_too(cli):
    row = cli("tally", SEED, CHECK, "--units metric").row
    assert (row.stocked_share, row.understocked_hectares) == approx((22 / 30, 2.81), abs=0.005)


def test_rows_of_plots_are_as_without_the_check_but_the_stand_gets_its_verdict(cli):
    plain = cli("tally", SEED, "--plot-size 0.01ac")
    checked = cli("tally", SEED, "--plot-size 0.01ac --min-stocking 300")
    assert checked.out == plain.out and "Stand 5 passes" in checked.err


def test_it_pipes_into_schedule(cli):
    terms = f"--site-index 65 {PRICED} --rate 5 --planting-cost 300"
    cli("tally", SEED, CHECK, "-o check.csv")
    piped = cli("schedule check.csv", terms)
    typed = cli("schedule --age 1 --tpa 373.33", terms)
    assert piped.row.forest_value == approx(typed.row.forest_value)
    assert "did not use" not in piped.err
