"""A month's slope of return on exposure across all of a mandate's portfolios, from their mean and covariance.

Between rebalancings, portfolios have drifted to different values. Each then counts by the square of its value, which
keeps the slope a ratio of covariances of the weights as they were bought.
"""

from dataclasses import dataclass

import numpy as np

from randfolio.arrays import Floats
from randfolio.funds.moments import Moments
from randfolio.funds.paths import FLAT_SPREAD

VALUE, GAIN, EXPOSURES = 0, 1, slice(2, None)  # the rows of `linear_forms`


@dataclass(frozen=True, eq=False)
class Mimicked:
    """``slopes`` is (months, factors, groups of chains), and its mean over the groups is the slope.

    ``weights`` (months, factors, n) cost nothing, have an exposure of 1 and earn that slope. They follow from what was
    known at the close before their month. Both are NaN where all portfolios have the same exposure.
    """

    slopes: Floats
    weights: Floats


def linear_forms(stock_returns: Floats, scores: Floats, mean: Floats) -> Floats:
    """(months, 2 + factors, n): times the weights as bought, a portfolio's value, gain and exposures in dollars.

    ``stock_returns`` is (months, n), NaN where a stock has none, and ``scores`` (factors, n). Gain and exposures are
    beyond what the ``mean`` portfolio would have at that value. A stock without a return last month has no exposure.
    """
    earned, is_gone = np.nan_to_num(stock_returns), np.isnan(stock_returns[:-1])
    prices = np.cumprod(np.vstack([np.ones(len(mean)), 1 + earned[:-1]]), axis=0)[:, None]
    trades = np.vstack([np.ones(len(mean)), ~is_gone])[:, None]
    forms = np.concatenate([earned[:, None], trades * scores], axis=1) * prices
    return np.concatenate([prices, forms - _over((forms @ mean), prices @ mean)[..., None] * prices], axis=1)


def mimic(moments: Moments, stock_returns: Floats, scores: Floats) -> Mimicked:
    """Through one holding period. The arguments are those of `linear_forms`."""
    mean = moments.mean
    forms = linear_forms(stock_returns, scores, mean)
    exposures, prices = forms[:, EXPOSURES], forms[:, [VALUE]]
    shares = moments.times(exposures.reshape(-1, len(mean))).reshape(-1, *exposures.shape)
    variances = (shares * exposures).sum(axis=3)
    slopes = group_slopes((shares * forms[:, [GAIN]]).sum(axis=3), variances)
    dollars = shares.mean(axis=0) * prices / _unless_flat(variances)[..., None]
    return Mimicked(slopes, dollars - _over(dollars.sum(axis=2), prices @ mean)[..., None] * prices * mean)


def slopes_of_forms(means: Floats, covariances: Floats) -> Floats:
    """`Mimicked.slopes` for one month, from its `linear_forms`' (k,) means and (groups, k, k) covariances."""
    centring = np.eye(len(means))
    centring[:, VALUE] -= _over(means, means[VALUE])
    centred = centring @ covariances @ centring.T
    return group_slopes(centred[:, GAIN, EXPOSURES], np.diagonal(centred, axis1=1, axis2=2)[:, EXPOSURES])


def group_slopes(covariances: Floats, variances: Floats) -> Floats:
    """(groups, ...) to (..., groups): the slope of all groups together, plus each one's first-order pull on it."""
    variance = _unless_flat(variances)
    slope = covariances.mean(axis=0) / variance
    return np.moveaxis(slope + (covariances - slope * variances) / variance, 0, -1)


def _unless_flat(variances: Floats) -> Floats:
    variance = variances.mean(axis=0)
    return np.where(variance > FLAT_SPREAD**2, variance, np.nan)


def _over(amounts: Floats, value: Floats) -> Floats:
    """NaN once the mean portfolio has lost everything."""
    return amounts / np.where(value > 0, value, np.nan)
