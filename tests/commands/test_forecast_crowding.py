"""Crowding, species and region in `forecast`, and an output that goes on to another run."""

import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from pytest import approx
from simulate import inventory, pmrc, rose_1

import standsurv_cli as standsurv

ACRE = 0.40468564224
CONTROL = (0.6487, -1.4088, -0.0014)
DENSE = "--age 5 --tpa 1800 --site-index 90 --qmd 3 --infected-pct 5 --units us"


def pmrc_basal_area(age, trees, site):
    """Harrison & Borders (1996), Piedmont and Upper Coastal Plain."""
    n, h = np.log(trees), np.log(site * ((1 - np.exp(-0.014452 * age)) / 0.30323) ** 0.8216)
    per_year = -36.050347 + 3.309212 * n + 3.787258 * h
    return np.exp(-0.855557 + 0.299071 * n + 0.980246 * h + per_year / age)


def plot(**values):
    return pd.DataFrame([values])


def test_a_dense_stand_closes_in(cli):
    row = cli("forecast", DENSE, "--to-age 30").row
    assert row.tpa <= 650
    assert row.tpa_high <= 950
    assert "crowding" in row.notes
    assert row.tpa * (row.qmd_in / 10) ** 1.605 < 475  # Reineke's index


@pytest.mark.parametrize(
    "stand",
    [{"age": 7, "tpa": 1800, "si": 90}, {"age": 10, "tpa": 1500, "si": 70, "qmd_in": 6}],
)
def test_a_stand_found_crowded_has_the_same_ceiling(stand):
    highs = standsurv.forecast(plot(**stand), to_age=30, every=1).tpa_high
    assert highs.iloc[-1] <= 950
    assert highs.is_monotonic_decreasing


def test_where_crowding_decides_every_year_it_is_the_documented_hazard():
    trees, area = 900.0, 200.0
    start = plot(age=15, tpa=trees, site_index_ft=75, basal_area_ft2=area)
    ratio = area / pmrc_basal_area(15, trees, 75)
    for age in range(15, 20):
        sdi = trees * (np.sqrt(area / (0.005454154 * trees)) / 10) ** 1.605
        trees *= np.exp(-0.025 * (sdi / 400) ** 7)
        ratio **= np.exp(-0.04)
        area = ratio * pmrc_basal_area(age + 1, trees, 75)
    row = standsurv.forecast(start, years=5).iloc[0]
    assert [row.tpa, row.basal_area_ft2] == approx([trees, area], rel=1e-5)


def test_an_open_stand_keeps_the_mean_of_the_models():
    row = standsurv.forecast(plot(age=10, tpa=300, site_index_ft=55), to_age=25).iloc[0]
    rose = rose_1(300 / ACRE, 10, 25, *CONTROL) * ACRE
    assert row.tpa == approx(np.sqrt(rose * pmrc(300, 10, 25, 55)))
    assert "crowding" not in row.notes


def test_a_quiet_past_does_not_save_a_crowded_stand():
    past = pd.DataFrame({"age": [6, 9, 12], "tpa": 1400, "qmd_in": [3.5, 4.3, 4.9], "si": 80})
    row = standsurv.forecast(past.assign(plot_id="a"), to_age=25).iloc[0]
    assert row.mortality_factor < 0.5
    assert row.tpa < pmrc(1400, 12, 25, 80) * 1.05


def test_neither_size_nor_site_is_left_to_the_models_and_told_what_helps(cli):
    ran = cli("forecast --age 5 --tpa 1800 --to-age 30")
    assert ran.row.tpa == approx(rose_1(1800 / ACRE, 5, 30, *CONTROL) * ACRE, abs=0.01)
    assert "neither size nor site" in ran.err
    assert "neither" not in cli("forecast --age 5 --tpa 1800 --site-index 60 --to-age 30").err


def test_a_size_with_no_site_grows_as_on_site_60(cli):
    row = cli("forecast --age 8 --tpa 1500 --qmd 4 --units us --to-age 30").row
    assert {"crowding", "site_assumed"} <= set(row.notes.split(";"))
    assert "site_index_ft" not in row


def test_a_species_with_no_growth_system_is_not_crowded(cli):
    """By loblolly's equations, a two-year-old of this size would have 60 times its due."""
    ran = cli("forecast --species eucalyptus --age 2 --tph 1100 --qmd-cm 9 --height-m 14 --years 4")
    assert ran.row.survival > 0.9
    assert "crowding is known only for" in ran.err


def test_a_large_seedling_does_not_become_a_giant():
    large, usual = (
        standsurv.forecast(plot(age=1, tpa=600, si=65, **size), to_age=20).tpa[0]
        for size in ({"qmd_in": 0.5}, {})
    )
    assert large == approx(usual, rel=0.2)


def test_slash_takes_its_own_equation():
    """The example of the R package slashGY."""
    row = standsurv.forecast(plot(species="slash", age=12, tpa=693), years=1).iloc[0]
    assert (row.models, row.tpa) == ("pmrc-slash", approx(683.93, abs=0.01))


def test_longleaf_takes_its_own_equation_and_a_site_from_its_height():
    """The example of the R package longleafGY."""
    start = plot(species="longleaf", age=17, tph=1200, height_m=14)
    row = standsurv.forecast(start, to_age=28).iloc[0]
    assert (row.models, row.tph) == ("gonzalez2012", approx(1019.661, abs=0.01))
    assert "site_index_from_height" in row.notes


def test_the_west_gulf_equation_joins_only_in_its_region(cli, write):
    path = write(
        "region,age,tpa,si,tract\nwest-gulf,10,800,60,x\nlcp,10,800,60,x\nmars,10,800,60,x\n"
    )
    ran = cli("forecast", path, "--to-age 20 --by-model --keep tract")
    assert list(ran.table.models.str.contains("baldwin1987")) == [True, False, False]
    assert ran.table.tpa_baldwin1987[0] == approx(621, abs=1)  # the paper's Figure 4
    assert list(ran.table)[-5:] == ["tract", "tpa_baldwin1987", "site_index_ft", "region", "notes"]
    assert "region mars is taken as piedmont" in ran.err


def test_every_changes_no_value():
    plots = inventory(300).assign(age=lambda table: table.age + 0.3)
    numbers = ["tpa", "tpa_low", "tpa_high", "infected_tpa", "qmd_in"]
    for every, age in [(1, 27), (4, 27), (5, 20.3)]:
        once = standsurv.forecast(plots, to_age=age)
        stepped = standsurv.forecast(plots, to_age=age, every=every).groupby("plot_id", sort=False)
        assert stepped[numbers].last().to_numpy() == approx(once[numbers].to_numpy(), rel=1e-12)
        assert (stepped.tpa.diff().dropna() <= 0).all()
    halfway = standsurv.forecast(plots, years=20, every=5).groupby("plot_id", sort=False).nth(2)
    assert list(halfway.tpa) == approx(list(standsurv.forecast(plots, years=10).tpa), rel=1e-12)


def test_the_units_change_nothing():
    plots = inventory(200)
    us, metric = (standsurv.forecast(plots, to_age=27, units=units) for units in ("us", "metric"))
    assert list(metric.tph_high * ACRE) == approx(list(us.tpa_high))
    assert list(metric.qmd_cm / 2.54) == approx(list(us.qmd_in))


def test_no_years_on_gives_back_the_inputs():
    plots = inventory(100)
    table = standsurv.forecast(plots, years=0)
    for name in ("tpa", "basal_area_ft2", "site_index_ft", "rntb"):
        assert list(table[name]) == approx(list(plots[name]), nan_ok=True)
    assert list(table.infected_tpa) == approx(list(plots.tpa * plots.infected_pct / 100))
    assert list(table.treatment) == list(plots.treatment)


@pytest.mark.parametrize("options", ["", "--every 2"])
@pytest.mark.parametrize(
    ("start", "slack"),
    [(DENSE, 0.02), (SAMPLES / "plots.csv", 0.02), (SAMPLES / "visits.csv", 0.05)],
)
def test_a_restart_gives_nearly_what_one_run_does(cli, start, slack, options):
    """A factor of 4 takes a plot far from the density that the models assumed along the way."""
    once = cli("forecast", start, "--to-age 30").table
    cli("forecast", start, options, "--to-age 22 -o halfway.csv")
    again = cli("forecast halfway.csv --to-age 30").table
    assert list(again.tpa) == approx(list(once.tpa), rel=slack)
    assert list(again.mortality_factor) == list(once.mortality_factor)
    assert list(again.models) == list(once.models)
    assert again.notes.str.contains("from_forecast").all()


def test_a_kept_column_holds_its_name_and_place(cli):
    ran = cli("forecast", SAMPLES / "visits.csv", "--years 5 --keep qmd_in --keep site_index_ft")
    assert list(ran.table)[10:] == [
        *("qmd_in", "site_index_ft", "infected_tpa", "basal_area_ft2", "notes")
    ]
    assert ran.table.qmd_in[0] == 7.18
    assert "--keep copies qmd_in from the last visit" in ran.err
