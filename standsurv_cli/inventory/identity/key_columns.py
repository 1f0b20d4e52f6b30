"""The earlier names of `Gathered.input` and its columns."""

from standsurv_cli.inventory.intake import Gathered
from standsurv_cli.reading.columns import InputColumn, loosely

__all__ = ["KeyColumn", "key_columns", "loosely"]


class KeyColumn(InputColumn):
    def __init__(self, header: str, gathered: Gathered) -> None:
        super().__init__(header, gathered.chunks, gathered.intake.layouts[0])


def key_columns(gathered: Gathered) -> list[KeyColumn]:
    return [KeyColumn(column.header, gathered) for column in gathered.input.possible_keys]
