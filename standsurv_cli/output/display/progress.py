"""A progress bar on standard error, for a terminal and a run that takes a while."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_PATIENCE = 0.7  # seconds before a bar appears


class Progress:
    def __init__(self, silent: bool) -> None:
        silent = silent or not os.isatty(2) or os.environ.get("TERM") == "dumb"
        self._due = float("inf") if silent else time.monotonic() + _PATIENCE
        self._bar: Any = None

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *details: object) -> None:
        self.clear()

    @contextmanager
    def waiting(self, what: str) -> Iterator[None]:
        """Keep the bar moving through a step that cannot tell how far it has come."""
        if self._due == float("inf"):
            yield
            return
        over = threading.Event()

        def tick() -> None:
            while not over.wait(0.1):
                self.update(what, None)

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield
        finally:
            over.set()
            ticker.join()
            self.clear()

    def update(self, what: str, share: float | None) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + 0.1
        if self._bar is None:
            from rich import progress
            from rich.console import Console

            self._bar = progress.Progress(
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._task = self._bar.add_task(what, total=None)
            self._bar.start()
        total = None if share is None else 1
        self._bar.update(
            self._task, description=what, total=total, completed=share or 0, refresh=True
        )

    def clear(self) -> None:
        """Take the bar off the screen, until the next update."""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
