"""The ways in which a fit can fail. Each carries its facts, which a command puts into words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


class NoFit(Exception):
    """The data cannot give coefficients that are fit to use."""


@dataclass(eq=False)
class TooFewPairs(NoFit):
    """There are too few plots, or too few pairs of visits for the model's parameters."""

    model: str
    plots: int
    pairs: int
    fewest_pairs: int


class NoDeaths(NoFit):
    """No trees died between the visits."""


@dataclass(eq=False)
class TooManyGroups(NoFit):
    """There are more groups than can each have offsets."""

    groups: int


@dataclass(eq=False)
class TooFewForOffsets(NoFit):
    """There are too few pairs of visits to give offsets to the groups of the quantity `by`."""

    by: str


@dataclass(eq=False)
class CannotProject(NoFit):
    """The best fit fails on most of the plots that it was fitted to, for the model's `reason`."""

    reason: str


class Unsettled(NoFit):
    """The data lead to no one best curve. Holding some parameters fixed may help."""

    parameters: Sequence[str] = ()  # These are the ones at fault, where that is known.


class NoConvergence(Unsettled):
    """The search did not converge."""


@dataclass(eq=False)
class Undetermined(Unsettled):
    """The data cannot determine a parameter, or cannot tell several apart."""

    parameters: Sequence[str]


@dataclass(eq=False)
class Senseless(Unsettled):
    """The best coefficients have a `flaw` by `Model.flaw`, such as a negative death rate."""

    flaw: str
    parameters: Sequence[str]


@dataclass(eq=False)
class OutcomeNotSeen(Unsettled):
    """No tree had one of the outcomes of a logit. The `origin` is "incidence" or a rust class."""

    origin: str
    outcome: str


@dataclass(eq=False)
class OutcomeTooRare(Unsettled):
    """Some outcome of a logit is so rare that its coefficients run off without bound."""

    origin: str


@dataclass(eq=False)
class NoMovesSettled(NoFit):
    """None of the logits for moves between rust classes can be fitted. `cause` is the last's."""

    cause: Unsettled


@dataclass(eq=False)
class TooFewRustPlots(NoFit):
    """Too few plots have trees whose rust class is known at visits one step apart."""

    plots: int
