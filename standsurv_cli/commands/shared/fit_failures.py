"""Why a model could not be fitted, in the words of `fit` and of `evaluate --cross-validate`."""

from __future__ import annotations

from standsurv_cli.forest.fitting import failures
from standsurv_cli.forest.fitting.curves import MOST_GROUPS
from standsurv_cli.forest.fitting.estimates import FEWEST_PLOTS
from standsurv_cli.models.arabatzis1991 import STEP
from standsurv_cli.wording import listing, plural


def why_no_fit(failure: failures.NoFit) -> str:
    """Give the cause and the way out. The failure of a single logit is only a clause."""
    match failure:
        case failures.TooFewPairs(model, plots, pairs, fewest_pairs):
            return (
                f"Too few plots: {plural(plots, 'plot')} with {plural(pairs, 'usable pair')} of "
                f"visits. {model} needs at least {FEWEST_PLOTS} plots and {fewest_pairs} pairs."
            )
        case failures.NoDeaths():
            return "There are no deaths between the visits, so there is no mortality to fit."
        case failures.TooManyGroups(groups):
            return f"--by makes {groups:,} groups; the limit is {MOST_GROUPS}."
        case failures.TooFewForOffsets(by):
            return f"Too few pairs of visits for offsets by {by}. Fit without --by."
        case failures.CannotProject(reason):
            return f"The best fit cannot project most of its own plots: {reason}."
        case failures.NoConvergence():
            return (
                "The search did not converge: the data do not settle on one curve of this form. "
                "Try one with fewer parameters (exponential has one)."
            )
        case failures.Undetermined(parameters):
            names = listing(parameters)
            what = f"tell {names} apart" if len(parameters) > 1 else f"determine {names}"
            return (
                f"The data cannot {what}. Add plots of other ages and kinds, or fit a form with "
                "fewer parameters (exponential has one)."
            )
        case failures.Senseless(flaw):
            return f"The best fit makes no sense as a model: {flaw}. Try another form."
        case failures.OutcomeNotSeen("incidence", outcome):
            return f"no tree is {outcome} at a first visit"
        case failures.OutcomeNotSeen(origin, outcome):
            return f"no tree went from {origin} to {outcome}"
        case failures.OutcomeTooRare(origin):
            return f"some outcome is too rare to settle the {origin} logit"
        case failures.NoMovesSettled(cause):
            return (
                f"No move between rust classes can be fitted: {why_no_fit(cause)}. More trees are "
                "needed."
            )
        case failures.TooFewRustPlots(plots):
            return (
                f"Too few plots: {plural(plots, 'plot')} with rust classes at visits {STEP} years "
                f"apart. arabatzis1991 needs at least {FEWEST_PLOTS}."
            )
    raise failure  # A failure without words is a bug.
