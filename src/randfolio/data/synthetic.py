"""A seeded, made-up stock market with known premia. docs/data.md describes the model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.data.panel import Panel

SECTORS = {
    "Communication Services": 6, "Consumer Discretionary": 12, "Consumer Staples": 7, "Energy": 7,
    "Financials": 14, "Health Care": 11, "Industrials": 13, "Information Technology": 13, "Materials": 6,
    "Real Estate": 5, "Utilities": 6,
}  # fmt: skip
# Each is centre + spread * trait, or the exponential of that where it must be positive.
TRAITS = {
    "book_to_market": (-0.9, 0.3, True),
    "earnings_to_price": (0.05, 0.03, False),
    "accruals": (-0.04, 0.05, False),
    "roe": (0.14, 0.10, False),
    "cash_profitability": (0.10, 0.05, False),
    "earnings_variability": (-0.2, 0.3, True),
    "leverage": (1.0, 0.25, True),
    "beta": (1.0, 0.15, False),
    "idiosyncratic_vol": (-1.97, 0.2, True),
    "sales_growth": (0.07, 0.10, False),
    "liquidity": (-1.0, 0.25, True),
}
STYLES = (*TRAITS, "momentum", "size")
PLANTED = {
    "value": {"book_to_market": 1, "earnings_to_price": 2},
    "momentum": {"momentum": 1},
    "quality": {
        "cash_profitability": 1,
        "roe": 1,
        "accruals": -1,
        "earnings_variability": -1,
        "leverage": -1,
    },
    "size": {"size": -1},
}
_MIXES = np.array([[mix.get(style, 0) for mix in PLANTED.values()] for style in STYLES], dtype=float)
_MIXES /= np.linalg.norm(_MIXES, axis=0)
MARKET_RETURN, MARKET_VOL = 0.09, 0.165  # all rates and volatilities are annual
SIZE_VOL, STYLE_VOL, SECTOR_VOL = 0.06, 0.005, 0.04
CYCLE_YEARS, CYCLE_START = 6, 2017  # the shocks to the market and to size cancel in 2017-2022, 2011-2016 and so on
CAP_SPREAD = 0.6  # of the logarithm of each firm's own level
PERSISTENCE = 0.97  # of traits, from month to month
MISSING_SHARE = 0.02
TAIL_DEGREES = 5
LARGE_SHARE, SEASONED_MONTHS = 0.85, 60  # the default universe
COUNTRIES = {"Northland": 0.5, "Southland": 0.25, "Eastland": 0.15, "Westland": 0.1}
SECOND_CLASSES = 0.2  # of every other stock, which then shares the issuer of the one before

_STEMS = ["".join(parts) for parts in product(
    ["Al", "Bel", "Cor", "Dal", "El", "Fen", "Gal", "Hal", "Ir", "Jor", "Kel", "Lum", "Mar", "Nor", "Or", "Pel",
     "Quin", "Ros", "Sol", "Tor", "Ul", "Ver", "Wex", "Xan", "Yar", "Zen"],
    ["a", "e", "i", "o", "u"],
    ["dwyn", "mbric", "nthe", "rvax", "stril", "xmere"],
)]  # fmt: skip
_ENDINGS = ["Corp", "Group", "Holdings", "Industries", "Systems"]


def synthetic_panel(
    stocks: int,
    start: str,
    end: str,
    seed: int,
    premia: Mapping[str, float],
    cap_reversion: float = 0.01,
    delisting_rate: float = 0.04,
) -> Panel:
    """Weekday returns of ``stocks`` listed companies from month ``start`` to ``end``.

    ``premia`` gives, for the factors in `PLANTED`, the slope of a year's expected return on the factor's score at the
    previous month's end, by cap among the large stocks. A factor that it leaves out has a slope of 0. Each month,
    issues and buybacks close the share ``cap_reversion`` of the gap between a cap and its firm's own level. The share
    ``delisting_rate`` of the stocks delists in a year.
    """
    rng = np.random.default_rng(seed)
    market = _Market(stocks, rng, cap_reversion, delisting_rate)
    planted = np.zeros(len(PLANTED))
    planted[[list(PLANTED).index(factor) for factor in premia]] = list(premia.values())
    months = [
        market.trade(month, planted, _common_shocks(seed, month)) for month in pd.period_range(start, end, freq="M")
    ]
    returns, characteristics = (
        pd.concat(tables).sort_values(["date", "asset"], ignore_index=True) for tables in zip(*months, strict=True)
    )
    count = len(market.sector_of)
    assets = pd.DataFrame(
        {
            "asset": [f"SYN{number:05d}" for number in range(count)],
            "name": [f"{a} {b}" for a, b in zip(rng.choice(_STEMS, count), rng.choice(_ENDINGS, count), strict=True)],
            "sector": np.array(list(SECTORS))[market.sector_of],
        }
    )
    for table in (returns, characteristics):
        table["asset"] = assets["asset"].array.take(table["asset"].to_numpy())
        table["date"] = table["date"].astype("datetime64[ns]")
    return Panel(returns, characteristics, assets, synthetic=True)


def with_policy_columns(panel: Panel, seed: int) -> Panel:
    """With what investment policies ask about, none of which moves a return: country, issuer, carbon and esg."""
    rng, assets, known = np.random.default_rng([seed, 1]), panel.assets, panel.characteristics
    count = len(assets)
    issuer = np.arange(count) - (rng.random(count) < SECOND_CLASSES) * (np.arange(count) % 2)
    country = rng.choice(list(COUNTRIES), count, p=list(COUNTRIES.values()))[issuer]
    carbon = rng.lognormal(4, 0.8, count) * np.where(assets["sector"].isin(["Energy", "Materials", "Utilities"]), 8, 1)
    at = pd.Index(assets["asset"]).get_indexer(known["asset"])
    esg = np.clip(rng.normal(50, 15, count)[at] + rng.normal(0, 2, len(at)), 0, 100)
    return replace(
        panel,
        assets=assets.assign(country=country, issuer=[f"ISS{number:05d}" for number in issuer]),
        characteristics=known.assign(carbon=carbon[at], esg=esg),
    )


def _common_shocks(seed: int, month: pd.Period) -> Floats:
    """(weekdays, 2), to the market and to size, with a volatility of 1 a year."""
    first_year = month.year - (month.year - CYCLE_START) % CYCLE_YEARS
    return _cycle(seed, first_year)[12 * (month.year - first_year) + month.month - 1]


@lru_cache(maxsize=1)
def _cycle(seed: int, first_year: int) -> list[Floats]:
    """Each month's daily shocks, centred and scaled. Left to chance, the market's mean would be 7 points off."""
    rng, log_vol, months = np.random.default_rng([seed, 2, first_year]), 0.0, []
    starts = np.datetime64(f"{first_year:04d}-01") + np.arange(12 * CYCLE_YEARS + 1)
    for days in np.busday_count(starts[:-1], starts[1:]):
        log_vol = 0.8 * log_vol + 0.2 * rng.standard_normal()
        months.append(_shocks(rng, days, 2) * [np.exp(log_vol), 1])
    mean = np.concatenate(months).mean(axis=0)
    yearly = np.sqrt(12) * np.std([(each - mean).sum(axis=0) for each in months], axis=0, ddof=1)
    return [(each - mean) / yearly for each in months]


def _shocks(rng: np.random.Generator, days: int, count: int) -> Floats:
    """(days, count), with a volatility of 1 a year."""
    return rng.standard_t(TAIL_DEGREES, (days, count)) * np.sqrt((1 - 2 / TAIL_DEGREES) / 261)


class _Market:
    """A fixed number of listings. A company that delists is replaced by a new one the next month."""

    def __init__(self, stocks: int, rng: np.random.Generator, reversion: float, delisting_rate: float) -> None:
        self.rng, self.stocks, self.reversion, self.delisting_rate = rng, stocks, reversion, delisting_rate
        self.sector_of = np.empty(0, dtype=np.int64)  # of every company so far
        self.company = np.zeros(stocks, dtype=np.int64)
        self.traits = np.zeros((stocks, len(TRAITS)))
        self.anchor, self.log_cap = np.zeros(stocks), np.zeros(stocks)
        self.past = np.zeros((12, stocks))  # monthly log returns, oldest first
        self.age = np.zeros(stocks)
        self._list(np.arange(stocks), np.log(8e9))
        self.age += SEASONED_MONTHS

    def trade(self, month: pd.Period, planted: Floats, common: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
        """One month's returns, and the characteristics at its end."""
        rng, days = self.rng, pd.bdate_range(month.start_time, month.end_time)
        returns, premium = self._returns(planted, common)
        leaving = np.flatnonzero(rng.random(self.stocks) < self.delisting_rate / 12)
        last_day = np.full(self.stocks, len(days))
        last_day[leaving] = rng.integers(len(days), size=len(leaving))
        returns[last_day[leaving], leaving] = np.where(rng.random(len(leaving)) < 2 / 3, 0.2, -0.4)

        log_caps = self.log_cap + np.cumsum(np.log1p(returns), axis=0)
        caps = np.exp(log_caps)
        volumes = caps * rng.lognormal(np.log(0.005), 0.5, caps.shape)
        caps[last_day[leaving], leaving] = np.nan  # nothing can be bought at a delisting
        day, slot = np.nonzero(np.arange(len(days))[:, None] <= last_day)
        daily = {"ret": returns, "market_cap": caps, "dollar_volume": volumes}
        traded = pd.DataFrame(
            {"date": days[day], "asset": self.company[slot]} | {name: each[day, slot] for name, each in daily.items()}
        )

        self.past = np.vstack([self.past[1:], log_caps[-1] - self.log_cap])
        self.log_cap = log_caps[-1]
        shocks = rng.standard_normal(self.traits.shape)
        self.traits = PERSISTENCE * self.traits + np.sqrt(1 - PERSISTENCE**2) * shocks
        known = self._characteristics()
        known[list(TRAITS)] = known[list(TRAITS)].mask(rng.random(self.traits.shape) < MISSING_SHARE)
        known.insert(0, "asset", self.company.copy())
        known.insert(0, "date", month.end_time.normalize())

        # Issues and buybacks pull caps back, or a few names would soon be the whole market. The premium is paid out,
        # or large stocks would come to be those with high scores.
        self.age += 1
        gaps = self.log_cap - self.anchor  # only against one another, or the whole market would shrink or swell
        self.log_cap = self.log_cap - premium / 12 - self.reversion * (gaps - gaps.mean())
        self._list(leaving, self.log_cap.mean())
        return traded, known.drop(index=leaving)

    def _list(self, slots: np.ndarray, typical_log_cap: float) -> None:
        count, shares = len(slots), np.array(list(SECTORS.values()))
        self.company[slots] = len(self.sector_of) + np.arange(count)
        self.sector_of = np.r_[self.sector_of, self.rng.choice(len(shares), count, p=shares / shares.sum())]
        self.traits[slots] = self.rng.standard_normal((count, len(TRAITS)))
        self.anchor[slots] = CAP_SPREAD * self.rng.standard_normal(count)
        self.log_cap[slots] = typical_log_cap + self.anchor[slots]
        self.past[:, slots], self.age[slots] = np.nan, 0

    def _characteristics(self) -> pd.DataFrame:
        centre, spread, positive = (np.array(column) for column in zip(*TRAITS.values(), strict=True))
        values = centre + spread * self.traits
        values = np.where(positive, np.exp(values), values)
        momentum = np.expm1(self.past[:-1].sum(axis=0))
        return pd.DataFrame(np.column_stack([values, momentum, self.log_cap]), columns=STYLES)

    def _returns(self, planted: Floats, common: Floats) -> tuple[Floats, Floats]:
        """(days, stocks), and the yearly premia in them. Beta scales only the market's shocks, so it earns nothing."""
        known, weights, days = self._characteristics(), self._benchmark(), len(common)
        values = np.ma.masked_invalid(known.to_numpy())
        scores = ((values - values.mean(axis=0)) / values.std(axis=0)).filled(0).clip(-3, 3)
        market = MARKET_VOL * common[:, :1]
        styles = np.column_stack([STYLE_VOL * _shocks(self.rng, days, len(STYLES) - 1), SIZE_VOL * common[:, 1]])
        noise = (
            market * known["beta"].to_numpy()
            + SECTOR_VOL * _shocks(self.rng, days, len(SECTORS))[:, self.sector_of[self.company]]
            + styles @ scores.T
            + _shocks(self.rng, days, self.stocks) * known["idiosyncratic_vol"].to_numpy()
        )
        noise += market - (noise @ weights)[:, None]  # the benchmark's shocks are the market's, whatever its tilts
        premium = _with_slopes(planted, scores @ _MIXES, weights)
        return (MARKET_RETURN + premium) / (12 * days) + np.clip(noise, -0.6, 0.6), premium

    def _benchmark(self) -> Floats:
        """Cap weights among the stocks that the default study holds."""
        caps, order = np.exp(self.log_cap - self.log_cap.max()), np.argsort(-self.log_cap)
        caps[order[np.cumsum(caps[order]) - caps[order] >= LARGE_SHARE * caps.sum()]] = 0
        caps *= (self.age >= SEASONED_MONTHS) + 1e-6
        return caps / caps.sum()


def _with_slopes(slopes: Floats, scores: Floats, weights: Floats) -> Floats:
    """(stocks,) returns with a weighted mean of 0, and those weighted slopes on each of the (stocks, k) scores alone.

    Winners are those that earned the other premia, so a plain sum of premia would show in every correlated factor.
    """
    centred = scores - weights @ scores
    covariance = centred.T @ (weights[:, None] * centred)
    return centred @ np.linalg.lstsq(covariance, slopes * np.diag(covariance), rcond=1e-2)[0]
