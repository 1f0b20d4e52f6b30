"""What a terminal shows: the answer first, in few lines, with nothing that matters lost."""

import re

import pytest
from conftest import SAMPLES
from simulate import inventory
from terminal import on_terminal

from standsurv_cli.commands.shared.notes import NOTES as GROW_NOTES
from standsurv_cli.inputs.cruise.flags import NOTES as TALLY_NOTES
from standsurv_cli.inputs.fields.input_notes import INPUT_NOTES
from standsurv_cli.inputs.fields.result_notes import COMMON
from standsurv_cli.output.display.note_phrases import phrased
from standsurv_cli.wording import about, money

PLOTS, VISITS, CRUISE = (SAMPLES / f"{name}.csv" for name in ("plots", "visits", "cruise"))
TWO = "stand,species,age,tpa\nMill,loblolly,5,500\nChurch,slash,30,400\n"


@pytest.fixture(autouse=True)
def eighty_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def flat(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "line",
    [
        ("project", PLOTS, "--to-age 25 --every 5 --keep tract"),
        ("project", PLOTS, "--to-age 25 --by tract --by species"),
        ("transition", PLOTS, "--years 6"),
        ("transition", PLOTS, "--flows"),
        ("selfthin", PLOTS, "--years 10"),
        ("hazard", PLOTS, "--years 10 --by tract"),
        ("plant", PLOTS, "--want 400 --at-age 15"),
        ("plant", PLOTS, "--want 400 --at-age 15 --by tract"),
        ("forecast", PLOTS, "--to-age 25 --by-model"),
        ("forecast", VISITS, "--to-age 28 --by tract"),
    ],
    ids=lambda line: f"{line[0]} {line[2]}",
)
@pytest.mark.parametrize("units", ["us", "metric"])
def test_one_table_holds_the_answer_in_80_columns(cli, line, units):
    shown = cli(*line, "--format table --units", units).out
    assert max(map(len, shown.splitlines())) <= 80
    assert len(re.findall("^─+$", shown, re.M)) == 1
    assert not re.search("_|…", shown)


def test_one_stand_reads_down_the_page(cli):
    """Adams et al. (1996): 229 slash pines are left at age 30."""
    line = "project --species slash --age 5 --tpa 500 --infected-pct 40 --to-age 30"
    lines = list(map(flat, cli(line, "--format table").out.splitlines()))
    assert {"Age 30, from age 5", "Live trees 229 trees/ac"} <= set(lines)


def test_stands_are_called_stands_and_plots_plots(cli, write):
    stands = cli("hazard", write(TWO), "--years 5 --format table")
    assert "2 stands" in stands.out and "plot" not in stands.out + stands.err
    assert "6 plots" in cli("hazard", PLOTS, "--years 5 --format table").out


def test_what_may_change_a_number_comes_first_and_names_its_stand(write, tmp_path):
    write(TWO)
    _, shown = on_terminal("standsurv hazard plots.csv --to-age 25", tmp_path)
    assert re.findall(r"^(Check|Assumed|Caveats):", shown, re.M) == [
        *("Check", "Check", "Assumed", "Caveats")
    ]
    assert "already older than the target, so shown as it is now (Church)" in shown
    assert re.findall(r"^(\w+) .*!$", shown, re.M) == ["Church"]
    assert "past_target" not in shown


def test_a_quiet_table_keeps_its_warnings(cli, write):
    ran = cli("hazard", write(TWO), "--to-age 25 --format table -q")
    assert "already older than the target" in ran.out
    assert (ran.err, "will average" in ran.out) == ("", False)


@pytest.mark.parametrize("output", ["", "-o a.txt --format table", "-o a.html", "--summary"])
def test_a_log_has_every_warning(cli, write, output):
    log = cli("hazard", write(TWO), "--to-age 25", output).err
    assert "already older than the target" in log and "another species" in log


def test_a_log_names_the_codes_that_the_data_hold(cli, write):
    ran = cli("hazard", write(TWO), "--to-age 25")
    codes = {code for cell in ran.table.notes for code in cell.split(";")}
    assert len(codes) == 3 and all(f"({code}, " in ran.err for code in codes)


def test_verbose_explains_each_note_and_changes_no_data(cli):
    line = ("selfthin", PLOTS, "--years 9 --thin 17:300")
    calm, verbose = cli(*line), cli(*line, "-v")
    assert calm.out == verbose.out
    assert "thinned (6 plots): --thin took trees" in verbose.err and "thinned" not in calm.err


def test_a_note_that_nobody_has_rated_is_a_warning():
    note = phrased("new_code", "something is odd")
    assert (note.kind, note.brief) == ("warning", "something is odd")


def test_kept_columns_that_do_not_fit_go_on_below(cli, write):
    names = [f"remark{letter}" for letter in "abcdef"]
    plots = inventory(2).assign(**{name: f"{name}-is-kept-whole" for name in names})
    keep = [f"--keep={name}" for name in names]
    shown = cli("hazard", write(plots), "--years 5 --format table", keep).out
    assert max(map(len, shown.splitlines())) <= 80
    assert all(shown.count(f"{name}-is-kept-whole") == 2 for name in names)


def test_decimals_overrule_the_rounding_for_people(cli):
    line = "project --species slash --age 5 --tpa 500 --infected-pct 40 --to-age 30"
    assert f"{cli(line).row.tpa:.2f} trees/ac" in cli(line, "--format table --decimals 2").out


def test_money_and_round_totals():
    assert [money(1234.5, "$", 2), money(-1200, "€"), money(-0.2, "$"), money(9e6, "NZD")] == [
        *("$1,234.50", "-€1,200", "$0", "NZD 9,000,000")
    ]
    assert [about(128_812), about(42.4)] == ["129,000", "42"]


PRICED = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5"
THINNED = f"grow --age 5 --tpa 600 --site-index 65 --to-age 25 --thin 15:70ba {PRICED}"
TALLY = f"tally {CRUISE} --baf 10 --crop loblolly --by stand"


@pytest.mark.parametrize(
    "line, most",
    [
        (f"{TALLY} | standsurv grow - --to-age 25 {PRICED}", 16),
        (THINNED, 14),
        (f"{THINNED} --every 5", 14),
    ],
    ids=["a cruise", "a stand", "its ages"],
)
def test_a_priced_answer_takes_few_lines(line, most, tmp_path):
    code, shown = on_terminal(f"standsurv {line}", tmp_path)
    assert code == 0 and len(shown.splitlines()) <= most
    assert max(map(len, shown.splitlines())) <= 80
    assert "Discounted at 5%" in flat(shown) and "_" not in shown


def test_the_sentence_on_timber_has_the_totals_of_the_summary(cli):
    line = ("grow", SAMPLES / "estate.csv", "--years 5 --thin 18:70ba --interval", PRICED)
    shown, total = flat(cli(*line, "--format table").out), cli(*line, "--summary").row
    names = ("tons", "removed_tons", "value", "present_value")
    limits = [total[name] * total.area_acres for name in ("tons_low", "tons_high")]
    assert all(about(n) in shown for n in [*(total[f"total_{n}"] for n in names), *limits])
    assert f"counts nothing for {total.no_yield_share:.0%} of the area" in shown


@pytest.mark.parametrize("options", ["", "--summary", "--by year", "--dbh-classes"])
def test_a_quiet_table_names_the_year_of_the_money(cli, options):
    line = ("grow", SAMPLES / "estate.csv", "--to-age 30 --as-of 2031 -q --format table")
    assert re.search("(PV|present value in) 2031", cli(*line, PRICED, options).out)


def test_rows_in_the_money_of_different_years_each_name_theirs(cli, write):
    stands = write("stand,year,age,tpa,site_index\nMill,2019,12,500,65\nChurch,2024,12,500,65\n")
    shown = cli("grow", stands, "--to-age 25 --format table", PRICED).out
    assert re.findall(r"^(\w+) .* (\d{4})$", shown, re.M) == [("Mill", "2019"), ("Church", "2024")]
    assert "to 2024" in flat(shown)


def test_a_name_is_not_shown_twice(cli):
    shown = cli(TALLY, "--format table").out
    assert shown.count("Mill") == 1


def test_a_doubt_of_a_summary_is_said_once_and_only_where_it_holds(tmp_path):
    line = f"standsurv grow {VISITS} --to-age 25 --summary"
    assert flat(on_terminal(line, tmp_path)[1]).count("several ages") == 1
    assert "several ages" not in flat(on_terminal(f"{line} --survival forecast", tmp_path)[1])


def test_every_note_of_grow_and_tally_has_a_short_phrase():
    meanings = {**COMMON, **INPUT_NOTES, **GROW_NOTES, **TALLY_NOTES}
    told = [phrased(code, meaning) for code, meaning in meanings.items()]
    assert [note for note in told if note.kind != "routine" and len(note.brief) > 72] == []


def test_the_species_of_one_stand_are_told_apart_however_wide_the_table(cli, write):
    mixed = write("stand,species,age,tpa,site_index\nA,loblolly,12,300,65\nA,slash,12,200,65\n")
    shown = cli("grow", mixed, "--to-age 25 --carbon --format table", PRICED).out
    assert re.findall(r"^A +([a-z]+)", shown, re.M) == ["loblolly", "slash"]


def test_a_schedule_shows_the_whole_plan_and_the_year_of_its_value(cli):
    line = ("schedule", SAMPLES / "estate.csv", PRICED, "--planting-cost 300")
    shown, plan = cli(*line, "--format table").out, cli(*line).table.iloc[0]
    ages = ["action_year", "thin_age", "thin_to_ft2", "thin2_age", "cut_age"]
    window = f"{plan.cut_earliest:g}-{plan.cut_latest:g}"
    row = [
        plan.plot_id,
        f"{plan.age:g}",
        plan.action,
        *(f"{plan[name]:g}" for name in ages),
        window,
    ]
    assert " ".join([*row, money(plan.forest_value, "$")]) in flat(shown)
    assert "worth 2026" in shown and max(map(len, shown.splitlines())) <= 80
    first = cli(*line, "--by year").table.query("thinned_acres > 0").iloc[0]
    assert shown.startswith(f"In {first.year:g}, thin {first.thinned_acres:g} acres")
