"""Growing an owner's register: dated work, uncruised stands and fertilizer. All are made up."""

from math import exp, log

import by_hand
import pandas as pd
import pytest
from conftest import DATA
from made_up_stands import PRICES
from pytest import approx

import standsurv_cli as standsurv

CASES = DATA / "cases" / "register"
CRUISED = "stand,year,age,tpa,basal_area,site_index,acres"
ROW = "A,2022,15,520,135,70,40"
MEASURED = by_hand.Loblolly(15, 520, 70).measured(135)
THINNED_IN_2024 = MEASURED.at(17).thinned(70).at(20)


def with_column(write, header, cell):
    return write(f'{CRUISED},{header}\n{ROW},"{cell}"\n')


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("thin_year", "2024"),
        ("thinned", "2024"),
        ("Thinned", "Thinned 2024"),
        ("Last_Thin", "2024"),
        ("Year Thinned", "2024.0"),
        ("Date of last thinning", "3/15/2024"),
        ("Thin Date", "2024-03-15"),
        ("1st Thin Yr", "Spring 2024"),
        ("Thin Date", "45366"),
        ("Stand history", "Thinned 2024"),
    ],
)
def test_a_thinning_since_the_cruise_is_carried_out(cli, write, header, cell):
    row = cli("grow", with_column(write, header, cell), "--to-year 2027").row
    assert row.tons == approx(THINNED_IN_2024.total("tons"), abs=0.01)
    assert "residual_assumed" in row.notes
    assert "unused_column" not in row.notes


def test_yes_beside_a_later_year_tells_of_that_thinning(cli, write):
    row = cli("grow", write(f"{CRUISED},thinned,thin_year\n{ROW},yes,2024\n"), "--to-year 2027").row
    assert row.tons == approx(THINNED_IN_2024.total("tons"), abs=0.01)


@pytest.mark.parametrize("cell", ["2020", "2022", "2014, 2021", "yes"])
def test_a_thinning_before_the_cruise_is_in_the_measurement(cli, write, cell):
    dated = cli("grow", with_column(write, "thin_year", cell), "--to-year 2030").row
    flagged = cli("grow", with_column(write, "thinned", "yes"), "--to-year 2030").row
    assert (dated.tons, dated.thinned, dated.removed_tons) == (flagged.tons, "yes", 0)


@pytest.mark.parametrize("cell", ["", "none", "Never", "no", "0", "N/A"])
def test_ways_to_say_never(cli, write, cell):
    row = cli("grow", with_column(write, "Last Thin", cell), "--to-year 2027").row
    assert row.tons == approx(MEASURED.at(20).total("tons"), abs=0.01)


def test_money_before_the_year_of_the_plan_is_past(write):
    stand = pd.read_csv(with_column(write, "thin_year", 2024))
    standing = sum(map(float.__mul__, THINNED_IN_2024.products, map(float, PRICES.values())))
    past = standsurv.grow(stand, to_year=2027, prices=PRICES, as_of=2026).iloc[0]
    arranged = standsurv.grow(stand, to_year=2027, prices=PRICES, as_of=2023).iloc[0]
    assert past.value == approx(standing)
    assert arranged.value > standing + 9 * 0.9 * arranged.removed_tons


def test_a_table_of_activities_is_the_same_as_columns(cli, write):
    activities = write(
        "Stand,Date,Activity,Amount,Cost\nA,2024-05-01,First thinning,80,\nA,2025,burn,,$25\n",
        "done.csv",
    )
    listed = cli("grow", write(f"{CRUISED}\n{ROW}\n"), "--to-year 2027 --activities", activities)
    assert listed.row.tons == approx(MEASURED.at(17).thinned(80).at(20).total("tons"), abs=0.01)
    columns = write(f"{CRUISED},thin_year,thinned_to_ft2\n{ROW},2024,80\n")
    assert cli("grow", columns, "--to-year 2027").row.tons == listed.row.tons
    assert (
        cli("grow", columns, "--to-year 2027 --activities", activities).row.tons == listed.row.tons
    )


def test_a_clearcut_and_a_planting_start_a_new_crop(write):
    stand = pd.read_csv(write(f"{CRUISED}\n{ROW}\n"))
    work = pd.DataFrame(
        {
            "stand": "A",
            "year": [2030, 2031],
            "activity": ["clearcut", "plant"],
            "amount": [None, 600],
        }
    )
    rows = standsurv.grow(stand, to_year=2051, every=1, activities=work).set_index("year")
    assert rows.removed_tons[2030] == approx(MEASURED.at(23).total("tons"))
    assert (rows.tpa[2030], rows.tons[2030], rows.age[2031]) == (0, 0, 0)
    assert rows.tons[2051] == approx(by_hand.Loblolly(1, 0.85 * 600, 70).at(20).total("tons"))
    assert rows.age[2051] == 20


@pytest.mark.parametrize(
    ("lines", "code", "message"),
    [
        ("B,2024,thin", 1, "done.csv line 2: the input has no stand B"),
        ("A,soon,thin", 1, "done.csv line 2: year is soon"),
        ("A,2024,harvest", 1, "say thin or clearcut"),
        ("A,2024,thinn", 1, "if that is thin"),
        (
            "A,2024,clearcut\nA,2026,thin",
            1,
            "the thinning in 2026 (done.csv line 3) finds no trees",
        ),
        ("A,2025,plant", 1, "finds a crop still standing"),
        ("A,2015,clearcut", 1, "the trees of 2022 were planted in 2007"),
        ("A,2001,thin", 1, "comes before this crop was planted"),
        ("A,2024,thin\nA,2024,thin", 1, "is given twice"),
        ("A,2024,herbicide", 0, "herbicide has no cost or income"),
        ("A,1995,thin\nA,2006,clearcut\nA,2007,plant", 0, ""),
    ],
)
def test_no_event_is_dropped_in_silence(cli, write, lines, code, message):
    write(f"stand,year,activity\n{lines}\n", "done.csv")
    stands = write(f"{CRUISED}\n{ROW}\n")
    ran = cli("grow", stands, "--to-year 2030 --activities done.csv -q", code=code)
    assert message in ran.err
    assert code or ran.row.thinned == "no"


def test_stands_of_one_number_need_their_tract(cli, write):
    stands = write(f"tract,{CRUISED}\nEast,{ROW}\nWest,{ROW}\n")
    write("stand,year,activity\nA,2024,thin\n", "done.csv")
    ran = cli("grow", stands, "--to-year 2027 --activities done.csv", code=1)
    assert "could be east/A or west/A" in ran.err
    write("stand,tract,year,activity\nA,West,2024,thin\n", "done.csv")
    thinned = cli("grow", stands, "--to-year 2027 --activities done.csv").table.thinned
    assert list(thinned) == ["no", "yes"]


@pytest.mark.parametrize(
    ("species", "region"),
    [("loblolly", "piedmont"), ("loblolly", "west-gulf"), ("slash", ""), ("longleaf", "")],
)
def test_a_stand_that_was_never_cruised_agrees_with_plant(species, region):
    site = {"species": species, "site_index": 62, "region": region or None}
    seedlings = standsurv.plant(want=400, at_age=20, **site).plant_tpa[0]
    record = pd.DataFrame({"planting_year": [2010], "planted_tpa": seedlings})
    grown = standsurv.grow(record, to_year=2030, **site)
    assert (grown.age[0], grown.tpa[0]) == (20, approx(400))
    assert "from_planting" in grown.notes[0]


def test_seedlings_are_not_live_trees(cli):
    row = cli("grow", CASES / "planted_tpa.csv", "--years 0").row
    assert (row.age, row.survival) == (22, 1)
    assert row.tpa == approx(by_hand.Loblolly(1, 0.85 * 726, 68).at(22).trees, abs=0.01)


def test_every_row_of_a_register_has_a_place(cli):
    refused = cli("grow", CASES / "register.csv", "--to-year 2026", code=3)
    assert "--planted-tpa" in refused.err
    rows = cli("grow", CASES / "register.csv", "--to-year 2026 --planted-tpa 600").table
    assert list(rows.age) == [18, 14, 19, 1]
    assert list(rows.thinned) == ["no", "no", "yes", "no"]
    assert rows.tpa[1] == approx(by_hand.Loblolly(1, 510, 68).at(14).trees, abs=0.01)
    assert rows.tons[3] == 0


def test_cutovers_and_later_plantings(cli):
    assert list(cli("grow", CASES / "cutover.csv", "--years 5").table.tpa > 0) == [True, False]
    rows = cli("grow", CASES / "planted_later.csv", "--to-year 2040 --every 1").table
    planted = rows[rows.plot_id == "B"].set_index("year")
    assert (planted.tpa[2027], planted.age[2040]) == (0, 12)
    assert planted.tpa[2040] == approx(by_hand.Loblolly(1, 510, 65).at(12).trees, abs=0.01)


def test_a_stand_that_is_never_cut_keeps_its_acres(cli, write):
    stands = write(
        "stand,species,acres,age,tpa,site_index,no_harvest\n"
        "A,loblolly,30,15,500,70,no\nB,loblolly,10,15,500,70,yes\nC,oak,5,,,,yes\nD,,2,,,,Y\n"
    )
    rows = cli("grow", stands, "--years 5 --thin 16:70ba").table
    assert list(rows.thinned) == ["yes", "no", "no", "no"]
    assert list(rows.tons.isna()) == [False, False, True, True]
    total = cli("grow", stands, "--years 5 --summary").row
    assert (total.area_acres, total.left_out_acres) == (47, 0)
    assert total.tpa == approx(rows.tpa[1] * 40 / 47, abs=0.01)
    assert total.qmd_in == approx(rows.qmd_in[1], abs=0.01)


def test_each_stand_sells_at_its_own_prices(cli, write):
    stands = write("age,tpa,site_index,Saw Price\n25,400,70,$34.00\n25,400,70,\n")
    ran = cli("grow", stands, "--years 0 --prices pulp=9,chip_n_saw=20,saw=28")
    pulp, chip_n_saw, saw = by_hand.Loblolly(25, 400, 70).products
    expected = [9 * pulp + 20 * chip_n_saw + price * saw for price in (34, 28)]
    assert list(ran.table.value) == approx(expected, abs=0.01)
    assert list(ran.table.saw_price.fillna(0)) == [34, 0]
    assert "Saw Price" in ran.err


def test_the_users_products_have_columns_of_their_own(cli, write):
    write(
        "product,species,min_dbh,top,unit,price\nPly,pine,14,9,ton,35\nSawlogs,pine,11.5,8,ton,28\n"
        "Oak logs,oak,12,10,ton,40\nCNS,pine,8.5,4,ton,20\nPulpwood,pine,4.5,2,ton,9\n",
        "mills.csv",
    )
    row = cli("grow --age 35 --tpa 200 --site-index 75 --years 0 --product-table mills.csv").row
    pulp, chip_n_saw, saw = by_hand.Loblolly(35, 200, 75).products
    assert row.ply_tons > 0
    assert row.ply_tons + row.sawlogs_tons == approx(saw, abs=0.02)
    assert row.value == approx(9 * pulp + 20 * chip_n_saw + 28 * saw + 7 * row.ply_tons, abs=0.1)


def gains(nitrogen, years):
    """The feet and ft² that a dose has added, by Harrison & Borders (1996)."""
    height = (0.00106 * nitrogen + 0.2506) * years * exp(-0.1096 * years)
    return height, (0.0121 * nitrogen + 1.3639) * years * exp(-0.2635 * years)


def test_fertilizer_adds_height_and_basal_area():
    stand = pd.DataFrame({"age": [5], "tpa": 600, "site_index": 65})
    plain = by_hand.Loblolly(5, 600, 65).at(23)
    height, area = gains(200, 8)
    taller = exp((0.980246 + 3.787258 / 23) * log(1 + height / plain.height))
    row = standsurv.grow(stand, to_age=23, fertilize="15:200").iloc[0]
    assert row.height_ft == approx(plain.height + height)
    assert row.basal_area_ft2 == approx(plain.basal_area * taller + area)
    twice = standsurv.grow(stand, to_age=23, fertilize=[(15, 200), (20, 100)]).iloc[0]
    assert twice.height_ft == approx(plain.height + height + gains(100, 3)[0])


def test_a_dose_before_the_cruise_gives_the_rest_of_its_curve(cli, write):
    stand = with_column(write, "Fertilized", 2020)
    assert cli("grow", stand, "--years 0").row.tons == approx(MEASURED.total("tons"), abs=0.01)
    expected = MEASURED.at(21).height + gains(200, 8)[0] - gains(200, 2)[0]
    assert cli("grow", stand, "--years 6").row.height_ft == approx(expected, abs=0.01)


def test_fertilizer_does_nothing_in_other_systems(cli):
    stand = "grow --species slash --age 10 --tpa 500 --site-index 65 --to-age 25"
    row = cli(stand, "--fertilize 15:200").row
    assert (row.tons, "fertilizer_unused" in row.notes) == (cli(stand).row.tons, True)


@pytest.mark.parametrize("stop", [2023, 2024, 2026, 2029])
def test_a_register_can_be_stopped_and_grown_on(cli, write, stop):
    stands = write(
        "stand,year,age,planting_year,tpa,basal_area,site_index,thin_year,fertilized_year,"
        "clearcut_year,planted_tpa\n"
        "A,2022,15,,520,135,70,2027,2024,,\nB,2022,,2025,650,,65,,,,\n"
        "C,2022,30,2027,200,110,66,2012,,2025,600\nD,2022,15,,520,135,70,2024,2019,,\n"
    )
    whole = cli("grow", stands, "--to-year 2045").table
    part = write(cli("grow", stands, f"--to-year {stop}").out, "part.csv")
    rest = cli("grow", part, "--to-year 2045").table
    assert list(rest.age) == list(whole.age) == [38, 20, 18, 38]
    assert list(rest.tons) == approx(list(whole.tons), rel=0.001)


TWO_TRACTS = f"tract,{CRUISED}\nEast,{ROW}\nWest,{ROW}\n"


def with_activities(cli, write, *tables, code=0):
    options = [f"--activities={write(text, f'table{at}.csv')}" for at, text in enumerate(tables)]
    return cli("grow", write(TWO_TRACTS), "--to-year 2027", options, code=code)


def test_tables_of_activities_add_up_and_the_later_one_wins(cli, write):
    done = "Tract,Stand No,Year,Activity,Amount\nEast,A,2024,thin,70\nWest,A,2024,thin,100\n"
    plan = "plot_key,year,activity,amount\nWest/A,2024,thin,70\n"
    alone = list(with_activities(cli, write, done).table.removed_tons)
    assert alone[1] < alone[0]
    assert list(with_activities(cli, write, done, plan).table.removed_tons) == [alone[0], alone[0]]


def test_cancelled_work_is_not_done_and_postponed_work_asks(cli, write):
    table = "tract,stand,year,activity,status\nEast,A,2024,thin,Done\nWest,A,2024,clearcut,{}\n"
    run = with_activities(cli, write, table.format("Cancelled"))
    assert list(run.table.removed_tons > 0) == [True, False]
    assert "1 cancelled line" in run.err
    run = with_activities(cli, write, table.format("On hold"), code=1)
    assert "give the work its new year" in run.err


def test_unused_numbers_among_the_activities_are_a_check(cli, write):
    table = "tract,stand,year,activity,Rate,Job No,Crew\nEast,A,2024,thin,80,17,Own\n"
    run = with_activities(cli, write, table)
    assert "the numbers under Rate are not used" in run.err
    assert "Did not use Job No and Crew" in run.err
    assert "unused_column" in run.table.notes[0]


def test_money_for_a_whole_tract_goes_to_each_of_its_stands(write):
    stands = pd.read_csv(write(f"{TWO_TRACTS}East,B{ROW[1:]}\n"))
    lease = write("tract,stand,year,activity,income\nEast,,2023,lease,21\n", "lease.csv")
    terms = {"prices": PRICES, "rate": 5, "planting_cost": 300}
    gain = (
        standsurv.schedule(stands, activities=lease, **terms)["forest_value"]
        - standsurv.schedule(stands, **terms)["forest_value"]
    )
    assert list(gain) == approx([20, 0, 20])


@pytest.mark.parametrize("cut", ["Cut,2021,clearcut,\n", ""])
def test_an_undated_cutover_grows_from_its_planting(cli, write, cut):
    stands = write(
        "stand,species,year,age,tpa,si\nOld,loblolly,2022,15,500,70\nCut,Cutover,,,,70\n"
    )
    done = write(f"stand,year,activity,amount\n{cut}Cut,2023,plant,600\n", "done.csv")
    bare = cli("grow", stands, "--to-year", 2040, "--as-of", 2026).table.iloc[1]
    assert float(bare["tons"]) == 0
    row = cli("grow", stands, "--to-year", 2040, "--as-of", 2026, "--activities", done).table.iloc[
        1
    ]
    assert float(row["age"]) == 17
    assert float(row["tpa"]) == approx(by_hand.Loblolly(1, 510, 70).at(17).trees, abs=0.01)


@pytest.mark.parametrize("header", ["Pulpwood $/ton", "Pulp ($/t)", "Pulp price per ton"])
def test_a_price_under_a_header_with_its_unit(cli, write, header):
    row = cli("grow", with_column(write, header, 10), "--years", 0).row
    assert float(row["value"]) == approx(10 * float(row["pulp_tons"]), abs=0.1)


def test_a_price_that_is_not_by_the_ton_is_refused(cli, write):
    run = cli("grow", with_column(write, "Saw price ($/MBF)", 250), "--years 0", code=1)
    assert "a price must be for a ton, not MBF" in run.err


def test_a_total_of_several_years_says_so(cli, write):
    run = cli("grow", write(TWO_TRACTS), "--years", 5, "--as-of", 2026, "--summary", "-q")
    assert "pass --to-year 2031" in run.err
