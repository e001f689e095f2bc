"""Many tests of a mean on the same months: false discoveries, the share of true effects, and whether ranks persist.

Series that overlap are lucky together. So chance is measured by giving each month a random sign, the same for all of
them, which keeps their correlations and leaves none with a mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr
from scipy.stats import false_discovery_control, rankdata

from randfolio.arrays import Floats
from randfolio.stats.performance import correlation

FLIPS, _AT_ONCE = 4000, 250


@dataclass(frozen=True, eq=False)
class Means:
    """``series`` is (months, k), with NaN outside each one's record.

    Each t-statistic is divided by its (k,) ``scales``, and then has Student's law with its (k,) ``freedom``.
    """

    series: Floats
    scales: Floats
    freedom: Floats

    def t(self, signs: Floats) -> Floats:
        """(flips, months) to (flips, k)."""
        counts, known = np.isfinite(self.series).sum(axis=0), np.nan_to_num(self.series)
        means = signs @ known / counts
        variances = np.maximum(np.square(known).sum(axis=0) - counts * means**2, 1e-300) / (counts - 1)
        return np.asarray(means / np.sqrt(variances / counts) / self.scales)

    def p_values(self, t: Floats) -> Floats:
        return np.asarray(2 * stdtr(self.freedom, -np.abs(t)))


def flips(months: int) -> Iterator[Floats]:
    """Always the same signs, so that no seed decides a verdict."""
    rng = np.random.default_rng(0)
    return (rng.choice([-1.0, 1.0], (_AT_ONCE, months)) for _ in range(FLIPS // _AT_ONCE))


@dataclass(frozen=True, eq=False)
class Discoveries:
    """``share`` is that of means above 0. Without any, it stays below ``share_by_chance`` 19 times in 20."""

    q_values: Floats
    share: float
    share_by_chance: float


def discoveries(means: Means) -> Discoveries:
    """Benjamini and Hochberg's q-values, each raised to the chance that the flipped series give one as small."""
    least, shares = [], []
    for signs in flips(len(means.series)):
        p_values = means.p_values(t := means.t(signs))
        least.append(false_discovery_control(p_values, axis=1).min(axis=1))
        shares.append(positive_share(t, p_values))
    p_values = means.p_values(t := means.t(np.ones((1, len(means.series)))))
    q_values = false_discovery_control(p_values[0])
    chances = np.searchsorted(np.sort(np.concatenate(least)), q_values, side="right") / FLIPS
    raised = np.maximum(q_values, chances) if len(q_values) > 1 else q_values
    return Discoveries(raised, float(positive_share(t, p_values)[0]), float(np.quantile(shares, 0.95)))


def positive_share(t: Floats, p_values: Floats) -> Floats:
    """Barras, Scaillet and Wermers's estimate, from (..., k) to (...).

    Series without a mean have uniform p-values, so they are twice those above a half (Storey). A quarter of them are
    among the positive ones below a half, and are taken off.
    """
    without = np.minimum(2 * (p_values > 0.5).mean(axis=-1), 1)
    return np.asarray(np.clip(((p_values <= 0.5) & (t > 0)).mean(axis=-1) - without / 4, 0, 1 - without))


def persistence(first: Floats, second: Floats) -> tuple[Floats, Floats, float, float]:
    """Of two (months, k) halves: the t-statistics in each, their rank correlation, and the chance of one as high."""
    halves = [Means(each, np.ones(1), np.ones(1)) for each in (first, second)]

    def t_and_correlation(signs: Floats) -> tuple[Floats, Floats, Floats]:
        early, late = halves[0].t(signs[:, : len(first)]), halves[1].t(signs[:, len(first) :])
        return early, late, correlation(rankdata(early, axis=1), rankdata(late, axis=1))

    months = len(first) + len(second)
    [early], [late], [found] = t_and_correlation(np.ones((1, months)))
    higher = sum(int((t_and_correlation(signs)[2] >= found - 1e-12).sum()) for signs in flips(months))
    return early, late, float(found), np.nan if np.isnan(found) else (higher + 1) / (FLIPS + 1)
