import re
import subprocess
import sys
from importlib import import_module

import pytest
from conftest import ROOT, SAMPLES

from standsurv_cli.cli.main import standsurv
from standsurv_cli.models import MODELS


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


def test_the_list_of_models_has_one_line_for_each(cli):
    lines = cli("models").out.splitlines()
    assert [line.split()[0] for line in lines[2 : 2 + len(MODELS)]] == list(MODELS)
    assert len(lines) <= len(MODELS) + 10


def test_every_table_of_notes_is_listed(cli):
    package = ROOT / "standsurv_cli"
    paths = [x for x in package.rglob("*.py") if re.search(r"^NOTES\b", x.read_text("utf-8"), re.M)]
    modules = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    codes = {code for module in modules for code in import_module(module).NOTES}
    listed = set(re.findall(r"^\w+", cli("models notes").out, re.M))
    assert {"too_young", "no_history"} <= codes
    assert codes - listed == set(), "Add their table to note_meanings in commands/models/pages.py."


def test_help_loads_no_large_library():
    script = (
        "import sys; from standsurv_cli.cli.main import standsurv as group\n"
        "for name in group.commands: group([name, '--help'], standalone_mode=False)\n"
        "sys.exit(' '.join({'numpy', 'pyarrow', 'pandas', 'rich'} & sys.modules.keys()) or None)"
    )
    ran = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True)
    assert (ran.returncode, ran.stderr) == (0, b"")
