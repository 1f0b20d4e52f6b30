"""`schedule` on a made-up register: its history, its own money, and the work plan's round trip."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import standsurv_cli as standsurv

PRICES = {"pulp": 9, "chip_n_saw": 20, "saw": 28}
MONEY = {"prices": PRICES, "rate": 5, "as_of": 2026}
USUAL = MONEY | {"planting_cost": 300}
LINE = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300 --as-of 2026"
PLAN = ["thin_age", "thin_to_ft2", "thin2_age", "thin2_to_ft2", "cut_age", "action_year"]


def one(**values):
    stand = {"stand": "A", "acres": 40, "year": 2026, "age": 18, "tpa": 450, "site_index": 70}
    return pd.DataFrame([stand | values])


def lines(*rows):
    columns = ["stand", "year", "activity", "amount", "cost", "income", "area_acres"]
    return pd.DataFrame([dict(zip(columns, row, strict=False)) for row in rows])


def register():
    stands = [
        one(stand="plain", saw_price=34, annual_cost=9),
        one(stand="thinned", age=21, tpa=190, basal_area=85, thin_year=2024, risk=1),
        one(stand="thinned since", year=2022, age=15, tpa=520, basal_area=135),
        one(stand="cut since", year=2021, age=27, thin_year=2012, clearcut_year=2025),
        one(stand="replanted since", year=2020, age=30, tpa=200, thin_year=2010),
        one(stand="sold", year=2024, age=26, clearcut_year=2026),
        one(stand="to thin", year=2025, age=17, thin_year=2026, thinned_to_ft2=75),
        one(stand="to cut", age=14.4, planting_cost=380),
        one(stand="cutover", age=None, tpa=0, next_species="slash", next_site_index=72),
        one(stand="fertilized", age=15, infected_pct=40),
        one(stand="uncruised", age=9, tpa=None, planted_tpa=600),
        one(stand="failed", age=4, tpa=60, infected_pct=100, clearing_cost=30, site_index=80),
        one(stand="streamside", age=45, tpa=150, no_harvest="yes"),
        one(stand="hardwood", species="oak", age=None, site_index=None, no_harvest="yes"),
        one(stand="mixed", tpa=250),
        one(stand="mixed", tpa=200, species="slash"),
    ]
    rows = pd.DataFrame([stand.iloc[0] for stand in stands]).reset_index(drop=True)
    return rows.fillna({"species": "loblolly"})


RECORD = lines(
    ("thinned since", 2024, "thin", 80, 10),
    ("replanted since", 2022, "clearcut"),
    ("replanted since", 2023, "plant", 600, 280),
)
ARRANGED = lines(
    ("to cut", 2030, "clearcut"),
    ("to cut", 2032, "plant", 700, 350),
    ("fertilized", 2027, "fertilize", 200, 140),
    ("hardwood", 2028, "lease", None, None, 12),
    ("mixed", 2029, "burn", None, 30),
)
ACTIVITIES = pd.concat([RECORD, ARRANGED], ignore_index=True)


def by_stand(rows):
    return (rows.forest_value * rows.area_acres).groupby(rows.plot_id).sum().to_dict()


def test_a_dated_thinning_holds_off_the_next_cut_and_counts_toward_the_limit():
    for age in (21, 45):
        stand = one(age=age, tpa=300, basal_area=125, thin_year=2024)
        cuts = standsurv.schedule(stand, **USUAL, harvests=True)
        assert cuts.year.min() == 2029 and (cuts.harvest == "thin").sum() <= 1
    undated = one(age=21, tpa=300, basal_area=125, thinned="yes")
    assert (standsurv.schedule(undated, **USUAL, harvests=True).harvest == "thin").sum() == 2


def test_work_done_since_the_cruise_is_in_the_stand_and_not_in_the_value():
    stand = register().query("stand == 'thinned since'").dropna(axis=1)
    row = standsurv.schedule(stand, **USUAL, activities=RECORD[:1]).iloc[0]
    grown = standsurv.grow(stand, years=4, thin="17:80ba").assign(thin_year=2024)
    assert row.forest_value == approx(standsurv.schedule(grown, **USUAL).forest_value[0], rel=1e-4)


def test_each_kind_of_stand_has_its_place():
    rows = standsurv.schedule(register(), **USUAL, annual_cost=5, activities=ACTIVITIES)
    rows = rows.set_index("plot_id")
    assert rows.loc["cut since"].forest_value == approx(rows.loc["cut since"].land_value)
    assert (rows.loc["replanted since"].age, rows.loc["sold"].cut_year) == (3, 2026)
    assert list(rows.action[["cutover", "failed", "streamside"]]) == ["plant", "replant", "none"]
    assert rows.loc["streamside"].value > 1000 and pd.isna(rows.loc["hardwood"].value)
    assert rows.loc["streamside"].forest_value == approx(-5 / 0.05)
    assert rows.loc["hardwood"].forest_value == approx(-5 / 0.05 + 12 / 1.05**2)


def test_a_stands_own_money_gives_what_the_options_would():
    own = {"planting_cost": 250, "annual_cost": 7, "risk": 1, "next_infected_pct": 30}
    rows = standsurv.schedule(pd.concat([one(saw_price=34, **own), one(stand="B")]), **USUAL)
    dearer = standsurv.schedule(one(), **MONEY | own | {"prices": PRICES | {"saw": 34}})
    usual = standsurv.schedule(one(), **USUAL)
    assert list(rows.forest_value) == approx([dearer.forest_value[0], usual.forest_value[0]])


def test_columns_can_take_the_place_of_the_options(cli, write):
    prices = {f"{name}_price": price for name, price in PRICES.items()}
    rows = pd.concat([one(**prices, planting_cost=300), one(stand="B", **prices)])
    ran = cli("schedule", write(rows), "--rate 5", code=3)
    assert ran.row.forest_value == round(standsurv.schedule(one(), **USUAL).forest_value[0], 2)
    assert "planting_cost is blank" in ran.err


def test_a_later_planting_is_bare_land_put_off():
    cutover = one(age=0, tpa=0)
    land = standsurv.schedule(cutover, **USUAL).land_value[0]
    later = standsurv.schedule(cutover, **USUAL, activities=lines(("A", 2029, "plant", None, 260)))
    assert later.forest_value[0] == approx((land + 300 - 260) / 1.05**3)


def test_a_dose_of_fertilizer_is_worth_what_grow_says_less_its_cost():
    stand = one(age=15, thin_age=0, cut_age=28)
    dose = lines(("A", 2028, "fertilize", 200, 140))
    plain, dosed = (
        standsurv.schedule(stand, **USUAL, activities=each).forest_value[0] for each in (None, dose)
    )
    before, after = (
        standsurv.grow(one(age=15), to_age=28, **MONEY, fertilize=each).present_value[0]
        for each in ((), "17:200")
    )
    assert after > before and dosed - plain == approx(after - before - 140 / 1.05**2)


@pytest.mark.parametrize("land", [{"planting_cost": 300}, {"land_value": 500}])
def test_the_work_plan_adds_up_to_years_that_balance(land):
    options = MONEY | land | {"annual_cost": 5, "activities": ACTIVITIES, "to_year": 2070}
    work = standsurv.schedule(register(), **options, work_plan=True)
    years = standsurv.schedule(register(), **options, by="year").set_index("year")
    totals = ["total_cut_tons", "total_revenue", "total_cost", "total_net"]
    assert work.year.is_monotonic_increasing
    assert work.groupby("year")[totals].sum().to_numpy() == approx(years[totals].to_numpy())
    assert work.area_acres[work.activity == "plant"].sum() == approx(years.planted_acres.sum())
    change = years.total_growth_tons - years.total_cut_tons
    assert list(years.total_standing_tons.diff()[1:]) == approx(list(change[1:]))


@pytest.mark.parametrize("to_year", [2026, 2036, None, 2090])
@pytest.mark.parametrize("land", [{"planting_cost": 300}, {"land_value": 900}])
def test_the_work_plan_passed_back_gives_the_same_values(to_year, land):
    stands = register()
    given = ACTIVITIES[ACTIVITIES.year <= (to_year or 2099)]
    options = MONEY | land | {"annual_cost": 5}
    plan = standsurv.schedule(stands, **options, activities=given)
    work = standsurv.schedule(stands, **options, activities=given, work_plan=True, to_year=to_year)
    work = pd.concat([RECORD.rename(columns={"stand": "plot_id"}), work])
    assert by_stand(standsurv.schedule(stands, **options, activities=work)) == approx(
        by_stand(plan)
    )


@pytest.mark.parametrize("units", ["us", "metric"])
def test_a_saved_work_plan_reads_back(cli, write, units):
    stands = write(register().query("stand in ('plain', 'fertilized', 'failed', 'to cut')"))
    line = f"{LINE} --annual-cost 5 --units {units}"
    given = write(ARRANGED[:3], "arranged.csv")
    plan = cli("schedule", stands, line, "--activities", given).table
    work = write(cli("schedule", stands, line, "--work-plan --activities", given).out, "work.csv")
    again = cli("schedule", stands, line, "--activities", work).table
    assert list(again.forest_value) == approx(list(plan.forest_value), rel=1e-4)


def test_an_edited_work_plan_is_worth_what_the_same_fixed_ages_are():
    edited = lines(
        ("A", 2029, "thin", 75, None, None, 39.9),
        ("A", 2038, "clearcut"),
        ("A", 2038, "plant", None, 300, None, 40),
    )
    fixed = one(thin_age=21, thin_to_ft2=75, thin2_age=0, cut_age=30)
    value = standsurv.schedule(one(), **USUAL, activities=edited).forest_value[0]
    assert value == approx(standsurv.schedule(fixed, **USUAL).forest_value[0])


@pytest.mark.parametrize("with_table", [True, False])
def test_the_result_scheduled_again_gives_the_same_plan(cli, write, with_table):
    table = ["--activities", str(write(ACTIVITIES, "activities.csv"))]
    first = cli("schedule", write(register()), LINE, table)
    again = cli("schedule", write(first.out, "plan.csv"), LINE, table if with_table else []).table
    assert list(again.action) == list(first.table.action)
    same = [*PLAN, "forest_value"] if with_table else PLAN
    assert again[same].to_numpy() == approx(first.table[same].to_numpy(), rel=3e-3, nan_ok=True)


def test_lines_with_less_than_the_stands_area_split_it(cli, write):
    parts = lines(
        ("A", 2027, "clearcut", None, None, None, 10),
        ("A", 2028, "thin", 80, None, None, 12.5),
        ("A", 2036, "clearcut", None, None, None, 12.5),
        ("A", 2030, "lease", None, None, 8),
        ("A", 2030, "burn", None, 40, None, 20),
    )
    table = ["--activities", str(write(parts, "parts.csv"))]
    ran = cli("schedule", write(one()), LINE, table)
    rows = ran.table
    assert list(rows.area_acres) == [10, 12.5, 17.5] and list(rows.cut_year[:2]) == [2027, 2036]
    alone = standsurv.schedule(one(), **USUAL).forest_value[0]
    assert rows.forest_value[2] == approx(alone + (8 - 40 / 2) / 1.05**4, abs=0.006)
    total = cli("schedule", write(one()), LINE, table, "--summary").row
    assert (total.plots, total.area_acres) == (1, 40)
    again = cli("schedule", write(ran.out, "plan.csv"), LINE, table).table
    assert list(again.cut_year) == list(rows.cut_year)


@pytest.mark.parametrize(
    ("stand", "events", "cause"),
    [
        ({"cut_age": 25}, [(2040, "clearcut")], "two different years"),
        ({"cut_age": 25}, [(2035, "thin")], "when it has no trees"),
        ({"cut_age": 25, "no_harvest": "yes"}, [], "no_harvest"),
        ({}, [(2027, "thin", 160)], "too little basal area"),
        ({}, [(2027, "clearcut", *[None] * 3, 30), (2028, "thin", *[None] * 3, 20)], "add up to"),
        ({"next_species": "oak", "next_site_index": 70}, [], "none that we can grow"),
        ({"next_species": "slash"}, [], "next_site_index"),
    ],
)
def test_what_cannot_be_carried_out_rejects_only_its_stand(cli, write, stand, events, cause):
    table = lines(("B", 2030, "burn", None, 30), *(("A", *event) for event in events))
    stands = write(pd.concat([one(**stand), one(stand="B")]))
    ran = cli("schedule", stands, LINE, "--activities", write(table, "table.csv"), code=3)
    assert cause in ran.err and ran.row.plot_id == "B"


def test_a_planting_of_unknown_cost_is_pointed_out():
    later = lines(("A", 2028, "plant"))
    row = standsurv.schedule(one(age=0, tpa=0), **MONEY, land_value=500, activities=later).iloc[0]
    assert "planting_unpriced" in row.notes


@pytest.mark.parametrize("how", [{}, {"work_plan": True}, {"harvests": True}, {"by": "year"}])
def test_a_register_with_no_rows_gives_an_empty_result(how):
    assert not np.any(standsurv.schedule(register()[:0], **USUAL, **how).get("total_net", []))


@pytest.mark.parametrize("year", [2026, None])
def test_an_uncruised_stands_planting_can_be_arranged_for_the_plans_year(year):
    ordered = one(year=year, age=None, tpa=None, planting_year=2026, planted_tpa=545)
    line = lines(("A", 2026, "plant", None, 190))
    planted = standsurv.schedule(ordered, **USUAL).forest_value[0]
    to_plant = standsurv.schedule(ordered, **USUAL, activities=line).iloc[0]
    assert (to_plant.action, to_plant.forest_value) == ("plant", approx(planted - 190))
    first = standsurv.schedule(ordered, **USUAL, activities=line, work_plan=True).iloc[0]
    assert list(first[["year", "activity", "amount", "total_cost"]]) == [2026, "plant", 545, 7600]


@pytest.mark.parametrize("as_of", [2027, 2034, 2040])
def test_an_earlier_result_rolls_forward_beside_the_record_of_its_work(as_of):
    stand = one(thin_age=18, thin_to_ft2=80, thin2_age=25, thin2_to_ft2=70, cut_age=30)
    plan = standsurv.schedule(stand, **USUAL)
    work = lines(("A", 2026, "thin"), ("A", 2033, "thin"), ("A", 2038, "clearcut"))
    later = standsurv.schedule(plan, **USUAL | {"as_of": as_of}, activities=work[work.year < as_of])
    cuts = standsurv.schedule(stand, **USUAL, harvests=True).query("year >= @as_of")
    land = plan.land_value[0] / 1.05 ** max(2038 - as_of, 0)
    assert later.forest_value[0] == approx(
        land + (cuts.revenue / 1.05 ** (cuts.year - as_of)).sum()
    )


def test_stands_of_one_name_are_told_apart_by_their_tracts(cli, write):
    stands = pd.concat([one(tract="North", age=45), one(tract="South")])
    ran = cli("schedule", write(stands), LINE, "--format table")
    assert "North/A" in ran.err and "South/A" in ran.out
