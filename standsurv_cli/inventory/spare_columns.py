"""The earlier way to pass `hold_trees` its crop."""

from typing import Any


def adopt_species(layout: Any, crop: str) -> None:
    layout.crop = crop
