"""Messages for whoever runs the program, put into words for someone who only reads its report.

A message states a fact, and then often says what to type. The reader of a report has neither the
program nor its input, so only the fact is kept.
"""

from __future__ import annotations

import re

from standsurv_cli.inputs.fields.definitions import FIELDS

_PLAIN_WORDS = {
    "--as-of": "the year of the plan",
    "--last-age": "the latest cutting age",
    "--rate": "the discount rate",
    "--risk": "the risk of loss",
    "--thin": "thinning",
    "--where": "a filter",
    "ft2/ac": "ft²/ac",
    "infected_pct": "percent with stem rust",
    "m2/ha": "m²/ha",
    "no_harvest": "no-harvest",
    "plot_id": "plot name",
    "stand_table": "table of trees by size",
    "tpa": "trees an acre",
    "tph": "trees a hectare",
}
_PLAIN_PHRASES = {
    r"\band [a-z]+ does not use it": "and was not used",
    r"\ban earlier command\b": "an earlier step",
    r"^each stand's own .* is used where it is filled": "",  # Their records say so.
    r"^read columns? .* as counts of trees by (.*)": r"the tally sheet counts the trees by \1",
    r"^joined (?:.*[/\\])?(.*) on .*": r"the records include \1",
    r"\bnothing matched its (.*)": r"it also lists \1, which the other records lack",
    r"\b(the|this) row\b": r"\1 record",
}
_FIELD_NAMES = {name for field in FIELDS.values() for name in field.names if "_" in name}
_UNIT_ENDING = re.compile(r"_(ft2?|m2?|in|cm|acres|ha|tpa|tph|pct)$")
_WORD = re.compile(r"--[a-z-]+|[\w/]+")
_PROGRAM = re.compile(r"(?<![\w-])--?[a-z]|`|\bstandsurv\b|\bstandard error and\b")
_ASIDE = re.compile(r" \([^()]*\)")
_ADVICE = re.compile(
    r"(?i)[;.] (?:if|or|to|give|pass|name|blank|write|see|add|use|mark|group|grow|tally|deduct"
    r"|correct|remove|leave|change|lower|fix|install|save|rename|list|arrange|check|mend|fill) "
)


def plain_speech(message: str) -> str:
    """Return the facts in a message, or a blank if it is only about how the program was run."""
    message = _ASIDE.sub(lambda aside: "" if _is_hint(aside[0]) else aside[0], message)
    fact, *rest = re.split(r"(?=; |\. [A-Z])", message.removesuffix("."))
    fact = _in_words(fact)
    if _PROGRAM.search(fact):
        return ""
    more_facts = [clause for clause in rest if not (_ADVICE.match(clause) or _is_hint(clause))]
    return "".join([fact, *map(_in_words, more_facts)])


def _is_hint(text: str) -> bool:
    """Tell whether some words name an option, a command or a column of ours."""
    return bool(_PROGRAM.search(text) or _FIELD_NAMES.intersection(_WORD.findall(text)))


def _in_words(clause: str) -> str:
    def meaning(found: re.Match[str]) -> str:
        word = found[0]
        if word in _PLAIN_WORDS:
            return _PLAIN_WORDS[word]
        if word in _FIELD_NAMES:
            return _UNIT_ENDING.sub("", word).replace("_", " ")
        return word

    for phrase, plain in _PLAIN_PHRASES.items():
        clause = re.sub(phrase, plain, clause)
    return _WORD.sub(meaning, clause)
