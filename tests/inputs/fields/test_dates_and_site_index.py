from datetime import date

import pandas as pd
import pytest
from pytest import approx

import standsurv_cli as standsurv


def age(measured, planted="2010-03-04", unit="tpa"):
    plots = pd.DataFrame({"date": [measured], "planting_date": planted, unit: 500})
    return standsurv.hazard(plots, years=0).age.item()


@pytest.mark.parametrize(
    "written",
    [
        "2023-01-15",
        "2023-01-15 08:30:00",
        "1/15/2023",
        "1/15/23",
        "15.01.23",
        "15/1/2023",
        "15-Jan-23",
        "January 15, 2023",
        20230115,
        44941,
        1673740800,
        1673740800000,
        pd.Timestamp("2023-01-15"),
    ],
)
def test_two_full_dates_give_the_age_to_the_day(written):
    assert age(written) == approx((date(2023, 1, 15) - date(2010, 3, 4)).days / 365.25)


def test_a_date_that_can_be_read_both_ways_follows_the_file_and_then_its_units():
    assert age("03/04/2020", "25/03/2010") == age("2020-04-03", "2010-03-25")
    assert age("03/04/2020", unit="tph") == age("2020-04-03")
    assert age("03/04/2020") == age("2020-03-04")


@pytest.mark.parametrize(
    ("measured", "planted"), [("Jan 2023", "2010-03-04"), (2023, "'10"), ("11", "98")]
)
def test_otherwise_the_years_give_it(measured, planted):
    assert age(measured, planted) == 13


def test_a_date_whose_year_could_be_at_either_end_is_rejected():
    with pytest.raises(standsurv.RejectedRowsError, match="a date such as"):
        age("23-01-15")


@pytest.mark.parametrize(
    ("species", "header", "expected"),
    [
        ("loblolly", "SI50", 59.63),
        ("slash", "Site Index (base 50)", 56.66),
        ("slash", "SICOND", 62.5),
    ],
)
def test_base_age_50_is_converted_on_the_curve_that_made_it(species, header, expected):
    """Carmean, Hahn & Jacobs' curves at age 25, and the line through FIA's site trees."""
    plots = pd.DataFrame({"species": [species], "age": 9, "tpa": 500, "rust_pct": 10, header: 80})
    assert standsurv.project(plots, years=1).site_index_ft.item() == approx(expected, abs=0.005)


def test_another_species_site_index_is_not_used():
    plots = pd.DataFrame(
        {"SPCD": [131], "age": 9, "tpa": 500, "rust_pct": 10, "SICOND": 80, "SISP": 802}
    )
    assert standsurv.project(plots, years=1).model.item() == "adams1996"
