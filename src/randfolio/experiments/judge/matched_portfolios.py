"""Rivals that copy all that a fund did, but with random stocks standing in for its own.

If the fund chose its stocks by chance, it is one more of them, whatever its way of weighting and trading.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from randfolio.arrays import Flags, Floats, Ints
from randfolio.experiments.judge.record import HoldingPeriod, cap_slope, effective_holdings
from randfolio.experiments.judge.strata import HELD, ONCE_HELD, TAKEN
from randfolio.funds.simulator import turnover

CANDIDATES = 5  # for each rival; those most like the fund are kept
MOST_AT_ONCE = 5_000_000  # positions of candidates, to bound the memory
CAP_POWERS = (-2, -1, -0.5, 0.25, 0.5, 0.75, 1.5, 2, 3)
MOST_DEVIATIONS = 3.3  # by which the fund's mean size may differ from that of random picks
SAME_TOTAL = 1e-3


@dataclass(frozen=True, eq=False)
class StandIns:
    """For each period, the (rivals, k) ``stocks`` that stand in for the fund's k, and their ``weights``.

    ``unlikeness`` (rivals,) is the distance from the fund in turnover and concentration. ``size`` is the mean log cap
    of each one's picks over that of the fund's.
    """

    stocks: list[Ints]
    weights: list[Floats]
    unlikeness: Floats
    size: Floats


def matched_portfolios(
    periods: Sequence[HoldingPeriod], count: int, cap_power: float, rng: np.random.Generator
) -> Iterator[Floats]:
    """(count, assets) weights for each period. Stocks are picked with chances in proportion to cap ** ``cap_power``."""
    sides, positions = [], sum(np.count_nonzero(each.weights) for each in periods)
    pieces = min(1 + count * CANDIDATES * positions // MOST_AT_ONCE, CANDIDATES)
    for side in sides_held(periods):
        parts = []
        for wanted in map(len, np.array_split(np.arange(count), pieces)):
            found = _stand_ins(periods, side, wanted * CANDIDATES, cap_power, rng)
            best = np.argsort(found.unlikeness, kind="stable")[:wanted]
            parts.append(
                [(stocks[best], side * each[best]) for stocks, each in zip(found.stocks, found.weights, strict=True)]
            )
        sides.append([tuple(map(np.vstack, zip(*each, strict=True))) for each in zip(*parts, strict=True)])
    for period, *held in zip(periods, *sides, strict=True):
        first, *others = (as_dense(stocks, weights, len(period.weights)) for stocks, weights in held)
        yield sum(others, first)


def sides_held(periods: Sequence[HoldingPeriod]) -> list[int]:
    """Long and short positions are copied apart."""
    return [1, *[-1] * any((each.weights < 0).any() or (each.before < 0).any() for each in periods)]


def as_dense(stocks: Ints, weights: Floats, assets: int) -> Floats:
    dense = np.zeros((len(stocks), assets))
    np.put_along_axis(dense, stocks, weights, axis=1)
    return dense


def fitted_cap_power(periods: Sequence[HoldingPeriod], rng: np.random.Generator) -> float:
    """0 if the fund's stocks could have been picked evenly, or 1 if by cap. Otherwise the power of cap that fits."""
    distances = {}
    for cap_power in (0, 1, *CAP_POWERS):
        sizes = _stand_ins(periods, 1, 100 if cap_power in (0, 1) else 20, cap_power, rng).size
        distances[cap_power] = abs(sizes.mean())
        if cap_power in (0, 1) and distances[cap_power] <= MOST_DEVIATIONS * sizes.std() + 1e-9:
            return cap_power
    return min(distances, key=lambda each: distances[each])


def like_weights(weights: Floats, own: Ints, stand_ins: Ints, period: HoldingPeriod, slope: float) -> Floats:
    """The (k,) weights of the fund's ``own`` stocks, moved with the caps of (rows, k) stand-ins as far as its are."""
    return weights * np.exp(np.clip(slope, -1, 1.5) * (period.log_caps[stand_ins] - period.log_caps[own]))


def _stand_ins(
    periods: Sequence[HoldingPeriod], side: int, count: int, cap_power: float, rng: np.random.Generator
) -> StandIns:
    own = np.flatnonzero(np.any([side * each.weights > 0 for each in periods], axis=0))
    # A fund that never holds a stock outside the universe sells those that leave it, and so do its rivals.
    keeps_to_universe = not any(each.weights[~each.in_universe].any() for each in periods)
    stand_ins, seen = np.full((count, len(own)), -1), np.zeros(len(own), bool)
    was_active, grown = np.zeros(len(own), bool), np.zeros((count, 0))
    gaps, traded, sizes = np.zeros(count), np.zeros(count + 1), np.zeros((2, count))
    stocks, bought, own_sizes = [], [], []
    for period in periods:
        # Most of the fund's stocks are held at other times, so only those of this date and the last are looked at.
        at = np.flatnonzero(was_active | (side * period.weights[own] > 0))
        weights, before = (np.maximum(side * each[own[at]], 0) for each in (period.weights, period.before))
        active, held, now, wanted = weights > 0, np.zeros((count, len(at))), stand_ins[:, at], period.strata[own]
        held[:, was_active[at]] = _scaled(grown, before.sum())
        kept = active & (held > 0) & (period.in_universe if keeps_to_universe else period.alive)[now]
        # A stock that the fund buys again has the stand-in that it had before.
        fresh = active & ~kept & ~((now >= 0) & (period.strata[now] == wanted[at]))
        if fresh.any():
            claims, is_fresh = np.full(stand_ins.shape, ONCE_HELD), np.zeros(stand_ins.shape, bool)
            claims[:, at], is_fresh[:, at] = (
                np.where(active & ~fresh, TAKEN, np.where(held > 0, HELD, ONCE_HELD)),
                fresh,
            )
            period.picker(cap_power).fill(stand_ins, claims, is_fresh, wanted, rng)
            now = stand_ins[:, at]
        first = active & ~seen[at]
        sizes += period.log_caps[now[:, first]].sum(axis=1), np.full(count, first.sum())
        own_sizes += list(period.log_caps[own[at[first]]])
        levels = like_weights(weights, own[at], now, period, float(cap_slope(weights, period.log_caps[own[at]])))
        after = _traded(held, _scaled(levels, weights.sum()), kept, weights, before)
        if seen.any():
            traded += 2 * turnover(np.vstack([weights - before, np.where(kept, after - held, after + held)]))
        if active.any():
            gaps += np.log(effective_holdings(levels) / effective_holdings(weights))
        stocks.append(now[:, active])
        bought.append(after[:, active])
        was_active[at], seen[at[active]] = active, True
        grown = bought[-1] * (1 + period.earned[stocks[-1]])
    traded = np.log(traded / len(periods) + 0.01)
    unlikeness = np.hypot(gaps / len(periods), traded[1:] - traded[0])
    return StandIns(stocks, bought, unlikeness, (sizes[0] - sum(own_sizes)) / np.maximum(sizes[1], 1))


def _traded(held: Floats, levels: Floats, kept: Flags, weights: Floats, before: Floats) -> Floats:
    """The rivals' weights as the fund goes from ``before`` to ``weights``. ``levels`` are theirs if all were new.

    Stocks that are ``kept`` move towards their levels only by as much as the fund traded among those that it kept.
    """
    own = (weights > 0) & (before > 0)
    reweighting = np.abs(_scaled(weights * own, 1) - _scaled(before * own, 1)).sum()
    drifted, wanted, new = _scaled(held * kept, 1), _scaled(levels * kept, 1), levels * ~kept
    share = np.minimum(reweighting / np.maximum(np.abs(wanted - drifted).sum(axis=1, keepdims=True), 1e-300), 1)
    pays_from_sales = abs(weights @ own - before @ own) < SAME_TOTAL
    old = ((held if pays_from_sales else levels) * kept).sum(axis=1, keepdims=True)
    old = np.where(new.any(axis=1, keepdims=True), np.minimum(old, (1 - 1e-9) * weights.sum()), weights.sum())
    return old * (drifted + share * (wanted - drifted)) + _scaled(new, weights.sum() - old)


def _scaled(weights: Floats, total: float | Floats) -> Floats:
    return weights * (total / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300))
