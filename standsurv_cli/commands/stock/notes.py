"""What `stock` says of its trees, heights and prices, and which rows it says it of."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.stock.appraisal import AppraisedTrees, GroupEstimates
from standsurv_cli.commands.stock.market import called
from standsurv_cli.commands.stock.options import StockOptions
from standsurv_cli.commands.stock.other_stands import OtherStands
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.cruise.heights import are_half_logs, usual_heights
from standsurv_cli.forest.timber.trees import TREE_AREA, Grade, crop_shares
from standsurv_cli.inputs.cruise.measured_heights import height_label
from standsurv_cli.inputs.cruise.species import readings
from standsurv_cli.inputs.cruise.stand_heights import Origin
from standsurv_cli.inputs.fields.header_words import has_word
from standsurv_cli.inputs.fields.quantities import name_default
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.stands.system_inputs import KNOWN_REGIONS
from standsurv_cli.models.tree_equations import TREE_EQUATIONS, USUAL_AGE
from standsurv_cli.units import squeezed
from standsurv_cli.wording import (
    assumed,
    caveat,
    input_check,
    listing,
    plural,
    shell_quoted,
    stated,
    warning,
)

NOTES = {
    "no_equation": caveat(
        "only loblolly, slash and longleaf are weighed; --all-species adds the rest",
        "only loblolly, slash and longleaf pine are weighed, so other trees have no tons or value "
        "(--all-species weighs them)",
    ),
    "no_species": warning("some trees have no species, and so no tons"),
    "no_height": warning(
        "some trees have no height, and so no tons; give a few heights, or a site index and age",
        "some trees could not be weighed: their stand has no measured height, no dominant height "
        "and no site index with an age, or they have no diameter",
    ),
    "unpriced": warning(
        "some wood has no price, and is not in the value",
        "some products have no price, so their wood is in the tons but not in the value",
    ),
    "heights_from_logs": warning(
        "no total height was measured, so tons from logs are rough; to mend that, measure a few",
        "no total height was measured in the stand, so its tons rest on the logs and on usual "
        "heights, and may be a tenth off; board feet need no total height",
    ),
    "heights_of_others": assumed(
        "heights like those of other species or stands",
        "some species have no measured height in their stand, and follow other trees' heights",
    ),
    "logs_estimated": caveat(
        "uncounted logs are estimated to the product's top",
        "where no logs were counted, they are estimated from the height up to the product's top, "
        "which may be more than a cruiser would count",
    ),
    "group_equation": caveat(
        "a rare species takes its group's equations",
        "some species have no equation of their own, and take that of their group",
    ),
    "premerchantable": caveat(
        "a young stand is valued at its cost",
        "a stand that is too young to sell is valued at its cost with interest, which is not a "
        "market price",
    ),
    "heights_assumed": assumed(
        "heights, as none was measured",
        "no height was measured, so heights come from the dominant height, or site index and age",
    ),
    "odd_heights": warning(
        "the assumed heights do not suit trees of this size",
        "the assumed heights are unlikely for trees of these diameters; check the age, site index "
        "or dominant height, or measure some heights",
    ),
    "borrowed_heights": caveat(
        "loblolly's height curve", "missing heights follow the shape of loblolly's curve"
    ),
    "age_assumed": assumed(
        f"age {USUAL_AGE}", f"the West Gulf's weights depend on age, so {USUAL_AGE} is assumed"
    ),
    "region_assumed": assumed(
        f"region {KNOWN_REGIONS[0]}",
        f"the region is blank or none of ours, so {KNOWN_REGIONS[0]} is assumed",
    ),
}
_SHAPE = (3, 16)  # feet of mean height for an inch of mean dbh, beyond which a stand is unlikely
_SAWLOG_SIZE = 11  # inches of dbh, from which a short tree is suspect
# These two are shares of the usual height.
_TOO_SHORT = 0.7
_RATHER_SHORT = 0.88


def require_weights(appraisal: AppraisedTrees, others: OtherStands) -> None:
    """Stop if some trees have equations, but none of them has a height."""
    intake = appraisal.intake
    stems = appraisal.stems
    if appraisal.timber.weighed.any() or others.is_valued.any():
        return
    if (appraisal.trees.kind[appraisal.chosen] >= 0).any():
        if (stems.trees.kinds < 0).all():
            by_site = ""
        elif np.isnan(stems.age).all():
            by_site = (
                "--age, or " if stems.sample.has("site_index") else "--site-index with --age, or "
            )
        else:
            by_site = "--site-index, or "
        unusable = [f"\n{said}." for said in intake.remarks() if "cannot be the total" in said]
        raise StandsurvError(
            f"{intake.sources[0].name} gives no heights, and tons need them. Pass {by_site}the "
            "dominant height with --height.\nIf a column holds heights (a few in each stand will "
            "do), pass --column tree_height=HEADER, or merch_height or logs in its place."
            + "".join(unusable)
        )
    if appraisal.chosen.any() and not stems.sample.choices.all_species:
        intake.say(
            "no tree is loblolly, slash or longleaf pine, so there are no tons; pass "
            "--all-species, or if a pine goes by another name, --species-code Pine=slash or --crop"
        )


def check_input(appraisal: AppraisedTrees, options: StockOptions) -> None:
    """Raise the Checks about the input that only the timber shows."""
    _check_short_trees(appraisal)
    _check_marks(appraisal, options)
    _check_unread_calls(appraisal)
    tally = appraisal.trees.tally
    above_tip = appraisal.counts & (tally.product_end > tally.height + 1)
    above_tip &= appraisal.height_origin == Origin.MEASURED
    said = f"a merchantable height exceeds the total height in {plural(above_tip.sum(), 'row')}"
    appraisal.stems.note("bad_cell", above_tip, said)


def _check_short_trees(appraisal: AppraisedTrees) -> None:
    """Point out total heights that look merchantable: too short, or short and in half logs."""
    trees = appraisal.trees
    stems = appraisal.stems
    judged = appraisal.counts & (appraisal.height_origin == Origin.MEASURED)
    judged &= (trees.tally.dbh >= _SAWLOG_SIZE) & np.isnan(trees.tally.product_end)
    if not judged.any() or not appraisal.intake.layouts[0].is_typed:
        return
    share = trees.tally.height / usual_heights(trees)
    short = []
    suspects = np.zeros(len(trees), bool)
    for whose, kin in (("softwoods", trees.is_softwood), ("hardwoods", ~trees.is_softwood)):
        if (kin := kin & judged).any():
            limit = _RATHER_SHORT if are_half_logs(trees.tally.height[kin]) else _TOO_SHORT
            if np.median(share[kin]) < limit:
                short.append(whose)
                suspects |= kin
    if short:
        label = height_label(stems.sample.trees)
        whose = "trees" if (suspects == judged).all() else short[0]
        said = (
            f"{label} is read as total height, but is short for {whose} of these diameters; if it "
            f"ends at the product's top, pass {mapping('merch_height', label)}"
        )
        stems.note("merchantable_heights", suspects, said)


def _check_marks(appraisal: AppraisedTrees, options: StockOptions) -> None:
    """Point out that trees which are marked to stay are in the totals."""
    sample = appraisal.sample
    layout = appraisal.intake.layouts[0]
    binding = layout.columns.get("cut") or layout.columns.get("status")
    if binding is None or "marked" not in sample.trees.gathered.columns:
        return
    if {"cut", squeezed(binding.label)} & set(map(squeezed, options.by)):
        return
    marks = sample.trees["marked"]
    counted = sample.counted & sample.chosen & (sample.weight > 0)
    has_cut_trees = (counted & marks.among("yes")).any()
    stays = counted & marks.among("no")
    if has_cut_trees and not stays.any():
        stays = counted & marks.among("")
    # If no tree is cut, they were chosen so, or the column tells of trees that are already gone.
    if stays.any() and (stays != counted).any():
        share = np.nansum(sample.area[stays]) / np.nansum(sample.area[counted])
        test = "cut=yes" if has_cut_trees else "cut!=no"
        if binding.field.key == "status":
            test = f"{binding.label}=cut"
        said = (
            f"trees that are marked to stay count too, and are {share:.0%} of the sampled basal "
            f"area; for those to be cut, pass --where {shell_quoted(test)}"
        )
        sample.trees.gathered.note("leave_trees", stays, said)


def _check_unread_calls(appraisal: AppraisedTrees) -> None:
    """Point out products that are given as codes, whose meaning differs from cruiser to cruiser."""
    for layout in appraisal.intake.layouts:
        headers = [layout.source.header[at] for at in layout.spare()]
        for header in (name for name in headers if has_word(name, "product products prod")):
            if "product" not in layout and appraisal.counts.any():
                said = f"column {header} caps no tree's product; write saw, cns, pulp or cull there"
                appraisal.sample.trees.gathered.note("unused_column", True, said)


def of_rows(estimates: GroupEstimates) -> dict[str, Array]:
    """Return the rows that get each of `NOTES`."""
    appraisal = estimates.appraisal
    stems = appraisal.stems
    trees = appraisal.trees
    timber = appraisal.timber
    weighed = timber.weighed
    origin = appraisal.height_origin
    all_species = stems.sample.choices.all_species
    guessed = weighed & ((origin == Origin.DOMINANT_HEIGHT) | (origin == Origin.SITE_INDEX))
    on_curve = guessed | (origin == Origin.CURVE)
    by_group = np.array([*(kind.stem.by_group for kind in trees.kinds), False])
    by_group &= np.array(
        [*(kind.species.market_group != "mixed hardwood" for kind in trees.kinds), False]
    )

    def in_stands(stands: Array) -> Array:
        return stands[stems.trees.stand] & weighed

    marked = {
        "no_species" if all_species else "no_equation": trees.kind < 0,
        "no_height": (trees.kind >= 0) & ~weighed,
        "heights_assumed": guessed,
        "odd_heights": guessed & in_stands(_oddly_shaped(appraisal)) if guessed.any() else guessed,
        "borrowed_heights": on_curve & in_stands(_borrows_heights(appraisal)),
        "age_assumed": in_stands(_needs_age(appraisal) & np.isnan(stems.age)),
        "region_assumed": in_stands(_unplaced(appraisal) & stems.sample.has("region")),
        "heights_from_logs": weighed & (origin == Origin.LOGS),
        "heights_of_others": weighed & (origin == Origin.OTHER_TREES),
        "group_equation": weighed & by_group[trees.kind],
    }
    if timber.product_mbf:
        marked["logs_estimated"] = (timber.mbf > 0) & np.isnan(trees.tally.product_end)
    if appraisal.market.prices:
        marked["unpriced"] = timber.unpriced_tons > 0
    return {code: estimates.any(some) for code, some in marked.items() if some.any()}


def _of_stands(appraisal: AppraisedTrees, of_equations: list[bool]) -> Array:
    """Return for each stand what is true of its pine's equations, and false if it has none."""
    return np.array([*of_equations, False])[appraisal.stems.trees.kinds]


def _borrows_heights(appraisal: AppraisedTrees) -> Array:
    return _of_stands(appraisal, [equations.borrows_heights for equations in TREE_EQUATIONS])


def _needs_age(appraisal: AppraisedTrees) -> Array:
    return _of_stands(appraisal, [equations.needs_age for equations in TREE_EQUATIONS])


def _unplaced(appraisal: AppraisedTrees) -> Array:
    """Tell which stands have equations that differ by region, but no known region."""
    is_regional = _of_stands(appraisal, [bool(equations.regions) for equations in TREE_EQUATIONS])
    return is_regional & ~appraisal.stems.region.among(*KNOWN_REGIONS)


def _oddly_shaped(appraisal: AppraisedTrees) -> Array:
    """Tell which stands are too tall or too short for their mean diameter."""
    trees = appraisal.stems.trees
    crop = trees.density * crop_shares(trees)
    count = trees.total(crop)
    qmd = np.sqrt(trees.total(trees.basal_area * crop / trees.density) / count / TREE_AREA)
    shape = trees.total(crop * appraisal.trees.tally.height) / count / qmd
    return (shape < _SHAPE[0]) | (shape > _SHAPE[1])


def say_assumptions(appraisal: AppraisedTrees, others: OtherStands, options: StockOptions) -> None:
    """Say what was read, assumed and left out in the run as a whole."""
    intake = appraisal.intake
    sample = appraisal.sample
    if options.full_tally:
        trees = round(float(np.sum(sample.weight * sample.counted * sample.chosen)))
        intake.say(stated(f"a full tally of {plural(trees, 'live tree')}"))
    rows = appraisal.stems.rows[appraisal.chosen]
    if codes := readings(sample.trees, sample.species, rows):
        intake.say(stated(f"species were read as: {', '.join(map(str, codes))}"))
    if _unplaced(appraisal).any() and not sample.has("region"):
        for layout in intake.layouts:
            name_default(layout, "region", KNOWN_REGIONS[0])
    _say_of_heights(appraisal)
    _say_of_small_logs(appraisal)
    if len(rules := appraisal.timber.mbf_by_rule) > 1 and not options.by_product:
        both = listing(rule.capitalize() for rule in rules)
        intake.say(caveat(f"column `mbf` adds {both} together; --by-product parts them"))
    if options.rust_loss and not appraisal.trees.tally.galled.any():
        intake.say("no tree has a stem gall, so --rust-loss changes nothing")
    if options.carbon:
        whose = "trees" if options.weighs_all_species else "pines"
        full = f"carbon is that of live {whose}, with no soil or dead wood; it is no carbon credit"
        intake.say(caveat(f"carbon is of live {whose} only, and no carbon credit", full))
    _say_of_prices(appraisal, options)
    _say_of_other_stands(appraisal, others)


def _say_of_heights(appraisal: AppraisedTrees) -> None:
    origin = appraisal.height_origin
    weighed = appraisal.timber.weighed
    if not (origin[appraisal.counts] == Origin.CURVE).any():
        return
    counts = {
        "measured": appraisal.how_many(weighed & (origin == Origin.MEASURED)),
        "taken to a top": appraisal.how_many(weighed & (origin == Origin.TO_A_TOP)),
    }
    known = listing(f"{count:,} {how}" for how, count in counts.items() if count)
    full = f"missing total heights come from a curve through the {known}"
    appraisal.intake.say(assumed(f"other heights from the {known}", full))


def _say_of_small_logs(appraisal: AppraisedTrees) -> None:
    """Say how many trees were tallied with logs, but are too small for any product of logs."""
    market = appraisal.market
    trees = appraisal.trees
    grades = np.array([*(product.grade for product in market.products), Grade.CULL])
    is_called_down = called(trees, Grade.PULP) | called(trees, Grade.CULL)
    too_small = appraisal.counts & (trees.tally.logs > 0) & ~is_called_down
    too_small &= grades[appraisal.timber.best] <= Grade.PULP
    if count := appraisal.how_many(too_small):
        appraisal.intake.say(
            f"the logs of {plural(count, 'tree')} are not sawtimber, since those trees are under "
            "its least diameter"
        )


def _say_of_prices(appraisal: AppraisedTrees, options: StockOptions) -> None:
    intake = appraisal.intake
    market = appraisal.market
    timber = appraisal.timber
    unpriced = [
        product.name if options.product_table is None else product.title
        for product in market.products
        if product.name not in market.prices
        and timber.product_tons[product.name][appraisal.counts].any()
    ]
    if market.prices and unpriced:
        said = f"the value counts nothing for {listing(unpriced)}, for want of a price"
        intake.say(input_check("unpriced", said))
    has_poles = any(product.grade == Grade.POLE for product in market.products)
    if not has_poles and (called(appraisal.trees, Grade.POLE) & appraisal.counts).any():
        why = ", since the product table has none"
        if options.product_table is None:
            why = " (--prices pole=N gives them a price of their own)"
        intake.say(f"poles count as sawtimber{why}")
    if options.form_class is not None and not timber.product_mbf:
        intake.say(
            "nothing is scaled in board feet, so --form-class changes nothing; see --log-rule"
        )


def _say_of_other_stands(appraisal: AppraisedTrees, others: OtherStands) -> None:
    intake = appraisal.intake
    if len(unvalued := others.unvalued):
        said = unvalued.sentence(appraisal.system)
        if others.costs is None and others.is_young.any() and appraisal.sample.chosen.all():
            said += "; to value a young stand at its cost, pass --planting-cost and --rate"
        intake.say(input_check("left_out", said))
    if others.costs is not None and others.is_valued.any() and not others.costs.land_value:
        full = "the cost of a young stand counts no rent for its land (--land-value adds it)"
        intake.say(assumed("no rent on young stands", full))
