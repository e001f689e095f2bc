"""The covariance of returns as known at formation."""

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.geometry.constraints import FactorCovariance
from randfolio.study.market import Market

LEAST_SHRINKAGE = 1e-6  # Ledoit-Wolf can come out as 0 on a very short history


def covariance(
    market: Market, month: pd.Period, assets: pd.Index, months: int, shrinkage: str | float, factors: int | None = None
) -> Floats | FactorCovariance:
    """Annualised and positive definite, from the ``months`` months before holding month ``month``.

    It is (n, n), shrunk towards a multiple of the identity by a share or by "ledoit_wolf"; or else that many principal
    ``factors`` and what they leave of each variance. A missing return counts as the stock's mean.
    """
    from sklearn.covariance import ledoit_wolf_shrinkage, shrunk_covariance

    span = range(market.span(month - 1, months).start, market.last_close(month - 1) + 1)
    returns = market.window("ret", span, assets)
    known = ~np.isnan(returns)
    means = np.nansum(returns, axis=0) / np.maximum(known.sum(axis=0), 1)
    centred = np.where(known, returns - means, 0.0)
    if factors:
        return _principal_factors(centred * np.sqrt(252 / market.days_per_date / len(span)), factors)
    share = ledoit_wolf_shrinkage(centred, assume_centered=True) if isinstance(shrinkage, str) else shrinkage
    shrunk = shrunk_covariance(centred.T @ centred / len(span), max(share, LEAST_SHRINKAGE))
    return shrunk * 252 / market.days_per_date


def _principal_factors(scaled: Floats, count: int) -> FactorCovariance:
    """``scaled.T @ scaled`` is the sample covariance, which is never formed."""
    from scipy.linalg import eigh

    dates = len(scaled)
    count = max(min(count, dates - 2, scaled.shape[1] - 1), 1)
    loadings = scaled.T @ eigh(scaled @ scaled.T, subset_by_index=(dates - count, dates - 1))[1]
    variances = np.square(scaled).sum(axis=0)
    return FactorCovariance(
        loadings, np.maximum(variances - np.square(loadings).sum(axis=1), LEAST_SHRINKAGE * variances.mean())
    )
