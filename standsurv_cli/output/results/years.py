"""A summary by year: its years in order, and those that hold only some of the stands."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from standsurv_cli.arrays import Array, Labels
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.output.results.doubts import with_code
from standsurv_cli.output.results.plot_terms import Term
from standsurv_cli.output.results.summary import Totals
from standsurv_cli.tables import Table, group_codes, share, take_rows
from standsurv_cli.wording import warning

SOME_STANDS = "some_stands"
NOTES = {
    SOME_STANDS: warning(
        "some years hold only some of the stands",
        "this year holds only some of the stands, so its figures are not the whole inventory's",
    )
}


def year_terms(by: Sequence[str], last: Array) -> dict[str, Term]:
    """Return the term by which a summary by year finds the years that lack some stands.

    Each stand has its `last` result in one year, so the stands that end add up to them all.
    """
    by_year = any(name.lower() == "year" for name in by)
    return {"ending": Term(share(last * 1.0), "plots", shown=False)} if by_year else {}


def in_order_of_years(table: Table, totals: Totals, intake: Intake) -> Table:
    """Return a summary with its years rising, and a note on those that lack some stands.

    The groups that --by names before the year keep their rows together.
    """
    if "ending" not in totals.means or not (count := len(totals.means["plots"])):
        return table
    groups = list(totals.groups.values())
    place = [name.lower() for name in totals.groups].index("year")
    years = groups.pop(place)

    def codes(some: Sequence[Labels]) -> Array:
        return group_codes(np.zeros(count, np.int8), *(labels.codes for labels in some)).codes

    weight = totals.means["weight"]
    others = codes(groups)
    everything = np.bincount(others, weight * np.nan_to_num(totals.means["ending"]))[others]
    if (partial := (weight < everything * (1 - 1e-6)) & (totals.means["plots"] > 0)).any():
        table = with_code(table, SOME_STANDS, partial)
        intake.say(NOTES[SOME_STANDS])
    numbers = [float(n) if n.replace(".", "", 1).isdigit() else np.inf for n in years.names]
    return take_rows(table, np.lexsort((np.array(numbers)[years.codes], codes(groups[:place]))))
