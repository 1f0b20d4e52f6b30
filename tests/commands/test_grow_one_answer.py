"""A stand has one answer, by whatever route. All the stands are made up."""

import by_hand
import numpy as np
import pandas as pd
import pytest
from made_up_stands import PRICES, cruise, stands, tallied
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli.forest.growth import aging
from standsurv_cli.inputs.inventory import intake

LIMIT = 239
REGIONS = {"region": ["piedmont", "lower-coastal"], "site_index": 65}
DENSE = pd.DataFrame(
    {"species": ["loblolly", "slash"], "age": 10, "tpa": [600, 550], "basal_area": [120, 80]}
).assign(site_index=65)
MIXED = pd.DataFrame(
    {"plot": "A", "species": ["loblolly", "slash"], "age": 12, "tpa": 300, "site_index": 65}
)
TWO_YEARS = pd.DataFrame(
    {"stand": ["B", "A"], "year": [2025, 2020], "age": [20, 15], "tpa": [449.18, 500]}
).assign(site_index=65, acres=40)


def in_pairs(plots):
    """Each plot gets a loblolly and a slash row."""
    place = np.arange(len(plots))
    named = {name: place // 2 for name in ("plot_id", "stand") if name in plots}
    return plots.assign(**named, age=12, species=np.where(place % 2, "slash", "loblolly"))


STARTS = {
    "plain": lambda: stands(),
    "planted": lambda: stands(seed=1, ages=(0, 6)).query("species != 'longleaf'"),
    "thinned": lambda: stands(seed=2, ages=(11, 14)).assign(thinned="yes"),
    "mixed": lambda: in_pairs(stands(seed=3, area_a_year=(3, 7))),
    "cruised": lambda: tallied(cruise(18, heights=0.3, saplings=6)).assign(infected_pct=25),
    "cruised and mixed": lambda: in_pairs(tallied(cruise(12, seed=1))),
}


def thin(cuts):
    return [word for cut in cuts for word in ("--thin", cut)]


@pytest.mark.parametrize("cuts", [[], ["15:480"], ["16:150ba", "23:60ba"]], ids=str)
@pytest.mark.parametrize("start", STARTS)
def test_stopping_and_going_on_gives_one_runs_tons(cli, write, start, cuts):
    plots = write(STARTS[start]())
    once = cli("grow", plots, "--to-age 33", thin(cuts)).table
    for stop in [7] * (start == "planted") + [15, 17.5, 27]:
        done = [cut for cut in cuts if int(cut[:2]) <= stop]
        first = write(cli("grow", plots, f"--to-age {stop}", thin(done)).out, "first.csv")
        twice = cli("grow", first, "--to-age 33", thin(cuts[len(done) :])).table
        assert list(twice.tons) == approx(list(once.tons), rel=0.005)
        assert ((twice.saw_tons - once.saw_tons).abs() < 0.01 * once.tons).all()


def test_so_it_does_for_the_products_when_a_thinning_takes_the_galled_trees(cli, write):
    table = "dbh_in:tpa:galled 6:200:0.9 8:150:0.1 10:100:0"
    row = {"species": "slash", "age": 16, "tpa": 450, "infected_tpa": 195, "site_index": 70}
    plots = write(pd.DataFrame([row | {"stand_table": table}]))
    once = cli("grow", plots, "--to-age 33 --thin 17:70ba").table
    first = cli("grow", plots, "--to-age 18 --thin 17:70ba").table
    twice = cli("grow", write(first, "first.csv"), "--to-age 33").table
    for column in ("infected_tpa", "pulp_tons", "saw_tons"):
        assert twice[column][0] == approx(once[column][0], rel=0.003)
    blanked = cli("grow", write(first.assign(stand_table=""), "blanked.csv"), "--years 0").table
    assert blanked.infected_tpa[0] == first.infected_tpa[0]


@pytest.mark.parametrize("survival", ["cao1994", "rose2004-1b", "adams1996-site"])
def test_so_it_does_under_another_survival_model(cli, write, survival):
    plots = write(stands(36).query("species == 'loblolly'").assign(infected_pct=20))
    once = cli("grow", plots, "--to-age 30 --survival", survival).table
    first = write(cli("grow", plots, "--to-age 19 --survival", survival).out, "first.csv")
    twice = cli("grow", first, "--to-age 30 --survival", survival).table
    assert list(twice.tons) == approx(list(once.tons), rel=0.005)


def test_a_crowded_stands_result_does_not_depend_on_the_others():
    dense = stands(48, seed=4).assign(tpa=900, basal_area=205, site_index=80)
    together = standsurv.grow(dense, years=20, every=1)
    alone = standsurv.grow(dense, years=2)
    same = together[together.age == together.start_age + 2]
    assert list(same.saw_tons) == approx(list(alone.saw_tons), rel=1e-6, nan_ok=True)


def test_a_planting_that_is_thinned_is_not_taken_for_seedlings_again():
    planted = pd.DataFrame({"tpa": np.arange(600, 660, 3), "site_index": 80.8, "age": 0})
    options = {"to_age": 33, "thin": ["16:150ba"], "region": "west-gulf"}
    established = standsurv.grow(planted, to_age=14, region="west-gulf")
    expected = standsurv.grow(established, **options).tons
    assert list(standsurv.grow(planted, **options).tons) == approx(list(expected), rel=0.005)


def test_a_stand_thinned_before_its_cruise_grows_as_one_thinned_here():
    before = pd.DataFrame({"age": 10, "tpa": 600, **REGIONS})
    cut = [by_hand.Loblolly(10, 600, 65, lower).at(15).thinned(70) for lower in (False, True)]
    after = pd.DataFrame({"age": 15, "tpa": [s.trees for s in cut], "basal_area": 70, **REGIONS})
    tons = [stand.at(28).total("tons") for stand in cut]
    saw_tons = [stand.at(28).products[-1] for stand in cut]
    for grown in (
        standsurv.grow(before, to_age=28, thin=["15:70ba"]),
        standsurv.grow(after.assign(thinned=["yes", "2019"]), to_age=28),
        standsurv.grow(after, to_age=28, thinned=True),
    ):
        assert [*grown.tons, *grown.saw_tons] == approx([*tons, *saw_tons], abs=0.02)
        assert set(grown.thinned) == {"yes"}

    uncut = [by_hand.Loblolly(15, s.trees, 65, s.lower_coastal).measured(70) for s in cut]
    tons = [stand.at(28).total("tons") for stand in uncut]
    assert list(standsurv.grow(after, to_age=28).tons) == approx(tons, abs=0.02)


@pytest.mark.parametrize(("state", "code"), [("NA", 0), ("lag=2", 3), ("=SUM(A1)", 3)])
def test_a_damaged_state_rejects_its_row_and_a_blank_one_does_not(cli, write, state, code):
    plots = write(DENSE.assign(growth_state=["", state]))
    assert ("blank the cell" in cli("grow", plots, "--years 5", code=code).err) == bool(code)


@pytest.mark.parametrize("plots", [DENSE, DENSE.assign(thinned="yes")], ids=["uncut", "thinned"])
def test_the_forecast_has_one_basal_area(plots):
    forecast = standsurv.forecast(plots, to_age=30)
    direct = standsurv.grow(plots, to_age=30, survival="forecast")
    piped = standsurv.grow(forecast, years=0)
    assert list(direct.basal_area_ft2) == approx(list(forecast.basal_area_ft2))
    assert list(direct.saw_tons) == approx(list(piped.saw_tons))
    assert list(direct.thinned) == list(piped.thinned)


@pytest.mark.parametrize("start", ["plain", "mixed", "cruised"])
@pytest.mark.parametrize("survival", [None, "forecast"])
def test_growth_stops_at_the_limit_or_the_measured_basal_area(start, survival):
    grown = standsurv.grow(STARTS[start](), to_age=50, every=2, survival=survival)
    area = grown.groupby(["plot_id", "age"]).basal_area_ft2.sum().groupby("plot_id")
    assert (area.max() <= np.maximum(area.first(), LIMIT) + 1e-6).all()
    assert survival or area.max().max() > LIMIT - 5


def test_trees_die_smoothly_at_the_limit_and_that_is_said():
    grown = standsurv.grow(DENSE[:1], to_age=45, every=1)
    assert "high_basal_area" in grown.notes.iloc[-1]
    assert list(grown.notes.str.contains("high_basal")) == list(grown.basal_area_ft2 > 215)
    assert (grown.tpa.diff().dropna() < 0).all() and (grown.tons.diff().dropna() > 0).all()
    assert grown.tpa.diff().diff().abs().max() < 5

    measured = pd.DataFrame({"basal_area": np.arange(80, 300.0), "age": 12, "tpa": 600})
    tons = standsurv.grow(measured, to_age=30, site_index=65).tons
    assert np.log(tons).diff().abs().max() < 0.02


def test_stands_that_stay_under_215_follow_the_published_equations(monkeypatch):
    plots = stands(300, area_a_year=(4, 10))
    limited = standsurv.grow(plots, to_age=40, every=1)
    monkeypatch.setattr(aging, "CROWDED", 1e6)
    monkeypatch.setattr(aging, "SELF_THINNING_LIMIT", 2e6)
    free = standsurv.grow(plots, to_age=40, every=1)
    under = free.groupby("plot_id").basal_area_ft2.cummax() < 215
    assert 0.5 < under.mean() < 1
    assert limited.tons[under].equals(free.tons[under])


def test_a_plots_species_share_its_acre():
    pure = standsurv.grow(MIXED.assign(plot=["A", "B"], tpa=600), to_age=25)
    mixed = standsurv.grow(MIXED, to_age=25)
    loblolly_tons = by_hand.Loblolly(12, 600, 65).at(25).total("tons")
    (*_, slash_volume), _ = by_hand.slash(12, 600, 65, 25)
    assert list(pure.tons) == approx([loblolly_tons, slash_volume * 55.4 / 2000], abs=0.02)
    assert list(mixed.tons) == approx(list(pure.tons / 2))
    assert mixed.notes.str.contains("mixed_species").all()


@pytest.mark.parametrize("apart", [{"plot_key": "species"}, {"column": {"plot_id": "none"}}])
def test_alternatives_do_not(apart):
    grown = standsurv.grow(MIXED, to_age=25, **apart)
    assert grown.tons.sum() == approx(182, abs=0.5)
    assert not grown.notes.str.contains("mixed_species").any()


def test_nor_do_visits_of_different_years():
    grown = standsurv.grow(MIXED.assign(year=[2010, 2020]), to_age=25)
    assert grown.tons.sum() == approx(182, abs=0.5)


@pytest.mark.parametrize(("cut", "column"), [("15:70ba", "basal_area_ft2"), ("15:250", "tpa")])
def test_a_thinnings_target_is_the_plots(cut, column):
    for plots in (MIXED.assign(age=15, basal_area=65), STARTS["cruised and mixed"]()):
        left = standsurv.grow(plots, to_age=15, thin=[cut]).groupby("plot_id")[column].sum()
        assert list(left) == approx([float(cut[3:].removesuffix("ba"))] * len(left))


def test_species_find_each_other_across_chunks(monkeypatch):
    plots = STARTS["mixed"]()[1:]
    whole = standsurv.grow(plots, to_age=25, thin=["15:70ba"])
    monkeypatch.setattr(intake, "CHUNK", 8)
    assert list(standsurv.grow(plots, to_age=25, thin=["15:70ba"]).tons) == approx(list(whole.tons))
    apart = standsurv.grow(plots.sort_values("species", kind="stable"), to_age=25)
    assert apart.notes.str.contains("species_apart").any()


def test_the_west_gulf_uses_a_measured_basal_area():
    stand = pd.DataFrame([{"age": 18, "tpa": 200, "basal_area": 60, "site_index": 65}])
    row = standsurv.grow(stand, years=0, thin=["18:70ba"], region="west-gulf").iloc[0]
    assert [row.basal_area_ft2, row.removed_tons] == approx([60, 0])


@pytest.mark.parametrize("tabled", [False, True])
@pytest.mark.parametrize("earlier", [[], ["15:400"]], ids=["first", "second"])
def test_results_are_continuous_in_the_weight_of_a_thinning(tabled, earlier):
    plots = tallied(cruise(6, ages=(14, 14))) if tabled else stands(6, area_a_year=(7, 10))
    plots = standsurv.grow(plots, to_age=18, thin=earlier)
    for at in range(len(plots)):
        left = plots.tpa[at] * np.array([1, 0.998, 0.99, 0.805, 0.795, 0.755, 0.745])
        tons = [
            standsurv.grow(plots[at : at + 1], to_age=28, thin=[(18, own)]).tons[0] for own in left
        ]
        assert np.abs(np.diff(np.log(tons)))[[0, 1, 3, 5]].max() < 0.02
        assert tons[1] == approx(tons[0], rel=0.005)


def test_a_summary_is_in_the_money_of_the_latest_year(cli, write):
    money = "--to-year 2030 --prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --summary"
    ran = cli("grow", write(TWO_YEARS), money)
    assert [ran.row.total_present_value, ran.row.as_of] == approx([119_403, 2025], abs=1)
    assert "2025" in ran.err
    earlier = cli("grow", write(TWO_YEARS), money, "--as-of 2020").row
    assert [earlier.total_present_value, earlier.as_of] == approx([119_403 / 1.05**5, 2020], abs=1)


@pytest.mark.parametrize(("as_of", "years"), [(None, [2025, 2020]), (2027, [2027, 2027])])
def test_a_row_is_in_the_money_of_its_own_year_unless_one_is_given(as_of, years):
    grown = standsurv.grow(TWO_YEARS, to_year=2030, prices=PRICES, rate=5, as_of=as_of)
    assert list(grown.as_of) == years
    assert list(grown.present_value) == approx(list(grown.value * 1.05 ** (grown.as_of - 2030)))


def test_years_are_in_order_and_one_with_only_some_stands_says_so(cli, write):
    table = cli("grow", write(TWO_YEARS), "--to-year 2030 --every 5 --by year").table
    assert list(table.year) == [2020, 2025, 2030]
    assert list(table.notes) == ["some_stands", "", ""]
    assert "only some of the stands" in cli("models some_stands").out


@pytest.mark.parametrize(
    "place", ["--region west-gulf", "--species slash", "--species longleaf", ""]
)
def test_a_stand_beyond_any_data_is_noted(cli, place):
    notes = cli("grow --age 8 --tpa 3000 --site-index 20 --to-age 25", place).row.notes
    assert {"outside_density", "outside_site_index"} <= set(notes.split(";"))


def test_coefficients_set_the_survival(cli, write):
    visits = standsurv.grow(stands(30)[::6], to_age=22, every=3)[["plot_id", "age", "tpa"]]
    cli("fit", write(visits, "visits.csv"), "--model weibull -o local.json")
    stand = "grow --age 8 --tpa 600 --site-index 65 --to-age 25"
    assert cli(stand, "--coefficients local.json").out == cli(stand, "--survival local.json").out
