"""The words and dates in which people record work on a stand."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.forest.regimes import Activity
from standsurv_cli.inputs.fields.dates import parse_dates
from standsurv_cli.inputs.fields.vocabulary import MISSING


class AmountKind(NamedTuple):
    """What the amount of an activity measures.

    Attributes:
        meaning: What messages call it.
        quantity: Its kind of unit, as `units.factor` knows it.
        most: The largest that is believed, in US units.
    """

    meaning: str
    quantity: str
    most: float


class ActivityWords(NamedTuple):
    """How people write one kind of activity.

    Attributes:
        noun: What messages call it.
        done: What a report says of a stand that has had it.
        pattern: A regular expression for its names, in small letters and without punctuation.
        amount: What its amount measures, if it has one.
    """

    noun: str
    done: str
    pattern: str
    amount: AmountKind | None = None


_ORDER = r"(?:(?:first|second|third|1st|2nd|3rd|last|row|commercial|selective|operator select) )*"
WORK = {
    Activity.THIN: ActivityWords(
        noun="thinning",
        done="Thinned",
        pattern=rf"{_ORDER}thin(?:ned|ning|s|nings)?(?: (?:[123]|harvest|sale|cut))?",
        amount=AmountKind("the basal area left", "basal_area", most=1000),
    ),
    Activity.CLEARCUT: ActivityWords(
        noun="clearcut",
        done="Clearcut",
        pattern=r"clear ?(?:cut(?:ting)?|fell(?:ed|ing)?)(?: harvest)?|cc|"
        r"(?:final|regeneration|regen) (?:harvest|cut|felling)|clear(?:ed|ing)?",
    ),
    Activity.PLANT: ActivityWords(
        noun="planting",
        done="Planted",
        pattern=r"(?:(?:hand|machine|tree) )?(?:re ?)?plant(?:ed|ing)?"
        r"(?: (?:pines?|trees|seedlings))?|reforest(?:ed|ation)?",
        amount=AmountKind("the seedlings planted", "density", most=40_000),
    ),
    Activity.FERTILIZE: ActivityWords(
        noun="fertilizing",
        done="Fertilized",
        pattern=r"(?:mid ?rotation )?fert(?:ili[sz](?:e|ed|er|ing|ation))?",
        amount=AmountKind("the nitrogen", "nitrogen", most=1000),
    ),
}
"""Each activity that changes a stand, as registers and reports speak of it."""
AMOUNTS = {activity: work.amount for activity, work in WORK.items() if work.amount is not None}

_YEAR = re.compile(r"(?<![\d.])(?:19|2[01])\d\d(?!\d)")
_DATE = r"(?:\d\d?[-/.]){0,2}(?:19|2[01])\d\d(?:[-/.]\d\d?){0,2}"
_ANY_ACTIVITY = "|".join(work.pattern for work in WORK.values())
_ENTRY = rf"({_ANY_ACTIVITY})[ :]*(?:in )?\(?({_DATE}(?:(?:[ ,&]|and)+{_DATE})*)\)?"
NEVER = (*MISSING, "no", "n", "none", "never", "not", "unthinned", "not thinned", "false", "0", "-")
PAST_WORK = rf"^(?:{_ENTRY}[ ,;./]*(?:and |then )?)+$"
"""The pattern of a cell that is nothing but work and its years, as in `thinned 2015; cut 2024`."""


def activity_named(text: str) -> Activity | None:
    """Return the activity that changes a stand, if the whole text is a name for one."""
    words = " ".join(re.findall(r"[^\W_]+", text.casefold()))
    for activity, work in WORK.items():
        if re.fullmatch(work.pattern, words):
            return activity
    return None


def years_in(text: str) -> list[float]:
    """Return the years in a cell, such as `2015, 2022`, `Thinned 2024` or a date of any kind."""
    if not any(map(str.isdigit, text)):
        return []
    is_one_long_number = re.fullmatch(r"\d{5,}(\.\d*)?", text.strip())  # So a sheet stores dates.
    if not is_one_long_number and (years := _YEAR.findall(text)):
        return sorted(set(map(float, years)))
    year = parse_dates(arrays.strings([text]), day_first=False).years[0]
    return [float(np.floor(year))] if 1900 <= year <= 2200 else []


def work_in(text: str) -> list[tuple[Activity, float]]:
    """Return the activities and their years in a cell such as `Thinned 2015; fertilized 2016`."""
    work = []
    for words, dates in re.findall(_ENTRY, text.casefold().replace("-c", " c")):
        activity = activity_named(words)
        assert activity is not None
        work += [(activity, year) for year in years_in(dates)]
    return work
