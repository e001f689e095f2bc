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
    size = min(each << (-(-2 * draws // each) - 1).bit_length() for each in (4, 5, 6))  # quick lengths for the FFT
    spectrum = np.fft.rfft(scores - scores.mean(axis=2, keepdims=True), size)
    autocovariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), size)[:, :draws] / draws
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
    # Sorting is several times as fast as argsort, so each value carries its place in its last bits.
    last_bits = (1 << size.bit_length()) - 1
    keys = (values + 0.0).view(np.int64) & ~last_bits
    keys |= np.arange(size)
    keys.view(np.float64).sort()
    order, keys = keys & last_bits, keys | last_bits
    scores = np.empty_like(values)
    for row, is_new in enumerate(keys[:, 1:] != keys[:, :-1]):
        if is_new.all():
            scores[row, order[row]] = quantiles[::2]
            continue
        ordered = values[row, order[row]]
        if (ordered[1:] < ordered[:-1]).any():  # some differ only in those last bits
            order[row] = order[row, np.argsort(ordered, kind="stable")]
            ordered = values[row, order[row]]
        edges = np.concatenate([[0], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, [size]])
        scores[row, order[row]] = np.repeat(quantiles[edges[:-1] + edges[1:] - 1], edges[1:] - edges[:-1])
    return scores.reshape(series.shape)
