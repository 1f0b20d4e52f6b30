"""The national equations and the board-foot tables, against FIA and the printed figures."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

from standsurv_cli.models import mesavage1946
from standsurv_cli.models.mesavage1946 import LOG_RULES, board_feet
from standsurv_cli.models.species import all_species
from standsurv_cli.models.tables import read_table
from standsurv_cli.models.westfall2024 import stem_equations


def one(value):
    return np.array([float(value)])


# Worked by bisection, one tree at a time, from the equations of GTR WO-104 for division 230.
# Cubic feet are of wood alone. The saw top is 8 inches for softwoods and 10 for hardwoods.
REFERENCE_TREES = [
    # species, planted, dbh, height, stem ft³, ft³ to 4 in, tons to 4 in, saw height, saw tons
    (131, True, 6, 45, 3.27, 2.24, 0.0732, None, None),
    (131, True, 10, 65, 13.59, 12.47, 0.3870, None, None),
    (131, True, 14, 80, 34.57, 32.94, 1.0006, 48.2, 0.8839),
    (131, False, 18, 95, 70.84, 68.20, 2.0305, 70.7, 1.9290),
    (111, True, 10, 65, 13.44, 12.32, 0.4399, None, None),
    (121, False, 14, 80, 35.64, 34.09, 1.1288, 50.0, 1.0048),
    (110, False, 14, 75, 34.64, 33.04, 0.9788, 48.0, 0.8737),
    (221, False, 18, 90, 64.82, 59.01, 1.7156, 62.6, 1.6010),
    (611, False, 8, 60, 8.01, 6.85, 0.2119, None, None),
    (802, False, 18, 80, 52.81, 49.44, 1.8629, 43.0, 1.6188),
    (813, False, 24, 100, 115.19, 109.39, 4.0355, 68.1, 3.8075),
    (742, False, 20, 100, 77.88, 74.94, 2.0999, 57.5, 1.8862),
    (998, False, 10, 60, 12.72, 11.42, 0.4020, None, None),
]


@pytest.mark.parametrize("tree", REFERENCE_TREES, ids=lambda tree: f"{tree[0]}-{tree[2]}")
def test_reference_trees(tree):
    code, planted, dbh, height, stem, to_four, tons, saw_height, saw_tons = tree
    equations, dbh, height = stem_equations(code, planted), one(dbh), one(height)
    green_tons = equations.green_weight(dbh, height) / 2000
    share = equations.share_to(equations.height_to(4, dbh, height), height)
    assert equations.wood_volume(dbh, height) == approx(stem, abs=0.006)
    assert equations.wood_volume(dbh, height) * share == approx(to_four, abs=0.006)
    assert green_tons * share == approx(tons, abs=6e-5)
    if saw_height:
        upper = equations.height_to(8 if equations.species.is_softwood else 10, dbh, height)
        assert upper == approx(saw_height, abs=0.06)
        assert green_tons * equations.share_to(upper, height) == approx(saw_tons, abs=6e-5)


def test_fias_own_volumes_and_weights_in_rhode_island(field):
    trees = pd.read_csv(field / "fia_ri" / "RI_TREE.csv.gz", low_memory=False)
    trees = trees[(trees.STATUSCD == 1) & (trees.DIA >= 5) & (trees.ACTUALHT == trees.HT)]
    errors = []
    for code, rows in trees.dropna(subset="VOLCFGRS").groupby("SPCD"):
        equations = stem_equations(int(code), division="220")
        dbh, height = rows.DIA.to_numpy(), rows.HT.to_numpy()
        wood = equations.wood_volume(dbh, height)
        bole = wood * equations.share_to(equations.height_to(4, dbh, height), height)
        bark = equations.bark_volume(dbh, height)
        ratios = [wood / rows.VOLTSGRS, bole / rows.VOLCFGRS, bark / rows.VOLTSGRS_BARK]
        errors.extend(np.abs(np.array(ratios) - 1).max(axis=0))
    assert len(errors) > 1000
    assert np.mean(np.array(errors) < 0.001) > 0.98  # FIA gives the rest no division


def test_every_species_has_a_sensible_stem():
    dbh, height = np.array([1, 6, 14, 30.0]), np.array([12, 45, 75, 100.0])
    for code in all_species():
        equations = stem_equations(code)
        pounds = equations.green_weight(dbh, height)
        assert (np.diff(pounds) > 0).all()
        assert 1000 < pounds[2] < 4000, code
        assert 45 < equations.height_to(4, dbh, height)[2] < 75, code


@pytest.mark.parametrize("code", [131, 221, 611, 802, 998])
def test_the_tabulated_taper_is_that_of_a_search(code):
    equations, dbh, height = stem_equations(code), one(16), one(85)
    for top in (0.5, 2, 4, 8, 12, 15):
        exact = brentq(lambda h, top=top: equations.diameter_at(h, dbh, height)[0] - top, 1, 85)
        assert equations.height_to(top, dbh, height) == approx(exact, abs=0.001)
    assert equations.height_to(16, dbh, height) == 1


def test_total_height_from_the_height_to_a_top():
    equations = stem_equations(131, planted=True)
    height = equations.total_height(np.array([50, 150, 20.0]), np.array([8, 12, 14]), one(14))
    assert equations.diameter_at(50, one(14), height[:1]) == approx(8, abs=0.001)
    assert np.isnan(height[1:]).all()


def test_an_unknown_tree_is_a_hardwood():
    unknown, hardwood = (stem_equations(c).green_weight(one(30), one(90)) for c in (999, 998))
    assert unknown == hardwood


@pytest.mark.parametrize(
    ("rule", "printed", "fitted"),
    [("doyle", 225, 220.8), ("scribner", 270, 267.5), ("international", 296, 292.4)],
)
def test_a_twenty_inch_tree_of_two_logs(rule, printed, fitted):
    """Mesavage & Girard's (1946) tables, and Wiant's (1986) equations."""
    assert board_feet(rule, one(20), one(2)) == approx(printed)
    assert board_feet(rule, one(20), one(2), 80) == approx(printed * 1.06)
    assert mesavage1946.wiant(rule, one(20), one(2)) == approx(fitted, abs=0.06)


@pytest.mark.parametrize("rule", LOG_RULES)
def test_every_printed_cell_is_returned(rule):
    cells = [row for row in read_table("mesavage1946_form_class_78") if row[rule]]
    dbh, logs, printed = (np.array([float(row[k]) for row in cells]) for k in ("dbh", "logs", rule))
    assert board_feet(rule, dbh, logs) == approx(printed)


@pytest.mark.parametrize("rule", LOG_RULES)
def test_the_first_log_is_scaled_by_the_rule(rule):
    assert mesavage1946.log_volume(rule, one(15.6)) == approx(
        board_feet(rule, one(20), one(1)), rel=0.01
    )


@pytest.mark.parametrize("rule", LOG_RULES)
def test_board_feet_rise_with_size_beyond_the_tables_too(rule):
    dbh, logs = np.meshgrid(np.arange(4, 60, 0.5), np.arange(0, 8, 0.25), indexing="ij")
    volume = board_feet(rule, dbh.ravel(), logs.ravel()).reshape(dbh.shape)
    assert (np.diff(volume, axis=0) >= -1e-9).all()
    assert (np.diff(volume, axis=1) >= -1e-9).all()
    assert (volume[:, 0] == 0).all()
