"""What the first rows show of who is who, for commands that stream and so cannot wait for all."""

from __future__ import annotations

import numpy as np

from standsurv_cli import arrays
from standsurv_cli.arrays import Array
from standsurv_cli.groups import distinct_within
from standsurv_cli.inputs.fields.layout import Layout
from standsurv_cli.inputs.fields.unit_doubts import mapping
from standsurv_cli.inputs.inventory.intake import MOST_NAMED, Intake
from standsurv_cli.inputs.reading.columns import Sample
from standsurv_cli.inputs.reading.evidence import Stage
from standsurv_cli.tables import as_text, group_codes
from standsurv_cli.wording import listing, shortened


def place_keys(intake: Intake, layout: Layout) -> tuple[str, ...]:
    """The headers of the stands or sites that tell plots of one name apart."""
    first = [Sample(layout.sample, layout)]
    return intake.decided(Stage.STREAM, layout, first).keys.get("plot", ())


def doubt_visits(intake: Intake) -> None:
    """For totals that take each row as a plot."""
    for layout in intake.layouts:
        if "plot_id" not in layout.columns:
            continue
        own = map(layout.position, (*place_keys(intake, layout), *intake.overrides.plot_keys))
        plot = _codes(layout, *own, *_of(layout, "plot_id", "plot_key", "species"))
        if (distinct_within(plot, _codes(layout, *_of(layout, "age", "year"))) > 1).any():
            said = (
                "some plots have rows at several ages, and each row counts as a plot; keep one "
                "visit with --where, or use `standsurv forecast`, which starts from the last"
            )
            intake.doubt("several_visits", said)
        _say_repeated_rows(intake, layout)


def _say_repeated_rows(intake: Intake, layout: Layout) -> None:
    whole = _codes(layout, *range(len(layout.sample.columns)))
    ids = as_text(layout.sample.columns[layout.columns["plot_id"].index or 0])
    again = np.delete(np.arange(len(whole)), group_codes(whole)[1])
    if names := dict.fromkeys(filter(None, arrays.take(ids, again).to_pylist())):
        which = listing(map(shortened, names), most=MOST_NAMED)
        intake.say(f"the same row comes more than once for {which}, and counts each time")


def doubt_areas(intake: Intake) -> None:
    """For a summary in which each row's area counts, though it may be that of several rows."""
    for layout in intake.layouts:
        header, binding = layout.source.header, layout.columns.get("area")
        if binding is None or binding.label.lower() in ("area_acres", "area_ha"):
            continue
        area, stand = _codes(layout, binding.index), layout.stand_column
        if stand is not None and binding.label.lower() != "area":
            continue  # the summary itself decides
        first = layout.columns.get("plot_id", binding).index or 0
        for at in [stand] if stand is not None else [at for at in layout.spare() if at < first]:
            group = _codes(layout, at)
            several = np.bincount(group) > 1
            alike = several.any() and (distinct_within(group, area) == 1).all()
            if alike and len(np.unique(area[several[group]])) > 1:
                named = f"{mapping('stand', header[at])} " * (stand is None)
                said = (
                    f"the area is the same within each {header[at]}, but counts on every row; if "
                    f"it is the stand's, pass {named}--area-of stand"
                )
                intake.doubt("area_repeated", said)
                return


def _of(layout: Layout, *keys: str) -> list[int | None]:
    return [layout.columns[key].index for key in keys if key in layout.columns]


def _codes(layout: Layout, *indices: int | None) -> Array:
    texts = [as_text(layout.sample.columns[at]) for at in indices if at is not None]
    same = np.zeros(len(layout.sample), np.int8)
    return group_codes(same, *(arrays.distinct(text)[0] for text in texts))[0]
