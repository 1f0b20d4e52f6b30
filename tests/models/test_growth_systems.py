"""The four growth systems against other people's results and the equations worked by hand."""

import math

import by_hand
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import standsurv_cli as standsurv
from standsurv_cli.models import GROWTH_SYSTEMS, baldwin1987

US = ["tpa", "height_ft", "basal_area_ft2", "qmd_in", "volume_ft3", "tons"]
PRODUCTS = ["pulp_tons", "chip_n_saw_tons", "saw_tons"]


def grow(start, **options):
    return standsurv.grow(pd.DataFrame([start]), **options).set_index("age")


def hazard(start, **options):
    return standsurv.hazard(pd.DataFrame([start]), **options).set_index("age")


@pytest.mark.parametrize("system", GROWTH_SYSTEMS, ids=lambda system: system.name)
def test_height_at_25_is_the_site_index(system):
    assert system.height(65, 25) == approx(65, rel=1e-5)


@pytest.mark.parametrize("region", ["pie", "ucp", "lcp"])
@pytest.mark.parametrize("thin", [(), "15:70ba"])
@pytest.mark.parametrize("age", [15, 25])
def test_pmrc1996(region, thin, age):
    stand = by_hand.Loblolly(5, 600, 65, lower_coastal=region == "lcp").at(15)
    stand = (stand.thinned(70) if thin else stand).at(age)
    start = {"age": 5, "tpa": 600, "site_index": 65, "region": region}
    row = grow(start, to_age=age, thin=thin).loc[age]
    assert list(row[US + PRODUCTS]) == approx([*stand.sizes, *stand.products], abs=0.006)


def test_pmrc1996_as_in_kinanes_script():
    start = {"age": 22, "tpa": 278, "height_ft": 62.62, "basal_area": 115.226658}
    row = grow(start, to_age=35).loc[35]
    assert list(row[["site_index_ft", *US[:3]]]) == approx(
        [68.3956, 231.031, 85.3415, 154.5803], rel=3e-6
    )


def test_pmrc1996_as_in_a_public_rotation_workbook():
    start = {"age": 25, "tpa": 329.800491, "height_ft": 68.204263, "region": "lcp"}
    assert grow(start, years=0).basal_area_ft2[25] == approx(144.985508, rel=1e-6)
    limits = {"saw": (12, 6), "chip_n_saw": (9, 6), "pulp": (5, 3)}
    row = grow(start | {"basal_area": 142.804411}, years=0, products=limits).loc[25]
    assert row.tons == approx(124.542477, rel=1e-6)
    assert list(row[PRODUCTS]) == approx([58.8964, 54.6037, 7.3182], rel=1e-3)


def test_pmrc1996_keeps_a_measured_stands_ratio():
    start = {"age": 12, "tpa": 500, "site_index": 65, "basal_area": 120}
    stand = by_hand.Loblolly(12, 500, 65).measured(120).at(15)
    for thin, expected in [((), stand), ("15:70ba", stand.thinned(70))]:
        row = grow(start, to_age=25, thin=thin).loc[25]
        assert list(row[US]) == approx(expected.at(25).sizes, abs=0.006)


def test_pmrc_slash():
    table = grow({"species": "slash", "age": 5, "tpa": 600, "site_index": 65}, to_age=30, every=5)
    for age in range(10, 31, 5):
        sizes, product_volumes = by_hand.slash(5, 600, 65, age)
        expected = [*sizes, *product_volumes]
        row = table.loc[age]
        assert [*row[US[:5]], *row[PRODUCTS] * 2000 / 55.4] == approx(expected, abs=0.006)


def test_pmrc_slash_survival_as_in_slashgy_thinned_or_not():
    start = {"species": "slash", "age": 12, "tpa": 693, "site_index": 65}
    assert hazard(start, years=1, model="pmrc-slash").tpa[13] == approx(683.93, abs=0.005)
    thinned = 300 * math.exp(-0.0041 * (20**1.345 - 12**1.345))
    assert grow(start, to_age=20, thin=(12, 300)).tpa[20] == approx(thinned)


def test_gonzalez2012_as_in_longleafgy():
    table = grow(
        {"species": "longleaf", "age": 17, "tph": 1200, "height_m": 14}, to_age=28, every=1
    )
    assert table.basal_area_m2[17] == approx(17.63402, rel=1e-6)
    assert list(table.tph[[18, 28]]) == approx([1185.363, 1019.661], rel=1e-6)
    assert list(table.height_m[[18, 28]]) == approx([14.75542, 21.26901], rel=1e-6)


@pytest.mark.parametrize("named", [{"species": "longleaf"}, {"model": "gonzalez2012"}])
def test_gonzalez2012_takes_base_age_50_on_its_own_curve(named):
    start = {"age": 10, "tph": 1200, "site_index": 26, "base_age": 50}
    limits = "pulp=20:15,chip_n_saw=20:15,saw=20:15"
    table = grow(start, to_age=50, every=5, products=limits, **named)
    for age in (20, 30, 50):
        expected = by_hand.longleaf(10, 1200, 26, age)
        row = table.loc[age]
        sizes = row[["tph", "height_m", "basal_area_m2", "qmd_cm", "volume_m3"]]
        assert [*sizes, row.saw_tonnes / row.tonnes * row.volume_m3] == approx(expected, abs=0.006)
    assert table.site_index_m[50] == approx(table.height_m[25])
    alone = hazard(start, to_age=50, **named | {"model": "gonzalez2012"})
    assert alone.tph[50] == approx(table.tph[50])


def test_gonzalez2012_thins_at_random_and_catches_up_with_the_uncut_stand():
    start = {"species": "longleaf", "age": 20, "tph": 1000, "site_index": 17}
    uncut, cut = (grow(start, to_age=30, every=10, thin=thin) for thin in [(), (20, 600)])
    assert cut.qmd_cm[20] == approx(uncut.qmd_cm[20])
    index = 0.4 * math.prod(math.exp(-1.5476196 / age) for age in range(21, 31))
    assert cut.basal_area_m2[30] == approx(uncut.basal_area_m2[30] * (1 - index))


def test_baldwin1987s_worked_example():
    """The paper rounds its counts and heights, so volumes and weights agree to 2.5%."""
    start = {"region": "west-gulf", "age": 15, "tpa": 500, "height_ft": 45}
    limits = "pulp=0:4"
    row = grow(start, years=0, products=limits).loc[15]
    assert (round(row.site_index_ft), row.qmd_in) == (61, approx(6.389, abs=5e-4))
    assert [row.volume_ft3, row.tons * 2000, row[PRODUCTS].sum() * 2000] == approx(
        [2426, 122_249, 102_292], rel=0.025
    )
    table = grow(start, to_age=20, every=5, thin="15:70ba", products=limits)
    assert list(table.tpa.round()) == [293, 272]
    assert list(table.qmd_in) == approx([6.613, 8.042], abs=2e-3)
    row = table.loc[20]
    assert row.height_ft == approx(53.5, abs=0.05)
    assert [row.tons * 2000, row[PRODUCTS].sum() * 2000] == approx([131_093, 122_498], rel=0.025)


def test_baldwin1987s_published_weibull():
    sizes = baldwin1987.diameters(*np.array([[15.0], [500], [45]]))
    assert sizes["largest"] == approx(8.423, abs=5e-4)
    assert np.ravel(baldwin1987.weibull(**sizes)) == approx([1.718, 5.010, 3.357], abs=2e-3)


def test_the_weibull_has_the_mean_square_and_93rd_percentile_that_scipy_finds():
    age, density, site = np.random.default_rng(0).uniform([10, 100, 40], [45, 2700, 78], (300, 3)).T
    sizes = baldwin1987.diameters(age, density, baldwin1987.height(site, age))
    location, scale, shape = baldwin1987.weibull(**sizes)
    fitted = stats.weibull_min(shape, location, scale)
    assert np.sqrt(fitted.var() + fitted.mean() ** 2) == approx(sizes["qmd"], rel=1e-6)
    assert fitted.ppf(0.93) == approx(sizes["largest"], rel=1e-5)


def test_baldwin1987_unthinned():
    start = {"region": "west-gulf", "age": 5, "tpa": 600, "site_index": 65}
    table = grow(start, to_age=35, every=10, products="pulp=0:4")
    for age in (15, 25, 35):
        expected = by_hand.west_gulf(5, 600, 65, age)
        row = table.loc[age]
        assert [*row[US], row[PRODUCTS].sum()] == approx(expected, abs=0.006, rel=3e-5)


def test_baldwin1987_steps_a_thinned_stand_five_years_and_then_the_rest():
    start = {"region": "west-gulf", "age": 15, "tpa": 500, "height_ft": 45}
    table = grow(start, to_age=22, every=5, thin="15:70ba")
    g, (trees, qmd) = 22 / 20, table.loc[20, ["tpa", "qmd_in"]]
    expected = (g * qmd**2.39998 + (g - 1) * (109.9872 - 0.12169 * trees)) ** (1 / 2.39998)
    assert table.qmd_in[22] == approx(expected)


def test_baldwin1987s_later_thinning_follows_its_own_equation_and_is_noted():
    start = {"region": "west-gulf", "age": 15, "tpa": 500, "height_ft": 45}
    before = grow(start, to_age=25, thin="15:70ba").loc[25]
    after = grow(start, to_age=25, thin=["15:70ba", "25:80ba"]).loc[25]
    kept = 80 / before.basal_area_ft2
    assert after.qmd_in == approx(
        1.278159 + 0.953873 * before.qmd_in + 0.008981 * before.height_ft - 1.265008 * kept
    )
    assert "later_thinning" in after.notes and "later_thinning" not in before.notes


def test_baldwin1987s_survival_as_in_its_figures_4_and_11():
    options = {"model": "baldwin1987", "every": 10}
    table = hazard({"age": 10, "tpa": 800, "site_index": 60}, to_age=30, **options)
    assert list(table.tpa.round()) == [800, 621, 439]
    table = hazard({"age": 0, "tpa": 700, "site_index": 70}, to_age=40, **options)
    assert list(table.tpa[[10, 40]].round()) == [563, 247]  # the text has 236 for the second


@pytest.mark.parametrize(("age", "tpa", "site"), [(0, 100, 60), (0, 220, 70), (10, 500, 18)])
def test_baldwin1987_creates_no_trees(age, tpa, site):
    start = {"age": age, "tpa": tpa, "site_index": site}
    table = hazard(start, to_age=20, every=1, model="baldwin1987")
    assert table.tpa.iloc[0] == tpa and (table.tpa.diff().dropna() <= 1e-9).all()


@pytest.mark.parametrize("model", ["baldwin1987", "pmrc-slash", "gonzalez2012"])
def test_the_hazard_is_the_slope_of_log_density(model):
    start = {"age": 10, "tpa": 600, "site_index": 60}
    now, soon = (hazard(start, to_age=age, model=model).iloc[0] for age in (20, 20.0001))
    assert now.hazard == approx(math.log(now.tpa / soon.tpa) / 0.0001, rel=1e-4)


@pytest.mark.parametrize("model", ["baldwin1987", "pmrc-slash", "gonzalez2012"])
def test_a_fit_recovers_the_published_coefficients(model):
    random = np.random.default_rng(1)
    starts = {
        "age": 8,
        "tpa": random.uniform(300, 900, 30),
        "site_index": random.uniform(45, 75, 30),
    }
    starts = pd.DataFrame(starts)
    visits = standsurv.hazard(starts, model=model, to_age=28, every=4)
    fitted = standsurv.fit(visits[[c for c in visits if c not in ("model", "notes")]], model=model)
    published = next(s.survival for s in GROWTH_SYSTEMS if s.name == model).coefficients[""]
    assert dict(zip(fitted.parameter, fitted.estimate, strict=True)) == approx(published, rel=1e-4)
