"""All that was known at one close. Whatever chooses weights sees nothing else of the market."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.errors import InputError
from randfolio.geometry.body import Body, system_of
from randfolio.geometry.constraints import FactorCovariance
from randfolio.geometry.programs import constraints_on
from randfolio.market.covariance import Risk
from randfolio.market.formation import Formation


class Month:
    """What was known at the last close before a month, in which a portfolio bought then first earns.

    `Study.month` gives one, and so does `Study.strategy` to your function. Everything is labelled by asset, in the
    order of ``assets``, and is a copy that you may change. The costly parts are worked out on first use.

    Attributes
    ----------
    month : pandas.Period
        The month in which returns are earned.
    assets : pandas.Index
        The stocks of its universe.

    Examples
    --------
    >>> import randfolio as rf
    >>> market = {"stocks": 20, "start": "2015-01", "end": "2020-03", "study_start": None}
    >>> month = rf.Study(settings={"synthetic": market, "mandates": ["long_only"]}).month("2020-02")
    >>> str(month.returns.index[-1].date())
    '2020-01-31'
    >>> float(month.benchmark.sum().round(9))
    1.0
    """

    def __init__(
        self, month: pd.Period, formation: Formation, factors: Mapping[str, Floats], **loaders: Callable[[], Any]
    ) -> None:
        self.month, self.assets = month, formation.assets
        self._formation, self._factors, self._loaders = formation, factors, loaders
        self._loaded: dict[str, Any] = {}

    @cached_property
    def benchmark(self) -> pd.Series:
        """Weights that add up to 1."""
        return pd.Series(self._formation.benchmark, self.assets, name="benchmark", copy=True)

    @cached_property
    def holdable(self) -> pd.Series:
        """False for a member of your own benchmark that fails the universe's screens."""
        return pd.Series(self._formation.holdable, self.assets, name="holdable", copy=True)

    @cached_property
    def sectors(self) -> pd.Series:
        """Each stock's sector."""
        return self._formation.sectors.copy()

    @cached_property
    def market_caps(self) -> pd.Series:
        """Each stock's market cap at that close, in dollars."""
        return self._formation.listed["market_cap"].reindex(self.assets).copy()

    @cached_property
    def factors(self) -> pd.DataFrame:
        """Assets × factors. A stock without a value scores 0."""
        return pd.DataFrame(dict(self._factors), self.assets)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """Assets × styles and factors. A missing style is NaN. One that has a factor's name ends in ``_style``."""
        styles = self._formation.scores.rename(columns={name: f"{name}_style" for name in self._factors})
        return pd.concat([styles, pd.DataFrame(dict(self._factors), self.assets)], axis=1)

    @cached_property
    def signal(self) -> pd.Series:
        """Where a signal is being tested, its own values, with NaN for a stock that has none or cannot be held."""
        return self._load("signal").copy()

    @cached_property
    def covariance(self) -> pd.DataFrame:
        """Assets × assets, yearly, under the study's risk model."""
        model = self._load("risk").model
        if isinstance(model, FactorCovariance):
            loadings = np.asarray(model.loadings)
            weighted = loadings if model.factor_covariance is None else loadings @ np.asarray(model.factor_covariance)
            model = weighted @ loadings.T + np.diag(model.specific)
        return pd.DataFrame(model, self.assets, self.assets, copy=True)

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Past dates × assets, at the data's own frequency, with NaN where a stock has none."""
        return self._load("returns").copy()

    @cached_property
    def costs(self) -> pd.DataFrame:
        """``rate``, ``impact`` and ``is_assumed`` of every stock that trades, in the universe or not.

        Trading the share x of the fund in one stock costs x × (rate + impact × √x) of the fund.
        """
        return self._load("costs").copy()

    @cached_property
    def body(self) -> Body:
        """The portfolios that the mandate allows, after any widening."""
        body: Body = self._load("body")
        return body

    @cached_property
    def holdings(self) -> pd.Series | None:
        """In a strategy, the weights as they have drifted, with any stocks that have left the universe at the end.

        It is None at the first review.
        """
        return self._load("holdings") if "holdings" in self._loaders else None

    def constraints(self, weights: Any) -> list[Any]:
        """Give the mandate's convex limits as cvxpy constraints.

        They keep the fund fully invested. In a strategy they have the turnover budget too, widened if the limits need
        more.

        Parameters
        ----------
        weights : cvxpy.Variable of shape (n,)
            The weights to buy, as shares of the fund, in the order of ``benchmark``.

        Returns
        -------
        list of cvxpy constraints
            Limits that are not convex, such as UCITS's, are left out.

        Examples
        --------
        >>> import cvxpy as cp
        >>> import randfolio as rf
        >>> market = {"stocks": 20, "start": "2015-01", "end": "2020-03", "study_start": None}
        >>> mandates = {"dmf": None, "capped": {"max_weight": 0.25}}
        >>> month = rf.Study(settings={"synthetic": market, "mandates": mandates}).month("2020-02")
        >>> w = cp.Variable(len(month.benchmark))
        >>> _ = cp.Problem(cp.Maximize(month.scores["value"].to_numpy() @ w), month.constraints(w)).solve(cp.CLARABEL)
        >>> float(w.value.max().round(3))
        0.25
        """
        if getattr(weights, "shape", None) != (len(self.assets),):
            raise InputError(f"constraints takes cvxpy.Variable({len(self.assets)}), with one weight for each asset.")
        system = self._load("limits") if "limits" in self._loaders else system_of(self.body).convex_part()
        return constraints_on(system, weights)

    def _load(self, name: str) -> Any:
        if name not in self._loaders:
            raise AttributeError(f"This month has no {name}, only {', '.join(self._loaders)} and its scores.")
        if name not in self._loaded:
            self._loaded[name] = self._loaders[name]()
        return self._loaded[name]

    def __repr__(self) -> str:
        return f"<Month {self.month}: {len(self.assets)} assets, as known at the end of {self.month - 1}>"


# Functions rather than methods, so that they stay out of the public interface.
def seen_with(month: Month, **loaders: Callable[[], Any]) -> Month:
    """A new copy for one fund, with loaders of its own. What the month has loaded is shared."""
    shared = {name: partial(month._load, name) for name in month._loaders}
    return Month(month.month, month._formation, month._factors, **shared | loaders)


def parts_read(month: Month) -> set[str]:
    return set(month._loaded)


def risk_of(month: Month) -> Risk:
    risk: Risk = month._load("risk")
    return risk
