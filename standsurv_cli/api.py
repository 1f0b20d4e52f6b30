"""The Python functions: a DataFrame in, and a new one out, with the commands' numbers.

What a command says on standard error goes to the logger `standsurv_cli`.

`python docs/make_api.py` writes this file from the options that the commands declare, so make any
change there.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from standsurv_cli.frame_runs import run_command, takes_settings
from standsurv_cli.output.writing.samples import write_samples

Frames: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame]
Names: TypeAlias = str | Sequence[str]
Pairs: TypeAlias = str | Sequence[Any] | Mapping[Any, Any]
FileName: TypeAlias = str | os.PathLike[str]
Coefficients: TypeAlias = FileName | Mapping[str, Any] | pd.DataFrame


def samples(folder: FileName = "sample_inputs") -> list[Path]:
    """Write the sample files that the examples use. One that is already there is left as it is.

    Parameters
    ----------
    folder : FileName
        Where they go. It is made if it does not exist.

    Returns
    -------
    list of Path
        All the sample files in the folder, in order of name.
    """
    written, kept = write_samples(Path(folder))
    return sorted([*written, *kept])


@takes_settings
def inspect(
    rows: Frames,
    *,
    plot_size: float | str | None = None,
    baf: float | str | None = None,
    dead_value: Any = (),
    removed_value: Any = (),
    crop: str | None = None,
    expansion_of: str | None = None,
    area_of: str | None = None,
    save: FileName | None = None,
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """How a file is read, and which commands can run on it.

    Shows what each column is taken for and in which unit, the columns not used, and how many
    stands, plots, visits and trees there are. It tries each command, and keeps no result. `save`
    writes each guess with its reason, for you to correct and to use with `settings`.

    Parameters
    ----------
    rows : Frames
        Plots or trees. Related tables, such as FIA's or FVS's, go in together as a list.
    plot_size : float | str, optional
        Area of each plot: acres beside inches, hectares beside centimetres, or with its unit
        (0.16ha, 0.1ac, 500m2).
    baf : float | str, optional
        Basal area factor of a prism cruise, ft²/ac or m²/ha.
    dead_value : Any, optional
        The `status` that means dead. Takes one, or a list.
    removed_value : Any, optional
        A `status` that means cut or gone. Takes one, or a list.
    crop : str, optional
        The planted species, as for `tally`.
    expansion_of : "plot" or "stand", optional
        Whether an expansion column is per acre of the tree's plot, or already divided by the
        stand's plots. Default: as the trees show. `plot` accepts the design unchecked.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    save : FileName, optional
        Write the reading as a file for `settings`.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `planting_year`,
        `site_index`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("inspect", rows, locals())


@takes_settings
def stock(
    trees: Frames,
    *,
    plot_size: float | str | None = None,
    baf: float | str | None = None,
    dead_value: Any = (),
    removed_value: Any = (),
    crop: str | None = None,
    expansion_of: str | None = None,
    area_of: str | None = None,
    min_dbh: float | None = None,
    full_tally: bool = False,
    species_code: Names | Mapping[str, str] = (),
    planting_cost: float | None = None,
    rate: float | None = None,
    annual_cost: float | None = None,
    land_value: float | None = None,
    prices: str | Mapping[str, float] | None = None,
    products: str | Mapping[str, Any] | None = None,
    rust_loss: float | None = None,
    all_species: bool = False,
    product_table: FileName | pd.DataFrame | None = None,
    log_rule: str | None = None,
    form_class: float | None = None,
    carbon: bool = False,
    dbh_classes: bool = False,
    keep: Names = (),
    by_product: bool = False,
    summary: bool = False,
    by: Names = (),
    level: float | None = None,
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Tons, board feet and value today, from a tree list.

    Writes a row for each stand and species, with the sampling error of its tons. It needs
    diameters, and in each stand a few heights (total, merchantable or in logs), or else a dominant
    height, or a site index and age. Loblolly, slash and longleaf pine are weighed; `all_species` or
    `product_table` adds the rest.

    Parameters
    ----------
    trees : Frames
        A row for each tree. Related tables, such as FIA's or FVS's, go in together as a list.
    plot_size : float | str, optional
        Area of each plot: acres beside inches, hectares beside centimetres, or with its unit
        (0.16ha, 0.1ac, 500m2).
    baf : float | str, optional
        Basal area factor of a prism cruise, ft²/ac or m²/ha.
    dead_value : Any, optional
        The `status` that means dead. Takes one, or a list.
    removed_value : Any, optional
        A `status` that means cut or gone. Takes one, or a list.
    crop : str, optional
        Count only the planted trees of this species.
    expansion_of : "plot" or "stand", optional
        Whether an expansion column is per acre of the tree's plot, or already divided by the
        stand's plots. Default: as the trees show. `plot` accepts the design unchecked.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    min_dbh : float, optional
        Leave out smaller trees; in the input's units. [in or cm]
    full_tally : bool, optional
        Every tree is listed, so totals need no plot or area.
    species_code : Names | Mapping[str, str], optional
        What one of the cruiser's codes means, as in LB=loblolly.
    planting_cost : float, optional
        Per acre or hectare. With `rate`, it values a stand that is too young to cruise. [money per
        acre or hectare of the output]
    rate : float, optional
        Interest a year, above inflation. [percent]
    annual_cost : float, optional
        Cost of a year, per acre or hectare. Default: 0. [money per acre or hectare of the output]
    land_value : float, optional
        Worth of bare land, whose interest counts as rent. Default: no rent. [money per acre or
        hectare of the output]
    prices : str | Mapping[str, float], optional
        The price of each product, as in `{"pulp": 9, "chip_n_saw": 20, "saw": 28}`. [money per
        green ton or tonne of the output]
    products : str | Mapping[str, Any], optional
        The least dbh and the top diameter of products, as in `{"saw": (12, 6)}`. [in or cm, as the
        input is]
    rust_loss : float, optional
        Of a galled tree's solid wood, the share that falls to pulp. Default: 0.4; slash 0.5.
    all_species : bool, optional
        Weigh every species, and not only loblolly, slash and longleaf. A product table or a
        hardwood price implies it.
    product_table : FileName | pd.DataFrame, optional
        Your products, best first: product, species, min_dbh, top, unit and price.
    log_rule : "doyle", "scribner" or "international", optional
        Add thousands of board feet of sawtimber, by doyle, scribner or international.
    form_class : float, optional
        Girard's form class, for board feet. Default: 78.
    carbon : bool, optional
        Add the carbon in the weighed trees. It is no carbon credit.
    dbh_classes : bool, optional
        A row for each diameter class of 1 inch or 2 cm.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    by_product : bool, optional
        A row for each product, with its price and value.
    summary : bool, optional
        Write the totals of the whole cruise.
    by : Names, optional
        Write totals for each group. Takes one, or a list.
    level : float, optional
        Add the limits of the value at this confidence [a report's default: 0.9].
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `infected_pct`,
        `site_index`, `height`, `region`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("stock", trees, locals())


@takes_settings
def tally(
    trees: Frames,
    *,
    plot_size: float | str | None = None,
    baf: float | str | None = None,
    dead_value: Any = (),
    keep: Names = (),
    removed_value: Any = (),
    crop: str | None = None,
    by: Names = (),
    area_of: str | None = None,
    min_dbh: float | None = None,
    min_stocking: float | None = None,
    expansion_of: str | None = None,
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """A tree list to plot rows that the other commands read.

    Writes a row for each plot, visit and species. Trees are expanded by a column (tpa_unadj,
    expansion), by `plot_size` or by `baf`. Name FIA's TREE, COND and PLOT tables together, or an
    FVS database as it is.

    Parameters
    ----------
    trees : Frames
        A row for each tree. Related tables, such as FIA's or FVS's, go in together as a list.
    plot_size : float | str, optional
        Area of each plot: acres beside inches, hectares beside centimetres, or with its unit
        (0.16ha, 0.1ac, 500m2).
    baf : float | str, optional
        Basal area factor of a prism cruise, ft²/ac or m²/ha.
    dead_value : Any, optional
        The `status` that means dead. Takes one, or a list.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    removed_value : Any, optional
        A `status` that means cut or gone. Takes one, or a list.
    crop : str, optional
        One row a plot and visit, for this species. The others give rntb.
    by : Names, optional
        The mean over each group's plots, weighed by area, as in `by="stand"`. Takes one, or a list.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    min_dbh : float, optional
        Leave out smaller trees; in the input's units. [in or cm]
    min_stocking : float, optional
        Check each stand for this many live trees an acre or hectare, in the input's units.
        [trees/ac or trees/ha]
    expansion_of : "plot" or "stand", optional
        Whether an expansion column is per acre of the tree's plot, or already divided by the
        stand's plots. Default: as the trees show. `plot` accepts the design unchecked.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `year`, `planting_year`,
        `site_index`, `region`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("tally", trees, locals())


@takes_settings
def forecast(
    visits: pd.DataFrame,
    *,
    to_age: float | None = None,
    years: float | None = None,
    to_year: float | None = None,
    every: int | None = None,
    area_of: str | None = None,
    level: float = 0.8,
    by_model: bool = False,
    coefficients: Coefficients | Sequence[Coefficients] = (),
    keep: Names = (),
    summary: bool = False,
    by: Names = (),
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    no_extrapolate: bool = False,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """One best number for each plot, with an interval.

    Starts from each plot's last visit, combines the models that it can feed, and scales their
    mortality by what earlier visits show. With a size or a site, crowding sets a floor under it.
    Storms, fire and beetles are outside the interval.

    Parameters
    ----------
    visits : pd.DataFrame
        A row for each plot, or for each visit to a plot.
    to_age : float, optional
        Carry each plot to this age. [years]
    years : float, optional
        Carry each plot this many years on.
    to_year : float, optional
        Carry each plot to this calendar year.
    every : int, optional
        Also give a row for the start, and one after each span of this many years.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    level : float, optional
        Share of outcomes that the interval should hold. Default: 0.8.
    by_model : bool, optional
        Show each model's own projection too.
    coefficients : Coefficients | Sequence[Coefficients], optional
        Local coefficients to add: the result of `fit`, or a file that it wrote. Takes one, or a
        list.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    summary : bool, optional
        Write the inventory's totals in place of the rows.
    by : Names, optional
        Write totals for each group. Takes one, or a list.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    no_extrapolate : bool, optional
        Reject rows that are outside a model's data.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `year`, `planting_year`,
        `tpa`, `tph`, `infected_pct`, `site_index`, `height`, `region`, `qmd`, `basal_area`,
        `treatment`, `trees_counted`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("forecast", visits, locals())


@takes_settings
def project(
    plots: pd.DataFrame,
    *,
    to_age: float | None = None,
    years: float | None = None,
    to_year: float | None = None,
    every: int | None = None,
    area_of: str | None = None,
    model: str | None = None,
    coefficients: Coefficients | None = None,
    keep: Names = (),
    summary: bool = False,
    by: Names = (),
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    no_extrapolate: bool = False,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Survivors with and without stem rust.

    Needs species (loblolly or slash), age, density and rust. Site index chooses a closer model, as
    does an RNTB of 0.03 or more for slash pine.

    Parameters
    ----------
    plots : pd.DataFrame
        A row for each plot, or for each species on a plot.
    to_age : float, optional
        Carry each plot to this age. [years]
    years : float, optional
        Carry each plot this many years on.
    to_year : float, optional
        Carry each plot to this calendar year.
    every : int, optional
        Also give a row for the start, and one after each span of this many years.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    model : str, optional
        lee-coble2002, adams1996-site or adams1996. Default: the first that suits each row.
    coefficients : Coefficients, optional
        Local coefficients to use: the result of `fit`, or a file that it wrote.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    summary : bool, optional
        Write the inventory's totals in place of the rows.
    by : Names, optional
        Write totals for each group. Takes one, or a list.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    no_extrapolate : bool, optional
        Reject rows that are outside a model's data.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `year`, `planting_year`,
        `tpa`, `tph`, `infected_pct`, `site_index`, `rntb`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("project", plots, locals())


@takes_settings
def transition(
    plots: pd.DataFrame,
    *,
    to_age: float | None = None,
    years: float | None = None,
    to_year: float | None = None,
    every: int | None = None,
    area_of: str | None = None,
    flows: bool = False,
    includes_dead: bool = False,
    basal_area_growth: float = 0.0,
    coefficients: Coefficients | None = None,
    keep: Names = (),
    summary: bool = False,
    by: Names = (),
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    no_extrapolate: bool = False,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Moves between rust classes, in steps of three years.

    Needs species, age, density, site index and basal area. Starts from the clear, branch and stem
    counts, or else from the percent infected. The model estimates what was not measured, and
    `years=0` shows that start. The default target is one step.

    Parameters
    ----------
    plots : pd.DataFrame
        A row for each plot, or for each species on a plot.
    to_age : float, optional
        Carry each plot to this age. [years]
    years : float, optional
        Carry each plot this many years on.
    to_year : float, optional
        Carry each plot to this calendar year.
    every : int, optional
        Also give a row for the start, and one after each span of this many years.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    flows : bool, optional
        List the trees that go from each class to each.
    includes_dead : bool, optional
        The density counts standing dead trees too.
    basal_area_growth : float, optional
        Growth a year, in the input's units, for steps after the first. Default: 0. [ft²/ac or
        m²/ha]
    coefficients : Coefficients, optional
        Local coefficients to use: the result of `fit`, or a file that it wrote.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    summary : bool, optional
        Write the inventory's totals in place of the rows.
    by : Names, optional
        Write totals for each group. Takes one, or a list.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    no_extrapolate : bool, optional
        Reject rows that are outside a model's data.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `year`, `planting_year`,
        `tpa`, `tph`, `infected_pct`, `site_index`, `basal_area`, `flat`, `north`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("transition", plots, locals())


@takes_settings
def selfthin(
    plots: pd.DataFrame,
    *,
    to_age: float | None = None,
    years: float | None = None,
    to_year: float | None = None,
    every: int | None = None,
    area_of: str | None = None,
    thin: Pairs = (),
    coefficients: Coefficients | None = None,
    keep: Names = (),
    summary: bool = False,
    by: Names = (),
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    no_extrapolate: bool = False,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Density, diameter and stocking under self-thinning.

    Needs age, density, and quadratic mean diameter or basal area. The model is for loblolly pine.

    Parameters
    ----------
    plots : pd.DataFrame
        A row for each plot, or for each species on a plot.
    to_age : float, optional
        Carry each plot to this age. [years]
    years : float, optional
        Carry each plot this many years on.
    to_year : float, optional
        Carry each plot to this calendar year.
    every : int, optional
        Also give a row for the start, and one after each span of this many years.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    thin : Pairs, optional
        Ages with the density left, as in `[(15, 300)]`, `{15: 300}` or `"15:300"`. [years; trees/ac
        or trees/ha, as the input is]
    coefficients : Coefficients, optional
        Local coefficients to use: the result of `fit`, or a file that it wrote.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    summary : bool, optional
        Write the inventory's totals in place of the rows.
    by : Names, optional
        Write totals for each group. Takes one, or a list.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    no_extrapolate : bool, optional
        Reject rows that are outside a model's data.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `year`, `planting_year`,
        `tpa`, `tph`, `qmd`, `basal_area`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("selfthin", plots, locals())


@takes_settings
def hazard(
    plots: pd.DataFrame,
    *,
    to_age: float | None = None,
    years: float | None = None,
    to_year: float | None = None,
    every: int | None = None,
    area_of: str | None = None,
    model: str | None = None,
    coefficients: Coefficients | None = None,
    keep: Names = (),
    summary: bool = False,
    by: Names = (),
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    no_extrapolate: bool = False,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Survival and the yearly death rate, from age and density.

    Rose's models also take a treatment. pmrc1996, baldwin1987 and gonzalez2012 need site index or
    dominant height. pmrc-slash is for slash pine, gonzalez2012 for longleaf, and the rest for
    loblolly.

    Parameters
    ----------
    plots : pd.DataFrame
        A row for each plot, or for each species on a plot.
    to_age : float, optional
        Carry each plot to this age. [years]
    years : float, optional
        Carry each plot this many years on.
    to_year : float, optional
        Carry each plot to this calendar year.
    every : int, optional
        Also give a row for the start, and one after each span of this many years.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    model : str, optional
        rose2004-1b (the default), rose2004-2b, pmrc1996, baldwin1987, pmrc-slash or gonzalez2012.
    coefficients : Coefficients, optional
        Local coefficients to use: the result of `fit`, or a file that it wrote.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    summary : bool, optional
        Write the inventory's totals in place of the rows.
    by : Names, optional
        Write totals for each group. Takes one, or a list.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    no_extrapolate : bool, optional
        Reject rows that are outside a model's data.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `year`, `planting_year`,
        `tpa`, `tph`, `site_index`, `height`, `treatment`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("hazard", plots, locals())


@takes_settings
def grow(
    plots: pd.DataFrame,
    *,
    to_age: float | None = None,
    years: float | None = None,
    to_year: float | None = None,
    every: int | None = None,
    thinned: bool | str | None = None,
    area_of: str | None = None,
    model: str | None = None,
    survival: Coefficients | None = None,
    thin: Pairs = (),
    row_share: float | None = None,
    sanitation: float | None = None,
    activities: FileName | pd.DataFrame | Sequence[FileName | pd.DataFrame] = (),
    products: str | Mapping[str, Any] | None = None,
    fertilize: Pairs = (),
    rust_loss: float | None = None,
    prices: str | Mapping[str, float] | None = None,
    rate: float | None = None,
    wood_weight: float | None = None,
    level: float = 0.8,
    product_table: FileName | pd.DataFrame | None = None,
    interval: bool = False,
    coefficients: Coefficients | None = None,
    as_of: int | None = None,
    carbon: bool = False,
    planted_tpa: float | str | None = None,
    planted_tph: float | str | None = None,
    degrade_pct: float | str | None = None,
    keep: Names = (),
    summary: bool = False,
    by: Names = (),
    dbh_classes: bool = False,
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    no_extrapolate: bool = False,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Size, tons, products and value, with thinnings.

    Needs age, density, and site index or dominant height. A cruise's own trees from `tally`, a
    measured basal area or diameter, and rust are used if given. `interval` shows how far off the
    tons may be.

    Parameters
    ----------
    plots : pd.DataFrame
        A row for each plot, or for each species on a plot.
    to_age : float, optional
        Carry each plot to this age. [years]
    years : float, optional
        Carry each plot this many years on.
    to_year : float, optional
        Carry each plot to this calendar year.
    every : int, optional
        Also give a row for the start, and one after each span of this many years.
    thinned : bool | str, optional
        The stands have been thinned before.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    model : str, optional
        pmrc1996, baldwin1987, pmrc-slash or gonzalez2012. Default: by species and region.
    survival : Coefficients, optional
        Another survival model, a file from `fit`, or `forecast`, which uses each plot's past visits
        and implies `interval`.
    thin : Pairs, optional
        Ages with the trees or basal area left, as in `[(15, 300), (22, "70ba")]`. [years; trees/ac
        and ft²/ac, or trees/ha and m²/ha, as the input is]
    row_share : float, optional
        Share of the trees that a thinning takes in rows. Default: 0.25.
    sanitation : float, optional
        The most that a thinning picks out of the galled trees between the rows. Default: 0.8.
    activities : FileName | pd.DataFrame | Sequence[FileName | pd.DataFrame], optional
        A table of what was done or is arranged: stand, year, activity, and any of amount, cost and
        income. Takes one, or a list.
    products : str | Mapping[str, Any], optional
        The least dbh and the top diameter of products, as in `{"saw": (12, 6)}`. [in or cm, as the
        input is]
    fertilize : Pairs, optional
        Ages with the nitrogen given, as in `[(15, 200)]`. [years; lb/ac or kg/ha, as the input is]
    rust_loss : float, optional
        Of a galled tree's solid wood, the share that falls to pulp. Default: 0.4; slash 0.5.
    prices : str | Mapping[str, float], optional
        The price of each product, as in `{"pulp": 9, "chip_n_saw": 20, "saw": 28}`. [money per
        green ton or tonne of the output]
    rate : float, optional
        Discount a year, for a present value. [percent]
    wood_weight : float, optional
        Green lb/ft3 (kg/m3 for metric input) outside bark, for slash and longleaf with no stand
        table. Default: 55.4 and 54.7 lb/ft3.
    level : float, optional
        Share of outcomes that the interval should hold. Default: 0.8.
    product_table : FileName | pd.DataFrame, optional
        Your products and prices, as for `stock`. Its pine products take the place of `products` and
        `prices`.
    interval : bool, optional
        Add the limits between which the tons are likely to lie.
    coefficients : Coefficients, optional
        Local coefficients to use: the result of `fit`, or a file that it wrote.
    as_of : int, optional
        Year of the present value. Default: each row's; in a summary, the latest.
    carbon : bool, optional
        Add the carbon in live trees. It is no carbon credit.
    planted_tpa : float | str, optional
        Seedlings planted an acre, for the rows that have no count of live trees.
    planted_tph : float | str, optional
        Seedlings planted a hectare, for the rows that have no count of live trees.
    degrade_pct : float | str, optional
        Percent of the solid wood that falls to pulp for poor form, besides rust.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    summary : bool, optional
        Write the inventory's totals in place of the rows.
    by : Names, optional
        Write totals for each group. Takes one, or a list.
    dbh_classes : bool, optional
        A row for each class of 1 inch or 2 cm.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    no_extrapolate : bool, optional
        Reject rows that are outside a model's data.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `year`, `planting_year`,
        `tpa`, `tph`, `infected_pct`, `site_index`, `height`, `region`, `qmd`, `basal_area`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("grow", plots, locals())


@takes_settings
def schedule(
    stands: pd.DataFrame,
    *,
    thinned: bool | str | None = None,
    area_of: str | None = None,
    model: str | None = None,
    survival: Coefficients | None = None,
    coefficients: Coefficients | None = None,
    row_share: float | None = None,
    sanitation: float | None = None,
    activities: FileName | pd.DataFrame | Sequence[FileName | pd.DataFrame] = (),
    prices: str | Mapping[str, float] | None = None,
    rate: float | None = None,
    planting_cost: float | None = None,
    land_value: float | None = None,
    annual_cost: float | None = None,
    clearing_cost: float | None = None,
    risk: float | None = None,
    salvage: float | None = None,
    limit: Names | Mapping[str, float] = (),
    even: Names | Mapping[str, float] = (),
    period: int | None = None,
    replant: float | None = None,
    thinnings: int | None = None,
    last_age: int | None = None,
    least_cut: float | None = None,
    next_species: str | None = None,
    next_site_index: float | None = None,
    next_infected_pct: float | None = None,
    as_of: int | None = None,
    products: str | Mapping[str, Any] | None = None,
    rust_loss: float | None = None,
    product_table: FileName | pd.DataFrame | None = None,
    wood_weight: float | None = None,
    carbon: bool = False,
    planted_tpa: float | str | None = None,
    planted_tph: float | str | None = None,
    degrade_pct: float | str | None = None,
    keep: Names = (),
    summary: bool = False,
    by: Names = (),
    harvests: bool = False,
    work_plan: bool = False,
    to_year: int | None = None,
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    no_extrapolate: bool = False,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """When to thin and cut, and the estate's harvests by year.

    Finds the regime that makes each stand and its land worth the most. It reads what `grow` reads,
    and needs `prices`, `rate`, and `planting_cost` or `land_value`. Fill in thin_age or cut_age in
    a stand's row to fix that choice. `by="year"` gives the estate's harvests, and `limit` and
    `even` keep them within bounds.

    Parameters
    ----------
    stands : pd.DataFrame
        A row for each stand, or for each species in a stand.
    thinned : bool | str, optional
        The stands have been thinned before.
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    model : str, optional
        pmrc1996, baldwin1987, pmrc-slash or gonzalez2012. Default: by species and region.
    survival : Coefficients, optional
        Another survival model, or a file from `fit`.
    coefficients : Coefficients, optional
        Local coefficients to use: the result of `fit`, or a file that it wrote.
    row_share : float, optional
        Share of the trees that a thinning takes in rows. Default: 0.25.
    sanitation : float, optional
        The most that a thinning picks out of the galled trees between the rows. Default: 0.8.
    activities : FileName | pd.DataFrame | Sequence[FileName | pd.DataFrame], optional
        A table of what was done or is arranged: stand, year, activity, and any of amount, cost and
        income. Takes one, or a list.
    prices : str | Mapping[str, float], optional
        The price of each product, as in `{"pulp": 9, "chip_n_saw": 20, "saw": 28}`. [money per
        green ton or tonne of the output]
    rate : float, optional
        Discount a year, above inflation. Required. [percent]
    planting_cost : float, optional
        Cost of a new stand, per acre or hectare of the output.
    land_value : float, optional
        Worth of bare land, in place of `planting_cost`. [money per acre or hectare of the output]
    annual_cost : float, optional
        Cost of a year, per acre or hectare. Default: 0.
    clearing_cost : float, optional
        Cost of clearing a stand too young to sell, per acre or hectare. Default: 0.
    risk : float, optional
        Yearly chance of losing the stand. Default: 0. [percent]
    salvage : float, optional
        Of a lost stand's value, the share saved. Default: 0.
    limit : Names | Mapping[str, float], optional
        Floors and ceilings on columns of `by="year"` in each period, as in
        `["total_saw_tons>=40000", "cut_acres<=500"]`.
    even : Names | Mapping[str, float], optional
        The percent by which a period may differ from the mean of all, as in `{"total_cut_tons":
        10}`.
    period : int, optional
        Length of the limits' periods, which run to `to_year`, or for 20 years in all. Default: 1.
        [years]
    replant : float, optional
        Established trees of a new stand, in the input's units. Default: 550 trees/ac.
    thinnings : int, optional
        The most thinnings, up to 2. Default: 2.
    last_age : int, optional
        The latest age for the clearcut. Default: 40. [years]
    least_cut : float, optional
        The least that a thinning must yield, in the input's units. Default: 25 tons/ac.
    next_species : "loblolly", "slash" or "longleaf", optional
        Species of later crops: loblolly, slash or longleaf. Default: the stand's.
    next_site_index : float, optional
        Site index of later crops, in the input's units. Default: the stand's.
    next_infected_pct : float, optional
        Trees of later crops that will have a stem gall at age 5. Default: no rust. [percent]
    as_of : int, optional
        Year of the plan and its money. Default: the latest in the input.
    products : str | Mapping[str, Any], optional
        The least dbh and the top diameter of products, as in `{"saw": (12, 6)}`. [in or cm, as the
        input is]
    rust_loss : float, optional
        Of a galled tree's solid wood, the share that falls to pulp. Default: 0.4; slash 0.5.
    product_table : FileName | pd.DataFrame, optional
        Your products and prices, as for `stock`. Its pine products take the place of `products` and
        `prices`.
    wood_weight : float, optional
        Green lb/ft3 (kg/m3 for metric input) outside bark, for slash and longleaf with no stand
        table. Default: 55.4 and 54.7 lb/ft3.
    carbon : bool, optional
        With `harvests`, add the carbon in the trees that are cut.
    planted_tpa : float | str, optional
        Seedlings planted an acre, for the rows that have no count of live trees.
    planted_tph : float | str, optional
        Seedlings planted a hectare, for the rows that have no count of live trees.
    degrade_pct : float | str, optional
        Percent of the solid wood that falls to pulp for poor form, besides rust.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    summary : bool, optional
        Write the inventory's totals in place of the rows.
    by : Names, optional
        Write totals for each group. Takes one, or a list.
    harvests : bool, optional
        Write a row for each thinning and clearcut.
    work_plan : bool, optional
        Write a row for each thing to do, in order of year.
    to_year : int, optional
        Follow the years, harvests or work to this year. Default: the last clearcut.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    no_extrapolate : bool, optional
        Reject rows that are outside a model's data.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `age`, `year`, `planting_year`,
        `tpa`, `tph`, `infected_pct`, `site_index`, `height`, `region`, `qmd`, `basal_area`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("schedule", stands, locals())


@takes_settings
def plant(
    plots: pd.DataFrame | None = None,
    *,
    every: int | None = None,
    want: float | str,
    at_age: float | None = None,
    area_of: str | None = None,
    model: str | None = None,
    coefficients: Coefficients | None = None,
    first_year_survival: float | None = None,
    row_width: float | None = None,
    keep: Names = (),
    summary: bool = False,
    by: Names = (),
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    no_extrapolate: bool = False,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Seedlings and spacing for a wanted density at an age.

    Loblolly and longleaf need site index, or the dominant height and age of a stand on the site. A
    density that no planting can reach is rejected, with the most that can.

    Parameters
    ----------
    plots : pd.DataFrame | None
        A row for each site. With none, keywords such as `site_index` describe one site.
    every : int, optional
        Also give a row for the planting, and one after each span of this many years.
    want : float | str
        Trees to be left, in the input's units or as in 1200tph.
    at_age : float, optional
        The age at which `want` trees are to be left. [years]
    area_of : "stand" or "plot", optional
        Whose area a row gives. Default: the stand's, if it is the same on all its plots.
    model : str, optional
        A survival model. Default: `grow`'s for the species and region.
    coefficients : Coefficients, optional
        Local coefficients to use: the result of `fit`, or a file that it wrote.
    first_year_survival : float, optional
        Of the seedlings, where the model has no planting equation. Default: 0.85. [share]
    row_width : float, optional
        Between rows, in the input's ft or m; spacing is then within the row.
    keep : Names, optional
        Copy an input column. Takes one, or a list.
    summary : bool, optional
        Write the inventory's totals in place of the rows.
    by : Names, optional
        Write totals for each group. Takes one, or a list.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    no_extrapolate : bool, optional
        Reject rows that are outside a model's data.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `site_index`, `region`,
        `treatment`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("plant", plots, locals())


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
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Score the models on your own plots, best first.

    Reads visits: rows with the same plot_id at several ages. Each model projects the same pairs of
    visits. Errors are predicted less observed.

    Parameters
    ----------
    visits : pd.DataFrame
        A row for each visit to a plot: the same `plot_id` at several ages.
    of : "trees", "height", "basal_area" or "tons", optional
        trees (the default) scores survival; height, basal_area or tons, the growth systems.
    model : Names, optional
        Score only this model, or `forecast` or `grow`. Takes one, or a list.
    coefficients : Coefficients | Sequence[Coefficients], optional
        Local coefficients to add: the result of `fit`, or a file that it wrote. Takes one, or a
        list.
    pairs : "consecutive" or "all", optional
        Which pairs of a plot's visits to use. Default: consecutive.
    by : Names, optional
        Break down by `length`, `stocking` or a column. Takes one, or a list.
    cross_validate : int, optional
        Refit each form this often on two thirds of the plots; score it on the rest.
    seed : int, optional
        The seed of the random splits for `cross_validate`.
    level : float, optional
        Share of outcomes that the interval should hold. Default: 0.8.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `planting_year`, `infected_pct`,
        `site_index`, `region`, `treatment`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("evaluate", visits, locals())


@takes_settings
def fit(
    visits: pd.DataFrame,
    *,
    plot_size: float | str | None = None,
    baf: float | str | None = None,
    model: str,
    floor: float | None = None,
    by: str | None = None,
    pairs: str = "consecutive",
    dead_value: Any = (),
    output: FileName | None = None,
    removed_value: Any = (),
    units: str | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Estimate a model's coefficients from your own plots.

    Reads visits: rows with the same plot_id at several ages. arabatzis1991 reads a tree list with
    rust classes three years apart. What the plots cannot settle is held at its published value. A
    fit that still cannot be trusted is refused, and no file is written.

    Parameters
    ----------
    visits : pd.DataFrame
        A row for each visit to a plot: the same `plot_id` at several ages.
    plot_size : float | str, optional
        Area of each plot: acres beside inches, hectares beside centimetres, or with its unit
        (0.16ha, 0.1ac, 500m2).
    baf : float | str, optional
        Basal area factor of a prism cruise, ft²/ac or m²/ha.
    model : str
        The form to fit; `standsurv models` lists them.
    floor : float, optional
        Density at which Rose's and the PMRC forms level off, in the input's units. Default: 250
        trees/ha and 100 trees/ac.
    by : str, optional
        treatment or species: add the offsets that are significant.
    pairs : "consecutive" or "all", optional
        Which pairs of a plot's visits to use. Default: consecutive.
    dead_value : Any, optional
        The `status` that means dead. Takes one, or a list.
    output : FileName, optional
        Write the coefficient file here, as JSON.
    removed_value : Any, optional
        A `status` that means cut or gone. Takes one, or a list.
    units : "us" or "metric", optional
        Units of the output. Default: the input's.
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `species`, `planting_year`, `site_index`,
        `treatment`.

    Returns
    -------
    pd.DataFrame
        A row for each parameter, with its estimate, standard error and p-value. Pass it to another
        function as `coefficients`: its `attrs["coefficients"]` holds what the file would.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("fit", visits, locals())


@takes_settings
def lifetable(
    trees: Frames,
    *,
    by: Names = (),
    level: float = 0.95,
    dead_value: Any = (),
    removed_value: Any = (),
    entry_age: float | None = None,
    column: Names | Mapping[str, str] = (),
    where: Names | Mapping[str, Any] = (),
    plot_key: Names = (),
    visit_key: Names = (),
    require: Names = (),
    decimal: str | None = None,
    settings: FileName | None = None,
    skip_rejected: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Kaplan-Meier survival and hazard by age, from your trees.

    Reads counts by age (age, at_risk, dead, censored), survivors by age (age, alive), one row a
    tree (age, a state and perhaps entry_age), or repeated visits to trees with a tree_id.

    Parameters
    ----------
    trees : Frames
        Trees, or counts of trees by age.
    by : Names, optional
        A table for each group. Takes one, or a list.
    level : float, optional
        Confidence of the limits. Default: 0.95.
    dead_value : Any, optional
        The `status` that means dead. Takes one, or a list.
    removed_value : Any, optional
        A `status` that means cut or gone. Takes one, or a list.
    entry_age : float, optional
        The age from which all trees are at risk. With 0, those found dead at the first visit count.
        [years]
    column : Names | Mapping[str, str], optional
        The header that holds each field, as in `{"tph": "stems"}`.
    where : Names | Mapping[str, Any], optional
        Keep only these rows, as in `{"tract": "Creek", "age >=": 10}`.
    plot_key : Names, optional
        A further column that tells plots apart. Takes one, or a list.
    visit_key : Names, optional
        A further column that tells visits apart. Takes one, or a list.
    require : Names, optional
        Stop if the input lacks this column. Takes one, or a list.
    decimal : str, optional
        The decimal mark of numbers that are held as text: "." or ",".
    settings : FileName, optional
        A TOML file of options. The keywords that you pass win over it.
    skip_rejected : bool, optional
        Leave bad rows out, and do not raise `RejectedRowsError`.
    **options
        Any field's name sets it for every row, such as `planting_year`.

    Returns
    -------
    pd.DataFrame
        The rows that the command would write, unrounded.

    Raises
    ------
    RejectedRowsError
        If any row is bad, unless `skip_rejected` is set.
    StandsurvError
        If the options are wrong, or nothing usable comes of the rows.
    """
    return run_command("lifetable", trees, locals())
