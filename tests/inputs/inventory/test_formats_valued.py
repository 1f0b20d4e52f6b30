"""FScruiser's and FVS's trees are valued as the same trees are in a plain tree list."""

import pytest
from made_up_tables import database, files
from pytest import approx

STOCK = "stock --summary --all-species --decimals 4"
PRODUCTS = ["tons", "pulp_tons", "chip_n_saw_tons", "saw_tons"]


def cruise(columns, trees, method="FIX", groups="1,1,saw,C,01|2,1,pulp,C,02|3,1,stay,L,01"):
    """A Region 8 file of version 2. Each tree starts with its plot, sample group and species."""
    return database(
        Sale="Region|08",
        Stratum=f"Stratum_CN,Code,Method,BasalAreaFactor,FixedPlotSize|1,A,{method},10,10",
        SampleGroup=f"SampleGroup_CN,Stratum_CN,Code,CutLeave,PrimaryProduct|{groups}",
        Plot="Plot_CN,Stratum_CN,PlotNumber|1,1,1|2,1,2",
        Tree=f"Stratum_CN,Plot_CN,SampleGroup_CN,Species,{columns}|1," + trees.replace("|", "|1,"),
    )


def fvs(columns, cells):
    """One 16-inch loblolly on the first of two tenth-acre plots, and one that is whole."""
    blanks = "," * columns.count(",")
    return database(
        FVS_StandInit="Stand_ID,Variant,Inv_Year,Basal_Area_Factor,Num_Plots|A,SN,2020,-10,2",
        FVS_TreeInit=f"Stand_ID,Plot_ID,Species,DBH,{columns}|A,1,LP,16,{cells}"
        f"|A,2,LP,16,80{blanks}",
    )


@pytest.fixture
def same_timber(cli):
    def check(path, plain, options=""):
        found = cli(STOCK, path, options).row
        expected = cli(STOCK, files(plain=plain), "--plot-size 0.1ac").row
        assert list(found[PRODUCTS]) == approx(list(expected[PRODUCTS]), rel=1e-3)

    return check


def test_counted_trees_take_the_sizes_of_their_stratum_and_group(same_timber):
    trees = "1,1,131,M,1,16,85|1,2,131,M,1,6,45|2,2,131,M,1,8,55|1,2,131,C,4,0,0"
    same_timber(
        cruise("CountOrMeasure,TreeCount,DBH,TotalHeight", trees, "FCM"),
        "plot,species,count,dbh,ht,product|1,131,1,16,85,saw|1,131,3,6,45,pulp|2,131,3,8,55,pulp",
    )


def test_cut_trees_can_be_chosen(same_timber):
    path = cruise("DBH,TotalHeight", "1,1,131,16,85|2,3,131,20,95")
    same_timber(path, "plot,species,dbh,ht|1,131,16,85|2,,,", "--where cut=yes")


def test_seen_and_hidden_defect_add_up(same_timber):
    path = cruise("DBH,TotalHeight,SeenDefectPrimary,HiddenPrimary", "1,1,131,16,85,20,5")
    same_timber(path, "plot,species,dbh,ht,defect_pct|1,131,16,85,25|2,,,,")


def test_region_8_measures_to_a_top_that_depends_on_the_product(same_timber):
    trees = "1,1,131,16,55,41|1,1,802,18,45,33|2,2,131,8,40,0"
    same_timber(
        cruise("DBH,UpperStemHeight,MerchHeightPrimary", trees),
        "plot,species,dbh,upper_stem_height,upper_stem_diameter,merch_height,product"
        "|1,131,16,55,7,40,saw|1,802,18,45,9,32,saw|2,131,8,40,4,,pulp",
    )


@pytest.mark.parametrize(
    ("columns", "cells", "field", "plain_cells"),
    [
        ("Ht,Damage1,Severity1", "80,25,30", "defect_pct", "80,30"),
        ("Ht,Damage1,Severity1,Damage3,Severity3", "80,27,50,26,10", "defect_pct", "80,10"),
        ("Ht,Damage2,Severity2", "80,27,50", "defect_pct", "80,50"),
        ("Ht,HtTopK", "80,30", "broken_height", "80,30"),
        ("Ht,HtTopK,Damage1", "30,30,96", "broken_height", ",30"),
        ("Ht,Damage1", "80,97", "broken_height", "80,64"),
        ("Ht,TreeValue", "80,3", "product", "80,cull"),
    ],
)
def test_fvs_damage(same_timber, columns, cells, field, plain_cells):
    plain = f"plot,species,dbh,ht,{field}|1,131,16,{plain_cells}|2,131,16,80,"
    same_timber(fvs(columns, cells), plain)


def test_a_whole_fia_tree_table_keeps_its_cull_and_broken_tops(cli):
    header = "PLT_CN,STATUSCD,SPCD,DIA,HT,TPA_UNADJ,ACTUALHT,CULL,TREECLCD"
    trees = [
        "1,1,131,14,75,6.018,30,0,2",
        "1,1,131,16,80,6.018,80,40,2",
        "1,1,131,15,78,6.018,78,0,3",
    ]
    unread = "".join(f",OTHER_{number}_CD" for number in range(70))
    narrow, whole = files(
        narrow="|".join([header, *trees]),
        whole="|".join([header + unread, *(tree + "," * 70 for tree in trees)]),
    )
    assert list(cli(STOCK, whole).row[PRODUCTS]) == list(cli(STOCK, narrow).row[PRODUCTS])
