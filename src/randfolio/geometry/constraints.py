"""The constraints that a `Body` takes. It checks them against its assets."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass

from numpy.typing import ArrayLike

from randfolio.geometry.labels import Labels, axes_of


@dataclass(frozen=True, eq=False)
class Bounds:
    """Limits on each weight: ``lower <= w <= upper``.

    Parameters
    ----------
    lower : float, array_like of shape (n,) or None, default 0
        The least weight, or None for no limit. A negative one allows short sales.
    upper : float, array_like of shape (n,) or None, default 1
        The largest weight, or None for no limit. 0.05 is 5% of a budget of 1.

    Examples
    --------
    >>> import randfolio as rf
    >>> body = rf.Body(["A", "B", "C"], [rf.Bounds(0, {"A": 0.2, "B": 0.5, "C": 0.5})])
    >>> body.violation([[0.2, 0.4, 0.4], [0.3, 0.4, 0.3]]).round(3)
    array([0. , 0.1])
    """

    lower: ArrayLike | None = 0.0
    upper: ArrayLike | None = 1.0


@dataclass(frozen=True, eq=False)
class Linear:
    """Limits on linear functions of the weights: ``lower <= A @ w <= upper``.

    Parameters
    ----------
    A : array_like of shape (n,) or (m, n)
        A row for each limit, and a column for each asset.
    lower, upper : float or array_like of shape (m,), optional
        The limits, in the units of ``A @ w``. None leaves a side open, and equal sides make an equality.
    name : str or sequence of m str, optional
        What error messages call the rows.

    Examples
    --------
    >>> import randfolio as rf
    >>> body = rf.Body(3, [rf.Linear([1, 1, 0], upper=0.6, name="the first two")])
    >>> body.violation([[0.3, 0.3, 0.4], [0.4, 0.4, 0.2]]).round(3)
    array([0. , 0.2])
    """

    A: ArrayLike
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    name: str | Sequence[str] | None = None


@dataclass(frozen=True, eq=False)
class FactorCovariance:
    """A factor model, which stands for a covariance in any limit.

    The covariance is ``loadings @ factor_covariance @ loadings.T + diag(specific)``. The exchange walk then needs time
    and room in proportion to the k factors, and not to the n assets, so it stays quick on thousands of them.

    Parameters
    ----------
    loadings : array_like of shape (n, k)
        Each asset's exposure to each factor.
    specific : array_like of shape (n,)
        Each asset's own variance, not its volatility.
    factor_covariance : array_like of shape (k, k), optional
        The factors' covariance, for the same period as ``specific``. The default is the identity.

    Examples
    --------
    >>> import randfolio as rf
    >>> model = rf.FactorCovariance([[0.8], [1.2]], [0.04, 0.04], [[0.15**2]])
    >>> body = rf.Body(2, [rf.Volatility(model, 0.22)])
    >>> body.violation([[0.5, 0.5], [0, 1]]) > 0
    array([False,  True])
    """

    loadings: ArrayLike
    specific: ArrayLike
    factor_covariance: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A limit on a quadratic form: ``(w - center) @ S @ (w - center) <= limit``.

    A body may have many, but only one that is a ``surface``.

    Parameters
    ----------
    S : array_like of shape (n, n), or FactorCovariance
        A symmetric, positive semi-definite matrix.
    limit : float
        The form's largest value. With a covariance for ``S``, it is a variance and not a volatility.
    center : array_like of shape (n,), optional
        The weights at which the form is 0. The default is all zeros.
    name : str, optional
        What error messages call it.
    surface : bool, default False
        Whether the form must equal the limit. Draws then follow their law conditioned on that value.

    Examples
    --------
    At most 0.5 for the sum of squared weights means at least two effective holdings.

    >>> import numpy as np
    >>> import randfolio as rf
    >>> body = rf.Body(3, [rf.Quadratic(np.eye(3), 0.5)])
    >>> body.violation([[0.4, 0.3, 0.3], [0.8, 0.1, 0.1]]) > 0
    array([False,  True])
    """

    S: ArrayLike | FactorCovariance
    limit: float
    center: ArrayLike | None = None
    name: str | None = None
    surface: bool = False


@dataclass(frozen=True, eq=False)
class Cap:
    """``w <= upper``. Unlike `Bounds`, it leaves the default lower bound of 0 in place."""

    upper: float


class Composite(ABC):
    """A constraint in the user's words, which stands for simpler ones once the assets are known."""

    _not_by_asset: tuple[str, ...] = ()  # fields whose labels name something else

    @abstractmethod
    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        """Any of the classes above, or a `Distance` or `SizeRule`."""


Constraint = Bounds | Linear | Quadratic | Composite


def asset_axes(constraint: object) -> Iterator[Iterable[Hashable]]:
    """The labels of each input that has an entry for every asset."""
    if isinstance(constraint, Linear):
        yield from axes_of(constraint.A, "columns")
    elif isinstance(constraint, FactorCovariance):
        yield from (*axes_of(constraint.loadings), *axes_of(constraint.specific))
    elif is_dataclass(constraint):
        for name in (each.name for each in fields(constraint)):
            value = getattr(constraint, name)
            if isinstance(value, FactorCovariance):
                yield from asset_axes(value)
            elif name not in getattr(constraint, "_not_by_asset", ()):
                yield from axes_of(value, "index", "columns") if name in ("S", "covariance") else axes_of(value)
