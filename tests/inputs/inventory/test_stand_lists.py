"""Every acre of a stand list counts once: in the totals, or as left out. All stands are made up."""

import random
import re

import pandas as pd
import pytest
from conftest import SAMPLES
from made_up_estates import CHECK, REFUSED, RIGHT, trial
from pytest import approx

import standsurv_cli
from standsurv_cli.inputs.stands import left_out, survey
from standsurv_cli.output.results import left_out as left_out_columns

PRICES = "--prices pulp=9,chip_n_saw=20,saw=28"
PLAN = f"schedule {PRICES} --rate 5 --land-value 500 --thinnings 0"
SUMMARIES = [f"{command} --years 2 --summary" for command in ("project", "forecast", "grow")]
SUMMARIES.append(f"{PLAN} --summary")
STANDS = pd.DataFrame(
    {
        "stand": ["A", "B", "C", "D", "E", "F"],
        "tract": ["Elm", "Elm", "Elm", "Oak", "Oak", "Ash"],
        "acres": [10, 20, 30, 40, 50, 60],
        "species": "loblolly",
        "year": 2026,
        "age": [14, 16, 18, 20, 22, 24],
        "tpa": 400,
        "site_index": 65,
        "infected_pct": 5,
    }
)


def spoil(stands, row, **cells):
    stands = stands.astype(object)
    for column, cell in cells.items():
        stands.loc[row, column] = cell
    return stands


def books(ran):
    return ran.table.area_acres.sum(), ran.table.left_out_acres.sum()


@pytest.mark.parametrize("seed", range(12))
def test_restating_a_list_changes_no_total(seed, tmp_path):
    assert trial(seed, "restated", tmp_path) == RIGHT


@pytest.mark.parametrize("seed", range(18))
def test_a_spoiled_cell_changes_only_its_stand_by_little_or_with_a_check(seed, tmp_path):
    assert trial(seed, "spoiled", tmp_path) in (RIGHT, CHECK)


@pytest.mark.parametrize("seed", range(6))
def test_a_tracts_acres_are_never_each_stands(seed, tmp_path):
    assert trial(seed, "tract acres", tmp_path) in (REFUSED, CHECK)


@pytest.mark.parametrize("summary", SUMMARIES)
def test_every_summary_states_the_acres_that_it_leaves_out(cli, write, summary):
    assert books(cli(summary, write(STANDS))) == (210, 0)
    ran = cli(summary, write(spoil(STANDS, 1, tpa="x")), code=3)
    assert books(ran) == (190, 20) and "leave out 20 acres (B)" in ran.err


@pytest.mark.parametrize("first", ["grow --years 2", "forecast --years 2", PLAN])
def test_a_stand_that_is_rejected_midway_reaches_the_last_command(cli, write, first):
    rows = cli(first, write(spoil(STANDS, 1, tpa="x")), code=3)
    assert list(rows.table.plot_id) == list("ACDEF") and list(rows.table)[-1] == "notes"
    again = cli("grow --years 1 --units metric", write(rows.out, "rows.csv"))
    last = cli(PLAN, "--summary --units us", write(again.out, "again.csv"))
    assert books(last) == approx((190, 20), abs=0.02) and "(B)" in last.err
    assert "left_out_acres" not in cli(first, write(STANDS)).table


def test_an_area_that_cannot_be_passed_on_gets_a_check(cli, write):
    ran = cli("grow --years 2 -q", write(spoil(STANDS, 1, acres="2O")))
    assert "Check: took some acres as blank" in ran.err
    assert list(ran.table.plot_id[ran.table.area_acres.isna()]) == ["B"]


@pytest.mark.parametrize("year", ["", "226"])
def test_a_missing_year_gets_a_check(cli, write, year):
    assert (
        "Check: the year of B is blank" in cli(PLAN, write(spoil(STANDS, 1, year=year)), "-q").err
    )


def test_an_earlier_visit_that_is_not_planned_still_brings_what_was_left_out(cli, write):
    visits = pd.concat([spoil(STANDS, 1, tpa="x"), STANDS[:1].assign(year=2021, age=9)])
    rows = cli("grow --years 2", write(visits), code=3)
    assert books(cli(PLAN, "--summary", write(rows.out, "rows.csv"))) == (190, 20)


def test_more_stands_may_be_left_out_than_there_are_rows(cli, write):
    rows = cli("grow --years 2", write(spoil(STANDS, [0, 1, 2, 3], tpa="x")), code=3)
    assert books(cli("grow --years 0 --summary", write(rows.out, "rows.csv"))) == (110, 100)


def test_a_stand_that_tally_loses_is_named_in_the_report_at_the_end(cli, write, tmp_path):
    trees = pd.read_csv(SAMPLES / "timber_cruise.csv", dtype=str)
    trees.loc[trees.stand == "Home", "dbh_in"] = "x"
    tallied = cli("tally --baf 10 --crop loblolly --by stand", write(trees), code=3)
    grown = write(cli("grow --years 2", write(tallied.out, "tally.csv")).out, "grown.csv")
    assert books(cli(PLAN, grown, "--summary")) == (94, 24)
    cli(PLAN, grown, "-o plan.html")
    page = " ".join(re.sub("<[^>]*>", " ", (tmp_path / "plan.html").read_text("utf-8")).split())
    assert "That leaves out 24 acres (Home)." in page
    assert re.search(r"Home 24.0 An earlier step", page)


def test_a_group_that_is_all_left_out_keeps_a_row(cli, write):
    ran = cli("grow --years 2 --by tract", write(spoil(STANDS, [0, 5], age="x")), code=3)
    by_tract = ran.table.set_index("tract")[["plots", "area_acres", "left_out_acres"]]
    assert by_tract.T.to_dict("list") == {"Elm": [2, 50, 10], "Oak": [2, 90, 0], "Ash": [0, 0, 60]}


def test_each_step_of_a_summary_leaves_out_the_same_acres(cli, write):
    stands = write(spoil(STANDS, 1, tpa="x"))
    table = cli("grow --years 4 --every 2 --by year", stands, code=3).table
    assert set(zip(table.area_acres, table.left_out_acres, strict=True)) == {(190, 20)}


def test_a_rejected_species_leaves_out_no_land(cli, write):
    mixed = pd.concat([STANDS, STANDS[:1].assign(species="oak")])
    assert books(cli("grow --years 2 --summary", write(mixed), code=3)) == (210, 0)


def test_a_stand_with_acres_but_no_measurements_is_left_out(cli, write):
    measured = write(STANDS.drop(columns=["acres", "tract"])[:5])
    ran = cli("grow --years 2 --summary", measured, write(STANDS[["stand", "acres"]], "acres.csv"))
    assert books(ran) == (150, 60) and "(F)" in ran.err


def test_a_stand_named_na_is_joined(cli, write):
    stands = spoil(STANDS, 2, stand="NA")
    measured = write(stands.drop(columns=["acres", "tract"]))
    ran = cli("grow --years 2 --summary", measured, write(stands[["stand", "acres"]], "acres.csv"))
    assert books(ran) == (210, 0)


def test_the_books_balance_in_a_list_too_long_to_look_over(cli, write, monkeypatch):
    monkeypatch.setattr("standsurv_cli.inputs.inventory.intake.CHUNK", 2)
    monkeypatch.setattr(survey, "WINDOW", 1)
    monkeypatch.setattr(left_out, "WINDOW", 1)
    stands = write(spoil(STANDS, [0, 5], tpa="x"))
    assert books(cli("project --years 2 --summary", stands, code=3)) == (140, 70)


def test_a_long_result_says_if_it_cannot_pass_on_what_it_leaves_out(cli, write, monkeypatch):
    monkeypatch.setattr("standsurv_cli.inputs.inventory.intake.CHUNK", 2)
    monkeypatch.setattr(left_out_columns, "_HELD_ROWS", 1)
    rows = cli("grow --years 2", write(spoil(STANDS, 5, tpa="x")), code=3)
    assert "left_out_untold" in cli(PLAN, "--summary", write(rows.out, "rows.csv")).row.notes


def test_the_next_command_weighs_by_the_area_that_grow_passes_on():
    money = {"prices": {"pulp": 9, "chip_n_saw": 20, "saw": 28}, "rate": 5, "land_value": 500}
    options = money | {"thinnings": 0, "summary": True}
    piped = standsurv_cli.schedule(standsurv_cli.grow(STANDS, years=2), **options)
    at_once = standsurv_cli.schedule(STANDS, as_of=2028, **options)
    assert piped.total_value[0] == approx(at_once.total_value[0], rel=1e-3)


@pytest.mark.parametrize("first", ["grow --years 2", "forecast --years 2"])
def test_the_plots_of_a_stand_pass_on_their_shares_of_its_area(cli, write, first):
    plots = pd.concat(STANDS.assign(plot=plot) for plot in (1, 2, 3, 4))
    assert cli(first, write(plots)).table.area_acres.sum() == 210


@pytest.mark.parametrize("summary", SUMMARIES)
def test_one_plot_with_another_area_is_outvoted(cli, write, summary):
    plots = pd.concat((STANDS.assign(plot=plot) for plot in (1, 2, 3)), ignore_index=True)
    ran = cli(summary, write(spoil(plots, 1, acres=20.5)), "-q")
    assert books(ran) == (210, 0) and "Check: the plots of B differ in area" in ran.err


@pytest.mark.parametrize("summary", SUMMARIES)
def test_only_the_latest_visit_counts(cli, write, summary):
    earlier = STANDS.assign(year=2021, age=STANDS.age - 5, tpa=450)
    ran = cli(summary, write(STANDS), write(earlier, "earlier.csv"))
    assert books(ran) == (210, 0) and "notes" not in ran.table


def test_visits_that_were_grown_to_one_age_count_once(cli, write):
    visits = pd.concat([STANDS, STANDS.assign(year=2021, age=STANDS.age - 5, tpa=450)])
    grown = write(cli("grow --to-age 30", write(visits)).out, "grown.csv")
    latest = cli("grow --to-age 30 --summary", write(STANDS)).row
    assert cli("grow --years 0 --summary", grown).row.trees == approx(latest.trees, rel=1e-3)


@pytest.mark.parametrize("columns", ["tract stand", "stand tract"])
def test_namesakes_in_two_tracts_are_two_stands(cli, write, columns):
    stands = STANDS[2:4].assign(stand=1, acres=40, age=20, species=["loblolly", "slash"])
    stands = stands[[*columns.split(), *STANDS.columns[2:]]]
    assert books(cli(PLAN, "--summary", write(stands))) == (80, 0)


def test_a_tracts_area_is_shared_only_if_the_user_says_so(cli, write):
    tracts = write(STANDS.groupby("tract", as_index=False).acres.sum(), "tracts.csv")
    stands = write(STANDS.drop(columns="acres"))
    refusal = cli(PLAN, "--summary", stands, tracts, code=1).err
    assert "area of each tract" in refusal and "--column stand=tract --area-of stand" in refusal
    shared = cli(PLAN, "--summary --column stand=tract --area-of stand", stands, tracts)
    assert books(shared) == (210, 0)
    assert "area_acres" not in cli(PLAN, "--summary --column area=none", stands, tracts).table


@pytest.mark.parametrize(("year", "is_odd"), [(2062, True), (2006, True), (2027, False)])
def test_an_outlying_year_gets_a_check(cli, write, year, is_odd):
    ran = cli(PLAN, write(spoil(STANDS, 1, year=year)), "-q")
    assert (f"Check: the year of B is {year}" in ran.err) == is_odd
    assert list(ran.table.plot_id[ran.table.notes.str.contains("odd_year")]) == ["B"] * is_odd


def test_stands_of_a_large_list_that_are_alike_by_chance_get_no_check(cli, write):
    draw = random.Random(0).randint
    pines = ("loblolly", "slash")
    rows = [
        f"S{number},{pines[number % 2]},{draw(11, 60)},{draw(8, 25)},500,{draw(60, 70)}"
        for number in range(1000)
    ]
    stands = write("\n".join(["stand,species,acres,age,tpa,site_index", *rows]))
    assert "stray_name" not in cli("grow", stands, "--years 1").out
