"""Columns that a run does not use, and options that overrule columns. The files are made up."""

import re
import shlex

import pytest
from conftest import SAMPLES

from standsurv_cli.inputs.fields.bindings import TOPIC_NAMES
from standsurv_cli.inputs.fields.definitions import FIELDS
from standsurv_cli.inputs.fields.layout import SAMPLE_ROWS
from standsurv_cli.inputs.reading.unused.topics import TOPICS

PRICES = "--prices pulp=9,chip_n_saw=20,saw=28"
GROW = "grow --years 0"
SCHEDULE = f"schedule {PRICES} --rate 5 --land-value 500 --thinnings 0 --last-age 25"
STOCK = f"stock --baf 10 {PRICES}"
HAZARD = "hazard --years 1"


def stands(header, first, second):
    return (
        f'stand,year,age,tpa,site_index,"{header}"\n'
        f'A,2026,18,400,70,"{first}"\nB,2026,20,380,65,"{second}"\n'
    )


def trees(header, first, second):
    return (
        f'stand,plot,species,dbh_in,height_ft,"{header}"\n'
        f'A,1,LP,12,70,"{first}"\nA,1,LP,13,72,"{first}"\nB,1,LP,14,75,"{second}"\n'
    )


# Only the second stand's cell would change the answer.
SUSPECTS = [
    (GROW, stands("SPECIES_CD", "LP", "HW"), "species"),
    (GROW, stands("LeadingSpp", "Loblolly", "Fd"), "species"),
    (HAZARD, stands("Cover", "Planted pine", "Bottomland hardwood"), "species"),
    (GROW, stands("SI_Key_Age", "25", "50"), "base age"),
    (GROW, stands("YR_THIN_OPS", "", "2021"), "thinnings"),
    (GROW, stands("Times thinned", "0", "2"), "thinnings"),
    (GROW, stands("Comments", "gate is locked", "thinned in 2019"), "thinnings"),
    (SCHEDULE, stands("HarvDate", "", "3/14/2025"), "clearcuts"),
    (SCHEDULE, stands("Stage", "growing", "Cutover"), "clearcuts"),
    (SCHEDULE, stands("Loggable?", "Y", "N"), "never cut"),
    (SCHEDULE, stands("In easement", "no", "yes"), "never cut"),
    (SCHEDULE, stands("Mgmt", "timber", "SMZ"), "never cut"),
    (SCHEDULE, stands("Stumpage ($/ton)", "", "$31.50"), "prices"),
    (SCHEDULE, stands("Road cost", "0", "45"), "costs"),
    (HAZARD, stands("Silv_Trt", "control", "herbicide"), "treatment"),
    (GROW, stands("FertApplied", "N", "Y"), "treatment"),
    (STOCK, trees("Seen Defect Pri", "0", "30"), "defect"),
    (STOCK, trees("Soundness", "100", "60"), "defect"),
    (STOCK, trees("Paint", "C", "L"), "cut or leave"),
]


@pytest.mark.parametrize(("command", "text", "about"), SUSPECTS)
def test_a_column_that_would_change_the_answer_is_a_check(cli, write, command, text, about):
    path = write(text)
    ran = cli(command, "-q", path)
    (line,) = ran.err.splitlines()
    assert about in line
    assert ["unused_column" in notes for notes in ran.table.notes] == [False, True]

    silencer = re.findall(r"--column \w+=none", line)[-1]
    assert cli(command, "-q", path, silencer).err == ""


@pytest.mark.parametrize(
    ("command", "text"),
    [
        (GROW, stands("Local name", "Oak Hill", "Pine Ridge")),
        (GROW, stands("Understory", "hardwood", "sweetgum")),
        (GROW, stands("SPECIES_CD", "LP", "PITA")),
        (GROW, stands("SPECIES_PCT_1", "80", "100")),
        (GROW, stands("SI_Key_Age", "25", "25")),
        (GROW, stands("Site tree age", "17", "21")),
        (GROW, stands("YR_THIN1", "", "0")),
        (GROW, stands("Within 1 mile", "Y", "N")),
        (GROW, stands("Comments", "not thinned", "to be thinned")),
        (GROW, stands("Soil fertility", "low", "high")),
        (GROW, stands("Stumpage", "20", "30")),  # nothing is valued
        (GROW, stands("Shape_Area", "161874", "80937")),  # nothing is added up
        (GROW, stands("Loggable", "Y", "N")),  # nothing is cut
        (HAZARD, stands("Seen Defect", "0", "30")),
        (SCHEDULE, stands("Tons/Acre", "61", "75")),
        (SCHEDULE, stands("Tax parcel", "1201", "1202")),
        (SCHEDULE, stands("Rot Age", "25", "28")),
        (STOCK, trees("Remarks", "", "thin crown")),
        (STOCK, trees("Crown area", "120", "150")),
    ],
)
def test_a_column_that_would_not_is_only_named(cli, write, command, text):
    header = re.findall('"(.*?)"', text)[0]
    ran = cli(command, write(text))
    assert "unused_column" not in ran.out
    assert ran.err.splitlines()[-1].startswith("Input: did not use column")
    assert ran.err.endswith(f" {header}.\n")


@pytest.mark.parametrize(
    ("command", "text", "column", "expected"),
    [
        (f"{GROW} --summary", stands("Shape_Area", 174240, 87120), "area_acres", 6),
        (SCHEDULE + " --summary", stands("Stand size", 30, 10), "area_acres", 40),
        (f"{GROW} --where stand=B", stands("SI_Key_Age", 25, 50), "site_index_ft", 48.4),
    ],
)
def test_the_hint_takes_the_column(cli, write, command, text, column, expected):
    path = write(text)
    hint = re.search(r'pass (--column ("[^"]+"|[^ ;]+))', cli(command, "-q", path).err)[1]
    ran = cli(command, "-q", path, shlex.split(hint))
    assert ran.err == ""
    assert ran.row[column] == pytest.approx(expected, rel=0.02)


def test_a_hint_offers_no_field_that_the_values_do_not_fit(cli, write):
    assert "no_harvest=" not in cli(SCHEDULE, write(stands("Loggable", "Y", "N"))).err
    assert "thin_year=" not in cli(GROW, write(stands("Times thinned", 0, 2))).err


def test_copying_a_column_is_not_using_it_but_filtering_by_it_is(cli, write):
    path = write(stands("Loggable", "Y", "N"))
    assert "Loggable" in cli(SCHEDULE, "-q --keep Loggable", path).err
    assert cli(SCHEDULE, "-q --where Loggable=Y", path).err == ""


def test_a_cell_far_down_the_file_is_seen(cli, write):
    rows = "18,400,\n" * (SAMPLE_ROWS + 10) + "18,400,2025\n"
    notes = cli(HAZARD, write("age,tpa,HarvYr\n" + rows)).table.notes
    assert list(notes.index[notes.str.contains("unused_column")]) == [SAMPLE_ROWS + 10]


def test_a_column_added_to_our_own_result_is_judged(cli, write):
    grown = cli(GROW, write(stands("x", "", ""))).table.assign(harv_yr=["", 2025])
    assert "harv_yr" in cli(SCHEDULE, "-q", write(grown)).err


def test_every_topic_can_be_silenced():
    assert {topic.name for topic in TOPICS} - FIELDS.keys() == set(TOPIC_NAMES)


@pytest.mark.parametrize(
    ("command", "text"),
    [
        (f"{GROW} --species loblolly", stands("species", "Pine", "RO")),
        (f"{GROW} --region piedmont", stands("region", "PIE", "lower coastal")),
        (f"{GROW} --site-index 70", stands("x", "", "")),
        (f"{GROW} --site-index-m 21.34", stands("x", "", "")),
        (f"{GROW} --infected-pct 10", stands("infected_tpa", 40, 90)),
        (f"{GROW} --thinned no", stands("thinned", "", "Y")),
        (f"{HAZARD} --age 10", "stand,year,planting_year,tpa\nA,2026,2016,500\nB,2026,2011,450\n"),
        ("stock --baf 10", trees("BAF", 10, 20)),
    ],
)
def test_an_option_that_overrules_a_column_is_a_check(cli, write, command, text):
    path = write(text)
    ran = cli(command, "-q", path)
    assert ["option_overrules" in notes for notes in ran.table.notes] == [False, True]

    silencer = re.search(r"--column \w+=none", ran.err)[0]
    silenced = cli(command, "-q", path, silencer)
    assert silenced.err == ""
    assert silenced.table.drop(columns="notes").equals(ran.table.drop(columns="notes"))


# Each sample with the commands that are meant for it, and each result with those that read it.
READERS = [
    "project --years 3",
    "transition",
    "selfthin --years 3",
    "hazard --years 3",
    "forecast --years 3",
    f"grow --years 3 {PRICES} --rate 5",
    f"{GROW} --summary",
    SCHEDULE,
    "plant --want 300 --at-age 15",
]
WRITERS = [
    *(("plots.csv", command) for command in READERS),
    *(("estate.csv", command) for command in READERS[3:]),
    ("estate.csv", f"grow --to-age 30 --thin 16:70ba {PRICES}"),
    ("estate.csv", f"schedule {PRICES} --rate 5 --planting-cost 300"),
    ("rose2004_figure3.csv", "hazard --to-age 12"),
    ("visits.csv", "forecast --years 3"),
    ("trees.csv", "tally --plot-size 0.05ac"),
    ("cruise.csv", "tally --baf 10 --crop loblolly --by stand"),
    ("timber_cruise.csv", "tally --baf 10 --crop loblolly --by stand"),
    ("timber_cruise.csv", STOCK),
]


@pytest.mark.parametrize(("sample", "command"), WRITERS)
def test_our_samples_and_our_own_results_stay_quiet(cli, write, sample, command):
    first = cli(command, "-q", SAMPLES / sample, code=None)
    assert first.out
    assert "Check:" not in first.err
    path = write(first.out)
    for reader in READERS:
        ran = cli(reader, path, code=None)
        assert not re.search("unused_column|option_overrules|did not use", ran.err), reader


def test_product_limits_in_the_other_unit_are_a_check(cli, write):
    metric = write(
        cli("tally --baf 10 --by stand --units metric", SAMPLES / "timber_cruise.csv").out
    )
    grow = f"{GROW} --summary -q --where species=loblolly --products"
    ran = cli(grow, "saw=12:8,chip_n_saw=9:5,pulp=5:3", metric)
    assert "that one is 30.5" in ran.err
    assert "limit_unit" in ran.row.notes
    assert cli(grow, "saw=30.5:20,chip_n_saw=23:13,pulp=13:8", metric).err == ""
