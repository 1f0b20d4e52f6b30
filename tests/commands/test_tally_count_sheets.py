"""Sheets of counts by plot, as crews fill them in. Expected values are counted by hand."""

import pytest
from pytest import approx

BY_TRACT = "--plot-size 0.01ac --by Tract"


def lines(text):
    return text.replace("|", "\n") + "\n"


@pytest.mark.parametrize("plot", ["Plot #", "Point"])
@pytest.mark.parametrize(
    "sums",
    [
        "{},,,,Total,9,3",
        "{},10,1,65,Total,9,3",
        ",,,,Total,9,3|,,,,Avg,4.5,1.5",
        ",,,,Mean,4.5,1.5",
        ",,,,Sum,9,3|,,,,SD,0.7,0.7|,,,,Trees/ac,450,150",
    ],
)
def test_sums_under_each_tract_are_no_plots(cli, write, plot, sums):
    tract = "{0},10,1,65,1,5,1|{0},10,1,65,2,4,2|" + sums.replace("{}", "{0}")
    sheet = f"Tract,Acres,Age,SI,{plot},Live,Dead|{tract.format('A')}|{tract.format('B')}"
    ran = cli("tally", write(lines(sheet)), BY_TRACT)
    assert list(ran.table.tpa) == approx([450, 450]) and list(ran.table.plots) == [2, 2]
    assert "total rows" in ran.err
