"""Sheets of counts by plot, as crews fill them in. Expected values are counted by hand."""

import pytest
from made_up_cruises import PRICED
from pytest import approx

BY_TRACT = "--plot-size 0.01ac --by Tract"


def lines(text):
    return text.replace("|", "\n") + "\n"


@pytest.mark.parametrize("plot", ["Plot #", "Point"])
@pytest.mark.parametrize(
    "sums",
    [
        "{},,,,Total,9,3",
        "{},10,1,65,Total,9,3",
        ",,,,Total,9,3|,,,,Avg,4.5,1.5",
        ",,,,Mean,4.5,1.5",
        ",,,,Sum,9,3|,,,,SD,0.7,0.7|,,,,Trees/ac,450,150",
    ],
)
def test_sums_under_each_tract_are_no_plots(cli, write, plot, sums):
    tract = "{0},10,1,65,1,5,1|{0},10,1,65,2,4,2|" + sums.replace("{}", "{0}")
    sheet = f"Tract,Acres,Age,SI,{plot},Live,Dead|{tract.format('A')}|{tract.format('B')}"
    ran = cli("tally", write(lines(sheet)), BY_TRACT)
    assert list(ran.table.tpa) == approx([450, 450]) and list(ran.table.plots) == [2, 2]
    assert "total rows" in ran.err


def tally(cli, write, header, *plots, options="", **expected):
    """Run `tally` on one tract, whose plots have these cells under the header."""
    rows = [f"A,slash,{number},{cells}" for number, cells in enumerate(plots, 1)]
    sheet = write(lines("|".join([f"Tract,Species,Plot,{header}", *rows])))
    return cli("tally", sheet, BY_TRACT, options, **expected)


# Each has 6 galled of 10 live trees, and 1 of 4.
RUSTY = [
    ("Galled,Clean", "6,4", "1,3"),
    ("Healthy,Infected,Dead", "4,6,1", "3,1,1"),
    ("Rust,No Rust", "6,4", "1,3"),
    ("No. Rusty,Rust Free", "6,4", "1,3"),
    ("Live Galled,Live Clean,Dead", "6,4,2", "1,3,0"),
    ("Stem,Branch,Clear", "6,1,3", "1,,3"),
    ("Live,Stem Galls,Branch Galls", "10,6,1", "4,1,2"),
    ("Live,Dead,Galled", "10,1,6", "4,1,1"),
    ("Live,Dead,Rust", "10,1,6", "4,3,1"),
    ("Live,Galled,Clean", "10,6,4", ",1,3"),
    ("Trees,Galled", "10,6", "4,1"),
    ("Total,Galled", "10,6", "4,1"),
    ("Total,Dead,Galled", "12,2,6", "4,0,1"),
    ("Total,Dead,Galled,Clean", "10,2,6,4", "4,0,1,3"),
    ("Live,Dead,Rust %", "10,1,60", "4,1,25"),
    ("Live,Dead,Rust %", "10,1,0.6", "4,1,0.25"),
    ("Live,% Galled", "10,60%", "4,25%"),
]


@pytest.mark.parametrize("sheet", RUSTY, ids=str)
def test_rust_counted_on_plots(cli, write, sheet):
    row = tally(cli, write, *sheet).row
    assert (row.tpa, row.infected_pct) == approx((700, 50))


@pytest.mark.parametrize("ending", ["count", "tpa"])
def test_counts_of_rust_that_the_user_names(cli, write, ending):
    named = f"--column infected_{ending}=G --column uninfected_{ending}=K"
    row = tally(cli, write, "G,K", "6,4", "1,3", options=named).row
    assert (row.tpa, row.infected_pct) == approx((700, 50))


@pytest.mark.parametrize(
    ("sheet", "way_out", "trees"),
    [
        (("Live,Galled", "10,60", "4,25"), "infected_pct=Galled", 700),
        (("Live,Galled", "4,6", "3,1"), "uninfected_count=Live", 700),
        (("Healthy,Dead", "10,1", "4,1"), "count=Healthy", 700),
        (("Galled,Rusty,Clean", "6,6,4", "1,1,3"), "infected_count=Galled", 700),
    ],
)
def test_unclear_rust_is_asked_about_and_the_way_out_works(cli, write, sheet, way_out, trees):
    assert way_out in tally(cli, write, *sheet, code=1).err
    assert tally(cli, write, *sheet, options=f"--column {way_out}").row.tpa == approx(trees)


def test_galled_trees_alone_are_not_all_the_trees(cli, write):
    assert "no column counts the others" in tally(cli, write, "Galled", "6", "2", code=1).err


def test_counted_rust_pipes_into_schedule(cli, write):
    terms = f"--site-index 65 {PRICED} --rate 5 --planting-cost 300"
    tally(cli, write, *RUSTY[0], options="--age 5 -o rust.csv")
    typed = cli("schedule --species slash --age 5 --tpa 700 --infected-pct 50", terms)
    assert cli("schedule rust.csv", terms).row.forest_value == approx(typed.row.forest_value)


@pytest.mark.parametrize("nothing", [",", "-,-"])
def test_a_plot_with_no_counts_is_empty_with_a_check(cli, write, nothing):
    ran = tally(cli, write, "Live,Dead", "6,1", nothing, "3,2")
    assert ran.row.tpa == approx(300) and "taken as empty" in ran.err


def test_a_plot_that_was_not_visited_is_not_empty(cli, write):
    ran = tally(cli, write, "Live,Dead,Remarks", "6,1,", ",,not visited", "3,2,")
    assert ran.row.tpa == approx(450) and "taken as empty" not in ran.err


@pytest.mark.parametrize(
    ("planted", "counted", "age"),
    [
        ("Jan 2026", "11/12/2026", 1),
        ("2026", "Nov 2026", 1),
        ("2026", "2026", 1),
        ("2026-02-10", "2026-10-20", 1),
        ("Dec 2025", "Nov 2026", 1),
        ("2025", "Nov 2026", 1),
        ("Jan 2026", "Feb 2027", 1),
        ("Jan 2026", "Nov 2027", 2),
        ("Jan 2026", "Apr 2026", 0),
        ("Nov 2026", "Dec 2026", 0),
    ],
)
def test_the_age_of_seedlings_is_in_growing_seasons(cli, write, planted, counted, age):
    dates = f"{planted},{counted}"
    row = tally(cli, write, "Live,Dead,Planted,Date", f"6,1,{dates}", f"3,2,{dates}").row
    assert (row.age, row.tpa, row.planting_year) == (age, 450, int(planted.strip("JanDecNov ")[:4]))


def test_the_page_of_a_check_gives_each_tract_its_verdict(cli, write, tmp_path):
    sheet = "Tract,Plot,Live,Dead|A,1,6,0|A,2,6,1|B,1,1,5|B,2,1,4"
    cli("tally", write(lines(sheet)), BY_TRACT, "--min-stocking 300 -o check.html")
    page = (tmp_path / "check.html").read_text()
    assert "<title>Stocking check" in page and ">passes<" in page and ">fails<" in page
    assert "<p>Tract A passes" in page and "<p>Tract B fails" in page
