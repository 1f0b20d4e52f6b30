"""The pages of `standsurv models`."""

import pkgutil
import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from importlib import import_module
from importlib.util import find_spec
from os.path import commonprefix

from rich import box
from rich.console import Group, JustifyMethod, RenderableType
from rich.table import Table
from rich.text import Text

from standsurv_cli import commands
from standsurv_cli.commands.plant import presentation as plant_presentation
from standsurv_cli.errors import UsageError
from standsurv_cli.forest.plots import converted, needs
from standsurv_cli.inputs.coefficients.catalogue import model_or_file
from standsurv_cli.inputs.cruise import flags
from standsurv_cli.inputs.fields.definitions import FIELDS, column_name, dimension_of
from standsurv_cli.inputs.fields.input_notes import INPUT_NOTES
from standsurv_cli.inputs.fields.result_notes import meanings
from standsurv_cli.inputs.stands import histories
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
_PLAIN_NAMES = {"infected": "rust", "qmd": "mean diameter", "rntb": "RNTB"}
_LOOK_UP = """
`standsurv forecast` combines the models that suit a stand.

standsurv models NAME     what a model gives, its source, coefficients and range
standsurv models NOTE     what a code in a result's notes column means
standsurv models notes    all those codes
standsurv models sources  where each equation comes from, and how it was checked"""


def page(name: str | None) -> RenderableType:
    """Return what `standsurv models NAME` shows, or with no name the list of models."""
    if name is None:
        return Group(_list_of_models(), Text(_LOOK_UP))
    wanted = name.strip().lower()
    if wanted == "sources":
        return _sources()
    notes = note_meanings()
    if wanted == "notes":
        return _notes_table(notes)
    codes = [code for code in re.split("[;, ]+", wanted) if code]  # as a notes cell has them
    if codes and set(codes) <= notes.keys():
        return Group(*(Text(f"{code}: {notes[code]}.") for code in codes))
    try:
        return _model_page(model_or_file(name))
    except UsageError:
        unknown = next((code for code in codes if code not in notes), wanted)
        close = get_close_matches(unknown, [*MODELS, *notes], 1)
        if close and close[0] in notes:
            raise UsageError(f"There is no note {unknown}. Did you mean {close[0]}?") from None
        raise


def note_meanings() -> dict[str, str]:
    """Gather what each code means: the shared ones, the models', and each command's `notes.py`."""
    found = meanings(MODELS.values())
    for module in (years, histories, flags, plant_presentation):
        found |= module.NOTES
    for folder in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
        if folder.ispkg and find_spec(f"{folder.name}.notes"):
            found |= import_module(f"{folder.name}.notes").NOTES
    return found


def _list_of_models() -> Table:
    rows = []
    for model in MODELS.values():
        run_by = [model.command if model.coefficients else "fit"]
        if _systems_of(model):
            run_by.append("grow")
        needed = [key for key in needs(model) if not FIELDS[key].default]
        inputs = [_PLAIN_NAMES.get(key, key.replace("_", " ")) for key in needed]
        species = ", ".join(model.species) or "any"
        rows.append((model.name, species, ", ".join(run_by), ", ".join(inputs)))
    return _table(["model", "species", "command", "needs, besides age and density"], rows)


def _sources() -> RenderableType:
    names_by_source: dict[str, list[str]] = {}
    for model in published():
        names_by_source.setdefault(model.source, []).append(model.name)
    models = [(commonprefix(names).rstrip("-"), text) for text, names in names_by_source.items()]
    weights = [(equations.name, equations.source) for equations in TREE_EQUATIONS]
    systems = [
        (system.name, system.species, listing(system.regions) or "any", _READ_IN[system.grade])
        for system in GROWTH_SYSTEMS
    ]
    return Group(
        _table(["model", "source"], models),
        Text(),
        _table(["weight of a tree", "source"], [*weights, ("carbon", westfall2024.SOURCE)]),
        Text(),
        _table(["growth system", "species", "region", "equations taken from"], systems),
        Text(_COPIES),
    )


def _model_page(model: Model) -> RenderableType:
    inputs = [column_name(key, model.system) for key in ("age", "density", *needs(model))]
    if model.by:
        inputs.append(model.by)
    command = model.command if model.coefficients else f"fit --model {model.name}"
    parts: list[RenderableType] = [
        Text(printable(f"{model.name}: {model.summary}"), style="bold"),
        Text(printable(model.source)),
        Text(f"\nCommand: standsurv {command}"),
        Text(printable(f"Species: {listing(model.species) or 'any'}")),
        Text(f"Inputs: {listing(inputs)} (the coefficients are for these units)"),
        Text(),
    ]
    if model.coefficients:
        parts.append(_coefficients_table(model))
    elif model.curve:
        parts.append(Text(f"Coefficients to fit: {listing(model.curve.parameters)}"))
    if any(model.ranges.values()):
        parts += [Text(), _ranges_table(model)]
    notes = _notes_of(model)
    for system in _systems_of(model):
        parts += _system_paragraph(system)
        notes |= system.notes
    parts += [Text(printable(f"\nWarning: {warning}.")) for warning in model.warnings]
    return Group(*parts, Text(), _notes_table(notes))


def _systems_of(model: Model) -> list[System]:
    """List the growth systems whose survival equation is this model."""
    return [system for system in GROWTH_SYSTEMS if system.survival is model]


def _coefficients_table(model: Model) -> Table:
    """Tabulate the coefficients, with a column for each species or treatment that has its own."""
    groups = model.coefficients
    names = dict.fromkeys(name for values in groups.values() for name in values)
    rows = [
        [name, *(f"{values[name]:.8g}" if name in values else "" for values in groups.values())]
        for name in names
    ]
    return _table(["coefficient", *(group or "value" for group in groups)], rows, "right")


def _ranges_table(model: Model) -> Table:
    rows = []
    for group, spans in model.ranges.items():
        for key, span in spans.items():
            label = f"{group} {key}".strip()
            if key in model.our_ranges:
                label += " (ours: none is published)"
            rows.append([label, *(_span(key, span, model.system, units) for units in SYSTEMS)])
    return _table(["fitted range", "US", "metric"], rows)


def _notes_of(model: Model) -> dict[str, str]:
    """Return the notes that this model can put on a row, without those about the input."""
    with_a_range = {f"outside_{key}" for spans in model.ranges.values() for key in spans}
    return {
        code: meaning
        for code, meaning in meanings([model]).items()
        if code not in INPUT_NOTES and (code in with_a_range or "outside_" not in code)
    }


def _system_paragraph(system: System) -> list[RenderableType]:
    where = f" in {listing(system.regions)}" if system.regions else ""
    spans = [
        f"{key.replace('_', ' ')} {_span(key, span, system.units, system.units)}"
        for key, span in system.ranges.items()
    ]
    return [
        Text(f"\nAs the system of `standsurv grow`{where}", style="bold"),
        Text(system.evidence),
        Text(f"Yield is given from age {system.first_yield_age:g}."),
        Text(f"Its data: {listing(spans)}."),
    ]


def _span(key: str, span: tuple[float, float], given: str, wanted: str) -> str:
    """Spell a range of the field `key`, converted from the `given` units to the `wanted` ones."""
    low, high = (float(f"{converted(key, end, given, wanted):.4g}") for end in span)
    return f"{low:g} to {high:g} {unit_of(dimension_of(key), wanted).label}".strip()


def _notes_table(notes: Mapping[str, str]) -> Table:
    return _table(["note", "meaning"], sorted(notes.items()))


def _table(
    titles: Sequence[str], rows: Iterable[Sequence[str]], justify: JustifyMethod = "left"
) -> Table:
    """Make a table whose first column never wraps. `justify` is for the other columns."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    table.add_column(Text(printable(titles[0])), no_wrap=True)
    for title in titles[1:]:
        table.add_column(Text(printable(title)), justify=justify)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table
