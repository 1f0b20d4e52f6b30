"""What fertilizer adds to a stand's height and basal area, and how that fades.

The response to one dose is that of Harrison & Borders (1996). It is ours that doses add up, that
trees which are cut or die take their share of the added basal area with them, and that a dose
before the measurement gives only the rest of its curve.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from standsurv_cli.arrays import Array
from standsurv_cli.forest.stands import Fertilizer, Response, Stands
from standsurv_cli.models.growth_system import DoseResponse, FertilizerResponse


def with_dose(
    stands: Stands, response: FertilizerResponse, nitrogen: Array, years_ago: Array | float = 0
) -> Stands:
    """Return the stands after one more dose.

    Args:
        stands: Stands of a system that has this `response`.
        response: How their sizes respond.
        nitrogen: The pounds an acre. A stand that gets 0 is left as it is.
        years_ago: How long before now it was given. What it has added so far is then taken to be
            in the stand's measurement.
    """
    zeros = np.zeros(len(stands))
    none = Response(zeros, zeros, zeros)
    earlier = stands.fertilizer or Fertilizer(none, none)
    fertilizer = Fertilizer(
        _with_dose(earlier.height, response.height, nitrogen, years_ago),
        _with_dose(earlier.basal_area, response.basal_area, nitrogen, years_ago),
    )
    return replace(stands, fertilizer=fertilizer)


def _with_dose(
    earlier: Response, curve: DoseResponse, nitrogen: Array, years_ago: Array | float
) -> Response:
    size = np.where(nitrogen > 0, curve.a_pound * nitrogen + curve.base, 0)
    impulse = size * np.exp(-curve.fading * years_ago)
    gain = impulse * years_ago
    return Response(earlier.gain + gain, earlier.impulse + impulse, earlier.measured + gain)


def after_years(stands: Stands, response: FertilizerResponse | None, years: Array) -> Stands:
    """Return the stands with their response to fertilizer as it will be after `years`."""
    if stands.fertilizer is None or response is None:
        return stands
    fertilizer = Fertilizer(
        _after_years(stands.fertilizer.height, response.height, years),
        _after_years(stands.fertilizer.basal_area, response.basal_area, years),
    )
    return replace(stands, fertilizer=fertilizer)


def _after_years(now: Response, curve: DoseResponse, years: Array) -> Response:
    left = np.exp(-curve.fading * years)
    return Response((now.gain + now.impulse * years) * left, now.impulse * left, now.measured)


def with_share_left(stands: Stands, share: Array) -> Stands:
    """Return stands that have kept this `share` of their basal area, and so of its response."""
    if stands.fertilizer is None:
        return stands
    basal_area = stands.fertilizer.basal_area.scaled(share)
    return replace(stands, fertilizer=replace(stands.fertilizer, basal_area=basal_area))
