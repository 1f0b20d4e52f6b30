"""`schedule`: its regimes against a plain loop, and its money against closed forms and `grow`."""

from itertools import product

import by_hand
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, SAMPLES
from pandas.testing import assert_frame_equal
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli.commands.schedule import windows
from standsurv_cli.forest.finance import Finance, forest_value, land_expectation_value
from standsurv_cli.forest.planning import planner

PRICES = {"pulp": 9, "chip_n_saw": 20, "saw": 28}
STEEP = {"pulp": 3, "chip_n_saw": 12, "saw": 35}
MONEY = {"prices": PRICES, "rate": 5}
USUAL = MONEY | {"planting_cost": 300}
LINE = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5"
ONE = "schedule --age 12 --tpa 500 --site-index 65"
PLAN = ["thin_age", "thin_to_ft2", "thin2_age", "thin2_to_ft2", "cut_age"]
PRODUCTS = ["pulp_tons", "chip_n_saw_tons", "saw_tons"]
ACRE, TON = 0.40468564224, 0.90718474
TABLE = "dbh_in:tpa:height_ft 3:20:30 5:110:42 6:150:46 7:130:49 8:70:52 9.5:20:54"
KINDS = {
    "piedmont": {"region": "pie", "site_index": 72, "infected_pct": 20},
    "coast": {"region": "lcp", "age": 14, "basal_area": 120},
    "west gulf": {"region": "wg", "site_index": 70},
    "slash": {"species": "slash", "site_index": 70, "infected_pct": 10},
    "longleaf": {"species": "longleaf", "site_index": 58, "age": 15},
    "thinned": {"age": 19, "tpa": 230, "basal_area": 85, "thinned": "yes", "site_index": 70},
    "cruised": {"age": 15, "stand_table": TABLE, "site_index": 72, "infected_pct": 15},
}


def one(**values):
    return pd.DataFrame([{"age": 12, "tpa": 500, "site_index": 65} | values])


def estate():
    """Made-up stands of every kind, cruised in several years."""
    rows = pd.concat([one(plot_id=name, **own) for name, own in KINDS.items()], ignore_index=True)
    young, old = one(plot_id="young", age=2, tpa=600), one(plot_id="old", age=38, tpa=250)
    rows = pd.concat([rows, young, old, one(plot_id="bare", age=0, tpa=0)], ignore_index=True)
    return rows.assign(year=2024 + rows.index % 3, acres=10.0 + 7 * rows.index).fillna(
        {"species": "loblolly", "region": "pie", "thinned": "no", "stand_table": ""}
    )


def thinnings(row):
    pairs = [(row.thin_age, row.thin_to_ft2), (row.thin2_age, row.thin2_to_ft2)]
    return [(age, f"{left}ba") for age, left in pairs if age > 0]


def plain_loop(stand, land, money=MONEY):
    """The forest value of every regime that the rules allow, each grown by `grow`."""
    now, found = stand.age[0], {}

    def path(cuts):
        rows = standsurv.grow(
            stand, to_age=40, every=1, thin=[(a, f"{b}ba") for a, b in cuts], **money
        )
        rows = rows.set_index(rows.age.astype(int))
        first = cuts[-1][0] + 5 if cuts else max(now, 10)
        for age in range(first, 41):
            found[(*cuts, age)] = rows.present_value[age] + land / 1.05 ** (age - now)
        return rows, first

    def allowed(cuts):
        before, first = path(cuts)
        for age, left in product(range(first, 36), (60, 70, 80, 90)):
            row = before.loc[age]
            if row.height_ft >= 40 and 0.25 <= 1 - left / row.basal_area_ft2 <= 0.45:
                thin = [(a, f"{b}ba") for a, b in [*cuts, (age, left)]]
                after = standsurv.grow(stand, to_age=age, thin=thin).iloc[0]
                if row[PRODUCTS].sum() - after[PRODUCTS].sum() >= 25:
                    yield age, left, row.basal_area_ft2

    firsts = list(allowed([]))
    due = min([age for age, _, area in firsts if area > 120], default=99)
    for first in [(age, left) for age, left, _ in firsts if age <= due + 2]:
        for age, left, _ in allowed([first]):
            path([first, (age, left)])
    return found


@pytest.mark.parametrize("kind", ["west gulf", "slash", "longleaf"])
def test_the_search_finds_what_a_plain_loop_does(kind):
    stand = one(**KINDS[kind] | {"age": 25, "tpa": 300, "basal_area": 125})
    row, every = standsurv.schedule(stand, **MONEY, land_value=600).iloc[0], plain_loop(stand, 600)
    *cuts, cut = best = max(every, key=every.get)
    assert len(every) > 30
    assert row.forest_value == approx(every[best])
    assert (thinnings(row), row.cut_age) == ([(a, f"{b:.1f}ba") for a, b in cuts], cut)
    good = [k[-1] for k, v in every.items() if list(k[:-1]) == cuts and v >= 0.98 * every[best]]
    assert (row.cut_earliest, row.cut_latest) == (min(good), max(good))


def test_the_search_finds_a_regime_that_is_best_cut_before_its_rivals():
    stand = one(species="slash", age=17, tpa=725.4, site_index=54.14, basal_area=135.4)
    stand["infected_pct"], money = 33.2, USUAL | {"prices": STEEP}
    row = standsurv.schedule(stand, **money).iloc[0]
    every = plain_loop(stand, row.land_value, {"prices": STEEP, "rate": 5})
    assert row.forest_value == approx(max(every.values()))


def test_the_search_finds_the_highest_of_a_tables_peaks():
    table = "dbh_in:tpa 2:35 4:287 6:315 8:20"
    stand = one(region="lcp", age=11, tpa=657, site_index=65.25, stand_table=table)
    row = standsurv.schedule(stand, **MONEY, land_value=800).iloc[0]
    assert row.forest_value == approx(max(plain_loop(stand, 800).values()))


@pytest.mark.parametrize(
    ("region", "site", "plan", "land", "at_risk"),
    [  # The plans and land values are those of release 0.3.0.
        ("pie", 55, [25, 70, 32, 60, 40], 208.74, 55.16),
        ("pie", 65, [21, 80, 27, 60, 36], 561.04, 364.62),
        ("pie", 80, [16, 80, 24, 70, 30], 1310.44, 1038.90),
        ("lcp", 65, [19, 80, 25, 60, 33], 564.67, 376.50),
        ("lcp", 80, [15, 90, 21, 70, 28], 1247.04, 993.19),
    ],
)
def test_reference_regimes(region, site, plan, land, at_risk):
    stand = one(region=region, site_index=site)
    row = standsurv.schedule(stand, **USUAL).iloc[0]
    assert list(row[PLAN]) == plan
    assert row.land_value == approx(land, abs=0.006)
    assert standsurv.schedule(stand, **USUAL, risk=1).land_value[0] == approx(at_risk, abs=0.006)

    # The forest is worth its harvests and then its land, each discounted to age 12.
    def worth(age, pulp, chip_n_saw, saw):
        # By the equations a thinning from below can add sawtimber, which comes off the class below.
        tons = [pulp, chip_n_saw + min(saw, 0), max(saw, 0)]
        return np.dot(tons, list(PRICES.values())) / 1.05 ** (age - 12)

    crop = by_hand.Loblolly(12, 500, site, lower_coastal=region == "lcp")
    forest = land / 1.05 ** (row.cut_age - 12)
    for age, basal_area in (plan[0:2], plan[2:4]):
        before = crop.at(age)
        crop = before.thinned(basal_area)
        forest += worth(age, *np.subtract(before.products, crop.products))
    forest += worth(row.cut_age, *crop.at(row.cut_age).products)
    assert row.forest_value == approx(forest, abs=0.006)


@pytest.mark.parametrize(
    ("rate", "annual", "flows", "years", "land"),
    [
        (0.04, 0, {1: -50}, 9, -162),  # FVS's ECON extension, example 4
        (0.04, 0, {1: -50}, 29, -71),
        (0.06, 0, {1: -174.86, 26: 2106.686}, 26, 382.10),  # a public rotation workbook
        (0.06, 0, {1: -174.86, 33: 3751.533}, 33, 449.11),
        (0.09, 0, {0: -95, 15: 550, 25: 1500, 35: 3350}, 35, 414.35),  # Bullard & Straka's flows
        (0.09, 4, {0: -95, 15: 550, 25: 1500, 35: 3350}, 35, 369.90),
    ],
)
def test_published_land_values(rate, annual, flows, years, land):
    finance = Finance.uniform(1, rate, annual_cost=annual)
    income = sum(
        paid * finance.risk_adjusted_discount(year) for year, paid in flows.items() if year
    )
    release = finance.land_release_discount(years)
    found = (land_expectation_value(income, release, -flows.get(0, 0)) - finance.upkeep)[0]
    assert found == approx(land, abs=0.5 if isinstance(land, int) else 0.006)


def test_the_forest_value_of_fvs_econ_example_3():
    finance = Finance.uniform(1, 0.04)
    flows = [*((year, -3) for year in range(50)), (40, -1659), (41, 3873)]
    income = sum(amount * finance.risk_adjusted_discount(year) for year, amount in flows)
    with_land = forest_value(income, finance.land_release_discount(50), 120)
    assert [*income, *with_land] == approx([363, 380], abs=0.5)


@pytest.mark.parametrize("risk", [0, 0.5, 1, 4])
def test_land_under_risk_is_reeds(risk):
    timber = standsurv.grow(one(age=1, tpa=550), to_age=40, every=1, prices=PRICES).dropna(
        subset="value"
    )
    p, growth = risk / 100, (1.05 / (1 - risk / 100)) ** timber.age
    reed = (0.05 + p) / 0.05 * (timber.value - 100 * growth) / (growth - 1) - 5 / 0.05
    options = {"planting_cost": 100, "annual_cost": 5, "thinnings": 0, "risk": risk}
    assert standsurv.schedule(one(), **MONEY, **options).land_value[0] == approx(reed.max())


def test_risk_and_salvage_year_by_year():
    stand, p, s = one(thin_age=15, thin_to_ft2=70, thin2_age=0, cut_age=29), 0.02, 0.3
    uncut, rows = (
        standsurv.grow(one(), to_age=29, every=1, prices=PRICES, thin=t) for t in [(), "15:70ba"]
    )
    standing = (rows[PRODUCTS] @ list(PRICES.values())).to_numpy(copy=True)
    harvest, standing[3] = rows.value[3] - standing[3], uncut.value[3]
    expected = 0
    for year in range(1, 18):
        cash = harvest * (year == 3) + (standing[year] + 400) * (year == 17)
        alive = (1 - p) ** (year - 1)
        expected += alive * ((1 - p) * cash + p * (s * standing[year] + 400) - 6) / 1.05**year
    row = standsurv.schedule(stand, **MONEY, land_value=400, annual_cost=6, risk=2, salvage=s).iloc[
        0
    ]
    assert (row.land_value, row.forest_value) == (approx(400), approx(expected))


def test_risk_shortens_rotations_and_lowers_the_land():
    rows = pd.concat(standsurv.schedule(one(), **USUAL, thinnings=0, risk=p) for p in (0, 1, 3))
    assert (rows.cut_age.diff()[1:] < 0).all() and (rows.land_value.diff()[1:] < 0).all()


@pytest.mark.parametrize("risk", [0, 0.5, 1])
def test_the_docs_table_of_risk(risk):
    row = standsurv.schedule(one(), **USUAL, risk=risk).iloc[0]
    line = f"| {risk} | {row.cut_age:.0f} | ${row.land_value:,.0f} | ${row.forest_value:,.0f} |"
    assert line in (ROOT / "docs/reference/schedule.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("survival", [None, "rose2004-1b"])
def test_grow_gives_the_same_tons_and_value(kind, survival):
    stand, options = one(**KINDS[kind]), MONEY | {"survival": survival}
    row = standsurv.schedule(stand, **options, land_value=500).iloc[0]
    cuts = standsurv.schedule(stand, **options, land_value=500, harvests=True, carbon=True)
    grown = standsurv.grow(stand, to_age=row.cut_age, thin=thinnings(row), carbon=True, **options)
    grown, same = grown.iloc[0], [*PRODUCTS, "carbon_tonnes"]
    assert list(cuts.harvest) == ["thin"] * len(thinnings(row)) + ["clearcut"]
    assert list(cuts[same].iloc[-1]) == approx(list(grown[same]))
    assert cuts.revenue.sum() == approx(grown.value)
    assert row.forest_value == approx(grown.present_value + 500 / 1.05 ** (row.cut_age - row.age))
    assert row.value == approx(standsurv.grow(stand, years=0, prices=PRICES).value[0])


def test_a_plots_species_share_one_plan_and_one_acre():
    mixed = pd.concat(
        [
            one(plot_id="a", species=s, tpa=n)
            for s, n in [("loblolly", 300), ("slash", 250), ("longleaf", 0)]
        ]
    )
    rows = standsurv.schedule(mixed, **MONEY, land_value=500)
    assert rows[PLAN].iloc[0].equals(rows[PLAN].iloc[1])
    assert list(rows.land_value) == approx([500 * 300 / 550, 500 * 250 / 550, 0])
    row = rows.iloc[0]
    grown = standsurv.grow(mixed, to_age=row.cut_age, thin=thinnings(row), **MONEY)
    land = 500 / 1.05 ** (row.cut_age - 12)
    assert rows.forest_value.sum() == approx(grown.present_value.sum() + land)
    years = standsurv.schedule(mixed.assign(acres=40), **USUAL, as_of=2026, by="year")
    assert years.cut_acres.sum() == approx(40)


def test_no_plan_depends_on_the_other_rows(monkeypatch):
    whole = standsurv.schedule(estate(), **USUAL, as_of=2027)
    monkeypatch.setattr(planner, "BATCH_ROWS", 1)
    monkeypatch.setattr(windows, "WINDOW_ROWS", 3)
    assert_frame_equal(standsurv.schedule(estate(), **USUAL, as_of=2027), whole)


def test_dask_partitions_give_the_whole():
    dd = pytest.importorskip("dask.dataframe")
    parts = dd.from_pandas(estate(), npartitions=3)
    found = parts.map_partitions(
        standsurv.schedule, **USUAL, as_of=2027, meta=standsurv.schedule(estate()[:0], **USUAL)
    )
    whole = standsurv.schedule(estate(), **USUAL, as_of=2027)
    assert list(found.compute().forest_value) == approx(list(whole.forest_value))


def test_metric_input_gives_the_same_plan():
    us = standsurv.schedule(one(), **USUAL, annual_cost=4, least_cut=20, replant=500).iloc[0]
    stand = pd.DataFrame({"age": [12], "tph": 500 / ACRE, "site_index_m": 65 * 0.3048})
    options = {"planting_cost": 300 / ACRE, "annual_cost": 4 / ACRE, "replant": 500 / ACRE}
    prices = {name: price / TON for name, price in PRICES.items()}
    row = standsurv.schedule(
        stand, prices=prices, rate=5, least_cut=20 * TON / ACRE, **options
    ).iloc[0]
    assert (row.thin_age, row.cut_age) == (us.thin_age, us.cut_age)
    assert row.thin_to_m2 == approx(us.thin_to_ft2 * 0.3048**2 / ACRE)
    assert [row.land_value, row.forest_value] == approx(
        [us.land_value / ACRE, us.forest_value / ACRE]
    )


@pytest.mark.parametrize("units", ["us", "metric"])
def test_its_output_is_scheduled_again_to_the_same_plan(cli, write, units):
    line = f"{LINE} --planting-cost 300 --units {units}"
    first = cli("schedule", write(estate()), line, "--as-of 2028")
    again = cli("schedule", write(first.out, "plan.csv"), line).table
    assert list(again) == list(first.table) and set(again.year) == {2028}
    for name in ("age", "thin_age", "thin2_age", "cut_age", "cut_year", "value", "forest_value"):
        assert list(again[name]) == approx(list(first.table[name]), rel=3e-3, nan_ok=True)


def test_a_stand_grown_to_the_plans_year_keeps_the_size_it_reached():
    stand = one(region="wg", age=33, tpa=217, site_index=56, thinned="yes", year=2021)
    plan = standsurv.schedule(stand, **USUAL, as_of=2026)
    again, grown = standsurv.schedule(plan, **USUAL), standsurv.grow(stand, years=5, **MONEY)
    assert plan.basal_area_ft2[0] == approx(grown.basal_area_ft2[0])
    assert again.value[0] == approx(grown.value[0], rel=1e-3)
    assert again.forest_value[0] == approx(plan.forest_value[0], rel=1e-3)


@pytest.mark.parametrize(
    "fixed",
    [
        {"cut_age": 25},
        {"cut_age": 47},
        {"cut_age": 12},
        {"cut_age": 30.5},
        {"thin_age": 0},
        {"thin_age": 0, "thin_to_ft2": 80},
        {"thin_age": 0, "thin_to_ft2": 80, "thin2_to_ft2": 60},
        {"thin_age": 14},
        {"thin_age": 38},
        {"thin_to_ft2": 75},
        {"thin2_age": 0},
        {"thin2_age": 30},
        {"thin2_to_ft2": 70},
        {"thin_age": 13, "thin_to_ft2": 40, "thin2_age": 15, "thin2_to_ft2": 45, "cut_age": 16},
    ],
    ids=str,
)
def test_a_fixed_choice_is_kept_and_priced(fixed):
    row = standsurv.schedule(one(**fixed), **USUAL).iloc[0]
    never = fixed.get("thin_age") == 0
    assert {k: row[k] for k in fixed if not never} == {k: v for k, v in fixed.items() if not never}
    assert not never or (row.thin_age == 0 and not thinnings(row))
    grown = standsurv.grow(one(), to_age=row.cut_age, thin=thinnings(row), **MONEY)
    land = row.land_value / 1.05 ** (row.cut_age - 12)
    assert row.forest_value == approx(grown.present_value[0] + land)
    assert row.forest_value < 1546.51 or "thin_to_ft2" in fixed


@pytest.mark.parametrize(
    ("fixed", "cause"),
    [
        ({"thin_age": 10}, "thin_age is before the stand's age"),
        ({"cut_age": 11}, "cut_age is before the stand's age"),
        ({"age": 5, "cut_age": 8}, "too young for the yield"),
        ({"thin_age": 20, "cut_age": 20}, "cut_age must come in a later year than thin_age"),
        ({"thin_age": 22, "thin2_age": 18}, "thin2_age must come in a later year"),
        ({"thin_age": 0, "thin2_age": 25}, "thin_age is 0, for never"),
        ({"thin_age": 15, "thin_to_ft2": 150}, "too little basal area"),
        ({"thin_age": 15, "thin_to_ft2": 0}, "give cut_age instead"),
        ({"thin2_age": 16}, "no first one before it"),
        ({"tpa": 0, "cut_age": 30}, "no trees to cut"),
        ({"tpa": 0, "site_index": np.nan}, "--land-value"),
        ({"cut_age": "soon"}, "expected a number"),
        ({"year": 2030}, "measured after the year of the plan"),
    ],
)
def test_a_choice_that_cannot_be_carried_out_rejects_only_its_row(cli, write, fixed, cause):
    rows = pd.concat([one(plot_id="bad", **fixed), one(plot_id="good")])
    ran = cli("schedule", write(rows), LINE, "--planting-cost 300 --as-of 2026", code=3)
    assert cause in ran.err and (ran.row.plot_id, ran.row.forest_value) == ("good", 1546.51)


@pytest.mark.parametrize("land", [{"planting_cost": 300}, {"land_value": 500}])
def test_the_years_add_up_to_the_harvests(land):
    options = MONEY | land | {"to_year": 2090}
    years = standsurv.schedule(estate(), **options, by="year").set_index("year")
    cuts = standsurv.schedule(estate(), **options, harvests=True)
    assert list(years.index) == list(range(2026, 2091))
    assert (cuts.rotation.max() > 1) == ("planting_cost" in land)

    def by_year(values):
        return approx(list(values.groupby(cuts.year).sum().reindex(years.index, fill_value=0)))

    for name in (*PRODUCTS, "revenue"):
        assert list(years[f"total_{name}"]) == by_year(cuts[name] * cuts.area_acres)
    assert list(years.cut_acres) == by_year(cuts.area_acres * (cuts.harvest == "clearcut"))
    assert list(years.thinned_acres) == by_year(cuts.area_acres * (cuts.harvest == "thin"))


@pytest.mark.parametrize("cost", [200, 5000])
def test_the_discounted_years_come_to_the_forest_values(cost):
    options = MONEY | {"planting_cost": cost, "annual_cost": 6}
    years = standsurv.schedule(estate(), **options, by="year", to_year=2400)
    cash = (years.total_revenue - years.total_cost) / 1.05 ** (years.year - 2026)
    rows, whole = (standsurv.schedule(estate(), **options, summary=s) for s in (False, True))
    assert cash.sum() == approx((rows.forest_value * rows.area_acres).sum(), rel=1e-6)
    assert cash.sum() == approx(whole.total_forest_value[0], rel=1e-6)
    assert rows.notes.str.contains("replanting_loses").all() == (cost == 5000)
    assert cost == 200 or list(rows.land_value) == approx([-120] * len(rows))


def test_standing_tons_are_grows_through_two_crops():
    years = standsurv.schedule(one(year=2026, acres=10), **USUAL, by="year", to_year=2085)
    thin = ["21:80ba", "27:60ba"]
    crops = [standsurv.grow(s, to_age=35, every=1, thin=thin) for s in (one(), one(age=1, tpa=550))]
    expected = 10 * np.nan_to_num([*crops[0].tons, 0, *crops[1].tons])
    assert list(years.total_standing_tons) == approx(list(expected))
    assert list(years.year[years.total_cost > 0]) == [2050]


def test_stands_are_first_grown_to_the_latest_year(cli, write):
    rows = pd.concat([one(plot_id="a", year=2020), one(plot_id="b", year=2025), one(plot_id="c")])
    ran = cli("schedule", write(rows), LINE, "--land-value 500")
    assert list(ran.table.age) == [17, 12, 12] and set(ran.table.year) == {2025}
    assert ran.table.tpa[0] == round(standsurv.grow(one(), years=5).tpa[0], 2)
    assert "2025" in ran.err and "year_assumed" in ran.table.notes[2]


def test_totals_count_a_stands_area_once_and_state_what_is_left_out(cli, write):
    rows = [
        ("A", 1, "loblolly", 60),
        ("A", 2, "loblolly", 60),
        ("B", 3, "oak", 25),
        ("B", 4, "oak", 25),
    ]
    rows = pd.concat(one(stand=s, plot=p, species=k, acres=a, year=2026) for s, p, k, a in rows)
    ran = cli("schedule", write(rows), LINE, "--land-value 500 --by year", code=3)
    assert ran.table.cut_acres.sum() == 60 and set(ran.table.left_out_acres) == {25}
    assert ran.table.cut_acres.iloc[-1] == 60
    assert (
        "leave out 25 acres" in ran.err and "present crop" in ran.err and "catastrophe" in ran.err
    )
    each = cli("schedule", write(rows), LINE, "--land-value 500 --by stand", code=3).table
    assert (list(each.area_acres), list(each.left_out_acres)) == ([60, 0], [0, 25])


@pytest.mark.parametrize(
    ("option", "age", "noted"),
    [("", 36, False), ("--last-age 24", 24, True), ("--age 52", 52, True)],
)
def test_a_best_age_on_the_bound_is_noted(cli, option, age, noted):
    row = cli(ONE, LINE, "--planting-cost 300", option).row
    assert (row.cut_age, "cut_at_limit" in row.notes) == (age, noted)


def test_an_age_between_years_keeps_whole_ages_or_is_cut_now():
    rows = standsurv.schedule(pd.concat([one(age=12.4), one(age=44.3)]), **USUAL, as_of=2026)
    assert (list(rows.cut_age), list(rows.cut_year)) == ([35, 44.3], [2049, 2026])


@pytest.mark.parametrize("how", [{}, {"harvests": True}, {"summary": True}, {"by": "year"}])
def test_no_rows_give_the_columns(how):
    none, some = (
        standsurv.schedule(rows, **USUAL, as_of=2026, **how) for rows in (estate()[:0], estate())
    )
    assert list(none) == list(some)


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--rate 5 --land-value 1", "needs --prices and --rate"),
        (LINE, "one of --planting-cost"),
        (f"{LINE} --planting-cost 1 --land-value 1", "one of --planting-cost"),
        (f"{LINE} --land-value 1 --rate 0", "above 0"),
        (f"{LINE} --land-value 1 --rate -2", "above 0"),
        (f"{LINE} --land-value 1 --salvage 10", "0 to 1"),
        (f"{LINE} --land-value 1 --thinnings 3", "0 to 2"),
        (f"{LINE} --land-value 1 --survival forecast", "standsurv fit"),
        (f"{LINE} --land-value 1 --by year", "--as-of"),
        (f"{LINE} --land-value 1 --by year --year 2026 --to-year 2020", "before the plan starts"),
        (f"{LINE} --land-value 1 --harvests --summary", "no --summary"),
    ],
)
def test_bad_options_name_the_way_out(cli, option, said):
    assert said in cli(ONE, option, code=2).err


def test_every_age_in_the_window_is_nearly_as_good():
    table = "dbh_in:tpa 2:5 4:54 6:189 8:243 10:79 12:3"
    stand = one(species="longleaf", age=21, tpa=573, site_index=67.4, stand_table=table)
    row = standsurv.schedule(stand, **MONEY, land_value=800, thinnings=0).iloc[0]
    grown = standsurv.grow(stand, to_age=40, every=1, **MONEY).set_index("age")
    worth = grown.present_value + 800 / 1.05 ** (grown.index - 21)
    good = worth >= 0.98 * worth.max()
    assert good.loc[row.cut_earliest : row.cut_latest].all()
    assert not good[row.cut_earliest - 1] and not good[row.cut_latest + 1]
    assert good.loc[row.cut_latest + 1 :].any()


@pytest.mark.parametrize("how", ["--by year", "--harvests --to-year 2040"])
def test_a_column_of_blank_years_gives_no_calendar(cli, write, how):
    plan = write(cli(ONE, LINE, "--land-value 500").out, "plan.csv")
    assert "--as-of" in cli("schedule", plan, LINE, "--land-value 500", how, code=2).err
    assert cli("schedule", plan, LINE, "--land-value 500 --as-of 2026", how).table.year.min() > 2025


def test_of_a_stands_visits_only_the_latest_is_planned(cli, write):
    rows = pd.concat(one(stand="a", acres=10, age=12 + k, year=2020 + k) for k in (0, 5))
    ran = cli("schedule", write(rows), LINE, "--land-value 500 --format table")
    assert "on 10 acres" in " ".join(ran.out.split()) and "latest visit" in ran.err


def test_one_stand_is_told_with_its_window(cli):
    shown = " ".join(cli(ONE, LINE, "--planting-cost 300 --format table").out.split())
    assert "cut at 36, or anywhere from 32 to 40" in shown and "$1,547" in shown


@pytest.mark.parametrize(
    ("stands", "shown"),
    [
        (ONE.removeprefix("schedule"), ["Cut at 36", "Within 2%"]),
        (SAMPLES / "estate.csv", ["Sawtimber", "2040"]),
    ],
)
def test_the_chart(cli, tmp_path, stands, shown):
    cli("schedule", stands, LINE, "--planting-cost 300 --chart out.svg")
    assert all(text in (tmp_path / "out.svg").read_text() for text in shown)


def test_a_plan_under_other_headers_is_pointed_out_and_a_kept_one_is_said(cli, write):
    stand, money = write(one(**{"Cut Age": 25})), f"{LINE} --planting-cost 300"
    ran = cli("schedule", stand, money)
    assert "--column 'cut_age=Cut Age'" in ran.err.replace('"', "'")
    assert "filled-in" not in ran.err
    ran = cli("schedule", stand, money, ["--column", "cut_age=Cut Age"])
    assert ran.row.cut_age == 25
    assert "filled-in ages are kept" in ran.err
