"""Limits on variance, volatility and tracking error."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from randfolio.geometry.constraints import Composite, FactorCovariance, Quadratic
from randfolio.geometry.inputs import scalar
from randfolio.geometry.labels import Labels
from randfolio.geometry.parsing import checked_form
from randfolio.limits.weights import Weights, portfolio_of


@dataclass(frozen=True, eq=False)
class Variance(Composite):
    """A cap on the portfolio's variance, alone or as a multiple of the benchmark's.

    Parameters
    ----------
    covariance : array_like of shape (n, n), or FactorCovariance
        The covariance of the assets' returns.
    limit : float
        The largest variance, in the units of ``covariance``. With a ``benchmark``, it is a multiple of that one's.
    benchmark : array_like of shape (n,) or mapping, optional
        The benchmark's weights.
    name : str, default "variance"
        What error messages call it.

    Examples
    --------
    >>> import numpy as np
    >>> import randfolio as rf
    >>> body = rf.Body(2, [rf.Variance(np.diag([0.04, 0.09]), 1, benchmark=[0.5, 0.5])])
    >>> body.violation([[0.7, 0.3], [0.3, 0.7]]) > 0
    array([False,  True])
    """

    covariance: ArrayLike | FactorCovariance
    limit: float
    benchmark: Weights | None = None
    name: str = "variance"

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        covariance: Any = checked_form(self.covariance, n, labels, f"{self.name}: covariance")
        limit = scalar(self.limit, f"{self.name}: limit")
        if self.benchmark is not None:
            benchmark = portfolio_of(self.benchmark, n, labels, f"{self.name}: benchmark")
            limit *= float(covariance.load(benchmark))
        return [Quadratic(covariance, limit, name=self.name)]


@dataclass(frozen=True, eq=False)
class Volatility(Composite):
    """A cap on the portfolio's volatility, or a level that it must meet.

    Parameters
    ----------
    covariance : array_like of shape (n, n), or FactorCovariance
        The covariance of the assets' returns.
    limit : float
        The largest volatility, as a decimal: 0.15 is 15%. It is yearly if the covariance is.
    exactly : bool, default False
        Whether the volatility must equal the limit. That set is not convex. Draws follow their law conditioned on
        the value, which is not uniform by area.
    name : str, default "volatility"
        What error messages call it.

    Examples
    --------
    >>> import numpy as np
    >>> import randfolio as rf
    >>> body = rf.Body(2, [rf.Volatility(np.diag([0.04, 0.09]), 0.2)])
    >>> body.violation([[0.5, 0.5], [0.1, 0.9]]) > 0
    array([False,  True])
    """

    covariance: ArrayLike | FactorCovariance
    limit: float
    exactly: bool = False
    name: str = "volatility"

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        return [Quadratic(self.covariance, _squared(self.limit, self.name), name=self.name, surface=self.exactly)]


@dataclass(frozen=True, eq=False)
class TrackingError(Composite):
    """A cap on the volatility of the difference from a benchmark, or a level that it must meet.

    Parameters
    ----------
    covariance : array_like of shape (n, n), or FactorCovariance
        The covariance of the assets' returns.
    benchmark : array_like of shape (n,) or mapping
        The benchmark's weights. Labelled ones may leave out assets that it does not hold.
    limit : float
        The largest tracking error, as a decimal: 0.03 is 3%. It is yearly if the covariance is.
    exactly : bool, default False
        Whether the tracking error must equal the limit, as for `Volatility`.
    name : str, default "tracking error"
        What error messages call it.

    Examples
    --------
    >>> import numpy as np
    >>> import randfolio as rf
    >>> body = rf.Body(2, [rf.TrackingError(np.diag([0.04, 0.09]), [0.5, 0.5], 0.03)])
    >>> body.violation([[0.55, 0.45], [0.7, 0.3]]) > 0
    array([False,  True])
    """

    covariance: ArrayLike | FactorCovariance
    benchmark: Weights
    limit: float
    exactly: bool = False
    name: str = "tracking error"

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        benchmark = portfolio_of(self.benchmark, n, labels, f"{self.name}: benchmark")
        return [Quadratic(self.covariance, _squared(self.limit, self.name), benchmark, self.name, self.exactly)]


def _squared(limit: float, name: str) -> float:
    """A negative limit stays negative, and is refused later."""
    value = scalar(limit, f"{name}: limit")
    return value * value if value > 0 else value
