"""Diameters that are probably slips, and blanks that may be seedlings. The trees are made up."""

import math

import pytest

PINES = [("LP", dbh) for dbh in (7.1, 8.4, 6.9, 9.0, 7.7, 8.8)]


def cruise(trees):
    return "plot,species,dbh_in\n" + "".join(f"1,{species},{dbh}\n" for species, dbh in trees)


@pytest.mark.parametrize("command", ["tally", "stock --height 60"])
@pytest.mark.parametrize("slip", [82, 45])
def test_a_lost_decimal_point_is_a_check(cli, write, command, slip):
    ran = cli(command, "--plot-size 0.2ac -q", write(cruise([*PINES, ("LP", slip)])))
    assert f"dbh_in of {slip} in" in ran.err
    assert "odd_diameter" in ran.row.notes


@pytest.mark.parametrize(
    "trees",
    [
        [*PINES, ("WO", 38)],  # an old oak in a plantation
        [*PINES, ("LP", 22)],
        [("LP", dbh) for dbh in (1, 1, 1.5, 2, 2, 2, 3, 5, 9, 16, 28)],  # of all ages
        [("LP", dbh) for dbh in (2, 2, 2.5, 2, 3, 2, 20, 22, 24)],  # seed trees
    ],
)
def test_a_large_tree_that_may_well_be_there_is_not(cli, write, trees):
    assert cli("tally --plot-size 0.2ac -q", write(cruise(trees))).err == ""


def test_blanks_under_a_least_diameter_get_a_hint_that_leaves_them_out(cli, write):
    path = write("plot,dbh_cm\n1,20\n1,24\n1,NA\n1,NA\n1,NA\n")
    tally = "tally --plot-size 100m2 --min-dbh 1 -q"
    assert '--where "dbh_cm>0"' in cli(tally, path).err
    row = cli(tally, "--where dbh_cm>0", path).row
    assert row.basal_area_m2 == pytest.approx(100 * math.pi * (0.1**2 + 0.12**2), abs=0.01)


def test_trees_that_a_prism_only_counted_are_no_seedlings(cli, write):
    path = write(cruise([*PINES, ("LP", "")]))
    assert cli("tally --baf 10 --min-dbh 1 -q", path).err == ""
