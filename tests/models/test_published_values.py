"""The papers' own numbers, and values computed by hand from their equations, by command line."""

import numpy as np
import pandas as pd
import pytest
from conftest import DATA, SAMPLES
from pytest import approx
from scipy.integrate import solve_ivp

import standsurv_cli as standsurv
from standsurv_cli.models import MODELS

ADAMS = "project --age 5 --uninfected-tpa 300 --infected-tpa 200"
EXAMPLE = "transition --species loblolly --age 10 --site-index 90 --basal-area 50 --tpa 450"
ROSE = "hazard --age 1 --tph 1600 --decimals 6"


@pytest.mark.parametrize(
    ("species", "age", "trees", "clean"),
    [
        ("loblolly", 20, 357, 69),
        ("loblolly", 30, 293, 74),
        ("slash", 20, 316, 56.5),
        ("slash", 30, 229, 55),
    ],
)
def test_adams_figure_1(cli, species, age, trees, clean):
    row = cli(ADAMS, f"--species {species} --to-age {age}").row
    assert row.model == "adams1996"
    assert row.tpa == approx(trees, abs=0.5)
    assert 100 * row.uninfected_tpa / row.tpa == approx(clean, abs=0.5)


@pytest.mark.parametrize(
    ("age", "gaps"), [(25, [41.8, 3.1, 44.3, 27.8]), (30, [49.5, 4.0, 47.3, 31.5])]
)
def test_adams_site_50_less_site_90(cli, age, gaps):
    found = []
    for species, trees, galled in [("loblolly", 446, 40), ("slash", 372, 144)]:
        start = (
            f"project --species {species} --age 5 --to-age {age} --tpa {trees} --infected-tpa "
            f"{galled}"
        )
        poor, rich = (cli(start, f"--site-index {site}").row for site in (50, 90))
        found += [poor[key] - rich[key] for key in ("uninfected_tpa", "infected_tpa")]
    assert found == approx(gaps, abs=0.06)


@pytest.mark.parametrize("name", ["adams1996", "adams1996-site"])
@pytest.mark.parametrize("species", ["loblolly", "slash"])
def test_adams_closed_form_solves_the_differential_equations(name, species):
    b1, b2, b3 = MODELS[name].coefficients[species].values()
    pace, infection = (70 if "site" in name else 1), b2 * (b3 - b1)

    def slopes(age, trees):
        return pace * np.array([-b1 * trees[0], infection * trees[0] - b3 * trees[1]])

    expected = solve_ivp(slopes, (5, 28), [300, 200], rtol=1e-11, atol=1e-11).y[:, -1]
    plot = pd.DataFrame({"age": [5], "uninfected_tpa": 300, "infected_tpa": 200, "si": 70})
    row = standsurv.project(plot, species=species, model=name, to_age=28).iloc[0]
    assert [row.uninfected_tpa, row.infected_tpa] == approx(expected, rel=1e-8)


def test_lee_and_coble(cli):
    stand = "--uninfected-tph 900 --infected-tph 100 --site-index 21 --rntb 0.15"
    row = cli("project --species slash --age 5 --to-age 30", stand).row
    assert (row.model, row.uninfected_tph, row.infected_tph) == ("lee-coble2002", 587.48, 195.40)


def test_lee_and_coble_cautions(cli):
    stand = "--tph 1200 --infected-pct 20 --site-index 21 --rntb 0.01 --model lee-coble2002"
    assert (
        cli("project --species slash --age 5 --years 5", stand).row.notes
        == "dense_bias;low_competition"
    )


def test_slash_without_rust_does_not_gain_trees(cli):
    row = cli("project --species slash --age 5 --tpa 500 --infected-pct 0 --years 1").row
    assert (row.tpa, row.notes) == (500, "total_capped")
    assert row.uninfected_tpa == approx(500 * np.exp(-0.03465), abs=0.005)


def test_arabatzis_worked_example(cli):
    classes = ["clear_tpa", "branch_tpa", "stem_tpa"]
    today = cli(EXAMPLE, "--includes-dead --years 0").row
    assert list(today[classes] / 450) == approx([0.7951, 0.0574, 0.1350], abs=0.001)
    later = cli(EXAMPLE, "--includes-dead").row
    assert list(later[["age", *classes, "died_tpa"]]) == approx([13, 286, 44, 106, 8], abs=1.5)
    flows = cli(EXAMPLE, "--includes-dead --flows").table.set_index("from")
    assert list(flows.share["clear"]) == approx([0.8029, 0.0860, 0.1039, 0.0074], abs=0.001)
    assert list(flows.tpa["branch"]) == approx([13, 12, 1], abs=1.5)
    assert list(cli(EXAMPLE).row[classes]) == [292.53, 44.12, 106.11]


def test_arabatzis_notes(cli):
    assert cli(EXAMPLE, "--includes-dead --flat").row.notes == "approximate_dead"
    assert cli(EXAMPLE, "--flat --north").row.notes == ""
    row = cli(EXAMPLE, "--years 6 --basal-area-growth 5").row
    assert (row.notes, row.basal_area_ft2) == ("beyond_one_step", 80)


def test_slash_incidence_is_the_logit_of_table_values(cli):
    branch = -1.9983 - 0.0599 + 0.0543 * 10 - 0.0139 * 70 + 0.0144 * 60
    stem = -3.8697 - 0.2944 + 0.2478 * 10 + 0.0406 * 70 - 0.0261 * 60
    odds = np.exp([0, branch, stem])
    row = cli(
        "transition --species slash --age 10 --tpa 400 --site-index 70 --basal-area 60 --flat "
        "--years 0"
    ).row
    assert list(row[["clear_tpa", "branch_tpa", "stem_tpa"]]) == approx(
        400 * odds / odds.sum(), abs=0.006
    )


def test_all_of_caos_table_4(cli, write):
    observed = pd.read_csv(SAMPLES / "cao1994_observed.csv")
    printed = pd.read_csv(DATA / "cao1994_projected.csv", dtype={"plot_id": str})
    ours = cli("selfthin", write(observed), "--to-age 29 --every 1 --decimals 4").table
    both = printed.merge(ours, on=["plot_id", "start_age", "age"], suffixes=("", "_ours"))
    assert len(both) == len(printed) == 108
    assert list(both.tph_ours) == approx(list(both.tph), abs=1)
    assert list(both.qmd_cm_ours) == approx(list(both.qmd_cm), abs=0.01)


def test_cao_above_the_limit_takes_the_limits_mortality(cli):
    ran = cli("selfthin --age 15 --tph 2000 --qmd 40 --years 1")
    assert ran.row.tph == approx(2000 * np.exp(-0.00078 * 31), abs=0.005)
    assert (ran.row.qmd_cm, ran.row.notes) == (40, "above_limit")
    assert "check the units" in ran.err


@pytest.mark.parametrize(
    ("share", "word"), [(0.24, "understocked"), (0.26, "well-stocked"), (0.51, "overstocked")]
)
def test_cao_stocking(cli, share, word):
    qmd = 835.47462 / 1000**0.5 * share**0.5
    row = cli(f"selfthin --age 15 --tph 1000 --qmd {qmd} --years 0").row
    assert (row.relative_density, row.stocking) == (share, word)
    assert row.sdi == approx(1000 * (qmd / 25.4) ** 1.605, abs=0.01)


def test_cao_refuses_age_under_one(cli):
    assert "starts at age 1" in cli("selfthin --age 0.5 --tph 1000 --qmd 2 --years 5", code=1).err


@pytest.mark.parametrize(
    ("model", "age", "expected"),
    [
        ("1b", 14, [1373.4, 1212.7, 1474.7, 1290.0]),
        ("1b", 30, [984.9, 566.1, 1047.0, 539.4]),
        ("2b", 14, [1342.7, 1198.7, 1475.6, 1268.1]),
    ],
)
def test_rose_by_treatment(cli, model, age, expected):
    table = cli(
        "hazard", SAMPLES / "rose2004_figure3.csv", f"--model rose2004-{model} --to-age {age}"
    ).table
    assert list(table.tph) == approx(expected, abs=0.06)


@pytest.mark.parametrize("model", ["rose2004-1b", "rose2004-2b"])
def test_rose_follows_the_life_table(cli, model):
    table = cli(
        "hazard", SAMPLES / "rose2004_figure3.csv", f"--model {model} --to-age 14 --every 1"
    ).table
    mean = (
        table.pivot(index="age", columns="treatment", values="survival")[["C", "F", "H", "HF"]]
        @ [44, 28, 44, 30]
        / 146
    )
    printed = pd.read_csv(SAMPLES / "rose2004_life_table.csv")
    assert list(mean[printed.age]) == approx(list(printed.published_survival), abs=0.01)


@pytest.mark.parametrize(
    ("treatment", "last", "too_far"), [("C", 17.8, 18), ("F", 18.1, 18.3), ("HF", 25, 27)]
)
def test_rose_2b_is_refused_where_it_breaks_down(cli, treatment, last, too_far):
    start = f"{ROSE} --model rose2004-2b --treatment {treatment} --to-age"
    assert cli(start, last).row.tph < 1600
    assert "rose2004-1b" in cli(start, too_far, code=1).err


def test_rose_from_age_zero_is_noted(cli):
    row = cli("hazard --age 0 --tph 1600 --to-age 1").row
    assert 0.77 < row.survival < 0.92
    assert row.notes == "outside_age"


@pytest.mark.parametrize(
    "stand", ["--tph 250", "--tph 90", "--tpa 100 --site-index 60 --model pmrc1996"]
)
def test_a_stand_at_the_floor_is_held(cli, stand):
    row = cli("hazard --age 5 --years 5", stand).row
    assert (row.survival, row.hazard, row.notes) == (1, 0, "below_floor")


def test_pmrc(cli):
    assert (
        cli("hazard --model pmrc1996 --age 5 --tpa 700 --site-index 60 --to-age 25").row.tpa
        == 462.01
    )


@pytest.mark.parametrize("model", ["rose2004-1b", "rose2004-2b", "pmrc1996"])
@pytest.mark.parametrize("age", [2, 9, 16])
def test_hazard_is_the_slope_of_log_density(model, age):
    plots = pd.read_csv(SAMPLES / "rose2004_figure3.csv").assign(site_index=20)
    before, at, after = (
        standsurv.hazard(plots, model=model, to_age=age + h) for h in (-1e-4, 0, 1e-4)
    )
    assert list(at.hazard) == approx(list(np.log(before.tph / after.tph) / 2e-4), rel=1e-6)
