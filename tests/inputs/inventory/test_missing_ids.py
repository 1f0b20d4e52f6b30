"""A word that stands for a blank makes no plot in silence."""

import pandas as pd
import pytest

import standsurv_cli as standsurv


def tally(plots):
    return standsurv.tally(pd.DataFrame({"plot": plots, "dbh_in": 6}), plot_size=0.01)


@pytest.mark.parametrize("word", ["NA", "n/a", "#N/A", "NaN", "<Null>", "-", "#REF!", "#DIV/0!"])
def test_a_tree_under_a_missing_id_is_rejected(word):
    with pytest.raises(standsurv.StandsurvError, match="a tree must name its plot"):
        tally(["1", "1", word, "2"])


def test_na_among_names_of_letters_is_a_plot_with_a_note():
    table = tally(["NA", "NA", "NB"])
    assert list(table.plot_id) == ["NA", "NB"]
    assert list(table.tpa) == [200, 100]
    assert list(table.notes) == ["missing_id", ""]


def test_one_id_on_every_tree_is_one_plot_whatever_it_is():
    table = tally(["-", "-", "-"])
    assert (list(table.tpa), list(table.notes)) == ([300], [""])


def test_visits_under_a_missing_id_are_noted():
    visits = pd.DataFrame({"plot": ["1", "NA", "NA"], "age": [10, 10, 15], "tpa": [500, 600, 550]})
    notes = standsurv.forecast(visits, years=5).notes
    assert ["missing_id" in own for own in notes] == [False, True]


@pytest.mark.parametrize("word", ["", "NA", "#REF!"])
def test_the_plot_above_an_unnamed_tree_may_be_low(cli, write, word):
    path = write(f"plot,dbh_in\n1,6\n2,6\n{word},7\n3,6\n4,6\n")
    table = cli("tally --plot-size 0.01ac", path, code=3).table
    assert list(table.plot_id) == ["1", "2", "3", "4"]
    assert list(table.notes) == ["", "rows_rejected", "", ""]
