"""What FIA's and FVS's own documents say of their tables, each on a small made-up one."""

import numpy as np
import pytest
from made_up_tables import database, files
from pytest import approx

SAPLING, TREE = 74.965282, 6.018046
TREES = "CN,PLT_CN,CONDID,SUBP,TREE,STATUSCD,SPCD,DIA,TPA_UNADJ"
DESIGN = "Stand_CN,Stand_ID,Variant,Inv_Year,Basal_Area_Factor,Inv_Plot_Size,Brk_DBH,Num_Plots"
RECORDS = "Stand_CN,Stand_ID,Plot_ID,Tree_Count,Species,DBH"


@pytest.mark.parametrize(
    ("dbh", "each", "share"), [(3, SAPLING, 0.25), (8, TREE, 0.4), (30, 0.999188, 0.6)]
)
def test_a_tree_takes_the_share_of_its_own_size_of_plot(cli, dbh, each, share):
    shares = "CONDPROP_UNADJ,MICRPROP_UNADJ,SUBPPROP_UNADJ,MACRPROP_UNADJ"
    paths = files(
        COND=f"PLT_CN,CONDID,COND_STATUS_CD,{shares}|1,1,1,0.5,0.25,0.4,0.6",
        TREE=f"{TREES}|1,1,1,1,1,1,131,{dbh},{each}",
    )
    assert cli("tally", paths, "--decimals 6").row.tpa == approx(each / share)


def test_a_subplot_is_a_quarter_of_a_plot(cli):
    rows = "|".join(f"{n},1,1,{n},1,1,131,8,{TREE}" for n in (1, 2, 3, 4))
    table = cli("tally", files(TREE=f"{TREES}|{rows}"), "--plot-key SUBP").table
    assert list(table.tpa) == approx([4 * TREE] * 4, abs=0.005)


def test_trees_killed_by_cutting_are_no_deaths(cli):
    before = [f"{n},1,1,1,{n},1,131,6,{TREE},," for n in range(1, 5)]
    fates = [(1, ""), (2, 80), (2, 80), (2, 10)]
    after = [f"1{n},2,1,1,{n},{s},131,7,{TREE},{n},{a}" for n, (s, a) in enumerate(fates, 1)]
    paths = files(
        TREE="|".join([f"{TREES},PREV_TRE_CN,AGENTCD", *before, *after]),
        COND="PLT_CN,CONDID,COND_STATUS_CD,CONDPROP_UNADJ,STDAGE|1,1,1,1,12|2,1,1,1,17",
        PLOT="CN,PREV_PLT_CN,MEASYEAR|1,,2010|2,1,2015",
    )
    assert cli("lifetable", paths).table.dead.sum() == 1
    assert list(cli("tally", paths).table.thinned) == ["no", "yes"]


def test_fia_trees_of_an_unlisted_condition_are_named(cli):
    paths = files(
        COND="PLT_CN,CONDID,COND_STATUS_CD,CONDPROP_UNADJ|1,1,1,1",
        TREE=f"{TREES}|1,1,1,1,1,1,131,8,{TREE}|2,7,1,1,1,1,131,8,{TREE}",
    )
    ran = cli("tally", paths)
    assert (list(ran.table.notes), "no row for PLT_CN/CONDID 7/1" in ran.err) == (
        ["", "unmatched"],
        True,
    )


@pytest.fixture
def stands(cli):
    def run(design, records, header=RECORDS):
        path = database(FVS_StandInit=f"{DESIGN}|{design}", FVS_TreeInit=f"{header}|{records}")
        return cli("tally", path, "--by stand")

    return run


def test_stands_of_one_name_are_told_apart(stands):
    ran = stands("c1,A,SN,2020,-10,10,5,1|c2,A,SN,2020,-10,10,5,1", "c1,A,1,50,LP,6|c2,A,1,40,LP,7")
    assert list(ran.table.tpa) == [500, 400]


@pytest.mark.parametrize(
    ("stated", "tpa", "notes"),
    [(4, 200, ""), (0, 400, ""), (1, 800, ""), (999, 400, ""), (9999, 400, "")],
)
def test_the_number_of_plots(stands, stated, tpa, notes):
    row = stands(f"c,A,SN,2020,-10,10,5,{stated}", "c,A,1,40,LP,7|c,A,2,40,LP,7").row
    assert (row.tpa, row.notes) == (tpa, notes)


def test_too_few_plots_are_in_doubt(stands):
    row = stands("c,A,SN,2020,-10,10,5,2", "c,A,1,40,LP,7|c,A,2,40,LP,7|c,A,3,40,LP,7").row
    assert (row.tpa, row.notes) == (400, "plots_in_doubt")


@pytest.mark.parametrize(
    ("variants", "species"),
    [("SN CS", "loblolly"), ("ls;sn", "loblolly"), ("CS NE", "loblolly"), ("IE EM", "lodgepole")],
)
def test_a_stand_may_list_several_variants(stands, variants, species):
    assert stands(f"c,A,{variants},2020,-10,10,5,1", "c,A,1,40,LP,7").row.species == species


def test_a_sampling_weight_is_offered_as_acres(cli):
    path = database(
        FVS_StandInit=f"{DESIGN},Sam_Wt|a,A,SN,2020,-10,10,5,2,30|b,B,SN,2020,-10,10,5,1,12",
        FVS_TreeInit=f"{RECORDS}|a,A,1,40,LP,7|b,B,1,40,LP,7",
    )
    assert "--column acres=Sam_Wt" in cli("tally", path, "--by stand").err
    assert list(cli("tally", path, "--by stand --column acres=Sam_Wt").table.area_acres) == [30, 12]


def test_canadian_variants_are_metric(stands):
    row = stands("c,A,BC,2020,-20,20,5,1", "c,A,1,20,PL,15").row
    assert (row.tph, row.basal_area_m2) == (400, approx(400 * np.pi * 0.075**2, abs=0.005))


def test_a_diameter_comes_from_whichever_column_has_one(stands):
    ran = stands("c,A,SN,2020,-10,10,5,1", "c,A,1,20,LP,7,|c,A,1,20,LP,,7", f"{RECORDS},Diameter")
    assert ran.row.tpa == 400


def test_a_design_that_cannot_be_read_takes_no_default(cli):
    paths = files(
        stands=f"{DESIGN}|a,A,SN,2020,(10),10,5,1|b,B,SN.,2020,-10,10,5,1",
        trees=f"{RECORDS}|a,A,1,40,LP,7|b,B,1,40,LP,7",
    )
    ran = cli("tally", paths, "--by stand", code=3)
    assert (ran.row.stand, ran.row.species, ran.row.tpa) == ("B", "loblolly", 400)
    assert "Basal_Area_Factor is not a number" in ran.err
