"""What people see of `grow`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from standsurv_cli.jobs.grow.columns import name_of
from standsurv_cli.results.overview import Overview
from standsurv_cli.results.report import Heading, Report
from standsurv_cli.wording import per_area

SUBJECT = "Growth and yield"
HEADINGS: Mapping[str, Heading] = {}
SPARE: Sequence[str] = ("qmd_in", "basal_area_ft2", "tpa")


def shown(classes: bool) -> Sequence[str]:
    sizes = ("dbh_class", "tpa", "basal_area_ft2") if classes else ("tpa", "qmd_in")
    tons = ("tons", "tons_low", "tons_high", "pulp_tons", "chip_n_saw_tons", "saw_tons")
    return ("plot_id", "age", *sizes, *tons, "removed_tons", "value", "present_value")


def report(whole: Overview, level: float) -> Report:
    mean, said = whole.mean, [whole.survivors()]
    if mean["yielding"] or not mean["no_yield_share"]:
        tons = mean[name_of("weight", whole.system)]
        said.append(f"They hold {tons:,.0f} {whole.unit('weight')}.")
        if "value" in mean:
            said.append(f"The value is {whole.money(mean['value'])} {per_area(whole.system)}.")
    return Report(said)
