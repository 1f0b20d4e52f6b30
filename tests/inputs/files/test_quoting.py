"""Hints can be pasted into a shell."""

import os
import shutil
import subprocess

import pytest

from standsurv_cli import wording
from standsurv_cli.wording import shell_quoted


def test_double_quotes_only_where_needed():
    assert shell_quoted("tpa=Trees_2") == "tpa=Trees_2"
    assert shell_quoted("tpa=Live trees (it's %)") == '"tpa=Live trees (it\'s %)"'
    assert shell_quoted("a,b") == '"a,b"'  # a list, to PowerShell


@pytest.mark.skipif(not shutil.which("sh") or os.name == "nt", reason="no sh")
@pytest.mark.parametrize("text", ["", "a b", "$HOME `id`", '6" top', "it's!", "a\\", "*", "é;#~"])
def test_sh_reads_it_back(text):
    line = f"printf %s {shell_quoted(text)}"
    assert subprocess.run(["sh", "-c", line], capture_output=True).stdout.decode() == text


def test_windows_never_gets_single_quotes(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(wording.os, "name", "nt")
        quoted = [shell_quoted(text) for text in ('6" top', "$5", "a b\\")]
    assert quoted == ['"6"" top"', '"$5"', '"a b\\\\"']
