"""The forest keeps its own units and limits, which must agree with those of the input's fields."""

import numpy as np
import pytest

from standsurv_cli.forest.planting import MOST_SEEDLINGS
from standsurv_cli.forest.plots import DIMENSIONS, UNITLESS, converted
from standsurv_cli.forest.systems import POSSIBLE_SITE_INDEX
from standsurv_cli.inputs.fields.definitions import FIELDS, dimension_of
from standsurv_cli.models import MODELS
from standsurv_cli.units import factor


def test_quantities_convert_as_their_fields_do():
    inputs = {key for model in MODELS.values() for key in model.inputs}
    for key in {*DIMENSIONS, *UNITLESS, *inputs}:
        assert converted(key, 1.0, "us", "metric") == factor(dimension_of(key), "us", "metric")


def test_a_quantity_of_unknown_dimension_is_never_passed_through():
    with pytest.raises(KeyError):
        converted("crown_width", np.ones(2), "us", "metric")


def test_the_limits_are_those_of_the_fields():
    assert FIELDS["site_index"].limits == POSSIBLE_SITE_INDEX
    assert FIELDS["density"].limits == (0, MOST_SEEDLINGS)
