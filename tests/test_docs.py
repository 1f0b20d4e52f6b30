"""The examples in the docs and in --help run, and print what the docs say."""

import re
import runpy
import shutil
import subprocess
from functools import partial

import pytest
from conftest import ROOT, SAMPLES
from pytest import approx
from terminal import BIN, on_terminal

from standsurv_cli.cli.main import standsurv
from standsurv_cli.fields.bindings import field_named
from standsurv_cli.fields.definitions import FIELDS
from standsurv_cli.fields.headers import match_header

FIELD_PAGES = ("input.md", "inventories.md")
REFERENCE = ROOT / "docs/reference"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "sample_inputs")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def blocks(page):
    return re.findall(r"^```(sh|console|python)\n(.*?)^```", page.read_text(), re.S | re.M)


def words(text, number=float):
    return [number(float(w)) if re.fullmatch(r"-?\d+\.\d+", w) else w for w in text.split()]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_examples_in_the_docs(folder, page):
    for kind, block in blocks(page):
        if kind == "python":
            exec(block, {})
        for line in re.findall(r"^standsurv .*", block, re.M) if kind == "sh" else ():
            assert on_terminal(line, folder)[0] == 0, line
        for example in re.split(r"^\$ ", block, flags=re.M)[1:] if kind == "console" else ():
            line, _, printed = example.partition("\n")
            code, shown = on_terminal(line, folder)
            assert (code, words(shown)) == (0, words(printed, partial(approx, rel=1e-3))), line


@pytest.mark.parametrize("command", [standsurv, *standsurv.commands.values()], ids=lambda c: c.name)
def test_examples_in_the_help(folder, command):
    lines = re.findall(r"^  (standsurv .*)", command.epilog.replace("\\\n", ""), re.M)
    assert lines
    for line in lines:
        code, shown = on_terminal(line, folder)
        assert code == 0, shown


def test_the_command_reference_is_current():
    reference = runpy.run_path(ROOT / "docs/make_reference.py")["reference"]()
    assert (REFERENCE / "commands.md").read_text().split() == reference.split(), "run `make docs`"


def test_the_crontab_line(folder):
    line = re.search(r"```crontab\n(?:\S+ ){5}(.*)", (REFERENCE / "output.md").read_text()).group(1)
    line = line.replace("/srv/forest", str(folder)).replace("/opt/standsurv/bin", str(BIN))

    def night(plots):
        (folder / "plots.csv").write_text(plots)
        done = subprocess.run(line, shell=True, env={}, capture_output=True, text=True)
        return done.stdout + done.stderr

    plots = (SAMPLES / "plots.csv").read_text()
    assert night(plots) == ""
    assert len((folder / "projected.csv").read_text().splitlines()) == 7
    assert "standsurv exit 3" in night(plots + "007,Ridge,oak,9,400,5,60,80,10\n")


def test_the_docs_name_every_field_and_only_spellings_that_work():
    rows = [
        line.split("|")[1:3]
        for page in FIELD_PAGES
        for table in re.findall(r"\| Field \| Also.*?\n\n", (REFERENCE / page).read_text(), re.S)
        for line in table.splitlines()[2:-1]
    ]
    for ours, others in rows:
        own = {field_named(name)[0] for name in re.findall(r"`(\w+)`", ours)}
        assert {match_header(name).field.key for name in re.findall(r"[\w/]+", others)} <= own
    named = re.findall(
        r"`(\w+)`",
        "".join((REFERENCE / page).read_text() for page in (*FIELD_PAGES, "fia-and-fvs.md")),
    )
    assert {field_named(name)[0] for name in named if match_header(name)} == set(FIELDS) - {
        "history",
        "condition",
    }  # kinds of status


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")([\w./-]+\.(?:md|png))', page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
