"""Every acre and tree counts once, however a tree list is stated or mistyped."""

import pytest
from made_up_tree_lists import CHECK, COMMANDS, RIGHT, restating_trial, spoiling_trial


@pytest.mark.parametrize("seed", range(12))
def test_restating_changes_no_total(tmp_path, seed):
    verdict, story = restating_trial(seed, COMMANDS[seed % len(COMMANDS)], tmp_path)
    assert verdict == RIGHT, story


@pytest.mark.parametrize("seed", range(12))
def test_a_spoiled_cell_changes_only_its_stand_and_by_little_or_with_a_check(tmp_path, seed):
    verdict, story = spoiling_trial(seed, COMMANDS[seed % len(COMMANDS)], tmp_path)
    assert verdict in (RIGHT, CHECK), story
