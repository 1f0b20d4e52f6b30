"""Rust kills, and a thinning takes galled trees first. All the stands are made up."""

from dataclasses import replace

import by_hand
import pandas as pd
import pytest
from made_up_stands import PRICES, cruise, tallied
from pytest import approx
from simulate import adams

import standsurv_cli as standsurv

LOBLOLLY_RATES = {"b1": 0.00016137, "b2": 0.12177, "b3": 0.00059553}  # Adams et al. 1996, eq. 4
KINDS = [
    ("loblolly", "piedmont"),
    ("loblolly", "lower-coastal"),
    ("loblolly", "west-gulf"),
    ("slash", "piedmont"),
]


def young(rust, species="loblolly", region="piedmont", age=5, **more):
    shares = rust if isinstance(rust, list) else [rust]
    stand = {"species": species, "region": region, "age": age, "tpa": 600, "site_index": 65}
    return pd.DataFrame({"infected_pct": shares}).assign(**stand | more)


def year_of_rust(galled, site):
    """The share of trees that live through a year, and the galled share of those."""
    clean, infected = adams(1 - galled, galled, site, **LOBLOLLY_RATES)
    return clean + infected, infected / (clean + infected)


def loblolly_year_by_year(galled, age):
    """The rule of docs/reference/grow.md, in yearly steps from 600 trees at age 5."""
    stand = by_hand.Loblolly(5, 600, 65)
    ordinary = 0.10
    for later in range(6, age + 1):
        survival, galled = year_of_rust(galled, 65)
        usual_survival, ordinary = year_of_rust(ordinary, 65)
        left = min(survival / usual_survival, 1)
        stand = stand.at(later)
        counterpart = replace(stand, trees=stand.trees * left, competition=0)
        stand = replace(
            counterpart, competition=1 - stand.basal_area * left / counterpart.basal_area
        )
    return stand, galled


@pytest.mark.parametrize("rust", [10, 45, 80])
@pytest.mark.parametrize("age", [13, 25, 38])
def test_deaths_follow_the_rule_in_yearly_steps(rust, age):
    stand, galled = loblolly_year_by_year(rust / 100, age)
    row = standsurv.grow(young(rust), to_age=age).iloc[0]
    assert [row.tpa, row.basal_area_ft2, row.tons] == approx(
        [stand.trees, stand.basal_area, stand.total("tons")], rel=0.003
    )
    assert row.infected_tpa / row.tpa == approx(galled)


@pytest.mark.parametrize("rust", [10, 45, 80])
def test_slash_agrees_with_adams(rust):
    grown = standsurv.grow(young(rust, "slash"), to_age=25)
    assert grown.tpa[0] == approx(
        standsurv.project(young(rust, "slash"), to_age=25).tpa[0], rel=0.015
    )


@pytest.mark.parametrize(
    ("stand", "options"),
    [
        (young(5), {}),
        (young(60, "longleaf", age=8), {}),
        (young(60), {"survival": "pmrc1996"}),
        (young(None).astype({"infected_pct": float}), {}),
    ],
    ids=["less than ordinary", "longleaf", "a named survival", "no figure"],
)
def test_no_extra_deaths(stand, options):
    clean = standsurv.grow(stand.drop(columns="infected_pct"), to_age=25)
    assert standsurv.grow(stand, to_age=25, **options).tpa[0] == approx(clean.tpa[0])


@pytest.mark.parametrize(("species", "region"), KINDS)
@pytest.mark.parametrize("age", [1, 5, 12])
@pytest.mark.parametrize("thin", [[], [(18, "70ba")]])
def test_value_never_rises_with_rust(species, region, age, thin):
    stands = young(list(range(0, 101, 5)), species, region, age)
    grown = standsurv.grow(stands, to_age=28, thin=thin, prices=PRICES)
    assert (grown.value.diff().dropna() <= 1e-6).all()


@pytest.mark.parametrize(("species", "region"), KINDS)
@pytest.mark.parametrize("stop", [3, 8, 13, 20])
def test_a_restart_gives_the_same_answer(cli, write, species, region, stop):
    stands = write(young([30, 70], species, region, age=2))
    options = "--thin 18:70ba --prices pulp=9,chip_n_saw=20,saw=28"
    whole = cli("grow", stands, "--to-age 30", options).table
    part = write(cli("grow", stands, f"--to-age {stop}", options * (stop > 18)).out, "part.csv")
    rest = cli("grow", part, "--to-age 30", options * (stop < 18)).table
    for column in ("tpa", "infected_tpa", "tons", "chip_n_saw_tons"):
        assert list(rest[column]) == approx(list(whole[column]), rel=0.003)


def test_rust_kills_cruised_trees_of_every_size():
    stand = tallied(cruise(count=1)).drop(columns=["infected_tpa", "infected_pct"], errors="ignore")
    bare = stand.drop(columns="stand_table")
    clean, rusty = (standsurv.grow(stand, years=12, infected_pct=rust) for rust in (0, 70))
    untabled = standsurv.grow(bare, years=12, infected_pct=70)
    assert (rusty.tpa < 0.9 * clean.tpa).all()
    assert list(rusty.tpa) == approx(list(untabled.tpa), rel=0.02)


@pytest.mark.parametrize(
    ("sanitation", "left", "galled"),
    [
        (None, 275, 22.5),  # Rows leave 112.5 galled, and the selection takes 0.8 of them.
        (None, 325, 62.5),  # It selects only 50 trees, all galled.
        (0, 275, 82.5),
        (0.1, 275, 82.5),  # It never takes fewer than their share.
        (1, 200, 0),
    ],
)
def test_thinning_takes_galled_trees_first(sanitation, left, galled):
    stand = young(30, age=15, tpa=500)
    thinned = standsurv.grow(stand, years=0, thin=[(15, left)], sanitation=sanitation).iloc[0]
    plain = standsurv.grow(stand, years=0, thin=[(15, left)], sanitation=0).iloc[0]
    assert thinned.infected_tpa == approx(galled, abs=1e-6)
    assert [thinned.tpa, thinned.basal_area_ft2] == approx([plain.tpa, plain.basal_area_ft2])


def test_poor_form_sends_solid_wood_to_pulp():
    stand = young(0, age=20).drop(columns="infected_pct")
    sound = by_hand.Loblolly(20, 600, 65).at(30).products
    row = standsurv.grow(stand.assign(degrade_pct=25), to_age=30).iloc[0]
    assert [row.chip_n_saw_tons, row.saw_tons] == approx([0.75 * sound[1], 0.75 * sound[2]])
    assert row.pulp_tons == approx(sound[0] + 0.25 * (sound[1] + sound[2]))
    assert row.degrade_pct == 25


def test_thinned_slash_dies_no_faster_than_unthinned():
    stand = young(0, "slash", age=15).drop(columns="infected_pct")
    thinned = standsurv.grow(stand, to_age=30, thin=[(15, 300)])
    assert thinned.tpa[0] / 300 == approx(standsurv.grow(stand, to_age=30).survival[0])
