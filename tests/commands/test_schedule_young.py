"""`schedule` on young, rusty and dense stands, which are all made up."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import standsurv_cli as standsurv

PRICES = {"pulp": 9, "chip_n_saw": 20, "saw": 28}
MONEY = {"prices": PRICES, "rate": 5}
USUAL = MONEY | {"planting_cost": 300}
LINE = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5"
PLAN = ["thin_age", "thin_to_ft2", "thin2_age", "thin2_to_ft2", "cut_age"]
FAILED = {"species": "slash", "age": 5, "tpa": 100, "infected_pct": 100, "site_index": 62}


def stands(**values):
    columns = {"age": 5, "tpa": 550, "site_index": 65, "year": 2026} | values
    return pd.DataFrame(columns, index=range(max(map(np.size, columns.values()))))


def test_a_stand_worth_less_than_its_land_is_replanted():
    row = standsurv.schedule(stands(**FAILED), **MONEY, land_value=600, clearing_cost=40).iloc[0]
    assert (row.action, row.action_year, row.cut_age) == ("replant", 2026, 5)
    assert row[PLAN[:4]].isna().all()
    assert row.forest_value == row.replant_value == approx(600 - 40)
    assert row.keep_value < row.replant_value


def test_a_high_clearing_cost_keeps_it():
    row = standsurv.schedule(stands(**FAILED), **MONEY, land_value=600, clearing_cost=500).iloc[0]
    assert row.action != "replant" and row.cut_age >= 10
    assert row.forest_value == row.keep_value > row.replant_value == approx(100)


@pytest.mark.parametrize("age", [0, 5])
def test_a_row_to_replant_reads_back_as_clearing_now(age):
    options = MONEY | {"land_value": 900, "annual_cost": 4, "clearing_cost": 25}
    first = standsurv.schedule(stands(**FAILED | {"age": age, "tpa": 20}), **options)
    again = standsurv.schedule(first, **options)
    same = ["cut_age", "forest_value", "keep_value", "replant_value"]
    assert again.action[0] == first.action[0] == "replant"
    assert list(again[same].iloc[0]) == approx(list(first[same].iloc[0]))


def test_clearing_a_good_stand_now_is_obeyed_and_priced():
    row = standsurv.schedule(stands(cut_age=5), **USUAL).iloc[0]
    assert row.action == "replant"
    assert row.forest_value == approx(row.land_value)
    assert row.keep_value == approx(standsurv.schedule(stands(), **USUAL).forest_value[0])


def test_the_next_action_of_each_kind_of_stand():
    rows = standsurv.schedule(stands(age=[12, 45, 0], tpa=[500, 200, 0]), **USUAL)
    assert list(rows.action) == ["thin", "clearcut", "plant"]
    assert list(rows.action_year) == [2026 + rows.thin_age[0] - 12, 2026, 2026]
    assert rows.keep_value.isna().all()
    bare = standsurv.schedule(stands(age=0, tpa=0), **MONEY, planting_cost=5000).iloc[0]
    assert bare.action == "none" and pd.isna(bare.action_year)


def test_a_file_compares_replanting_only_where_a_stand_is_young(cli, write):
    for age, compared in [(5, True), (15, False)]:
        table = cli("schedule", write(stands(age=age)), LINE, "--planting-cost 300").table
        assert ("keep_value" in table) == compared


@pytest.mark.parametrize(
    ("values", "checked"),
    [
        ({"tpa": 299}, True),
        ({"tpa": 300}, False),
        ({"tpa": 550, "infected_pct": 50}, True),
        ({"tpa": 200, "age": 10}, False),
        ({"tpa": 0}, False),
    ],
)
def test_too_few_sound_young_trees_raise_a_check(cli, write, values, checked):
    ran = cli("schedule", write(stands(**values)), LINE, "--planting-cost 300")
    assert ("understocked" in str(ran.row.notes)) == ("degrade_pct" in ran.err) == checked


def test_the_next_crop_gives_the_land_value_of_such_a_stand():
    changed = standsurv.schedule(stands(), **USUAL, next_species="slash", next_site_index=72)
    slash = standsurv.schedule(stands(species="slash", site_index=72), **USUAL)
    assert changed.land_value[0] == approx(slash.land_value[0])


def test_another_species_needs_its_own_site_index(cli, write):
    line = f"{LINE} --planting-cost 300 --next-species longleaf"
    assert "--next-site-index" in cli("schedule", write(stands()), line, code=2).err
    assert "choice of species" in cli("schedule", write(stands()), line, "--next-site-index 55").err


def test_a_rusty_next_crop_is_the_stand_that_has_that_rust_at_five():
    land = standsurv.schedule(stands(), **USUAL, next_infected_pct=50).land_value[0]
    at_five = standsurv.grow(stands(age=1), to_age=5).tpa[0]
    crop = standsurv.schedule(stands(tpa=at_five, infected_pct=50), **MONEY, land_value=land)
    assert crop.forest_value[0] / 1.05**5 - 300 == approx(land)  # Faustmann's identity


@pytest.mark.parametrize("species", ["loblolly", "slash"])
def test_value_falls_with_rust_and_the_regime_changes(species):
    rusty = stands(species=species, site_index=72, infected_pct=np.arange(0, 81, 10))
    rows = standsurv.schedule(rusty, **USUAL)
    assert (rows.forest_value.diff()[1:] < 0).all()
    assert len(rows[PLAN].drop_duplicates()) > 2


def test_a_rusty_stands_search_is_as_good_as_any_fixed_regime():
    stand = {"species": "slash", "age": 8, "tpa": 650, "site_index": 75, "infected_pct": 45}
    best = standsurv.schedule(stands(**stand), **USUAL).iloc[0]
    cut_ages = np.arange(best.cut_earliest, 41)
    fixed = best[PLAN[:4]].astype(float).fillna(0).to_dict() | {"cut_age": cut_ages}
    values = standsurv.schedule(stands(**stand | fixed), **USUAL).forest_value
    assert best.forest_value == approx(values.max())


def test_a_dense_stand_is_thinned_by_45_percent_and_its_value_has_no_cliff():
    dense = stands(age=16, tpa=600, site_index=72, basal_area=np.arange(155, 200))
    rows = standsurv.schedule(dense, **USUAL)
    assert rows.thin_age.notna().all()
    assert rows.forest_value.pct_change()[1:].between(0, 0.02).all()
    before = standsurv.grow(dense.tail(1), to_age=rows.thin_age.iloc[-1]).basal_area_ft2.iloc[0]
    assert rows.thin_to_ft2.iloc[-1] == approx(0.55 * before)


def test_the_page_gives_the_start_and_what_rust_costs(cli, write, tmp_path):
    values = standsurv.schedule(stands(infected_pct=[0, 60]), **USUAL).forest_value
    cli("schedule", write(stands(infected_pct=60)), LINE, "--planting-cost 300 -o page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "550 trees" in page and "60%" in page
    assert f"${values[0] - values[1]:,.0f}" in page


def test_the_land_value_moves_smoothly_from_a_next_crop_with_no_gall_yet():
    land = [
        standsurv.schedule(stands(), **USUAL, next_infected_pct=percent).land_value[0]
        for percent in (None, 0, 0.5)
    ]
    assert land[0] > land[1] == approx(land[2], rel=0.005)
