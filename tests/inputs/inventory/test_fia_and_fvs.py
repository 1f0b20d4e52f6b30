"""FIA's and FVS's tables. Totals are checked against the user guides' formulas, in pandas."""

import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import standsurv_cli as standsurv

TREE = 6.018046  # trees an acre, on four subplots


def fia():
    """A made-up place, seen twice. Its plantation is condition 1, then 2 and judged younger."""
    plot = pd.DataFrame(
        {
            "CN": [10, 20],
            "PREV_PLT_CN": [None, 10],
            "MEASYEAR": [2011, 2017],
            "STATECD": 1,
            "UNITCD": 2,
            "COUNTYCD": 3,
            "PLOT": 4,
        }
    )
    cond = pd.DataFrame(
        [
            (10, 1, 1, 0.5, 12, 1),
            (10, 2, 2, 0.25, None, None),
            (10, 3, 1, 0.25, 999, 0),
            (20, 1, 2, 0.5, None, None),
            (20, 2, 1, 0.5, 11, 1),
        ],
        columns=["PLT_CN", "CONDID", "COND_STATUS_CD", "CONDPROP_UNADJ", "STDAGE", "STDORGCD"],
    ).assign(SICOND=80, SIBASE=50, SISP=131, TRTCD1=0, DSTRBCD1=[0, 0, 0, 0, 30])
    rows = [(100 + n, 10, None, 1, None, n, 1, TREE, 0) for n in range(40)]
    states = [2] * 4 + [0] * 8 + [1] * 28  # so 28 of the 32 that were looked for
    rows += [
        (200 + n, 20, 100 + n, 2, 1, n, s, TREE if s else None, 26000 * (n > 32))
        for n, s in enumerate(states)
    ]
    rows += [(300 + n, 20, None, 2, None, 50 + n, 1, TREE, 0) for n in range(14)]
    names = [
        "CN",
        "PLT_CN",
        "PREV_TRE_CN",
        "CONDID",
        "PREVCOND",
        "TREE",
        "STATUSCD",
        "TPA_UNADJ",
        "DAMAGE_AGENT_CD1",
    ]
    trees = pd.DataFrame(rows, columns=names).assign(SUBP=1, SPCD=131, DIA=7.0)
    return {"TREE": trees, "COND": cond, "PLOT": plot}


def in_sqlite(tables, path):
    with closing(sqlite3.connect(path)) as connection:
        for name, table in tables.items():
            table.to_sql(name, connection, index=False)
    return path


def test_fia_conditions_are_followed_from_visit_to_visit():
    table = standsurv.tally(list(fia().values()), crop="loblolly")
    assert list(table.plot_key) == ["1-2-3-4/1", "1-2-3-4/1", "1-2-3-4/3"]
    assert list(table.tpa) == approx([80 * TREE, 84 * TREE, 0])
    assert table.survivor_tpa[1] == approx(80 * TREE * 28 / 32)
    assert list(table.site_index_ft) == approx([0.741 * 80] * 3)
    assert (list(table.disturbed), table.infected_tpa[1]) == (
        ["no", "yes", "no"],
        approx(14 * TREE),
    )
    assert "thinned" not in table


def test_a_pairs_span_comes_from_the_years():
    plots = standsurv.tally(list(fia().values()), crop="loblolly", where={"STDORGCD": 1})
    predicted = standsurv.hazard(plots[:1], years=6).tpa.item()
    assert standsurv.evaluate(plots, model="rose2004-1b").bias.item() == approx(
        predicted - 70 * TREE
    )
    assert standsurv.forecast(plots, years=1).start_age.item() == 11
    assert list(standsurv.lifetable(list(fia().values())).age) == [18]


def test_fia_is_the_same_as_files_a_zip_or_a_database(cli, write, tmp_path):
    paths = [write(table, f"AL_{name}.csv") for name, table in fia().items()]
    with zipfile.ZipFile("AL.zip", "w") as archive:
        for path in paths:
            archive.write(path, path.name)
    in_sqlite(fia() | {"SITETREE": fia()["TREE"], "SURVEY": fia()["PLOT"]}, "AL.db")
    ran = cli("tally", paths[::-1], "--where STDORGCD=1")
    assert (len(ran.table), "left out 2 conditions" in ran.err) == (2, True)
    assert {cli("tally", name, "--where STDORGCD=1").out for name in ("AL.zip", "AL.db")} == {
        ran.out
    }
    assert "standsurv tally" in cli("evaluate", paths, code=1).err


def test_fia_rejects_keep_the_columns_that_were_not_read(cli, write):
    trees = fia()["TREE"].assign(**{f"OTHER{n}": n for n in range(80)})
    trees.loc[45 + 10, "DIA"] = 900
    cli("tally", write(trees), "--rejects bad.csv", code=3)
    assert pd.read_csv("bad.csv")[["DIA", "OTHER79", "line"]].values.tolist() == [[900, 79, 57]]


def test_the_many_other_columns_of_fias_own_table_are_not_guessed_at(cli, write):
    trees = fia()["TREE"].assign(**{f"OTHER{n}": n for n in range(80)})
    assert "OTHER" not in cli("tally -v", write(trees)).err


def test_fia_totals_on_rhode_island(cli, field):
    paths = sorted((field / "fia_ri").glob("*.gz"))
    cond, _, trees = (pd.read_csv(path, low_memory=False) for path in paths)
    forest = cond[cond.COND_STATUS_CD == 1]
    joined = trees.merge(forest, on=["PLT_CN", "CONDID"]).query("STATUSCD == 1 and SPCD == 316")
    each = joined.TPA_UNADJ / joined.MICRPROP_UNADJ.where(joined.DIA < 5, joined.SUBPPROP_UNADJ)
    table = cli("tally", paths, "--crop 316 --decimals 6").table
    assert len(table) == len(forest)
    assert table.groupby("plot_id").tpa.sum()[joined.PLT_CN.astype(str)].to_numpy() == approx(
        each.groupby(joined.PLT_CN).transform("sum").to_numpy()
    )
    assert table.basal_area_ft2.sum() == approx((each * joined.DIA**2 * np.pi / 576).sum())
    before = table.groupby("plot_key").tpa.shift()
    assert (table.survivor_tpa <= before + 1e-6).sum() == table.survivor_tpa.notna().sum() > 150


def test_every_rhode_island_condition_has_fias_own_basal_area(cli, field):
    paths = sorted((field / "fia_ri").glob("*.gz"))
    forest = pd.read_csv(paths[0], dtype={"PLT_CN": str}).query("COND_STATUS_CD == 1")
    table = cli("tally", paths, "--keep CONDID --decimals 6").table
    ours = table.groupby(["plot_id", "CONDID"]).basal_area_ft2.sum()
    theirs = forest.set_index(["PLT_CN", "CONDID"]).BALIVE
    assert len(ours) == len(theirs) == 365
    # FIA rounds pi / 576 to 0.005454, and its shares to six places.
    assert ours[theirs.index].to_numpy() == approx(theirs.to_numpy(), rel=1e-4, abs=1e-3)


def fvs(**design):
    stand = pd.DataFrame(
        {"Stand_ID": ["S"], "Variant": "SN", "Inv_Year": 2020, "Age": 14, "Num_Plots": 4} | design
    )
    trees = pd.DataFrame(
        [
            (1, 2, 1, 10, None, None),
            (1, None, None, 3, None, None),
            (2, 1, 1, None, 2, None),
            (2, 1, 1, None, 30, None),
            (2, 1, 1, 9, None, 28),
            (2, 5, 7, 9, None, None),
        ],
        columns=["Plot_ID", "Tree_Count", "History", "DBH", "Ht", "Damage1"],
    ).assign(Stand_ID="S", Species="LP", Severity1=3, Age=40)
    return [trees, stand]


@pytest.mark.parametrize(
    ("design", "large", "small"),
    [
        ({}, 40 / 0.5454154, 300),
        ({"Basal_Area_Factor": -24, "Inv_Plot_Size": 100}, 24, 100),
        ({"Basal_Area_Factor": 0, "Inv_Plot_Size": 1, "Brk_DBH": 999}, 1, 1),
    ],
)
def test_fvs_expands_by_its_stand_table(design, large, small):
    row = standsurv.tally(fvs(**design), by="stand").iloc[0]
    assert (row.plots, row.age, row.tpa) == (4, 14, approx((2 * large + 2 * small) / 4, rel=1e-6))


def test_fvs_species_and_site_index_go_by_variant():
    assert standsurv.tally(fvs(Variant="IE"), by="stand").species.item() == "lodgepole"
    sites = [
        standsurv.tally(fvs(Site_Index=80, Site_Species=code), by="stand").site_index_ft.item()
        for code in ("PITA", "WO")
    ]
    assert sites == approx([59.63, np.nan], abs=0.005, nan_ok=True)  # Carmean et al.'s curve


def test_fvs_totals_on_its_own_test_database(cli, field):
    with closing(sqlite3.connect(f"file:{field / 'FVS_Data.db'}?mode=ro", uri=True)) as connection:
        stands, trees = (
            pd.read_sql(f"select * from FVS_{n}Init", connection) for n in ("Stand", "Tree")
        )
    trees = (
        trees[trees.History < 6]
        .assign(Stand_CN=trees.Stand_CN.str.strip())
        .merge(stands, on="Stand_CN", suffixes=("", "_s"))
    )
    each = trees.Tree_Count.replace(0, 1) / trees.Num_Plots.astype(
        float
    )  # every stand is of factor 0 and size 1
    totals = (
        pd.DataFrame({"tpa": each, "basal_area_ft2": each * trees.DBH**2 * np.pi / 576})
        .groupby(trees.Stand_ID_s)
        .sum()
    )
    ran = cli("tally", field / "FVS_Data.db", "--by stand --decimals 6")
    ours = ran.table.groupby("plot_id")[list(totals)].sum()
    assert len(ours) == len(stands)
    assert ours.loc[totals.index].to_numpy() == approx(totals.to_numpy(), rel=1e-5)
