import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from conftest import DATA, SAMPLES
from pytest import approx
from scipy import stats
from simulate import frail_plots, pmrc, visits

import standsurv_cli as standsurv
from standsurv_cli.forest.fitting.scores import f_test, percent_bias

VISITS = SAMPLES / "visits.csv"


def test_scores_agree_with_numpy_scipy_and_statsmodels():
    random = np.random.default_rng(0)
    start = pd.DataFrame(
        {"plot_id": range(40), "age": 8, "tpa": random.uniform(300, 900, 40), "si": 65}
    )
    predicted = pmrc(start.tpa, 8, 18, 65)
    observed = predicted / random.normal(1.01, 0.03, 40)
    row = standsurv.evaluate(
        pd.concat([start, start.assign(age=18, tpa=observed)]), model="pmrc1996"
    ).iloc[0]
    errors = predicted - observed
    assert [row.n, row.bias, row.mae, row.rmse] == approx(
        [40, errors.mean(), errors.abs().mean(), (errors**2).mean() ** 0.5]
    )
    assert row.fit_index == approx(
        1 - (errors**2).sum() / ((observed - observed.mean()) ** 2).sum()
    )
    interval = stats.ttest_1samp(100 * errors / observed, 0).confidence_interval()
    assert (row.percent_bias_low, row.percent_bias_high) == approx(tuple(interval))
    for column, y, x in [
        ("f_p_value", observed, predicted),
        ("f_p_lee_coble", predicted, observed),
    ]:
        line = sm.OLS(y.values, sm.add_constant(x.values)).fit()
        assert row[column] == approx(float(line.f_test((np.eye(2), [0, 1])).pvalue))


@pytest.mark.parametrize("count", [10, 11, 19, 20, 30, 47])
def test_skewed_errors_get_the_trimmed_interval_of_scipy(count):
    errors = np.random.default_rng(1).lognormal(0, 2, count) ** 2
    kept = count - 2 * (count // 10)
    # SciPy divides by the nominal share kept, 0.8, where we divide by the true one.
    low, high = stats.mstats.trimmed_mean_ci(errors, (0.1, 0.1))
    centre, reach = stats.trim_mean(errors, 0.1), (high - low) / 2 * 0.8 * count / kept
    assert percent_bias(errors) == approx((centre, centre - reach, centre + reach, True))


def test_under_ten_errors_are_not_called_trimmed():
    errors = np.array([1.0, 1.1, 0.9, 1.2, 1.0, 40])
    assert percent_bias(errors) == approx(
        (errors.mean(), *stats.ttest_1samp(errors, 0).confidence_interval(), False)
    )


def test_a_true_model_passes_and_one_outlier_in_ten_is_trimmed(cli):
    """The values are those of statsmodels' F-test, and of Tukey and McLaughlin's formula."""
    row = cli("evaluate", DATA / "true_model.csv", "--model pmrc1996").row
    assert (row.f_p_value, row.f_p_lee_coble) == approx((0.175, 0), abs=5e-4)
    assert row.index[-1] == "f_p_lee_coble"
    row = cli("evaluate", DATA / "trim10.csv", "--model pmrc1996").row
    assert [row.percent_bias, row.percent_bias_low, row.percent_bias_high] == [3.12, 2.49, 3.76]


@pytest.mark.parametrize("count", [10, 50, 200])
def test_the_f_test_rejects_a_true_model_one_time_in_twenty(count):
    """Quarter-acre plots whose trees die by chance, at the model's own rate."""
    random = np.random.default_rng(count)
    trees = random.integers(110, 170, (4000, count))
    predicted = pmrc(4 * trees, 8, 18, 65)
    observed = 4 * random.binomial(trees, predicted / (4 * trees))
    ours, papers, biased = np.mean(
        [
            np.less([f_test(o, on=p), f_test(p, on=o), f_test(o, on=1.05 * p)], 0.05)
            for o, p in zip(observed, predicted, strict=True)
        ],
        axis=0,
    )
    assert ours == approx(0.05, abs=0.02)
    assert biased > 0.75
    assert papers > {10: 0.07, 50: 0.3, 200: 0.95}[count]


@pytest.mark.parametrize("count", [5, 10, 11, 20, 50])
@pytest.mark.parametrize("freedom", [2, 1000], ids=["outliers", "normal"])
def test_the_interval_of_percent_bias_holds_the_truth_19_times_in_20(count, freedom):
    samples = 3 + np.random.default_rng(count).standard_t(freedom, (600, count))
    _, low, high, _ = np.transpose([percent_bias(errors) for errors in samples])
    assert np.mean((low <= 3) & (high >= 3)) == approx(0.95, abs=0.03)


def test_models_share_their_pairs_and_the_best_is_first(cli):
    cli("fit", VISITS, "--model weibull -o local.json")
    ran = cli("evaluate", VISITS, "--coefficients local.json")
    assert set(ran.table.n) == {120}
    assert ran.table.rmse.is_monotonic_increasing
    assert {"local.json", "forecast", "cao1994", "adams1996", "arabatzis1991"} <= set(
        ran.table.model
    )
    assert list(ran.table.model[ran.table.coverage.notna()]) == ["forecast"]
    assert "not independent" in ran.err
    assert set(cli("evaluate", VISITS, "--pairs all").table.n) == {300}


def test_breakdowns(cli):
    line = ("evaluate", VISITS, "--model cao1994 --pairs all --by")
    assert cli(*line, "length").table[["length", "n"]].values.tolist() == [
        [3, 120],
        [6, 90],
        [9, 60],
        [12, 30],
    ]
    assert list(cli(*line, "stocking").table.stocking) == [
        "understocked",
        "well-stocked",
        "overstocked",
    ]
    assert cli(*line, "tract").table[["tract", "n"]].values.tolist() == [
        ["Creek", 150],
        ["Ridge", 150],
    ]


@pytest.mark.parametrize(
    ("rows", "pairs", "code", "says"),
    [
        ("x,5,2005,600,\nx,8,2008,,\nx,11,2011,550,", 1, 0, "skipped 1 row with no count"),
        (
            "x,5,2005,600,\nx,8,2008,,yes\nx,11,2011,300,\nx,14,2014,290,",
            1,
            0,
            "1 thinned or excluded",
        ),
        ("x,5,2005,600,\nx,8,2008,300,yes\nx,11,2011,290,no", 1, 0, "1 thinned or excluded"),
        ("x,5,2005,600,\nx,8,2008,610,", 1, 0, "counts rise with age in plot x"),
        ("x,5,2005,600,\nx,8,2008,900,", 0, 0, "counts rise with age in plot x"),
        ("x,5,2005,600,\nx,5,2005,600,\nx,8,2008,590,", 1, 0, "repeated in plot x"),
        ("x,5,2005,600,\nx,8,2008,590,\nx,8,2008,500,", 0, 3, "repeated in plot x"),
        ("x,25,2005,600,\nx,8,2008,590,\nx,11,2011,580,", 1, 3, "contradict the years in plot x"),
    ],
)
def test_untidy_visits_are_reported_by_plot(cli, write, rows, pairs, code, says):
    path = write(f"plot,age,year,tpa,thinned\nok,8,2008,480,\nok,5,2005,500,\n{rows}\n")
    ran = cli("evaluate", path, "--model rose2004-1b --pairs all", code=code)
    assert ran.row.n == 1 + pairs
    assert says in ran.err


def test_cross_validation_is_seeded_and_holds_out_whole_plots():
    frame = frail_plots(12, [5, 8, 11, 14, 17], bias=2, variation=0.7, trees=5000)
    first, again, other = (
        standsurv.evaluate(frame, model="exponential", cross_validate=60, seed=seed).iloc[0]
        for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert first.rmse != other.rmse
    assert first.rmse_min < first.rmse < first.rmse_max
    own = standsurv.evaluate(
        frame, model="rose2004-1b", coefficients=standsurv.fit(frame, model="exponential")
    )
    assert first.rmse > 1.03 * own.set_index("model").rmse["local"]


def test_cross_validation_of_the_true_form_has_no_error():
    table = standsurv.evaluate(visits("rose2004-1b"), model="rose2004-1b", cross_validate=5)
    assert list(table.model) == ["rose2004-1b refitted", "rose2004-1b"]
    assert table.rmse[0] < 1e-4


def test_a_forecast_that_is_left_out_is_said(cli, write):
    path = write("plot,age,tpa,treatment\na,5,600,X\na,8,580,X\nb,5,500,X\nb,8,490,X\n")
    ran = cli("evaluate", path)
    assert "forecast" not in set(ran.table.model)
    assert "left out the forecast: for 2 of 2 pairs" in ran.err
    assert "--treatment" in cli("evaluate", path, "--model forecast", code=1).err


def test_a_further_model_is_scored_on_its_own_species_and_moves_no_other(cli, write):
    frame = frail_plots(20, [5, 8, 11], 1, 0.5)
    assert {"baldwin1987", "pmrc-slash", "gonzalez2012"} & set(standsurv.evaluate(frame).model) == {
        "baldwin1987"
    }
    assert "pmrc-slash" in set(standsurv.evaluate(frame.assign(species="slash")).model)
    ran = cli("evaluate -v", write(frame.assign(species="longleaf")))
    assert set(ran.table.n) == {40}
    assert "left out gonzalez2012: it cannot project 20 pairs" in ran.err


def sample_visits():
    return pd.read_csv(SAMPLES / "visits.csv")


def test_heights_feed_the_models_that_need_a_site_index(cli, write):
    visits = sample_visits()
    # Harrison & Borders' height curve, so that the heights say what the site index did.
    curve = ((1 - np.exp(-0.014452 * visits.age)) / 0.30323) ** 0.8216
    by_height = visits.assign(height_ft=visits.site_index_ft * curve).drop(columns="site_index_ft")
    ran = cli("evaluate", write(by_height))
    assert "pmrc1996" not in ran.err
    expected = standsurv.evaluate(visits).set_index("model").rmse
    for name in ("pmrc1996", "adams1996-site"):
        assert ran.table.set_index("model").rmse[name] == approx(expected[name], abs=0.01)
    assert standsurv.evaluate(by_height, model="pmrc1996").rmse[0] == approx(expected["pmrc1996"])


@pytest.mark.parametrize(
    ("scored_on", "options", "says"),
    [
        (lambda v: v[v.plot_id < "P16"], "--pairs all --units metric", "fitted to these same"),
        (lambda v: v[v.plot_id < "P16"], "--units metric", "fitted to these same plots"),
        (lambda v: v[v.plot_id < "P16"].assign(plot_id="x" + v.plot_id), "", "to these same"),
        (lambda v: v[v.plot_id < "P05"], "", "fitted to these same plots"),
        (lambda v: v, "", "fitted to some of these same plots"),
        (lambda v: v[v.plot_id >= "P16"], "", ""),
    ],
)
def test_a_fit_that_is_ranked_on_its_own_plots_is_called_out(cli, write, scored_on, options, says):
    visits = sample_visits()
    cli("fit", write(visits[visits.plot_id < "P16"]), "--model weibull -o l.json")
    said = cli("evaluate", write(scored_on(visits)), "--coefficients l.json", options).err
    assert says in said
    assert ("flatters" in said) == bool(says)


def test_a_file_from_before_the_checksums_is_known_by_its_errors(cli, write):
    stored = standsurv.fit(sample_visits(), model="weibull").attrs["coefficients"]
    del stored["pair_marks"]
    old = write(json.dumps(stored), "old.json")
    assert "flatters" in cli("evaluate", SAMPLES / "visits.csv", "--coefficients", old).err
