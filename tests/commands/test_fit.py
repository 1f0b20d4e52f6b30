import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from conftest import SAMPLES
from pytest import approx
from scipy.optimize import curve_fit
from simulate import FORMS, adams, rose_1, visits

import standsurv_cli as standsurv
from standsurv_cli.models import MODELS


def fit(frame, model, **options):
    return standsurv.fit(frame, model=model, **options).set_index("parameter")


@pytest.mark.parametrize("form", FORMS)
def test_recovers_the_truth_without_noise_and_projects_with_it(cli, write, form):
    truth = visits(form)
    cli("fit", write(truth), f"--model {form} -o local.json")
    document = json.loads(Path("local.json").read_text())
    assert dict(zip(document["parameters"], document["estimates"], strict=True)) == approx(
        FORMS[form][1], rel=1e-6
    )
    ran = cli(MODELS[form].command, write(truth[:60]), "--coefficients local.json --years 6")
    counts = [name for name in truth if name.endswith(("tpa", "tph"))]
    assert ran.table[counts].to_numpy() == approx(truth[counts][120:180].to_numpy(), abs=0.01)
    assert set(ran.table.model) == {"local.json"}


@pytest.mark.parametrize("form", FORMS)
def test_95_percent_intervals_cover_the_truth_about_that_often(form):
    covered = []
    for seed in range(50):
        table = fit(visits(form, plots=80, noise=0.15, seed=seed), form, skip_rejected=True)
        covered += [
            abs(table.estimate[k] - v) < 2 * table.std_error[k] for k, v in FORMS[form][1].items()
        ]
    assert 0.86 <= np.mean(covered) < 1


def test_few_plots_agree_with_scipys_curve_fit():
    frame = visits("weibull", plots=8, noise=0.3)
    start, end = frame[:40], frame[8:]

    def weibull(_, b, c):
        return start.tph.values * np.exp((start.age.values / b) ** c - (end.age.values / b) ** c)

    values, covariance = curve_fit(weibull, None, end.tph.values, [35, 1.6])
    table = fit(frame, "weibull")
    assert list(table.estimate) == approx(values, rel=1e-5)
    assert list(table.std_error) == approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_two_equations_minimise_the_determinant_of_their_errors():
    """Iterated seemingly unrelated regression is maximum likelihood, which has this property."""
    frame = visits("adams1996", noise=0.4)
    start, end = frame[:300], frame[60:]

    def determinant(b):
        predicted = adams(start.uninfected_tpa.values, start.infected_tpa.values, 3, *b)
        errors = predicted - end[["uninfected_tpa", "infected_tpa"]].values.T
        return np.linalg.det(errors @ errors.T)

    best = fit(frame, "adams1996").estimate.values
    for nudge in [*np.eye(3), *-np.eye(3)]:
        assert determinant(best * (1 + 1e-3 * nudge)) > determinant(best)


@pytest.mark.parametrize("noise", [0, 0.05])
def test_only_real_treatment_offsets_are_kept(noise):
    parts = {"C": {}, "F": {"c": -0.005}, "H": {}}
    frame = pd.concat(
        visits("rose2004-1b", noise=noise, seed=seed, **truth).assign(
            trt=name, plot_id=lambda f, n=name: n + f.plot_id.astype(str)
        )
        for seed, (name, truth) in enumerate(parts.items())
    )
    table = standsurv.fit(frame, model="rose2004-1b", by="treatment")
    assert list(table.parameter) == ["a", "b", "c", "c:F"]
    assert table.estimate.iloc[-1] == approx(-0.002, rel=0.05)
    plot = pd.DataFrame({"age": [3], "tph": 1500, "treatment": "F"})
    expected = rose_1(1500, 3, 12, 0.45, -1.9, -0.005)
    assert standsurv.hazard(plot, coefficients=table, to_age=12).tph[0] == approx(
        expected, rel=0.005
    )


def test_a_floor_of_zero_gives_the_papers_model_1a():
    table = fit(visits("rose2004-1b", floor=0), "rose2004-1b", floor=0)
    assert list(table.estimate) == approx([0.45, -1.9, -0.003], rel=1e-6)


def test_a_term_that_older_plots_cannot_show_is_held_and_said_at_each_use(cli):
    assert (
        "held at the published"
        in cli("fit", SAMPLES / "visits.csv", "--model rose2004-1b -o l.json").err
    )
    assert (
        "held at the published"
        in cli("hazard --age 8 --tpa 500 --years 5 --coefficients l.json").err
    )


ONE_INTERVAL = visits("rose2004-1b", noise=0.1, count=2).assign(
    age=lambda f: np.where(f.index < 60, 5, 8)
)


@pytest.mark.parametrize(
    ("frame", "form", "says"),
    [
        (visits("weibull", plots=3), "weibull", "Too few plots"),
        (visits("weibull").assign(tph=900), "weibull", "no deaths"),
        (visits("weibull", count=1), "weibull", "two usable visits"),
        (ONE_INTERVAL, "weibull", "cannot tell b and c apart"),
        (visits("weibull"), "cao1994", "no qmd column"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_poor_fit_is_never_written(cli, write, frame, form, says):
    assert says in cli("fit", write(frame), f"--model {form} -o local.json", code=1).err
    assert not Path("local.json").exists()


def test_pmrc1996_holds_b1_on_the_sample_and_fits_the_rest_as_scipy_does(cli):
    said = cli("fit", SAMPLES / "visits.csv", "--model pmrc1996 -o l.json").err
    assert "cannot settle b1, so it is held at the published 0.745339" in said
    frame = pd.read_csv(SAMPLES / "visits.csv")
    pairs = frame.join(frame.groupby("plot_id")[["age", "tpa"]].shift(-1), rsuffix="2").dropna()

    def harrison_and_borders(_, b2, b3, b1=0.745339):
        aged = b2**2 * pairs.site_index_ft * (pairs.age2**b3 - pairs.age**b3)
        return 100 + ((pairs.tpa - 100) ** -b1 + aged) ** (-1 / b1)

    b2, b3 = curve_fit(harrison_and_borders, None, pairs.tpa2, [0.0003425, 1.97])[0]
    document = json.loads(Path("l.json").read_text())
    assert (document["format_version"], document["held"]) == (1, {"b1": 0.745339})
    assert document["coefficients"]["all"] == approx(
        {"b1": 0.745339, "b2": b2, "b3": b3, "floor": 100}, rel=1e-3
    )


@pytest.mark.parametrize("form", [name for name in FORMS if MODELS[name].coefficients])
def test_one_interval_on_like_plots_still_gives_a_curve_through_it(form):
    """The plots are one stand with chance deaths, so they settle one number an equation."""
    truth = visits(form, count=2)
    first, second = truth.iloc[[0] * 30], truth.iloc[[60] * 30].copy()
    counts = [name for name in truth if name.endswith(("tpa", "tph"))]
    second[counts] = second[counts].mul(np.linspace(0.97, 0.99, 30), axis=0)
    frame = pd.concat([first, second]).assign(plot_id=[*range(30)] * 2)
    table = standsurv.fit(frame, model=form)
    assert any("held at the published" in w for w in table.attrs["coefficients"]["warnings"])
    project = getattr(standsurv, MODELS[form].command)
    fitted = project(first[:1], coefficients=table, to_age=second.age.iloc[0])
    assert list(fitted[counts].iloc[0]) == approx(list(second[counts].mean()), rel=1e-3)


def rust_trees(plots=150, trees=120):
    """Trees at two visits, moved by logits that are not the published ones."""
    random = np.random.default_rng(0)
    stands = pd.DataFrame(
        {
            "plot_id": range(plots),
            "age": random.integers(5, 16, plots),
            "flat": random.integers(0, 2, plots),
            "site_index_ft": random.uniform(50, 90, plots),
            "basal_area_ft2": random.uniform(20, 120, plots),
        }
    )
    before = (
        stands.loc[stands.index.repeat(trees)]
        .reset_index(drop=True)
        .assign(tree_id=lambda f: f.index)
    )

    def draw(*etas):
        return (
            np.column_stack([0 * before.age, *etas])
            + random.gumbel(size=(len(before), len(etas) + 1))
        ).argmax(axis=1)

    age, flat = before.age, before.flat
    start = draw(-2 + 0.05 * age, -1.5 + 0.08 * age - 0.4 * flat)
    moves = [
        draw(-2 + 0 * age, -1 - 0.07 * age, -3 + 0.5 * flat),
        1 + draw(0.05 * age, -1 + 0 * age),
        2 + draw(-2 + 0.06 * age),
    ]
    words = np.array(["clear", "branch", "stem", "dead"])
    return before.assign(rust=words[start]), before.assign(
        age=age + 3, rust=words[np.choose(start, moves)]
    )


def test_the_logits_agree_with_statsmodels_and_drive_transition():
    before, after = rust_trees()
    table = standsurv.fit(pd.concat([before, after]), model="arabatzis1991", species="slash")
    ours = table.set_index("parameter")
    before["op"] = before.groupby(["plot_id", "rust"]).age.transform("size") / 120
    terms = ["flat", "age", "site_index_ft", "basal_area_ft2"]
    order = {"clear": 0, "branch": 1, "stem": 2, "dead": 3}
    for origin, own in [
        ("incidence", terms),
        ("clear", [*terms, "op"]),
        ("branch", [*terms[:3], "op"]),
        ("stem", [*terms[:3], "op"]),
    ]:
        rows = before.rust.notna() if origin == "incidence" else before.rust == origin
        outcome = (before if origin == "incidence" else after).rust[rows].map(order)
        theirs = sm.MNLogit(outcome, sm.add_constant(before.loc[rows, own])).fit(disp=False)
        mine = ours[ours.index.str.startswith(origin)]
        assert list(mine.estimate) == approx(theirs.params.values.T.ravel(), rel=1e-5, abs=1e-8)
        assert list(mine.std_error) == approx(theirs.bse.values.T.ravel(), rel=1e-5)
    assert abs(ours.estimate["stem:dead:age"] - 0.06) < 3 * ours.std_error["stem:dead:age"]

    counts = pd.crosstab(before.plot_id, before.rust).add_suffix("_tpa")
    plots = before.drop_duplicates("plot_id").drop(columns="rust").join(counts, on="plot_id")
    moved = standsurv.transition(plots, coefficients=table, species="longleaf")
    assert moved.died_tpa.sum() == approx((after.rust == "dead").sum(), rel=1e-6)


def test_logits_with_an_outcome_that_never_happens_are_held():
    before, after = rust_trees(plots=30)
    after.loc[before.rust == "stem", "rust"] = "stem"
    stored = standsurv.fit(pd.concat([before, after]), model="arabatzis1991").attrs["coefficients"]
    assert "no tree went from stem to dead" in stored["warnings"][0]
    assert stored["coefficients"]["all"]["stem:dead:constant"] == -5.0577  # the paper's
    with pytest.raises(standsurv.StandsurvError, match="No move between rust classes"):
        standsurv.fit(pd.concat([before, after.assign(rust=before.rust)]), model="arabatzis1991")


@pytest.mark.parametrize("name", ["rose2004-1b", "rose2004-2b"])
def test_roses_own_offsets_come_back_from_his_curves(name):
    starts = pd.DataFrame(
        {"age": 1, "tph": np.linspace(1200, 2200, 24), "trt": ["C", "F", "H", "HF"] * 6}
    )
    curves = standsurv.hazard(starts, model=name, to_age=14, every=1)
    found = standsurv.fit(curves, model=name, by="treatment").attrs["coefficients"]["coefficients"]
    for treatment, published in MODELS[name].coefficients.items():
        assert found[treatment] == approx(published, rel=1e-5)


def test_an_unclear_thinning_flag_on_a_tree_is_rejected_as_on_a_plot():
    before, after = rust_trees(plots=30)
    after["thinned"] = np.where(after.plot_id == 0, "partly", "no")
    with pytest.raises(standsurv.RejectedRowsError, match="thinned is partly") as raised:
        standsurv.fit(pd.concat([before, after]), model="arabatzis1991")
    assert len(raised.value.rejected) == 120
