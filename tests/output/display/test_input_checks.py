"""A Check about the input reaches everyone who reads the result. The stands are made up."""

import logging

import numpy as np
import pandas as pd
import pytest

import standsurv_cli
from standsurv_cli.inputs.fields.input_notes import (
    DOUBTS,
    INPUT_NOTES,
    MOST_CODES,
    packed,
    unpacked,
)

MONEY = "--prices pulp=9,chip_n_saw=20,saw=28 --rate 5 --planting-cost 300"
STANDS = "stand,species,age,tpa,site_index,acres,{}\nA,LP,15,500,65,10,{}\nB,LP,18,450,65,20,\n"
IN_MONTHS = "plot,species,age,tpa,site_index\nA,LP,60,500,65\nB,LP,72,450,65\nC,LP,84,450,65\n"
READERS = [
    "hazard --years 1",
    "hazard --years 1 --summary",
    "forecast --years 1",
    "grow --years 1",
    "grow --years 1 --summary",
    f"schedule {MONEY}",
    f"schedule {MONEY} --summary",
]


def test_every_code_has_a_bit_of_its_own():
    assert len(INPUT_NOTES) <= MOST_CODES
    rows = dict(zip(INPUT_NOTES, np.eye(len(INPUT_NOTES), dtype=bool), strict=True))
    back = unpacked(packed(rows, len(rows)))
    assert all(np.array_equal(back[code], rows[code]) for code in INPUT_NOTES)


def test_quiet_prints_the_check_once_with_its_way_out_and_nothing_else(cli, write):
    ran = cli("hazard --years 1 -q", write(IN_MONTHS))
    (line,) = ran.err.splitlines()
    assert line.startswith("Check: age is typically 72")
    assert "--column age_months=age" in line
    assert ran.table.notes.str.contains("age_unit").all()


@pytest.mark.parametrize("command", READERS)
@pytest.mark.parametrize("header", ["notes", "NOTES"])
def test_the_next_command_takes_a_check_over(cli, write, command, header):
    ran = cli(command, "-q", write(STANDS.format(header, "thinned;unmatched")))
    assert "unmatched" in ran.table.notes[0]
    assert "Check: a joined table has no row" in ran.err


def test_every_code_is_taken_over_but_no_remark_of_the_users(cli, write):
    ran = cli("hazard --years 1 -q", write(STANDS.format("notes", ";".join(DOUBTS))))
    assert set(ran.table.notes[0].split(";")) >= set(DOUBTS)
    assert len(ran.err.splitlines()) == len(DOUBTS)
    assert not cli("hazard --years 1 -q", write(STANDS.format("Notes", "an unmatched view"))).err


@pytest.mark.parametrize("command", READERS)
def test_the_report_has_the_check(cli, write, tmp_path, command):
    cli(command, "-q -o report.html", write(STANDS.format("notes", "unmatched")))
    assert "joined table has no row" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_python_function_logs_the_check_as_a_warning(write, caplog):
    with caplog.at_level(logging.WARNING, "standsurv_cli"):
        standsurv_cli.hazard(pd.read_csv(write(IN_MONTHS)), years=1)
    assert "--column age_months=age" in caplog.text
