"""Tree lists in which a death is marked once, and later left blank. The trees are made up."""

import pytest

TREES = """plot,tree,age,dbh,dead
1,1,5,4,
1,2,5,4,
1,1,8,6,
1,2,8,,x
1,1,11,7,
1,2,11,{},
"""


@pytest.mark.parametrize(("last_dbh", "alive"), [("", 1), ("4", 1), ("6.5", 2)])
def test_a_blank_after_a_death_is_dead_unless_the_tree_grew(cli, write, last_dbh, alive):
    table = cli("tally --plot-size 0.1ac", write(TREES.format(last_dbh))).table
    assert (table.tpa[0], table.tpa[2]) == (20, 10 * alive)


def test_the_life_table_keeps_the_death(cli, write):
    ran = cli("lifetable", write(TREES.format("")))
    assert ran.table.survival.iloc[-1] == 0.5
    assert "later alive" not in ran.err
