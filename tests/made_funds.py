"""Funds of several kinds, with no skill or a known amount. They are made from a panel alone, with plain pandas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri


@dataclass
class Stocks:
    """Months × assets, each as of that month's end."""

    returns: pd.DataFrame
    caps: pd.DataFrame
    styles: dict
    sectors: pd.Series

    @staticmethod
    def of(panel):
        rows = panel.returns.assign(month=panel.returns["date"].dt.to_period("M"), growth=1 + panel.returns["ret"])
        by_month = rows.astype({"asset": str}).groupby(["month", "asset"])
        returns, caps = by_month["growth"].prod(min_count=1).unstack() - 1, by_month["market_cap"].last().unstack()
        last = by_month["date"].max().unstack()
        known = panel.characteristics.assign(date=panel.characteristics["date"].dt.to_period("M"))
        known = known.astype({"asset": str}).set_index(["date", "asset"])
        styles = {name: known[name].unstack().reindex_like(returns) for name in known}
        sectors = panel.assets.set_index("asset")["sector"].reindex(returns.columns)
        return Stocks(returns, caps.where(last.eq(last.max(axis=1), axis=0)), styles, sectors)


def flipped(returns, rng):
    """Each month's cross-section is mirrored in its mean, or not. So nothing predicts, and all else is as it was."""
    mean = returns.mean(axis=1)
    away = returns.sub(mean, axis=0).clip(-0.7, 0.7)  # or a mirrored gain would lose more than everything
    return away.mul(rng.choice([-1, 1], len(returns)), axis=0).add(mean, axis=0)


def in_sectors(stocks, rng):
    chosen = rng.choice(stocks.sectors.dropna().unique(), rng.integers(1, 4), replace=False)
    return pd.DataFrame(np.where(stocks.sectors.isin(chosen), 0, -np.inf) + np.zeros(stocks.caps.shape))


def mixed(stocks, rng):
    names = rng.choice(list(stocks.styles), min(3, len(stocks.styles)), replace=False)
    return leaning(sum(rng.standard_normal() * scores(stocks.styles[name]) for name in names))


def scores(values):
    ranks = values.rank(axis=1)
    return ndtri(ranks.div(ranks.count(axis=1) + 1, axis=0)).fillna(0)


def leaning(values):
    """Four times as strong as the noise in a fund's view."""
    return 4 * scores(values)


# What a kind of fund likes, as months × assets.
TASTES = {
    "independent": lambda stocks, rng: np.zeros(stocks.caps.shape),
    "sectors": in_sectors,
    "characteristics": mixed,
    "high beta": lambda stocks, rng: leaning(stocks.styles["beta"]),
    "low beta": lambda stocks, rng: leaning(-stocks.styles["beta"]),
    "past winners": lambda stocks, rng: leaning(stocks.styles["momentum"]),
    "last quarter's losers": lambda stocks, rng: leaning(-np.log1p(stocks.returns).rolling(3).sum()),
    "small stocks": lambda stocks, rng: leaning(-stocks.caps),
    "large stocks": lambda stocks, rng: leaning(stocks.caps),
}


def fund(stocks, months, rng, taste=0, names=40, power=0, replaced=0.15, reweights=True, foresight=0.0, short=0.0):
    """Each quarter's weights by the first month in which they earn, and each month's return.

    Weights follow cap ** ``power``. A view correlates by ``foresight`` with the next quarter's return.
    """
    assets, returns, caps = stocks.returns.columns, stocks.returns.to_numpy(), stocks.caps.to_numpy()
    taste, bought, earned = np.asarray(taste) + np.zeros(caps.shape), {}, []
    held, signs = np.zeros(len(assets)), np.where(rng.random(len(assets)) < short / (1 + 2 * short), -1, 1)
    for at, row in enumerate(stocks.returns.index.get_indexer(months)):
        if at % 3 == 0:
            is_listed = caps[row - 1] > 0
            kept = (held != 0) & is_listed & (rng.random(len(assets)) >= replaced)
            free = np.flatnonzero((held == 0) & is_listed & np.isfinite(taste[row - 1]))
            ahead = np.nanprod(1 + returns[row : row + 3, free], axis=0).argsort().argsort()
            view = foresight * ndtri((ahead + 1) / (len(free) + 1)) + taste[row - 1, free]
            view += (1 - foresight**2) ** 0.5 * rng.standard_normal(len(free))
            new = np.isin(np.arange(len(assets)), free[np.argsort(-view)[: names - kept.sum()]])
            levels = np.where(is_listed, caps[row - 1], 1) ** power * signs
            if reweights or not new.any():
                held = levels * (kept | new) if reweights else held * kept
            else:
                held = held * kept + levels * new * (1 - held @ kept) / (levels @ new)
            held = held * (1 + 2 * short) / np.abs(held).sum()
            bought[months[at]] = pd.Series(held, assets)[held != 0]
        growth = np.nan_to_num(returns[row])
        earned.append(held @ growth)
        held = held * (1 + growth) / (1 + earned[-1])
    return bought, pd.DataFrame({"month": months.astype(str), "return": earned})


def as_rows(funds):
    """fund, date, asset and weight, from each fund's weights by month."""
    dated = {
        (name, (month - 1).end_time.normalize()): weights
        for name, bought in funds.items()
        for month, weights in bought.items()
    }
    return pd.concat(dated, names=["fund", "date", "asset"]).reset_index(name="weight")
