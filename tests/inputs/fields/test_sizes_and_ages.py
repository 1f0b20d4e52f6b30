"""Ages, densities and diameters that come in other forms than the usual. The files are made up."""

import math

import pytest

DATED = "stand,year,planting_year,tpa,site_index\nA,2026,2010,450,65\nB,2026,{},500,65\n"
SQUARE_FEET = math.pi / 4 / 144  # the cross-section of a tree of one inch


@pytest.mark.parametrize(
    "empty",
    ["1/0/1900", "0-Jan-00", "00.01.1900", "1899-12-30 00:00:00", "12/30/1899", "0000-00-00", "0"],
)
def test_a_spreadsheets_empty_date_is_missing(cli, write, empty):
    ran = cli("grow --years 0", write(DATED.format(empty)), code=3)
    assert ran.row.age == 16
    assert "the row has no age" in ran.err


def test_an_old_date_is_still_a_date(cli, write):
    assert cli("grow --years 0", write(DATED.format("1/10/1950"))).table.age[1] == 76


def test_a_planting_year_alone_asks_for_the_year(cli, write):
    path = write("Stand,Year_Planted,SI,TPA\n1,2004,68,450\n")
    assert "pass --year" in cli("grow --years 0", path, code=1).err
    assert cli("grow --years 0 --year 2026", path).row.age == 22


@pytest.mark.parametrize(
    ("header", "options"),
    [("Acres,BA,QMD", ""), ("Lot,BA,QMD (in)", ""), ("Lot,BA,QMD", "--units us")],
)
def test_basal_area_and_qmd_give_the_density(cli, write, header, options):
    path = write(f"Stand,Age,SI,{header}\n1,22,68,42,120,8.5\n")
    tpa = cli("grow --years 0", path, options).row.tpa
    assert tpa == pytest.approx(120 / (SQUARE_FEET * 8.5**2), abs=0.01)


def test_metric_sizes_give_a_metric_density(cli, write):
    path = write("Stand,Age,SI,Hectares,BA,QMD\n1,22,20,4,28,20\n")
    assert cli("grow --years 0", path).row.tph == pytest.approx(28 / (math.pi * 0.1**2), abs=0.01)


def test_sizes_with_no_unit_ask_for_it(cli, write):
    path = write("Stand,Age,SI,BA,QMD\n1,22,20,28,20\n")
    assert "--column qmd_cm=QMD" in cli("grow --years 0", path, code=1).err
    assert cli("grow --years 0 --column qmd_cm=QMD", path).row.basal_area_m2 == 28


def test_a_class_of_one_inch_is_that_diameter(cli, write):
    row = cli("tally", write("stand,dbh_in,tpa\nA,6-8,80\nA,14-14,10\n")).row
    assert row.tpa == 90
    assert row.basal_area_ft2 == pytest.approx(SQUARE_FEET * (80 * 49 + 10 * 196), abs=0.01)


@pytest.mark.parametrize(
    ("header", "is_dbh"),
    [
        ("Diam (root collar)", False),
        ("Diameter [groundline, in]", False),
        ("Dia (stump)", False),
        ("Diam (in)", True),
        ("Diam (4.5 ft above root collar)", True),
    ],
)
def test_only_a_diameter_at_breast_height_is_dbh(cli, write, header, is_dbh):
    path = write(f'plot,tree,"{header}"\n1,1,2.1\n1,2,2.4\n')
    assert ("basal_area_ft2" in cli("tally --plot-size 0.01ac", path).table) == is_dbh


def test_a_volume_of_the_stand_does_not_name_it(cli, write):
    path = write("POLY_ID,age,tph,site_index,LIVE_STAND\n501,30,900,22,182.4\n502,25,950,20,96.1\n")
    assert list(cli("grow --years 0 --by stand", path).table.stand) == [501, 502]


def test_plots_of_one_number_in_several_stands_are_no_visits_a_year_apart(cli, write):
    rows = [
        f"{stand},{plot},{age},400" for stand, age in enumerate((14, 26, 38)) for plot in (1, 2)
    ]
    assert cli("hazard --years 1 -q", write("\n".join(["stand,plot,age,tpa", *rows]))).err == ""
