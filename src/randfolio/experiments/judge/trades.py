"""Did the fund's trades add anything? Rivals start from its own holdings, and trade as much at random."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from randfolio.arrays import Floats
from randfolio.experiments.judge.luck import combined
from randfolio.experiments.judge.matched_portfolios import CANDIDATES, as_dense, like_weights, sides_held
from randfolio.experiments.judge.record import LEAST_WEIGHT, HoldingPeriod, cap_slope
from randfolio.experiments.judge.strata import TAKEN
from randfolio.funds.simulator import turnover, until_ruin
from randfolio.stats.performance import quantile_among

COLUMNS = ["month", "p_value", "turnover", "gain", "months"]


def has_trades(period: HoldingPeriod) -> bool:
    return bool(period.before.any() and turnover(period.weights - period.before * period.alive) > LEAST_WEIGHT)


def other_trades(period: HoldingPeriod, count: int, cap_power: float, rng: np.random.Generator) -> Floats:
    """(count, assets) portfolios. Each makes the fund's trades in other stocks, and buys and sells just as much."""
    return sum((side * _other_side(period, side, count, cap_power, rng) for side in sides_held([period])), np.zeros(1))


def trade_row(period: HoldingPeriod, rivals: Floats) -> list[object]:
    """``p_value`` is the share of rivals that earned more by the next date, counting the fund and ties by half."""
    [earned] = np.round(until_ruin(np.r_[period.weights @ period.earned, rivals @ period.earned][None]), 12)
    p_value = 1 - quantile_among(earned[0], earned[1:])
    return [str(period.months[0]), p_value, period.turnover, earned[0] - earned[1:].mean(), len(period.months)]


def trades_table(rows: list[list[object]], months: int) -> pd.DataFrame:
    """With a last row for `all`, whose p-value combines the periods', and whose gain is for a year of the record."""
    table = pd.DataFrame(rows, columns=COLUMNS)
    p_values = table["p_value"].to_numpy(np.float64)
    whole = ["all", combined(p_values), table["turnover"].mean(), 12 * table["gain"].sum() / months, months]
    stouffer = ndtr(ndtri(p_values).sum() / np.sqrt(len(rows))) if rows else np.nan
    return pd.DataFrame([*rows, whole], columns=COLUMNS).assign(p_stouffer=[*[np.nan] * len(rows), stouffer])


def _other_side(period: HoldingPeriod, side: int, count: int, cap_power: float, rng: np.random.Generator) -> Floats:
    """The fund's changes to its positions are dealt among them anew, and its new stocks are picked anew."""
    weights, before = (np.maximum(side * each, 0) * period.alive for each in (period.weights, period.before))
    old, new, tried = np.flatnonzero(before), np.flatnonzero((weights > 0) & (before == 0)), CANDIDATES * count
    changes = before[old] * (rng.permuted(np.tile(weights[old] / before[old], (tried, 1)), axis=1) - 1)
    places = np.tile(np.r_[old, np.full(len(new), -1)], (tried, 1))
    period.picker(cap_power).fill(places, np.array(TAKEN), places < 0, period.strata[np.r_[old, new]], rng)
    stand_ins = places[:, len(old) :]
    entries = like_weights(weights[new], new, stand_ins, period, float(cap_slope(weights, period.log_caps)))
    sales, purchases = np.maximum(-changes, 0), np.hstack([np.maximum(changes, 0), entries])
    sold, bought = np.maximum(before - weights, 0).sum(), np.maximum(weights - before, 0).sum()
    # Those that need the least scaling keep the most of the fund's way of trading.
    scalings = [
        np.log((each.sum(axis=1) + LEAST_WEIGHT) / (total + LEAST_WEIGHT))
        for each, total in [(sales, sold), (purchases, bought)]
    ]
    best = np.argsort(np.hypot(*scalings), kind="stable")[:count]
    sales, purchases = (
        each[best] * total / np.maximum(each[best].sum(axis=1, keepdims=True), 1e-300)
        for each, total in [(sales, sold), (purchases, bought)]
    )
    left = np.maximum(before[old] - sales, 0)
    # What some positions were too small to give comes from those that are not being added to, if it can.
    room, lacking = left * (purchases[:, : len(old)] == 0), left.sum(axis=1, keepdims=True) - (before.sum() - sold)
    left -= room * np.clip(lacking / np.maximum(room.sum(axis=1, keepdims=True), 1e-300), 0, 1)
    left *= (before.sum() - sold) / np.maximum(left.sum(axis=1, keepdims=True), 1e-300)
    return as_dense(places[best], np.pad(left, [(0, 0), (0, len(new))]) + purchases, len(weights))
