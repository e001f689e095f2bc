"""The exact law of a linear statistic, such as the return, of a Dirichlet portfolio."""

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats
from randfolio.errors import InputError
from randfolio.geometry.inputs import finite, numbers, vector
from randfolio.geometry.labels import aligned, axes_of, labels_among
from randfolio.sampling.dirichlet import checked_alpha
from randfolio.sampling.exact.portfolios import checked_matrix
from randfolio.sampling.walks.compiling import compiled

MOST_TOTAL_ALPHA = 50_000  # Varsi's recursion takes its square


class LinearStatistic:
    """The exact law of ``values @ w``, such as the return, for a Dirichlet portfolio w.

    Parameters
    ----------
    values : array_like of shape (n,)
        A number for each asset, in any unit. The statistic has the same unit.
    alpha : float or array_like of shape (n,), default 1
        The Dirichlet's parameters; 1 is the uniform law.
    matrix : array_like of shape (n, n), optional
        With it, the portfolio is the shadow ``matrix @ w``. Labelled ``values`` are matched to its rows, and a
        labelled ``alpha`` to its columns.

    Attributes
    ----------
    mean, variance : float
        The statistic's first two moments, for any alpha.
    skewness, excess_kurtosis : float
        The next two, which are NaN if all values are equal.

    Examples
    --------
    >>> import randfolio as rf
    >>> law = rf.exact.LinearStatistic([0.0, 0.03, 0.12])
    >>> round(law.mean, 4), round(law.variance, 5)
    (0.05, 0.00065)
    """

    def __init__(self, values: ArrayLike, alpha: ArrayLike = 1.0, matrix: ArrayLike | None = None) -> None:
        given = finite(numbers(values, "values"), "values")
        if given.ndim != 1 or given.size == 0:
            raise InputError(f"values has shape {given.shape}; give one number for each asset.")
        n = len(given)
        assets = labels_among(n, [*axes_of(values), *axes_of(matrix)])
        matrix = aligned(matrix, assets, "index", "matrix")
        columns = axes_of(matrix, "columns") if hasattr(matrix, "columns") else axes_of(values)
        self._alpha = checked_alpha(vector(alpha, n, labels_among(n, [*columns, *axes_of(alpha)]), "alpha"), n)
        self._values = given if matrix is None else given @ checked_matrix(matrix, n)
        if np.ptp(given) == 0:
            self._values = given

        total, chances = self._alpha.sum(), self._alpha / self._alpha.sum()
        self.mean = float(self._values[0] + chances @ (self._values - self._values[0]))
        second, third, fourth = (chances @ (self._values - self.mean) ** power for power in (2, 3, 4))
        self.variance = float(second / (total + 1))
        self.skewness = self.excess_kurtosis = float("nan")
        if second > 0:
            self.skewness = float(2 * third / second**1.5 * np.sqrt(total + 1) / (total + 2))
            excess = 6 * (total + 1) * fourth / second**2 - 6 * (2 * total + 3)
            self.excess_kurtosis = float(excess / ((total + 2) * (total + 3)))

    def cdf(self, level: ArrayLike) -> Floats:
        """Compute the chance that the statistic is at most a level, by Varsi's recursion.

        It needs whole numbers for alpha, as 1 is, that add up to at most 50,000.

        Parameters
        ----------
        level : float or array_like
            In the unit of the values.

        Returns
        -------
        float or ndarray
            The chance, in the shape of ``level``.

        Examples
        --------
        A return of 3% beats a quarter of all portfolios of these three stocks.

        >>> import randfolio as rf
        >>> float(rf.exact.LinearStatistic([0.0, 0.03, 0.12]).cdf(0.03).round(6))
        0.25
        """
        levels, values = numbers(level, "level"), self._repeated()
        levels = np.clip(levels, values.min() - 1 - np.abs(values).max(), values.max())
        return np.array([_varsi(values - each) for each in levels.ravel()]).reshape(levels.shape)[()]

    def quantile(self, chance: ArrayLike) -> Floats:
        """Compute the level that the statistic stays under with a given chance.

        This is the inverse of `cdf`, and needs whole numbers for alpha too.

        Parameters
        ----------
        chance : float or array_like
            From 0 to 1.

        Returns
        -------
        float or ndarray
            The level, in the unit of the values and the shape of ``chance``.

        Examples
        --------
        >>> import randfolio as rf
        >>> rf.exact.LinearStatistic([0.0, 0.03, 0.12]).quantile([0.25, 1]).round(6)
        array([0.03, 0.12])
        """
        from scipy.optimize import brentq

        chances, values = numbers(chance, "chance"), self._repeated()
        if ((chances < 0) | (chances > 1)).any():
            raise InputError("chance must lie from 0 to 1.")
        low, high = values.min(), values.max()

        def solve(wanted: float) -> float:
            if wanted in (0, 1) or low == high:
                return float(high if wanted == 1 else low)
            # Each tail is solved on its own side, where its small chance has all its digits.
            sign, tail = (1, wanted) if wanted <= 0.5 else (-1, 1 - wanted)
            tolerance = 1e-15 * (high - low)
            return float(brentq(lambda x: _varsi(sign * (values - x)) - tail, low, high, xtol=tolerance, maxiter=500))

        return np.array([solve(each) for each in chances.ravel()]).reshape(chances.shape)[()]

    def _repeated(self) -> Floats:
        """An alpha of k is k assets with one value under the uniform law."""
        if (self._alpha % 1 != 0).any() or self._alpha.sum() > MOST_TOTAL_ALPHA:
            raise InputError(
                f"The exact CDF needs whole numbers for alpha that add up to at most {MOST_TOTAL_ALPHA:,}. "
                "For any other law, use the moments or draw portfolios."
            )
        return np.repeat(self._values, self._alpha.astype(np.int64))


@compiled
def _varsi(offsets: Floats) -> float:
    """The share of the simplex on which ``offsets @ w <= 0``.

    Every step is a weighted mean of two chances, so nothing cancels at any size, and ties need no care.
    """
    above = offsets[offsets > 0]
    chances = np.zeros(len(above) + 1)
    chances[0] = 1.0
    for below in offsets[offsets < 0]:
        for k in range(len(above)):
            share = above[k] / (above[k] - below)
            chance = share * chances[k + 1] - below / (above[k] - below) * chances[k]
            chances[k + 1] = chance if chance > 1e-300 else 0.0  # subnormal numbers are very slow
    return min(chances[-1], 1.0)
