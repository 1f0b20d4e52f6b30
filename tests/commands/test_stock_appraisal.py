"""`stock` on whole cruises: every species, the user's products, logs, defect and marking.

Board feet are the printed cells of Mesavage & Girard (1946). The tons of single trees are those of
`tests/models/test_national_equations.py`.
"""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from conftest import DATA, SAMPLES
from made_up_cruises import PRICED, PRICES, piedmont_tons
from pytest import approx
from scipy import stats

import standsurv_cli as ss

CASES = DATA / "cases" / "cruise"
MILLS = SAMPLES / "mills.csv"
TRACT = [SAMPLES / "tract_cruise.csv", SAMPLES / "tract_stands.csv", "--baf", "10"]
EXACT = "--decimals 6"
COSTS = "--planting-cost 300 --rate 5"


@pytest.fixture
def trees(cli, write):
    """Runs `stock` on a full tally whose lines are parted by bars."""

    def run(lines, *options, code=0):
        path = write(lines.replace("|", "\n") + "\n", "trees.csv")
        return cli("stock", path, "--full-tally", EXACT, *options, code=code)

    return run


def page(cli, tmp_path, *words):
    cli("stock", *words, "-o report.html")
    body = (tmp_path / "report.html").read_text(encoding="utf-8").split("<body>")[1]
    text = re.sub(r"(?s)<svg.*?</svg>|<[^>]+>", " ", body)
    return " ".join(unescape(text).split())


# Species


@pytest.mark.parametrize(
    ("tree", "saw", "pulp"),
    [
        ("white oak,18,80", 1.6188, 0.2441),
        ("813,24,100", 3.8075, 0.2280),
        ("PODE3,20,100", 1.8862, 0.2137),
    ],
)
def test_a_hardwood_is_cut_by_the_national_equations(trees, tree, saw, pulp):
    row = trees(f"species,dbh_in,ht_ft|{tree}", "--prices hardwood_saw=30,hardwood_pulp=10").row
    assert (row.total_hardwood_saw_tons, row.total_hardwood_pulp_tons) == approx(
        (saw, pulp), abs=2e-4
    )
    assert row.total_value == approx(30 * saw + 10 * pulp, abs=0.01)


def test_planted_pine_keeps_its_equations_and_natural_pine_takes_the_national_ones(trees):
    table = trees("species,dbh_in,ht_ft,planted|LP,18,95,yes|LP,18,95,no", "--all-species").table
    assert list(table.total_saw_tons) == approx([piedmont_tons(18, 95, 8), 1.9290], abs=1e-4)


def test_no_other_species_is_sold_at_a_pines_price(trees):
    ran = trees("species,dbh_in,ht_ft|SP,14,75|oak,18,80|cypress,18,90", "--all-species", PRICED)
    pine, oak, cypress = ran.table.itertuples()
    assert pine.total_saw_tons == approx(0.8737, abs=1e-4) and pine.total_value > 0
    assert np.isnan([oak.total_value, cypress.total_value]).all()
    assert cypress.total_other_softwood_saw_tons == approx(1.6010, abs=1e-4)
    assert oak.total_unpriced_tons > 1.5 and "unpriced" in oak.notes


def test_without_the_new_options_the_run_says_how_to_get_the_rest(trees):
    ran = trees("species,dbh_in,ht_ft|LP,14,80|WO,18,80", "--summary")
    assert ran.row.total_tons == approx(piedmont_tons(14, 80)) and "--all-species" in ran.err


def test_codes_are_merged_and_shown(trees):
    ran = trees("species,dbh_in,ht_ft|SG,9,60|611,9,60|RO,9,60", "--all-species")
    assert ran.table.set_index("species").total_trees.to_dict() == {"sweetgum": 2, "red oak": 1}
    assert "SG sweetgum, 611 sweetgum, RO red oak (weighed as southern red oak)" in ran.err


def test_a_doubtful_code_is_asked_about_until_it_is_settled(trees):
    lines = "species,dbh_in,ht_ft|LB,14,80|sweatgum,9,60"
    asked = trees(lines, "--all-species", code=1).err
    assert "LB may be loblolly or loblolly-bay" in asked and "sweatgum=sweetgum" in asked
    table = trees(lines, "--all-species --species-code LB=loblolly,sweatgum=611").table
    assert table.total_tons[0] == approx(piedmont_tons(14, 80))
    assert trees(lines, "--species-code LB=loblolly").table.total_tons[0] == table.total_tons[0]
    assert len(trees(lines, "--all-species --species-code LB=pine --where species=LB").table) == 1


def test_the_weights_and_carbon_of_rhode_island_are_fias(cli, write, field):
    listed = pd.read_csv(field / "fia_ri" / "RI_TREE.csv.gz", low_memory=False)
    listed = listed.query("STATUSCD == 1 and DIA >= 5 and ACTUALHT == HT")
    path = write(listed[["STATECD", "SPCD", "DIA", "HT"]])
    row = cli("stock", path, "--full-tally --all-species --carbon --summary").row
    fia = (listed.CARBON_AG + listed.CARBON_BG).sum() * 0.00045359237
    assert row.total_carbon_tonnes == approx(fia, rel=0.02)
    dry = (listed.DRYBIO_STEM + listed.DRYBIO_STEM_BARK).sum() / 2000
    assert 1.6 < row.total_tons / dry < 1.9


# Products


def test_a_tree_makes_the_first_product_that_it_meets(trees):
    lines = "species,dbh_in,ht_ft,logs|RO,20,,2|YP,20,,2|RO,12,70,|LP,14,80,"
    rows = trees(lines, "--by-product --product-table", MILLS).table.set_index("product")
    assert list(rows.total_mbf[["oak sawtimber", "mixed sawtimber"]]) == [0.225, 0.225]
    assert list(rows.total_value[["oak sawtimber", "mixed sawtimber"]]) == approx([90, 56.25])
    to = [piedmont_tons(14, 80, top) for top in (8, 6, 3)]
    pine = rows.loc[["pine sawtimber", "chip-n-saw", "pine pulpwood"]]
    assert list(pine.total_tons) == approx(np.diff([0, *to]), abs=1e-5)
    assert list(pine.total_topwood_tons) == approx([0, *np.diff(to)], abs=1e-5)
    assert "poles" not in rows.index


def test_a_pole_has_its_own_price_or_a_remark(trees):
    lines, tons = "species,dbh_in,ht_ft,product|LP,16,85,POLE", piedmont_tons(16, 85, 8)
    assert trees(lines, f"{PRICED},pole=50").row.total_pole_tons == approx(tons)
    ran = trees(lines, PRICED)
    assert ran.row.total_saw_tons == approx(tons) and "poles count as sawtimber" in ran.err


def test_a_call_may_name_one_of_the_users_products(trees, write):
    mills = "product,species,min_dbh,top,unit,price\nstave,white oak,,12,MBF Doyle,900\n"
    mills += "grade 2,hardwood,14,10,MBF Doyle,300\npallet,hardwood,12,10,ton,25\n"
    lines = "species,dbh_in,logs,product|WO,20,2,Stave|WO,20,2,saw|WO,20,2,pallet"
    rows = trees(lines, "--by-product --product-table", write(mills, "mills.csv")).table
    assert list(rows["product"]) == ["stave", "grade 2", "pallet", "other hardwood pulpwood"]
    assert list(rows.total_trees) == [1, 1, 1, 0]
    assert list(rows.total_value[:2]) == approx([0.225 * 900, 0.225 * 300])


@pytest.mark.parametrize("by", ["--summary", "--by stand", "--by species", "--dbh-classes"])
def test_every_view_adds_up_to_one_value(cli, by):
    given = [*TRACT, "--product-table", MILLS, EXACT]
    whole = cli("stock", *given, "--summary").row
    for more in ("", "--by-product"):
        table = cli("stock", *given, by, more).table
        assert table.total_value.sum() == approx(whole.total_value)
        assert table.total_mbf.sum() == approx(whole.total_mbf)


def test_metric_output_has_the_same_dollars(cli):
    given = [*TRACT, "--product-table", MILLS, EXACT, "--summary"]
    us, metric = (cli("stock", *given, more).row for more in ("", "--units metric"))
    assert (metric.total_value, metric.total_mbf) == approx((us.total_value, us.total_mbf))
    assert metric.total_tonnes == approx(us.total_tons * 0.90718474)


def test_python_takes_the_table_as_a_dataframe(cli):
    frames = [pd.read_csv(path) for path in TRACT[:2]]
    table = ss.stock(frames, baf=10, product_table=pd.read_csv(MILLS), by_product=True)
    written = cli("stock", *TRACT, "--product-table", MILLS, "--by-product", EXACT).table
    assert list(table.total_value) == approx(list(written.total_value))


# Heights and board feet


@pytest.mark.parametrize(
    ("rule", "feet"), [("doyle", 225), ("scribner", 270), ("international", 296)]
)
@pytest.mark.parametrize("height", ["logs|{},20,2", "merch_height|{},20,32", "Ht (logs)|{},20,2"])
def test_board_feet_are_those_of_the_printed_tables(trees, rule, feet, height):
    for species in ("LP", "WO"):
        lines = f"species,dbh_in,{height.format(species)}"
        row = trees(lines, f"--all-species --log-rule {rule} --form-class 80").row
        assert row.total_mbf == approx(feet * 1.06 / 1000)


def test_logs_from_a_total_height_are_rounded_down_and_called_estimates(trees):
    row = trees("species,dbh_in,ht_ft|LP,14,80", "--log-rule doyle").row  # 48.2 ft: 2.5 logs
    assert row.total_mbf == approx(0.084) and "logs_estimated" in row.notes


def test_a_height_to_the_top_gives_the_tree_of_that_total_height(trees):
    """The taper of planted loblolly puts a 14-inch tree of 80 feet at 8 inches at 48.2 feet."""
    for lines in ("merch_height|LP,14,47.2", "Ht to 8in top|LP,14,48.2"):
        row = trees(f"species,dbh_in,{lines}").row
        assert row.total_tons == approx(piedmont_tons(14, 80), rel=2e-3)
        assert row.total_saw_tons == approx(piedmont_tons(14, 80, 8), rel=2e-3)


def test_logs_that_end_at_a_fork_do_not_shrink_the_tree(trees):
    lines = "species,dbh_in,ht_ft,logs,tag|WO,20,85,,a|WO,20,,2,b|WO,20,85,2,c"
    whole, logs, both = trees(lines, "--all-species --by tag").table.itertuples()
    assert logs.total_tons == approx(whole.total_tons)
    assert logs.total_hardwood_saw_tons == approx(both.total_hardwood_saw_tons)
    assert logs.total_hardwood_saw_tons < 0.85 * whole.total_hardwood_saw_tons
    merchantable = [
        row.total_hardwood_saw_tons + row.total_hardwood_pulp_tons for row in (whole, logs)
    ]
    assert merchantable[0] == approx(merchantable[1])


def test_logs_alone_get_a_warning_and_no_logs_is_pulpwood(trees):
    ran = trees("species,dbh_in,logs|WO,20,2|WO,20,0", "--all-species --by-product")
    assert list(ran.table.total_trees) == [1, 1] and "heights_from_logs" in ran.table.notes[0]


@pytest.mark.parametrize(
    "lines",
    [
        "species,dbh_in,height|LP,14,80|WO,20,2",
        "species,dbh_in,height,height_type|LP,14,80,total|WO,20,32,merch",
    ],
)
def test_kinds_of_height_may_share_a_column(trees, lines):
    assert list(trees(lines, "--all-species --log-rule doyle").table.total_mbf) == [0.084, 0.225]


def test_total_heights_that_look_merchantable_get_a_check(cli):
    def run(name, more=""):
        return cli("stock", CASES / name, "--baf 10 --summary -q", PRICED, more)

    misread, total = run("merch_ht.csv"), run("total_ht.csv")
    assert "merchantable_heights" in misread.row.notes and "merch_height=Ht" in misread.err
    assert "merchantable_heights" not in total.row.notes
    mended = run("merch_ht.csv", "--column merch_height=Ht").row
    assert mended.total_value == approx(total.row.total_value, rel=0.16)


def test_a_girth_gives_the_diameter(cli):
    given = [CASES / "girth.csv", "--plot-size 100m2"]
    assert cli("tally", *given).row.basal_area_m2 == 9.81
    cli("inspect", *given, "--save saved.toml")
    assert cli("tally", given[0], "--settings saved.toml").row.basal_area_m2 == 9.81


def test_the_forest_services_cruise_has_only_upper_stem_heights(cli, field):
    table = cli("stock", field / "fscruiser_r8.cruise", "--all-species --by stand").table
    assert (table.tons / table.basal_area_ft2).dropna().between(0.4, 1.2).all()


# Defect and marking


@pytest.mark.parametrize(
    ("column", "left"),
    [
        ("defect_pct|{},25", 0.75),
        ("Defect %|{},0.25", 0.75),
        ("% Def|{},25", 0.75),
        ("Cull|{},yes", 0),
        ("Defect|{},fork", 1),
    ],
)
def test_defect_is_deducted_from_every_product(trees, column, left):
    options = f"{PRICED} --log-rule doyle"
    sound = trees("species,dbh_in,ht_ft|LP,14,80", options).row
    row = trees("species,dbh_in,ht_ft," + column.format("LP,14,80"), options).row
    assert (row.total_value, row.total_mbf) == approx((left * sound.total_value, left * 0.084))
    assert row.total_tons == sound.total_tons and ("unused_column" in row.notes) == (left == 1)


def test_nothing_is_sold_above_a_break(trees):
    """By its taper, this white oak is 10 inches thick at 43 feet."""
    row = trees("species,dbh_in,ht_ft,broken_height|WO,18,80,43", "--all-species").row
    assert row.total_hardwood_saw_tons == approx(1.6188, abs=0.002)
    assert row.total_hardwood_pulp_tons == approx(0, abs=0.002)


def test_fias_cull_and_broken_tops_count(cli, write):
    listed = pd.read_csv(CASES / "fia_broken_cull.csv")
    sound = write(listed.drop(columns=["ACTUALHT", "CULL", "TREECLCD"]))
    values = [
        cli("stock", path, PRICED).row.value for path in (CASES / "fia_broken_cull.csv", sound)
    ]
    assert values[0] < 0.5 * values[1]


@pytest.mark.parametrize(
    ("name", "more", "value"),
    [
        ("count_by_group", "", 39_550),
        ("product_08", "", 27_877),
        ("leave_trees", "--where cut=yes", 33_286),
    ],
)
def test_fscruisers_groups_products_and_leave_trees(cli, name, more, value):
    row = cli("stock", CASES / f"{name}.cruise", PRICED, "--summary", more).row
    assert row.total_value == approx(value, abs=0.5)


@pytest.mark.parametrize(("header", "test"), [("Cut/Leave", "cut=yes"), ("Status", "Status=cut")])
def test_leave_trees_in_a_total_get_a_check(cli, write, header, test):
    listed = pd.read_csv(CASES / "cutleave.csv").rename(columns={"Cut/Leave": header})
    ran = cli("stock", write(listed), "--baf 10 --summary -q")
    assert ran.row.notes == "leave_trees" and f"--where {test}" in ran.err


@pytest.mark.parametrize("header", ["Cut/Leave", "Status", "Paint color"])
def test_choosing_and_grouping_keep_the_plots_that_they_empty(cli, write, header):
    listed = pd.read_csv(CASES / "cutleave.csv")
    tons = piedmont_tons(listed.DBH, listed["Total Ht"]) * 10 / (0.005454154 * listed.DBH**2)
    points = (tons * (listed["Cut/Leave"] == "Cut")).groupby(listed.Point).sum()
    assert (points == 0).any()
    given = [write(listed.rename(columns={"Cut/Leave": header})), "--baf 10 --summary", EXACT]
    expected = approx((72 * points.mean(), 72 * points.sem()))
    for test in (f"{header}=Cut", "Status!=Leave" if header == "Status" else "cut=yes"):
        row = cli("stock", *given, "--where", [test]).row
        assert (row.total_tons, row.total_tons_se) == expected and row.notes == ""
    row = cli("stock", *given, "--by", [header]).table.set_index(header).loc["Cut"]
    assert (row.total_tons, row.total_tons_se) == expected


def test_a_condition_on_plots_still_drops_them_despite_a_slip(cli, write):
    rows = [f"{plot},10,65,{'wet' if plot < 4 else 'dry'}" for plot in range(8) for _ in range(3)]
    rows[0] = "0,10,65,wte"
    path = write("\n".join(["plot,dbh_in,ht_ft,ground", *rows]))
    assert cli("stock", path, "--baf 10 --where ground=dry").row.plots == 4


def test_a_fault_in_a_tree_that_is_not_chosen_rejects_nothing(cli, write):
    path = write("plot,species,dbh_in,ht_ft\n1,LP,10,65\n1,oak,big,\n2,oak,9,\n")
    row = cli("stock", path, "--plot-size 0.1ac --where species=LP").row
    assert (row.plots, row.tpa, row.notes) == (2, 5, "")


def test_a_counted_tree_takes_the_sizes_of_those_with_its_call(cli, write):
    lines = "plot,dbh_in,ht_ft,product\n1,16,85,saw\n1,7,50,pulp\n2,,,pulp\n2,,,pulp\n"
    row = cli("stock", write(lines), "--baf 10", EXACT).row
    assert row.saw_tons == approx(5 / (0.005454154 * 16**2) * piedmont_tons(16, 85, 8))


# Full tallies, young stands and errors


def test_a_sheet_of_diameter_by_logs(cli):
    row = cli("stock", CASES / "dbh_by_logs.csv", "--full-tally --all-species --summary").row
    assert row.total_trees == 587 and np.isnan([row.tpa, row.total_tons_se]).all()


def test_a_full_tally_adds_up_its_strips_and_spreads_over_its_acres(trees):
    lines = "stand,acres,plot,dbh_in,ht_ft,count|A,400,1,14,80,9000|A,400,2,14,80,11000"
    row = trees(lines).row
    assert (row.total_trees, row.tpa, row.notes) == (20_000, 50, "")
    assert row.total_tons == approx(20_000 * piedmont_tons(14, 80))
    assert "takes no --baf" in trees(lines, "--baf 10", code=2).err


def test_every_listed_stand_has_a_row_and_a_young_one_its_cost(cli):
    given = [CASES / "tract.xlsx", "--baf 10 --product-table", CASES / "mills.csv", EXACT]
    table = cli("stock", *given, COSTS, "--by stand").table
    assert table.area_acres.sum() == 160 and list(table.total_value > 0) == [True, True, False]
    assert table.premerchantable_value[2] == approx(30 * 300 * 1.05**6)
    ran = cli("stock", *given, "--summary -q")
    assert (ran.row.area_acres, ran.row.left_out_acres) == (130, 30)
    assert ran.row.total_value == approx(table.total_value.sum()) and "--planting-cost" in ran.err


def test_a_young_stands_cost_counts_upkeep_and_rent(cli):
    more = "--annual-cost 12 --land-value 900 --summary"
    spent = 300 * 1.05**5 + sum((12 + 0.05 * 900) * 1.05**year for year in range(5))
    assert cli("stock", *TRACT, COSTS, more, EXACT).row.premerchantable_value == approx(29 * spent)


def test_a_cruised_stand_with_nothing_to_sell_is_valued_at_its_cost_too(cli, write):
    path = write("stand,acres,age,plot,dbh_in,ht_ft\nA,10,4,1,2,12\nB,20,25,1,12,70\n")
    table = cli("stock", path, "--plot-size 0.01ac --by stand", COSTS, PRICED).table
    assert table.premerchantable_value[0] == approx(10 * 300 * 1.05**4, abs=0.01)
    assert table.total_value[0] == 0 and np.isnan(table.premerchantable_value[1])


def test_a_stand_with_no_heights_is_left_out_and_lowers_no_mean(cli, write):
    path = write("stand,acres,plot,dbh_in,ht_ft\nA,10,1,14,80\nB,30,1,14,\n")
    ran = cli("stock", path, "--plot-size 0.1ac --summary", EXACT)
    assert (ran.row.area_acres, ran.row.left_out_acres) == (10, 30) and "B (30 acres" in ran.err
    assert ran.row.tons == approx(10 * piedmont_tons(14, 80))


def test_limits_have_satterthwaites_degrees_of_freedom(cli):
    given = [CASES / "strata.csv", "--baf 10", PRICED, EXACT]
    stands = cli("stock", *given, "--by stand").table
    variance = stands.total_value_se**2
    freedom = variance.sum() ** 2 / (variance**2 / (stands.plots - 1)).sum()
    row = cli("stock", *given, "--summary --level 0.8").row
    limits = stats.t.interval(0.8, freedom, stands.total_value.sum(), np.sqrt(variance.sum()))
    assert freedom < 2.1 and (row.total_value_low, row.total_value_high) == approx(limits)


# The page and the terminal


def test_the_appraisal(cli, tmp_path):
    text = page(cli, tmp_path, *TRACT, "--product-table", MILLS, COSTS)
    line = cli(
        "stock", *TRACT, "--product-table", MILLS, "--by-product --by stand --by species"
    ).table
    oak = line.query("species == 'white oak' and product == 'oak sawtimber'").iloc[0]
    assert f"{oak.total_mbf:.1f} $400.00 MBF ${oak.total_value:,.0f}" in text
    for said in ("Trees by diameter", "Sampling error ± %", "Cutover 29.0", "at 90% confidence"):
        assert said in text


def test_the_bidders_copy_has_no_money(cli, tmp_path):
    text = page(cli, tmp_path, *TRACT, "--all-species --log-rule doyle --where cut=yes")
    assert "$" not in text and "unpriced" not in text
    assert "poles" in text and "MBF Doyle" in text and "cut=yes" in text


def test_the_page_of_a_lopsided_cruise(cli, tmp_path):
    text = page(cli, tmp_path, CASES / "strata.csv", "--baf 10")
    low, high = re.search(r"between ([\d,]+) and ([\d,]+) tons", text).groups()
    assert (int(low.replace(",", "")), int(high.replace(",", ""))) == approx((9900, 44_200), abs=60)


@pytest.mark.parametrize(
    "more",
    ["", "--by stand", "--by-product", "--by-product --by stand", "--dbh-classes", "--by cut"],
)
def test_a_terminal_gets_one_table_of_80_columns(cli, monkeypatch, more):
    monkeypatch.setenv("COLUMNS", "80")
    shown = cli("stock", *TRACT, "--product-table", MILLS, COSTS, "--format table", more).out
    assert max(map(len, shown.splitlines())) <= 80 and shown.count("\n─") <= 1


def test_grow_passes_over_the_prices_of_what_it_cannot_grow():
    stand = pd.DataFrame({"age": [20], "tpa": 400, "site_index": 65})
    plain, more = (ss.grow(stand, years=0, prices=PRICES | own) for own in ({}, {"pole": 50}))
    pd.testing.assert_frame_equal(plain, more)


def test_logs_as_people_write_them(trees):
    lines = "species,dbh_in,logs,tag|WO,20,2 1/2,a|WO,20,2½,b|WO,20,2.5 logs,c|WO,20,2.5,d"
    table = trees(lines, "--all-species --log-rule doyle --by tag").table
    assert table.total_mbf.nunique() == 1 and "bad_cell" not in "".join(table.notes)


def test_a_length_that_no_tree_could_have_is_not_used(trees):
    ran = trees("species,dbh_in,ht_ft,merch_height|LP,14,80,|LP,14,,190")
    assert ran.row.total_tons == approx(2 * piedmont_tons(14, 80)) and "bad_cell" in ran.row.notes


def test_a_stands_poor_form_turns_solid_wood_to_pulp(trees):
    row = trees("species,dbh_in,ht_ft,degrade_pct|LP,14,80,25").row
    assert row.total_saw_tons == approx(0.75 * piedmont_tons(14, 80, 8))


def test_a_young_stands_value_is_under_no_species(cli):
    table = cli("stock", *TRACT, COSTS, "--all-species --by species").table
    valued = table.dropna(subset="premerchantable_value")
    assert list(valued.area_acres) == [29] and valued.species.isna().all()


@pytest.mark.parametrize(
    "lines",
    [
        "Tot Ht,Merch Ht|WO,20,85,2|LP,8,55,35",
        "Tot Ht,Ht|WO,20,85,2|LP,8,55,35",
        "Tot Ht,Logs|WO,20,85,2|LP,8,55,35",
        "Tot Ht,Logs,Pulp Ht (ft)|WO,20,85,2,|LP,8,55,,35",
        "Tot Ht,Logs,Merch Ht|WO,20,85,2,60|LP,8,55,,35",
    ],
)
def test_logs_for_sawtimber_beside_feet_for_pulpwood(trees, lines):
    options = "--product-table", MILLS, "--summary"
    plain = trees("species,dbh_in,ht,logs,merch_height|WO,20,85,2,|LP,8,55,,35", *options).row
    row = trees(f"species,dbh_in,{lines}", *options).row
    assert row.total_mbf == 0.225 and row.notes == ""
    assert (row.total_tons, row.total_value) == approx((plain.total_tons, plain.total_value))


def test_a_pulpwood_height_on_every_tree_does_not_end_its_sawlogs(trees):
    row = trees("species,dbh_in,Pulp Ht|LP,14,70").row
    assert 0.1 < row.total_chip_n_saw_tons / row.total_saw_tons < 0.3


def test_wood_below_a_species_only_product_is_unpriced(trees, write):
    mills = write("product,species,min_dbh,top,unit,price\nlogs,cypress,14,8,ton,40\n", "mills.csv")
    ran = trees("species,dbh_in,ht_ft|cypress,8,50", "--product-table", mills)
    assert np.isnan(ran.row.total_value) and ran.row.total_unpriced_tons > 0.1
    assert "for want of a price" in ran.err


def test_logs_in_trees_under_the_least_diameter_are_counted_aloud(trees):
    ran = trees("species,dbh,logs,count|RO,12,1,30|RO,16,2,5", "--product-table", MILLS)
    assert "the logs of 30 trees are not sawtimber" in ran.err


def test_board_feet_imply_inches(trees):
    assert trees("species,DBH,Merch Ht|LP,20,2", "--log-rule doyle").row.total_mbf == 0.225


def test_a_page_never_adds_two_log_rules(cli, write, tmp_path):
    mills = "product,species,min_dbh,top,unit\n"
    mills += "pine logs,pine,12,8,MBF Scribner\noak logs,oak,12,10,MBF Doyle\n"
    sheet = write("Species,DBH,1,1.5,2\nLoblolly,20,,,100\nRed oak,20,,,100\nWhite oak,20,,,200\n")
    text = page(cli, tmp_path, sheet, "--full-tally --product-table", write(mills, "mills.csv"))
    assert "27.0 MBF Scribner and 67.5 MBF Doyle" in text and "94.5" not in text
    assert "Doyle rule" in text and "20 45.0 22.5 67.5" in text
    assert "on 400 of the 400 trees" in text and "measure a few" not in text


def test_a_young_stand_is_no_part_of_a_sale(cli):
    row = cli("stock", *TRACT, COSTS, "--where cut=yes --summary").row
    assert "premerchantable_value" not in row and row.left_out_acres == 29
