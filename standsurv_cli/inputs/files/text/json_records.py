"""JSON (a list of objects) and JSON Lines, as a source of rows."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from standsurv_cli.arrays import Labels
from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.header_rows import check_width
from standsurv_cli.inputs.files.read_options import MAX_LINE
from standsurv_cli.inputs.files.text.encodings import DecodedText
from standsurv_cli.tables import AllColumns, Mapper, Rows, cell_text, mixed_cells

_BETWEEN = re.compile(r"[\s,]*")
_CHUNK = 10_000


class _Number(str):
    """A number with its digits as written, so that a long id stays whole."""


class _Damaged(dict[str, Any]):
    """A line of JSON Lines that is no object."""


DECODER = json.JSONDecoder(parse_int=_Number, parse_float=_Number, parse_constant=str)


class JsonSource(AllColumns):
    delimiter = ""

    def __init__(self, text: DecodedText, is_list: bool) -> None:
        self.text = text
        self.name = text.stream.name
        self.remarks = text.remarks
        self._is_list = is_list
        self.place = "record" if is_list else "line"
        keys: dict[str, Any] = {}
        for _, record in self._records(False):  # a later record may have more keys
            if not isinstance(record, _Damaged) and not record.keys() <= keys.keys():
                keys |= record
                check_width(self.name, len(keys))
        if (
            not keys
            or any(isinstance(value, list | dict) for value in keys.values())
            and len(keys) < 3
        ):
            raise (
                self._not_records()
                if keys or not is_list
                else StandsurvError(f"{self.name} is empty.")
            )
        self._keys = list(keys)
        self.header = [key.strip() for key in keys]

    def preview(self, holding: bytes = b"") -> Iterator[Rows]:
        return self._rows(False)

    def chunks(self, mapper: Mapper) -> Iterator[Rows]:
        return self._rows(True)

    def _records(self, last: bool) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield each record with its number. `last` says that the file is not needed again."""
        return self._listed(last) if self._is_list else self._lined(last)

    def _rows(self, last: bool) -> Iterator[Rows]:
        records = self._records(last)
        while part := list(islice(records, max(min(_CHUNK, 500_000 // len(self._keys)), 1))):
            damaged = np.array([isinstance(record, _Damaged) for _, record in part], np.int32)
            for at in np.flatnonzero(damaged):
                part[at][1][self._keys[0]] = part[at][1].pop("")
            columns = []
            for key in self._keys:
                values = [record.get(key) for _, record in part]
                numbers = [float(v) if type(v) is _Number else math.nan for v in values]
                columns.append(mixed_cells([cell_text(value) for value in values], numbers))
            damage = Labels(damaged, ("", "the line is not a JSON object"))
            yield Rows(columns, np.array([line for line, _ in part]), damage=damage)

    def _lined(self, last: bool) -> Iterator[tuple[int, dict[str, Any]]]:
        blocks = self.text.blocks(last)
        lines = (line for block in blocks for line in block.decode().split("\n")[:-1])
        for number, line in enumerate(lines, 1):
            if line.strip():
                try:
                    record = DECODER.decode(line)
                except (ValueError, RecursionError):
                    record = None
                yield number, record if isinstance(record, dict) else _Damaged({"": line})

    def _listed(self, last: bool) -> Iterator[tuple[int, dict[str, Any]]]:
        blocks = self.text.blocks(last, lines=False)
        text = ""
        at = 0
        count = 0
        inside = False
        while True:
            at = _BETWEEN.match(text, at).end()  # type: ignore[union-attr]
            if text[at : at + 1] == ("]" if inside else "["):
                at = at + 1
                inside = not inside
                continue
            try:
                record, end = DECODER.raw_decode(text, at)
            except (ValueError, RecursionError) as error:
                more = next(blocks, None) if len(text) - at <= MAX_LINE else None
                if more is None and not inside and at == len(text):
                    return
                if more is None:
                    raise StandsurvError(
                        f"{self.name} is damaged or cut-off JSON, at record {count + 1}. "
                        "Get a fresh copy."
                    ) from error
                text = text[at:] + more.decode()
                at = 0
                continue
            if not inside or not isinstance(record, dict):
                raise self._not_records()
            at = end
            count = count + 1
            yield count, record

    def _not_records(self) -> StandsurvError:
        return StandsurvError(
            f"{self.name} is JSON, but not a table. Expected a list of objects, or one object a "
            "line. (A coefficient file goes after --coefficients.)"
        )
