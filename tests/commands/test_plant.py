"""`plant`: projecting its answer gives the wanted density back."""

import re

import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli.forest.planting import plantable
from standsurv_cli.models import published

ONE = "plant --species loblolly --site-index 65 --at-age 15"
STARTS = {"baldwin1987": (0, 1), "gonzalez2012": (7, 0.8)}  # the age, and the share left by then


@pytest.mark.parametrize(("want", "age"), [(60, 9), (300, 17), (520, 12.5), (1400, 7)])
@pytest.mark.parametrize("model", [*filter(plantable, published())], ids=lambda model: model.name)
def test_projecting_the_answer_gives_the_wanted_density(model, want, age):
    random = np.random.default_rng(0)
    sites = pd.DataFrame(
        {
            "species": random.choice(model.species, 50),
            "site_index": random.uniform(35, 95, 50),
            "treatment": random.choice(["C", "F", "H", "HF"], 50),
            "infected_pct": random.uniform(0, 30, 50),
            "rntb": random.uniform(0, 0.3, 50),
        }
    )
    answer = standsurv.plant(
        sites, want=want, at_age=age, model=model.name, first_year_survival=0.8
    )
    start, left = STARTS.get(model.name, (1, 0.8))
    plots = sites.assign(age=start, tpa=answer.plant_tpa * left)
    projected = getattr(standsurv, model.command)(plots, to_age=age, model=model.name)
    assert projected.tpa.to_numpy() == approx(want, rel=1e-9)
    assert answer.tpa.to_numpy() == approx(want, rel=1e-9)


@pytest.mark.parametrize("form", ["exponential", "weibull", "clutter-jones", "baldwin1987"])
def test_so_it_does_with_a_local_fit(form):
    fitted = standsurv.fit(pd.read_csv(SAMPLES / "visits.csv"), model=form)
    answer = standsurv.plant(want=400, at_age=20, site_index=65, coefficients=fitted)
    plots = pd.DataFrame({"age": 1, "tpa": answer.plant_tpa * 0.85, "site_index": 65})
    assert standsurv.hazard(plots, to_age=20, coefficients=fitted).tpa[0] == approx(400)


def test_the_pmrc_equation_inverted_by_hand(cli):
    ran = cli(ONE, "--want 500")
    loss = 0.0003425**2 * 65 * (15**1.97472 - 1)
    planted = (100 + (400**-0.745339 - loss) ** (-1 / 0.745339)) / 0.85
    assert (ran.row.model, ran.row.plant_tpa) == ("pmrc1996", approx(planted, abs=0.005))
    assert ran.row.spacing_ft == approx((43_560 / planted) ** 0.5, abs=0.005)
    assert "85%" in ran.err and "first_year_assumed" in ran.row.notes
    within = cli(ONE, "--want 500 --row-width 12").row.spacing_ft
    assert within == approx(43_560 / planted / 12, abs=0.005)


def test_the_west_gulf_takes_baldwin_and_feduccias_planting_equation(cli):
    """Their Figure 11: of 700 planted on site 70, 563 are left at age 10."""
    ran = cli("plant --region west-gulf --site-index 70 --want 563 --at-age 10")
    assert (ran.row.model, round(ran.row.plant_tpa), ran.row.notes) == ("baldwin1987", 700, "")
    assert "85%" not in ran.err


def test_a_density_out_of_reach_is_rejected_with_the_most_that_can_be_had(cli):
    said = cli(ONE, "--want 9000", code=1).err
    most = float(re.search(r"the most is ([\d,]+) trees/ac", said)[1].replace(",", ""))
    row = cli(ONE, f"--want {most}").row
    assert row.tpa == most and "dense_planting" in row.notes
    cli(ONE, f"--want {most * 1.01}", code=1)


def test_each_site_takes_its_own_model_and_bad_ones_are_rejected(cli, write):
    sites = write(
        "stand,species,region,age,hd,acres\n"
        "a,loblolly,wg,15,45,10\nb,slash,,,,20\nc,longleaf,,17,46,30\nd,oak,,20,50,5\ne,loblolly,,,,5\n"
    )
    line = ("plant", sites, "--want 400 --at-age 15")
    table = cli(*line, code=3).table
    assert list(table.model) == ["baldwin1987", "pmrc-slash", "gonzalez2012"]
    assert "grass_stage" in table.notes[2]
    whole = cli(*line, "--summary", code=3).row
    assert whole.seedlings == approx(table.plant_tpa @ [10, 20, 30], abs=1)
    assert whole.spacing_ft == approx((43_560 / whole.plant_tpa) ** 0.5, abs=0.005)


@pytest.mark.parametrize(
    "site",
    [
        "--site-index-m 19.812 --want 1235.5269 --row-width 3.6576",
        "--site-index 19.812 --want 1235.5269tph --row-width 3.6576",
        "--site-index 65 --want 500 --row-width 12 --units metric",
    ],
)
def test_metric(cli, site):
    us, row = cli(ONE, "--want 500 --row-width 12").row, cli("plant --at-age 15", site).row
    assert row.plant_tph == approx(us.plant_tpa / 0.40468564, abs=0.03)
    assert row.spacing_m == approx(us.spacing_ft * 0.3048, abs=0.01)


def test_every_shows_the_way_there(cli):
    table = cli(ONE, "--want 500 --every 1").table
    assert list(table.tpa[[0, 1, 15]] / table.plant_tpa[0]) == approx(
        [1, 0.85, 500 / table.plant_tpa[0]], abs=1e-4
    )


@pytest.mark.parametrize(
    ("option", "code", "said"),
    [
        ("--want 0", 2, "above zero"),
        ("--want 500ft", 2, "1200tph"),
        ("--want 500 --at-age 0", 2, "1 to 200"),
        ("--want 500 --first-year-survival 85", 2, "0.01 to 1"),
        ("--want 500 --model cao1994", 2, "standing trees"),
        ("--want 500 --model adams1996", 2, "--infected-pct 0"),
        ("--want 500 --species longleaf --at-age 4", 1, "grass stage"),
        ("--want 300 --model rose2004-2b --at-age 25", 1, "rose2004-1b"),
    ],
)
def test_what_cannot_be_planned_says_why(cli, option, code, said):
    assert said in cli(ONE, option, code=code).err


def test_only_a_model_that_reads_site_index_asks_for_it(cli):
    assert "site index" in cli("plant --species loblolly --want 500 --at-age 15", code=2).err
    assert cli("plant --species slash --want 500 --at-age 15").row.model == "pmrc-slash"
    assert cli("plant --model rose2004-1b --want 500 --at-age 15").row.tpa == 500
