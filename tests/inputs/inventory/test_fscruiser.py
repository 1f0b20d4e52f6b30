"""FScruiser's files. A made-up cruise in both versions, and the program's own test cruise."""

import numpy as np
import pytest
from made_up_tables import database
from pytest import approx

STRATA = "Method,BasalAreaFactor,FixedPlotSize|FIX,0,20|PCM,10,0|STR,0,0"
TEN_INCHES = np.pi / 576 * 100  # square feet


def keyed(table, header, *cells):
    rows = table.split("|")
    return "|".join(f"{key},{row}" for key, row in zip([header, *cells], rows, strict=True))


def version_2():
    return database(
        Stratum=keyed(STRATA, "Stratum_CN,Code", "1,A", "2,B", "3,C"),
        Plot="Plot_CN,Stratum_CN,PlotNumber|1,1,1|2,1,2|3,2,1|4,2,2",
        Tree="Tree_CN,Stratum_CN,Plot_CN,TreeNumber,Species,CountOrMeasure,TreeCount,LiveDead,DBH"
        "|1,1,1,1,131,M,1,L,10|2,1,1,2,131,M,0,L,10|3,1,1,3,131,M,1,D,12"
        "|4,2,3,1,131,M,1,L,10|5,2,4,1,131,C,3,L,0|6,3,,1,131,M,1,L,20",
    )


def version_3(counted="e,B,U,2,131,2|e,B,U,2,131,1"):
    return database(
        Stratum=keyed(STRATA, "StratumCode", "A", "B", "C"),
        Plot_Stratum="StratumCode,CuttingUnitCode,PlotNumber|A,U,1|A,U,2|B,U,1|B,U,2",
        Tree="TreeID,StratumCode,CuttingUnitCode,PlotNumber,TreeNumber,SpeciesCode,LiveDead"
        "|a,A,U,1,1,131,L|b,A,U,1,2,131,L|c,A,U,1,3,131,D|d,B,U,1,1,131,L|e,B,U,2,1,131,L"
        "|f,C,U,,1,131,L",
        TreeMeasurment="TreeID,DBH|a,10|b,10|c,12|d,10|f,20",
        TallyLedger="TreeID,StratumCode,CuttingUnitCode,PlotNumber,SpeciesCode,TreeCount"
        f"|a,A,U,1,131,1|d,B,U,1,131,1|,C,U,,131,40|{counted}",
    )


@pytest.mark.parametrize(
    "saved", [version_2, version_3, lambda: version_3("e,B,U,2,131,1|,B,U,2,131,2")]
)
def test_a_cruise_is_expanded_by_its_design(cli, saved):
    ran = cli("tally", saved(), "--by stand --decimals 6")
    assert ran.table[["stand", "plots"]].values.tolist() == [["A", 2], ["B", 2]]
    assert list(ran.table.tpa) == approx([2 * 20 / 2, 4 * 10 / TEN_INCHES / 2])
    assert list(ran.table.basal_area_ft2) == approx([20 * TEN_INCHES, 4 * 10 / 2])
    assert "left out strata C (STR)" in ran.err


def test_a_cruise_with_no_plots_is_refused(cli):
    path = database(
        Stratum="Stratum_CN,Code,Method,BasalAreaFactor,FixedPlotSize|1,A,100,0,0",
        Plot="Plot_CN,Stratum_CN,PlotNumber",
        Tree="Tree_CN,Stratum_CN,Plot_CN,Species,DBH|1,1,,131,10",
    )
    assert "no plots in a stratum" in cli("tally", path, code=1).err


def test_two_tables_of_the_same_trees_are_joined(cli):
    path = database(Tree="TreeID,PlotNumber|a,1|b,1|c,2", TreeMeasurment="TreeID,DBH|a,10|b,9|c,8")
    ran = cli("tally", path, "--table Tree --table TreeMeasurment --baf 10 --units us")
    assert list(ran.table.basal_area_ft2) == [20, 10]


@pytest.mark.parametrize("name", ["fscruiser_r8.cruise", "fscruiser_r8.crz3"])
def test_the_programs_own_expansion_factors(cli, field, name):
    stands = cli("tally", field / name, "--by stand --decimals 6").table.groupby("stand")
    assert list(stands.tpa.sum()) == approx([78, 115, 98.594, 69.275], rel=1e-3)
    assert list(stands.plots.max()) == [5, 8, 4, 9]


def sale(strata, units, plots, trees, **more):
    """A file of version 3. `units` pairs strata with cutting units U and V, of 40 and 10 acres."""
    tables = {
        "Stratum": f"StratumCode,Method,BasalAreaFactor,FixedPlotSize|{strata}",
        "CuttingUnit": "CuttingUnitCode,Area|U,40|V,10",
        "CuttingUnit_Stratum": f"StratumCode,CuttingUnitCode,StratumArea|{units}",
        "Plot_Stratum": f"StratumCode,CuttingUnitCode,PlotNumber|{plots}",
        "Tree": "StratumCode,CuttingUnitCode,PlotNumber,TreeNumber,SpeciesCode,DBH,TotalHeight,"
        f"CountOrMeasure,TreeCount,SampleGroupCode|{trees}",
    }
    return database(**tables | more)


SAW_AND_PULP = "SAW,PNT,10,0|PULP,FIX,0,20"
SAW_AND_PULP_TREES = "SAW,U,1,1,131,10,70|SAW,U,2,1,131,10,70|PULP,U,1,1,131,6,50"
SAW_TPA = 10 / TEN_INCHES


@pytest.mark.parametrize(
    ("units", "more_plots", "acres", "trees"),
    [
        ("SAW,U,|PULP,U,", "PULP,U,2", 40, 40 * SAW_TPA + 40 * 10),
        ("SAW,U,0|PULP,U,0", "PULP,U,2", 40, 40 * SAW_TPA + 40 * 10),
        ("SAW,U,|PULP,U,", "PULP,U,7|PULP,U,8|PULP,U,9", 40, 40 * SAW_TPA + 40 * 5),
        ("SAW,U,|PULP,U,|PULP,V,", "PULP,V,1", 50, 40 * SAW_TPA + 50 * 10),
        ("SAW,U,|PULP,U,15", "PULP,U,2", 40, 40 * SAW_TPA + 15 * 10),
        ("SAW,U,25|PULP,U,15", "PULP,U,2", 40, 25 * SAW_TPA + 15 * 10),
    ],
)
def test_strata_on_one_unit_add_their_trees_and_not_their_acres(
    cli, units, more_plots, acres, trees
):
    path = sale(SAW_AND_PULP, units, f"SAW,U,1|SAW,U,2|PULP,U,1|{more_plots}", SAW_AND_PULP_TREES)
    summary = cli("stock", path, "--summary --decimals 6").row
    assert (summary.area_acres, summary.tpa * summary.area_acres) == approx((acres, trees))
    assert summary.notes == ""


def test_the_acres_of_a_stratum_that_is_left_out_are_given(cli):
    path = sale("A,FIX,0,10|B,FIX,0,10", "A,U,|B,V,", "A,U,1", "A,U,1,1,131,10,70")
    assert "B (FIX), which have no fixed plots or points; their trees, on 10.0 acres" in (
        cli("tally", path).err
    )


def test_a_measured_tree_counts_once_and_an_insurance_tree_not_at_all(cli):
    trees = "A,U,1,1,131,10,70,M,3|A,U,1,2,131,10,70,M,0|A,U,1,3,131,10,70,I,1"
    assert cli("tally", sale("A,FIX,0,10", "A,U,", "A,U,1", trees)).row.tpa == 20


def test_a_measured_tree_with_no_count_is_one_of_those_tallied(cli):
    trees = "A,U,1,1,131,0,0,C,1|A,U,1,2,131,0,0,C,4|A,U,1,3,131,10,70,M,0|A,U,1,4,131,10,70,M,0"
    row = cli("tally", sale("A,PCM,10,0", "A,U,", "A,U,1", trees)).row
    assert (row.basal_area_ft2, row.qmd_in) == (50, 10)


def two_cruises(purposes=("Recon", "Timber Sale"), sales=("s", "s")):
    """One tree on a point in the first cruise, and two in the second."""
    cruises = "|".join(map(",".join, zip("ab", ("101", "102"), purposes, sales, strict=True)))
    return database(
        Cruise=f"CruiseID,CruiseNumber,Purpose,SaleID|{cruises}",
        Stratum="CruiseID,StratumCode,Method,BasalAreaFactor,FixedPlotSize"
        "|a,A,PNT,10,0|b,A,PNT,10,0",
        CuttingUnit="CruiseID,CuttingUnitCode,Area|a,U,40|b,U,40",
        CuttingUnit_Stratum="CruiseID,StratumCode,CuttingUnitCode|a,A,U|b,A,U",
        Plot_Stratum="CruiseID,StratumCode,CuttingUnitCode,PlotNumber|a,A,U,1|b,A,U,1",
        Tree="CruiseID,StratumCode,CuttingUnitCode,PlotNumber,SpeciesCode,DBH,TotalHeight"
        "|a,A,U,1,131,10,70|b,A,U,1,131,10,70|b,A,U,1,131,10,70",
    )


def test_each_cruise_of_a_file_has_its_own_stands(cli):
    table = cli("tally", two_cruises(), "--by stand").table
    assert table[["stand", "basal_area_ft2"]].values.tolist() == [["A (101)", 10], ["A (102)", 20]]


@pytest.mark.parametrize(
    ("cruises", "options", "acres", "basal_area"),
    [
        ({}, "", 40, 20),
        ({"purposes": ("Timber Sale", "Recon")}, "", 40, 10),
        ({}, "--where CruiseNumber=101", 40, 10),
        ({"sales": ("s", "t")}, "", 80, 15),
    ],
)
def test_land_that_was_cruised_twice_counts_once(cli, cruises, options, acres, basal_area):
    summary = cli("stock", two_cruises(**cruises), "--summary", options).row
    assert (summary.area_acres, summary.basal_area_ft2) == (acres, basal_area)


@pytest.mark.parametrize(("code", "is_sawtimber"), [(1, True), (2, False), (8, False), (99, False)])
def test_only_a_group_of_sawtimber_makes_sawtimber(cli, code, is_sawtimber):
    groups = f"StratumCode,SampleGroupCode,PrimaryProduct|A,g,{code}"
    path = sale("A,FIX,0,10", "A,U,", "A,U,1", "A,U,1,1,131,16,85,M,1,g", SampleGroup=groups)
    summary = cli("stock", path, "--summary").row
    assert (summary.saw_tons > 0, summary.pulp_tons > 0) == (is_sawtimber, True)
