"""The examples in the docs and in --help run, and print what the docs say."""

import re
import runpy
import shutil
from functools import partial
from types import SimpleNamespace

import pytest
from conftest import ROOT, SAMPLES
from pytest import approx
from terminal import on_terminal

from standsurv_cli.cli.main import standsurv
from standsurv_cli.inputs.fields.bindings import field_named
from standsurv_cli.inputs.fields.definitions import FIELDS
from standsurv_cli.inputs.fields.headers import match_header

FIELD_PAGES = ("input.md", "inventories.md", "register.md")
REFERENCE = ROOT / "docs/reference"
examples = SimpleNamespace(**runpy.run_path(str(ROOT / "docs/make_examples.py")))
PAGES = examples.PAGES


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "sample_inputs")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def words(text, number=float):
    return [number(float(w)) if re.fullmatch(r"-?\d+\.\d+", w) else w for w in text.split()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_in_the_docs(tmp_path, page):
    written = words(page.read_text(encoding="utf-8"), partial(approx, rel=1e-3))
    assert words(examples.with_real_output(page, tmp_path)) == written, "run `make docs`"


def guide(tmp_path, text):
    page = tmp_path / "guides/page.md"
    page.parent.mkdir()
    page.write_text(text)
    return page


def test_make_docs_rewrites_what_commands_print_and_nothing_else(tmp_path):
    text = (
        "Prose.\n```toml file=a.toml\nrate = 5\n```\n"
        "```crontab\nMAILTO=me\n15 2 * * * cd /srv/forest && cp a.toml 5\\%.toml\n```\n"
        "```console\n$ (echo note >&2; cat 5%.toml) |\n    tr 5 6\n{}$ true\n```\nMore.\n"
    )
    page = guide(tmp_path, text.format("stale\n"))
    assert examples.main([page]) == 0
    assert page.read_text() == text.format("note\nrate = 6\n")


@pytest.mark.parametrize(
    "block",
    [
        "console\n$ false\nkept",
        "sh\nstandsurv --no-such-option",
        "crontab\n15 2 * * * echo noise",
        "crontab\n15 2 * * * false",
        "crontab\n15 2 * * * touch 5%",
    ],
)
def test_make_docs_leaves_a_page_with_a_broken_example(tmp_path, block):
    page = guide(tmp_path, f"```{block}\n```\n")
    assert examples.main([page]) == 1
    assert page.read_text() == f"```{block}\n```\n"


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
    job = re.search(r"```crontab\n(?:\S+ ){5}(.*)", (REFERENCE / "output.md").read_text())[1]

    def night(plots):
        (folder / "plots.csv").write_text(plots)
        return examples.mailed_by(job, folder)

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
    fields = {field_named(name)[0] for name in named if match_header(name) or name in FIELDS}
    assert fields | {"history", "condition"} == set(FIELDS)  # those two are kinds of status


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r'(?:\]\(|src=")([\w./-]+\.(?:md|png))', page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
