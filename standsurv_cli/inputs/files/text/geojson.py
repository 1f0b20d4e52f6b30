"""The attribute table of a map layer that was saved as GeoJSON, or as Esri's JSON.

A file holds one collection of features, a list of them, or a feature on each line (RFC 7946 and
RFC 8142). Each feature is a row, and its geometry is left out.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from standsurv_cli.errors import StandsurvError
from standsurv_cli.inputs.files.text.encodings import DecodedText
from standsurv_cli.inputs.files.text.json_records import DECODER, JsonSource
from standsurv_cli.wording import input_check

Record = dict[str, Any]

# Members may come in any order, so any of these can be all that the start of a file shows.
_SIGNS = re.compile(
    r"""(?x)
    "type" \s*:\s* "Feature(Collection)?"
    | "features" \s*:\s* \[ \s* \{ \s* "(geometry|properties|attributes|id|bbox)"
    | "(displayFieldName|objectIdFieldName|fieldAliases)" \s*:
    | "geometryType" \s*:\s* "esri
    | \A [\[\s]* \{ \s* "geometry" \s*:\s* \{"""
)
_COORDINATES = re.compile(r'"(coordinates|rings|paths)"\s*:\s*\[[-+\d\s\[\],.eE]*\]')
_BETWEEN = re.compile(r"[\s\x1e]*")  # a sequence may start each feature with a record separator
_CUT_SHORT = "exceededTransferLimit"  # how an ArcGIS server says that it held features back


def holds_features(start: str) -> bool:
    """Say whether JSON that starts with this text is a map layer."""
    return _SIGNS.search(start) is not None


class FeatureSource(JsonSource):
    """A map layer's attributes, which are held in memory."""

    def __init__(self, text: DecodedText) -> None:
        documents = _documents(text)
        self._attributes = [_attributes(f) for document in documents for f in _features(document)]
        if not any(self._attributes):
            raise StandsurvError(
                f"{text.stream.name} is a map layer, but no feature in it has attributes. "
                "Export it again with its fields."
            )
        if any(map(_is_cut_short, documents)):
            count = len(self._attributes)
            said = f"the map server sent only the first {count:,} features; export the whole layer"
            text.remarks[input_check("part_left_out", said)] = None
        super().__init__(text, is_list=True)
        self.place = "feature"

    def _records(self, last: bool) -> Iterator[tuple[int, Record]]:
        return enumerate(self._attributes, 1)


def _documents(text: DecodedText) -> list[Any]:
    """Parse each JSON value of the file, without the coordinates that are most of its bulk."""
    content = b"".join(text.blocks(last=True, lines=False)).decode()
    content = _COORDINATES.sub(r'"\1":null', content)
    documents = []
    position = 0
    while (gap := _BETWEEN.match(content, position)) and gap.end() < len(content):
        try:
            document, position = DECODER.raw_decode(content, gap.end())
        except (ValueError, RecursionError) as error:
            raise StandsurvError(
                f"{text.stream.name} is damaged or cut-off GeoJSON. Export the layer again."
            ) from error
        documents.append(document)
    return documents


def _features(document: Any) -> list[Any]:
    """Return the features of a collection or of a list. Anything else is one feature."""
    if isinstance(document, dict) and isinstance(document.get("features"), list):
        document = document["features"]
    return document if isinstance(document, list) else [document]


def _attributes(feature: Any) -> Record:
    """Return a feature's fields. Some programs write them beside the geometry, with no wrapper."""
    if not isinstance(feature, dict):
        return {}
    for wrapper in ("properties", "attributes"):
        if wrapper in feature:
            return feature[wrapper] if isinstance(feature[wrapper], dict) else {}
    return {name: value for name, value in feature.items() if name != "geometry"}


def _is_cut_short(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    return bool(document.get(_CUT_SHORT) or _attributes(document).get(_CUT_SHORT))
