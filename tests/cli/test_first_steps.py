import re

import pytest
from conftest import SAMPLES

from standsurv_cli.cli.main import standsurv


def test_samples_overwrites_nothing(cli, tmp_path):
    folder = tmp_path / "sample_inputs"
    folder.mkdir()
    (folder / "plots.csv").write_text("my own")
    assert "left 1 already there" in cli("samples").err
    assert (folder / "plots.csv").read_text() == "my own"
    for sample in set(SAMPLES.glob("*.csv")) - {SAMPLES / "plots.csv"}:
        assert (folder / sample.name).read_bytes() == sample.read_bytes()
    assert "Wrote 0 sample files" in cli("samples").err


def test_samples_into_another_folder(cli, write):
    cli("samples a/b")
    assert len(cli("hazard a/b/plots.csv --years 1").table) == 6
    assert "it is a file" in cli("samples", write("x"), code=1).err


def test_help_groups_every_command_and_says_where_to_start(cli):
    text = cli("--help").out
    assert "Start with forecast" in text
    assert re.findall(r"^  (\w+)  ", text, re.M) == list(standsurv.commands)
    assert max(map(len, text.splitlines())) <= 80
    assert "..." not in text.partition("\n")[2]


@pytest.mark.parametrize("name", [n for n, each in standsurv.commands.items() if each.main_options])
def test_help_leads_with_a_handful_of_options(cli, name):
    leading = cli(name, "--help").out.partition("Main options:")[2].partition("Examples:")[0]
    flags = standsurv.commands[name].main_options
    assert 2 <= len(re.findall("^  -", leading, re.M)) == len(flags) <= 8


def test_a_note_takes_one_look_up(cli):
    said = cli("models past_target;too_young").out
    assert said.startswith("past_target: already older than the target")
    assert "\ntoo_young: " in said
    assert "Did you mean outside_age?" in cli("models outside_aeg", code=2).err


def test_every_job_that_has_notes_has_them_listed(cli):
    listed = cli("models notes").out
    for code in ("bad_cell", "below_floor", "no_history", "too_young", "rust_partial"):
        assert f"\n{code} " in listed
