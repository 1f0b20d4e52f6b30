"""The user's table of products and prices, as `stock`, `grow` and `schedule` read it."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any
from unicodedata import normalize

from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.products import BY_THE_TON, Product
from standsurv_cli.forest.timber.trees import Grade
from standsurv_cli.inputs.fields.vocabulary import MISSING, grade_called
from standsurv_cli.inputs.files.side_tables import open_side_table
from standsurv_cli.inputs.species_names import nearest_name, species_of_group
from standsurv_cli.models.mesavage1946 import LOG_RULES
from standsurv_cli.models.species import SOUTHERN_PINES, all_species
from standsurv_cli.tables import Source, as_text
from standsurv_cli.units import TONNES_PER_TON, factor, squeezed
from standsurv_cli.wording import listing, shortened

MOST_PRODUCTS = 60
_HEADERS = {
    "product": "product products productname name",
    "species": "species spp speciesgroup group",
    "min_dbh": "mindbh minimumdbh leastdbh dbh dbhmin mindiameter minimumdiameter",
    "top": "top topdiameter topdia topdob mintop minimumtop",
    "unit": "unit units per soldby priceunit",
    "price": "price stumpage stumpageprice unitprice priceperunit",
}
_NEEDED = ("product", "species", "min_dbh", "top")
_LARGEST_DBH = 100  # inches
_DEAREST_TON = 120  # of a product whose unit is left blank
_TAKEN_NAMES = ("total", "cut", "growth", "removed", "standing", "topwood", "unpriced")
"""Each of these already stands before `_tons` in the name of a column."""
_NO_PRICE = (*MISSING, "none", "tbd", "?")


@dataclass(frozen=True)
class ProductTable:
    """The user's products.

    Attributes:
        source: The name of the file, for messages.
        products: From the least to the best, which is the reverse of the file's order.
        prices: By the product's name, the money for a green short ton or for a thousand board
            feet. A product with no price has no entry.
    """

    source: str
    products: Sequence[Product]
    prices: Mapping[str, float]

    def for_growing(self) -> ProductTable:
        """Return the products that a planted pine can grow into, for `grow` and `schedule`.

        That leaves out those of other species, and those that need a cruiser's call.
        """
        pines = [all_species()[code] for code in SOUTHERN_PINES.values()]
        grown = [
            product
            for product in self.products
            if any(map(product.takes, pines)) and not product.only_if_called
        ]
        if not grown:
            raise StandsurvError(f"{self.source} has no pine product with a min_dbh.")
        for product in grown:
            if product.unit != BY_THE_TON:
                raise StandsurvError(
                    f"{self.source}: {product.title} is sold by the MBF, but stands are grown in "
                    "tons. Give it a price by the ton."
                )
            if not all(map(product.takes, pines)):
                raise StandsurvError(
                    f"{self.source}: {product.title} is only for {product.species}, but the stands "
                    "of a run share their products. Make its species pine."
                )
        prices = {each.name: self.prices[each.name] for each in grown if each.name in self.prices}
        return ProductTable(self.source, grown, prices)


def read_product_table(given: Any, system: str, log_rule: str | None = None) -> ProductTable:
    """Read --product-table.

    Args:
        given: The name of a file in any format that we read, or a DataFrame.
        system: The units of diameters whose header states none: "us" or "metric".
        log_rule: The rule of a product whose unit says only MBF.
    """
    source = _opened(given)
    lines = _lines(source)
    listed = [(_product(line, system, log_rule), _price(line)) for line in lines]
    products = _named_apart([product for product, _ in listed], source.name)
    _check_order(products, source.name)
    prices = {
        product.name: price
        for product, (_, price) in zip(products, listed, strict=True)
        if price is not None
    }
    return ProductTable(source.name, products[::-1], prices)


@dataclass(frozen=True)
class _Line:
    """One row of the table: its cells and the file's headers, both by our names for them."""

    place: str
    cells: Mapping[str, str]
    headers: Mapping[str, str]

    def wrong(self, column: str, expected: str) -> StandsurvError:
        cell = shortened(self.cells.get(column, "")) or "blank"
        return StandsurvError(f"{self.place}: {self.headers[column]} is {cell}; {expected}.")


def _column_of(header: str) -> str | None:
    word = squeezed(re.sub(r"[(\[].*", "", header))
    words = (word, re.sub("(in|inches|cm)$", "", word))
    return next((key for key, known in _HEADERS.items() if set(words) & set(known.split())), None)


def _opened(given: Any) -> Source:
    return open_side_table(
        given,
        "the product table",
        recognises=lambda header: _column_of(header) is not None,
        suffices=lambda header: set(_NEEDED) <= set(map(_column_of, header)),
    )


def _lines(source: Source) -> list[_Line]:
    positions: dict[str, int] = {}
    for position, header in enumerate(source.header):
        if (column := _column_of(header)) in positions:
            twins = f"{source.header[positions[column]]} and {header}"
            raise StandsurvError(f"{source.name}: {twins} could each be {column}. Remove one.")
        if column:
            positions[column] = position
    if lacking := [column for column in _NEEDED if column not in positions]:
        raise StandsurvError(
            f"{source.name} has no column {listing(lacking, 'or')} (--product-table). Its header "
            f"should be {','.join(_HEADERS)}."
        )
    headers = {column: source.header[position] for column, position in positions.items()}
    lines: list[_Line] = []
    for rows in source.chunks(map):
        if len(lines) + len(rows) > MOST_PRODUCTS:
            raise StandsurvError(f"{source.name} has more than {MOST_PRODUCTS} products.")
        texts = {column: as_text(rows.columns[at]).to_pylist() for column, at in positions.items()}
        for row, number in enumerate(rows.lines):
            place = f"{source.name} {source.place} {number}"
            if rows.damage is not None and (damage := rows.damage.names[rows.damage.codes[row]]):
                raise StandsurvError(f"{place}: {damage}.")
            cells = {name: normalize("NFKC", text[row]).strip() for name, text in texts.items()}
            if any(cells.values()):
                lines.append(_Line(place, cells, headers))
    if not lines:
        raise StandsurvError(f"{source.name} has a header but no products.")
    return lines


def _product(line: _Line, system: str, log_rule: str | None) -> Product:
    title = " ".join(line.cells["product"].split())
    if not _column_word(title) or _column_word(title) in _TAKEN_NAMES:
        raise line.wrong("product", "expected a name such as pine sawtimber")
    least_dbh = _inches(line, "min_dbh", system)
    top = _inches(line, "top", system)
    if top is None:
        raise line.wrong("top", "expected the diameter at which the piece ends")
    if least_dbh is not None and top > least_dbh > 0:
        raise line.wrong("top", f"expected no more than {line.headers['min_dbh']}")
    unit = _unit(line, log_rule)
    return Product(
        name=_column_word(title),
        least_dbh=math.inf if least_dbh is None else least_dbh,
        top=top,
        label=title,
        species=line.cells["species"],
        unit=unit,
        grade=grade_called(title) or _grade_by_size(least_dbh, top, unit),
        species_codes=_species(line),
    )


def _column_word(title: str) -> str:
    """Return a product's name as it stands in the names of columns."""
    return "_".join(re.findall(r"[^\W_]+", title.casefold()))


def _grade_by_size(least_dbh: float | None, top: float, unit: str) -> Grade:
    """Return the class of a product whose name does not tell it."""
    if least_dbh is None or least_dbh >= 11 or top >= 7 or unit != BY_THE_TON:
        return Grade.SAW
    return Grade.CHIP_N_SAW if least_dbh >= 8 else Grade.PULP


def _species(line: _Line) -> frozenset[int]:
    cell = line.cells["species"]
    if (codes := species_of_group(cell)) is not None:
        return codes
    codes = frozenset()
    for word in re.split(r"[;,/&+]| and | or ", cell):
        if (of_word := species_of_group(word)) is None:
            guess = nearest_name(word)
            usual = "expected pine, hardwood, a group such as oak, or a species"
            raise line.wrong("species", f"{usual}, such as {guess}" if guess else usual)
        codes |= of_word
    return codes


def _inches(line: _Line, column: str, system: str) -> float | None:
    cell = line.cells[column]
    if cell.lower() in MISSING:
        return None
    stated = f"{line.headers[column]} {cell}".lower()
    if re.search(r"cm\b", stated):
        system = "metric"
    elif re.search(r'(?<![a-z])in(ch|ches)?\b|"', stated):
        system = "us"
    size = _number(re.sub(r'(?i) *(cm|in\.?|inch|inches|")? *\+?$', "", cell))
    size *= factor("diameter", system, "us")
    if not 0 <= size <= _LARGEST_DBH:
        raise line.wrong(column, "expected a diameter")
    return size


def _unit(line: _Line, log_rule: str | None) -> str:
    """Return `BY_THE_TON`, or the log rule of a product that is sold by the MBF."""
    word = _unit_word(line)
    if re.fullmatch("(green|short|metric)?(t|tons?|tonnes?)|", word):
        return BY_THE_TON
    rules = [rule for rule in LOG_RULES if rule[:3] in word]
    rest = re.sub(r"doyle|scrib(ner)?|int(ernational|l)?(14)?", "", word)
    if len(rules) > 1 or rest not in ("mbf", "m", "1000bf", ""):
        raise line.wrong("unit", "expected ton, or MBF and a log rule, as in MBF Doyle")
    if not rules and log_rule is None:
        raise line.wrong("unit", "add the log rule: Doyle, Scribner or International")
    return rules[0] if rules else str(log_rule)


def _unit_word(line: _Line) -> str:
    return squeezed(line.cells.get("unit", "")).removeprefix("per")


def _price(line: _Line) -> float | None:
    cell = line.cells.get("price", "")
    if cell.lower() in _NO_PRICE:
        return None
    price = _number(cell.strip("$€£ "))
    if not 0 <= price <= 1e12:
        raise line.wrong("price", "expected a number, zero or more, or a blank for no price")
    if not _unit_word(line) and price > _DEAREST_TON:
        raise line.wrong("price", "that may be by the MBF, so give the product a unit")
    is_metric = re.search("tonne|metric", _unit_word(line))
    return price * TONNES_PER_TON if is_metric else price


def _number(text: str) -> float:
    """Return a number such as 1,250.50 or 11,5, or NaN."""
    if re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d*)?", text):
        text = text.replace(",", "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _named_apart(products: Sequence[Product], source: str) -> list[Product]:
    """Tell apart the products of one name, by their species or else by their least diameter."""

    def retitled(product: Product, title: str) -> Product:
        return replace(product, name=_column_word(title), label=title)

    names = Counter(product.name for product in products)
    of_one_species = Counter((product.name, product.species) for product in products)
    apart = []
    for product in products:
        title = product.title
        sharing = of_one_species[product.name, product.species]
        if sharing < names[product.name]:
            title = f"{product.species} {title}"
        if sharing > 1 and not product.only_if_called:
            title = f"{title} {product.least_dbh:.3g}+"
        apart.append(retitled(product, title))
    for name, count in Counter(product.name for product in apart).items():
        if count > 1:
            raise StandsurvError(f"{source} lists {name} twice. Rename or remove one.")
    return apart


def _check_order(products: Sequence[Product], source: str) -> None:
    """Stop if a product takes every stem that a better one below it would."""
    for above, below in combinations(products, 2):
        takes_its_species = (below.species_codes or set()) <= (above.species_codes or set())
        takes_its_stems = above.least_dbh <= below.least_dbh and above.top <= below.top
        is_larger = above.least_dbh < below.least_dbh < math.inf and below.grade >= above.grade
        if takes_its_species and takes_its_stems and (below.grade > above.grade or is_larger):
            raise StandsurvError(
                f"{source}: no tree would make {below.title}, since {above.title} stands above "
                "it. List the products best first."
            )
