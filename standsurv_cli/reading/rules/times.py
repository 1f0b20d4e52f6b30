"""When the trees were measured, and how old they were."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from standsurv_cli.fields.dates import parse_dates
from standsurv_cli.reading.evidence import Evidence
from standsurv_cli.reading.findings import Finding


def years_under_another_header(file: Evidence) -> Iterator[Finding]:
    """A column such as Survey or Census holds several calendar years, or dates in them."""
    for column in file.spare if file.lacks("year") else ():
        if column.role in ("date", "visit") and column.blank.mean() < 0.1:
            years = parse_dates(column.values, False).years
            if ((years >= 1900) & (years <= 2100)).all() and len(np.unique(years)) > 1:
                yield file.take("year", column, "the time of the visit", "it holds years or dates")
