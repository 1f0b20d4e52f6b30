"""A cruise's trees through `tally`, `forecast` and `grow`. The trees are made up."""

import runpy

import by_hand
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from made_up_stands import ACRE, PRICES, PRODUCTS, TON, cruise, stands, tallied
from pytest import approx

import standsurv_cli as standsurv
from standsurv_cli import arrays
from standsurv_cli.inputs.stands.stand_tables import from_cells

EVEN = pd.DataFrame(
    {"dbh_in": [6, 7, 7.5, 8, 8.5, 9, 10], "expansion": [30, 60, 70, 80, 70, 60, 30]}
).assign(plot=1, species="loblolly", age=15, site_index=65)


def row(table, tpa, **more):
    return pd.DataFrame([{"age": 15, "site_index": 65, "tpa": tpa, "stand_table": table} | more])


def trees_of(rows):
    return from_cells(arrays.strings(list(rows.stand_table)), np.zeros(len(rows), int))[0]


def test_kinanes_example():
    """The stand and its later sizes are those of Kinane's R scripts for the PMRC 1996 system."""
    dbhs = range(6, 14)
    counts = [40, 50, 65, 45, 35, 20, 15, 8]
    table = "dbh_in:tpa " + " ".join(
        f"{dbh}:{count}" for dbh, count in zip(dbhs, counts, strict=True)
    )
    stand = row(table, 278, age=22, height_ft=62.62, region="upper-coastal")
    stand = stand.drop(columns="site_index")
    now, then = (standsurv.grow(stand, to_age=age).iloc[0] for age in (22, 35))
    tons_now = by_hand.upper_coastal_tons(dbhs, counts, 62.62)
    assert list(now[["tons", *PRODUCTS]]) == approx(tons_now, abs=0.02)
    assert [then.tpa, then.basal_area_ft2] == approx([231.031, 154.5803], abs=0.02)
    trees = trees_of(then.to_frame().T)
    tons_then = by_hand.upper_coastal_tons(trees.dbh, trees.density, 85.3415)
    assert then.tons == approx(tons_then[0], rel=0.002)  # The table rounds diameters down.
    assert list(trees.density[[0, -1]]) == approx([28.056, 7.491], abs=0.002)
    assert list(trees.dbh[[0, -1]]) == approx([7.8302, 15.6992], abs=0.01)


@pytest.mark.parametrize(("heights", "dropped"), [(0, []), (0.3, []), (1, ["site_index"])])
def test_grow_today_is_stock(heights, dropped):
    trees = cruise(18, ages=(10, 30), heights=heights, saplings=10).drop(columns=dropped)
    random = np.random.default_rng(1)
    trees["product"] = random.choice(["", "cull", "pulp", "chip-n-saw", "saw"], len(trees))
    trees["rust"] = random.choice(["stem", "none"], len(trees))
    stock = standsurv.stock(trees, plot_size="0.1ac", prices=PRICES, carbon=True)
    grown = standsurv.grow(tallied(trees), years=0, prices=PRICES, carbon=True)
    for column in ["tons", *PRODUCTS, "value", "carbon_tonnes"]:
        assert list(grown[column]) == approx(list(stock[column]), rel=0.02)


@pytest.mark.parametrize("years", [0, 10])
def test_one_sapling_in_a_prism_cruise_costs_no_sawtimber(years):
    points = pd.DataFrame({"point": [1, 2, 3, 4, 5, 5], "dbh_in": [13] * 5 + [1.5]}).assign(
        stand="Ridge", age=26, site_index=70, species="loblolly", tree_count=[11] * 5 + [1]
    )
    without, with_it = (
        standsurv.grow(standsurv.tally(own, baf=10, by="stand"), years=years).saw_tons[0]
        for own in (points[:5], points)
    )
    assert without > 70 and with_it == approx(without)


@pytest.mark.parametrize("size", [0.1, 0.3, 0.36])
def test_understorey_hardly_changes_later_sawtimber(size):
    trees = cruise(12, ages=(15, 22))
    powers = trees.assign(square=trees.dbh_in**2, cube=trees.dbh_in**3).groupby("stand", sort=False)
    saplings = powers.head(1).assign(dbh_in=size * (powers.cube.sum() / powers.square.sum()).values)
    both = pd.concat([trees, *[saplings] * 30])
    without, with_them = (standsurv.grow(tallied(own), years=10).saw_tons for own in (trees, both))
    assert list(with_them) == approx(list(without), rel=0.03)


def test_larger_trees_compete_with_no_cliff_between():
    sizes = np.arange(25, 60) / 10
    plots = [
        pd.concat([EVEN, EVEN[:1].assign(dbh_in=dbh, expansion=150)]).assign(plot=f"with {dbh}")
        for dbh in sizes
    ]
    alone, *saw = standsurv.grow(standsurv.tally(pd.concat([EVEN, *plots])), years=10).saw_tons
    assert saw[0] == approx(alone) and min(saw) < 0.8 * alone
    assert np.abs(np.diff(saw)).max() < 0.05 * alone


def test_value_rises_smoothly():
    coarse = cruise(18, heights=0.5).assign(dbh_in=lambda trees: trees.dbh_in.round())
    grown = standsurv.grow(tallied(coarse), to_age=35, every=1, prices=PRICES)
    gain = grown.groupby("plot_id").value.diff()
    gain = gain.groupby(grown.plot_id)
    assert (gain.min() > 0).all() and (gain.max() < 2.5 * gain.mean()).all()


@pytest.mark.parametrize("dbh", [8, 8.4, 11, 11.4, 11.5])
def test_a_class_does_not_cross_a_limit_at_once(dbh):
    ages = 20 + np.arange(30) / 20
    stand = row(f"dbh_in:tpa {dbh}:200", 200, age=20)
    value = [standsurv.grow(stand, to_age=age, prices=PRICES).value[0] for age in ages]
    assert 0 < np.diff(np.log(value)).min() < np.diff(np.log(value)).max() < 0.04


def test_a_thinning_takes_rows_and_then_the_smaller_trees():
    stand = row("dbh_in:tpa:height_ft 7:200:45 9:200:50 12:100:55", 500)
    before, after = (standsurv.grow(stand, years=0, thin=cut) for cut in ([], ["15:200"]))
    left = trees_of(after)
    assert [*left.dbh, *left.density] == approx([9, 12, 125, 75], abs=0.011)
    taken = row("dbh_in:tpa:height_ft 7:200:45 9:75:50 12:25:55", 300)
    assert after.removed_tons[0] == approx(standsurv.grow(taken, years=0).tons[0])
    assert after.removed_tons[0] + after.tons[0] == approx(before.tons[0])


def test_a_call_holds_unless_it_only_stated_the_trees_size():
    def later(dbh):
        return standsurv.grow(row(f"dbh_in:tpa:product {dbh}:200:1", 200), years=20).iloc[0]

    assert later(10).saw_tons + later(10).chip_n_saw_tons == 0 < later(7).chip_n_saw_tons


@pytest.mark.parametrize("units", ["us", "metric"])
@pytest.mark.parametrize("tabled", [False, True])
def test_classes_add_up_to_their_stand(units, tabled):
    plots = (tallied(cruise(12, saplings=4)) if tabled else stands(24)).assign(infected_pct=20)
    options = {"to_age": 25, "every": 5, "thin": ["15:70ba"], "prices": PRICES, "rate": 5}
    options |= {"carbon": True, "units": units}
    rows = standsurv.grow(plots, **options).set_index(["plot_id", "age"])
    classes = standsurv.grow(plots, dbh_classes=True, **options)
    summed = list(classes.filter(regex="ton|tp[ah]|basal|value|volume"))
    sums = classes.groupby(["plot_id", "age"])[summed].sum(min_count=1).loc[rows.index]
    assert sums.to_numpy() == approx(rows[summed].to_numpy(), nan_ok=True)
    assert set(classes.notes.str.contains("assumed_table")) == {not tabled}
    assert (classes.dbh_class % (1 if units == "us" else 2) == 0).all()


def test_an_assumed_table_is_the_pmrcs():
    stand = pd.DataFrame([{"age": 15, "tpa": 500, "qmd": 6.389, "site_index": 61}])
    classes = standsurv.grow(stand, years=0, dbh_classes=True).set_index("dbh_class").tpa
    assert list(classes.loc[3:10]) == approx([15, 43, 88, 127, 125, 73, 22, 3], abs=1)


def test_a_stand_far_from_its_trees_weights_is_noted():
    wide = pd.DataFrame({"region": ["piedmont", "lower-coastal"], "age": 12, "tpa": 300, "qmd": 8})
    notes = standsurv.grow(wide.assign(height_ft=48), years=0).notes
    assert list(notes.str.contains("tree_weights_differ")) == [True, False]


def test_trees_that_are_only_weighed_get_no_doubts_about_growing():
    now, later = standsurv.grow(row("dbh_in:tpa 7:20", 20), years=5, every=5).notes
    assert {"few_trees", "unusual_size"} <= set(later.split(";")) - set(now.split(";"))


def test_us_and_metric_cruises_agree():
    trees = cruise(12, heights=0.3, saplings=5)
    metric = trees.drop(columns=["dbh_in", "height_ft", "site_index"]).assign(
        dbh_cm=trees.dbh_in * 2.54,
        height_m=trees.height_ft * 0.3048,
        site_index_m=trees.site_index * 0.3048,
    )
    metric = standsurv.tally(metric, plot_size=f"{ACRE / 10}ha", by="stand")
    us = standsurv.grow(tallied(trees), years=12)
    tonnes = standsurv.grow(metric, years=12)
    assert tonnes.stand_table.str.startswith("dbh_cm:tph:height_m").all()
    for column in ["tons", *PRODUCTS]:
        converted = tonnes[column.replace("tons", "tonnes")] * ACRE / TON
        assert list(converted) == approx(list(us[column]), rel=0.002, abs=0.15)


def test_carbon_without_a_table_is_that_of_the_mean_tree():
    plots = pd.DataFrame({"species": ["loblolly", "slash", "longleaf"], "tpa": 400, "qmd": 8})
    grown = standsurv.grow(plots.assign(age=25, height_ft=65), years=0, carbon=True)
    expected = [400 * by_hand.co2_tonnes(species, 8, 65) for species in plots.species]
    assert list(grown.co2e_tonnes) == approx(expected, abs=0.02)
    assert list(grown.carbon_tonnes) == approx(list(grown.co2e_tonnes * 12 / 44))


def test_a_forecast_carries_the_trees_and_the_thinning_on(cli, write):
    plots = write(tallied(cruise(5, heights=0.3, saplings=5)).assign(thinned="yes"))
    forecast = cli("forecast", plots, "--to-age 22")
    trees = trees_of(forecast.table)
    assert list(trees.total(trees.density)) == approx(list(forecast.table.tpa), abs=0.05)
    assert list(trees.total(trees.basal_area)) == approx(
        list(forecast.table.basal_area_ft2), rel=0.003
    )
    piped = cli("grow", write(forecast.out, "later.csv"), "--years 0").table
    direct = cli("grow", plots, "--to-age 22 --survival forecast").table
    assert set(piped.thinned) == {"yes"}
    for column in ["tons", *PRODUCTS]:
        assert list(piped[column]) == approx(list(direct[column]), rel=0.005, abs=0.2)


@pytest.mark.parametrize("command", [standsurv.grow, standsurv.forecast])
def test_a_table_of_seedlings_is_dropped(command):
    assert command(row("dbh_in:tpa 1:100 2:200", 300, age=3), to_age=25).stand_table[0] == ""


@pytest.mark.parametrize("command", ["grow", "forecast"])
@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("dbh_in:tpa 7:100 9:100", "does not add up to the row's trees"),
        ("dbh_in:tpa 7:100 12:200", "does not add up to the row's basal area"),
        ("dbh_in:tpa 7:100 9:", "cut short"),
        ("7:100 9:200", "must start with its columns"),
        ("dbh_in:tpa" + " 8.4:1" * 300, "limit of 200 classes"),
    ],
    ids=range(5),
)
def test_a_bad_table_rejects_its_row_alone(cli, write, command, table, said):
    tables = ["dbh_in:tpa 7:100 9:200", table, "", "NA"]
    plots = pd.concat(row(own, 300, basal_area=115, plot=at) for at, own in enumerate(tables))
    ran = cli(command, write(plots), "--years 5", code=3)
    assert said in ran.err and list(ran.table.plot_id) == ["0", "2", "3"]


def test_the_largest_table_can_be_grown_again():
    table = "dbh_in:tpa " + " ".join(f"{dbh:.2f}:2" for dbh in np.linspace(1, 12, 200))
    first = standsurv.grow(row(table, 400), years=2)
    assert trees_of(first).counts[0] > 200
    once = standsurv.grow(row(table, 400), years=6).tons[0]
    assert standsurv.grow(first, years=4).tons[0] == approx(once, rel=0.002)


def test_odd_tables_give_sound_rows():
    random, plots = np.random.default_rng(0), stands(120, ages=(10, 45)).drop(columns="basal_area")
    sizes, counts = np.exp(random.uniform([[[-1]], [[-3]]], [[[3]], [[5]]], (2, 120, 4))).round(2)
    tables = [
        "dbh_in:tpa " + " ".join(f"{dbh}:{count}" for dbh, count in zip(*own, strict=True))
        for own in zip(sizes, counts, strict=True)
    ]
    plots = plots.assign(stand_table=tables, tpa=counts.sum(axis=1))
    grown = standsurv.grow(plots, years=15, every=5, thin=["20:50ba", "30:20"])
    assert (grown[["tpa", "tons", *PRODUCTS, "removed_tons"]] >= 0).all(axis=None)
    assert (grown[PRODUCTS].sum(axis=1) <= grown.tons + 1e-9).all()


def test_dask_partitions_give_the_whole():
    import dask.dataframe as dd

    plots = tallied(cruise(9, saplings=3))
    plots.loc[:2, "stand_table"] = ""
    options = {"to_age": 25, "thin": ["15:70ba"], "interval": True}
    meta = standsurv.grow(plots[:0], **options)
    parts = dd.from_pandas(plots, npartitions=3).map_partitions(
        standsurv.grow, **options, meta=meta
    )
    whole = standsurv.grow(plots, **options)
    assert parts.compute().to_csv(index=False) == whole.to_csv(index=False)


def test_real_trees_halve_the_error_in_sawtimbers_share(field):
    benchmark = runpy.run_path(str(ROOT / "benchmarks/sawtimber_share.py"))
    with_trees, without = benchmark["errors"](benchmark["live_trees"](field)).abs().mean()
    assert with_trees < min(5.5, without / 2)
    page = " ".join((ROOT / "docs/reference/grow.md").read_text().split())
    assert f"by {with_trees:.1f} points with a table, and by {without:.1f} without" in page
