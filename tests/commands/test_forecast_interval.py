"""The interval of `forecast`, on small plots and on a summary's mean."""

import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from pytest import approx
from simulate import frail_plots, inventory, stand_of_plots

import standsurv_cli as standsurv
from standsurv_cli.commands.forecast.chart import few_to_show

CRUISE = pd.DataFrame({"age": 15, "tpa": 400, "trees_counted": [4, 20, 100, 2000]})


def covered(table, truth):
    return np.mean((table.tpa_low <= truth + 1e-9) & (truth <= table.tpa_high + 1e-9))


def test_fewer_trees_counted_give_a_wider_interval_that_allows_no_deaths():
    table = standsurv.forecast(CRUISE, years=6)
    assert table.tpa.nunique() == 1
    assert (table.tpa_low.diff().dropna() > 0).all()
    assert list(table.tpa_high == 400) == [True, True, False, False]


def test_a_plot_size_stands_for_the_count():
    sized = CRUISE.drop(columns="trees_counted").assign(plot_size_acres=CRUISE.trees_counted / 400)
    by_size, by_count = (standsurv.forecast(table, years=6) for table in (sized, CRUISE))
    assert list(by_size.tpa_low) == approx(list(by_count.tpa_low))


def test_the_limits_are_those_of_the_documented_formula():
    row = standsurv.forecast(CRUISE, years=10).iloc[2]
    hazard = np.log(400 / row.tpa)
    reach = np.sqrt(0.41 / 100 + 0.4**2 * (0.1 + 1.1 * hazard) + 0.16 * hazard)
    most, least = (hazard**0.5 + reach) ** 2, (hazard**0.5 - reach) ** 2 - 0.5 / 100
    assert [row.tpa_low, row.tpa_high] == approx(400 * np.exp([-most, -least]))


@pytest.mark.parametrize("trees", [6, 25, 100])
@pytest.mark.parametrize("past", [[], [7]], ids=["one visit", "two"])
def test_small_plots_are_covered(trees, past):
    frame = frail_plots(400, [*past, 12, 18], 0.8, 0.9, trees)
    frame = frame.assign(trees_counted=(frame.tpa * trees / 620).round())
    table = standsurv.forecast(frame[frame.age < 18], to_age=18)
    assert 0.75 <= covered(table, frame.tpa[frame.age == 18].to_numpy()) <= 0.95


@pytest.mark.parametrize("level", [0.5, 0.8, 0.95])
def test_each_level_holds_about_its_share(level):
    frame = frail_plots(600, [6, 9, 12, 15, 20], 1, 0.6)
    table = standsurv.forecast(frame[frame.age < 20], to_age=20, level=level)
    assert level - 0.05 <= covered(table, frame.tpa[frame.age == 20].to_numpy()) <= level + 0.12


@pytest.mark.parametrize("summary", [False, True])
def test_the_levels_nest_between_zero_and_the_start(summary):
    plots = inventory(300).assign(trees_counted=np.resize([1, 8, 60, np.nan], 300))
    tables = [
        standsurv.forecast(plots, years=12, level=level, summary=summary)
        for level in (0.01, 0.3, 0.8, 0.95, 0.9999)
    ]
    start = tables[0].start_tpa if summary else plots.tpa
    lows, highs = [table.tpa_low for table in tables], [table.tpa_high for table in tables]
    assert (np.diff([0 * start, *lows[::-1], tables[0].tpa, *highs, start], axis=0) >= 0).all()


def test_the_summary_of_one_plot_has_its_interval():
    visits = pd.read_csv(SAMPLES / "visits.csv")
    rows, means = (standsurv.forecast(visits, to_age=28, by=by) for by in ((), "plot_id"))
    limits = ["tpa_low", "tpa_high"]
    assert means[limits].to_numpy() == approx(rows[limits].to_numpy())


def test_chance_averages_out_of_a_mean_and_the_shared_error_stays():
    def width(plots):
        row = standsurv.forecast(CRUISE.iloc[[1] * plots], years=6, summary=True).iloc[0]
        return row.tpa_high - row.tpa_low

    assert width(1) > width(10) > width(1000) > 0.3 * width(1)
    assert width(1000) == approx(width(10_000), rel=0.01)


@pytest.mark.parametrize(("past", "plots"), [([], 3), ([], 60), ([6, 9], 60)])
def test_the_interval_of_a_mean_holds_the_stands_own(past, plots):
    stands = [stand_of_plots(plots, [*past, 12, 20], seed) for seed in range(80)]
    table = pd.concat(standsurv.forecast(s[s.age < 20], to_age=20, summary=True) for s in stands)
    truth = np.array([stand.tpa[stand.age == 20].mean() for stand in stands])
    assert 0.7 <= covered(table, truth) <= 0.97


@pytest.mark.parametrize("name", ["fia_florida_pines.csv", "bc_young_stands.csv"])
def test_inventory_plots_are_covered_from_their_first_visit(field, name):
    frame = pd.read_csv(field / name)
    first, second = (frame.groupby("plot_id").nth(turn).reset_index(drop=True) for turn in (0, 1))
    unit = "tpa" if "tpa" in frame else "tph"
    table = standsurv.forecast(first, years=12, every=1).merge(second, on=["plot_id", "age"])
    assert len(table) == len(first)
    truth = table[f"{unit}_y"]
    assert truth.between(table[f"{unit}_low"] - 1e-6, table[f"{unit}_high"] + 1e-6).mean() >= 0.75


def test_the_chart_shows_six_plots_from_light_to_heavy_losses(cli, tmp_path):
    assert list(few_to_show(np.arange(11.0)[::-1])) == [0, 2, 4, 6, 8, 10]
    cli("forecast", SAMPLES / "visits.csv", "--to-age 28 --chart forecast.svg")
    drawn = (tmp_path / "forecast.svg").read_text()
    assert drawn.count(">Plot P") == 6
    assert "6 of 30 plots" in drawn
