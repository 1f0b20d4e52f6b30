"""The words that cells use for species, treatments, rust classes and yes or no."""

import re
import unicodedata

from standsurv_cli.forest.timber.trees import Grade
from standsurv_cli.units import squeezed

MISSING = (
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "<null>",
    "<na>",
    ".",
    "-",
    "--",
    "–",
    "—",
)
# As #REF!, #DIV/0! and #NAME? in any language, and LibreOffice's Err:502. #N/A is a blank.
SHEET_ERROR = r"(?i)^(#\D+(/0)?[!?]|err:\d{3})$"
MISSING_NUMBERS = (-99, -999, -9999)
# In place of a species. The first can mean nothing else, even beside a tree's number.
EMPTY_PLOT = ("notree", "notrees", "notally", "empty", "emptyplot", "nullplot", "nonstocked")
_BARE_LAND = (
    *("cutover", "clearcut", "bare", "bareland", "bareground", "unplanted", "siteprep"),
    *("siteprepped", "unstocked", "nonstocked", "awaitingplanting", "tobeplanted"),
)
NO_TREE = ("", *EMPTY_PLOT, "none", "nt", "null", "0")


def _table(**meanings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


SPECIES = _table(
    loblolly="loblolly loblollypine pineloblolly pinustaeda pinustaedal ptaeda lp lob pita "
    "pintae pinutae pinutaed 131",
    slash="slash slashpine pineslash pinuselliottii pinuselliotti pinuselliottiiengelm "
    "pelliottii sa piel piele piele2 pinell pinuell pinuelli 111",
    longleaf="longleaf longleafpine pinelongleaf pinuspalustris pinuspalustrismill ppalustris ll "
    "llp pipa2 pinpal pinupal pinupalu 121",
)

PINES = tuple(dict.fromkeys(SPECIES.values()))
ANY_PINE = ("pine", "pines", "p", "syp", "southernpine", "yellowpine", "southernyellowpine")

REGIONS = _table(
    **{
        "piedmont": "piedmont pie pied",
        "upper-coastal": "uppercoastal uppercoastalplain ucp",
        "lower-coastal": "lowercoastal lowercoastalplain lcp",
        "west-gulf": "westgulf westerngulf westgulfcoastalplain wg",
    }
)
TREATMENTS = _table(
    C="c control untreated",
    F="f fertilized fertilised fertilizer fertiliser fertilization fertilisation fert",
    H="h herbicide herb",
    HF="hf fh both "
    + " ".join(
        way.format(herbicide, fertilizer)
        for herbicide in ("herbicide", "herb", "h")
        for fertilizer in (
            "fertilized",
            "fertilised",
            "fertilizer",
            "fertiliser",
            "fertilization",
            "fert",
            "f",
        )
        for way in ("{0}{1}", "{0}and{1}", "{1}{0}", "{1}and{0}")
    ),
)
YES_NO = _table(yes="yes y true t 1", no="no n false f 0")
MARKS = _table(  # whether a tree is marked for cutting
    yes="yes y true t 1 x c cut take remove harvest sell marked",
    no="no n false f 0 l leave keep retain residual reserve unmarked",
)
RUST = _table(
    clear="clear clean healthy uninfected none rustfree",
    branch="branch branchgall branchgalls",
    stem="stem stemgall stemgalls both stemandbranch branchandstem",
)
PRODUCTS = _table(
    saw="saw sawtimber sawlog sawlogs sawtimberpine pinesawtimber pinesawlog pinesaw s st pst saw1 "
    "saw2 saw3 sawt hst hardwoodsawtimber pole poles piling ply plylog plylogs veneer peeler",
    chip_n_saw="chipnsaw chipandsaw chipsaw chipnsawlog pinechipnsaw pinechipandsaw cns cs pcns "
    "pinecns cands smallsaw smallsawtimber smallsawlog",
    pulp="pulp pulpwood pinepulp pinepulpwood p pw ppw plp hpw hardwoodpulp hardwoodpulpwood "
    "superpulp fiber fibre chips fuelwood firewood",
    cull="cull culled culltree cul roughcull rottencull nonmerch nonmerchantable unmerchantable",
)
_GRADE_WORDS = {  # the first that stands anywhere in a name tells its class
    Grade.POLE: "pole(?!timber)|piling",
    Grade.VENEER: "veneer|peeler|^(pine)?ply",
    Grade.CHIP_N_SAW: "chip(n|and)?saw|smallsaw|^(pine)?cns",
    Grade.PULP: "pulp|topwood|nonsaw|poletimber",
    Grade.SAW: "sawt[im]|sawlog|saw$|tielog|crosstie",
}
STATES = _table(
    alive="alive live living ingrowth vivo viva vivant lebend",
    dead="dead died mortality snag standingdead killed morto morta muerto muerta mort tot",
    gone="removed cut harvested thinned missing lost censored",
)
_OF_THE_DEAD = (  # words that may stand beside Dead when it is said of the whole tree
    "standing down downed fallen lying leaning broken uprooted recent recently old new hard soft "
    "sound rotten tree and class decay"
)
FIA_STATES = _table(alive="1", dead="2", gone="3", unsampled="0")
FVS_STATES = _table(alive="0 1 2 3 4 5", dead="6 7 8 9")

UPPER_CANOPY = _table(
    yes="d c cd co dom codom dominant codominant dominante codominante yes y true t",
)
FIA_UPPER_CANOPY = _table(yes="2 3")
NORTHERN_COUNTIES = _table(
    yes=" ".join(
        county + ending
        for county in ("cass", "harrison", "marion", "panola", "redriver", "rusk")
        for ending in ("", "county", "co", "tx", "texas", "countytx", "countytexas", "cotx")
    )
)
# Their FIPS codes, alone and after that of Texas.
NORTHERN_CODES = [code + state for code in (67, 203, 315, 365, 387, 401) for state in (0, 48_000)]
TEXAS = _table(yes="tx tex texas 48")


def meaning(text: str, table: dict[str, str]) -> str:
    """What a cell says: its entry in the table, blank if it is missing, else its own text."""
    text = unicodedata.normalize("NFC", text.strip())
    if text.lower() in MISSING:
        return ""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return table.get(squeezed(text), text)
    return "" if number in MISSING_NUMBERS else table.get(f"{number:g}", text)


def means_bare_land(text: str) -> bool:
    """Tell whether a cover type, written where a species would be, says that nothing grows."""
    return squeezed(text) in _BARE_LAND


def grade_called(text: str) -> Grade | None:
    """Return the class of product in a cruiser's call or a product's name, if it names one."""
    word = squeezed(text)
    for grade, pattern in _GRADE_WORDS.items():
        if re.search(pattern, word):
            return grade
    call = PRODUCTS.get(word)
    return None if call is None else Grade[call.upper()]


def pine_in(name: str) -> str:
    """The pine that each part of a name spells. Loblolly bay is none, nor is a hybrid."""
    if (whole := meaning(name, SPECIES)) in PINES:
        return whole
    parts = [re.sub(r"\s*pine$", "", part.strip()) for part in re.split(r"[-:,()]", name.lower())]
    pines = {meaning(part, SPECIES) for part in parts if part}
    return pines.pop() if len(pines) == 1 and pines <= {*PINES} else ""


def entry(text: str) -> str:
    """The word under which `meaning` looks a cell up."""
    try:
        return f"{float(text.replace(',', '.')):g}"
    except ValueError:
        return squeezed(text)


def state_in(text: str) -> str:
    """As `meaning`, but also of a phrase such as "Dead, broken bole". A dead top is no state."""
    state = meaning(text, STATES)
    words = re.findall(r"[^\W\d_]+", text.lower()[:200])
    if state in STATES.values() or not words:
        return state
    if words[0] in ("live", "alive", "living") and "or" not in words:
        return "alive"
    of_a_part = re.search(
        r"\b(tops?|leader|limbs?|branch\w*|crown|fork|side|or)\b|\?", text.lower()
    )
    opening = set(re.findall(r"[^\W\d_]+", re.split(r"[-–,;:(/]", text.lower()[:200])[0]))
    said = opening - set(_OF_THE_DEAD.split())
    return "dead" if said and said <= {"dead", "snag"} and not of_a_part else state


def could_be_states(texts: list[str]) -> bool:
    """Whether a column's few values are short codes, or include a word for alive or dead."""
    known = {meaning(text, STATES | YES_NO) for text in texts} & {"alive", "dead", "yes", "no"}
    return len(texts) < 9 and (bool(known) or all(len(text) <= 3 for text in texts))
