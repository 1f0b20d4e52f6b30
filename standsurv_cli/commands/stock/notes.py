"""What `stock` says of its heights and weights, and which rows it says it of."""

from __future__ import annotations

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.commands.stock import heights
from standsurv_cli.commands.stock.rows import Rows
from standsurv_cli.commands.stock.timber import Terms, Timber
from standsurv_cli.errors import StandsurvError
from standsurv_cli.forest.timber.trees import TREE_AREA, crop_shares
from standsurv_cli.forest.timber.weighing import PRODUCTS
from standsurv_cli.inputs.fields.header_words import has_word
from standsurv_cli.inputs.fields.quantities import name_default
from standsurv_cli.inputs.inventory.intake import Intake
from standsurv_cli.inputs.stands.system_inputs import KNOWN_REGIONS
from standsurv_cli.models.tree_equations import TREE_EQUATIONS, USUAL_AGE
from standsurv_cli.wording import assumed, caveat, listing, warning

NOTES = {
    "no_equation": caveat(
        "only loblolly, slash and longleaf are weighed",
        "there are weight equations for loblolly, slash and longleaf pine only, so other species "
        "have no tons or value",
    ),
    "no_height": warning(
        "some pines have no height, and so no tons; give a site index and age",
        "some pines could not be weighed: their stand has no measured height, no dominant height "
        "and no site index with an age, or they have no diameter",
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


def require_weights(timber: Timber, intake: Intake) -> None:
    """Stops if there are pines, and none of them has a height."""
    trees = timber.stems.trees
    if (trees.kinds >= 0).any() and not timber.weighed.any():
        raise StandsurvError(
            f"{intake.sources[0].name} gives no heights, and tons need them. Pass "
            f"{_site_and_age(timber)}, or the dominant height with --height.\nIf a column holds "
            "total heights (a few in each stand will do), pass --column tree_height=HEADER."
        )
    if len(trees) and not timber.weighed.any():
        intake.say(
            "no tree is loblolly, slash or longleaf pine, so there are no tons; if they go by "
            "another name, as Pine, say which with --crop (or --species, if all trees are one)"
        )


def _site_and_age(timber: Timber) -> str:
    stems = timber.stems
    if np.isnan(stems.age).all():
        return "--age" if stems.sample.has("site_index") else "--site-index with --age"
    return "--site-index"


def of_rows(rows: Rows) -> dict[str, Array]:
    """The rows that get each of `NOTES`."""
    timber = rows.timber
    stems, trees, origin = timber.stems, timber.stems.trees, timber.origin
    pine, unmeasured = (trees.kinds >= 0)[trees.stand], origin != heights.MEASURED
    guessed = timber.weighed & (origin >= heights.FROM_DOMINANT)

    def in_stands(stands: Array) -> Array:
        return stands[trees.stand] & timber.weighed

    entries = {
        "no_equation": ~pine,
        "no_height": pine & ~timber.weighed,
        "heights_assumed": guessed,
        "odd_heights": guessed & in_stands(_oddly_shaped(timber)) if guessed.any() else guessed,
        "borrowed_heights": unmeasured & in_stands(_have(timber, "borrows_heights")),
        "age_assumed": in_stands(_have(timber, "needs_age") & np.isnan(stems.age)),
        "region_assumed": in_stands(_unplaced(timber) & stems.sample.has("region")),
    }
    some = {code: marked for code, marked in entries.items() if marked.any()}
    sums = timber.sums(rows.cruise, values=some)
    return {code: sums[code][rows.sums.group] > 0 for code in some}


def _have(timber: Timber, trait: str) -> Array:
    """The stands whose equations have it."""
    traits = [bool(getattr(equations, trait)) for equations in TREE_EQUATIONS]
    return np.array([*traits, False])[timber.stems.trees.kinds]


def _unplaced(timber: Timber) -> Array:
    return _have(timber, "regions") & ~timber.stems.region.among(*KNOWN_REGIONS)


def _oddly_shaped(timber: Timber) -> Array:
    trees = timber.stems.trees
    crop = trees.density * crop_shares(trees)
    count = trees.total(crop)
    qmd = np.sqrt(trees.total(trees.area * crop / trees.density) / count / TREE_AREA)
    shape = trees.total(crop * trees.height) / count / qmd
    return (shape < _SHAPE[0]) | (shape > _SHAPE[1])


def _say_unread_calls(timber: Timber, intake: Intake) -> None:
    """Products that are given as codes, whose meaning differs from one cruiser to the next."""
    for layout in intake.layouts:
        headers = [layout.source.header[at] for at in layout.spare()]
        for header in (name for name in headers if has_word(name, "product products prod")):
            if "product" not in layout and timber.weighed.any():
                said = f"column {header} caps no tree's product; write saw, cns, pulp or cull there"
                timber.stems.sample.trees.gathered.note("unused_column", True, said)


def say_assumptions(timber: Timber, terms: Terms, intake: Intake) -> None:
    sample, origin = timber.stems.sample, timber.origin[timber.weighed]
    if _unplaced(timber).any() and not sample.has("region"):
        for layout in intake.layouts:
            name_default(layout, "region", KNOWN_REGIONS[0])
    if (origin == heights.SCALED).any():
        measured = int((origin == heights.MEASURED).sum())
        full = f"missing heights come from a curve through the {measured:,} that were measured"
        intake.say(assumed(f"other heights from the {measured:,} measured", full))
    _say_unread_calls(timber, intake)
    if terms.prices and (unpriced := [name for name in PRODUCTS if name not in terms.prices]):
        intake.say(f"the value counts nothing for {listing(unpriced)}, for want of a price")
    if terms.rust_loss and not timber.stems.trees.galled.any():
        intake.say("no tree has a stem gall, so --rust-loss changes nothing")
    if terms.carbon:
        full = "carbon is that of live pines, with no soil or dead wood; it is no carbon credit"
        intake.say(caveat("carbon is of live pines only, and no carbon credit", full))
