"""What Windows and Excel do differently, imitated on whatever system runs the tests."""

import errno
import io
import os
from pathlib import Path

import pytest
from conftest import SAMPLES
from rich.text import Text

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.streams import without_lock_files
from standsurv_cli.output.display import terminal
from standsurv_cli.output.writing import outputs

PLOTS = SAMPLES / "plots.csv"


def in_use(*names):
    raise PermissionError(errno.EACCES, "The file is being used by another process")


@pytest.mark.parametrize("name", ["out.csv", "out.csv.gz", "out.parquet", "out.xlsx"])
def test_a_failed_run_removes_its_temporary_file_where_open_files_cannot_be(
    cli, write, monkeypatch, name
):
    opened, unlink = {}, os.unlink

    def watched(path, *more, **options):
        opened[path] = open(path, *more, **options)  # noqa: SIM115
        return opened[path]

    monkeypatch.setattr(outputs, "open", watched, raising=False)
    monkeypatch.setattr(
        os, "unlink", lambda path: (unlink if opened[path].closed else in_use)(path)
    )
    cli("hazard", write("age,tpa\n5,500\n5,x\n"), "--years 1 --strict -o", name, code=1)
    assert (len(opened), os.listdir()) == (1, ["plots.csv"])


@pytest.mark.parametrize("refusing", ["open", "replace"], ids=["from the start", "at the end"])
def test_an_output_that_is_open_in_excel_says_so(cli, write, monkeypatch, refusing):
    old, allowed = write("old", "out.csv"), getattr(os, refusing)

    def locked(*given):
        return (in_use if str(old.resolve()) in given else allowed)(*given)

    monkeypatch.setattr(outputs, "WINDOWS", True)
    monkeypatch.setattr(os, refusing, locked)
    assert "open in Excel" in cli("hazard", PLOTS, "--years 1 -o out.csv", code=1).err
    assert (os.listdir(), old.read_text()) == (["out.csv"], "old")


def test_a_drive_that_numbers_every_file_zero(cli, write, monkeypatch):
    def numberless(*given, stat=os.stat, **options):
        status = stat(*given, **options)
        return os.stat_result((status[0], 0, *status[2:]))

    write(PLOTS.read_bytes())
    write("old", "out.csv")
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", numberless)
        cli("hazard plots.csv --years 1 -o out.csv")
        assert "would overwrite" in cli("hazard plots.csv --years 1 -o ./plots.csv", code=2).err
    assert Path("out.csv").read_text().startswith("plot_id")


def test_lock_files_are_no_inputs():
    assert without_lock_files(["a/~$b.xlsx", "a/b.xlsx", ".~lock.c.ods#", "-"]) == ["a/b.xlsx", "-"]
    with pytest.raises(StandsurvError, match="lock file"):
        without_lock_files(["~$b.xlsx"])


@pytest.mark.parametrize("old", [True, False])
def test_an_old_console_gets_no_escape_codes(monkeypatch, old):
    monkeypatch.setattr(terminal, "detect_legacy_windows", lambda: old)
    monkeypatch.setattr(os, "isatty", lambda descriptor: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    terminal.show(Text("plots", style="bold"), shown := io.BytesIO())
    assert (b"\x1b" in shown.getvalue()) != old


def test_a_closed_pipe_is_no_error(monkeypatch):
    monkeypatch.setattr(outputs, "WINDOWS", True)
    with pytest.raises(BrokenPipeError), outputs.Output("-").explained():
        raise OSError(errno.EINVAL, "Invalid argument")
