"""The interval on tons: its closed form, how a summary adds it up, and the real plots."""

import runpy
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from made_up_stands import stands
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli.commands.shared.growth_setup import USUAL_ERROR
from standsurv_cli.forest.growth.interval import FITTED, SHARED


def reach(grown):
    return np.log(grown.tons_high / grown.tons)


@pytest.mark.parametrize("level", [0.5, 0.8, 0.95])
def test_it_is_symmetric_in_the_logarithm(level):
    grown = standsurv.grow(stands(ages=(10, 20)), years=7, interval=True, level=level)
    expected = NormalDist(0, (FITTED.at_once + 7 * FITTED.a_year) ** 0.5).inv_cdf(0.5 + level / 2)
    assert np.allclose([reach(grown), np.log(grown.tons / grown.tons_low)], expected)


def test_it_widens_with_the_span_and_for_a_young_start_most_if_height_gave_the_site():
    later = standsurv.grow(stands(1, ages=(12, 12)), years=20, every=1, interval=True)
    assert (reach(later).diff().dropna() > 0).all()
    starts = pd.DataFrame({"age": [12, 10, 8, 6], "tpa": 600})
    by_site, by_height = (
        reach(standsurv.grow(starts.assign(**given), years=10, interval=True))
        for given in ({"site_index": 65}, {"height_ft": [40, 35, 28, 21]})
    )
    assert by_site[0] == approx(by_site[1]) == approx(by_height[1])
    assert by_site[1] < by_site[2] < by_site[3] < by_height[3]


def test_a_summary_keeps_the_error_that_stands_share():
    alike = pd.DataFrame({"age": 12, "tpa": 600, "site_index": 65, "acres": [10] * 1000})

    def width(plots):
        whole = standsurv.grow(plots, to_age=25, interval=True, summary=True)
        return (whole.tons_high - whole.tons_low)[0]

    one = standsurv.grow(alike[:1], to_age=25, interval=True)
    assert width(alike[:1]) == approx((one.tons_high - one.tons_low)[0])
    assert width(alike) == approx(width(alike[:1]) * (SHARED + (1 - SHARED) / 1000) ** 0.5)


def test_a_plots_species_do_not_average_out():
    mixed = pd.DataFrame({"plot": "A", "species": ["loblolly", "slash"], "age": 12, "tpa": 300})
    options = {"site_index": 65, "to_age": 25, "interval": True}
    rows, whole = (standsurv.grow(mixed, summary=summary, **options) for summary in (False, True))
    assert whole.tons_high[0] == approx(rows.tons_high.sum(), rel=0.005)


def test_it_is_said_to_rest_on_loblolly(cli):
    stand = "grow --species slash --age 12 --tpa 600 --site-index 65 --to-age 25"
    assert "tons_low" not in cli(stand).table
    assert "loblolly" in cli(stand, "--interval").err


def test_the_constants_and_the_docs_are_the_benchmarks(field):
    benchmark = runpy.run_path(str(ROOT / "benchmarks/yield_accuracy.py"))
    pairs = benchmark["projections"](benchmark["visits"](field))
    assert list(FITTED) == approx(list(benchmark["fitted"](pairs)), rel=0.02)
    table = benchmark["table"](pairs)
    assert table in (ROOT / "docs/reference/grow.md").read_text()
    error = table.splitlines()[2].split("|")[3].strip()
    assert f"off by {error} on average" in USUAL_ERROR
