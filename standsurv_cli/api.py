"""The Python functions: a DataFrame in, a new one out, the same numbers as the commands.

Besides the arguments that it lists, each function takes

- any field's name (`species="slash"`, `site_index=60`), which sets it for every row;
- `column`, a mapping from field to header, and `decimal`, for numbers held as text;
- `where`, as in `{"tract": "Creek", "age >=": 10}`, and the columns of `plot_key` and `visit_key`;
- `settings`, the name of a TOML file of options, over which the keywords win;
- `skip_rejected=True`, to leave bad rows out rather than raise `RejectedRowsError`.

What the commands say on standard error goes to the logger `standsurv_cli`.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import pandas as pd

from standsurv_cli.commands.forecast.job import Forecast
from standsurv_cli.commands.grow.job import Grow
from standsurv_cli.commands.lifetable.job import LifeTable
from standsurv_cli.commands.plant.job import Plant
from standsurv_cli.commands.projection.hazard import Hazard
from standsurv_cli.commands.projection.project import Project
from standsurv_cli.commands.projection.selfthin import SelfThin
from standsurv_cli.commands.projection.transition import Transition
from standsurv_cli.commands.schedule.job import Schedule
from standsurv_cli.commands.stock.job import Stock
from standsurv_cli.commands.tally.job import Tally
from standsurv_cli.frame_runs import answer, takes_settings
from standsurv_cli.inputs.coefficients.coefficient_files import as_json
from standsurv_cli.inputs.fields.definitions import GROWTH_OPTIONS, TALLY_OPTIONS
from standsurv_cli.option_checks import several
from standsurv_cli.output.writing.outputs import Output

Frames: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame]
Names: TypeAlias = str | Sequence[str]
Coefficients: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame


@takes_settings
def project(
    plots: pd.DataFrame,
    *,
    model: str | None = None,
    coefficients: Coefficients | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Survivors with and without stem rust.

    Like `transition`, `selfthin`, `hazard`, `forecast` and `grow`, it takes one of `to_age`,
    `years` and `to_year`, and `every`, `units`, `keep`, `summary`, `by`, `area_of` and
    `no_extrapolate`.
    """
    return answer(Project, plots, {**options, "model": model, "coefficients": coefficients})


@takes_settings
def transition(
    plots: pd.DataFrame,
    *,
    flows: bool = False,
    includes_dead: bool = False,
    basal_area_growth: float = 0.0,
    coefficients: Coefficients | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Moves between rust classes, in steps of three years. See `project` for `options`."""
    own = {"flows": flows, "includes_dead": includes_dead, "basal_area_growth": basal_area_growth}
    return answer(Transition, plots, {**options, **own, "coefficients": coefficients})


@takes_settings
def selfthin(
    plots: pd.DataFrame,
    *,
    thin: str | Sequence[Any] | Mapping[float, float] = (),
    coefficients: Coefficients | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Density, diameter and stocking under self-thinning. See `project` for `options`.

    `thin` holds pairs of age and density left: `[(15, 300)]`, `{15: 300}` or `"15:300"`.
    """
    own = {"thin": _thinnings(thin), "coefficients": coefficients}
    return answer(SelfThin, plots, options | own)


def _thinnings(thin: Any) -> list[Any]:
    items = list(thin.items()) if isinstance(thin, Mapping) else several(thin)
    return [items] if items and isinstance(items[0], Real) else items


@takes_settings
def hazard(
    plots: pd.DataFrame,
    *,
    model: str | None = None,
    coefficients: Coefficients | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Survival and the yearly death rate. See `project` for `options`."""
    return answer(Hazard, plots, {**options, "model": model, "coefficients": coefficients})


@takes_settings
def forecast(
    visits: pd.DataFrame,
    *,
    level: float = 0.8,
    by_model: bool = False,
    coefficients: Coefficients | Sequence[Coefficients] = (),
    **options: Any,
) -> pd.DataFrame:
    """One best number for each plot, with an interval. See `project` for `options`."""
    own = {"level": level, "by_model": by_model, "coefficients": coefficients}
    return answer(Forecast, visits, options | own)


@takes_settings
def grow(
    plots: pd.DataFrame,
    *,
    model: str | None = None,
    survival: Coefficients | None = None,
    thin: str | Sequence[Any] | Mapping[float, float | str] = (),
    row_share: float | None = None,
    products: str | Mapping[str, Any] | None = None,
    rust_loss: float | None = None,
    prices: str | Mapping[str, float] | None = None,
    rate: float | None = None,
    wood_weight: float | None = None,
    level: float = 0.8,
    interval: bool = False,
    coefficients: Coefficients | None = None,
    as_of: int | None = None,
    carbon: bool = False,
    dbh_classes: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Size, tons, products and value. See `project` for `options`.

    `survival` is a model's name, local coefficients, or "forecast". `thin` holds pairs of age and
    what is left: `[(15, 300), (22, "70ba")]`. `products` is like `{"saw": (12, 6)}`, `prices`
    like `{"pulp": 9, "chip_n_saw": 20, "saw": 28}`, and `rate` is in percent.
    """
    growth = {"model": model, "survival": survival, "coefficients": coefficients}
    added = {"level": level, "interval": interval, "carbon": carbon, "dbh_classes": dbh_classes}
    cutting = {"thin": _thinnings(thin), "row_share": row_share}
    timber = {"products": products, "rust_loss": rust_loss, "wood_weight": wood_weight}
    money = {"prices": prices, "rate": rate, "as_of": as_of}
    own = {**growth, **added, **cutting, **timber, **money}
    return answer(Grow, plots, options | own, GROWTH_OPTIONS)


@takes_settings
def schedule(
    stands: pd.DataFrame,
    *,
    prices: str | Mapping[str, float] | None = None,
    rate: float | None = None,
    planting_cost: float | None = None,
    land_value: float | None = None,
    annual_cost: float | None = None,
    risk: float | None = None,
    salvage: float | None = None,
    replant: float | None = None,
    thinnings: int | None = None,
    last_age: int | None = None,
    least_cut: float | None = None,
    as_of: int | None = None,
    harvests: bool = False,
    to_year: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """When to thin and cut each stand, and what its timber and land are worth.

    It needs `prices`, `rate`, and `planting_cost` or `land_value`. `rate` and `risk` are percents.
    It takes `grow`'s options for growth and timber, and `units`, `keep`, `summary`, `by`, `area_of`
    and `no_extrapolate`. On parts of an inventory, give `as_of`, so that all share one year.
    """
    money = {"prices": prices, "rate": rate, "annual_cost": annual_cost, "as_of": as_of}
    land = {"planting_cost": planting_cost, "land_value": land_value, "replant": replant}
    rules = {"thinnings": thinnings, "last_age": last_age, "least_cut": least_cut}
    rest = {"risk": risk, "salvage": salvage, "harvests": harvests, "to_year": to_year}
    return answer(Schedule, stands, {**options, **money, **land, **rules, **rest}, GROWTH_OPTIONS)


@takes_settings
def plant(
    plots: pd.DataFrame | None = None,
    *,
    want: float | str,
    at_age: float | None = None,
    model: str | None = None,
    coefficients: Coefficients | None = None,
    first_year_survival: float | None = None,
    row_width: float | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Seedlings and spacing that leave `want` trees at `at_age`, on each site of `plots`.

    With no `plots`, keywords such as `species` and `site_index` describe one site. Takes `every`,
    `units`, `keep`, `summary`, `by` and `no_extrapolate`.
    """
    goal = {"want": want, "at_age": at_age, "row_width": row_width}
    way = {"model": model, "coefficients": coefficients, "first_year_survival": first_year_survival}
    sites = pd.DataFrame({"plot_id": ["1"]}) if plots is None else plots
    return answer(Plant, sites, {**options, **goal, **way})


@takes_settings
def inspect(
    rows: Frames,
    *,
    dead_value: Any = (),
    removed_value: Any = (),
    save: str | os.PathLike[str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """How the rows are read: each column, the counts, and whether each command can run.

    `save` names a file to write that reading into, for `settings`.
    """
    from standsurv_cli.commands.inspect.job import Inspection

    own = {"dead_value": dead_value, "removed_value": removed_value}
    own["save"] = save and os.fspath(save)
    return answer(Inspection, rows, options | own, TALLY_OPTIONS)


@takes_settings
def tally(
    trees: Frames,
    *,
    dead_value: Any = (),
    keep: Names = (),
    removed_value: Any = (),
    crop: str | None = None,
    by: Names = (),
    area_of: str | None = None,
    min_dbh: float | None = None,
    expansion_of: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A tree list to plot rows, or with `by` to their means.

    Takes `plot_size` or `baf`, and `units`. FIA's or FVS's tables go in together, as a list.
    """
    codes = {"dead_value": dead_value, "removed_value": removed_value}
    own = {"keep": keep, "crop": crop, "by": by, "area_of": area_of}
    sample = {"min_dbh": min_dbh, "expansion_of": expansion_of}
    return answer(Tally, trees, {**options, **codes, **own, **sample}, TALLY_OPTIONS)


@takes_settings
def stock(
    trees: Frames,
    *,
    prices: str | Mapping[str, float] | None = None,
    products: str | Mapping[str, Any] | None = None,
    rust_loss: float | None = None,
    carbon: bool = False,
    dbh_classes: bool = False,
    summary: bool = False,
    by: Names = (),
    **options: Any,
) -> pd.DataFrame:
    """Tons by product and value today, for each stand and species, or in total.

    It reads the trees as `tally` does, and takes its options. `prices` and `products` are as in
    `grow`.
    """
    timber = {"prices": prices, "products": products, "rust_loss": rust_loss, "carbon": carbon}
    rows = {"dbh_classes": dbh_classes, "summary": summary, "by": by}
    return answer(Stock, trees, {**options, **timber, **rows}, TALLY_OPTIONS)


@takes_settings
def lifetable(
    trees: Frames,
    *,
    by: Names = (),
    level: float = 0.95,
    dead_value: Any = (),
    removed_value: Any = (),
    entry_age: float | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Kaplan-Meier survival and hazard by age."""
    codes = {"dead_value": dead_value, "removed_value": removed_value}
    own = {"by": by, "level": level, "entry_age": entry_age}
    return answer(LifeTable, trees, {**options, **codes, **own})


@takes_settings
def fit(
    visits: pd.DataFrame,
    *,
    model: str,
    floor: float | None = None,
    by: str | None = None,
    pairs: str = "consecutive",
    dead_value: Any = (),
    output: str | os.PathLike[str] | None = None,
    removed_value: Any = (),
    **options: Any,
) -> pd.DataFrame:
    """Estimates, standard errors and p-values, a row for each parameter.

    `output` names the coefficient file to write. The result itself can also be passed as
    `coefficients`: its `attrs["coefficients"]` holds what the file would.
    """
    from standsurv_cli.commands.fit.job import Fit  # which brings SciPy with it

    own = {"model": model, "floor": floor, "by": by, "pairs": pairs, "dead_value": dead_value}
    estimates = answer(
        Fit, visits, {**options, **own, "removed_value": removed_value}, TALLY_OPTIONS
    )
    if output is not None:
        with Output(os.fspath(output)) as file:
            with file.explained():
                file.file.write(as_json(estimates.attrs["coefficients"]))
            file.commit()
    return estimates


@takes_settings
def evaluate(
    visits: pd.DataFrame,
    *,
    of: str = "trees",
    model: Names = (),
    coefficients: Coefficients | Sequence[Coefficients] = (),
    pairs: str = "consecutive",
    by: Names = (),
    cross_validate: int | None = None,
    seed: int = 0,
    level: float = 0.8,
    **options: Any,
) -> pd.DataFrame:
    """Each model's errors on the same pairs of visits, best first. Takes `units`.

    `of` is "trees" for the survival models, or "height", "basal_area" or "tons" for growth.
    """
    from standsurv_cli.commands.evaluate.job import Evaluation

    own = {"pairs": pairs, "cross_validate": cross_validate, "seed": seed, "level": level}
    scored = {"of": of, "model": model, "coefficients": coefficients, "by": by}
    return answer(Evaluation, visits, options | own | scored)
