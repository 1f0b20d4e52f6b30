"""A column at once shows each cell as Python's own formatting does, one by one."""

import numpy as np

from standsurv_cli.inputs.files.cell_columns import cell_column
from standsurv_cli.tables import as_text, cell_text


def test_the_text_of_every_kind_of_cell():
    random = np.random.default_rng(1)
    reals = (random.normal(size=20_000) * 10.0 ** random.integers(-8, 22, 20_000)).tolist()
    values = [*reals, 0.1 + 0.2, 999.9999999999999, 2**62 + 1, None, " a ", "\xa0é", True, 1e300]
    assert as_text(cell_column(values)).to_pylist() == list(map(cell_text, values))
