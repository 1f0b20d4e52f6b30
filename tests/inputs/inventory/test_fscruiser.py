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
