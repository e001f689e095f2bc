"""Ledoit and Wolf's (2008) test of equal Sharpe ratios, with HAC errors."""

import numpy as np
from scipy.special import stdtr

from randfolio.arrays import Floats
from randfolio.study.inference import LEAST_MONTHS


def sharpe_ratio(excess: Floats) -> float:
    """Annualised, from monthly returns over the risk-free rate."""
    return float(np.sqrt(12) * excess.mean() / excess.std()) if excess.std() > 0 else np.nan


def sharpe_test(first: Floats, second: Floats) -> dict[str, float]:
    """The annualised difference of two (months,) series' Sharpe ratios, its error, and its two-sided p-value."""
    months, difference = len(first), sharpe_ratio(first) - sharpe_ratio(second)
    error = np.nan
    if months >= LEAST_MONTHS and not np.isnan(difference):
        influence = _influence(first) - _influence(second)
        if np.abs(influence).max() > 1e-9:
            error = np.sqrt(12 * _long_run_variance(influence) / (months - 4))  # four moments were estimated
    p_value = 2 * stdtr(max(months - 4, 1), -abs(difference / error))
    return {"sharpe_difference": difference, "sharpe_se": float(error), "sharpe_p": float(p_value)}


def _influence(excess: Floats) -> Floats:
    """Each month's first-order effect on the ratio: the delta method's gradient times the moments' deviations."""
    scores = (excess - excess.mean()) / excess.std()
    return scores - excess.mean() / excess.std() * (scores**2 - 1) / 2


def _long_run_variance(series: Floats) -> float:
    """The quadratic spectral kernel after AR(1) prewhitening, with Andrews's automatic bandwidth."""

    def persistence(values: Floats) -> float:
        return float(np.clip(values[1:] @ values[:-1] / (values[:-1] @ values[:-1]), -0.97, 0.97))

    filtered = persistence(series)
    white = series[1:] - filtered * series[:-1]
    left, count = persistence(white), len(white)
    bandwidth = max(1.3221 * (4 * left**2 / (1 - left) ** 4 * count) ** 0.2, 1e-6)
    angle = 6 * np.pi / 5 * np.arange(1, count) / bandwidth
    kernel = 3 * (np.sin(angle) / angle - np.cos(angle)) / angle**2
    covariances = np.correlate(white, white, "full")[count - 1 :] / count
    return float((covariances[0] + 2 * kernel @ covariances[1:]) / (1 - filtered) ** 2)
