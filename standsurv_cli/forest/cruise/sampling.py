"""The sampling error of a cruise that is stratified by stand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.tables import group_codes


@dataclass(frozen=True)
class SamplingError:
    """The error of some sums. Both are NaN for a sum from a single plot.

    Attributes:
        standard_error: In the units of the sums.
        degrees_of_freedom: Satterthwaite's (1946). When most of the variance comes from a stand
            of three plots they are close to 2, however many plots the other stands have.
    """

    standard_error: Array
    degrees_of_freedom: Array

    def margin(self, level: float) -> Array:
        """Return half the width of the confidence interval that has probability `level`."""
        from scipy.special import stdtrit

        return self.standard_error * stdtrit(self.degrees_of_freedom, (1 + level) / 2)


@dataclass(frozen=True)
class Design:
    """How the plots of a cruise make up its means. Each attribute has a value for each plot.

    Attributes:
        unit: The mean that the plot is a part of, such as a stand's or the whole cruise's.
        share: Its weight in that mean. The shares of a unit add up to 1.
        stratum: The stand that it samples, numbered across all units.
        draw: What was drawn by chance. That is the plot itself, except that the conditions of an
            FIA plot are drawn together.
    """

    unit: Array
    share: Array
    stratum: Array
    draw: Array

    def error(self, parts: Array, plot: Array, group: Array) -> SamplingError:
        """Return the error of each group's sum of `parts`.

        It is that of a stratified sample with a ratio estimate in each stratum (Cochran 1977,
        chapters 5 and 6), with no correction for a finite population. A stratum of one plot has
        no variance of its own, and takes its distance from the group's mean, which errs high.

        Args:
            parts: What one plot adds to one group. A plot with no part in a group counts as 0.
            plot: The plot of each part.
            group: The group of each part, numbered from 0 in order of first appearance.
        """
        # The plots of one draw are taken as one.
        first = group_codes(self.draw).first_rows
        share = np.bincount(self.draw, self.share)
        unit = self.unit[first]
        stratum = self.stratum[first]
        draws_in_stratum = np.bincount(stratum, share > 0)
        is_alone = draws_in_stratum[stratum] == 1

        # From here on, there is one total for each pair of a group and a draw.
        pair, opening = group_codes(group, self.draw[plot])
        total = np.bincount(pair, parts)
        draw = self.draw[plot[opening]]
        group = group[opening]
        unit_of_group = unit[draw[group_codes(group).first_rows]]
        draws = np.bincount(unit, share > 0)[unit_of_group]

        # A cell is one group in one stratum.
        cell, opening = group_codes(group, stratum[draw])
        stratum_of_cell = stratum[draw[opening]]
        size = draws_in_stratum[stratum_of_cell]
        centre = np.bincount(cell, total) / np.bincount(stratum, share)[stratum_of_cell]
        squared_shares = np.bincount(stratum, share**2)[stratum_of_cell]
        squares = _squares(total, share[draw], cell, centre, squared_shares)
        within = np.where(size > 1, squares * size / (size - 1), 0)

        # The strata that have only one draw are held against their group's mean.
        mean = np.bincount(group, total)
        squared_shares = np.bincount(unit, is_alone * share**2)[unit_of_group]
        squares = _squares(total * is_alone[draw], share[draw], group, mean, squared_shares)
        between = squares * draws / (draws - 1)
        lone_plots = np.bincount(unit, is_alone)[unit_of_group]

        # Satterthwaite's degrees of freedom weigh each part of the variance by its own.
        variance = np.bincount(group[opening], within) + between
        of_strata = np.bincount(group[opening], within**2 / np.maximum(size - 1, 1))
        uncertainty = of_strata + between**2 / np.maximum(lone_plots - 1, 1)
        freedom = np.where(uncertainty > 0, variance**2 / uncertainty, draws - 1)
        is_known = draws > 1
        return SamplingError(
            np.where(is_known, np.sqrt(variance), np.nan), np.where(is_known, freedom, np.nan)
        )


def _squares(
    total: Array, share: Array, cell: Array, centre: Array, squared_shares: Array
) -> Array:
    """Return Σ (total − share · centre)² in each cell. `squared_shares` counts its empty plots."""
    crossed = np.bincount(cell, total * share)
    squares = np.bincount(cell, total**2) - 2 * centre * crossed + centre**2 * squared_shares
    return np.maximum(squares, 0)
