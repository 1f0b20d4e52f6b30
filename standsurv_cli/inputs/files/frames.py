"""pandas DataFrames as sources, and tables as DataFrames."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa

from standsurv_cli.arrays import Arrow
from standsurv_cli.tables import MemorySource, Rows, Table, cell_text, mixed_cells, plain_type


def frame_source(frame: pd.DataFrame) -> MemorySource:
    """Rows are numbered from 0, as `iloc` counts them. A named index counts as a column."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    columns = [_column(frame.iloc[:, index]) for index in range(frame.shape[1])]
    header = [str(name).strip() for name in frame.columns]
    return MemorySource("the DataFrame", header, Rows(columns, np.arange(len(frame))), {})


def to_frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: np.array(column.values) if column.numeric else column.arrow().to_pandas()
            for name, column in table.items()
        }
    )


def _column(series: pd.Series) -> Arrow:
    try:
        column = pa.array(series, from_pandas=True)
        return plain_type(
            column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
        )
    except (pa.ArrowException, OverflowError, UnicodeError):  # numbers and text in one column
        values = [None if blank else v for v, blank in zip(series, series.isna(), strict=True)]
        numbers = [
            float(v) if isinstance(v, Real) and not isinstance(v, bool) else math.nan
            for v in values
        ]
        return mixed_cells([cell_text(value) for value in values], numbers)
