"""Rank-normalised split R-hat and bulk ESS (Vehtari et al. 2021), for many statistics at once.

ArviZ takes one statistic at a time, which cost a fifth of a month's sampling. The tests compare with it.
Each function maps (statistics, chains, draws) to (statistics,).
"""

import numpy as np
from scipy.special import ndtri

from randfolio.arrays import Floats


def bulk_ess(series: Floats) -> Floats:
    scores = _normal_scores(_split(series))
    _, chains, draws = scores.shape
    size = 1 << (2 * draws - 1).bit_length()
    spectrum = np.fft.rfft(scores - scores.mean(axis=2, keepdims=True), size)
    autocovariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1))[:, :draws] / draws
    within, pooled = _variances(scores)
    rho = 1 - (within[:, None] - autocovariance) / np.maximum(pooled, 1e-300)[:, None]
    rho[:, 0] = 1

    # Geyer's rule: add pairs of lags while their sum is positive, and let no pair exceed the one before.
    count = (draws - 1) // 2
    pairs = rho[:, : 2 * count].reshape(len(rho), count, 2).sum(axis=2)
    ends = pairs <= 0
    ends[:, -1] = True
    stop, rows = ends.argmax(axis=1), np.arange(len(rho))
    kept = np.minimum.accumulate(pairs, axis=1) * (np.arange(count) < stop[:, None])
    last = rho[rows, 2 * stop]
    time = 2 * kept.sum(axis=1) - 1 + np.where(pairs[rows, stop] >= 0, last, np.maximum(last, 0))
    return chains * draws / np.maximum(time, 1 / np.log10(chains * draws))


def rank_rhat(series: Floats) -> Floats:
    """The larger of R-hat for location and for spread. Chains stuck apart give a huge value."""
    halves = _split(series)
    folded = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
    variances = [_variances(_normal_scores(each)) for each in (halves, folded)]
    return np.sqrt(np.max([pooled / np.maximum(within, 1e-300) for within, pooled in variances], axis=0))


def _split(series: Floats) -> Floats:
    half = series.shape[2] // 2
    return np.concatenate([series[:, :, :half], series[:, :, -half:]], axis=1)


def _variances(scores: Floats) -> tuple[Floats, Floats]:
    """The variance within chains, and the estimate that adds the variance between them."""
    draws = scores.shape[2]
    within = scores.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (draws - 1) / draws + scores.mean(axis=2).var(axis=1, ddof=1)


def _normal_scores(series: Floats) -> Floats:
    """Replace values by the normal quantile of their rank across all chains. Ties share their mean rank."""
    values = series.reshape(len(series), -1)
    size = values.shape[1]
    quantiles = ndtri((np.arange(2 * size - 1) / 2 + 5 / 8) / (size + 1 / 4))  # at every half rank
    scores = np.empty_like(values)
    for statistic, row in zip(values, scores, strict=True):
        _, place, ties = np.unique(statistic, return_inverse=True, return_counts=True)
        row[:] = quantiles[2 * np.cumsum(ties) - ties - 1][place]
    return scores.reshape(series.shape)
