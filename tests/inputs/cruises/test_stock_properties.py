"""What holds for every cruise."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_cruises import PRICES, TIMBER, cruise
from pytest import approx

import standsurv_cli as ss

SEEDS = st.integers(0, 10_000)
PINES = ("loblolly", "slash", "longleaf")
REGIONS = st.sampled_from(["piedmont", "upper-coastal", "lower-coastal", "west-gulf"])
DESIGNS = st.sampled_from([{"baf": 10}, {"plot_size": "0.1ac"}])
ACRE, TON = 0.40468564224, 0.90718474  # in hectares and tonnes
few = settings(max_examples=15)


def untidy(seed):
    """With hardwoods, calls and rust, and only some heights."""
    trees, random = cruise(seed, species=(*PINES, "sweetgum")), np.random.default_rng(seed)
    return trees.assign(
        ht_ft=trees.ht_ft.where(random.random(len(trees)) < 0.4),
        product=random.choice(["", "saw", "cns", "pulp", "cull"], len(trees)),
        rust=random.choice(["clear", "clear", "stem"], len(trees)),
    )


@settings(max_examples=30)
@given(SEEDS, REGIONS, DESIGNS, st.sampled_from(PINES), st.floats(0.5, 30), st.floats(4, 9))
def test_with_heights_held_another_tree_lowers_nothing(seed, region, design, species, dbh, shape):
    trees = cruise(seed, plots=(3,), species=(species,))
    more = pd.concat([trees, trees[:1].assign(dbh_in=dbh, ht_ft=4.5 + shape * dbh)])
    options = {"prices": PRICES, "region": region, "carbon": True, **design}
    names = [*TIMBER, "value", "carbon_tonnes"]
    before, after = (ss.stock(own, **options).iloc[0][names] for own in (trees, more))
    assert (after >= before - 1e-9).all()


@few
@given(SEEDS, DESIGNS, st.sampled_from(["us", "metric"]))
def test_classes_add_up_to_the_stand(seed, design, units):
    options = {"prices": PRICES, "carbon": True, "units": units, **design}
    stands = ss.stock(untidy(seed), **options).set_index(["stand", "species"]).sort_index()
    classes = ss.stock(untidy(seed), dbh_classes=True, **options)
    names = classes.select_dtypes("number").filter(regex="^(?!dbh|plots|qmd|area)").columns
    sums = classes.groupby(["stand", "species"])[names].sum(min_count=1)
    assert sums.to_numpy() == approx(stands[names].to_numpy(), nan_ok=True)


@few
@given(SEEDS, DESIGNS)
def test_stands_add_up_to_the_total(seed, design):
    stands, species, whole = (
        ss.stock(untidy(seed), prices=PRICES, **design, **more)[["total_tons", "total_value"]].sum()
        for more in ({}, {"by": "species"}, {"summary": True})
    )
    assert list(stands) == approx(list(whole)) == list(species)


@few
@given(SEEDS, REGIONS)
def test_a_cruise_in_metric_units_is_the_same_cruise(seed, region):
    trees = untidy(seed)
    metric = trees.drop(columns=["dbh_in", "ht_ft", "acres"]).assign(
        dbh_cm=trees.dbh_in * 2.54, ht_m=trees.ht_ft * 0.3048, hectares=trees.acres * ACRE
    )
    options = {"region": region, "summary": True, "carbon": True}
    us = ss.stock(trees, plot_size="0.1ac", prices=PRICES, **options).iloc[0]
    by_tonne = {name: price / TON for name, price in PRICES.items()}
    other = ss.stock(metric, plot_size=f"{ACRE / 10}ha", prices=by_tonne, **options).iloc[0]
    for name in [*TIMBER, "tons_se"]:
        assert other[name.replace("tons", "tonnes")] == approx(us[name] * TON / ACRE)
    for name in ("total_value", "total_value_se", "total_carbon_tonnes"):
        assert other[name] == approx(us[name])


@few
@given(SEEDS)
def test_the_order_of_the_trees_does_not_matter(seed):
    trees = untidy(seed)
    one, other = (
        ss.stock(own, baf=10, prices=PRICES, summary=True).select_dtypes("number")
        for own in (trees, trees.sample(frac=1, random_state=seed))
    )
    assert one.to_numpy() == approx(other.to_numpy())


@few
@given(SEEDS, REGIONS, st.sampled_from(PINES), st.booleans())
def test_grow_starts_from_what_stock_finds(seed, region, species, measured):
    trees = untidy(seed).assign(species=species, region=region, age=24, site_index=70)
    trees = trees if measured else trees.drop(columns="ht_ft")
    today = ss.stock(trees, baf=10, prices=PRICES)
    grown = ss.grow(ss.tally(trees, baf=10, by="stand"), years=0, prices=PRICES)
    for name in (*TIMBER, "value"):
        assert list(grown[name]) == approx(list(today[name]), rel=0.01, abs=0.05)


@pytest.mark.parametrize("region", ["piedmont", "west-gulf"])
def test_twice_the_plots_of_the_same_trees_weigh_the_same(region):
    trees = cruise().drop(columns="ht_ft").assign(region=region, age=24, site_index=70)
    twice = pd.concat([trees, trees.assign(plot=trees["plot"] + 10)])
    assert list(ss.stock(twice, baf=10).tons) == approx(list(ss.stock(trees, baf=10).tons))


@pytest.mark.parametrize("by", [(), "stand"])
@few
@given(SEEDS, DESIGNS)
def test_a_stand_table_adds_up_to_its_row(by, seed, design):
    for row in ss.tally(untidy(seed), by=by, **design).itertuples():
        if row.species == "sweetgum":
            assert pd.isna(row.stand_table) or row.stand_table == ""
            continue
        dbh, trees = np.array([own.split(":")[:2] for own in row.stand_table.split()[1:]], float).T
        assert trees.sum() == approx(row.tpa, rel=1e-3)
        assert np.sqrt(trees @ dbh**2 / trees.sum()) == approx(row.qmd_in, abs=0.011)


def test_stand_tables_do_not_depend_on_the_pieces_that_they_are_written_in(monkeypatch):
    trees = untidy(3).sample(frac=1, random_state=0)
    whole = ss.tally(trees, baf=10)
    monkeypatch.setattr("standsurv_cli.inputs.cruise.stems._BATCH", 7)
    pd.testing.assert_frame_equal(ss.tally(trees, baf=10), whole)
