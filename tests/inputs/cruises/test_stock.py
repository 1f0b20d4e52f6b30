"""`stock` against the equations worked by hand, and against pandas."""

import by_hand
import numpy as np
import pandas as pd
import pytest
from conftest import SAMPLES
from made_up_cruises import PRICED, PRICES, SECTION, TIMBER, cruise, piedmont_tons, stratified
from pytest import approx

import standsurv_cli as ss

TENTH = "--plot-size 0.1ac --decimals 6"
SAMPLE = SAMPLES / "timber_cruise.csv"


def one_tree(dbh=14, height=80, **more):
    return pd.DataFrame([{"plot": 1, "species": "loblolly", "dbh_in": dbh, "ht_ft": height} | more])


def stock(trees, **options):
    return ss.stock(trees, plot_size="0.1ac", prices=PRICES, **options)


@pytest.mark.parametrize(
    "kind", ["piedmont", "upper-coastal", "lower-coastal", "slash", "longleaf"]
)
def test_a_tree_weighs_what_its_equation_gives(kind):
    column = "species" if kind in ("slash", "longleaf") else "region"
    tons = stock(one_tree(10, 65, **{column: kind})).tons[0]
    assert tons * 2000 / 10 == approx(by_hand.pounds(kind, 10, 65))


def test_a_top_falls_to_the_products_below():
    row, to = stock(one_tree()).iloc[0], {t: 10 * piedmont_tons(14, 80, t) for t in (0, 2, 4, 8)}
    products = [to[2] - to[4], to[4] - to[8], to[8]]
    assert list(row[TIMBER]) == approx([to[0], *products])
    assert row.value == approx(np.dot(products, [9, 20, 28]))


@pytest.mark.parametrize(
    ("dbh", "made"), [(4.4, 0), (4.5, 1), (8.4, 1), (8.5, 2), (11.4, 2), (11.5, 3)]
)
def test_a_tree_on_a_limit_meets_it(dbh, made):
    assert (stock(one_tree(dbh, 50)).iloc[0][TIMBER[1:]] > 0).sum() == made


def test_a_mill_sets_its_own_limits():
    row = stock(one_tree(11, 70), products="saw=10:6").iloc[0]
    assert row.saw_tons == approx(10 * piedmont_tons(11, 70, 6))


@pytest.mark.parametrize(
    ("call", "made"), [("Sawlog", 3), ("CNS", 2), ("pulpwood", 1), ("cull", 0)]
)
def test_a_call_caps_the_product(call, made):
    row = stock(one_tree(product=call)).iloc[0]
    assert list(row[TIMBER[1:]] > 0) == [place < made for place in range(3)]
    assert row[TIMBER[1:]].sum() == approx(10 * piedmont_tons(14, 80, 2) * bool(made))
    assert row.tons == approx(10 * piedmont_tons(14, 80))


def test_a_call_does_not_make_a_small_tree_sawtimber():
    assert stock(one_tree(9, 60, product="saw")).saw_tons[0] == 0


def test_products_given_as_codes_are_not_passed_over_in_silence():
    assert stock(one_tree(product=2)).notes[0] == "unused_column"


@pytest.mark.parametrize(("given", "kept"), [(None, 0.6), (0.25, 0.75)])
def test_a_stem_gall_turns_solid_wood_to_pulp(given, kept):
    clear, galled = (stock(one_tree(rust=r), rust_loss=given).iloc[0] for r in ("branch", "stem"))
    assert galled.saw_tons == approx(kept * clear.saw_tons)
    assert galled[TIMBER[1:]].sum() == approx(clear[TIMBER[1:]].sum())


def test_carbon_is_of_live_trees_with_their_roots(cli, write):
    """By Westfall et al. 2024 and Jenkins et al. 2003: 28.55 tonnes above ground and 6.19 below."""
    trees = [one_tree(8, 65, tree_count=40, status=status) for status in ("alive", "dead")]
    ran = cli("stock", write(pd.concat(trees)), TENTH, "--carbon")
    assert (ran.row.carbon_tonnes, ran.row.co2e_tonnes) == approx((34.74, 127.37), abs=0.01)
    assert "no carbon credit" in ran.err


def test_stands_and_their_total_agree_with_pandas(cli, write):
    trees = cruise()
    trees["tons"] = piedmont_tons(trees.dbh_in, trees.ht_ft) * 10 / (SECTION * trees.dbh_in**2)
    points, acres = (
        trees.groupby(["stand", "plot"]).tons.sum(),
        trees.groupby("stand").acres.first(),
    )
    path = write(trees.drop(columns="tons"))

    stands = cli("stock", path, "--baf 10 --decimals 6").table
    assert list(stands.tons) == approx(list(points.groupby("stand").mean()))
    assert list(stands.tons_se) == approx(list(points.groupby("stand").sem()))

    whole = cli("stock", path, "--baf 10 --decimals 6 --summary").row
    mean, error = stratified(points, acres)
    assert (whole.tons, whole.tons_se) == approx((mean, error))
    assert (whole.total_tons, whole.total_tons_se) == approx((135 * mean, 135 * error))


def test_the_error_of_the_value_is_that_of_the_plots_values():
    trees = cruise(1)
    plots = stock(trees, by="plot").set_index(["stand", "plot"]).value
    mean, error = stratified(plots, trees.groupby("stand").acres.first())
    whole = stock(trees, summary=True).iloc[0]
    assert (whole.total_value, whole.total_value_se) == approx((135 * mean, 135 * error))


def test_an_empty_plot_counts_as_zero():
    row = stock(pd.concat([one_tree(), pd.DataFrame({"plot": [2]})])).iloc[0]
    half = 5 * piedmont_tons(14, 80)
    assert (row.plots, row.tons, row.tons_se) == approx((2, half, half))


def test_a_count_point_has_the_tons_for_its_basal_area_of_the_measured_trees():
    counted = [one_tree(np.nan, np.nan, plot=2)] * 3
    row = ss.stock(pd.concat([one_tree(), *counted]), baf=10).iloc[0]
    assert row.tons == approx(20 / (SECTION * 14**2) * piedmont_tons(14, 80))


def test_rust_on_counted_trees_tells_of_the_stand():
    counted = [one_tree(np.nan, np.nan, plot=2, rust=rust) for rust in ("stem", "stem", "clear")]
    trees = pd.concat([one_tree(rust="clear"), *counted])
    row, clean = (ss.stock(own, baf=10).iloc[0] for own in (trees, trees.assign(rust="clear")))
    assert row.saw_tons == approx(clean.saw_tons * (1 - 0.4 * 2 / 4))


def curve(dbh, qmd):
    """PMRC 1996, for a dominant height of 1."""
    return 1.179240 * (1 - 0.878092 * np.exp(-1.618723 * dbh / qmd))


def test_missing_heights_follow_the_curve_through_the_measured_ones(cli, write):
    ran = cli("stock", write(pd.concat([one_tree(12, 70), one_tree(9, np.nan)])), TENTH)
    qmd = np.sqrt((12**2 + 9**2) / 2)
    height = 70 * curve(9, qmd) / curve(12, qmd)
    assert ran.row.tons == approx(10 * (piedmont_tons(12, 70) + piedmont_tons(9, height)))
    assert "other heights from the 1 measured" in ran.err


@pytest.mark.parametrize("given", [{"height": 65}, {"site_index": 65, "age": 25}])
def test_with_none_measured_heights_come_from_the_dominant_height(given):
    row = stock(one_tree(10).drop(columns="ht_ft"), **given).iloc[0]
    assert row.tons == approx(10 * piedmont_tons(10, 65 * curve(10, 10)), rel=1e-3)
    assert row.notes == "heights_assumed"


def test_the_west_gulf_assumes_an_age_and_says_so():
    assumed, given = (stock(one_tree(region="west-gulf", **age)) for age in ({}, {"age": 25}))
    assert assumed.tons[0] == given.tons[0]
    assert (assumed.notes[0], given.notes[0]) == ("age_assumed", "")


def test_heights_that_cannot_be_total_heights_are_not_used(cli, write):
    ran = cli("stock", write(cruise().assign(ht_ft=2.5)), TENTH, "--height 70")
    assert set(ran.table.notes) == {"bad_cell;heights_assumed"}
    assert "ht_ft cannot be the total height" in ran.err


def test_other_species_keep_their_trees_and_the_total_says_what_it_lacks(cli, write):
    path = write(pd.concat([one_tree(acres=5), one_tree(species="sweetgum", acres=5)]))
    gum = cli("stock", path, TENTH, PRICED).table.iloc[1]
    assert (gum.tpa, gum.basal_area_ft2) == approx((10, 10 * SECTION * 14**2))
    assert gum[[*TIMBER, "value"]].isna().all() and gum.notes == "no_equation"
    whole = cli("stock", path, TENTH, "--summary").row
    assert whole.total_tons == approx(50 * piedmont_tons(14, 80))
    assert whole.unweighed_basal_area_ft2 == gum.basal_area_ft2
    shown = " ".join(cli("stock", path, TENTH, "--format table").out.split())
    assert "leaves out sweetgum, 50% of the basal area" in shown


def test_a_stand_with_no_height_is_blank_beside_the_others():
    trees = cruise()
    table = stock(trees.assign(ht_ft=trees.ht_ft.where(trees.stand != "B")))
    assert list(table.tons.isna()) == [False, True, False]
    assert list(table.notes) == ["", "no_height", ""]


def test_only_the_latest_visit_counts():
    visits = pd.concat([one_tree(10, 60, year=2015, tree=1), one_tree(year=2025, tree=1)])
    assert list(stock(visits).tons) == approx([10 * piedmont_tons(14, 80)])
    assert len(stock(visits, by="year")) == 2


def test_min_dbh_keeps_the_plots_that_it_empties(cli, write):
    ran = cli(
        "stock", write(pd.concat([one_tree(), one_tree(4, 30, plot=2)])), TENTH, "--min-dbh 5"
    )
    assert (ran.row.plots, ran.row.tpa) == (2, 5)
    assert "Left out 1 live tree under 5 in" in ran.err


def test_where_on_the_product_keeps_the_plots_that_it_empties(cli):
    saw, every = (
        cli("stock", SAMPLE, "--baf 10 --summary", more).row for more in ("--where product=saw", "")
    )
    assert (saw.plots, saw.total_saw_tons, saw.notes) == (every.plots, every.total_saw_tons, "")


@pytest.mark.parametrize("more", ["", "--summary", "--dbh-classes", "--by species"])
@pytest.mark.parametrize("trees", [one_tree(status="dead"), one_tree(species="oak")])
def test_a_cruise_with_nothing_to_weigh_still_gets_its_report(cli, write, tmp_path, trees, more):
    cli("stock", write(trees), TENTH, PRICED, "--carbon -o report.html", more)
    assert "Standing timber" in (tmp_path / "report.html").read_text()


def test_the_report_states_the_age_and_site_that_were_given(cli, write, tmp_path):
    cli("stock", write(cruise().drop(columns="ht_ft")), TENTH, "--age 25 --site-index 65 -o r.html")
    assert "an age of 25 and a site index of 65." in (tmp_path / "r.html").read_text()


def test_a_bad_row_is_rejected_and_its_stand_is_marked(cli, write):
    trees = cruise().astype({"dbh_in": object})
    trees.loc[0, "dbh_in"] = "big"
    ran = cli("stock", write(trees), TENTH, code=3)
    assert list(ran.table.notes) == ["rows_rejected", "", ""]
    assert "dbh_in is big" in ran.err


@pytest.mark.parametrize(
    ("dropped", "more", "code", "said"),
    [
        (["ht_ft"], "", 1, "Pass --site-index with --age"),
        (["dbh_in"], "", 1, "Tons need each tree's diameter"),
        ([], "--by dbh_in", 1, "--dbh-classes"),
        ([], "--rust-loss 40", 2, "--rust-loss is 40"),
        ([], "--min-dbh -1", 2, "--min-dbh is -1"),
        ([], "--prices veneer=50", 2, "veneer"),
        ([], "--summary --keep acres", 2, "use --by"),
    ],
)
def test_a_refusal_names_the_way_out(cli, write, dropped, more, code, said):
    assert said in cli("stock", write(cruise().drop(columns=dropped)), TENTH, more, code=code).err


def test_the_python_function_gives_the_commands_table(cli):
    written = cli("stock", SAMPLE, "--baf 10 --carbon --decimals 9", PRICED).table
    table = ss.stock(pd.read_csv(SAMPLE), baf=10, carbon=True, prices=PRICES)
    pd.testing.assert_frame_equal(table, written, check_dtype=False)


@pytest.mark.parametrize(
    "more", ["", "--carbon", "--summary", "--by stand", "--by species", "--dbh-classes"]
)
def test_a_terminal_gets_one_table_of_80_columns(cli, monkeypatch, more):
    monkeypatch.setenv("COLUMNS", "80")
    shown = cli("stock", SAMPLE, "--baf 10 --format table", PRICED, more).out
    assert max(map(len, shown.splitlines())) <= 80 and shown.count("\n─") <= 1
    assert "The 118 acres hold" in shown


def test_real_fvs_stands_need_no_age(cli, field):
    """A pine stand holds 0.6 to 1.3 green tons for each square foot, at 50 to 100 feet."""
    table = cli("stock", field / "FVS_Data.db").table.dropna(subset="tons").query("tons > 0")
    assert len(table) == 4 and (table.tons / table.basal_area_ft2).between(0.6, 1.3).all()
