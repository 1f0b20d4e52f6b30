"""Made-up files that a rule could mistake. Each density is the live trees over a tenth acre."""

import pandas as pd
import pytest

TENTH = "--plot-size 0.1ac"


@pytest.fixture
def tally(cli, write):
    """Takes the lines of a file, parted by bars."""

    def run(lines, options=TENTH, code=0):
        return cli("tally", write(lines.replace("|", "\n") + "\n"), options, code=code)

    return run


def trees(header, *cells):
    rows = [f'1,{n},{5.5 + n},"{cell}"' for n, cell in enumerate(cells, 1)]
    return "|".join([f"Plot,Tree,DBH,{header}", *rows])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("Condition", ("good", f"dead {part}")) for part in ("tip", "needles", "spot at base")),
        ("Notes", ("dead tree leaning on it", "live oak nearby")),
        ("Notes", ("dead", "live crown small")),
        ("Wildlife", ("snag nearby", "den")),
        ("Knots", ("live knots", "dead knots")),
    ],
)
def test_something_dead_on_or_near_a_tree_does_not_kill_it(tally, header, cells):
    assert tally(trees(header, *cells)).row.tpa == 20


@pytest.mark.parametrize(
    "words", ["Dead standing", "recently dead", "Dead, broken bole", "dead - beetles", "Snag 2"]
)
def test_a_phrase_for_a_dead_tree(tally, words):
    assert tally(trees("Condition", "good", words)).row.tpa == 10


@pytest.mark.parametrize(
    ("header", "mark"), [("Snag", "x"), ("Dead", 1), ("Condition", "dead"), ("History", 8)]
)
def test_an_empty_plot_where_only_the_dead_are_marked(tally, header, mark):
    assert list(tally(trees(header, "", mark) + "|2,,,").table.tpa) == [10, 0]


@pytest.mark.parametrize("header", ["Census", "Period", "Age"])
def test_a_tree_that_is_cut_at_a_later_visit_is_gone(tally, header):
    rows = "|1,1,1,5,Leave|1,2,1,6,Leave|1,1,2,6,Leave|1,2,2,7,Cut"
    for options in (TENTH, f"{TENTH} --visit-key {header}"):
        assert list(tally(f"Plot,Tree,{header},DBH,Status{rows}", options).table.tpa) == [20, 10]


def test_a_tree_marked_to_cut_stands_unless_the_user_says_otherwise(tally):
    lines = trees("Status", "Leave", "Cut")
    assert (tally(lines).row.tpa, "--removed-value cut" in tally(lines).err) == (20, True)
    assert tally(lines, f"{TENTH} --removed-value cut").row.tpa == 10


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("SP", (1, 2)),
        ("Sp", ("8x10", "6x10")),
        ("Spec", ("pulp", "saw")),
        ("Damage", ("slash", "fire")),
        ("Ground cover", ("slash", "grass")),
    ],
)
def test_a_column_that_only_looks_like_the_species(tally, header, cells):
    assert tally(trees(header, *cells)).row.tpa == 20
    assert tally(trees(header, *cells), f"{TENTH} --crop loblolly").row.tpa == 20


def test_a_pine_under_a_header_that_says_nothing_of_species(tally):
    assert len(tally(trees("Tree type", "loblolly", "oak")).table) == 2
    assert tally(trees("Competitor", "loblolly", "oak")).row.notes == "unused_column"


def test_a_species_group_renames_no_species(tally):
    ran = tally("Plot,Species,Species Group,DBH|1,110,loblolly,9|1,611,hardwood,8")
    assert list(ran.table.species) == [110, 611]


def test_a_header_that_is_short_for_something_else_than_a_stand(tally):
    assert list(tally("Comp,Plot,Tree,DBH|H,1,1,9|L,1,2,8|H,2,1,7|L,2,2,6").table.tpa) == [20, 20]
    assert tally("Site,MU,Plot,DBH|Elm,a,1,9|Elm,b,2,8", f"{TENTH} --by stand").row.plots == 2


@pytest.mark.parametrize("cells", [("4-6", ">6"), ("seedling", 2), ("5 to 10", "10+")])
def test_classes_that_give_no_size_reject_no_tree(tally, cells):
    assert tally("Plot,Tree,DBH Class|1,1,{}|1,2,{}".format(*cells)).row.tpa == 20


def test_a_class_beside_a_diameter_for_each_year(tally):
    ran = tally("Plot,DBH_Class,DBH2020,DBH2023|1,8,8.4,9|1,10,9.6,")
    assert list(ran.table.tpa) == [20, 10]


@pytest.mark.parametrize(
    ("header", "words", "plots"),
    [
        ("Replant", "pending", 2),
        ("Notes", "abandoned field", 2),
        ("Notes", "planter skip", 2),
        ("Plot Status", "pending", 1),
        ("Notes", "plot abandoned - hornets", 1),
    ],
)
def test_a_remark_on_an_empty_plot_need_not_mean_that_nobody_came(tally, header, words, plots):
    lines = f"Stand,Plot,{header},DBH|Elm,1,,9|Elm,2,{words},"
    assert tally(lines, f"{TENTH} --by stand").row.plots == plots


@pytest.mark.parametrize(
    ("header", "cells"), [("TF", (0, 1)), ("Exp", (1, 1)), ("Exp", (180, 270)), ("EF", (0.8, 0.9))]
)
def test_a_few_letters_over_unusual_numbers_are_no_expansion(tally, header, cells):
    assert "no expansion" in tally(trees(header, *cells), "--units us", code=1).err


def test_a_total_height_may_be_measured_from_the_stump(tally):
    assert tally("Plot,DBH,Crown,Total Height (stump to tip)|1,9,D,50").row.height_ft == 50


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        ("Plot,Tree,DBH_in,Age,Count|1,1,9.2,0,|1,2,8.1,20,|2,,,,4", "--baf 10"),
        ("Plot,DBH_cm,Zork|1,20.5,121.2|1,22.5,100.6|1,30.5,54.7|1,12.5,325.9", ""),
    ],
)
def test_rules_see_numbers_with_decimal_commas(tally, lines, options):
    commas = lines.replace(",", ";").replace(".", ",")
    assert tally(commas, options).out == tally(lines, options).out


@pytest.mark.parametrize("place", ["County", "Farm"])
def test_stands_of_one_name_in_two_places_each_count_their_area_once(tally, place):
    lines = f"{place},Stand,Plot,DBH,Acres|A,1,1,9,40|A,1,2,8,40|B,1,3,7,10|B,1,4,6,10"
    assert list(tally(lines, f"{TENTH} --by stand").table.area_acres) == [40, 10]


def test_a_county_written_once_splits_no_stand(tally):
    lines = "County,Stand,Plot,DBH,Acres|Cass,1,1,9,40|,1,2,8,40|,1,3,7,40"
    assert tally(lines, f"{TENTH} --by stand").row.area_acres == 40


@pytest.mark.parametrize("sizes", [("pole", "saw"), (8, 10)])
def test_a_plots_diameter_class_makes_it_no_tree(cli, tmp_path, sizes):
    with pd.ExcelWriter(tmp_path / "b.xlsx") as book:
        plots = pd.DataFrame({"Plot": [1, 2], "Diameter class": sizes})
        plots.to_excel(book, sheet_name="Plots", index=False)
        pd.DataFrame({"Plot": [1, 1], "DBH": [9, 7]}).to_excel(
            book, sheet_name="Trees", index=False
        )
    assert list(cli("tally b.xlsx", TENTH).table.tpa) == [20, 0]


def test_trees_in_classes_are_joined_to_their_plots(cli, write):
    files = write("Plot,DBH class\n1,8\n1,8\n", "t.csv"), write("Stand,Plot\nElm,1\nElm,2\n")
    row = cli("tally", *files, TENTH, "--by stand").row
    assert (row.tpa, row.qmd_in) == (10, 8)


def test_a_plots_species_does_not_replace_that_of_its_trees(cli, write):
    files = write("Plot,Sp,DBH\n1,LP,9\n1,SG,8\n", "t.csv"), write("Plot,Species,Age\n1,LP,20\n")
    assert list(cli("tally", *files, TENTH).table.species) == ["loblolly", "SG"]


def test_trees_with_no_diameter_are_counted_and_not_their_rows(tally):
    assert "4 live trees with no diameter" in tally("Plot,DBH,Count|1,9,1|1,,4").err
