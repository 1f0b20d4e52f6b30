"""Dominant height gives a missing site index to a model that was asked for, and to no other."""

import pytest
from pytest import approx

PLOTS = "plot_id,species,age,tpa,infected_pct,hd,site_index\na,loblolly,22,278,10,62.62,\n"


def test_a_named_model_takes_it_on_the_curve_of_its_own_system(cli, write):
    """68.40 is from Kinane's script, and 61 from Baldwin & Feduccia's example."""
    for line in ("hazard --model pmrc1996", "project --model adams1996-site"):
        row = cli(line, write(PLOTS), "--years 1").row
        assert row.site_index_ft == 68.40 and "site_index_from_height" in row.notes
    row = cli("hazard --model baldwin1987 --age 15 --tpa 500 --height 45 --years 1").row
    assert row.site_index_ft == approx(61, abs=0.5)


def test_it_moves_no_default(cli, write):
    assert cli("project", write(PLOTS), "--years 1").row.model == "adams1996"


def test_a_site_index_that_is_given_stands(cli):
    row = cli("grow --age 22 --tpa 278 --height 62.62 --site-index 55 --to-age 25").row
    assert (row.site_index_ft, row.height_ft) == (55, 55) and "height_unused" in row.notes


def test_one_from_a_young_stand_is_noted(cli):
    assert (
        "site_index_from_young" in cli("grow --age 6 --tpa 600 --height 24 --to-age 25").row.notes
    )


@pytest.mark.parametrize("stand", ["--age 0 --height 1", "--age 3 --height 90"])
def test_an_impossible_one_is_refused(cli, stand):
    assert "no possible site index" in cli("grow --tpa 600 --to-age 25", stand, code=1).err


@pytest.mark.parametrize("line", ["grow --age 12 --tpa 500 --years 1", "plant --want 9 --at-age 9"])
def test_base_age_50_is_converted_for_the_species_that_is_assumed(cli, line):
    """On the curve of FVS's Southern variant, a loblolly site of 80 at age 50 is 59.63 at 25."""
    row = cli(line, "--site-index 80 --base-age 50").row
    assert row.site_index_ft == 59.63 and "site_index_converted" in row.notes
