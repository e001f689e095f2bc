"""Which stocks may be held next month, judged only by what was known at this month's last close."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from randfolio.arrays import Flags
from randfolio.study.market import Market

# In the order applied. A stock is counted under the first that it fails.
SCREENS = ("ineligible", "no_closing_cap", "too_small", "short_history", "gap_in_history", "illiquid")


@dataclass(frozen=True)
class UniverseRules:
    coverage: float
    history_months: int
    max_gap_days: int
    volume_days: int
    min_dollar_volume: float


def screen(market: Market, formed: pd.Period, rules: UniverseRules) -> pd.DataFrame:
    """Every stock listed in month ``formed``: its ``market_cap``, and the screen that ``excluded`` it or ''."""
    close = market.last_close(formed)
    assets = market.listed(market.span(formed))
    caps, returns = (market.window(name, range(close, close + 1), assets)[0] for name in ("market_cap", "ret"))
    eligible, has_caps = market.is_eligible(close, assets), "market_cap" not in market.lacks
    priced = eligible & (caps > 0 if has_caps else ~np.isnan(returns))
    order = np.argsort(-np.where(priced, caps, 0), kind="stable")
    ranked = np.where(priced, caps, 0)[order]
    small = np.empty(len(assets), dtype=bool)
    # The stock that crosses the line is in.
    small[order] = (np.cumsum(ranked) - ranked >= rules.coverage * ranked.sum()) & (rules.coverage < 1 and has_caps)

    large = priced & ~small
    short, gappy, illiquid = np.zeros((3, len(assets)), dtype=bool)
    history = range(market.span(formed, rules.history_months).start, close + 1)
    short[large], gappy[large] = _history_faults(market, history, assets[large], rules.max_gap_days)
    illiquid[large] = _illiquid(market, close, assets[large], rules)
    excluded = np.select([~eligible, ~priced, small, short, gappy, illiquid], SCREENS, default="")
    return pd.DataFrame({"market_cap": caps, "excluded": excluded}, index=assets.rename("asset"))


def _history_faults(market: Market, span: range, assets: pd.Index, max_gap_days: int) -> tuple[Flags, Flags]:
    """A gap runs in calendar days from the first trading date that a stock missed to its next return."""
    present = ~np.isnan(market.window("ret", span, assets))
    days = market.dates[span.start : span.stop].to_numpy().astype("datetime64[D]").astype(np.int64)
    following = np.r_[days[1:], days[-1] + (1 if market.days_per_date == 1 else 31 * market.days_per_date // 21)]
    last_seen = np.maximum.accumulate(np.where(present, np.arange(len(days))[:, None], -1), axis=0)
    gaps = following[:, None] - np.r_[days, following[-1]][last_seen + 1]
    too_long = gaps > max_gap_days
    short = (too_long & (last_seen < 0)).any(axis=0) | (present.sum(axis=0) < 2)
    return short, too_long.any(axis=0)


def _illiquid(market: Market, close: int, assets: pd.Index, rules: UniverseRules) -> Flags:
    if rules.min_dollar_volume == 0 or "dollar_volume" in market.lacks:
        return np.zeros(len(assets), dtype=bool)
    dates = max(1, round(rules.volume_days / market.days_per_date))
    volumes = market.window("dollar_volume", range(max(0, close + 1 - dates), close + 1), assets)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")  # no known volume fails the screen
        daily = np.nanmedian(volumes, axis=0) / market.days_per_date
    return ~(daily > rules.min_dollar_volume)
