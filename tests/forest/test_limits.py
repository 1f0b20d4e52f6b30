"""The programme under limits, against one that lists every regime of some made-up stands."""

from dataclasses import replace

import numpy as np
import pytest
from forest.test_planning import EVERY_FLOW, METHODS, varied_estate
from pytest import approx
from whole_programme import whole_optimum

from standsurv_cli.forest.planning.calendar import YearlyTotal
from standsurv_cli.forest.planning.candidates import Candidates
from standsurv_cli.forest.planning.limits import programme as programme_module
from standsurv_cli.forest.planning.limits.prices import prices
from standsurv_cli.forest.planning.limits.programme import Programme
from standsurv_cli.forest.planning.limits.shortfalls import shortfalls
from standsurv_cli.forest.planning.limits.terms import Limit, Periods, Sense
from standsurv_cli.forest.planning.planner import Planner
from standsurv_cli.forest.products import USUAL_PRODUCTS

AT_LEAST, AT_MOST, EVEN = Sense.AT_LEAST, Sense.AT_MOST, Sense.EVEN
SAWTIMBER = USUAL_PRODUCTS[-1]
YEARS = 12
ACRES = np.array([120.0, 80, 160, 50, 90, 40, 30, 25, 60])

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@pytest.fixture(scope="module")
def candidates():
    planner = Planner(METHODS, METHODS, horizon=YEARS - 1)
    plans, _ = planner.plan(varied_estate(annual_cost=6, risk=0.01, salvage=0.2))
    return Candidates.of(planner, plans, EVERY_FLOW, YEARS - 1)


def programme_of(candidates, period_length):
    return Programme(candidates, ACRES, Periods(YEARS // period_length, period_length))


def optimum_of(candidates, limits, period_length=1):
    programme = programme_of(candidates, period_length)
    return programme.optimum(programme.inequalities(limits))


@pytest.mark.parametrize("blocks", [2, 200])
@pytest.mark.parametrize(
    ("limits", "period_length"),
    [
        ([Limit(YearlyTotal.CUT_TONS, EVEN, 0.2)], 1),
        ([Limit(YearlyTotal.NET, EVEN, 0)], 3),
        ([Limit(YearlyTotal.GROWTH_TONS, EVEN, 0.05)], 4),
        ([Limit(YearlyTotal.STANDING_TONS, AT_LEAST, 42_000)], 2),
        ([Limit(SAWTIMBER, AT_LEAST, 500), Limit(YearlyTotal.CLEARCUT_AREA, AT_MOST, 40)], 1),
        ([Limit(YearlyTotal.REVENUE, EVEN, 0.1), Limit(YearlyTotal.COST, AT_MOST, 45_000)], 2),
    ],
)
def test_the_optimum_is_that_of_the_whole_programme(
    candidates, monkeypatch, blocks, limits, period_length
):
    monkeypatch.setattr(programme_module, "_BLOCKS", blocks)
    programme = programme_of(candidates, period_length)
    rows = programme.inequalities(limits)
    optimum = programme.optimum(rows)
    expected = whole_optimum(candidates, ACRES, limits, period_length)
    assert [optimum.value, optimum.bound] == approx([expected] * 2, rel=1e-7)
    assert rows.excess(optimum.totals).max() < 1e-2
    assert np.bincount(optimum.parts.stand, optimum.parts.share) == approx(1)
    binding = np.count_nonzero(rows.excess(optimum.totals) > -1e-2)
    assert 0 < len(optimum.parts) - len(ACRES) <= binding


def test_the_prices_are_what_a_tighter_limit_costs(candidates):
    floor = Limit(YearlyTotal.CUT_TONS, AT_LEAST, 2000)
    optimum = optimum_of(candidates, [floor])
    tighter = whole_optimum(candidates, ACRES, [replace(floor, figure=2001)])
    assert optimum.blend.row_prices.sum() == approx(optimum.value - tighter, rel=0.02)


@pytest.mark.parametrize("blocks", [2, 200])
def test_a_price_is_that_of_its_whole_step(candidates, monkeypatch, blocks):
    monkeypatch.setattr(programme_module, "_BLOCKS", blocks)
    limits = [
        Limit(SAWTIMBER, AT_LEAST, 500),
        Limit(YearlyTotal.CLEARCUT_AREA, AT_MOST, 40),
        Limit(YearlyTotal.CUT_TONS, EVEN, 0.5),
    ]
    programme = programme_of(candidates, 1)
    optimum = programme.optimum(programme.inequalities(limits))
    found = prices(programme, optimum, limits, [100, 20, 1])
    for position, figure in enumerate([600, 60, 0.51]):
        moved = list(limits)
        moved[position] = replace(limits[position], figure=figure)
        gain = whole_optimum(candidates, ACRES, moved) - optimum.value
        assert found[position].gain == approx(gain, rel=3e-3)


@pytest.mark.parametrize(
    ("limits", "nearer"),
    [
        ([Limit(YearlyTotal.CUT_TONS, AT_LEAST, 9000)], 1.002),
        ([Limit(YearlyTotal.STANDING_TONS, AT_MOST, 9000)], 0.998),
        ([Limit(YearlyTotal.CLEARCUT_AREA, AT_MOST, 30), Limit(SAWTIMBER, AT_LEAST, 2200)], 1.002),
        (
            [
                Limit(YearlyTotal.CLEARCUT_AREA, AT_MOST, 30),
                Limit(YearlyTotal.PLANTED_AREA, EVEN, 0),
            ],
            0.99,
        ),
    ],
)
def test_a_shortfall_gives_the_first_failure_and_the_nearest_figure(candidates, limits, nearer):
    assert optimum_of(candidates, limits) is None
    (shortfall,) = shortfalls(programme_of(candidates, 1), limits, [1] * len(limits))
    *others, limit = limits
    assert shortfall.limit == len(others)
    assert shortfall.fails_alone == (whole_optimum(candidates, ACRES, [limit]) is None)

    tried = [limit] if shortfall.fails_alone else limits
    first = shortfall.first_period
    assert whole_optimum(candidates, ACRES, tried, periods_held=first + 1) is None
    assert first == 0 or whole_optimum(candidates, ACRES, tried, periods_held=first) is not None

    nearest = replace(limit, figure=shortfall.nearest)
    too_near = replace(limit, figure=shortfall.nearest * nearer)
    assert optimum_of(candidates, [*others, nearest]) is not None
    assert whole_optimum(candidates, ACRES, [*others, too_near]) is None


def test_the_nearest_figures_of_several_limits_can_be_met_together(candidates):
    limits = [
        Limit(SAWTIMBER, AT_LEAST, 1e6),
        Limit(YearlyTotal.CLEARCUT_AREA, AT_MOST, 60),
        Limit(YearlyTotal.COST, AT_MOST, 0),
    ]
    found = shortfalls(programme_of(candidates, 1), limits, [1, 1, 1])
    assert [shortfall.limit for shortfall in found] == [0, 2]
    for shortfall in found:
        limits[shortfall.limit] = replace(limits[shortfall.limit], figure=shortfall.nearest)
    assert optimum_of(candidates, limits) is not None
