"""The vote that settles whose a fact is. The expected values are counted by hand."""

import numpy as np

from standsurv_cli.inputs.ownership import Vote

STANDS = np.array([0, 0, 0, 0, 1, 1, 1, 2])


def test_one_cell_is_outvoted_and_only_its_group_is_disputed():
    vote = Vote.of(np.array([36, 36.5, 36, np.nan, 58, 58, 58, 24]), STANDS)
    assert vote.agreed.tolist() == [36, 36, 36, 36, 58, 58, 58, 24]
    assert np.flatnonzero(vote.outvoted).tolist() == np.flatnonzero(vote.alone).tolist() == [1]
    assert vote.disputed.tolist() == (STANDS == 0).tolist()
    assert (vote.repeats, vote.chances, vote.agreement) == (3, 4, 0.75)


def test_members_with_values_of_their_own_show_no_agreement():
    vote = Vote.of(np.arange(8.0), STANDS)
    assert vote.agreement == 0
    assert not vote.alone.any()


def test_a_file_that_repeats_nothing_cannot_tell():
    assert np.isnan(Vote.of(np.array([1.0, 2.0]), np.array([0, 1])).agreement)
    assert np.isnan(Vote.of(np.full(8, np.nan), STANDS).agreed).all()


def test_a_tie_goes_to_the_weightier_and_then_the_smaller_in_any_order():
    group = np.zeros(2, int)
    assert Vote.of(np.array([360.0, 36]), group).agreed[0] == 36
    assert Vote.of(np.array([36.0, 360]), group).agreed[0] == 36
    assert Vote.of(np.array([36.0, 360]), group, np.array([1, 9])).agreed[0] == 360
