"""The mean of a group of plots, and its error. Expected values are closed forms."""

import pandas as pd
from made_up_cruises import cruise, stratified
from pytest import approx

import standsurv_cli as ss

FIA_TREE = 6.018046  # trees an acre


def by_tract(trees, **options):
    return ss.tally(trees.assign(tract="T"), plot_size="0.1ac", by="tract", **options)


def densities(trees):
    return trees.groupby(["stand", "plot"]).size() * 10


def fia(*conditions):
    """Each is a plot, its condition, that condition's share, its age and its number of trees."""
    names = ["PLT_CN", "CONDID", "CONDPROP_UNADJ", "STDAGE"]
    trees = pd.DataFrame([own for *own, count in conditions for _ in range(count)], columns=names)
    return trees.assign(
        MEASYEAR=2019, COUNTYCD=7, TREE=trees.index + 1, STATUSCD=1, SPCD=131, DIA=8.0
    ).assign(TPA_UNADJ=FIA_TREE)


def test_stands_weigh_by_their_area_with_a_stratified_error():
    trees = cruise()
    row = by_tract(trees).iloc[0]
    expected = stratified(densities(trees), trees.groupby("stand").acres.first())
    assert (row.tpa, row.tpa_se) == approx(expected)
    assert (row.area_acres, row.plots) == approx((135, 13))


def test_a_terminal_names_each_group_once(cli, write):
    shown = cli("tally", write(cruise()), "--baf 10 --by stand --format table").out
    assert shown.split().count("B") == 1


def test_with_no_areas_the_plots_are_a_simple_sample():
    trees = cruise().drop(columns="acres")
    row, plots = by_tract(trees).iloc[0], densities(trees)
    assert (row.tpa, row.tpa_se) == approx((plots.mean(), plots.sem()))


def test_a_missing_area_makes_all_plots_weigh_alike_with_a_note():
    trees = cruise()
    row = by_tract(trees.assign(acres=trees.acres.where(trees.stand != "B"))).iloc[0]
    assert (row.tpa, row.notes) == (approx(densities(trees).mean()), "area_missing")


def test_an_area_of_zero_is_remarked_on(cli, write):
    ran = cli("stock", write(cruise(acres=(90, 0, 35))), "--baf 10 --summary")
    assert ran.row.area_acres == 125 and "an area of 0" in ran.err


def test_a_stand_of_one_plot_still_adds_to_the_error():
    trees = cruise(plots=(4, 1), acres=(60, 40))
    row, plots = by_tract(trees).iloc[0], densities(trees)
    mean = 0.6 * plots["A"].mean() + 0.4 * plots["B"].mean()
    lone = (0.4 * (plots["B"].mean() - mean)) ** 2 * 5 / 4
    assert (row.tpa, row.tpa_se) == approx((mean, ((0.6 * plots["A"].sem()) ** 2 + lone) ** 0.5))


def test_fia_conditions_weigh_by_their_share_of_a_plot():
    """The ratio of trees to sampled land, with the usual error of a ratio."""
    conditions = [(811, 1, 1.0, 18, 40), (812, 1, 0.05, 18, 6), (813, 1, 0.5, 18, 15)]
    row = ss.tally(fia(*conditions), crop="loblolly", by="COUNTYCD").iloc[0]
    land, trees = pd.Series([1, 0.05, 0.5]), pd.Series([40, 6, 15]) * FIA_TREE
    ratio = trees.sum() / land.sum()
    assert (row.tpa, row.tpa_se) == approx((ratio, (trees - ratio * land).sem() / land.mean()))


def test_a_group_of_very_different_ages_is_not_one_stand(cli, write):
    def tallied(ages):
        trees = fia(*((841 + at, 1, 1.0, age, 10) for at, age in enumerate(ages)))
        return cli("tally", write(trees), "--crop loblolly --by COUNTYCD -o rows.csv")

    assert "from 6 to 30 years old" in tallied([6, 30]).err
    assert "mixed_ages" in cli("grow rows.csv --site-index 65 --years 0").row.notes
    assert "years old" not in tallied([26, 30]).err


def test_with_no_year_stands_of_different_ages_stay_apart_and_that_is_said(cli, write):
    trees = cruise().assign(tract="T", age=lambda t: t.stand.map({"A": 12, "B": 20, "C": 30}))
    ran = cli("tally", write(trees), "--baf 10 --by tract")
    assert list(ran.table.age) == [12, 20, 30] and "separate rows" in ran.err
    assert cli("stock", write(trees), "--baf 10 --by tract").row.stands == 3

    again = pd.concat([cruise().assign(tract="T", age=age) for age in (12, 20)])
    assert "separate rows" not in cli("tally", write(again), "--baf 10 --by tract").err
