"""The mean and covariance of a law, from every point that a sampler visits and not from its draws alone."""

from dataclasses import dataclass

import numpy as np

from randfolio.arrays import Floats, Ints

GROUPS = 4  # of chains. They are independent, so their spread is an error that counts all autocorrelation
ROWS_AT_ONCE = 2000
OFF_CENTRE = 1e-9  # keeps the products of weights that are all but 0 from being subnormal numbers, which are slow


@dataclass(frozen=True, eq=False)
class SimplexMoments:
    """Those of a Dirichlet law on a simplex for each group. All are (n,).

    The covariance of two names of a group g is ``spread[i] * ((i == j) - spread[j] / spread[g].sum())``.
    """

    mean: Floats
    spread: Floats
    groups: Ints

    def times(self, vectors: Floats) -> Floats:
        """The covariance times each of (k, n) vectors, once for each group of chains: (GROUPS, k, n)."""
        members = (self.groups == np.unique(self.groups[self.spread > 0])[:, None]) * 1.0
        means = (vectors * self.spread) @ members.T / (members @ self.spread)
        return np.tile((vectors - means @ members) * self.spread, (GROUPS, 1, 1))


class MomentSums:
    """Sums over the visited portfolios w, of ``rows @ w`` and its products, after w itself if ``has_weights``.

    The sampler goes on a little if they are worth less than ``wanted`` independent draws, and then until it has done
    ``effort`` times that work. At an effort of 0 it adds nothing. It sets ``exact`` instead where the law has a
    closed form.
    """

    def __init__(self, rows: Floats, has_weights: bool = True, wanted: float = 0, effort: int = 1) -> None:
        self.rows, self.wanted, self.effort = rows, wanted, effort
        self.exact: SimplexMoments | None = None
        self._weights = rows.shape[1] * has_weights
        size = self._weights + len(rows)
        self.counts, self._sums, self._centre = np.zeros(GROUPS), np.zeros((GROUPS, size)), np.empty(0)
        self._products = np.zeros((GROUPS, size, size), np.float32 if has_weights else np.float64)

    def add(self, chain: int, weights: Floats) -> None:
        """(count, n) portfolios that follow the law, and are independent of other chains'."""
        n, group = self._weights, chain % GROUPS
        for first in range(0, len(weights), ROWS_AT_ONCE):
            some = weights[first : first + ROWS_AT_ONCE]
            values = some @ self.rows.T
            if not len(self._centre):
                self._centre = np.r_[some[:, :n].mean(axis=0), values.mean(axis=0)] - OFF_CENTRE
            centred = np.empty((len(some), len(self._centre)), self._products.dtype)
            np.subtract(some[:, :n], self._centre[:n], out=centred[:, :n])
            np.subtract(values, self._centre[n:], out=centred[:, n:])
            self.counts[group] += len(some)
            self._sums[group] += np.ones(len(some), centred.dtype) @ centred
            self._products[group] += centred.T @ centred

    @property
    def mean(self) -> Floats:
        return self._centre + (self._sums / self.counts[:, None]).mean(axis=0)

    def covariances(self) -> np.ndarray:
        """Each group's about the mean of all, so that their mean is the covariance of all: (GROUPS, size, size)."""
        means = (self._sums / self.counts[:, None]).astype(self._products.dtype)
        found, shift = self._products / self.counts[:, None, None].astype(means.dtype), means.mean(axis=0)
        for each, own in zip(found, means, strict=True):
            each -= np.array([own, shift, -shift]).T @ np.array([shift, own, shift])
        return found

    def shortfall(self) -> float:
        """By which share of its length the walk falls short of ``wanted``."""
        if not (self.wanted and self._weights):
            return 0.0
        return max(self.wanted / effective_draws(self.covariances()[:, : self._weights, : self._weights]) - 1, 0.0)


def effective_draws(covariances: np.ndarray) -> float:
    """How many independent normal draws would give an entry of the groups' mean covariance the same error."""
    mean = covariances.mean(axis=0)
    noise = sum(float(np.square(each - mean).sum()) for each in covariances) / (GROUPS * (GROUPS - 1))
    return (float(np.trace(mean)) ** 2 + float(np.square(mean).sum())) / noise if noise > 0 else np.inf
