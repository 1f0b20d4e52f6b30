"""Tree weights, heights and carbon, against the equations worked by hand and Kinane's script."""

import by_hand
import numpy as np
import pytest
from pytest import approx

from standsurv_cli.models import westfall2024
from standsurv_cli.models.species import SOUTHERN_PINES
from standsurv_cli.models.tree_equations import TREE_EQUATIONS

PIEDMONT, UPPER, LOWER, WEST_GULF, SLASH, LONGLEAF = TREE_EQUATIONS


def pounds(equations, dbh, height, top, age=25):
    return equations.weights(*np.array([[dbh], [height], [age]], float), [top])[0][0]


@pytest.mark.parametrize("tree", [(6, 45, 3), (10, 65, 0), (14, 80, 8)])
def test_green_weights(tree):
    kinds = {
        "piedmont": PIEDMONT,
        "upper-coastal": UPPER,
        "lower-coastal": LOWER,
        "slash": SLASH,
        "longleaf": LONGLEAF,
    }
    for kind, equations in kinds.items():
        assert pounds(equations, *tree) == approx(by_hand.pounds(kind, *tree))


def test_baldwins_weight_is_the_papers_and_assumes_age_25():
    whole = np.exp(-2.06033 + 1.93926 * np.log(10) + 1.05077 * np.log(65) + 0.000061 * 25**2)
    below = np.exp(-1.153726 * 4**4.911545 / 10**4.723876)
    assert pounds(WEST_GULF, 10, 65, 4, age=np.nan) == approx(whole * below)


@pytest.mark.parametrize("equations", TREE_EQUATIONS, ids=lambda own: own.name)
def test_no_wood_lies_below_a_top_wider_than_the_tree(equations):
    assert [pounds(equations, dbh, 40, top) for dbh, top in [(3, 3), (5, 8)]] == [0, 0]
    assert pounds(equations, 1.5, 12, 0) > 0


def test_the_height_curve_as_in_kinanes_script():
    assert UPPER.heights(7, {"height": 85.34153, "qmd": 11.08266}) == approx(68.8493, abs=1e-4)


@pytest.mark.parametrize("species", ["loblolly", "slash", "longleaf"])
@pytest.mark.parametrize("tree", [(8, 65), (11, 80)])
def test_carbon(species, tree):
    equations = westfall2024.stem_equations(SOUTHERN_PINES[species], planted=True)
    assert equations.dry_weight(*tree) == approx(by_hand.dry_pounds(species, *tree))
    tonnes = westfall2024.carbon(species, *tree) * 0.00045359237
    assert tonnes * westfall2024.CO2_PER_CARBON == approx(by_hand.co2_tonnes(species, *tree))
