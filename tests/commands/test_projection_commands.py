"""The contract of the projection commands: targets, fields, columns, summaries and rejects."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from pytest import approx
from simulate import adams

PLOTS = SAMPLES / "plots.csv"
THREE = (
    "plot_id,species,age,tpa,infected_pct,site_index_ft\n1,slash,8,500,20,60\n"
    "0071,slash,8,500,20,700\n3,LP,9,450,5,70\n"
)


def test_columns_of_each_command(cli):
    common = "plot_id species year model start_age age tpa survival"
    for command, own in {
        "project": "uninfected_tpa infected_tpa site_index_ft",
        "transition": "clear_tpa branch_tpa stem_tpa died_tpa site_index_ft basal_area_ft2 flat "
        "north",
        "selfthin": "qmd_in basal_area_ft2 sdi relative_density stocking",
        "hazard": "hazard treatment",
    }.items():
        table = cli(command, PLOTS, "--years 3 --year 2020 --keep tract").table
        assert " ".join(table) == f"{common} {own} tract notes"
        assert set(table.year) == {2023}


def test_ids_come_out_as_they_went_in(cli, write):
    ids = ["007", "NA", "1E5", "1234567890123456789", "3.10", "a,b", 'say "x"', "Åsa", "-5", "#12"]
    path = write(pd.DataFrame({"plot_id": ids, "age": 5, "tpa": 500}))
    assert list(cli("hazard", path, "--years 1").table.plot_id) == ids


def test_one_bad_row_among_three(cli, write):
    ran = cli("project", write(THREE), "--to-age 20 --rejects bad.csv", code=3)
    assert list(ran.table.plot_id) == ["1", "3"]
    assert "plots.csv line 3, plot 0071: site_index_ft is 700; expected 10 to 200" in ran.err
    saved = pd.read_csv("bad.csv", dtype=str).iloc[0]
    assert (saved.plot_id, saved.site_index_ft, saved.line) == ("0071", "700", "3")
    assert "expected 10 to 200" in saved.reason


def test_a_column_that_is_not_needed_rejects_nothing(cli, write):
    assert len(cli("hazard", write(THREE), "--to-age 20").table) == 3
    assert len(cli("project", write(THREE), "--to-age 20 --model adams1996").table) == 3


def test_strict_gives_no_result(cli, write, tmp_path):
    assert cli("project", write(THREE), "--to-age 20 --strict", code=1).out == ""
    old = write("old", "out.csv")
    cli("project", write(THREE), "--to-age 20 --strict -o out.csv --rejects bad.csv", code=1)
    assert old.read_text() == "old"
    assert len(pd.read_csv("bad.csv")) == 1


def test_every_row_rejected(cli, write):
    ran = cli("project", write(THREE), "--to-age 20 --species oak", code=1)
    assert ran.out == ""
    assert "loblolly or slash" in ran.err


def test_a_clean_run_empties_an_old_rejects_file(cli, write):
    path = write("stale", "bad.csv")
    cli("hazard", PLOTS, "--years 1 --rejects bad.csv")
    assert path.read_text().splitlines() == [PLOTS.read_text().split("\n")[0] + ",file,line,reason"]


def test_twenty_rejects_are_shown_and_all_are_saved(cli, write):
    ran = cli(
        "hazard", write("age,tpa\n5,500\n" + "5,x\n" * 50), "--years 1 --rejects r.csv -q", code=3
    )
    assert ran.err.count("line") == 20
    assert "50 of 51" in ran.err
    assert len(pd.read_csv("r.csv")) == 50


def test_the_model_is_chosen_row_by_row(cli, write):
    path = write(
        "species,age,tpa,rust_pct,si,rntb\nslash,8,400,20,60,0.1\nslash,8,400,20,60,\n"
        "slash,8,400,20,,0.1\nPinus taeda,8,400,20,60,bad\n"
    )
    table = cli("project", path, "--years 5").table
    assert list(table.model) == ["lee-coble2002", "adams1996-site", "adams1996", "adams1996-site"]
    assert list(table.rntb.notna()) == [True, False, False, False]


def test_targets(cli, write):
    path = write("plot,measyear,planting_year,tpa\na,2020,2010,500\nb,2021-06-30,1991,300\n")
    assert list(cli("hazard", path, "--to-year 2030").table.age) == [20, 39]
    assert list(cli("hazard", path, "--years 2.5").table.age) == [12.5, 32.5]
    table = cli("hazard", path, "--to-age 22 --every 5").table
    assert list(table.age) == [10, 15, 20, 22, 30]
    assert (table.tpa.iloc[-1], table.notes.iloc[-1]) == (300, "outside_age;past_target")


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("project", "one target"),
        ("project --to-age 20 --years 5", "one target"),
        ("project --to-age nan", "0 to 200"),
        ("project --years 1e9", "0 to 200"),
        ("project --years 5 --every 0", "whole number"),
        ("project --years 5 --model cao1994", "standsurv selfthin"),
        ("project --years 5 --model adams", "Did you mean adams1996"),
        ("project --years 5 --tpa -4", "--tpa is -4"),
        ("project --years 5 --column tpa", "FIELD=HEADER"),
        ("project --years 5 --column sight_index=x", "site_index"),
        ("project --years 5 -o out.docx", ".csv"),
        ("project --years 5 --chart c.gif", ".png"),
        ("project --years 5 --decimal 3", "--decimals"),
        ("project --years 5 --encoding klingon", "cp1252"),
        ("hazard --years 5 --treatment Z", "C, F, H or HF"),
        ("transition --years 4", "--years 6"),
        ("transition --flows --summary", "not both"),
        ("selfthin --to-age 25 --thin 300:15", "AGE:DENSITY"),
    ],
)
def test_wrong_usage(cli, line, says):
    ran = cli(line, PLOTS, code=2)
    assert says in ran.err
    assert ran.out == ""


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("species,age,tpa\nslash,5,400", "--infected-pct 0"),
        ("species,age,N,rust_pct\nslash,5,400,3", "--column tpa=N or --column tph=N"),
        ("species,agee,tpa,rust_pct\nslash,5,400,3", "--column age=agee"),
        ("age,tpa,rust_pct\n5,400,3", "--species"),
        ("species,age,tpa,tpa,rust_pct\nslash,5,400,300,3", "two columns are named tpa"),
        ("species,age,tpa,rust_pct,si,sibase\nslash,5,400,3,80,100", "base age 25"),
        ("species,age,tpa,infected_tpa,uninfected_tpa\nslash,5,400,100,200", "do not add up"),
        ("species,age,tpa,infected_tpa\nslash,5,400,450", "more than all"),
    ],
)
def test_unusable_input_names_the_way_out(cli, write, content, says):
    assert says in cli("project", write(content), "--years 5", code=1).err


@pytest.mark.parametrize(
    "content",
    [
        "STAND ID,SPCD,Stand Age,Trees/ac,PCRON,Site Index (ft)\n1,111,10,500,20,60",
        "plot,spp,age_months,infected_tpa,uninfected_tpa,si25\n1,Slash Pine,120,100,400,60",
        "id,species,age,clear_tpa,branch_tpa,stem_tpa,site_index_m\n1,PIEL,10,350,50,100,18.288",
        "id,species,inv_year,planting_year,tpa,uninfected_tpa,si\n1,SA,2020,2010,500,400,60",
    ],
)
def test_other_spellings_give_the_same_result(cli, write, content):
    expected = cli(
        "project --species slash --age 10 --tpa 500 --infected-pct 20 --site-index 60 --to-age 20"
    ).row
    assert cli("project", write(content), "--to-age 20").row.infected_tpa == expected.infected_tpa


def test_our_name_wins_and_the_choice_is_said(cli, write):
    ran = cli("hazard", write("plot,plot_id,age,tpa\nx,y,5,500"), "--years 1")
    assert ran.row.plot_id == "y"
    assert "from plot_id, not plot" in ran.err
    assert "no fertilizer or herbicide" in ran.err


def test_qmd_comes_from_basal_area_and_never_from_mean_dbh(cli, write):
    row = cli("selfthin", write("age,tpa,ba,dbh\n12,400,100,1"), "--years 0").row
    assert row.qmd_in == approx((100 / 400 / 0.005454154) ** 0.5, abs=0.005)
    assert (
        "mean dbh will not do"
        in cli("selfthin", write("age,tpa,dbh\n12,400,6"), "--years 1", code=1).err
    )


def test_north_comes_from_the_county(cli, write):
    path = write("county\nRusk\nAngelina\nred river county")
    stand = "--species loblolly --age 10 --tpa 400 --site-index 70 --basal-area 60"
    assert list(cli("transition --flat", path, stand).table.north) == ["yes", "no", "yes"]


def test_several_files_and_standard_input_in_mixed_units(shell, write):
    metric = write("age,tph\n5,1000\n", "metric.csv")
    ran = shell(
        "hazard", write("age,tpa\n5,500\n"), metric, "- --years 0", input=b"tph;age\n2000;6\n"
    )
    assert list(ran.table.plot_id) == ["1", "2", "3"]
    assert list(ran.table.tpa) == [500, 404.69, 809.37]


def test_no_extrapolate(cli):
    ran = cli("hazard", PLOTS, "--years 2 --no-extrapolate", code=3)
    assert list(ran.table.plot_id) == ["001", "002", "003"]
    assert ran.err.count("outside_age") == 3


def test_thinning_lowers_density_and_leaves_diameter(cli):
    stand = "selfthin --age 12 --tpa 700 --qmd 5.5 --decimals 8"
    unthinned = cli(stand, "--to-age 16").row
    table = cli(stand, "--to-age 28 --every 4 --thin 16:300").table
    assert (table.tpa[1], table.qmd_in[1], table.notes[1]) == (300, unthinned.qmd_in, "thinned")
    restarted = cli(f"selfthin --age 16 --tpa 300 --qmd {unthinned.qmd_in} --to-age 28").row
    assert table.tpa.iloc[-1] == approx(restarted.tpa, abs=0.01)
    assert cli(stand, "--to-age 20 --thin 16:900").row.notes == "thin_skipped"


def test_summary_is_weighted_by_area(cli):
    rows = cli("project", PLOTS, "--to-age 22 --keep acres --keep tract --decimals 6").table
    summary = cli("project", PLOTS, "--to-age 22 --summary --by tract").table.set_index("tract")
    for tract, part in rows.groupby("tract"):
        assert summary.tpa[tract] == approx(np.average(part.tpa, weights=part.acres), abs=0.01)
        assert summary.trees[tract] == approx((part.tpa * part.acres).sum(), abs=1)
        infected = 100 * (part.infected_tpa * part.acres).sum() / (part.tpa * part.acres).sum()
        assert summary.infected_pct[tract] == approx(infected, abs=0.01)


def test_a_blank_is_a_group_and_the_grid_counts_a_plot_once(cli, write):
    path = write("tract,age,tpa\nA,5,500\n,5,300\nA,5,400\n")
    table = cli("hazard", path, "--years 4 --every 1 --by tract").table
    assert (list(table.plots), list(table.start_tpa)) == ([2, 1], [450, 300])
    assert list(cli("hazard", path, "--years 4 --every 2 --by age").table.age) == [5, 7, 9]


@pytest.mark.parametrize(
    "name", ["out.tsv", "out.json", "out.jsonl", "out.parquet", "out.xlsx", "out.csv.gz"]
)
def test_output_in_any_format_is_valid_input(cli, write, name):
    ids = ["007", "=1+1", "'@x", 'a"b\\c', "é\tx", "two\nlines", "12345678901234567890"]
    path = write(pd.DataFrame({"plot_id": ids, "age": 5, "tpa": 500.25}))
    expected = cli("hazard", path, "--years 0").out
    assert cli("hazard", path, "--years 0 -o", name).out == ""
    assert cli("hazard", name, "--years 0").out == expected


def test_json_has_numbers_and_nulls(cli, write):
    records = json.loads(
        cli("project", write(THREE.replace("700", "")), "--years 0 --format json").out
    )
    assert [(r["plot_id"], r["tpa"], r["site_index_ft"]) for r in records[:2]] == [
        ("1", 500, 60),
        ("0071", 500, None),
    ]


def test_text_that_a_spreadsheet_would_run_is_guarded(cli, write):
    import openpyxl

    path = write("plot_id,age,tpa\n=1+1,5,500\n-5,5,500\n@a,5,500\n")
    assert list(cli("hazard", path, "--years 1").table.plot_id) == ["'=1+1", "-5", "'@a"]
    cli("hazard", path, "--years 1 -o out.xlsx")
    cell = openpyxl.load_workbook("out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_too_many_rows_for_a_sheet(cli, write, tmp_path):
    path = write("age,tpa\n" + "1,500\n" * 11_000)
    assert "1,048,575" in cli("hazard", path, "--years 99 --every 1 -o big.xlsx", code=1).err
    assert [p.name for p in tmp_path.iterdir()] == ["plots.csv"]


def test_kept_columns_cannot_mislead_the_next_command(cli, write):
    path = write("plot;age;tpa;area;acres\nA;10,5;500;100;1.250\n")
    row = cli("hazard", path, "--years 0 --units metric --keep tpa --keep area --keep acres").row
    assert (row.input_tpa, row.input_area, row.acres) == (500, 100, 1250)


def test_a_text_column_called_area_is_a_group_and_no_weight(cli, write):
    row = cli("hazard", write("age,tpa,area\n10,500,North\n"), "--years 0 --by area").row
    assert (row.area, row.tpa) == ("North", 500)


def test_an_option_is_in_the_first_files_units(cli, write):
    files = write("age,tpa\n5,500\n"), write("age,tph\n5,1000\n", "metric.csv")
    assert list(
        cli("hazard", *files, "--years 1 --model pmrc1996 --site-index 50").table.site_index_ft
    ) == [50, 50]


@pytest.mark.parametrize(
    ("command", "columns", "says"),
    [
        ("project", "rust_pct\n0.12", "0.12 is 0.12%"),
        ("project", "rust_pct,infected_tpa\n12,200", "disagrees with the counts"),
        ("selfthin", "qmd,ba\n6,200", "disagree by over 20%"),
    ],
)
def test_suspect_values_are_remarked_on(cli, write, command, columns, says):
    assert says in cli(command, write(columns), "--species slash --age 12 --tpa 500 --years 1").err


RUSTY_SLASH = "--species slash --age 5 --tpa 550 --site-index 65"


@pytest.mark.parametrize("rntb", [0, 0.001, 0.029])
def test_a_trace_of_competition_leaves_the_default_model_alone(cli, rntb):
    stand = f"{RUSTY_SLASH} --infected-pct 70 --to-age 25"
    # Adams et al. (1996), equation 6.
    survivors = sum(adams(165, 385, 65 * 20, 0.00045821, 0.84777, 0.0010643))
    row = cli("project", stand, f"--rntb {rntb}").row
    assert (row.model, row.tpa) == ("adams1996-site", approx(survivors, abs=0.01))
    assert cli("forecast", stand, f"--rntb {rntb}").row.tpa == cli("forecast", stand).row.tpa
    grow = f"grow {stand} --survival pmrc-slash"
    assert cli(grow, f"--rntb {rntb}").row.infected_tpa == cli(grow).row.infected_tpa


def test_each_row_is_judged_by_its_own_competition(cli, write):
    path = write(
        "species,age,tpa,infected_pct,site_index_ft,basal_area_ft2,nonplanted_basal_area_ft2\n"
        "slash,8,500,20,60,97,3\nslash,8,500,20,60,98,2\nslash,8,500,20,,98,0\n"
    )
    table = cli("project", path, "--years 5").table
    assert list(table.model) == ["lee-coble2002", "adams1996-site", "adams1996"]


@pytest.mark.parametrize(
    "rust", ["--infected-pct 60", "--infected-tpa 330", "--uninfected-tpa 220"]
)
def test_transition_starts_from_the_measured_stem_galls(cli, rust):
    stand = f"transition {RUSTY_SLASH} --basal-area 15"
    row = cli(stand, rust, "--years 0").row
    # The odds of a branch gall against none, by the slash logit of Arabatzis et al. (1991).
    odds = np.exp(-1.9983 + 0.0543 * 5 - 0.0139 * 65 + 0.0144 * 15)
    classes = [220 / (1 + odds), 220 * odds / (1 + odds), 330]
    assert [row.clear_tpa, row.branch_tpa, row.stem_tpa] == approx(classes, abs=0.01)
    counted = "--clear-tpa {} --branch-tpa {} --stem-tpa {}".format(*classes)
    assert cli(stand, rust).row.stem_tpa == cli(stand, counted).row.stem_tpa


def test_transition_takes_counts_then_the_percent_then_the_model(cli, write):
    path = write(
        "tph,clear_tph,branch_tph,stem_tph,infected_pct\n"
        "1000,600,200,200,20\n1000,,,,50\n1000,,,,\n1000,,,,0\n1000,,,,100\n0,,,,10\n1000,0,0,1000,\n"
    )
    stand = "--species loblolly --age 8 --site-index 20 --basal-area 10 --years 0"
    estimate = cli("transition --tph 1000", stand).row.stem_tph
    table = cli("transition", path, stand).table
    assert list(table.stem_tph) == [200, 500, estimate, 0, 1000, 0, 1000]
    assert list(table.tph) == [1000] * 5 + [0, 1000]

    overruled = cli("transition", path, stand, "--infected-pct 60").table
    assert list(overruled.stem_tph) == [600] * 5 + [0, 600]
    assert list(overruled.clear_tph.iloc[[0, -1]]) == [300, 400]


def test_transition_rejects_a_percent_that_it_cannot_use(cli, write):
    path = write("tpa,infected_pct\n500,20\n500,140\n")
    run = cli("transition", path, "--species slash --age 8 --site-index 60 --basal-area 40", code=3)
    assert len(run.table) == 1
    assert "infected_pct is 140" in run.err


def test_standing_dead_come_out_of_the_trees_without_a_stem_gall(cli):
    stand = "transition --species loblolly --age 10 --tpa 450 --site-index 90 --basal-area 50"
    stand += " --includes-dead --flat --years 0"
    estimated = cli(stand).row
    row = cli(stand, "--infected-tpa 100").row
    dead_share = (450 - estimated.tpa) / (450 - estimated.stem_tpa)
    assert (row.stem_tpa, row.notes) == (100, "approximate_dead")
    assert row.tpa == approx(450 - 350 * dead_share, abs=0.02)
