"""Cron, pipes, signals and full disks, in real processes."""

import os
import signal
import stat
import subprocess
import sys
import time

import pytest
from conftest import COMMAND, SAMPLES, arguments
from terminal import on_terminal

PLOTS = SAMPLES / "plots.csv"
MANY = b"age,tpa\n" + b"5,500\n" * 200_000
posix = pytest.mark.skipif(os.name != "posix", reason="Windows has no such thing")


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def start(*words, **options):
    return subprocess.Popen([*COMMAND, *arguments(*words)], stderr=subprocess.PIPE, **options)


@posix
def test_a_bare_environment_and_closed_standard_input(shell, write, tmp_path):
    path = write("plot_id,age,tpa\nÅsa,5,500\n")
    bare = {"env": {"LC_ALL": "C", "HOME": "/nonexistent"}, "preexec_fn": lambda: os.close(0)}
    ran = shell("hazard", path, "--years 20 --quiet --chart c.png", **bare)
    assert (ran.row.plot_id, ran.err) == ("Åsa", "")
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    assert "is empty" in shell("hazard - --years 1", code=1, **bare).err


def test_never_waits_on_a_terminal(shell):
    controller, terminal = pytest.importorskip("pty", exc_type=ImportError).openpty()
    assert "Name a file" in shell("hazard --years 1", code=2, stdin=terminal).err
    assert "Pipe a file" in shell("hazard - --years 1", code=2, stdin=terminal).err
    os.close(controller)
    os.close(terminal)


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("project --help", {"numpy", "pandas", "pyarrow", "scipy", "matplotlib", "rich"}),
        ("project plots.csv --years 5 --by tract", {"pandas", "scipy", "matplotlib", "rich"}),
    ],
)
def test_heavy_libraries_load_only_when_used(line, unwanted):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *line.split()]
    log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=SAMPLES).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in loaded
    assert not loaded & unwanted


def test_a_closed_pipe_ends_quietly(write):
    child = start("hazard", write(MANY), "--years 9", stdout=subprocess.PIPE)
    child.stdout.readline()
    child.stdout.close()
    assert (child.stderr.read(), child.wait()) == (b"", 141)


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGHUP"])
def test_a_signal_leaves_the_old_output_and_nothing_else(write, tmp_path, name):
    number = getattr(signal, name)
    old = write("old", "out.csv")
    line = "hazard - --years 9 -o out.csv --rejects bad.csv"
    child = start(
        line,
        stdin=subprocess.PIPE,
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    child.stdin.write(MANY * 3)
    child.stdin.flush()
    deadline = time.monotonic() + 60
    while len(names(tmp_path)) < 3 and time.monotonic() < deadline:
        time.sleep(0.01)
    child.send_signal(number)
    assert child.wait(60) == 128 + number
    assert b"Traceback" not in child.stderr.read()
    assert (names(tmp_path), old.read_text()) == (["out.csv"], "old")


@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.xlsx", "out.csv.gz"])
def test_a_size_limit_leaves_the_old_output(shell, cap, write, tmp_path, name):
    old = write("old", name)
    ran = shell(
        "hazard",
        write(MANY[:30_008]),
        "--years 9 -o",
        name,
        code=1,
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        **cap(FSIZE=2000),
    )
    assert f"Cannot write {name}" in ran.err
    assert (names(tmp_path), old.read_text()) == ([name, "plots.csv"], "old")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
def test_a_full_disk(shell):
    with open("/dev/full", "wb") as full:
        assert "No space left" in shell("hazard", PLOTS, "--years 1", code=1, stdout=full).err


def test_two_runs_onto_one_path_never_mix(write, tmp_path):
    path = write(MANY)
    runs = [start("hazard", path, f"--years {n} -q -o out.csv", cwd=tmp_path) for n in (1, 2)]
    assert [run.wait() for run in runs] == [0, 0]
    rows = (tmp_path / "out.csv").read_text().splitlines()[1:]
    assert (len(rows), len({row.split(",")[3] for row in rows})) == (200_000, 1)


@posix
def test_permissions_stay_and_a_link_is_followed(cli, write, tmp_path):
    real = write("old", "real.csv")
    real.chmod(0o640)
    (tmp_path / "link.csv").symlink_to(real)
    cli("hazard", PLOTS, "--years 1 -o link.csv")
    assert (tmp_path / "link.csv").is_symlink()
    assert real.read_text().startswith("plot_id")
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


@posix
def test_dev_stdout_and_a_fifo(shell, tmp_path):
    expected = shell("hazard", PLOTS, "--years 1").out
    assert shell("hazard", PLOTS, "--years 1 -o /dev/stdout").out == expected
    os.mkfifo(tmp_path / "fifo")
    child = start("hazard", PLOTS, "--years 1 -o fifo", cwd=tmp_path)
    assert ((tmp_path / "fifo").read_text(), child.wait()) == (expected, 0)


@pytest.mark.parametrize(
    "outputs", ["-o plots.csv", "-o alias.csv", "--rejects ./plots.csv", "-o a.csv --rejects a.csv"]
)
def test_writing_over_an_input_is_refused(cli, write, outputs):
    path = write(PLOTS.read_bytes())
    os.link(path, "alias.csv")
    assert "would overwrite" in cli("hazard plots.csv --years 1", outputs, code=2).err
    assert path.read_bytes() == PLOTS.read_bytes()


def test_a_missing_file_or_folder(cli):
    assert "Cannot read none.csv" in cli("hazard none.csv --years 1", code=1).err
    assert "folder" in cli("hazard", PLOTS, "--years 1 -o no/out.csv", code=1).err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
def test_runs_under_a_cap_on_address_space(shell, cap, write):
    ran = shell("hazard", write(MANY * 10), "--years 1 --summary", **cap(AS=1465 << 20))
    assert ran.row.plots == 2_000_000


def test_a_slow_workbook_shows_progress_on_the_way_in_and_out(write, tmp_path):
    slowed = """
import time
from standsurv_cli.cli import inputs, main
from standsurv_cli.output.display import progress

def slow(step):
    return lambda *given: time.sleep(0.3) or step(*given)

from standsurv_cli.output.writing import xlsx
progress._PATIENCE, inputs.Inputs.open, xlsx._rows = 0, slow(inputs.Inputs.open), slow(xlsx._rows)
main.main()
"""
    write(slowed, "slowed.py")
    line = f"python slowed.py hazard {PLOTS} --years 1 -o out.xlsx"
    code, shown = on_terminal(line, tmp_path, TERM="xterm")
    assert (code, "Opening" in shown, "Writing" in shown) == (0, True, True)
