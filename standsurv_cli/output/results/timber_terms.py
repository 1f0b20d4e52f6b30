"""The terms on which timber was sorted, in the words that `grow`, `schedule` and `stock` share."""

from __future__ import annotations

from collections.abc import Iterable

from standsurv_cli.wording import listing


def rust(losses: Iterable[float]) -> str:
    """Return the sentence on the shares of a galled tree's logs that fall to pulp."""
    shares = listing((f"{loss:.0%}" for loss in sorted(set(losses))), "or")
    return f"Of the logs in a tree with a rust gall on its stem, {shares} is pulpwood."
