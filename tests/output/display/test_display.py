"""What people look at: terminal tables and charts."""

import re
from pathlib import Path

import numpy as np
import pytest
from conftest import SAMPLES
from simulate import inventory, visits
from terminal import on_terminal

from standsurv_cli.output.display import charts

PLOTS, VISITS = SAMPLES / "plots.csv", SAMPLES / "visits.csv"
LINES = [
    *[
        (command, PLOTS, "--years 12 --every 3")
        for command in ("project", "transition", "selfthin", "hazard")
    ],
    ("selfthin", VISITS, "--years 9 --by tract"),
    ("forecast", VISITS, "--to-age 28 --by-model"),
    ("forecast", PLOTS, "--to-age 28"),
    ("lifetable", SAMPLES / "trees.csv", "--by tract"),
    ("evaluate", VISITS),
    ("fit", VISITS, "--model weibull"),
    ("fit", SAMPLES / "trees.csv", "--model arabatzis1991 --plot-size 0.05"),
]


@pytest.mark.parametrize("line", LINES, ids=lambda line: line[0])
def test_tables_fit_80_columns_and_each_command_has_a_chart(cli, monkeypatch, line):
    monkeypatch.setenv("COLUMNS", "80")
    shown = cli(*line, "--format table --chart c.svg").out
    assert max(map(len, shown.splitlines())) <= 80
    assert "…" not in shown
    assert re.search(r"\((years|trees/ac|share of trees)\)", Path("c.svg").read_text())


def test_a_terminal_gets_units_a_summary_and_its_caveats():
    _, shown = on_terminal(
        "standsurv project plots.csv --to-age 25", SAMPLES, TERM="xterm", NO_COLOR="1"
    )
    assert "\x1b" not in shown
    assert max(map(len, shown.splitlines())) <= 80
    for words in (
        "trees/ac",
        "6 plots on 316 acres",
        "a loss of",
        "carry a stem gall",
        "age beyond the model's data",
    ):
        assert words in " ".join(shown.split())


def test_a_long_run_shows_a_progress_bar(tmp_path):
    eager = (
        "import standsurv_cli.output.display.progress as p, standsurv_cli.cli.main as m; "
        "p._PATIENCE = 0"
    )
    line = f"python -c '{eager}; m.main()' evaluate {VISITS} --model weibull --cross-validate 400"
    code, shown = on_terminal(line, tmp_path, TERM="xterm")
    assert (code, "━" in shown) == (0, True)
    assert "━" not in on_terminal(line + " --quiet", tmp_path, TERM="xterm")[1]


def test_a_long_result_shows_its_first_rows_and_sums_up_all(cli, write):
    shown = cli("hazard", write(inventory(500)), "--years 5 --format table").out
    assert "460 more rows" in shown
    assert "500 plots" in shown


def test_users_text_stays_text(cli, write):
    path = write("plot_id,age,tpa\n[red]a[/b],5,500\n\x1b[2Jb,5,500\n$\\x_{$,5,500\n\x1b]0;c,5,x\n")
    ran = cli("hazard", path, "--years 5 --format table --chart c.svg", code=3)
    assert "[red]a[/b]" in ran.out
    assert "\x1b" not in ran.out + ran.err
    assert "$\\x_{$" in Path("c.svg").read_text()


@pytest.mark.parametrize(
    ("name", "start"), [("c.png", b"\x89PNG"), ("c.pdf", b"%PDF"), ("c.SVG", b"<?xml")]
)
def test_a_chart_is_the_same_each_time_and_changes_no_number(cli, name, start):
    assert (
        cli("hazard", PLOTS, "--years 5 --chart", name).out == cli("hazard", PLOTS, "--years 5").out
    )
    first = Path(name).read_bytes()
    cli("hazard", PLOTS, "--years 5 --chart", name)
    assert first.startswith(start)
    assert Path(name).read_bytes() == first


@pytest.fixture
def drawn(monkeypatch):
    seen = []
    monkeypatch.setattr(charts, "draw", lambda chart, *where: seen.append(chart))
    return seen


def test_adams_figure_1_is_dashed_beyond_the_data(cli, drawn):
    cli("project", SAMPLES / "adams1996_figure1.csv", "--to-age 30 --chart c.png")
    loblolly, slash = (panel.series[0] for panel in drawn[0].panels)
    assert (round(loblolly.y[-1]), round(slash.y[-1])) == (293, 229)
    assert (loblolly.x[loblolly.beyond][0], slash.x[slash.beyond][0]) == (25, 23)


def test_a_large_inventory_becomes_the_median_of_a_bounded_sample(cli, write, drawn):
    plots = inventory(30_000).assign(age=5).sort_values("tpa")
    cli("project", write(plots), "--years 5 --chart c.png")
    (panel,) = drawn[0].panels
    start = panel.series[0]
    assert "2,000 from 30,000" in drawn[0].caption
    assert [start.low[0], start.y[0], start.high[0]] == pytest.approx(
        np.quantile(plots.tpa, [0.1, 0.5, 0.9]), rel=0.02
    )


def test_models_page(cli):
    assert "rose2004-1b" in cli("models").out
    page = cli("models adams1996").out
    for words in ("Vaughn", "0.01298", "87 to 998 trees/ac", "total_capped"):
        assert words in page
    assert "second-hand" in cli("models pmrc1996").out
    assert "cao1994" in cli("models cao", code=2).err


def test_a_chart_of_a_hazard_that_is_infinite_at_planting(cli, write):
    cli("fit", write(visits("weibull", c=0.7)), "--model weibull -o local.json")
    cli(
        "hazard",
        write(inventory(20).assign(age=0)),
        "--years 3 --coefficients local.json --chart c.svg",
    )
    assert "Hazard" in Path("c.svg").read_text()


def test_by_model_shows_every_model_in_80_columns(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = cli("forecast", PLOTS, "--to-age 25 --by-model --format table").out
    assert {"adams", "cao", "rose", "pmrc"} <= set(shown.split())
    assert "tpa_" not in shown
