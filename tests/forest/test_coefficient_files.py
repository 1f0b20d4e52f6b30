"""Files of each released format version stay in `data/`, unchanged, and must keep opening."""

import json

import pytest
from conftest import DATA
from pytest import approx
from simulate import rose_1

VERSION_1 = DATA / "coefficients_v1.json"
STAND = "hazard --age 4 --tph 1500 --treatment F --to-age 12 --coefficients"


def test_version_1_opens_whole(cli):
    """The file is a fit to made-up visits with known coefficients and no noise."""
    row = cli(STAND, VERSION_1, "--species slash").row
    assert (row.tph, row.notes) == (approx(rose_1(1500, 4, 12, 0.45, -1.9, -0.005), abs=0.01), "")
    assert "-0.005" in cli("models", VERSION_1).out


def test_notes_come_from_the_files_own_data(cli):
    ran = cli("hazard --age 4 --tph 5000 --to-age 30 --species loblolly --coefficients", VERSION_1)
    assert ran.row.notes == "other_species;outside_age;outside_density"
    assert cli("hazard --age 4 --tph 200 --years 5 --coefficients", VERSION_1).row.tph == 200


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"format_version": 2}, "Upgrade"),
        ({"format_version": "1"}, "damaged"),
        ({"model": "other"}, "no model other"),
        ({"units": "us"}, "units"),
        ({"coefficients": {"F": {"a": 1, "b": -2, "floor": 250}}}, "c is missing"),
        (
            {"coefficients": {"F": {"a": 1, "b": -2, "c": float("nan"), "floor": 250}}},
            "not a number",
        ),
        ({"coefficients": {"F": [1]}}, "damaged"),
        ({"ranges": {"age": [9, 2]}}, "backwards"),
    ],
)
def test_a_damaged_or_newer_file(cli, write, change, says):
    path = write(json.dumps(json.loads(VERSION_1.read_text()) | change), "local.json")
    assert says in cli(STAND, path, code=1).err


@pytest.mark.parametrize("content", [VERSION_1.read_bytes()[:200], b"", b"[1]", b"\xff\x00"])
def test_what_is_no_coefficient_file(cli, write, content):
    assert "standsurv fit" in cli(STAND, write(content, "local.json"), code=1).err


def test_a_file_for_another_command(cli):
    assert (
        "standsurv hazard"
        in cli(
            "selfthin --age 12 --tpa 500 --qmd 6 --years 5 --coefficients", VERSION_1, code=1
        ).err
    )


@pytest.mark.parametrize(
    "shape",
    [{"a": 0.5, "b": -1.5, "c": 0.02}, {"a": -0.1, "b": -3, "c": 0}, {"a": 0, "b": -3, "c": -0.1}],
)
def test_odd_coefficients_never_gain_trees(cli, write, shape):
    document = json.loads(VERSION_1.read_text()) | {"coefficients": {"C": {**shape, "floor": 250}}}
    path = write(json.dumps(document), "local.json")
    table = cli("hazard --age 1 --tph 1500 --to-age 40 --every 1 --coefficients", path).table
    assert table.tph.is_monotonic_decreasing
    assert table.tph.min() >= 250
