"""`schedule` under limits: its values against a reference, its views against each other."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli.commands.schedule.limits import parts, request

MONEY = {"prices": {"pulp": 9, "chip_n_saw": 20, "saw": 28}, "rate": 5, "planting_cost": 300}
LINE = "schedule plots.csv --prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300"
EVEN = {"even": {"total_cut_tons": 10}}
PRODUCTS = ["pulp_tons", "chip_n_saw_tons", "saw_tons"]
UNLIMITED = 2_345_162
SALE = "stand,year,activity\nF,2028,clearcut\n"
ESTATE = pd.DataFrame(  # made up
    {
        "stand": list("ABCDEFGH"),
        "tract": ["north"] * 5 + ["south"] * 3,
        "site_index": [66, 72, 70, 64, 75, 68, 71, 67],
        "age": [4, 9, 13, 17, 21, 24, 26, 29],
        "tpa": [580, 540, 510, 470, 420, 400, 370, 350],
        "acres": [120, 80, 60, 150, 90, 200, 110, 70],
        "year": 2026,
    }
)


def schedule(estate=ESTATE, **options):
    return standsurv.schedule(estate, **MONEY | options)


@pytest.fixture
def run(cli, write):
    write(ESTATE)
    return lambda *words, code=0: cli(LINE, *words, code=code)


def words_of(ran):
    return " ".join((ran.out + ran.err).split())


# The values are those of a separate scalar programme over every regime of this estate.
@pytest.mark.parametrize(
    ("limits", "value", "tons"),
    [
        ({"limit": "total_cut_tons>=0"}, UNLIMITED, [0, 29_882]),
        ({"limit": "total_cut_tons>=3000"}, 2_342_409, [3000, 24_613]),
        (EVEN | {"period": 5}, 2_343_206, None),
        (EVEN, 2_289_073, [6644, 8121]),
    ],
)
def test_the_reference_estate(limits, value, tons):
    summary = schedule(summary=True, **limits).iloc[0]
    assert summary.total_forest_value == approx(value, abs=1)
    assert summary.limits_cost == approx(UNLIMITED - value, abs=1.5)
    assert [summary.plots, summary.area_acres] == approx([8, 880])
    years = schedule(by="year", **limits)
    assert list(years.year) == list(range(2026, 2046))
    if tons:
        assert [years.total_cut_tons.min(), years.total_cut_tons.max()] == approx(tons, abs=1)


def test_limits_that_are_already_met_change_nothing(run):
    assert_frame_equal(schedule(limit="cut_acres<=880"), schedule())
    assert "The limit costs nothing" in run("--limit cut_acres<=880").err
    assert "limits_cost" not in schedule(summary=True)


def test_every_view_shows_the_same_plan(monkeypatch):
    monkeypatch.setattr(parts, "WINDOW_ROWS", 3)
    options = EVEN | {"to_year": 2045, "annual_cost": 4}
    stands = schedule(**options)
    assert_frame_equal(stands, schedule(**options), check_exact=True)
    assert list(stands.groupby("plot_id").area_acres.sum()) == approx(list(ESTATE.acres))
    assert 8 < len(stands) <= 8 + 20
    assert list(stands.notes.str.contains("split")) == list(stands.plot_id.duplicated(keep=False))

    tracts = schedule(by="tract", **options)
    assert list(tracts.plots) == [5, 3]
    assert tracts.total_forest_value.sum() == approx(stands.forest_value @ stands.area_acres)
    without = schedule(by="tract", annual_cost=4).total_forest_value
    assert list(tracts.limits_cost) == approx(list(without - tracts.total_forest_value))

    years = schedule(by="year", **options).set_index("year")
    harvests = schedule(harvests=True, **options)
    tons = (harvests[PRODUCTS].sum(axis=1) * harvests.area_acres).groupby(harvests.year).sum()
    assert list(tons) == approx(list(years.total_cut_tons))
    work = schedule(work_plan=True, **options).groupby("year").sum(numeric_only=True)
    for column in ("total_cut_tons", "total_net"):
        assert list(work[column][years.index]) == approx(list(years[column]))


@pytest.mark.parametrize("units", ["us", "metric"])
def test_every_yearly_column_can_be_limited(units):
    options = {"by": "year", "to_year": 2040, "annual_cost": 3, "units": units}
    estate = ESTATE[3:]

    def by_period(years, column):
        periods = years[column].to_numpy().reshape(3, 5)
        return periods[:, -1] if "standing" in column else periods.sum(axis=1)

    unlimited = schedule(estate, **options)
    columns = [name for name in unlimited if not name.startswith(("year", "left_out", "notes"))]
    assert len(columns) == 12
    for column in columns[units == "us" :: 2]:
        ceiling = 0.9 * by_period(unlimited, column).max()
        limited = schedule(estate, limit=f"{column}<={ceiling}", period=5, **options)
        assert by_period(limited, column).max() == approx(ceiling, rel=1e-6), column


def test_a_loss_can_be_kept_even():
    years = schedule(even="total_net=10", annual_cost=400, by="year", period=5)
    net = years.total_net.to_numpy().reshape(4, 5).sum(axis=1)
    assert net.mean() < 0
    assert np.abs(net / net.mean() - 1).max() == approx(0.1, abs=1e-6)


def test_fixed_choices_hold_and_a_bad_row_is_left_out(cli, write):
    estate = ESTATE.assign(cut_age=[np.nan] * 4 + [30] + [np.nan] * 3, infected_pct=30)
    estate.loc[0, "acres"] = 0
    estate.loc[1, "cut_age"] = 2
    write(estate)
    stands = cli(LINE, "--even total_cut_tons=20 --period 2", code=3).table
    assert "B" not in set(stands.plot_id)
    assert set(stands.cut_age[stands.plot_id == "E"]) == {30}
    assert stands.forest_value[0] == approx(schedule(estate[:1]).forest_value[0], abs=0.01)


def test_equal_parts_are_told_apart_in_a_work_plan():
    old = ESTATE[7:].assign(age=37, acres=120)
    limits = {"limit": "cut_acres<=30", "to_year": 2029}
    assert list(schedule(old, **limits).area_acres) == approx([30] * 4)
    cuts = schedule(old, work_plan=True, **limits).query("activity == 'clearcut'")
    assert cuts.area_acres.round(2).nunique() == 4
    assert cuts.area_acres.sum() == approx(120)
    assert list(cuts.area_acres) == approx([30] * 4, abs=0.041)


@pytest.mark.parametrize(
    ("estate", "limits"),
    [
        (ESTATE, "--even total_cut_tons=10"),
        (ESTATE, "--limit total_cut_tons<=2000 --to-year 2033"),  # Cuts are put off past the end.
        (ESTATE[7:].assign(age=37, acres=100), "--limit cut_acres<=50 --to-year 2029"),
    ],
)
def test_a_work_plan_passed_back_gives_the_same_value(run, write, estate, limits):
    write(estate)
    limited = run(limits, "--annual-cost 4 --summary").row
    run(limits, "--annual-cost 4 --work-plan -o work.csv")
    again = run("--activities work.csv --annual-cost 4 --summary").row
    assert limited.limits_cost > 50
    assert again.total_forest_value == approx(limited.total_forest_value, rel=1e-5)
    assert [again.plots, again.area_acres] == [limited.plots, limited.area_acres]


def test_parts_that_are_arranged_may_be_split_again(run, write):
    write("stand,year,activity,amount,area_acres\nF,2027,thin,90,50\n", "work.csv")
    stands = run("--activities work.csv --even total_cut_tons=10").table
    assert list(stands.groupby("plot_id").area_acres.sum()) == approx(list(ESTATE.acres), abs=0.03)
    summary = run("--activities work.csv --even total_cut_tons=10 --summary").row
    assert [summary.plots, summary.area_acres] == [8, 880]


def test_the_answer_leads_with_the_cost_and_prices_each_limit(run):
    said = words_of(
        run("--limit total_cut_tons>=3,000 --limit cut_acres<=500 --summary --format table")
    )
    assert said.startswith("The limits cost $2,750, or 0.12% of the value without them.")
    assert "The floor of 3,000 tons on harvests binds in" in said
    one_more = schedule(limit="total_cut_tons>=3001", summary=True).limits_cost[0]
    one_more -= schedule(limit="total_cut_tons>=3000", summary=True).limits_cost[0]
    assert f"one more ton a year would cost ${one_more:.2f}." in said
    assert "The ceiling of 500 acres on clearcutting does not bind." in said
    assert "is worth over $2,342,409, and this one is under 0.01% from that." in said
    assert "single_source, 8 stands" in run("--even total_cut_tons=10").err


def test_the_page_and_the_chart_show_the_limits(run):
    run("--even total_cut_tons=10 --limit total_cost<=40000 --chart flow.svg -o plan.html")
    assert "Without limits" in Path("flow.svg").read_text()
    page = Path("plan.html").read_text()
    assert page.index("keeps to the ceiling of $40,000 on costs") < page.index("The limits cost $")


def test_limits_that_cannot_be_met_stop_the_run(run):
    ran = run("--limit total_cut_tons>=9000 -o plan.csv --chart flow.png", code=1)
    assert 'No plan meets --limit "total_cut_tons>=9000": it first fails in 2040.' in words_of(ran)
    assert 'The nearest that can be met is --limit "total_cut_tons>=7570".' in words_of(ran)
    assert [path.name for path in Path().iterdir()] == ["plots.csv"]
    assert run("--limit total_cut_tons>=7571", code=1).out == ""
    run("--limit total_cut_tons>=7570")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--limit cut_acres<=0", "must be cut by --last-age, which is reached by then in H."),
        ("--limit total_growth_tons>=100", "No growth is counted in the first year."),
        (
            "--limit cut_tons<=5000 --limit cut_tons>=6000",
            'along with --limit "total_cut_tons<=5000"',
        ),
    ],
)
def test_a_refusal_names_what_stands_in_the_way(run, words, said):
    assert said in words_of(run(words, "--to-year 2037", code=1))


def test_a_limit_that_can_be_met_alone_points_to_the_others(run):
    said = words_of(run("--limit cut_tons>=6000 --limit cut_acres<=7 --to-year 2037", code=1))
    assert "It can be met by itself, so easing the other limit may do instead." in said


@pytest.mark.parametrize(
    ("limit", "causes"),
    [
        (
            "cut_acres<=100",
            ["In 2028, no plan can hold cut_acres under 200.", "arranged then in F."],
        ),
        ("cut_acres<=80", ["under 90. The age of a cut is fixed in E."]),
        ("planted_acres<=85", ["under 120. Bare land is planted at once, in A, unless"]),
    ],
)
def test_a_refusal_names_the_work_that_cannot_be_avoided(run, write, limit, causes):
    estate = ESTATE.assign(cut_age=[np.nan] * 4 + [22] + [np.nan] * 3)
    estate.loc[0, ["age", "tpa"]] = 0
    write(estate)
    write(SALE, "sale.csv")
    said = words_of(run("--activities sale.csv --limit", limit, code=1))
    assert all(cause in said for cause in causes)
    assert "--last-age" not in said


def test_a_price_at_the_edge_is_that_of_a_second_run(run, write):
    write("stand,year,activity\nC,2034,clearcut\n", "sale.csv")
    at_edge = run("--activities sale.csv --summary --limit cut_acres<=60")
    eased = run("--activities sale.csv --summary --limit cut_acres<=61")
    stated = re.search(r"one more acre a year would gain \$([\d,.]*\d)", words_of(at_edge))[1]
    gain = at_edge.row.limits_cost - eased.row.limits_cost
    assert float(stated.replace(",", "")) == approx(gain, rel=0.006)


def test_no_price_is_given_for_a_step_that_no_plan_allows(run):
    said = words_of(run("--limit total_cut_tons>=7570"))
    assert "no plan within the limits gives one more ton a year." in said


def test_a_work_plan_says_how_far_it_adds_up(run):
    ran = run("--limit total_cut_tons<=2000 --to-year 2033 --work-plan")
    assert ran.table.year.max() > 2033
    assert "adds up to --by year through 2033" in words_of(ran)


def test_people_see_whole_stands_in_the_work_and_the_notes(run):
    run("--even total_cut_tons=10 --to-year 2033 --work-plan -o work.csv")
    parts = pd.read_csv("work.csv").query("year <= 2033").fillna({"amount": 0})
    jobs = parts.groupby(["year", "plot_id", "activity", "amount"]).area_acres.sum()
    shown = run("--even total_cut_tons=10 --to-year 2033 --work-plan --format table").out
    areas = re.findall(r"^20\d\d +[A-H] .*? (\d+\.\d) ", shown, re.MULTILINE)
    assert len(areas) == len(jobs) < len(parts)
    assert sorted(map(float, areas)) == approx(sorted(jobs), abs=0.051)
    assert "single_source, 8 stands" in run("--activities work.csv").err


def test_limits_in_a_settings_file(run, write):
    write('limit = ["saw_tons >= 900"]\nperiod = 2\n[even]\ntotal_cut_tons = 10\n', "estate.toml")
    typed = run("--limit total_saw_tons>=900 --even total_cut_tons=10% --period 2")
    assert run("--settings estate.toml").out == typed.out
    eased = run("--settings estate.toml --limit saw_tons>=500 --limit cut_acres<=300").err
    assert all(words in eased for words in ("floor of 500", "ceiling of 300", "within 10%"))
    assert "floor of 900" not in eased


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--limit total_saw_tons", "A shell needs the quotes"),
        ("--limit cut_acres=50", ">= or <="),
        ("--limit cut_acres<=1,5", "and a number"),
        ("--limit cut_acres<=inf", "and a number"),
        ("--limit total_cut_tonnes>=5", "Did you mean total_cut_tons?"),
        ("--even total_cut_tons", "the percent"),
        ("--even total_cut_tons=-5", "the percent"),
        ("--even year=5", "expected thinned_acres, cut_acres"),
        ("--even total_net=5 --period 3", "Give --to-year 2043 or 2046."),
        ("--even total_net=5 --to-year 2126", "limits can run for 100 years, which is to 2125"),
        ("--even net=5,cost=5,revenue=5,saw_tons=5 --to-year 2125", "the most is 300"),
    ],
)
def test_limits_that_make_no_sense_are_refused(run, words, said):
    assert said in words_of(run(words, code=2))


def test_an_estate_with_no_areas_or_too_many_stands_is_refused(monkeypatch):
    with pytest.raises(standsurv.StandsurvError, match="need each stand's area"):
        schedule(ESTATE.drop(columns="acres"), **EVEN)
    monkeypatch.setattr(request, "MOST_STAND_YEARS", 100)
    with pytest.raises(standsurv.StandsurvError, match="for 5 stands, and the input has 8"):
        schedule(**EVEN)
