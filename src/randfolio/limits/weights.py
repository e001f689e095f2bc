"""Limits on weights, on their sums by group or by score, and on their distance from another portfolio."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats
from randfolio.errors import InputError, listing, unknown_name
from randfolio.geometry.constraints import Bounds, Composite, Linear
from randfolio.geometry.inputs import finite, numbers, scalar, vector
from randfolio.geometry.labels import Labels, aligned, axes_of, is_positional, labels_among
from randfolio.geometry.parsing import side
from randfolio.geometry.shapes import Distance

Weights = ArrayLike | Mapping[Hashable, float]


@dataclass(frozen=True, eq=False)
class GroupLimits(Composite):
    """Limits on the total weight of each sector, country or other group.

    Parameters
    ----------
    groups : array_like of shape (n,) or mapping
        Every asset's group.
    lower, upper : float or mapping, optional
        One limit for all groups, or a mapping from some groups to theirs, in the units of the weights. None leaves
        a side open.
    benchmark : array_like of shape (n,) or mapping, optional
        With it, the limits are on each group's weight less the benchmark's.
    name : str, default "group"
        What error messages put before each group's name.

    Examples
    --------
    >>> import randfolio as rf
    >>> sectors = {"A": "Banks", "B": "Banks", "C": "Power"}
    >>> body = rf.Body(["A", "B", "C"], [rf.GroupLimits(sectors, upper={"Banks": 0.5})])
    >>> body.violation([[0.2, 0.3, 0.5], [0.3, 0.3, 0.4]]).round(3)
    array([0. , 0.1])
    """

    groups: Any
    lower: float | Mapping[Hashable, float] | None = None
    upper: float | Mapping[Hashable, float] | None = None
    benchmark: Weights | None = None
    name: str = "group"
    _not_by_asset = ("lower", "upper")

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        import pandas as pd

        groups = aligned(self.groups, labels, "index", f"{self.name}: groups")
        if not pd.api.types.is_list_like(groups) or len(groups) != n:
            raise InputError(f"{self.name}: groups must give the group of each of the {n} assets.")
        codes, found = pd.factorize(pd.Series(list(groups)))
        if (codes < 0).any():
            without = np.array(labels or range(n), dtype=object)[codes < 0]
            raise InputError(f"{self.name}: {listing(without, 5)} have no group. Give them one, such as 'Other'.")
        if self.lower is None and self.upper is None:
            raise InputError(f"{self.name} has no limit; give lower, upper or both.")
        members = (codes == np.arange(len(found))[:, None]).astype(np.float64)
        base = members @ portfolio_of(self.benchmark, n, labels, f"{self.name}: benchmark")
        lower, upper = self._side(self.lower, -np.inf, list(found)), self._side(self.upper, np.inf, list(found))
        return [Linear(members, base + lower, base + upper, [f"{self.name} {each}" for each in found])]

    def _side(self, given: Any, absent: float, groups: list[Hashable]) -> Floats:
        if hasattr(given, "items"):
            for key in (given := dict(given.items())):
                if key not in groups:
                    raise InputError(f"{self.name}: {unknown_name('group', key, groups)}")
            given = [absent if given.get(group) is None else given[group] for group in groups]
        elif np.ndim(given) > 0:
            raise InputError(f"{self.name}: give one limit for all groups, or a mapping from group to limit.")
        return side(given, absent, len(groups), None, f"{self.name}: limit")


@dataclass(frozen=True, eq=False)
class ActiveWeights(Composite):
    """A band around the benchmark's weight in each asset.

    Parameters
    ----------
    benchmark : array_like of shape (n,) or mapping
        The benchmark's weights. Labelled ones may leave out assets that it does not hold.
    band : float, array_like of shape (n,) or mapping
        How far a weight may lie from the benchmark's: 0.02 allows 2 points either way.
    long_only : bool, default True
        Whether weights also stay at 0 or above.

    Examples
    --------
    >>> import randfolio as rf
    >>> body = rf.Body(2, [rf.ActiveWeights([0.6, 0.4], 0.02)])
    >>> body.violation([[0.61, 0.39], [0.65, 0.35]]).round(3)
    array([0.  , 0.03])
    """

    benchmark: Weights
    band: Weights
    long_only: bool = True

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        benchmark = portfolio_of(self.benchmark, n, labels, "ActiveWeights: benchmark")
        band = vector(self.band, n, labels, "ActiveWeights: band")
        if (band < 0).any():
            raise InputError("ActiveWeights: band must not be negative; 0.02 allows 2 points either way.")
        return [Bounds(np.maximum(benchmark - band, 0 if self.long_only else -np.inf), benchmark + band)]


@dataclass(frozen=True, eq=False)
class Exposure(Composite):
    """Limits on the portfolio's weighted score, ``scores @ w``, for one style or several.

    Parameters
    ----------
    scores : array_like of shape (n,) or (n, k)
        A row for each asset, and a column for each style.
    lower, upper : float or array_like of shape (k,), optional
        The limits, in the units of the scores. None leaves a side open. Labelled ones are matched to the columns.
    benchmark : array_like of shape (n,) or mapping, optional
        With it, the limits are on the exposure less the benchmark's.
    name : str, default "exposure"
        What error messages call it.

    Examples
    --------
    >>> import randfolio as rf
    >>> body = rf.Body(3, [rf.Exposure([1, 0, -1], lower=0.1)])
    >>> body.violation([[0.5, 0.3, 0.2], [0.3, 0.4, 0.3]]).round(3)
    array([0. , 0.1])
    """

    scores: Any
    lower: Any = None
    upper: Any = None
    benchmark: Weights | None = None
    name: str = "exposure"
    _not_by_asset = ("lower", "upper")

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        what = f"{self.name}: scores"
        rows = finite(numbers(aligned(self.scores, labels, "index", what), what), what)
        if rows.ndim not in (1, 2) or len(rows) != n:
            raise InputError(f"{what} has shape {rows.shape}; it needs a row for each of the {n} assets.")
        if self.lower is None and self.upper is None:
            raise InputError(f"{self.name} has no limit; give lower, upper or both.")
        rows, styles = np.atleast_2d(rows.T), tuple(getattr(self.scores, "columns", ())) or None
        styles = styles or labels_among(len(rows), [*axes_of(self.lower), *axes_of(self.upper)])
        base = rows @ portfolio_of(self.benchmark, n, labels, f"{self.name}: benchmark")
        lower = side(self.lower, -np.inf, len(rows), styles, f"{self.name}: lower")
        upper = side(self.upper, np.inf, len(rows), styles, f"{self.name}: upper")
        names = [f"{self.name} {style}" for style in styles] if styles else self.name
        return [Linear(rows, base + lower, base + upper, names)]


@dataclass(frozen=True, eq=False)
class Turnover(Composite):
    """A cap on one-way turnover from given holdings, which is half of ``sum(|w - holdings|)``.

    With the benchmark for ``holdings``, this caps the active share.

    Parameters
    ----------
    holdings : array_like of shape (n,) or mapping
        The weights just before trading. Labelled ones may leave out assets that are not held.
    limit : float
        The most turnover in this one trade, in the units of the weights: 0.2 sells 20% of the fund and buys 20%.
    name : str, default "turnover"
        What error messages call it.

    Examples
    --------
    >>> import randfolio as rf
    >>> body = rf.Body(["A", "B", "C"], [rf.Turnover({"A": 1}, 0.2)])
    >>> body.violation([[0.85, 0.1, 0.05], [0.7, 0.2, 0.1]]) > 0
    array([False,  True])
    """

    holdings: Weights
    limit: float
    name: str = "turnover"

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        holdings = portfolio_of(self.holdings, n, labels, f"{self.name}: holdings")
        return [Distance(holdings, 2 * scalar(self.limit, f"{self.name}: limit"), self.name)]


@dataclass(frozen=True, eq=False)
class LongShort(Composite):
    """Short sales, within a cap on gross exposure.

    A Dirichlet law has no negative weights, so draw from the uniform law or a `Gaussian`.

    Parameters
    ----------
    gross : float
        The largest ``sum(|w|)``, in the units of the weights: 1.6 for a 130/30 fund.
    lower, upper : float or array_like of shape (n,), optional
        Limits on each weight. None leaves a side open.
    name : str, default "gross exposure"
        What error messages call it.

    Examples
    --------
    >>> import randfolio as rf
    >>> body = rf.Body(3, [rf.LongShort(1.6)])
    >>> body.violation([[0.7, 0.5, -0.2], [1, 0.5, -0.5]]) > 0
    array([False,  True])
    """

    gross: float
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    name: str = "gross exposure"

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        return [Bounds(self.lower, self.upper), Distance(np.zeros(n), scalar(self.gross, self.name), self.name)]


def portfolio_of(weights: Any, n: int, labels: Labels, what: str) -> Floats:
    """(n,) weights, all 0 for None. A labelled portfolio need not list the assets that it does not hold."""
    held = dict(weights.items()) if hasattr(weights, "items") else None
    if labels and held is not None and len(held) == len(weights) and not (held and is_positional(held, labels)):
        weights = dict.fromkeys(labels, 0.0) | held
    return finite(vector(0.0 if weights is None else weights, n, labels, what), what)
