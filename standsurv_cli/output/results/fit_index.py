"""The share of the observations' spread that a model accounts for."""

import numpy as np

from standsurv_cli.arrays import Array


def fit_index(mean_square: float, observed: Array) -> float:
    spread = float(observed.var())
    return 1 - mean_square / spread if spread > 1e-18 * float(np.mean(observed**2)) else np.nan
