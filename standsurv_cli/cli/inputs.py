"""From the files and reading options of a command line to sources of rows."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np

from standsurv_cli.cli.settings.keywords import FIELD_PREFIX
from standsurv_cli.errors import UsageError
from standsurv_cli.inputs.fields.bindings import Overrides
from standsurv_cli.inputs.files.formats import open_book
from standsurv_cli.inputs.files.read_options import ReadOptions
from standsurv_cli.inputs.files.streams import Stream, without_lock_files
from standsurv_cli.inputs.files.text.encodings import check_encoding
from standsurv_cli.inputs.inventory.layouts.sources import Request, open_sources
from standsurv_cli.inputs.inventory.where import condition
from standsurv_cli.output.results.report import Job
from standsurv_cli.tables import MemorySource, Rows, Source
from standsurv_cli.units import is_unit

_MARKS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "bar": "|", "pipe": "|"}
_MARKS |= {"space": " ", "point": ".", "dot": ".", "period": "."}


class Inputs:
    """Takes its options out of `given` and checks them; `open` then touches the files."""

    def __init__(self, given: dict[str, Any], job: Job, saves_rejects: bool) -> None:
        one_plot = job.takes_one_plot
        self.paths: list[str] = without_lock_files(given.pop("files"))
        named = {key: given.pop(key) for key in list(given) if key.startswith(FIELD_PREFIX)}
        values = {k.removeprefix(FIELD_PREFIX): v for k, v in named.items() if v is not None}
        if not self.paths and not (one_plot and values):
            other = ", or describe one plot with options such as --age and --tpa" * one_plot
            raise UsageError(f"Name a file (`-` for standard input){other}.")
        if self.paths.count("-") > 1 or ("-" in self.paths and os.isatty(0)):
            raise UsageError("`-` reads what is piped in, once. Pipe a file in, or name it.")

        decimal, delimiter = (_mark(given.pop(key)) for key in ("decimal", "delimiter"))
        if decimal not in (None, ".", ","):
            raise UsageError("--decimal is the input's mark, . or , (to round, use --decimals).")
        if delimiter is not None and not (
            len(delimiter) == 1 and delimiter.isascii() and delimiter not in '"\r\n\0'
        ):
            raise UsageError(f"--delimiter is {delimiter}; expected one character, or `tab`.")
        if (encoding := given.pop("encoding")) is not None:
            check_encoding(encoding)
        parts = {key: list(given.pop(key)) for key in ("sheet", "table")}
        self.overrides = Overrides(
            dict(map(_mapping, given.pop("column"))),
            values,
            decimal,
            [condition(text) for text in given.pop("where")],
            given.pop("plot_key"),
            given.pop("visit_key"),
            given.pop("require"),
            {**parts, "encoding": encoding, "delimiter": delimiter},
        )
        named_parts = [*parts["sheet"], *parts["table"]]
        columns = [*self.overrides.named, *job.named_columns]
        self._request = Request(job.reads, named_parts, columns, saves_rejects, self.overrides)
        self._options = ReadOptions(
            self.overrides.recognises,
            self.overrides.is_id,
            is_unit,
            self.overrides.suffices,
            encoding,
            delimiter,
        )
        self._streams: list[Stream] = []

    @staticmethod
    def takes(key: str) -> bool:
        names = ("files", "column", "sheet", "table", "encoding", "delimiter", "decimal")
        of_columns = ("where", "plot_key", "visit_key", "require")
        return key in (*names, *of_columns) or key.startswith(FIELD_PREFIX)

    def open(self) -> list[Source]:
        if not self.paths:
            return [MemorySource("the options", [], Rows([], np.ones(1, np.int64)), {}, place="")]
        self._streams = [Stream(path) for path in self.paths]
        books = [open_book(stream, self._options) for stream in self._streams]
        sources = open_sources(books, self._request)
        if len(books) == 1 and books[0].chosen:
            chosen = {"sheet" if books[0].part == "sheet" else "table": books[0].chosen}
            self.overrides = replace(self.overrides, parts_found=chosen)
        return sources

    def share_read(self) -> float | None:
        """How far the reading has come, where that is known."""
        done = sum(stream.position for stream in self._streams)
        sizes = [stream.size for stream in self._streams]
        return done / sum(sizes) if done and all(sizes) else None


def _mark(text: str | None) -> str | None:
    return None if text is None else _MARKS.get(text.lower(), text)


def _mapping(text: str) -> tuple[str, str]:
    field, _, header = text.partition("=")
    if not field.strip() or not header.strip():
        raise UsageError(f"--column is {text}; expected FIELD=HEADER, as in tph=nfustes.")
    return field.strip(), header.strip()
