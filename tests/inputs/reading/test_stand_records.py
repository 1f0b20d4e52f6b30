"""Made-up stand records, under the headers and with the slips of a forester's own sheet."""

import pytest

MONEY = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300"
ESTATE = (
    "stand,acres,year,age,tpa,basal_area,si\nA,40,2026,17,487,149,74\nB,30,2026,15,500,110,65\n"
)


def test_a_type_and_two_years_give_a_clean_files_result(cli, write):
    rows = "\nLoblolly,2010,2025,480,70\nSlash pine,2003,2026,390,65\n"
    own = cli("grow", write(f"Cover Type,Yr Planted,Cruise Yr,tpa,si{rows}"), "--years 5")
    clean = cli("grow", write(f"species,planting_year,year,tpa,si{rows}", "clean.csv"), "--years 5")
    assert own.out == clean.out
    assert list(own.table.model) == ["pmrc1996", "pmrc-slash"]


def test_pines_under_another_header_are_only_pointed_out(cli, write):
    ran = cli("grow", write("Last crop,age,tpa,si\nslash,12,500,65\n"), "--years 5")
    assert ran.row.model == "pmrc1996"
    assert "unused_column" in ran.row.notes
    assert "species=Last crop" in ran.err


@pytest.mark.parametrize("command", ["grow --years 5", "evaluate"])
def test_a_column_that_may_mark_thinnings_is_named(cli, write, command):
    visits = "plot,age,tpa,si,Thin\n1,10,550,60,\n1,14,520,60,\n1,18,220,60,yes\n"
    assert "--column thinned=Thin" in cli(command, write(visits)).err


def test_a_row_that_comes_twice_is_named_beside_a_total(cli, write):
    twice = write(ESTATE + ESTATE.splitlines()[1])
    assert "Check: rows of A repeat" in cli("schedule", twice, MONEY, "--by year").err
    assert "more than once" not in cli("grow", write(ESTATE), "--years 1 --summary").err


def test_a_mistyped_number_shows_in_an_estates_totals_and_is_traced_to_its_stand(cli, write):
    typo = write(ESTATE.replace(",74", ",174"), "typo.csv")
    assert "unusual_size" in cli("schedule", typo, MONEY, "--by year -q").table.notes[0]
    assert "notes" not in cli("schedule", write(ESTATE), MONEY, "--by year -q").table
    shown = cli("schedule", typo, MONEY, "--by year --format table")
    assert "check its unit and the age (A)" in shown.out + shown.err


def test_trees_with_no_numbers_are_sent_to_tally(cli, write):
    trees = write("plot,age,si,dbh\n1,12,65,7\n1,12,65,8\n")
    assert "`standsurv tally` first" in cli("grow", trees, "--years 5", code=1).err


@pytest.mark.parametrize("command", ["grow --years 5", "forecast --years 5"])
@pytest.mark.parametrize(
    "respelled",
    [
        {"stand_table": "STAND_TABLE", "growth_state": "GROWTH_STATE"},
        {"stand_table": "Stand Table", "growth_state": "Growth State"},
        {"stand_table": "stand_tabl", "growth_state": "growth_sta"},
    ],
)
def test_our_own_columns_survive_a_database(cli, write, command, respelled):
    stand = write("age,tpa,si,stand_table\n14,450,70,dbh_in:tpa 5:150 7:200 9:100\n")
    grown = cli("grow", stand, "--years 3 --thin 15:70ba").out
    header, rows = grown.split("\n", 1)
    header = ",".join(respelled.get(name, name) for name in header.split(","))
    own = cli(*command.split(), write(f"{header}\n{rows}", "own.csv"))
    assert own.out == cli(*command.split(), write(grown, "clean.csv")).out


def test_a_users_own_stand_table_column_is_left_alone(cli, write):
    own = cli("grow", write("age,tpa,si,Stand Table\n14,450,70,in the binder\n"), "--years 5")
    assert own.out == cli("grow", write("age,tpa,si\n14,450,70\n", "clean.csv"), "--years 5").out
