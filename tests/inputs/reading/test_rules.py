"""For each rule, a made-up file, what the rule decides of it, and a change that makes a near miss.

To add a case, give the file and the change, and end with what a user then sees: `gives` for
columns of the result, `warns` for a Check, `asks` for a refusal, or `says` for any other words.
"""

from dataclasses import dataclass, field, replace

import pytest

from standsurv_cli.inputs.reading import rule_list


@dataclass(frozen=True)
class Case:
    lines: str  # parted by bars
    old: str  # in the lines or the command
    new: str
    command: str = "tally --plot-size 0.1ac"
    expected: dict = field(default_factory=dict)  # as `seen_in` returns it

    def gives(self, **columns):
        """The result has these values in these columns. None is for a column that it lacks."""
        return self._expecting(exit_code=0, columns=columns)

    def warns(self, words, note="unused_column"):
        return self._expecting(exit_code=0, words=words, note=note)

    def asks(self, words):
        return self._expecting(exit_code=1, words=words)

    def says(self, words):
        return self._expecting(exit_code=0, words=words)

    def _expecting(self, **expected):
        return replace(self, expected=self.expected | expected)

    def seen_in(self, ran):
        """Return what a run shows of each thing that is expected."""
        seen = {"exit_code": ran.code}
        if words := self.expected.get("words"):
            seen["words"] = words if words in ran.out + ran.err else ran.err
        if note := self.expected.get("note"):
            seen["note"] = note if note in ran.out else ran.out
        if names := self.expected.get("columns"):
            table = ran.table.to_dict("list") if ran.out else {}
            seen["columns"] = {name: table.get(name) for name in names}
        return seen

    def near_miss(self):
        return replace(
            self,
            lines=self.lines.replace(self.old, self.new),
            command=self.command.replace(self.old, self.new),
        )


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

CASES = {
    "written_once_for_several_rows": Case("Plot,DBH|1,9|,8|,7|2,9|,8", "|,8|,7", "|1,8|1,7").gives(
        tpa=[30, 20]
    ),
    "ditto_marks": Case("Plot,Species,DBH|1,LP,9|1,do.,8", "do.", "DO").gives(
        species=["loblolly"], tpa=[20]
    ),
    "area_with_its_unit_in_the_header": Case("Plot,GIS_ACRES,DBH|1,40,9", "GIS", "TONS_PER").gives(
        area_acres=[40]
    ),
    "unit_in_the_cells": Case("Plot,DBH|1,10 in|1,10 in", "in|", "|", "tally --baf 10").gives(
        basal_area_ft2=[20]
    ),
    "system_of_the_other_measures": Case(
        "Plot,Acres,DBH|1,4,9", "Acres", "Area", "tally --baf 10"
    ).gives(basal_area_ft2=[10]),
    "girth_in_place_of_dbh": Case("Plot,Girth_in|1,31.416", "Girth", "DBH").gives(qmd_in=[10]),
    "merchantable_heights_in_other_words": Case(
        "DBH_in,Saw Ht|20,32", "Saw", "Crown", "stock --full-tally --height 80 --log-rule doyle"
    ).gives(total_mbf=[0.225]),
    "marks_under_another_header": Case(
        "DBH_in,Ht,Fate|9,60,Cut|9,60,Leave", "Leave", "Fork", "stock --full-tally"
    ).warns("marked to stay", "leave_trees"),
    "column_that_names_the_crop": Case(
        "Plot,Zork,DBH|1,teak,9|1,neem,8",
        "1,teak",
        "1,gum",
        "tally --plot-size 0.1ac --crop teak",
    ).gives(tpa=[10]),
    "crop_by_another_name": Case(
        "Plot,Spp,DBH|1,PIPA,9", "PIPA", "PIPU", "tally --plot-size 0.1ac --crop longleaf"
    ).gives(species=["longleaf"], tpa=[10]),
    "species_under_another_header": Case("Plot,Sp.,DBH|1,LP,9|1,SG,8", "Sp.", "Slope")
    .gives(tpa=[10, 10])
    .says("Sp. is the species"),
    "pines_in_other_words": Case("Plot,Spp,DBH|1,131-loblolly pine,9", " pine", " bay").gives(
        species=["loblolly"]
    ),
    "codes_beside_their_names": Case("Plot,Spp,Common,DBH|1,7,slash pine,9", "slash", "pond").gives(
        species=["slash"]
    ),
    "our_columns_respelled": Case(
        "tpa,STAND_TABLE|90,dbh_in:tpa 7:90", "dbh_in:", "no ", "inspect"
    ).says("column,STAND_TABLE,stand_table"),
    "stand_that_names_the_rows": Case(
        "Stand No,Age,TPA|Elm,8,500|Oak,8,700", "Oak", "Elm", "hazard --years 1"
    ).gives(plot_id=["Elm", "Oak"]),
    "species_as_a_type": Case("Type,age,tpa|Slash,9,500", "Slash", "Loblolly", "inspect").says(
        "column,Type,species"
    ),
    "years_that_give_the_age": Case("Yr Planted,tpa|2010,500", "2010", "12", "inspect").says(
        "column,Yr Planted,planting_year"
    ),
    "stand_that_owns_the_area": Case(
        "Plot,Acres,DBH_in,Sale|1,9,8,A|2,9,8,A|3,5,8,B|4,5,8,B", "5,8,B", "9,8,B"
    ).gives(area_acres=[4.5, 4.5, 2.5, 2.5]),
    "tract_that_parts_stands": Case(
        "Stand,Plot,Acres,DBH_in,Owner|1,1,9,8,A|1,2,9,8,A|1,3,5,8,B|1,4,5,8,B", "5,8,B", "9,8,B"
    ).gives(area_acres=[4.5, 4.5, 2.5, 2.5]),
    "years_of_work": Case(
        "year,age,tpa,si,Yr of 1st Thin|2022,15,500,70,2024", "1st", "Maybe", "grow --years 3"
    ).gives(thinned=["yes"]),
    "seedlings_planted": Case(
        "age,tpa,si,Planting Density|1,,70,600", "Planting", "Wood", "grow --years 0"
    ).gives(tpa=[510]),
    "work_in_words": Case(
        "year,age,tpa,si,Remarks|2022,15,500,70,Thinned 2024", "2024", "2024?", "grow --years 3"
    ).gives(thinned=["yes"]),
    "counts_of_live_and_dead": Case("Plot,Live,Dead|1,5,1|2,6,0", "Dead", "Gaps").gives(
        tpa=[50, 60]
    ),
    "counts_of_galled_and_clean": Case(
        "Plot,Live,Dead,Galled|1,5,1,2|2,4,0,1", "Galled", "Forked"
    ).gives(infected_pct=[40, 25]),
    "percent_of_rust_on_a_plot": Case(
        "Plot,Live,Dead,% Galled|1,5,1,40|2,4,0,25", "Galled", "Forked"
    ).gives(infected_pct=[40, 25]),
    "plots_with_no_counts": Case("Plot,Live,Dead|1,5,1|2,-,-", "-,-", "0,0").warns(
        "taken as empty", "plots_in_doubt"
    ),
    "dates_of_planting": Case("Plot,DBH,Planted|1,8,Jan 2010", "Jan 2010", "yes").gives(
        planting_year=[2010]
    ),
    "counts_with_no_plot_names": Case("Stand,Live,Dead|A,5,3|A,6,0", "A,6", "B,6").gives(
        tpa=[50, 60]
    ),
    "stands_spelled_alike": Case("Stand,Plot,DBH|A 1-11,1,9|A1-11,1,8", "A1-11", "A11-1").warns(
        "A 1-11 and A1-11", "similar_ids"
    ),
    "stand_in_short": Case("STD,Plot,DBH|1,1,9|2,1,8", "STD,Plot", "Plot,STD").gives(stand=[1, 2]),
    "mark_on_the_dead_alone": Case(coded("Snag", "", "x", ""), "Snag", "Dead top").gives(tpa=[20]),
    "states_in_other_words": Case(
        coded("Status", "live", "dead down", "live"), "down", "top"
    ).gives(tpa=[20], notes=[""]),
    "dead_in_another_field": Case(coded("Crown", "CD", "dead", "I"), "dead", "D").warns(
        "--where 'Crown!=dead'"
    ),
    "trees_off_the_plot": Case(coded("OffPlot", 0, 1, 0), "8,1", "8,0").warns(
        "--where 'OffPlot!=1'"
    ),
    "system_of_a_prism_and_heights": Case(
        "Plot,DBH,Ht|1,20,90", "90", "18", "tally --baf 10"
    ).gives(basal_area_ft2=[10]),
    "prism_in_other_words": Case("Plot,DBH_in,Prism|1,9,10", "Prism", "Slope", "tally").gives(
        basal_area_ft2=[10]
    ),
    "expansion_in_other_words": Case(
        "Plot,DBH_in,Zork|1,6,50.9|1,8,28.6|1,10,18.3|1,12,12.7", "50.9", "40", "tally"
    ).gives(tpa=[110.5]),
    "classes_that_are_no_diameters": Case("Plot,DBH Class|1,1|1,2", "1,1|1,2", "1,6|1,8").gives(
        tpa=[20], basal_area_ft2=None
    ),
    "plots_come_again_in_another_type": Case("Type,Plot,DBH|P,1,9|P,2,8|H,1,7", "H,1", "H,3").warns(
        "--column stand=Type"
    ),
    "number_alive": Case("age,living|1,90|2,80|3,75", "living", "height", LIFETABLE).gives(
        at_risk=[90, 80], dead=[10, 5]
    ),
    "points_are_the_plots": Case("Stand,Point,DBH|A,1,9|A,1,8|A,2,7", "A,2", "B,2").gives(
        plot_id=["1", "2"], stand=["A", "A"]
    ),
    "plot_word_in_a_header": Case("NumParcelle,DBH|1,9|1,8|2,7", "NumParcelle", "PlotSlope").gives(
        tpa=[20, 10]
    ),
    "plots_marked_as_not_visited": Case("Plot,Surveyed,DBH|1,Y,9|2,N,", "N,", "N,8").gives(
        plot_id=["1"]
    ),
    "time_that_is_a_visit": Case("Plot,Time,DBH|1,pre,9|1,post,8", "Time", "Crew").gives(
        Time=["pre", "post"]
    ),
    "id_of_a_tree": Case("id,age,dead|1,4,0|2,4,0|1,6,1|2,6,0", "id,", "plot,", LIFETABLE).gives(
        at_risk=[2], dead=[1]
    ),
    "year_that_numbers_visits": Case(
        "Plot,Year,DBH|1,1,5|1,2,6", "1,1,5|1,2", "1,2001,5|1,2002"
    ).gives(year=None, plot_id=["1"]),
    "numbers_dead_or_alive": Case("Plot,Alive|1,40|2,35", "40|2,35", "1|2,0").gives(tpa=[400, 350]),
    "state_of_a_tree": Case("Plot,State,DBH|1,dead,9", "dead", "TX").gives(tpa=[0]),
    "years_under_another_header": Case("Plot,Survey,DBH|1,2010,5|1,2015,6", "2015", "12").gives(
        year=[2010, 2015]
    ),
    "zero_for_a_tree_not_cored": Case(
        "Plot,Tree,Age,DBH|1,1,0,9|1,2,20,8", "1,2,20", "1,1,20"
    ).gives(age=[20]),
    "density_of_each_tree": Case("Plot,DBH,TPA|1,6,40|1,8,30", "1,8", "2,8", "tally").gives(
        tpa=[70]
    ),
    "fvs_history": Case(coded("History", 1, 8, 1), ",8,8", ",8,1995").gives(tpa=[20]),
    "yes_or_no_for_alive": Case(coded("Live", "Y", "N", "Y"), "Live", "Forked").gives(tpa=[20]),
    "code_that_the_user_named": Case(
        coded("Zork", "K", "X", "K"), "value X", "value Q", "tally --plot-size 0.1ac --dead-value X"
    ).gives(tpa=[20]),
    "word_for_dead_under_a_status_header": Case(
        coded("Vigor", "ok", "dead", "ok"), "dead", "poor"
    ).gives(tpa=[20]),
    "letters_or_codes": Case(coded("Zork", "L", "D", "L"), ",D|", ",M|").asks("--dead-value D"),
    "word_for_dead_under_any_header": Case(coded("Zork", "", "dead", ""), "Zork", "Remarks").gives(
        tpa=[20]
    ),
    "codes_of_unknown_meaning": Case(coded("Status", "Q", "Z", "Q"), "Z", "dead").asks(
        "Status holds Q (2) and Z (1)"
    ),
    "column_that_may_mark_deaths": Case(coded("Zork", "V", "M", "V"), ",M", ",W").warns(
        "--column status=Zork"
    ),
    "score_of_health_with_a_zero": Case(coded("Health", 1, 0, 2), ",0", ",3").warns(
        "status=Health --dead-value 0"
    ),
    "trees_in_or_out": Case(coded("Check", "in", "out", "in"), "out", "in").warns(
        "status=Check --dead-value out"
    ),
    "header_says_count": Case("Plot,DBH,Freq|1,6,4|1,8,2", "4|1,8,2", "0.4|1,8,0.2").gives(
        tpa=[60]
    ),
    "number_for_each_kind_of_tree": Case("Plot,DBH,N|1,6,4|1,8,4|1,9,2", "1,8,4", "1,6,4").gives(
        tpa=[100]
    ),
    "only_number_on_a_plot": Case("Plot,Zork|1,40|2,35", "40|2,35", "1|2,0").asks(
        "--column count=Zork"
    ),
    "count_beside_single_trees": Case(coded("Stems", 2, 1, 1), "9,2", "9,1").warns(
        "--column count=Stems"
    ),
    "number_for_each_diameter_class": Case(
        "Plot,DBH,Zork|1,6,9|1,8,20|1,10,4", "1,6,", "1,6.3,"
    ).warns("--column count=Zork"),
    "count_only_where_it_is_not_one": Case(
        "Plot,DBH,Count|1,9,|2,,4", "|2,,4", "|1,8,3|2,,4"
    ).gives(tpa=[10, 40]),
    "trees_counted_or_measured": Case("Plot,CM,DBH|1,M,9|1,C,0", "C,0", "C,8").gives(qmd_in=[9]),
    "plot_size_that_is_its_inverse": Case(
        "Plot,PlotSize,DBH_in|1,10,9", "1,10", "1,1/10", "tally"
    ).warns("if 10 means 1/10", "odd_plot_size"),
    "plot_size_with_its_unit_in_the_header": Case(
        "Plot,Plot_Acres,DBH|1,0.1,9", "0.1", "40", "tally"
    ).gives(tpa=[10]),
    "product_calls": Case(
        "Plot,DBH,Ht,Grade|1,14,80,pulp", "pulp", "1", "stock --plot-size 0.1ac"
    ).gives(saw_tons=[0]),
    "southern_code_among_western_trees": Case("Plot,Spp,DBH|1,LP,9|1,DF,8", "DF", "SG").warns(
        "lodgepole", "species_code"
    ),
    "flag_on_every_empty_plot": Case("Plot,Zork,DBH|1,Y,9|2,N,", "Zork", "Stocked").warns(
        "--column surveyed=Zork"
    ),
    "no_date_on_an_empty_plot": Case("Plot,Year,DBH|1,2020,9|2,,", "2,,", "2,2020,").warns(
        "no trees and no Year"
    ),
    "layers_of_the_canopy": Case("Plot,DBH,Strata|1,14,O|1,5,U|2,9,O", "Strata", "Block").gives(
        tpa=[20, 10]
    ),
    "places_split_plots": Case("Site,Plot,DBH|Elm,1,9|Oak,1,7|Elm,1,8", "Oak,1", "Oak,2").gives(
        tpa=[20, 10]
    ),
    "parts_of_a_plot": Case("Plot,Quadrant,Tree,DBH|1,NE,1,9|1,SW,1,8", "Quadrant", "Aspect").gives(
        tpa=[20], notes=[""]
    ),
    "numbers_that_come_once_a_visit": Case(TWICE.format("Zork"), "2015,3", "2015,7").says(
        "Zork numbers the trees"
    ),
    "times_split_visits": Case("Plot,Census,DBH|1,1,5|1,2,6", "|1,2", "|2,2").gives(
        Census=[1, 2], tpa=[10, 10]
    ),
    "tree_numbers_start_anew": Case(
        "Zork,Plot,Tree,DBH|Elm,1,1,9|Oak,1,1,9|Elm,1,2,8|Oak,1,2,8",
        "1,1,9|Elm,1,2,8|Oak,1,2",
        "1,3,9|Elm,1,2,8|Oak,1,4",
    ).gives(tpa=[20, 20]),
    "trees_contradict_each_other": Case(
        "Zork,Plot,Year,Tree,DBH|Elm,1,2010,1,12|Elm,1,2014,1,13|Oak,1,2012,1,5|Oak,1,2016,1,6",
        "1,5|Oak,1,2016,1,6",
        "1,12.5|Oak,1,2016,1,14",
    ).gives(plot_key=["Elm/1", "Elm/1", "Oak/1", "Oak/1"]),
    "visits_contradict_each_other": Case(
        "Zork,Plot,Age,TPA|Elm,1,8,500|Elm,1,12,480|Oak,1,8,700|Oak,1,12,650",
        "Oak,1",
        "Oak,2",
        FORECAST,
    ).gives(plot_key=["Elm/1", "Oak/1"]),
    "rows_come_in_blocks": Case("Zork,Plot,DBH|a,1,9|a,1,8|b,1,7|b,1,6", "b,1", "b,2").asks(
        "--plot-key Zork"
    ),
    "numbered_columns": Case("Plot,DBH,DBH2|1,5,6", "DBH2", "Logs2").warns(
        "DBH and DBH2 may be several visits"
    ),
    "named_key_is_blank": Case(
        "Site,Plot,DBH|,1,9", "|,", "|Elm,", "tally --plot-size 0.1ac --plot-key Site"
    ).warns("Site is empty"),
    "one_visit_in_several_files": Case(
        "Plot,DBH|1,9", "tally plots.csv", "tally", "tally plots.csv --plot-size 0.1ac"
    ).warns("have trees of plot 1", "several_files"),
    "trees_stop_growing": Case(
        "Plot,Year,Tree,DBH,Zork|1,2010,1,5,k|1,2010,2,6,k|1,2015,1,5,x|1,2015,2,7,k",
        "1,5,x",
        "1,6,x",
    ).warns("status=Zork --dead-value x"),
    "expansion_already_divided": Case(
        expanded(lambda area, plots: 10 / area / plots), "S0,3", "S0,2", "tally"
    ).gives(basal_area_ft2=[60] * 3),
    "expansion_follows_the_plots": as_given(
        expanded(lambda _, plots: 17.3 / plots, (2, 3, 7))
    ).gives(tpa=[103.8] * 12),
    "expansion_divided_by_all_plots": as_given(
        expanded(lambda area, _: 10 / area / 7, (3, 4))
    ).asks("divided by all the 7 plots"),
    "expansion_fits_both_ways": as_given(expanded(lambda *_: 5, (4,))).warns(
        "--expansion-of stand", "odd_expansion"
    ),
    "too_little_for_the_sample": as_given(expanded(lambda *_: 0.37)).asks("come to only"),
    "too_much_for_any_forest": Case(
        "Plot,DBH|1,10", ".0001", ".1", "tally --plot-size .0001ac"
    ).asks("which no forest holds"),
    "too_many_for_a_point": Case(
        "Plot,DBH_in" + "|1,10" * 60, "--baf 10", "--baf 5", "tally --baf 10"
    ).asks("Several points or visits"),
    "factor_finer_than_any": as_given(expanded(lambda area, _: 3.7 / area)).warns(
        "BAF 3.7", "odd_expansion"
    ),
}
NAMES = [rule.__name__ for _, rule in rule_list.RULES]


def test_each_rule_has_a_case():
    assert sorted(CASES) == sorted(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_what_a_rule_decides(cli, write, monkeypatch, name):
    case = CASES[name]
    assert case.expected, "End the case with gives, warns, asks or says."
    rules = list(rule_list.RULES)
    monkeypatch.setattr(rule_list, "RULES", rules)
    place = NAMES.index(name)
    stages, rule = rules[place]

    def run(case):
        ran = cli(case.command, write(case.lines.replace("|", "\n") + "\n"), code=None)
        assert ran.code != 2, ran.err
        return ran

    assert case.seen_in(run(case)) == case.expected

    findings = []

    def muted(evidence):
        findings.extend(rule(evidence))
        yield from ()

    rules[place] = stages, muted
    assert case.seen_in(run(case)) != case.expected, "The result is the same without the rule."
    assert findings

    findings.clear()
    run(case.near_miss())
    assert not findings, "The rule also fires on the near miss."
