"""For each rule, a made-up file that it fires on, and the change that makes that a near miss."""

from dataclasses import dataclass

import pytest

from standsurv_cli.inputs.reading import rule_list


@dataclass(frozen=True)
class Case:
    lines: str  # parted by bars
    old: str  # in the lines or the command
    new: str
    command: str = "tally --plot-size 0.1ac"


def rows(header, pattern, *columns):
    return "|".join([header, *(pattern.format(*cells) for cells in zip(*columns, strict=True))])


def expanded(expansion, plots=(3,), sizes=(10, 12, 9, 11, 14, 8)):
    """Stands with so many `plots`. `expansion` takes a tree's square feet and its stand's plots."""
    return "Stand,Plot,DBH_in,Expansion|" + "|".join(
        f"S{stand},{plot},{dbh},{expansion(0.005454154 * dbh**2, count):.5f}"
        for stand, count in enumerate(plots)
        for plot in range(1, count + 1)
        for dbh in sizes
    )


def as_given(lines):
    """The near miss of a check on an expansion is that the user vouches for it."""
    return Case(lines, "tally", "tally --expansion-of plot", "tally")


def coded(header, *codes):
    return rows(f"Plot,Tree,DBH,{header}", "1,{},{},{}", (1, 2, 3), (9, 8, 7), codes)


FORECAST, LIFETABLE = "forecast --years 1", "lifetable"
TWICE = "Plot,Year,{},DBH|1,2010,7,5|1,2010,3,6|1,2015,7,6|1,2015,3,7"
TWO_PLACES = "{},Plot,Tree,DBH|Elm,1,1,9|Elm,1,2,8|Oak,1,1,7|Oak,1,2,6"

CASES = {
    "written_once_for_several_rows": Case("Plot,DBH|1,9|,8|,7|2,9|,8", "|,8|,7", "|1,8|1,7"),
    "ditto_marks": Case("Plot,Species,DBH|1,LP,9|1,do.,8", "do.", "DO"),
    "area_with_its_unit_in_the_header": Case("Plot,GIS_ACRES,DBH|1,40,9", "GIS", "TONS_PER"),
    "unit_in_the_cells": Case("Plot,DBH|1,9 in|1,8 in", "8 in", "8"),
    "system_of_the_other_measures": Case("Plot,Acres,DBH|1,4,9", "Acres", "Area", "tally --baf 10"),
    "places_before_the_plot": Case(
        "Site,Plot,Age,TPA|Elm,1,8,500|Oak,1,8,700", "Oak,1", "Oak,2", "hazard --years 1"
    ),
    "column_that_names_the_crop": Case(
        "Plot,Kind,DBH|1,slash,9", "1,slash", "1,oak", "tally --plot-size 0.1ac --crop slash"
    ),
    "crop_by_another_name": Case(
        "Plot,Spp,DBH|1,PIPA,9", "PIPA", "PIPU", "tally --plot-size 0.1ac --crop longleaf"
    ),
    "species_under_another_header": Case("Plot,Sp.,DBH|1,LP,9|1,SG,8", "Sp.", "Slope"),
    "pines_in_other_words": Case("Plot,Spp,DBH|1,131-loblolly pine,9", " pine", " bay"),
    "codes_beside_their_names": Case("Plot,Spp,Common,DBH|1,7,slash pine,9", "slash", "pond"),
    "our_columns_respelled": Case(
        "tpa,STAND_TABLE|90,dbh_in:tpa 7:90", "dbh_in:", "no ", "inspect"
    ),
    "species_as_a_type": Case("Type,age,tpa|Slash,9,500", "Slash", "Loblolly", "inspect"),
    "years_that_give_the_age": Case("Yr Planted,tpa|2010,500", "2010", "12", "inspect"),
    "flag_that_may_mark_thinnings": Case(
        "age,tpa,si,Thin|19,200,65,Y", ",Y", ",N", "grow --years 1"
    ),
    "stands_spelled_alike": Case("Stand,Plot,DBH|A 1-11,1,9|A1-11,1,8", "A1-11", "A11-1"),
    "stand_in_short": Case("STD,Plot,DBH|1,1,9|2,1,8", "STD,Plot", "Plot,STD"),
    "mark_on_the_dead_alone": Case(coded("Snag", "", "x", ""), "Snag", "Dead top"),
    "states_in_other_words": Case(coded("Status", "live", "dead down", "live"), "down", "top"),
    "dead_in_another_field": Case(coded("Crown", "CD", "dead", "I"), "dead", "D"),
    "trees_off_the_plot": Case(coded("OffPlot", 0, 1, 0), "8,1", "8,0"),
    "system_of_a_prism_and_heights": Case("Plot,DBH,Ht|1,20,90", "90", "18", "tally --baf 10"),
    "prism_in_other_words": Case("Plot,DBH_in,Prism|1,9,10", "Prism", "Slope", "tally"),
    "expansion_in_other_words": Case(
        "Plot,DBH_in,Zork|1,6,50.9|1,8,28.6|1,10,18.3|1,12,12.7", "50.9", "40", "tally"
    ),
    "classes_that_are_no_diameters": Case("Plot,DBH Class|1,1|1,2", "1,1|1,2", "1,6|1,8"),
    "plots_come_again_in_another_type": Case("Type,Plot,DBH|P,1,9|P,2,8|H,1,7", "H,1", "H,3"),
    "number_alive": Case("age,living|1,90|2,80|3,75", "living", "height", LIFETABLE),
    "points_are_the_plots": Case("Stand,Point,DBH|A,1,9|A,1,8|A,2,7", "A,2", "B,2"),
    "plot_word_in_a_header": Case("NumParcelle,DBH|1,9|1,8|2,7", "NumParcelle", "PlotSlope"),
    "plots_marked_as_not_visited": Case("Plot,Surveyed,DBH|1,Y,9|2,N,", "N,", "N,8"),
    "time_that_is_a_visit": Case("Plot,Time,DBH|1,pre,9|1,post,8", "Time", "Crew"),
    "id_of_a_tree": Case("id,time,dead|1,4,1|2,6,0", "id,", "plot,", LIFETABLE),
    "year_that_numbers_visits": Case("Plot,Year,DBH|1,1,5|1,2,6", "1,1,5|1,2", "1,2001,5|1,2002"),
    "numbers_dead_or_alive": Case("Plot,Alive,Dead|1,40,0|2,35,1", "40,0|2,35", "1,0|2,0"),
    "state_of_a_tree": Case("Plot,State,DBH|1,dead,9", "dead", "TX"),
    "years_under_another_header": Case("Plot,Survey,DBH|1,2010,5|1,2015,6", "2015", "12"),
    "zero_for_a_tree_not_cored": Case("Plot,Tree,Age,DBH|1,1,0,9|1,2,20,8", "1,2,20", "1,1,20"),
    "density_of_each_tree": Case("Plot,DBH,TPA|1,6,40|1,8,30", "1,8", "2,8", "tally"),
    "fvs_history": Case(coded("History", 1, 8, 1), ",8,8", ",8,1995"),
    "yes_or_no_for_alive": Case(coded("Live", "Y", "N", "Y"), "Live", "Forked"),
    "code_that_the_user_named": Case(
        coded("Zork", "K", "X", "K"), "value X", "value Q", "tally --baf 10 --dead-value X"
    ),
    "word_for_dead_under_a_status_header": Case(coded("Vigor", "ok", "dead", "ok"), "dead", "poor"),
    "letters_or_codes": Case(coded("Zork", "L", "D", "L"), ",D|", ",M|"),
    "word_for_dead_under_any_header": Case(coded("Zork", "", "dead", ""), "Zork", "Remarks"),
    "codes_of_unknown_meaning": Case(coded("Status", "Q", "Z", "Q"), "Z", "dead"),
    "column_that_may_mark_deaths": Case(coded("Zork", "V", "M", "V"), ",M", ",W"),
    "score_of_health_with_a_zero": Case(coded("Health", 1, 0, 2), ",0", ",3"),
    "trees_in_or_out": Case(coded("Check", "in", "out", "in"), "out", "in"),
    "header_says_count": Case("Plot,DBH,Freq|1,6,4|1,8,2", "4|1,8,2", "0.4|1,8,0.2"),
    "number_for_each_kind_of_tree": Case("Plot,DBH,N|1,6,4|1,8,4|1,9,2", "1,8,4", "1,6,4"),
    "only_number_on_a_plot": Case("Plot,Zork|1,40|2,35", "40|2,35", "1|2,0"),
    "count_beside_single_trees": Case(coded("Stems", 2, 1, 1), "9,2", "9,1"),
    "number_for_each_diameter_class": Case("Plot,DBH,Zork|1,6,9|1,8,20|1,10,4", "1,6,", "1,6.3,"),
    "count_only_where_it_is_not_one": Case("Plot,DBH,Count|1,9,|2,,4", "|2,,4", "|1,8,3|2,,4"),
    "trees_counted_or_measured": Case("Plot,CM,DBH|1,M,9|2,C,0", "C,0", "C,8"),
    "plot_size_that_is_its_inverse": Case("Plot,PlotSize,DBH_in|1,10,9", "1,10", "1,1/10", "tally"),
    "plot_size_with_its_unit_in_the_header": Case(
        "Plot,Plot_Acres,DBH|1,0.1,9", "0.1", "40", "tally"
    ),
    "product_calls": Case(coded("Grade", "saw", "pulp", "saw"), "saw", "1"),
    "southern_code_among_western_trees": Case("Plot,Spp,DBH|1,LP,9|1,DF,8", "DF", "SG"),
    "flag_on_every_empty_plot": Case("Plot,Zork,DBH|1,Y,9|2,N,", "Zork", "Stocked"),
    "no_date_on_an_empty_plot": Case("Plot,Year,DBH|1,2020,9|2,,", "2,,", "2,2020,"),
    "layers_of_the_canopy": Case("Plot,DBH,Strata|1,14,O|1,5,U|2,9,O", "Strata", "Block"),
    "places_split_plots": Case(TWO_PLACES.format("Site"), "Oak,1", "Oak,2"),
    "parts_of_a_plot": Case(coded("Quadrant", "NE", "SW", "NE"), "Quadrant", "Aspect"),
    "numbers_that_come_once_a_visit": Case(TWICE.format("Zork"), "2015,3", "2015,7"),
    "times_split_visits": Case("Plot,Census,DBH|1,1,5|1,2,6", "|1,2", "|2,2"),
    "tree_numbers_start_anew": Case(TWO_PLACES.format("Zork"), "1,1,7|Oak,1,2", "1,3,7|Oak,1,4"),
    "trees_contradict_each_other": Case(
        "Zork,Plot,Year,Tree,DBH|Elm,1,2010,1,12|Elm,1,2014,1,13|Oak,1,2012,1,5|Oak,1,2016,1,6",
        "1,5|Oak,1,2016,1,6",
        "1,12.5|Oak,1,2016,1,14",
    ),
    "visits_contradict_each_other": Case(
        "Zork,Plot,Age,TPA|Elm,1,8,500|Elm,1,12,480|Oak,1,8,700|Oak,1,12,650",
        "Oak,1",
        "Oak,2",
        FORECAST,
    ),
    "rows_come_in_blocks": Case("Zork,Plot,DBH|a,1,9|a,1,8|b,1,7|b,1,6", "b,1", "b,2"),
    "numbered_columns": Case("Plot,DBH,DBH2|1,5,6", "DBH2", "Logs2"),
    "named_key_is_blank": Case(
        "Site,Plot,DBH|,1,9", "|,", "|Elm,", "tally --plot-size 0.1ac --plot-key Site"
    ),
    "one_visit_in_several_files": Case(
        "Plot,DBH|1,9", "tally plots.csv", "tally", "tally plots.csv --plot-size 0.1ac"
    ),
    "trees_stop_growing": Case(
        "Plot,Year,Tree,DBH,Zork|1,2010,1,5,k|1,2010,2,6,k|1,2015,1,5,x|1,2015,2,7,k",
        "1,5,x",
        "1,6,x",
    ),
    "expansion_already_divided": Case(
        expanded(lambda area, plots: 10 / area / plots), "S0,3", "S0,2", "tally"
    ),
    "expansion_follows_the_plots": as_given(expanded(lambda _, plots: 17.3 / plots, (2, 3, 7))),
    "expansion_divided_by_all_plots": as_given(expanded(lambda area, _: 10 / area / 7, (3, 4))),
    "expansion_fits_both_ways": as_given(expanded(lambda *_: 5, (4,))),
    "too_little_for_the_sample": as_given(expanded(lambda *_: 0.37)),
    "too_much_for_any_forest": Case("Plot,DBH|1,10", ".0001", ".1", "tally --plot-size .0001ac"),
    "too_many_for_a_point": Case(
        "Plot,DBH_in" + "|1,10" * 60, "--baf 10", "--baf 5", "tally --baf 10"
    ),
    "factor_finer_than_any": as_given(expanded(lambda area, _: 3.7 / area)),
}
NAMES = [rule.__name__ for _, rule in rule_list.RULES]


def test_each_rule_has_a_case():
    assert sorted(CASES) == sorted(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_a_rule_fires_on_its_file_and_not_on_a_near_miss(cli, write, monkeypatch, name):
    found, case, at = [], CASES[name], NAMES.index(name)
    stages, rule = rule_list.RULES[at]

    def watched(evidence):
        for finding in rule(evidence):
            found.append(finding)
            yield finding

    def fires(command, lines):
        found.clear()
        ran = cli(command, write(lines.replace("|", "\n") + "\n"), code=None)
        assert ran.code != 2, ran.err
        return bool(found)

    rules = list(rule_list.RULES)
    rules[at] = stages, watched
    monkeypatch.setattr(rule_list, "RULES", rules)
    assert fires(case.command, case.lines)
    assert not fires(*(text.replace(case.old, case.new) for text in (case.command, case.lines)))
