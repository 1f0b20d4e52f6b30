"""The end of `stock`'s page: what was assumed, what the error leaves out, and the sources."""

from __future__ import annotations

import numpy as np

from standsurv_cli.commands.stock.appraisal import AppraisedTrees
from standsurv_cli.commands.stock.other_stands import OtherStands
from standsurv_cli.forest.products import Product
from standsurv_cli.inputs.cruise.stand_heights import Origin
from standsurv_cli.models import mesavage1946, westfall2024, wykoff1982
from standsurv_cli.output.results import timber_terms
from standsurv_cli.units import factor, unit_of
from standsurv_cli.wording import listing, money, per_area, plural

_GIVEN = {"age": "an age", "site_index": "a site index", "height": "a dominant height"}


def assumptions(appraisal: AppraisedTrees, others: OtherStands, currency: str) -> list[str]:
    """Return the terms on which the trees were chosen, cut up and priced."""
    market = appraisal.market
    tally = appraisal.trees.tally
    counts = appraisal.counts
    products = market.products[::-1]
    said = []
    if conditions := appraisal.intake.overrides.where:
        said.append(f"Only the trees with {listing(map(''.join, conditions))} count.")
    sizes = listing((_sizes(product, appraisal.system) for product in products), most=60)
    said.append(f"By its diameter at breast height, a tree makes {sizes}.")
    if market.prices:
        said.append("Prices are for the timber on the stump. Weights are green, with bark.")
    if appraisal.timber.product_mbf:
        where = ", where a tree has none of its own" if (tally.form_class > 0).any() else ""
        said.append(f"Board feet are for 16-foot logs, at form class {market.form_class:g}{where}.")
    said += _given(appraisal)
    if appraisal.sample.has("product"):
        said.append("No tree makes a better product than the cruiser called it.")
    if tally.defect[counts].any():
        said.append("Each tree's defect is deducted from its products.")
    if (tally.broken_height < tally.height)[counts].any():
        said.append("No wood is counted above the break in a broken stem.")
    galled = np.unique(appraisal.trees.kind[counts & (tally.galled > 0)])
    losses = [appraisal.trees.kinds[kind].rust_loss for kind in galled]
    if losses := [
        loss if market.rust_loss is None else market.rust_loss for loss in losses if loss
    ]:
        said.append(timber_terms.rust(losses))
    return said + _costs(appraisal, others, currency)


def _sizes(product: Product, system: str) -> str:
    inch = factor("diameter", "us", system)
    unit = unit_of("diameter", system).label
    least = f"from {product.least_dbh * inch:.3g} {unit}"
    if product.only_if_called:
        least = "if the cruiser called it so"
    return f"{product.title} {least} (top {product.top * inch:.3g} {unit})"


def _given(appraisal: AppraisedTrees) -> list[str]:
    """Return what options said of every stand, which a reader cannot find in the cruise."""
    layout = appraisal.intake.layouts[0]
    given = [
        f"{words} of {layout.bindings[key].constant:g}"
        for key, words in _GIVEN.items()
        if layout.is_option(key)
    ]
    return [f"Every stand is taken to have {listing(given)}."] if given else []


def _costs(appraisal: AppraisedTrees, others: OtherStands, currency: str) -> list[str]:
    costs = others.costs
    if costs is None or not others.is_valued.any():
        return []
    spent = [f"{money(costs.planting, currency)} {per_area(appraisal.system)} to plant"]
    if costs.annual:
        spent.append(f"{money(costs.annual, currency, 2)} a year")
    if costs.land_value:
        spent.append(f"the rent on land worth {money(costs.land_value, currency)}")
    return [f"A young stand has cost {listing(spent)}, with interest at {costs.rate * 100:g}%."]


def limits(appraisal: AppraisedTrees) -> list[str]:
    """Return how well the heights are known, and what the sampling error leaves out."""
    counts = appraisal.counts
    tally = appraisal.trees.tally
    has_total = counts & (appraisal.height_origin == Origin.MEASURED)
    has_partial = counts & ~np.isnan(np.fmax(tally.product_end, tally.upper_height))
    total = appraisal.how_many(has_total)
    merchantable = appraisal.how_many(has_partial & ~has_total)
    noun = "tree" if appraisal.sample.choices.all_species else "pine"
    trees = plural(appraisal.how_many(counts), noun)
    if total and merchantable:
        heights = (
            f"Total heights were measured on {total:,} of the {trees} recorded, and merchantable "
            f"heights on {merchantable:,} more."
        )
    elif total or merchantable:
        kind = "Heights" if total else "Merchantable heights"
        heights = f"{kind} were measured on {total or merchantable:,} of the {trees} recorded."
    else:
        heights = (
            "No heights were measured. If the trees are a tenth shorter than was assumed, they "
            "weigh about a tenth less."
        )
    return [
        heights,
        "Weights come from published equations, whose error is not in the sampling error. They "
        "allow for no mill's log lengths, and for no defect that the cruiser did not record.",
    ]


def sources(appraisal: AppraisedTrees) -> list[str]:
    """Return the publications behind the figures."""
    trees = appraisal.trees
    counts = appraisal.counts
    kinds = [trees.kinds[kind] for kind in np.unique(trees.kind[counts])]
    regional = [kind.plantation for kind in kinds if kind.plantation]
    said = [f"Tree weights ({equations.name}). {equations.source}" for equations in regional]
    uses_taper = appraisal.timber.product_mbf or (trees.tally.product_end[counts] > 0).any()
    if len(regional) < len(kinds):
        said.append(f"Weights of other trees, and taper: {westfall2024.REPORT}.")
    elif uses_taper:
        said.append(f"Taper: {westfall2024.REPORT}.")
    if appraisal.timber.product_mbf:
        said.append(f"Board feet: {mesavage1946.SOURCE}")

    stems = appraisal.stems.trees
    on_curve = counts & (appraisal.height_origin > Origin.TO_A_TOP)
    is_pine = stems.kinds[stems.stand] >= 0
    if (on_curve & is_pine).any() and not all(equations.needs_age for equations in regional):
        said.append("Heights: Harrison & Borders 1996, PMRC Technical Report 1996-1.")
    if (on_curve & ~is_pine).any():
        said.append(f"Heights of other species: {wykoff1982.SOURCE}.")
    if appraisal.timber.carbon is not None:
        said.append(f"Carbon: {westfall2024.SOURCE}")
    return said
