import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from pytest import approx
from simulate import frail_plots, inventory, pmrc, rose_1

import standsurv_cli as standsurv

CONTROL = (0.6487, -1.4088, -0.0014)


def test_a_first_visit_gets_the_mean_cumulative_hazard(cli):
    row = cli("forecast --age 8 --tpa 600 --site-index 65 --to-age 20 --by-model --decimals 6").row
    rose = rose_1(600 / 0.40468564224, 8, 20, *CONTROL) * 0.40468564224
    assert (row.models, row.mortality_factor) == ("pmrc1996;rose2004-1b", 1)
    assert [row["tpa_rose2004-1b"], row.tpa_pmrc1996] == approx([rose, pmrc(600, 8, 20, 65)])
    assert row.tpa == approx(np.sqrt(rose * pmrc(600, 8, 20, 65)))


def test_one_variant_of_each_paper_that_suits_the_species(cli, write):
    path = write(
        "species,age,tpa,rust_pct,si,qmd,rntb\nloblolly,12,500,10,60,6,0.1\nslash,12,500,10,60,6,0.1\n"
        "slash,12,500,10,,,\nslash,12,500,,,,\n"
        "longleaf,12,500,,55,,\nlongleaf,12,500,,,,\noak,12,500,10,60,6,\n"
    )
    table = cli("forecast", path, "--years 2").table
    assert list(table.models) == [
        "adams1996-site;cao1994;pmrc1996;rose2004-1b",
        "adams1996-site;lee-coble2002;pmrc-slash",
        "adams1996;pmrc-slash",
        "pmrc-slash",
        "gonzalez2012",
        "gonzalez2012",
        "cao1994;pmrc1996;rose2004-1b",
    ]
    assert list(table.notes.str.contains("other_species")) == [False] * 6 + [True]
    assert list(table.plot_id[table.notes.str.contains("site_assumed")]) == ["6"]


def test_the_factor_is_the_gamma_poisson_mean():
    frame = pd.DataFrame(
        {
            "plot_id": ["fast", "fast", "thinned", "thinned", "new"],
            "age": [5, 14, 5, 14, 14],
            "tph": [1600, 1100, 1600, 600, 1200],
            "thinned": [0, 0, 0, 1, 0],
        }
    )
    observed, expected = np.log(1600 / 1100), np.log(1600 / rose_1(1600, 5, 14, *CONTROL))
    overall = (observed + 0.3) / (expected + 0.3)
    own = (observed + 0.2 * overall) / (expected + 0.2)
    table = standsurv.forecast(frame, to_age=20)
    assert list(table.mortality_factor) == approx([own, overall, overall])
    assert table.tph[0] == approx(1100 * (rose_1(1100, 14, 20, *CONTROL) / 1100) ** own)


def test_the_interval_is_ordered_and_widens_with_span_and_level():
    plots = inventory(400)
    table = standsurv.forecast(plots, years=10, every=1)
    start = table.groupby("plot_id").tpa.transform("first")
    assert (
        (table.tpa_low >= 0)
        & (table.tpa_low <= table.tpa)
        & (table.tpa <= table.tpa_high)
        & (table.tpa_high <= start)
    ).all()
    width = np.log(table.tpa_high / table.tpa_low).groupby(table.plot_id)
    assert (width.first() == 0).all()
    assert (width.diff().dropna() > 0).all()
    assert (
        standsurv.forecast(plots, years=10, level=0.95).tpa_low
        < standsurv.forecast(plots, years=10).tpa_low
    ).all()


@pytest.mark.parametrize(
    ("bias", "variation", "trees"), [(1, 0.6, 150), (1.8, 0.4, 60), (0.5, 0.5, 400)]
)
def test_beats_the_best_single_model_on_simulated_plots(bias, variation, trees):
    frame = frail_plots(300, [6, 9, 12, 15, 22], bias, variation, trees)
    past, truth = frame[frame.age <= 15], frame[frame.age == 22].tpa.to_numpy()
    table = standsurv.forecast(past, to_age=22, by_model=True)
    rmse = {
        name: np.sqrt(np.mean((table[name] - truth) ** 2))
        for name in table.filter(regex=r"^tpa($|_.*\d)")
    }
    assert rmse.pop("tpa") <= 0.9 * min(rmse.values())
    assert 0.65 <= np.mean((table.tpa_low <= truth) & (truth <= table.tpa_high)) <= 0.95


def test_the_backtest_sees_no_visit_after_its_start():
    frame = frail_plots(60, [6, 9, 12, 15, 18], 1.5, 0.5)
    errors, covered = [], []
    for age in (6, 9, 12, 15):
        table = standsurv.forecast(frame[frame.age <= age], years=3)
        truth = frame[frame.age == age + 3].tpa.to_numpy()
        errors += list(table.tpa - truth)
        covered += list((table.tpa_low <= truth + 1e-9) & (truth <= table.tpa_high + 1e-9))
    row = standsurv.evaluate(frame, model="forecast").iloc[0]
    assert [row.rmse, row.coverage] == approx(
        [np.sqrt(np.mean(np.square(errors))), np.mean(covered)]
    )


def test_the_order_of_the_rows_changes_nothing():
    frame = pd.read_csv(SAMPLES / "visits.csv")
    shuffled = standsurv.forecast(frame.sample(frac=1, random_state=0), to_age=28).sort_values(
        "plot_id"
    )
    assert list(shuffled.tpa_low) == approx(list(standsurv.forecast(frame, to_age=28).tpa_low))


def test_local_coefficients_join_in(cli):
    cli("fit", SAMPLES / "visits.csv", "--model weibull -o mine.json")
    table = cli(
        "forecast", SAMPLES / "visits.csv", "--to-age 28 --coefficients mine.json --by-model"
    ).table
    assert table.models.str.contains("mine.json").all()
    assert table["tpa_mine.json"].notna().all()


def test_no_plot_is_lost_without_a_word(cli, write):
    path = write(
        "plot,age,tpa\nbare,5,\nstale,5,600\nstale,9,oops\nold,40,200\ngone,5,300\ngone,9,0\n"
    )
    ran = cli("forecast", path, "--to-age 14", code=3)
    assert "plot bare" in ran.err
    table = ran.table.set_index("plot_id")
    assert "later_rows_unused" in table.notes["stale"]
    assert list(table.loc["old", ["age", "tpa_low", "tpa_high"]]) == [40, 200, 200]
    assert list(table.loc["gone", ["tpa", "tpa_low", "tpa_high"]]) == [0, 0, 0]


def test_summary_and_no_extrapolate(cli, write):
    path = write("plot,age,tpa,acres\na,5,600,10\na,8,580,\nb,13,400,30\n")
    rows = cli("forecast", path, "--years 3").table
    assert cli("forecast", path, "--years 3 --summary").row.tpa == approx(
        np.average(rows.tpa, weights=[10, 30]), abs=0.01
    )
    assert list(cli("forecast", path, "--years 3 --no-extrapolate", code=3).table.plot_id) == ["a"]
    assert cli("forecast", path, "--years 30 --no-extrapolate", code=1).out == ""


def test_a_planting_year_on_one_visit_holds_for_the_others(cli, write):
    path = write("plot,year,tpa,planting_year\nA,2010,600,2000\nA,2015,550,\n")
    row = cli("forecast", path, "--to-year 2030").row
    assert (row.start_age, row.age, row.year) == (15, 30, 2030)


def test_a_file_that_suits_no_plot_is_named(cli):
    cli("fit", SAMPLES / "visits.csv", "--model weibull --species longleaf -o mine.json")
    ran = cli("forecast", SAMPLES / "visits.csv", "--years 3 --coefficients mine.json")
    assert "mine.json was used for no plot" in ran.err


def test_a_dated_backtest_sees_no_later_year():
    """The old plots were measured before the young ones, whose past must not reach them."""
    old = frail_plots(20, [15, 18], 1, 0.3).assign(year=lambda table: table.age + 1980, tract="old")
    young = frail_plots(20, [6, 9], 4, 0.3, seed=1)
    young = young.assign(plot_id=young.plot_id + 20, year=young.age + 2010, tract="young")
    both = standsurv.evaluate(pd.concat([old, young]), model="forecast", by="tract")
    assert both.rmse[0] == approx(standsurv.evaluate(old, model="forecast").rmse[0])


def test_ingrowth_hides_no_death_and_estimated_ages_give_way_to_the_years():
    frame = pd.DataFrame(
        {
            "plot_id": "a",
            "year": [2010, 2016],
            "age": [14, 12],
            "age_estimated": "yes",
            "tph": [1600, 1650],
            "survivor_tph": [np.nan, 1300],
        }
    )
    observed, expected = np.log(1600 / 1300), np.log(1600 / rose_1(1600, 14, 20, *CONTROL))
    overall = (observed + 0.3) / (expected + 0.3)
    row = standsurv.forecast(frame, years=0).iloc[0]
    assert (row.start_age, row.tph) == (12, 1650)
    assert row.mortality_factor == approx((observed + 0.2 * overall) / (expected + 0.2))
    score = standsurv.evaluate(frame, model="forecast").iloc[0]
    assert score.bias == approx(1600 * np.exp(-expected) - 1300)
