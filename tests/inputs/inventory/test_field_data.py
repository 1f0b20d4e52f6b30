"""Other people's files, as they stand. Skipped unless STANDSURV_FIELD_DATA names their folder."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx


def test_duke_hazard(cli, field):
    ran = cli("hazard", field / "duke_face_loblolly.csv", "--treatment C --years 5", code=3)
    assert len(ran.table) == 76
    assert "tph" in ran.table
    assert "1,448 with Nha" in ran.err
    assert len(ran.err.splitlines()) < 30


@pytest.mark.parametrize("line", ["project --species loblolly", "selfthin", "hazard --treatment C"])
def test_alabama(cli, field, line):
    path = field / "alabama_loblolly_damaged.xls"
    table = cli(line, path, "--years 0").table
    source = pd.read_excel(path)
    assert list(table.tpa) == approx(list(source.TPA), abs=0.006)
    if "qmd_in" in table:
        assert list(table.qmd_in) == approx(list(source.DQ), abs=0.006)


def test_eucalyptus(cli, field):
    path = field / "eucalyptus_semicolon.csv"
    table = cli(
        "hazard",
        path,
        "--column plot_id=parcela --column age_months=idade --column tph=nfustes --years 0",
    ).table
    source = pd.read_csv(path, sep=";", decimal=",")
    assert list(table.tph) == list(source.nfustes)
    assert list(table.age) == approx(list(source.idade / 12), abs=0.006)


def test_fia_tally(cli, field):
    path = field / "fia_slash_trees.csv"
    table = cli("tally", path).table.set_index("plot_id")
    trees = pd.read_csv(path, dtype={"PLT_CN": str})
    expected = trees.TPA_UNADJ.where(trees.STATUSCD == 1, 0).groupby(trees.PLT_CN).sum()
    assert len(table) == 87
    assert list(table.tpa) == approx(list(expected[table.index]), abs=0.006)


def test_radiata_tally_feeds_selfthin(shell, field):
    plots = shell("tally", field / "radiata_trees.csv", "--plot-size 0.16ha --planting-year 1990")
    assert (plots.table.age[0], plots.table.tph[0]) == (4, 162 / 0.16)
    assert len(shell("selfthin - --years 10", input=plots.out.encode()).table) == len(plots.table)


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [("radiata_trees", "--planting-year 1990", "radiata"), ("aml", "--dead-value 1 --by x", "aml")],
)
def test_life_tables_from_r(cli, field, name, flags, expected):
    table = cli("lifetable", field / f"{name}.csv", flags, "--decimals 10").table.query("dead > 0")
    theirs = pd.read_csv(field / f"{expected}_km_expected.csv").query("`n.event` > 0").fillna(0)
    assert table[["age", "at_risk", "dead", "survival", "std_error"]].to_numpy() == approx(
        theirs[["time", "n.risk", "n.event", "surv", "std.err"]].to_numpy(), abs=1e-9
    )


def test_duke_evaluate_and_forecast(cli, field):
    ran = cli("evaluate", field / "duke_face_loblolly.csv", code=3)
    assert "contradict the years in plot 40006" in ran.err
    assert set(ran.table.n) == {62}
    table = cli("forecast", field / "duke_face_loblolly.csv", "--years 5", code=3).table
    assert list(table.start_age) == [21] * 10


def test_alabama_evaluate_with_and_without_the_losses(cli, field):
    whole = cli("evaluate", field / "alabama_loblolly_damaged.xls").table
    before = cli("evaluate", field / "alabama_loblolly_damaged.xls", "--column exclude=FLAG").table
    assert (set(whole.n), set(before.n)) == ({22}, {18})
    assert np.all(whole.rmse.min() > before.rmse.max())
