"""Running a shell line on a terminal of 80 columns."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

BIN = Path(sys.executable).parent


def on_terminal(line, folder, **environment):
    """The exit code, and all that the terminal was sent. Skips the test without `pty`."""
    pty = pytest.importorskip("pty", exc_type=ImportError)
    controller, terminal = pty.openpty()
    usual = {"PATH": f"{BIN}:{os.defpath}", "TERM": "dumb", "COLUMNS": "80", "LANG": "C.UTF-8"}
    usual["PYTHONPATH"] = str(Path(__file__).parents[1])  # this checkout, whatever is installed
    child = subprocess.Popen(
        line, shell=True, cwd=folder, stdout=terminal, stderr=terminal, env=usual | environment
    )
    os.close(terminal)
    shown = b""
    try:
        while data := os.read(controller, 65536):
            shown += data
    except OSError:  # the child has gone
        pass
    os.close(controller)
    return child.wait(), shown.decode().replace("\r\n", "\n")
