"""A long column of numbers is looked up in tables, and reads as Python spells it."""

import numpy as np
import pytest

from standsurv_cli.tables import Column
from standsurv_cli.text_columns.lines import lines
from standsurv_cli.text_columns.number_text import number_pieces


@pytest.mark.parametrize("places", [0, 2, 4])
@pytest.mark.parametrize("span", [(0, 50), (0, 4e5), (0, 1e9), (-4e5, 4e5)], ids=str)
def test_numbers_of_any_size(places, span):
    values = np.random.default_rng(0).uniform(*span, 3000).round(places)
    values[:3] = np.nan, 0, 7
    written = lines(number_pieces(Column(values, places), None, ","), len(values))
    assert bytes(written).decode() == "," + "".join(f",{v:.{places}f}" for v in values[1:])
