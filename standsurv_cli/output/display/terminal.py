"""Putting Rich's output on a terminal or in a file."""

from __future__ import annotations

import io
import os
import shutil
import sys
from typing import IO

from rich.console import Console, RenderableType, detect_legacy_windows

from standsurv_cli.output.writing.outputs import Output


def _takes_escape_codes() -> bool:
    """An old Windows console would print them as they are."""
    refused = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return not refused and not detect_legacy_windows()


def show(view: RenderableType, file: IO[bytes] | None = None, terminal: bool = True) -> None:
    """Write to `file` or standard output. `terminal` says that `file` is standard output."""
    if file is None:
        with Output("-") as output:
            with output.explained():
                show(view, output.file)
            output.commit()
        return
    on_screen = terminal and os.isatty(1)
    encoding = getattr(sys.stdout, "encoding", "utf-8") if terminal else "utf-8"
    text = io.TextIOWrapper(io.BytesIO(), encoding, errors="replace")
    console = Console(
        file=text,
        force_terminal=on_screen and _takes_escape_codes(),
        width=shutil.get_terminal_size().columns if terminal else 80,
        markup=False,
        highlight=False,
        emoji=False,
    )
    console.print(view)
    text.seek(0)
    file.write("".join(line.rstrip() + "\n" for line in text).encode(encoding, "replace"))
