"""Weighing trees, and the text of a stand table."""

import by_hand
import numpy as np
import pytest
from pytest import approx

from standsurv_cli import arrays
from standsurv_cli.forest.timber.heights import implied_dominant_height, with_heights
from standsurv_cli.forest.timber.trees import Trees
from standsurv_cli.forest.timber.weighing import within_limits
from standsurv_cli.inputs.stands.stand_tables import as_cells, from_cells, tabulated
from standsurv_cli.models.growth_system import SizeLimit

LIMITS = [SizeLimit(4.5, 2), SizeLimit(8.5, 4), SizeLimit(11.5, 8)]
UPPER_COASTAL, UNKNOWN = np.array([1]), np.array([np.nan])


def weigh(trees, age, limits, rust_loss):
    """Return the tons of the whole stem, and then those of each product."""
    whole, *within = within_limits(trees, age, limits, rust_loss)
    return np.array([whole, *-np.diff([*within, np.zeros_like(whole)], axis=0)])


def one_stand(dbh, trees, kinds=UPPER_COASTAL, **more):
    return Trees.of(kinds, np.zeros(len(dbh), int), np.array(dbh, float), np.array(trees), **more)


def cruises(stands=30, trees=6000):
    random = np.random.default_rng(5)
    stand = (random.random(trees) ** 3 * (stands - 1)).astype(int)
    dbh = random.uniform(1, 20, trees).round(1)
    return Trees.of(
        np.arange(stands) % 6,
        stand,
        dbh,
        random.uniform(0.1, 5, trees),
        np.where(stand % 3, 20 + 3 * dbh, np.nan),
        np.where(stand % 2, random.integers(0, 4, trees), 3),
        np.where(stand % 5, 0, random.integers(0, 2, trees)),
    )


def test_kinanes_stand_weighs_the_sum_of_its_trees():
    counts = [40, 50, 65, 45, 35, 20, 15, 8]
    trees = one_stand(range(6, 14), counts)
    trees = with_heights(trees, UNKNOWN, np.array([62.62]))
    tons = weigh(trees, UNKNOWN, LIMITS, None).sum(axis=1)
    assert tons == approx(by_hand.upper_coastal_tons(range(6, 14), counts, 62.62), abs=0.02)


def test_a_call_caps_a_tree_and_a_tree_on_a_limit_meets_it():
    trees = one_stand([11.5] * 4, [1] * 4, height=70, call=np.arange(4))
    total, *products = weigh(trees, UNKNOWN, LIMITS, None)
    assert (np.array(products) > 0).sum(axis=0).tolist() == [0, 1, 2, 3]
    assert np.ptp(total) == 0 and np.ptp(sum(products)[1:]) == approx(0)


@pytest.mark.parametrize("kind", range(6))
def test_the_curve_goes_through_measured_heights_whatever_the_saplings(kind):
    dbh, kinds = [8, 10, 12, 1.5], np.array([kind])
    full = with_heights(one_stand(dbh, [50, 50, 50, 900], kinds), UNKNOWN, np.array([70.0]))
    alone = with_heights(one_stand(dbh[:3], [50] * 3, kinds), UNKNOWN, np.array([70.0]))
    assert full.height[:3] == approx(alone.height)
    some = full.having(height=np.where([0, 1, 0, 0], full.height, np.nan))
    assert implied_dominant_height(some, UNKNOWN) == approx([70])
    assert with_heights(some, UNKNOWN, np.array([20.0])).height == approx(full.height)


@pytest.mark.parametrize("system", ["us", "metric"])
def test_a_table_read_back_holds_the_trees_and_their_tons(system):
    trees, age, tall = cruises(), np.full(30, 20.0), np.full(30, 60.0)
    back, faults = from_cells(as_cells(tabulated(trees), system), trees.kinds)
    assert not faults and 50 < back.counts.max() <= 100 and back.counts[-1] == 0
    assert back.total(back.density) == approx(trees.total(trees.density), rel=1e-3)
    ours, theirs = (weigh(with_heights(t, age, tall), age, LIMITS, None) for t in (back, trees))
    for own, whole in zip(ours, theirs, strict=True):
        assert back.total(own) == approx(trees.total(whole), rel=0.01)


def test_the_layout():
    trees = one_stand([9, 7.5, 7.5], [85.5, 100, 20], height=np.array([58, 52, np.nan]))
    assert as_cells(tabulated(trees), "us").to_pylist() == [
        "dbh_in:tpa:height_ft 7.5:120:52 9:85.5:58"
    ]


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("7:120 9:85", "start with its columns"),
        ("dbh_in:tpa:colour 7:120:1", "columns can be"),
        ("dbh_in:dbh_cm:tpa 7:7:120", "start with its columns"),
        ("dbh_in:tpa", "needs a number"),
        ("dbh_in:tpa 7:120 9", "cut short"),
        ("dbh_in:tpa 7:many", "needs a number"),
        ("dbh_in:tpa 7:inf", "needs a number"),
        ("dbh_in:tpa:height_ft 7:120:tall", "needs a number"),
        ("dbh_in:tpa 700:120", "dbh_in must be 0 to 200"),
        ("dbh_in:tpa 7:-120", "tpa must be"),
        ("dbh_in:tpa:product 7:120:1.5", "whole number"),
        ("dbh_in:tpa" + " 7:1" * 201, "limit of 200"),
    ],
)
def test_a_bad_table_costs_only_its_own_row(cell, said):
    cells = arrays.strings([" dbh_in:tpa  9:5 8:10", cell, ""])
    trees, faults = from_cells(cells, np.zeros(3, int))
    assert [(said in cause, list(rows)) for cause, rows in faults.items()] == [(True, [0, 1, 0])]
    assert list(trees.dbh) == [8, 9] and list(trees.counts) == [2, 0, 0]
