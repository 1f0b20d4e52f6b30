"""`evaluate --of`: its predictions are `grow`'s, and its scores follow from them."""

import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from pytest import approx

import standsurv_cli as standsurv

COLUMNS = {"height": "height_ft", "basal_area": "basal_area_ft2", "tons": "tons"}


def remeasured(species="loblolly", plots=12, **fields):
    """Made-up plots at ages 12 and 18, whose sizes are scattered about usual ones."""
    random = np.random.default_rng(0)

    def visit(age, tpa, height, area, tons):
        scatter = random.uniform(0.85, 1.15, (4, plots))
        sizes = dict(zip(COLUMNS.values(), scatter[1:] * [[height], [area], [tons]], strict=True))
        ids = [f"{species}{n}" for n in range(plots)]
        return pd.DataFrame(
            {"plot_id": ids, "species": species, "age": age, "tpa": tpa * scatter[0], **sizes}
        ).assign(**fields)

    return visit(12, 700, 40, 110, 50), visit(18, 480, 54, 135, 95)


@pytest.mark.parametrize("of", COLUMNS)
@pytest.mark.parametrize(
    ("species", "fields", "system"),
    [
        ("loblolly", {"region": "lower-coastal"}, "pmrc1996"),
        ("loblolly", {"site_index_ft": 65}, "pmrc1996"),
        ("loblolly", {"region": "west-gulf"}, "baldwin1987"),
        ("slash", {}, "pmrc-slash"),
        ("longleaf", {}, "gonzalez2012"),
    ],
)
def test_the_errors_are_those_of_grow(of, species, fields, system):
    first, later = remeasured(species, **fields)
    grown, observed = standsurv.grow(first, to_age=18)[COLUMNS[of]], later[COLUMNS[of]]
    row = standsurv.evaluate(pd.concat([first, later]), of=of).set_index("model").loc[system]
    errors = grown - observed
    assert [row.n, row.bias, row.rmse, row.percent_mae] == approx(
        [12, errors.mean(), (errors**2).mean() ** 0.5, 100 * (errors / observed).abs().mean()]
    )


def test_metric_scores_are_the_same_scores():
    visits = pd.concat(remeasured())
    us, metric = (standsurv.evaluate(visits, of="tons", units=u) for u in ("us", "metric"))
    assert list(metric.rmse) == approx(list(us.rmse * 0.90718474 / 0.40468564224))
    assert list(metric.percent_mae) == approx(list(us.percent_mae))


def test_each_system_takes_its_own_species_and_grow_takes_all(cli, write):
    visits = pd.concat([*remeasured(), *remeasured("slash", 5), *remeasured("oak", 2)])
    ran = cli("evaluate", write(visits), "--of tons")
    assert dict(zip(ran.table.model, ran.table.n, strict=True)) == {
        "grow": 17,
        "pmrc1996": 12,
        "baldwin1987": 12,
        "pmrc-slash": 5,
    }
    assert "left out 2 pairs: there are growth equations for" in ran.err


def test_pairs_that_cannot_be_scored_are_counted(cli, write):
    first, later = remeasured()
    first.loc[0, "height_ft"] = later.loc[1, "tons"] = np.nan
    first.loc[2, ["age", "height_ft"]], later.loc[2, "age"] = (6, 20), 9
    ran = cli("evaluate", write(pd.concat([first, later])), "--of tons")
    assert set(ran.table.n) == {9}
    for cause in ("needs site index or dominant height", "no green weight", "so young a stand"):
        assert cause in ran.err


def test_a_local_survival_fit_is_scored_under_the_system(cli):
    cli("fit", SAMPLES / "visits.csv", "--model weibull -o local.json")
    ran = cli("evaluate", SAMPLES / "visits.csv", "--of basal_area --coefficients local.json")
    visits = pd.read_csv(SAMPLES / "visits.csv")
    grown = standsurv.grow(visits, years=3, survival="local.json").basal_area_ft2
    observed = (visits.tpa * visits.qmd_in**2 * np.pi / 576).groupby(visits.plot_id).shift(-1)
    bias = ran.table.set_index("model").bias["local.json"]
    assert bias == approx((grown - observed).mean(), abs=0.01)
    assert "fitted to these same plots" in ran.err


@pytest.mark.parametrize(
    ("options", "code", "says"),
    [
        ("--of tons", 1, "no green weight column"),
        ("--of height", 1, "no dominant height column"),
        ("--of basal_area --cross-validate 5", 2, "needs --of trees"),
        ("--of basal_area --model cao1994", 2, "no growth system"),
    ],
)
def test_what_cannot_be_scored(cli, options, code, says):
    assert says in cli("evaluate", SAMPLES / "visits.csv", options, code=code).err


def test_real_plots(cli, field):
    table = cli("evaluate", field / "pmrc_loblolly_plots.csv", "--of tons").table
    visits = pd.read_csv(field / "pmrc_loblolly_plots.csv")
    assert set(table.n) == {((visits.AGE >= 10) & visits.myPLOT.duplicated()).sum()}
