"""The models: one file a paper, registered here."""

from standsurv_cli.models import (
    adams1996,
    arabatzis1991,
    cao1994,
    classic_forms,
    lee_coble2002,
    pmrc1996,
    rose2004,
)
from standsurv_cli.models.base import Model

# Variants of one paper stand in order of preference.
MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        adams1996.WITH_SITE,
        adams1996.WITHOUT_SITE,
        lee_coble2002.MODEL,
        arabatzis1991.MODEL,
        cao1994.MODEL,
        rose2004.MODEL_1B,
        rose2004.MODEL_2B,
        pmrc1996.MODEL,
        *classic_forms.FORMS,
    )
}


def published() -> list[Model]:
    return [model for model in MODELS.values() if model.coefficients]
