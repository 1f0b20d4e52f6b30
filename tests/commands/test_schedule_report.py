"""What people see of `schedule`: its first line in a terminal, and the page to hand over."""

import html
import re

import pandas as pd
import pytest
from conftest import SAMPLES
from pytest import approx

from standsurv_cli.commands.schedule import windows

MONEY = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300"
REGISTER = (
    *("schedule", SAMPLES / "register.csv", SAMPLES / "register_prices.csv"),
    *("--activities", SAMPLES / "register_activities.csv"),
    *("--settings", SAMPLES / "register.toml", "--as-of 2027 --to-year 2036"),
)
WITH_A_NATURAL_STAND = """Stand,Acres,Species,Age,Year,TPA,BA,Site Index,Last Thinned
1,72,Loblolly,22,2026,161,96,70,2025
2,58,Pine-hardwood,55,2026,121,109,,
5,26,,0,2026,0,,65,
"""


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def rows_under(heading, page):
    """Return the cells of each row of the table that a heading starts with."""
    table = page.split(f"<h2>{heading}")[1].split("</table>")[0]
    return [
        [text_of(cell) for cell in re.findall(r"<td.*?</td>", row, re.S)]
        for row in re.findall(r"<tbody.*?</tbody>", table, re.S)
    ]


def amount(cell):
    return float(re.sub(r"[$,]", "", cell) or 0)


def test_the_page_opens_with_the_work_by_year_and_the_running_net(cli):
    page = cli(*REGISTER, "--format html").out
    years = cli(*REGISTER, "--by year").table
    *rows, total = rows_under("The work by year", page)
    assert re.search(r"<h2>(.*?)</h2>", page)[1] == "The work by year"
    assert [int(row[0]) for row in rows] == list(years.year)
    assert [amount(row[-1]) for row in rows] == approx(list(years.total_net.cumsum()), abs=1)
    assert amount(total[-2]) == approx(years.total_net.sum(), abs=1)


def test_every_job_and_every_cost_has_its_line(cli):
    rows = rows_under("The work in each stand", cli(*REGISTER, "--work-plan --format html").out)
    work = cli(*REGISTER, "--work-plan").table
    jobs = work.query("activity != 'annual cost'")
    named = [(int(row[0]), row[1]) for row in rows if row[2] != "Yearly costs"]
    assert named == list(zip(jobs.year, jobs.plot_id, strict=True))
    assert sum(amount(row[-2]) for row in rows) == approx(work.total_cost.sum(), abs=len(rows))
    assert ["2027", "Ford", "Plant 605 an acre"] in [row[:3] for row in rows]


@pytest.mark.parametrize("view", ["", "--work-plan", "--by year", "--summary", "--harvests"])
def test_each_stand_is_listed_with_what_was_known_of_it(cli, view):
    page = cli(*REGISTER, view, "--format html").out
    known = {row[0]: row[-1] for row in rows_under("The stands, and what", page)}
    assert list(known) == list(pd.read_csv(SAMPLES / "register.csv").stand)
    assert known["Tower"].startswith("Cruised in 2023. Thinned in 2017 and 2026.")
    assert known["Dove Field"].startswith("Never cruised; grown from 605 seedlings an acre.")
    assert "Clearcut in 2025" in known["Ford"] and "Fertilized in 2024" in known["Gate"]
    assert "Never to be cut" in known["Bottom"]
    assert "pulpwood $7.50, chip-n-saw $18, sawtimber $26" in known["Knob"]
    words = text_of(page.split("<main>")[1].split("<footer")[0]).replace("register_prices", "")
    assert not re.findall(r"--\w+|\w+_\w+|joined|already done", words)


def test_what_is_never_cut_is_not_counted_as_timber_to_sell(cli):
    stands = cli(*REGISTER).table.query("no_harvest == 'no'")
    timber = float(f"{(stands.value * stands.area_acres).sum():.3g}")
    words = text_of(cli(*REGISTER, "--format html").out)
    assert f"on the 540 acres that may be cut would fetch about ${timber:,.0f}" in words
    assert "This counts no timber on 56 acres" in words


def test_a_stand_that_is_left_out_is_named_and_a_cutover_has_its_planting(cli, write):
    line = ("schedule", write(WITH_A_NATURAL_STAND), MONEY, "--work-plan --format html")
    page = cli(*line, code=3).out
    assert "That leaves out 58 acres (stand 2)" in page
    assert rows_under("Left out", page)[0][:2] == ["2", "58.0"]
    assert ["2026", "5", "Plant", "26.0", "", "", "$7,800", "-$7,800"] in rows_under(
        "The work in each stand", page
    )


def test_stands_that_share_a_number_are_named_with_their_tracts(cli, write):
    rows = "Creek,1,10,2026,15,500,60\nRidge,1,20,2026,20,400,70\n"
    line = ("schedule", write("tract,stand,acres,year,age,tpa,site_index\n" + rows), MONEY)
    for view in ("--work-plan", "--by tract"):
        listed = rows_under("The stands, and what", cli(*line, view, "--format html").out)
        assert [row[0].title() for row in listed] == ["Creek/1", "Ridge/1"]
    assert "\nCreek/1 " in cli(*line, "--format table").out


def test_a_work_plan_names_the_stand_that_a_check_is_about(cli):
    shown = " ".join(cli(*REGISTER, "--to-year 2027 --work-plan --format table").out.split())
    assert "poor form (Knob)" in shown


@pytest.mark.parametrize("view", ["--harvests", "--by year"])
def test_the_users_own_products_are_shown(cli, write, view):
    products = write("product,species,min_dbh,top,unit,price\nply,pine,9,6,ton,25\n", "mills.csv")
    stand = "--age 30 --tpa 300 --site-index 70 --year 2026"
    line = ("schedule", stand, "--rate 5 --land-value 500", view)
    assert "ply" in cli(*line, "--product-table", products, "--format table").out.lower()


def test_an_option_is_not_stated_of_stands_that_overrule_it(cli, write):
    stands = write(
        "stand,age,tpa,site_index,risk,planting_cost\nA,20,400,70,2,420\nB,20,400,70,,\n"
    )
    words = text_of(cli("schedule", stands, MONEY, "--format html").out)
    assert "A new stand costs $300 an acre, unless a stand's own record says otherwise" in words
    assert "Planting costs $420 an acre. Its risk of loss is 2% a year." in words


def test_a_long_list_of_stands_is_whole_however_it_is_planned(cli, write, monkeypatch):
    rows = "".join(f"U{n},10,2026,{12 + n % 20},400,70\n" for n in range(210))
    stands = write("stand,acres,year,age,tpa,site_index\n" + rows)
    line = ("schedule", stands, MONEY, "--thinnings 0 --format html")
    page = cli(*line).out
    assert len(rows_under("The stands, and what", page)) == len(rows_under("The plan", page)) == 210
    monkeypatch.setattr(windows, "WINDOW_ROWS", 80)
    assert cli(*line).out == page


@pytest.mark.parametrize(
    ("stand", "first_line"),
    [
        ("--age 38 --tpa 150 --basal-area 130 --thinnings 0", "Clearcut it now, at age 38."),
        ("--age 5 --tpa 550 --year 2026", "Keep it, and thin it in 20"),
        ("--age 5 --tpa 20 --infected-pct 100 --species slash --next-site-index 90", "Clear it"),
        ("--age 0 --tpa 0", "Plant it now."),
    ],
)
def test_one_stand_leads_with_its_next_step(cli, stand, first_line):
    assert cli("schedule --site-index 65", stand, MONEY, "--format table").out.startswith(
        first_line
    )


@pytest.mark.parametrize("view", ["", "--work-plan", "--by year", "--summary", "--harvests"])
def test_each_view_leads_with_the_next_work_and_fits_80_columns(cli, view):
    lines = cli(*REGISTER, view, "--format table").out.splitlines()
    assert lines[0] == "In 2027, clearcut 75 acres (Chapel) and plant 116 acres (Chapel and Ford)."
    assert max(map(len, lines)) <= 80
    assert sum("────" in line for line in lines) <= 1


def test_young_stands_show_keeping_beside_starting_again(cli):
    knob = cli(*REGISTER).table.set_index("plot_id").loc["Knob"]
    row = rows_under("Young stands", cli(*REGISTER, "--format html").out)[0]
    assert row[0] == "Knob" and row[-1] == "Keep"
    assert list(map(amount, row[-3:-1])) == approx([knob.keep_value, knob.replant_value], abs=1)
