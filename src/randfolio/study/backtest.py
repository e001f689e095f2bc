"""Hold portfolios for a month, and join equal ranks from month to month into paths."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.study.market import Market

FLAT_SPREAD = 1e-9  # exposures closer together than this differ only by rounding


@dataclass(frozen=True, eq=False)
class Holding:
    """One month: ``weights`` (portfolios, n) at its start, and each factor's scores and stock returns, (n,)."""

    month: pd.Period
    assets: pd.Index
    weights: Floats
    scores: Mapping[str, Floats]
    stock_returns: Floats


def stock_returns(market: Market, month: pd.Period, assets: pd.Index) -> Floats:
    """(n,) returns compounded through the month. A stock earns 0 on dates without a return, like cash.

    A portfolio whose weights drift earns exactly its starting weights times these.
    """
    return np.nanprod(1 + market.window("ret", market.span(month), assets), axis=0) - 1


def stopped_trading(market: Market, month: pd.Period, assets: pd.Index) -> int:
    """How many of the assets have no return on the month's last close."""
    close = market.last_close(month)
    return int(np.isnan(market.window("ret", range(close, close + 1), assets)).sum())


def join_paths(holdings: Iterable[Holding], ranked: bool = True) -> pd.DataFrame:
    """Rows of ``month``, ``factor``, ``path``, ``exposure``, ``return`` and ``turnover`` for consecutive months.

    Path 1 takes each month's portfolio of lowest exposure, and ties keep the order of the draws; without
    ``ranked``, paths keep the order of the rows. Turnover is one-way, from drifted weights, and NaN at first.
    """
    tables = []
    drifted: dict[str, pd.DataFrame] = {}
    for holding in holdings:
        returns = holding.weights @ holding.stock_returns
        grown = holding.weights * (1 + holding.stock_returns)
        grown /= np.maximum(grown.sum(axis=1, keepdims=True), 1e-300)
        for factor, scores in holding.scores.items():
            exposures = holding.weights @ scores
            order = np.arange(len(returns))
            if ranked and np.ptp(exposures) > FLAT_SPREAD:
                order = np.argsort(exposures, kind="stable")
            turnover = np.nan
            if factor in drifted:
                before = drifted[factor].reindex(columns=holding.assets, fill_value=0.0).to_numpy()
                turnover = 1 - np.minimum(before, holding.weights[order]).sum(axis=1)  # all that is not kept
                gone = drifted[factor].drop(columns=holding.assets, errors="ignore").to_numpy()
                turnover -= np.minimum(gone, 0).sum(axis=1)  # short positions that must be bought back
            drifted[factor] = pd.DataFrame(grown[order], columns=holding.assets, copy=False)
            keys = {"month": str(holding.month), "factor": factor, "path": np.arange(1, len(order) + 1)}
            values = {"exposure": exposures[order], "return": returns[order], "turnover": turnover}
            tables.append(pd.DataFrame(keys | values))
    return pd.concat(tables, ignore_index=True)
