"""Holm's correction for many tests."""

import numpy as np

from randfolio.arrays import Floats


def holm(p_values: Floats) -> Floats:
    """P-values adjusted for having tested them all; NaN stays NaN."""
    # statsmodels collects all garbage in each call, which took a fifth of the report's time.
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = p_values.copy()
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
