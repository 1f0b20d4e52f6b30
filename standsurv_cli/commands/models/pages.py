"""The pages of `standsurv models`."""

import pkgutil
import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from importlib import import_module
from importlib.util import find_spec
from os.path import commonprefix

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from standsurv_cli import commands
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.plots import converted, needs
from standsurv_cli.inputs.coefficients.catalogue import model_or_file
from standsurv_cli.inputs.fields.definitions import column_name, dimension_of
from standsurv_cli.inputs.fields.input_notes import INPUT_NOTES
from standsurv_cli.inputs.fields.result_notes import meanings
from standsurv_cli.models import GROWTH_SYSTEMS, MODELS, published, westfall2024
from standsurv_cli.models.base import Model
from standsurv_cli.models.growth_system import System
from standsurv_cli.models.tree_equations import TREE_EQUATIONS
from standsurv_cli.output.results import years
from standsurv_cli.units import SYSTEMS, unit_of
from standsurv_cli.wording import listing, printable

# Where coefficients were read, by their grade.
_READ_IN = {"P": "the publication", "2": "two copies that agree", "1": "one copy, unchecked"}
_COPIES = (
    "A copy is someone else's transcription of a report that we have not seen. A result that rests "
    "on one copy gets the note single_source."
)
_LOOK_UP = """
standsurv models NAME     a model's source, coefficients and range
standsurv models NOTE     what a code in a result's notes column means
standsurv models notes    all those codes
standsurv models sources  where each equation comes from"""


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]], numbers: bool = False) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for at, title in enumerate(titles):
        justify = "right" if numbers and at else "left"
        table.add_column(Text(printable(title)), justify=justify, no_wrap=not at)  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def _title(text: str) -> Text:
    return Text(text, style="bold")


def page(name: str | None, for_a_person: bool) -> RenderableType:
    """What `standsurv models NAME` shows. A pipe gets all the pages of lists, to be searched."""
    wanted, notes = (name or "").strip().lower(), note_meanings()
    codes = [code for code in re.split("[;, ]+", wanted) if code]  # as a notes cell has them
    if name is None:
        more = [] if for_a_person else [Text(), _sources(), Text(), _notes(notes)]
        return Group(_overview(), *more, Text(_LOOK_UP))
    if wanted in ("notes", "sources"):
        return _notes(notes) if wanted == "notes" else _sources()
    if codes and set(codes) <= notes.keys():
        return Group(*(Text(f"{code}: {notes[code]}.") for code in codes))
    try:
        return describe(model_or_file(name))
    except UsageError:
        unknown = next((code for code in codes if code not in notes), wanted)
        close = get_close_matches(unknown, [*MODELS, *notes], 1)
        if close and close[0] in notes:
            raise UsageError(f"There is no note {unknown}. Did you mean {close[0]}?") from None
        raise


def note_meanings() -> dict[str, str]:
    """Of every code: the shared ones, the models', and those in each job's `notes.py`."""
    found = meanings(MODELS.values()) | years.NOTES
    for job in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
        if job.ispkg and find_spec(f"{job.name}.notes"):
            found |= import_module(f"{job.name}.notes").NOTES
    return found


def _overview() -> RenderableType:
    survival = [(m.name, m.command, ", ".join(m.species), m.summary) for m in published()]
    forms = [(model.name, model.summary) for model in MODELS.values() if not model.coefficients]
    systems = [
        (s.name, s.species, listing(s.regions) or "any", _READ_IN[s.grade]) for s in GROWTH_SYSTEMS
    ]
    return Group(
        _title("Survival and rust. `standsurv forecast` combines those that suit a stand."),
        _table(["model", "command", "species", "gives"], survival),
        _title("\nGrowth and yield. A stand takes the system for its species and region."),
        _table(["system", "species", "region", "equations taken from"], systems),
        Text(_COPIES),
        _title("\nPlain curves, for `standsurv fit` to fit to your own plots."),
        _table(["model", "gives"], forms),
    )


def _sources() -> RenderableType:
    by_source: dict[str, list[str]] = {}
    for model in published():
        by_source.setdefault(model.source, []).append(model.name)
    stands = [(commonprefix(names).rstrip("-"), source) for source, names in by_source.items()]
    trees = [(own.name, own.source) for own in TREE_EQUATIONS]
    return Group(
        _table(["model", "source"], stands),
        Text(),
        _table(["weight of a tree", "source"], [*trees, ("carbon", westfall2024.SOURCE)]),
    )


def _notes(notes: Mapping[str, str]) -> RenderableType:
    return _table(["note", "meaning"], sorted(notes.items()))


def describe(model: Model) -> RenderableType:
    inputs = [column_name(key, model.system) for key in ("age", "density", *needs(model))]
    inputs += filter(None, [model.by])
    use = (
        f"standsurv {model.command}"
        if model.coefficients
        else f"standsurv fit --model {model.name}"
    )
    parts: list[RenderableType] = [
        Text(printable(f"{model.name}: {model.summary}"), style="bold"),
        Text(printable(model.source)),
        Text(f"\nCommand: {use}"),
        Text(printable(f"Species: {listing(model.species) or 'any'}")),
        Text(f"Inputs: {listing(inputs)} (the coefficients are for these units)"),
        Text(),
    ]
    sets = model.coefficients
    if sets:
        names = dict.fromkeys(name for values in sets.values() for name in values)
        rows = [[n, *(f"{b[n]:.8g}" if n in b else "" for b in sets.values())] for n in names]
        parts.append(_table(["coefficient", *(name or "value" for name in sets)], rows, True))
    elif model.curve:
        parts.append(Text(f"Coefficients to fit: {listing(model.curve.parameters)}"))
    ranges = [
        [
            f"{group} {key}".strip() + " (ours: none is published)" * (key in model.our_ranges),
            *(_span(key, span, model.system, system) for system in SYSTEMS),
        ]
        for group, spans in model.ranges.items()
        for key, span in spans.items()
    ]
    if ranges:
        parts += [Text(), _table(["fitted range", "US", "metric"], ranges)]
    ranged = {f"outside_{key}" for spans in model.ranges.values() for key in spans}
    notes = {c: text for c, text in meanings([model]).items() if c in ranged or "outside_" not in c}
    notes = {code: text for code, text in notes.items() if code not in INPUT_NOTES}
    systems = [system for system in GROWTH_SYSTEMS if system.survival is model]
    for system in systems:
        parts += _as_system(system)
        notes |= system.notes
    parts += [Text(printable(f"\nWarning: {warning}.")) for warning in model.warnings]
    return Group(*parts, Text(), _notes(notes))


def _as_system(system: System) -> list[RenderableType]:
    where = f" in {listing(system.regions)}" * bool(system.regions)
    spans = [
        f"{key.replace('_', ' ')} {_span(key, span, system.units, system.units)}"
        for key, span in system.ranges.items()
    ]
    return [
        _title(f"\nAs the system of `standsurv grow`{where}"),
        Text(system.evidence),
        Text(f"Yield is given from age {system.first_yield_age:g}."),
        Text(f"Its data: {listing(spans)}."),
    ]


def _span(key: str, span: tuple[float, float], given: str, wanted: str) -> str:
    low, high = (float(f"{converted(key, end, given, wanted):.4g}") for end in span)
    return f"{low:g} to {high:g} {unit_of(dimension_of(key), wanted).label}".strip()
