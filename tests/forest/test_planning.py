"""The planner on made-up stands: its calendar against its values, and its candidates."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from standsurv_cli.arrays import Labels
from standsurv_cli.forest.finance import Finance
from standsurv_cli.forest.growth.grower import Grower
from standsurv_cli.forest.growth.start import started
from standsurv_cli.forest.growth.yields import Scale
from standsurv_cli.forest.planning import calendar
from standsurv_cli.forest.planning.batch import Methods
from standsurv_cli.forest.planning.calendar import YearlyTotal
from standsurv_cli.forest.planning.candidates import Candidates
from standsurv_cli.forest.planning.choices import Choices
from standsurv_cli.forest.planning.crops import Conflict
from standsurv_cli.forest.planning.estate import Estate, NextCrops
from standsurv_cli.forest.planning.planner import Planner
from standsurv_cli.forest.planning.rules import Rules
from standsurv_cli.forest.products import USUAL_PRODUCTS, Prices
from standsurv_cli.forest.regimes import Activity, Regime
from standsurv_cli.forest.stands import Stands

THIN, CLEARCUT, PLANT = Activity.THIN, Activity.CLEARCUT, Activity.PLANT
FERTILIZE, OTHER = Activity.FERTILIZE, Activity.OTHER
BLANK = np.nan
METHODS = Methods(Grower(), Scale(), Rules())
EVERY_FLOW = [*YearlyTotal, *USUAL_PRODUCTS]

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def loblolly(age, trees, site):
    count = len(age)
    return Stands.measured(
        age=np.array(age, float),
        species=Labels.repeat("loblolly", count),
        system=np.zeros(count, np.int8),
        tree_equations=np.zeros(count, np.int8),
        site_index=np.array(site, float),
        density=np.array(trees, float),
    )


def estate_of(rows, events=(), no_harvest=(), **money):
    """A row is (stand, age, trees, site). An event is (row, year, what, amount, cost, income)."""
    stand, age, trees, site = map(np.array, zip(*rows, strict=True))
    count = len(rows)
    share = 1 / np.bincount(stand)[stand]
    arranged = Regime.none()
    if events:
        row, year, activity, amount, cost, income = map(np.array, zip(*events, strict=True))
        arranged = replace(Regime.of(row, year, activity, amount), cost=cost, income=income)
    zeros = np.zeros(count)
    return Estate(
        stand=stand,
        share=share,
        now=started(replace(loblolly(age, trees, site), ground=share))[0],
        no_harvest=np.isin(np.arange(count), no_harvest),
        past_thinnings=np.zeros(count, int),
        years_since_thinning=np.full(count, BLANK),
        choices=Choices.open(count),
        arranged=arranged.in_order(),
        prices=Prices({"pulp": 9, "chip_n_saw": 20 + np.arange(count, dtype=float), "saw": 28}),
        finance=Finance.uniform(count, 0.05, **{"planting_cost": 300} | money),
        next_crops=NextCrops(site, zeros + 550, zeros, loblolly(zeros, zeros, site)),
    )


def varied_estate(**money):
    rows = [
        (0, 4, 580, 66),
        (1, 17.6, 470, 64),
        (2, 26, 370, 71),
        (3, 0, 0, 70),  # a cutover that is planted in two years
        (4, 14, 250, 68),  # two ages in one stand
        (4, 16, 250, 68),
        (5, 30, 300, 70),  # never cut
        (6, 22, 400, 75),  # cut and planted as arranged
        (7, 15, 500, 72),  # thinned three times, and fertilized
        (8, 0, 0, 60),
    ]
    events = [
        (3, 2, PLANT, 700, 250, BLANK),
        (6, 3, OTHER, BLANK, BLANK, 12),
        (7, 3, CLEARCUT, BLANK, 20, BLANK),
        (7, 4, PLANT, BLANK, BLANK, BLANK),
        (8, 1, THIN, 90, BLANK, BLANK),
        (8, 1, FERTILIZE, 200, 140, BLANK),
        (8, 6, THIN, 85, 15, BLANK),
        (8, 12, THIN, 80, BLANK, BLANK),
    ]
    return estate_of(rows, events, no_harvest=[6], **money)


def test_the_discounted_calendar_comes_to_each_forest_value():
    estate = varied_estate(annual_cost=6)
    estate = estate.take(np.delete(np.arange(len(estate)), 1))  # Its years are not whole.
    plans, findings = Planner(METHODS, METHODS).plan(estate)
    net = calendar.yearly_flows(plans, 400, [YearlyTotal.NET])[:, 0]
    assert not findings.has_no_regime.any()
    assert net @ 1.05 ** -np.arange(401.0) == approx(plans.forest_value, rel=1e-6)


def test_arranged_events_are_all_in_the_work():
    estate = varied_estate()
    work = calendar.all_work(Planner(METHODS, METHODS).plan(estate)[0], 12)
    events = estate.arranged
    done = set(zip(work.row, work.year, work.activity, strict=True))
    assert done >= set(zip(events.stand, events.age, events.activity, strict=True))
    assert list(work.activity[work.row == 7]) == [CLEARCUT, PLANT]  # and no thinning before them
    assert list(work.cost[work.row == 7]) == [20, 300]


@pytest.mark.parametrize("money", [{}, {"risk": 0.02, "salvage": 0.3}])
def test_a_best_plan_that_is_arranged_keeps_its_value(money):
    estate = estate_of([(0, 4, 580, 66), (1, 17.4, 470, 64), (2, 0, 0, 70)], **money)
    planner = Planner(METHODS, METHODS)
    plans, _ = planner.plan(estate)
    work = calendar.all_work(plans, 75)
    arranged = Regime.of(work.row, work.year, work.activity, work.amount)
    again, _ = planner.plan(replace(estate, arranged=arranged))
    assert again.rotations.number.max() >= 3
    assert again.forest_value == approx(plans.forest_value)


@pytest.mark.parametrize(
    ("events", "conflict"),
    [
        ([(3, PLANT)], Conflict.NOT_CLEARED),
        ([(3, PLANT), (4, CLEARCUT)], Conflict.NOT_CLEARED),
        ([(3, CLEARCUT), (9, THIN)], Conflict.NO_TREES),
        ([(3, CLEARCUT), (9, CLEARCUT)], Conflict.TWO_CLEARCUTS),
    ],
)
def test_events_that_cannot_all_happen_are_found(events, conflict):
    events = [(0, year, activity, 70, BLANK, BLANK) for year, activity in events]
    estate = estate_of([(0, 20, 450, 70), (1, 20, 450, 70)], events)
    _, findings = Planner(METHODS, METHODS).plan(estate)
    assert list(findings.conflicts[conflict]) == [True, False]


@pytest.fixture(scope="module", params=[None, 500], ids=["replanted", "land given"])
def candidates(request):
    planner = Planner(METHODS, METHODS, land_value=request.param, horizon=24)
    estate = varied_estate(annual_cost=6, clearing_cost=40, risk=0.01, salvage=0.2)
    return Candidates.of(planner, planner.plan(estate)[0], EVERY_FLOW, 24)


def test_with_no_prices_the_best_candidates_are_the_best_plans(candidates):
    plans = candidates.plans
    _, scores = candidates.best(np.zeros((len(EVERY_FLOW), 25)))
    assert scores == approx(np.bincount(plans.estate.stand, plans.forest_value), rel=1e-4)


def test_a_candidate_has_the_value_and_flows_of_its_plan_when_carried_out(candidates):
    stands = np.repeat(np.arange(len(candidates)), 6)
    regimes = np.random.default_rng(1).integers(candidates.counts[stands])
    regimes[0] = 0  # which clears the young stand now
    _, plans, _ = candidates.carry_out(stands, regimes)
    flows = np.zeros((len(stands), len(EVERY_FLOW), 25))
    np.add.at(flows, plans.estate.stand, calendar.yearly_flows(plans, 24, EVERY_FLOW))
    assert plans.present.is_cleared_now[0]
    values = np.bincount(plans.estate.stand, plans.forest_value)
    assert candidates.values(stands, regimes) == approx(values, rel=1e-6)
    assert candidates.yearly_flows(stands, regimes) == approx(flows, abs=1e-3)


@pytest.mark.parametrize("value_weight", [1, 0])
def test_the_best_under_prices_is_the_best_of_a_full_list(candidates, value_weight):
    prices = np.random.default_rng(2).normal(0, 0.3, (len(EVERY_FLOW), 25))
    best, scores = candidates.best(prices, value_weight)
    for stand, count in enumerate(candidates.counts):
        every = (np.full(count, stand), np.arange(count))
        listed = value_weight * candidates.values(*every)
        listed += np.tensordot(candidates.yearly_flows(*every), prices, 2)
        assert [listed[best[stand]], scores[stand]] == approx([listed.max()] * 2, abs=1e-2)
