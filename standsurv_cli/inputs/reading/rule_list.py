"""The rules, in order of strength, and the reading that they come to.

A rule yields what it finds, strongest first. It is left at its first `Take` or `Ask`, and after a
`Take` it is asked again, of the file as it is then read. What the user said is in the reading from
the start. To add a rule, write it in `rules/`, put it in this list, and give it a file that it
fires on and a near miss in `tests/inputs/reading/test_rules.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from standsurv_cli.inputs.reading.evidence import Evidence, Stage
from standsurv_cli.inputs.reading.findings import Ask, Finding, Reading, Take, Warn
from standsurv_cli.inputs.reading.rules import (
    contradictions,
    counts,
    factors,
    header_keys,
    leftovers,
    misread,
    owners,
    paper,
    plots,
    rust_counts,
    sample,
    seedlings,
    species,
    stand_records,
    status,
    timber,
    times,
    tree_keys,
    units,
    unvisited,
    work_records,
)

Rule: TypeAlias = Callable[[Any], Iterator[Finding]]

_TREES = Stage.CRUISE | Stage.LIFETIMES
_PLOTS = Stage.VISITS | Stage.SURVIVORS
_TREE_KEYS = Stage.CRUISE_KEYS | Stage.LIFETIME_KEYS
_KEYS = _TREE_KEYS | Stage.VISIT_KEYS

RULES: list[tuple[Stage, Rule]] = [
    # What the first rows show.
    (Stage.OPENING, paper.written_once_for_several_rows),
    (Stage.OPENING, paper.ditto_marks),
    (Stage.OPENING, units.area_with_its_unit_in_the_header),
    (Stage.OPENING, units.unit_in_the_cells),
    (Stage.OPENING, timber.merchantable_heights_in_other_words),
    (Stage.OPENING, units.system_of_the_other_measures),
    (Stage.OPENING, units.system_of_a_prism_and_heights),
    (Stage.OPENING, timber.girth_in_place_of_dbh),
    (Stage.OPENING, timber.marks_under_another_header),
    (Stage.OPENING, stand_records.our_columns_respelled),
    (Stage.OPENING, stand_records.species_as_a_type),
    (Stage.OPENING, stand_records.years_that_give_the_age),
    (Stage.OPENING, stand_records.stand_that_names_the_rows),
    (Stage.OPENING, work_records.years_of_work),
    (Stage.OPENING, work_records.work_in_words),
    (Stage.OPENING, work_records.seedlings_planted),
    # Which column is which field.
    (Stage.CRUISE, species.column_that_names_the_crop),
    (Stage.CRUISE, species.species_under_another_header),
    (Stage.CRUISE, species.pines_in_other_words),
    (Stage.CRUISE, species.codes_beside_their_names),
    (Stage.CRUISE, species.crop_by_another_name),
    (Stage.SURVIVORS, counts.number_alive),
    (_TREES | _PLOTS, plots.points_are_the_plots),
    (Stage.CRUISE, plots.plot_word_in_a_header),
    (Stage.CRUISE, plots.stand_in_short),
    (Stage.CRUISE, owners.stand_that_owns_the_area),
    (_TREES | Stage.VISITS, misread.time_that_is_a_visit),
    (Stage.LIFETIMES, misread.id_of_a_tree),
    (_TREES, misread.year_that_numbers_visits),
    (Stage.CRUISE, times.dates_of_planting),
    (Stage.CRUISE, rust_counts.counts_of_galled_and_clean),
    (Stage.CRUISE, rust_counts.percent_of_rust_on_a_plot),
    (Stage.CRUISE, seedlings.counts_of_live_and_dead),
    (Stage.CRUISE, unvisited.plots_marked_as_not_visited),
    (Stage.CRUISE, seedlings.plots_with_no_counts),
    (Stage.CRUISE, seedlings.counts_with_no_plot_names),
    (Stage.CRUISE, misread.numbers_dead_or_alive),
    (Stage.CRUISE, misread.classes_that_are_no_diameters),
    (_TREES, misread.state_of_a_tree),
    (_TREES, times.years_under_another_header),
    (Stage.CRUISE, times.zero_for_a_tree_not_cored),
    (_TREES, counts.density_of_each_tree),
    (_TREES, status.fvs_history),
    (_TREES, status.yes_or_no_for_alive),
    (_TREES, status.mark_on_the_dead_alone),
    (_TREES, status.code_that_the_user_named),
    (_TREES, status.word_for_dead_under_a_status_header),
    (_TREES, status.letters_or_codes),
    (_TREES, status.word_for_dead_under_any_header),
    (_TREES, status.states_in_other_words),
    (_TREES, status.codes_of_unknown_meaning),
    (_TREES, status.column_that_may_mark_deaths),
    (Stage.CRUISE, status.dead_in_another_field),
    (Stage.CRUISE, status.trees_off_the_plot),
    (_TREES, status.score_of_health_with_a_zero),
    (_TREES, status.trees_in_or_out),
    (_TREES, counts.header_says_count),
    (_TREES, counts.number_for_each_kind_of_tree),
    (_TREES, counts.only_number_on_a_plot),
    (_TREES, counts.count_beside_single_trees),
    (_TREES, counts.number_for_each_diameter_class),
    (Stage.CRUISE, paper.count_only_where_it_is_not_one),
    (Stage.CRUISE, paper.trees_counted_or_measured),
    (Stage.CRUISE, units.plot_size_with_its_unit_in_the_header),
    (Stage.CRUISE, factors.prism_in_other_words),
    (Stage.CRUISE, factors.expansion_in_other_words),
    (Stage.CRUISE, units.plot_size_that_is_its_inverse),
    (Stage.CRUISE, species.product_calls),
    (Stage.CRUISE, species.southern_code_among_western_trees),
    (Stage.CRUISE, unvisited.flag_on_every_empty_plot),
    (Stage.CRUISE, unvisited.no_date_on_an_empty_plot),
    # Which columns tell plots, visits and trees apart.
    (Stage.CRUISE_KEYS, header_keys.layers_of_the_canopy),
    (_KEYS, header_keys.places_split_plots),
    (Stage.CRUISE_KEYS, owners.tract_that_parts_stands),
    (_TREE_KEYS, header_keys.parts_of_a_plot),
    (_TREE_KEYS, tree_keys.numbers_that_come_once_a_visit),
    (Stage.CRUISE_KEYS | Stage.VISIT_KEYS, header_keys.times_split_visits),
    (_TREE_KEYS, tree_keys.tree_numbers_start_anew),
    (_TREE_KEYS, contradictions.trees_contradict_each_other),
    (Stage.VISIT_KEYS, contradictions.visits_contradict_each_other),
    (Stage.CRUISE_KEYS, tree_keys.rows_come_in_blocks),
    # What remains in doubt.
    (_KEYS, leftovers.numbered_columns),
    (_KEYS, leftovers.named_key_is_blank),
    (Stage.CRUISE_KNOWN, leftovers.plots_come_again_in_another_type),
    (Stage.CRUISE_KNOWN, leftovers.stands_spelled_alike),
    (Stage.CRUISE_KNOWN, leftovers.one_visit_in_several_files),
    (Stage.CRUISE_KNOWN, leftovers.trees_stop_growing),
    # Whether the expansion suits the trees.
    (Stage.SAMPLE, sample.expansion_already_divided),
    (Stage.SAMPLE, sample.expansion_follows_the_plots),
    (Stage.SAMPLE, sample.expansion_divided_by_all_plots),
    (Stage.SAMPLE, sample.expansion_fits_both_ways),
    (Stage.SAMPLE, sample.too_little_for_the_sample),
    (Stage.SAMPLE, sample.too_much_for_any_forest),
    (Stage.SAMPLE, sample.too_many_for_a_point),
    (Stage.SAMPLE, sample.factor_finer_than_any),
]


def decide(evidence: Evidence, look_again: Callable[[Reading], Evidence]) -> Reading:
    """The reading, with what the rules of the evidence's stage find. An `Ask` is the last."""
    reading = evidence.reading
    stage = evidence.stage
    for rule in (rule for stages, rule in RULES if stage in stages):
        warnings, verdict = _first_verdict(rule(evidence))
        while isinstance(verdict, Take) and verdict not in reading.findings:
            reading = reading.having(verdict)
            evidence = look_again(reading)
            warnings, verdict = _first_verdict(rule(evidence))
        reading = reading.having(*warnings)
        if isinstance(verdict, Ask):
            return reading.having(verdict)
    return reading


def _first_verdict(findings: Iterator[Finding]) -> tuple[list[Warn], Take | Ask | None]:
    warnings: list[Warn] = []
    for finding in findings:
        if not isinstance(finding, Warn):
            return warnings, finding
        warnings.append(finding)
    return warnings, None
