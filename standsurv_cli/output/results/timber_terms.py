"""The terms on which timber was sorted and priced, as a report states them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from standsurv_cli.models.growth_system import SizeLimit
from standsurv_cli.output.results.chart_data import PRODUCT_LOOKS
from standsurv_cli.units import factor, unit_of
from standsurv_cli.wording import listing, money

PRODUCT_WORDS = {name: label.lower() for name, (label, _) in PRODUCT_LOOKS.items()}


def sizes(limits: Sequence[SizeLimit], system: str) -> str:
    """`limits` are in inches, from the least product to the best."""
    inch, unit = factor("diameter", "us", system), unit_of("diameter", system).label
    each = [
        f"{word} from {limit.dbh * inch:.3g} {unit} (top {limit.top * inch:.3g} {unit})"
        for word, limit in zip(PRODUCT_WORDS.values(), limits, strict=True)
    ]
    return f"By its diameter at breast height, a tree makes {listing(each)}."


def prices(by_product: Mapping[str, float], system: str, currency: str) -> list[str]:
    each = [f"{money(own, currency, 2)} for {PRODUCT_WORDS[n]}" for n, own in by_product.items()]
    ton = unit_of("weight", system).suffix[:-1]
    return [f"A green {ton} on the stump fetches {listing(each)}."] * bool(each)


def rust(losses: Iterable[float]) -> str:
    shares = listing((f"{loss:.0%}" for loss in sorted(set(losses))), "or")
    return f"Of the logs in a tree with a rust gall on its stem, {shares} is pulpwood."
