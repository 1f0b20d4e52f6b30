"""What kind of tree a row is: its species, and the product that the cruiser called."""

from __future__ import annotations

from collections.abc import Iterator

from standsurv_cli.fields import header_words
from standsurv_cli.fields.vocabulary import PRODUCTS, SPECIES, meaning
from standsurv_cli.reading.evidence import Evidence
from standsurv_cli.reading.findings import Finding, Take

_MOST_SPECIES = 200
_MOST_CALLS = 40


def column_that_names_the_crop(file: Evidence) -> Iterator[Finding]:
    """No header says species, but a column holds the one that --crop names."""
    if (crop := file.options.get("crop")) is None or not file.lacks("species"):
        return
    wanted = meaning(str(crop), SPECIES).casefold()
    for column in file.spare:
        names = [name for name in column.values[:_MOST_SPECIES].to_pylist() if not name.isdigit()]
        if any(meaning(name, SPECIES).casefold() == wanted for name in names):
            yield file.take("species", column, "the species", f"it names the crop, {crop}")


def product_calls(file: Evidence) -> Iterator[Finding]:
    """Most values are calls such as saw and pulp. A grade of 1 and 2, or of S and P, is none."""
    for column in file.spare if file.lacks("product") else ():
        if header_words.says_product(column.header) and len(column.values) <= _MOST_CALLS:
            calls = [w for w in column.words if meaning(w, PRODUCTS) in PRODUCTS.values()]
            spelled_out = any(len(call) > 2 for call in calls)
            named = header_words.has_word(column.header, "product products prod")
            if len(calls) > len(column.words) / 2 and (named or spelled_out):
                why = "it holds calls such as saw and pulp"
                yield Take(why, {"product": file.binding("product", column)})
